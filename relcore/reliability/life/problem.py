"""A limit state through the years of a life, with its evidence, seen from standard normal space."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from relcore.arrays import Floats, Ints
from relcore.fusion.fused import Fused
from relcore.probability.joint import Nataf
from relcore.reliability.arithmetic import Arithmetic, Formula
from relcore.reliability.life.pivot_table import NODES
from relcore.reliability.problem import Problem
from relcore.reliability.systems import System

# The residual, in standard deviations, that a measurement's band reaches.
BAND = 2.0


def years_of(lengths: Ints) -> Ints:
    """The years of lives of these lengths, one life after another."""
    return np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths) + 1


@dataclass(frozen=True)
class Observation:
    """A function of the lasting variables at the times `at` (size,), by its key."""

    key: str
    at: Floats
    band: str | None = None
    """For a measurement, whose function is its residual in standard deviations: the key of a function that
    is 0 or less where the residual is small. Otherwise the function itself was seen to be 0 or less."""


@dataclass(frozen=True)
class Life:
    """In year n, t = n. The `renewed` coordinates of u are drawn anew each year, and the others last."""

    build: Callable[[str, Ints, Floats], Problem]
    """The function of a key, for cells that may repeat, each at its own time. All have the same variables."""
    failure: System
    years: Ints
    """(size,)"""
    renewed: Sequence[int]
    survived: Ints
    """(size,): the years in which `damage` is known not to have happened."""
    damage: System
    observations: Sequence[Observation] = ()
    drifting: Collection[int] = ()
    """The variables whose map from u changes with time."""
    observed_drift: bool = False
    """Whether it does so for a variable that was observed."""
    pivots: Mapping[int, Callable[[Ints, Floats], Floats]] = field(default_factory=dict)
    """Independent variables that need not be sampled, since each g is linear in one effect of theirs. That is
    a function of a cell's rows and the variable's values. If any variable is renewed, so are these."""
    is_formula: bool = False
    """Whether every limit state is an expression."""
    abrupt: bool = False
    """Whether a formula can jump or turn back, so that one year says little of the next."""
    ages: bool = True
    """Whether anything depends on time."""

    @property
    def size(self) -> int:
        return len(self.years)

    @cached_property
    def first_row(self) -> Ints:
        return np.cumsum(self.years) - self.years

    @cached_property
    def rows(self) -> tuple[Ints, Ints]:
        """The cell and the year of each row, with the years of a cell together."""
        return np.repeat(np.arange(self.size), self.years), years_of(self.years)

    def rows_of(self, cell: int) -> Ints:
        return np.arange(start := self.first_row[cell], start + self.years[cell])

    @cached_property
    def members(self) -> dict[str, Problem]:
        """Each limit state over the `rows`."""
        cell, year = self.rows
        keys = dict.fromkeys([*self.failure.leaves, *(self.damage.leaves if self.survived.any() else ())])
        return {key: self.build(key, cell, year.astype(float)) for key in keys}

    @cached_property
    def observed(self) -> list[Problem]:
        """Each observation's function over the cells."""
        return [self.build(one.key, np.arange(self.size), one.at) for one in self.observations]

    @cached_property
    def first(self) -> Problem:
        return self.members[self.failure.leaves[0]]

    @property
    def dimension(self) -> int:
        return self.first.dimension

    @cached_property
    def is_smooth(self) -> bool:
        """Whether the failure is made of formulas that have no gates."""
        return self.is_formula and all(self.members[key].structure is None for key in self.failure.leaves)

    def physical(self, rows: Ints, u: Sequence[Floats], wanted: Iterable[int]) -> dict[int, Floats]:
        """Some of x in one cell's rows, no larger than need be. Each of `u` broadcasts to (rows, n)."""
        joint = self.first.joint
        if type(joint) is Nataf and joint.factor is None:
            spans = {position: rows if position in self.drifting else rows[:1] for position in wanted}
            return {at: joint.marginals[at].take(span).from_normal(u[at]) for at, span in spans.items()}
        points = np.array(np.broadcast_arrays(*u))
        x = joint.from_normal(rows if self.drifting or points.shape[1] > 1 else rows[:1], points)
        return {position: x[position] for position in wanted}

    def at_nodes(self, position: int, rows: Ints) -> Floats:
        """An independent variable's values (rows or 1, nodes) at the `NODES`, in one cell's rows."""
        if position in self._shared_nodes:
            return self._shared_nodes[position]
        u = [NODES[None] if one == position else np.zeros((1, 1)) for one in range(self.dimension)]
        values, joint = self.physical(rows, u, [position])[position], self.first.joint
        if type(joint) is Nataf and not joint.marginals[position].varying:
            self._shared_nodes[position] = values
        return values

    @cached_property
    def _shared_nodes(self) -> dict[int, Floats]:
        return {}

    def margins(
        self, key: str, rows: Ints, n: int, x: Sequence[Floats], pivot: int = 0, *others: Floats
    ) -> list[Floats]:
        """g (rows, n) at x, and again with each of the `others` in the place of the `pivot`."""
        function, shape = self.members[key].function, (len(rows), n)
        if isinstance(function, Arithmetic):
            loop = _loop(function.formula, (*function.variables, *function.parameters), pivot)
            parameters = (one[rows, None] if one.ndim else one for one in function.parameters.values())
            found = loop(shape, *x, *parameters, *others)
        else:
            found = [function([*x[:pivot], one, *x[pivot + 1 :]], rows) for one in (x[pivot], *others)]
        return [np.ascontiguousarray(g if np.shape(g) == shape else np.full(shape, g), float) for g in found]

    def observe(self, cell: int, u: Floats) -> Floats:
        """Each observation's function (observations, n) at points (d, n)."""
        values = [problem.margin(np.array([cell]), u[:, None])[0] for problem in self.observed]
        return np.reshape(values, (len(values), u.shape[1]))

    def log_likelihoods(self, values: Floats) -> Floats:
        """From what `observe` gave. Each is at most 0, and −∞ where its function is undefined."""
        measured = np.array([one.band is not None for one in self.observations], bool)[:, None]
        logs = np.where(measured, -(values**2) / 2, np.where(values <= 0, 0.0, -np.inf))
        return np.where(np.isnan(logs), -np.inf, logs)


@lru_cache(maxsize=128)
def _loop(formula: Formula, names: tuple[str, ...], pivot: int) -> Fused:
    def margins(*values: Any) -> list[Any]:
        known = dict(zip(names, values, strict=False))
        return [formula(known | {names[pivot]: one}) for one in (values[pivot], *values[len(names) :])]

    return Fused(margins)
