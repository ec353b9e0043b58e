"""Three ways for a table to hold vehicles: a column for each axle, lists in cells, a row for each axle."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from relcore.arrays import Floats, Ints
from relcore.errors import suggestion
from relcore.readers.text import Column, Table, numerals
from relcore.units import FORCE, LENGTH, Units

_UNIT_WORD = f"{FORCE.pattern}|{LENGTH.pattern}|tons?"

_WEIGHT = "(?:axle?|ax|a)?(?:weights?|wght|wgt|wt|w|loads?|mass(?:es)?)"
_SPACING = "(?:inter)?(?:axle?|ax|a)?(?:spacings?|space|spc|sp|s|distances?|dist|d|gaps?)"
_NUMBERED_WEIGHT = rf"(?:{_WEIGHT}(?:axle)?|axle|ax|p)(\d+)|axle(\d+){_WEIGHT}"
_NUMBERED_SPACING = rf"{_SPACING}(?:axles?)?(\d+)(?:to\d+)?|axles?(\d+)(?:to\d+)?{_SPACING}"
_COUNT = "(?:n|no|num|number)?(?:of)?(?:axles|ax)|axlecount|naxle"
_GROSS = "gvw|gvm|(?:gross|total)(?:vehicle)?(?:weight|mass|load)?"
_VEHICLE = "(?:vehicle|veh|truck|record)(?:id|no|number)?|id"
_POSITION = "(?:axle)?(?:positions?|offsets?|x)"


@dataclass(frozen=True)
class Axles:
    """`counts` has an entry for each vehicle, and the other arrays one for each axle."""

    counts: Ints
    loads: Floats
    spacings: Floats
    """From the axle in front, and 0 for a vehicle's first."""
    lines: Ints
    notes: list[str]


def table_axles(
    table: Table,
    weights: Sequence[Column] | None,
    spacings: Sequence[Column] | None,
    units: str | None,
    spacing_units: str | None,
) -> Axles:
    """The axles in kN and m. Columns and units that are not given are found from the header."""
    if weights is None or spacings is None:
        weights, spacings = _axle_columns(table)
    weight_columns, spacing_columns = (list(map(table.position, given)) for given in (weights, spacings))
    notes = list(table.notes)
    is_position = spacing_columns == _named(table, _POSITION)
    if len(weight_columns) > 1:
        _check_widths(table)
        loads, gaps = (table.matrix(columns, missing=True) for columns in (weight_columns, spacing_columns))
        rows = None
    elif any(len(_items(cell)) > 1 for cell in table.text(weight_columns[0])):
        loads, gaps, rows = _lists(table, weight_columns[0]), _lists(table, spacing_columns[0]), None
    else:
        loads, gaps, rows = _grouped(table, weight_columns[0], spacing_columns[0])
    if is_position:
        gaps = np.diff(gaps, axis=1)
    first_rows = np.arange(len(table)) if rows is None else rows
    counts, gaps = _counted(table, loads, gaps, first_rows)
    present = np.arange(loads.shape[1]) < counts[:, None]
    loads, gaps = np.where(present, loads, 0.0), np.where(present, gaps, 0.0)

    weight_unit = column_unit(table, weight_columns, units, FORCE, "units")
    spacing_unit = column_unit(table, spacing_columns, spacing_units, LENGTH, "spacing_units")
    if weight_unit is None:
        if loads.max() < 45 or np.median(loads[present]) > 300:
            raise table.error(None, _unit_question("axle weights", loads, "units", FORCE))
        notes.append("The file gives no unit for its axle weights: they are taken as kN.")
    if spacing_unit is None and gaps.any():
        if weight_unit in ("lb", "kip") or gaps.max() > 20:
            raise table.error(None, _unit_question("axle spacings", gaps, "spacing_units", LENGTH))
        notes.append("The file gives no unit for its axle spacings: they are taken as m.")
    loads, gaps = loads * FORCE.sizes[weight_unit or "kN"], gaps * LENGTH.sizes[spacing_unit or "m"]
    notes += _gross_weight_notes(table, loads.sum(axis=1), first_rows)
    places = first_rows[:, None] + (rows is not None) * np.arange(loads.shape[1])
    return Axles(counts, loads[present], gaps[present], table.lines[places[present]], notes)


