"""An axis of the grid: its labels, and the parameters that vary along it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relcore import limits
from relcore.arrays import Ints
from relcore.errors import StudyError, file_error, suggestion
from relcore.readers.text.table import Table
from relcore.study.cells import LINE_OF
from relcore.study.columns import Column, as_name, named_columns
from relcore.study.grid import axis_length, axis_values
from relcore.study.parameters import Parameter
from relcore.study.schema import AxisSpec
from relcore.units.quantities import converted, is_unit, split_quantity

Declared = Mapping[str, Parameter]


@dataclass(frozen=True)
class Axis:
    name: str
    labels: NDArray[Any]
    columns: Mapping[str, Column] = field(default_factory=dict)
    """The further parameters of a table or of named cases."""
    formulas: Mapping[str, list[float | str]] = field(default_factory=dict)
    """The parameters that some named case gives as an expression."""
    table: str | None = None
    lines: Ints | None = None
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.labels)

    def values(self, span: slice = slice(None)) -> dict[str, NDArray[Any]]:
        """What the cells get from it, by name."""
        values = {self.name: self.labels}
        if self.lines is not None:
            values[f"{LINE_OF}{self.table}"] = self.lines
        values |= {name: column.values for name, column in self.columns.items() if not column.fault}
        return {name: array[span] for name, array in values.items()}

    def check(self, parameter: Parameter) -> None:
        """Refuse a column with a bad cell, or with a value outside the parameter's domain."""
        column = self.columns[parameter.name]
        if column.fault:
            raise StudyError(column.fault)
        if not (outside := np.flatnonzero(~parameter.allows(column.values))).size:
            return
        row, cause = outside[0], parameter.refusal(column.values[outside[0]])
        if self.lines is None:
            raise StudyError(f"the case '{self.labels[row]}': {parameter.name}: {cause}")
        raise file_error(str(self.table), self.lines[row], f"column '{column.heading}': {cause}")


def read_axis(
    name: str, spec: AxisSpec, declared: Declared, fallbacks: Mapping[str, Any], cells: int
) -> Axis:
    """`fallbacks` are for parameters that only some named cases set. `cells` counts those of earlier axes."""
    if spec.table is not None:
        return _from_table(name, spec, spec.table.read(), declared)
    if spec.cases is not None:
        return _from_cases(name, spec.cases, declared, fallbacks)
    parameter = declared.get(name)
    if parameter and parameter.choices:
        return Axis(name, axis_values(spec).astype(str))
    units = parameter.units if parameter else spec.units
    values = spec.values and [in_units(value, units) if units else value for value in spec.values]
    ends = {key: in_units(end, units) for key in ("start", "stop", "step") if (end := getattr(spec, key))}
    if text := [end for end in ends.values() if isinstance(end, str)]:
        raise StudyError(f"'{text[0]}' is not a number")
    spec = spec.model_copy(update=ends | ({"values": values} if values else {}))
    limits.CELLS.enforce(cells * axis_length(spec))
    return Axis(name, axis_values(spec))


def in_units(value: float | str, units: str | None) -> float | str:
    """A number with a unit as a plain number in `units`. Anything else stays as it is."""
    quantity = split_quantity(value) if isinstance(value, str) else None
    if quantity is None or (units is None and not is_unit(quantity[1])):
        return value
    if units is None:
        raise StudyError(
            f"'{value}' has a unit, but the study does not say which unit its formulas use; "
            f"declare that with 'units', as in {{value: {value}, units: {quantity[1]}}}"
        )
    return float(f"{converted(*quantity, units):.14g}")


def _from_table(name: str, spec: AxisSpec, table: Table, declared: Declared) -> Axis:
    wanted = {
        own: (table.find(own) or _position_named(table, own)) if column.column is None else column.column
        for own, column in spec.columns.items()
    }
    columns = named_columns(table, wanted, declared)
    for own, column in columns.items():
        parameter, stated = declared.get(own), spec.columns.get(own)
        units = parameter.units if parameter else stated and stated.units
        if parameter and parameter.choices and not column.is_text:
            columns[own] = Column(np.array([f"{value:g}" for value in column.values]), column.heading)
        elif units and not column.is_text:
            try:
                values = np.asarray(converted(column.values, column.units or units, units))
                columns[own] = replace(column, values=values, units=units)
            except StudyError as error:
                raise table.error(None, f"column '{column.heading}': {error}") from None
    label = spec.label if spec.label is not None else columns[name].heading if name in columns else None
    if label is None and name in declared:
        raise StudyError(f"'{name}' is a parameter of the model; name the axis for its rows, such as 'case'")
    labels = np.arange(1, len(table) + 1) if label is None else _labels(table, wanted.get(str(label), label))
    if name in columns:
        if (own_column := columns.pop(name)).heading != table.bare_names[table.position(label or 1) - 1]:
            raise table.error(None, f"has a column '{name}' that is not the label; rename the axis")
        labels = own_column.values if name in declared else labels
    notes = tuple(f"{table.path.name}: {note}" for note in table.notes)
    return Axis(name, labels, columns, table=table.path.name, lines=table.lines, notes=notes)


def _position_named(table: Table, name: str) -> int:
    names = [as_name(heading) for heading in table.bare_names]
    if name not in names:
        raise table.error(None, f"has no column '{name}'; {suggestion(name, filter(None, names))}")
    return names.index(name) + 1


def _labels(table: Table, column: int | str) -> NDArray[Any]:
    """Whole numbers if they all read back as written, so that 007 stays text."""
    cells, first = table.text(column), dict[str, int]()
    for row, cell in enumerate(cells):
        if not cell:
            raise table.error(row, f"{table.label(column)} has no label")
        if first.setdefault(cell, row) != row:
            line = table.lines[first[cell]]
            raise table.error(row, f"the label '{cell}' in {table.label(column)} is already on line {line}")
    if all(
        cell.isascii() and cell.isdecimal() and len(cell) < 16 and str(int(cell)) == cell for cell in cells
    ):
        return np.array(cells).astype(np.int64)
    return np.array(cells, str)


def _from_cases(
    name: str, cases: Mapping[str, Mapping[str, Any]], declared: Declared, fallbacks: Mapping[str, Any]
) -> Axis:
    if name in declared:
        raise StudyError(f"'{name}' is a parameter of the model; name the axis for its cases, such as 'case'")
    columns, formulas = {}, {}
    for own in dict.fromkeys(key for case in cases.values() for key in case):
        parameter, values = declared.get(own), []
        has_choices, units = (bool(parameter.choices), parameter.units) if parameter else (False, None)
        for label, case in cases.items():
            if (value := case.get(own, fallbacks.get(own))) is None:
                raise StudyError(f"the case '{label}' has no '{own}'; give it there, or under 'parameters'")
            try:
                values.append(str(value) if has_choices else in_units(value, units))
            except StudyError as error:
                raise StudyError(f"the case '{label}': {own}: {error}") from None
        if not any(isinstance(value, str) for value in values):
            columns[own] = Column(np.array(values, float), own)
        elif has_choices:
            columns[own] = Column(np.array(values, str), own)
        else:
            formulas[own] = values
    return Axis(name, np.array(list(cases), str), columns, formulas)
