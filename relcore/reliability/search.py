"""The search for every region of failure that matters, for cells whose origin is safe.

Rays in many directions find where failure begins, by the sign of g alone. From the nearest crossings that
the known design points do not explain, FORM descends to further ones. Where it cannot, as at a kink or a
jump, a search that needs no gradient takes over. Last, a dense cloud tests that nothing fails nearer in.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from relcore.arrays import Floats, Ints, Mask
from relcore.probability.bisection import bisected
from relcore.reliability.form import DesignPoints, dot, find_design_points, form
from relcore.reliability.mixture import normalised
from relcore.reliability.problem import Problem, row_batches
from relcore.reliability.random_numbers import Stream, even_points, generator

_MOST_CENTRES, _MOST_FAR = 128, 4
_RAYS, _CLOUD = 128, 4096
_SHELLS, _BISECTIONS = 5, 3
_STARTS_BY_PASS = (8, 8, 16, 32, 64)
_ROUGH_TOLERANCE, _ROUGH_ITERATIONS = 1e-3, 25
_SAME_POINT, _CLEARLY_NEARER = 0.7, 0.97
_NEIGHBOUR_COSINE = 0.8
# A region whose β² exceeds the nearest one's by this much holds about a thousandth of its probability.
_NEGLIGIBLE = 13.0
_UNKNOWN_BETA = 7.0
_RIVAL_SHARE = 0.01


@dataclass
class Centres:
    """The nearest points of the regions found: `u` is (m, K, d), nearest first, and padded with NaN."""

    u: Floats
    evaluations: Ints
    incomplete: Mask
    """The search was still finding regions when it ended, or found more than it can hold."""
    far: Floats
    """(m, _MOST_FAR, d): the nearest of the points that were too far to matter."""

    @classmethod
    def none(cls, count: int, dimension: int) -> "Centres":
        u, far = (np.full((count, width, dimension), np.nan) for width in (1, _MOST_FAR))
        return cls(u, np.zeros(count, np.int64), np.zeros(count, bool), far)

    @property
    def distance(self) -> Floats:
        """(m, K); infinite for padding."""
        return np.fmin(np.sqrt(np.vecdot(self.u, self.u)), np.inf)

    @property
    def reach(self) -> Floats:
        """The distance beyond which a region does not matter."""
        nearest = self.distance[:, 0]
        return np.sqrt(np.where(np.isinf(nearest), _UNKNOWN_BETA, nearest) ** 2 + _NEGLIGIBLE)

    @property
    def log_first_order(self) -> Floats:
        """ln of the sum of the regions' first-order probabilities."""
        return np.logaddexp.reduce(special.log_ndtr(-self.distance), axis=1)

    @property
    def shares(self) -> Floats:
        """How to divide samples. The root of the probability favours regions that FORM may underrate."""
        with np.errstate(invalid="ignore"):
            shares = np.exp((special.log_ndtr(-self.distance) - self.log_first_order[:, None]) / 2)
            return normalised(np.nan_to_num(shares))

    def add(self, rows: Ints, points: Floats) -> Mask:
        """Add points (len(rows), S, d), NaN for none. Says which rows gained a region that matters."""
        before = np.isfinite(self.distance[rows]).sum(axis=1), self.distance[rows, 0]
        merged = _nearest_first(np.hstack([self.u[rows], points]))
        with np.errstate(invalid="ignore"):
            squares = np.vecdot(merged, merged)
            if (negligible := squares > squares[:, :1] + _NEGLIGIBLE).any():
                far = np.hstack([self.far[rows], np.where(negligible[:, :, None], merged, np.nan)])
                self.far[rows], merged[negligible] = _nearest_first(far)[:, :_MOST_FAR], np.nan
            for index in range(np.isfinite(merged[:, :, 0]).sum(axis=1).max(initial=0) - 1):
                offsets = merged[:, index + 1 :] - merged[:, index, None]
                merged[:, index + 1 :][np.vecdot(offsets, offsets) < _SAME_POINT**2] = np.nan
        counts = np.isfinite(merged[:, :, 0]).sum(axis=1)
        self.incomplete[rows] |= counts > _MOST_CENTRES
        width = max(min(counts.max(initial=0), _MOST_CENTRES), self.u.shape[1])
        if extra := width - self.u.shape[1]:
            self.u = np.hstack([self.u, np.full((len(self.u), extra, self.u.shape[2]), np.nan)])
        self.u[rows] = _nearest_first(merged)[:, :width]
        after = self.distance[rows]
        return (np.isfinite(after).sum(axis=1) > before[0]) | (after[:, 0] < before[1] - 0.05)


