"""The names that a study sets: its parameters, its axes and their columns, each with its units."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from difflib import get_close_matches
from functools import cached_property
from typing import Any

import numpy as np

from relcore import limits
from relcore.errors import StudyError, suggestion
from relcore.study.axes import Axis, in_units, read_axis
from relcore.study.columns import Column
from relcore.study.document import Document
from relcore.study.parameters import NOT_GIVEN, Parameter
from relcore.study.parser import check_name, parse_expression
from relcore.study.schema import PRESENTATION_KEYS, ParameterSpec, StudyFile, input_files

# NumPy's arrays have at most 64 dimensions and some of its functions 32, of which a model needs a few.
_MOST_AXES = 24


class Declarations:
    """`declared` are the model's parameters. With `free_names`, the user may add any others."""

    def __init__(
        self,
        document: Document,
        file: StudyFile,
        declared: Sequence[Parameter],
        free_names: bool,
        fallbacks: Mapping[str, float],
    ) -> None:
        self.document, self.file, self._free_names = document, file, free_names
        self.declared = {parameter.name: parameter for parameter in declared}
        self.parameters: dict[str, Parameter] = {}
        self.grid: dict[str, Axis] = {}
        self.axis_of: dict[str, str] = {}
        self.notes: list[str] = []
        self.assumed: dict[str, float] = {}
        self._declare_parameters()
        self._read_grid()
        self.assumed = {name: value for name, value in fallbacks.items() if name not in self.axis_of}
        for name in self.assumed:
            self._declare(name)
        self.parameters |= self.declared

    def value(self, name: str) -> float | str | None:
        """What stands under `parameters`, in the parameter's units, or else its default."""
        parameter = self.parameters[name]
        spec = self.file.parameters.get(name, self.assumed.get(name, parameter.default))
        given, units = (spec.value, spec.units) if isinstance(spec, ParameterSpec) else (spec, None)
        if given is None or parameter.choices:
            return given
        return in_units(given, parameter.units if name in self.declared else units)

    @cached_property
    def _formulas(self) -> str:
        """All text that may use a parameter: the study's, and that of its Python files."""
        data = {key: value for key, value in self.document.data.items() if key not in PRESENTATION_KEYS}
        data["grid"] = [spec.cases for spec in self.file.grid.values()]
        code = (
            entry.file for entry in input_files(self.file) if entry.file.suffix == ".py" or entry.uses_names
        )
        return " ".join([*texts(data), *(file.read_text(errors="replace") for file in code)])

    @cached_property
    def words(self) -> set[str]:
        return set(re.findall(r"\w+", self._formulas))

    def _declare(
        self, name: str, labels: Any = (), units: str | None = None, meaning: str | None = None
    ) -> None:
        check_name(name)
        if name in self.declared and units:
            raise StudyError(f"the model fixes the units of '{name}': {self.declared[name].units}")
        is_text = np.asarray(labels).dtype.kind == "U"
        choices = tuple(dict.fromkeys(np.asarray(labels).tolist())) if is_text else ()
        own = self.declared.get(name) or Parameter(name, units or "1", name, choices=choices)
        self.parameters[name] = replace(own, meaning=meaning) if meaning else own
        if name in self.declared:
            self.declared[name] = self.parameters[name]

    def _refuse_unknown(self, name: str) -> None:
        if not self._free_names and name not in self.declared:
            hint = suggestion(name, self.declared)
            raise StudyError(f"the model '{self.file.model}' has no parameter '{name}'; {hint}")

    def _declare_parameters(self) -> None:
        for name, given in self.file.parameters.items():
            with self.document.at("parameters", name):
                self._refuse_unknown(name)
                if isinstance(given, ParameterSpec):
                    self._declare(name, units=given.units, meaning=given.long_name)
                else:
                    is_text = isinstance(given, str) and re.search(
                        rf"\b{re.escape(name)} *[=!]= *['\"]", self._formulas
                    )
                    self._declare(name, [given] if is_text else ())

    def _read_grid(self) -> None:
        if len(self.file.grid) > _MOST_AXES:
            raise self.document.error(
                ("grid",),
                f"has {len(self.file.grid)} axes, and a cube can have {_MOST_AXES}; put single values under "
                "'parameters', and values that go together in a table of cases",
            )
        for name, spec in self.file.grid.items():
            with self.document.at("grid", name):
                is_plain = spec.table is None and spec.cases is None
                if is_plain and not (spec.values and isinstance(spec.values[0], str) and name in self.words):
                    self._refuse_unknown(name)
                cells, known = math.prod(map(len, self.grid.values())), self.parameters | self.declared
                known = {own: known[own] for own in known if own in self.declared or known[own].units != "1"}
                axis = read_axis(name, spec, known, self._fallbacks(spec.cases or {}), cells)
                limits.CELLS.enforce(cells * len(axis))
                self.grid[name] = axis = self._with_text_columns(axis)
                self._add_to_axis(name, axis, axis.labels, spec.units, spec.long_name)
                self.parameters[name].check(axis.labels)
            self.notes += axis.notes
        for axis in self.grid.values():
            self._read_columns(axis)

    def _fallbacks(self, cases: Any) -> dict[str, Any]:
        fallbacks = {}
        for name in {name for case in cases.values() for name in case}:
            if name in self.file.parameters:
                if all(name in case for case in cases.values()):
                    raise StudyError(
                        f"every case sets '{name}', so its value under 'parameters' would be ignored"
                    )
                fallbacks[name] = self.value(name)
            elif name in self.declared and self.declared[name].default is not NOT_GIVEN:
                fallbacks[name] = self.declared[name].default
        return fallbacks

    def _with_text_columns(self, axis: Axis) -> Axis:
        """Words that named cases give are labels, unless they are all expressions of the study's names."""
        names = {*self.declared, *self.file.parameters, *self.file.grid, *self.parameters}
        names |= {
            name for spec in self.file.grid.values() for case in (spec.cases or {}).values() for name in case
        }
        labels = {
            name: Column(np.array(values), name)
            for name, values in axis.formulas.items()
            if name not in self.declared
            and all(isinstance(value, str) for value in values)
            and any(
                re.fullmatch(r"[\w ]*(-[\w ]+)*", str(value)) and not _is_expression(value, names)
                for value in values
            )
        }
        formulas = {name: values for name, values in axis.formulas.items() if name not in labels}
        return replace(axis, columns={**axis.columns, **labels}, formulas=formulas)

    def _add_to_axis(
        self, name: str, axis: Axis, values: Any, units: str | None, meaning: str | None
    ) -> None:
        if name in self.axis_of:
            raise StudyError(f"'{name}' already varies along '{self.axis_of[name]}'; rename one of the two")
        if name in self.file.parameters:
            if name == axis.name or axis.table:
                kind = "an axis" if name == axis.name else f"a column of {axis.table}"
                raise StudyError(f"'{name}' is both {kind} and under 'parameters'; keep one")
            own = self.parameters[name]
            units, meaning = None if name in self.declared else own.units, own.meaning
        self._declare(name, values, units, meaning)
        self.axis_of[name] = axis.name

    def _read_columns(self, axis: Axis) -> None:
        """A column that nothing uses is only a coordinate, and may have gaps."""
        stated, idle = self.file.grid[axis.name].columns, []
        for name in [*axis.columns, *axis.formulas]:
            column = axis.columns.get(name) or Column(np.empty(0), name)
            is_used = name in self.declared or name in self.words
            with self.document.at("grid", axis.name):
                if not (is_used or self._free_names):
                    self._refuse_near_miss(name, axis)
                    idle += [] if column.is_text else [name]
                units, heading = (None, None) if name in self.declared else (column.units, column.heading)
                meaning = stated[name].long_name if name in stated else None
                self._add_to_axis(name, axis, column.values, units, meaning or heading)
                if name in axis.columns and is_used:
                    axis.check(self.parameters[name])
                elif column.fault:
                    del self.parameters[name]
        if idle:
            self.notes.append(
                f"The model has no parameter {', '.join(idle)}; along {axis.name}, each is only a label."
            )

    def _refuse_near_miss(self, name: str, axis: Axis) -> None:
        unset = [
            own for own in self.declared if own not in {*self.file.parameters, *self.axis_of, *axis.columns}
        ]
        if axis.table is None and name in axis.columns and not axis.columns[name].is_text:
            self._refuse_unknown(name)
        if near := get_close_matches(name.lower(), unset, n=1, cutoff=0.8):
            raise StudyError(
                f"the model has no parameter '{name}'; did you mean '{near[0]}'? Say which it is with "
                f"'columns: {{{near[0]}: {name}}}', or give it an unlike name there"
            )


def _is_expression(value: float | str, names: set[str]) -> bool:
    with suppress(StudyError):
        return bool(parse_expression(value, names))
    return False


def texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    if isinstance(value, dict):
        value = [item for key, item in value.items() if key not in ("long_name", "symbol", "source")]
    for item in value if isinstance(value, list) else ():
        yield from texts(item)
