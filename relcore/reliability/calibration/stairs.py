"""Calibration where β changes in steps, as it does when designs come in whole bars and plate sizes.

Slopes say nothing on a staircase, so the best step is sought by sampling the factors ever more densely.
"""

from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
from scipy import special

from relcore.arrays import Floats, Ints, Mask
from relcore.probability.bisection import bisected
from relcore.reliability.calibration.fit import slopes_at, spread_points
from relcore.reliability.calibration.goal import NARROWEST, Betas, Found, Goal, Response, best_of

_LEAST_JUMP = 0.004
_WINDOW = 0.125
_HALVINGS = int(-np.log2(NARROWEST)) + 1
# Solutions of one generation, and the limits that this sets for its points. A sampled β gets the fewest.
_SOLUTIONS, _FEWEST_POINTS, _MOST_POINTS = 1 << 15, 96, 1024
_ELITE = 0.2
_FINALISTS = 4
# The rough β may put a step just below the floor that is just above it, so early rounds lower the floor.
_SLACKS = (0.1, 0.02, 0.0)
_SLOPE_SPACING = 0.1
# Several factors are left open if equally good points lie this far apart in the unit cube.
_OPEN = 0.25


def has_steps(checked: Response, rough: Response, point: Floats) -> Mask:
    """Whether β jumps along a factor, beside each calibration's `point` (n, k) or between the bounds."""
    count, k = point.shape
    rows, factor, is_local = (index.ravel() for index in np.indices((count, k, 2)))
    reach = np.where(is_local, _WINDOW, 1.0)[:, None] * np.eye(k)[factor]
    ends = np.clip(np.nan_to_num(point, nan=0.5)[rows] + np.array([-1, 1])[:, None, None] * reach, 0, 1)
    guide = _defined(rough, checked)
    sides = [guide(rows, end) for end in ends]
    active = np.flatnonzero(_differ(*sides))
    while active.size and np.ptp(ends[:, active], axis=0).max() > NARROWEST:
        middle = ends[:, active].mean(axis=0)
        betas = guide(rows[active], middle)
        calmer = np.argmin([_change(side[active], betas) for side in sides], axis=0)
        for number, side in enumerate(sides):
            moved = calmer == number
            ends[number, active[moved]], side[active[moved]] = middle[moved], betas[moved]
        active = active[_differ(sides[0][active], sides[1][active])]
    # FORM also jumps where it changes from one design point to another.
    confirmed = _differ(*(checked(rows[active], end[active]) for end in ends))
    return np.isin(np.arange(count), rows[active[confirmed]])


def best_step(checked: Response, rough: Response, goal: Goal, rows: Ints, start: Floats) -> Found:
    """The middle of the step with the least misfit. `goal` and `start` (m, k) are for the m `rows`."""
    point, betas, spread = best_point(checked, rough, goal, rows, start)
    k, guide = point.shape[1], _defined(rough, checked)
    for factor in range(k):
        low, high = (edge[:, factor] for edge in step_edges(checked, rough, rows, point, [factor]))
        spread[(low <= 0) & (high >= 1)] = 1.0
        trial = point.copy()
        trial[:, factor] = np.select([low <= 0, high >= 1], [0.0, 1.0], (low + high) / 2)
        new = checked(rows, trial)
        kept = ~_differ(new, betas) & (goal.violation(new.value) <= goal.violation(betas.value))
        point[kept], betas[kept] = trial[kept], new[kept]
    slopes = slopes_at(guide, rows, point, betas, np.full(point.shape, _SLOPE_SPACING))
    solved, unique = goal.violation(betas.value) == 0, spread < (_OPEN if k > 1 else 1.0)
    return Found(point, betas, slopes, np.zeros(point.shape), solved, np.ones(len(rows), bool), unique)


