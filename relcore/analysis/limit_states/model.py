"""The base of models whose result is the reliability of limit states."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

import numpy as np

from relcore.analysis.calibration.request import unset_factors
from relcore.analysis.calibration.wrapper import Calibration
from relcore.analysis.limit_states.indices import Indices
from relcore.analysis.limit_states.schema import ReliabilityFile
from relcore.analysis.limit_states.statistics import variable_statistics
from relcore.analysis.limit_states.systems import resolve_systems, solve_linearised
from relcore.analysis.model import Coordinate, Model, Part, PreparedT
from relcore.analysis.wrapping import Analysis, Reliability
from relcore.arrays import Floats, Ints, Mask
from relcore.probability.distributions import Distribution
from relcore.probability.joint import JointDistribution, Nataf
from relcore.probability.predictive import as_fitted
from relcore.reliability.calibration.partial import mean_value
from relcore.reliability.estimates import Options
from relcore.reliability.problem import Margin, Problem
from relcore.reliability.solve import Solution, members_of, solve
from relcore.reliability.systems import System, system_problem
from relcore.status import Status
from relcore.study.cells import Cells
from relcore.study.document import Document
from relcore.study.schema import StudyFile, input_files
from relcore.study.sections import UpstreamStudy

if TYPE_CHECKING:
    import xarray as xr

FileT = TypeVar("FileT", bound=ReliabilityFile)


class Point(Mapping[str, Any]):
    """The variables and the parameters by name, as arrays that broadcast to (cells, points)."""

    def __init__(self, variables: Mapping[str, Floats], cells: Cells, rows: Ints) -> None:
        self._variables, self._cells, self._rows = variables, cells, rows

    def __getitem__(self, name: str) -> Any:
        if name in self._variables:
            return self._variables[name]
        value = self._cells.compact(name)
        return value[self._rows, None] if value.ndim else value

    def __iter__(self) -> Iterator[str]:
        return iter(self._variables)

    def __len__(self) -> int:
        return len(self._variables)


def as_margin(g: Callable[[Point], Floats], cells: Cells, names: Sequence[str]) -> Margin:
    """A function of named values as the solvers call it."""
    return lambda x, rows: g(Point(dict(zip(names, x, strict=True)), cells, rows))


class ReliabilityModel(Model[FileT, PreparedT]):
    """A subclass names its variables and limit states, and gives `distributions` and `margin`."""

    schema: ClassVar[type[StudyFile]] = ReliabilityFile
    variables: Sequence[str]
    limit_states: Sequence[str]

    def fallbacks(self, document: Document) -> Mapping[str, float]:
        return unset_factors(document, self.parameters, self.free_names)

    @abstractmethod
    def distributions(self, cells: Cells) -> Mapping[str, Distribution]:
        """Each variable's distribution. `cells.compact` keeps those that no axis changes cheap."""

    @abstractmethod
    def margin(self, limit_state: str, x: Point) -> Floats:
        """g, with failure where g <= 0."""

    def design(self, cells: Cells) -> Cells:
        """The cells with values added that follow from their parameters, such as a size set by a code."""
        return cells

    def with_values(self, cells: Cells, name: str) -> Cells:
        """The cells with the value that the model takes for a parameter, where the study leaves it out."""
        return cells

    def nominal_values(self, cells: Cells) -> Mapping[str, Floats]:
        """The values to which partial factors apply. A variable that is left out has its mean for one."""
        return {}

    def untrusted(self, names: Sequence[str], cells: Cells) -> Mask:
        """The cells in which one of these variables rests on data that are not trusted."""
        return np.zeros(cells.size, bool)

    def has_one_distribution(self, variable: str) -> bool:
        """False if other variables, or an element's place in a vector, change what `distributions` gives."""
        return True

    def variables_of(self, limit_state: str) -> Sequence[str]:
        """The variables that it needs. The solver leaves the others out."""
        return self.variables

    def limit_state_problem(self, limit_state: str, cells: Cells, names: Sequence[str]) -> Problem:
        """One limit state over the variables `names`, for cells that `design` has completed."""
        function = as_margin(partial(self.margin, limit_state), cells, names)
        return Problem(cells.size, self.joint(cells, names), function)

    def joint(self, cells: Cells, names: Sequence[str]) -> JointDistribution:
        """The map from u to the variables `names`. They are independent unless a model says otherwise."""
        distributions = self.distributions(cells)
        return Nataf([distributions[name] for name in names])

    @cached_property
    def systems(self) -> dict[str, System]:
        return resolve_systems(self.study.document, self.study.file.systems, self.limit_states)

    @property
    def labels(self) -> list[str]:
        """The limit states, and then the systems."""
        return [*self.limit_states, *self.systems]

    @property
    def options(self) -> Options:
        return self.study.file.solver.options(self.study.file.seed)

    @cached_property
    def analyses(self) -> Sequence[Analysis]:
        """What the study asks of these limit states."""
        return [Indices(self), *self.calibration_of(self)]

    def calibration_of(self, problem: Reliability) -> list[Analysis]:
        spec = self.study.file.calibrate
        return [Calibration(spec, self, problem)] if spec else []

    def check(self) -> None:
        self.systems  # noqa: B018  Resolving them checks them.
        for analysis in self.analyses:
            analysis.check()

    def parts(self) -> Sequence[Part]:
        return [part for analysis in self.analyses for part in analysis.parts()]

    def coordinates(self) -> Mapping[str, Coordinate]:
        return dict(item for analysis in self.analyses for item in analysis.coordinates().items())

    def attributes(self) -> Mapping[str, Mapping[str, Any]]:
        return dict(item for analysis in self.analyses for item in analysis.attributes().items())

    def notes(self) -> Sequence[str]:
        return [note for analysis in self.analyses for note in analysis.notes()]

    def input_summaries(self) -> Mapping[str, Any]:
        try:
            return {"variable_statistics": variable_statistics(self)}
        except ValueError:  # The status of the cell at fault tells of that.
            return {}

    def summarise(self, cube: xr.Dataset) -> Mapping[str, xr.DataArray]:
        return dict(item for analysis in self.analyses for item in analysis.summarise(cube).items())

    def problem(self, label: str, cells: Cells) -> Problem:
        cells, names = self.design(cells), self.solved_variables(label)
        if label not in self.systems:
            return self.limit_state_problem(label, cells, names)
        system = self.systems[label]
        return system_problem(
            system, {leaf: self.limit_state_problem(leaf, cells, names) for leaf in system.leaves}
        )

    def solve(self, label: str, cells: Cells, options: Options | None = None) -> Solution:
        """Solve a limit state or a system. `alpha` and `design_point` follow the order of `variables`."""
        options = options or self.options
        if label in self.systems:
            members = {leaf: self.solve(leaf, cells, options) for leaf in self.systems[label].leaves}
            return self.solve_system(label, cells, options, members)
        return self._among_all_variables(label, cells, solve(self.problem(label, cells), options))

    def solve_system(
        self, label: str, cells: Cells, options: Options, solved: Mapping[str, Solution]
    ) -> Solution:
        system, problem = self.systems[label], self.problem(label, cells)
        members = {leaf: solved[leaf] for leaf in system.leaves}
        positions = self.positions_of(self.solved_variables(label))
        if options.method in ("form", "sorm"):
            solution = solve_linearised(problem, system, members, positions, options)
        else:
            solution = solve(problem, options, members_of(system, members, positions))
        for member in members.values():
            solution.withhold(member.estimates.status == Status.UNTRUSTED_SOURCE, Status.UNTRUSTED_SOURCE)
        return self._among_all_variables(label, cells, solution)

    def _among_all_variables(self, label: str, cells: Cells, solution: Solution) -> Solution:
        names = self.solved_variables(label)
        if len(names) == len(self.variables):
            return solution
        distributions = self.distributions(self.design(cells))
        medians = [distributions[name].from_normal(np.zeros(cells.size)) for name in self.variables]
        return solution.widened(self.positions_of(names), np.stack(medians, axis=1))

    def reference_values(self, cells: Cells) -> Floats:
        built = self.design(cells)
        nominal, distributions = self.nominal_values(built), self.distributions(built)
        columns = [
            np.broadcast_to(nominal[name], cells.size)
            if name in nominal
            else mean_value(as_fitted(distributions[name]), cells.size)
            for name in self.variables
        ]
        return np.stack(columns, axis=1)

    def resistance_ratio(self, label: str, before: Cells, after: Cells) -> Floats:
        return np.full(after.size, np.nan)

    def check_trial(self, cells: Cells, labels: Sequence[str]) -> None:
        if not any(isinstance(entry, UpstreamStudy) for entry in input_files(self.study.file)):
            for label in labels:  # Variables from another study's cube cannot be made yet.
                self.problem(label, cells)

    def solved_variables(self, label: str) -> list[str]:
        leaves = self.systems[label].leaves if label in self.systems else [label]
        needed = {name for leaf in leaves for name in self.variables_of(leaf)}
        return [name for name in self.variables if name in needed] or [self.variables[0]]

    def positions_of(self, names: Sequence[str]) -> list[int]:
        return [self.variables.index(name) for name in names]
