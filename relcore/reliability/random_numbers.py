"""Random numbers. They depend on the seed and their purpose alone, so all cells share them."""

import math
from enum import IntEnum
from functools import cache, lru_cache
from typing import Any

import numba
import numpy as np
from scipy import special

from relcore.arrays import Floats
from relcore.reliability.nets import scrambled_net

# Where the tail begins under 256 layers.
_TAIL = 3.6541528853610088


class Stream(IntEnum):
    PILOT = 0
    RAYS = 1
    DESCENT = 2
    IMPORTANCE = 3
    ADAPTATION = 4
    ADAPTED = 5
    MONTE_CARLO = 6
    SUBSET = 7
    CLOUD = 8
    SHAPE = 9
    SECTIONS = 20
    LINES = 21
    SOBOL = 22


def generator(seed: int, stream: Stream, *draw: int) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64([seed, stream, *draw]))


def fill_with_normals(random: np.random.Generator, values: Floats) -> None:
    """What `random.standard_normal(out=values)` does for a `generator`, several times faster."""
    state: Any = random.bit_generator.state
    _ziggurat(state["state"]["state"], *_layers(), values)
    random.bit_generator.state = state


@cache
def _layers() -> tuple[Floats, Floats, Floats]:
    """The half-widths of the ziggurat's layers of equal area, and the place and height of their corners.

    Layer 0 is the base with the tail, and 1 the top. The widths come with each sign, and scale 52 bits.
    """
    height = math.exp(-(_TAIL**2) / 2)
    area, corners = _TAIL * height + math.sqrt(2 * math.pi) * special.ndtr(-_TAIL), [_TAIL]
    for _ in range(254):
        corners.append(math.sqrt(-2 * math.log(area / corners[-1] + math.exp(-(corners[-1] ** 2) / 2))))
    edges = np.array([0.0, *corners[::-1]])
    widths = np.r_[area / height, edges[1:]]
    return np.r_[widths, -widths] / 2**52, edges, np.exp(-(edges**2) / 2)


@numba.njit
def _advanced(state: Any) -> Any:
    """SFC64's next word, and its state after that."""
    a, b, c, counter = state
    word, turned = a + b + counter, (c << np.uint64(24)) | (c >> np.uint64(40))
    return word, (b ^ (b >> np.uint64(11)), c + (c << np.uint64(3)), turned + word, counter + np.uint64(1))


@numba.njit(cache=True, nogil=True)
def _ziggurat(saved: Any, scales: Floats, edges: Floats, heights: Floats, values: Floats) -> None:
    """NumPy calls its generator through a pointer for each number. Here the state stays in registers."""
    state = saved[0], saved[1], saved[2], saved[3]
    for index in range(values.size):
        while True:
            word, state = _advanced(state)
            bits = np.int64(word)
            layer, x = bits & 255, ((bits >> 9) & (2**52 - 1)) * scales[bits & 511]
            if abs(x) < edges[(layer - 1) & 255]:
                break
            word, state = _advanced(state)
            uniform = (word >> np.uint64(11)) / 2**53
            if layer:
                low, high = heights[layer], heights[layer - 1]
                if low + (high - low) * uniform < math.exp(-x * x / 2):
                    break
                continue
            while True:
                excess = -math.log1p(-uniform) / _TAIL
                word, state = _advanced(state)
                if -2 * math.log1p(-((word >> np.uint64(11)) / 2**53)) > excess * excess:
                    break
                word, state = _advanced(state)
                uniform = (word >> np.uint64(11)) / 2**53
            x = -(_TAIL + excess) if bits >> 17 & 1 else _TAIL + excess
            break
        values[index] = x
    saved[0], saved[1], saved[2], saved[3] = state


@lru_cache(maxsize=32)
def even_points(seed: int, stream: Stream, draw: int, dimension: int, count: int) -> tuple[Floats, Floats]:
    """Scrambled Sobol' points: a rising uniform coordinate (count,) and standard normals (d, 1, count).

    `count` is a power of two. Different draws are independent.
    """
    uniform = scrambled_net(generator(seed, stream, draw), dimension + 1, count) + 2.0**-31
    uniform = uniform.take(np.argsort(uniform[0]), axis=1)
    selector, normal = uniform[0].copy(), special.ndtri(uniform[1:, None, :])
    selector.flags.writeable = normal.flags.writeable = False
    return selector, normal
