"""A weather record: yearly maxima, or dated values."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from relcore.arrays import Floats, Ints, Mask
from relcore.readers.formats.gap_codes import find_gap_codes, gap_code_cause
from relcore.readers.formats.series_times import refuse_unread_times, time_columns, times_or_years
from relcore.readers.text import Column, Table, numerals
from relcore.readers.text.dates import Dates
from relcore.readers.text.totals import is_sum

_SOURCE = re.compile(r"stat|stn|site|poste|element|parameter|variable|^id$", re.IGNORECASE)
_TIME_OF_DAY = re.compile(r"time|hour|zeit|heure", re.IGNORECASE)
# An agency, a column that marks its files, the columns with codes, and those for a gap and for thin snow.
_AGENCY_CODES = (
    ("DWD", "STATIONS_ID", ".*", ("-999",), ()),
    ("KNMI", "STN", "SX", ("999",), ("997", "998")),
)


@dataclass(frozen=True)
class Series:
    """`values` has NaN in its gaps. Dated values have `times`, and yearly maxima have `years`.

    Where `bounded`, the true value was too small to be measured, and `values` has only a stand-in.
    """

    values: Floats
    bounded: Mask
    times: Dates | None
    years: Ints | None
    name: str
    units: str | None
    notes: tuple[str, ...]


def read_series(
    table: Table, column: Column | None, time_column: Column | Literal[False] | None, low: Sequence[str] = ()
) -> Series:
    """Without `time_column`, dates or years are found by name or by content. False says there are none.

    `low` are codes for a value too small to be measured.
    """
    table.refuse_sideways()
    wanted = None if column is None else table.position(column)
    calendar = [] if time_column is False else time_columns(table, wanted, time_column)
    position = wanted or _only_value_column(table, calendar)
    if position in calendar:
        raise table.error(None, f"{table.label(position)} cannot hold both the values and their times")
    table.refuse_split_numbers(position)
    values, bounded, coded = _values(table, position, low)
    notes = [*table.notes, *coded, *_doubts(table, position, np.where(bounded, np.nan, values))]
    if calendar:
        times, years, assumed = times_or_years(table, calendar)
        notes += assumed
    else:
        if time_column is None:
            refuse_unread_times(table, position)
        if is_sum(values[-1], np.nan_to_num(values[:-1]).tolist()):
            raise table.error(len(table) - 1, f"{values[-1]:g} is the sum of the values above it; remove it")
        times = None
        years = np.arange(1, len(table) + 1)
        notes.append("The series has no dates or years, so each row is taken as one year's maximum.")
    if times is not None and (repeated := times.size - np.unique(times).size):
        if repeated > 0.1 * times.size:
            _refuse_several_series(table, position, times)
        notes.append(f"{repeated} rows repeat an earlier row's time. Check that they are from one station.")
    if (gaps := table.lines[np.isnan(values)]).size:
        lines = ", ".join(map(str, gaps[:5])) + (", ..." if gaps.size > 5 else "")
        notes.append(
            f"Of {len(table)} rows, {gaps.size} have no value in {table.label(position)} (line {lines})."
        )
    if (name := table.name(position)).isdigit():  # pandas heads nameless data with 0.
        name = ""
    return Series(values, bounded, times, years, name, table.unit(position), tuple(notes))


def _values(table: Table, position: int, low: Sequence[str]) -> tuple[Floats, Mask, list[str]]:
    """The values, which of them are only bounds, and notes. `<31` is read as 31, and a `low` code as 0."""
    cells, label, notes = table.text(position), table.label(position), []
    gaps, low = list(table.options.missing), list(low)
    for agency, sign, columns, for_gaps, for_little in _AGENCY_CODES:
        if sign in table.names and re.fullmatch(columns, table.name(position)):
            found = {re.sub(r"\.0+$", "", cell) for cell in cells} - {*gaps, *low}
            for codes, known, meaning in (
                (gaps, for_gaps, "a gap"),
                (low, for_little, "thin or patchy snow"),
            ):
                codes += (new := [code for code in known if code in found])
                notes += [f"{code} in {label} is read as the {agency} code for {meaning}." for code in new]
    low += ["T"] * ("T" in cells and "t" not in map(str.lower, gaps))
    mark = table.decimal(position) or "."
    numeric = {numerals.number(code, ".") for code in low} - {None}
    stand_ins = {}
    for cell in set(cells):
        if bound := numerals.threshold(cell):
            stand_ins[cell] = numerals.number(bound, numerals.proven_mark([bound]) or mark)
        elif cell in low or (numeric and numerals.number(cell, mark) in numeric):
            stand_ins[cell] = 0.0
    values = replace(table, options=replace(table.options, missing=(*gaps, *stand_ins))).numbers(
        position, True
    )
    if np.isnan(values).all():
        raise table.error(None, f"{label} has no values")
    if found_codes := find_gap_codes(values, signed=False):
        row = int(np.argmax(np.isin(values, found_codes)))
        raise table.error(row, gap_code_cause(found_codes, label, low=found_codes[-1] >= -1))
    small = np.array([cell in stand_ins for cell in cells])
    # Where zeros are measured, as of snow, a trace is as good as one.
    exact = "T" in stand_ins or (values == 0).any()
    values[small] = [stand_ins[cell] for cell in cells if cell in stand_ins]
    if stand_ins:
        listed = ", ".join(f"'{cell}'" for cell in sorted(stand_ins)[:5])
        notes.append(
            f"{small.sum()} values in {label} are too small to measure ({listed}). They are not gaps."
        )
    return values, small & ~(exact & (values == 0)), notes


def _only_value_column(table: Table, calendar: list[int]) -> int:
    numeric = table.numeric(*calendar)
    counters = [list(map(str, range(first, first + len(table)))) for first in (0, 1)]
    numeric = [
        p for p in numeric if not _SOURCE.search(table.name(p)) or len(set(table.text(p))) > 1
    ] or numeric
    numeric = [position for position in numeric if table.text(position) not in counters] or numeric
    if not numeric:
        raise table.error(None, "has no column of numbers besides its dates or years")
    if len(numeric) > 1:
        table.refuse_split_numbers(numeric[0])
        labels = ", ".join(map(table.label, numeric[:8]))
        raise table.error(None, f"has several columns of numbers ({labels}); choose one with 'column'")
    return numeric[0]


def _doubts(table: Table, position: int, values: Floats) -> Iterator[str]:
    """Notes on what may be a slip of the pen, or a number that the delimiter cut in two."""
    distinct = np.unique(values[~np.isnan(values)])
    if distinct.size >= 8:
        for extreme, nearest, spread in (
            (distinct[0], distinct[1], distinct[-2] - distinct[1]),
            (distinct[-1], distinct[-2], distinct[-2] - distinct[1]),
        ):
            if abs(extreme - nearest) > 2 * spread:
                line = table.lines[np.argmax(values == extreme)]
                yield (
                    f"{extreme:g} on line {line} is far from all other values (the next is {nearest:g}). "
                    "It is used; if it marks a gap, list it under 'missing'."
                )
    fragment = {",": r"\d*", " ": r"(\d{3})?"}.get(table.layout.delimiter or "")
    if (
        fragment
        and not (table.names or table.options.decimal)
        and position + 1 == table.width
        and (distinct % 1 == 0).all()
    ):
        following = table.text(position + 1)
        if all(re.fullmatch(fragment, cell) for cell in following):
            yield (
                f"Columns {position} and {position + 1} are read as two numbers. If they are the parts "
                "of one number, save the file with semicolons between its columns."
            )


def _refuse_several_series(table: Table, position: int, times: Dates) -> None:
    """Times may repeat, as a day's readings do, but not once for each station or measured element."""
    for other in table.others(position):
        name = table.name(other)
        if _TIME_OF_DAY.search(name):
            continue
        if table.kind(other) == "text" or _SOURCE.search(name):
            labels = table.text(other)
            distinct = list(dict.fromkeys(labels))
            pairs = len(set(zip(times.tolist(), labels, strict=True)))
            if all(distinct) and 1 < len(distinct) <= len(table) / 3 and pairs == len(table):
                raise table.error(
                    labels.index(distinct[1]),
                    f"{table.label(other)} changes from '{distinct[0]}' to '{distinct[1]}', and the times "
                    "repeat, so the file holds several series; keep the rows of one",
                )
