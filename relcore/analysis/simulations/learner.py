"""One simulation while it is learned: its runs, its surrogate, and the points that it should run next."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from relcore.analysis.simulations.assessment import Assessment
from relcore.analysis.simulations.runs import Run, key_of, points_of
from relcore.analysis.simulations.simulation import Arguments, Simulation
from relcore.analysis.simulations.surrogate import Surrogate, fit_surrogate
from relcore.arrays import Floats
from relcore.reliability.surrogates.design import drawn_by_weight, farthest_points, most_telling
from relcore.reliability.surrogates.process import Process, Scaling

_CANDIDATES = 400
# One run in so many fills the widest gap, so that learning meets what a check would meet.
_EXPLORING = 8
# A check fails outright where a run is off by so many deviations.
_SURPRISE = 5.0
_FEWEST_CHECKS = 8
_FEWEST_FILLING, _MOST_FILLING = 10, 40
# The latest runs, whose errors say how far the surrogate's own deviation can be believed.
_RECENT = 16
# An earlier run that lies so many times farther out than any cell reaches is of no use.
_OUT_OF_REACH = 1.5


@dataclass(frozen=True)
class Reach:
    """Inputs (d, k) as far out as failure matters: in the direction of each variable, and in all others."""

    median: Floats
    along_axes: Floats
    all_around: Floats


@dataclass(frozen=True)
class Entry:
    """A run, with what was predicted for each output before the surrogate had seen it."""

    run: Run
    predicted: Floats
    score: Floats
    """The error of that, in the surrogate's own deviations."""
    is_off: bool
    """That error is far beyond even the widened deviation."""
    is_unforeseen: bool
    """It had a fault where none was expected, or the reverse."""
    is_check: bool


