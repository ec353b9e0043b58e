"""The best step of the factors if β were linear in them."""

import numpy as np

from relcore.arrays import Floats, Mask
from relcore.probability.bisection import bisected
from relcore.reliability.calibration.goal import FLOOR_WEIGHT, Goal

_BOUND_WEIGHT = 1e8 * FLOOR_WEIGHT
_NEWTON_STEPS = 50
_BISECTIONS = 44


def linear_step(goal: Goal, beta: Floats, slopes: Floats, lower: Floats, upper: Floats) -> Floats:
    """The step (m, k) between `lower` and `upper` that minimises the misfit of β + slopes·step.

    The floor and the bounds enter as steep one-sided squares. Of equally good steps it gives the shortest.
    """
    count, _, k = slopes.shape
    unit, none = np.broadcast_to(np.eye(k), (count, k, k)), np.zeros((count, k))
    damping = none + 1e-8 * (slopes**2).mean(axis=(1, 2))[:, None] + 1e-12
    bound = none + _BOUND_WEIGHT * goal.penalty[:, :1]
    # Each term is (rows, offsets, weight where negative, weight where positive).
    terms = [
        (slopes, beta - goal.target, goal.weight * goal.penalty, goal.weight),
        (unit, none, damping, damping),
        (unit, -lower, bound, none),
        (unit, -upper, none, bound),
    ]
    if np.isfinite(goal.floor).any():
        terms.append((slopes, beta - goal.floor, FLOOR_WEIGHT * goal.penalty, np.zeros_like(beta)))
    step = least_uneven_squares(*(np.concatenate(parts, axis=1) for parts in zip(*terms, strict=True)))
    return np.clip(step, lower, upper)


def least_uneven_squares(matrix: Floats, offset: Floats, below: Floats, above: Floats) -> Floats:
    """The x (m, k) that minimises Σ w·r², for r = matrix·x + offset and w = `below` if r < 0, else `above`.

    The sum is convex and piecewise quadratic, so Newton's method with an exact line search ends once a full
    step changes no sign. `matrix` is (m, r, k) and the others are (m, r).
    """
    x = np.zeros((len(matrix), matrix.shape[2]))
    active = np.arange(len(matrix))
    for _ in range(_NEWTON_STEPS):
        a, low, high = matrix[active], below[active], above[active]
        residual = offset[active] + np.einsum("mrk,mk->mr", a, x[active])
        weight = np.where(residual < 0, low, high)
        hessian = np.einsum("mrk,mr,mrl->mkl", a, weight, a) * (1 + 1e-13 * np.eye(x.shape[1]))
        gradient = np.einsum("mrk,mr->mk", a, weight * residual)
        step = -np.linalg.solve(hessian, gradient[:, :, None])[:, :, 0]
        change = np.einsum("mrk,mk->mr", a, step)
        crossing = (np.where(residual + change < 0, low, high) != weight).any(axis=1)
        if crossing.any():
            length = _line_minimum(residual[crossing], change[crossing], low[crossing], high[crossing])
            step[crossing] *= length[:, None]
        x[active] += step
        active = active[crossing]
        if not active.size:
            break
    return x


def _line_minimum(residual: Floats, change: Floats, below: Floats, above: Floats) -> Floats:
    """The best share of a step, from just beyond, so that a term which stops the step counts in the next."""

    def is_rising(log_share: Floats) -> Mask:  # A full step may be many orders too long.
        moved = residual + np.exp(log_share)[:, None] * change
        return (np.where(moved < 0, below, above) * moved * change).sum(axis=1) > 0

    return np.exp(bisected(is_rising, np.full(len(residual), -50.0), np.zeros(len(residual)), _BISECTIONS)[1])
