"""The case that governs a service life, and the sentences that open its report."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from relcore.analysis.calibration import verdict
from relcore.exhibits.governing import case_of, left_out, worst_cell
from relcore.exhibits.labels import label, quoted
from relcore.exhibits.reading import each, grid_axes, resolved_study
from relcore.status import Status

if TYPE_CHECKING:
    import xarray as xr

_MOST_NAMED = 4
AIMS = {"last_year": "the cumulative β of the last year", "lowest_annual": "the lowest annual β"}


def aim_of(cube: xr.Dataset) -> str:
    return resolved_study(cube)["calibrate"].get("aim") or "last_year"


def aimed_at(cube: xr.Dataset) -> xr.Dataset:
    """The cube as a calibration reads it: with the one `beta` at which it aimed."""
    if "year" not in cube.dims or aim_of(cube) == "last_year":
        return _last_year(cube)
    status = cube.status * (cube.status != Status.NOT_APPLICABLE)
    return cube.drop_dims("year").assign(beta=cube.beta_annual.min("year"), status=status.max("year"))


def years_left(cube: xr.Dataset) -> xr.DataArray:
    return (cube.years_on_target - cube.years_survived).assign_attrs(cube.years_on_target.attrs)


def governing(cube: xr.Dataset) -> xr.DataArray:
    """Where the fewest years remain, or else where β is lowest at the end."""
    if "calibration_status" in cube:
        return verdict.governing(cube)
    answers, name = _answers(cube)
    return worst_cell(answers, name)[name]


def cell_of(cube: xr.Dataset, value: xr.DataArray) -> xr.Dataset:
    """The cell of the grid in which a value stands. An axis that it lacks is held at its middle."""
    axes = grid_axes(cube)
    cube = cube.sel({axis: value[axis].item() for axis in axes if axis in value.coords})
    return cube.isel({axis: (cube.sizes[axis] - 1) // 2 for axis in axes if axis in cube.dims})


def headline(cube: xr.Dataset) -> str:
    warning = "".join(f" {sentence}" for sentence in contradictions(cube))
    if "calibration_status" in cube:
        aim = f" Here β is {AIMS[aim_of(cube)]}." if "year" in cube.dims else ""
        return verdict.headline(aimed_at(cube)) + aim + warning
    (answers, name), worst = _answers(cube), governing(cube)
    cell, case = cell_of(answers, worst).compute(), case_of(cube, worst)
    states = sorted(
        each(cell, "limit_state"), key=lambda one: one.limit_state.item() != worst.limit_state.item()
    )
    phrases = "; ".join(f"{_phrase(one, name)} for {label(one.limit_state)}" for one in states[:_MOST_NAMED])
    if name == "years_on_target":
        text = f"years that remain at an annual β of {quoted(cell.beta_annual_target)} or more: {phrases}"
    else:
        over = f" over {int(cell.years_analysed)} years" if "year" in cube.dims else ""
        text = f"{'given the evidence, ' * ('evidence' in cube.dims)}β{over} is {phrases}"
    text = (
        f"In the governing case{case}: {text}"
        if case
        else re.sub("^[a-z]", lambda first: first[0].upper(), text)
    )
    text += "; …" if len(states) > _MOST_NAMED else "."
    if name == "years_on_target" and not states[0].years_on_target_status:
        text += "".join(f" {sentence}" for sentence in _gains(answers, states[0]))
    return text + left_out(answers, name) + warning


def contradictions(cube: xr.Dataset) -> Iterator[str]:
    for one in each(cube.evidence_status, "evidence") if "evidence" in cube.dims else ():
        where = "" if one.size == 1 else " in {} of {} cells"
        for code, fault in (
            (Status.OUTSIDE_VALIDITY, "is all but impossible under the model"),
            (Status.UNDEFINED, "is undefined for some likely values of the variables"),
        ):
            if count := int((one == code).sum()):
                number, _, text = one.evidence.item().partition(": ")
                yield f"Evidence {number} ({text}) {fault}{where.format(count, one.size)}."


def _last_year(cube: xr.Dataset) -> xr.Dataset:
    if "year" not in cube.dims:
        return cube
    return cube.isel(year=cube.years_analysed.compute() - 1).drop_vars("year")


def _answers(cube: xr.Dataset) -> tuple[xr.Dataset, str]:
    """The cube with no years, and the name of its answer. Its `years_on_target` are those that remain."""
    if "years_on_target" in cube:
        return cube.drop_dims("year").assign(years_on_target=years_left(cube)), "years_on_target"
    return _last_year(cube[["beta", "status", *["years_analysed"] * ("year" in cube.dims)]]), "beta"


def _phrase(one: xr.Dataset, name: str) -> str:
    if one[one[name].attrs["status_variable"]]:
        return "unknown"
    if name == "beta":
        return quoted(one.beta, ".2f")
    left, survived = int(one.years_on_target), int(one.years_survived)
    return f"{left}{' or more' * (left + survived == int(one.years_analysed))}" + (
        f" (to year {left + survived})" * bool(survived)
    )


def _gains(answers: xr.Dataset, one: xr.Dataset) -> Iterator[str]:
    """What sampling leaves open for one limit state of one cell, and what its evidence buys at what risk."""
    if later := int(one.years_on_target_error):
        yield f"That is the safe side: β is too near the target to rule out {later} more."
    if "evidence" not in one.dims:
        return
    if one.years_on_target_prior.notnull():
        end = int(one.years_on_target_prior)
        is_open = end == int(one.years_analysed)
        yield f"Without the evidence, the last year on target is {end}{' or later' * is_open}."
    if risk := chance_of_failing(one):
        yield f"The chance of failing the test is {risk}."
    best = worst_cell(
        answers.sel(limit_state=one.limit_state.item()), "years_on_target", highest=True
    ).compute()
    if best.years_on_target > one.years_on_target:
        text = f"At best{case_of(answers, best.years_on_target)}, they are {_phrase(best, 'years_on_target')}"
        yield f"{text}, and that chance is {chance_of_failing(best)}." if risk else f"{text}."


def chance_of_failing(cell: xr.Dataset) -> str:
    """That some `holds` of the evidence would have turned out otherwise, or '' if there is none."""
    pieces = zip(resolved_study(cell)["evidence"], cell.evidence_probability.values, strict=True)
    if not (chances := [float(chance) for spec, chance in pieces if spec.get("holds")]):
        return ""
    percent = 100 * (1 - math.prod(chances))
    return "under 1 %" if percent < 1 else "over 99 %" if percent > 99 else f"{percent:.0f} %"
