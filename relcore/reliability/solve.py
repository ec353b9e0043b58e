"""One entry to every method."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from relcore.arrays import Floats, Ints, Mask
from relcore.reliability.auto import checked_estimates, pilot_fraction
from relcore.reliability.curvature import with_flanks
from relcore.reliability.estimates import Estimates, Method, Options
from relcore.reliability.form import DesignPoints, form
from relcore.reliability.lines import line_sampling
from relcore.reliability.members import Members
from relcore.reliability.mixture import Mixture
from relcore.reliability.problem import Problem
from relcore.reliability.sampling import importance_sampling, monte_carlo
from relcore.reliability.search import fails_nearer, find_centres, known_centres, nearest_design_points
from relcore.reliability.sections import by_sections
from relcore.reliability.sorm import second_order
from relcore.reliability.structure.shapes import MANY_VARIABLES
from relcore.reliability.subset import subset_simulation
from relcore.reliability.systems import System
from relcore.status import Status

_OTHER_SIDE_MARGIN = 4.0
_MOST_TERMS = 16


@dataclass(frozen=True)
class Solution:
    """`alpha` and `design_point` are (size, d). They and `beta_form` are NaN where FORM found no point."""

    estimates: Estimates
    points: DesignPoints
    beta_form: Floats
    alpha: Floats
    design_point: Floats
    beta_breitung: Floats
    density: Mixture
    """Where `auto` sampled failure. It has no share in other cells."""

    def withhold(self, cells: Mask, status: Status) -> None:
        """Blank every number of the chosen cells."""
        self.estimates.status[cells], self.points.converged[cells] = status, False
        for values in (self.estimates.log_p, self.estimates.cov, self.beta_form, self.beta_breitung):
            values[cells] = np.nan
        self.estimates.undefined_share[cells] = np.nan
        self.alpha[cells] = self.design_point[cells] = np.nan

    def put(self, cells: Ints, other: "Solution") -> None:
        """Take over `other`, which solves these cells."""
        self.estimates.put(cells, other.estimates)
        for name in ("u", "alpha", "beta", "converged", "rivalled"):
            getattr(self.points, name)[..., cells] = getattr(other.points, name)
        for name in ("beta_form", "alpha", "design_point", "beta_breitung"):
            getattr(self, name)[cells] = getattr(other, name)

    def widened(self, positions: list[int], medians: Floats) -> "Solution":
        """Among variables with `medians` (size, D), of which this solution's stand at `positions`."""
        unused = np.where(self.points.converged[:, None], np.zeros_like(medians), np.nan)

        def wide(values: Floats, background: Floats) -> Floats:
            result = background.copy()
            result[:, positions] = values
            return result

        u, direction = (wide(values.T, unused).T for values in (self.points.u, self.points.alpha))
        shape = (*self.density.share.shape, medians.shape[1])
        density = Mixture.around(np.zeros(shape), self.density.share)
        density.mean[:, :, positions], density.std[:, :, positions] = self.density.mean, self.density.std
        return replace(
            self,
            density=density,
            points=replace(self.points, u=u, alpha=direction),
            alpha=wide(self.alpha, unused),
            design_point=wide(self.design_point, medians + unused),
        )


def solve(problem: Problem, options: Options, members: Members | None = None) -> Solution:
    """`members` are those of a system, already solved."""
    everywhere, density = np.arange(problem.size), Mixture.empty(problem.size, problem.dimension)
    points = form(problem, everywhere, options.tolerance, options.max_iterations)
    estimates, breitung = _proven(problem), np.full(problem.size, np.nan)
    points.converged[estimates.method == Method.BOUNDS] = False
    if (cells := np.flatnonzero(estimates.method != Method.BOUNDS)).size:
        match options.method:
            case "form":
                found = Estimates.from_beta(
                    np.where(points.converged, points.beta, np.nan)[cells], Method.FORM
                )
            case "sorm":
                found, breitung[cells] = second_order(problem, cells, points)
            case "monte_carlo":
                found = monte_carlo(problem, cells, options)
            case "importance":
                found = _at_design_points(problem, cells, points, options)
            case "subset":
                found = _subset_of_rarer_side(problem, cells, options)
            case "line_sampling":
                found = line_sampling(problem, cells, points, options)
            case "auto" if problem.sections:
                found = by_sections(problem, cells, options, _sampled_at)
            case "auto":
                members = members or _terms_of_minimum(problem, options, estimates)
                found, sampled_at = checked_estimates(problem, cells, points, options, members)
                density = density.with_rows(cells, sampled_at)
            case unknown:
                raise ValueError(f"unknown method '{unknown}'")
        if options.method in ("form", "sorm", "importance", "line_sampling"):
            found.mark_undefined(np.where(points.undefined[cells], 1.0, found.undefined_share))
        if members:
            members.hold(found, cells)
        estimates.put(cells, found)
    estimates.evaluations[:] += points.evaluations
    return replace(solution_at(problem, estimates, points), beta_breitung=breitung, density=density)


def _sampled_at(problem: Problem, options: Options) -> tuple[Estimates, Mixture]:
    solution = solve(problem, options)
    return solution.estimates, solution.density


