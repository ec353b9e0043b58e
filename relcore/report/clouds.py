"""Cases as points: an output against a column of their table, coloured by another."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from relcore.cube.trust import status_of
from relcore.exhibits.labels import axis_label, flag_meanings, is_numeric, label, setting, short_name
from relcore.exhibits.presentation import HeatMap, Plot
from relcore.exhibits.reading import columns_of, coordinate_of, grid_axes, resolved_study, table_axes
from relcore.report.panels import (
    BAND,
    MARKERS,
    Panel,
    add_key,
    draw_levels,
    has_log_values,
    looks_logarithmic,
    mark_exceptions,
    panel_title,
    sized_for,
    wrapped,
)
from relcore.report.style import COLOURS
from relcore.report.views import errors_of, positions_of, thinned_out
from relcore.study.grid import evenly_spread

_MOST_COLOURS, _MOST_PANELS, _MOST_NAMES = 14, 6, 60
_MOST_VALUES = {"x": 100_000, "hue": _MOST_COLOURS, "col": _MOST_PANELS}
_MOST_WHISKERS, _MOST_VECTOR_POINTS = 60, 1500


@dataclass(frozen=True)
class Cloud:
    """`data` is in memory. The roles name its coordinates, each of which is a dimension or a column."""

    data: xr.DataArray
    error: xr.DataArray | None
    untrusted: xr.DataArray
    roles: dict[str, str]
    remarks: list[str]

    def along(self, role: str) -> Any:
        """The role's value at each point."""
        if role not in self.roles:
            return np.zeros(self.data.size)
        coordinate = self.data[self.roles[role]].variable
        coordinate = coordinate if coordinate.dtype.kind in "fiu" else coordinate.astype(object)
        return coordinate.set_dims(self.data.sizes).values.ravel()


def default_columns(cube: xr.Dataset, axis: str) -> tuple[str | None, str | None]:
    """The first numeric column that varies, and the first of text with a few values. Used ones come first."""
    weights = resolved_study(cube).get("calibrate", {}).get("weights")
    names = dict.fromkeys([*columns_of(cube, axis, used=True), *columns_of(cube, axis)])
    counts = {
        name: len(set(cube[name].values.tolist())) for name in sorted(names, key=lambda one: one == weights)
    }
    numeric = (name for name in counts if is_numeric(cube[name]) and np.isfinite(cube[name].values).all())
    most = min(_MOST_COLOURS, cube.sizes[axis] - 1)
    text = (name for name in counts if not is_numeric(cube[name]) and 1 < counts[name] <= most)
    return next((name for name in numeric if counts[name] > 1), None), next(text, None)


def cloud_of(plot: Plot, cube: xr.Dataset) -> Cloud | None:
    """None unless the plot names a column, or would draw the axis of a table."""
    data = cube.get(plot.data) if isinstance(plot.data, str) else plot.data
    if data is None or not data.size or not any("column" in one.attrs for one in data.coords.values()):
        return None
    data = data.isel(
        {dim: positions_of(data[dim], one) for dim, one in plot.select.items() if dim in data.dims}
    )
    if not (roles := _roles(plot, data, cube)):
        return None
    drawn = {data[name].dims[0] for name in roles.values()}
    spare = (dim for dim in data.dims if dim not in drawn)
    data = data.isel({dim: thinned_out(plot, data[dim], np.arange(data.sizes[dim]), 1)[0] for dim in spare})
    dims = (dim for dim in data.coords if dim in cube.dims and (dim != "limit_state" or cube.sizes[dim] > 1))
    held = [setting(data[dim]) for dim in dims if not data[dim].ndim]
    remarks = [f"At {', '.join(held)}."] if held else []
    for role, name in roles.items():
        values = data[name].values.tolist()
        distinct = list(dict.fromkeys(values))
        most = _MOST_VALUES[role] if role != "x" or is_numeric(data[name]) else _MOST_NAMES
        if len(distinct) > most and not (role == "hue" and is_numeric(data[name])):
            kept = {distinct[index] for index in evenly_spread(len(distinct), most)}
            kept |= (
                {values[thinned_out(plot, data[name], np.arange(len(values)), 1)[0]]}
                if plot.governing
                else set()
            )
            data = data.isel({data[name].dims[0]: [value in kept for value in values]})
            remarks.append(
                f"Shows {len(kept):,} of the {len(distinct):,} values of {short_name(data[name])}."
            )
    data = data.compute()
    return Cloud(data.astype(float), errors_of(data, cube), status_of(cube, data) != 0, roles, remarks)


