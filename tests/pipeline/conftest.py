import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

ROOT = Path(__file__).parents[2]

# 20 blocks of one row each. While `gate` exists, a worker that reaches row 12 notes its pid and waits.
# The last row passes, since validation tries it.
GATED_STUDY = """
grid:
  m: {start: 1, stop: 20, step: 1}
  c: {start: 0.05, stop: 0.15, num: 260}
variables:
  R: {dist: lognormal, mean: 3 + m / 10, cov: c}
  S: {dist: gumbel, mean: 1.5, cov: 0.2}
limit_states:
  g: {python: gated.py}
solver: {method: importance, target_cov: 0.2}
"""
GATED_FUNCTION = """
import os, pathlib, time
import numpy as np, psutil

def g(R, S, m):
    gate = pathlib.Path(os.environ.get("GATE") or pathlib.Path(__file__).with_name("gate"))
    if 12 <= np.max(m) < 20 and gate.exists():
        gate.with_name(f"waiting-{psutil.Process(os.getsid(0)).ppid()}").touch()
        while gate.exists():
            time.sleep(0.02)
    return R - S
"""


def wait_until(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.05)
    return result


def is_alive(process):
    with suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Run:
    """A command in a process group of its own, with its output in a file."""

    def __init__(self, command, folder, log, env=None, **options):
        self.log, self.folder = log, folder
        with log.open("w") as stream:
            self.process = psutil.Popen(
                [str(word) for word in command],
                cwd=folder,
                env=os.environ | {"PYTHONPATH": str(ROOT), "PYTHONUNBUFFERED": "1"} | (env or {}),
                stdout=stream,
                stderr=subprocess.STDOUT,
                start_new_session=True,
                # A shell ignores Ctrl-C for what it starts in the background, and children inherit that.
                **{"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL), **options},
            )
        self.family = []

    @property
    def output(self):
        return self.log.read_text()

    def until(self, condition):
        def met():
            assert is_alive(self.process), self.output
            return condition()

        return wait_until(met)

    def until_gated(self, workers):
        """The process ids of the workers, once all wait at the gate."""
        self.until(lambda: len(list(self.folder.glob("waiting-*"))) >= workers)
        self.family = self.process.children(recursive=True)
        notes = list(self.folder.glob("waiting-*"))
        for note in notes:
            note.unlink()
        return [int(note.name.split("-")[1]) for note in notes]

    def ends(self, code=0):
        """Its output, once it has ended with this code, with no traceback and no process left."""
        assert self.process.wait(600) == code, self.output
        wait_until(lambda: not any(map(is_alive, self.family)), 60)
        assert "Traceback" not in self.output, self.output
        return self.output


class Runner:
    until = staticmethod(wait_until)

    def __init__(self, logs):
        self.logs, self.runs = logs, []

    def start(self, command, folder, **options):
        self.runs.append(Run(command, folder, self.logs / f"{len(self.runs)}.txt", **options))
        return self.runs[-1]

    def relcore(self, folder, *arguments, **options):
        return self.start([Path(sys.executable).with_name("relcore"), *arguments], folder, **options)

    def snakemake(self, folder, *arguments, **options):
        return self.start([sys.executable, "-m", "snakemake", *arguments], folder, **options)

    @staticmethod
    def gated_study(folder):
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "gated.py").write_text(GATED_FUNCTION)
        (folder / "gated.yaml").write_text(GATED_STUDY)
        return folder / "gated.yaml"

    @staticmethod
    def released_project(folder):
        """What `relcore init` of 0.1.0 wrote, with no study."""
        return shutil.copytree(Path(__file__).with_name("project_0_1_0"), folder, dirs_exist_ok=True)

    @staticmethod
    def contents(folder):
        return {file.relative_to(folder): file.read_bytes() for file in folder.rglob("*") if file.is_file()}


@pytest.fixture(scope="module")
def runner(tmp_path_factory):
    """Starts commands, and kills what a failed test leaves of them."""
    runner = Runner(tmp_path_factory.mktemp("logs"))
    yield runner
    for run in runner.runs:
        with suppress(psutil.Error):
            run.family += [run.process, *run.process.children(recursive=True)]
        for process in run.family:
            with suppress(psutil.Error):
                process.kill()
