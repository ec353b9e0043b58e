"""The fits to data and the entries of the library, from what the cube holds of them."""

from __future__ import annotations

import json
from collections.abc import Iterator
from functools import partial
from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np

from relcore.exhibits.names import symbol_of
from relcore.exhibits.presentation import Drawing, Exhibit, Table, Text
from relcore.exhibits.reading import declared_labels

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Fit = dict[str, Any]
_MOST_PANELS, _TELLING_ALPHA = 9, 0.1
_METHODS = {
    "mle": "likelihood",
    "moments": "moments",
    "lower_tail": "lowest {used}",
    "upper_tail": "highest {used}",
}


def exhibits(cube: xr.Dataset) -> Iterator[Exhibit]:
    if cited := json.loads(cube.attrs.get("library_entries", "[]")):
        yield Text(title="Published statistics", points=[_citation(entry) for entry in cited])
    if not (fits := json.loads(cube.attrs.get("data_fits", "[]"))):
        return
    if warnings := list(_wrong_tails(cube, fits)):
        yield Text(title="A fit to the wrong tail", points=warnings, topic="answer")
    labels = declared_labels(cube)
    for fit in fits:
        fit["symbol"] = symbol_of(fit["variable"], labels)
        fit["title"] = fit["title"].replace(fit["variable"], fit["symbol"], 1)
    yield from _tables(fits)
    trends_drawn = []
    for name, group in groupby(fits, lambda fit: fit["variable"]):
        own = list(group)
        extent = f" Shown are {_MOST_PANELS} of {len(own)} groups." * (len(own) > _MOST_PANELS)
        caption = "The i-th of n values stands at the probability i/(n + 1)."
        yield _panels(
            f"fit_{name}", f"Probability plot of {own[0]['symbol']}", caption + extent, own, _draw_fit
        )
        trends = [fit for fit in own if "trend" in fit]
        if trends and (points := [fit["points"] for fit in trends]) not in trends_drawn:
            trends_drawn.append(points)
            caption = "The line is the sample's mean. One bias serves all designs only if there is no trend."
            yield _panels(
                f"trend_{name}",
                f"{own[0]['symbol']} against its prediction",
                caption + extent,
                trends,
                _draw_trend,
            )


def _wrong_tails(cube: xr.Dataset, fits: list[Fit]) -> Iterator[str]:
    for name, method in {fit["variable"]: fit["method"] for fit in fits}.items():
        side, other = {"lower_tail": (1, "high"), "upper_tail": (-1, "low")}.get(method, (0, ""))
        if side and "alpha" in cube and (side * cube["alpha"].sel(variable=name) > _TELLING_ALPHA).any():
            yield (
                f"{name} is fitted to its {method.replace('_', ' ')}, but its {other} values lead to "
                "failure. The fit says nothing of those, so β and any factors do not rest on the tests."
            )


def _citation(entry: dict[str, Any]) -> str:
    own = f" The study sets its own {', '.join(entry['overridden'])}." * bool(entry["overridden"])
    return (
        f"{entry['variable']} has the statistics of the {entry['meaning']} in {entry['source']}: "
        f"{entry['table']}. How they were confirmed: {entry['confirmed']}{own}"
    )


def _cov(mean: float | None, std: float | None) -> float | None:
    return std / abs(mean) if mean and std else None


