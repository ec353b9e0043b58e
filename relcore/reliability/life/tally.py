"""Weighted lives, summed year by year into the odds of a first failure and their errors."""

from typing import NamedTuple

import numba
import numpy as np

from relcore.arrays import Floats, Ints, Mask
from relcore.reliability.tally import VARIANCE_MARGIN

# The three weights of a life in a year: it first fails in it, has failed by its end, or outlasts it.
ANNUAL, CUMULATIVE, STANDING = range(3)
# What is kept of each. The powers are of a life's part of the total, and so cannot underflow.
_TOTAL, _SQUARES, _FOURTHS, _WITH_STANDING, _UNDEFINED = range(5)
# After them come the totals of so many blocks of lives, each of which is evenly spread by itself.
BLOCKS, _FIRST_BLOCK = 8, 5
# The scatter of so few blocks may be low by chance. It is believed only down to the error that independent
# lives would have, over this power of their number.
_MOST_GAIN = 1 / 3


def blank_sums(years: int) -> Floats:
    return np.zeros((years, 3, _FIRST_BLOCK + BLOCKS))


@numba.njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "contract", "nsz"})
def add_years(
    sums: Floats, fails: Floats, ends: Floats, weights: Floats, edges: Ints, focus: Floats, need: Floats
) -> None:
    """Advance the lives' `weights` (3, n) through some years, and fill those years' `sums`.

    The blocks lie between the `edges`. `need` (n,) gathers each life's part in the variances, each counted
    by its `focus` (years, 3).
    """
    now, failed, standing = weights[ANNUAL], weights[CUMULATIVE], weights[STANDING]
    for year in range(len(fails)):
        own, chances, endings = sums[year], fails[year], ends[year]
        for block in range(BLOCKS):
            first = so_far = left = undefined = 0.0
            for i in range(np.uint64(edges[block]), np.uint64(edges[block + 1])):
                p, q, before = chances[i], endings[i], standing[i]
                before = before if before > 1e-280 else 0.0  # Subnormal numbers are slow.
                a, b = before * (p if p == p else 1.0), before * (1 - q if q < 1 else 0.0)
                c = failed[i] + a
                now[i], failed[i], standing[i] = a, c, b
                first, so_far, left = first + a, so_far + c, left + b
                undefined += 0.0 if p == p else before
            for kind, total in enumerate((first, so_far, left)):
                own[kind, _FIRST_BLOCK + block] = total
                own[kind, _TOTAL] += total
            own[ANNUAL, _UNDEFINED] += undefined
        scales = (
            1 / max(own[0, _TOTAL], 1e-300),
            1 / max(own[1, _TOTAL], 1e-300),
            1 / max(own[2, _TOTAL], 1e-300),
        )
        counted = focus[year, 0], focus[year, 1], focus[year, 2]
        a2 = c2 = b2 = a4 = c4 = b4 = ab = cb = 0.0
        for i in range(len(now)):
            a, c, b = now[i] * scales[0], failed[i] * scales[1], standing[i] * scales[2]
            a, c, b = a if a > 1e-30 else 0.0, c if c > 1e-30 else 0.0, b if b > 1e-30 else 0.0
            ab, cb = ab + a * b, cb + c * b
            a, c, b = a * a, c * c, b * b
            a2, c2, b2, a4, c4, b4 = a2 + a, c2 + c, b2 + b, a4 + a * a, c4 + c * c, b4 + b * b
            need[i] += counted[0] * a + counted[1] * c + counted[2] * b
        for kind, powers in enumerate(((a2, a4, ab), (c2, c4, cb), (b2, b4, b2))):
            own[kind, _SQUARES], own[kind, _FOURTHS], own[kind, _WITH_STANDING] = powers


@numba.njit(cache=True, nogil=True, error_model="numpy")
def add_events(
    sums: Floats, years: Ints, expected: Floats, chances: Floats, weights: Floats, edges: Ints
) -> None:
    """Add to Σw² and each block's Σw (events, 1 + BLOCKS), for those `years` that lie among the `chances`.

    Each w is a part of the `expected` probability.
    """
    for event, year in enumerate(years):
        for block in range(BLOCKS if 0 <= year < len(chances) else 0):
            for i in range(edges[block], edges[block + 1]):
                term = weights[i] * (chances[year, i] if chances[year, i] < 1 else 1.0) / expected[event]
                sums[event, 0] += term * term
                sums[event, 1 + block] += term


@numba.njit(cache=True, nogil=True, error_model="numpy")
def ratios_of(sums: Floats, count: int, even_lives: int) -> tuple[Floats, Floats]:
    """From what `add_events` summed: each probability over the expected one, and its `cov`."""
    ratio, cov = np.empty(len(sums)), np.empty(len(sums))
    for event, own in enumerate(sums):
        total, scatter = own[1:].sum(), own[1:].std() * BLOCKS / np.sqrt(BLOCKS - 1)
        ratio[event], cov[event] = total / count, _even_error(np.sqrt(own[0]), scatter, even_lives) / total
    return ratio, cov


