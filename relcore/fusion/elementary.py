"""Functions that exist only as vector instructions, so that they give the same bits alone and in a loop."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from relcore.arrays import Floats
from relcore.fusion.graph import Symbol, recorded
from relcore.fusion.machine import COLUMNS, LANES, REAL, WHOLE, Code, Loop, Port, number

# Adding it rounds to a whole number, and leaves that number in the lowest bits.
_ROUNDER = 1.5 * 2**52
_LN2_HIGH, _LN2_LOW = math.log(2), 2.3190468138462996e-17
_EXP_TERMS = 14


class Elementary:
    """A function of one array. Outside their domain the `instructions` give NaN, and `outside` is used."""

    def __init__(
        self, instructions: Callable[[Code, str], str], outside: Callable[[Floats], Floats] | None = None
    ) -> None:
        self.instructions, self._outside = instructions, outside

    @cached_property
    def _loop(self) -> Loop:
        return Loop([Port(0, None, COLUMNS)], [Port(1)], lambda code, x: [self.instructions(code, x)])

    def __call__(self, x: Any) -> Any:
        if isinstance(x, Symbol):
            return recorded(self, x)
        x = np.asarray(x, float)
        flat, y = x.ravel(), np.empty(x.size)
        if x.size and not self._loop(y.shape, [flat], [y]) and self._outside:
            missed = np.isnan(y)
            y[missed] = self._outside(flat[missed])
        return y.reshape(x.shape)[()]


def _exp(code: Code, x: str) -> str:
    """2^k·e^r, with |r| <= ln(2)/2 and Taylor's series. It is within one unit of the last place."""
    x = code.select(code.compare("olt", x, number(-750)), number(-750), x)
    x = code.select(code.compare("ogt", x, number(750)), number(750), x)
    rounded = code.call("fma", x, number(1 / math.log(2)), number(_ROUNDER))
    k = code.arithmetic("fsub", rounded, number(_ROUNDER))
    r = code.call("fma", k, number(-_LN2_LOW), code.call("fma", k, number(-_LN2_HIGH), x))
    y = number(1 / math.factorial(_EXP_TERMS - 1))
    for power in reversed(range(_EXP_TERMS - 1)):
        y = code.call("fma", y, r, number(1 / math.factorial(power)))
    # In two factors, since 2^k alone may be out of range where the product is not.
    whole = code.add(f"bitcast {REAL} {rounded} to {WHOLE}")
    half = code.add(f"lshr {WHOLE} {whole}, splat (i64 1)")
    for part in (half, code.add(f"sub {WHOLE} {whole}, {half}")):
        biased = code.add(f"add {WHOLE} {part}, splat (i64 1023)")
        bits = code.add(f"shl {WHOLE} {biased}, splat (i64 52)")
        y = code.arithmetic("fmul", y, code.add(f"bitcast {WHOLE} {bits} to {REAL}"))
    return y


exp = Elementary(_exp)


def piecewise(table: Floats, reach: float, outside: Callable[[Floats], Floats]) -> Elementary:
    """Polynomials on equal pieces of |x| < `reach`. A row of `table` has an even number of coefficients,
    from the constant up, in the offset from the piece's middle as a fraction of its width.
    """
    table = np.ascontiguousarray(table)

    def instructions(code: Code, x: str) -> str:
        beyond = code.compare("uge", code.call("fabs", x), number(reach - 1e-9))
        code.missed = code.add(f"or <{LANES} x i1> {code.missed}, {beyond}")
        shifted = code.arithmetic("fadd", code.select(beyond, number(0), x), number(reach))
        position = code.arithmetic("fmul", shifted, number(len(table) / (2 * reach)))
        piece = code.add(f"fptosi {REAL} {position} to <{LANES} x i32>")
        start = code.add(f"sitofp <{LANES} x i32> {piece} to {REAL}")
        t = code.arithmetic("fsub", code.arithmetic("fsub", position, start), number(0.5))
        y, *lower = reversed(_looked_up(code, table, piece))
        for coefficient in lower:
            y = code.call("fma", y, t, coefficient)
        return code.select(beyond, number(np.nan), y)

    return Elementary(instructions, outside)


def _looked_up(code: Code, table: Floats, rows: str) -> list[str]:
    """Each column at the lanes' rows. Loads of two neighbours and a transposition beat a gather."""
    row_type, base = f"[{table.shape[1]} x double]", f"inttoptr (i64 {table.ctypes.data} to ptr)"
    indices = [code.add(f"extractelement <{LANES} x i32> {rows}, i32 {lane}") for lane in range(LANES)]

    def shuffled(a: str, b: str, width: int, order: Sequence[int]) -> str:
        mask = f"<{len(order)} x i32> <{', '.join(f'i32 {i}' for i in order)}>"
        return code.add(f"shufflevector <{width} x double> {a}, <{width} x double> {b}, {mask}")

    def joined(pairs: list[str]) -> str:
        if (count := len(pairs)) == 1:
            return pairs[0]
        return shuffled(joined(pairs[: count // 2]), joined(pairs[count // 2 :]), count, range(2 * count))

    columns = []
    for column in range(0, table.shape[1], 2):
        places = [code.add(f"getelementptr {row_type}, ptr {base}, i32 {i}, i32 {column}") for i in indices]
        pairs = [code.add(f"load <2 x double>, ptr {place}, align 8") for place in places]
        even, odd = joined(pairs[::2]), joined(pairs[1::2])
        for side in (0, 1):
            order = [lane - lane % 2 + side + LANES * (lane % 2) for lane in range(LANES)]
            columns.append(shuffled(even, odd, LANES, order))
    return columns
