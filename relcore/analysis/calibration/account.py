"""What a calibration was asked, how it was solved, and its sensitivities."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from relcore.analysis.calibration.outcome import Outcome, or_dash, shown, span
from relcore.exhibits.governing import NEGLIGIBLE
from relcore.exhibits.presentation import Exhibit, Table, Text
from relcore.study.vectors import owner

if TYPE_CHECKING:
    import xarray as xr

_MOST_PARTIAL_ANSWERS = 48
_ROUNDING = 1e-9


def account(outcome: Outcome, answers: list[xr.Dataset], extent: str) -> Iterator[Exhibit]:
    yield Text(title="Calibration: what was asked", points=list(_assumptions(outcome)))
    yield Text(title="Calibration: how it was solved", points=list(_method(outcome)), topic="method")
    if shared := [name for name in outcome.factors if name not in outcome.by]:
        yield _slope_table(outcome, shared, answers, extent)
    yield _partial_factor_table(outcome, outcome.answers(_MOST_PARTIAL_ANSWERS))


def _assumptions(outcome: Outcome) -> Iterator[str]:
    spec = outcome.spec
    source = f", from '{spec['target_beta']}'" if isinstance(spec["target_beta"], str) else ""
    yield f"The target for {outcome.subject} is {outcome.target}{source}."
    for name, (low, high) in outcome.bounds.items():
        each = (
            f" has a value for each {outcome.called(outcome.by[name])}, which" if name in outcome.by else ""
        )
        called = outcome.called(name)
        yield f"The {'factor ' * (' ' not in called)}{called}{each} may lie between {low:g} and {high:g}."
    if outcome.pooled:
        weights = spec.get("weights") or "equal weights"
        if isinstance(weights, dict):
            lists = (
                f"{', '.join(map(shown, values))} along {outcome.called(axis)}"
                for axis, values in weights.items()
            )
            weights = "weights of " + " times ".join(lists)
        elif spec.get("weights"):
            weights = f"weights in proportion to '{weights}'"
        yield f"One answer serves all values of {outcome.pooled_in_words}, with {weights}."
    if spec["shortfall_penalty"] != 1:
        yield f"A β below the target counts {spec['shortfall_penalty']:g} times as much as one above it."
    if "min_beta" in spec:
        yield f"No design situation may have a β below {shown(spec['min_beta'])}."
    if step := spec.get("step"):
        steps = (
            ", ".join(f"{v:g} for {outcome.called(k)}" for k, v in step.items())
            if isinstance(step, dict)
            else f"{step:g}"
        )
        yield f"The factors are multiples of {steps}."


def _method(outcome: Outcome) -> Iterator[str]:
    cube, method = outcome.cube, outcome.study["solver"]["method"]
    if outcome.is_root:
        yield "The factor is where β crosses its target, found by secant steps or else by bracketing."
    elif outcome.has_steps():
        yield (
            "The factors minimise the weighted sum of (β − target)² within their bounds. Where β changes in "
            "steps, they were sampled ever more densely, and stand in the middle of the best step."
        )
    else:
        yield (
            "The factors minimise the weighted sum of (β − target)² within their bounds, by "
            "Gauss–Newton steps in a trust region, from the best point of a scan."
        )
    if method in ("form", "sorm"):
        yield f"Every β is from {method.upper()} alone, and has not been checked by sampling."
    else:
        error = cube["beta_after_error"].sel(limit_state=outcome.labels).fillna(0).max()
        yield (
            f"FORM only gives the start. The answer rests on the β of the method '{method}', whose standard "
            f"error is at most {float(error):.2g} at the calibrated factors. The factors' standard errors "
            "take the errors of all design situations as fully correlated."
        )
    if "step" in outcome.spec:
        yield (
            "The ways to round the factors up or down were solved again, and the best that keeps any floor "
            "was taken. β after calibration is at those rounded factors."
        )


def _slope_table(outcome: Outcome, shared: list[str], answers: list[xr.Dataset], extent: str) -> Table:
    return Table(
        title="Sensitivity of β to the factors",
        caption=f"The slope near the unrounded factors, as a weighted mean over the situations.{extent}",
        topic="sensitivity",
        columns=[*outcome.row_headings, *(f"dβ/d {outcome.called(name)}" for name in shared)],
        rows=[
            [
                *key,
                *(_slope(outcome, name, float(one[f"beta_slope_{name}"])) for name in shared),
            ]
            for key, one in outcome.rows(answers)
        ],
    )


def _slope(outcome: Outcome, name: str, slope: float) -> float | str:
    low, high = outcome.bounds[name]
    return 0.0 if abs(slope) * (high - low) < _ROUNDING else or_dash(f"{slope:.2g}")


def _partial_factor_table(outcome: Outcome, answers: list[xr.Dataset]) -> Table:
    owners = np.array([owner(name) for name in outcome.cube["variable"].values.tolist()])
    names, rows = list(dict.fromkeys(owners.tolist())), []
    for answer in answers:
        for label in outcome.labels:
            factors, beta = (
                answer[key].sel(limit_state=label).values for key in ("partial_factor", "beta_after")
            )
            factors = np.where(beta.reshape(-1, 1) > NEGLIGIBLE, np.nan, factors.reshape(-1, owners.size))
            if "alpha" in answer:
                alpha = answer["alpha"].sel(limit_state=label).values.reshape(-1, owners.size)
                factors[:, (alpha == 0).all(axis=0)] = np.nan
            entries = (span(factors[:, owners == name], ".2f").replace("none", "–") for name in names)
            rows.append([*outcome.key(answer), outcome.label("limit_state", label), *entries])
    spread = f" A range covers the values of {outcome.pooled_in_words}." if outcome.pooled else ""
    if len(answers) < outcome.status.size:
        spread += f" Shown are {len(answers)} of {outcome.status.size:,} answers."
    return Table(
        title="Partial factors from the design point",
        caption="FORM's design point of the calibrated design, over each variable's nominal value, or "
        f"over its mean where it has none. Each multiplies that value, for a resistance too. "
        f"A dash marks a variable that does not bear on the limit state, or a β above {NEGLIGIBLE}.{spread}",
        topic="sensitivity",
        columns=[*outcome.key_headings, "limit state", *map(outcome.symbol, names)],
        rows=rows,
    )