def _terms_of_minimum(problem: Problem, options: Options, account: Estimates) -> Members | None:
    """Among many variables a design point says little of a term's probability, so each is solved alone."""
    tree = problem.structure
    if (
        not isinstance(tree, System)
        or tree.k > 1
        or problem.dimension < MANY_VARIABLES
        or len(tree.leaves) > _MOST_TERMS
    ):
        return None
    rough = replace(options, max_samples=min(options.max_samples, 1 << 17))
    solved = {
        leaf: solve(replace(problem.branch(leaf.function), structure=leaf), rough) for leaf in tree.leaves
    }
    account.evaluations[:] += sum(one.estimates.evaluations for one in solved.values()) * (
        account.method != Method.BOUNDS
    )
    return members_of(tree, solved, slice(None))


def members_of(system: System, solved: Mapping[Any, Solution], variables: list[int] | slice) -> Members:
    """`variables` are the positions of the system's variables among those of the solutions."""
    densities = {
        leaf: Mixture(one.density.mean[:, :, variables], one.density.std[:, :, variables], one.density.share)
        for leaf, one in solved.items()
    }
    return Members.of(system, {leaf: one.estimates for leaf, one in solved.items()}, densities)


def solution_at(problem: Problem, estimates: Estimates, points: DesignPoints) -> Solution:
    everywhere = np.arange(problem.size)
    u, alpha, beta = (np.where(points.converged, a, np.nan) for a in (points.u, points.alpha, points.beta))
    with np.errstate(all="ignore"):
        x = np.where(
            points.converged[:, None], np.hstack(problem.physical(everywhere, u[:, :, None])), np.nan
        )
    unknown, nowhere = np.full(problem.size, np.nan), Mixture.empty(problem.size, problem.dimension)
    return Solution(estimates, points, beta, problem.joint.importance_at(u, alpha).T, x, unknown, nowhere)


def _proven(problem: Problem) -> Estimates:
    """pf = 0 or 1 where the bounds of g leave no doubt or nothing is random, and blanks elsewhere."""
    low, high = problem.bounds or (np.nan, np.nan)
    if (fixed := problem.joint.fixed).any():
        g = problem.margin_at(np.arange(problem.size), np.zeros((problem.dimension, problem.size)))
        low, high = np.where(fixed, g, low), np.where(fixed, g, high)
    beta = np.select([low > 0, high <= 0], [np.inf, -np.inf], np.nan) + np.zeros(problem.size)
    estimates = Estimates.from_beta(beta, Method.NONE)
    estimates.method[np.isinf(beta)], estimates.cov[np.isinf(beta)] = Method.BOUNDS, 0.0
    return estimates


def _at_design_points(problem: Problem, cells: Ints, points: DesignPoints, options: Options) -> Estimates:
    """Sample at the design point, at those of the branches, and at any that a probe shows to be nearer.

    With none, sample where FORM stopped.
    """
    at_origin = problem.margin_at(np.arange(problem.size), np.zeros_like(points.u))
    complement = np.where(points.converged, points.beta < 0, at_origin < 0)
    event = problem.complemented(complement)
    mixture = Mixture.around(np.nan_to_num(points.u[:, cells].T[:, None]))
    log_scale = special.log_ndtr(-np.linalg.norm(mixture.mean[:, 0], axis=1))
    centres = known_centres(event, cells, np.where(points.converged, points.u, np.nan)[:, cells])
    if (rows := np.flatnonzero(fails_nearer(event, cells, centres, options.seed))).size:
        found = find_centres(event, cells[rows], points, options.seed)
        nearest_design_points(problem, cells[rows], found, points, options.tolerance)
        centres.add(rows, found.u)
        centres.evaluations[rows] += found.evaluations
    known = np.isfinite(centres.log_first_order)
    around = Mixture.around(np.nan_to_num(centres.u), centres.shares)
    around, evaluations = with_flanks(event, cells, around, centres.u[:, 0].T)
    mixture = Mixture.blend((1, replace(mixture, share=1.0 - known[:, None])), (1, around)).without_padding()
    log_scale = np.where(known, centres.log_first_order, log_scale)
    estimates, _ = importance_sampling(event, cells, mixture, log_scale, options)
    # Where the sampled side proves to be the likely one, its precision says little of the other, and of β.
    with np.errstate(all="ignore"):
        vague = estimates.cov > _OTHER_SIDE_MARGIN * options.target_cov * np.expm1(-estimates.log_p)
    estimates.status[(estimates.status == Status.OK) & vague] = Status.CHECKS_FAILED
    estimates.complement[:] = complement[cells]
    estimates.evaluations[:] += centres.evaluations + evaluations
    return estimates


def _subset_of_rarer_side(problem: Problem, cells: Ints, options: Options) -> Estimates:
    fraction, pilot_size = pilot_fraction(problem, cells, options.seed)
    complement = np.zeros(problem.size, bool)
    complement[cells] = fraction > 0.5
    estimates = subset_simulation(problem.complemented(complement), cells, options)
    estimates.complement[:] = complement[cells]
    estimates.evaluations[:] += pilot_size
    return estimates
