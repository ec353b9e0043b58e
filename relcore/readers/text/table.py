"""The one table reader: delimited text, a workbook or TDMS, as people and loggers save it.

    table = read_table(path, options)         # in a model: self.study.file.inputs.series.read()
    table.names, table.bare_names             # ("id", "span [ft]"), ("id", "span")
    table.text("id")                          # a string for each row
    table.numbers("span", missing=True)       # a float for each row
    table.unit("span"), table.kind("span")    # "ft", "number"
    table.lines                               # the file's line of each row
    raise table.error(row, "a span cannot be negative")

A column is a name in any letter case, or a position from 1. A row is an index from 0 into the data rows.
`relcore.readers.text.stream` reads tables that are too long to hold.
"""

import logging
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from relcore.arrays import Floats
from relcore.errors import StudyError, file_error
from relcore.readers.text import numerals
from relcore.readers.text.columns import Column, TextTable, cell_at
from relcore.readers.text.data_rows import data_rows
from relcore.readers.text.dates import DateFault, Dates, clock_seconds, is_clock, is_date, parse_dates
from relcore.readers.text.decoding import container, read_text
from relcore.readers.text.delimiter import find_delimiter
from relcore.readers.text.header import is_units
from relcore.readers.text.layout import Layout, find_layout
from relcore.readers.text.numerals import Mark
from relcore.readers.text.options import TableOptions
from relcore.readers.text.rows import SAMPLE_ROWS, Kind, Row, kind_of, split_rows
from relcore.readers.text.tdms import tdms_rows
from relcore.readers.text.workbook import sheet_rows, unsplit_lines

__all__ = ["Column", "Table", "TableOptions", "read_table"]

# Past this, a change of units would overflow.
_LARGEST = 1e300
_MARKED = re.compile(r"[-+−]?\d{1,3}[.,]\d{3}")
_MARKS: tuple[Mark, Mark] = (".", ",")
_DATE_NAME = re.compile(r"date|datum|fecha|timestamp|^data$", re.IGNORECASE)
_REMARK_NAME = re.compile(r"(remark|comment|note|bemerkung|kommentar|opmerking|remarque)(s|en)?", re.I)
_NOT_TABLES = {
    r"<(!doctype html|html|table)": "a web page (HTML)",
    r"<(\?xml|nrml)": "an XML document",
    r'[\[\s]*{\s*"': "a JSON document",
    r"[A-Z]{2}\w{9}\d{6}[A-Z]\w{3}[- \d]{4}\d": "a GHCN-Daily .dly file, with a month on each line",
    r"\d{28}[-+]\d{5}[-+]\d{6}": "a NOAA ISD file of fixed fields",
}
_log = logging.getLogger("relcore")


