"""Finding and counting the cells that cannot be trusted, in bounded memory."""

from collections import Counter
from typing import Any

import numpy as np
import xarray as xr

from relcore.status import Status
from relcore.study.grid import tile_shape, tiles

_CELLS_AT_ONCE = 1 << 21


def status_variables(cube: xr.Dataset) -> list[str]:
    """`status` first, and then those of the other parts."""
    named = {data.attrs.get("status_variable", "") for data in cube.data_vars.values()}
    named |= {name for name in map(str, cube.data_vars) if name == "status" or name.endswith("_status")}
    codes = list(Status.__members__)[:2]
    found = [
        name
        for name in named
        if name in cube and cube[name].attrs.get("flag_meanings", "").upper().split()[:2] == codes
    ]
    return sorted(found, key=lambda name: (name != "status", name))


def error_of(cube: xr.Dataset, name: Any) -> str | None:
    """The variable with the standard error, or else the coefficient of variation that `pf` has."""
    error = cube[name].attrs.get("error_variable", "pf_cov" if name == "pf" else None)
    return error if error in cube else None


def status_counts(cube: xr.Dataset) -> dict[str, Counter[Status]]:
    """For each status variable, how many of its cells have each status, of those that apply."""
    counts: dict[str, Counter[Status]] = {}
    for name in status_variables(cube):
        status = cube[name].variable
        counts[name] = Counter()
        for region in tiles(status.shape, tile_shape(status.shape, _CELLS_AT_ONCE)):
            found = np.bincount(status[region].values.ravel())
            counts[name].update({Status(int(code)): int(found[code]) for code in np.flatnonzero(found)})
        del counts[name][Status.NOT_APPLICABLE]
    return counts


def untrusted_cells(cube: xr.Dataset) -> int:
    return sum(counts.total() - counts[Status.OK] for counts in status_counts(cube).values())


def same_cells(variable: xr.DataArray, data: xr.DataArray) -> xr.DataArray:
    """A variable of the cube, still lazy, at the labels of `data`. Other dimensions stay whole."""
    positions: dict[Any, Any] = {}
    for dim in variable.dims:
        if dim in data.coords and data[dim].dims in ((), (dim,)):
            found = variable.get_index(dim).get_indexer(np.atleast_1d(data[dim].values).tolist())
            if (found >= 0).all():
                positions[dim] = found if data[dim].ndim else found[0]
    return variable.isel(positions)


def status_of(cube: xr.Dataset, data: xr.DataArray) -> xr.DataArray:
    """The status of each value of `data`, a small selection from the cube or an array derived from one.

    A value that was reduced over a dimension takes the highest status of the cells behind it.
    `NOT_APPLICABLE` is no fault, and its NaN is not drawn, so it counts as 0.
    """
    name = data.attrs.get("status_variable")
    if name is None and data.name in cube.data_vars:
        name = cube[data.name].attrs.get("status_variable")
    elif name is None and "status" in cube and cube["status"].ndim:
        name = "status" if all(dim in data.coords for dim in cube["status"].dims) else None
    worst = xr.Variable((), np.int8(Status.OK))
    if name in data.coords:
        worst = data[name].variable
    elif name in cube:
        status = same_cells(cube[name], data).variable
        behind = [dim for dim, size in status.sizes.items() if data.sizes.get(dim) != size]
        shape = [status.sizes[dim] for dim in behind]
        for region in tiles(shape, tile_shape(shape, _CELLS_AT_ONCE // max(data.size, 1))):
            piece = status.isel(dict(zip(behind, region, strict=True))).compute()
            faults = piece * (piece != Status.NOT_APPLICABLE)
            worst = xr.apply_ufunc(np.maximum, worst, faults.max(behind))
    return xr.DataArray(worst.set_dims(data.sizes).values, dims=data.dims)
