"""A limit state that is a formula, fused with its variables' transforms into one compiled loop."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from relcore.arrays import Floats, Ints
from relcore.fusion.fused import Fused
from relcore.probability import distributions
from relcore.probability.joint import JointDistribution, Nataf

# Families whose `from_normal` is elementwise in u and in every parameter. Others are transformed beforehand.
_TRACEABLE = (
    distributions.Normal,
    distributions.Lognormal,
    distributions.Gumbel,
    distributions.Frechet,
    distributions.Weibull,
)
# The loop keeps no temporaries, so its batches can be large enough to hide the cost of a call.
_BATCH = 1 << 18

# Gives g from the variables and parameters by name, for arrays and for symbols. Equal ones share their loops.
Formula = Callable[[Mapping[str, Any]], Any]


@dataclass(frozen=True, eq=False)
class Arithmetic:
    """A `Margin`. Each parameter has the shape () or (size,)."""

    formula: Formula
    variables: tuple[str, ...]
    parameters: Mapping[str, Floats]

    def __call__(self, x: Sequence[Floats], cells: Ints) -> Floats:
        values = {name: one[cells, None] if one.ndim else one for name, one in self.parameters.items()}
        return self.formula(values | dict(zip(self.variables, x, strict=True)))


@dataclass(frozen=True)
class _Source:
    """What the loops are made from. A family of None stands for a variable that is given as x."""

    formula: Formula
    variables: tuple[str, ...]
    parameters: tuple[str, ...]
    families: tuple[Any, ...]

    def margin(self, *inputs: Any) -> list[Any]:
        """From each variable's u or x, then the families' parameters, then the formula's."""
        count = len(self.variables)
        return [self._g(self._physical(inputs[:count], inputs[count:]), inputs)]

    def differences(self, u: Any, *inputs: Any) -> list[Any]:
        """From u, the step, and the parameters as above."""
        step, points = inputs[0], [u[j] for j in range(len(u))]
        x, moved = (self._physical([z + offset for z in points], inputs[1:]) for offset in (0.0, step))
        g = self._g(x, inputs)
        return [(self._g([*x[:j], moved[j], *x[j + 1 :]], inputs) - g) / step for j in range(len(x))]

    def _physical(self, points: Sequence[Any], parameters: Sequence[Any]) -> list[Any]:
        rest = iter(parameters)
        return [
            family(*(next(rest) for _ in fields(family))).from_normal(point) if family else point
            for family, point in zip(self.families, points, strict=True)
        ]

    def _g(self, x: Sequence[Any], inputs: Sequence[Any]) -> Any:
        values = (*x, *inputs[len(inputs) - len(self.parameters) :])
        return self.formula(dict(zip((*self.variables, *self.parameters), values, strict=True)))


@lru_cache(maxsize=128)
def _loops(source: _Source) -> tuple[Fused, Fused]:
    return Fused(source.margin), Fused(source.differences, vectors=1)


class Compiled:
    """The bits that `Problem` gives by NumPy, sooner."""

    def __init__(self, function: Arithmetic, joint: JointDistribution) -> None:
        self._function, self._joint = function, joint
        self._marginals = joint.marginals if type(joint) is Nataf and joint.factor is None else []
        self._families = tuple(type(one) if type(one) in _TRACEABLE else None for one in self._marginals)
        families = self._families or (None,) * len(function.variables)
        source = _Source(function.formula, function.variables, tuple(function.parameters), families)
        self._margin, self._differences = _loops(source)
        self._all_traced = all(families)

    @cached_property
    def _parameters(self) -> list[Floats]:
        traced = (one for one, family in zip(self._marginals, self._families, strict=True) if family)
        own = (np.asarray(getattr(one, field.name), float) for one in traced for field in fields(one))
        return [*own, *(np.asarray(one, float) for one in self._function.parameters.values())]

    def margin(self, cells: Ints, u: Floats, general: Callable[[Ints, Floats], Floats]) -> Floats:
        """g (m, k). `general` gives it for a batch that the loop does not take."""
        step = max(_BATCH // max(u.shape[2], 1), 1)
        if len(cells) > step:
            batches = (slice(start, start + step) for start in range(0, len(cells), step))
            return np.vstack(
                [self.margin(cells[b], u if u.shape[1] == 1 else u[:, b], general) for b in batches]
            )
        # With one point in a cell, the loop runs along the cells.
        along_cells = u.shape[2] == 1
        shape = (len(cells),) if along_cells else (len(cells), u.shape[2])
        if not self._margin.takes(shape):
            return general(cells, u)
        if self._all_traced:
            points: Any = u[:, :, 0] if along_cells else u
        else:
            points = [one[..., 0] if along_cells and np.ndim(one) else one for one in self._points(cells, u)]
        at = cells if along_cells else cells[:, None]
        found = self._margin.compiled(
            shape, *points, *[one[at] if one.ndim else one for one in self._parameters]
        )
        return found[0].reshape(len(cells), -1) if found else general(cells, u)

    def gradient(self, cells: Ints, u: Floats, step: float) -> Floats | None:
        """Forward differences (d, m), or None if the loop does not take them."""
        if not (self._all_traced and self._differences.takes((len(cells),))):
            return None
        parameters = [one[cells] if one.ndim else one for one in self._parameters]
        found = self._differences.compiled((len(cells),), u, np.float64(step), *parameters)
        return np.array(found) if found else None

    def _points(self, cells: Ints, u: Floats) -> list[Floats]:
        if not self._marginals:
            return self._joint.from_normal(cells, u)
        return [
            row if family else one.take(cells).from_normal(row)
            for one, family, row in zip(self._marginals, self._families, u, strict=True)
        ]
