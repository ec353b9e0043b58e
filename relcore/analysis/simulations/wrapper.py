"""Simulations, as a wrapper of a reliability problem that adds their surrogates' error to each solution."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any

import numpy as np

from relcore.analysis.calibration.schema import CalibrateSpec
from relcore.analysis.limit_states.model import Point, ReliabilityModel, as_margin
from relcore.analysis.simulations.assessment import add_errors, narrowed, rough_options
from relcore.analysis.simulations.simulation import Simulation
from relcore.analysis.simulations.surrogate import Surrogate
from relcore.arrays import Floats
from relcore.reliability.estimates import Options
from relcore.reliability.problem import Problem
from relcore.reliability.solve import Solution, solve
from relcore.study.cells import Cells
from relcore.study.expressions import Expression

# A Gaussian process rounds too coarsely for a finer search for the design point.
_LEAST_TOLERANCE = 1e-4
# Sampling is costly on a surrogate, and a finer one would be lost in the surrogate's own error.
_CALIBRATION_COV = 0.025


@dataclass(frozen=True)
class BlackBox:
    """All that can be told of a margin that uses a simulation."""

    names: frozenset[str]
    formulas: Sequence[Expression]
    """Those around the simulation, which may show that g jumps in some year."""


class Simulated:
    """A model's limit states on `surrogates`. Whatever it does not state itself is the model's.

    Each of the `margins` has the `names` in which it is written. The model's `margin` takes outputs by name.
    """

    def __init__(
        self,
        model: ReliabilityModel[Any, Any],
        simulations: Mapping[str, Simulation],
        margins: Mapping[str, Any],
    ) -> None:
        self.model, self.simulations, self.margins = model, simulations, margins

    def __getattr__(self, name: str) -> Any:
        if name == "model" or name.startswith("_"):
            raise AttributeError(name)
        return getattr(self.model, name)

    @property
    def surrogates(self) -> Mapping[str, Surrogate]:
        """Empty before learning, since checking a study builds problems too."""
        learned = getattr(vars(self.model).get("prepared"), "learned", None)
        return learned.surrogates if learned else {}

    def calibration(self, spec: CalibrateSpec) -> CalibrateSpec:
        if spec.pf_cov is None and self.options.method in ("auto", "importance"):
            return spec.model_copy(update={"pf_cov": min(self.options.target_cov, _CALIBRATION_COV)})
        return spec

    def forms(self) -> dict[str, Any]:
        """The margins as other analyses may read them."""
        forms = dict(self.margins)
        for key, margin in self.margins.items():
            if inputs := [one.formula for own in self.simulations_of(key) for one in own.inputs]:
                written = [margin] if isinstance(margin, Expression) else []
                forms[key] = BlackBox(self.names_behind(key), [*written, *inputs])
        return forms

    def names_of(self, label: str) -> frozenset[str]:
        """All that its g is written in."""
        return frozenset().union(*(self.margins[leaf].names for leaf in self._leaves(label)))

    def simulations_of(self, label: str) -> list[Simulation]:
        names = self.names_of(label)
        return [one for one in self.simulations.values() if not names.isdisjoint(one.outputs)]

    def names_behind(self, key: str) -> frozenset[str]:
        inputs = (one for simulation in self.simulations_of(key) for one in simulation.inputs)
        return self.names_of(key).union(*(one.formula.names for one in inputs))

    def outputs_of(self, label: str) -> set[str]:
        """Those that decide its g."""
        names, own = self.names_of(label), self.simulations_of(label)
        outputs = {output for one in own for output in one.outputs if output in names}
        return outputs.union(one.completes for one in own if one.faults_fail)

    def predicted(self, key: str, x: Mapping[str, Any]) -> dict[str, Floats]:
        outputs: dict[str, Floats] = {}
        names = self.outputs_of(key)
        for simulation in self.simulations_of(key):
            points = simulation.points(x)
            if not (surrogate := self.surrogates.get(simulation.name)):
                outputs |= dict.fromkeys(simulation.outputs, points[0] * np.nan)
                continue
            if points.ndim == 3 and all((points[:, :1] == some).all() for some in (points[:, -1:], points)):
                points = points[:, :1]  # As in the years of a life, if the inputs last.
            seen = surrogate.seen(simulation.features(points.reshape(len(points), -1)))
            for name, fit in surrogate.fits.items():
                if name in names:
                    outputs[name] = fit.value(fit.mean(seen)).reshape(points.shape[1:])
        return outputs

    def margin_given(self, label: str, values: Mapping[str, Any], outputs: Mapping[str, Floats]) -> Floats:
        """A number with the sign of g, if the outputs had these values."""
        if label in self.margins:
            given: Any = ChainMap(outputs, values)  # type: ignore[arg-type]
            sides = [outputs[one.completes] for one in self.simulations_of(label) if one.completes in outputs]
            return reduce(np.minimum, sides, self.model.margin(label, given))
        margins = {leaf: np.asarray(self.margin_given(leaf, values, outputs)) for leaf in self._leaves(label)}
        return self.systems[label].combine(
            {leaf: g / (np.nanmean(np.abs(g)) or 1.0) for leaf, g in margins.items()}
        )

    def values_at(self, label: str, cells: Cells, u: Floats) -> Mapping[str, Any]:
        """The variables and the parameters, at points u (d, 1, k) among the variables that `label` uses."""
        names, rows = self.solved_variables(label), np.arange(cells.size)
        return Point(
            dict(zip(names, self.joint(cells, names).from_normal(rows, u), strict=True)), cells, rows
        )

    def on_surrogates(self, key: str, cells: Cells, names: Sequence[str]) -> Problem:
        """The terms of an outer `min`, and the faults that mean failure, are its branches."""

        def function(term: Callable[[Any], Floats]) -> Any:
            return as_margin(lambda x: term(ChainMap(self.predicted(key, x), x)), cells, names)  # type: ignore[arg-type]

        margin = self.margins[key]
        terms = margin.arguments_of("min") if isinstance(margin, Expression) else [partial(self.margin, key)]
        fitted = {name for surrogate in self.surrogates.values() for name in surrogate.fits}
        ends = (one.completes for one in self.simulations_of(key) if one.faults_fail)
        terms = [*terms, *(Expression(name, (name,)) for name in ends if name in fitted)]
        whole = as_margin(lambda x: self.margin_given(key, x, self.predicted(key, x)), cells, names)
        branches = [function(term) for term in terms] if len(terms) > 1 else []
        return Problem(cells.size, self.joint(cells, names), whole, branches=branches)

    def solve_plainly(self, label: str, cells: Cells, options: Options) -> Solution:
        """As if the surrogates were exact, and among only the variables that `label` uses."""
        return solve(self.problem(label, cells), options)

    def solve(self, label: str, cells: Cells, options: Options | None = None) -> Solution:
        options = options or self.options
        if self.simulations_of(label):
            options = replace(options, tolerance=max(options.tolerance, _LEAST_TOLERANCE))
        if label in self.margins:
            return self._judged(label, cells, options, self.model.solve(label, cells, options))
        members = {leaf: self.solve(leaf, cells, options) for leaf in self._leaves(label)}
        return self.solve_system(label, cells, options, members)

    def solve_system(
        self, label: str, cells: Cells, options: Options, solved: Mapping[str, Solution]
    ) -> Solution:
        return self._judged(label, cells, options, self.model.solve_system(label, cells, options, solved))

    def _judged(self, label: str, cells: Cells, options: Options, solution: Solution) -> Solution:
        is_only_a_guess = options.method == "form" and self.options.method != "form"  # A calibration's start.
        if self.simulations_of(label) and not is_only_a_guess:
            with np.errstate(all="ignore"):
                if options.method in ("monte_carlo", "subset"):  # They do not say where failure lies.
                    guide = self.solve_plainly(label, cells, rough_options(self.options))
                else:
                    guide = narrowed(solution, self.positions_of(self.solved_variables(label)))
                add_errors(self, label, cells, solution, guide)
        return solution

    def _leaves(self, label: str) -> Sequence[str]:
        return [label] if label in self.margins else self.systems[label].leaves
