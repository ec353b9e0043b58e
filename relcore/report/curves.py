"""Curves along a numeric dimension, and bars or dots along a named one."""

from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from relcore.arrays import Floats
from relcore.exhibits.labels import axis_label, flag_meanings, is_numeric, long_name, number, value_labels
from relcore.exhibits.presentation import Plot
from relcore.report.panels import (
    BAND,
    DASHES,
    MARKERS,
    Panel,
    add_key,
    draw_levels,
    has_log_values,
    looks_logarithmic,
    make_panels,
    mark_exceptions,
    place_dimension,
    say_if_empty,
    wrapped,
)
from relcore.report.style import COLOURS
from relcore.report.views import View

_MOST_MARKED_POINTS = 15
_MOST_BARS = 48
_FAR_APART = 1e-12


def draw_curves(figure: Figure, plot: Plot, view: View) -> None:
    meanings, log = flag_meanings(view.data), has_log_values(plot, view.data)
    panels = list(make_panels(figure, view, axis_label(view.data), share_y=not (log and _far_apart(view))))
    hues = view.data[view.second] if view.second else None
    styles, scale = _styles(hues)
    along = view.data[view.x] if view.x else xr.DataArray([long_name(view.data)])
    as_bars = not (is_numeric(along) or log or meanings or scale) and panels[0].values.size <= _MOST_BARS
    marks: dict[str, Any] = {}
    for panel in panels:
        if log:
            panel.axes.set_yscale("log", nonpositive="clip")
        x = place_dimension(panel.axes, "x", along, plot.log_x)
        shown = np.where(np.isfinite(panel.values) & ((panel.values > 0) | (not log)), panel.values, np.nan)
        places = np.broadcast_to(x, shown.shape)
        if is_numeric(along):
            handles = _lines(panel, x, shown, styles, marks, steps=bool(meanings))
        else:
            width = (0.8 if as_bars else 0.5) / len(styles)
            places = places + width * (np.arange(len(styles))[:, None] - (len(styles) - 1) / 2)
            handles = _groups(panel, places, shown, styles, marks, width if as_bars else None, len(panels))
        colours, size = [style["color"] for style in styles], 7 if shown.shape[1] <= 40 else 4
        mark_exceptions(panel, places, ~np.isnan(shown), colours, size, marks)
        draw_levels(panel.axes, plot, log, marks)
        say_if_empty(panel)
    if meanings:
        codes = [code for code in meanings if (view.data.values == code).any()]
        panels[0].axes.set_yticks(codes, [meanings[code].replace("_", " ") for code in codes])
    elif not (np.isfinite(view.data.values).any() or plot.levels):
        panels[0].axes.set_yticks([])
    if scale and hues is not None:
        figure.colorbar(scale, ax=[p.axes for p in panels], label=wrapped(axis_label(hues), 44), aspect=30)
    elif hues is not None:
        names = [wrapped(name, 24) for name in value_labels(hues)]
        title = wrapped(axis_label(hues), 20)
        figure.legend(handles, names, title=title, loc="outside right upper", alignment="left")
        needed = 0.6 + 0.175 * sum(text.count("\n") + 1 for text in (title, *names))
        figure.set_figheight(max(figure.get_figheight(), needed))
    add_key(figure, marks)


def _far_apart(view: View) -> bool:
    """Whether the panels' values lie so many decades apart that one scale would flatten them all."""
    if not view.col:
        return False
    values = view.data.values.reshape(view.data.sizes[view.col], -1)
    largest = np.where(np.isfinite(values), values, 0).max(axis=1)
    return bool(0 < largest.min() < _FAR_APART * largest.max())


def _styles(hues: xr.DataArray | None) -> tuple[list[dict[str, Any]], ScalarMappable | None]:
    """One style for each curve, and the colour scale if there are too many for a legend."""
    count = 1 if hues is None else hues.size
    if hues is not None and is_numeric(hues) and count > len(COLOURS):
        norm = (LogNorm if looks_logarithmic(hues.values) else Normalize)(hues.values[0], hues.values[-1])
        scale = ScalarMappable(norm, ListedColormap(mpl.colormaps["viridis"](np.linspace(0, 0.92, 128))))
        return [{"color": tuple(colour), "linewidth": 1.2} for colour in scale.to_rgba(hues.values)], scale
    # Named curves, such as two methods, often coincide, so each has its own dashes too.
    named, lines = hues is not None and not is_numeric(hues), ("-", *DASHES)
    return [
        {
            "color": COLOURS[step],
            "linestyle": lines[(lap + step * named) % len(lines)],
            "marker": MARKERS[(step + lap) % len(MARKERS)],
        }
        for lap, step in (divmod(index, len(COLOURS)) for index in range(count))
    ], None


def _lines(
    panel: Panel, x: Floats, shown: Floats, styles: list[dict[str, Any]], marks: dict[str, Any], steps: bool
) -> list[Any]:
    handles = []
    for values, errors, style in zip(shown, panel.errors, styles, strict=True):
        present = np.pad(np.isfinite(values), 1)
        alone = present[1:-1] & ~present[:-2] & ~present[2:]
        if len(x) > _MOST_MARKED_POINTS or "marker" not in style:
            style = style | {"marker": "." if alone.any() else "none", "markevery": alone.tolist()}
        handles += panel.axes.plot(x, values, drawstyle="steps-mid" if steps else "default", **style)
        half = np.where(np.isfinite(errors), 2 * errors, 0)
        if (half[present[1:-1]] > 0).any():
            low, high = values - half, values + half
            band = panel.axes.fill_between(x, low, high, color=style["color"], alpha=0.2, linewidth=0)
            marks.setdefault(BAND, band)
    if np.isnan(shown).any():
        panel.axes.update_datalim(np.column_stack([x, np.ones_like(x)]), updatey=False)
        panel.axes.autoscale_view(scaley=False)
    return handles


def _groups(
    panel: Panel,
    places: Floats,
    shown: Floats,
    styles: list[dict[str, Any]],
    marks: dict[str, Any],
    bar_width: float | None,
    panels: int,
) -> list[Any]:
    axes, handles = panel.axes, list[Any]()
    half = np.where(np.isfinite(panel.errors) & np.isfinite(shown), 2 * panel.errors, 0)
    for index, (x, values, style) in enumerate(zip(places, shown, styles, strict=True)):
        if bar_width:
            hatch = (None, "////", "....")[index // len(COLOURS)]
            handles.append(axes.bar(x, values, bar_width, color=style["color"], hatch=hatch, edgecolor="w"))
        else:
            handles += axes.plot(x, values, style.get("marker", "o"), color=style["color"])
    if half.any():
        axes.vlines(places, shown - half, shown + half, color="#222222", linewidth=1)
        marks[BAND] = Line2D([], [], color="#222222", linestyle="none", marker="|", markersize=9)
    if bar_width and shown.size * min(panels, 3) <= 12:
        present = np.isfinite(shown)
        for x, value, reach in zip(places[present], shown[present], half[present], strict=True):
            sign = -1 if value < 0 else 1
            text: dict[str, Any] = {"ha": "center", "va": "center", "size": 8, "textcoords": "offset points"}
            axes.annotate(number(value, 3), (x, value + sign * reach), (0, 8 * sign), **text)
        axes.margins(y=0.1)
    room = 0.6 if shown.shape[1] > 1 else 1.5
    axes.set_xlim(-room, shown.shape[1] - 1 + room)
    return handles
