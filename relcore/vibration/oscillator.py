"""The linear oscillator ẍ + 2ζωẋ + ω²x = −a(t), 0 ≤ ζ < 1, where a is linear between samples."""

import math

import numpy as np
from numba import njit

from relcore.arrays import Floats

Step = tuple[float, float, float, float, float, float, float]

# A cubic through the ends of a step of this many radians misses a peak by about 1e-5 of it.
_FINE_STEP = 0.25
_LANES = 64
_STRETCH = 16


@njit(cache=True, fastmath=False)  # Unless it is stated, numba takes that of the first caller.
def exact_step(omega: float, damping: float, time: float) -> Step:
    """The coefficients with which `advanced` moves the state over `time` (Nigam and Jennings's solution).

    They follow from the impulse response g, its rate, and its first two integrals. The closed forms cancel
    where ωt is small, so Taylor series serve there.
    """
    angle = omega * time
    if angle < 0.5:
        g = rate = first = second = before = 0.0
        term = 1.0
        for n in range(1, 20):
            rate += n * term
            g += term * time
            first += term * time**2 / (n + 1)
            second += term * time**3 / ((n + 1) * (n + 2))
            before, term = term, -angle * (2 * damping * n * term + angle * before) / (n * (n + 1))
    else:
        damped = omega * math.sqrt(1 - damping**2)
        decay = math.exp(-damping * angle)
        g = decay * math.sin(damped * time) / damped
        rate = decay * math.cos(damped * time) - damping * omega * g
        first = (1 - rate - 2 * damping * omega * g) / omega**2
        second = (time - g - 2 * damping * omega * first) / omega**2
    return rate + 2 * damping * omega * g, g, -(omega**2) * g, rate, -first, -second, -g


@njit(cache=True, inline="always")
def advanced(step: Step, x: float, v: float, ground: float, slope: float) -> tuple[float, float]:
    """The displacement and velocity after a step in which the ground's acceleration is ground + slope·t."""
    xx, xv, vx, vv, first, second, g = step
    return (
        xx * x + xv * v + (first * ground + second * slope),
        vx * x + vv * v + (g * ground + first * slope),
    )


@njit(cache=True, fastmath=False)
def cubic_peak(x0: float, v0: float, x1: float, v1: float, time: float) -> float:
    """The largest |x| on the cubic with these displacements and velocities at the ends of a step."""
    b = v0 * time
    c = 3 * (x1 - x0) - (2 * v0 + v1) * time
    d = 2 * (x0 - x1) + (v0 + v1) * time
    peak = max(abs(x0), abs(x1))
    discriminant = c * c - 3 * b * d
    if discriminant > 0:
        q = -(c + math.copysign(math.sqrt(discriminant), c))
        for s in (b / q, q / (3 * d) if d else 0.0):
            if 0 < s < 1:
                peak = max(peak, abs(x0 + s * (b + s * (c + s * d))))
    return peak


@njit(cache=True)
def free_vibration_peak(omega: float, damping: float, x: float, v: float) -> float:
    """The largest |x| that follows a state once the ground is still."""
    root = math.sqrt(1 - damping**2)
    angle = math.atan2(v * root, omega * x + damping * v) % math.pi
    turned, _ = advanced(exact_step(omega, damping, angle / (omega * root)), x, v, 0.0, 0.0)
    return max(abs(x), abs(turned))


@njit(cache=True, inline="always")
def raised_peak(peak: float, x0: float, v0: float, x1: float, v1: float, time: float) -> float:
    """The greater of `peak` and `cubic_peak`, which is solved only if it may be the greater."""
    if max(abs(x0), abs(x1)) + 0.25 * time * max(abs(v0), abs(v1)) <= peak:
        return peak
    return max(peak, cubic_peak(x0, v0, x1, v1, time))


@njit(cache=True, fastmath={"contract"})
def _scanned_peak(
    peak: float, step: Step, time: float, count: int, x: float, v: float, ground: float, slope: float
) -> float:
    for n in range(count):
        x1, v1 = advanced(step, x, v, ground + slope * n * time, slope)
        peak = raised_peak(peak, x, v, x1, v1, time)
        x, v = x1, v1
    return peak


@njit(cache=True, inline="always")
def _envelope(
    omega: float, damping: float, dt: float, x: float, v: float, ground: float, slope: float
) -> float:
    """A bound on |x| in a step, close at short periods: the static line plus the vibration about it."""
    rate = -slope / omega**2
    static = -ground / omega**2 - 2 * damping * rate / omega
    amplitude = math.sqrt((x - static) ** 2 + ((v - rate) / omega) ** 2)
    return max(abs(static), abs(static + rate * dt)) + amplitude


@njit(cache=True, inline="always")
def _bulge(omega: float, damping: float, dt: float) -> tuple[float, float, float, float]:
    """The coefficients of `_bound`.

    Within a step ẍ is a free vibration, so |ẍ| ≤ |ẍ₀| + |jerk₀|·min(dt, 1/ω), and x leaves the chord between
    the step's ends by no more than that times min(dt²/8, 2(1 + 2ζ)²/ω²).
    """
    reach = min(dt**2 / 8, 2 * ((1 + 2 * damping) / omega) ** 2)
    return 2 * damping * omega, omega**2, reach, reach * min(dt, 1 / omega)