class Table(TextTable):
    """Data rows as text, converted column by column, so that a fault in an unused column does no harm.

    Show its `notes` in the report.
    """

    def kind(self, column: Column) -> Kind:
        """What most cells are: "number", "date" (or time of day), "text", or "missing" if all are."""
        position = self.position(column)
        cells = [cell for row in self.rows if not self._is_missing(cell := cell_at(row.cells, position))]
        kinds = [kind_of(cell) for cell in cells[:: len(cells) // 100 + 1]]
        return max(kinds, key=kinds.count, default="missing")

    def numeric(self, *taken: int | None) -> list[int]:
        """The positions of the columns of numbers, besides these."""
        return [position for position in self.others(*taken) if self.kind(position) == "number"]

    def numbers(self, column: Column, missing: bool = False) -> Floats:
        """Finite numbers, shape (rows,). A blank or `n/a` is an error, or with `missing` is NaN."""
        cells = self.text(column)
        decimal = self.decimal(column) or "."
        if _REMARK_NAME.fullmatch(cell_at(self.names, self.position(column) + 1)):
            self.refuse_split_numbers(column)
        values = np.full(len(cells), np.nan)
        for row, cell in enumerate(cells):
            value = numerals.number(cell, decimal)
            if value is not None and abs(value) < _LARGEST and value not in self.missing_codes:
                values[row] = value
            elif value not in self.missing_codes and not self._is_missing(cell):
                raise self._cell_error(row, column, _not_a_number(cell, decimal, missing))
            elif not missing:
                raise self._missing_error(row, column)
        return values

    def matrix(self, columns: Iterable[Column] | None = None, missing: bool = False) -> Floats:
        """`numbers` of several columns, by default all, shape (rows, columns)."""
        chosen = self.others() if columns is None else columns
        return np.array([self.numbers(column, missing) for column in chosen]).reshape(-1, len(self)).T

    def refuse_split_numbers(self, column: Column) -> None:
        """Between commas, `31,4` is two cells. Stop if the next column looks like this one's decimals."""
        position = self.position(column)
        if self.layout.delimiter != "," or self.options.decimal == "." or self._table_decimal:
            return
        pairs = {n: row.cells[position - 1 : position + 1] for n, row in enumerate(self.rows[:SAMPLE_ROWS])}
        pairs = {n: pair for n, pair in pairs.items() if len(pair) == 2 and all(pair)}
        if not pairs or not all(re.fullmatch(r"[-+]?\d+,\d{1,9}", ",".join(p)) for p in pairs.values()):
            return
        digits = [pair[1] for pair in pairs.values()]
        # Decimals spread evenly, which months, hours, directions and flags do not.
        tenths = np.bincount([int(cell[0]) for cell in digits], minlength=10)
        even = np.count_nonzero(tenths) > 4 and tenths.max() < 0.4 * len(digits) and tenths[7:].any()
        longest = max(map(len, digits))
        zero_led = any(cell.startswith("0") and len(cell) > 1 for cell in digits)
        spread = longest == 1 or zero_led or (longest == 2 and not self.names and min(map(int, digits)) < 20)
        remark = _REMARK_NAME.fullmatch(cell_at(self.names, position + 1))
        if (even and spread) or remark or (self.options.decimal and len(self.names) != self.lengths.max()):
            row, pair = next(iter(pairs.items()))
            raise self.error(
                row,
                f"'{','.join(pair)}' in columns {position} and {position + 1} may be one number with a "
                "decimal comma; if so, save the file with semicolons between its columns; if they are two "
                "numbers, write 'decimal: \".\"' beside its path",
            )

    def seconds(self, column: Column, missing: bool = False) -> Floats:
        """Dates as seconds since 1970, or a clock's as seconds since its zero. A blank is as in `numbers`."""
        cells = self.text(column)
        if not is_clock(next((cell for cell in cells if not self._is_missing(cell)), "")):
            return (self.dates(column, missing) - np.datetime64(0, "us")) / np.timedelta64(1, "s")
        values = np.array([clock_seconds(cell, self.options.clock) for cell in cells], float)
        for row in map(int, np.flatnonzero(np.isnan(values))):
            if not self._is_missing(cells[row]):
                raise self._cell_error(row, column, "is not a time; write it like 17:05:30")
            if not missing:
                raise self._missing_error(row, column)
        return values

    def dates(self, column: Column, missing: bool = False) -> Dates:
        """Times as datetime64[us]. A blank is an error, or with `missing` is NaT.

        Times of day in the next column are added to dates that have none.
        """
        position, cells, order = self.position(column), self.text(column), self.options.date_order
        rows = [row for row, cell in enumerate(cells) if not self._is_missing(cell)]
        if len(rows) < len(cells) and not missing:
            raise self._missing_error(min(set(range(len(cells))) - set(rows)), column)
        written = [cells[row] for row in rows]
        if written and numerals.is_number(written[0]) and not is_date(written[0]) and order != "serial":
            if not self.is_dated(column):
                serial = 61 <= (numerals.number(written[0].replace(",", "."), ".") or 0) < 110_000
                hint = "if it is a spreadsheet's day number, add 'date_order: serial' beside the file's path"
                hint = hint if serial else "write it like 2024-01-31"
                raise self._cell_error(rows[0], column, f"is not a date; {hint}")
            order = "serial"
        elif written and ":" not in written[0] and is_clock(cell_at(self.rows[rows[0]].cells, position + 1)):
            written = [f"{cells[row]} {cell_at(self.rows[row].cells, position + 1)}" for row in rows]
        times = np.full(len(cells), np.datetime64("NaT", "us"))
        try:
            times[rows] = parse_dates(written, order)
        except DateFault as fault:
            raise self._cell_error(rows[fault.index], column, str(fault)) from None
        return times

    def is_dated(self, column: Column) -> bool:
        """Whether the column holds dates: written out, as 20240131, or as day numbers named as dates."""
        position = self.position(column)
        cells = (cell_at(row.cells, position) for row in self.rows[:: len(self) // 50 + 1])
        sample = [cell for cell in cells if not self._is_missing(cell)]
        if sum(map(is_date, sample)) > 0.8 * len(sample):
            return True
        days = [numerals.number(cell.replace(",", "."), ".") or 0 for cell in sample]
        named = self.options.date_order == "serial" or _DATE_NAME.search(self.name(column))
        return bool(named and days and max(days) > 3000 and min(days) > 60 and max(days) < 110_000)

    def decimal(self, column: Column) -> Mark | None:
        """The decimal mark that is stated, or proven by the column or its table. None if it has no mark."""
        position = self.position(column)
        return (
            self.options.decimal
            or numerals.proven_mark(cell_at(row.cells, position) for row in self.rows)
            or self._table_decimal
            or self._assumed_decimal(position)
        )

    @cached_property
    def missing_codes(self) -> set[float]:
        """The numbers, such as -9999, that the user says mark a gap."""
        values = (numerals.number(code, numerals.proven_mark([code]) or ".") for code in self.options.missing)
        return {value for value in values if value is not None}

    @cached_property
    def _table_decimal(self) -> Mark | None:
        return numerals.proven_mark(cell for row in self.rows[:SAMPLE_ROWS] for cell in row.cells)

    def _assumed_decimal(self, position: int) -> Mark | None:
        """The mark where all that have one are like 1.234 or 1,234, if custom leaves little doubt."""
        cells = [cell_at(row.cells, position) for row in self.rows]
        marked = [row for row, cell in enumerate(cells) if _MARKED.fullmatch(cell)]
        if not marked:
            return None
        example, delimiter = cells[marked[0]], self.layout.delimiter
        mark: Mark = "," if "," in example else "."
        if (mark, delimiter) == (".", ","):
            return mark
        either = " or ".join(f"{numerals.number(example, sign):g}" for sign in _MARKS)
        fix = "add 'decimal: \".\"' or 'decimal: \",\"' beside the file's path"
        among_hundreds = any(re.fullmatch(r"-?\d{3}", cell) for cell in cells)
        rounded = sum(cells[row].endswith("00") for row in marked) > len(marked) / 2
        if among_hundreds or (rounded if delimiter == ";" else mark == ","):
            raise self._cell_error(marked[0], position, f"may be {either}; {fix}")
        note = f"{example} in {self.label(position)} is read with a decimal point; to be sure, {fix}."
        if (mark, delimiter) == (".", ";") and note not in self.notes:
            self.notes.append(note)
            _log.warning("%s: %s", self.path, note)
        return mark

    def _is_missing(self, cell: str) -> bool:
        return numerals.is_missing(cell) or any(cell.lower() == code.lower() for code in self.options.missing)

    def _cell_error(self, row: int, column: Column, cause: str) -> StudyError:
        cell = cell_at(self.rows[row].cells, self.position(column))
        return self.error(row, f"'{cell:.60}' in {self.label(column)} {cause}")

    def _missing_error(self, row: int, column: Column) -> StudyError:
        cell = cell_at(self.rows[row].cells, self.position(column))
        found = f" (it holds '{cell}')" if cell else ""
        return self.error(row, f"{self.label(column)} has no value{found}; fill it in or remove the row")


def read_table(path: Path, options: TableOptions | None = None, ragged: bool = False) -> Table:
    """The whole table, with at least one row.

    With `ragged`, rows may have any length, as for vehicles with differing numbers of axles. Otherwise a row
    longer than the table is an error, since its cells may have moved.
    """
    options = options or TableOptions()
    if (kind := container(path)) == "text":
        lines = read_text(path, options.encoding, options.member).split("\n")
        return table_of_lines(path, lines, options, ragged)
    if options.member:
        raise file_error(path, None, "is not a zip archive, so 'member' does not apply")
    if kind == "tdms":
        return table_of_cells(path, *tdms_rows(path, options.sheet, None), options)
    rows = sheet_rows(path, options.sheet)
    if lines := unsplit_lines(rows):
        return table_of_lines(path, lines, replace(options, sheet=None), ragged)
    layout = find_layout(path, rows[: 2 * SAMPLE_ROWS], None, options)
    return _not_empty(table_of(path, rows, layout, options, ragged))


def table_of_lines(path: Path, lines: Sequence[str], options: TableOptions, ragged: bool = False) -> Table:
    """What `read_table` gives for a text file of these lines."""
    layout = text_layout(path, lines, options)
    assert layout.delimiter
    rows = split_rows(path, lines[layout.start - 1 :], layout.delimiter, layout.start)
    return _not_empty(table_of(path, rows, layout, options, ragged))


def table_of_cells(
    path: Path, names: Sequence[str], rows: Sequence[Row], notes: list[str], options: TableOptions
) -> Table:
    """The table of a format that leaves no doubt about its layout."""
    layout = Layout(None, 1, 0, tuple(names), tuple(names), (), (), ())
    return _not_empty(Table(path, layout, rows, replace(options, decimal="."), False, notes))


def _not_empty(table: Table) -> Table:
    if not table.rows:
        raise table.error(None, "has no rows of data")
    return table


def text_layout(path: Path, lines: Sequence[str], options: TableOptions) -> Layout:
    """The layout of a text file that starts with `lines`."""
    if options.sheet is not None:
        raise file_error(path, None, "is not a workbook, so 'sheet' does not apply")
    for pattern, name in _NOT_TABLES.items():
        if re.match(pattern, "\n".join(lines[:5]).lstrip(), re.IGNORECASE):
            raise file_error(path, None, f"is {name}, which is not read as a table; get the data as CSV")
    lines = lines[: 2 * SAMPLE_ROWS]
    delimiter = find_delimiter(path, lines, options)
    return find_layout(path, split_rows(path, lines, delimiter), delimiter, options)


def table_of(
    path: Path, rows: Iterable[Row], layout: Layout, options: TableOptions, ragged: bool, last: bool = True
) -> Table:
    """The data among `rows`. Only the `last` rows of a file may end in totals and footnotes."""
    data, notes = data_rows(path, rows, layout, ragged, last)
    return Table(path, layout, data, options, ragged, notes)


def _not_a_number(cell: str, decimal: Mark, may_be_missing: bool) -> str:
    if numerals.threshold(cell.replace(">", "<").replace("≥", "<")):
        return "is only a bound, and a value is needed here"
    if re.fullmatch(r"\d{3},\d,[A-Z9],\d{4},\w|[-+]\d{4},\w", cell):
        return "is a packed field of NOAA's ISD, which is not read; give the value a column of its own"
    if numerals.number(cell, decimal) is not None:
        return "is too large a number"
    if numerals.is_number(cell):
        mark = "point" if decimal == "." else "comma"
        return (
            f"is not a number with a decimal {mark}, which this column is read with; use one mark throughout"
        )
    if re.fullmatch(r"\([\d.,]+\)|[\d.,]+-", cell):
        return "is not a plain number; write a negative number with a minus sign in front"
    if cell.startswith("="):
        return (
            "is a formula that was saved without its value; open the file in a spreadsheet and save it again"
        )
    if (parts := re.fullmatch(r"[-+]?[\d.,]+ ?(\D.*)", cell)) and is_units([parts[1]]):
        return "is not a plain number; move its unit to the header, in brackets"
    hint = ", or list it under 'missing' beside the file's path if it marks a gap"
    return "is not a number; correct it" + hint * may_be_missing
