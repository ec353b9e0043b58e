"""A variable's `data`: the values that a table of tests gives."""

from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import model_validator

from relcore.arrays import Floats, Ints, Mask
from relcore.errors import StudyError, suggestion
from relcore.readers.text.table import Table
from relcore.study.cells import Cells
from relcore.study.columns import Column, as_name, named_columns
from relcore.study.expressions import Expression, subject
from relcore.study.parser import Scope, parse_expression
from relcore.study.table_input import NameOrPosition, TableFile
from relcore.units.quantities import converted


class DataSpec(TableFile):
    """A table of tests, with one in each row."""

    column: NameOrPosition | None = None
    """The column of values. It may be left out if only one holds numbers."""
    value: str | None = None
    """In place of `column`: an expression of columns, such as `measured / predicted`."""
    by: str | None = None
    """A column that is also an axis, or a column of the study's cases. Each group gets its own fit."""
    where: str | None = None
    """A test of columns, such as `soil == "clay"`. Only the rows that pass it are used."""
    predicted: str | None = None
    """The column or expression against which the values are tested for a trend. By default, their divisor."""
    units: str | None = None
    """The units to which `column` is converted from those in its heading."""

    @model_validator(mode="after")
    def _one_form(self) -> "DataSpec":
        if self.value is not None and (self.column is not None or self.units):
            raise ValueError("'column' and 'units' would be ignored beside 'value'")
        return self


@dataclass(frozen=True)
class Observations:
    """The rows that are used, in the table's order."""

    file: str
    quantity: str
    units: str | None
    is_quotient: bool
    values: Floats
    lines: Ints
    predicted_by: str | None
    predictions: Floats | None
    groups: NDArray[Any] | None
    notes: tuple[str, ...]


def read_observations(spec: DataSpec, group_is_text: bool = False, group_units: str = "1") -> Observations:
    return _Tests(spec, spec.read()).observations(group_is_text, group_units)


