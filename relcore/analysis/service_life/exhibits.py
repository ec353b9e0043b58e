"""What the report shows of a service life and of evidence."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from relcore.analysis.calibration.exhibits import after_calibration
from relcore.analysis.service_life.drawings import draw_variables, draw_years
from relcore.analysis.service_life.headline import (
    AIMS,
    aim_of,
    aimed_at,
    cell_of,
    chance_of_failing,
    contradictions,
    governing,
    headline,
    years_left,
)
from relcore.analysis.service_life.outputs import IMPOSSIBLE
from relcore.exhibits.labels import cell_label, held_caption, label, number, status_words, untrusted
from relcore.exhibits.names import symbol_of
from relcore.exhibits.presentation import Curves, Drawing, Exhibit, Table, Text
from relcore.exhibits.reading import declared_labels, each, grid_axes, resolved_study, some_cells
from relcore.study.vectors import owner

if TYPE_CHECKING:
    import xarray as xr

__all__ = ["applies", "exhibits", "governing", "headline"]

_MOST_PANELS, _MOST_CELLS, _MOST_VARIABLES, _YEARS_LISTED = 4, 24, 6, 10


def applies(cube: xr.Dataset) -> bool:
    return "beta_prior" in cube


def exhibits(cube: xr.Dataset) -> Iterator[Exhibit]:
    calibrated = "calibration_status" in cube
    return after_calibration(aimed_at(cube) if calibrated else cube, _own(cube))


def _own(cube: xr.Dataset) -> Iterator[Exhibit]:
    axes = sorted(grid_axes(cube), key=lambda axis: (cube[axis].dtype.kind not in "fiu", -cube.sizes[axis]))
    cell = cell_of(cube, governing(cube))
    caption = held_caption(cell)
    x, hue = [*axes, "limit_state", None][:2]
    roles: dict[str, Any] = {"x": x, "hue": hue, "col": "limit_state" if len(axes) > 1 else None}
    held = {axis: cell[axis].item() for axis in axes[2:]}
    if "years_on_target" in cube:
        yield _remaining_table(cube, cell)
        if axes:
            # Its error is no standard error, and lies on one side.
            last = cube.years_on_target.assign_attrs(error_variable=None)
            yield Curves("Last year on target", last, topic="answer", select=held, **roles)
    if points := list(contradictions(cube)):
        advice = "Results that rest on it are not trusted. Check the evidence, its units and the variables."
        yield Text("Evidence that contradicts the model", [*points, advice], topic="answer")
    if "year" in cube.dims:
        shown = cell.isel(limit_state=slice(-_MOST_PANELS, None))
        meaning = "The annual β is for a first failure in the year, and the cumulative β for one by its end. "
        yield Drawing(
            "β year by year",
            partial(draw_years, cell=shown),
            name="beta_by_year",
            caption=f"{meaning}An infinite β, as in a survived year, is not drawn. {caption}".strip(),
            topic="answer",
            size=(7.0, 1.0 + 2.3 * shown.sizes["limit_state"]),
        )
        if axes:
            ahead = cube.beta_annual.isel(
                year=slice(min(int(cube.years_survived.min()), cube.sizes["year"] - 1), None)
            )
            others = {axis: cell[axis].item() for axis in axes[1:]}
            yield Curves("Annual β over the grid", ahead, x="year", hue=x, col="limit_state", select=others)
    elif axes:
        yield Curves("Reliability index given the evidence", "beta", topic="answer", select=held, **roles)
    yield _numbers_table(cell, caption)
    if "evidence" in cube.dims:
        yield from _evidence(cell, caption)
    yield from _method(cube)


def _remaining_table(cube: xr.Dataset, worst: xr.Dataset) -> Table:
    axes, informed, rows = grid_axes(cube), "evidence" in cube.dims, []
    cells = {cell_label(cell, axes): cell for cell in some_cells(cube, axes, _MOST_CELLS)}
    tested = informed and bool(chance_of_failing(worst))
    for case, cell in (cells | {cell_label(worst, axes): worst}).items():
        for one in each(cell, "limit_state"):
            end, later = float(one.years_analysed), float(one.years_on_target_error)
            last, before = (
                number(float(years)) + " or later" * bool(years == end)
                for years in (one.years_on_target, one.years_on_target_prior)
            )
            left = number(float(years_left(one))) + " or more" * bool(one.years_on_target == end)
            rows.append(
                [
                    *[case] * bool(axes),
                    label(one.limit_state),
                    left + untrusted(int(one.years_on_target_status)),
                    last + f" (at most {float(one.years_on_target) + later:.0f})" * (later > 0),
                    *[before] * informed,
                    *([chance_of_failing(one)] if tested else []),
                    float(one.beta_annual_target),
                ]
            )
    columns = [*["Case"] * bool(axes), "Limit state", "Years that remain", "Last year on target"]
    columns += [*["Without the evidence"] * informed, *["Chance of failing the test"] * tested, "Target"]
    caption = (
        "Years are on target until the annual β first falls below it, or comes too near to tell. Those that "
        "remain follow the years survived. 'Or more' means that the analysis ended first."
    )
    caption += " The years hold only if the test is passed." * tested
    if len(rows) < cube.years_on_target.size:
        caption += f" Shown are {len(rows)} of {cube.years_on_target.size:,}; the cube holds all."
    return Table("Years that remain", columns, rows, caption=caption, topic="answer")


def _numbers_table(cell: xr.Dataset, caption: str) -> Table:
    headings = {"beta": "β", "beta_error": "Error of β", "pf": "pf"}
    headings |= {"beta_annual": "Annual β", "beta_annual_error": "Its error"}
    if "evidence" in cell.dims:
        headings |= {"beta_prior": "β before", "beta_annual_prior": "Annual β before"}
    if "year" in cell.dims:
        end, survived = int(cell.years_analysed), int(cell.years_survived)
        step = next(size for size in (1, 2, 5, 10, 20, 50, 100, end) if size * _YEARS_LISTED >= end)
        cell = cell.sel(year=sorted({1, min(survived + 1, end), *range(step, end, step), end}))
        headings = {"year": "Year"} | headings
    shown = {name: heading for name, heading in headings.items() if name in cell}
    rows = [
        [label(one.limit_state), *(one[name].values.item() for name in shown), status_words(one.status)]
        for state in each(cell[[*shown, "status"]].compute(), "limit_state")
        for one in each(state, "year")
    ]
    return Table(
        "The governing cell in numbers" if caption else "The results in numbers",
        ["Limit state", *shown.values(), "Status"],
        rows,
        caption=caption,
    )


def _evidence(cell: xr.Dataset, caption: str) -> Iterator[Exhibit]:
    rows = [
        [one.evidence.item(), float(one.evidence_probability), status_words(one.evidence_status)]
        for one in each(cell, "evidence")
    ]
    meaning = (
        "An observation's probability is given those before it; for a measurement it is that of a reading at "
        "least as far out. That of the years survived is given all the observations. Below "
        f"{IMPOSSIBLE:g}, the evidence counts as all but impossible. {caption}"
    )
    yield Table("Evidence", ["Evidence", "Probability", "Status"], rows, caption=meaning.strip())
    quantiles = cell.variable_quantile.transpose("stage", "variable", "level").values
    with np.errstate(all="ignore"):
        moved = np.abs(quantiles[1] - quantiles[0]).mean(axis=1) / np.ptp(quantiles[0], axis=1)
    if not (known := np.flatnonzero(np.isfinite(moved))).size:
        return
    cell = cell.isel(variable=np.sort(known[np.argsort(-moved[known])[:_MOST_VARIABLES]]))
    count, titles = cell.sizes["variable"], [_title(cell, name) for name in cell["variable"].values.tolist()]
    note = f"The {count} variables that the evidence moves most. " * (count < known.size) + caption
    note = (note + " The evidence is not trusted." * bool(cell.evidence_status.any())).strip()
    yield Drawing(
        "The variables before and after the evidence",
        partial(draw_variables, cell=cell, titles=titles, columns=min(count, 3)),
        name="updated_variables",
        caption=note,
        size=(7.0, 0.8 + 1.9 * -(-count // 3)),
    )
    moments = [
        cell[name].sel(stage=stage).values
        for stage in cell.stage.values
        for name in ("variable_mean", "variable_std")
    ]
    columns = ["Variable", "Mean before", "Deviation before", "Mean after", "Deviation after"]
    yield Table("Updated variables", columns, list(zip(titles, *moments, strict=True)), caption=note)


def _title(cube: xr.Dataset, variable: str) -> str:
    labels = declared_labels(cube)
    own = labels.get(owner(variable), {})
    units = f" ({own['units']})" if own.get("units", "1") != "1" else ""
    return f"{own.get('long_name', '')} {symbol_of(variable, labels)}{units}".strip()


def _method(cube: xr.Dataset) -> Iterator[Text]:
    study = resolved_study(cube)
    if time := study.get("time"):
        anew = ", ".join(symbol_of(name, declared_labels(cube)) for name in time["renewed"])
        renewed = f"Drawn anew each year: {anew or 'nothing'}. All other variables last."
        checked = (
            "Each year is checked once, at its end: in year n, t = n. A structure that fails stays failed."
        )
        listed = "Tables of parameters and variables give their values in the first year."
        aim = [f"The calibration aims at {AIMS[aim_of(cube)]}."] if "calibration_status" in cube else []
        yield Text("Time", [renewed, checked, listed, *aim])
    plain = study["solver"]["method"] == "monte_carlo"
    points = [
        "Plain Monte Carlo sampling."
        if plain
        else "Importance sampling around the regions of failure and the "
        "likeliest points of the evidence, tested against the solver's own search.",
        *["Each sample is a whole life, followed to its first failure."] * bool(time),
        *["Each sample is weighted by the likelihood of the evidence (Bayes' rule)."]
        * ("evidence" in cube.dims),
        f"Sampling stops when every probability has a coefficient of variation of "
        f"{study['solver']['target_cov']:g} "
        "or less. All cells and years share their random numbers, so their errors are correlated.",
    ]
    yield Text("Method", points, topic="method")