@numba.njit(cache=True, nogil=True)
def no_new_lows(margin: Floats, lowest: Floats) -> Mask:
    """The years in which no life's `margin` (years, n) is below its `lowest` (n,) so far, which moves on."""
    spared = np.empty(len(margin), np.bool_)
    for year, own in enumerate(margin):
        count = 0
        for i in range(len(own)):
            count += not own[i] >= lowest[i]
            lowest[i] = own[i] if own[i] < lowest[i] else lowest[i]
        spared[year] = not count
    return spared


@numba.njit(cache=True, nogil=True, error_model="numpy")
def merge(sums: Floats, other: Floats) -> None:
    """Add the sums of another draw from the same density, which may end in an earlier year."""
    for year in range(len(other)):
        one, two = sums[year], other[year]
        standing = one[STANDING, _TOTAL] / max(one[STANDING, _TOTAL] + two[STANDING, _TOTAL], 1e-300)
        for kind in range(3):
            old = one[kind, _TOTAL] / max(one[kind, _TOTAL] + two[kind, _TOTAL], 1e-300)
            for place in range(sums.shape[2]):
                kept = taken = 1.0
                if place == _WITH_STANDING:
                    kept, taken = old * standing, (1 - old) * (1 - standing)
                elif place == _SQUARES:
                    kept, taken = old**2, (1 - old) ** 2
                elif place == _FOURTHS:
                    kept, taken = old**4, (1 - old) ** 4
                one[kind, place] = kept * one[kind, place] + taken * two[kind, place]


class Odds(NamedTuple):
    """Arrays (years, 2), of the annual and the cumulative probability, with the meanings of `Estimates`."""

    log_p: Floats
    complement: Mask
    cov: Floats
    undefined_share: Floats

    def improve(self, other: "Odds", years: Ints) -> None:
        """Take the annual odds of these years where they are more precise. The cumulative ones follow."""
        years = years[other.cov[years, ANNUAL] < self.cov[years, ANNUAL]]
        before = self._log_standing()
        for own, better in zip(self[:3], other, strict=False):
            own[years, ANNUAL] = better[years, ANNUAL]
        change = np.zeros(len(before))
        change[years] = (self._log_standing() - before)[years, ANNUAL]
        standing = before[:, CUMULATIVE] + np.cumsum(change)
        moved = (np.cumsum(change) != 0) & (standing < 0)
        np.copyto(
            self.log_p[:, CUMULATIVE],
            np.where(self.complement[:, CUMULATIVE], standing, np.log(-np.expm1(standing))),
            where=moved,
        )

    def _log_standing(self) -> Floats:
        return np.where(self.complement, self.log_p, np.log1p(-np.exp(self.log_p)))


def odds_of(sums: Floats, even_lives: int) -> Odds:
    """Each probability is failed / (failed + standing), with the error of that ratio by the delta method.

    Where a pivot makes the weights smooth, the error counts the gain from so many evenly spread lives.
    """
    return Odds(*_odds(sums, even_lives, VARIANCE_MARGIN))


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _even_error(independent: float, scatter: float, even_lives: int) -> float:
    """From the error that independent lives would have, and the one that the blocks' scatter shows.

    A gain below 2 may be chance, and is not believed. One of 5 is taken as it is. A larger one shows a
    smooth integrand, on which the whole net does three or four times better than its blocks would apart.
    """
    part = scatter / independent
    if not (even_lives and part < 0.5):
        return independent
    return independent * max(part * (0.3 + 3.4 * part), even_lives**-_MOST_GAIN)


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _odds(sums: Floats, even_lives: int, margin: float) -> tuple[Floats, Mask, Floats, Floats]:
    shape, undefined = (len(sums), 2), 0.0
    log_p, complement, cov, share = (
        np.empty(shape),
        np.empty(shape, np.bool_),
        np.empty(shape),
        np.empty(shape),
    )
    for year in range(len(sums)):
        standing, undefined = sums[year, STANDING], undefined + sums[year, ANNUAL, _UNDEFINED]
        for kind in (ANNUAL, CUMULATIVE):
            failed, scatter = sums[year, kind], 0.0
            a, b = failed[_TOTAL], standing[_TOTAL]
            variance = max(failed[_SQUARES] + standing[_SQUARES] - 2 * failed[_WITH_STANDING], 0.0)
            error = np.sqrt(variance + margin * np.sqrt(failed[_FOURTHS] + standing[_FOURTHS]))
            for block in range(_FIRST_BLOCK, _FIRST_BLOCK + BLOCKS):
                scatter += (failed[block] / a - standing[block] / b) ** 2 * BLOCKS / (BLOCKS - 1)
            error, rarer = _even_error(error, np.sqrt(scatter), even_lives), min(a, b) / (a + b)
            log_p[year, kind], complement[year, kind] = np.log(rarer), a > b
            cov[year, kind] = (1 - rarer) * error if rarer > 0 else np.nan
            share[year, kind] = (undefined if kind == CUMULATIVE else failed[_UNDEFINED]) / max(a, 1e-300)
    return log_p, complement, cov, share
