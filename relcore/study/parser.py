"""Text to expressions. It is parsed against an allow-list and never run as Python."""

import ast
import keyword
import re
import unicodedata
import warnings
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import partial

import numpy as np

from relcore import limits
from relcore.errors import StudyError, suggestion
from relcore.study.columns import Column
from relcore.study.expressions import CONSTANTS, FUNCTIONS, LOGIC, OPERATORS, Expression, Step
from relcore.units.quantities import is_unit, split_quantity

# Python's keywords, `lambda` and `yield` above all, are ordinary names in this field.
_KEYWORD = re.compile(r"\b(" + "|".join(sorted(set(keyword.kwlist) - LOGIC)) + r")\b")
_ESCAPE = "ǃ"
_QUOTED = re.compile(r"""("[^"]*"|'[^']*')""")


@dataclass(frozen=True)
class Scope:
    """What an expression may name besides numbers."""

    texts: Mapping[str, Collection[str]] = field(default_factory=dict)
    """Parameters that are text, with their values. A test of one becomes the name `material=steel`."""
    columns: Mapping[str, Column] = field(default_factory=dict)
    """The columns of look-up tables, as `table.column`."""
    vectors: bool = False
    """Whether `sum`, `mean` and an index are allowed. `relcore.study.vectors` must then write them out."""


def check_name(name: str) -> None:
    """Refuse a name that an expression could not refer to."""
    if not name.isidentifier() or name.startswith("__") or name != unicodedata.normalize("NFKC", name):
        raise StudyError(f"'{name}' is not a valid name; use letters, digits and _, with a letter first")
    if name in CONSTANTS or name in LOGIC:
        raise StudyError(f"'{name}' has a fixed meaning in expressions; choose another name")


def parse_expression(source: str | float, known: Collection[str], scope: Scope | None = None) -> Expression:
    """Parse a number or a formula whose names must all be `known`."""
    if not isinstance(source, str):
        return Expression(repr(source), (np.float64(source),))
    scope = scope or Scope()
    text = _outside_quotes(source, lambda part: re.sub(r"\s+", " ", part.replace("−", "-"))).strip()
    if "#" in _QUOTED.sub("", text):
        raise StudyError(f"'#' is not allowed in the expression '{_short(text)}'")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            tree = ast.parse(_outside_quotes(text, partial(_KEYWORD.sub, rf"\1{_ESCAPE}")), mode="eval").body
    except (SyntaxError, ValueError) as error:
        cause = "write a decimal point" if re.search(r"\d,\d", text) else getattr(error, "msg", error)
        if (quantity := split_quantity(text)) and is_unit(quantity[1]):
            cause = "a number with a unit stands under 'parameters', where its unit can be declared"
        raise StudyError(f"'{_short(text)}' is not a number or a valid expression ({cause})") from None
    except (RecursionError, MemoryError):
        raise StudyError(f"the expression '{_short(text)}' is too long or too deeply nested") from None
    expression = Expression(text, tuple(_steps(tree, scope, 1)))
    if name := min((name for name in expression.names if "=" not in name and name not in known), default=""):
        if name in scope.texts:
            example = f'{name} == "{next(iter(scope.texts[name]))}"'
            raise StudyError(f"'{name}' is text, which can only be compared, as in {example}")
        raise StudyError(f"the name '{name}' is not defined; {suggestion(name, known)}")
    return expression


def _outside_quotes(text: str, change: Callable[[str], str]) -> str:
    return "".join(part if number % 2 else change(part) for number, part in enumerate(_QUOTED.split(text)))


def _short(text: str) -> str:
    return text if len(text) < 80 else text[:76] + " ..."


