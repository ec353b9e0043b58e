"""The data behind the report's explorer, thinned to fit in the page, and the library that draws it."""

import base64
import math
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from relcore.arrays import Ints
from relcore.cube.selection import ordered_outputs
from relcore.cube.trust import error_of, same_cells, status_of
from relcore.exhibits.labels import axis_label, flag_meanings, is_numeric, label
from relcore.exhibits.presentation import Exhibit, Plot
from relcore.exhibits.reading import columns_of, grid_axes, table_axes
from relcore.report.clouds import default_columns
from relcore.report.contents import reference_levels
from relcore.report.panels import looks_logarithmic
from relcore.report.style import COLOURS
from relcore.status import Status
from relcore.study.grid import evenly_spread

_MOST_VALUES_OF_A_DIMENSION = 2000
_MOST_CASES, _MOST_COLUMNS, _BYTES_OF_A_LABEL = 20_000, 8, 12
_BYTES_OF_A_VALUE = (8 + 1) * 4 / 3  # A float and its status, in base 64.


def plotly_script() -> str:
    """Read from the package's files: importing it would take longer than the whole page."""
    package = find_spec("plotly")
    assert package and package.origin
    return (Path(package.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8")


def explorer_data(
    cube: xr.Dataset, exhibits: list[Exhibit], most_bytes: int, governing: xr.DataArray | None = None
) -> dict[str, Any]:
    """What `explorer.js` reads. Values keep all their digits; a large cube loses evenly spread cells.

    It opens on the `governing` value, whose cell is never lost.
    """
    names = [name for name in ordered_outputs(cube) if cube[name].dtype.kind in "fiub" and cube[name].size]
    columns = {axis: columns_of(cube, axis)[:_MOST_COLUMNS] for axis in grid_axes(cube)}
    most_bytes -= sum(
        _BYTES_OF_A_LABEL * min(cube.sizes[axis], _MOST_CASES) * (len(own) + 1)
        for axis, own in columns.items()
        if own
    )
    kept = _kept_positions(cube[names], most_bytes / _BYTES_OF_A_VALUE)
    held = {} if governing is None else _keep_cell(cube, governing, kept)
    levels = reference_levels(cube, exhibits)
    plots = [plot for plot in exhibits if isinstance(plot, Plot) and isinstance(plot.data, str)]
    answers = [name for name in names if cube[name].attrs.get("role") == "answer"]
    first = next((plot for plot in plots if plot.data in (answers or names)), None)
    start = {"output": first.data if first else names[0], "x": first.x if first else None, "held": held}
    if governing is not None and governing.name in names:
        x = next((plot.x for plot in plots if plot.data == governing.name), None)
        start |= {"output": governing.name, "x": x}
    tables = [axis for axis in table_axes(cube) if axis in cube[start["output"]].dims]
    start["x"] = next(iter(tables), start["x"])
    thin = cube[names].isel(kept)
    return {
        "name": cube.attrs["name"],
        "colours": COLOURS,
        "statuses": {status.value: status.name.lower() for status in Status},
        "start": start,
        "dimensions": {
            dim: _dimension(thin[dim], cube.sizes[dim]) | _columns(cube, thin, dim, columns.get(dim, []))
            for dim in kept
        },
        "variables": [
            _variable(thin[name], cube) | {"levels": _finite(levels.get(name, {}))} for name in names
        ],
    }


def _keep_cell(cube: xr.Dataset, value: xr.DataArray, kept: dict[str, Ints]) -> dict[str, int]:
    """Put the value's cell in the place of the nearest that is kept. Gives its positions among those."""
    held = {}
    for dim in (dim for dim in kept if dim in value.coords):
        labels = cube[dim].values
        position = labels.tolist().index(value[dim].item())
        gaps = labels[kept[dim]] - labels[position] if is_numeric(cube[dim]) else kept[dim] - position
        held[dim] = int(np.abs(gaps).argmin())
        kept[dim][held[dim]] = position
    return held


def _columns(cube: xr.Dataset, thin: xr.Dataset, dim: str, names: list[str]) -> dict[str, Any]:
    """The columns of a dimension of cases, and the two that first place and colour its points."""
    along, colour = default_columns(cube, dim) if names and dim in table_axes(cube) else (None, None)
    names = list(dict.fromkeys(filter(None, [*names, along, colour])))
    return {
        "columns": {name: _dimension(thin[name], cube.sizes[dim]) for name in names},
        "along": along,
        "colour": colour,
    }


def _finite(levels: Any) -> dict[str, float]:
    return {name: float(level) for name, level in levels.items() if math.isfinite(level)}


def _kept_positions(cube: xr.Dataset, most_values: float) -> dict[str, Ints]:
    """Shorten the longest dimension of the largest variable until all fit. Names go last."""
    sizes = {
        dim: min(size, _MOST_CASES if columns_of(cube, str(dim)) else _MOST_VALUES_OF_A_DIMENSION)
        for dim, size in cube.sizes.items()
    }
    numeric = {dim: is_numeric(cube[dim]) for dim in sizes}
    shapes = [data.dims for data in cube.data_vars.values()]
    while True:
        counts = [math.prod(sizes[dim] for dim in dims) for dims in shapes]
        if sum(counts) <= max(most_values, len(counts)):
            break
        longest = max(
            shapes[int(np.argmax(counts))], key=lambda dim: (numeric[dim] and sizes[dim] > 3, sizes[dim])
        )
        sizes[longest] = int(sizes[longest] * 0.9)
    kept: dict[str, Ints] = {}
    for dim, size in sizes.items():
        order = np.argsort(cube[dim].values) if numeric[dim] else np.arange(cube.sizes[dim])
        kept[str(dim)] = order[evenly_spread(len(order), size)]
    return kept


def _dimension(coordinate: xr.DataArray, whole_size: int) -> dict[str, Any]:
    numeric = is_numeric(coordinate) and bool(np.isfinite(coordinate.values).all())
    return {
        "label": axis_label(coordinate),
        "values": coordinate.values.tolist() if numeric else [str(value) for value in coordinate.values],
        "words": {} if numeric else {one: label(coordinate, one) for one in map(str, coordinate.values)},
        "numeric": numeric,
        "log": numeric and looks_logarithmic(coordinate.values),
        "wholeSize": whole_size,
    }


def _variable(data: xr.DataArray, cube: xr.Dataset) -> dict[str, Any]:
    statuses = status_of(cube, data).values
    if (own := data.attrs.get("status_variable")) in cube and cube[own].dims == data.dims:
        statuses = same_cells(cube[own], data).values  # The CSV also says where a value does not apply.
    return {
        "name": data.name,
        "label": axis_label(data),
        "dims": data.dims,
        "log": data.attrs.get("scale") == "log",
        "flags": flag_meanings(data) or None,
        "error": error_of(cube, data.name),
        "values": base64.b64encode(data.values.astype("<f8").tobytes()).decode(),
        "status": base64.b64encode(statuses.astype("u1").tobytes()).decode() if statuses.any() else None,
    }
