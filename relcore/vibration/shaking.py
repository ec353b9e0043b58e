"""White noise on an oscillator that starts at rest, in scaled form: ẍ + 2ζẋ + x = 2√ζ·a·ẇ.

Time is the angle ωt. Where the envelope a is 1, x and ẋ both tend to a standard deviation of 1.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numba import njit

from relcore.arrays import Floats, Real
from relcore.vibration.oscillator import exact_step

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)
_SURVEY_STEPS = 1024


@dataclass(frozen=True)
class RiseHoldDecay:
    """An amplitude of (t/rise)², then 1 until `decay_start`, then exp(−decay_rate·(t − decay_start))."""

    rise: float
    decay_start: float
    decay_rate: float

    def __call__(self, time: Floats) -> Floats:
        growth = np.minimum(time / self.rise, 1) ** 2 if self.rise else 1.0
        return growth * np.exp(-self.decay_rate * np.maximum(time - self.decay_start, 0))


@dataclass(frozen=True)
class TabulatedEnvelope:
    """An amplitude that is linear between its times, and zero outside them."""

    times: tuple[float, ...]
    amplitudes: tuple[float, ...]

    def __call__(self, time: Floats) -> Floats:
        return np.interp(time, self.times, self.amplitudes, left=0, right=0)


@dataclass(frozen=True)
class Shaking:
    """`length` is ω times the duration. The envelope takes seconds, which `omega` turns into angles."""

    damping: float
    length: float
    envelope: Callable[[Floats], Floats] | None = None
    omega: float = 1.0

    def powers(self, step: float, count: int) -> Floats:
        """The mean of a² over each of `count` steps."""
        if self.envelope is None:
            return np.ones(count)
        within = max(4, 8192 // count)
        times = (np.arange(count * within) + 0.5) * (step / within / self.omega)
        return (self.envelope(times) ** 2).reshape(count, within).mean(axis=1)

    def greatest_amplitude(self) -> float:
        return math.sqrt(self._survey.max())

    def steady_times(self, times: Real) -> Floats:
        """The times in which steady noise of the greatest amplitude has as much energy as this by `times`."""
        energy = np.append(0, np.cumsum(self._survey)) * (self.length / _SURVEY_STEPS / self._survey.max())
        return np.asarray(np.interp(times, np.linspace(0, self.length, _SURVEY_STEPS + 1), energy))

    def strong_length(self) -> float:
        """The length of steady noise with the same energy and the same greatest amplitude."""
        return float(self.length * self._survey.mean() / self._survey.max())

    @cached_property
    def _survey(self) -> Floats:
        return self.powers(self.length / _SURVEY_STEPS, _SURVEY_STEPS)

    def steps(self, longest: float, fewest: int) -> tuple[float, int]:
        """A step and their number, with at least `fewest` in the strong phase."""
        count = math.ceil(self.length / min(longest, self.strong_length() / fewest))
        return self.length / count, count


@njit(cache=True)
def settling_length(damping: float) -> float:
    """The angle after which steady noise has erased the start from rest, to about 1e-4 of the variance."""
    return 4.5 / damping + 8


@njit(cache=True, fastmath=False)
def step_covariance(damping: float, step: float) -> tuple[float, float, float]:
    """Var x, Cov(x, ẋ) and Var ẋ that steady noise adds in a step of up to about 1, free of cancellation."""
    xx = xv = vv = 0.0
    for n in range(_NODES.size):
        _, g, _, rate, _, _, _ = exact_step(1.0, damping, step * (1 + _NODES[n]) / 2)
        weight = 2 * damping * step * _WEIGHTS[n]
        xx, xv, vv = xx + weight * g * g, xv + weight * g * rate, vv + weight * rate * rate
    return xx, xv, vv


@njit(cache=True)
def covariance_history(damping: float, step: float, powers: Floats) -> Floats:
    """Var x, Cov(x, ẋ) and Var ẋ at the start and after each step, shape (3, steps + 1)."""
    a, b, c, d, _, _, _ = exact_step(1.0, damping, step)
    added = step_covariance(damping, step)
    history = np.zeros((3, powers.size + 1))
    for n in range(powers.size):
        xx, xv, vv = history[0, n], history[1, n], history[2, n]
        history[0, n + 1] = a * a * xx + 2 * a * b * xv + b * b * vv + powers[n] * added[0]
        history[1, n + 1] = a * c * xx + (a * d + b * c) * xv + b * d * vv + powers[n] * added[1]
        history[2, n + 1] = c * c * xx + 2 * c * d * xv + d * d * vv + powers[n] * added[2]
    return history
