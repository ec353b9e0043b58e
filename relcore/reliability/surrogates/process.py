"""A Gaussian process for one output of a simulation. scikit-learn gives the kernel and its likelihood."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy  # It loads each of its packages on first use.

from relcore.arrays import Floats
from relcore.reliability.surrogates.expansion import Expansion, covariances

# With more inputs, a length for each costs more to fit than the runs can tell.
_MOST_LENGTHS = 24
_LEAST_NOISE = 1e-9
_FAR_BEYOND, _SQUEEZED_SPREAD = 100.0, 3.0
_FIRST_STEPS, _LATER_STEPS = 40, 12


@dataclass(frozen=True)
class Scaling:
    """Rows of values to about ±1. Where `knee` is not 0, through ln(x/knee), in which a power law is linear.

    The knee lies between 0 and all values seen. Beyond it a tangent takes over, so that 0 has a place.
    """

    knee: Floats
    centre: Floats
    spread: Floats

    @classmethod
    def of(cls, values: Floats, logarithmic: bool) -> "Scaling":
        """For values (d, n). Only a row of one sign can be logarithmic."""
        one_sign = (values > 0).all(axis=1) | (values < 0).all(axis=1)
        knee = np.where(one_sign & logarithmic, np.sign(values[:, 0]) * np.abs(values).min(axis=1) / 20, 0.0)
        bent = cls(knee, np.zeros_like(knee), np.ones_like(knee))(values)
        spread = np.where(np.ptp(bent, axis=1) > 0, bent.std(axis=1), 1e-9 * np.abs(bent[:, 0]) + 1e-100)
        return cls(knee, bent.mean(axis=1), spread)

    def __call__(self, values: Floats) -> Floats:
        bent = np.array(values, float)
        for row in np.flatnonzero(self.knee):
            ratio = bent[row] / self.knee[row]
            if (ratio >= 1).all():
                np.log(ratio, out=bent[row])
            else:
                bent[row] = np.log(np.maximum(ratio, 1)) + np.minimum(ratio - 1, 0)
        bent -= self.centre[:, None]
        bent /= self.spread[:, None]
        return bent

    def undone(self, scaled: Floats) -> Floats:
        """For a scaling of one row, and values of any shape."""
        bent = self.centre[0] + self.spread[0] * scaled
        return self.knee[0] * (np.exp(np.clip(bent, 0, 200)) + np.minimum(bent, 0)) if self.knee[0] else bent

    def log_slope(self, values: Floats) -> float:
        """Σ ln d(scaled)/d(value) over one row, by which likelihoods under two scalings compare."""
        bend = np.log(np.abs(values)).sum() if self.knee[0] else 0.0
        return float(-bend - values.size * np.log(self.spread[0]))


@dataclass(frozen=True)
class Squeeze:
    """One row through asinh((y − middle)/width), so that a few huge values do not drown the rest."""

    middle: float
    width: float

    def __call__(self, values: Floats) -> Floats:
        return np.arcsinh((values - self.middle) / self.width) / _SQUEEZED_SPREAD

    def undone(self, scaled: Floats) -> Floats:
        return self.middle + self.width * np.sinh(np.clip(_SQUEEZED_SPREAD * scaled, -200, 200))

    def log_slope(self, values: Floats) -> float:
        return float(-np.log(_SQUEEZED_SPREAD * np.hypot(values - self.middle, self.width)).sum())


def _squeezes(y: Floats) -> list[Squeeze]:
    """Around the first run, which is at the medians, if some values lie far beyond the nearest."""
    gaps = np.abs(y - y[0])
    if not (gaps := gaps[gaps > 0]).size:
        return []
    width = float(np.quantile(gaps, 0.15))
    return [Squeeze(float(y[0]), one) for one in (width, 10 * width) if gaps.max() > _FAR_BEYOND * one]


@dataclass(frozen=True)
class Process:
    """Matérn's 5/2 kernel about a linear trend, with noise. Points x are (d, k), in the inputs' own units.

    The mean and the deviation are those of the scaled output, which `value` turns into the output.
    """

    inputs: Scaling
    output: Scaling | Squeeze
    is_logarithmic: bool
    theta: Floats
    """The logarithms of the kernel's variance, its lengths, the trend's variance and the noise's."""
    log_likelihood: float
    expansion: Expansion
    whitener: Floats
    """The inverse of the Cholesky factor of the runs' covariance."""

    def mean(self, x: Floats) -> Floats:
        return self.expansion(self.inputs(x))

    def value(self, scaled: Floats) -> Floats:
        return self.output.undone(scaled)

    def scaled(self, values: Floats) -> Floats:
        return self.output(values[None])[0]

    def deviation(self, x: Floats) -> Floats:
        """It includes the noise, since a run's own scatter decides failure too."""
        z, (variance, trend, noise) = self.inputs(x).T, np.exp(self.theta[[0, -2, -1]])
        explained = self._explained(z)
        left = variance + trend * (1 + np.vecdot(z, z)) - np.vecdot(explained, explained)
        return np.sqrt(np.maximum(left, 0) + noise)

    def covariance(self, x: Floats) -> Floats:
        z = self.inputs(x).T
        explained = self._explained(z)
        return self._prior(z, z) - explained @ explained.T + np.exp(self.theta[-1]) * np.eye(len(z))

    def _explained(self, z: Floats) -> Floats:
        return self._prior(z, self.expansion.centres * self.expansion.lengths) @ self.whitener.T

    def _prior(self, first: Floats, second: Floats) -> Floats:
        variance, trend = np.exp(self.theta[[0, -2]])
        return covariances(
            np.ascontiguousarray(first), np.ascontiguousarray(second), self.expansion.lengths, variance, trend
        )