def _tables(fits: list[Fit]) -> Iterator[Table]:
    sources = dict.fromkeys(f"{fit['symbol']} is {_quantity(fit)} in {fit['file']}." for fit in fits)
    yield Table(
        title="Fits to data",
        columns=[
            "Variable",
            "n",
            "Mean",
            "COV",
            "Family",
            "Fitted to",
            "Fit's mean",
            "Fit's COV",
            "Its error",
        ],
        rows=[
            [
                fit["title"],
                fit["n"],
                fit["sample_mean"],
                _cov(fit["sample_mean"], fit["sample_std"]),
                fit["family"],
                _METHODS[fit["method"]].format(**fit),
                fit["mean"],
                _cov(fit["mean"], fit["std"]),
                "in β" if fit["uncertainty"] else "left out",
            ]
            for fit in fits
        ],
        caption=" ".join(sources)
        + " Where the fit's error is in β, the variable has the predictive distribution, "
        "which is wider than the fit.",
        topic="assumptions",
    )
    yield Table(
        title="Checks of the fits",
        columns=["Variable", "Anderson–Darling A²", "p of A²", "Outliers", "Spearman's ρ", "p of ρ"],
        rows=[
            [
                fit["title"],
                f"{fit['anderson_darling']:.2f}",
                f"{fit['p_value']:.2g}",
                len(fit["outliers"]),
                *(
                    (f"{t['spearman']:.2f}", f"{t['p_value']:.2g}")
                    if (t := fit.get("trend"))
                    else (None, None)
                ),
            ]
            for fit in fits
        ],
        caption="A p below 0.05 speaks against the family, or for a bias that depends on the prediction. "
        "With few values, neither test can show much.",
        topic="assumptions",
    )
    if rows := [[f["title"], f["file"], one["line"], one["value"]] for f in fits for one in f["outliers"]]:
        caption = "By Rosner's test at 5 %. They are kept in the fits."
        yield Table(
            "Outliers", ["Variable", "File", "Line", "Value"], rows, caption=caption, topic="assumptions"
        )


def _quantity(fit: Fit) -> str:
    return fit["quantity"] + f" ({fit['units']})" * bool(fit["units"])


def _panels(name: str, title: str, caption: str, fits: list[Fit], draw: Any) -> Drawing:
    fits = fits[:_MOST_PANELS]
    across = 2 if len(fits) == 4 else min(len(fits), 3)
    down = -(-len(fits) // across)
    return Drawing(
        name=name,
        title=title,
        caption=caption,
        topic="assumptions",
        draw=partial(_draw_panels, fits, draw, (down, across)),
        size=(7.0, 1.2 + 2.6 * down),
    )


def _draw_panels(fits: list[Fit], draw: Any, shape: tuple[int, int], figure: Figure) -> None:
    marks: dict[str, Any] = {}
    for number, fit in enumerate(fits, 1):
        draw(axes := figure.add_subplot(*shape, number), fit)
        axes.set_title(f"{fit['by']} = {fit['group']}, " * bool(fit["by"]) + f"n = {fit['n']}")
        marks |= {label: mark for mark, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    figure.legend(marks.values(), marks.keys(), loc="outside lower center", ncols=min(len(marks), 5))


def _draw_points(axes: Axes, fit: Fit, x: str, y: str) -> None:
    points = {key: np.array(values) for key, values in fit["points"].items()}
    for label, chosen, style in (
        ("tests", points["used"], {"color": "C0"}),
        ("counted only", ~points["used"], {"color": "#888888", "mfc": "white"}),
        ("outlier", points["outlier"], {"color": "C3", "mfc": "none", "ms": 10}),
    ):
        if chosen.any():
            axes.plot(points[x][chosen], points[y][chosen], "o", label=label, **({"ms": 3.5} | style))


def _draw_fit(axes: Axes, fit: Fit) -> None:
    curves, values = fit["curves"], fit["points"]["value"]
    _draw_points(axes, fit, "value", "score")
    axes.plot(curves["fitted"], curves["score"], color="C1", label=f"fitted {fit['family']}")
    if "predictive" in curves:
        axes.plot(curves["predictive"], curves["score"], "--", color="C2", label="predictive")
    low, high = np.interp([-3.2, 3.2], curves["score"], curves["fitted"])
    low, high = min(low, values[0]), max(high, values[-1])
    margin = 0.15 * (high - low)
    axes.set(
        xlabel=_quantity(fit),
        ylabel="standard normal variable",
        xlim=(max(low - margin, 0 if low > 0 else -np.inf), high + margin),
        ylim=(-4, 4),
    )


def _draw_trend(axes: Axes, fit: Fit) -> None:
    _draw_points(axes, fit, "prediction", "value")
    axes.axhline(fit["sample_mean"], color="C1")
    axes.set(xlabel=fit["trend"]["against"], ylabel=_quantity(fit))
