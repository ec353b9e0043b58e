"""Gumbel and GEV fits to block maxima, with their uncertainty.

F(x) = exp(−(1 + ξ(x − loc)/scale)^(−1/ξ)), with ξ = `shape` signed as in Coles (2001), and 0 for Gumbel.
`maxima` has shape (..., n): the leading axes are separate samples, and each parameter has shape (...).
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from scipy import special

from relcore.arrays import Floats, Mask, Real
from relcore.probability.bisection import bisected
from relcore.probability.distributions import GeneralizedExtremeValue

# The likelihood has no maximum below ξ = −1, and the usual theory of its errors ends at −1/2.
_SHAPES = np.linspace(-1.0, 1.5, 26)
REGULAR_SHAPE = -0.5
_GUMBEL_SCALE = np.sqrt(6) / np.pi
_GUMBEL_SKEWNESS = 12 * np.sqrt(6) * special.zeta(3) / np.pi**3
_GUMBEL_KURTOSIS = 5.4


@dataclass(frozen=True)
class ExtremeFit:
    """`covariance`, shape (..., 3, 3), is the large-sample one of (loc, scale, shape).

    `converged` is False where the sample has no spread, or its likelihood has no peak with −1 < ξ < 1.5.
    Errors and intervals hold only where the shape is above `REGULAR_SHAPE`.
    """

    loc: Floats
    scale: Floats
    shape: Floats
    covariance: Floats
    converged: Mask

    @property
    def distribution(self) -> GeneralizedExtremeValue:
        return GeneralizedExtremeValue(self.loc, self.scale, self.shape)

    @property
    def errors(self) -> Floats:
        """The standard errors of (loc, scale, shape), shape (..., 3)."""
        return np.sqrt(np.diagonal(self.covariance, axis1=-2, axis2=-1))

    def level(self, reduced: Real) -> Floats:
        """The value at Gumbel's reduced variate y = −ln(−ln F), which broadcasts with the parameters."""
        return gev_level(self.loc, self.scale, self.shape, reduced)

    def level_error(self, reduced: Real) -> Floats:
        """The standard error of `level`, by the delta method."""
        gradient = self._level_gradient(reduced)
        return np.sqrt(np.einsum("...i,...ij,...j->...", gradient, self.covariance, gradient))

    def maximum_of(self, blocks: Real) -> "ExtremeFit":
        """The fit for the largest of so many independent blocks, such as a year's from daily maxima."""
        reduced = np.log(blocks)
        growth = np.exp(self.shape * reduced)
        loc, scale, shape, growth = np.broadcast_arrays(
            self.level(reduced), self.scale * growth, self.shape, growth
        )
        jacobian = np.zeros((*loc.shape, 3, 3))
        jacobian[..., 0, :] = self._level_gradient(reduced)
        jacobian[..., 1, 1], jacobian[..., 1, 2], jacobian[..., 2, 2] = growth, scale * reduced, 1.0
        covariance = jacobian @ self.covariance @ np.swapaxes(jacobian, -1, -2)
        return ExtremeFit(loc, scale, shape, covariance, np.broadcast_to(self.converged, loc.shape))

    def _level_gradient(self, reduced: Real) -> Floats:
        by_scale = reduced * special.exprel(self.shape * reduced)
        by_shape = self.scale * reduced**2 * special.hyp1f1(2, 3, self.shape * reduced) / 2
        return np.stack([np.ones_like(by_scale), by_scale, by_shape], axis=-1)


def reduced_variate(return_period: Real) -> Floats:
    """Gumbel's y for the level that one block exceeds with probability 1/`return_period`."""
    return -np.log(-np.log1p(-1 / np.asarray(return_period, float)))


def gev_level(loc: Real, scale: Real, shape: Real, reduced: Real) -> Floats:
    """loc + scale·(exp(ξy) − 1)/ξ."""
    return loc + scale * reduced * special.exprel(shape * reduced)


def gev_reduced(loc: Real, scale: Real, shape: Real, x: Real) -> Floats:
    """The inverse of `gev_level`; infinite outside the support."""
    z = (x - loc) / scale
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(shape == 0, z, np.log1p(np.maximum(shape * z, -1.0)) / shape)


def gumbel_plot_positions(count: int) -> Floats:
    """The reduced variates of `count` maxima in rising order, by Gringorten's F = (i − 0.44)/(n + 0.12)."""
    return -np.log(-np.log((np.arange(1, count + 1) - 0.44) / (count + 0.12)))


def log_likelihood(maxima: Floats, loc: Real, scale: Real, shape: Real) -> Floats:
    """The GEV log-likelihood, shape (...); −∞ where a value lies outside the support."""
    loc, scale, shape = (np.asarray(value)[..., None] for value in (loc, scale, shape))
    y = gev_reduced(loc, scale, shape, maxima)
    with np.errstate(over="ignore", invalid="ignore"):
        terms = -np.log(scale) - (1 + shape) * y - np.exp(-y)
    return np.where(np.isfinite(y), terms, -np.inf).sum(axis=-1)


