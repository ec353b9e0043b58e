"""Which rows are data, with a note or an error for each of the others."""

import logging
from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path

from relcore.errors import file_error
from relcore.readers.text import numerals
from relcore.readers.text.layout import Layout
from relcore.readers.text.rows import ONE_COLUMN, Row, has_value, is_remark, trimmed, uncommented
from relcore.readers.text.totals import footer_length, is_summary

_log = logging.getLogger("relcore")


def data_rows(
    path: Path, rows: Iterable[Row], layout: Layout, ragged: bool, last: bool
) -> tuple[list[Row], list[str]]:
    """The rows of data, and notes on the others. Only the `last` rows of a file may end in a footer."""
    header = list(layout.header)
    data: list[Row] = []
    skipped: list[Row] = []
    for row in rows:
        if row.line >= layout.start:
            (skipped if row.cells == header or is_remark(row) else data).append(row)
    notes = []
    if titles := [f"'{text:.80}'" for text in layout.preamble if not is_remark(Row(0, [text]))]:
        notes.append(f"Above the table in {path.name}, not read as data: {_some(titles)}.")
    if has_value(layout.names):
        notes.append(
            f"The line '{' '.join(layout.names):.80}' of {path.name} is read as column names, not as data."
        )
    first, final = (data[0].line, data[-1].line) if data else (0, 0)
    for line, cells in skipped if layout.delimiter == ONE_COLUMN else ():
        if first < line < final and set(cells[0]) == {"*"}:
            raise file_error(path, line, f"'{cells[0]:.20}' stands for a number too wide for its field")
    among = [
        row.line
        for row in skipped
        if first < row.line < final or has_value(uncommented(row, layout.delimiter).cells)
    ]
    if among:
        notes.append(f"Comments or repeated headers among the data of {path.name}: line {_some(among)}.")
    elif layout.delimiter == ONE_COLUMN:
        empty = [before.line + 1 for before, after in pairwise(data) if after.line > before.line + 1]
        if empty:
            notes.append(f"Empty lines in {path.name} are skipped, not taken for gaps: line {_some(empty)}.")
    for _ in range(footer_length(data, layout.kinds, layout.indent) if last else 0):
        line, cells = data.pop()
        notes.append(
            f"Line {line} of {path.name} is a total or a footnote, not data: '{' '.join(cells):.80}'."
        )
        _log.warning("%s", notes[-1])
    for row in data:
        if layout.indent:
            if any(row.cells[: layout.indent]):
                raise file_error(path, row.line, "has a cell left of the table's first column")
            del row.cells[: layout.indent]
        if row.cells[0][:1].isalpha() and layout.kinds[0] != "text" and is_summary(row):
            raise file_error(path, row.line, f"'{row.cells[0]}' starts a summary among the data; remove it")
    if not ragged and (beside := _cut_to_width(path, data, layout)):
        notes.append(
            f"Cells that stand apart, right of the table in {path.name}, are not read: line {_some(beside)}."
        )
    return data, notes


def _cut_to_width(path: Path, rows: Iterable[Row], layout: Layout) -> list[int]:
    """The lines whose side notes were cut off. A number that adjoins the table is refused."""
    width, hint = max(len(layout.names), len(layout.kinds)), "name every column in a header"
    if layout.delimiter == ",":
        width, hint = len(layout.names) or width, "a number with a comma in it needs quotes"
    cut = []
    for line, cells in rows:
        if len(cells) > width and layout.names and not cells[width] and any(cells[:width]):
            cells[:] = trimmed(cells[:width])
            cut.append(line)
        elif len(cells) > width and _has_moved(cells, width, layout):
            raise file_error(path, line, f"has {len(cells)} cells, but the table has {width} columns; {hint}")
    return cut


def _has_moved(cells: Sequence[str], width: int, layout: Layout) -> bool:
    """Whether a number stands past the last column, or a decimal comma may have pushed a word there."""
    if any(map(numerals.is_number, cells[width:])):
        return True
    parted = any(one.lstrip("-").isdecimal() and other.isdecimal() for one, other in pairwise(cells[1:]))
    return layout.delimiter == "," and bool(layout.names) and parted


def _some(items: Sequence[object]) -> str:
    return ", ".join(map(str, items[:5])) + (f" and {len(items) - 5} more" if len(items) > 5 else "")
