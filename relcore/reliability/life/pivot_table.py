"""The distribution of one variable's effect, from its map u → x, and the chance that it fails lines."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numba
import numpy as np
from scipy import special

from relcore.arrays import Floats, Ints

_HALF = np.concatenate([np.arange(0, 8, 1 / 256), np.arange(8, 37, 1 / 16)])
# The effect is straight between these values of u, which gives β to 10⁻⁴, or 0.002 where it jumps.
NODES = np.concatenate([-_HALF[:0:-1], _HALF])
PROBES = np.searchsorted(NODES, [0.0, 3.0])
_BODY, _REACH = np.abs(NODES[1:]) < 3.5, np.abs(NODES[1:]) < 20
# An effect y is 0 and 1 at the probes. The pieces are equal in y/(|y| + _SPREAD), and so cover every y.
_PIECES, _SPREAD = 2048, 3.0
_PLACES = np.linspace(-1, 1, 4 * _PIECES + 1).clip(1e-9 - 1, 1 - 1e-9)
_EFFECTS = _SPREAD * _PLACES / (1 - np.abs(_PLACES))
_TOLERANCE = 1e-4


@dataclass(frozen=True)
class PivotTable:
    """Arrays have a row for each year, or one for all, and then a side: the effect, and its negative."""

    effects: Floats
    """(rows, 2, nodes), rising."""
    pieces: Floats
    """(rows, 2, pieces, 3): parabolas for the chance of a higher effect, or NaN where none will do."""

    def chances(self, span: slice, lines: Sequence[Sequence[Floats]], worst: Floats) -> tuple[Floats, Floats]:
        """That any g is 0 or less, from each one's values (years, n) at the `PROBES`.

        Second comes the same chance given no failure before. If the variable lasts, `worst` (2, n) keeps the
        largest chance so far in each of its tails. If it is renewed, `worst` is empty.
        """
        first, second = (np.stack(one) if len(one) > 1 else one[0][None] for one in zip(*lines, strict=True))
        alone = np.empty(first.shape[1:])
        given = np.empty(alone.shape) if worst.size else alone
        _chances(first, second, span.start, self.effects, self.pieces, worst, alone, given)
        return alone, given


def tabulated(effects: Floats) -> PivotTable | None:
    """From (rows, nodes). None unless the effect is monotone, with no step in which much probability lies."""
    return _tabulated(effects.tobytes())


@lru_cache(maxsize=1)
def _tabulated(content: bytes) -> PivotTable | None:
    y, middle = np.frombuffer(content).reshape(-1, len(NODES)), PROBES[0]
    start, end = y[:, PROBES].T[:, :, None]
    y = (y - start) / (end - start)
    if not ((gain := np.diff(y))[:, _BODY] > 0).all() or not (gain[:, _REACH] > -1e-9).all():
        return None
    y[:, middle:] = np.fmax.accumulate(y[:, middle:], axis=1)
    y[:, middle::-1] = np.fmin.accumulate(y[:, middle::-1], axis=1)
    effects = np.stack([y, -y[:, ::-1]], axis=1).clip(-1e30, 1e30)
    # Once rounded, effects that differ only in place and scale share their pieces.
    return PivotTable(effects, np.array([_pieces(row.tobytes()) for row in effects.astype(np.float32)]))


@lru_cache(maxsize=128)
def _pieces(content: bytes) -> Floats:
    sides = np.frombuffer(content, np.float32).reshape(2, -1)
    u = np.array([np.interp(_EFFECTS, side, NODES, right=40.0) for side in sides])
    quarters = special.ndtr(-u)
    (low, near, half, far), high = (quarters[:, start:-1:4] for start in range(4)), quarters[:, 4::4]
    bow, miss = 2 * (low + high - 2 * half), np.abs(near - far - (low - high) / 2)
    # An error in the logarithm of a chance is β times that in β, which itself matters less as β grows.
    is_close = miss <= _TOLERANCE * np.minimum(half, 1 - half + 1e-12) * (1 + u[:, 2::4] ** 2)
    is_close[:, [0, -1]] &= (low == high)[:, [0, -1]]
    return np.where(is_close[..., None], np.stack([low, high - low - bow, bow], axis=-1), np.nan)


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _chances(
    first: Floats,
    second: Floats,
    start: int,
    effects: Floats,
    pieces: Floats,
    worst: Floats,
    alone: Floats,
    given: Floats,
) -> None:
    n = alone.shape[1]
    high, low, lower, places = np.empty(n), np.empty(n), np.zeros(n), np.empty(n, np.uint32)
    for year in range(len(alone)):
        row, upper, falling, rising = min(start + year, len(effects) - 1), alone[year], 0, 0
        # The effect is safe between −low and high.
        for line in range(len(first)):
            at_start, at_end = first[line, year], second[line, year]
            for i in range(n):
                a, b = at_start[i], at_end[i]
                root = a / (a - b)
                top = root if a > b else np.inf if (a < b) | (a > 0) else -np.inf
                top, bottom = np.nan if (a != a) | (b != b) else top, -root if a < b else np.inf
                high[i] = top if (line == 0) | (top < high[i]) | (top != top) else high[i]
                low[i] = bottom if (line == 0) | (bottom < low[i]) else low[i]
                falling, rising = falling + (top != np.inf), rising + (a < b)
        _beyond(high, falling, effects[row, 0], pieces[row, 0], places, upper)
        if rising or worst.size:
            _beyond(low, rising, effects[row, 1], pieces[row, 1], places, lower)
        if worst.size:
            own, uppers, lowers = given[year], worst[0], worst[1]
            for i in range(n):
                more, less, left = upper[i] - uppers[i], lower[i] - lowers[i], 1 - uppers[i] - lowers[i]
                more, less = 0.0 if more < 0 else more, 0.0 if less < 0 else less
                own[i] = 1.0 if more + less >= left else (more + less) / left
                uppers[i], lowers[i] = uppers[i] + more, lowers[i] + less
        for i in range(n if rising else 0):
            upper[i] = 1.0 if upper[i] + lower[i] > 1 else upper[i] + lower[i]


@numba.njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})
def _beyond(limits: Floats, count: int, effects: Floats, pieces: Floats, places: Ints, found: Floats) -> None:
    """The chance of an effect above each of the limits, of which so many are not ∞."""
    n, missed = len(limits), 0
    if not count:
        for i in range(n):
            found[i] = 0.0
        return
    for i in range(n):
        y = -1e12 if limits[i] < -1e12 else 1e12 if limits[i] > 1e12 else limits[i]
        place = (y / (abs(y) + _SPREAD) + 1) * (_PIECES / 2)
        places[i], found[i] = 3 * np.int32(place if y == y else 0.0), place - np.floor(place)
    flat, one, two = pieces.reshape(-1), np.uint64(1), np.uint64(2)
    for i in range(n):
        j, part = np.uint64(places[i]), found[i]
        found[i] = flat[j] + part * (flat[j + one] + part * flat[j + two])
    for i in range(n):
        missed += found[i] != found[i]
    for i in range(n if missed else 0):
        if found[i] != found[i] and limits[i] == limits[i]:
            k = min(max(np.searchsorted(effects, limits[i], side="right"), 1), len(NODES) - 1)
            short = (effects[k] - limits[i]) / max(effects[k] - effects[k - 1], 1e-300)
            found[i] = math.erfc((NODES[k] - (NODES[k] - NODES[k - 1]) * short) / math.sqrt(2)) / 2
