"""Which points to run next."""

from collections.abc import Sequence

import numpy as np
import scipy  # It loads each of its packages on first use.

from relcore.arrays import Floats, Ints


def farthest_points(candidates: Floats, taken: Floats, count: int) -> Ints:
    """Positions among the candidates (d, k), each as far as can be from those before and from `taken`."""
    distance = scipy.spatial.distance.cdist(candidates.T, taken.T).min(axis=1, initial=1e100)
    chosen: list[int] = []
    while len(chosen) < count and distance.max(initial=0) > 1e-9:
        chosen.append(int(distance.argmax()))
        distance = np.minimum(distance, np.linalg.norm(candidates - candidates[:, chosen[-1:]], axis=0))
    return np.array(chosen, int)


def drawn_by_weight(weights: Floats, count: int, random: np.random.Generator) -> tuple[Ints, Floats]:
    """At most `count` different positions, by systematic resampling, and the weight that each stands for."""
    if not (total := weights.sum()) > 0:
        return np.empty(0, int), np.empty(0)
    marks = (random.random() + np.arange(count)) / count * total
    drawn = np.minimum(np.searchsorted(np.cumsum(weights), marks), len(weights) - 1)
    positions, times = np.unique(drawn, return_counts=True)
    return positions, times * total / count


def most_telling(covariances: Sequence[Floats], doubts: Floats, powers: Floats, count: int) -> Ints:
    """The points whose runs together remove most doubt, chosen one by one.

    Each of q outputs has a covariance (k, k) and a doubt at each point, which falls as these `powers` (k,) of
    the variance there. A run's effect on the variances is known before its result, so a whole batch can be
    chosen at once.
    """
    first = [np.sqrt(np.maximum(np.diag(covariance), 1e-14)) for covariance in covariances]
    left = [covariance / np.outer(one, one) for covariance, one in zip(covariances, first, strict=True)]
    chosen: list[int] = []
    for _ in range(min(count, doubts.shape[1])):
        variances = [np.maximum(np.diag(own), 1e-6) for own in left]
        remaining = np.zeros(doubts.shape[1])
        for own, variance, doubt in zip(left, variances, doubts, strict=True):
            after = np.maximum(variance - own**2 / variance[:, None], 1e-6).astype(np.float32)
            remaining += after ** powers.astype(np.float32) @ doubt
        remaining[chosen] = np.inf
        chosen.append(best := int(remaining.argmin()))
        for own, variance in zip(left, variances, strict=True):
            own -= np.outer(own[best], own[best] / variance[best])
    return np.array(chosen, int)
