"""β against time, and the variables before and after the evidence."""

from __future__ import annotations

from collections.abc import Sequence
from textwrap import fill
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from relcore.exhibits.labels import label

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PRIOR: dict[str, Any] = {
    "color": "#777777",
    "linestyle": "--",
    "linewidth": 1.2,
    "label": "before the evidence",
}
# A β so far above the lowest would flatten the part of the curve that matters.
_SHOWN_RANGE = 5.0
_MARKED = (0.001, 0.01, 0.1, 0.5, 0.9, 0.99, 0.999)


def draw_years(figure: Figure, cell: xr.Dataset) -> None:
    """A row for each limit state, with the annual β on the left and the cumulative on the right."""
    panels = figure.subplots(cell.sizes["limit_state"], 2, sharex=True, sharey="row", squeeze=False)
    for index, row in enumerate(panels):
        one = cell.isel(limit_state=index)
        for axes, name, kind in zip(row, ("beta_annual", "beta"), ("annual", "cumulative"), strict=True):
            _draw_index(axes, one, name)
            axes.set(title=f"{label(one.limit_state)}: {kind} β", xlim=(0, int(one.years_analysed)))
        if "years_on_target" in one:
            _draw_target(row[0], one)
        low, high = row[0].get_ylim()
        row[0].set(ylabel="reliability index β", ylim=(low, min(high, max(low, 2.0) + _SHOWN_RANGE)))
    for axes in panels[-1]:
        axes.set_xlabel("year")
    _legend(figure)


def _draw_index(axes: Axes, one: xr.Dataset, name: str) -> None:
    year, beta = one.year.values, one[name].values
    informed = "evidence_status" in one
    if survived := int(one.years_survived):
        axes.axvspan(0, survived, color="#EEEEEE", zorder=0, label="years survived")
    if informed:
        axes.plot(year, one[f"{name}_prior"], **_PRIOR)
    alone = np.isfinite(beta) & ~np.convolve(np.isfinite(beta), [1, 0, 1])[1:-1].astype(bool)
    axes.plot(year, beta, color="C0", label="given the evidence" if informed else "β")
    axes.plot(year[alone], beta[alone], "o", color="C0")
    if (doubted := (one.status.values != 0) & np.isfinite(beta)).any():
        axes.plot(year[doubted], beta[doubted], "x", color="black", label="untrusted")


def _draw_target(axes: Axes, one: xr.Dataset) -> None:
    target, years = float(one.beta_annual_target), float(one.years_on_target)
    axes.axhline(target, color="C1", linewidth=1.2, label=f"target of the annual β, {target:g}")
    if 0 < years < one.years_analysed and not one.years_on_target_status:
        axes.plot(years, target, "o", color="C1")
        axes.annotate(f"year {years:.0f}", (years, target), (4, 5), textcoords="offset points", color="C1")


def draw_variables(figure: Figure, cell: xr.Dataset, titles: Sequence[str], columns: int) -> None:
    """Each variable's distribution on normal probability paper, which shows the tails that decide β."""
    scores = special.ndtri(cell.level.values)
    count = cell.sizes["variable"]
    panels = figure.subplots(-(-count // columns), columns, sharey=True, squeeze=False)
    for axes, name, title in zip(panels.flat, cell["variable"].values, titles, strict=False):
        prior, updated = cell.variable_quantile.sel(variable=name).transpose("stage", "level").values
        axes.plot(prior, scores, **_PRIOR)
        axes.plot(updated, scores, color="C0", label="given the evidence")
        axes.set_xlabel(fill(title, 80 // columns))
        axes.locator_params(axis="x", nbins=4)
        axes.xaxis.set_major_formatter("{x:g}")
    for axes in panels.flat[count:]:
        axes.remove()
    for axes in panels[:, 0]:
        axes.set_ylabel("cumulative probability")
        axes.set_yticks(special.ndtri(_MARKED), [f"{level:g}" for level in _MARKED])
    _legend(figure)


def _legend(figure: Figure) -> None:
    pairs = (zip(*axes.get_legend_handles_labels(), strict=True) for axes in figure.axes)
    handles = {label: handle for own in pairs for handle, label in own}
    figure.legend(handles.values(), handles.keys(), loc="outside lower center", ncols=min(len(handles), 4))