def _steps(node: ast.expr, scope: Scope, depth: int) -> list[Step]:
    limits.EXPRESSION_DEPTH.enforce(depth)

    def inner(*nodes: ast.expr) -> list[Step]:
        return [step for one in nodes for step in _steps(one, scope, depth + 1)]

    match node:
        case ast.Constant(value=int() | float() as number):
            return [np.float64(str(number))]
        case ast.Name(id=name):
            return [np.float64(CONSTANTS[name]) if name in CONSTANTS else name.removesuffix(_ESCAPE)]
        case ast.BinOp(op=operator) if type(operator) in OPERATORS:
            chain = []  # A long sum leans left, and is not nesting.
            while isinstance(node, ast.BinOp) and type(node.op) in OPERATORS:
                chain.append([*inner(node.right), (OPERATORS[type(node.op)][0], 2)])
                node = node.left
            return inner(node) + [step for link in reversed(chain) for step in link]
        case ast.UnaryOp(op=operator, operand=operand) if type(operator) in OPERATORS:
            return [*inner(operand), (OPERATORS[type(operator)][0], 1)]
        case ast.BoolOp(op=logic, values=values):
            return inner(*values) + [(OPERATORS[type(logic)][0], 2)] * (len(values) - 1)
        case ast.Compare(left=one, ops=[ast.Eq() | ast.NotEq() as equality], comparators=[other]) if (
            label := (_text_test(one, other, scope) or _text_test(other, one, scope))
        ):
            return [label, np.float64(isinstance(equality, ast.Eq)), ("==", 2)]
        case ast.Call(func=ast.Name(id="interp"), args=[x, places, heights], keywords=[]):
            knots = _knots(_listed(places, scope, depth + 1), _listed(heights, scope, depth + 1))
            return [*inner(x), *(step for knot in knots for step in knot), ("interp", 1 + len(knots))]
        case ast.Call(func=ast.Name(id="sum" | "mean" as name), args=arguments, keywords=[]) if scope.vectors:
            if len(arguments) != 1:
                raise StudyError(f"{name}() takes one vector, not {len(arguments)} arguments")
            return [*inner(*arguments), (name, 1)]
        case ast.Subscript(value=vector, slice=index) if scope.vectors:
            if not re.fullmatch(r"-?\d+", written := ast.unparse(index)):
                raise StudyError(f"an index is a whole number, as in d[0], not '{_short(written)}'")
            return [*inner(vector), np.float64(written), ("element", 2)]
        case ast.Compare(ops=tests) if all(type(test) in OPERATORS for test in tests):
            terms = [inner(term) for term in (node.left, *node.comparators)]
            steps: list[Step] = []
            for left, right, test in zip(terms, terms[1:], tests, strict=False):
                steps += [*left, *right, (OPERATORS[type(test)][0], 2)]
                limits.YAML_NODES.enforce(len(steps))
            return steps + [("and", 2)] * (len(tests) - 1)
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
            _check_call(name, len(arguments))
            return [*inner(*arguments), (name, len(arguments))]
    raise StudyError(_refusal(node))


def _text_test(name: ast.expr, text: ast.expr, scope: Scope) -> str | None:
    if not (isinstance(name, ast.Name) and isinstance(text, ast.Constant) and isinstance(text.value, str)):
        return None
    parameter, label = name.id.removesuffix(_ESCAPE), text.value
    if parameter not in scope.texts:
        raise StudyError(f"'{parameter}' is no parameter with text; {suggestion(parameter, scope.texts)}")
    if label not in (labels := scope.texts[parameter]):
        alike = {other.lower(): other for other in labels}
        if near := get_close_matches(label.lower(), alike, n=1, cutoff=0.8):
            raise StudyError(f"{parameter} is never '{label}'; did you mean '{alike[near[0]]}'?")
    return f"{parameter}={label}"


def _listed(node: ast.expr, scope: Scope, depth: int) -> list[list[Step]]:
    """The items of a list in brackets, or of a table's column."""
    if isinstance(node, ast.List):
        return [_steps(item, scope, depth) for item in node.elts]
    name = ast.unparse(node).replace(_ESCAPE, "")
    if name not in scope.columns:
        hint = suggestion(name, scope.columns) if scope.columns else "the study has no 'tables'"
        raise StudyError(f"interp() takes lists in brackets or table.column, not '{_short(name)}'; {hint}")
    if (column := scope.columns[name]).fault or column.is_text:
        raise StudyError(column.fault or f"'{name}' is a column of text")
    return [[value] for value in column.values]


def _knots(places: list[list[Step]], values: list[list[Step]]) -> list[list[Step]]:
    if len(places) != len(values) or len(places) < 2:
        raise StudyError(
            f"interp() takes two lists of one length, at least 2, not {len(places)} and {len(values)}"
        )
    formulas = [Expression("", tuple(place)) for place in places]
    if not any(formula.names for formula in formulas):
        numbers = np.array([formula({}) for formula in formulas])
        if (np.diff(numbers) < 0).all():
            return [*places[::-1], *values[::-1]]
        if (unordered := np.flatnonzero(~(np.diff(numbers) > 0))).size:
            before, after = numbers[unordered[0] : unordered[0] + 2]
            raise StudyError(
                f"the places of interp() must rise or fall throughout, but {after:g} follows {before:g}"
            )
    return [*places, *values]


def _check_call(name: str, count: int) -> None:
    if name not in FUNCTIONS:
        hint = "the natural logarithm is 'log'" if name == "ln" else suggestion(name, FUNCTIONS)
        raise StudyError(f"the function '{name}' is not allowed in an expression; {hint}")
    expected = FUNCTIONS[name][0]
    if count < 1 or count != (expected or count):
        raise StudyError(f"{name}() takes {expected or 'at least 1'} argument(s), not {count}")


def _refusal(node: ast.expr) -> str:
    hint = ""
    if isinstance(node, ast.BinOp):
        hint = (
            "; write ** for a power" if isinstance(node.op, ast.BitXor) else "; the operators are + - * / **"
        )
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        hint = '; text can only be compared with a parameter, as in material == "steel"'
    elif isinstance(node, ast.Tuple):
        hint = "; write a decimal point, not a comma"
    return f"'{_short(ast.unparse(node).replace(_ESCAPE, ''))}' is not allowed in an expression{hint}"
