"""The mean of independent contributions to a probability, which are held in logarithms."""

from dataclasses import dataclass

import numpy as np

from relcore.arrays import Floats, Ints, Mask
from relcore.reliability.estimates import Estimates, Method
from relcore.status import Status

# The heaviest sample may carry this fraction of the target error, and no more.
HEAVIEST = 0.35
# Skewed contributions make the sample variance too low in most runs, so this many of its errors are added.
VARIANCE_MARGIN = 3.0


@dataclass(frozen=True)
class Tally:
    """`logs` (5, m) holds ln of Σw, Σw², Σw⁴, of the undefined part of Σw, and of the heaviest w."""

    logs: Floats
    count: Ints

    @classmethod
    def empty(cls, size: int) -> "Tally":
        return cls(np.full((5, size), -np.inf), np.zeros(size, np.int64))

    def add(self, rows: Ints, log_weights: Floats, count: int, undefined: Floats | Mask) -> None:
        """`count` samples for each row, of which those left out of `log_weights` add nothing.

        `undefined` is the share of each at which g is NaN.
        """
        self.count[rows] += count
        top = log_weights.max(axis=1, initial=-1e300)
        weights = np.exp(log_weights - top[:, None])
        with np.errstate(divide="ignore"):
            sums = np.log([w.sum(axis=1) for w in (weights, weights**2, weights**4, weights * undefined)])
        self.logs[:4, rows] = np.logaddexp(self.logs[:4, rows], sums + np.outer([1, 2, 4, 1], top))
        self.logs[4, rows] = np.maximum(self.logs[4, rows], top)

    @property
    def cov(self) -> Floats:
        total, squares, fourths = self.logs[:3]
        with np.errstate(all="ignore"):
            second = np.exp(squares - 2 * total)
            doubt = np.sqrt(np.maximum(np.exp(fourths - 4 * total) - second**2 / self.count, 0))
            return np.sqrt(np.maximum(second + VARIANCE_MARGIN * doubt - 1 / self.count, 1e-12))

    def is_settled(self, target: float) -> Mask:
        return (self.cov <= target) & (self.logs[4] <= self.logs[0] + np.log(HEAVIEST * target))

    def is_hopeless(self, target: float, budget: float) -> Mask:
        """The error falls as the root of the work, which shows early that a target is out of reach."""
        return (self.count >= budget / 8) & ~(self.count * (self.cov / target) ** 2 < 4 * budget)

    def estimates(self, method: Method, target: float) -> Estimates:
        result, total = Estimates.blank(len(self.count), method), self.logs[0]
        with np.errstate(all="ignore"):
            result.log_p[:], result.cov[:] = np.minimum(total - np.log(self.count), 0), self.cov
            result.status[:] = np.select(
                [np.isinf(total), ~(result.cov <= target), ~self.is_settled(target)],
                [Status.NO_FAILURE_FOUND, Status.PRECISION_NOT_MET, Status.CHECKS_FAILED],
            )
            result.evaluations[:] = self.count
            result.mark_undefined(np.exp(self.logs[3] - total))
        return result
