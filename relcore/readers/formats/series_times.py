"""The columns that give a series its dates or years."""

import re

import numpy as np

from relcore.arrays import Ints
from relcore.readers.formats.times import read_dates
from relcore.readers.text import Column, Table
from relcore.readers.text.dates import Dates, month_number
from relcore.readers.text.numerals import number, proven_mark

_YEAR = (
    *("year", "years", "yr", "yyyy", "yy", "water year", "winter", "season"),
    *("jahr", "année", "año", "anno", "anul"),
)
_MONTH = ("month", "mo", "mon", "MM", "monat", "mois", "mes", "mese", "luna")
_DAY = ("day", "dy", "dd", "tag", "jour", "día", "giorno", "ziua")
_DAY_OF_YEAR = ("doy", "day of year", "yday", "julian day")
_DATE = (
    *("date", "datetime", "timestamp", "datum", "fecha", "time"),
    *("decimal year", "decimal date", "epoch", "unix", "unix time", "unix timestamp"),
)
_SEASON = re.compile(r"([12]\d{3}) ?[-/–] ?(\d\d|\d{4})")
_DATE_LIKE = re.compile(r"\d+\D+\d+[^\d.,]+\d\d|[^\W\d]{3}[- .]+(19|20)?\d\d$")
_HOLDS_YEAR = re.compile(r"(?<!\d)(1[89]|20)\d\d(?!\d)")
_MOST_UNDATED = 365


def time_columns(table: Table, values: int | None, stated: Column | None) -> list[int]:
    """One column of dates or years, or those of year, month and perhaps day, or year and its day."""
    others = table.others(values)
    year: int | None
    if stated is not None:
        year = table.position(stated)
        if _holds_dates(table, year):
            return [year]
    else:
        dated = [p for p in others if table.is_dated(p) and not _seasons(table, p)]
        # A station's number, or the day of the export, is the same in every row.
        dated = [p for p in dated if len(set(table.text(p))) > 1]
        if len(dated) == 2 and re.search(r"(?<![a-z])ende?$", table.name(dated[1]), re.IGNORECASE):
            del dated[1]  # the start and the end of a period
        if len(dated) > 1:
            labels = " and ".join(map(table.label, dated[:2]))
            raise table.error(None, f"{labels} both hold dates; choose one with 'time_column'")
        year = table.find(*_YEAR)
        # A year beside the date of each maximum already says how the years are divided.
        if dated and not (year and year != values and len(set(table.text(year))) == len(table)):
            return dated
        year = year or table.find(*_DATE) or next((p for p in others if _looks_like_years(table, p)), None)
    if year is None:
        return []
    if len(set(table.text(year))) == len(table) or _is_fractional(table, year):
        return [year]
    month, day, day_of_year = (
        position if (position := table.find(*names)) in others else None
        for names in (_MONTH, _DAY, _DAY_OF_YEAR)
    )
    if not month and day_of_year:
        return [year, day_of_year]
    month = month or _counting_to(table, year + 1, others, 12)
    day = day or (month and _counting_to(table, month + 1, others, 31))
    if not month and (month := _counting_to(table, year - 1, others, 12)):
        day = _counting_to(table, year - 2, others, 31)
    elif not month and (day := _counting_to(table, year - 1, others, 31)):
        month = _counting_to(table, year - 2, others, 12)
    return [year, *filter(None, (month, month and day))]


def times_or_years(table: Table, calendar: list[int]) -> tuple[Dates | None, Ints | None, list[str]]:
    """What the `time_columns` hold, and a note on anything that was assumed."""
    if len(calendar) > 1:
        labels = ", ".join(map(table.label, calendar))
        named = calendar[1] in (table.find(*_MONTH), table.find(*_DAY_OF_YEAR))
        notes = [] if named else [f"The dates were put together from {labels}."]
        return _assembled_dates(table, calendar), None, notes
    (position,) = calendar
    if _seasons(table, position) or not _holds_dates(table, position):
        return None, _years(table, position), []
    times, form = read_dates(table, position)
    first = np.datetime_as_string(times[0], "D")
    note = f"The numbers in {table.label(position)} were read as {form}, the first as {first}."
    return times, None, [note] if table.kind(position) == "number" else []


def refuse_unread_times(table: Table, values: int) -> None:
    """Times in a form that is not known must not turn dated values into yearly maxima."""
    fix = "add 'time_column: false' if each row is one year's maximum"
    named = "name it with 'time_column' if it holds Unix times, or day numbers with 'date_order: serial'"
    if _looks_like_years(table, values) and table.width > 1:
        raise table.error(
            None, f"{table.label(values)} seems to hold years; columns count from 1. Otherwise {fix}"
        )
    for position in table.others(values):
        if _suggests_times(table, position):
            cell = table.text(position)[0]
            how = "write it like 2024-01-31" + (f"; {named}" if re.match(r"\d{5}", cell) else "")
            raise table.error(0, f"'{cell}' in {table.label(position)} is not a date; {how}; or {fix}")
    if len(table) > _MOST_UNDATED:
        cause = (
            f"has {len(table)} rows but no column of dates or years; name one with 'time_column', or {fix}"
        )
        raise table.error(None, cause)


