"""Monte Carlo and importance sampling, each run until its target, in bounded memory.

A NaN of g counts as a failure. If NaNs carry a noticeable part of the estimate, the cell is undefined.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numba
import numpy as np

from relcore.arrays import Floats, Ints, Mask
from relcore.reliability.density import Density
from relcore.reliability.estimates import Estimates, Method, Options
from relcore.reliability.mixture import Mixture
from relcore.reliability.problem import WORKING_SIZE, Problem, row_batches
from relcore.reliability.random_numbers import Stream, even_points, fill_with_normals, generator
from relcore.reliability.tally import HEAVIEST, VARIANCE_MARGIN
from relcore.status import Status

_FIRST_DRAW = 2048
# Coordinates and densities that are held at a time.
_BATCH = 1 << 19
# So many NaNs show how large their share is.
_ENOUGH_UNDEFINED = 100
SAMPLES_WITHOUT_FAILURE = 1 << 17


def _draw_sizes(
    dimension: int, budget: int, first: int = _FIRST_DRAW, least: int = _FIRST_DRAW
) -> Iterator[int]:
    """Powers of two that add up to the budget, and grow with the count so far."""
    largest = min(WORKING_SIZE, max((1 << 19) // dimension, 256))
    done = 0
    while done < budget:
        size = 1 << (min(max(least, done // 4) if done else first, largest, budget - done).bit_length() - 1)
        done += size
        yield size


def monte_carlo(problem: Problem, cells: Ints, options: Options, patience: int | None = None) -> Estimates:
    """Pseudo-random sampling, until the rarer of failure and survival meets the target.

    A cell with only one of the two after `patience` samples is given up.
    """
    result = Estimates.blank(len(cells), Method.MONTE_CARLO)
    random = generator(options.seed, Stream.MONTE_CARLO)
    survivals, undefined = np.zeros((2, len(cells)))
    active, count = np.arange(len(cells)), 0
    for size in _draw_sizes(problem.dimension, options.max_samples):
        normal = np.empty((problem.dimension, 1, size))
        fill_with_normals(random, normal.ravel())
        for rows in (active[batch] for batch in row_batches(len(active), size, 16 * WORKING_SIZE)):
            g = problem.margin(cells[rows], normal)
            survivals[rows] += _counts(g > 0)
            undefined[rows] += _counts(np.isnan(g))
        result.evaluations[active] = count = count + size
        rarer = np.minimum(survivals[active], count - survivals[active])
        done = rarer * options.target_cov**2 >= 1 - rarer / count
        done |= undefined[active] > np.maximum(_ENOUGH_UNDEFINED, rarer / 2)
        active = active[~(done | ((rarer == 0) & (count >= (patience or np.inf))))]
        if not active.size:
            break
    rarer = np.minimum(survivals, result.evaluations - survivals)
    result.complement[:] = survivals < result.evaluations / 2
    with np.errstate(divide="ignore"):
        result.log_p[:] = np.log(rarer / result.evaluations)
        result.cov[:] = np.sqrt(1 / rarer - 1 / result.evaluations)
    result.status[:] = np.where(result.cov <= options.target_cov, Status.OK, Status.PRECISION_NOT_MET)
    result.status[rarer == 0] = Status.NO_FAILURE_FOUND
    result.mark_undefined(np.minimum(undefined / np.maximum(rarer, 1), 1))
    return result


def _counts(truths: Mask) -> Ints:
    """Along each row. NumPy's `count_nonzero` takes two or three times as long along an axis."""
    return np.bitwise_count(np.packbits(truths, axis=1)).sum(axis=1, dtype=np.int64)


# The sums may be taken in vector lanes. Their order then depends on the number of points alone.
@numba.njit(cache=True, nogil=True, fastmath={"reassoc"})
def _tally(sums: Floats, rows: Ints, g: Floats, weights: Floats, last: Floats) -> None:
    """Add to each row's Σw, Σw², Σw⁴, undefined weight and stray weight."""
    for position in range(len(rows)):
        total = squares = fourths = undefined = stray = 0.0
        for i in range(weights.shape[1]):
            w = weights[position, i]
            total += w
            squares += w * w
            fourths += (w * w) * (w * w)
            undefined += w if g[position, i] != g[position, i] else 0.0
            stray += w if last[position, i] > 0.9 else 0.0
        # One by one: assigning to a slice takes numba seconds to compile.
        for kind, value in enumerate((total, squares, fourths, undefined, stray)):
            sums[kind, rows[position]] += value


