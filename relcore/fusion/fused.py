"""A function of arrays that is compiled once it has done enough work to repay that."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from relcore.fusion.machine import COLUMNS, ROWS
from relcore.fusion.plan import Plan, planned

# Compiling an operation takes as long as NumPy takes for it on so many values, and a call as for so many.
WORTH_COMPILING, _CALL = 500_000, 2_000


class Fused:
    """An elementwise function that gives a tuple of arrays. Compiling it changes no bit of them.

    Its arguments are arrays or NumPy's scalars that broadcast to one shape, (columns,) or (rows, columns).
    The first `vectors` of them have a coordinate as a further axis in front, and so may its results. It must
    not do arithmetic on two truths, which NumPy takes for logic.
    """

    def __init__(self, function: Callable[..., Sequence[Any]], vectors: int = 0) -> None:
        self.plain, self._vectors = function, vectors
        self._work = 0
        self._plans: dict[Any, Plan | None] = {}

    def __call__(self, shape: tuple[int, ...], *arguments: Any) -> Sequence[Any]:
        return (self.takes(shape) and self.compiled(shape, *arguments)) or self.plain(*arguments)

    def takes(self, shape: tuple[int, ...]) -> bool:
        """Count work of this shape, and say whether to try `compiled` for it."""
        size = math.prod(shape)
        self._work += size + _CALL
        return self._work >= WORTH_COMPILING and size > 0

    def compiled(self, shape: tuple[int, ...], *arguments: Any) -> Sequence[Any] | None:
        """The results at their full shape, or None where plain NumPy is to give them."""
        key = _layout(self._vectors, shape, *[one.shape for one in arguments])
        try:
            plan = self._plans[key]
        except KeyError:
            _keep_freed_memory()
            plan = self._plans[key] = planned(self.plain, *key)
        return plan.run(shape, arguments) if plan else None


def _keep_freed_memory() -> None:
    """Once glibc has freed a block this large, it reuses smaller ones with no new page faults."""
    np.empty(30 << 20, np.uint8)


@lru_cache(maxsize=512)
def _layout(
    vectors: int, whole: tuple[int, ...], *shapes: tuple[int, ...]
) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The vectors' lengths, and each argument's extent."""
    extents = []
    for shape in (*(one[1:] for one in shapes[:vectors]), *shapes[vectors:]):
        rows, columns = (1, 1, *shape)[-2:]
        if rows not in (1, (1, *whole)[-2]) or columns not in (1, whole[-1]) or len(shape) > len(whole):
            raise ValueError(f"an array of shape {shape} does not broadcast to {whole}")
        extents.append(ROWS * (rows > 1) + COLUMNS * (shape[-1:] == whole[-1:]))
    return tuple(one[0] for one in shapes[:vectors]), tuple(extents)
