"""The one description of a document, from which HTML, PDF and Word are written. All its text is plain,
but for a `SUBSCRIPT` on each side of a subscript.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Literal

from relcore.exhibits.labels import number
from relcore.exhibits.presentation import Table
from relcore.exhibits.symbols import with_subscripts
from relcore.report.figures import Image
from relcore.report.formulas import Node
from relcore.report.plain_tables import numeric_columns
from relcore.report.templating import SUBSCRIPT

_MOST_ROWS = 500
# The letters of a table's small type that fit across the paper.
_PAPER_WIDTH = 118
_MOST_KEY_COLUMNS, _SHORT_HEADING = 3, 16


@dataclass(frozen=True)
class Paragraph:
    text: str
    style: Literal["plain", "aside", "headline", "heading", "code"] = "plain"


@dataclass(frozen=True)
class Points:
    title: str
    points: Sequence[str]
    caption: str = ""
    style: Literal["plain", "warning", "notes", "numbered"] = "plain"


@dataclass(frozen=True)
class Facts:
    rows: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Grid:
    title: str
    caption: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Sequence[bool]
    number: int = 0

    @classmethod
    def of(cls, table: Table) -> "Grid":
        """A table of the answer is never cut."""
        kept = table.rows if table.topic == "answer" else table.rows[:_MOST_ROWS]
        rows = [["–" if (text := number(value)) == "nan" else text for value in row] for row in kept]
        if any(len(row) != len(table.columns) for row in rows):
            raise ValueError(f"a row does not have the table's {len(table.columns)} columns")
        cut = f"Shows the first {len(rows)} of {len(table.rows):,} rows." * (len(rows) < len(table.rows))
        columns = [str(column) for column in table.columns]
        return cls(
            table.title, f"{table.caption} {cut}".strip(), columns, rows, numeric_columns(columns, rows)
        )

    def widths(self) -> list[tuple[int, int]]:
        """In letters, what each column needs so that no word or number breaks, and what it could use."""
        found = []
        for heading, *cells in zip(self.columns, *self.rows, strict=True):
            words = [len(word) + 1 + len(word) // 7 for word in heading.split()]  # A heading is bold.
            words += (len(word) for text in cells for word in text.split())
            least, lengths = min(max(words, default=1), 24), sorted(map(len, cells)) or [0]
            usual = min(
                lengths[-1], max(24, lengths[len(lengths) * 3 // 4] * 3 // 2)
            )  # A rare long one wraps.
            title = len(heading) + 1 if len(heading) <= _SHORT_HEADING else math.ceil(len(heading) / 2.2)
            found.append((max(least, min(usual, 12)) + 2, max(least, title, usual) + 3))
        return found

    def shares(self) -> list[float]:
        """The part of the paper's width that each column takes."""
        least, most = zip(*self.widths(), strict=True)
        spare = min(max(_PAPER_WIDTH - sum(least), 0) / max(sum(most) - sum(least), 1), 1)
        letters = [low + spare * (high - low) for low, high in zip(least, most, strict=True)]
        return [one / max(sum(letters), 0.9 * _PAPER_WIDTH) for one in letters]

    def on_paper(self) -> Iterator["Grid"]:
        """A table that is too wide is continued, and each piece repeats the columns that name its rows."""
        least = [low for low, _ in self.widths()]
        keys = next(
            size
            for size in count(1)
            if size == _MOST_KEY_COLUMNS or len({tuple(row[:size]) for row in self.rows}) == len(self.rows)
        )
        pieces = [list(range(min(keys, len(least))))]
        for column in range(keys, len(least)):
            if len(pieces[-1]) > keys and sum(least[one] for one in (*pieces[-1], column)) > _PAPER_WIDTH:
                pieces.append(list(range(keys)))
            pieces[-1].append(column)
        for piece in pieces:
            yield replace(
                self,
                title=self.title + " (continued)" * (piece is not pieces[0]),
                caption=self.caption * (piece is pieces[-1]),
                columns=[self.columns[one] for one in piece],
                rows=[[row[one] for one in piece] for row in self.rows],
                numeric=[self.numeric[one] for one in piece],
            )


@dataclass(frozen=True)
class Illustration:
    title: str
    caption: str
    name: str
    image: Image
    number: int = 0


@dataclass(frozen=True)
class Equations:
    title: str
    caption: str
    lines: Sequence[tuple[Node, str]]
    """Each formula with a remark."""


Block = Paragraph | Points | Facts | Grid | Illustration | Equations


@dataclass(frozen=True)
class Section:
    anchor: str
    heading: str
    blocks: list[Block]


@dataclass(frozen=True)
class Document:
    """The first section is the summary, which has a page to itself. It numbers its figures and tables."""

    title: str
    sections: list[Section]
    authors: Sequence[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.sections[:] = [section for section in self.sections if section.blocks]
        numbers = {Grid: count(1), Illustration: count(1)}
        for section in self.sections:
            section.blocks[:] = [
                replace(one, number=next(numbers[type(one)])) if isinstance(one, Grid | Illustration) else one
                for one in section.blocks
            ]

    @property
    def blocks(self) -> Iterator[Block]:
        return (block for section in self.sections for block in section.blocks)


def typeset(block: Block, symbols: Collection[str]) -> Block:
    """With the symbols' subscripts marked. A column headed 'Name' holds what is typed, and stays."""

    def marked(text: str) -> str:
        return SUBSCRIPT.join(with_subscripts(text, symbols))

    match block:
        case Paragraph(text, "headline"):
            return replace(block, text=marked(text))
        case Facts(rows):
            return Facts([(name, marked(value)) for name, value in rows])
        case Paragraph() | Points(style="numbered"):
            return block
        case Points():
            block = replace(block, points=list(map(marked, block.points)))
        case Equations():
            block = replace(block, lines=[(node, marked(remark)) for node, remark in block.lines])
        case Grid(columns=columns):
            cells = [
                [
                    text if heading == "Name" else marked(text)
                    for heading, text in zip(columns, row, strict=True)
                ]
                for row in block.rows
            ]
            block = replace(block, columns=list(map(marked, columns)), rows=cells)
    return replace(block, title=marked(block.title), caption=marked(block.caption))


def paragraphs(text: str) -> list[Block]:
    return [Paragraph(" ".join(part.split())) for part in text.split("\n\n") if part.strip()]
