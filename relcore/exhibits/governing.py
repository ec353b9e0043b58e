"""Finding the cell that governs, and saying which it is."""

from collections import Counter
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np
import xarray as xr

from relcore.exhibits.labels import held_caption, number, quoted, setting
from relcore.exhibits.names import variable_names
from relcore.exhibits.reading import columns_of, grid_axes, table_axes
from relcore.study.grid import tile_shape, tiles
from relcore.study.vectors import owner

# Above this β a mode is negligible, and the number rests on tails that no data reach.
NEGLIGIBLE = 8
_MOST_COLUMNS = 3

Place = dict[Hashable, int]
_PLACES: ContextVar[dict[Any, Any]] = ContextVar("places")


@contextmanager
def remembering_places() -> Iterator[None]:
    """While a cube does not change, each stored variable is searched once, however many exhibits ask."""
    token = _PLACES.set({})
    try:
        yield
    finally:
        _PLACES.reset(token)


def worst_place(
    data: xr.DataArray, status: xr.DataArray | None = None, highest: bool = False
) -> Place | None:
    """Where the lowest value stands, among those whose status is 0 if one is given. None if all are NaN.

    Both arrays may be lazy and larger than memory.
    """
    known = _PLACES.get({}) if "chunks" in data.encoding else {}
    key = id(data.variable), status is not None and id(status.variable), highest
    if key not in known:  # It holds the arrays too, so that no others get their ids.
        known[key] = _searched(data, status, highest), data, status
    return known[key][0] and dict(known[key][0])


def _searched(data: xr.DataArray, status: xr.DataArray | None, highest: bool) -> Place | None:
    worst, place = np.nan, None
    for region in tiles(data.shape, tile_shape(data.shape, 1 << 20)) if data.size else ():
        spans = dict(zip(data.dims, region, strict=True))
        piece = data.variable.isel(spans).compute()
        values = piece.values * (-1.0 if highest else 1.0)
        if status is not None:
            codes = status.variable.isel(spans, missing_dims="ignore").compute()
            codes = codes.max([dim for dim in codes.dims if dim not in spans])
            values = np.where(codes.set_dims(piece.sizes).values == 0, values, np.nan)
        if np.isnan(least := np.fmin.reduce(values, axis=None)) or least >= worst:
            continue
        steps = np.unravel_index(np.argmax(values == least), piece.shape)
        worst = least
        place = {dim: span.start + int(step) for (dim, span), step in zip(spans.items(), steps, strict=True)}
    return place


def worst_cell(cube: xr.Dataset, name: str, highest: bool = False) -> xr.Dataset:
    """The cube where an output is worst: among its trusted values, or else among all, or else its first."""
    data = cube[name]
    for status in (cube[data.attrs["status_variable"]], None):
        if (place := worst_place(data, status, highest)) is not None:
            return cube.isel(place)
    return cube.isel(dict.fromkeys(data.dims, 0))


def left_out(cube: xr.Dataset, name: str, highest: bool = False) -> str:
    """A sentence to follow a headline that quotes `worst_cell`, if any value of the output is untrusted."""
    data = cube[name]
    status = cube[data.attrs["status_variable"]]
    if not status.any():
        return ""
    if (trusted := worst_place(data, status, highest)) is None:
        return " No value is trusted."
    any_value = float(data.isel(worst_place(data, None, highest)))
    is_worse = any_value != float(data.isel(trusted))
    worse = f" An untrusted cell is worse, with {number(any_value, 3)}." * is_worse
    return f"{worse} Untrusted cells are left out."


def case_of(cube: xr.Dataset, value: xr.DataArray) -> str:
    """Where a value stands on the axes that vary, as ' (span = 30 m)'. A row of a table has its columns."""
    words, tables = [], table_axes(cube)
    for axis in grid_axes(cube):
        if axis in value.coords and not value[axis].ndim and cube.sizes.get(axis, 1) > 1:
            columns = columns_of(cube, axis, used=True) if axis in tables else []
            columns = [name for name in columns if name in value.coords]
            about = ", ".join(setting(value[name], 4) for name in columns[:_MOST_COLUMNS])
            words.append(setting(value[axis], 4) + f", with {about}" * bool(about))
    return f" ({'; '.join(words) if any(', with ' in one for one in words) else ', '.join(words)})" * bool(
        words
    )


def governing_cell(cube: xr.Dataset, value: xr.DataArray) -> tuple[xr.Dataset, str]:
    """The cube in the case of one value, whole along the model's own dimensions, and its caption."""
    cell = cube.sel({axis: value[axis].item() for axis in grid_axes(cube)})
    return cell, held_caption(cell).replace("At ", "In the governing case: ", 1)


def where_it_matters(cube: xr.Dataset, value: xr.DataArray) -> xr.DataArray:
    """One value of an output, without the axes along which the output does not change there."""
    data = cube[value.name]
    place = {dim: value[dim].item() for dim in data.dims}
    lines = {axis: data.sel(place | {axis: slice(None)}) for axis in grid_axes(cube) if axis in place}
    return value.drop_vars([axis for axis, line in lines.items() if (line.values == value.values).all()])


def beta_text(beta: float | xr.DataArray) -> str:
    value = float(beta)
    if np.isnan(value):
        return "unknown"
    return f"above {NEGLIGIBLE}" if value > NEGLIGIBLE else "-∞" if value == -np.inf else f"{value:.2f}"


def driver(cube: xr.Dataset, cell: xr.Dataset, names: dict[str, str] | None = None) -> str:
    """A clause on the variable with the largest α² in one limit state of one cell, or else nothing."""
    shares: Counter[str] = Counter()
    for name, alpha in zip(
        cube["variable"].values.tolist(), np.nan_to_num(cell["alpha"].values), strict=True
    ):
        shares[owner(name)] += alpha**2
    if len(+shares) < 2 or not float(cell["beta"]) <= NEGLIGIBLE:
        return ""
    ((name, share),) = shares.most_common(1)
    return f"; the scatter of {(names or variable_names(cube)).get(name, name)} drives it (α² = {share:.2f})"


def worse_elsewhere(
    cube: xr.Dataset,
    data: xr.DataArray,
    shown: float,
    units: str = "",
    highest: bool = True,
    form: str = ".3g",
    what: str = "value",
) -> str:
    """A sentence to follow a headline that quotes one value of `data`, if a trusted one is worse."""
    status = cube[data.attrs["status_variable"]]
    status = status.sel({dim: data[dim].values for dim in status.dims if dim in data.coords})
    if (place := worst_place(data, status, highest)) is None:
        return ""
    worst = data.isel(place)
    if quoted(worst, form) == quoted(shown, form) or (float(worst) - shown) * (1 if highest else -1) < 0:
        return ""
    value = f"{quoted(worst, form)} {units}".strip()
    return f" The {'highest' if highest else 'lowest'} {what} in the grid is {value}{case_of(cube, worst)}."
