"""A table among a study's inputs."""

from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator

from relcore.readers.text import Column, Table, TableOptions, read_table
from relcore.readers.text.stream import Chunk, read_head, stream_numbers
from relcore.study.sections import InputFile, as_list

_MARKS = {"comma": ",", "point": ".", "dot": "."}
_DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}


def _name_or_position(value: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise ValueError(f"expected a name, or a position from 1, not {value!r}")
    if isinstance(value, int) and value < 1:
        raise ValueError(f"positions count from 1, so {value} is not one")
    return str(value) if isinstance(value, float) else value


# The type of a key that chooses a column or a sheet.
NameOrPosition = Annotated[int | str, BeforeValidator(_name_or_position)]


class TableFile(InputFile):
    """A table in text, a workbook or a TDMS file. Options are needed only where the file is ambiguous."""

    sheet: NameOrPosition | None = None
    """The sheet of a workbook, or the group of a TDMS file: its name, or its position from 1."""
    member: str | None = None
    """The file to read in a zip archive that holds several."""
    delimiter: str | None = None
    """What separates cells: one character, or `tab` or `space`."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark."""
    encoding: str | None = None
    """The text encoding, such as `cp1250`."""
    date_order: Literal["dmy", "mdy", "ymd", "serial"] | None = None
    """The order of day, month and year, or `serial` for a spreadsheet's day numbers."""
    clock: Literal["hh:mm", "mm:ss"] | None = None
    """What times such as 12:30 are, where they have no date."""
    header: bool | Annotated[int, Field(ge=1)] | None = None
    """The line that holds the column names, or `false` if none does."""
    missing: list[str] = Field(default_factory=list)
    """What marks a gap, such as -9999, besides an empty cell, `NA` and their like."""

    @property
    def options(self) -> TableOptions:
        stated = {field.name: getattr(self, field.name) for field in fields(TableOptions)}
        return replace(TableOptions(**stated), missing=tuple(self.missing))

    def read(self, ragged: bool = False) -> Table:
        """The whole table."""
        return read_table(self.file, self.options, ragged)

    def head(self) -> Table:
        """The first rows, however long the file."""
        return read_head(self.file, self.options)

    def stream(self, columns: Sequence[Column], missing: bool = False) -> Iterator[Chunk]:
        """Numeric columns in chunks, in memory that does not grow with the file."""
        return stream_numbers(self.file, columns, self.options, missing)

    @field_validator("delimiter")
    @classmethod
    def _one_character(cls, value: str | None) -> str | None:
        value = value and _DELIMITERS.get(value.lower(), value)
        if value is not None and (len(value) != 1 or value.isalnum() or value in '".-+\n\r'):
            raise ValueError(f'{value!r} cannot separate cells; give one sign such as ";", or tab or space')
        return value

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, value: str | None) -> str | None:
        try:
            "a".encode(value or "utf-8")
        except LookupError:
            raise ValueError(f"'{value}' is not a known encoding; examples are utf-8 and cp1250") from None
        return value

    @field_validator("missing", mode="before")
    @classmethod
    def _as_list(cls, value: Any) -> Any:
        return [code for code in as_list(value) if code is not None]

    @field_validator("date_order", "decimal", "clock", mode="before")
    @classmethod
    def _any_spelling(cls, value: Any) -> Any:
        return _MARKS.get(value.lower(), value.lower()) if isinstance(value, str) else value
