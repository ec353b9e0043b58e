"""Weigh-in-motion records: tables of axle weights and spacings, and the fixed-width MON layout."""

import re
from array import array
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Literal

import numpy as np

from relcore.arrays import Floats, Ints
from relcore.errors import StudyError, file_error
from relcore.loads.fleet import Fleet
from relcore.readers.formats.axle_tables import Axles, names_weights, table_axles
from relcore.readers.text import Column, TableOptions, read_table
from relcore.readers.text.decoding import container, text_blocks
from relcore.units import FORCE

# Columns of a MON line, from 0. Each axle then has a weight (kg) and a spacing (mm) of five characters each.
_MON_AXLES, _MON_GROSS, _MON_FIRST_AXLE, _MON_FIELD = slice(26, 28), slice(30, 36), 50, 5
_MON_ID_WIDTH = 9
_MON_LIKE = re.compile(r"[ \d]{60,}")
_MON_NUMBER = re.compile(r" *\d+", re.ASCII)
_MON_FIELDS = re.compile(r"(?: {4}\d| {3}\d\d|  \d{3}| \d{4}|\d{5})+", re.ASCII)

# No road vehicle is beyond these, in kN and m.
_HEAVIEST_AXLE = 1000.0
_SPACINGS = 0.2, 40.0


@dataclass(frozen=True)
class VehicleOptions:
    """What a user may state about a table of vehicles. None means: find it from the file."""

    format: Literal["table", "mon"] | None = None
    units: str | None = None
    spacing_units: str | None = None
    weights: Sequence[Column] | None = None
    spacings: Sequence[Column] | None = None


def read_vehicles(
    path: Path, options: VehicleOptions | None = None, table_options: TableOptions | None = None
) -> tuple[Fleet, list[str]]:
    """Every vehicle of the file, in kN and m, with notes on what was assumed or set aside."""
    options, table_options = options or VehicleOptions(), table_options or TableOptions()
    if options.format == "mon" or (options.format is None and _is_mon(path, table_options)):
        stated = vars(options) | vars(table_options)
        for key, value in stated.items():
            if key not in ("format", "encoding", "member") and value not in (None, ()):
                raise file_error(path, None, f"has the MON layout, which is fixed, so '{key}' does not apply")
        axles = _mon_axles(path, table_options)
    else:
        table = read_table(path, table_options, ragged=True)
        if not names_weights(table) and options.weights is None and table_options.delimiter is None:
            # Lists in cells can hold more semicolons or spaces than the rows have commas.
            with suppress(StudyError):
                by_commas = read_table(path, replace(table_options, delimiter=","), ragged=True)
                table = by_commas if names_weights(by_commas) else table
        axles = table_axles(table, options.weights, options.spacings, options.units, options.spacing_units)
    return _fleet(path, axles), axles.notes


def _fleet(path: Path, axles: Axles) -> Fleet:
    starts = np.r_[0, np.cumsum(axles.counts)]
    follows = np.ones(axles.loads.size, bool)
    follows[starts[:-1]] = False
    spacings, (nearest, farthest) = axles.spacings, _SPACINGS
    faults = (
        (axles.loads < 0, axles.loads, "an axle weight of {:g} kN is negative"),
        (axles.loads > _HEAVIEST_AXLE, axles.loads, "an axle of {:g} kN is too heavy for a road vehicle"),
        (follows & (spacings < nearest), spacings, "axles cannot be only {:g} m apart"),
        (follows & (spacings > farthest), spacings, "axles of one vehicle cannot be {:g} m apart"),
    )
    for wrong, values, cause in faults:
        if (bad := np.flatnonzero(wrong)).size:
            hint = "; correct or remove the record, or check the units"
            raise file_error(path, axles.lines[bad[0]], cause.format(values[bad[0]]) + hint)
    fleet = Fleet(starts, _offsets(starts, spacings), axles.loads)
    if (bad := np.flatnonzero(fleet.gross_weights == 0)).size:
        raise file_error(path, axles.lines[starts[bad[0]]], "the vehicle weighs nothing; remove it")
    return fleet


def _offsets(starts: Ints, spacings: Floats) -> Floats:
    offsets, counts = np.zeros(spacings.size), np.diff(starts)
    for place in range(1, int(counts.max())):
        axle = starts[:-1][counts > place] + place
        offsets[axle] = offsets[axle - 1] + spacings[axle]
    return offsets


