"""A study's expression as the tree of a typeset formula, and that tree as MathML and as Word's OMML."""

import ast
import keyword
import re
import warnings
from collections.abc import Mapping
from itertools import pairwise
from xml.sax.saxutils import escape, quoteattr

from relcore.exhibits.symbols import symbol_parts

# (kind, *parts). The leaves are `letter`, `word`, `number` and `operator`, each with its text. The others are
# `row`, `sub`, `power`, `fraction` and `root`, of nodes, and `fence`, of two signs and a node.
Node = tuple

_SIGNS: dict[type, str] = {ast.Add: "+", ast.Sub: "−", ast.USub: "−", ast.UAdd: "+", ast.Mult: "·"}
_SIGNS |= {ast.Lt: "<", ast.LtE: "≤", ast.Gt: ">", ast.GtE: "≥", ast.Eq: "=", ast.NotEq: "≠"}
_SIGNS |= {ast.And: "∧", ast.Or: "∨", ast.Not: "¬"}
_FENCES = {"abs": "||", "floor": "⌊⌋", "ceil": "⌈⌉"}
_FUNCTIONS = {"log": "ln", "gamma": "Γ", "normal_cdf": "Φ", "normal_quantile": "Φ⁻¹"}
_KEYWORDS = re.compile(r"\b(" + "|".join(sorted(set(keyword.kwlist) - {"and", "or", "not"})) + r")\b")
_ESCAPE = "ǃ"
_TEST, _SUM, _PRODUCT, _POWER, _ATOM = range(5)
# Nothing can break across lines inside a fraction or a root, so a longer one is written in a line.
_MOST_STACKED_LETTERS = 60


