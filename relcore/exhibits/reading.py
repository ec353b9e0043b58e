"""Reading a cube for its exhibits, whichever parameters the study made axes."""

import json
import math
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
import xarray as xr

from relcore.arrays import Ints

_Data = TypeVar("_Data", xr.DataArray, xr.Dataset)


def resolved_study(cube: xr.Dataset) -> dict[str, Any]:
    """The study with every default filled in."""
    return json.loads(cube.attrs["study"])


def grid_axes(cube: xr.Dataset) -> list[str]:
    return list(resolved_study(cube)["grid"])


def columns_of(data: xr.Dataset | xr.DataArray, axis: str, used: bool = False) -> list[str]:
    """The coordinates that are columns of a table or of named cases: all, or those that the study uses."""
    own = (
        coordinate
        for coordinate in data.coords.values()
        if coordinate.dims == (axis,) and "column" in coordinate.attrs
    )
    chosen = (coordinate for coordinate in own if not used or coordinate.attrs.get("role") == "parameter")
    return [str(coordinate.name) for coordinate in sorted(chosen, key=lambda one: one.attrs["position"])]


def table_axes(cube: xr.Dataset) -> list[str]:
    """The axes whose labels are the rows of a table."""
    return [axis for axis, spec in resolved_study(cube)["grid"].items() if "table" in spec]


def coordinate_of(data: xr.Dataset | xr.DataArray, name: str) -> xr.DataArray | None:
    """The axis or the column that the study calls `name`. The cube may have had to rename a column."""
    columns = (one for one in data.coords.values() if one.attrs.get("column") == name)
    return next(columns, data.coords.get(name))


def declared_labels(cube: xr.Dataset) -> dict[str, dict[str, Any]]:
    """By name: the `long_name`, `symbol` and `units` of axes, columns, variables and declared parameters."""
    if "names" in cube.attrs:
        return json.loads(cube.attrs["names"])
    study = resolved_study(cube)
    labels = {str(one.attrs.get("column", name)): one.attrs for name, one in cube.coords.items()}
    labels |= study.get("declared", {}) | study.get("variables", {})
    return {
        name: {key: given[key] for key in ("long_name", "symbol", "units") if given.get(key)}
        for name, given in labels.items()
    }


def constant(cube: xr.Dataset, name: str) -> Any:
    """A parameter's value or its expression, and None if it is an axis or a column, or is not given."""
    return resolved_study(cube)["parameters"].get(name)


def value_in(cell: xr.Dataset, name: str) -> Any:
    """A parameter's value in one cell, however the study gives it, or else its expression."""
    coordinate = coordinate_of(cell, name)
    return constant(cell, name) if coordinate is None else coordinate.values.item()


def values_of(cube: xr.Dataset, name: str) -> list[Any]:
    """The distinct values that a parameter takes, whether it is an axis, a column or a constant."""
    if (coordinate := coordinate_of(cube, name)) is None:
        return [constant(cube, name)]
    return list(dict.fromkeys(np.atleast_1d(coordinate.values).tolist()))


def is_swept(data: xr.Dataset | xr.DataArray, name: str) -> bool:
    return data.sizes.get(name, 1) > 1


def at(cube: xr.Dataset, **values: float | str) -> xr.Dataset | None:
    """The cube where parameters have these values, or None if the study has no such cell.

    A printed value may stand beside a computed one only if this finds the paper's case.
    """
    constants = resolved_study(cube)["parameters"]
    chosen: dict[Hashable, int] = {}
    for name, value in values.items():
        coordinate = coordinate_of(cube, name)
        taken = np.atleast_1d(constants.get(name, "") if coordinate is None else coordinate.values)
        is_text = isinstance(value, str) or taken.dtype.kind not in "fiu"
        matches = np.flatnonzero(taken == value if is_text else np.isclose(taken, value, rtol=1e-9, atol=0))
        if not matches.size:
            return None
        if coordinate is not None and coordinate.ndim:
            (axis,) = coordinate.dims
            cube = cube.isel({axis: matches})
            chosen[axis] = 0
    return cube.isel(chosen)


