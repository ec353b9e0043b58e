"""How much probability a surrogate may have put on the wrong side of a limit state."""

from collections.abc import Callable

import numpy as np
from scipy import special

from relcore.arrays import Floats
from relcore.reliability.mixture import Mixture
from relcore.reliability.random_numbers import Stream, even_points
from relcore.reliability.solve import Solution

SAMPLES = 2048
# No run is aimed at a failure that lies farther out.
FARTHEST = 10.0
# A shift of the limit state with the deviation s misplaces s·√(2/π) on average.
MEAN_TO_DEVIATION = np.sqrt(np.pi / 2)
_LEVELS = np.array([0.15, 0.45, 0.8, 1.3, 2.0, 3.0, 4.5, 7.0])
# One error in 20 is taken as 2.5 times as wide.
WIDE_ERROR_SHARE, WIDE_ERROR = 0.05, 2.5
_WIDE_SHARE = 0.35
_DRAW = 1000


def _tail(level: Floats) -> Floats:
    """The chance of an error above so many deviations."""
    return (1 - WIDE_ERROR_SHARE) * special.ndtr(-level) + WIDE_ERROR_SHARE * special.ndtr(
        -level / WIDE_ERROR
    )


# Of a point that changes sides first at each level, and so somewhere after the one before.
_CHANCES = _tail((_LEVELS + np.r_[0, _LEVELS[:-1]]) / 2)


def weighted_sample(
    solution: Solution, cell: int, seed: int, draw: int = 0
) -> tuple[Floats, Floats, float, float]:
    """Points u (d, k) around one cell's failures and in all other directions as far out, with weights (k,).

    The weights of the points in an event add up to its probability, over the scale whose logarithm is given
    next: that of the rarer outcome. Last comes the distance at which that outcome lies.
    """
    log_p, d = solution.estimates.log_p[cell], solution.points.u.shape[0]
    log_p = min(log_p, np.log(0.5)) if np.isfinite(log_p) else special.log_ndtr(-6.0)
    radius = -special.ndtri_exp(log_p)
    near = solution.density.take(slice(cell, cell + 1)).without_padding()
    if not near.share.size:
        point = solution.points.u[:, cell] if solution.points.converged[cell] else np.zeros(d)
        near = Mixture.around(point[None, None])
    wide = Mixture.defensive(np.array([radius + 0.5]), d)
    mixture = Mixture.blend((1 - _WIDE_SHARE, near), (_WIDE_SHARE, wide))
    u = mixture.sample(*even_points(seed, Stream.PILOT, _DRAW + draw, d, SAMPLES))
    log_weights = -np.logaddexp.reduce(mixture.log_ratios(u)[0], axis=0) - log_p
    return u[:, 0], np.exp(np.minimum(log_weights, 300)) / SAMPLES, float(log_p), float(radius)


def wrong_side(
    margin: Callable[[Floats], Floats], means: Floats, deviations: Floats
) -> tuple[Floats, Floats, Floats]:
    """g (k,), the chance (k,) that its sign is wrong, and each output's share (q, k) in that.

    `margin` takes q outputs that broadcast, and need be neither smooth nor monotonic. The errors of the
    outputs (q, k) are taken to work together.
    """
    count = len(means)
    probes = 3.0 * np.hstack([np.eye(count), -np.eye(count), np.zeros((count, 1))])
    g = margin(means[:, None] + probes[:, :, None] * deviations[:, None])
    swing = np.nan_to_num(g[:count] - g[count:-1], posinf=1e100, neginf=-1e100)
    steps = np.where(swing < 0, -deviations, deviations)
    moved = margin(means[:, None] + np.r_[_LEVELS, -_LEVELS][:, None] * steps[:, None])
    flips = ((moved > 0) != (g[-1] > 0)).reshape(2, len(_LEVELS), -1)
    chance = np.minimum((flips * _CHANCES[:, None]).max(axis=1).sum(axis=0), 0.5)
    influence = np.abs(swing) + 1e-200
    return g[-1], chance, influence / influence.sum(axis=0)


def beyond_zero(mean: Floats, deviation: Floats) -> Floats:
    """The chance that a value has the other sign than its mean."""
    level = np.abs(mean) / deviation
    return np.where(level < _LEVELS[-1], _tail(level), 0.0)
