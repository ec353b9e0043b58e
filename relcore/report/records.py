"""The tables that every report has: parameters and trust."""

import json
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import xarray as xr

from relcore.analysis.model import Model
from relcore.exhibits.labels import extent, is_numeric, label, long_name, number, units_of, with_units
from relcore.exhibits.names import symbol_of
from relcore.exhibits.presentation import Table
from relcore.exhibits.reading import columns_of, declared_labels, resolved_study
from relcore.exhibits.symbols import choice_in_words, in_words, plain_symbol, symbol_parts
from relcore.report.plain_tables import without_empty_columns
from relcore.status import EXPLANATIONS, Status
from relcore.study.document import parse_document

_MOST_CASES = 60


def unused_parameters(cube: xr.Dataset) -> list[str]:
    return json.loads(cube.attrs.get("unused_parameters", "[]"))


def parameter_tables(model: type[Model[Any, Any]], cube: xr.Dataset) -> Iterator[Table]:
    """What the study sets and the defaults that it uses, and then the cases of each short list of them."""
    study, labels = resolved_study(cube), declared_labels(cube)
    written = parse_document(cube.attrs["study_text"], Path(), Path()).data.get("parameters") or {}
    declared = {parameter.name: parameter for parameter in model.parameters}
    defaults = model.names(cube)
    rows = [row for axis, spec in study["grid"].items() for row in _axis_rows(cube, axis, spec)]
    by_case = {
        name: axis
        for axis, spec in study["grid"].items()
        for one in spec.get("cases", {}).values()
        for name in one
    }
    idle = [*unused_parameters(cube), *["t"] * ("time" in study)]  # The year has no one value.
    factors = study.get("calibrate", {}).get("factors", ())
    for name, value in sorted(study["parameters"].items(), key=lambda item: item[0] not in written):
        if name in idle:
            continue
        meaning, units = (declared[name].meaning, declared[name].units) if name in declared else (name, "1")
        own = labels.get(name, {})
        if name in declared and own == defaults.get(name):  # Those are of the variable of the same name.
            own = {}
        meaning, units = own.get("long_name", meaning), own.get("units", units)
        source = (
            f"each {in_words(by_case[name])}"
            if name in by_case
            else "study"
            if name in written
            else "default"
        )
        text = choice_in_words(value) if name in declared and declared[name].choices else number(value, 8)
        text = "as listed" if name in by_case and cube.sizes[by_case[name]] <= _MOST_CASES else text
        source += ", before calibration" * (name in factors)
        rows.append([name, meaning, text, "" if units == "1" else units, source])
    for row in rows:
        symbol = labels.get(row[0], {}).get("symbol", plain_symbol(row[0]))
        is_plain = row[1] in (row[0], symbol, in_words(row[0]))
        row[1:2] = [
            symbol * (symbol != row[0] or (bool(symbol_parts(symbol)[1]) and "_" in symbol)),
            "" if is_plain else row[1],
        ]
    if rows:
        columns, cells = without_empty_columns(
            ["Name", "Symbol", "Meaning", "Value", "Units", "Set by"], rows
        )
        yield Table("Parameters", columns, cells, topic="assumptions")
    for axis, spec in study["grid"].items():
        formulas = {name: written.get(name) for name in study["parameters"] if by_case.get(name) == axis}
        if cube.sizes[axis] <= _MOST_CASES and (formulas or columns_of(cube, axis, used=True)):
            yield _case_table(cube, axis, spec.get("cases", {}), formulas)


def _axis_rows(cube: xr.Dataset, axis: str, spec: dict[str, Any]) -> Iterator[list[str]]:
    source = (
        f"rows of {spec['table']['path']}"
        if "table" in spec
        else "named cases"
        if "cases" in spec
        else "grid"
    )
    yield [axis, long_name(cube[axis]), extent(cube[axis]), units_of(cube[axis]), source]
    for column in (cube[name] for name in columns_of(cube, axis, used=True)):
        values = column.values.tolist()
        distinct = sorted(set(values)) if is_numeric(column) else list(dict.fromkeys(values))
        text = extent(xr.DataArray(distinct, attrs=column.attrs))
        if is_numeric(column) and len(distinct) > 2 and len(values) <= _MOST_CASES:
            text = f"{number(distinct[0], 6)} to {number(distinct[-1], 6)}"
        yield [column.attrs["column"], long_name(column), text, units_of(column), f"each {in_words(axis)}"]


def _case_table(cube: xr.Dataset, axis: str, cases: dict[str, Any], formulas: dict[str, Any]) -> Table:
    """`formulas` are the parameters that some case gives as an expression, each with its usual value."""
    labels, columns = declared_labels(cube), {}
    for one in (cube[name] for name in (axis, *columns_of(cube, axis, used=True))):
        heading = with_units(symbol_of(one.attrs.get("column", axis), labels), one)
        columns[one.name] = [heading, *(label(one, value) for value in one.values.tolist())]
    for name, usual in formulas.items():
        usual = usual["value"] if isinstance(usual, dict) else "default" if usual is None else usual
        given = (number(one.get(name, usual), 6) for one in cases.values())
        columns[name] = [
            symbol_of(name, labels),
            *(symbol_of(one, labels) if one in labels else one for one in given),
        ]
    headings, *rows = zip(*columns.values(), strict=True)
    return Table(f"The values for each {in_words(axis)}", headings, rows, topic="assumptions")


def trust_table(counts: dict[str, Counter[Status]]) -> Table:
    return Table(
        "Status of the results",
        ["Variable", "Status", "Count", "Meaning"],
        [
            [name, f"{status.value} {status.name.lower()}", count, EXPLANATIONS[status]]
            for name, found in counts.items()
            for status, count in sorted(found.items())
        ],
        topic="method",
        caption="A cell with several limit states has a status for each. Any status but 0 is untrusted.",
    )