@njit(cache=True, inline="always")
def _bound(
    bulge: tuple[float, float, float, float], x: float, v: float, x1: float, ground: float, slope: float
) -> float:
    """What |x| cannot exceed in a step from (x, v) to x1."""
    viscous, stiffness, by_acceleration, by_jerk = bulge
    acceleration = ground + viscous * v + stiffness * x
    jerk = slope - viscous * acceleration + stiffness * v
    return max(abs(x), abs(x1)) + by_acceleration * abs(acceleration) + by_jerk * abs(jerk)


@njit(cache=True, fastmath={"contract", "nnan", "nsz"})
def _sweep(ground: Floats, dt: float, omegas: Floats, dampings: Floats, marks: Floats) -> Floats:
    """Advance up to `_LANES` oscillators side by side, in vector registers. Gives x, v and the sampled peak.

    `marks` receives, for each stretch of `_STRETCH` steps, x and v at its start and a bound on |x| in it.
    """
    # One array with fixed offsets shows the compiler that the rows do not overlap.
    w, n = np.zeros(15 * _LANES), _LANES
    for i in range(omegas.size):
        for row, value in enumerate(
            exact_step(omegas[i], dampings[i], dt) + _bulge(omegas[i], dampings[i], dt)
        ):
            w[(4 + row) * n + i] = value
    for stretch in range(len(marks)):
        for i in range(n):
            marks[stretch, 0, i], marks[stretch, 1, i], w[3 * n + i] = w[i], w[n + i], 0.0
        for sample in range(stretch * _STRETCH, min((stretch + 1) * _STRETCH, ground.size - 1)):
            load, slope = ground[sample], (ground[sample + 1] - ground[sample]) / dt
            for i in range(n):
                free = w[4 * n + i], w[5 * n + i], w[6 * n + i], w[7 * n + i]
                step = (*free, w[8 * n + i], w[9 * n + i], w[10 * n + i])
                bulge = w[11 * n + i], w[12 * n + i], w[13 * n + i], w[14 * n + i]
                x, v = advanced(step, w[i], w[n + i], load, slope)
                w[3 * n + i] = max(w[3 * n + i], _bound(bulge, w[i], w[n + i], x, load, slope))
                w[i], w[n + i], w[2 * n + i] = x, v, max(w[2 * n + i], abs(x))
        for i in range(n):
            marks[stretch, 2, i] = w[3 * n + i]
    return w[: 3 * n].reshape(3, n)


@njit(cache=True)
def _true_peak(ground: Floats, dt: float, omega: float, damping: float, marks: Floats, peak: float) -> float:
    """Raise the sampled `peak` by looking into the steps whose bound lies above it."""
    step, bulge = exact_step(omega, damping, dt), _bulge(omega, damping, dt)
    # The envelope of a line plus a free vibration is convex: a step peaks in its first or last cycle.
    span = min(dt, min(2 * math.pi / math.sqrt(1 - damping**2), 100.0) / omega)
    count = math.ceil(omega * span / _FINE_STEP)
    fine, skip = exact_step(omega, damping, span / count), exact_step(omega, damping, dt - span)
    for stretch in range(len(marks)):
        if marks[stretch, 2] <= peak:
            continue
        x, v = marks[stretch, 0], marks[stretch, 1]
        for sample in range(stretch * _STRETCH, min((stretch + 1) * _STRETCH, ground.size - 1)):
            load, slope = ground[sample], (ground[sample + 1] - ground[sample]) / dt
            x1, v1 = advanced(step, x, v, load, slope)
            if (
                _bound(bulge, x, v, x1, load, slope) > peak
                and _envelope(omega, damping, dt, x, v, load, slope) > peak
            ):
                peak = _scanned_peak(peak, fine, span / count, count, x, v, load, slope)
                if span < dt:
                    x, v = advanced(skip, x, v, load, slope)
                    late = load + slope * (dt - span)
                    peak = _scanned_peak(peak, fine, span / count, count, x, v, late, slope)
            x, v = x1, v1
    return peak


@njit(cache=True)
def _spectrum(ground: Floats, dt: float, omegas: Floats, dampings: Floats) -> Floats:
    peaks = np.empty((2, omegas.size))
    marks = np.empty((math.ceil((ground.size - 1) / _STRETCH), 3, _LANES))
    for first in range(0, omegas.size, _LANES):
        ends = _sweep(ground, dt, omegas[first : first + _LANES], dampings[first : first + _LANES], marks)
        for cell in range(first, min(first + _LANES, omegas.size)):
            omega, damping, lane = omegas[cell], dampings[cell], cell - first
            peaks[0, cell] = _true_peak(ground, dt, omega, damping, marks[:, :, lane], ends[2, lane])
            peaks[1, cell] = free_vibration_peak(omega, damping, ends[0, lane], ends[1, lane])
    return peaks


def peak_displacements(ground: Floats, dt: float, period: Floats, damping: Floats) -> tuple[Floats, Floats]:
    """The largest |x| in m from rest, between samples too: during the record, and in free vibration after it.

    `ground` is in m/s², shape (samples,). `period` in s, `damping` and both results have shape (n,).
    """
    omega = 2 * np.pi / np.asarray(period, float)
    during, after = _spectrum(np.array(ground, float), float(dt), omega, np.array(damping, float))
    return during, after


def spectrum_intensity(ground: Floats, dt: float, damping: float) -> float:
    """Housner's intensity in m: the area under the pseudo-velocity spectrum from 0.1 to 2.5 s."""
    # An undamped spectrum is jagged, and needs many periods.
    period = np.geomspace(0.1, 2.5, 1500 if damping < 0.01 else 300)
    displacement, _ = peak_displacements(ground, dt, period, np.full(period.size, damping))
    return float(np.trapezoid(2 * np.pi / period * displacement, period))
