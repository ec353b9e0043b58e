"""A train from a table of axle positions and loads."""

import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from relcore.arrays import Floats
from relcore.errors import file_error
from relcore.loads.trains import Train
from relcore.readers.text import Table, TableOptions, read_table
from relcore.readers.text.numerals import is_number, number
from relcore.readers.text.several_columns import with_several_columns
from relcore.units import FORCE, LENGTH, Units

# The heaviest axle of a train, in kN. Tonnes, kilograms or pounds, misread as kN or N, fall below it.
_PLAUSIBLE = (90.0, 500.0)
_LONGEST_WHEELBASE = 100.0

_POSITION_NAME = re.compile(r"pos|dist|coord|offset|locat|^x\b|^x_", re.IGNORECASE)
_SPACING_NAME = re.compile(r"^(?!.*(cum|first|front|total)).*(spacing|previous|next|between)", re.IGNORECASE)
_AXLE_NUMBER = re.compile(r"(axle|achse)?[ _]?(no\.?|nr\.?|number|id|index|#)|axle|achse", re.IGNORECASE)
_LOAD_NAME = re.compile(r"load|force|weight|mass|last|^[pqf](\b|_)", re.IGNORECASE)


class TrainTable(NamedTuple):
    """Unless `units_known`, the loads are right only in proportion to each other."""

    train: Train
    units_known: bool
    notes: list[str]


def read_train(path: Path, options: TableOptions | None = None, units: str | None = None) -> TrainTable:
    """Two columns, position and load, or columns so named. `units` are the loads'."""
    table = _without_count(with_several_columns(read_table, path, options or TableOptions()))
    position, load = _columns(table)
    if _has_damaged_axle_for_header(table, position, load):
        cause = f"'{' '.join(table.names):.60}' is neither a header nor an axle's position and load"
        raise file_error(path, table.layout.start - 1, cause)
    positions = _positions(table, position) * (_factor(table, position, LENGTH) or 1.0)
    loads = table.numbers(load)
    _check_positions(table, position, positions)
    notes = list(table.notes)
    if (loads <= 0).all() and loads.any():
        loads = -loads
        notes.append(f"All loads in {table.path.name} are negative, and are taken to act downwards.")
    if (bad := np.flatnonzero(loads < 0)).size:
        raise table.error(bad[0], f"the axle load {loads[bad[0]]:g} is negative")
    if not loads.any():
        raise table.error(None, "every axle load is zero")
    factor = FORCE.sizes[units] if units else _factor(table, load, FORCE)
    known = factor is not None
    if factor is None:
        guess = "N" if loads.max() > 2000 else "kN"
        factor = FORCE.sizes[guess]
        known = _PLAUSIBLE[0] <= factor * loads.max() <= _PLAUSIBLE[1]
        notes.append(
            f"{table.path.name} gives no unit of load. It is taken as {guess}, which makes the heaviest axle "
            f"{factor * loads.max():g} kN. If that is wrong, add 'units' beside its path."
        )
    return TrainTable(Train(np.abs(positions - positions[0]), factor * loads), known, notes)


def _without_count(table: Table) -> Table:
    """Programs for moving loads often write the train's name and its number of axles above the axles."""
    first, *axles = table.rows
    if not (len(first.cells) == 1 < table.width and first.cells[0].isdecimal() and int(first.cells[0]) > 0):
        return table
    if int(first.cells[0]) != len(axles):
        cause = f"{first.cells[0]} is neither an axle with its load, nor the count of the {len(axles)} below"
        raise table.error(0, cause)
    named = any(_LOAD_NAME.search(name) for name in table.names)
    return replace(table, rows=axles, layout=table.layout if named else replace(table.layout, names=()))


def _has_damaged_axle_for_header(table: Table, position: int, load: int) -> bool:
    """A title such as 'ICE 3' ends in a number too, but in none that is like the loads."""
    if is_number(table.name(position)) or not is_number(table.name(load)):
        return is_number(table.name(position))
    value, loads = number(table.name(load), table.decimal(load) or "."), np.abs(table.numbers(load))
    return value is None or bool(loads.min() / 4 <= abs(value) <= 4 * loads.max())


def _counts_axles(table: Table, column: int) -> bool:
    return len(table) > 1 and table.text(column) == [str(row + 1) for row in range(len(table))]


def _positions(table: Table, column: int) -> Floats:
    """A column that is named as spacings has a 0 for the first axle, or for the last."""
    values, name = table.numbers(column), table.name(column)
    if _AXLE_NUMBER.fullmatch(name) and _counts_axles(table, column):
        raise table.error(None, f"{table.label(column)} numbers the axles; their positions in m are needed")
    if not _SPACING_NAME.search(name) or len(table) < 3:
        return values
    if (np.diff(values) > 0).all():
        cause = "is named as spacings, but rises as positions do; give positions under the name 'position'"
        raise table.error(None, f"{table.label(column)} {cause}")
    gaps = values[1:] if values[0] == 0 else values[:-1] if values[-1] == 0 else None
    return values if gaps is None or (gaps <= 0).any() else np.append(0.0, np.cumsum(gaps))


def _columns(table: Table) -> tuple[int, int]:
    numeric = table.numeric()
    if (
        len(numeric) == 3
        and _counts_axles(table, numeric[0])
        and not _POSITION_NAME.search(table.name(numeric[0]))
    ):
        del numeric[0]
    loads = [column for column in numeric if _LOAD_NAME.search(table.name(column))]
    positions = [c for c in numeric if c not in loads and _POSITION_NAME.search(table.name(c))]
    if len(positions) == len(loads) == 1:
        return positions[0], loads[0]
    if table.width != 2 and len(numeric) != 2:
        cause = (
            "expected two columns, axle position (m) and axle load, or columns named 'position' and 'load'"
        )
        raise table.error(None, f"{cause}; found {len(numeric)} with numbers")
    first, second = (1, 2) if table.width == 2 else numeric
    return (second, first) if loads == [first] or positions == [second] else (first, second)


def _factor(table: Table, column: int, known: Units) -> float | None:
    """What converts the unit in the header: in brackets, or as the last word of the name."""
    stated = table.unit(column)
    words = [stated] if stated and stated != "-" else re.split("[ _/]", table.name(column))[1:][-1:]
    for word in map(str.lower, words):
        if factor := known.size(word.removesuffix("/axle")):
            return factor
    if words == [stated]:
        raise table.error(
            None, f"the unit '{stated}' of {table.label(column)} is none of {', '.join(known.sizes)}"
        )
    return None


def _check_positions(table: Table, column: int, positions: Floats) -> None:
    """They all rise, or all fall as coordinates behind the front do."""
    steps = np.diff(positions)
    steps *= -1 if np.count_nonzero(steps < 0) > np.count_nonzero(steps > 0) else 1
    if (bad := np.flatnonzero(steps <= 0)).size:
        row = bad[0] + 1
        raise table.error(
            row,
            f"the axle at {positions[row]:g} m does not follow the one at {positions[row - 1]:g} m; "
            f"{table.label(column)} must hold positions along the train, in order, and not spacings",
        )
    if (bad := np.flatnonzero(steps > _LONGEST_WHEELBASE)).size:
        cause = f"this axle is {steps[bad[0]]:g} m from the one before; positions are read as metres"
        raise table.error(bad[0] + 1, cause)