def names_weights(table: Table) -> bool:
    return bool(_named(table, f"{_NUMBERED_WEIGHT}|{_WEIGHT}"))


def column_unit(
    table: Table, columns: Sequence[int], stated: str | None, known: Units, key: str
) -> str | None:
    """The one unit of the columns: that of their headers, or as `stated` under the study's `key`."""
    found = {stated} if stated else set()
    for column in columns:
        if not (written := table.unit(column) or _split_name(table.name(column))[1]):
            continue
        if unit := known.name(written) or known.name(written.lower().removesuffix("s")):
            found.add(unit)
        elif not stated:
            cause = f"the unit '{written}' of {table.label(column)} is not known; state it with '{key}'"
            raise table.error(None, f"{cause} beside the file's path: {suggestion(written, known.sizes)}")
    if len(found) > 1:
        source = f"the header and '{key}' give" if stated else "the header gives"
        raise table.error(None, f"{source} different units for one quantity: {' and '.join(sorted(found))}")
    return next(iter(found), None)


def _unit_question(quantity: str, values: Floats, key: str, known: Units) -> str:
    return (
        f"gives no unit for its {quantity}, which reach {values.max():g} and may not be in "
        f"{next(iter(known.sizes))}; add '{key}' beside the file's path, as one of {', '.join(known.sizes)}"
    )


def _split_name(name: str) -> tuple[str, str | None]:
    """A heading's letters and digits in lower case, and the unit that ends it, as in `w1_kg`."""
    bare, *bracketed = re.split(r"\s*[(\[](.*)[)\]]$", unicodedata.normalize("NFKC", name).casefold())
    match = re.fullmatch(rf"(.+?)(?:[\s_/,-]+|(?<=\d))({_UNIT_WORD})", bare)
    stem, unit = match.groups() if match else (bare, next(iter(bracketed), None))
    return re.sub(r"[\W_]+", "", re.sub(r"(?<=\d)[\W_]+(?=\d)", "to", stem)), unit


def _named(table: Table, pattern: str) -> list[int]:
    return [at for at, name in enumerate(table.names, 1) if re.fullmatch(pattern, _split_name(name)[0])]


def _numbered(table: Table, pattern: str) -> list[int]:
    """The columns of one family, such as w1, w2 and w3, in the order of their numbers."""
    matches = (re.fullmatch(pattern, _split_name(name)[0]) for name in table.names)
    found = [(int(match[1] or match[2]), position) for position, match in enumerate(matches, 1) if match]
    # s12, s23 and so on name the two axles that they lie between.
    if [number for number, _ in found] != [int(f"{k}{k + 1}") for k in range(1, len(found) + 1)]:
        found.sort()
        for (number, position), (following, other) in pairwise(found):
            if following != number + 1:
                cause = (
                    f"{table.label(position)} is followed by {table.label(other)}, not by number {number + 1}"
                )
                raise table.error(None, f"{cause}; list the columns under 'weights' and 'spacings'")
    return [position for _, position in found]


def _axle_columns(table: Table) -> tuple[list[int], list[int]]:
    weights, spacings = _numbered(table, _NUMBERED_WEIGHT), _numbered(table, _NUMBERED_SPACING)
    if len(weights) < 2:
        weights, spacings = _named(table, _WEIGHT), _named(table, _SPACING) or _named(table, _POSITION)
        if len(weights) != 1 or len(spacings) != 1:
            spacings = []
    if not spacings:
        cause = "has no header that names" if table.names else "has no header, so nothing shows"
        raise table.error(
            None,
            f"{cause} its axle weights (w1, w2, ...) and spacings (s1, s2, ...); name the columns so, or "
            "list them beside the file's path, as in 'weights: [1, 3, 5], spacings: [2, 4]'",
        )
    table.find(table.name(weights[0]))  # Refuses a header that cannot be matched to the columns.
    return weights, spacings


def _check_widths(table: Table) -> None:
    if table.names and (bad := np.flatnonzero(table.lengths > len(table.names))).size:
        cause = f"has {table.lengths[bad[0]]} cells, but the header names {len(table.names)} columns"
        raise table.error(bad[0], cause)


def _items(cell: str) -> list[str]:
    """The entries of a list in a cell. A comma parts them only where nothing else does."""
    bare = cell.strip("[](){} ")
    parts = re.split(r"\s*[;|/]\s*|,?\s+", bare)
    if len(parts) == 1 and (cell.startswith(("[", "(", "{")) or not numerals.is_number(cell)):
        parts = bare.split(",")
    return list(filter(None, parts))