class _Tests:
    def __init__(self, spec: DataSpec, table: Table) -> None:
        self.spec, self.table, self.notes = spec, table, list(table.notes)
        self.columns = named_columns(table) if table.names else {}
        self.rows: Mask = np.ones(len(table), bool)

    def observations(self, group_is_text: bool, group_units: str) -> Observations:
        spec, table = self.spec, self.table
        if spec.where is not None:
            self._select(spec.where)
        predicted_by, predictions, divisor = spec.predicted, None, None
        if spec.value is None:
            quantity, units, values = self._single_column()
            predicted_by = predicted_by or next((n for n in self.columns if n.lower() == "predicted"), None)
            predicted_by = None if predicted_by == as_name(quantity) else predicted_by
        else:
            expression = self._parse(spec.value)
            quantity, units, values = spec.value, None, self._evaluate(expression)
            values = values * self._unit_factor(expression)
            if (divisor := _divisor(expression)) and not predicted_by:
                names = sorted(divisor.names)
                predicted_by = names[0] if len(divisor.steps) == 1 else f"the divisor of {spec.value}"
                predictions = self._evaluate(divisor)
        if predicted_by and predictions is None:
            predictions = self._evaluate(self._parse(predicted_by))
        groups = self._groups(spec.by, group_is_text, group_units) if spec.by else None
        notes = tuple(f"{table.path.name}: {note}" for note in self.notes)
        lines = np.asarray(table.lines)[self.rows]
        return Observations(
            table.path.name,
            quantity,
            units,
            bool(divisor),
            values,
            lines,
            predicted_by,
            predictions,
            groups,
            notes,
        )

    def _select(self, source: str) -> None:
        if not (test := self._parse(source)).is_test:
            raise StudyError(f"'where' is a test, such as 'measured > 0', and '{source}' is none")
        self.rows = self._evaluate(test, with_gaps=True) == 1
        if not self.rows.any():
            raise self.table.error(None, f"no row has {source}")
        if left_out := int((~self.rows).sum()):
            self.notes.append(f"{left_out} of {self.rows.size} rows are left out by 'where: {source}'.")

    def _single_column(self) -> tuple[str, str | None, Floats]:
        table, spec = self.table, self.spec
        if spec.column is not None:
            position = self._position(spec.column)
        else:
            others = set(range(1, table.width + 1)) - {self._position(spec.by) if spec.by else 0}
            numeric = [position for position in sorted(others) if table.kind(position) == "number"]
            if len(numeric) != 1:
                named = f" ({', '.join(self.columns)})" if self.columns else ""
                cause = (
                    f"has {len(numeric)} columns of numbers{named}; say which to fit with 'column' or 'value'"
                )
                raise table.error(None, cause)
            (position,) = numeric
            if position < table.width:
                table.refuse_split_numbers(position)
        values, units = self._numbers(position), table.unit(position)
        if spec.units:
            values = np.asarray(converted(values, units or spec.units, spec.units))
        name = table.bare_names[position - 1] if table.names else ""
        return name if name and not name.isdigit() else f"column {position}", spec.units or units, values

    def _position(self, column: int | str) -> int:
        return self.table.position(self.columns[column].heading if column in self.columns else column)

    def _numbers(self, position: int, with_gaps: bool = False) -> Floats:
        values = self.table.numbers(position, missing=True)
        if not with_gaps and (gaps := np.flatnonzero(np.isnan(values) & self.rows)).size:
            name = as_name(self.table.bare_names[position - 1]) if self.table.names else ""
            hint = f"; to leave such rows out, write 'where: {name} > -inf'" * bool(name)
            raise self.table.error(gaps[0], f"{self.table.label(position)} has no value{hint}")
        return values[self.rows]

    def _parse(self, source: str) -> Expression:
        """A column goes by its heading, in either letter case."""
        if not self.columns:
            raise self.table.error(None, "has no header; its first row must name the columns")
        lower = {name.lower(): column for name, column in self.columns.items()}
        self.columns = {name: lower[name] for name in lower if name in source} | self.columns
        texts = {
            n: set(column.values) for n, column in self.columns.items() if column.is_text and not column.fault
        }
        try:
            expression = parse_expression(source, self.columns.keys() - texts.keys(), Scope(texts))
        except StudyError as error:
            headings = ", ".join(dict.fromkeys(as_name(column.heading) for column in self.columns.values()))
            raise self.table.error(None, f"{error} (its columns: {headings})") from None
        for name, _, label in (name.partition("=") for name in sorted(expression.names) if "=" in name):
            if label not in texts[name]:
                raise self.table.error(
                    None, f"no row has {name} == '{label}'; {suggestion(label, texts[name])}"
                )
        return expression

    def _evaluate(self, expression: Expression, with_gaps: bool = False) -> Floats:
        given = {}
        for name in sorted(set(map(subject, expression.names))):
            column = self.columns[name]
            is_text = column.is_text and not column.fault
            given[name] = (
                column.values[self.rows] if is_text else self._numbers(self._position(name), with_gaps)
            )
        count = int(self.rows.sum())
        values = np.broadcast_to(Cells(count, given, {}).evaluate(expression), count)
        if not with_gaps and (bad := np.flatnonzero(~np.isfinite(values))).size:
            at = ", ".join(f"{name} = {own[bad[0]]}" for name, own in given.items())
            raise self.table.error(
                np.flatnonzero(self.rows)[bad[0]], f"'{expression.text}' has no value at {at}"
            )
        return values

    def _unit_factor(self, expression: Expression) -> float:
        """A plain ratio of like quantities is made a pure number. Other formulas take columns as they are."""
        used = [self.columns[name] for name in dict.fromkeys(expression.steps) if name in self.columns]  # type: ignore[index]
        for first, second in combinations(used, 2):
            if (factor := _conversion(first, second)) != 1:
                both = f"'{first.heading}' is in {first.units} and '{second.heading}' in {second.units}"
                if expression.steps[2:] == (("/", 2),):
                    self.notes.append(f"{both}, so they are converted before they are divided.")
                    return factor
                self.notes.append(f"{both}, and '{expression.text}' takes their numbers as they are.")
        return 1.0

    def _groups(self, by: str, is_text: bool, units: str) -> NDArray[Any]:
        position = self._position(by)
        if not is_text:
            values, own = self._numbers(position), self.table.unit(position)
            return np.asarray(converted(values, own, units)) if own and units != "1" else values
        labels = np.array(self.table.text(position), str)
        if (gaps := np.flatnonzero((labels == "") & self.rows)).size:
            raise self.table.error(gaps[0], f"{self.table.label(position)} names no group")
        return labels[self.rows]


def _conversion(first: Column, second: Column) -> float:
    """The first's unit in the second's, or 1 if they are not of one kind."""
    if not first.units or not second.units or first.units == second.units:
        return 1.0
    try:
        return float(converted(1.0, first.units, second.units))
    except StudyError:
        return 1.0


def _divisor(expression: Expression) -> Expression | None:
    """All by which a quotient's first term is divided, if that holds a column."""
    steps, divisors = expression.steps, list[Any]()
    while steps[-1] == ("/", 2):
        start, needed = len(steps) - 1, 1
        while needed:
            start -= 1
            needed += step[1] - 1 if isinstance(step := steps[start], tuple) else -1
        divisors += [*steps[start:-1], *[("*", 2)] * bool(divisors)]
        steps = steps[:start]
    found = replace(expression, steps=tuple(divisors))
    return found if found.names else None
