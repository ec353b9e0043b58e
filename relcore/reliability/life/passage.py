"""The probability of a first failure in each year and by each year, by importance sampling of whole lives.

Given the lasting variables the years are independent, so a life first fails in year n with the chance
pₙ·∏(1 − pⱼ) over j < n. Lives are drawn around the `Leads`, and weighted by the evidence's likelihood.
"""

from dataclasses import dataclass, fields
from typing import Any, Literal

import numpy as np

from relcore.arrays import Floats, Ints, Mask
from relcore.reliability.estimates import NEGLIGIBLE_UNDEFINED, Estimates, Method, Options
from relcore.reliability.life.chart import charted
from relcore.reliability.life.gaussians import Gaussians
from relcore.reliability.life.leads import CLOSE_COV, Leads
from relcore.reliability.life.problem import BAND, Life
from relcore.reliability.life.tally import (
    ANNUAL,
    BLOCKS,
    CUMULATIVE,
    STANDING,
    Odds,
    add_events,
    add_years,
    blank_sums,
    merge,
    no_new_lows,
    odds_of,
    ratios_of,
)
from relcore.reliability.life.target import errors_below, in_doubt
from relcore.reliability.life.yearly import Drawn, Integrated, yearly_chances
from relcore.reliability.problem import row_batches
from relcore.reliability.random_numbers import Stream, generator
from relcore.status import Status

Aim = Literal["every_year", "last_year", "lowest_annual"]

_SMALLEST_DRAW, _FIRST_DRAW, _FEWEST_TO_REFIT, _LARGEST_DRAW = 64, 1024, 2048, 16384
# The draws of lives are numbered from here, apart from those of `solve`.
_DRAWS = 1 << 20
_REFITS, _KEPT_SHARE = 5, 0.3
# The density is fitted again if it would need so many times the lives that it has had.
_WORTH_REFITTING = 5.0
_PATIENCE, _EVEN_BESIDE_LOADS = 1 << 16, 100
# Cells are set up some at a time, while that code is in the processor's cache.
_YEARS_AT_ONCE = 1600
# A life of more years than this counts as several samples.
_YEARS_IN_A_SAMPLE = 20
# A life whose likelihood is below e⁻¹² of that at every centre goes on only by lot, with a higher weight.
_UNLIKELY = 12.0
_ERRORS = 3.5
_EDGES = np.arange(BLOCKS + 1)
# To settle the last year on target, the lives may grow to so many, or by this factor.
_SETTLING_LIVES, _SETTLING_FACTOR = 1 << 16, 4
# A year in doubt counts as off target. It needs less precision if its estimate is off by an error.
_FINEST_ON_TARGET, _FINEST_OFF_TARGET = 0.0007, 0.008


@dataclass(frozen=True)
class Passage:
    """Estimates for the `rows` of a life."""

    annual: Estimates
    cumulative: Estimates


def first_passage(
    life: Life, options: Options, aim: Aim = "every_year", target: Floats | None = None
) -> Passage:
    """Sample until what the `aim` needs is precise, and each cell's annual β is clear of its `target`.

    `monte_carlo` draws plain lives.
    """
    with np.errstate(all="ignore"):
        leads = None if options.method == "monte_carlo" else Leads(life, options)
        safe, found = _proven_safe(life), []
        # One cell's lives and years already fill the arrays that a batch of cells fills elsewhere.
        for batch in row_batches(life.size, life.years.max(), _YEARS_AT_ONCE):
            samplers = [_Sampler(life, cell, leads, safe, options, aim) for cell in range(life.size)[batch]]
            found += [one.run(None if target is None else target[one.cell]) for one in samplers]
        *odds, exact, doubted, lives = map(np.concatenate, zip(*found, strict=True))
        results = []
        for kind in (ANNUAL, CUMULATIVE):
            one = Estimates.blank(len(safe), Method.IMPORTANCE if leads else Method.MONTE_CARLO)
            one.log_p[:], one.complement[:], one.cov[:], undefined = (values[:, kind] for values in odds)
            one.status[:] = np.select(
                [np.isnan(one.cov), doubted, one.cov > options.target_cov],
                [Status.NO_FAILURE_FOUND, Status.CHECKS_FAILED, Status.PRECISION_NOT_MET],
            )
            one.mark_undefined(undefined)
            none = exact[:, kind]
            one.log_p[none], one.complement[none], one.cov[none] = -np.inf, False, 0.0
            one.status[none], one.method[none], one.evaluations[:] = Status.OK, Method.BOUNDS, lives
            results.append(one)
    return Passage(*results)


