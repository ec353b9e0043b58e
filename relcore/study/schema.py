"""The keys that every study file has. A model adds its own by subclassing `StudyFile`."""

import types
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, Discriminator, Field, Tag, ValidationError, model_validator
from pydantic_core import ErrorDetails

from relcore.errors import suggestion
from relcore.study.document import Document, Place
from relcore.study.sections import InputFile, Section, Value
from relcore.study.table_input import NameOrPosition, TableFile


class ParameterSpec(Section):
    """A value with the units in which the study's formulas take it."""

    value: Value
    """A number, a number with a unit such as `100 ft`, or an expression."""
    units: str | None = None
    """The units to which it is converted, where the model does not declare the parameter."""
    long_name: str | None = None
    """A label for the report."""
    symbol: str | None = None
    """Its symbol in the report, such as `γ_G`. What follows `_` is the subscript."""


class ColumnSpec(Section):
    """How a column of a table of cases is read. A plain text is its heading."""

    column: NameOrPosition | None = None
    """Its heading or position, where that is not the parameter's name."""
    units: str | None = None
    """The units to which it is converted from those in its heading."""
    long_name: str | None = None
    """A label for the report."""
    symbol: str | None = None
    """Its symbol in the report, such as `γ_G`. What follows `_` is the subscript."""

    @model_validator(mode="before")
    @classmethod
    def _from_heading(cls, value: Any) -> Any:
        return value if isinstance(value, dict) else {"column": value}


Constant = Annotated[
    Annotated[Value, Tag("a value")] | Annotated[ParameterSpec, Tag("a declaration")],
    Discriminator(lambda value: "a declaration" if isinstance(value, dict | ParameterSpec) else "a value"),
]
Case = Annotated[dict[str, Value], BeforeValidator(lambda value: {} if value is None else value)]


class AxisSpec(Section):
    """A list of values, a range with both ends included, the rows of a table, or named cases."""

    values: list[Value] | None = None
    """The values themselves."""
    start: Value | None = None
    """The first value."""
    stop: Value | None = None
    """The last value."""
    num: int | None = Field(None, ge=1)
    """The number of values."""
    step: Value | None = None
    """The distance between values."""
    spacing: Literal["linear", "log"] = "linear"
    """With `num`: equal differences or equal ratios."""
    table: TableFile | None = None
    """A table in which each row is a case, and each column a parameter."""
    label: NameOrPosition | None = None
    """The column that names the rows. Without it they are numbered."""
    columns: dict[str, ColumnSpec] = Field(default_factory=dict)
    """Parameters whose columns have other headings, or need converting."""
    cases: dict[str, Case] | None = Field(None, min_length=1)
    """Named cases, each with its values of some parameters."""
    units: str | None = None
    """The units of its values, where the model does not declare the parameter."""
    long_name: str | None = None
    """A label for figures."""
    symbol: str | None = None
    """Its symbol in the report, such as `γ_G`. What follows `_` is the subscript."""

    @model_validator(mode="before")
    @classmethod
    def _from_list(cls, value: Any) -> Any:
        if value is None:
            raise ValueError("the axis is empty")
        if not isinstance(value, list | dict):
            raise ValueError("an axis is a list or {start, stop, num}; one value goes under 'parameters'")
        if isinstance(value, list):
            return {"values": value}
        if isinstance(table := value.get("table"), str):  # The table's options may stand beside it.
            options = {key: value[key] for key in value if key in TableFile.model_fields}
            own = {key: value[key] for key in value if key not in options}
            return own | {"table": {"path": table, **options}}
        return value

    @model_validator(mode="after")
    def _one_kind(self) -> "AxisSpec":
        kind = "table" if self.table else "cases" if self.cases else None
        allowed = {"table": {"table", "label", "columns"}, "cases": {"cases"}, None: None}[kind]
        given = self.model_fields_set - {"long_name", "symbol"}
        if allowed and given - allowed:
            raise ValueError(f"'{min(given - allowed)}' would be ignored beside '{kind}'")
        if not allowed and given & {"label", "columns"}:
            raise ValueError("'label' and 'columns' need a 'table'")
        return self


class FigureSpec(Section):
    """A figure that the study asks for: curves, or a heat map if `y` is given."""

    output: str
    """The cube variable to draw."""
    x: str
    """The dimension, or the column of a table of cases, along the horizontal axis."""
    y: str | None = None
    """The dimension along the vertical axis of a heat map."""
    hue: str | None = None
    """The dimension or column with one colour for each value."""
    col: str | None = None
    """The dimension or column with one panel for each value."""
    select: dict[str, Value] = Field(default_factory=dict)
    """Values at which other dimensions are held, or that a column must have."""
    title: str | None = None
    """The figure's title."""


def _as_list(value: Any) -> Any:
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        raise ValueError("an entry that holds ': ' must be in quotes")
    return [value] if isinstance(value, str) else value


class NameSpec(Section):
    """What the report calls something. A plain text is its `long_name`."""

    long_name: str | None = None
    """In words."""
    symbol: str | None = None
    """Such as `γ_G`. What follows `_` is the subscript."""
    units: str | None = None
    """Only a label, for a quantity that has none."""

    @model_validator(mode="before")
    @classmethod
    def _from_words(cls, value: Any) -> Any:
        return {"long_name": value} if isinstance(value, str) else value


