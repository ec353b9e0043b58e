"""What curves and heat maps share: the panels, their axes and the key of marks."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from relcore.arrays import Floats, Mask
from relcore.exhibits.labels import axis_label, is_numeric, label, setting, value_labels
from relcore.exhibits.presentation import Plot
from relcore.report.views import View

DASHES: tuple[Any, ...] = ("--", ":", "-.", (0, (7, 2, 1, 2, 1, 2)))
MARKERS = "osD^vPh"
BAND = "± 2 standard errors"
CROSS: dict[str, Any] = {"linestyle": "none", "marker": "x", "color": "black", "markeredgewidth": 1.1}


@dataclass(frozen=True)
class Panel:
    """The arrays have the shape (second, x)."""

    axes: Axes
    values: Floats
    errors: Floats
    untrusted: NDArray[np.bool_]


def wrapped(text: str, width: int) -> str:
    return "\n".join(textwrap.wrap(text, width, max_lines=4, placeholder=" …"))


def looks_logarithmic(values: NDArray[Any]) -> bool:
    """Whether sorted values span a wide range in steps that are more even as ratios than as differences."""
    if values.dtype.kind not in "fiu" or len(values) < 3 or values[0] <= 0 or values[-1] < 20 * values[0]:
        return False
    ratios, differences = np.diff(np.log(values)), np.diff(values)
    return bool(ratios.max() / ratios.sum() < differences.max() / differences.sum())


def has_log_values(plot: Plot, data: xr.DataArray) -> bool:
    wanted = data.attrs.get("scale") == "log" if plot.log_y is None else plot.log_y
    values = data.values
    return wanted and bool((np.isfinite(values) & (values > 0)).any())


def place_dimension(axes: Axes, side: str, coordinate: xr.DataArray, log: bool | None) -> Floats:
    """Set up the x or y axis for a dimension, and give the position of each of its values."""
    values, axis = coordinate.values, axes.xaxis if side == "x" else axes.yaxis
    if not is_numeric(coordinate):
        names = value_labels(coordinate)
        width = 26 if len(names) > 6 or side == "y" else 16
        axis.set_ticks(range(len(names)), [wrapped(name, width) for name in names])
        axis.grid(False)
        return np.arange(len(names), dtype=float)
    if looks_logarithmic(values) if log is None else log and values.max() > 0:
        axes.set(**{f"{side}scale": "log"})
    elif len(values) > 1 and (values == np.round(values)).all():
        axis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    return values.astype(float)


def sized_for(figure: Figure, count: int) -> tuple[int, int]:
    """Size the figure for so many panels, and give their rows and columns."""
    columns = 2 if count == 4 else min(count, 3)
    rows = math.ceil(count / columns)
    figure.set_size_inches(7.0 if columns == 1 else 8.0, (3.9 if count == 1 else 1.0 + 2.3 * rows))
    return rows, columns


def panel_title(value: xr.DataArray, columns: int) -> str:
    return wrapped(setting(value) if is_numeric(value) else label(value), 84 // columns)


def draw_levels(axes: Axes, plot: Plot, log: bool, marks: dict[str, Any]) -> None:
    for index, (name, level) in enumerate(plot.levels.items()):
        if np.isfinite(level) and (level > 0 or not log):
            style = DASHES[index % len(DASHES)]
            marks[name] = axes.axhline(level, color="#333333", linewidth=1, linestyle=style)


def mark_exceptions(
    panel: Panel, places: Floats, visible: Mask, colours: Sequence[Any], size: float, marks: dict[str, Any]
) -> None:
    """Cross out untrusted values, and put on the panel's edge those that its scale cannot show."""
    axes, above = panel.axes, panel.values == np.inf
    edge: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "clip_on": False, "scaley": False}
    below = "zero or less" if axes.get_yscale() == "log" else "−∞"
    for name, where, height, marker in (
        ("+∞", above, 1, "^"),
        (below, ~visible & (panel.values <= 0), 0, "v"),
    ):
        for row in np.flatnonzero(where.any(axis=1)).tolist():
            x = places[row, where[row]]
            axes.plot(x, np.full(len(x), height), marker, color=colours[row], **edge)
            marks[f"{name}, off the scale"] = Line2D([], [], linestyle="none", marker=marker, color="grey")
    cross: Any = CROSS | {"markersize": size, "zorder": 3}
    if (where := panel.untrusted & visible).any():
        (marks["untrusted"],) = axes.plot(places[where], panel.values[where], **cross)
    if (where := panel.untrusted & ~visible).any():
        (marks["untrusted"],) = axes.plot(places[where], above[where].astype(float), **cross, **edge)


def make_panels(figure: Figure, view: View, y_label: str, share_y: bool = True) -> Iterator[Panel]:
    """Size the figure and give its panels, which share their x axis."""
    count = view.data.sizes[view.col] if view.col else 1
    rows, columns = sized_for(figure, count)
    shape = (count, view.data.sizes[view.second] if view.second else 1, -1)
    errors = np.full(view.data.shape, np.nan) if view.error is None else view.error.values
    arrays = [array.reshape(shape) for array in (view.data.values, errors, view.untrusted.values)]
    grid, first = figure.add_gridspec(rows, columns), None
    for index in range(count):
        axes = figure.add_subplot(grid[index], sharex=first, sharey=first if share_y else None)
        first = first or axes
        is_left, is_lowest = index % columns == 0, index + columns >= count
        axes.tick_params(labelleft=is_left or not share_y, labelbottom=is_lowest, which="both")
        if is_left:
            axes.set_ylabel(wrapped(y_label, 48 if count == 1 else 34))
        if is_lowest and view.x:
            axes.set_xlabel(wrapped(axis_label(view.data[view.x]), 84 // columns))
        if view.col:
            axes.set_title(panel_title(view.data[view.col][index], columns))
        yield Panel(axes, *(array[index] for array in arrays))


def say_if_empty(panel: Panel) -> None:
    if not np.isfinite(panel.values).any():
        panel.axes.text(0.5, 0.5, "no finite values", ha="center", transform=panel.axes.transAxes)


def add_key(figure: Figure, marks: dict[str, Any]) -> None:
    """The meaning of each kind of mark, below the panels."""
    if marks:
        labels = [wrapped(text, 60) for text in marks]
        widest = max(len(line) for text in labels for line in text.splitlines() or [""])
        columns = len(labels) if sum(len(text) + 9 for text in labels) < 110 else 110 // (widest + 9)
        figure.legend(list(marks.values()), labels, loc="outside lower center", ncols=columns)