def _nearest_first(points: Floats) -> Floats:
    order = np.argsort(np.vecdot(points, points), axis=1, kind="stable")
    return np.take_along_axis(points, order[:, :, None], axis=1)


def known_centres(problem: Problem, cells: Ints, points: Floats) -> Centres:
    """The given design points (d, m), NaN for none, and those of the problem's branches."""
    centres, candidates = Centres.none(len(cells), problem.dimension), [points]
    for branch in problem.branches:
        found = form(problem.branch(branch), cells, _ROUGH_TOLERANCE, 2 * _ROUGH_ITERATIONS)
        fails = ~(problem.margin_at(cells, found.u + 0.1 * np.nan_to_num(found.alpha)) > 0)
        candidates.append(np.where(fails & (found.beta > 0), found.u, np.nan))
        centres.evaluations += found.evaluations + 1
    centres.add(np.arange(len(cells)), np.stack(candidates).transpose(2, 0, 1))
    return centres


def find_centres(event: Problem, cells: Ints, points: DesignPoints, seed: int) -> Centres:
    """Search from FORM's `points`. A rare event that holds the origin, as with many variables, has none."""
    centres = Centres.none(len(cells), event.dimension)
    rows = np.flatnonzero(event.margin_at(cells, np.zeros((event.dimension, len(cells)))) > 0)
    if rows.size:
        first = np.where(points.converged, points.u, np.nan)[:, cells[rows]]
        found = _search(event, cells[rows], first, seed)
        centres.add(rows, found.u)
        centres.evaluations[rows], centres.incomplete[rows] = found.evaluations, found.incomplete
        centres.far[rows] = found.far
    return centres


def fails_nearer(problem: Problem, cells: Ints, centres: Centres, seed: int) -> Mask:
    """Whether a quick probe finds failure nearer the origin than every known region."""
    rays, nearest = _rays(problem.dimension, seed), centres.distance[:, :1]
    radius = _CLEARLY_NEARER * np.where(np.isinf(nearest), _UNKNOWN_BETA, nearest)
    on_sphere = np.zeros(len(cells), bool)
    for rows in row_batches(len(cells), rays.size, 1 << 17):
        on_sphere[rows] = (problem.margin(cells[rows], radius[rows] * rays[:, None]) <= 0).any(axis=1)
    centres.evaluations += rays.shape[1]
    return on_sphere | ~np.isnan(_failures_inside(problem, cells, centres, seed)[:, 0, 0])


def add_regions_of(
    problem: Problem, cells: Ints, rows: Ints, failures: Floats, centres: Centres, seed: int
) -> None:
    """Add the regions in which points of failure (len(rows), d) lie."""
    centres.add(rows, _descend(problem, cells, rows, failures[:, None], centres, seed))


def _search(problem: Problem, cells: Ints, points: Floats, seed: int) -> Centres:
    centres = known_centres(problem, cells, points)
    rays = _rays(problem.dimension, seed)
    radii = _crossings(problem, cells, rays, centres)
    neighbours = _neighbours(problem.dimension, seed)
    rows = np.arange(len(cells))
    for count in _STARTS_BY_PASS:
        # A crossing at or behind the tangent plane of a known point belongs to that point's region.
        known = centres.u[rows]
        with np.errstate(invalid="ignore"):
            behind = (known @ rays) * radii[rows, None] >= 0.97 * np.vecdot(known, known)[:, :, None]
        radii[rows] = np.where(behind.any(axis=1), np.inf, radii[rows])
        starts, radii[rows] = _spread_starts(radii[rows], rays, neighbours, count)
        if not (some := ~np.isnan(starts[:, 0, 0])).all():
            rows, starts = rows[some], starts[some]
        if not rows.size:
            break
        rows = rows[centres.add(rows, _descend(problem, cells, rows, starts, centres, seed))]
        if not rows.size:
            break
    centres.incomplete[rows] = True
    starts = _failures_inside(problem, cells, centres, seed)
    if (rows := np.flatnonzero(~np.isnan(starts[:, 0, 0]))).size:
        add_regions_of(problem, cells, rows, starts[rows, 0], centres, seed)
    return centres