def fit_gumbel(maxima: Floats) -> ExtremeFit:
    """Maximum likelihood: the scale is the one root of b = mean(x) − Σ x·exp(−x/b) / Σ exp(−x/b)."""
    z, mean, std, varied = _standardised(maxima)
    low, high = np.zeros(mean.shape), -z.min(axis=-1)
    scale = high / 2
    for _ in range(100):
        weights = special.softmax(-z / scale[..., None], axis=-1)
        centre = (weights * z).sum(axis=-1)
        misfit = scale + centre
        low, high = np.where(misfit < 0, scale, low), np.where(misfit < 0, high, scale)
        newton = scale - misfit / (1 + (weights * (z - centre[..., None]) ** 2).sum(axis=-1) / scale**2)
        if (done := np.abs(misfit) < 1e-13).all():
            break
        scale = np.where(done, scale, np.where((low < newton) & (newton < high), newton, (low + high) / 2))
    loc = scale * (np.log(z.shape[-1]) - special.logsumexp(-z / scale[..., None], axis=-1))
    return _with_observed_information(z, mean, std, (loc, scale, np.zeros_like(loc)), 2, varied & done)


def fit_gumbel_moments(maxima: Floats) -> ExtremeFit:
    """The Gumbel law with the sample's mean and standard deviation (divisor n − 1)."""
    z, mean, std, varied = _standardised(maxima)
    # The covariance of the sample's mean and deviation, carried to (loc, scale, shape).
    moments = np.array([[1, _GUMBEL_SKEWNESS / 2], [_GUMBEL_SKEWNESS / 2, (_GUMBEL_KURTOSIS - 1) / 4]])
    jacobian = np.array([[1, -np.euler_gamma * _GUMBEL_SCALE], [0, _GUMBEL_SCALE], [0, 0]])
    covariance = (std**2 / z.shape[-1])[..., None, None] * (jacobian @ moments @ jacobian.T)
    scale = _GUMBEL_SCALE * std
    return ExtremeFit(mean - np.euler_gamma * scale, scale, np.zeros_like(scale), covariance, varied)


def fit_gev(maxima: Floats) -> ExtremeFit:
    """Maximum likelihood. It needs no starting point: it climbs the highest peak of the shape's profile."""
    z, mean, std, varied = _standardised(maxima)
    peaks = np.array([_gev_peak(sample) for sample in z.reshape(-1, z.shape[-1])])
    loc, scale, shape, found = peaks.T.reshape(4, *mean.shape)
    return _with_observed_information(z, mean, std, (loc, scale, shape), 3, varied & (found == 1))


def likelihood_boundary(maxima: Floats, fit: ExtremeFit, confidence: float) -> Floats:
    """Points (loc, scale, shape), shape (3, k), where the log-likelihood has fallen by χ²₁(confidence)/2.

    The least and greatest of any function over them, such as a return level, are the ends of its
    profile-likelihood interval. `maxima` is one sample, shape (n,), and `fit` its converged fit by maximum
    likelihood. A point is NaN where the likelihood does not fall that far, so that no interval can be given.
    """
    free = 3 if fit.covariance[2, 2] > 0 else 2
    centre = np.array([fit.loc, np.log(fit.scale), fit.shape])
    per_unit = np.array([1, 1 / fit.scale, 1])[:free]
    root = np.zeros((3, free))
    root[:free] = np.linalg.cholesky(fit.covariance[:free, :free] * np.outer(per_unit, per_unit))
    rays = root @ _directions(free)
    radius = special.ndtri((1 + confidence) / 2)
    floor = log_likelihood(maxima, fit.loc, fit.scale, fit.shape) - radius**2 / 2

    def points(distance: Floats) -> Floats:
        loc, log_scale, shape = centre[:, None] + distance * rays
        return np.array([loc, np.exp(log_scale), shape])

    def inside(distance: Floats) -> Mask:
        loc, scale, shape = points(distance)
        return (log_likelihood(maxima, loc, scale, shape) > floor) & (shape > _SHAPES[0])

    low, high = np.zeros(rays.shape[1]), np.full(rays.shape[1], 1.5 * radius)
    for _ in range(6):
        if not (still := inside(high)).any():
            break
        low, high = np.where(still, high, low), np.where(still, 1.5 * high, high)
    ends = bisected(lambda distance: ~inside(distance), low, high, 16)
    return np.where(still, np.nan, points((ends[0] + ends[1]) / 2))


def anderson_darling(maxima: Floats, fit: ExtremeFit) -> Floats:
    """The statistic A² of the sample against the fit, shape (...)."""
    parameters = (np.asarray(value)[..., None] for value in (fit.loc, fit.scale, fit.shape))
    loc, scale, shape = parameters
    count = maxima.shape[-1]
    with np.errstate(over="ignore", divide="ignore"):
        log_cdf = -np.exp(-gev_reduced(loc, scale, shape, np.sort(maxima)))
        log_sf = np.log(-np.expm1(log_cdf))
    return -count - ((2 * np.arange(count) + 1) * (log_cdf + log_sf[..., ::-1])).mean(axis=-1)


