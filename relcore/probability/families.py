"""Distributions by name, from their moments or from their own parameters, with every domain checked."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from relcore.arrays import Floats
from relcore.errors import suggestion
from relcore.probability import distributions as d
from relcore.probability.bisection import bisected
from relcore.probability.domains import InvalidParameter, require
from relcore.probability.scipy_family import ScipyDistribution, scipy_family

__all__ = ["FAMILIES", "InvalidParameter", "distribution", "find_family", "require"]

MOMENT_KEYS = ("mean", "nominal", "bias", "std", "cov")


def _normal(mean: Floats, std: Floats) -> d.Distribution:
    return d.Normal(mean, std)


def _lognormal(mean: Floats, std: Floats, loc: Floats) -> d.Distribution:
    bound = "its lower bound 'loc'" if np.any(loc) else "0"
    require(mean > loc, "mean", mean, f"the mean of a lognormal variable must be above {bound}")
    variance = np.log1p((std / (mean - loc)) ** 2)
    return d.Lognormal(np.log(mean - loc) - variance / 2, np.sqrt(variance), loc)


def _gumbel(mean: Floats, std: Floats) -> d.Distribution:
    scale = std * np.sqrt(6) / np.pi
    return d.Gumbel(mean - np.euler_gamma * scale, scale)


def _log_second_moment(power: Floats) -> Floats:
    """ln(1 + COV²) of E^power for a unit exponential E. The series avoids cancellation near 0."""
    series = sum(special.zeta(n) * (2**n - 2) / n * (-power) ** n for n in range(2, 9))
    return np.where(
        np.abs(power) < 5e-3, series, special.gammaln(1 + 2 * power) - 2 * special.gammaln(1 + power)
    )


def _power_of_exponential(sign: float, mean: Floats, std: Floats, loc: Floats) -> d.Distribution:
    """Weibull (sign 1) and Fréchet (sign −1) variables are loc + scale·E^(sign/shape)."""
    require(mean > loc, "mean", mean, "the mean must be above the lower bound 'loc' (0 by default)")
    target, inverse = np.unique(np.log1p((std / (mean - loc)) ** 2), return_inverse=True)
    low, high = np.full(target.shape, -40.0), np.full(target.shape, np.log(100.0 if sign > 0 else 0.5))
    low, _ = bisected(lambda log_power: _log_second_moment(sign * np.exp(log_power)) > target, low, high, 58)
    power = np.exp(low)[inverse]
    return (d.Weibull if sign > 0 else d.Frechet)(
        1 / power, (mean - loc) / special.gamma(1 + sign * power), loc
    )


def _gev(mean: Floats, std: Floats, shape: Floats) -> d.Distribution:
    require(shape < 0.5, "shape", shape, "a GEV variable has a deviation only for a shape below 0.5")
    xi = np.where(np.abs(shape) < 1e-8, 1e-8, shape)
    first = special.gammaln(1 - xi)
    scale = std * np.abs(xi) / (np.exp(first) * np.sqrt(np.expm1(_log_second_moment(-xi))))
    return d.GeneralizedExtremeValue(mean - scale * np.expm1(first) / xi, scale, shape)


def _gamma(mean: Floats, std: Floats, loc: Floats) -> d.Distribution:
    require(mean > loc, "mean", mean, "the mean must be above the lower bound 'loc' (0 by default)")
    return d.Gamma(((mean - loc) / std) ** 2, std**2 / (mean - loc), loc)


def _beta(mean: Floats, std: Floats, low: Floats, high: Floats) -> d.Distribution:
    require((low < mean) & (mean < high), "mean", mean, "the mean must lie between 'low' and 'high'")
    total = (mean - low) * (high - mean) / std**2 - 1
    require(total > 0, "std", std, "the deviation must be below sqrt((mean − low)(high − mean))")
    share = (mean - low) / (high - low)
    return d.Beta(share * total, (1 - share) * total, low, high)


def _uniform(mean: Floats, std: Floats) -> d.Distribution:
    return d.Uniform(mean - np.sqrt(3) * std, mean + np.sqrt(3) * std)


def _exponential(mean: Floats, std: Floats) -> d.Distribution:
    return d.Weibull(1.0, std, mean - std)


def _truncated_normal(mean: Floats, std: Floats, low: Floats, high: Floats) -> d.Distribution:
    """The parent normal whose truncation has this mean and deviation, by Newton's method."""
    require((low < mean) & (mean < high), "mean", mean, "the mean must lie between 'low' and 'high'")
    ends = np.clip(np.stack(np.broadcast_arrays((low - mean) / std, (high - mean) / std)), -1e6, 1e6)

    def misfit(mu: Floats, log_sigma: Floats) -> Floats:
        z = (ends - mu) / np.exp(log_sigma)
        density = np.exp(-(z**2) / 2 - d.log_normal_mass(z[0], z[1])) / np.sqrt(2 * np.pi)
        shift = density[0] - density[1]
        variance = 1 + z[0] * density[0] - z[1] * density[1] - shift**2
        return np.stack([mu + np.exp(log_sigma) * shift, log_sigma + np.log(variance) / 2])

    mu, log_sigma, h = np.zeros(ends.shape[1:]), np.zeros(ends.shape[1:]), 1e-6
    with np.errstate(all="ignore"):
        for _ in range(40):
            f = misfit(mu, log_sigma)
            by_mu, by_sigma = (misfit(mu + h, log_sigma) - f) / h, (misfit(mu, log_sigma + h) - f) / h
            determinant = by_mu[0] * by_sigma[1] - by_mu[1] * by_sigma[0]
            step = np.stack([f[0] * by_sigma[1] - f[1] * by_sigma[0], f[1] * by_mu[0] - f[0] * by_mu[1]])
            step /= determinant * np.maximum(1, np.abs(step[1] / determinant) / 0.3)
            mu, log_sigma = mu - step[0], log_sigma - step[1]
        reached = np.abs(misfit(mu, log_sigma)).max(axis=0) < 1e-8
    rule = "the deviation must be one that a cut normal can have ('mu' and 'sigma' set the uncut one)"
    require(reached, "std", std, rule)
    return d.TruncatedNormal(mean + std * mu, std * np.exp(log_sigma), low, high)


