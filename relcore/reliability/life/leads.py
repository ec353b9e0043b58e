"""Where the lives that matter lie: the evidence's likeliest points, and each year's regions of failure."""

from dataclasses import dataclass, replace

import numpy as np

from relcore.arrays import Floats, Ints, Mask
from relcore.reliability.estimates import Estimates, Options
from relcore.reliability.form import dot, find_design_points
from relcore.reliability.life.gaussians import Gaussians, spaced
from relcore.reliability.life.hull import Hull
from relcore.reliability.life.likeliest import Condition, likeliest, spread_at
from relcore.reliability.life.problem import Life
from relcore.reliability.life.rivals import squared_reach, unexplained_failures
from relcore.reliability.problem import Problem
from relcore.reliability.random_numbers import Stream, generator
from relcore.reliability.solve import solve
from relcore.reliability.systems import System, system_problem
from relcore.status import Status

_STARTS = 6
# With fewer variables than this, every year is probed for a second region. With more, fewer years are.
_PROBED_YEARLY = 32
_GAP, _MOST_CENTRES = 1.0, 48
_FARTHEST, _AT_MODE = 36.0, 0.13
# A point whose misfit exceeds the best by this much has e⁻³⁰ of its probability.
_NEGLIGIBLE_MISFIT = 60.0
_ANCHOR_SAMPLES, CLOSE_COV = 1 << 16, 0.01
_UNBIASED = (Status.OK, Status.PRECISION_NOT_MET)
_FEW_ANCHORS, _MORE_ANCHORS = (0.0, 1.0), (0.0, 0.04, 0.12, 0.25, 0.45, 0.7, 1.0)


@dataclass(frozen=True)
class Anchors:
    """Years that `solve` has taken alone: the chance of failing in them within the evidence's bands."""

    cell: Ints
    year: Ints
    estimates: Estimates
    centres: Floats
    """(anchors, K, d), padded with NaN."""
    is_close: Mask
    """Where the lives are to be compared at `CLOSE_COV`."""

    def of(self, cell: int) -> slice:
        return slice(*self.cell.searchsorted((cell, cell + 1)))


def conditions_of(life: Life, cells: Ints, count: int | None = None) -> list[Condition]:
    """The first `count` observations, or all."""
    pairs = list(zip(life.observed, life.observations, strict=True))[:count]
    return [Condition(problem, cells, one.band is not None) for problem, one in pairs]


def modes_of(life: Life, count: int | None = None) -> Floats:
    """The likeliest points (size, starts, d) given the first observations, best first. Poor ones are NaN."""
    d = life.dimension
    if not life.observations[:count]:
        return np.zeros((life.size, 1, d))
    scattered = 1.5 * generator(0, Stream.RAYS).standard_normal((d, _STARTS))
    starts = np.hstack([np.zeros((d, 1)), scattered, -scattered])
    conditions = conditions_of(life, np.repeat(np.arange(life.size), starts.shape[1]), count)
    start = np.tile(starts, life.size)
    u = likeliest(conditions, np.zeros_like(start), start)
    points = np.ascontiguousarray(u.T)
    misfit = np.vecdot(points, points)
    for one in conditions:
        value = one.problem.margin_at(one.cells, u)
        if not one.is_residual:
            slope = np.ascontiguousarray(one.problem.gradient(one.cells, u).T)
            value = np.where(value <= 0, 0.0, 10 * value / np.sqrt(np.vecdot(slope, slope)))
        misfit += np.nan_to_num(value**2, nan=1e6, posinf=1e6)
    misfit, points = misfit.reshape(life.size, -1), points.reshape(life.size, -1, d)
    points[misfit > misfit.min(axis=1, keepdims=True) + _NEGLIGIBLE_MISFIT] = np.nan
    return np.take_along_axis(points, np.argsort(misfit, axis=1, kind="stable")[:, :, None], axis=1)