@numba.njit(cache=True, nogil=True)
def _nearest_failures(u: Floats, g: Floats) -> Ints:
    """The position of each row's failing point that is nearest the origin, or −1."""
    nearest, squares = np.empty(len(g), np.int64), np.empty(g.shape[1])
    for row in range(len(g)):
        values, least, nearest[row] = g[row], np.inf, -1
        for i in range(len(squares)):
            squares[i] = np.inf if values[i] > 0 else 0.0
        for j in range(len(u)):
            coordinate = u[j, row]
            for i in range(len(squares)):
                squares[i] += coordinate[i] * coordinate[i]
        for i in range(len(squares)):
            if squares[i] < least:
                nearest[row], least = i, squares[i]
    return nearest


@dataclass(frozen=True)
class Signs:
    """What a sample shows of regions that the density was not made for."""

    stray: Floats
    """The share of the estimate from points that only the mixture's last component reaches."""
    nearest: Floats
    """(m, d): the first draw's nearest failure, or NaN. It is sought only where `fewest` is given."""


def importance_sampling(
    problem: Problem,
    cells: Ints,
    mixture: Mixture | Density,
    log_scale: Floats,
    options: Options,
    stream: Stream = Stream.IMPORTANCE,
    fewest: int = 0,
) -> tuple[Estimates, Signs]:
    """Sample from `mixture` until the estimate is precise and no sample carries much of it.

    `log_scale` is a rough ln(pf), which keeps the weights within range. The points are low-discrepancy
    ones, but the error is computed as if they were independent, which overstates it.
    """
    result = Estimates.blank(len(cells), Method.IMPORTANCE)
    total, squares, fourths, undefined, stray, heaviest = sums = np.zeros((6, len(cells)))
    nearest = np.full((len(cells), problem.dimension), np.nan)
    active, count, breadth = np.arange(len(cells)), 0, problem.dimension + mixture.components
    sizes = _draw_sizes(problem.dimension, options.max_samples, max(fewest, _FIRST_DRAW), _FIRST_DRAW // 2)
    for draw, size in enumerate(sizes):
        points = even_points(options.seed, stream, draw, problem.dimension, size)
        for rows in (active[batch] for batch in row_batches(len(active), size * breadth, _BATCH)):
            density = mixture.take(rows)
            u = density.sample(*points)
            g = problem.margin(cells[rows], u)
            weights, last = density.weights(u, g, log_scale[rows])
            _tally(sums, rows, g, weights, last)
            heaviest[rows] = np.maximum(heaviest[rows], weights.max(axis=1))
            if fewest and not draw:
                at = _nearest_failures(u, g)
                nearest[rows] = np.where(at < 0, np.nan, u[:, np.arange(len(rows)), at]).T
        result.evaluations[active] = count = count + size
        with np.errstate(all="ignore"):
            variance = (squares + VARIANCE_MARGIN * np.sqrt(fourths)) / total**2 - 1 / result.evaluations
            result.cov[:] = np.sqrt(variance)
        precise, even = result.cov <= options.target_cov, heaviest <= HEAVIEST * options.target_cov * total
        hopeless = (undefined > 0.5 * total) | ((total == 0) & (count >= SAMPLES_WITHOUT_FAILURE))
        active = active[~((precise & even & (count >= fewest)) | hopeless)[active]]
        if not active.size:
            break
    with np.errstate(all="ignore"):
        result.log_p[:] = np.minimum(np.log(total / result.evaluations) + log_scale, 0)
        stray /= total
        undefined /= total
    result.status[:] = np.select(
        [total == 0, ~precise, ~even],
        [Status.NO_FAILURE_FOUND, Status.PRECISION_NOT_MET, Status.CHECKS_FAILED],
    )
    result.mark_undefined(undefined)
    return result, Signs(stray, nearest)
