import pytest
import yaml

from relcore import evaluate

COUNTED = """
import math, os, pathlib, time

def note(*values):
    with pathlib.Path(__file__).with_name("calls").open("a") as file:
        print(*values, file=file)
"""


class Project:
    """A study of the function `model`, which notes each of its calls."""

    def __init__(self, folder):
        self.folder, self.file = folder, folder / "study.yaml"

    def write(self, body, arguments="a, b", simulation=None, **keys):
        code = f"{COUNTED}\ndef model({arguments}):\n    note({arguments})\n    {body}\n"
        (self.folder / "model.py").write_text(code)
        study = {
            "variables": {name: {"dist": "normal", "mean": 0, "std": 1} for name in "ab"},
            "simulations": {"model": {"python": "model.py", "outputs": ["y"], **(simulation or {})}},
            "limit_states": {"g": "3 - y"},
        }
        self.file.write_text(yaml.safe_dump(study | keys, sort_keys=False))
        return self.file

    def written_out(self, **define):
        """The cube of the same study, with formulas for the outputs."""
        study = yaml.safe_load(self.file.read_text())
        del study["simulations"]
        return evaluate(study | {"define": study.get("define", {}) | define})

    @property
    def calls(self):
        file = self.folder / "calls"
        return file.read_text().splitlines() if file.exists() else []


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)
