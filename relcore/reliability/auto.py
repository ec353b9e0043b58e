"""The method `auto`: ever more general estimators, each kept only if it passes its tests.

1. Proven bounds of g settle cells that cannot fail, or cannot survive.
2. A pilot sample says which of failure and survival is the rare event. If neither is, plain sampling does.
3. Importance sampling, with a wide defensive part, around every region that the search, the form of g or a
   system's members show.
4. Adaptive importance sampling, started from a subset simulation and checked against it.
5. Monte Carlo where it can reach the target, and else repeated subset simulation.
"""

from dataclasses import replace

import numpy as np
from scipy import special

from relcore.arrays import Floats, Ints, Mask
from relcore.reliability.curvature import with_flanks
from relcore.reliability.density import slots_of, with_sheets
from relcore.reliability.estimates import Estimates, Method, Options
from relcore.reliability.form import DesignPoints, dot
from relcore.reliability.leads import Leads
from relcore.reliability.members import Members
from relcore.reliability.mixture import Mixture, fit_mixture
from relcore.reliability.problem import Problem, row_batches
from relcore.reliability.random_numbers import Stream, even_points
from relcore.reliability.sampling import (
    SAMPLES_WITHOUT_FAILURE,
    importance_sampling,
    monte_carlo,
)
from relcore.reliability.search import Centres, add_regions_of, find_centres, nearest_design_points
from relcore.reliability.structure.explore import explore
from relcore.reliability.subset import SubsetRun, population_batches, subset_run, subset_simulation
from relcore.status import Status

_PILOT = 256
_COMMON = 0.1
_DEFENSIVE = 0.12
_FEWEST_SAMPLES = 4096
_STRAY_SHARE = 0.02
_FEW_VARIABLES = 4
# A fitted density has heavier tails of weights than its sample shows, so it must beat the target.
_ADAPTED_PRECISION = 0.7
_FORM_RATIOS = (1 / 50, 10)
# The relative variance of one sample past which a density is judged poor, for steps 3 and 4.
_WORST_VARIANCE, _WORST_ADAPTED_VARIANCE = 100, 2000
# A subset run's failures descend from few ancestors: about so many say as much as one independent point.
_CHAIN_DEPENDENCE = 60
_CLEARLY_NEARER = 0.98
_ADAPTATIONS, _ADAPTATION_SAMPLES = 2, 4096


def pilot_fraction(problem: Problem, cells: Ints, seed: int) -> tuple[Floats, int]:
    """The fraction of a small sample that fails, and the sample's size."""
    normal = even_points(seed, Stream.PILOT, 0, problem.dimension, _PILOT)[1]
    return 1 - (problem.margin(cells, normal) > 0).mean(axis=1), _PILOT


def checked_estimates(
    problem: Problem, cells: Ints, points: DesignPoints, options: Options, members: Members | None = None
) -> tuple[Estimates, Mixture]:
    """Steps 2 to 5 for rising `cells`, and where failure was sampled if it is rare.

    `points` are FORM's for the whole batch, and are moved where a nearer region is found.
    """
    density = Mixture.empty(len(cells), problem.dimension)
    result = Estimates.blank(len(cells))
    fraction, result.evaluations[:] = pilot_fraction(problem, cells, options.seed)
    complement = np.zeros(problem.size, bool)
    complement[cells] = fraction > 0.5
    event = problem.complemented(complement)

    is_common = np.abs(fraction - 0.5) <= 0.5 - _COMMON
    if (common := np.flatnonzero(is_common)).size:
        plain = Mixture.around(np.zeros((len(common), 1, problem.dimension)))
        sampled, _ = importance_sampling(event, cells[common], plain, np.zeros(len(common)), options)
        sampled.method[:] = Method.MONTE_CARLO
        result.put(common, sampled)

    rare = np.flatnonzero(~is_common)
    for rows in (rare[batch] for batch in row_batches(len(rare), problem.dimension**2 + 200, 1 << 16)):
        found, sampled_at = _rare_event(problem, complement, cells[rows], points, options, members)
        result.put(rows, found)
        density = density.with_rows(rows, sampled_at)
    result.complement[:] ^= complement[cells]
    density.share[complement[cells]] = 0
    return result, density


def _budget(options: Options, variance: float) -> Options:
    samples = max(int(variance / options.target_cov**2), 1 << 14)
    return replace(options, max_samples=min(options.max_samples, samples))