@dataclass(frozen=True)
class Family:
    own: tuple[str, ...]
    """The parameters that a mean and a deviation replace."""
    from_own: Callable[..., d.Distribution]
    from_moments: Callable[..., d.Distribution]
    shared: Mapping[str, float | None] = field(default_factory=dict)
    """The parameters of both forms, with their defaults, or None if required."""
    positive: tuple[str, ...] = ("sigma", "scale", "shape", "a", "b", "rate")


_SHIFT = {"loc": 0.0}
FAMILIES = {
    "normal": Family(("mu", "sigma"), d.Normal, _normal),
    "lognormal": Family(("mu", "sigma"), d.Lognormal, _lognormal, _SHIFT),
    "gumbel": Family(("loc", "scale"), d.Gumbel, _gumbel),
    "weibull": Family(("shape", "scale"), d.Weibull, partial(_power_of_exponential, 1), _SHIFT),
    "frechet": Family(("shape", "scale"), d.Frechet, partial(_power_of_exponential, -1), _SHIFT),
    "gev": Family(("loc", "scale"), d.GeneralizedExtremeValue, _gev, {"shape": None}, ("scale",)),
    "gamma": Family(("shape", "scale"), d.Gamma, _gamma, _SHIFT),
    "beta": Family(("a", "b"), d.Beta, _beta, {"low": 0.0, "high": 1.0}),
    "uniform": Family(("low", "high"), d.Uniform, _uniform),
    "exponential": Family(("rate",), lambda rate: d.Weibull(1.0, 1 / rate), _exponential),
    "truncated_normal": Family(
        ("mu", "sigma"), d.TruncatedNormal, _truncated_normal, {"low": -np.inf, "high": np.inf}
    ),
}


def _from_scipy(name: str, generic: Any) -> Family:
    shape_names = generic.shapes.replace(",", " ").split() if generic.shapes else []

    def from_own(loc: Floats, scale: Floats, **shapes: Floats) -> d.Distribution:
        values = tuple(shapes[key] for key in shape_names)
        if values:
            valid = ~np.isnan(generic.support(*values)[0])
            require(
                valid, shape_names[0], values[0], f"the shapes must be ones that scipy.stats.{name} takes"
            )
        return ScipyDistribution(name, values, loc, scale)

    def from_moments(mean: Floats, std: Floats, **shapes: Floats) -> d.Distribution:
        from_own(mean, std, **shapes)
        centre, variance = generic.stats(**shapes, moments="mv")
        require(np.isfinite(variance), "std", variance, "the family's variance must be finite to be scaled")
        scale = std / np.sqrt(variance)
        return from_own(mean - scale * centre, scale, **shapes)

    return Family(("loc", "scale"), from_own, from_moments, dict.fromkeys(shape_names), ("scale",))


