"""Arithmetic from study files: its operations, and formulas made of them."""

import ast
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial, reduce
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import special

from relcore import limits


def _truth(test: Callable[..., Any]) -> Callable[..., Any]:
    """A test that gives 1 or 0, and NaN for a NaN, so that an undefined value cannot pass as false."""
    return lambda a, b: np.where(np.isnan(a) | np.isnan(b), np.nan, test(a, b))


def _where(condition: Any, if_true: Any, if_false: Any) -> Any:
    return np.where(np.isnan(condition), np.nan, np.where(condition, if_true, if_false))


def _power(base: Any, exponent: Any) -> Any:
    """Small whole powers go by multiplication, which is many times faster than `pow`."""
    if np.ndim(exponent) == 0 and exponent in (2, 3, 4):
        square = base * base
        return square if exponent == 2 else square * (base if exponent == 3 else square)
    power = np.power(base, exponent)
    # One exponent takes short cuts, here or in NumPy. So must an array, or a cell would depend on its batch.
    for value in (2, 3, 4, 0.5, -1) if np.ndim(exponent) else ():
        if (chosen := exponent == value).any():
            short_cut = {0.5: np.sqrt, -1: np.reciprocal}.get(value) or partial(_power, exponent=value)
            power = np.where(chosen, short_cut(np.asarray(base, float)), power)
    return power


