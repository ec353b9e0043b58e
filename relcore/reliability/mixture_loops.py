"""The loops of `Mixture` over its points. `mean` and `std` are (m, K, d), and points are (d, m, n)."""

import math

import numba
import numpy as np

from relcore.arrays import Floats, Ints

# They keep the fourth power of a weight, and a sum of densities, finite.
_LEAST_DENSITY, _LARGEST_EXPONENT = 1e-65, 600.0
# Points that are weighed at a time, which stay in the fastest cache.
_TILE = 512
# Adding it rounds to a whole number, and leaves that number in the lowest bits.
_ROUNDER = 1.5 * 2**52


@numba.njit(cache=True, nogil=True)
def placed(mean: Floats, std: Floats, ends: Ints, normal: Floats) -> Floats:
    """Points (d, m, n). Each component takes the standard normals (d, n) up to its place in `ends` (m, K)."""
    d, n = normal.shape
    u = np.empty((d, len(mean), n))
    for cell in range(len(mean)):
        start = 0
        for k in range(mean.shape[1]):
            for j in range(d):
                centre, width = mean[cell, k, j], std[cell, k, j]
                source, target = normal[j, start : ends[cell, k]], u[j, cell, start : ends[cell, k]]
                for i in range(len(source)):
                    target[i] = centre + width * source[i]
            start = ends[cell, k]
    return u


@numba.njit(inline="always")
def _log_ratio(mean: Floats, std: Floats, constant: float, u: Floats, count: int, ratio: Floats) -> None:
    """Set `ratio` to ln(density/φ(u)) + `constant` for one component, at the first points of `u` (d, n)."""
    for j in range(len(mean)):
        constant -= mean[j] * mean[j] / (2 * std[j] * std[j]) + (math.log(std[j]) if std[j] != 1 else 0.0)
    for i in range(count):
        ratio[i] = constant
    for j in range(len(mean)):
        precision, row = 1 / (std[j] * std[j]), u[j]
        a, b = mean[j] * precision, (1 - precision) / 2
        for i in range(count):
            ratio[i] += row[i] * (a + b * row[i])


@numba.njit(cache=True, nogil=True, error_model="numpy")
def log_ratios(mean: Floats, std: Floats, share: Floats, u: Floats) -> Floats:
    """(m, K, n): ln(share·density/φ(u))."""
    _, m, n = u.shape
    ratios = np.full((m, share.shape[1], n), -np.inf)
    for cell in range(m):
        points = u[:, cell].copy()
        for k in range(share.shape[1]):
            if share[cell, k] > 0:
                _log_ratio(mean[cell, k], std[cell, k], math.log(share[cell, k]), points, n, ratios[cell, k])
    return ratios


@numba.njit(inline="always")
def _exp(x: float) -> float:
    """To 1e-8, which is ample for a weight. Unlike the C library's, it runs in vector lanes."""
    x = min(max(x, -_LARGEST_EXPONENT), _LARGEST_EXPONENT) * (1 / math.log(2))
    rounded = np.float64(x + _ROUNDER)
    r = (x - (rounded - _ROUNDER)) * math.log(2)
    series = 1 + r * (
        1 + r * (1 / 2 + r * (1 / 6 + r * (1 / 24 + r * (1 / 120 + r * (1 / 720 + r * (1 / 5040))))))
    )
    return series * np.int64((rounded.view(np.int64) + 1023) << 52).view(np.float64)


@numba.njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})
def weights(
    mean: Floats, std: Floats, share: Floats, log_scale: Floats, u: Floats, g: Floats
) -> tuple[Floats, Floats]:
    """See `Mixture.weights`. The failing points of each tile are gathered first, as only they need work."""
    d, m, n = u.shape
    found, last = np.empty((m, n)), np.empty((m, n))
    at, points = np.empty(_TILE, np.uint32), np.empty((d, _TILE))
    part, total = np.empty(_TILE), np.empty(_TILE)
    for cell in range(m):
        for start in range(0, n, _TILE):
            tile = slice(start, start + _TILE)
            values, own, own_last, count = g[cell, tile], found[cell, tile], last[cell, tile], 0
            for i in range(len(values)):
                at[np.uint32(count)] = i
                count += not values[i] > 0
            lanes = (count + 15) & ~15  # Whole steps of the vector loops, which are slow at a remainder.
            for i in range(count, lanes):
                at[i] = 0
            for j in range(d):
                source, target = u[j, cell, tile], points[j]
                for i in range(lanes):
                    target[i] = source[at[i]]
            for i in range(lanes):
                part[i], total[i] = 0.0, _LEAST_DENSITY
            for k in range(share.shape[1]):
                if share[cell, k] > 0:
                    constant = math.log(share[cell, k]) + log_scale[cell]
                    _log_ratio(mean[cell, k], std[cell, k], constant, points, lanes, part)
                    for i in range(lanes):
                        part[i] = _exp(part[i])
                        total[i] += part[i]
            for i in range(lanes):
                total[i] = 1 / total[i]
            for i in range(len(values)):
                own[i] = own_last[i] = 0.0
            for i in range(count):
                own[at[i]], own_last[at[i]] = total[i], part[i] * total[i]
    return found, last
