"""Line sampling (Koutsourelakis and others, 2004): exact probabilities along lines parallel to FORM's α."""

import numpy as np

from relcore.arrays import Floats, Ints, Mask
from relcore.probability.bisection import bisected
from relcore.probability.distributions import log_normal_mass
from relcore.reliability.estimates import Estimates, Method, Options
from relcore.reliability.form import DesignPoints, dot
from relcore.reliability.problem import Problem, row_batches
from relcore.reliability.random_numbers import Stream, generator
from relcore.reliability.tally import Tally
from relcore.status import Status

_LINES, _FEWEST_LINES = 128, 256
# Each line is scanned at these places, as shares of the design point's distance plus `_BEYOND`.
_SCAN, _BEYOND = np.linspace(-1, 1, 25), 4.0
_BISECTIONS = 16


def line_sampling(problem: Problem, cells: Ints, points: DesignPoints, options: Options) -> Estimates:
    """A line may enter and leave failure several times. `max_samples` limits the evaluations of g."""
    complement = points.converged & (points.beta < 0)
    event, direction = problem.complemented(complement), np.where(complement, -points.alpha, points.alpha)
    tally, evaluations = Tally.empty(len(cells)), np.zeros(len(cells), np.int64)
    random, active = generator(options.seed, Stream.LINES), np.flatnonzero(points.converged[cells])
    while active.size:
        normal = random.standard_normal((problem.dimension, 1, _LINES))
        for rows in (active[batch] for batch in row_batches(len(active), normal.size * len(_SCAN), 1 << 20)):
            at = cells[rows]
            log_mass, undefined, work = _along_lines(event, at, normal, direction[:, at], points.beta[at])
            tally.add(rows, log_mass, _LINES, undefined)
            evaluations[rows] += work
        done = tally.is_settled(options.target_cov) & (tally.count >= _FEWEST_LINES)
        active = active[~(done | (evaluations >= options.max_samples))[active]]
    result = tally.estimates(Method.LINE_SAMPLING, options.target_cov)
    result.complement[:], result.evaluations[:] = complement[cells], evaluations
    # Where the sampled side proves to be the likely one, its precision says little of the other, and of β.
    with np.errstate(all="ignore"):
        vague = result.cov > 4 * options.target_cov * np.expm1(-result.log_p)
    result.status[(result.status == Status.OK) & vague] = Status.CHECKS_FAILED
    result.status[~points.converged[cells]] = Status.NOT_CONVERGED
    return result


def _along_lines(
    event: Problem, cells: Ints, normal: Floats, direction: Floats, beta: Floats
) -> tuple[Floats, Floats, Ints]:
    """ln of each line's probability (m, lines), its share at which g is NaN, and each cell's evaluations."""
    along = direction[:, :, None]
    feet, places = normal - dot(along, normal) * along, (np.abs(beta) + _BEYOND)[:, None] * _SCAN
    u = feet[..., None] + along[..., None] * places[:, None]
    g = event.margin(cells, u.reshape(*u.shape[:2], -1)).reshape(u.shape[1:])
    # Each scanned point stands for a stretch, which ends halfway to the next or where g changes its kind.
    kind = (g > 0) + 2 * np.isnan(g)
    ends = np.repeat((places[:, None, 1:] + places[:, None, :-1]) / 2, _LINES, axis=1)
    row, line, step = np.nonzero(kind[..., 1:] != kind[..., :-1])

    def has_changed(place: Floats) -> Mask:
        value = event.margin_at(cells[row], feet[:, row, line] + place * direction[:, row])
        return (value > 0) + 2 * np.isnan(value) != kind[row, line, step]

    low, high = bisected(has_changed, places[row, step], places[row, step + 1], _BISECTIONS)
    ends[row, line, step] = (low + high) / 2
    ends = np.pad(ends, ((0, 0), (0, 0), (1, 1)), constant_values=(-np.inf, np.inf))
    masses = log_normal_mass(ends[..., :-1], ends[..., 1:])
    failing, undefined = (
        np.logaddexp.reduce(np.where(on, masses, -np.inf), axis=2) for on in (kind != 1, kind == 2)
    )
    work = g[0].size + _BISECTIONS * np.bincount(row, minlength=len(cells))
    return failing, np.exp(undefined - np.maximum(failing, -1e300)), work
