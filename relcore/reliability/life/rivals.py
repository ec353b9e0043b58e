"""Starts towards a second region of failure, which a heavy tail hides from a search down the slope."""

import numpy as np

from relcore.arrays import Floats, Ints
from relcore.reliability.problem import Problem, row_batches

# A region counts if its squared distance exceeds that of the design point by less than this: e⁻¹⁰ of its pf.
_RIVALRY = 20.0
# The squared distance that stands in where a year has no design point.
_UNFOUND = 64.0
# A region moves little in so many years, so one start serves them.
_YEARS_APART = 5


def squared_reach(away: Floats) -> Floats:
    """Within which a region counts, from the design points (d, m) less the origin of their search."""
    return np.nan_to_num(sum(away * away), nan=_UNFOUND) + _RIVALRY


def unexplained_failures(
    member: Problem, rows: Ints, cells: Ints, origin: Floats, away: Floats
) -> tuple[Ints, Floats]:
    """The places in `rows`, and probes (d, n) there that fail on the safe side of the design point's plane.

    The design points (d, rows) lie `away` from the `origin` of their search.
    """
    d, found = len(away), []
    for some in row_batches(len(rows), 3 * d * d, 1 << 18):
        own = np.nan_to_num(away[:, some, None])
        steps = _directions(own) * np.sqrt(squared_reach(away[:, some]))[:, None]
        probes = origin[:, some, None] + steps
        fails = member.margin(rows[some], probes) <= 0
        place, which = np.nonzero(fails & ~fails[:, :1] & (sum(steps * own) <= sum(own * own)))
        found.append((some.start + place, which, probes[:, place, which]))
    places, directions, points = map(np.hstack, zip(*found, strict=True))
    order, count = np.argsort(directions, kind="stable"), np.arange(len(places))
    # The years of one cell in which one direction keeps failing are a run.
    begins = np.diff((rows + cells)[places[order]], prepend=-2) != 1
    begins |= np.diff(directions[order], prepend=-1) != 0
    kept = order[(count - np.maximum.accumulate(count * begins)) % _YEARS_APART == 0]
    return places[kept], points[:, kept]


def _directions(away: Floats) -> Floats:
    """(d, m, K): none, each axis both ways, and `away` (d, m, 1) without its 1, 2, … largest coordinates.

    The factors of a product that is small at the design point keep their proportions in those remainders.
    """
    d, m, _ = away.shape
    axes = np.hstack([np.zeros((d, 1)), np.eye(d), -np.eye(d)])
    rank = np.argsort(np.argsort(-np.abs(away), axis=0, kind="stable"), axis=0)
    rests = away * (rank >= np.arange(1, d - 1))
    rests /= np.sqrt(sum(rests * rests)) + 1e-300
    return np.concatenate([np.broadcast_to(axes[:, None], (d, m, 2 * d + 1)), rests], axis=2)
