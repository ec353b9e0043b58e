"""Independent crossings by an oscillator shaken from rest under any density (Amin and Ang, eqs. 1 to 3)."""

import math

import numpy as np
from numba import njit

from relcore.arrays import Floats
from relcore.vibration.densities import Density, frequency_rule
from relcore.vibration.oscillator import exact_step
from relcore.vibration.shaking import settling_length
from relcore.vibration.transient import covariance_level, transient_steps

# Above this many times the natural frequency, the response is too small for its phase to matter.
_RESOLVED = 8.0
# The phase, in radians, that a panel of the quadrature may span by the last time.
_PANEL_PHASE = 10.0
_LONGEST = 5000.0


@njit(cache=True, fastmath=True)
def _covariance(ratios: Floats, weights: Floats, damping: float, step: float, count: int) -> Floats:
    """The covariance history under a sum of harmonics, with frequencies and time scaled by the oscillator's.

    A harmonic's response from rest is its steady one, less the free vibration from that one's first state.
    """
    # An array's power would be numba's one shared function, whose arithmetic is that of its first caller.
    detuned, damped = (1 - ratios) * (1 + ratios), 2 * damping * ratios
    weights = weights / (detuned * detuned + damped * damped)
    turn_cos, turn_sin = np.cos(ratios * step), np.sin(ratios * step)
    cos, sin = np.ones(ratios.size), np.zeros(ratios.size)
    history = np.zeros((3, count + 1))
    for n in range(1, count + 1):
        a, b, c, d, _, _, _ = exact_step(1.0, damping, n * step)
        xx = xv = vv = 0.0
        for k in range(ratios.size):
            real, imaginary = (
                cos[k] * turn_cos[k] - sin[k] * turn_sin[k],
                sin[k] * turn_cos[k] + cos[k] * turn_sin[k],
            )
            cos[k], sin[k] = real, imaginary
            x_real, x_imaginary = real - a, imaginary - b * ratios[k]
            v_real, v_imaginary = -ratios[k] * imaginary - c, ratios[k] * (real - d)
            xx += weights[k] * (x_real**2 + x_imaginary**2)
            xv += weights[k] * (x_real * v_real + x_imaginary * v_imaginary)
            vv += weights[k] * (v_real**2 + v_imaginary**2)
        history[0, n], history[1, n], history[2, n] = xx, xv, vv
    return history


def build_up_peak(
    density: Density, period: float, damping: float, duration: float, exceedance: float
) -> float:
    """The displacement in m with this probability of exceedance, the shaking being stationary from t = 0.

    NaN if no level has it, or if the response is still growing after some 800 cycles.
    """
    omega = 2 * math.pi / period
    span = min(omega * duration, settling_length(damping))
    if span > _LONGEST:
        return math.nan
    count = transient_steps(span)
    resolved = omega * np.arange(0, _RESOLVED * max(1.0, 20 / span), _PANEL_PHASE / span)
    nodes, weights = frequency_rule(density, omega, damping, resolved)
    covariance = _covariance(nodes / omega, weights, damping, span / count, count)
    hazard = -math.log1p(-exceedance)
    return covariance_level(hazard, covariance, span / count, omega * duration - span) / omega**2
