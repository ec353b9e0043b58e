"""How much a surrogate's errors may move the chance of a first failure in one year, given what was seen."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from relcore.arrays import Floats, Ints, Mask
from relcore.reliability.mixture import Mixture
from relcore.reliability.solve import Solution
from relcore.reliability.surrogates.design import farthest_points
from relcore.reliability.surrogates.doubt import WIDE_ERROR, WIDE_ERROR_SHARE

_YEARS, _ERRORS, _LIVES_AT_ONCE = 5, 10, 32
# The first error is 0. Half of the others are of the rare wide kind.
_WIDTHS = np.r_[0.0, np.repeat([1.0, WIDE_ERROR], _ERRORS)]
ERROR_WEIGHTS = np.r_[0.0, np.repeat([1 - WIDE_ERROR_SHARE, WIDE_ERROR_SHARE], _ERRORS)] / _ERRORS


def telling_years(beta: Floats, inputs: Floats, random: np.random.Generator | None) -> Ints:
    """Rising positions among n years: the first, the last, the worst, and those least like them.

    Years differ in time, in β and in a simulation's `inputs` (d, n). With `random` the last choice varies,
    so that runs do not gather in a few years.
    """
    years, inputs = np.arange(len(beta)), np.nan_to_num(inputs)
    spans = np.ptp(inputs, axis=1, keepdims=True)
    places = np.vstack(
        [4 * years / len(years), np.log1p(years) / 2, beta, 3 * inputs / np.where(spans, spans, 1)]
    )
    chosen = np.unique([0, years[-1], beta.argmin()])
    for count, free in ((_YEARS - 1, years), (_YEARS, random.choice(years, 3) if random else years)):
        chosen = np.union1d(
            chosen, free[farthest_points(places[:, free], places[:, chosen], count - len(chosen))]
        )
    return chosen


def with_records(solution: Solution, renewed: Sequence[int]) -> Solution:
    """With a density that also holds loads above those of all earlier years, and ordinary lives."""
    near, plain = solution.density, Mixture.around(np.zeros_like(solution.points.u.T[:, None]))
    wider = near.std.copy()
    wider[:, :, renewed] = 1.8
    return replace(
        solution, density=Mixture.blend((0.55, near), (0.3, replace(near, std=wider)), (0.15, plain))
    )


def related_errors(covariance: Callable[[Floats], Floats], x: Floats, random: np.random.Generator) -> Floats:
    """A fit's errors (m, k, errors) at m points x (d, m, k) of each life, drawn together within the life."""
    d, m, count = x.shape
    blocks = np.empty((count, m, m))
    for start in range(0, count, _LIVES_AT_ONCE):
        some = x[:, :, start : start + _LIVES_AT_ONCE]
        whole = covariance(some.reshape(d, -1)).reshape(m, -1, m, some.shape[2])
        blocks[start : start + _LIVES_AT_ONCE] = np.einsum("ikjk->kij", whole)
    is_same = (x[:, :, None] == x[:, None]).all(axis=0).transpose(2, 0, 1)  # They share their noise too.
    variances, axes = np.linalg.eigh(
        np.nan_to_num(np.where(is_same, np.einsum("kii->ki", blocks)[:, None], blocks))
    )
    normals = random.standard_normal((count, m, len(_WIDTHS))) * _WIDTHS
    return (axes @ (np.sqrt(np.maximum(variances, 0))[:, :, None] * normals)).swapaxes(0, 1)


@dataclass(frozen=True)
class Misplaced:
    hazard: float
    """The chance of failing in the year, given none before, with failure setting in gradually."""
    beta: float
    """For that chance as it is."""
    lives: float
    """The effective number of lives behind it."""
    doubt: Floats
    """(k,): each life's mean change of the hazard, over the hazard."""
    chance: Floats
    """(k,): that the errors change the life's outcome."""
    stake: Floats
    """(m, k): the share of the hazard that would be unknown if that moment were."""
    nearness: Floats
    """(m, k): how much it says of a limit state's place."""


def misplaced(margins: Floats, is_measured: Mask, weights: Floats) -> Misplaced:
    """`margins` (m, k, errors) are g in the year, each observation's function, and g in earlier years.

    Failure sets in gradually from g = 0 to g = −1. Where a life only wears out, a first failure is a thin
    shell, and an error that moves both of its faces alike must not count twice in full.
    """
    margins = np.nan_to_num(margins, nan=-1.0)
    now, seen = margins[0], margins[1 : 1 + len(is_measured)]
    before = margins[1 + len(is_measured) :].min(axis=0, initial=np.inf)
    likelihood = np.where(is_measured[:, None, None], np.exp(-(seen**2) / 2), seen <= 0).prod(axis=0)
    failed, ended = np.clip(-now, 0, 1), np.clip(-before, 0, 1)
    first, standing = likelihood * np.maximum(failed - ended, 0), likelihood * (1 - ended)
    total, whole = weights @ first[:, 0], weights @ standing[:, 0]
    per_total, per_whole = 1 / max(total, 1e-300), 1 / max(whole, 1e-300)
    part = first * per_total - standing * per_whole
    doubt = weights * (np.abs(part - part[:, :1]) @ ERROR_WEIGHTS)
    chance = np.minimum((first != first[:, :1]) @ ERROR_WEIGHTS, 0.5)
    stood = weights * likelihood[:, 0] * (before[:, 0] > 0)
    stake = np.tile(weights * first[:, 0] * per_total, (len(margins), 1))
    stake[0] = weights * standing[:, 0] * per_total
    stake[1 : 1 + len(seen)] = weights * (failed[:, 0] * per_total + per_whole)
    nearness = np.zeros_like(stake)
    nearness[0] = np.minimum(stake[0], 0.02) * (np.abs(now[:, 0]) < 1)
    nearness[1 : 1 + len(seen)] = np.minimum(weights * first[:, 0] * per_total, 0.02) / 2
    lives = 1 / np.sum((weights * first[:, 0] * per_total) ** 2) if total > 0 else 0.0
    beta = -special.ndtri(stood @ (now[:, 0] <= 0) / stood.sum())
    return Misplaced(float(total * per_whole), float(beta), float(lives), doubt, chance, stake, nearness)
