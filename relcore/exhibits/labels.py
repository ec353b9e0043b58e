"""A cube's names, units and values as plain text."""

from __future__ import annotations

import math
import re
from collections.abc import Hashable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from relcore.exhibits.symbols import choice_in_words, in_words, plain_symbol
from relcore.status import Status

if TYPE_CHECKING:
    import xarray as xr

_MOST_LETTERS = 56


def number(value: Any, digits: int = 4) -> str:
    """A value as it stands in a table: floats to `digits` significant digits, and None as nothing."""
    if getattr(value, "ndim", None) == 0:
        value = value.item()
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return "" if value is None else str(value)
    if not math.isfinite(value):
        return "–" if math.isnan(value) else "∞" if value > 0 else "-∞"
    rounded = float(f"{value:.{digits}g}") + 0.0
    return f"{rounded:.0f}" if 10**digits <= abs(rounded) < 1e7 else f"{rounded:.{digits}g}"


def label(coordinate: xr.DataArray, value: Any = None, digits: int = 6) -> str:
    """A value of a dimension or a column, by default its only one. Text is given in the report's words."""
    value = coordinate.values.item() if value is None else value
    if not isinstance(value, str):
        return number(value, digits)
    return coordinate.attrs.get("labels", {}).get(value) or choice_in_words(value)


def value_labels(coordinate: xr.DataArray) -> list[str]:
    """A dimension's values in one notation: with exponents throughout if any needs one."""
    labels = [label(coordinate, value) for value in coordinate.values.tolist()]
    if is_numeric(coordinate) and any("e" in one for one in labels):
        return [np.format_float_scientific(float(v), 5, trim="-", exp_digits=1) for v in coordinate.values]
    return labels


def units_of(data: xr.DataArray) -> str:
    """The units, or nothing for a pure number."""
    units = str(data.attrs.get("units", ""))
    return "" if units == "1" else units


def long_name(data: xr.DataArray) -> str:
    """Where it only repeats a name, as in 'calibrated phi', the name's symbol stands for that."""
    name = str(data.name or "value")
    text = str(data.attrs.get("long_name") or name)
    if text == name:
        return str(data.attrs.get("symbol") or in_words(name))
    return re.sub(
        r"\w+", lambda word: plain_symbol(word[0]) if name.endswith(f"_{word[0]}") else word[0], text
    )


def short_name(data: xr.DataArray) -> str:
    """What stands before '=': the symbol, a name that is a word of the long name, or else the long name."""
    chosen = data.attrs.get("symbol") or data.attrs.get("short_name")
    return name_in_words(str(data.attrs.get("column") or data.name), long_name(data), chosen)


def name_in_words(name: str, meaning: str | None = None, symbol: str | None = None) -> str:
    if symbol or not meaning or meaning in (name, in_words(name)):
        return symbol or in_words(name)
    is_within = re.search(rf"\b{re.escape(name.replace('_', ' '))}\b", meaning)
    return name.replace("_", " ") if is_within else in_words(name) if is_phrase(meaning) else meaning


def is_phrase(meaning: str) -> bool:
    """Whether a long name would be hard to read before '='."""
    return len(meaning) > _MOST_LETTERS or bool(re.search(r"[,:(]|^(how|what|rule) ", meaning))


def with_units(text: str, data: xr.DataArray) -> str:
    return f"{text} ({units_of(data)})" if units_of(data) else text


def axis_label(data: xr.DataArray) -> str:
    name, symbol = long_name(data), data.attrs.get("symbol", "")
    name += f" {symbol}" * (symbol not in name.split() and bool(symbol))
    return with_units(name, data)


def is_numeric(data: xr.DataArray) -> bool:
    return data.dtype.kind in "fiu"


def setting(coordinate: xr.DataArray, digits: int = 6, as_typed: bool = False) -> str:
    """One value of a dimension, as in 'span = 30 m'. `as_typed` keeps the name that commands take."""
    if as_typed:
        return f"{coordinate.name} = {number(coordinate, digits)} {units_of(coordinate)}".rstrip()
    value, units = label(coordinate, digits=digits), units_of(coordinate)
    units += "s" * (units == "year" and value != "1")
    return f"{short_name(coordinate)} = {value} {units}".rstrip()


def _held(data: xr.DataArray | xr.Dataset) -> str:
    """A case's label stands for its columns."""
    held = (value for value in data.coords.values() if not value.ndim and "column" not in value.attrs)
    return ", ".join(setting(value, 4) for value in held)


def held_at(data: xr.DataArray | xr.Dataset) -> str:
    """The dimensions that a selection holds, to follow a phrase: ' (period = 1 s)', or '' for none."""
    return f" ({held})" if (held := _held(data)) else ""


def held_caption(data: xr.DataArray | xr.Dataset) -> str:
    """The same as a sentence: 'At period = 1 s.'"""
    return f"At {held}." if (held := _held(data)) else ""


def cell_label(cell: xr.Dataset, dims: Iterable[Hashable]) -> str:
    """Where a cell stands on `dims`, as in 'span = 30 m, congested'."""
    words = (setting(cell[dim]) if is_numeric(cell[dim]) else label(cell[dim]) for dim in dims)
    return ", ".join(words) or "the only cell"


def listed(items: Sequence[str], last: str = "and") -> str:
    return f" {last} ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def quoted(value: Any, form: str = ".3g") -> str:
    """A number for a sentence."""
    return "unknown" if math.isnan(value := float(value)) else format(value, form).replace("inf", "∞")


def value_range(data: xr.DataArray, form: str = ".3g") -> str:
    """The least and greatest value, for a sentence."""
    low, high = (quoted(value, form) for value in (data.min(), data.max()))
    return low if low == high else f"{low} to {high}"


def untrusted(status: Any, mark: str = " (untrusted)") -> str:
    """What follows the label of a value with this status."""
    return mark if status else ""


def status_words(code: Any) -> str:
    return Status(int(code)).name.lower().replace("_", " ")


def capital(text: str) -> str:
    """For a heading. A symbol such as β or k keeps its case."""
    return text[0].upper() + text[1:] if re.match("[a-z]{3}", text) else text


def flag_meanings(data: xr.DataArray) -> dict[int, str]:
    """The meaning of each code of a coded variable. Empty for any other."""
    codes = np.atleast_1d(data.attrs.get("flag_values", [])).tolist()
    return dict(zip(codes, str(data.attrs.get("flag_meanings", "")).split(), strict=False))


def extent(coordinate: xr.DataArray) -> str:
    """A dimension's values, or their range and count if there are many."""
    values = coordinate.values
    if len(values) <= 12:
        return ", ".join(label(coordinate, value) for value in values.tolist())
    ends = (values.min(), values.max()) if is_numeric(coordinate) else (values[0], values[-1])
    return f"{number(ends[0], 6)} to {number(ends[1], 6)} ({len(values):,} values)"
