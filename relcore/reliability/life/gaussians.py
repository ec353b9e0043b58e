"""One cell's importance density: a mixture of normals with full covariances, which can follow a sheet."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numba
import numpy as np
from scipy import special

from relcore.arrays import Floats, Ints
from relcore.reliability.nets import scrambled_net
from relcore.reliability.problem import row_batches
from relcore.reliability.random_numbers import Stream, generator

# A fitted normal is widened by this much variance, so that its weights have light tails.
_WIDENING = 1.3
_FITTED_POINTS = 4096


@dataclass(frozen=True)
class Gaussians:
    """`mean` is (K, d) and `share` (K,). A component's points are mean + root·z, with `root` (K, d, d)."""

    mean: Floats
    root: Floats
    share: Floats

    @classmethod
    def around(cls, centres: Floats, root: Floats | None = None) -> "Gaussians":
        """Equal shares, and by default unit normals."""
        count, d = centres.shape
        root = np.broadcast_to(np.eye(d) if root is None else root, (count, d, d))
        return cls(centres, root, np.full(count, 1 / max(count, 1)))

    @classmethod
    def blend(cls, *parts: tuple[float, "Gaussians"]) -> "Gaussians":
        share = np.concatenate([weight * part.share for weight, part in parts])
        mean, root = (np.concatenate([getattr(part, name) for _, part in parts]) for name in ("mean", "root"))
        return cls(mean, root, share / share.sum())

    def sample(self, seed: int, draw: int, count: int) -> Floats:
        """Points (d, count) in the order of a scrambled Sobol' sequence, so that each eighth is even too."""
        selector, normal, place = _sobol_points(seed, draw, self.mean.shape[1], count)
        ends = [0, *np.searchsorted(selector, np.cumsum(self.share)[:-1]), len(selector)]
        u = np.empty(normal.shape)
        for mean, root, start, end in zip(self.mean, self.root, ends, ends[1:], strict=False):
            u[:, start:end] = root @ normal[:, start:end] + mean[:, None]
        return u.take(place, axis=1)

    def weighted(self, seed: int, draw: int, count: int) -> tuple[Floats, Floats]:
        """A sample, and ln(φ(u)/density) at its points."""
        u = self.sample(seed, draw, count)
        result = np.empty(u.shape[1])
        for some in row_batches(u.shape[1], self.mean.size, 1 << 17):
            logs = self._log_densities(u[:, some])
            logs -= (top := logs.max(axis=0))
            result[some] = -top - np.log(np.exp(np.maximum(logs, -50, out=logs), out=logs).sum(axis=0))
        return u, result - np.einsum("dn,dn->n", u, u) / 2

    def refitted(self, u: Floats, weights: Floats) -> "Gaussians":
        """One step of expectation–maximisation. A component with few effective points changes little."""
        kept = _heavy_points(weights)
        u, weights, d = u[:, kept > 0], kept[kept > 0], len(u)
        logs = np.hstack(
            [self._log_densities(u[:, at]) for at in row_batches(len(weights), self.mean.size, 1 << 17)]
        )
        belonging = np.exp(logs - logs.max(axis=0))
        belonging *= weights / belonging.sum(axis=0)
        mass = belonging.sum(axis=1)
        used = np.flatnonzero(mass > 1e-3 * mass.max())
        means, roots = np.empty((len(used), d)), np.empty((len(used), d, d))
        for place, k in enumerate(used):
            own, inverse = belonging[k] / mass[k], self._whitening[0][k]
            count, z = 1 / (own @ own), inverse @ (u - self.mean[k][:, None])
            shift = z @ own
            z -= shift[:, None]
            trust = count / (count + 4 + d * d / 2)
            spread = trust * _WIDENING * (z * own) @ z.T + (1 - trust) * np.eye(d)
            means[place] = self.mean[k] + count / (count + d) * self.root[k] @ shift
            roots[place] = self.root[k] @ np.linalg.cholesky(spread)
        return Gaussians(means, roots, mass[used] / mass[used].sum())

    @cached_property
    def _whitening(self) -> tuple[Floats, Floats, Floats]:
        inverse = np.linalg.inv(self.root)
        constant = np.log(self.share) - np.linalg.slogdet(self.root)[1]
        return inverse, inverse @ self.mean[:, :, None], constant[:, None]

    def _log_densities(self, u: Floats) -> Floats:
        """Of each component with its share, (K, n), but for the power of 2π."""
        inverse, offset, constant = self._whitening
        z = (inverse.reshape(-1, len(u)) @ u).reshape(*self.mean.shape, -1)
        z -= offset
        return constant - np.einsum("kdn,kdn->kn", z, z) / 2


@lru_cache(maxsize=24)
def _sobol_points(seed: int, draw: int, dimension: int, count: int) -> tuple[Floats, Floats, Ints]:
    """A rising uniform coordinate (n,), standard normals (d, n), and where each of the sequence stands."""
    uniform = scrambled_net(generator(seed, Stream.ADAPTED, draw), dimension + 1, count) + 2.0**-31
    uniform = uniform.take(order := np.argsort(uniform[0]), axis=1)
    return uniform[0], special.ndtri(uniform[1:]), np.argsort(order)


def _heavy_points(weights: Floats) -> Floats:
    """The weights after systematic resampling, so that most are 0."""
    edges = np.floor(np.cumsum(weights) * (_FITTED_POINTS / weights.sum()) + 0.5)
    return np.diff(edges, prepend=0.0)


@numba.njit(cache=True, nogil=True)
def spaced(points: Floats, gap: float, most: int) -> Ints:
    """The first of the points (n, d), and each that is `gap` from those before, or further if too many."""
    kept, count = np.empty(len(points), np.int64), most + 1
    while count > most:
        count = 0
        for i in range(len(points)):
            is_free = np.isfinite(points[i].sum())
            for other in kept[:count]:
                square = 0.0
                for j in range(points.shape[1]):
                    square += (points[i, j] - points[other, j]) ** 2
                is_free &= square > gap * gap
            kept[count], count = i, count + is_free
        gap *= 1.3
    return kept[:count]
