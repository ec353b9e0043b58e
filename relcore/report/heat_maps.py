"""A variable over two dimensions, in colour, with contours at reference levels."""

from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from relcore.arrays import Floats
from relcore.exhibits.labels import axis_label, flag_meanings, is_numeric, number
from relcore.exhibits.presentation import Plot
from relcore.report.panels import (
    CROSS,
    DASHES,
    Panel,
    add_key,
    has_log_values,
    make_panels,
    place_dimension,
    say_if_empty,
    wrapped,
)
from relcore.report.style import COLOURS
from relcore.report.views import View

_NO_VALUE, _ABOVE, _BELOW = "#D9D9D9", "#FFFBD6", "#14001A"
_MOST_WRITTEN_VALUES = 10
_MOST_CROSSES = 60


def draw_heat_map(figure: Figure, plot: Plot, view: View) -> None:
    assert view.x and view.second
    across, up = view.data[view.x], view.data[view.second]
    panels = list(make_panels(figure, view, axis_label(up)))
    marks: dict[str, Any] = {}
    meanings = flag_meanings(view.data)
    codes = [code for code in sorted(meanings) if (view.data.values == code).any()]
    scale = _code_scale(codes, meanings, marks) if codes else _value_scale(plot, view, marks)
    has_contours = is_numeric(across) and is_numeric(up) and not codes
    for panel in panels:
        axes = panel.axes
        x, y = place_dimension(axes, "x", across, plot.log_x), place_dimension(axes, "y", up, None)
        colours = _colours(panel.values, scale, codes)
        edges = _edges(x, axes.get_xscale() == "log"), _edges(y, axes.get_yscale() == "log")
        axes.grid(False)
        axes.pcolormesh(*edges, colours, rasterized=panel.values.size > 400, antialiased=False)
        is_contoured = has_contours and _contours(panel, x, y, plot, marks)
        crowding = max(len(x) * min(len(panels), 3), len(y) * (1 if len(panels) == 1 else 1.3))
        is_written = not codes and not is_contoured and crowding <= _MOST_WRITTEN_VALUES
        if is_written:
            _write_values(panel, edges, colours)
        _mark_untrusted(panel, edges, crowding, is_written, marks)
        say_if_empty(panel)
    if np.isnan(view.data.values).any():
        marks["no value"] = Patch(color=_NO_VALUE)
    if not codes and np.isfinite(view.data.values).any():
        label = wrapped(axis_label(view.data), 40)
        bar = figure.colorbar(scale, ax=[panel.axes for panel in panels], label=label, aspect=30, pad=0.02)
        for index, (name, level) in enumerate(plot.levels.items()):
            if min(bar.ax.get_ylim()) < level < max(bar.ax.get_ylim()):
                marks.setdefault(name, bar.ax.axhline(level, **_level_style(index)))
            else:
                marks[f"{name} (not crossed)"] = Line2D([], [], **_level_style(index))
    add_key(figure, marks)


def _value_scale(plot: Plot, view: View, marks: dict[str, Any]) -> ScalarMappable:
    values, log = view.data.values, has_log_values(plot, view.data)
    shown = values[np.isfinite(values) & ((values > 0) | (not log))]
    low, high = (shown.min(), shown.max()) if shown.size else (0, 1)
    if np.isclose(low, high, rtol=1e-9, atol=0):
        low, high = low - (0.05 * abs(low) or 1), high + (0.05 * abs(low) or 1)
    if (values > high).any():
        marks["+∞"] = Patch(facecolor=_ABOVE, edgecolor="grey")
    if (values < low).any():
        marks["zero or less" if log else "−∞"] = Patch(color=_BELOW)
    return ScalarMappable((LogNorm if log else Normalize)(low, high), "viridis")


def _code_scale(codes: list[int], meanings: dict[int, str], marks: dict[str, Any]) -> ScalarMappable:
    few = len(codes) <= len(COLOURS)
    colours: Any = COLOURS[: len(codes)] if few else mpl.colormaps["viridis"](np.linspace(0, 1, len(codes)))
    marks |= {meanings[c].replace("_", " "): Patch(color=k) for c, k in zip(codes, colours, strict=True)}
    return ScalarMappable(Normalize(-0.5, len(codes) - 0.5), ListedColormap(colours))