def _failures_inside(problem: Problem, cells: Ints, centres: Centres, seed: int) -> Floats:
    """The nearest failure (m, 1, d) of a dense cloud, if it is nearer than every known region, or NaN.

    It shows a bounded region, such as a resonance, that lies between the rays or their shells.
    """
    d = problem.dimension
    (cloud, radii), limit = _cloud(d, seed), _CLEARLY_NEARER * centres.distance[:, 0]
    inside = np.searchsorted(radii, limit)
    centres.evaluations += inside
    failures = np.full((len(cells), 1, d), np.nan)
    for rows in row_batches(len(cells), _CLOUD, 1 << 18):
        if count := inside[rows].max():
            safe = problem.margin(cells[rows], cloud[:, None, :count]) > 0
            first = safe.argmin(axis=1)
            found = ~safe[np.arange(len(first)), first] & (first < inside[rows])
            failures[rows, 0] = np.where(found, cloud[:, first], np.nan).T
    return failures


@lru_cache(maxsize=4)
def _cloud(dimension: int, seed: int) -> tuple[Floats, Floats]:
    """Points (d, n), nearest first, and their distances."""
    cloud = np.sqrt(1 + 2.5 / dimension) * even_points(seed, Stream.CLOUD, 0, dimension, _CLOUD)[1][:, 0]
    radii = np.sqrt(dot(cloud, cloud))
    order = np.argsort(radii)
    return cloud.take(order, axis=1), radii[order]


@lru_cache(maxsize=4)
def _rays(dimension: int, seed: int) -> Floats:
    """Unit directions (d, R): both ways along each axis and the main diagonal, and an even random set."""
    fixed = np.hstack([np.eye(dimension), np.ones((dimension, 1))])
    count = _RAYS if dimension > 2 else _RAYS // 2
    half = np.hstack([fixed, even_points(seed, Stream.RAYS, 0, dimension, count)[1][:, 0]])
    return np.hstack([half, -half]) / np.tile(np.sqrt(dot(half, half)), 2)


@lru_cache(maxsize=4)
def _neighbours(dimension: int, seed: int) -> Mask:
    rays = _rays(dimension, seed)
    return rays.T @ rays > _NEIGHBOUR_COSINE


def _crossings(problem: Problem, cells: Ints, rays: Floats, centres: Centres) -> Floats:
    """A distance (m, R) just past the start of failure along each ray, or infinity.

    A random ray meets a plane at about √d times the plane's distance, so the shells reach that far.
    """
    outermost = max(1.6, 0.7 * np.sqrt(problem.dimension))
    shells = np.append(0, 0.55 * (outermost / 0.55) ** (np.arange(_SHELLS) / (_SHELLS - 1)))
    # Cells of about the same reach share their points, and with them much of the transforms.
    reach = np.round(centres.reach * 4) / 4
    safe = np.empty((len(cells), _SHELLS, rays.shape[1]), bool)
    for distance in set(reach.tolist()):
        rows, u = reach == distance, (distance * shells[1:, None] * rays[:, None]).reshape(len(rays), 1, -1)
        safe[rows] = problem.margin(cells[rows], u).reshape(-1, *safe.shape[1:]) > 0
    row, ray = np.nonzero(~safe.all(axis=1))
    inner, owners, directions = safe[row, :, ray].argmin(axis=1), cells[row], rays.take(ray, axis=1)
    low, high = reach[row] * shells[inner], reach[row] * shells[inner + 1]
    _, high = bisected(lambda r: ~(problem.margin_at(owners, r * directions) > 0), low, high, _BISECTIONS)
    failing = np.full((len(cells), rays.shape[1]), np.inf)
    failing[row, ray] = high
    centres.evaluations += _SHELLS * rays.shape[1] + _BISECTIONS * np.isfinite(failing).sum(axis=1)
    return failing


