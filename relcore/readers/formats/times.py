"""The one reader of times: which column holds them, in what unit, and what dates they stand for."""

import re
from dataclasses import replace

import numpy as np

from relcore.arrays import Floats
from relcore.readers.text import Table
from relcore.readers.text.dates import ClockForm, Dates, clock_seconds
from relcore.units import seconds_in

_NAME = re.compile(
    r"(t|times|secs?|seconds?|epoch|(elapsed|rel\w*|date|scan|test|run|unix)?[ _]?"
    r"(time|zeit|temps|tid|tiempo|tempo)(stamp|sec)?)(\b|_)",
    re.I,
)
# A count since 1970 that is past 1e11 would be seconds only after the year 5000.
_EPOCH_UNITS = ((1e17, "ns"), (1e14, "µs"), (1e11, "ms"))
_TWO_FIELDS = re.compile(r"\d{1,5}:[0-5]\d([.,]\d+)?")


def is_time_name(name: str) -> bool:
    return bool(_NAME.match(name))


def find_time_column(table: Table, signal: int | None) -> int | None:
    """A column of dates, or else one that is named as time, or else one of clock times."""
    written = [position for position in table.others(signal) if table.kind(position) == "date"]
    if dated := next(filter(table.is_dated, written), None):
        return dated
    for position in table.others(signal):
        if not (len(table) and is_time_name(table.name(position))):
            continue
        # Times that each bear their unit are refused, not passed over.
        unit = re.fullmatch(r"[\d.,]+ ?(\D+)", table.text(position)[0])
        if table.kind(position) == "number" or (unit and seconds_in(unit[1])):
            steps = np.diff(table.numbers(position, missing=True))
            # A temperature may be named T too.
            if np.count_nonzero(steps < 0) <= max(0.01 * steps.size, steps.size > 3):
                return position
    return next(iter(written), None)


def time_unit(table: Table, column: int) -> str | None:
    """The unit in the heading, as in `time (ms)` or `time_ms`. Dates and clocks are read as seconds."""
    if table.kind(column) == "date":
        return "s"
    words = re.split(r"[\s_/,]+", table.name(column))
    return table.unit(column) or next(filter(seconds_in, words[1:] or words * (len(words[0]) > 1)), None)


def epoch_unit(count: float) -> str:
    """The unit in which a count since 1970 is a likely time."""
    return next((unit for least, unit in _EPOCH_UNITS if abs(count) > least), "seconds")


def with_clock_form(table: Table, column: int, dt: float | None) -> Table:
    """The table, knowing whether 12:30 in this column is hh:mm or mm:ss. `dt` is a stated step."""
    short = list(filter(_TWO_FIELDS.fullmatch, table.text(column)))
    if table.options.clock or not short:
        return table
    cells = [cell for cell in table.text(column) if clock_seconds(cell, None) is not None]
    heading = f"{table.name(column)} {table.unit(column)}".lower()
    as_minutes, as_hours = (
        np.diff(np.array([clock_seconds(cell, form) for cell in cells], float)) for form in ("mm:ss", "hh:mm")
    )
    if len(short) < len(cells):
        minutes = np.abs(as_minutes).sum() < np.abs(as_hours).sum()
    elif named := re.search(r"\b(?:(h|hh|hrs?):m|(m|mm|min):s)", heading.replace("_", " ")):
        minutes = bool(named[2])
    elif any(not cell[-3:].startswith(":") for cell in short) or (as_minutes < -3000).any():
        minutes = True
    elif ((as_minutes < -1320) & (as_minutes > -1440)).any():
        # A turn of about 24 units is midnight.
        minutes = max(int(cell[:-3]) for cell in short) > 24
    elif dt:
        minutes = dt * len(cells) < 8 * as_minutes[as_minutes > 0].sum()
    else:
        raise table.error(
            None,
            f"times such as '{short[-1]}' in {table.label(column)} may be hours and minutes, or minutes and "
            "seconds; add 'clock: hh:mm' or 'clock: mm:ss' beside the file's path",
        )
    form: ClockForm = "mm:ss" if minutes else "hh:mm"
    return replace(table, options=replace(table.options, clock=form))


def clock_steps(table: Table, column: int | None, steps: Floats) -> Floats:
    """Steps between times, with the turn of a clock that starts again each day, or each hour, put back."""
    if not column or table.kind(column) != "date" or table.is_dated(column):
        return steps
    turn = 3600 if table.options.clock == "mm:ss" else 86400
    return np.where(steps < -turn / 2, steps + turn, steps)


def read_times(table: Table, column: int, dt: float | None) -> Floats:
    """A whole column in its `time_unit`."""
    if table.kind(column) != "date":
        return table.numbers(column)
    table = with_clock_form(table, column, dt)
    return np.append(0, np.cumsum(clock_steps(table, column, np.diff(table.seconds(column)))))


def read_dates(table: Table, column: int) -> tuple[Dates, str]:
    """Dates, and what they were written as: dates, decimal years or Unix times."""
    if table.kind(column) == "number" and not table.is_dated(column):
        values = table.numbers(column)
        if values.min() > 1000 and values.max() < 3000:
            return _from_decimal_years(values), "decimal years"
        largest = np.abs(values).max()
        seconds = values * (seconds_in(time_unit(table, column)) or seconds_in(epoch_unit(largest)) or 1)
        # Counts from another origin, and dates whose fields run together, mostly fall in the future.
        if largest > 1e8 and seconds.min() > -1e10 and seconds.max() < np.datetime64("now").astype(int) + 3e7:
            return np.round(seconds * 1e6).astype("int64").astype("datetime64[us]"), "Unix times"
    return table.dates(column), "dates"


def _from_decimal_years(values: Floats) -> Dates:
    """Rounding must not move a value into the month, or the day, before its own."""
    years, fractions = np.divmod(values, 1)
    starts = (years.astype(int) - 1970).astype("datetime64[Y]")
    hundredths = np.round(100 * fractions, 6)
    if set(hundredths) == set(range(1, 13)):  # 1998.12 is December
        return (starts.astype("datetime64[M]") + hundredths.astype(int) - 1).astype("datetime64[us]")
    for middle in (0.0, 0.5):
        months = np.round(12 * fractions - middle)
        if np.abs(12 * fractions - middle - months).max() < 0.07:
            days = (starts.astype("datetime64[M]") + months.astype(int)).astype("datetime64[D]")
            return (days + int(28 * middle)).astype("datetime64[us]")
    halves = 2 * ((starts + 1).astype("datetime64[D]") - starts).astype(int)
    hours = 12 * np.minimum(np.round(fractions * halves), halves - 1).astype(int)
    return (starts.astype("datetime64[h]") + hours).astype("datetime64[us]")
