"""The JSON Schema of a study file, for completion in editors, made from the models' declarations."""

from collections.abc import Iterator
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue, models_json_schema
from pydantic_core import core_schema

from relcore.analysis.model import Model
from relcore.models import model_class, model_names
from relcore.study.parameters import NOT_GIVEN, Parameter
from relcore.study.schema import StudyFile
from relcore.study.sections import as_list

_SAMPLES = {"string": "text", "number": 2.0, "array": ["text", "text"], "boolean": True, "object": {"a": "b"}}


class _AsWritten(GenerateJsonSchema):
    """Describes what a user may write, shorthands included, and not what validation makes of it."""

    def str_schema(self, schema: core_schema.StringSchema) -> JsonSchemaValue:
        """A title or a column's name may look like a number."""
        return {"anyOf": [super().str_schema(schema), {"type": "number"}]}

    def tagged_union_schema(self, schema: core_schema.TaggedUnionSchema) -> JsonSchemaValue:
        """Members can overlap as written: a path is text, and so is a name."""
        return {"anyOf": super().tagged_union_schema(schema)["oneOf"]}

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def function_before_schema(self, schema: core_schema.BeforeValidatorFunctionSchema) -> JsonSchemaValue:
        described = super().function_before_schema(schema)
        if schema["function"]["function"] is as_list:
            return {"anyOf": [described, described["items"]]}
        shorthands = list(_shorthands(schema["function"]))
        if not shorthands:
            return described
        if "properties" not in described:
            return {"anyOf": [described, {"type": shorthands}]}
        return described | {"type": list(dict.fromkeys(["object", *shorthands]))}


def _shorthands(validator: Any) -> Iterator[str]:
    """The kinds of value that a validator turns into another kind, found by giving it one of each."""
    for kind, sample in _SAMPLES.items():
        try:
            result = validator["function"](*([sample] if validator["type"] == "no-info" else [sample, None]))
        except (ValueError, TypeError, AttributeError):
            continue
        if isinstance(result, dict | list | tuple) and type(result) is not type(sample):
            yield kind


def study_json_schema() -> dict[str, Any]:
    """One schema for all models: the `model` key chooses the keys and parameters that apply."""
    models = {name: model_class(name) for name in model_names()}
    schemas: list[type[StudyFile]] = [StudyFile, *(model.schema for model in models.values())]
    references, shared = models_json_schema(
        [(schema, "validation") for schema in schemas], schema_generator=_AsWritten
    )
    definitions = shared["$defs"]
    keys = {schema: references[schema, "validation"]["$ref"].rpartition("/")[2] for schema in schemas}
    files = {schema: definitions.pop(key) for schema, key in keys.items()}
    default = StudyFile.model_fields["model"].default
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "relcore study",
        "type": "object",
        "properties": {"model": files[StudyFile]["properties"]["model"] | {"enum": list(models)}},
        "allOf": [
            {
                "if": {
                    "properties": {"model": {"const": name}},
                    "required": [] if name == default else ["model"],
                },
                "then": _for_model(model, files[model.schema]),
            }
            for name, model in models.items()
        ],
        "$defs": definitions,
    }


def _for_model(model: type[Model[Any, Any]], file: dict[str, Any]) -> dict[str, Any]:
    keys = dict(file["properties"])
    axis = keys["grid"]["additionalProperties"]
    declared = {
        "parameters": {parameter.name: _constant(parameter) for parameter in model.parameters},
        "grid": {parameter.name: axis | _description(parameter) for parameter in model.parameters},
    }
    for key, properties in declared.items():
        keys[key] = keys[key] | {"properties": properties}
        if not model.free_names:
            keys[key]["additionalProperties"] = False
    for key in keys.keys() - set(file.get("required", [])):  # An empty key is the same as none.
        described = {"description": keys[key]["description"]} if "description" in keys[key] else {}
        keys[key] = described | {"anyOf": [keys[key], {"type": "null"}]}
    return file | {"properties": keys}


def _description(parameter: Parameter) -> dict[str, str]:
    units = "" if parameter.units == "1" else f" ({parameter.units})"
    return {"description": f"{parameter.meaning}{units}: {parameter.domain}"}


def _constant(parameter: Parameter) -> dict[str, Any]:
    schema: dict[str, Any] = _description(parameter)
    if parameter.default not in (None, NOT_GIVEN):
        schema["default"] = parameter.default
    if parameter.choices:
        numbers = [float(choice) for choice in parameter.choices if choice.replace(".", "", 1).isdecimal()]
        return schema | {"enum": [*parameter.choices, *numbers]}
    bounds = {
        "exclusiveMinimum": parameter.gt,
        "minimum": parameter.ge,
        "exclusiveMaximum": parameter.lt,
        "maximum": parameter.le,
    }
    schema["type"] = ["integer" if parameter.integer else "number", "string"]  # Text is an expression.
    return schema | {key: bound for key, bound in bounds.items() if bound is not None}
