"""Where a condition starts to hold, for every element of an array."""

from collections.abc import Callable

import numpy as np

from relcore.arrays import Floats, Mask


def bisected(
    holds: Callable[[Floats], Mask], before: Floats, beyond: Floats, steps: int
) -> tuple[Floats, Floats]:
    """Both ends after so many halvings. The condition holds at `beyond`, which may be the lower end.

    This is for jumps, and where the side matters. A smooth function has the quicker `roots.rising_root`.
    """
    for _ in range(steps):
        middle = (before + beyond) / 2
        passed = holds(middle)
        before, beyond = np.where(passed, before, middle), np.where(passed, middle, beyond)
    return before, beyond
