"""The symbol or the words for which a name stands: `gamma_d` is γ with the subscript d."""

import re
from collections.abc import Collection
from functools import lru_cache

_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma tau "
    "upsilon phi chi psi omega"
)
_SMALL = dict(zip(_NAMES.split(), "αβγδεζηθικλμνξοπρστυφχψω", strict=True))
_GREEK = _SMALL | {name.capitalize(): letter.upper() for name, letter in _SMALL.items()}
_PEOPLE = "Clayton Frank Gaussian Gumbel Markov Poisson Vanmarcke Weibull"
_PROPER = {word.lower(): word for word in f"{_PEOPLE} COV CPT GEV SPT".split()} | {"frechet": "Fréchet"}


def symbol_parts(name: str) -> tuple[str, str]:
    """The base and the subscript, as of `gamma_d`, `x1` or `Rn`. `service_life` is all base."""
    base, _, subscript = name.partition("_")
    if not subscript and (numbered := re.fullmatch(r"([^\W\d]+)(\d+)", name)):
        base, subscript = numbered.groups()
    elif re.fullmatch("[A-Z][a-z]", name) and name not in _GREEK:
        base, subscript = name[0], name[1]
    base = _GREEK.get(base, base)
    return (base, subscript.strip("{}").replace("_", ",")) if len(base) == 1 else (name, "")


def plain_symbol(name: str) -> str:
    """In plain text, where a subscript keeps its `_`: `phi` is φ, and `gamma_d` is γ_d."""
    return re.sub(r"^[A-Za-z]+(?=_|\d|$)", lambda word: _GREEK.get(word[0], word[0]), name)


def in_words(name: str) -> str:
    """A name that nothing explains: its symbol if it is one, and else its words, as in 'target β'."""
    if len(symbol_parts(name)[0]) == 1 or "_" not in name.strip("_"):
        return plain_symbol(name)
    return " ".join(_SMALL.get(word, word) for word in choice_in_words(name).split())


def choice_in_words(choice: str) -> str:
    """A value such as `gumbel_moments`. One with no word in it, such as `B_12`, stays as it is."""
    if not choice.isidentifier() or not re.search("[a-z]{3}", choice):
        return choice
    words = choice.replace("kanai_tajimi", "Kanai–Tajimi").replace("clough_penzien", "Clough–Penzien")
    words = words.replace("corten_dolan", "Corten–Dolan").replace("en1993", "EN 1993")
    return " ".join(_PROPER.get(word, word) for word in words.split("_") if word)


def with_subscripts(text: str, symbols: Collection[str]) -> list[str]:
    """The text in pieces. Every second is the subscript of one of the symbols, or of a Greek letter."""
    pieces, start = [], 0
    if "_" in text:
        for match in _finder(frozenset(symbols)).finditer(text):
            base, subscript = symbol_parts(match[0])
            pieces += [text[start : match.start()] + base, subscript]
            start = match.end()
    return [*pieces, text[start:]]


@lru_cache(maxsize=8)
def _finder(symbols: frozenset[str]) -> re.Pattern[str]:
    """What stands in quotes, in a path or in a file's name is as it must be typed."""
    longest_first = "|".join([*map(re.escape, sorted(symbols, key=len, reverse=True)), "[Α-ω]_[A-Za-z0-9]+"])
    return re.compile(rf"(?<![\w'`\\.])(?<![a-z][a-z]/)(?:{longest_first})(?![\w`]|\.\w)")
