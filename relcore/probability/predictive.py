"""The distribution of a further value, given a sample: the family averaged over what its fit leaves open.

The prior is flat in the location and in the logarithm of the scale. With it, a further value falls below the
predictive p-quantile with probability p exactly, whatever the true location and scale, and for a censored
sample too. A normal sample gives Student's t. A GEV's shape has a flat prior from −1 to 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from relcore.arrays import Floats, Real
from relcore.probability.bisection import bisected
from relcore.probability.distributions import Distribution, Maximum, normal_from_tails
from relcore.probability.likelihood import LAWS, Likelihood, peak

_REACH, _PIECES = 12.0, 192
_KNOTS = np.linspace(-_REACH, _REACH, _PIECES + 1)
# With three parameters: the grid's step in standard deviations, and the normal score to which it holds.
_COARSE = 0.9, 7.0
_MOST_NODES = 2_000_000
_LARGEST_LOG = 300.0


class NoPosterior(ValueError):
    """The sample leaves the parameters too open to be integrated."""


@dataclass(frozen=True, eq=False)
class Posterior:
    """Nodes of the parameters with their weights, for y = `centre` + `spread`·sinh(w)."""

    family: str
    centre: float
    spread: float
    offset: Floats
    """The location less `centre`."""
    scale: Floats
    shape: Floats
    weights: Floats
    _pieces: dict[float, Floats] = field(default_factory=dict, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        """The same whichever tables have been asked for, since it is part of the key of cached results."""
        return vars(self) | {"_pieces": {1.0: self.pieces(1.0)}}

    @classmethod
    def of(cls, likelihood: Likelihood) -> "Posterior":
        """For one sample, by the trapezoidal rule on a grid that grows until its faces carry nothing."""

        def log_density(theta: Floats) -> Floats:
            return likelihood.log_value(theta) + theta[1] - (theta[2:] ** 2).sum(axis=0) / 2

        mode, curvature, found = peak(log_density, likelihood.start())
        if not found[0]:
            raise NoPosterior
        step, reach = _COARSE if likelihood.law.has_shape else (0.5, _REACH)
        steps = step / np.sqrt(np.diag(curvature[0]))[:, None]
        ends = np.full((len(mode), 2), [-1, 1]) * int((reach + 2) / step)
        while True:
            grid = np.stack(np.meshgrid(*(np.arange(low, high + 1) for low, high in ends), indexing="ij"))
            if grid[0].size > _MOST_NODES:
                raise NoPosterior
            theta = (mode + steps * grid.reshape(len(mode), -1))[:, None]
            values = log_density(theta).reshape(grid[0].shape)
            matters = values > values.max() - reach**2 / 2 - 14  # The rest move no quantile within reach.
            cut = np.array([[matters.take(end, axis).any() for end in (0, -1)] for axis in range(len(mode))])
            if not cut.any():
                break
            ends = np.where(cut, ends * 3 // 2, ends)
        theta = theta[:, :, matters.ravel()]
        offset, scale, shape = (value[0] for value in likelihood.parameters(theta))
        centre, spread = likelihood.centre.item(), likelihood.spread.item()
        weights = special.softmax(values[matters])
        return cls(likelihood.family, centre, spread, offset, scale, shape, weights)

    @classmethod
    def around(cls, loc: float, scale: float, shape: float, error: float) -> "Posterior":
        """A GEV times a lognormal factor of median 1, whose logarithm has the deviation `error`."""
        z = np.linspace(-_REACH - 1, _REACH + 1, 261)
        factor, weights = np.exp(error * z), special.softmax(-(z**2) / 2)
        return cls("gev", loc, scale, loc * (factor - 1), scale * factor, np.full(z.size, shape), weights)

    def pieces(self, count: float) -> Floats:
        """w(u) of the largest of `count` further values, as cubics between the knots, shape (pieces, 4)."""
        if count not in self._pieces:
            from scipy import interpolate  # It takes half a second, which few studies need to spend.

            w = np.sinh(np.linspace(-6.0, 6.0, 49))
            for targets in (np.linspace(-1.2, 1.2, 33), np.linspace(-1.1, 1.1, 49), np.linspace(-1, 1, 161)):
                u, w = self._rising(w, count)
                w = np.union1d(
                    w[[0, -1]], interpolate.pchip_interpolate(u, w, (_REACH * targets).clip(*u[[0, -1]]))
                )
            u, w = self._rising(w, count)
            spline = interpolate.CubicSpline(u, w)
            # Limited values and slopes keep the map rising where the spline would overshoot.
            w = np.maximum.accumulate(spline(_KNOTS.clip(*u[[0, -1]])))
            secants = np.pad(np.diff(w) / np.diff(_KNOTS), 1, "edge")
            slopes = spline(_KNOTS, 1).clip(0, 3 * np.minimum(secants[:-1], secants[1:]))
            self._pieces[count] = interpolate.CubicHermiteSpline(_KNOTS, w, slopes).c.T
        return self._pieces[count]

    def scores(self, distances: Floats, count: float = 1.0) -> Floats:
        """The normal scores at y = `centre` + `distances`. Values share the parameters: F = E[F^count]."""
        u, log_cdf = np.empty(distances.size), LAWS[self.family].log_cdf
        with np.errstate(all="ignore"):
            for index, distance in enumerate(distances):
                logs = count * log_cdf(distance - self.offset, self.scale, self.shape)
                u[index] = normal_from_tails(
                    (self.weights * np.exp(logs)).sum(), -(self.weights * np.expm1(logs)).sum()
                )
        return u

    def _rising(self, w: Floats, count: float) -> tuple[Floats, Floats]:
        """The normal scores at w, and w, where they rise and are near the table's range."""
        u = self.scores(self.spread * np.sinh(w), count).clip(-2 * _REACH, 2 * _REACH)
        inner = np.flatnonzero(np.abs(u) < 1.25 * _REACH)
        kept = slice(max(inner[0] - 1, 0), inner[-1] + 2) if inner.size else slice(None)
        u, w = u[kept], w[kept]
        rises = np.diff(np.maximum.accumulate(u), prepend=-np.inf) > 1e-3
        return u[rises], w[rises]


