"""An elasto-plastic oscillator under a record that is linear between samples, for a unit mass.

The spring's force is ω²·(α·x + (1 − α)·z), where α is the hardening and z follows x within ± the yield
displacement. Between a yield and a reversal the equation is linear, and its Taylor series is summed to
rounding error. Each yield and each reversal is located on that series, so no result depends on a time step.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from relcore.arrays import Floats

_TERMS = 12
_LONGEST_ANGLE = 0.5
_MOST_STEPS = 5e7
_MOST_EVENTS = 32
_UNSOLVED = (math.nan,) * 6
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)


class Yielding(NamedTuple):
    """Displacements in m, and energies in J/kg at the record's end, relative to the ground."""

    peak: Floats
    residual: Floats
    """Where the spring would carry no force."""
    input_energy: Floats
    damping_energy: Floats
    absorbed_energy: Floats
    imbalance: Floats
    """The input less the other energies, each summed apart, as a share of the energy that was in play."""


@njit(cache=True, inline="always", fastmath={"contract"})
def _sum(series: Floats, order: int, time: float) -> float:
    """The derivative of this order, at `time`, of the motion whose derivatives at 0 are `series`."""
    total = 0.0
    for n in range(_TERMS - 1, -1, -1):
        total = series[n + order] + total * (time * (1 / (n + 1)))
    return total


@njit(cache=True, fastmath={"contract"})
def _passing(series: Floats, order: int, sign: float, level: float, end: float) -> float:
    """The time before `end` at which `sign` times a derivative rises past `level`."""
    start = 0.0
    for _ in range(36):
        middle = (start + end) / 2
        if sign * _sum(series, order, middle) > level:
            end = middle
        else:
            start = middle
    return end


@njit(cache=True, fastmath={"contract"})
def _history(
    ground: Floats, dt: float, omega: float, damping: float, limit: float, hardening: float
) -> tuple[float, float, float, float, float, float]:
    count = math.ceil(omega * dt / _LONGEST_ANGLE)
    viscous, lasting, slipping = 2 * damping * omega, hardening * omega**2, (1 - hardening) * omega**2
    series = np.zeros(_TERMS + 2)
    x = v = z = peak = supplied = damped = slip = 0.0
    sign = 1.0
    for sample in range(ground.size - 1):
        slope = (ground[sample + 1] - ground[sample]) / dt
        for step in range(count):
            left = dt / count
            for _ in range(_MOST_EVENTS):
                load = ground[sample] + slope * (dt * (step + 1) / count - left)
                plastic = sign * z >= limit
                stiffness = lasting if plastic else omega**2
                series[1] = v
                series[2] = -load - viscous * v - lasting * x - slipping * z
                series[3] = -slope - viscous * series[2] - stiffness * v
                for n in range(4, series.size):
                    series[n] = -viscous * series[n - 1] - stiffness * series[n - 2]

                # The piece ends where the motion reverses, even if only briefly, or where it yields.
                time = left
                if sign * (v + series[2] * time) < 0 and sign * _sum(series, 2, time) > 0:
                    slowest = _passing(series, 2, sign, 0.0, time)
                    if sign * _sum(series, 1, slowest) < 0:
                        time = slowest
                reverses = sign * _sum(series, 1, time) < 0
                if reverses:
                    time = _passing(series, 1, -sign, 0.0, time)
                moved = _sum(series, 0, time)
                if plastic:
                    slip += sign * moved
                elif sign * (z + moved) > limit:
                    time, reverses = _passing(series, 0, sign, limit - sign * z, time), False
                    moved, z = _sum(series, 0, time), sign * limit
                else:
                    z += moved

                for n in range(_NODES.size):
                    node = time * (1 + _NODES[n]) / 2
                    speed = _sum(series, 1, node)
                    supplied -= _WEIGHTS[n] * time / 2 * (load + slope * node) * speed
                    damped += _WEIGHTS[n] * time / 2 * viscous * speed**2
                x, v = x + moved, 0.0 if reverses else _sum(series, 1, time)
                sign = -sign if reverses else sign
                peak, left = max(peak, abs(x)), left - time
                if left <= 0:
                    break
            else:
                return _UNSOLVED
    absorbed = slipping * limit * slip
    spent = damped + absorbed + (v**2 + lasting * x**2 + slipping * z**2) / 2
    imbalance = abs(supplied - spent) / max(spent, (omega * min(peak, limit)) ** 2 / 2, 1e-300)
    return peak, (1 - hardening) * (x - z), supplied, damped, absorbed, imbalance


@njit(cache=True)
def _histories(ground: Floats, dt: float, cells: Floats) -> Floats:
    results = np.full((len(cells), 6), np.nan)
    for cell in range(len(cells)):
        omega, damping, limit, hardening = cells[cell]
        if omega * dt * ground.size < _MOST_STEPS * _LONGEST_ANGLE:
            for kind, value in enumerate(_history(ground, dt, omega, damping, limit, hardening)):
                results[cell, kind] = value
    return results


def yielding_response(
    ground: Floats, dt: float, period: Floats, damping: Floats, yield_displacement: Floats, hardening: Floats
) -> Yielding:
    """The response from rest. It is NaN for a period so short that the record holds millions of cycles.

    `ground` is in m/s², shape (samples,). The other arrays and the results have shape (n,).
    """
    cells = np.column_stack([2 * np.pi / period, damping, yield_displacement, hardening])
    return Yielding(*_histories(np.array(ground, float), float(dt), cells).T)