def _suggests_times(table: Table, position: int) -> bool:
    cells = table.text(position)
    if position in (table.find(*_MONTH), table.find(*_DAY)) and len(table) > 100:
        return True
    if len(set(cells)) < 0.9 * len(cells):
        return False
    years = [match[0] for cell in cells if (match := _HOLDS_YEAR.search(cell))]
    if all(_DATE_LIKE.search(cell) for cell in cells) or len(cells) == len(years) > 2 * len(set(years)):
        return True
    counts = [int(match[1]) for cell in cells if (match := re.fullmatch(r"(\d{5,})(?:[.,]\d+)?", cell))]
    return len(counts) == len(cells) > 5 and sorted(counts) in (counts, counts[::-1])


def _counting_to(table: Table, position: int, candidates: list[int], last: int) -> int | None:
    """The position, if its column holds each whole number from 1 to `last` and nothing else."""
    found = position in candidates and {cell.lstrip("0") for cell in table.text(position)}
    return position if found == set(map(str, range(1, last + 1))) else None


def _holds_dates(table: Table, position: int) -> bool:
    """Whether a column of times holds anything but years, and so must be read as dates."""
    if table.kind(position) == "number":
        values = np.abs(table.numbers(position))
        if values.min() > 3000 or np.median(values) > 1e6 or _is_fractional(table, position):
            return True
    return table.is_dated(position) or (
        table.kind(position) in ("text", "date") and position != table.find(*_YEAR)
    )


def _is_fractional(table: Table, position: int) -> bool:
    """Whether the column holds decimal years, most of them not whole."""
    if table.kind(position) != "number":
        return False
    mark = proven_mark(table.text(position)) or "."
    values = np.array([number(cell, mark) for cell in table.text(position)], float)
    return bool(((values > 1500) & (values < 2200)).all() and np.mean(values % 1 > 0) >= 0.5)


def _seasons(table: Table, position: int) -> list[int] | None:
    """The years in which seasons such as 1955/56 end, if the column holds those."""
    matches = [_SEASON.fullmatch(cell) for cell in table.text(position)]
    years = [int(match[1]) + 1 for match in matches if match and str(int(match[1]) + 1).endswith(match[2])]
    return years if len(years) == len(table) else None


def _looks_like_years(table: Table, position: int) -> bool:
    if _seasons(table, position):
        return True
    cells = table.text(position)
    if _is_fractional(table, position):
        return len(cells) > 5 and cells == sorted(set(cells))
    years = np.array([int(cell[:4]) for cell in cells if re.fullmatch(r"(1[5-9]|2[01])\d\d([.,]0*)?", cell)])
    return years.size > max(0.9 * len(cells), 1) and np.median(np.diff(np.sort(years))) <= 1


def _whole_numbers(table: Table, position: int, what: str, low: int, high: int) -> Ints:
    values = table.numbers(position)
    if (bad := np.flatnonzero((values != np.round(values)) | (values < low) | (values > high))).size:
        raise table.error(bad[0], f"{values[bad[0]]:.10g} in {table.label(position)} is not {what}")
    return values.astype(int)


def _years(table: Table, position: int) -> Ints:
    years = np.array(_seasons(table, position) or _whole_numbers(table, position, "a year", 0, 100_000))
    if (bad := np.flatnonzero(np.abs(years - np.median(years)) > max(1000, 2 * years.size))).size:
        raise table.error(bad[0], f"{years[bad[0]]} in {table.label(position)} is far from the other years")
    first_row: dict[int, int] = {}
    for row, year in enumerate(years):
        if (first := first_row.setdefault(year, row)) != row:
            raise table.error(
                row,
                f"the year {year} is also on line {table.lines[first]}; give one maximum for each year, "
                "or date the values with a column of dates, or columns named year, month and day",
            )
    return years


def _assembled_dates(table: Table, calendar: list[int]) -> Dates:
    years = _whole_numbers(table, calendar[0], "a year of four digits", 1000, 9999)
    named = [month_number(cell) for cell in table.text(calendar[1])]
    if calendar[1] == table.find(*_DAY_OF_YEAR):
        periods, day_column = (years - 1970).astype("datetime64[Y]"), calendar[1:]
    else:
        months = np.array(named) if all(named) else _whole_numbers(table, calendar[1], "a month", 1, 12)
        periods, day_column = (12 * (years - 1970) + months - 1).astype("datetime64[M]"), calendar[2:]
    days = _whole_numbers(table, day_column[0], "a day", 1, 366) if day_column else 1
    times = periods.astype("datetime64[D]") + (days - 1)
    if (bad := np.flatnonzero(times.astype(periods.dtype) != periods)).size:
        raise table.error(bad[0], f"{periods[bad[0]]} has no such day")
    return times.astype("datetime64[us]")