def _colours(values: Floats, scale: ScalarMappable, codes: list[int]) -> Floats:
    """RGBA, with shape (rows, columns, 4)."""
    low, high = scale.get_clim()
    ranks = np.searchsorted(codes, values) if codes else values
    colours = scale.to_rgba(np.clip(np.nan_to_num(ranks), low, high))
    for where, colour in ((ranks > high, _ABOVE), (ranks < low, _BELOW), (np.isnan(values), _NO_VALUE)):
        colours[where] = mpl.colors.to_rgba(colour)
    return colours


def _edges(centres: Floats, log: bool) -> Floats:
    if log and centres[0] > 0:
        return np.exp(_edges(np.log(centres), False))
    inner = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[2 * centres[0] - inner[0]], inner, [2 * centres[-1] - inner[-1]]])


def _level_style(index: int) -> dict[str, Any]:
    halo = [withStroke(linewidth=3, foreground="white")]
    dashes = ("-", *DASHES)[index % (len(DASHES) + 1)]
    return {"color": "black", "linewidth": 1.3, "linestyle": dashes, "path_effects": halo}


def _contours(panel: Panel, x: Floats, y: Floats, plot: Plot, marks: dict[str, Any]) -> bool:
    """True if any level is crossed. Positive values of a wide range are interpolated as logarithms."""
    values = np.ma.masked_invalid(panel.values)
    crossed = False
    for index, (name, level) in enumerate(plot.levels.items()):
        if values.count() and values.min() < level < values.max():
            as_logs = level > 0 and values.min() >= 0 and values.max() > 100 * values.min()
            field, at = (np.ma.log(values), np.log(level)) if as_logs else (values, level)
            style = _level_style(index)
            lines = panel.axes.contour(x, y, field, [at], colors="black", linestyles=[style["linestyle"]])
            lines.set(linewidth=style["linewidth"], path_effects=style["path_effects"])
            marks[name], crossed = Line2D([], [], **style), True
    return crossed


def _within(edges: Floats, share: float, log: bool) -> Floats:
    """The point at `share` of the way across each cell, as drawn."""
    if log and edges[0] > 0:
        return edges[:-1] * (edges[1:] / edges[:-1]) ** share
    return edges[:-1] + share * np.diff(edges)


def _points(panel: Panel, edges: tuple[Floats, Floats], share: float) -> tuple[Floats, Floats]:
    scales = panel.axes.get_xscale(), panel.axes.get_yscale()
    return _within(edges[0], share, scales[0] == "log"), _within(edges[1], share, scales[1] == "log")


def _write_values(panel: Panel, edges: tuple[Floats, Floats], colours: Floats) -> None:
    for along, scale in zip(edges, (panel.axes.get_xscale(), panel.axes.get_yscale()), strict=True):
        steps = np.diff(np.log(along) if scale == "log" and along[0] > 0 else along)
        if steps.min() < 0.5 * steps.mean():
            return
    x, y = _points(panel, edges, 0.5)
    for row, column in np.argwhere(~np.isnan(panel.values)):
        ink = "black" if colours[row, column, :3] @ (0.3, 0.59, 0.11) > 0.5 else "white"
        text = number(panel.values[row, column], 3)
        panel.axes.text(x[column], y[row], text, color=ink, size=7, ha="center", va="center", in_layout=False)


def _mark_untrusted(
    panel: Panel, edges: tuple[Floats, Floats], crowding: float, in_corner: bool, marks: dict[str, Any]
) -> None:
    if not panel.untrusted.any():
        return
    if crowding > _MOST_CROSSES:
        veil = np.where(panel.untrusted[..., None], mpl.colors.to_rgba(COLOURS[1]), 0.0)
        panel.axes.pcolormesh(*edges, veil, rasterized=True, antialiased=False)
        marks["untrusted"] = Patch(color=COLOURS[1])
        return
    x, y = _points(panel, edges, 0.8 if in_corner else 0.5)
    rows, columns = np.nonzero(panel.untrusted)
    cross: Any = CROSS | {"markersize": min(6, 150 / crowding)}
    panel.axes.plot(x[columns], y[rows], **(cross | {"color": "white", "markeredgewidth": 2.4}))
    (marks["untrusted"],) = panel.axes.plot(x[columns], y[rows], **cross)
