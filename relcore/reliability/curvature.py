"""How g = 0 bends at a design point, and where that puts failure beside it."""

from dataclasses import dataclass

import numpy as np

from relcore.arrays import Floats, Ints
from relcore.reliability.form import dot
from relcore.reliability.mixture import Mixture
from relcore.reliability.problem import Problem, row_batches

_STEP = 2e-3
# Unit normals this far apart overlap enough to leave no gap.
_FLANK_DISTANCE = 2.0
# A flank with less of the design point's weight does not repay the cost of its density.
_LEAST_FLANK = 0.04
# Past this, the curvatures take more evaluations than the sampling that they save.
_MOST_VARIABLES = 32


@dataclass(frozen=True)
class Bend:
    curvatures: Floats
    """(m, d − 1), rising, and positive where the failure domain is convex. NaN where g is not smooth."""
    widest: Floats
    """(d, m): the tangent of the lowest curvature, along which failure spreads most."""
    slope: Floats
    """How fast g falls along alpha."""
    evaluations: int


def bend_at(problem: Problem, cells: Ints, u: Floats, alpha: Floats) -> Bend:
    """At points `u` (d, m) of g = 0. g counts as smooth if second differences over two step lengths agree."""
    d = problem.dimension
    # The reflection that takes alpha to the last axis takes the other axes to the tangents.
    mirror = alpha.copy()
    mirror[-1] += np.copysign(1.0, alpha[-1])
    tangents = np.eye(d)[:, None, :-1] - mirror[:, :, None] * (mirror[:-1] / np.abs(mirror[-1])).T
    i, j = np.nonzero(np.tri(d - 1).T)
    offsets = np.concatenate([tangents[:, :, i] + tangents[:, :, j], tangents, alpha[:, :, None]], axis=2)
    offsets = np.concatenate([offsets, -offsets, np.zeros_like(alpha)[:, :, None]], axis=2)
    g, count = problem.margin(cells, u[:, :, None] + _STEP * offsets), len(i) + d
    ahead, behind = g[:, :count], g[:, count:-1]
    slope = (behind[:, -1:] - ahead[:, -1:]) / (2 * _STEP)
    second = (ahead + behind - 2 * g[:, -1:]) / (_STEP**2 * slope)
    pairs, diagonal = second[:, : len(i)], second[:, len(i) : -1]
    hessian = np.empty((len(cells), d - 1, d - 1))
    hessian[:, i, j] = hessian[:, j, i] = (pairs - diagonal[:, i] - diagonal[:, j]) / 2
    agree = np.abs(pairs[:, i == j] / 4 - diagonal) <= 0.01 + 0.05 * np.abs(diagonal)
    smooth = np.isfinite(hessian.sum(axis=(1, 2))) & agree.all(axis=1)
    curvatures, axes = np.linalg.eigh(np.where(smooth[:, None, None], hessian, 0))
    widest = dot(tangents.transpose(2, 0, 1), axes[:, :, 0].T) if d > 1 else np.zeros_like(u)
    return Bend(np.where(smooth[:, None], curvatures, np.nan), widest, slope[:, 0], g.shape[1])


def with_flanks(event: Problem, cells: Ints, around: Mixture, u: Floats) -> tuple[Mixture, Ints]:
    """`around`, with a unit normal on each side of the design points `u` (d, m), and the evaluations.

    Where two skewed loads compete, the surface curves round the origin, and a normal at the design point
    alone meets its flanks seldom and with great weights. Each flank's share is the probability there beyond
    that of a plane. A `u` of NaN gets none.
    """
    d, sides = event.dimension, np.array([-_FLANK_DISTANCE, _FLANK_DISTANCE])
    centres, share = np.zeros((len(cells), 2, d)), np.zeros((len(cells), 2))
    evaluations, beta = np.zeros(len(cells), np.int64), np.sqrt(dot(u, u))
    known = np.flatnonzero((beta > 0) & (1 < d <= _MOST_VARIABLES))
    with np.errstate(all="ignore"):
        for rows in (known[batch] for batch in row_batches(len(known), d**3, 1 << 20)):
            point, distance = u[:, rows], beta[rows, None]
            bend = bend_at(event, cells[rows], point, alpha := point / distance.T)
            beside = point[:, :, None] + bend.widest[:, :, None] * sides
            height = np.maximum(distance + event.margin(cells[rows], beside) / bend.slope[:, None], 0)
            excess = np.exp(-(_FLANK_DISTANCE**2) / 2) * np.expm1((distance**2 - height**2) / 2)
            counts = (excess > _LEAST_FLANK) & (bend.curvatures[:, :1] < 0) & (bend.slope[:, None] > 0)
            share[rows] = np.where(counts, np.minimum(excess, 0.5), 0)
            centres[rows] = np.where(counts, beside + alpha[:, :, None] * (height - distance), 0).transpose(
                1, 2, 0
            )
            evaluations[rows] = bend.evaluations + 2
    flanks = Mixture.around(centres, share * around.share[:, :1])
    return Mixture.blend((1, around), (1, flanks)).without_padding(), evaluations