class Learner:
    def __init__(self, simulation: Simulation, reach: Reach) -> None:
        self.simulation, self._reach = simulation, reach
        self.entries: list[Entry] = []
        self.surrogate: Surrogate | None = None
        self.is_covered = True
        """Whether the budget allowed for the whole first design."""
        self.checks = min(max(simulation.batch, _FEWEST_CHECKS), simulation.max_calls // 3)
        self._scaling = Scaling.of(simulation.features(reach.all_around), False)
        self._keys: set[str] = set()
        self._fitted = self._fitted_afresh = 0

    @property
    def spare(self) -> int:
        """The runs that are left, besides those kept for a check."""
        return max(self.simulation.max_calls - self.checks - len(self.entries), 0)

    @property
    def can_check(self) -> bool:
        return self.simulation.max_calls - len(self.entries) >= self.checks > 0

    @property
    def is_near_end(self) -> bool:
        """Whether a check that fails would leave too few runs for a batch and another check."""
        return self.spare < self.checks + self.simulation.batch

    def first_design(self, inherited: Sequence[Arguments]) -> list[Arguments]:
        """Earlier runs within reach, the median, the extremes of each input, and points in the gaps."""
        simulation, reach = self.simulation, self._reach
        usable = [arguments for arguments in inherited if simulation.point(arguments) is not None]
        old, around = self._scaled(points_of(simulation, usable)), self._scaled(reach.all_around)
        limit = _OUT_OF_REACH * np.abs(np.hstack([around, self._scaled(reach.along_axes)])).max(axis=1) + 0.1
        near = np.flatnonzero((np.abs(old) <= limit[:, None]).all(axis=0))
        varying = np.flatnonzero(np.ptp(reach.all_around, axis=1) > 0)
        ends = np.r_[reach.along_axes.argmax(axis=1)[varying], reach.along_axes.argmin(axis=1)[varying]]
        star = np.hstack([reach.median, reach.along_axes[:, ends]])
        least = star.shape[1] + _FEWEST_FILLING
        size = max(star.shape[1] + min(4 * len(varying), _MOST_FILLING, simulation.max_calls // 6), least)
        size = -(-size // simulation.batch) * simulation.batch
        room = max(self.spare - max(star.shape[1], self.spare // 5), 0)
        near = near[np.sort(farthest_points(old[:, near], old[:, :0], room))]
        gap = np.linalg.norm(self._scaled(star)[:, :, None] - old[:, None, near], axis=0)
        star = star[:, gap.min(axis=1, initial=np.inf) > 0.5]
        count = max(size - near.size - star.shape[1], 0)
        filling = farthest_points(around, np.hstack([old[:, near], self._scaled(star)]), count)
        design = self._fresh([*points_of(simulation, usable).T[near], *star.T, *reach.all_around.T[filling]])
        self.is_covered = min(len(design), least) <= self.spare
        return design[: max(self.spare, 1)]

    def next_batch(
        self, found: Sequence[Assessment], reach: Floats, random: np.random.Generator
    ) -> list[Arguments]:
        assert self.surrogate
        simulation, fits = self.simulation, self.surrogate.fits
        points = np.hstack([one.points[simulation.name] for one in found])
        doubts = np.array(
            [np.hstack([_capped(one, output) for one in found]) for output in fits],
        )
        seen = self.surrogate.seen(simulation.features(points))
        doubts[:, ~np.isfinite(seen).all(axis=0)] = 0
        if (boundary := fits.get(simulation.completes)) is not None:  # Such a run would only fail again.
            doubts[:-1, boundary.mean(seen) < -1] = 0
        drawn, weights = drawn_by_weight(doubts.sum(axis=0), max(_CANDIDATES, 3 * simulation.batch), random)
        if not drawn.size:
            return []
        shares = doubts[:, drawn] / doubts[:, drawn].sum(axis=0) * weights
        covariances = [fit.covariance(seen[:, drawn]) for fit in fits.values()]
        count = min(simulation.batch, self.spare)
        chance = np.hstack([one.chance for one in found])[drawn]
        # At the limit state, doubt falls as the deviation does. Far from it, it falls much faster.
        powers = np.clip(0.45 * np.log(0.5 / np.maximum(chance, 1e-9)), 0.5, 4)
        far = (len(self.entries) % _EXPLORING + count) // _EXPLORING
        if self.is_near_end and self.spare > count:  # What would surprise the last check must come now.
            far = 3 * count // 8
        aimed = self._fresh(points.T[drawn[most_telling(covariances, shares, powers, count - far)]])
        return self._with_far_points(aimed, reach, far)

    def check_batch(
        self, found: Sequence[Assessment], reach: Floats, random: np.random.Generator
    ) -> list[Arguments]:
        """Random points near the limit states, and those within `reach` that are farthest from any run."""
        simulation, near = self.simulation, []
        if found:
            points = np.hstack([one.points[simulation.name] for one in found])
            weights = np.hstack([one.nearness / max(one.nearness.sum(), 1e-300) for one in found])
            drawn = drawn_by_weight(weights, 8 * self.checks, random)[0]
            near = self._fresh(points.T[random.permutation(drawn)])[: self.checks - 3 * self.checks // 8]
        return self._with_far_points(near, reach, self.checks - len(near))

    def _with_far_points(self, batch: list[Arguments], reach: Floats, count: int) -> list[Arguments]:
        taken = points_of(self.simulation, [*(entry.run.arguments for entry in self.entries), *batch])
        return [
            *batch,
            *self._fresh(reach.T[farthest_points(self._scaled(reach), self._scaled(taken), count)]),
        ]

    def add(self, runs: Sequence[Run], is_check: bool = False) -> None:
        simulation, surrogate = self.simulation, self.surrogate
        predicted, score, inflation = np.full((3, len(simulation.outputs), len(runs)), np.nan)
        has_fault, side = np.array([bool(run.fault) for run in runs], bool), np.full(len(runs), np.inf)
        if surrogate and runs:
            seen = surrogate.seen(simulation.features(points_of(simulation, [run.arguments for run in runs])))
            for row, fit in enumerate(surrogate.fits.values()):
                if isinstance(fit, Process):
                    mean, true = fit.mean(seen), fit.scaled(np.array([run.values[row] for run in runs]))
                    predicted[row], score[row] = fit.value(mean), (true - mean) / fit.deviation(seen)
                    inflation[row] = surrogate.inflation.get(simulation.outputs[row], 1.0)
                else:
                    side = fit.mean(seen)
            score[:, np.isnan(seen).any(axis=0)] = 1e3
        unforeseen = np.where(has_fault, side > 1, side < -1)
        off = (np.abs(score) > _SURPRISE * np.fmax(inflation, 1)).any(axis=0)
        for n, run in enumerate(runs):
            self.entries.append(Entry(run, predicted[:, n], score[:, n], off[n], unforeseen[n], is_check))
            self._keys.add(key_of(run.arguments))

    def fit(self) -> None:
        count = len(self.entries)
        if count > self._fitted:
            afresh = count >= 1.5 * self._fitted_afresh
            runs = [entry.run for entry in self.entries]
            self.surrogate = fit_surrogate(self.simulation, runs, self.surrogate, afresh)
            self._fitted, self._fitted_afresh = count, count if afresh else self._fitted_afresh
            self.inflate(self.entries[-max(_RECENT, self.simulation.batch) :])

    def inflate(self, entries: Sequence[Entry]) -> None:
        """Widen each output's deviation to the root mean square of these runs' errors; never narrow it."""
        assert self.surrogate
        scores = np.array([entry.score for entry in entries]).reshape(-1, len(self.simulation.outputs)).T
        inflation = dict(self.surrogate.inflation)
        for output, row in zip(self.simulation.outputs, scores, strict=True):
            if (known := row[np.isfinite(row)]).size:
                inflation[output] = max(inflation.get(output, 1.0), float(np.sqrt(np.mean(known**2))))
        self.surrogate = replace(self.surrogate, inflation=inflation)

    def _scaled(self, points: Floats) -> Floats:
        return self._scaling(self.simulation.features(points))

    def _fresh(self, points: Iterable[Floats]) -> list[Arguments]:
        """Those that have not been run, each once."""
        every = (self.simulation.arguments(point) for point in points if np.isfinite(point).all())
        return [each for key, each in {key_of(each): each for each in every}.items() if key not in self._keys]


def _capped(found: Assessment, output: str) -> Floats:
    """So that no one cell takes a whole batch from the others."""
    total = sum(doubt.sum() for doubt in found.doubts.values())
    return found.doubts.get(output, np.zeros_like(found.nearness)) / max(np.sqrt(total), 1.0)
