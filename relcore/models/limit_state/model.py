"""The user's own variables and limit states."""

from __future__ import annotations

import re
from collections import ChainMap
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from relcore.analysis.calibration.wrapper import Calibration
from relcore.analysis.limit_states.indices import Indices, undefined_note
from relcore.analysis.limit_states.model import Point, ReliabilityModel
from relcore.analysis.limit_states.schema import SystemSpec
from relcore.analysis.limit_states.systems import resolve_systems
from relcore.analysis.service_life.request import LifeRequest, clock
from relcore.analysis.service_life.wrapper import ServiceLife
from relcore.analysis.simulations.account import Account
from relcore.analysis.simulations.learning import learned, trial_runs
from relcore.analysis.simulations.lifelong import review
from relcore.analysis.simulations.runs import Run
from relcore.analysis.simulations.wrapper import Simulated
from relcore.analysis.wrapping import Analysis
from relcore.arrays import Floats, Mask
from relcore.errors import StudyError
from relcore.models.limit_state.aging import makeup_of, year_by_year
from relcore.models.limit_state.combination import Combination
from relcore.models.limit_state.definitions import Definitions
from relcore.models.limit_state.forms import (
    at_one_section,
    check_life,
    check_method,
    first_elements,
    needs_sections,
    with_form,
    with_sections,
)
from relcore.models.limit_state.pointwise import Function, PointByPoint, safe_to_call
from relcore.models.limit_state.published import Published
from relcore.models.limit_state.python_function import PythonMargin, PythonSpec
from relcore.models.limit_state.schema import LimitStateFile
from relcore.models.limit_state.simulated.declared import output_names, read_simulations
from relcore.models.limit_state.sources import Fits, Sources
from relcore.models.limit_state.turkstra import load_cases
from relcore.models.limit_state.unrun import is_code_barred
from relcore.models.limit_state.variables import Variables
from relcore.models.limit_state.variance import Variance
from relcore.probability.distributions import Distribution
from relcore.probability.joint import JointDistribution
from relcore.reliability.calibration.resistance import resistance_ratio
from relcore.reliability.estimates import Options
from relcore.reliability.problem import Problem
from relcore.reliability.random_numbers import Stream, generator
from relcore.reliability.solve import Solution
from relcore.reliability.systems import System, system_problem
from relcore.status import Status
from relcore.study.cells import Cells
from relcore.study.document import Document
from relcore.study.expressions import Expression
from relcore.study.vectors import owner

_TRIAL_POINTS, _TRIAL_SAMPLES = 32, 1 << 15


