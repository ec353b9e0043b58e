"""What the evidence says of itself and of the lasting variables."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from relcore.arrays import Floats
from relcore.reliability.life.chart import Chart, charted
from relcore.reliability.life.gaussians import Gaussians, spaced
from relcore.reliability.life.leads import given_evidence, modes_of
from relcore.reliability.life.problem import Life
from relcore.reliability.life.yearly import Drawn, yearly_chances

_DRAW = 1 << 21
_POINTS, _LIVES = 4096, 8192
_REFITS, _ENOUGH = 6, 1500
_MOST_MODES = 6


@dataclass(frozen=True)
class Updated:
    """Each array has the cells first."""

    chances: Floats
    """(size, observations): each one's probability given those before it. For a measurement, that of a
    reading at least as far out on either side."""
    undefined: Floats
    """(size, observations): the probability, likewise, that its function is NaN."""
    survival: Floats
    """The probability of the years survived, given the observations."""
    quantiles: Floats
    """(size, 2, variables, levels): of x in the first year, before and after the evidence."""
    moments: Floats
    """(size, 2, variables, 2): the mean and the standard deviation, likewise."""


def updated(life: Life, levels: Floats, seed: int) -> Updated:
    count = len(life.observations)
    chances, undefined, survival = np.zeros((life.size, count)), np.zeros((life.size, count)), []
    summaries = []
    with np.errstate(all="ignore"):
        modes = [modes_of(life, known) for known in range(count + 1)]
        plain = Gaussians.around(np.zeros((1, life.dimension))).sample(seed, _DRAW, _LIVES)
        for cell in range(life.size):
            for known in range(count):
                both = np.vstack([modes[known][cell], modes[known + 1][cell]])
                chances[cell, known], undefined[cell, known] = _chance(life, cell, known, both, seed)
            u, weights, stood = _posterior(life, cell, modes[-1][cell], seed)
            survival.append(stood)
            before = _summary(life, cell, plain, np.ones(_LIVES), levels)
            summaries.append([before, _summary(life, cell, u, weights, levels)])
    table = np.array(summaries)
    return Updated(chances, undefined, np.array(survival), table[..., 2:], table[..., :2])


def _around(life: Life, cell: int, modes: Floats, known: int | None) -> tuple[Chart, Gaussians]:
    modes, width = modes[spaced(modes, 0.5, _MOST_MODES)], np.ones(life.dimension)
    wide = width * np.sqrt(1 + 9 / life.dimension)
    density = Gaussians.blend(
        (0.7, given_evidence(life, cell, modes, width, known)),
        (0.2, given_evidence(life, cell, modes, wide, known)),
        (0.1, Gaussians.around(np.zeros((1, life.dimension)), np.diag(wide))),
    )
    return charted(life, cell, density, modes[0], known)


def _chance(life: Life, cell: int, known: int, modes: Floats, seed: int) -> tuple[float, float]:
    """Of the observation that follows the first `known`: its probability, and that of a NaN."""
    chart, density = _around(life, cell, modes, known)
    # A narrow window can hold where no plain point falls, so a chance of 0 is tried again with more.
    for size in (_POINTS, 64 * _POINTS):
        points, log_weights = density.weighted(seed, _DRAW + 1, size)
        u, logs = chart.curved(points)
        values, logs = life.observe(cell, u), logs + log_weights
        weights = special.softmax(logs + life.log_likelihoods(values)[:known].sum(axis=0))
        value = values[known]
        if life.observations[known].band is None:
            chance = weights @ (value <= 0)
        else:
            chance = 2 * min(weights @ np.nan_to_num(special.ndtr(side * value)) for side in (-1, 1))
        if chance > 0:
            break
    return min(chance, 1.0), weights @ np.isnan(value)


def _posterior(life: Life, cell: int, modes: Floats, seed: int) -> tuple[Floats, Floats, float]:
    """Points (d, n), their weights given all the evidence, and the probability of the years survived."""
    chart, first = _around(life, cell, modes, None)
    density = fitted = first
    # A lasting pivot would not be updated.
    chances = yearly_chances(life, cell) if life.renewed else Drawn(life, cell)
    for draw in range(_DRAW + 2, _DRAW + 2 + _REFITS):
        points, log_weights = density.weighted(seed, draw, _LIVES)
        u, logs = chart.curved(points)
        logs += log_weights + life.log_likelihoods(life.observe(cell, u)).sum(axis=0)
        weights = special.softmax(logs)
        for some in chances.years(u, (seed, draw), int(life.survived[cell])):
            weights *= np.nan_to_num(1 - some.ends).prod(axis=0)
        if not (stood := weights.sum()) > 0 or np.sum((weights / stood) ** 2) * _ENOUGH < 1:
            break
        fitted = fitted.refitted(points, weights / stood).refitted(points, weights / stood)
        density = Gaussians.blend((0.7, fitted), (0.3, first))
    return u, weights, min(stood, 1.0)


def _summary(life: Life, cell: int, u: Floats, weights: Floats, levels: Floats) -> Floats:
    """Each variable's mean, deviation and quantiles."""
    x = life.first.physical(life.rows_of(cell)[:1], u[:, None])
    table = np.full((len(x), 2 + len(levels)), np.nan)
    weights = weights / weights.sum()
    for row, values in zip(table, x if (counts := weights > 0).any() else (), strict=False):
        values, own = np.broadcast_to(values, (1, len(weights)))[0, counts], weights[counts]
        order, mean = np.argsort(values), own @ values
        row[:2] = mean, np.sqrt(own @ (values - mean) ** 2)
        row[2:] = np.interp(levels, np.cumsum(own[order]) - own[order] / 2, values[order])
    return table
