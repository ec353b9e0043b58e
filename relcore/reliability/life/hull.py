"""One normal over a compact mixture, and a wide one with an eighth as many points besides.

Each has a whole Sobol' net, so a smooth integrand needs several times fewer points than if they were dealt
out among components.
"""

from dataclasses import dataclass
from functools import lru_cache

import numba
import numpy as np
from scipy import special

from relcore.arrays import Floats
from relcore.reliability.life.gaussians import Gaussians
from relcore.reliability.life.tally import BLOCKS
from relcore.reliability.nets import scrambled_net
from relcore.reliability.random_numbers import Stream, generator

_SHARES, _WIDENING = np.array([8, 1]) / 9, 1.6
# Its volume over that of a unit normal, and the deviations from its middle at which a centre may lie.
_BULKIEST, _OUTERMOST = 7.0, 2.7
# The wide net is the coarser, so it counts only where it is about ten times as dense as the other.
_POWER, _RELUCTANCE = 3.0, 7.0


@dataclass(frozen=True)
class Hull(Gaussians):
    inverse: Floats
    """Of each `root`."""
    constant: Floats
    """(2,): ln of each share over the volume of its normal."""

    @classmethod
    def over(cls, centres: Floats, share: Floats, wide: Floats) -> "Hull | None":
        """Of unit normals at centres (K, d). The wide one has these deviations (d,) about the last.

        The net's evenest coordinate runs towards the first centre, and the next along the longest axes.
        """
        away = centres - (mean := share @ centres)
        spread, axes = np.linalg.eigh(_WIDENING * (away.T * share) @ away)
        width, axes = np.sqrt(1 + spread[::-1]), axes[:, ::-1]
        if (volume := width.prod()) > _BULKIEST or np.square(away @ axes / width).sum(
            1
        ).max() > _OUTERMOST**2:
            return None
        normal = (centres[0] - centres[-1]) @ (axes * width)
        normal[0] += np.copysign(np.sqrt(normal @ normal) + 1e-9, normal[0])
        mirror = np.eye(len(mean)) - 2 / (normal @ normal) * normal * normal[:, None]
        return cls(
            np.array([mean, centres[-1]]),
            np.array([axes * width @ mirror, wide[:, None] * axes]),
            _SHARES,
            np.array([mirror @ (axes / width).T, axes.T / wide]),
            np.log(_SHARES / (volume, wide.prod())),
        )

    def narrowed(self, frame: Floats, middle: Floats) -> "Hull":
        """In u, if it was made in the coordinates z for which u = middle + frame·z."""
        inverse, constant = self.inverse @ np.linalg.inv(frame), self.constant - np.linalg.slogdet(frame)[1]
        return Hull(self.mean @ frame.T + middle, frame @ self.root, self.share, inverse, constant)

    def weighted(self, seed: int, draw: int, count: int) -> tuple[Floats, Floats]:
        """The nets share each point by a power heuristic (Veach and Guibas, 1995). Each block has both."""
        normal = _nets(seed, draw, self.mean.shape[1], count)
        points, logs, odds = _placed(normal, self.mean, self.root, self.inverse, self.constant, BLOCKS)
        return points, logs - np.log(1 + np.exp(odds))


@lru_cache(maxsize=24)
def _nets(seed: int, draw: int, dimension: int, count: int) -> Floats:
    nets = (
        scrambled_net(generator(seed, Stream.ADAPTED, draw, part), dimension, size).reshape(
            dimension, BLOCKS, -1
        )
        for part, size in enumerate((count, count // 8))
    )
    return special.ndtri(np.concatenate(list(nets), axis=2) + 2.0**-31).reshape(dimension, -1).copy()


@numba.njit(cache=True, nogil=True)
def _placed(
    normal: Floats, mean: Floats, root: Floats, inverse: Floats, constant: Floats, blocks: int
) -> tuple[Floats, Floats, Floats]:
    """The points, ln of φ over their own net's density, and ln of the other net's share over their own."""
    (d, n), size = normal.shape, normal.shape[1] // blocks
    u, logs, odds, z = np.empty((d, n)), np.zeros(n), np.zeros(n), np.empty(n)
    for number in range(2 * blocks):
        own, start = number % 2, number // 2 * size
        some = range(np.uint64(start + own * size // 9 * 8), np.uint64(start + size // 9 * (8 + own)))
        for j in range(d):
            for i in some:
                u[j, i] = mean[own, j]
            for k in range(d):
                for i in some:
                    u[j, i] += root[own, j, k] * normal[k, i]
        for j in range(d):
            for i in some:
                z[i] = 0.0
            for k in range(d):
                for i in some:
                    z[i] += inverse[1 - own, j, k] * (u[k, i] - mean[1 - own, k])
            for i in some:
                logs[i] += (normal[j, i] ** 2 - u[j, i] ** 2) / 2
                odds[i] += (normal[j, i] ** 2 - z[i] ** 2) / 2
        for i in some:
            logs[i] -= constant[own]
            odds[i] = _POWER * (odds[i] + constant[1 - own] - constant[own]) + (2 * own - 1) * _RELUCTANCE
            odds[i] = min(max(odds[i], -50.0), 600.0)
    return u, logs, odds
