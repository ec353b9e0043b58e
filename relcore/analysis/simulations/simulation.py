"""What learning needs to know of a simulation."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from relcore.arrays import Floats
from relcore.study.expressions import Expression

Arguments = dict[str, float | str]
# A number of 12 digits fits the 20 characters that Fortran programs read.
_DIGITS = 12
SHOWN_DIGITS = 5


@dataclass(frozen=True)
class Input:
    """A variable, a parameter or a named quantity. Text is held as its position among the `choices`."""

    name: str
    formula: Expression
    choices: Sequence[str] = ()


class Runner(Protocol):
    @property
    def text(self) -> str:
        """What is run, in words."""

    @property
    def content(self) -> str:
        """A hash of all that decides a run's result, besides its arguments."""

    def __call__(self, arguments: Arguments) -> dict[str, Any]:
        """One run as plain data: `values` by name, `fault`, `log`, `seconds` and `timed_out`."""

    def is_current(self, record: Mapping[str, Any]) -> bool:
        """Whether a stored run would end in the same way."""


@dataclass(frozen=True)
class Simulation:
    name: str
    inputs: Sequence[Input]
    outputs: Sequence[str]
    """Those that a limit state uses."""
    runner: Runner
    max_calls: int
    batch: int
    target_cov: float
    timeout: float
    retries: int
    reuse: bool
    faults_fail: bool
    """Whether a run with no result means that the structure fails."""

    @property
    def completes(self) -> str:
        """The name of a further output, which is negative where runs give no result."""
        return f"{self.name}.completes"

    @property
    def text(self) -> str:
        names = ", ".join(one.name for one in self.inputs)
        return f"{self.runner.text}, up to {self.max_calls:,} times, with {names}"

    def points(self, values: Mapping[str, Any]) -> Floats:
        """The inputs (d, ...), from variables and parameters that broadcast."""
        return np.array(np.broadcast_arrays(*(one.formula(values) for one in self.inputs)), float)

    def arguments(self, point: Floats) -> Arguments:
        return {
            one.name: one.choices[int(value)] if one.choices else float(f"{value:.{_DIGITS}g}") + 0.0
            for one, value in zip(self.inputs, point, strict=True)
        }

    def point(self, arguments: Arguments) -> list[float] | None:
        """None for the arguments of another study, which this one cannot take."""
        if arguments.keys() != {one.name for one in self.inputs}:
            return None
        try:
            return [
                one.choices.index(str(value)) if one.choices else float(value)
                for one in self.inputs
                for value in [arguments[one.name]]
            ]
        except ValueError:
            return None

    def features(self, points: Floats) -> Floats:
        """Points (d, k) with each text as one row of 0 and 1 for each choice, since choices have no order."""
        if not any(one.choices for one in self.inputs):
            return points
        rows = [
            row == np.arange(len(one.choices))[:, None] if one.choices else row[None]
            for one, row in zip(self.inputs, points, strict=True)
        ]
        return np.vstack(rows).astype(float)


def described(arguments: Arguments, digits: int = _DIGITS) -> str:
    return ", ".join(
        f"{name} = {value if isinstance(value, str) else format(value, f'.{digits}g')}"
        for name, value in arguments.items()
    )
