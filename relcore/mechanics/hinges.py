"""Hinge-by-hinge elastic-plastic analysis of a beam under proportional loading, batched over samples.

The moments are λ·m + K·θ: those of the elastic beam, and those that the hinges' rotations θ lock in. Between
two events both are linear in the load factor λ, so each event is found exactly. When a section yields, the
new rates solve a small complementarity problem by the active-set steps of Goldfarb and Idnani (1983). So a
hinge that would turn backward closes again, and only a mechanism in which every hinge does work counts.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numba import njit

from relcore.arrays import Floats, Ints

_NOISE = 1e-10


class Mode(IntEnum):
    """How a girder fails. The numbers are stored in cubes, so they never change."""

    NONE = 0
    MECHANISM = 1
    ROTATION = 2
    SHEAR_UNCRACKED = 3
    SHEAR_CRACKED = 4
    WEB_CRUSHING = 5


class Collapse(NamedTuple):
    """The state at failure, for each sample, under the load case that gives the least load factor."""

    load_factor: Floats
    """Infinite if nothing ever yields, and NaN if an input is."""
    mode: Ints
    point: Ints
    """The hinge that ran out of rotation or completed the mechanism, or −1."""
    case: Ints
    order: Ints
    """(samples, points): 1 where the first hinge formed, 2 for the second, and 0 where none did."""
    moments: Floats
    """(samples, points)."""
    rotations: Floats
    """(samples, points): plastic rotations, sagging positive, in the units that K takes."""


def collapse(
    effects: Floats,
    loads: Floats,
    kinks: Floats,
    strengths: Floats,
    rotation_limits: Floats,
    sections: Ints | None = None,
) -> Collapse:
    """Raise all loads together until a mechanism forms or a hinge runs out of rotation.

    `effects` (cases, kinds, points) are the elastic moments under one unit of each kind of load, and `loads`
    (samples, kinds) their amounts. `kinks` is K, from `Beam.kink_moments`. `strengths` and `rotation_limits`
    are (samples, sections, 2): the magnitudes for sagging, then for hogging. `sections` gives each point's
    section, where points share them.
    """
    samples, points = len(loads), len(kinks)
    result = Collapse(
        np.full(samples, np.inf),
        np.zeros(samples, np.int8),
        np.full(samples, -1, np.int64),
        np.zeros(samples, np.int64),
        np.zeros((samples, points), np.int16),
        np.zeros((samples, points)),
        np.zeros((samples, points)),
    )
    sections = np.arange(points) if sections is None else np.ascontiguousarray(sections, np.int64)
    capacities = (samples, sections.max() + 1, 2)
    effects = np.full((len(effects), loads.shape[1], points), effects, float)
    loads, kinks = np.array(loads, float, order="C"), np.full((points, points), kinks, float)
    strengths, limits = (np.full(capacities, values, float) for values in (strengths, rotation_limits))
    _collapse(effects, loads, kinks, strengths, limits, sections, result)
    return result


@njit(cache=True, error_model="numpy")
def _collapse(
    effects: Floats,
    loads: Floats,
    kinks: Floats,
    strengths: Floats,
    limits: Floats,
    sections: Ints,
    result: Collapse,
) -> None:
    load_factor, modes, points, cases, orders, moments, rotations = result
    n = len(kinks)
    moment, rate, turned = np.empty(n), np.empty(n), np.empty((n, 2))
    order = np.empty(n, np.int16)
    # The open hinges: their points, senses (0 sags, 1 hogs) and rates of turning in those senses.
    hinge, sense, turning = np.empty(n, np.int64), np.empty(n, np.int64), np.empty(n)
    factor, shift = np.empty((n, n)), np.empty(n)
    least_pivot = 0.0
    for i in range(n):
        least_pivot = max(least_pivot, -_NOISE * kinks[i, i])

    for sample in range(len(loads)):
        probe = 0.0
        for i in range(strengths.shape[1]):
            probe += strengths[sample, i, 0] + strengths[sample, i, 1]
            probe += limits[sample, i, 0] + limits[sample, i, 1]
        for case in range(len(effects)):
            noise = 0.0
            for i in range(n):
                total = 0.0
                for kind in range(loads.shape[1]):
                    total += loads[sample, kind] * effects[case, kind, i]
                rate[i], moment[i], turned[i, 0], turned[i, 1], order[i] = total, 0.0, 0.0, 0.0, 0
                noise = max(noise, _NOISE * abs(total))
                probe += total
            level, count, formed, mode, point = 0.0, 0, 0, 0, -1

            for _ in range(20 * n):
                step, point, side = np.inf, -1, 0
                for i in range(n):
                    if abs(rate[i]) > noise:
                        hogs = int(rate[i] < 0)
                        room = strengths[sample, sections[i], hogs] - (1 - 2 * hogs) * moment[i]
                        if room < step * abs(rate[i]):
                            step, point, side = room / abs(rate[i]), i, hogs
                for k in range(count):
                    room = limits[sample, sections[hinge[k]], sense[k]] - turned[hinge[k], sense[k]]
                    if turning[k] > 0 and room < step * turning[k]:
                        step, point, mode = room / turning[k], hinge[k], 2
                step = max(step, 0.0)
                level += step
                if level >= load_factor[sample]:
                    break
                for i in range(n):
                    moment[i] += step * rate[i]
                for k in range(count):
                    turned[hinge[k], sense[k]] += step * turning[k]
                if mode:
                    break
                if not order[point]:
                    formed += 1
                    order[point] = formed
                count = _open(
                    kinks, rate, point, side, count, hinge, sense, turning, factor, shift, least_pivot
                )
                if count < 0:
                    mode = 1
                    break
            else:
                probe = np.nan

            if np.isnan(probe):
                load_factor[sample], modes[sample], points[sample] = np.nan, 0, -1
                break
            if level < load_factor[sample]:
                load_factor[sample], modes[sample], points[sample], cases[sample] = level, mode, point, case
                for i in range(n):
                    orders[sample, i], moments[sample, i] = order[i], moment[i]
                    rotations[sample, i] = turned[i, 0] - turned[i, 1]


@njit(cache=True, error_model="numpy", inline="always")
def _open(
    kinks: Floats,
    rate: Floats,
    point: int,
    side: int,
    count: int,
    hinge: Ints,
    sense: Ints,
    turning: Floats,
    factor: Floats,
    shift: Floats,
    least_pivot: float,
) -> int:
    """Turn a new hinge until its moment stops growing. Gives the open hinges' count, or −1 for a mechanism.

    `factor` is the Cholesky factor of −K over the open hinges, and `shift` how they turn with the new one.
    """
    sign, gained, valid = 1 - 2 * side, 0.0, count
    while True:
        hinge[count], pivot = point, 0.0
        for row in range(valid, count + 1):
            pivot = -kinks[hinge[row], hinge[row]]
            for k in range(row):
                entry = -kinks[hinge[row], hinge[k]]
                for j in range(k):
                    entry -= factor[row, j] * factor[k, j]
                factor[row, k] = entry / factor[k, k]
                pivot -= factor[row, k] ** 2
            factor[row, row] = np.sqrt(max(pivot, 0.0))
        step = sign * rate[point] / pivot if pivot > least_pivot else np.inf
        closing = -1
        for k in range(count - 1, -1, -1):
            entry = -sign * factor[count, k]
            for j in range(k + 1, count):
                entry -= factor[j, k] * shift[j]
            shift[k] = entry / factor[k, k]
            backward = (2 * sense[k] - 1) * shift[k]
            if backward > 1e-7 and turning[k] < step * backward:
                step, closing = turning[k] / backward, k
        if step == np.inf:
            return -1

        gained += step
        shift[count] = sign
        for k in range(count + 1):
            amount, source = step * shift[k], hinge[k]
            turning[k] += (1 - 2 * sense[k]) * amount
            for i in range(len(rate)):
                rate[i] += amount * kinks[source, i]
        if closing < 0:
            sense[count], turning[count] = side, gained
            for k in range(count + 1):
                rate[hinge[k]] = 0.0
            return count + 1
        count, valid = count - 1, closing
        for k in range(closing, count):
            hinge[k], sense[k], turning[k] = hinge[k + 1], sense[k + 1], turning[k + 1]