def _lines(path: Path, options: TableOptions) -> Iterator[tuple[int, str]]:
    """The lines that are not empty, with their numbers."""
    first = 1
    with closing(text_blocks(path, options.encoding, options.member, 1 << 18)) as blocks:
        for block in blocks:
            for number, line in enumerate(block.split("\n"), first):
                if line.strip():
                    yield number, line.rstrip().strip('"')
            first += block.count("\n")


def _is_mon(path: Path, options: TableOptions) -> bool:
    if container(path) != "text":
        return False
    lines = [line for _, line in islice(_lines(path, options), 50)]
    # The date and the time run together, which sets even a damaged record apart from a table's row.
    return any(
        _MON_LIKE.search(line) and re.search(r"\d{5}", line[:26]) and _has_mon_head(line) for line in lines
    )


def _has_mon_head(line: str) -> bool:
    for shift in range(_MON_ID_WIDTH):
        text = " " * shift + line
        day, month, year, axles = fields = text[9:11], text[11:13], text[13:17], text[_MON_AXLES]
        if not all(map(_MON_NUMBER.fullmatch, (*fields, text[_MON_GROSS]))):
            continue
        if int(day) <= 31 and int(month) <= 12 and 1900 < int(year) < 2200 and int(axles):
            return True
    return False


def _mon_axles(path: Path, options: TableOptions) -> Axles:
    fields, counts, lines = array("i"), array("i"), array("q")
    skipped = []
    for number, line in _lines(path, options):
        is_title = not counts and sum(map(str.isdigit, line)) < 20
        if is_title or line.lstrip().startswith(("#", "%", "//", "!")):
            skipped.append(f"Line {number} is a title or a comment, not read as data: '{line:.80}'.")
            continue
        try:
            record = _mon_record(line)
        except ValueError as fault:
            raise file_error(path, number, f"is not a MON record: {fault}") from None
        fields.extend([0, *record])
        counts.append(len(record) // 2 + 1)
        lines.append(number)
    if not counts:
        raise file_error(path, None, "holds no MON record")
    millimetres, kilograms = np.reshape(fields, (-1, 2)).T
    notes = skipped[:10] + [f"{len(skipped) - 10} more comment lines were not read."] * (len(skipped) > 10)
    loads, spacings = kilograms * FORCE.sizes["kg"], millimetres / 1000
    return Axles(np.asarray(counts), loads, spacings, np.repeat(lines, counts), notes)


def _mon_record(line: str) -> list[int]:
    """Weight, spacing, weight and so on. The gross weight is the proof that the columns are in place."""
    try:
        return _aligned_mon_record(line)
    except ValueError:
        # An editor may have trimmed the spaces before the identifier.
        for shift in range(1, _MON_ID_WIDTH):
            if not line.startswith(" ") and (len(line) + shift) % _MON_FIELD == 0:
                with suppress(ValueError):
                    return _aligned_mon_record(" " * shift + line)
        raise


def _aligned_mon_record(line: str) -> list[int]:
    if len(line) < _MON_FIRST_AXLE + _MON_FIELD:
        raise ValueError(f"it has only {len(line)} characters")
    count, gross = (_mon_number(line, field.start, field.stop) for field in (_MON_AXLES, _MON_GROSS))
    end = _MON_FIRST_AXLE + _MON_FIELD * (2 * count - 1)
    if not count or len(line) < end:
        raise ValueError(f"it has {len(line)} characters, and says that it has {count} axles")
    places = range(_MON_FIRST_AXLE, end, _MON_FIELD)
    if not _MON_FIELDS.fullmatch(line, _MON_FIRST_AXLE, end):
        for at in places:
            _mon_number(line, at, at + _MON_FIELD)
    record = [int(line[at : at + _MON_FIELD]) for at in places]
    if abs(sum(record[::2]) - gross) > 0.05 * gross + 50 * count:
        raise ValueError(f"its axles weigh {sum(record[::2])} kg, but its gross weight is {gross} kg")
    if line[end + _MON_FIELD :].strip(" 0"):
        raise ValueError(f"it holds more than the {count} axles that it says it has")
    return record


def _mon_number(line: str, start: int, stop: int) -> int:
    if not _MON_NUMBER.fullmatch(text := line[start:stop]):
        raise ValueError(f"'{text}' in columns {start + 1} to {stop} is not a whole number")
    return int(text)
