"""The cells at which learning aims: those of the grid, and the designs that a calibration leads to."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, product
from typing import Any

import numpy as np

from relcore.analysis.calibration.wrapper import Calibration
from relcore.analysis.service_life.wrapper import ServiceLife
from relcore.analysis.simulations.assessment import Assessment, assess, rough_options
from relcore.analysis.simulations.lifelong import FirstFailures
from relcore.analysis.simulations.wrapper import Simulated
from relcore.analysis.work import Work
from relcore.arrays import Ints
from relcore.reliability.calibration.fit import spread_points
from relcore.reliability.estimates import Estimates, Method, Options
from relcore.reliability.solve import Solution
from relcore.reliability.surrogates.design import farthest_points
from relcore.reliability.surrogates.doubt import FARTHEST
from relcore.reliability.systems import System
from relcore.study.cells import Cells
from relcore.study.study import Study

_MOST_CELLS, _MOST_LIVES = 512, 48
_TIMES = 8
_FIRST_FOCUS, _ADDED_FOCUS = 6, 6


def some_cells(study: Study[Any], axes: Sequence[str], most: int) -> Cells:
    """All cells of these axes, or `most` that are spread over them. The middle one is first."""
    shape = np.array([len(study.axes[axis]) for axis in axes], int)
    if not axes:
        return study.cells([])
    if shape.prod() <= most:
        index = np.indices(tuple(shape)).reshape(len(shape), -1).T
    else:  # The margin puts more of them on the grid's faces.
        index = np.clip((1.2 * spread_points(len(shape), most) - 0.1) * shape, 0, shape - 1).astype(int)
    index = np.array(list(dict.fromkeys(map(tuple, [(shape - 1) // 2, *index]))))
    columns = {
        name: values[index[:, position]]
        for position, axis in enumerate(axes)
        for name, values in study.grid[axis].values(slice(None)).items()
    }
    return study.cells([]).take(np.zeros(len(index), int)).replace(**columns)


class _Plain:
    """The model with its surrogates taken as exact. It works here, as the workers have no surrogate yet."""

    def __init__(self, model: Simulated, options: Options) -> None:
        self._model, self.options, self.work = model, options, Work(self)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._model, name)

    def solve(self, label: str, cells: Cells, options: Options | None = None) -> Solution:
        method = (options or self.options).method
        return self._model.solve_plainly(label, cells, replace(self.options, method=method))


class Situations:
    """Each round looks at a few cells, the focus. A survey looks at all, and adds the worst to the focus."""

    def __init__(self, model: Simulated) -> None:
        self._model, self._study = model, model.study
        self._life = life = next((one for one in model.analyses if isinstance(one, ServiceLife)), None)
        seen = life.lives.keys(System(1, ()), informed=True) if life else []
        self.labels = [label for label in model.labels if any(map(model.simulations_of, [label, *seen]))]
        self._most = _MOST_LIVES if life else _MOST_CELLS
        self.grid = some_cells(self._study, list(self._study.axes), self._most)
        self._options = rough_options(model.options)
        self._cells: dict[tuple[str, bool], Cells] = {(label, False): self.grid for label in self.labels}
        self._focus: dict[tuple[str, bool], Ints] = {}
        self.middle_beta: dict[str, tuple[float, float]] = {}
        """β in the middle cell at the last look, and the surrogates' part of its error."""

    def everywhere(self) -> Iterator[Cells]:
        """Cells that span all that a simulation may be given: the grid, the factors and the years."""
        for cells in self._with_trial_factors():
            if not (self._life and self._life.request.time):
                yield cells
                continue
            request = self._life.request
            times = [*np.linspace(1, request.years(cells), _TIMES).round()]
            times += [cells.evaluate(one.at) + np.zeros(cells.size) for one in request.seen]
            each = cells.take(np.tile(np.arange(cells.size), len(times)))
            yield self._life.lives.at(each, np.concatenate(times))

    def _with_trial_factors(self) -> Iterator[Cells]:
        """The grid, and the grid with factors from all over their bounds if a simulation takes any."""
        yield self.grid
        if not (spec := self._study.file.calibrate):
            return
        inputs = (one for simulation in self._model.simulations.values() for one in simulation.inputs)
        taken = self._study.behind(name for one in inputs for name in one.formula.names)
        if factors := {name: factor.bounds for name, factor in spec.factors.items() if name in taken}:
            cells = self.grid.take(np.arange(16) * self.grid.size // 16)
            low, high = np.array(list(factors.values())).T
            values = low + spread_points(len(factors), 16) * (high - low)
            yield cells.replace(**dict(zip(factors, values.T, strict=True)))

    def calibrate(self, roughly: bool) -> None:
        """Move the calibrated designs to where the present surrogates put them."""
        if not (spec := self._study.file.calibrate):
            return
        is_first_order = roughly or self._model.options.method in ("form", "sorm")
        options = replace(self._options, method="form" if is_first_order else "auto")
        plain: Any = _Plain(self._model, options)
        problem = ServiceLife(plain, self._life.request, self._life.lives.makeup) if self._life else plain
        calibration = Calibration(spec.model_copy(update={"pf_cov": None}), plain, problem)
        plain.analyses = [calibration]
        request = calibration.request
        cells = some_cells(self._study, request.unpooled, max(self._most // 2 // request.situations, 3))
        for label, designs in calibration.designs(cells).items():
            if label in self.labels:
                kept = np.linspace(0, designs.size - 1, min(designs.size, self._most)).astype(int)
                self._cells[label, True] = designs.take(kept)

    def look(self, draw: int) -> list[tuple[str, Assessment]]:
        found = []
        for key, cells in self._cells.items():
            if key not in self._focus:
                self._focus[key] = _spread_over(cells, list(self._study.axes))
            found += [(key[0], one) for _, one in self._assessed(key, self._focus[key], draw)]
        return found

    def survey(self, goal: float) -> bool:
        """Whether any cell outside the focus is worse than the `goal`, and has been taken in."""
        is_widened = False
        for key, cells in self._cells.items():
            rows = np.setdiff1d(np.arange(cells.size), self._focus[key])
            excess: dict[int, float] = {}
            for row, one in self._assessed(key, rows, 0):
                excess[row] = max(excess.get(row, 0.0), 0.0 if one.is_hopeless else one.excess)
            worst = sorted((row for row in excess if excess[row] > goal), key=lambda row: -excess[row])
            self._focus[key] = np.r_[self._focus[key], worst[:_ADDED_FOCUS]].astype(int)
            is_widened |= bool(worst)
        return is_widened

    def _assessed(self, key: tuple[str, bool], rows: Ints, draw: int) -> Iterator[tuple[int, Assessment]]:
        if not rows.size:
            return
        label, cells = key[0], self._cells[key].take(rows)
        for cell, beta, found in chain(self._at_once(label, cells, draw), self._in_lives(label, cells, draw)):
            if rows[cell] == 0 and not key[1]:
                alone = Estimates.from_beta(np.array([beta]), Method.NONE)
                self.middle_beta[label] = beta, replace(alone, cov=np.array([found.cov])).beta_error[0]
            if found.radius <= FARTHEST:
                yield int(rows[cell]), found

    def _at_once(self, label: str, cells: Cells, draw: int) -> Iterator[tuple[int, float, Assessment]]:
        if self._model.simulations_of(label) and not (self._life and self._life.request.time):
            solution = self._model.solve_plainly(label, cells, self._options)
            for cell, beta in enumerate(solution.estimates.beta):
                yield cell, beta, assess(self._model, label, cells, solution, cell, draw)

    def _in_lives(self, label: str, cells: Cells, draw: int) -> Iterator[tuple[int, float, Assessment]]:
        """The last year with the evidence comes last."""
        if not (life := self._life):
            return
        kinds = [False, True] if life.request.time and life.request.evidence else [True]
        for cell, informed in product(range(cells.size), kinds):
            own = FirstFailures(self._model, life.lives, label, cells.take(np.array([cell])), informed)
            yield from ((cell, beta, found) for _, beta, found in own.assessed(draw))


def _spread_over(cells: Cells, axes: Sequence[str]) -> Ints:
    """The first cell, and others that lie far apart."""
    ranks = {axis: np.unique(cells[axis], return_inverse=True)[1] for axis in axes}
    places = np.array([rank / max(rank.max(), 1) for rank in ranks.values()]).reshape(len(axes), cells.size)
    return np.r_[0, farthest_points(places, places[:, :1], _FIRST_FOCUS - 1) if axes else []].astype(int)