def find_family(name: str) -> Family:
    """A built-in family, or else SciPy's. The prefix `scipy.` chooses SciPy's where both have the name."""
    if (built_in := name.lower().replace("é", "e")) in FAMILIES:
        return FAMILIES[built_in]
    bare = name.removeprefix("scipy.").removeprefix("stats.")
    if generic := scipy_family(bare):
        return _from_scipy(bare, generic)
    hint = suggestion(name, [*FAMILIES, "discrete", "mixture"])
    raise InvalidParameter(
        "dist", f"'{name}' is neither built in nor a continuous family of scipy.stats; {hint}"
    )


def distribution(name: str, /, **given: Any) -> d.Distribution:
    """A family from `mean` (or `nominal` and `bias`) with `std` or `cov`, or from its own parameters.

    Values are numbers or arrays over cells. A deviation of 0 gives a constant.
    """
    family = find_family(name)
    values = {key: np.asarray(value, float) for key, value in given.items()}
    valid_keys = [*MOMENT_KEYS, *family.own, *family.shared]
    for key, value in values.items():
        if key not in valid_keys:
            raise InvalidParameter(key, f"unknown key '{key}' for '{name}'; {suggestion(key, valid_keys)}")
        may_be_infinite = np.isinf(family.shared.get(key) or 0)
        require(~np.isnan(value) if may_be_infinite else np.isfinite(value), key, value, "must be finite")
        if key in family.positive:
            require(value > 0, key, value, "must be above 0")
    shared: dict[str, Any] = {key: values.get(key, default) for key, default in family.shared.items()}
    for key in (key for key, value in shared.items() if value is None):
        raise InvalidParameter(None, f"'{name}' needs '{key}'")
    if "low" in (bounds := shared | values) and "high" in bounds:
        require(np.less(bounds["low"], bounds["high"]), "high", bounds["high"], "must be above 'low'")
    own = {key: values[key] for key in family.own if key in values}
    forms = "give 'mean' (or 'nominal' and 'bias') with 'std' or 'cov', or else "
    forms += " and ".join(map(repr, family.own))
    if values.keys().isdisjoint(MOMENT_KEYS):
        if family not in FAMILIES.values():
            own = {"loc": np.array(0.0), "scale": np.array(1.0)} | own
        if len(own) < len(family.own):
            raise InvalidParameter(None, forms)
        return family.from_own(**own, **shared)
    if own:
        raise InvalidParameter(next(iter(own)), f"{forms}, but not both")
    mean, std = _moments(values, forms, is_exponential=family is FAMILIES["exponential"])
    fixed = std == 0
    if fixed.all():
        return d.Constant(mean)
    if not fixed.any():
        return family.from_moments(mean, std, **shared)
    # The constant cells borrow the first random cell's parameters, which are never used there.
    stand_in = np.where(fixed, np.argmin(fixed), np.arange(fixed.size))
    arguments = {"mean": mean, "std": std, **shared}
    borrowed = {
        key: np.broadcast_to(np.asarray(value), fixed.shape)[stand_in] for key, value in arguments.items()
    }
    return d.Constant(mean, fixed, family.from_moments(**borrowed))


def _moments(values: Mapping[str, Floats], forms: str, is_exponential: bool) -> tuple[Floats, Floats]:
    if ("mean" in values) == ("nominal" in values):
        raise InvalidParameter(None, f"{forms}; one of 'mean' and 'nominal' is needed, not both or neither")
    if "mean" in values and "bias" in values:
        raise InvalidParameter("bias", "'bias' multiplies 'nominal', and would be ignored beside 'mean'")
    bias = values.get("bias", np.array(1.0))
    require(bias > 0, "bias", bias, "must be above 0")
    mean = values["mean"] if "mean" in values else values["nominal"] * bias
    spreads = [key for key in ("std", "cov") if key in values]
    if is_exponential and not spreads:
        require(mean > 0, "mean", mean, "the mean of an exponential variable must be above 0")
        return mean, mean
    if len(spreads) != 1:
        raise InvalidParameter(None, f"{forms}; one of 'std' and 'cov' is needed, not both or neither")
    spread = values[spreads[0]]
    require(spread >= 0, spreads[0], spread, "must not be negative")
    return mean, np.asarray(spread if "std" in values else spread * np.abs(mean))