class LimitState(ReliabilityModel[LimitStateFile, Fits]):
    """Your own random variables and limit states."""

    schema = LimitStateFile
    free_names = True

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        file = self.study.file
        self._definitions = Definitions(self.study, [*file.variables, *output_names(self.study)])
        self._sources = Sources(self.study)
        self._variables = Variables(self.study, self._definitions)
        self._margins: dict[str, Expression | PythonMargin] = {}
        self._functions: dict[str, Function] = {}
        self._case_systems: dict[str, SystemSpec] = {}
        for name in file.limit_states:
            with document.at("limit_states", name):
                cases = load_cases(name, self._margin_as_written(name), self._variables.point_in_time)
                if len(cases) > 1:
                    if taken := {name, *cases} & {*file.systems, *file.limit_states.keys() - {name}}:
                        raise StudyError(f"Turkstra's rule needs the name '{min(taken)}', which is taken")
                    self._case_systems[name] = SystemSpec(series=list(cases))
                self._margins |= cases
        self.variables, self.limit_states = self._variables.names, list(self._margins)
        self._life = LifeRequest(self.study, file.time, file.evidence, self._definitions.parse)
        self._margins |= self._life.margins
        self.simulations = read_simulations(self._variables, self._definitions, self._margins)
        self._simulated = Simulated(self, self.simulations, self._margins)

    def fallbacks(self, document: Document) -> Mapping[str, float]:
        return {**super().fallbacks(document), **clock(document)}

    @cached_property
    def analyses(self) -> Sequence[Analysis]:
        file = self.study.file
        own: list[Analysis] = [Published(self)] if file.published else []
        own += [Combination(self, self._variables.point_in_time)] if file.turkstra and file.calibrate else []
        problem: Any = self._simulated if self.simulations else self
        main: Analysis
        spec = file.calibrate
        if self.simulations:
            own, spec = [*own, Account(problem)], spec and problem.calibration(spec)
        if self._life.time or self._life.evidence:
            makeup, judge = makeup_of(self._variables, self._simulated.forms()), partial(review, problem)
            main = problem = ServiceLife(problem, self._life, makeup, judge if self.simulations else None)
        else:
            main, own = Indices(problem), [Variance(self, self._variables), *own] if file.sobol else own
        return [main, *([Calibration(spec, self, problem)] if spec else []), *own]

    @property
    def code(self) -> list[str]:
        """What the study runs of the user's own."""
        own = (margin.text for margin in self._margins.values() if isinstance(margin, PythonMargin))
        return [*dict.fromkeys(own), *(one.text for one in self.simulations.values())]

    @cached_property
    def systems(self) -> dict[str, System]:
        specs = self._case_systems | self.study.file.systems
        return resolve_systems(self.study.document, specs, self.limit_states)

    def check(self) -> None:
        self._variables.check()
        self._sources.check()
        for name, margin in self._margins.items():
            with self.study.document.at("solver", "method"):
                check_method(self.options.method, margin, self.variables_of(name), self._variables)
        super().check()
        if self._life.time or self._life.evidence:
            check_life(
                self, self._variables, self._margins, None if self._fitted else next(self._trial_cells())
            )
        for name, margin in self._margins.items():
            is_early = not (self._fitted or self._simulated.simulations_of(name) or is_code_barred())
            if isinstance(margin, PythonMargin) and is_early:
                with self.study.document.at("limit_states", name):
                    self._try_function(name, margin)

    def prepare(self) -> Fits:
        if not self.simulations:
            return self._fits()
        if is_code_barred():
            raise self.study.document.error(("simulations",), "cannot be run, since no code may be")
        try:
            return learned(self._simulated, self._fits())
        finally:
            self._functions.clear()  # They were tried on an unfinished surrogate.

    def trial_runs(self) -> dict[str, tuple[Run, float]]:
        return trial_runs(self._simulated, self._fits())

    def _fits(self) -> Fits:
        fits = self._sources.fits(self._variables.specs, self.upstream)
        self._variables.check_with(fits)
        return fits

    def shared_by_cells(self) -> object:
        """The trial cells decide how a Python function is called."""
        ways = [getattr(self._function(name), "plain", None) for name in self.limit_states]
        return super().shared_by_cells(), ways

    def notes(self) -> Sequence[str]:
        """Name what no limit state depends on, which is often a slip."""
        used: set[str] = set().union(*map(self._simulated.names_behind, self._margins))
        drawn = {name for one in map(owner, used) for name in (one, *self._variables.ancestors(one))}
        idle = [name for name in self.study.file.variables if name not in drawn]
        used |= self._variables.parameters_used(self.prepared if self._fitted else {})
        used |= self._life.names
        if calibration := self.study.file.calibrate:
            used |= set(
                re.findall(r"\w+", f"{calibration.target_beta} {calibration.min_beta} {calibration.weights}")
            )
        idle += [axis for axis in self.study.axes if axis not in self.study.axes_behind(used)]
        notes = [*super().notes(), *([f"No limit state depends on {', '.join(idle)}."] if idle else [])]
        notes += self._sources.notes()
        notes += [note for name in self.limit_states if (note := self._undefined_note(name))]
        return notes + [
            f"The function of {name} does not act on each element of an array alone, so it is called "
            "point by point, which is slower."
            for name in self.limit_states
            if isinstance(self._function(name), PointByPoint)
        ]

    def input_summaries(self) -> Mapping[str, Any]:
        return {**super().input_summaries(), **self._sources.summaries()}

    def distributions(self, cells: Cells) -> Mapping[str, Distribution]:
        return self._variables.distributions(cells, self.prepared if self._fitted else {})

    def joint(self, cells: Cells, names: Sequence[str]) -> JointDistribution:
        return self._variables.joint(names, cells, self.prepared if self._fitted else {})

    def nominal_values(self, cells: Cells) -> Mapping[str, Floats]:
        return self._variables.nominal_values(cells, self.prepared if self._fitted else {})

    def resistance_ratio(self, label: str, before: Cells, after: Cells) -> Floats:
        return resistance_ratio(self.problem(label, before), self.problem(label, after))

    def margin(self, limit_state: str, x: Point) -> Floats:
        function, margin = self._function(limit_state), self._margins[limit_state]
        if self._life.time and isinstance(margin, PythonMargin):
            return year_by_year(function, margin.names, self.study, x)
        return function(x)

    def has_one_distribution(self, variable: str) -> bool:
        return not self._variables.parents[owner(variable)]

    def variables_of(self, limit_state: str) -> Sequence[str]:
        return self._variables.needed_by(self._simulated.names_behind(limit_state))

    def limit_state_problem(self, limit_state: str, cells: Cells, names: Sequence[str]) -> Problem:
        if self._simulated.simulations_of(limit_state):
            problem = self._simulated.on_surrogates(limit_state, cells, names)
            return with_form(problem, None, self._simulated.names_behind(limit_state), cells, names)
        margin, problem = self._margins[limit_state], super().limit_state_problem(limit_state, cells, names)
        return with_form(problem, margin, margin.names, cells, names)

    def problem(self, label: str, cells: Cells) -> Problem:
        problem, system = super().problem(label, cells), self.systems.get(label)
        margins = {leaf: self._margins[leaf] for leaf in (system.leaves if system else [label])}
        if self._simulated.simulations_of(label) or not needs_sections(problem, margins.values()):
            return problem
        names = first_elements(self.solved_variables(label))
        joint = self.joint(cells, names)
        members = {
            leaf: at_one_section(joint, margin, self._function(leaf), cells, names)
            for leaf, margin in margins.items()
        }
        return with_sections(problem, system_problem(system, members) if system else members[label])

    def solve(self, label: str, cells: Cells, options: Options | None = None) -> Solution:
        solution = super().solve(label, cells, options)
        solution.withhold(self.untrusted(self.solved_variables(label), cells), Status.UNTRUSTED_SOURCE)
        return solution

    def untrusted(self, names: Sequence[str], cells: Cells) -> Mask:
        fits = (self.prepared[name].untrusted(cells) for name in self._fitted.intersection(map(owner, names)))
        return np.any([np.zeros(cells.size, bool), *fits], axis=0)

    @property
    def _fitted(self) -> set[str]:
        return {name for name, spec in self._variables.specs.items() if spec.is_fitted}

    def _margin_as_written(self, name: str) -> Expression | PythonMargin:
        spec = self.study.file.limit_states[name]
        known = [*self.study.file.variables, *output_names(self.study), *self.study.numeric_names]
        if isinstance(spec, PythonSpec):
            return PythonMargin(spec, name, known, self._variables.sizes)
        if (margin := self._definitions.parse(spec)).is_test:
            raise StudyError(
                "a limit state is a margin that fails where it is 0 or less, such as 'R - S', not a test"
            )
        return margin

    def _function(self, name: str) -> Function:
        """The margin in the form that is safe to call with arrays."""
        margin = self._margins[name]
        if isinstance(margin, Expression):
            return margin
        if name not in self._functions:
            self._functions[name] = safe_to_call(margin, self._trial_points(name), _TRIAL_POINTS)
        return self._functions[name]

    def _undefined_note(self, name: str) -> str | None:
        """For an expression that can leave a function's domain, from the trial cells."""
        margin, shares = self._margins[name], [0.0]
        if (
            not isinstance(margin, Expression)
            or not margin.is_partial
            or self._simulated.simulations_of(name)
            or self.options.method in ("form", "sorm")
        ):
            return None
        options = replace(self.options, max_samples=min(self.options.max_samples, _TRIAL_SAMPLES))
        for cells in self._trial_cells():
            with suppress(ValueError):  # The cell's own status tells of that.
                if np.isnan(self.problem(name, cells).bounds or 0).any():
                    estimates = self.solve(name, cells, options).estimates
                    shares += estimates.undefined_share[estimates.status != Status.UNDEFINED].tolist()
        where = " in the first, the middle and the last cell" if self.study.axes else ""
        return undefined_note(name, share, where) if (share := np.nanmax(shares)) else None

    def _trial_cells(self) -> Iterator[Cells]:
        """The first, the middle and the last cell."""
        for fraction in (0.0, 0.5, 1.0) if self.study.axes else (0.0,):
            middles = (int(fraction * (len(values) - 1)) for values in self.study.axes.values())
            yield self.study.cells(list(self.study.axes), tuple(slice(at, at + 1) for at in middles))

    def _trial_points(self, limit_state: str) -> dict[str, Any]:
        """The function's arguments at points from the medians to far in the tails. No seed changes them."""
        names, first = self.solved_variables(limit_state), np.arange(1)
        u = generator(0, Stream.PILOT).standard_normal((len(names), 1, _TRIAL_POINTS))
        u *= np.geomspace(0.3, 5, _TRIAL_POINTS)
        with np.errstate(all="ignore"):
            points = [
                Point(
                    dict(zip(names, self.joint(cells, names).from_normal(first, u), strict=True)),
                    cells,
                    first,
                )
                for cells in self._trial_cells()
            ]
            values: list[Any] = [ChainMap(self._simulated.predicted(limit_state, x), x) for x in points]  # type: ignore[arg-type]
        return {
            name: np.concatenate([np.broadcast_to(point[name], u.shape[1:])[0] for point in values])
            if np.ndim(values[0][name])
            else values[0][name]
            for name in self._margins[limit_state].names
        }

    def _try_function(self, name: str, margin: PythonMargin) -> None:
        """Refuse a function that fails in all the trial cells alike."""
        for cells in self._trial_cells():
            problem = self.problem(name, cells)
            try:
                problem.margin(np.arange(1), np.ones((problem.dimension, 1, 1)) * [-0.1, 0.0, 0.1])
            except Exception as error:
                cause = margin.explain(error)
            else:
                return
        raise StudyError(f"{margin.text} fails near the medians: {cause}")
