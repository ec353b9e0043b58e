"""Scrambled Sobol' nets. They are those of `scipy.stats.qmc.Sobol`, whose import takes a second.

The direction numbers are Joe and Kuo's, from SciPy's file of them.
"""

from functools import cache
from pathlib import Path

import numpy as np
import scipy

from relcore.arrays import Floats, Ints

_TABLE = Path(scipy.__file__).with_name("stats") / "_sobol_direction_numbers.npz"
_BITS = 30
_PLACES = np.arange(_BITS - 1, -1, -1)


def scrambled_net(generator: np.random.Generator, dimension: int, count: int) -> Floats:
    """(dimension, count) in [0, 1), under a random linear scramble and shift. `count` is a power of two."""
    if not _TABLE.exists():  # The file is no public part of SciPy, so a later release may move it.
        from scipy.stats import qmc

        return qmc.Sobol(dimension, rng=generator).random(count).T
    (random,) = generator.spawn(1)
    shift = random.integers(2, size=(dimension, _BITS), dtype=np.uint32) @ (1 << _PLACES[::-1])
    lower = np.tril(random.integers(2, size=(dimension, _BITS, _BITS), dtype=np.uint32), -1) + np.eye(_BITS)
    digits = _directions(dimension)[:, None, : (count - 1).bit_length()] >> _PLACES[:, None] & 1
    points = shift[:, None]
    for direction in ((1 << _PLACES) @ ((lower @ digits).astype(int) & 1)).T:
        points = np.hstack([points, points[:, ::-1] ^ direction[:, None]])
    return points / 2**_BITS


@cache
def _directions(dimension: int) -> Ints:
    """(dimension, bits), by the recurrence of each coordinate's primitive polynomial."""
    polynomials, starts = _table()
    rows = [[1] * _BITS]
    for coordinate in range(1, dimension):
        polynomial = int(polynomials[coordinate])
        degree = polynomial.bit_length() - 1
        row = starts[coordinate, :degree].tolist()
        while len(row) < _BITS:
            number = row[-degree]
            for back in range(1, degree + 1):
                number ^= (polynomial >> (degree - back) & 1) * row[-back] << back
            row.append(number)
        rows.append(row)
    return np.array(rows) << _PLACES


@cache
def _table() -> tuple[Ints, Ints]:
    with np.load(_TABLE) as table:
        return table["poly"], table["vinit"]
