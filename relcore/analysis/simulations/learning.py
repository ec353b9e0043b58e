"""Active learning: run where the surrogates' doubt weighs most on any pf, until fresh runs confirm them."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

import numpy as np

from relcore.analysis.simulations.assessment import Assessment
from relcore.analysis.simulations.learner import Entry, Learner, Reach
from relcore.analysis.simulations.runs import Ledger, Run, run_once
from relcore.analysis.simulations.simulation import Simulation
from relcore.analysis.simulations.situations import Situations
from relcore.analysis.simulations.surrogate import Surrogate
from relcore.analysis.simulations.wrapper import Simulated
from relcore.arrays import Floats
from relcore.reliability.random_numbers import Stream, generator
from relcore.status import Status
from relcore.study.schema import PRESENTATION_KEYS

# Shares of the allowed error: at which learning stops, and which must still hold after the check.
# They leave room for the noise in each cell's own estimate of it.
_AIM, _PASS = 0.6, 0.8
# A check that the budget cannot repeat waits for the spare runs, unless the error is below this share.
_LAST_AIM = 0.2
_FIRST_RADIUS = 4.5
_CHECKED_BEYOND = 1.0
_DIRECTIONS, _CELLS_IN_REACH = 1024, 16
_DRAW = 2000

Found = Sequence[tuple[str, Assessment]]


@dataclass(frozen=True)
class Learned:
    surrogates: Mapping[str, Surrogate]
    entries: Mapping[str, Sequence[Entry]]
    history: Sequence[tuple[int, Mapping[str, tuple[float, float]]]]
    """For each round: the runs so far, and β of each limit state in the middle cell, with its error."""
    is_spent: Mapping[str, bool]


class Prepared(dict[str, Any]):
    """What the model prepared without its simulations, and what was learned of those."""

    learned: Learned


def learned(model: Simulated, fits: Mapping[str, Any]) -> Prepared:
    from threadpoolctl import threadpool_limits

    with _lent(model, fits) as prepared, threadpool_limits(1), np.errstate(all="ignore"):
        prepared.learned = Learning(model).learn()  # On one thread, as more would change the rounding.
    return prepared


def trial_runs(model: Simulated, fits: Mapping[str, Any]) -> dict[str, tuple[Run, float]]:
    """Each simulation at the medians of the middle cell, and the seconds that it took."""
    with _lent(model, fits):
        situations, found = Situations(model), {}
        for name, simulation in model.simulations.items():
            median = reach_of(model, situations, simulation, 1.0, 0).median[:, 0]
            record = run_once(model, name, simulation.arguments(median))
            found[name] = Run.of(simulation, record), record["seconds"]
        return found


@contextmanager
def _lent(model: Simulated, fits: Mapping[str, Any]) -> Iterator[Prepared]:
    """Meanwhile the model states its problems as if it were prepared."""
    model.model.prepared = prepared = Prepared(fits)
    try:
        yield prepared
    finally:
        del model.model.prepared


def reach_of(
    model: Simulated, situations: Situations, simulation: Simulation, radius: float, draw: int
) -> Reach:
    label = next(label for label in model.margins if simulation in model.simulations_of(label))
    d = model.joint(situations.grid, model.solved_variables(label)).dimension
    random = generator(model.options.seed, Stream.PILOT, _DRAW, draw)

    def inputs(cells: Any, u: Floats) -> Floats:
        with np.errstate(all="ignore"):
            points = simulation.points(model.values_at(label, cells, u))
        points = points.reshape(len(points), *(points.shape[1:] or (1, 1)))
        return np.broadcast_to(points, (len(points), cells.size, u.shape[2])).reshape(len(points), -1)

    along, around = [], []
    for cells in situations.everywhere():
        u = random.standard_normal((d, cells.size, max(_DIRECTIONS // cells.size, 4)))
        # Among many variables, points on the sphere would all lie nearer than an ordinary one.
        length = max(radius, np.sqrt(d) + 1) * random.random(u.shape[1:]) ** (1 / max(d, 3))
        around.append(inputs(cells, u * length / np.linalg.norm(u, axis=0)))
        few = cells.take(
            np.arange(cells.size)
            if d * cells.size < 1 << 14
            else np.linspace(0, cells.size - 1, _CELLS_IN_REACH).astype(int)
        )
        along.append(inputs(few, radius * np.hstack([np.eye(d), -np.eye(d)])[:, None]))
    median = inputs(situations.grid.take(np.arange(1)), np.zeros((d, 1, 1)))
    finite = (points[:, np.isfinite(points).all(axis=0)] for points in map(np.hstack, (along, around)))
    return Reach(median, *finite)


class Learning:
    def __init__(self, model: Simulated) -> None:
        self._model, self._study = model, model.study
        self._ledger, self._situations = Ledger(model.simulations, model.work), Situations(model)
        self._learners = {
            name: Learner(one, reach_of(model, self._situations, one, _FIRST_RADIUS, 0))
            for name, one in model.simulations.items()
        }
        self._history: list[tuple[int, Mapping[str, tuple[float, float]]]] = []

    def learn(self) -> Learned:
        self._start()
        verdicts: dict[str, Status] = {}
        calibrated_at = 0
        for number in count(1):
            for name, learner in self._learners.items():
                if name not in verdicts:
                    learner.fit()
            self._publish()
            if self._runs >= 1.5 * calibrated_at:
                self._situations.calibrate(roughly=True)
                calibrated_at = self._runs
            found = self._look(number)
            if not (wanted := self._batches(found, verdicts, number)):
                self._situations.calibrate(roughly=False)
                self._situations.survey(_PASS)
                found = self._look(number)
                wanted = self._batches(found, verdicts, number)
            if wanted:
                for name, runs in self._ledger.run(wanted).items():
                    self._learners[name].add(runs)
            elif self._check(found, verdicts, number):
                break
        self._ledger.finish()
        return Learned(
            {name: replace(one, status=verdicts[name]) for name, one in self._surrogates.items()},
            {name: learner.entries for name, learner in self._learners.items()},
            self._history,
            {name: not learner.spare for name, learner in self._learners.items()},
        )

    @property
    def _runs(self) -> int:
        return sum(len(learner.entries) for learner in self._learners.values())

    @property
    def _surrogates(self) -> dict[str, Surrogate]:
        return {name: learner.surrogate for name, learner in self._learners.items() if learner.surrogate}

    def _publish(self) -> None:
        self._model.prepared.learned = Learned(self._surrogates, {}, [], {})

    @property
    def _version(self) -> str:
        """All that steers learning, but for the budget: a larger one goes on where a smaller one stopped."""
        data = {key: one for key, one in self._study.document.data.items() if key not in PRESENTATION_KEYS}
        data["simulations"] = {
            name: [one.runner.content, one.batch, one.target_cov, one.faults_fail]
            for name, one in self._model.simulations.items()
        }
        return hashlib.sha256(json.dumps([data, self._study.input_hashes], default=str).encode()).hexdigest()

    def _look(self, number: int) -> Found:
        found = self._situations.look(number)
        self._history = [entry for entry in self._history if entry[0] != self._runs]
        self._history.append((self._runs, dict(self._situations.middle_beta)))
        return found

    def _start(self) -> None:
        designs = {
            name: learner.first_design(self._ledger.inherited(learner.simulation, self._version))
            for name, learner in self._learners.items()
        }
        for name, runs in self._ledger.run(designs).items():
            learner = self._learners[name]
            if all(run.fault for run in runs):
                self._ledger.forget(learner.simulation, runs)  # The cause may be a licence or a full disk.
                cause = f"none of its first {len(runs)} runs gave a result. One failed {runs[0].account}"
                raise self._study.document.error(("simulations", name), cause)
            learner.add(runs)

    def _of(self, name: str, found: Found, above: float = -1.0) -> list[Assessment]:
        """The cells in which this simulation takes part, and has a real share in an excess `above` that."""
        outputs = self._surrogates[name].fits

        def matters(one: Assessment) -> bool:
            own = sum(doubt.sum() for output, doubt in one.doubts.items() if output in outputs)
            return own >= 0.1 * sum(doubt.sum() for doubt in one.doubts.values())

        return [
            one
            for _, one in found
            if name in one.points
            and not one.is_hopeless
            and one.excess > above
            and (above < 0 or matters(one))
        ]

    def _within_reach(self, name: str, found: Found, number: int) -> Floats:
        """Inputs (d, k) in all directions, somewhat farther out than any failure that matters."""
        radius = max((one.radius for one in self._of(name, found)), default=_FIRST_RADIUS) + _CHECKED_BEYOND
        reach = reach_of(self._model, self._situations, self._model.simulations[name], radius, number)
        return np.hstack([reach.along_axes, reach.all_around])

    def _batches(self, found: Found, verdicts: dict[str, Status], number: int) -> dict[str, Any]:
        wanted = {}
        for position, (name, learner) in enumerate(self._learners.items()):
            aim = _LAST_AIM if learner.is_near_end and name not in verdicts else _AIM
            if learner.spare and (vague := self._of(name, found, aim)):
                random = generator(self._model.options.seed, Stream.PILOT, _DRAW + 1, number, position)
                if batch := learner.next_batch(vague, self._within_reach(name, found, number), random):
                    wanted[name] = batch
                    verdicts.pop(name, None)
        return wanted

    def _check(self, found: Found, verdicts: dict[str, Status], number: int) -> bool:
        """Try the surrogates on runs that they have not seen. True once each has its verdict.

        Each learns from those runs, and is widened to their errors. If that is too wide, learning goes on.
        """
        wanted = {}
        for position, (name, learner) in enumerate(self._learners.items()):
            if name not in verdicts:
                reach = self._within_reach(name, found, number)
                random = generator(self._model.options.seed, Stream.PILOT, _DRAW + 2, number, position)
                wanted[name] = learner.check_batch(self._of(name, found), reach, random)
        fresh = {}
        for name, runs in self._ledger.run(wanted).items():
            learner = self._learners[name]
            learner.add(runs, is_check=True)
            fresh[name] = learner.entries[len(learner.entries) - len(runs) :]
            learner.fit()
            learner.inflate(fresh[name])
        self._publish()
        self._situations.survey(_PASS)
        after = self._look(number)
        for name, entries in fresh.items():
            learner = self._learners[name]
            is_off = any(entry.is_off for entry in entries)
            is_unforeseen = any(entry.is_unforeseen for entry in entries)
            is_vague = bool(self._of(name, after, _PASS))
            if entries and learner.can_check and (is_unforeseen or is_vague):
                continue
            if is_unforeseen or (is_off and is_vague):
                verdicts[name] = Status.CHECKS_FAILED
            elif not learner.is_covered or learner.checks < 4:
                verdicts[name] = Status.NOT_CONVERGED
            else:
                verdicts[name] = Status.OK
        return len(verdicts) == len(self._learners)
