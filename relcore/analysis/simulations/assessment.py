"""The surrogates' error in one cell's pf, from a weighted sample near its limit state."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from relcore.analysis.simulations.simulation import Simulation
from relcore.analysis.simulations.surrogate import Surrogate
from relcore.arrays import Floats, Ints, Mask, Real
from relcore.reliability.estimates import NEGLIGIBLE_UNDEFINED, Estimates, Options
from relcore.reliability.solve import Solution
from relcore.reliability.surrogates.doubt import (
    MEAN_TO_DEVIATION,
    beyond_zero,
    weighted_sample,
    wrong_side,
)
from relcore.status import Status
from relcore.study.cells import Cells

if TYPE_CHECKING:
    from relcore.analysis.simulations.wrapper import Simulated

# Beyond this β the error that is allowed in pf grows tenfold for each unit, up to the largest.
_REMOTE, _LARGEST_COV = 5.5, 0.3
# One sample's noise must not decide a status, so an error between these shares of the allowed one gets more.
_CLOSE, _CLOSE_DRAWS = (0.8, 2.0), 8


def rough_options(options: Options) -> Options:
    """Enough to find where failure lies."""
    return Options("auto", 0.2, 1 << 14, 1e-3, 30, options.seed)


@dataclass(frozen=True)
class Assessment:
    """Of one limit state in one cell. Probabilities are shares of that of the rarer outcome."""

    cov: float
    """The standard error of ln(pf) that the surrogates cause."""
    allowed: float
    unknown: float
    """The probability that a run gives no result, where the study does not say what that means."""
    surely_unknown: float
    radius: float
    points: Mapping[str, Floats]
    """The sample, as the inputs (d, k) of each simulation."""
    doubts: Mapping[str, Floats]
    """For each output, each point's part (k,) in the error, over what is allowed."""
    nearness: Floats
    """(k,): how much each point says of the limit state's place."""
    chance: Floats
    """(k,): that the point is on the wrong side."""

    @property
    def excess(self) -> float:
        """The error over what is allowed."""
        return max(self.cov / self.allowed, self.unknown / NEGLIGIBLE_UNDEFINED)

    @property
    def is_hopeless(self) -> bool:
        return self.surely_unknown > NEGLIGIBLE_UNDEFINED


def allowed_at(simulations: Sequence[Simulation], beta: Real) -> Real:
    target = min(one.target_cov for one in simulations)
    return np.maximum(target, np.minimum(target * 10 ** np.fmin(beta - _REMOTE, 9), _LARGEST_COV))


def faults(surrogate: Surrogate, output: str, seen: Floats) -> tuple[Floats, Mask, Floats]:
    """The chance that a run gives no result, whether that is sure, and the chance of a wrong guess."""
    side = surrogate.fits[output].mean(seen)
    chance = beyond_zero(side, surrogate.deviation(output, seen))
    return np.where(side < 0, 1 - chance, chance), side < -1, chance