def _rare_event(
    problem: Problem,
    complement: Mask,
    cells: Ints,
    points: DesignPoints,
    options: Options,
    members: Members | None,
) -> tuple[Estimates, Mixture]:
    event, result = problem.complemented(complement), Estimates.blank(len(cells))
    centres = find_centres(event, cells, points, options.seed)
    explored = explore(problem, event, cells, complement[cells], centres.far, options.seed)
    known = Centres.none(len(cells), event.dimension)
    if explored:
        result.evaluations[:] += explored.evaluations[cells]
    if explored and explored.regions.cell.size:
        slot = slots_of(explored, cells)
        known.add(np.arange(len(cells)), np.where(slot[:, :, None] < 0, np.nan, explored.nearest[slot]))
        points.rivalled[explored.regions.cell[explored.regions.is_sheet]] = True

    def gathered() -> Leads:
        leads = Leads.of_search(centres)
        leads = leads.with_regions(explored, cells) if explored and explored.regions.cell.size else leads
        return leads.with_members(members, cells, complement[cells]) if members else leads

    # A sample that fails nearer than every known region shows that the search stopped short. It goes on
    # from there once. If that happens again, the later steps take over.
    rows = np.arange(len(cells))
    for _ in range(2):
        leads = gathered()
        known.add(rows, centres.u[rows])
        # Regions may be missing, and then only a few variables let the defensive part stand in for them.
        covered = ~leads.incomplete | (event.dimension <= _FEW_VARIABLES)
        if not (rows := rows[(np.isfinite(leads.radius) & covered)[rows]]).size:
            break
        sampled, nearest = _around_regions(event, cells[rows], leads.take(rows), centres.u[rows, 0], options)
        nearer = np.sqrt(np.vecdot(nearest, nearest)) < _CLEARLY_NEARER * known.distance[rows, 0]
        nearer &= np.isfinite(centres.distance[rows, 0])
        sampled.status[(sampled.status == Status.OK) & nearer] = Status.CHECKS_FAILED
        result.put(rows, sampled)
        if not (rows := rows[nearer]).size:
            break
        add_regions_of(event, cells, rows, nearest[nearer], centres, options.seed)
    else:
        leads = gathered()
        known.add(rows, centres.u[rows])
    result.evaluations[:] += centres.evaluations
    nearest_design_points(problem, cells, known, points, options.tolerance)
    return result, _by_later_steps(event, cells, leads, result, options)


def _around_regions(
    event: Problem, cells: Ints, leads: Leads, nearest: Floats, options: Options
) -> tuple[Estimates, Floats]:
    """Step 3, from the search's `nearest` points (m, d). Also gives the nearest failures that it met."""
    around, evaluations = with_flanks(event, cells, leads.around, nearest.T)
    wide = Mixture.defensive(leads.radius, event.dimension)
    density = with_sheets(Mixture.blend((1 - _DEFENSIVE, around), (_DEFENSIVE, wide)), leads.sheets)
    budget = _budget(options, _WORST_VARIANCE)
    sampled, signs = importance_sampling(
        event, cells, density, leads.log_scale, budget, fewest=_FEWEST_SAMPLES
    )
    lowest = np.fmin.reduce(leads.log_sums, axis=1) + np.log(_FORM_RATIOS[0])
    highest = np.fmax.reduce(leads.log_sums, axis=1) + np.log(_FORM_RATIOS[1])
    agrees = (signs.stray <= _STRAY_SHARE) & (lowest < sampled.log_p) & (sampled.log_p < highest)
    sampled.status[(sampled.status == Status.OK) & ~agrees] = Status.CHECKS_FAILED
    _refute_below(sampled, leads.log_least)
    sampled.evaluations[:] += evaluations
    return sampled, signs.nearest


def _by_later_steps(
    event: Problem, cells: Ints, leads: Leads, result: Estimates, options: Options
) -> Mixture:
    """Steps 4 and 5 for the cells of `result` that need them. Gives the best density of each cell."""
    density, pending = leads.around, _unsettled(result)
    # Importance sampling is unbiased, so what it has measured well is there, whatever it missed.
    log_least = np.fmax(leads.log_least, result.log_p - _doubt(result.cov))
    blind = np.zeros(len(cells), bool)
    for rows in (pending[batch] for batch in population_batches(event, len(pending))):
        run = subset_run(event, cells[rows], options.seed, 0)
        blind[rows] = run.log_p + 4 * run.log_scatter < log_least[rows]
        result.evaluations[rows] += run.evaluations
        if (found := np.flatnonzero(np.isfinite(run.log_p) | np.isfinite(leads.radius[rows]))).size:
            known = rows[found]
            adapted, fitted = _adaptive(event, cells[known], run.take(found), leads.take(known), options)
            _refute_below(adapted, log_least[known])
            result.put(known, adapted)
            density = density.with_rows(known, fitted)
    # More subset runs are of no use where the first could not see what is known to be there.
    rows = _unsettled(result)
    if (rows := rows[~(blind & _out_of_reach(result.log_p, options))[rows]]).size:
        last, is_better = _last_resort(event, cells[rows], result.log_p[rows], result.cov[rows], options)
        _refute_below(last, log_least[rows])
        result.put(rows, last, is_better)
    return density


def _doubt(cov: Floats) -> Floats:
    """ln of the factor by which an unbiased estimate is seldom too high."""
    return np.minimum(4 * cov, np.log(20))