@dataclass(frozen=True, eq=False)
class Quantiles:
    """The tables of several posteriors of one family, each for the largest of its count of values."""

    rows: tuple[tuple[Posterior, float], ...]

    @cached_property
    def _arrays(self) -> tuple[Floats, Floats, Floats]:
        centres, spreads = np.array([(one.centre, one.spread) for one, _ in self.rows]).T
        return np.stack([one.pieces(count) for one, count in self.rows]), centres, spreads

    def __call__(self, row: Any, u: Floats) -> Floats:
        pieces, centres, spreads = self._arrays
        within = np.clip(np.nan_to_num(u), -_REACH, _REACH)
        piece = np.minimum(((within + _REACH) * (_PIECES / 2 / _REACH)).astype(int), _PIECES - 1)
        t, (a, b, c, d) = within - _KNOTS[piece], np.moveaxis(pieces[row, piece], -1, 0)
        w = ((a * t + b) * t + c) * t + d
        with np.errstate(over="ignore"):
            if (beyond := u != within).any():  # On as a power law, in which w is linear in u².
                slope = np.maximum((3 * a * t + 2 * b) * t + c, 1e-9)
                w = w + np.where(beyond, slope * np.sign(u) * (u**2 - _REACH**2) / (2 * _REACH), 0.0)
            limit = np.where(np.isinf(u), np.inf, _LARGEST_LOG)
            y = centres[row] + spreads[row] * np.sinh(np.clip(w, -limit, limit))
        return np.exp(np.clip(y, -limit, limit)) if LAWS[self.rows[0][0].family].logarithmic else y


@dataclass(frozen=True)
class Predictive(Distribution):
    """In each cell, `factor` times the `row` of `quantiles`. `fitted` is the same without the fit's error."""

    quantiles: Quantiles
    row: Any
    factor: Real
    fitted: Distribution

    def from_normal(self, u: Floats) -> Floats:
        return self.factor * self.quantiles(self.row, np.asarray(u, float))

    def to_normal(self, x: Floats) -> Floats:
        shape = np.broadcast_shapes(*map(np.shape, (x, self.row, self.factor)))
        ends = np.full(shape, -40.0), np.full(shape, 40.0)
        low, high = bisected(lambda u: ~(self.from_normal(u) < x), *ends, 52)
        beyond = [np.isnan(x + low), low == -40, high == 40]
        return np.select(beyond, [np.nan, -np.inf, np.inf], (low + high) / 2)


def predictive(
    fitted: Distribution,
    posteriors: Sequence[Posterior],
    which: Any = 0,
    count: Real = 1.0,
    factor: Real = 1.0,
) -> Predictive:
    """In each cell, the largest of `count` further values, by the posterior at position `which`."""
    pairs = np.stack(np.broadcast_arrays(which, count), axis=-1)
    distinct, row = np.unique(pairs.reshape(-1, 2), axis=0, return_inverse=True)
    quantiles = Quantiles(tuple((posteriors[int(position)], float(n)) for position, n in distinct))
    return Predictive(quantiles, row.reshape(pairs.shape[:-1])[()], factor, fitted)


def largest(distribution: Distribution, count: Real) -> Distribution:
    """The largest of `count` repetitions. Those of a fitted variable share the one error of its fit."""
    if not isinstance(distribution, Predictive):
        return Maximum(distribution, count)
    posteriors, counts = zip(*distribution.quantiles.rows, strict=True)
    fitted, row = Maximum(distribution.fitted, count), distribution.row
    return predictive(fitted, posteriors, row, np.array(counts)[row] * count, distribution.factor)


def as_fitted(distribution: Distribution) -> Distribution:
    """Without the error of any fit. Moments are taken of this, since a predictive one may have none."""
    if isinstance(distribution, Predictive):
        return distribution.fitted
    inner = getattr(distribution, "base", None)
    if inner is None or (plain := as_fitted(inner)) is inner:
        return distribution
    return replace(distribution, base=plain)  # type: ignore[call-arg]