def _spread_starts(radii: Floats, rays: Floats, neighbours: Mask, count: int) -> tuple[Floats, Floats]:
    """The nearest crossings (m, S, d) of which no two are neighbours, NaN for none; and the radii left."""
    starts = []
    for _ in range(count):
        ray = radii.argmin(axis=1)
        radius = radii[np.arange(len(radii)), ray]
        starts.append(np.where(np.isinf(radius), np.nan, radius) * rays[:, ray])
        if np.isinf(radius).all():
            break
        radii[neighbours[ray]] = np.inf
    return np.stack(starts).transpose(2, 0, 1), radii


def _descend(
    problem: Problem, cells: Ints, rows: Ints, starts: Floats, centres: Centres, seed: int
) -> Floats:
    """The point of failure nearest the origin that is reached from each start (len(rows), S, d)."""
    row, slot = np.nonzero(~np.isnan(starts[:, :, 0]))
    ends = np.full_like(starts, np.nan)
    if not row.size:
        return ends
    owners, start = cells[rows[row]], starts[row, slot].T
    found = find_design_points(
        problem, owners, start, _ROUGH_TOLERANCE, _ROUGH_ITERATIONS, centres.u[rows[row], 0].T
    )
    # FORM may leap from a region that the gradient does not see, and end farther out than it began.
    nearer = dot(found.u, found.u) <= dot(start, start)
    stuck = np.flatnonzero(~(found.converged & (found.beta > 0) & nearer))
    if stuck.size:
        last = 1.02 * found.u[:, stuck]
        usable = nearer[stuck] & ~(problem.margin_at(owners[stuck], last) > 0)
        begin = np.where(usable, last, start[:, stuck])
        found.u[:, stuck], evaluations = _creep_inwards(problem, owners[stuck], begin, seed)
        found.evaluations[stuck] += evaluations + 1
    np.add.at(centres.evaluations, rows[row], found.evaluations)
    ends[row, slot] = found.u.T
    return ends


def _creep_inwards(problem: Problem, cells: Ints, u: Floats, seed: int) -> tuple[Floats, int]:
    """Move failing points (d, m) towards the origin by random turns that keep failing."""
    d, tries = problem.dimension, 12
    rounds, random = min(12 + 3 * d, 120), generator(seed, Stream.DESCENT)
    rows, pace = np.arange(len(cells)), np.full(len(cells), 0.4)
    shrinkage = np.geomspace(0.02, 0.6, tries) / np.sqrt(d)
    for _ in range(rounds):
        radius = np.sqrt(dot(u, u))[:, None]
        turn = pace[:, None] * radius * random.standard_normal((d, 1, tries)) / np.sqrt(d)
        trial = u[:, :, None] + turn
        trial *= radius * (1 - pace[:, None] * shrinkage) / np.sqrt(dot(trial, trial))
        fails = ~(problem.margin(cells, trial) > 0)
        moved = fails.any(axis=1)
        u = np.where(moved, trial[:, rows, tries - 1 - fails[:, ::-1].argmax(axis=1)], u)
        pace = np.clip(pace * np.where(moved, 1.15, 0.7), 0.01, 0.6)
    return u, rounds * tries


def nearest_design_points(
    problem: Problem, cells: Ints, centres: Centres, points: DesignPoints, tolerance: float
) -> None:
    """Where the search found a nearer region than FORM did, move `points` (of the whole batch) there."""
    points.rivalled[cells] |= (
        centres.log_first_order > special.log_ndtr(-centres.distance[:, 0]) + _RIVAL_SHARE
    )
    known = np.where(points.converged[cells], np.abs(points.beta[cells]), np.inf)
    rows = np.flatnonzero(centres.distance[:, 0] < known - 0.01)
    if rows.size:
        found = find_design_points(problem, cells[rows], centres.u[rows, 0].T, tolerance)
        found.converged[:] &= np.abs(found.beta) < centres.distance[rows, 0] + 0.01
        for name in ("u", "alpha", "beta", "converged"):
            getattr(points, name)[..., cells[rows]] = getattr(found, name)
        points.evaluations[cells[rows]] += found.evaluations
