"""Gaussian mixtures in standard normal space, one for each cell, as importance densities."""

from dataclasses import dataclass

import numpy as np

from relcore.arrays import Floats, Ints
from relcore.reliability import mixture_loops as loops

_PRIOR_SAMPLES = 10.0
_NARROWEST = 1e-3


def normalised(shares: Floats) -> Floats:
    """Rows that add up to 1, or are all 0. They are summed in order, so that padding changes no digit."""
    total = np.cumsum(shares, axis=1)[:, -1:]
    return shares / np.where(total > 0, total, 1.0)


@dataclass(frozen=True)
class Mixture:
    """`mean` and `std` are (m, K, d), and `share` is (m, K). A component with no share is padding."""

    mean: Floats
    std: Floats
    share: Floats

    @classmethod
    def around(cls, centres: Floats, share: Floats | None = None) -> "Mixture":
        """Unit normals at centres (m, K, d)."""
        return cls(centres, np.ones_like(centres), np.ones(centres.shape[:2]) if share is None else share)

    @classmethod
    def defensive(cls, radius: Floats, dimension: int) -> "Mixture":
        """A normal at the origin, just wide enough to reach `radius` in every direction."""
        std = np.sqrt(1 + radius**2 / dimension)[:, None, None] * np.ones(dimension)
        return cls(np.zeros_like(std), std, np.ones((len(radius), 1)))

    @classmethod
    def blend(cls, *parts: tuple[float, "Mixture"]) -> "Mixture":
        whole = cls.joined(*(cls(part.mean, part.std, weight * part.share) for weight, part in parts))
        return cls(whole.mean, whole.std, normalised(whole.share))

    @classmethod
    def joined(cls, *parts: "Mixture") -> "Mixture":
        """All the components, with their shares as they are."""
        return cls(*(np.hstack([getattr(part, name) for part in parts]) for name in ("mean", "std", "share")))

    @classmethod
    def empty(cls, count: int, dimension: int) -> "Mixture":
        return cls.around(np.zeros((count, 0, dimension)))

    def with_rows(self, rows: Ints, other: "Mixture") -> "Mixture":
        """A copy in which `other` stands at `rows`."""
        (count, own, d), width = self.mean.shape, other.share.shape[1]
        extra = max(width - own, 0)
        result = Mixture.joined(self, Mixture.around(np.zeros((count, extra, d)), np.zeros((count, extra))))
        result.share[rows] = 0
        result.mean[rows, :width], result.std[rows, :width] = other.mean, other.std
        result.share[rows, :width] = other.share
        return result

    @property
    def components(self) -> int:
        return self.share.shape[1]

    def take(self, rows: Ints | slice) -> "Mixture":
        return Mixture(self.mean[rows], self.std[rows], self.share[rows])

    def without_padding(self) -> "Mixture":
        used = (self.share > 0).any(axis=0)
        return Mixture(self.mean[:, used], self.std[:, used], self.share[:, used])

    def sample(self, selector: Floats, normal: Floats) -> Floats:
        """Points (d, m, n) from a rising uniform `selector` (n,) and standard normals (d, 1, n)."""
        ends = np.searchsorted(selector, np.cumsum(self.share, axis=1))
        return loops.placed(
            np.ascontiguousarray(self.mean), np.ascontiguousarray(self.std), ends, normal[:, 0]
        )

    def weights(self, u: Floats, g: Floats, log_scale: Floats) -> tuple[Floats, Floats]:
        """φ(u)/density over exp(`log_scale`), or 0 where g > 0; and the last component's part of it."""
        return loops.weights(*map(np.ascontiguousarray, (self.mean, self.std, self.share, log_scale, u, g)))

    def log_ratios(self, u: Floats) -> Floats:
        """ln(share·density/φ(u)) of each component, with shape (m, K, n)."""
        return loops.log_ratios(*map(np.ascontiguousarray, (self.mean, self.std, self.share, u)))

    def refitted(self, u: Floats, weights: Floats, dependence: float = 1.0) -> "Mixture":
        """One step of expectation–maximisation on points (d, m, n) with weights (m, n).

        A component with few effective samples stays near its old mean and near unit deviation.
        `dependence` points say as much as one independent point.
        """
        ratios = self.log_ratios(u)
        belonging = np.exp(ratios - ratios.max(axis=1, keepdims=True))
        belonging *= (weights / belonging.sum(axis=1))[:, None, :]
        mass = belonging.sum(axis=2, keepdims=True) + 1e-300
        belonging /= mass
        noise = (belonging**2).sum(axis=2, keepdims=True)  # One over the effective number of samples.
        trust = (mass > 1e-200) / (1 + _PRIOR_SAMPLES * noise)
        points, noise = u.transpose(1, 2, 0), dependence * noise
        mean = belonging @ points
        variance = np.maximum(belonging @ points**2 - mean**2, _NARROWEST**2)
        share = mass[:, :, 0] / mass.sum(axis=1) + 0.05 / mass.shape[1]
        return Mixture(
            trust * _shrunk(mean, noise * variance) + (1 - trust) * self.mean,
            np.exp(trust * _shrunk(np.log(variance), 2 * noise) / 2),
            share / share.sum(axis=1, keepdims=True),
        )


def _shrunk(estimates: Floats, variance: Floats) -> Floats:
    """James and Stein's shrinkage of many noisy coordinates towards their common mean."""
    common = estimates.mean(axis=2, keepdims=True)
    spread = ((estimates - common) ** 2).sum(axis=2, keepdims=True) + 1e-300
    return common + np.maximum(1 - max(estimates.shape[2] - 3, 0) * variance / spread, 0) * (
        estimates - common
    )


def fit_mixture(u: Floats, components: int, dependence: float) -> Mixture:
    """Fit equally weighted points (d, m, n), starting from points that lie far from each other."""
    rows = np.arange(u.shape[1])
    centres = [u.mean(axis=2)]
    distance = np.full(u.shape[1:], np.inf)
    for _ in range(components - 1):
        distance = np.minimum(distance, ((u - centres[-1][:, :, None]) ** 2).sum(axis=0))
        centres.append(u[:, rows, distance.argmax(axis=1)])
    mixture = Mixture.around(np.stack(centres).transpose(2, 0, 1))
    for _ in range(6 if components > 1 else 1):
        mixture = mixture.refitted(u, np.ones(u.shape[1:]), dependence)
    return mixture
