"""The one case that a report is about, and the figures and tables that show it."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from relcore.arrays import Ints
from relcore.exhibits.governing import case_of, left_out, worst_cell
from relcore.exhibits.labels import (
    axis_label,
    capital,
    cell_label,
    held_caption,
    is_numeric,
    label,
    long_name,
    number,
    short_name,
    units_of,
    untrusted,
    with_units,
)
from relcore.exhibits.presentation import Curves, Table, Topic
from relcore.exhibits.reading import at, coordinate_of, each, grid_axes, value_in, with_position
from relcore.study.grid import evenly_spread

_MOST_ROWS, _MOST_COLUMNS, _MOST_PANELS = 200, 8, 4


class Case:
    """The cell where an output is worst. A dimension that a figure or table does not run along is held there.

    `given` holds conventional values, such as 5 % damping. A dimension that has its given value is held at
    it, and the worst cell is sought over the others. An axis that neither settles is held at its middle.
    """

    def __init__(
        self, cube: xr.Dataset, name: str, highest: bool = False, given: Mapping[str, Any] | None = None
    ) -> None:
        self.cube, self._highest = cube, highest
        found = {dim: at(cube, **{dim: wanted}) for dim, wanted in (given or {}).items() if dim in cube.dims}
        self._labels = {dim: cell[dim].item() for dim, cell in found.items() if cell is not None}
        self._rivals = cube.sel(self._labels)
        self._is_worst = all(cube.sizes[axis] == 1 for axis in grid_axes(cube) if axis in self._labels)
        worst = worst_cell(self._rivals, name, highest)
        self._labels |= {str(dim): worst[dim].item() for dim in cube[name].dims}
        self.value: xr.DataArray = self.at(name)

    def then(self, name: str, highest: bool = False, **given: Any) -> "Case":
        """Within this case, where another output is worst along its further dimensions."""
        return Case(self.cube, name, highest, self._labels | given)

    def at(self, data: Any, *keep: str) -> Any:
        """An output, a list of outputs or an array in this case, but whole along `keep`."""
        data = self.cube[data] if isinstance(data, str | list) else data
        return data.sel(self._held(data, keep))

    def amount(self, name: str, units: str = "") -> str:
        """A parameter in this case, as in '50 years', however the study gives it."""
        return f"{number(value_in(self.at(self.cube), name), 6)} {units}".strip()

    def where(self, *but: str) -> str:
        """The axes that vary, as ' (span = 30 m)', without those that the sentence has named."""
        return case_of(self.cube, self.value.drop_vars(but, errors="ignore"))

    def opening(self, sentence: str, *but: str) -> str:
        where = self.where(*but)
        return f"In the governing case{where}, {sentence}" if where else capital(sentence)

    def doubts(self, *quoted: str) -> str:
        """What a headline must add on trust, if it quotes these outputs beside the governing one."""
        values = [self.value, *map(self.at, quoted)]
        if any(self._status(value).any() for value in values):
            return " Some of these values are not trusted."
        return left_out(self._rivals, str(self.value.name), self._highest)

    def curves(
        self, title: str, data: str | xr.DataArray, x: str = "", hue: str = "", col: str = "", **options: Any
    ) -> Iterator[Curves]:
        """Other swept axes stand in for an `x` or a `hue` that does not vary. One number makes no figure."""
        source = self.cube[data] if isinstance(data, str) else data
        sizes = [source.sizes.get(_axis(source, name), 1) for name in (x, hue, col)]
        roles = [x * (sizes[0] > 1), hue * (sizes[1] > 1), col * (1 < sizes[2] <= _MOST_PANELS)]
        drawn = [_axis(source, name) for name in roles]
        spare = [axis for axis in grid_axes(self.cube) if source.sizes.get(axis, 1) > 1 and axis not in drawn]
        spare.sort(key=lambda axis: (is_numeric(source[axis]), source.sizes[axis]))
        x, hue = (name or (spare.pop() if spare else "") for name in roles[:2])
        if x or hue or roles[2]:
            select = self._held(source, (x, hue, roles[2]))
            if not self._is_worst:  # A caption would call what is selected the governing case.
                data, select = source.sel(select), {}
            yield Curves(
                title, data, x=x or None, hue=hue or None, col=roles[2] or None, select=select, **options
            )

    def quantities(
        self, title: str, names: Iterable[str], caption: str = "", topic: Topic = "results"
    ) -> Table:
        """Outputs of this case, one in each row."""
        cell = self.at([name for name in names if name in self.cube])
        rows = [
            (long_name(data) + untrusted(self._status(data)), float(data), units_of(data))
            for data in cell.values()
        ]
        caption = f"{caption} {held_caption(cell)}".strip()
        return Table(title, ("Quantity", "Value", "Units"), rows, caption=caption, topic=topic)

    def table(
        self,
        title: str,
        columns: Iterable[str] | Mapping[str, xr.DataArray],
        *down: str,
        across: str = "",
        caption: str = "",
        topic: Topic = "results",
    ) -> Table:
        """Outputs, or arrays by their headings: a row for each case along `down`, spread over `across`."""
        if not isinstance(columns, Mapping):
            columns = {capital(axis_label(self.cube[n])): self.cube[n] for n in columns if n in self.cube}
        whole = self.at(xr.Dataset(columns), *down, across)
        dims = [dim for dim in dict.fromkeys(_axis(whole, name) for name in down) if dim]
        wide = [across] * (across in whole.dims and across not in dims)
        shown = whole.isel(self._some(whole, dims, _MOST_ROWS) | self._some(whole, wide, _MOST_COLUMNS))
        shown = shown.compute()
        sizes = {dim: shown.sizes[dim] for dim in dims}
        named = (coordinate_of(shown, name) for name in (*dims, *down))
        keys = {key.name: key for key in named if key is not None and key.ndim}.values()
        cells = [_key_column(key, sizes) for key in keys]
        for heading, data in shown.items():
            for one in each(data, across if wide else ""):
                which = cell_label(one, wide) if wide and across in data.dims else ""
                codes = _values(self._status(one), sizes)
                marked = [_marked(*pair) for pair in zip(_values(one, sizes), codes, strict=True)]
                words = [str(heading)] * (len(columns) > 1 or not which) + [which] * bool(which)
                cells.append((capital(", ".join(words)), marked))
        count, total = (math.prod(data.sizes[dim] for dim in (*dims, *wide)) for data in (shown, whole))
        cut = f"Shows {count:,} of {total:,} cases, with the headline's among them." * (count < total)
        rows = list(zip(*(values for _, values in cells), strict=True))
        caption = " ".join(filter(None, (caption, held_caption(shown), cut)))
        return Table(title, [heading for heading, _ in cells], rows, caption=caption, topic=topic)

    def _held(self, data: xr.DataArray | xr.Dataset, keep: Iterable[str]) -> dict[str, Any]:
        axes = [self.cube[axis] for axis in grid_axes(self.cube)]
        labels = {str(axis.name): axis[(axis.size - 1) // 2].item() for axis in axes} | self._labels
        kept = {_axis(data, name) for name in keep}
        return {dim: one for dim, one in labels.items() if dim in data.dims and dim not in kept}

    def _some(self, data: xr.Dataset, dims: list[str], most: int) -> dict[str, Ints]:
        """Positions along each dimension, evenly spread but for this case's, which make at most `most`."""
        counts = {dim: min(data.sizes[dim], most) for dim in dims}
        while math.prod(counts.values()) > most:
            counts[max(counts, key=counts.__getitem__)] -= 1
        kept: dict[str, Ints] = {dim: evenly_spread(data.sizes[dim], count) for dim, count in counts.items()}
        for dim in kept.keys() & self._labels.keys():
            if (own := np.flatnonzero(data[dim].values == self._labels[dim])).size:
                kept[dim] = with_position(kept[dim], own[0])
        return kept

    def _status(self, data: xr.DataArray) -> xr.DataArray:
        """Of each value of a selection from the cube. An array that names no status is trusted."""
        if (name := data.attrs.get("status_variable")) not in self.cube:
            return xr.DataArray(0)
        status = self.cube[name]
        status = status.sel({dim: data[dim].values for dim in status.dims if dim in data.coords})
        return status.max([dim for dim in status.dims if dim not in data.dims]).compute()


def _axis(data: xr.DataArray | xr.Dataset, name: str) -> str:
    """The dimension along which an axis or a column runs, or '' if the data does not vary with it."""
    coordinate = coordinate_of(data, name)
    return "" if coordinate is None or not coordinate.ndim else str(coordinate.dims[0])


def _values(data: xr.DataArray, sizes: Mapping[str, int]) -> list[Any]:
    return data.variable.set_dims(sizes).values.ravel().tolist()


def _key_column(key: xr.DataArray, sizes: Mapping[str, int]) -> tuple[str, list[Any]]:
    values = [label(key, value) if isinstance(value, str) else value for value in _values(key, sizes)]
    return capital(with_units(short_name(key), key)), values


def _marked(value: Any, status: int) -> Any:
    return number(value) + untrusted(status) if status else value