class Leads:
    """The searches, which are made for all cells together."""

    def __init__(self, life: Life, options: Options) -> None:
        self.life, self.modes = life, modes_of(life)
        self.anchors = _anchors(life, options)
        cell, year = life.rows
        rows = np.flatnonzero(year > life.survived[cell])
        self.yearly = np.full((len(cell), len(life.failure.leaves), life.dimension), np.nan)
        self.rivals: list[tuple[Ints, Floats]] = []
        for place, key in enumerate(life.failure.leaves if rows.size else ()):
            origin = self.modes[cell[rows], 0].T
            self.yearly[rows, place] = (u := self._design_points(life.members[key], rows, origin)).T
            if life.is_formula:
                own = (life.years[cell] - year)[rows] % (1 + life.dimension // _PROBED_YEARLY) == 0
                self.rivals.append(self._rivals(life.members[key], rows[own], origin[:, own], u[:, own]))

    def _rivals(self, member: Problem, rows: Ints, origin: Floats, known: Floats) -> tuple[Ints, Floats]:
        """The cells and the design points (n, d) of other regions than the `known` ones (d, rows)."""
        cells = self.life.rows[0][rows]
        at, u = unexplained_failures(member, rows, cells, origin, known - origin)
        u = self._design_points(member, rows[at], u) if at.size else u
        apart, away = u - known[:, at], u - origin[:, at]
        is_new = ~(dot(apart, apart) < _GAP**2) & (dot(away, away) < squared_reach(known - origin)[at])
        return cells[at[is_new]], u.T[is_new]

    def _design_points(self, member: Problem, rows: Ints, start: Floats) -> Floats:
        if not self.life.observations:
            u = find_design_points(member, rows, start, 1e-2, 30).u
            return np.where(np.abs(u).max(axis=0) < _FARTHEST, u, np.nan)
        conditions = [*conditions_of(self.life, self.life.rows[0][rows]), Condition(member, rows, False)]
        return likeliest(conditions, np.zeros_like(start), start)

    def influence(self, cell: int) -> Floats:
        """In proportion to the harmonic mean of each squared direction cosine over the cell's years."""
        squares = self.yearly[self.life.rows_of(cell)].reshape(-1, self.life.dimension) ** 2
        return 1 / np.nansum(1 / (1e-3 + squares / squares.sum(axis=1, keepdims=True)), axis=0)

    def density(self, cell: int, sampled: Mask, is_smooth: bool) -> Gaussians:
        """For one cell. Coordinates that are not `sampled` keep their own distribution."""
        life, d = self.life, self.life.dimension
        regions = self.anchors.centres[self.anchors.of(cell)].reshape(-1, d)
        rivals = [points[cells == cell] for cells, points in self.rivals]
        centres = np.vstack([self.yearly[life.rows_of(cell)[::-1]].reshape(-1, d), regions, *rivals])
        centres = centres[np.vecdot(centres, centres) < _FARTHEST**2]
        whole = centres[spaced(centres * sampled, _GAP, _MOST_CENTRES)]
        centres = whole * sampled
        # Where the loads matter little, the lives that first fail in one year are a thin layer.
        need = 1 + 2 * np.square(centres).sum(axis=1) / (np.vecdot(whole, whole) + 1e-9)
        modes = self.modes[cell][spaced(self.modes[cell], _GAP / 2, _STARTS)]
        away = centres - modes[0]
        radius = min(np.sqrt(np.vecdot(away, away).max(initial=4.0)), 8.0)
        wide = np.where(sampled, np.sqrt(1 + radius**2 / max(sampled.sum(), 1)), 1.0)
        if is_smooth and len(centres) and len(modes) == 1:
            share = np.append((1 - _AT_MODE) * need / need.sum(), _AT_MODE)
            if hull := _hull(life, cell, np.vstack([centres, modes]), share, wide):
                return hull
        parts = [
            (0.87, replace(given_evidence(life, cell, centres, np.ones(d)), share=need / need.sum())),
            (0.06, given_evidence(life, cell, modes, np.ones(d))),
            (0.07, given_evidence(life, cell, modes, wide)),
        ]
        unseen = [(0.03, Gaussians.around(np.zeros((1, d)), np.diag(wide)))] if life.observations else []
        return Gaussians.blend(*parts, *unseen)


def _hull(life: Life, cell: int, centres: Floats, share: Floats, wide: Floats) -> Hull | None:
    """Narrowed across the measurements as they are at the last centre."""
    if not any(one.band for one in life.observations):
        return Hull.over(centres, share, wide)
    (frame,) = given_evidence(life, cell, centres[-1:], np.ones(life.dimension)).root
    hull = Hull.over(np.linalg.solve(frame, (centres - centres[-1]).T).T, share, wide)
    return hull and hull.narrowed(frame, centres[-1])


def given_evidence(
    life: Life, cell: int, centres: Floats, width: Floats, count: int | None = None
) -> Gaussians:
    """Normals at centres (K, d), narrowed across the first `count` observations that are measurements."""
    conditions = conditions_of(life, np.full(len(centres), cell), count)
    return Gaussians.around(centres, spread_at(conditions, centres.T, width))


def _anchor_years(life: Life) -> tuple[Ints, Ints]:
    cell, year = life.rows
    is_plain = life.is_smooth and len(life.failure.leaves) == 1
    ahead, span = year - life.survived[cell] - 1, (life.years - life.survived)[cell] - 1
    chosen = ahead >= 0
    if not life.ages:
        chosen &= ahead == 0
    elif is_plain or not life.abrupt:
        fractions = _FEW_ANCHORS if is_plain and not life.abrupt else _MORE_ANCHORS
        chosen &= (ahead[:, None] == np.round(span[:, None] * fractions)).any(axis=1)
    return cell[chosen], year[chosen]


def _anchor_problem(life: Life, cell: Ints, year: Ints) -> Problem:
    members = {key: life.build(key, cell, year.astype(float)) for key in life.failure.leaves}
    system = life.failure
    if life.observations and not life.observed_drift:
        seen = {one.band or one.key: one.at[cell] for one in life.observations}
        own = system.members if len(system.members) == system.k else (system,)
        system = System(len(own) + len(seen), (*own, *seen))
        members |= {key: life.build(key, cell, at) for key, at in seen.items()}
    return system_problem(system, members) if len(members) > 1 else members[system.leaves[0]]


def _anchors(life: Life, options: Options) -> Anchors:
    cell, year = _anchor_years(life)
    if not cell.size:
        return Anchors(cell, year, Estimates.blank(0), np.empty((0, 0, life.dimension)), np.empty(0, bool))
    rough = replace(options, method="auto", target_cov=Options.target_cov, max_samples=_ANCHOR_SAMPLES)
    solution = solve(_anchor_problem(life, cell, year), rough)
    # A second region behind a gate may be too thin for any life to hit. Only a close comparison shows that.
    rivalled = solution.points.rivalled & (solution.estimates.status == Status.OK)
    rivalled &= life.is_formula and not life.is_smooth
    if (rows := np.flatnonzero(rivalled)).size:
        close = replace(rough, target_cov=CLOSE_COV, max_samples=4 * _ANCHOR_SAMPLES)
        again = solve(_anchor_problem(life, cell[rows], year[rows]), close).estimates
        solution.estimates.put(
            rows, again, np.isin(again.status, _UNBIASED) & (again.cov < solution.estimates.cov[rows])
        )
    centres = np.where(solution.density.share[:, :, None] > 0, solution.density.mean, np.nan)
    nearest = np.where(solution.points.converged, solution.points.u, np.nan).T
    centres = np.hstack([nearest[:, None], centres])
    if life.observations:
        row, k = np.nonzero(np.isfinite(centres).all(axis=2))
        found = centres[row, k].T
        centres[row, k] = likeliest(conditions_of(life, cell[row]), found, found).T
    # Where the observed variables differ from the year's, the anchors know nothing of the evidence.
    estimates = Estimates.blank(len(cell)) if life.observed_drift else solution.estimates
    return Anchors(cell, year, estimates, centres, rivalled)
