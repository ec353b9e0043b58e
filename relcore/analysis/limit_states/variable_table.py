"""The report's table of random variables."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from relcore.exhibits.labels import number
from relcore.exhibits.names import symbol_of
from relcore.exhibits.presentation import Table
from relcore.exhibits.reading import declared_labels, grid_axes, values_of

if TYPE_CHECKING:
    import xarray as xr

_NUMBERS = {"nominal": "Nominal", "bias": "Bias", "mean": "Mean", "cov": "COV", "std": "Deviation"}
_ALWAYS = ("Variable", "Distribution", "Nominal", "Bias", "Mean", "COV", "Source")


def variable_table(cube: xr.Dataset, variables: Mapping[str, Mapping[str, Any]]) -> Table:
    """Each variable has `dist`, and may have `source`. Its words, symbol and units are the cube's.

    Where the cube lacks its statistics, they are those that it states.
    """
    stored = json.loads(cube.attrs.get("variable_statistics", "{}"))
    rows, labels = [], declared_labels(cube)
    for name, given in variables.items():
        spec = {**given, **labels.get(name, {})}
        found = stored.get("variables", {}).get(name) or _as_stated(cube, spec)
        if "cov" in found:
            found.pop("std", None)
        row = {"Variable": symbol_of(name, labels), "Meaning": spec.get("long_name", "")}
        row |= {"Distribution": spec["dist"]} | {_NUMBERS[key]: _range(found.get(key)) for key in _NUMBERS}
        rows.append(row | {"Units": spec.get("units", ""), "Source": spec.get("source") or "this study"})
    columns = [key for key in rows[0] if key in _ALWAYS or any(row[key] not in ("", "–") for row in rows)]
    caption = "The bias is the mean over the nominal value."
    if any(" to " in row[key] for row in rows for key in _NUMBERS.values()):
        is_sample = stored.get("cells", math.inf) < math.prod(cube.sizes[axis] for axis in grid_axes(cube))
        caption += (
            f" A range covers {stored['cells']:,} cells spread over the grid."
            if is_sample
            else " A range covers the grid."
        )
    if "year" in cube.dims:
        caption += " Values that change with time are those of the first year."
    if any(spec.get("uncertainty", "data" in spec) for spec in variables.values()):
        caption += (
            " A fitted variable has the numbers of its fit; the fit's own error widens it further in β."
        )
    if "calibration_status" in cube:
        caption += " Values that follow from the factors are those before calibration."
    caption += (
        " Variables are independent, unless a correlation, a copula, a field or a parameter joins them."
    )
    table = [[row[key] for key in columns] for row in rows]
    return Table("Random variables", columns, table, caption=caption, topic="assumptions")


def _as_stated(cube: xr.Dataset, spec: Mapping[str, Any]) -> dict[str, Any]:
    found = {}
    for key in (key for key in _NUMBERS if key in spec and "max_of" not in spec):
        values = values_of(cube, spec[key]) if isinstance(spec[key], str) else [spec[key]]
        is_numeric = all(isinstance(value, int | float) for value in values)
        found[key] = [min(values), max(values)] if is_numeric else spec[key]
    return found


def _range(ends: list[float] | str | None) -> str:
    if not isinstance(ends, list):
        return ends or "–"
    return " to ".join(dict.fromkeys(number(float(end)) for end in ends))
