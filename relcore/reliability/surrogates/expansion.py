"""Sums of radial functions, fast enough for millions of points. A point's value depends on no other point."""

import math
from dataclasses import dataclass

import numba
import numpy as np

from relcore.arrays import Floats

_CHUNK = 256


@dataclass(frozen=True)
class Expansion:
    """constant + slopes·z + Σ weights·k(|z/lengths − centres|), with k Matérn's 5/2 or else exp(−r²)."""

    centres: Floats
    """(n, d), already divided by the lengths."""
    lengths: Floats
    weights: Floats
    slopes: Floats
    constant: float
    is_matern: bool

    def __call__(self, z: Floats) -> Floats:
        """At points (d, k)."""
        scaled = np.ascontiguousarray(z / self.lengths[:, None])
        centres, slopes = np.ascontiguousarray(self.centres), self.slopes * self.lengths
        return (
            self.constant
            + self.weights.sum()
            + _summed(scaled, centres, self.weights, slopes, self.is_matern)
        )


@numba.njit(cache=True, nogil=True, fastmath={"contract"})
def _less_one(r: Floats, e: Floats, q: Floats, size: int, is_matern: bool) -> None:
    """Turn squared distances r into k − 1, to full relative precision. Short loops vectorise best.

    With long lengths the weights are huge and cancel, and k itself would round too coarsely for a gradient.
    e = exp(−r) − 1 and q = e + r come from the series for a 256th of r, doubled 8 times.
    """
    for i in range(size if is_matern else 0):
        r[i] = math.sqrt(5 * r[i])
    for i in range(size):
        t = min(r[i], 45.0) * (-1 / 256)
        square = t * t
        low = 1 / 2 + t * (1 / 6) + square * (1 / 24 + t * (1 / 120))
        high = 1 / 720 + t * (1 / 5040) + square * (1 / 40320 + t * (1 / 362880))
        q[i] = square * (low + square * square * high)
        e[i] = t + q[i]
    for _ in range(4):
        for i in range(size):
            half = e[i] * (2 + e[i])
            q[i] = 4 * q[i] + 2 * e[i] * e[i] + half * half
            e[i] = half * (2 + half)
    if not is_matern:
        r[:size] = e[:size]
        return
    for i in range(size):
        rise = r[i] * (1 + r[i] * (1 / 3))
        near = q[i] + r[i] * r[i] * (1 / 3) + rise * e[i]
        far = e[i] + rise * (1 + e[i])
        r[i] = near if r[i] < 1 else far


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _summed(z: Floats, centres: Floats, weights: Floats, slopes: Floats, is_matern: bool) -> Floats:
    d, count = z.shape
    r, e, q, total = np.empty(_CHUNK), np.empty(_CHUNK), np.empty(_CHUNK), np.empty(_CHUNK)
    result, points = np.empty(count), np.zeros((d, _CHUNK))
    for start in range(0, count, _CHUNK):
        size = min(_CHUNK, count - start)
        for i in range(size):
            total[i] = 0.0
        for j in range(d):
            for i in range(size):
                points[j, i] = z[j, start + i]
                total[i] += slopes[j] * points[j, i]
        for n in range(len(centres)):
            for i in range(size):
                r[i] = 0.0
            for j in range(d):
                row, centre = points[j], centres[n, j]
                for i in range(size):
                    r[i] += (row[i] - centre) * (row[i] - centre)
            _less_one(r, e, q, size, is_matern)
            weight = weights[n]
            for i in range(size):
                total[i] += weight * r[i]
        for i in range(size):
            result[start + i] = total[i]
    return result


@numba.njit(cache=True, nogil=True, error_model="numpy")
def covariances(first: Floats, second: Floats, lengths: Floats, variance: float, trend: float) -> Floats:
    """variance·Matérn + trend·(1 + z·z′) between points (k, d) and (n, d)."""
    count, others = len(second), np.ascontiguousarray(second.T)
    result, r, e, q = np.zeros((len(first), count)), np.empty(count), np.empty(count), np.empty(count)
    for point in range(len(first)):
        r[:], products = 0.0, result[point]
        for j in range(len(lengths)):
            row, own, scale = others[j], first[point, j], lengths[j] ** -2
            for i in range(count):
                r[i] += scale * (row[i] - own) * (row[i] - own)
                products[i] += row[i] * own
        _less_one(r, e, q, count, True)
        for i in range(count):
            products[i] = variance * (1 + r[i]) + trend * (1 + products[i])
    return result