def _standardised(maxima: Floats) -> tuple[Floats, Floats, Floats, Mask]:
    """Samples of mean 0 and deviation 1. One with no spread is replaced, and gets a deviation of 0."""
    maxima = np.asarray(maxima, float)
    if maxima.shape[-1] < 2:
        raise ValueError("a fit needs at least two maxima")
    varied = np.ptp(maxima, axis=-1) > 1e-12 * np.abs(maxima).max(axis=-1)
    z = np.where(varied[..., None], maxima, gumbel_plot_positions(maxima.shape[-1]))
    std = z.std(axis=-1, ddof=1)
    z = (z - z.mean(axis=-1, keepdims=True)) / std[..., None]
    return z, np.asarray(maxima.mean(axis=-1)), np.where(varied, std, 0.0), np.asarray(varied)


def _gev_peak(z: Floats) -> tuple[float, float, float, bool]:
    """(loc, scale, shape, found) for one standardised sample.

    With y = ln(1 + ξz/s)/ξ, the law is F = exp(−exp(m − y)). The best m has a closed form, and the support
    holds the sample whenever s > max(−ξz), so no trial is ever infeasible.
    """
    extremes = z.min(), z.max()

    def trial(shape: float, log_slack: float) -> tuple[float, float, float]:
        s = max(-shape * extreme for extreme in extremes) + np.exp(log_slack)
        y = np.log1p(z * (shape / s)) / shape if shape else z / s
        m = (least := y.min()) - np.log(np.exp(least - y).mean())
        return np.log(s) + (1 + shape) * y.mean() - m, s, m

    def best_trial(shape: float, tolerance: float = 1e-9) -> tuple[float, float, float]:
        return trial(shape, _minimiser(lambda log_slack: trial(shape, log_slack)[0], -25, 5, tolerance))

    profile = np.array([best_trial(shape, 1e-3)[0] for shape in _SHAPES])
    inner = 1 + np.flatnonzero((profile[1:-1] <= profile[:-2]) & (profile[1:-1] <= profile[2:]))
    if inner.size:
        best = inner[np.argmin(profile[inner])]
        shape = _minimiser(lambda shape: best_trial(shape)[0], _SHAPES[best - 1], _SHAPES[best + 1], 1e-8)
    else:
        shape = _SHAPES[np.argmin(profile)]
    _, s, m = best_trial(shape)
    return float(gev_level(0.0, s, shape, m)), s * np.exp(shape * m), shape, bool(inner.size)


def _minimiser(function: Callable[[float], float], low: float, high: float, tolerance: float) -> float:
    from scipy import optimize  # It takes half a second, which few studies need to spend.

    return optimize.minimize_scalar(function, bounds=(low, high), options={"xatol": tolerance}).x


def _with_observed_information(
    z: Floats, mean: Floats, std: Floats, peak: tuple[Floats, Floats, Floats], free: int, converged: Mask
) -> ExtremeFit:
    """The fit in the sample's units, with the inverse of the likelihood's curvature as its covariance."""
    centre = np.stack(peak, axis=-1)
    steps = 1e-4 * np.stack([peak[1], peak[1], np.ones_like(peak[1])], axis=-1)

    def shifted(direction: Floats) -> Floats:
        return log_likelihood(z, *np.moveaxis(centre + steps * direction, -1, 0))

    information, axes = np.empty((*mean.shape, free, free)), np.eye(3)
    for i, j in combinations_with_replacement(range(free), 2):
        along, across = (axes[i] + axes[j]) / 2, (axes[i] - axes[j]) / 2
        with np.errstate(invalid="ignore"):
            difference = shifted(across) + shifted(-across) - shifted(along) - shifted(-along)
        information[..., i, j] = information[..., j, i] = difference / (steps[..., i] * steps[..., j])
    finite = np.isfinite(information).all(axis=(-2, -1))
    information[~finite] = -np.eye(free)
    peaked = np.linalg.eigvalsh(information)[..., 0] > 0
    covariance = np.zeros((*mean.shape, 3, 3))
    covariance[..., :free, :free] = np.where(peaked[..., None, None], np.linalg.pinv(information), np.nan)
    units = np.stack([std, std, np.ones_like(std)], axis=-1)
    covariance *= units[..., :, None] * units[..., None, :]
    return ExtremeFit(mean + std * peak[0], std * peak[1], peak[2], covariance, converged & peaked)


def _directions(dimensions: int) -> Floats:
    """Unit vectors spread evenly round a circle or, on a Fibonacci spiral, over a sphere."""
    if dimensions == 2:
        angle = np.linspace(0, 2 * np.pi, 720, endpoint=False)
        return np.array([np.cos(angle), np.sin(angle)])
    count = 6000
    height, angle = (2 * np.arange(count) + 1) / count - 1, np.pi * (3 - np.sqrt(5)) * np.arange(count)
    return np.array([np.sqrt(1 - height**2) * np.cos(angle), np.sqrt(1 - height**2) * np.sin(angle), height])
