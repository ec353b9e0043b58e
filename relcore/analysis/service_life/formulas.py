"""What a service life reads from a formula, and the margins that it makes of evidence."""

from collections.abc import Sequence

import numpy as np

from relcore.reliability.life.problem import BAND
from relcore.study.expressions import Expression, Step

_ABRUPT = {"<", "<=", ">", ">=", "==", "!=", "sign", "floor", "ceil", "interp", "sin", "cos", "tan", "abs"}
# Added to a margin, it turns "0 or less" into "below 0".
_STRICT: tuple[Step, ...] = (np.float64(1e-300), ("+", 2))
_SUMS = {"+", "-", "total", "negative", "positive"}


def effect_of(name: str, margins: Sequence[Expression]) -> Expression | None:
    """The part h whose form proves each margin to be a + b·h, where a and b are free of `name`."""
    effects = {effect for margin in margins for effect in _effects(name, margin.steps)}
    return Expression(name, effects.pop()) if len(effects) == 1 else None


def _effects(name: str, steps: tuple[Step, ...]) -> set[tuple[Step, ...]]:
    """The smallest such part of one formula, if it has that name at all."""
    stack: list[tuple[int, set[tuple[Step, ...]]]] = []
    for end, step in enumerate(steps, 1):
        if not isinstance(step, tuple):
            stack.append((end - 1, {(name,)} if step == name else set()))
            continue
        operation, count = step
        starts, parts = zip(*stack[-count:], strict=True)
        is_linear = (
            operation in _SUMS
            or (operation == "*" and not all(parts))
            or (operation == "/" and not parts[1])
            or (operation == "where" and not parts[0])
        )
        found = set().union(*parts)
        stack[-count:] = [(starts[0], found if len(found) <= is_linear else {steps[starts[0] : end]})]
    return stack[0][1]


def is_abrupt(expression: Expression) -> bool:
    """Whether it has a jump, a wave or a table."""
    return any(isinstance(step, tuple) and step[0] in _ABRUPT for step in expression.steps)


def margins_of_test(test: Expression) -> list[Expression]:
    """Margins that are all 0 or less where the test is true. They keep its slopes, for the searches."""
    return [Expression(test.text, _margin(part)) for part in test.arguments_of("and")]


def _margin(test: Expression) -> tuple[Step, ...]:
    last = test.steps[-1]
    match name := last[0] if isinstance(last, tuple) else None:
        case "<" | "<=" | ">" | ">=":
            difference = (*test.steps[:-1], ("-", 2), *[("negative", 1)] * (">" in name))
            return difference if "=" in name else (*difference, *_STRICT)
        case "and" | "or":
            parts = [_margin(part) for part in test.arguments_of(name)]
            return (
                *(step for part in parts for step in part),
                ("max" if name == "and" else "min", len(parts)),
            )
        case "not":
            return (*_margin(Expression(test.text, test.steps[:-1])), ("negative", 1), *_STRICT)
    return (*test.steps, np.float64(-1), np.float64(1), ("where", 3))


def residual_of(measured: Expression, value: Expression, std: Expression) -> Expression:
    return Expression(measured.text, (*measured.steps, *value.steps, ("-", 2), *std.steps, ("/", 2)))


def band_of(residual: Expression) -> Expression:
    return Expression(residual.text, (*residual.steps, ("abs", 1), np.float64(BAND), ("-", 2)))