def worst_year(life: Life, annual: Estimates) -> Ints:
    """Each cell's row with the lowest annual β."""
    beta = np.nan_to_num(annual.beta, nan=np.inf, posinf=np.inf, neginf=-np.inf)
    return np.lexsort((beta, life.rows[0]))[life.first_row]


def taken(estimates: Estimates, rows: Ints | slice) -> Estimates:
    return Estimates(*(getattr(estimates, field.name)[rows] for field in fields(estimates)))


def _proven_safe(life: Life) -> Mask:
    """The rows in which no first failure can happen."""
    cell, year = life.rows
    low = {key: (life.members[key].bounds or (np.nan,))[0] for key in life.failure.leaves}
    bounded = life.failure.combine({key: np.nan_to_num(value, nan=-1.0) for key, value in low.items()}) > 0
    return bounded | (year <= life.survived[cell]) | ((year > 1) & (not life.ages and not life.renewed))


class _Sampler:
    """The lives of one cell."""

    def __init__(
        self, life: Life, cell: int, leads: Leads | None, safe: Mask, options: Options, aim: Aim
    ) -> None:
        self.life, self.cell, self.options, self.aim = life, cell, options, aim
        self.safe, self.years = safe[life.rows_of(cell)], int(life.years[cell])
        self.survived = int(life.survived[cell])
        self.chances = Drawn(life, cell)
        if leads and life.pivots:
            self.chances = yearly_chances(life, cell, leads.influence(cell) if len(life.pivots) > 1 else None)
        self.is_plain, self.lives, self.draws = leads is None, 0, 0
        self.budget = options.max_samples * _YEARS_IN_A_SAMPLE // max(self.years, _YEARS_IN_A_SAMPLE)
        is_integrated = isinstance(self.chances, Integrated)
        self.is_smooth = is_integrated and life.is_smooth
        # The most lives that count as evenly spread. Loads that are drawn add noise that no net evens out.
        self.even = is_integrated * (_EVEN_BESIDE_LOADS if len(life.renewed) > 1 else self.budget)
        if leads:
            self.first = leads.density(cell, self.chances.sampled, self.is_smooth)
            own = leads.anchors.of(cell)
            self.is_close = leads.anchors.is_close[own]
            self.anchors, self.anchor_years = taken(leads.anchors.estimates, own), leads.anchors.year[own] - 1
        else:
            self.first = Gaussians.around(np.zeros((1, life.dimension)))
            self.anchors, self.anchor_years = Estimates.blank(0), np.zeros(0, int)
            self.is_close = np.zeros(0, bool)
        self.anchor_pf, self.anchor_cov = np.fmax(self.anchors.pf, 1e-290), self.anchors.pf_cov
        if life.observations:
            logs = life.log_likelihoods(life.observe(cell, self.first.mean.T))
            self.least_likelihood = logs.sum(axis=0, where=logs > -50).min() - _UNLIKELY
        mode = leads.modes[cell, 0] if leads else self.first.mean[0]
        self.chart, self.first = charted(life, cell, self.first, mode, None if leads else 0)
        self.log_scale = np.nan
        # With nothing renewed, a year in which a smooth g is nowhere at its lowest yet brings no failure.
        self.spared = np.full(self.years, life.is_smooth and not life.renewed and not self.is_plain)
        self.focus = np.ones((self.years, 3))

    def run(self, target: float | None) -> tuple[Any, ...]:
        """Over the years: the `Odds`, where they are exactly 0, where a test failed, and the lives drawn."""
        density, fitted, refits = self.first, self.first, _REFITS * self.is_plain
        sums, at_anchors, count = blank_sums(self.years), np.zeros((len(self.anchor_years), 1 + BLOCKS)), 0
        while True:
            u, need, drawn = self._draw(density, self.years, at_anchors)
            merge(sums, drawn)
            count += self.last_draw
            odds, (refuted, is_vague) = odds_of(sums, min(count, self.even)), self._tested(at_anchors, count)
            wanted = self._wanted(odds)
            shortfall = (odds.cov[wanted] / self.options.target_cov) ** 2
            can_refit, left = refits < _REFITS and self.lives < self.budget // 4, self.budget - self.lives
            worst = shortfall[shortfall * count <= (np.inf if can_refit else count + left)].max(initial=0)
            is_blind = np.isnan(shortfall).any() or refuted.any() or is_vague
            if left < 2 * _SMALLEST_DRAW or not (worst > 1 or (is_blind and self.lives < _PATIENCE)):
                break
            self.focus[:, :2], self.focus[:, 2] = wanted, wanted.any(axis=1)
            is_ready = count >= _FEWEST_TO_REFIT << refits and self.last_draw >= _FEWEST_TO_REFIT
            if can_refit and worst > _WORTH_REFITTING and is_ready and need.any():
                # The density with the least summed variance is in proportion to the root of `need`.
                weights = np.sqrt(need)
                fitted = fitted.refitted(u, weights).refitted(u, weights)
                density = Gaussians.blend((1 - _KEPT_SHARE, fitted), (_KEPT_SHARE, self.first))
                sums, at_anchors, count, refits = 0 * sums, 0 * at_anchors, 0, refits + 1
        exact, doubted = self._exact(), self._doubted(refuted)
        if target is not None:
            odds.log_p[exact] = -np.inf
            self._settle(odds, target, density, sums, count, ~doubted)
        # A region too thin for the lives may hide within the error of that comparison.
        np.maximum(odds.cov, min(CLOSE_COV, self.options.target_cov) * self.is_close.any(), out=odds.cov)
        return *odds, exact, doubted, np.full(self.years, self.lives)

    def _settle(
        self, odds: Odds, target: float, density: Gaussians, sums: Floats, count: int, sound: Mask
    ) -> None:
        """Improve the `odds` by more lives, followed as far as the last year on target is in doubt."""
        log_p, complement, cov = odds.log_p[:, ANNUAL], odds.complement[:, ANNUAL], odds.cov[:, ANNUAL]
        most = min(max(_SETTLING_LIVES, _SETTLING_FACTOR * self.lives), self.budget - 2 * _SMALLEST_DRAW)
        while self.lives < most:
            years = in_doubt(below := errors_below(log_p, complement, cov, target))
            finest = np.where(below[years] > 1, _FINEST_OFF_TARGET, _FINEST_ON_TARGET)
            if not (years := years[sound[years] & (cov[years] > finest)]).size:
                break
            merge(sums, self._draw(density, years[-1] + 1)[2])
            count += self.last_draw
            odds.improve(odds_of(sums[: years[-1] + 1], min(count, self.even)), years)

    def _draw(
        self, density: Gaussians, last: int, at_anchors: Floats | None = None
    ) -> tuple[Floats, Floats, Floats]:
        """Lives up to a year: their points, their parts in the variance, and their sums.

        `at_anchors` gains the sums of the anchors' events.
        """
        life, draw = self.life, (self.options.seed, _DRAWS + self.draws)
        size = max(self.lives, _FIRST_DRAW) if self.is_smooth else _LARGEST_DRAW
        size = min(size, _LARGEST_DRAW, max((self.budget - self.lives) * 8 // 9, _SMALLEST_DRAW))
        points, log_weights = density.weighted(*draw, 1 << (size.bit_length() - 1))
        self.last_draw = size = points.shape[1]
        self.lives, self.draws, edges = self.lives + size, self.draws + 1, _EDGES * size // BLOCKS
        u, in_bands = points, None
        if life.observations:
            u, stretch = self.chart.curved(points)
            kept, log_likelihood, in_bands = self._agreeing(
                u, generator(draw[0], Stream.MONTE_CARLO, draw[1], 1)
            )
            u, points, edges = u.take(kept, axis=1), points.take(kept, axis=1), kept.searchsorted(edges)
            log_weights = (log_weights + stretch)[kept]
            in_bands, log_weights = in_bands * np.exp(log_weights), log_weights + log_likelihood
        sums, need, weights = blank_sums(last), np.zeros(u.shape[1]), np.zeros((3, u.shape[1]))
        if not (top := log_weights.max(initial=-np.inf)) > -np.inf:
            return points, need, sums
        self.log_scale = top if np.isnan(self.log_scale) else self.log_scale
        weights[STANDING] = np.exp(np.minimum(log_weights - self.log_scale, 200))
        in_bands = weights[STANDING] * np.exp(self.log_scale) if in_bands is None else in_bands
        lowest = np.full(len(need), np.inf)
        for some in self.chances.years(u, draw, last):
            span = some.span
            is_own = span.start >= self.survived or life.damage == life.failure
            if some.margin is not None and is_own and self.spared.any():
                self.spared[span] &= no_new_lows(some.margin, lowest)
            if span.start < self.survived:
                weights[STANDING] *= np.fmax(1 - some.ends, 0).prod(axis=0)
                continue
            add_years(sums[span], some.fails, some.ends, weights, edges, self.focus[span], need)
            if some.margin is not None:
                self.spared[span] &= ~sums[span, ANNUAL].any(axis=1)
            if at_anchors is not None:
                add_events(
                    at_anchors, self.anchor_years - span.start, self.anchor_pf, some.alone, in_bands, edges
                )
        return points, need, sums

    def _agreeing(self, u: Floats, random: np.random.Generator) -> tuple[Ints, Floats, Floats]:
        """The points worth following, their ln likelihood, and whether they lie within the bands."""
        logs = self.life.log_likelihoods(self.life.observe(self.cell, u))
        total = logs.sum(axis=0)
        log_chance = np.minimum(total - self.least_likelihood, 0)
        kept = np.flatnonzero(random.random(len(total)) < np.exp(log_chance))
        in_bands = (logs >= -(BAND**2) / 2).all(axis=0) * np.exp(-log_chance)
        return kept, (total - log_chance)[kept], in_bands[kept]

    def _exact(self) -> Mask:
        """(years, 2): where the probability is 0."""
        annual = self.safe | (self.spared & np.isfinite(self.log_scale))
        return np.array([annual, np.logical_and.accumulate(annual)]).T

    def _wanted(self, odds: Odds) -> Mask:
        wanted = ~self._exact() & (odds.undefined_share <= 10 * NEGLIGIBLE_UNDEFINED)
        if self.aim == "last_year":
            wanted[:, ANNUAL] = wanted[:-1, CUMULATIVE] = False
        elif self.aim == "lowest_annual":
            log_p = np.where(odds.complement, np.log1p(-np.exp(odds.log_p)), odds.log_p)[:, ANNUAL]
            highest = np.fmax.reduce(log_p)
            wanted[:, ANNUAL] &= log_p + _ERRORS * np.nan_to_num(odds.cov[:, ANNUAL]) >= highest
            wanted[:, CUMULATIVE] = False
        return wanted

    def _tested(self, at_anchors: Floats, count: int) -> tuple[Mask, bool]:
        """Where these lives show clearly less failure than `solve` found, and whether that needs more."""
        ratio, cov = ratios_of(at_anchors, count, min(count, self.even))
        doubt = _ERRORS * np.hypot(np.fmin(cov, 0.25), self.anchor_cov)
        refuted = (self.anchor_pf > 1e-250) & (np.log(ratio) < -doubt)
        return refuted, bool((cov[self.is_close] > CLOSE_COV).any())

    def _doubted(self, refuted: Mask) -> Mask:
        """The years in which the lives may have missed something."""
        if not self.life.observations:
            refuted = refuted | (self.anchors.status == Status.CHECKS_FAILED)
        # It may have begun just after the anchor before, and all later years follow from it.
        start = np.append(0, self.anchor_years + 1)[refuted.argmax()] if refuted.any() else self.years
        return np.arange(self.years) >= start * self.chart.is_sound
