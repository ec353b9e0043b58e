"""Totals and footnotes, which are not data."""

import math
import re
from collections.abc import Sequence

from relcore.readers.text.numerals import number, proven_mark
from relcore.readers.text.rows import Kind, Row, has_value, kind_of

_SUMMARY = re.compile(
    r"(grand |sub)?(total[se]?|sum|suma|summe|somme|gesamt|mean|average|avg|mittel(wert)?|moyenne|median|max"
    r"|maximum|min|minimum|count|std|stdev)\b[^\d]*|=(sum|average|max|min)\(.*",
    re.IGNORECASE,
)
_FOOTNOTE = re.compile(
    r"(source|notes?|end|eof|generated|exported|copyright)\b|©|\*(?![\d.,/-]+$)|https?:|www\."
    r"|\(?\d+ (rows?|records?)\b",
    re.IGNORECASE,
)
_LONGEST_FOOTER = 30


def footer_length(rows: Sequence[Row], kinds: Sequence[Kind], indent: int) -> int:
    """How many of the last rows are totals and footnotes.

    Below the first of them, or below an empty line, any row that starts with a word is one too.
    """
    length = 0
    for count, (above, row) in enumerate(zip(rows[-2::-1], rows[::-1][:_LONGEST_FOOTER], strict=False), 1):
        label = _label(row)
        worded = kinds[0] in ("number", "date") and kind_of(label) == "text" and label[0].isalpha()
        apart = row.line > above.line + 1 and not any(map(str.isdigit, label))
        if _is_footer(row, kinds, indent) or (worded and apart):
            length = count
        elif not worded:
            break
    return length or int(_is_bare_total(rows, indent))


def _is_footer(row: Row, kinds: Sequence[Kind], indent: int) -> bool:
    label, cells = _label(row), row.cells[indent:]
    if kinds[0] in ("text", "missing") and has_value(cells[1:]) and len(cells) >= len(kinds):
        return label.lower().rstrip(":") in ("total", "totals", "sum")  # any other word may name the row
    if _SUMMARY.fullmatch(label) or _FOOTNOTE.match(label):
        return True
    if kinds[0] == "text" or kind_of(label) != "text" or not label[0].isalpha():
        return False
    if len(kinds) > 1 and len(cells) == 1 and " " in label:
        return True
    return len(re.findall(r"[^\W\d]{2,}", label)) > 3


def _is_bare_total(rows: Sequence[Row], indent: int) -> bool:
    """Whether the last row has an empty first cell, and in each other cell the sum of its column."""
    if len(rows) < 5 or any(rows[-1].cells[: indent + 1]):
        return False
    for index in (index for index, cell in enumerate(rows[-1].cells) if cell):
        cells = [cell for row in rows for cell in row.cells[index : index + 1]]
        decimal = proven_mark(cells) or "."
        *values, total = (number(cell, decimal) or 0.0 for cell in cells)
        if not is_sum(total, values):
            return False
    return True


def is_sum(total: float, values: Sequence[float]) -> bool:
    """Whether `total` is the sum of several values, and is unlike any one of them."""
    return abs(total) > 2 * max(map(abs, values), default=math.inf) and math.isclose(
        total, sum(values), rel_tol=1e-4
    )


def _label(row: Row) -> str:
    return next(cell for cell in row.cells if cell)


def is_summary(row: Row) -> bool:
    return bool(_SUMMARY.fullmatch(_label(row)))