def best_point(
    checked: Response, rough: Response, goal: Goal, rows: Ints, start: Floats
) -> tuple[Floats, Betas, Floats]:
    """The point of least cost, β there, and how far apart the points lie that do as well.

    The rough β ranks the points, corrected to the checked one at the best so far, and the checked one
    decides between the first few.
    """
    point, each = np.nan_to_num(start, nan=0.5), np.arange(len(rows))
    betas, spread = checked(rows, point), np.zeros(len(rows))
    first = rough(rows, point)
    is_cheap = np.isfinite(first.value).all(axis=1) & ~first.error.any(axis=1)
    many = int(np.clip(_SOLUTIONS // goal.target.shape[1], _FEWEST_POINTS, _MOST_POINTS))
    for own, guide, size, slacks in (
        (each[is_cheap], rough, many, _SLACKS),
        (each[~is_cheap], checked, _FEWEST_POINTS, (0.0,)),
    ):
        for slack in slacks if own.size else ():
            offset = np.nan_to_num(betas.value[own] - guide(rows[own], point[own]).value)
            aim = replace(goal[own], target=goal.target[own] - offset, floor=goal.floor[own] - offset - slack)
            finalists, spread[own] = _finalists(guide, aim, rows[own], point.shape[1], size)
            finalists = np.concatenate([finalists, point[own, None]], axis=1)
            best, betas[own] = best_of(checked, goal[own], rows[own], finalists)
            point[own] = finalists[np.arange(own.size), best]
    return point, betas, spread


def step_edges(checked: Response, rough: Response, rows: Ints, point: Floats, factors: list[int]) -> Floats:
    """How far down and up (2, m, k) each of the `factors` can go alone before any β changes."""
    response = _defined(rough, checked)
    here, edges = response(rows, point), np.stack([point, point])

    def changes(factor: int, values: Floats) -> Mask:
        trial = point.copy()
        trial[:, factor] = values
        return _differ(response(rows, trial), here)

    for side, factor in product((0, 1), factors):
        bound = np.full(len(rows), float(side))
        start = np.where(changes(factor, bound), point[:, factor], bound)
        edges[side, :, factor] = bisected(partial(changes, factor), start, bound, _HALVINGS)[0]
    return edges


def _finalists(guide: Response, goal: Goal, rows: Ints, k: int, size: int) -> tuple[Floats, Floats]:
    """The best points (m, f, k) of different cost, and the extent of those that equal the first.

    Each generation fills an ellipsoid around the best share of all points so far.
    """
    count, generations = len(rows), 4 + 2 * k
    unit = spread_points(k, size * generations).reshape(generations, size, k)
    points, costs = np.empty((count, 0, k)), np.empty((count, 0))
    new = np.broadcast_to(unit[0], (count, size, k))
    for following in special.ndtri(np.roll(unit, -1, axis=0)):
        each = np.repeat(np.arange(count), size)
        cost = goal[each].cost(guide(rows[each], new.reshape(-1, k)).value).reshape(count, size)
        points, costs = np.concatenate([points, new], axis=1), np.concatenate([costs, cost], axis=1)
        order = np.argsort(costs, axis=1, kind="stable")
        points, costs = np.take_along_axis(points, order[:, :, None], 1), np.take_along_axis(costs, order, 1)
        elite = points[:, : int(_ELITE * size)]
        centre = elite.mean(axis=1, keepdims=True)
        scatter = np.einsum("mpk,mpl->mkl", elite - centre, elite - centre) / elite.shape[1]
        shape = np.linalg.cholesky(2 * scatter + NARROWEST**2 * np.eye(k))
        new = np.clip(centre + np.einsum("mkl,pl->mpk", shape, following), 0, 1)
    with np.errstate(invalid="ignore"):
        rank = np.cumsum(np.diff(costs, axis=1, prepend=costs[:, :1]) > _LEAST_JUMP**2, axis=1)
    firsts = np.stack([(rank == number).argmax(axis=1) for number in range(_FINALISTS)], axis=1)
    equals = np.where((costs <= costs[:, :1] + _LEAST_JUMP**2)[:, :, None], points, points[:, :1])
    return np.take_along_axis(points, firsts[:, :, None], axis=1), np.ptp(equals, axis=1).max(axis=1)


def _defined(rough: Response, checked: Response) -> Response:
    """The rough β, and the checked one where that has no value."""

    def response(rows: Ints, points: Floats) -> Betas:
        betas = rough(rows, points)
        if (missing := np.flatnonzero(np.isnan(betas.value).any(axis=1))).size:
            betas[missing] = checked(rows[missing], points[missing])
        return betas

    return response


def _change(one: Betas, other: Betas) -> Floats:
    return np.nan_to_num(np.abs(one.value - other.value)).max(axis=1, initial=0)


def _differ(one: Betas, other: Betas) -> Mask:
    noise = 4 * np.hypot(one.error, other.error)
    return np.asarray((np.abs(one.value - other.value) > np.maximum(noise, _LEAST_JUMP)).any(axis=1))
