import json
import re

import pytest
from jsonschema import Draft202012Validator

from relcore.cli import main
from relcore.models import model_class, model_names
from relcore.reference.json_schema import study_json_schema
from relcore.reference.manual import reference_page
from relcore.study.document import parse_document, read_document


@pytest.fixture(scope="module")
def validator():
    schema = json.loads(json.dumps(study_json_schema(), allow_nan=False))
    Draft202012Validator.check_schema(schema)
    return Draft202012Validator(schema)


def test_the_schema_accepts_every_shipped_study_and_documented_example(validator, studies):
    documents = [read_document(file) for file in studies.glob("*.yaml")]
    for page in (studies.parent.parent / "docs").rglob("*.md"):
        blocks = re.findall(r"```yaml\n(.*?)```", page.read_text(encoding="utf-8"), re.S)
        documents += [
            parse_document(text, page, studies) for text in blocks if re.search("^model:", text, re.M)
        ]
    assert documents
    faults = [(d.name, e.json_path, e.message) for d in documents for e in validator.iter_errors(d.data)]
    assert faults == []


@pytest.mark.parametrize(
    ("change", "is_valid"),
    [
        ({"title": 2024, "description": None}, True),
        ({"grid": {"load": {"start": 1, "stop": 2, "num": 3}}}, True),
        ({"grid": {"load": {"start": 1, "stop": 2, "number": 3}}}, False),
        ({"grid": {"load": 3}}, False),
        ({"solver": {"method": "guess"}}, False),
        ({"calibrate": {"factors": {"phi": [0.5, 1]}, "over": "load"}}, True),
        ({"calibrate": {"factors": {"phi": [0.5, 1]}, "over": ["load"]}}, True),
        ({"calibrate": {"factors": {"phi": [0.5, 1]}, "over": {"load": 1}}}, False),
        ({"model": "limit_states"}, False),
        ({"sead": 1}, False),
    ],
)
def test_the_schema_judges_keys_as_validation_does(validator, study, change, is_valid):
    assert validator.is_valid(study | change) == is_valid


def test_the_schema_knows_each_models_parameters(validator, studies):
    for data in (read_document(file).data for file in studies.glob("*.yaml")):
        model = model_class(data.get("model", "limit_state"))
        assert validator.is_valid(data | {"parameters": {"unheard_of": 1}}) == model.free_names
        for parameter in [parameter for parameter in model.parameters if parameter.gt is not None][:1]:
            assert not validator.is_valid(data | {"parameters": {parameter.name: parameter.gt}})


def test_the_reference_names_every_model_and_parameter(studies):
    sections = dict(re.findall(r"^## (\w+)\n(.*?)(?=^## |\Z)", reference_page(studies), re.S | re.M))
    assert list(sections) == model_names()
    for name, text in sections.items():
        assert all(f"| `{parameter.name}` |" in text for parameter in model_class(name).parameters)
    assert "| `beta` |" in sections["limit_state"]


def test_the_models_command_lists_and_describes(capsys):
    assert main(["models"]) == 0
    assert set(model_names()) <= set(capsys.readouterr().out.split())
    assert main(["models", "limit_state"]) == 0
    assert re.search(r"solver.target_cov +number above 0 and below 1 +0.05", capsys.readouterr().out)
    assert main(["models", "limitstate"]) == 2
    assert "did you mean 'limit_state'" in capsys.readouterr().err
