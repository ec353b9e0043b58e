"""The first-order reliability method, batched over cells."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np

from relcore.arrays import Floats, Ints, Mask
from relcore.fusion.fused import Fused
from relcore.reliability.problem import Problem

_LONGEST_STEP = 6.0
_FARTHEST = 1e4
_HALVINGS = 14
_ARRIVED = 0.3
_CREEPING_TRIES, _CREEPING_STEPS = 5, 3


@dataclass(frozen=True)
class DesignPoints:
    """`u` and `alpha` are (d, m); alpha is the unit normal that points into failure, so u = beta·alpha."""

    u: Floats
    alpha: Floats
    beta: Floats
    converged: Mask
    undefined: Mask
    evaluations: Ints
    rivalled: Mask
    """A search has found another region of failure that matters."""


def dot(a: Floats, b: Floats) -> Floats:
    """The product over the first axis, summed in one order whatever the shape of the batch."""
    total = a[0] * b[0]
    for index in range(1, len(a)):
        total += a[index] * b[index]
    return total


def find_design_points(
    problem: Problem,
    cells: Ints,
    start: Floats,
    tolerance: float = 1e-6,
    iterations: int = 100,
    known: Floats | None = None,
) -> DesignPoints:
    """The nearest point of g = 0 that is reached from each `start` (d, m). A cell may appear many times.

    This is the Hasofer–Lind–Rackwitz–Fiessler iteration, with a line search on the merit function
    ½|u|² + c|g| (Zhang and Der Kiureghian, 1995). Its step along the surface is scaled by a secant
    estimate of the curvature (Barzilai and Borwein, 1988). `tolerance` is the error allowed in β. A path
    that comes close to its `known` design point (d, m) is taken to end there.
    """
    count = len(cells)
    points, alphas = start.astype(float), np.full(start.shape, np.nan)
    converged, evaluations = np.zeros(count, bool), np.ones(count, np.int64)
    active, u = np.arange(count), points.copy()
    g = problem.margin_at(cells, u)
    undefined, creeping = np.isnan(g), np.zeros(count, int)
    last_u = last_residual = np.full(u.shape, np.nan)
    with np.errstate(all="ignore"):
        for left in reversed(range(iterations)):
            gradient = problem.gradient(cells[active], u)
            point, alpha, done, blind, going, *ahead = _step(
                g.shape, u, gradient, last_u, last_residual, g, np.float64(tolerance)
            )
            if known is not None:
                end = known.take(active, axis=1)
                arrived = dot(offset := u - end, offset) < _ARRIVED**2
                point, done, going = np.where(arrived, end, point), done | arrived, going & ~arrived
            rows, tries = np.flatnonzero(going), np.zeros(len(active), np.int64)
            last_u, last_residual, step, weight, merit = _taken(rows, u, *ahead)
            u, g, tries[rows] = _line_search(problem, cells[active[rows]], last_u, step, weight, merit)
            evaluations[active] += tries + (problem.dimension + 1)
            # At a kink, the line search soon allows only steps that lead nowhere.
            creeping = (creeping + 1) * (tries > _CREEPING_TRIES)
            going &= (tries <= _HALVINGS) & (creeping < _CREEPING_STEPS) & (left > 0)
            if (ended := np.flatnonzero(~going)).size:
                at = active[ended]
                points[:, at], alphas[:, at], converged[at] = _taken(ended, point, alpha, done)
                undefined[at] |= blind[ended]
                u, g, last_u, last_residual = _taken(np.flatnonzero(going[rows]), u, g, last_u, last_residual)
                active, creeping = active[going], creeping[going]
            if not active.size:
                break
        beta, rivalled = dot(alphas, points), np.zeros(count, bool)
        return DesignPoints(points, alphas, beta, converged, undefined & ~converged, evaluations, rivalled)


def _taken(rows: Ints, *arrays: Any) -> Sequence[Any]:
    """The rising `rows` of each last axis."""
    return arrays if len(rows) == arrays[0].shape[-1] else [one.take(rows, axis=-1) for one in arrays]


@partial(Fused, vectors=4)
def _step(
    u: Floats, gradient: Floats, last_u: Floats, last_residual: Floats, g: Floats, tolerance: float
) -> tuple[Any, ...]:
    """The best point so far and its alpha; whether it is the answer, has no gradient, or leads on; and then
    the residual, the full step, and the weight of |g| in a merit with the value that the step must beat.
    """
    largest = reduce(np.maximum, np.abs(gradient))
    scaled = gradient / largest
    slope = largest * np.sqrt(dot(scaled, scaled))
    alpha, gap, square = -gradient / slope, g / slope, dot(u, u)
    residual = u - dot(alpha, u) * alpha
    done = (np.abs(gap) < tolerance) & (dot(residual, residual) < 0.01 * tolerance)
    blind, going = np.isnan(largest) & ~np.isinf(g), ~done & np.isfinite(gap) & (square < _FARTHEST**2)

    moved = u - last_u
    moved -= dot(alpha, moved) * alpha
    stride = dot(moved, moved) / dot(moved, residual - last_residual)
    step = gap * alpha - np.where(stride > 0, np.minimum(np.maximum(stride, 1e-3), 4.0), 1.0) * residual
    step *= np.minimum(1.0, (_LONGEST_STEP + np.sqrt(square) / 2) / np.sqrt(dot(step, step)))
    end = u + step
    weight = (2 * np.sqrt(np.maximum(square, dot(end, end))) + 0.1) / slope
    # Near the solution a full step may raise the merit by a second-order amount and still be right.
    merit = square / 2 + weight * np.abs(g) + np.minimum(dot(step, step), 1e-3)
    return np.where(done, u + gap * alpha, u), alpha, done, blind, going, residual, step, weight, merit


def _line_search(
    problem: Problem, cells: Ints, u: Floats, step: Floats, weight: Floats, merit: Floats
) -> tuple[Floats, Floats, Ints]:
    """The next point, its g, and the tries that it took: more than `_HALVINGS` where none was better."""
    trial = new_u = u + step
    value = new_g = problem.margin_at(cells, trial)
    pending, tries = np.arange(len(cells)), np.ones(len(cells), np.int64)
    for halving in range(1, _HALVINGS + 1):
        pending = pending[~(dot(trial, trial) / 2 + weight[pending] * np.abs(value) < merit[pending])]
        tries[pending] += 1
        if not pending.size or halving == _HALVINGS:
            break
        new_u[:, pending] = trial = u[:, pending] + step[:, pending] / 2**halving
        new_g[pending] = value = problem.margin_at(cells[pending], trial)
    return new_u, new_g, tries


def form(problem: Problem, cells: Ints, tolerance: float = 1e-6, iterations: int = 100) -> DesignPoints:
    """The design point from the origin, or from beside it where that fails, as for a zero gradient.

    A point whose β has not the sign of g at the origin is the far side of a region, and does not count.
    """
    d = problem.dimension
    origin = np.zeros((d, len(cells)))
    at_origin = problem.margin_at(cells, origin)
    beside = np.cos(1.0 + 2.4 * np.arange(d))[:, None] / np.sqrt(d)
    best = find_design_points(problem, cells, origin, tolerance, iterations)
    for offset in (beside, -2 * beside, None):
        best.converged[:] &= np.sign(at_origin) * best.beta > -tolerance
        retry = np.flatnonzero(~best.converged & ~best.undefined)
        if offset is None or not retry.size:
            break
        again = find_design_points(problem, cells[retry], origin[:, retry] + offset, tolerance, iterations)
        best.evaluations[retry] += again.evaluations
        for name in ("u", "alpha", "beta", "converged"):
            getattr(best, name)[..., retry[again.converged]] = getattr(again, name)[..., again.converged]
    return best