def equation(left: str, right: str, symbols: Mapping[str, str]) -> Node:
    """Text that is no expression stays as it is."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            tree = ast.parse(_KEYWORDS.sub(rf"\1{_ESCAPE}", " ".join(right.split())), mode="eval").body
        value = _Setter(symbols).node(tree)
    except (SyntaxError, ValueError, RecursionError, KeyError):
        value = ("word", right)
    return _row(symbol(left, symbols), ("operator", "="), value)


def symbol(name: str, symbols: Mapping[str, str]) -> Node:
    base, subscript = symbol_parts(symbols.get(name, name))
    node = ("letter" if len(base) == 1 else "word", base)
    return ("sub", node, ("word", subscript)) if subscript else node


def _row(*nodes: Node) -> Node:
    return ("row", *(part for node in nodes for part in (node[1:] if node[0] == "row" else [node])))


def _fenced(node: Node, signs: str = "()") -> Node:
    return ("fence", *signs, node)


def _rank(tree: ast.expr) -> int:
    match tree:
        case ast.BinOp(op=ast.Pow()):
            return _POWER
        case ast.BinOp(op=ast.Mult() | ast.Div()):
            return _PRODUCT
        case ast.BoolOp() | ast.Compare() | ast.UnaryOp(op=ast.Not()):
            return _TEST
        case ast.BinOp() | ast.UnaryOp():
            return _SUM
        case ast.Constant(value=float() as value) if "e" in repr(value):
            return _PRODUCT
    return _ATOM


def _is_short(tree: ast.expr) -> bool:
    return len(ast.unparse(tree)) <= _MOST_STACKED_LETTERS


class _Setter:
    def __init__(self, symbols: Mapping[str, str]) -> None:
        self._symbols = {"inf": "∞"} | dict(symbols)

    def node(self, tree: ast.expr, least: int = _TEST) -> Node:
        """In brackets, if it binds less tightly than `least`."""
        return _fenced(self._bare(tree)) if _rank(tree) < least else self._bare(tree)

    def _list(self, trees: list[ast.expr]) -> Node:
        return _row(*[part for tree in trees for part in (("operator", ","), self.node(tree))][1:])

    def _bare(self, tree: ast.expr) -> Node:
        match tree:
            case ast.Constant(value=str() as text):
                return ("word", f"“{text.replace(_ESCAPE, '')}”")
            case ast.Constant(value=value):
                digits, _, exponent = repr(value).partition("e")
                number = ("number", digits.removesuffix(".0"))
                power = ("power", ("number", "10"), ("number", str(int(exponent or 0)).replace("-", "−")))
                return _row(number, ("operator", "×"), power) if exponent else number
            case ast.Name(id=name):
                return symbol(name.removesuffix(_ESCAPE), self._symbols)
            case ast.BinOp(
                op=ast.Pow(),
                left=ast.Call(func=ast.Name(id="sin" | "cos" | "tan" as name), args=arguments),
                right=ast.Constant(value=2),
            ):
                return _row(("power", ("word", name), ("number", "2")), _fenced(self._list(arguments)))
            case ast.BinOp(op=ast.Pow(), left=base, right=exponent):
                return ("power", self.node(base, _ATOM), self.node(exponent))
            case ast.BinOp(op=ast.Div(), left=top, right=bottom) if _is_short(top) and _is_short(bottom):
                return ("fraction", self.node(top), self.node(bottom))
            case ast.BinOp(op=ast.Div(), left=top, right=bottom):
                return _row(self.node(top, _PRODUCT), ("operator", "/"), self.node(bottom, _POWER))
            case ast.BinOp(op=operator, left=left, right=right):
                is_product = isinstance(operator, ast.Mult)
                leads = isinstance(left, ast.UnaryOp) and _rank(left) == _SUM
                first = self.node(left, _PRODUCT if is_product and not leads else _SUM)
                return _row(first, ("operator", _SIGNS[type(operator)]), self.node(right, _PRODUCT))
            case ast.UnaryOp(op=operator, operand=operand):
                return _row(("operator", _SIGNS[type(operator)]), self.node(operand, _PRODUCT))
            case ast.BoolOp(op=logic, values=values):
                sign = ("operator", _SIGNS[type(logic)])
                return _row(*[part for value in values for part in (sign, self.node(value, _SUM))][1:])
            case ast.Compare(left=left, ops=tests, comparators=others):
                signs = (("operator", _SIGNS[type(test)]) for test in tests)
                links = (
                    _row(sign, self.node(other, _SUM)) for sign, other in zip(signs, others, strict=True)
                )
                return _row(self.node(left, _SUM), *links)
            case ast.Call(func=ast.Name(id="sqrt"), args=[argument]) if _is_short(argument):
                return ("root", self.node(argument))
            case ast.Call(func=ast.Name(id=name), args=[argument]) if name in _FENCES:
                return _fenced(self.node(argument), _FENCES[name])
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
                return _row(("word", _FUNCTIONS.get(name, name)), _fenced(self._list(arguments)))
            case ast.List(elts=items):
                return _fenced(self._list(items), "[]")
            case ast.Subscript(value=vector, slice=index):
                return _row(self.node(vector, _ATOM), _fenced(self.node(index), "[]"))
        return ("word", ast.unparse(tree).replace(_ESCAPE, ""))


def _width(node: Node) -> float:
    """Roughly, in letters."""
    widths = [len(part) if isinstance(part, str) else _width(part) for part in node[1:]]
    return max(widths) if node[0] == "fraction" else sum(widths) + 0.4 * (node[0] == "operator")


def broken(node: Node, letters: int) -> list[Node]:
    """An equation as lines of about so many letters. Brackets that are wider than a line may span several."""
    parts, waiting = [], list(node[1:])
    while waiting:
        if (part := waiting.pop(0))[0] == "fence" and _width(part) > letters - 15:
            waiting[:0] = [("word", part[1]), *_row(part[3])[1:], ("word", part[2])]
        else:
            parts.append(part)
    terms: list[Node] = [("row",)]
    for before, part in pairwise([("operator", ""), *parts]):
        is_binary = part[0] == "operator" and part[1] not in "=,×" and before[0] != "operator"
        is_sum = is_binary and (part[1] != "·" or _width(terms[-1]) > letters / 2)
        if is_sum or before == ("operator", ","):
            terms.append(("row",))
        terms[-1] += (part,)
    lines = terms[:1]
    for term in terms[1:]:
        if _width(lines[-1]) + _width(term) > letters:
            lines.append(("row", ("word", " ")))  # Before a sign, it keeps that an operator with two sides.
        lines[-1] = _row(lines[-1], term)
    return lines


def mathml_lines(node: Node) -> list[str]:
    return [f'<math displaystyle="true">{_mathml(line)}</math>' for line in broken(node, 62)]


def _mathml(node: Node) -> str:
    kind, *parts = node
    if leaf := {"letter": "mi", "word": "mtext", "number": "mn", "operator": "mo"}.get(kind):
        return f"<{leaf}>{escape(parts[0])}</{leaf}>"
    if kind == "fence":
        return f"<mrow><mo>{parts[0]}</mo>{_mathml(parts[2])}<mo>{parts[1]}</mo></mrow>"
    tag = {"row": "mrow", "sub": "msub", "power": "msup", "fraction": "mfrac", "root": "msqrt"}[kind]
    return f"<{tag}>{''.join(map(_mathml, parts))}</{tag}>"


def omml(node: Node) -> str:
    kind, *parts = node
    if kind in ("letter", "word", "number", "operator"):
        style = "<m:rPr><m:nor/></m:rPr>" if kind == "word" or parts[0] == "∞" else ""
        return f'<m:r>{style}<m:t xml:space="preserve">{escape(parts[0])}</m:t></m:r>'
    if kind == "row":
        return "".join(map(omml, parts))
    if kind == "fence":
        signs = f"<m:begChr m:val={quoteattr(parts[0])}/><m:endChr m:val={quoteattr(parts[1])}/>"
        return f"<m:d><m:dPr>{signs}</m:dPr><m:e>{omml(parts[2])}</m:e></m:d>"
    if kind == "root":
        return f'<m:rad><m:radPr><m:degHide m:val="1"/></m:radPr><m:deg/><m:e>{omml(parts[0])}</m:e></m:rad>'
    tag, *slots = {
        "sub": ("sSub", "e", "sub"),
        "power": ("sSup", "e", "sup"),
        "fraction": ("f", "num", "den"),
    }[kind]
    inner = "".join(f"<m:{slot}>{omml(part)}</m:{slot}>" for slot, part in zip(slots, parts, strict=True))
    return f"<m:{tag}>{inner}</m:{tag}>"
