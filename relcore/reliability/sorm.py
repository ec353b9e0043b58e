"""The second-order reliability method, batched over cells."""

import numpy as np
from scipy import special

from relcore.arrays import Floats, Ints
from relcore.reliability.curvature import bend_at
from relcore.reliability.estimates import Estimates, Method
from relcore.reliability.form import DesignPoints
from relcore.reliability.problem import Problem, row_batches
from relcore.status import Status

# Below this, one factor 1 + βκ more than triples pf, and the paraboloid says little about the surface.
_SMALLEST_FACTOR = 0.1


def second_order(problem: Problem, cells: Ints, points: DesignPoints) -> tuple[Estimates, Floats]:
    """Hohenbichler and Rackwitz's estimate, and Breitung's β.

    Both are Φ(−β)·∏(1 + ψκ)^−½: Breitung (1984) has ψ = β, and the other ψ = φ(β)/Φ(−β).
    """
    beta = np.where(points.converged, points.beta, np.nan)[cells]
    found, d = np.flatnonzero(~np.isnan(beta)), problem.dimension
    curvatures = np.full((len(cells), d - 1), np.nan)
    with np.errstate(all="ignore"):
        for rows in (found[batch] for batch in row_batches(len(found), d**3, 1 << 20)):
            at = cells[rows]
            curvatures[rows] = bend_at(problem, at, points.u[:, at], points.alpha[:, at]).curvatures
        side = np.where(beta < 0, -1.0, 1.0)
        indices = []
        for psi in (np.sqrt(2 / np.pi) / special.erfcx(np.abs(beta) / np.sqrt(2)), np.abs(beta)):
            factors = 1 + (side * psi)[:, None] * curvatures
            log_factors = np.log(np.where(factors > _SMALLEST_FACTOR, factors, np.nan)).sum(axis=1)
            indices.append(-side * special.ndtri_exp(special.log_ndtr(-np.abs(beta)) - log_factors / 2))
    estimates = Estimates.from_beta(indices[0], Method.SORM)
    estimates.status[np.isnan(indices[0]) & ~np.isnan(beta)] = Status.OUTSIDE_VALIDITY
    estimates.evaluations[found] = d * (d + 1) + 1
    return estimates, indices[1]
