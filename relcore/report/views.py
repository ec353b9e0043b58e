"""The part of a cube that a plot shows: roles given to dimensions, the rest held, long axes thinned."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from relcore.arrays import Ints
from relcore.cube.trust import same_cells, status_of
from relcore.errors import StudyError, suggestion
from relcore.exhibits.labels import is_numeric, number, setting, short_name
from relcore.exhibits.presentation import Curves, HeatMap, Plot
from relcore.exhibits.reading import with_position
from relcore.study.grid import evenly_spread

# The most values that each role shows, of a numeric dimension and of a named one.
_MOST = {"x": (4000, 60), "hue": (16, 21), "col": (6, 12), "map": (300, 60), "spare col": (3, 6)}


@dataclass(frozen=True)
class View:
    """The arrays are in memory, and have those of the dimensions (col, second, x) that are not None."""

    data: xr.DataArray
    error: xr.DataArray | None
    untrusted: xr.DataArray
    x: str | None
    second: str | None
    """The dimension of the hues, or of a heat map's rows."""
    col: str | None
    remarks: list[str]
    """Sentences on what is held and what is left out."""


def view_of(plot: Plot, cube: xr.Dataset) -> View:
    """Reads only the cells that are shown."""
    if isinstance(plot.data, str) and plot.data not in cube:
        raise StudyError(f"the cube has no '{plot.data}'; {suggestion(plot.data, map(str, cube.data_vars))}")
    source = cube[plot.data] if isinstance(plot.data, str) else plot.data
    if not source.size:
        return View(xr.DataArray(np.nan, attrs=source.attrs), None, xr.DataArray(False), None, None, None, [])
    kept: dict[str, Ints] = {str(dim): np.arange(size) for dim, size in source.sizes.items()}
    kept |= {dim: positions_of(source[dim], value) for dim, value in plot.select.items() if dim in kept}
    x, second, col = _roles(plot, source, {dim: len(at) for dim, at in kept.items() if len(at) > 1})
    is_map = isinstance(plot, HeatMap) and second is not None
    roles = {
        col: "col" if col == plot.col or plot.topic == "answer" else "spare col",
        second: "map" if is_map else "hue",
        x: "map" if is_map else "x",
    }
    chosen: dict[str, Any] = {}
    held, thinned, governed = [], [], True
    for dim, positions in kept.items():
        coordinate = source[dim]
        if dim not in roles:
            chosen[dim] = thinned_out(plot, coordinate, positions, 1)[0]
            governed &= coordinate.size == 1 or coordinate.values[chosen[dim]] == plot.governing.get(dim)
            if dim != "limit_state" or coordinate.size > 1:
                held.append(_holding(coordinate[chosen[dim]], plot.select.get(dim)))
            continue
        if is_numeric(coordinate):
            positions = positions[np.argsort(coordinate.values[positions], kind="stable")]
        chosen[dim] = thinned_out(plot, coordinate, positions, _MOST[roles[dim]][not is_numeric(coordinate)])
        if len(chosen[dim]) < len(positions):
            thinned.append(
                f"{len(chosen[dim]):,} of the {len(positions):,} values of {short_name(coordinate)}"
            )
    before = [value for dim, value in source.coords.items() if dim in cube.dims and not value.ndim]
    governed &= not before and any(source.sizes[dim] > 1 for dim in kept if dim not in roles)
    held += map(setting, before)
    data = source.isel(chosen).compute().transpose(*(dim for dim in (col, second, x) if dim))
    remarks = [f"At {', '.join(held)}{', as in the governing case' * bool(governed)}."] if held else []
    remarks += [f"Shows {' and '.join(thinned)}."] if thinned else []
    return View(
        data.astype(float), errors_of(data, cube), status_of(cube, data) != 0, x, second, col, remarks
    )


def thinned_out(plot: Plot, coordinate: xr.DataArray, positions: Ints, most: int) -> Ints:
    """So many of the positions, evenly spread or else the middle one, but with the governing case's."""
    steps = evenly_spread(len(positions), most) if most > 1 else np.array([(len(positions) - 1) // 2])
    if (dim := str(coordinate.dims[0])) in plot.governing:
        own = np.flatnonzero(coordinate[dim].values[positions] == plot.governing[dim])
        steps = with_position(steps, int(own[0])) if own.size else steps
    return positions[steps]


def positions_of(coordinate: xr.DataArray, wanted: Any) -> Ints:
    """Of one value or of several. A number that the axis lacks goes to the nearest."""
    labels = [] if is_numeric(coordinate) else [str(label) for label in coordinate.values]
    positions = []
    for value in np.atleast_1d(wanted).tolist():
        if is_numeric(coordinate) and not isinstance(value, str):
            positions.append(int(np.abs(coordinate.values - value).argmin()))
        elif str(value) in labels:
            positions.append(labels.index(str(value)))
        else:
            hint = suggestion(value, labels) if labels else "its values are numbers"
            raise StudyError(f"'{coordinate.name}' has no value '{value}'; {hint}")
    return np.array(list(dict.fromkeys(positions)))


def _holding(value: xr.DataArray, wanted: Any) -> str:
    missed = isinstance(wanted, int | float) and is_numeric(value) and not np.isclose(value, wanted, atol=0)
    return setting(value) + (f" (the nearest to {number(wanted, 6)})" if missed else "")


def _roles(plot: Plot, data: xr.DataArray, sizes: dict[str, int]) -> list[str | None]:
    """x, second and col. `sizes` holds the dimensions that still vary; long numeric ones fill gaps first."""
    second = plot.y if isinstance(plot, HeatMap) else plot.hue if isinstance(plot, Curves) else None
    wanted = [plot.x, second, plot.col]
    roles = [dim if dim in sizes and dim not in wanted[:place] else None for place, dim in enumerate(wanted)]
    spare = sorted(sizes.keys() - set(roles), key=lambda dim: (not is_numeric(data[dim]), -sizes[dim], dim))
    roles = [role or (spare.pop(0) if spare else None) for role in roles]
    filled = [role for role in roles if role]
    if roles[0] is None:
        return [*filled, None, None, None][:3]
    if roles[1] is None and roles[2] and not is_numeric(data[roles[0]]) and sizes[roles[2]] > 6:
        return [roles[0], roles[2], None]
    return roles


def errors_of(data: xr.DataArray, cube: xr.Dataset) -> xr.DataArray | None:
    """Attributes outlive arithmetic, so the cube's error holds only where the values are still the cube's."""
    name = data.attrs.get("error_variable")
    if name in data.coords:
        return data[name].broadcast_like(data).transpose(*data.dims)
    for variable in cube.data_vars.values():
        if name in cube and variable.attrs.get("error_variable") == name:
            stored, error = same_cells(variable, data), same_cells(cube[name], data)
            if set(stored.dims) == set(data.dims) >= set(error.dims):
                values = stored.compute().transpose(*data.dims).values
                if np.allclose(values, data.values, rtol=1e-12, atol=0, equal_nan=True):
                    return data.copy(data=error.variable.compute().set_dims(data.sizes).values)
    return None