def _roles(plot: Plot, data: xr.DataArray, cube: xr.Dataset) -> dict[str, str]:
    second = plot.y if isinstance(plot, HeatMap) else getattr(plot, "hue", None)
    roles: dict[str, str] = {}
    for role, name in (("x", plot.x), ("hue", second), ("col", plot.col)):
        coordinate = coordinate_of(data, name) if name and name not in data.dims else data.coords.get(name)
        if coordinate is not None and coordinate.size > 1 and coordinate.name not in roles.values():
            roles[role] = str(coordinate.name)
    tables = [axis for axis in table_axes(cube) if data.sizes.get(axis, 1) > 1]
    x = roles.get("x")
    if x is None or x in data.dims:
        # A table takes the horizontal axis, unless the curves run along a dimension of the model's own.
        is_free = x is None or x in grid_axes(cube) or not is_numeric(data[x])
        axis = x if x in tables else next(iter(tables), None) if is_free else None
        along = default_columns(cube, axis)[0] if axis else None
        is_asked = any(name not in data.dims for name in roles.values())
        if along and along in data.coords and not (is_asked and x and x != axis):
            others = [name for name in roles.values() if name not in (axis, along)]
            roles = {role: name for role, name in roles.items() if name in others and role != "x"}
            roles["x"] = along
        elif not (is_asked and x):
            return {}
    axis = str(data[roles["x"]].dims[0])
    taken = {data[name].dims[0] for name in roles.values()}
    spare = sorted(
        (str(dim) for dim, size in data.sizes.items() if size > 1 and dim not in taken),
        key=data.sizes.__getitem__,
    )
    colour = default_columns(cube, axis)[1] if axis in cube.dims and axis in tables else None
    if colour and colour in data.coords and colour not in roles.values():
        if "hue" in roles and roles["hue"] in data.dims and "col" not in roles:
            roles["col"] = roles.pop("hue")
        roles.setdefault("hue", colour)
    for role in ("hue", "col"):
        if role not in roles and spare:
            roles[role] = spare.pop(0)
    return {role: roles[role] for role in ("x", "hue", "col") if role in roles}


def _distinct(values: Any) -> list[Any]:
    found = list(dict.fromkeys(values.tolist()))
    return found if values.dtype == object else sorted(value for value in found if not math.isnan(value))


def draw_cloud(figure: Figure, plot: Plot, cloud: Cloud) -> None:
    data, roles = cloud.data, cloud.roles
    x, hues, cols = (cloud.along(role) for role in ("x", "hue", "col"))
    y, untrusted = data.values.ravel(), cloud.untrusted.values.ravel()
    log = has_log_values(plot, data)
    visible = np.isfinite(y) & ((y > 0) | (not log))
    errors = np.zeros(y.size) if cloud.error is None else cloud.error.values.ravel()
    names = _distinct(x) if x.dtype == object else []
    groups, panels = _distinct(hues), _distinct(cols)
    if names:
        x = np.array(list(map(names.index, x)), float) + np.linspace(-0.25, 0.25, x.size)
    scale = None
    if hues.dtype != object and len(groups) > len(COLOURS):
        scale = Normalize(groups[0], groups[-1])
    down, across = sized_for(figure, len(panels))
    grid = figure.subplots(down, across, sharex=True, sharey=True, squeeze=False).ravel()
    if log:
        grid[0].set_yscale("log", nonpositive="clip")
    dots: dict[str, Any] = {"s": float(np.clip(300 / math.sqrt(y.size), 4, 26)), "linewidths": 0}
    dots["rasterized"] = y.size > _MOST_VECTOR_POINTS
    marks: dict[str, Any] = {}
    handles = []
    for index, (axes, panel) in enumerate(zip(grid, panels, strict=False)):
        here = cols == panel
        shown = here & visible
        if scale:
            handles = [axes.scatter(x[shown], y[shown], c=hues[shown], norm=scale, **dots)]
        else:
            handles = [
                axes.scatter(
                    *(values[shown & (hues == group)] for values in (x, y)),
                    color=COLOURS[step % len(COLOURS)],
                    marker=MARKERS[(step + step // len(COLOURS)) % len(MARKERS)],
                    **dots,
                )
                for step, group in enumerate(groups)
            ]
        half = 2 * np.nan_to_num(errors[shown])
        if half.size <= _MOST_WHISKERS and half.any():
            axes.vlines(
                x[shown], y[shown] - half, y[shown] + half, color="#888888", linewidth=0.8, zorder=0.9
            )
            marks[BAND] = Line2D([], [], color="#888888", linestyle="none", marker="|")
        own = Panel(axes, y[None, here], errors[None, here], untrusted[None, here])
        mark_exceptions(own, x[None, here], visible[None, here], ["grey"], 6, marks)
        draw_levels(axes, plot, log, marks)
        if "col" in roles:
            coordinate = data[roles["col"]]
            axes.set_title(panel_title(coordinate[coordinate.values.tolist().index(panel)], across))
        if index % across == 0:
            axes.set_ylabel(wrapped(axis_label(data), 48 if len(panels) == 1 else 34))
        if index + across >= len(panels):
            axes.set_xlabel(wrapped(axis_label(data[roles["x"]]), 84 // across))
            axes.tick_params(labelbottom=True)
    for axes in grid[len(panels) :]:
        axes.remove()
    if meanings := {code: text for code, text in flag_meanings(data).items() if (y == code).any()}:
        grid[0].set_yticks(list(meanings), [text.replace("_", " ") for text in meanings.values()])
    if names:
        grid[0].set_xticks(range(len(names)), [wrapped(label(data[roles["x"]], name), 16) for name in names])
    elif (distinct := np.array(_distinct(x))).size and distinct[0] > 0:
        is_wide = looks_logarithmic(distinct) and distinct[-1] > 50 * distinct[0]
        grid[0].set_xscale("log" if (is_wide if plot.log_x is None else plot.log_x) else "linear")
    if "hue" in roles:
        title = axis_label(data[roles["hue"]])
        if scale:
            figure.colorbar(handles[0], ax=list(grid[: len(panels)]), label=wrapped(title, 44), aspect=30)
        else:
            labels = [wrapped(label(data[roles["hue"]], group), 24) for group in groups]
            size = math.sqrt(26 / dots["s"])
            figure.legend(
                handles, labels, title=wrapped(title, 20), loc="outside right upper", markerscale=size
            )
    add_key(figure, marks)
