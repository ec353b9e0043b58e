"""A table's cells as text, and its columns by name or position."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from relcore.arrays import Ints
from relcore.errors import StudyError, file_error, suggestion
from relcore.readers.text import numerals
from relcore.readers.text.decoding import legacy_spellings
from relcore.readers.text.header import legend_unit, name_and_unit
from relcore.readers.text.layout import Layout
from relcore.readers.text.options import TableOptions
from relcore.readers.text.rows import WIDE_GAP, Row

Column = str | int


@dataclass(frozen=True)
class TextTable:
    """`notes` name the lines that were set aside, and grow by what a conversion had to assume."""

    path: Path
    layout: Layout
    rows: Sequence[Row] = field(repr=False)
    options: TableOptions
    ragged: bool = False
    notes: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The header's names as written; empty if there is none, or its words do not match the columns."""
        names = self.layout.names
        if self.layout.delimiter == " " and not self.ragged and len(names) != len(self.layout.kinds):
            return names if len(names) == self.lengths.max(initial=0) else ()
        return names

    @cached_property
    def bare_names(self) -> tuple[str, ...]:
        """`names` without their units: `span` for `span [ft]`."""
        return tuple(name_and_unit(name)[0] for name in self.names)

    @property
    def preamble(self) -> tuple[str, ...]:
        """The titles and comments above the header."""
        return self.layout.preamble

    @cached_property
    def lines(self) -> Ints:
        """The file's line, from 1, of each row."""
        return np.array([row.line for row in self.rows], int)

    @cached_property
    def lengths(self) -> Ints:
        """The position of the last cell of each row that is not empty."""
        return np.array([len(row.cells) for row in self.rows], int)

    @cached_property
    def width(self) -> int:
        """The number of columns."""
        return max(len(self.names), int(self.lengths.max(initial=0)))

    def others(self, *taken: int | None) -> list[int]:
        """The positions of all columns but these."""
        return [position for position in range(1, self.width + 1) if position not in taken]

    def error(self, row: int | np.integer | None, cause: str) -> StudyError:
        """The error for a fault in a row, or with None in the whole file."""
        return file_error(self.path, None if row is None else self.lines[row], cause)

    def refuse_sideways(self) -> None:
        """A series that is written along a row would otherwise be read as its first value."""
        if len(self) < 3 and self.width > 8:
            raise self.error(None, "has its values side by side; a series must run down a column")

    def find(self, *names: str) -> int | None:
        """The position of the first of `names` that the header has, with or without a unit in brackets."""
        headings = [(name, _folded(name), _folded(name_and_unit(name)[0])) for name in self.names]
        for name in names:
            spellings = {name} if name.isascii() else {name, *legacy_spellings(name)}
            for level, wanted in enumerate((spellings, *2 * [set(map(_folded, spellings))])):
                found = [position for position, forms in enumerate(headings, 1) if forms[level] in wanted]
                if len(found) > 1:
                    cause = f"columns {found[0]} and {found[1]} are both named '{name}'; give the position"
                    raise self.error(None, cause)
                if found:
                    return found[0]
        return None

    def position(self, column: Column) -> int:
        """The column's position from 1, or a StudyError."""
        if isinstance(column, str):
            if found := self.find(column):
                return found
            if not column.strip().isdecimal():
                raise self.error(None, self._why_not_found(column))
        if not 1 <= int(column) <= self.width:
            hint = f'; to mean the name, write "{column}" in quotes' if str(column) in self.names else ""
            raise self.error(None, f"has no column {column}: its columns are 1 to {self.width}{hint}")
        return int(column)

    def name(self, column: Column) -> str:
        """The column's name, or "" if it has none."""
        return cell_at(self.names, self.position(column))

    def label(self, column: Column) -> str:
        """The column for a message: "column 'SNWD'" or "column 3"."""
        return f"column '{name}'" if (name := self.name(column)) else f"column {self.position(column)}"

    def unit(self, column: Column) -> str | None:
        """The unit as written after the name, in a row below the header, or in a legend above it."""
        if unit := name_and_unit(self.name(column))[1]:
            return unit
        below = cell_at(self.layout.units, self.position(column)).strip("()[] -")
        return below or legend_unit(self.name(column), self.preamble)

    def text(self, column: Column) -> list[str]:
        """The trimmed cells, with "" where a row has none."""
        position = self.position(column)
        if self.layout.delimiter in (" ", WIDE_GAP) and not self.ragged:
            self._check_short_rows(position)
        return [cell_at(row.cells, position) for row in self.rows]

    def _why_not_found(self, name: str) -> str:
        if self.names:
            return f"has no column '{name}'; {suggestion(name, filter(None, self.names))}"
        if self.layout.names:
            return (
                f"the header has {len(self.layout.names)} words for {self.width} columns, so they "
                "cannot be matched; give the column's position, or quote names that hold spaces"
            )
        return f"has no header, so no column is named '{name}'; give its position, from 1"

    def _check_short_rows(self, position: int) -> None:
        """Between spaces, an empty cell moves those after it to the left."""
        kinds = self.layout.kinds
        if position <= len(kinds) and kinds[position - 1] in kinds[position:]:
            short = np.flatnonzero((self.lengths >= position) & (self.lengths < len(kinds)))
            if short.size and not (position == 1 and self._is_ordered()):
                cause = f"has {self.lengths[short[0]]} of {len(kinds)} cells, and spaces do not show which"
                raise self.error(short[0], cause + " are empty; write NA in each empty cell")

    def _is_ordered(self) -> bool:
        """Whether the first column rises or falls throughout, so that no other has moved into it."""
        steps = np.diff([numerals.number(row.cells[0].replace(",", "."), ".") or 0 for row in self.rows])
        return bool((steps >= 0).all() or (steps <= 0).all())


def cell_at(cells: Sequence[str], position: int) -> str:
    return cells[position - 1] if position <= len(cells) else ""


def _folded(name: str) -> str:
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", name).casefold())
