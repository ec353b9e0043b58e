"""What the report of any limit-state model shows."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from relcore.analysis.calibration import verdict
from relcore.analysis.calibration.exhibits import after_calibration
from relcore.analysis.limit_states.importance import design_point_exhibits, variance_exhibits
from relcore.analysis.limit_states.indices import undefined_note
from relcore.exhibits.governing import (
    NEGLIGIBLE,
    beta_text,
    case_of,
    driver,
    governing_cell,
    left_out,
    where_it_matters,
    worst_cell,
    worst_place,
)
from relcore.exhibits.labels import label, listed, status_words, value_labels
from relcore.exhibits.names import named
from relcore.exhibits.presentation import Curves, Exhibit, Table, Text
from relcore.exhibits.reading import each, grid_axes, resolved_study
from relcore.reliability.estimates import Method
from relcore.status import Status
from relcore.study.grid import tile_shape, tiles

if TYPE_CHECKING:
    import xarray as xr

_MOST_NAMED = 4
# Errors and gaps of β are given to so many decimals, below which they are only rounding.
_DECIMALS = 6
_METHODS = {
    "auto": "A search for every region of failure, then importance sampling around them. The result is "
    "tested, and more general methods take over in cells where a test fails.",
    "form": "FORM alone (Hasofer and Lind). Nothing checks that one tangent plane "
    "describes the failure domain.",
    "sorm": "SORM alone (Hohenbichler and Rackwitz). Nothing checks for other regions of failure.",
    "monte_carlo": "Plain Monte Carlo sampling.",
    "importance": "Importance sampling at the nearest design point. Farther regions are not sought.",
    "subset": "The mean of independent subset simulations (Au and Beck).",
    "line_sampling": "Line sampling along the direction of the design point.",
}


def _trusted(cube: xr.Dataset, state: int, *names: str) -> Iterator[list[Any]]:
    """The outputs' values in one limit state's trusted cells, a tile at a time."""
    status, *outputs = (cube[name].isel(limit_state=state).variable for name in ("status", *names))
    for region in tiles(status.shape, tile_shape(status.shape, 1 << 20)):
        if (trusted := status[region].values == Status.OK).any():
            yield [output[region].values[trusted] for output in outputs]


def governing(cube: xr.Dataset) -> xr.DataArray:
    return verdict.governing(cube) if "calibration_status" in cube else worst_cell(cube, "beta")["beta"]


def headline(cube: xr.Dataset) -> str:
    """The governing limit state and case, what drives it, and then the lowest β of the others."""
    cube = named(cube)
    if "calibration_status" in cube:
        return verdict.headline(cube)
    if worst_place(cube["beta"], cube["status"]) is None:
        return "No β can be trusted; see the status of the results."
    cell = worst_cell(cube, "beta")
    state, has_cases = cell["limit_state"].item(), cube["beta"].size > cube.sizes["limit_state"]
    if float(cell["beta"]) > NEGLIGIBLE:
        return f"β is above {NEGLIGIBLE} throughout, so failure is negligible.{left_out(cube, 'beta')}"
    text = f"{'The lowest β' if cube['beta'].size > 1 else 'β'} is {beta_text(cell['beta'])}, "
    text += f"for {label(cell['limit_state'])}{case_of(cube, where_it_matters(cube, cell['beta']))}"
    text += f"{driver(cube, cell)}."
    lowest = _lowest(cube[["beta", "status"]].drop_sel(limit_state=state))
    others = each(lowest.sortby(lowest.fillna(-np.inf)), "limit_state")
    if phrases := [f"{beta_text(one)} for {label(one['limit_state'])}" for one in others[:_MOST_NAMED]]:
        rest = f", and no lower for {len(others) - len(phrases)} more" * (len(others) > len(phrases))
        text += f" {'At its lowest it' if has_cases else 'It'} is {listed(phrases)}{rest}."
    return text + left_out(cube, "beta")


def _lowest(cube: xr.Dataset) -> xr.DataArray:
    """The lowest trusted β of each limit state, or NaN."""
    states = each(cube[["beta", "status"]], "limit_state")
    places = ((one["beta"], worst_place(one["beta"], one["status"])) for one in states)
    return cube["limit_state"].copy(data=[np.nan if at is None else float(beta[at]) for beta, at in places])


def exhibits(cube: xr.Dataset) -> Iterator[Exhibit]:
    cube = named(cube)
    return after_calibration(cube, reliability_exhibits(cube))


def reliability_exhibits(cube: xr.Dataset) -> Iterator[Exhibit]:
    axes = sorted(grid_axes(cube), key=lambda axis: (cube[axis].dtype.kind not in "fiu", -cube.sizes[axis]))
    lowest, drawn = _lowest(cube), dict[str, Any]()
    is_far = ((lowest > NEGLIGIBLE) & ~cube["status"].any(axes)).values
    if is_far.any() and not is_far.all():
        far, lowest = listed(value_labels(lowest["limit_state"][is_far])), lowest[~is_far]
        drawn["caption"] = f"Left out as negligible, with a β above {NEGLIGIBLE} throughout: {far}."
        drawn["select"] = {"limit_state": lowest["limit_state"].values.tolist()}
    worst, swept = governing(cube), list(axes)
    if (target := resolved_study(cube).get("calibrate", {}).get("target_beta")) in axes:
        drawn["select"] = drawn.get("select", {}) | {target: worst[target].item()}
        swept.remove(target)
    x, hue = [*swept, "limit_state", None][:2]
    drawn |= {"x": x, "hue": hue, "col": "limit_state" if len(swept) > 1 and lowest.size > 1 else None}
    yield Curves("Reliability index", "beta", **drawn)
    if axes:
        yield Curves("Probability of failure", "pf", **drawn)
    cell, caption = governing_cell(cube, worst)
    yield _results_table(cell, caption, "The governing case in numbers" if axes else "The results in numbers")
    yield method_text(cube)
    yield _accuracy_table(cube)
    yield from design_point_exhibits(cube, cell, caption)
    yield from variance_exhibits(cube, lowest)


def _results_table(cell: xr.Dataset, caption: str, title: str) -> Table:
    headings = {"beta": "β", "beta_error": "Error of β", "pf": "pf", "beta_form": "First-order β"}
    headings |= {"beta_breitung": "Breitung's β", "pf_lower": "Lower bound of pf", "pf_upper": "Upper bound"}
    cell = cell.assign(beta_error=cell["beta_error"].round(_DECIMALS))
    shown = {name: heading for name, heading in headings.items() if name in cell}
    shown = {name: heading for name, heading in shown.items() if name == "beta" or cell[name].notnull().any()}
    statuses = map(status_words, cell["status"].values)
    values = (cell[name].values.tolist() for name in shown)
    rows = list(zip(value_labels(cell["limit_state"]), *values, statuses, strict=True))
    return Table(title, ["Limit state", *shown.values(), "Status"], rows, caption=caption)


def method_text(cube: xr.Dataset) -> Text:
    solver = resolved_study(cube)["solver"]
    points = [_METHODS[solver["method"]]]
    if solver["method"] not in ("form", "sorm"):
        points.append(
            f"Sampling stops when pf has a coefficient of variation of {solver['target_cov']:g} or less. "
            "All cells share their random numbers, so their errors are correlated."
        )
    for index, state in enumerate(value_labels(cube["limit_state"]) if "undefined_share" in cube else ()):
        if share := max((shares.max() for (shares,) in _trusted(cube, index, "undefined_share")), default=0):
            points.append(undefined_note(state, share))
    return Text(title="Method", points=points, topic="method")


def _accuracy_table(cube: xr.Dataset) -> Table:
    rows = []
    for index, state in enumerate(value_labels(cube["limit_state"])):
        methods: Counter[str] = Counter()
        error = gap = np.nan
        for method, beta, errors, first in _trusted(cube, index, "method", "beta", "beta_error", "beta_form"):
            methods.update(
                {Method(code).name.lower(): int(n) for code, n in enumerate(np.bincount(method)) if n}
            )
            error, gap = (
                np.fmax.reduce(errors, initial=error),
                np.fmax.reduce(np.abs(beta - first), initial=gap),
            )
        used = ", ".join(f"{name.replace('_', ' ')} ({count:,})" for name, count in methods.most_common())
        rows.append([state, used or "none", *(round(float(value), _DECIMALS) for value in (error, gap))])
    columns = [
        "Limit state",
        "Method (trusted cells)",
        "Largest error of β",
        "Largest gap to the first-order β",
    ]
    return Table(title="Accuracy", columns=columns, rows=rows, topic="method")
