"""The girder with its hinges and moments, and the two estimates of β side by side. Each takes one cell."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from scipy import special

from relcore.arrays import Floats
from relcore.classical.lognormal_fit import lognormal_index
from relcore.exhibits.labels import value_labels
from relcore.mechanics.hinges import Mode

_BELOW: dict[str, Any] = {"loc": "outside lower center", "frameon": False}


def draw_girder(figure: Figure, cell: xr.Dataset, spans: Sequence[float], supports: Sequence[str]) -> None:
    elevation, moments = figure.subplots(2, sharex=True, height_ratios=[1, 2.2])
    x, points, depth = cell["station_position"].values, cell["point_position"].values, cell["depth"].values
    deepest, nodes = depth.max(), np.cumsum([0, *spans]) * x[-1] / sum(spans)
    elevation.fill_between(x, 0, depth, facecolor="0.87", edgecolor="0.3")
    for node, kind in zip(nodes, supports, strict=True):
        if kind != "free":
            where = node, np.interp(node, x, depth) + 0.13 * deepest
            elevation.plot(*where, "^" if kind == "pinned" else "s", color="0.3", markersize=9)
    numbers = cell["section_number"].values
    for number, position in zip(numbers[numbers > 0], points[numbers > 0], strict=True):
        elevation.plot([position] * 2, [0, np.interp(position, x, depth)], color="0.55", linewidth=0.6)
        elevation.text(position, -0.04 * deepest, str(number), ha="center", va="bottom", fontsize=8)
    flexure = cell.sel(limit_state="flexure")
    orders = flexure["hinge_order"].values
    for index in np.flatnonzero(orders):
        spent = flexure["failure_mode"] == Mode.ROTATION and flexure["failure_point"] == index + 1
        ring = {"boxstyle": "circle", "facecolor": "C1" if spent else "white", "edgecolor": "C1"}
        where = points[index], np.interp(points[index], x, depth) / 2
        elevation.text(*where, str(orders[index]), ha="center", va="center", fontsize=8, bbox=ring)
    elevation.set(ylim=(1.3 * deepest, -0.25 * deepest), ylabel="depth (m)")
    elevation.grid(False)

    dead, least, most = cell["moment_envelope"].values / 1000
    moments.axhline(0, color="0.3", linewidth=0.6)
    moments.fill_between(x, least, most, color="C0", alpha=0.35, label="envelope with the moving truck")
    moments.plot(x, dead, color="C0", linewidth=0.8, label="dead load")
    for sign, strength in zip((1, -1), cell["plastic_moment"].values.T / 1000, strict=True):
        moments.plot(
            points,
            sign * strength,
            "_:",
            color="0.2",
            linewidth=0.8,
            markersize=8,
            label="plastic moments" * (sign > 0),
        )
    collapse = cell["collapse_moment"].values / 1000
    moments.plot(
        x,
        _collapse_curve(cell, x, points, collapse, dead),
        color="C1",
        label=f"at collapse, Z = {float(flexure['load_factor']):.2f}",
    )
    moments.plot(
        points[orders > 0], collapse[orders > 0], "o", color="C1", markerfacecolor="white", markersize=6
    )
    moments.invert_yaxis()
    moments.set(xlabel="distance from the left end (m)", ylabel="moment, sagging downward (MN m)")
    figure.legend(ncols=4, **_BELOW)


def _collapse_curve(cell: xr.Dataset, x: Floats, points: Floats, collapse: Floats, dead: Floats) -> Floats:
    """Between the points the moment curves as the factored dead load's does."""
    factored = float(cell["load_factor"].sel(limit_state="flexure")) * dead
    at_point = np.isin(x, points)
    curve = factored + np.interp(x, points, collapse - factored[at_point])
    curve[at_point] = collapse
    return curve


def draw_estimates(figure: Figure, cell: xr.Dataset) -> None:
    axes = figure.subplots()
    labels = value_labels(cell["limit_state"])
    rows, checked, fitted = np.arange(len(labels)), cell["beta"].values, cell["beta_lognormal"].values
    trusted = cell["status"].values == 0
    axes.hlines(rows, checked, fitted, color="0.8")
    axes.errorbar(
        fitted,
        rows,
        xerr=2 * cell["beta_lognormal_error"].values,
        fmt="s",
        color="C1",
        label="lognormal fit, ± 2 standard errors",
    )
    axes.plot(checked[trusted], rows[trusted], "o", color="C0", markersize=6, label="rare-event estimate")
    if not trusted.all():
        axes.plot(checked[~trusted], rows[~trusted], "x", color="C0", label="not trusted")
    axes.set_yticks(rows, labels)
    axes.set(xlabel="reliability index β", ylim=(len(rows) - 0.5, -0.5))
    figure.legend(ncols=3, **_BELOW)


def draw_tails(figure: Figure, cell: xr.Dataset) -> None:
    """On lognormal probability paper, where the fit is a straight line."""
    for axes, action in zip(figure.subplots(1, 2), ("flexure", "shear"), strict=True):
        state = cell.sel(limit_state=action)
        z = np.sort(state["sample_load_factor"].values)
        ranks = special.ndtri((np.arange(z.size) + 0.5) / z.size)
        axes.plot(z, ranks, ".", color="0.3", markersize=3, label=f"{z.size} samples")
        ends = np.array([min(1.0, max(z[0], 0.1)), max(1.0, z[-1])])
        with np.errstate(all="ignore"):
            fit = -lognormal_index(
                float(state["load_factor_mean"]) / ends, float(state["load_factor_std"]) / ends
            )
        axes.plot(ends, fit, color="C1", label="lognormal fit")
        axes.plot(
            1,
            -state["beta"],
            "x" if state["status"] else "o",
            color="C0",
            markersize=7,
            label="rare-event estimate",
        )
        axes.axvline(1, color="0.5", linewidth=0.8)
        axes.set(
            xscale="log", title=action, xlabel="load factor z", ylabel="Φ⁻¹ of P(Z ≤ z), which is −β at z = 1"
        )
        ticks = [
            tick for tick in (0.2, 0.5, 1, 1.5, 2, 3, 5, 10, 20, 50) if ends[0] <= tick <= ends[1] * 1.05
        ]
        axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        axes.minorticks_off()
    figure.legend(*axes.get_legend_handles_labels(), ncols=3, **_BELOW)