def fit_process(x: Floats, y: Floats, earlier: Process | None = None, afresh: bool = True) -> Process:
    """The likeliest process for outputs y (n,) at points x (d, n).

    It goes on from the `earlier` one. `afresh` also tries plain and logarithmic scales from a neutral start.
    """
    fits = []
    if earlier:
        squeeze = earlier.output if isinstance(earlier.output, Squeeze) else None
        fits.append(_fit(x, y, earlier.is_logarithmic, earlier.theta, squeeze))
    if afresh or not earlier:
        can_bend = Scaling.of(np.vstack([x, y]), True).knee.any()
        fits += [_fit(x, y, logarithmic, None) for logarithmic in (False, True)[: 1 + can_bend]]
        fits += [_fit(x, y, False, None, squeeze) for squeeze in _squeezes(y)]
    return max(fits, key=lambda fit: fit.log_likelihood)


def _kernel(d: int) -> Any:
    from sklearn.gaussian_process import kernels

    lengths = np.full(d, 2 * np.sqrt(d)) if 1 < d <= _MOST_LENGTHS else 2 * np.sqrt(d)
    return (
        kernels.ConstantKernel(1.0, (1e-4, 1e3)) * kernels.Matern(lengths, (0.05, 300.0), nu=2.5)
        + kernels.ConstantKernel(0.3, (1e-3, 1e2)) * kernels.DotProduct(1.0, "fixed")
        + kernels.WhiteKernel(1e-5, (_LEAST_NOISE, 1e-1))
    )


def _fit(
    x: Floats, y: Floats, logarithmic: bool, start: Floats | None, squeeze: Squeeze | None = None
) -> Process:
    from sklearn.gaussian_process import GaussianProcessRegressor

    inputs, output = Scaling.of(x, logarithmic), squeeze or Scaling.of(y[None], logarithmic)
    z, scaled = inputs(x).T, output(y[None])[0]
    kernel = _kernel(len(x))
    if start is not None and len(start) != len(kernel.theta):
        start = None
    library = GaussianProcessRegressor(kernel, alpha=0.0, optimizer=None).fit(z, scaled)

    def cost(theta: Floats) -> tuple[float, Floats]:
        value, slope = library.log_marginal_likelihood(theta, eval_gradient=True, clone_kernel=False)
        return (-value / len(y), -slope / len(y)) if np.isfinite(value) else (1e6, np.zeros_like(theta))

    options = {"maxiter": _FIRST_STEPS if start is None else _LATER_STEPS, "ftol": 1e-4, "maxls": 8}
    first = kernel.theta if start is None else start
    theta = scipy.optimize.minimize(cost, first, jac=True, bounds=kernel.bounds, options=options).x
    while True:
        try:
            library = GaussianProcessRegressor(kernel.clone_with_theta(theta), alpha=0.0, optimizer=None)
            library.fit(z, scaled)
            break
        except np.linalg.LinAlgError:
            theta[-1] += np.log(10)
    variance, trend = np.exp(theta[[0, -2]])
    lengths, alpha = np.exp(theta[1:-2]) * np.ones(len(x)), library.alpha_
    return Process(
        inputs,
        output,
        logarithmic,
        theta,
        library.log_marginal_likelihood_value_ + output.log_slope(y),
        Expansion(z / lengths, lengths, variance * alpha, trend * alpha @ z, trend * alpha.sum(), True),
        scipy.linalg.solve_triangular(library.L_, np.eye(len(y)), lower=True),
    )