class ReportSpec(Section):
    """What the study's authors add to its report. All of it is plain text."""

    authors: Annotated[list[str], BeforeValidator(_as_list)] = Field(default_factory=list)
    """Their names."""
    reference_period: str | None = None
    """The time to which β and pf refer, such as `50 years`."""
    text: dict[str, str] = Field(default_factory=dict)
    """Sections of their own, by heading. An empty line starts a paragraph."""
    references: Annotated[list[str], BeforeValidator(_as_list)] = Field(default_factory=list)
    """Full references, which are listed before the model's."""
    names: dict[str, NameSpec] = Field(default_factory=dict)
    """Words and symbols for limit states, named quantities, columns, cases and any other name."""


class StudyFile(Section):
    title: str | None = None
    """The report's heading."""
    description: str | None = None
    """Text for the top of the report."""
    model: str = "limit_state"
    """The model; `relcore models` lists them."""
    parameters: dict[str, Constant] = Field(default_factory=dict)
    """Constants, or expressions of other parameters and axes."""
    grid: dict[str, AxisSpec] = Field(default_factory=dict)
    """Parameters to sweep. Each becomes a dimension of the cube."""
    tables: dict[str, TableFile] = Field(default_factory=dict)
    """Tables to look values up in, as `interp(x, name.column, name.other_column)`."""
    seed: int = Field(1, ge=0)
    """The seed of all random numbers."""
    figures: list[FigureSpec] = Field(default_factory=list)
    """Figures to draw besides the model's own."""
    report: ReportSpec | None = None
    """Authors, text and references for the report."""

    def symbols(self) -> dict[str, str]:
        """Those that the study gives to its parameters, axes and columns."""
        columns = (item for axis in self.grid.values() for item in axis.columns.items())
        specs = (*self.parameters.items(), *self.grid.items(), *columns)
        return {name: symbol for name, spec in specs if (symbol := getattr(spec, "symbol", None))}


# Keys that change no computed value.
PRESENTATION_KEYS = {"title", "description", "figures", "report", "published"}

SchemaT = TypeVar("SchemaT", bound=StudyFile)


def validate(document: Document, schema: type[SchemaT]) -> SchemaT:
    """The document as `schema`, or one StudyError. An unknown key comes first: it often explains the rest."""
    fields = schema.model_fields
    data = {key: value for key, value in document.data.items() if value is not None or key not in fields}
    if "inputs" not in fields and data.get("inputs") in (None, {}):
        data.pop("inputs", None)  # A template's empty section, in a model that reads no file.
    try:
        return schema.model_validate(data, context={"folder": document.folder, "files": document.files})
    except ValidationError as failure:
        error = min(
            failure.errors(), key=lambda error: (error["type"] != "extra_forbidden", -len(error["loc"]))
        )
        place = _written_place(data, error["loc"])
        raise document.error(place, _cause(error, schema, place)) from None


_SINGLE = (type(None), str, int, float)


def input_files(value: Any) -> Iterator[InputFile]:
    """Every file that a validated study names."""
    if isinstance(value, InputFile):
        yield value
        for path, file in value.companions().items():
            companion = InputFile.model_construct(path=path)
            companion._file = file
            yield companion
    if isinstance(value, BaseModel):
        value = vars(value) | (value.model_extra or {})
    for item in (
        value.values() if isinstance(value, dict) else value if isinstance(value, list | tuple) else ()
    ):
        if not isinstance(item, _SINGLE):
            yield from input_files(item)


def imports_of(study: StudyFile, expected: Mapping[str, str] | None = None) -> dict[str, str]:
    """What its code imports: the hash of the user's modules by path, and the version of packages by name."""
    found = (entry.imports(expected or {}) for entry in input_files(study))
    return dict(sorted(item for imports in found for item in list(imports.items())))


def _written_place(data: Any, location: Place) -> Place:
    """Pydantic's location without the steps that the user did not write, such as union members."""
    place: list[str | int] = []
    step: Any
    for step in location:
        if (isinstance(data, dict) and step in data) or (isinstance(data, list) and step in range(len(data))):
            data = data[step]
            place.append(step)
    return tuple(place)


def _cause(error: ErrorDetails, schema: type[StudyFile], place: Place) -> str:
    match error["type"]:
        case "extra_forbidden":
            return f"unknown key '{place[-1]}'; {suggestion(place[-1], _keys(schema, place[:-1]))}"
        case "missing":
            return f"the key '{error['loc'][-1]}' is missing"
        case "value_error":
            return str(error["ctx"]["error"])
        case "model_type" | "dict_type":
            return f"expected 'key: value' pairs, not {error['input']!r:.60}"
    return f"{error['msg'].replace('Input should', 'must')}, not {error['input']!r:.60}"


def _keys(annotation: Any, place: Place) -> list[str]:
    """The keys that are valid at `place` below a type."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _keys(arguments[0], place)
    if origin in (Union, types.UnionType):
        return [key for member in arguments for key in _keys(member, place)]
    if origin is dict:
        return _keys(arguments[1], place[1:]) if place else []
    if origin in (list, tuple):
        return _keys(arguments[0], place[1:] if place and isinstance(place[0], int) else place)
    if not (isinstance(annotation, type) and issubclass(annotation, BaseModel)):
        return []
    fields = {field.alias or name: field for name, field in annotation.model_fields.items()}
    if not place:
        return list(fields)
    return _keys(fields[str(place[0])].annotation, place[1:]) if place[0] in fields else []
