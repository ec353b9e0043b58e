"""The mean and the deviation of any distribution, by quadrature."""

import numpy as np
from scipy import special

from relcore.arrays import Floats
from relcore.probability.composite import Mixed, innermost, is_abrupt
from relcore.probability.distributions import Distribution

_CELLS_AT_ONCE = 512
_NODES = np.linspace(-26.0, 26.0, 209)


def moments(distribution: Distribution, size: int) -> tuple[Floats, Floats]:
    """The mean and the deviation in each of `size` cells. NaN where a tail does not die out."""
    if isinstance(distribution, Mixed):
        parts = [
            (w, *moments(one, size))
            for w, one in zip(distribution.weights, distribution.components, strict=True)
        ]
        mean = np.asarray(sum(weight * own for weight, own, _ in parts))
        return mean, np.sqrt(sum(weight * (std**2 + (own - mean) ** 2) for weight, own, std in parts))
    batches = np.array_split(np.arange(size), -(-size // _CELLS_AT_ONCE))
    rule = _by_steps if is_abrupt(distribution) else _by_trapezoids
    mean, std = np.concatenate([rule(distribution.take(rows), rows.size) for rows in batches], axis=1)
    return mean, std


def _by_steps(distribution: Distribution, size: int) -> tuple[Floats, Floats]:
    """Over fine stretches of x, each with its own probability, which is exact for separate values."""
    x = distribution.from_normal(np.linspace(-8, 8, 4001) + np.zeros((size, 1)))
    masses = np.diff(special.ndtr(distribution.to_normal(x)), prepend=0.0)
    if isinstance(innermost(distribution), Mixed):
        x[:, 1:] = (x[:, 1:] + x[:, :-1]) / 2
    mean = (x * masses).sum(axis=1)
    return mean, np.sqrt(((x - mean[:, None]) ** 2 * masses).sum(axis=1))


def _by_trapezoids(distribution: Distribution, size: int) -> tuple[Floats, Floats]:
    """In standard normal space. A mean that is lost in the rounding of that sum is 0."""
    weights = np.exp(-(_NODES**2) / 2)
    weights /= weights.sum()
    x = np.broadcast_to(distribution.from_normal(_NODES[None]), (size, _NODES.size))

    def expectation(values: Floats) -> Floats:
        terms = values * weights
        if np.isfinite(scale := abs(terms).sum(axis=1)).all():
            tails = abs(terms[:, 0]) + abs(terms[:, -1])
        else:  # Some quantiles give out far from the median.
            terms = np.where(~np.isfinite(terms) & (abs(_NODES) > 7), 0, terms)
            reach = np.where(np.isfinite(values), abs(_NODES), 0).max(axis=1, keepdims=True)
            scale, tails = abs(terms).sum(axis=1), np.where(abs(_NODES) >= reach, abs(terms), 0).sum(axis=1)
        total, converges = terms.sum(axis=1), tails <= 1e-6 * scale
        return np.where(converges, np.where(abs(total) > 1e-9 * scale, total, 0.0), np.nan)

    mean = expectation(x)
    return mean, np.sqrt(expectation((x - mean[:, None]) ** 2))