def assess(
    model: Simulated, label: str, cells: Cells, solution: Solution, cell: int, draw: int
) -> Assessment:
    """`solution` is among the variables that `label` uses."""
    u, weights, _, radius = weighted_sample(solution, cell, model.options.seed, draw)
    values = model.values_at(label, cells.take(np.array([cell])), u[:, None])
    simulations, names = model.simulations_of(label), model.outputs_of(label)
    allowed = float(allowed_at(simulations, radius))
    points, fits, means, deviations, doubts = {}, {}, [], [], {}
    unknown = surely_unknown = 0.0
    for simulation in simulations:
        surrogate = model.surrogates[simulation.name]
        own = simulation.points(values).reshape(len(simulation.inputs), -1)
        points[simulation.name] = own = np.broadcast_to(own, (len(own), len(weights)))
        seen = surrogate.seen(simulation.features(own))
        for output, fit in surrogate.fits.items():
            if output in names:
                fits[output] = fit
                means.append(fit.mean(seen))
                deviations.append(surrogate.deviation(output, seen))
            elif output == simulation.completes:
                likely, sure, chance = faults(surrogate, output, seen)
                unknown, surely_unknown = (
                    unknown + float(weights @ likely),
                    surely_unknown + float(weights @ sure),
                )
                doubts[output] = weights * chance / NEGLIGIBLE_UNDEFINED

    def margin(scaled: Floats) -> Floats:
        outputs = {name: fit.value(row) for (name, fit), row in zip(fits.items(), scaled, strict=True)}
        return np.broadcast_to(model.margin_given(label, values, outputs), scaled[0].shape)

    g, chance, shares = wrong_side(margin, np.array(means), np.array(deviations))
    is_rare = (g > 0) == solution.estimates.complement[cell]
    # A sample that finds less than the solver did has missed as much of the doubt.
    found = np.clip(weights @ is_rare, 1e-3, 1.0)
    doubt = MEAN_TO_DEVIATION * weights * chance / found
    doubts |= {output: doubt * share / allowed for output, share in zip(fits, shares, strict=True)}
    rank = np.argsort(np.argsort(np.abs(g), kind="stable"), kind="stable")
    nearness = np.minimum(weights, 0.02) * (rank < len(g) // 8)
    cov = float(np.log1p(doubt.sum()))
    return Assessment(cov, allowed, unknown, surely_unknown, radius, points, doubts, nearness, chance)


def narrowed(solution: Solution, positions: list[int]) -> Solution:
    """Its design points and its density among the variables at these positions."""
    points, density = solution.points, solution.density
    density = replace(density, mean=density.mean[:, :, positions], std=density.std[:, :, positions])
    return replace(solution, points=replace(points, u=points.u[positions]), density=density)


def add_errors(model: Simulated, label: str, cells: Cells, solution: Solution, guide: Solution) -> None:
    """Put the surrogates' error into the `solution`, and flag its cells. `guide` says where to sample."""
    estimates = solution.estimates
    rows = np.flatnonzero(np.isfinite(estimates.log_p) | (estimates.status == Status.OK))
    errors = np.empty((len(rows), 3))
    for own, cell in zip(errors, rows.tolist(), strict=True):
        found = [assess(model, label, cells, guide, cell, 0)]
        if _CLOSE[0] < found[0].excess < _CLOSE[1]:
            found += [assess(model, label, cells, guide, cell, draw) for draw in range(1, _CLOSE_DRAWS)]
        own[:] = np.mean([(one.cov, one.unknown, one.allowed) for one in found], axis=0)
    flag(model, model.simulations_of(label), estimates, rows, *errors.T)


def flag(
    model: Simulated,
    simulations: Sequence[Simulation],
    estimates: Estimates,
    rows: Ints,
    cov: Floats,
    unknown: Floats,
    allowed: Floats,
) -> None:
    """Add the surrogates' `cov` to these rows, and give a status to those that cannot be trusted."""
    estimates.cov[rows] = np.hypot(np.nan_to_num(estimates.cov[rows]), cov)
    estimates.undefined_share[rows] = np.minimum(estimates.undefined_share[rows] + unknown, 1.0)
    undefined = rows[unknown > NEGLIGIBLE_UNDEFINED]
    estimates.status[undefined] = Status.UNDEFINED
    estimates.log_p[undefined] = estimates.cov[undefined] = np.nan
    verdict = max(model.surrogates[one.name].status for one in simulations)
    # Not PRECISION_NOT_MET, which an analysis may waive: a vague surrogate's error is itself vague.
    status = np.where(cov <= allowed, verdict, verdict or Status.NOT_CONVERGED)
    chosen = np.isin(estimates.status[rows], [Status.OK, Status.PRECISION_NOT_MET]) & (status != Status.OK)
    estimates.status[rows[chosen]] = status[chosen]