def _refute_below(estimates: Estimates, log_least: Floats) -> None:
    with np.errstate(invalid="ignore"):
        too_low = estimates.log_p + 4 * estimates.cov < log_least
    estimates.status[(estimates.status == Status.OK) & too_low] = Status.CHECKS_FAILED


def _unsettled(result: Estimates) -> Ints:
    return np.flatnonzero((result.status != Status.OK) & (result.status != Status.UNDEFINED))


def _adaptive(
    event: Problem, cells: Ints, run: SubsetRun, leads: Leads, options: Options
) -> tuple[Estimates, Mixture]:
    """Fit a mixture to the subset run's failures, improve it by cross-entropy, and sample from it afresh."""
    d, reached = event.dimension, np.isfinite(run.log_p)
    log_scale = np.maximum(np.where(reached, run.log_p, leads.log_scale), leads.log_least)
    around = leads.around.without_padding()
    # Failure in every direction, as outside a sphere, lies farther out than its probability suggests.
    excess = np.where(reached, dot(run.failures, run.failures).mean(axis=1) - d, 0)
    wide = Mixture.defensive(np.maximum(-special.ndtri_exp(log_scale), np.sqrt(np.maximum(excess, 0))), d)

    def mixed(fitted: Mixture) -> Mixture:
        # The copy that is nowhere narrower than the true density keeps the weights' variance finite.
        broad = replace(fitted, std=np.maximum(fitted.std, 1))
        return Mixture.blend((0.35, fitted), (0.35, broad), (0.2, around), (0.1, wide))

    fitted = fit_mixture(run.failures, int(np.clip(24 // d, 1, 8)), _CHAIN_DEPENDENCE)
    sheets, rounds = leads.sheets, _ADAPTATIONS * (1 if event.structure is None else 2)
    for draw in range(rounds):
        points = even_points(options.seed, Stream.ADAPTATION, draw, d, _ADAPTATION_SAMPLES)
        u = (density := with_sheets(mixed(fitted), sheets)).sample(*points)
        weights, _ = density.weights(u, event.margin(cells, u), log_scale)
        fitted = fitted.refitted(u, weights).refitted(u, weights)
        if leads.sheets and sheets:
            sheets = leads.sheets.with_refitted(sheets, u, weights)
    density, budget = with_sheets(mixed(fitted), sheets), _budget(options, _WORST_ADAPTED_VARIANCE)
    stricter = replace(budget, target_cov=_ADAPTED_PRECISION * options.target_cov)
    result, _ = importance_sampling(event, cells, density, log_scale, stricter, Stream.ADAPTED)
    result.method[:] = Method.ADAPTIVE_IMPORTANCE

    # The subset run's failures follow the true distribution. One that would outweigh a fifth of the whole
    # estimate lies where the sampling has not been. A missed region also makes the estimate too low.
    log_weights = -np.logaddexp.reduce(density.log_ratios(run.failures), axis=1)
    unvisited = (log_weights > (result.log_p + np.log(result.evaluations / 5))[:, None]).mean(axis=1)
    too_low = result.log_p < run.log_p - 4 * np.hypot(run.log_scatter, result.cov)
    # At a jump of g, one lucky point can raise a subset run many times. The formula has shown those jumps.
    too_low &= np.isnan(leads.log_sums[:, 1]) | (unvisited > 0)
    refuted = reached & (result.status != Status.UNDEFINED) & (too_low | (unvisited > _STRAY_SHARE))
    result.log_p[refuted], result.cov[refuted] = run.log_p[refuted], run.log_scatter[refuted]
    result.status[refuted], result.method[refuted] = Status.CHECKS_FAILED, Method.SUBSET
    result.evaluations[:] += rounds * _ADAPTATION_SAMPLES
    return result, mixed(fitted)


def _out_of_reach(log_p: Floats, options: Options) -> Mask:
    """Whether Monte Carlo would need more samples than it may have."""
    return np.isfinite(log_p) & (np.exp(log_p) * options.max_samples * options.target_cov**2 < 1.5)


def _last_resort(
    event: Problem, cells: Ints, log_p: Floats, cov: Floats, options: Options
) -> tuple[Estimates, Mask]:
    """New estimates for cells whose best so far is `log_p` with `cov`, and whether each is the better."""
    result = Estimates.blank(len(cells))
    out_of_reach = _out_of_reach(log_p, options)
    if (rows := np.flatnonzero(~out_of_reach)).size:
        result.put(rows, monte_carlo(event, cells[rows], options, SAMPLES_WITHOUT_FAILURE))
    if (rows := np.flatnonzero(out_of_reach)).size:
        result.put(rows, subset_simulation(event, cells[rows], options))
    with np.errstate(invalid="ignore"):
        too_low = result.log_p < log_p - _doubt(np.hypot(cov, result.cov))
    result.status[(result.status == Status.OK) & too_low & out_of_reach] = Status.CHECKS_FAILED
    settled = np.isin(result.status, [Status.OK, Status.UNDEFINED])
    return result, settled | ~np.isfinite(log_p) | ((result.cov < cov) & ~too_low)