def _lists(table: Table, column: int) -> Floats:
    rows = [_items(cell) for cell in table.text(column)]
    mark = table.options.decimal or ("," if any("," in item for items in rows for item in items) else ".")
    values = np.full((len(rows), max(map(len, rows))), np.nan)
    for row, items in enumerate(rows):
        for place, item in enumerate(items):
            if (value := numerals.number(item, mark)) is None:
                raise table.error(row, f"'{item:.60}' in {table.label(column)} is not a number")
            values[row, place] = value
    return values


def _grouped(table: Table, weight: int, spacing: int) -> tuple[Floats, Floats, Ints]:
    """Rows of single axles, gathered by vehicle, and the first row of each."""
    _check_widths(table)
    if not (identifiers := _named(table, _VEHICLE)):
        raise table.error(None, "has one axle in each row, but no column 'vehicle' that says whose it is")
    names = np.array(table.text(identifiers[0]))
    if (bad := np.flatnonzero(names == "")).size:
        raise table.error(bad[0], f"{table.label(identifiers[0])} is empty")
    begins = np.r_[True, names[1:] != names[:-1]]
    firsts, vehicle = np.flatnonzero(begins), np.cumsum(begins) - 1
    if (bad := np.delete(firsts, np.unique(names[firsts], return_index=True)[1])).size:
        raise table.error(bad[0], f"vehicle '{names[bad[0]]}' has rows further up too; keep them together")
    place = np.arange(len(table)) - firsts[vehicle]
    values = np.full((2, firsts.size, place.max() + 1), np.nan)
    values[:, vehicle, place] = table.numbers(weight), table.numbers(spacing, missing=True)
    return values[0], values[1], firsts


def _counted(table: Table, loads: Floats, gaps: Floats, rows: Ints) -> tuple[Ints, Floats]:
    """Each vehicle's number of axles, and the spacing in front of each axle. Blanks or zeros pad a row."""
    if gaps.shape[1] and not np.nan_to_num(gaps[:, 0]).any():
        gaps = gaps[:, 1:]
    width = max(loads.shape[1], gaps.shape[1] + 1)
    weights = np.pad(loads, ((0, 0), (0, width - loads.shape[1])), constant_values=np.nan)
    gaps = np.pad(gaps, ((0, 0), (1, width - 1 - gaps.shape[1])))
    spaced = np.nan_to_num(gaps) != 0
    used = spaced | (np.nan_to_num(weights) != 0)
    counts = np.maximum((used * np.arange(1, width + 1)).max(axis=1), 1)
    present = np.arange(width) < counts[:, None]
    spaced[:, 0] = True
    for lacking, what in ((np.isnan(weights), "weight"), (~spaced, "spacing from the axle in front")):
        if (present & lacking).any():
            vehicle, axle = np.argwhere(present & lacking)[0]
            cause = f"axle {axle + 1} of {counts[vehicle]} has no {what}"
            raise table.error(rows[vehicle], f"{cause}; n axles need n weights and n − 1 spacings")
    if column := next(iter(_named(table, _COUNT)), None):
        stated = table.numbers(column, missing=True)[rows]
        if (bad := np.flatnonzero(np.abs(stated - counts) > 0)).size:
            cause = f"{table.label(column)} says {stated[bad[0]]:g} axles, but {counts[bad[0]]} are given"
            raise table.error(rows[bad[0]], cause)
    return counts, gaps[:, : loads.shape[1]]


def _gross_weight_notes(table: Table, sums: Floats, rows: Ints) -> list[str]:
    """A warning about vehicles whose axles do not add up to a gross weight, in whatever unit that is."""
    if column := next(iter(_named(table, _GROSS)), None):
        gross = table.numbers(column, missing=True)[rows]
        agreeing = max(
            (~(np.abs(gross * unit - sums) > 0.05 * sums) for unit in FORCE.sizes.values()), key=np.sum
        )
        if (odd := np.flatnonzero(~agreeing)).size:
            return [
                f"The axles of {odd.size} vehicles, the first on line {table.lines[rows[odd[0]]]}, differ "
                f"from {table.label(column)} by more than 5 %. The axle weights are used."
            ]
    return []
