"""The surrogates' error in a life's probabilities, from weighted lives that first fail in a few years."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from relcore.analysis.limit_states.model import Point
from relcore.analysis.service_life.lives import Lives
from relcore.analysis.simulations.assessment import Assessment, allowed_at, faults, flag, rough_options
from relcore.analysis.simulations.wrapper import Simulated
from relcore.arrays import Floats, Ints
from relcore.probability.distributions import Normal
from relcore.probability.joint import Nataf
from relcore.reliability.estimates import NEGLIGIBLE_UNDEFINED, Method
from relcore.reliability.form import form
from relcore.reliability.life.passage import Passage
from relcore.reliability.problem import Problem, row_batches
from relcore.reliability.random_numbers import Stream, generator
from relcore.reliability.solve import Solution, solve
from relcore.reliability.surrogates.doubt import FARTHEST, MEAN_TO_DEVIATION, SAMPLES, weighted_sample
from relcore.reliability.surrogates.passing import (
    ERROR_WEIGHTS,
    misplaced,
    related_errors,
    telling_years,
    with_records,
)
from relcore.reliability.systems import System, system_problem
from relcore.study.cells import Cells

# A measurement leaves few lives of a sample, so this many are drawn and thinned.
_MEASURED_DRAWS = 16
_FEWEST_LIVES, _UNKNOWN_COV = 8, 10.0
_DRAW = 2010


@dataclass(frozen=True)
class _Moment:
    """One time in each of k lives, as a row of `FirstFailures.times`, and what is asked of it."""

    system: System
    rows: Ints
    u: Floats


class FirstFailures:
    """Of one limit state or system in one cell, with the evidence if it is `informed`."""

    def __init__(self, model: Simulated, lives: Lives, label: str, cell: Cells, informed: bool) -> None:
        request = lives.request
        self.model, self.failure = model, model.systems.get(label) or System(1, (label,))
        self.seen = request.seen if informed else []
        self.years, self.survived = int(request.years(cell)[0]), informed * int(request.survived(cell)[0])
        self.keys = lives.keys(self.failure, informed)
        self.simulations = list(
            {one.name: one for key in self.keys for one in model.simulations_of(key)}.values()
        )
        needed = {name for key in self.keys for name in model.variables_of(key)}
        self.names = [name for name in model.variables if name in needed]
        self.renewed = [position for position, name in enumerate(self.names) if name in lives.renewed]
        seen_at = [np.ravel(cell.evaluate(one.at))[0] for one in self.seen]
        self.times = lives.at(
            cell.take(np.zeros(self.years + len(seen_at), int)), np.r_[1 : self.years + 1, seen_at]
        )
        self._problems: dict[str, Problem] = {}

    def assessed(self, draw: int) -> Iterator[tuple[int, float, Assessment]]:
        """For a few years: the year, its annual β by these lives alone, and the error of that."""
        if not self.simulations or self.survived >= self.years:
            return
        random = generator(self.model.options.seed, Stream.PILOT, _DRAW, draw)
        rows = np.arange(self.survived, self.years)
        points = {leaf: form(self._problem(leaf), rows, 1e-3, 30) for leaf in self.failure.leaves}
        beta = self.failure.combine(
            {key: np.where(p.converged, p.beta, FARTHEST) for key, p in points.items()}
        )
        inputs = self._inputs(self._values(rows, np.ones((len(self.names), len(rows)))), len(rows))
        places = np.vstack([one.features(inputs[one.name]) for one in self.simulations])
        rows = rows[telling_years(np.clip(beta, -FARTHEST, FARTHEST), places, random if draw else None)]
        solution = solve(self._failing_as_seen(rows), rough_options(self.model.options))
        for position, row in enumerate(rows.tolist()):
            u, weights = self._sample(with_records(solution, self.renewed), position, draw, random)
            yield row + 1, *self._assessed(self._moments(row, u, random), weights, random)

    def _problem(self, key: str) -> Problem:
        if key not in self._problems:
            self._problems[key] = self.model.limit_state_problem(key, self.times, self.names)
        return self._problems[key]

    def _values(self, rows: Ints, u: Floats) -> Point:
        """The variables and parameters (k, 1) of k lives, each at its own time."""
        x = self._problem(self.keys[0]).physical(rows, u[:, :, None])
        return Point(dict(zip(self.names, x, strict=True)), self.times, rows)

    def _inputs(self, values: Point, count: int) -> dict[str, Floats]:
        return {
            one.name: one.points(values).reshape(len(one.inputs), -1) + np.zeros(count)
            for one in self.simulations
        }

    def _failing_as_seen(self, rows: Ints) -> Problem:
        """Failure in each of these years alone, together with the evidence."""
        if not self.seen:
            cells = self.times.take(rows)
            members = {
                key: self.model.limit_state_problem(key, cells, self.names) for key in self.failure.leaves
            }
            return system_problem(self.failure, members)

        def over_u(key: str, own: Ints) -> Problem:  # Each has its own time, and so its own map from u to x.
            def function(u: Sequence[Floats], cells: Ints) -> Floats:
                return self._problem(key).margin(own[cells], np.array(np.broadcast_arrays(*u)))

            return Problem(len(rows), Nataf([Normal(0.0, 1.0)] * len(self.names)), function)

        seen = {one.band or one.key: np.full_like(rows, n) for n, one in enumerate(self.seen, self.years)}
        members = {
            key: over_u(key, own) for key, own in (dict.fromkeys(self.failure.leaves, rows) | seen).items()
        }
        return system_problem(System(1 + len(seen), (self.failure, *seen)), members)

    def _sample(
        self, solution: Solution, cell: int, draw: int, random: np.random.Generator
    ) -> tuple[Floats, Floats]:
        measured = [(row, one.key) for row, one in enumerate(self.seen, self.years) if one.band]
        draws = range(draw * _MEASURED_DRAWS, (draw + 1) * _MEASURED_DRAWS) if measured else [draw]
        samples = [weighted_sample(solution, cell, self.model.options.seed, one)[:2] for one in draws]
        u, weights = map(np.hstack, zip(*samples, strict=True))
        if not measured:
            return u, weights
        squares = sum(self._problem(key).margin(np.array([row]), u[:, None])[0] ** 2 for row, key in measured)
        chance = np.exp(-np.nan_to_num(squares, nan=np.inf) / 4) + 1e-300
        chance = np.minimum(chance * SAMPLES / chance.sum(), 1.0)
        kept = random.random(len(chance)) < chance
        return u[:, kept], (weights / chance)[kept]

    def _moments(self, row: int, u: Floats, random: np.random.Generator) -> list[_Moment]:
        """The year itself, each observation, and the worst year that was survived and that came after."""
        always = np.zeros(u.shape[1], int)
        moments = [_Moment(self.failure, row + always, u)]
        moments += [
            _Moment(System(1, (one.key,)), n + always, u) for n, one in enumerate(self.seen, self.years)
        ]
        damage = System(1, tuple(self.model.limit_states))
        for system, rows in (
            (damage, np.arange(self.survived)),
            (self.failure, np.arange(self.survived, row)),
        ):
            if rows.size:
                moments.append(self._worst(system, rows, u, random))
        return moments

    def _worst(self, system: System, rows: Ints, u: Floats, random: np.random.Generator) -> _Moment:
        lives = np.arange(u.shape[1])
        worst, lowest = _Moment(system, rows[0] + 0 * lives, u.copy()), np.full(len(lives), np.inf)
        scales: dict[str, float] = {}
        for batch in row_batches(len(rows), len(lives), 1 << 17):
            history = np.repeat(u[:, None], len(own := rows[batch]), axis=1)
            history[self.renewed] = random.standard_normal((len(self.renewed), *history.shape[1:]))
            margins = {leaf: self._problem(leaf).margin(own, history) for leaf in system.leaves}
            scales = scales or {leaf: _scale(g) for leaf, g in margins.items()}
            g = system.combine({leaf: g / scales[leaf] for leaf, g in margins.items()})
            year = np.nan_to_num(g, nan=np.inf).argmin(axis=0)
            lower = np.flatnonzero(g[year, lives] < lowest)
            lowest[lower], worst.rows[lower] = g[year[lower], lower], own[year[lower]]
            worst.u[:, lower] = history[:, year[lower], lower]
        return worst

    def _assessed(
        self, moments: Sequence[_Moment], weights: Floats, random: np.random.Generator
    ) -> tuple[float, Assessment]:
        model, count = self.model, len(weights)
        values = [self._values(one.rows, one.u) for one in moments]
        inputs = [self._inputs(x, count) for x in values]
        points, outputs, flagging = {}, {}, {}
        for simulation in self.simulations:
            surrogate = model.surrogates[simulation.name]
            points[simulation.name] = np.hstack([one[simulation.name] for one in inputs])
            seen = surrogate.seen(simulation.features(points[simulation.name]))
            for name, fit in surrogate.fits.items():
                if name == simulation.completes and not simulation.faults_fail:
                    flagging[name] = simulation, faults(surrogate, name, seen)
                    continue
                errors = related_errors(fit.covariance, seen.reshape(len(seen), -1, count), random)
                errors *= surrogate.inflation.get(name, 1.0)
                outputs[name] = fit.value(fit.mean(seen).reshape(-1, count, 1) + errors)
        margins = np.array(list(self._margins(moments, values, outputs)))
        is_measured = np.array([one.band is not None for one in self.seen], bool)
        found = misplaced(margins, is_measured, weights)
        doubt = found.doubt * max(1.0, found.hazard / max(1 - found.hazard, 1e-300)) * MEAN_TO_DEVIATION
        radius = float(-special.ndtri(min(found.hazard, 1 - found.hazard)))
        allowed = float(allowed_at(self.simulations, radius))
        shares = _shares(moments, model, outputs)
        doubts = {name: (share * doubt).ravel() / allowed for name, share in shares.items()}
        unknown = surely_unknown = 0.0
        for name, (simulation, (likely, sure, chance)) in flagging.items():
            uses = [
                any(simulation in model.simulations_of(key) for key in one.system.leaves) for one in moments
            ]
            stake = (found.stake * np.array(uses)[:, None]).ravel()
            unknown, surely_unknown = unknown + float(stake @ likely), surely_unknown + float(stake @ sure)
            doubts[name] = stake * chance / NEGLIGIBLE_UNDEFINED
        cov = float(np.log1p(doubt.sum())) if found.lives >= _FEWEST_LIVES else _UNKNOWN_COV
        chance = np.tile(found.chance, len(moments))
        assessment = Assessment(
            cov, allowed, unknown, surely_unknown, radius, points, doubts, found.nearness.ravel(), chance
        )
        return found.beta, assessment

    def _margins(
        self, moments: Sequence[_Moment], values: Sequence[Any], outputs: Mapping[str, Floats]
    ) -> Iterator[Floats]:
        """Each moment's g (k, errors). A limit state's is in units of about a quarter in u."""
        scales, shape = {one.key: 1.0 for one in self.seen}, (len(moments[0].rows), len(ERROR_WEIGHTS))
        for position, (moment, x) in enumerate(zip(moments, values, strict=True)):
            own, margins = {name: every[position] for name, every in outputs.items()}, {}
            for leaf in moment.system.leaves:
                g = np.broadcast_to(self.model.margin_given(leaf, x, own), shape)
                margins[leaf] = g / scales.setdefault(leaf, _scale(g[:, 0]))
            yield moment.system.combine(margins)


def _scale(g: Floats) -> float:
    """From the values nearest to 0, since half of the sample lies around the limit state."""
    sizes = np.abs(g[np.isfinite(g) & (g != 0)])
    return 2.5 * float(np.quantile(sizes, 0.04)) if sizes.size else 1.0


def _shares(moments: Sequence[_Moment], model: Simulated, outputs: Mapping[str, Floats]) -> dict[str, Floats]:
    """Each output's part (moments, k) in a life's doubt, by its scatter over that among all lives."""
    parts = {}
    for name, every in outputs.items():
        uses = [any(name in model.outputs_of(key) for key in moment.system.leaves) for moment in moments]
        scatter = np.nan_to_num(every.std(axis=2) / (np.nanstd(every[:, :, 0]) + 1e-300), posinf=0.0)
        parts[name] = (scatter + 1e-100) * np.array(uses)[:, None]
    total = sum(part.sum(axis=0) for part in parts.values())
    return {name: part / total for name, part in parts.items()}


def review(
    model: Simulated, lives: Lives, label: str, cells: Cells, informed: bool, passage: Passage
) -> None:
    """Put the surrogates' error into each year's probabilities, and flag those that it leaves in doubt.

    Between the years that are assessed, it is interpolated. A cumulative error adds up the annual ones.
    """
    start = 0
    for cell in range(cells.size):
        own = FirstFailures(model, lives, label, cells.take(np.array([cell])), informed)
        rows, start = start + np.arange(own.survived, own.years), start + own.years
        with np.errstate(all="ignore"):
            if not (found := {year: one for year, _, one in own.assessed(0)}):
                continue
            years, places = np.log(np.arange(own.survived, own.years) + 1), np.log(list(found))
            covs = np.nan_to_num([one.cov for one in found.values()], nan=_UNKNOWN_COV) + 1e-12
            cov = np.exp(np.interp(years, places, np.log(covs)))
            unknown = np.interp(years, places, [min(one.unknown, 1e100) for one in found.values()])
            pf, total = np.nan_to_num(passage.annual.pf[rows]), passage.cumulative.pf[rows]
            of_standing = np.cumsum(np.array([np.expm1(cov), unknown]) * np.minimum(pf / (1 - pf), 1), axis=1)
            summed, summed_unknown = of_standing * np.maximum((1 - total) / total, 1.0)
            # Faults in a year in which no failure was found are of no known size.
            is_blind = (pf == 0) & (passage.annual.method[rows] != Method.BOUNDS)
            summed_unknown += np.maximum.accumulate(unknown * is_blind)
            errors = (passage.annual, cov, unknown), (passage.cumulative, np.log1p(summed), summed_unknown)
            for estimates, cov, unknown in errors:
                known = np.isfinite(estimates.log_p[rows])
                allowed = np.asarray(allowed_at(own.simulations, np.abs(estimates.beta[rows[known]])))
                flag(model, own.simulations, estimates, rows[known], cov[known], unknown[known], allowed)