def nearest(
    data: xr.Dataset | xr.DataArray, wanted: Mapping[str, Any], but: Collection[str | None] = ()
) -> dict[str, Any]:
    """On each of the data's dimensions that `wanted` names, the nearest value, or else the first label.

    Where it names columns, the case is that which is nearest in all of them, each against its own range.
    """
    distances: dict[str, Any] = {}
    for name, value in wanted.items():
        coordinate = coordinate_of(data, name)
        if coordinate is None or coordinate.ndim != 1 or {name, *coordinate.dims} & set(but):
            continue
        taken, axis = coordinate.values, str(coordinate.dims[0])
        if isinstance(value, int | float) and taken.dtype.kind in "fiu":
            distance = np.nan_to_num(abs(taken - value) / (np.ptp(taken) or 1))
        else:
            distance = taken.astype(object) != value
        distances[axis] = distances.get(axis, 0) + distance
    return {axis: data[axis].values.tolist()[distance.argmin()] for axis, distance in distances.items()}


def hold(data: _Data, usual: Mapping[str, Any] | None = None, keep: Iterable[str] = ()) -> _Data:
    """Every dimension but those to `keep` held: nearest to its `usual` value, or else at its middle one."""
    kept = set(keep)
    data = data.sel(nearest(data, usual or {}, but=kept))
    return data.isel({dim: (size - 1) // 2 for dim, size in data.sizes.items() if dim not in kept})


def one_cell(
    cube: xr.Dataset, usual: Mapping[str, Any] | None = None, keep: Iterable[str] = ()
) -> xr.Dataset:
    """Like `hold`, but the model's own dimensions stay whole."""
    return hold(cube, usual, {*keep, *(set(map(str, cube.dims)) - set(grid_axes(cube)))})


def each(data: _Data, dim: str) -> list[_Data]:
    """The data at each value of a dimension, or just the data if it has no such dimension."""
    return [data.isel({dim: index}) for index in range(data.sizes[dim])] if dim in data.dims else [data]


def side_by_side(dim: str, arrays: Mapping[str, xr.DataArray], **attrs: Any) -> xr.DataArray:
    """Labelled arrays along a new dimension, with the first one's attributes but for `attrs`."""
    joined = xr.concat(xr.broadcast(*arrays.values()), dim)
    return joined.assign_coords({dim: list(arrays)}).assign_attrs(attrs)


def with_position(positions: Ints, own: int) -> Ints:
    """Rising positions, with `own` in the place of the nearest."""
    return np.where(np.arange(len(positions)) == np.abs(positions - own).argmin(), own, positions)


def how_many(shown: Sequence[xr.Dataset], cube: xr.Dataset, dims: Iterable[Hashable]) -> str:
    """A sentence for a caption, if `some_cells` has left any out."""
    count = math.prod(cube.sizes[dim] for dim in dims)
    return f" Shown are {len(shown)} of {count:,} cases." if len(shown) < count else ""


def some_cells(
    cube: xr.Dataset, dims: Iterable[Hashable], most: int, including: xr.DataArray | None = None
) -> Iterator[xr.Dataset]:
    """Every cell over `dims`, or an even grid of at most `most` that holds the cell of the given value."""
    counts = {dim: cube.sizes[dim] for dim in dims}
    while math.prod(counts.values()) > most:
        counts[max(counts, key=counts.__getitem__)] -= 1
    taken = {}
    for dim, count in counts.items():
        taken[dim] = np.linspace(cube.sizes[dim] - 1, 0, count).round()[::-1].astype(int)
        if including is not None and dim in including.coords:
            taken[dim] = with_position(taken[dim], cube[dim].values.tolist().index(including[dim].item()))
    for index in np.ndindex(*counts.values()):
        yield cube.isel({dim: int(taken[dim][place]) for dim, place in zip(counts, index, strict=True)})