def _interpolate(x: Any, *knots: Any) -> Any:
    """Along straight lines between the points, given as all x and then all y, and level beyond the ends."""
    places, values = knots[: len(knots) // 2], knots[len(knots) // 2 :]
    if not any(map(np.ndim, knots)):
        return np.interp(x, places, values) if (np.diff(places) > 0).all() else x * np.nan
    result = np.where(x <= places[0], values[0], np.where(x >= places[-1], values[-1], np.nan))
    for (left, right), (low, high) in zip(pairwise(places), pairwise(values), strict=True):
        line = (high - low) / (right - left) * (x - left) + low
        result = np.where((left <= x) & (x < right), line, result)
    return np.where(reduce(np.logical_and, (a < b for a, b in pairwise(places))), result, np.nan)


_ONE_ARGUMENT = (  # noqa: SIM905
    "sqrt cbrt exp expm1 log log10 log2 log1p sin cos tan asin acos atan arcsin arccos arctan sinh cosh tanh "
    "abs sign floor ceil radians degrees"
).split()

# Name: (number of arguments, or None for one or more; implementation).
FUNCTIONS: dict[str, tuple[int | None, Callable[..., Any]]] = {
    **{name: (1, getattr(np, name)) for name in _ONE_ARGUMENT},
    "erf": (1, special.erf),
    "gamma": (1, special.gamma),
    "normal_cdf": (1, special.ndtr),
    "normal_quantile": (1, special.ndtri),
    "atan2": (2, np.arctan2),
    "hypot": (2, np.hypot),
    "min": (None, lambda *values: reduce(np.minimum, values)),
    "max": (None, lambda *values: reduce(np.maximum, values)),
    "clip": (3, np.clip),
    "where": (3, _where),
    "interp": (3, _interpolate),
}
CONSTANTS = {"pi": np.pi, "inf": np.inf}

OPERATORS: dict[type, tuple[str, Callable[..., Any]]] = {
    ast.Add: ("+", np.add),
    ast.Sub: ("-", np.subtract),
    ast.Mult: ("*", np.multiply),
    ast.Div: ("/", np.divide),
    ast.Pow: ("**", _power),
    ast.USub: ("negative", np.negative),
    ast.UAdd: ("positive", np.positive),
    ast.Not: ("not", lambda a: _where(a, 0.0, 1.0)),
    ast.And: ("and", _truth(np.logical_and)),
    ast.Or: ("or", _truth(np.logical_or)),
    ast.Lt: ("<", _truth(np.less)),
    ast.LtE: ("<=", _truth(np.less_equal)),
    ast.Gt: (">", _truth(np.greater)),
    ast.GtE: (">=", _truth(np.greater_equal)),
    ast.Eq: ("==", _truth(np.equal)),
    ast.NotEq: ("!=", _truth(np.not_equal)),
}
OPERATIONS = dict(OPERATORS.values()) | {name: function for name, (_, function) in FUNCTIONS.items()}
# What the sum and the extremes of a vector become, once they are written out for its elements.
OPERATIONS |= {
    "total": lambda *values: reduce(np.add, values),
    "least": OPERATIONS["min"],
    "greatest": OPERATIONS["max"],
}

LOGIC = {"and", "or", "not"}

_PARTIAL = {
    "**",
    "sqrt",
    "log",
    "log10",
    "log2",
    "log1p",
    "asin",
    "acos",
    "arcsin",
    "arccos",
    "normal_quantile",
    "gamma",
}

# A number, a name, or an operation with its number of arguments.
Step = np.float64 | str | tuple[str, int]


@dataclass(frozen=True)
class Expression:
    """A formula in postfix order."""

    text: str
    steps: tuple[Step, ...]

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset(step for step in self.steps if isinstance(step, str))

    def __call__(
        self, values: Mapping[str, Any], operations: Mapping[str, Callable[..., Any]] = OPERATIONS
    ) -> Any:
        """The value for arrays that broadcast. Where it is undefined it is NaN, with no warning."""
        results: dict[int, Any] = {}
        with np.errstate(all="ignore"):
            for number, (step, arguments, spent) in enumerate(self._parts):
                if isinstance(step, tuple):
                    results[number] = operations[step[0]](*[results[one] for one in arguments])
                else:
                    results[number] = values[step] if isinstance(step, str) else step
                for one in spent:
                    del results[one]
        return results[len(self._parts) - 1]

    @cached_property
    def _parts(self) -> list[tuple[Step, tuple[int, ...], list[int]]]:
        """Each distinct part once: its step, the parts that it takes, and those that no later one needs."""
        numbers: dict[tuple[str, tuple[int, ...]], int] = {}
        parts: list[tuple[Step, tuple[int, ...], list[int]]] = []
        stack: list[int] = []
        for step in self.steps:
            first = len(stack) - (step[1] if isinstance(step, tuple) else 0)
            arguments = tuple(stack[first:])
            stack[first:] = [numbers.setdefault((repr(step), arguments), len(parts))]
            if stack[-1] == len(parts):
                parts.append((step, arguments, []))
        last_use = {one: number for number, (_, arguments, _) in enumerate(parts) for one in arguments}
        for one, number in last_use.items():
            parts[number][2].append(one)
        return parts

    @property
    def is_test(self) -> bool:
        """Whether its value is a truth, 1 or 0."""
        last = self.steps[-1]
        return isinstance(last, tuple) and last[0] in {"<", "<=", ">", ">=", "==", "!=", *LOGIC}

    @property
    def reduces(self) -> bool:
        """Whether it has an operation that only a vector can take."""
        return self.uses("sum", "mean", "element")

    def uses(self, *operations: str) -> bool:
        return any(isinstance(step, tuple) and step[0] in operations for step in self.steps)

    @property
    def is_partial(self) -> bool:
        """Whether it uses a function that is undefined for some numbers."""
        return any(
            isinstance(step, tuple) and step[0] in _PARTIAL and not (step[0] == "**" and _is_whole(before))
            for before, step in pairwise(self.steps)
        )

    def renamed(self, new_names: Mapping[str, str]) -> "Expression":
        steps = (new_names.get(step, step) if isinstance(step, str) else step for step in self.steps)
        return Expression(self.text, tuple(steps))

    def with_formulas(self, formulas: Mapping[str, "Expression"]) -> "Expression":
        """The expression with these names written out."""
        steps: list[Step] = []
        for step in self.steps:
            steps += formulas[step].steps if isinstance(step, str) and step in formulas else [step]
            limits.YAML_NODES.enforce(len(steps))
        return Expression(self.text, tuple(steps))

    def arguments_of(self, function: str) -> list["Expression"]:
        """The arguments, if the outermost operation is `function`, with nested calls of it flattened."""
        last = self.steps[-1]
        if not isinstance(last, tuple) or last[0] != function:
            return [self]
        starts: list[int] = []
        for index, step in enumerate(self.steps[:-1]):
            if isinstance(step, tuple):
                del starts[len(starts) - step[1] + 1 :]
            else:
                starts.append(index)
        ends = [*starts[1:], len(self.steps) - 1]
        arguments = (Expression(self.text, self.steps[a:b]) for a, b in zip(starts, ends, strict=True))
        return [inner for argument in arguments for inner in argument.arguments_of(function)]


def _is_whole(step: Step) -> bool:
    return isinstance(step, float) and step.is_integer()


def subject(name: str) -> str:
    """The parameter behind one of an expression's `names`, which may be a test of text."""
    return name.partition("=")[0]


def in_order_of_use(formulas: Mapping[str, Expression], error: Callable[[str, str], Exception]) -> list[str]:
    """The names, each after those that it uses. A circle raises the `error` of a name in it and the cause."""
    try:
        order = TopologicalSorter({name: formula.names for name, formula in formulas.items()}).static_order()
        return [name for name in order if name in formulas]
    except CycleError as cycle:
        circle = cycle.args[1]
        raise error(circle[0], "is defined by itself: " + " → ".join(circle)) from None


def by_case(axis: str, labels: Iterable[str], formulas: Sequence[Expression]) -> Expression:
    """Each formula at its own label of an axis."""
    pairs = list(zip(labels, formulas, strict=True))
    steps = [step for label, formula in pairs[:-1] for step in (f"{axis}={label}", *formula.steps)]
    text = "; ".join(f"{label}: {formula.text}" for label, formula in pairs)
    return Expression(text, (*steps, *formulas[-1].steps, *[("where", 3)] * (len(pairs) - 1)))
