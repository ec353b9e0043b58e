"""Which variables and parameters matter in the governing case, as bars and a table."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from textwrap import fill
from typing import TYPE_CHECKING, Any

import numpy as np

from relcore.exhibits.governing import NEGLIGIBLE
from relcore.exhibits.labels import listed, number, short_name, untrusted, value_labels
from relcore.exhibits.names import symbol_of
from relcore.exhibits.presentation import Drawing, Exhibit, Table
from relcore.exhibits.reading import declared_labels
from relcore.study.vectors import owner

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

_MOST_PANELS, _MOST_BARS = 4, 12


def design_point_exhibits(cube: xr.Dataset, cell: xr.Dataset, caption: str) -> Iterator[Exhibit]:
    """A negligible mode is left out, since its design point lies where no distribution holds."""
    labels, states = declared_labels(cube), np.array(value_labels(cell["limit_state"]))
    is_far = cell["beta"].values > NEGLIGIBLE
    if is_far.any():
        caption += f" Left out as negligible, with a β above {NEGLIGIBLE}: {listed(states[is_far].tolist())}."
    marked = [state + untrusted(code) for state, code in zip(states, cell["status"].values, strict=True)]
    cell = cell.assign_coords(limit_state=marked).isel(limit_state=~is_far)
    whole = _by_variable(cell)
    if whole.sizes["variable"] < cell.sizes["variable"]:
        caption += " A vector stands as one variable, whose α² is the sum of its elements'."
    caption, names = caption.strip(), whole["variable"].values.tolist()
    meanings = {name: labels.get(name, {}).get("long_name", "") for name in names}
    alpha = whole["alpha"].assign_coords(
        variable=[", ".join(filter(None, (symbol_of(name, labels), meanings[name]))) for name in names]
    )
    bars = partial(_bars, cell["beta"], caption)
    yield from bars("alpha_squared", "Importance of the variables", "α²", {"": alpha**2})
    distances = {"": alpha * cell["beta_form"]}
    yield from bars(
        "design_point", "Design point in standard normal space", "α·β (standard deviations)", distances
    )
    if table := _point_table(whole, labels, caption):
        yield table
    if "beta_derivative" in cell:
        slopes = cell["beta_derivative"].assign_coords(parameter=value_labels(cell["parameter"]))
        yield from bars(
            "beta_derivative", "Change of β with a parameter", "dβ/dθ, per unit of θ", {"": slopes}
        )


def variance_exhibits(cube: xr.Dataset, lowest: xr.DataArray) -> Iterator[Exhibit]:
    """`lowest` is the lowest β of each limit state that is worth showing."""
    if cube.sizes.get("grid_axis", 0) < 2:
        return
    shares = cube[["variance_share_first", "variance_share_total"]].sel(limit_state=lowest["limit_state"])
    shares = shares.assign_coords(
        grid_axis=[short_name(cube[axis]) for axis in cube["grid_axis"].values.tolist()],
        limit_state=value_labels(lowest["limit_state"]),
    )
    series = {"first-order": shares["variance_share_first"], "total": shares["variance_share_total"]}
    note = "Over the whole grid, with all cells equally likely. The total share includes interactions."
    yield from _bars(
        lowest, note, "variance_shares", "What moves β over the grid", "share of the variance of β", series
    )


def _by_variable(cell: xr.Dataset) -> xr.Dataset:
    """α, and the least and the greatest value at the design point, with each vector as one variable."""
    owners = np.array([owner(name) for name in cell["variable"].values.tolist()])
    starts = np.flatnonzero(np.append(True, owners[1:] != owners[:-1]))
    alpha, point = cell["alpha"].values, cell["design_point"].values
    length, total = np.sqrt(np.add.reduceat(alpha**2, starts, 1)), np.add.reduceat(alpha, starts, 1)
    whole = cell[["alpha"]].isel(variable=starts).assign_coords(variable=owners[starts])
    dims = whole["alpha"].dims
    return whole.assign(
        alpha=(dims, np.copysign(length, total)),
        least=(dims, np.minimum.reduceat(point, starts, 1)),
        greatest=(dims, np.maximum.reduceat(point, starts, 1)),
    )


def _point_table(whole: xr.Dataset, labels: dict[str, Any], caption: str) -> Table | None:
    rows, names = [], whole["variable"].values.tolist()
    alpha, least, greatest = (whole[key].values for key in ("alpha", "least", "greatest"))
    for at in map(tuple, np.argwhere(np.abs(alpha) > 1e-9)):
        name = names[at[1]]
        ends = float(least[at]), float(greatest[at])
        value = ends[0] if ends[0] == ends[1] else " to ".join(dict.fromkeys(map(number, ends)))
        units, share = labels.get(name, {}).get("units", ""), round(float(alpha[at]), 3)
        rows.append([whole["limit_state"].values[at[0]], symbol_of(name, labels), value, units, share])
    columns = ["Limit state", "Variable", "Design point", "Units", "α"]
    if not any(row[3] for row in rows):
        columns, rows = [*columns[:3], "α"], [[*row[:3], row[4]] for row in rows]
    return Table("Design points", columns, rows, caption=caption, topic="sensitivity") if rows else None


def _bars(
    beta: xr.DataArray, caption: str, name: str, title: str, label: str, series: dict[str, xr.DataArray]
) -> Iterator[Drawing]:
    """Of the limit states with the lowest β, for arrays over (limit_state, entry)."""
    first = next(iter(series.values()))
    known = np.flatnonzero(~np.isnan(first.values).all(axis=1))
    if not known.size:
        return
    kept = np.sort(known[np.argsort(beta.values[known], kind="stable")[:_MOST_PANELS]])
    count = min(first.shape[1], _MOST_BARS)
    caption += f" Shown are the {kept.size} limit states with the lowest β." * (kept.size < known.size)
    caption += f" Shown are the largest {count} of {first.shape[1]:,}." * (count < first.shape[1])
    lines = max(len(fill(str(one), 30).splitlines()) for one in first[first.dims[1]].values)
    pitch = max(0.14 + 0.14 * len(series), 0.14 * min(lines, 3) + 0.04)
    yield Drawing(
        title,
        partial(_draw_bars, series={key: data[kept] for key, data in series.items()}, label=label),
        name=name,
        caption=caption.strip(),
        topic="sensitivity",
        size=(min(3.2 + 2.0 * kept.size, 8.0), 1.1 + pitch * count + 0.3 * (len(series) > 1)),
    )


def _draw_bars(figure: Figure, series: dict[str, xr.DataArray], label: str) -> None:
    first = next(iter(series.values()))
    order = np.argsort(-np.nan_to_num(np.abs(first.values)).max(axis=0), kind="stable")[:_MOST_BARS]
    height = 0.8 / len(series)
    panels = figure.subplots(1, len(first), sharex=True, sharey=True, squeeze=False)[0]
    for index, axes in enumerate(panels):
        for step, (name, data) in enumerate(series.items()):
            positions = np.arange(len(order)) + (step + 0.5) * height - 0.4
            axes.barh(positions, data.values[index, order], height, label=name)
        width = 72 // len(panels)
        axes.set(
            title=fill(first.limit_state.values[index], width), xlabel=fill(label, width), axisbelow=True
        )
        axes.grid(False, axis="y")
    names = first[first.dims[1]].values[order]
    panels[0].set_yticks(range(len(order)), [fill(str(name), 30, max_lines=3) for name in names])
    panels[0].invert_yaxis()
    if len(series) > 1:
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=len(series))
