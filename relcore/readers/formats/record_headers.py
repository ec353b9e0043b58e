"""What the header of a strong-motion record states, and the formats whose samples run along the lines."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from relcore.arrays import Floats
from relcore.errors import file_error
from relcore.readers.text import numerals
from relcore.units import ACCELERATION

_HEADER_LINES = 100
_NUMBER = r"([-+]?(?:\d+(?:\.\d*|,\d+)?|[.,]\d+)(?:[eEdD][-+]?\d+)?)"
_IS = r"""[\s"]*[=:\s][\s"]*"""
_NAMES_LAST = re.compile(rf"^\W*(\d+)(?:\.0*)?[\s,;]+{_NUMBER}(?:\s*SEC)?[\s,;\"]+NPTS[\s,;]+DT\b", re.I)
_NAMES_FIRST = re.compile(rf"\bNPTS[\s,;]+DT{_IS}(\d+)[\s,;]+{_NUMBER}", re.I)
# Some programs write the count, and perhaps the step, with no names.
_BARE_COUNT = re.compile(rf"\s*([1-9]\d+)(?:[\s,;]+(?=0?[.,]\d|\S+[eE]-){_NUMBER})?[\s,;]*")
_RATE = re.compile(
    rf"\bsampl(?:e|ing)[ _](?:rate|freq\w*)"
    rf"(?:[ _]?[(\[]?Hz[)\]]?{_IS}{_NUMBER}|{_IS}{_NUMBER}\s*(?:Hz|sps)\b)",
    re.I,
)
_COUNT = re.compile(rf"\b(?:npts|ndata|(?:number|no\.?) of (?:data )?(?:points|samples)){_IS}(\d+)", re.I)
_STEP = re.compile(
    r"\b(?:dt|delta[ _]?t|time[ _]?(?:step|interval|increment)|sampl(?:e|ing)[ _](?:interval|period))"
    rf"(?:[ _]?[(\[]?(m?s)(?:ec)?[)\]]?)?{_IS}{_NUMBER}[ \t]*(?:(m|milli|[µμu]|micro)s(?:ec\w*)?\b)?",
    re.I,
)
_UNITS = re.compile(
    r"(?<!time )\bunits?(?:\s+of\s+(?!time|acc)|\s*[=:]\s*)\"?([^\s,;\"]+(?:\s*/\s*\w[^\s,;\"]*)*)", re.I
)
_TITLE_UNITS = re.compile(
    r"\W*(?:ground )?accel\w*(?: time)?(?: history| series| data| values)?,?"
    r"(?: in | ?[(\[])([^\s()\[\]]+)\W*",
    re.I,
)
_OTHER_QUANTITY = re.compile(r"\b(velocity|displacement) time (history|series)", re.I)
_RUN_TOGETHER = re.compile(r"(?<=[\d.])(?=[-+][\d.])")
_DECIMAL_COMMAS = re.compile(r"[\s;]*(?:[-+]?\d?,\d+[eE][-+]\d\d(?:[\s;]+|(?=-)|$))+")
_SEPARATORS = str.maketrans(',;"', "   ")
_KNET_KEY = re.compile(
    r"\W*(Sampling Freq|Duration Time|Scale Factor|Max\. Acc\.|Station Code|Dir\.|Memo)", re.I
)


@dataclass(frozen=True)
class Stated:
    """What a file says of itself. `dt` is in s, and `units` are as written."""

    count: int | None = None
    dt: float | None = None
    units: str | None = None


@dataclass(frozen=True)
class Samples:
    """The numbers of a file, before its units are applied."""

    values: Floats
    stated: Stated
    layout: str
    notes: list[str] = field(default_factory=list)


def stated_in(path: Path, lines: Sequence[str]) -> Stated:
    """The count, the step and the units in lines of free text."""
    count = dt = rate_step = units = None
    for line in lines:
        if other := _OTHER_QUANTITY.search(line):
            raise file_error(path, None, f"holds {other[1].lower()}, not acceleration")
        if match := _COUNT.search(line):
            count = int(match[1])
        if match := _STEP.search(line):
            prefix = (match[3] or (match[1] or "")[:-1]).lower()
            dt = _value(match[2]) * {"": 1, "m": 1e-3, "milli": 1e-3}.get(prefix, 1e-6)
        if match := _NAMES_LAST.search(line) or _NAMES_FIRST.search(line):
            count, dt = int(match[1]), _value(match[2])
        if (match := _RATE.search(line)) and _value(match[1] or match[2]) > 0:
            rate_step = 1 / _value(match[1] or match[2])
        if match := _UNITS.search(line):
            units = re.sub(r"\.([a-z]{4,}.*)?$", "", match[1], flags=re.I)
        elif (match := _TITLE_UNITS.fullmatch(line)) and ACCELERATION.name(match[1]):
            units = units or match[1]
    if dt is not None and not 0 < dt < np.inf:
        raise file_error(path, None, f"the header gives a time step of {dt:g}, which must be above 0")
    return Stated(count, dt or rate_step, units)


def peer_samples(path: Path, lines: Sequence[str]) -> Samples | None:
    """A PEER AT2 file, or None if no header gives NPTS, or the rows below it are times and values."""
    named = (index for index, line in enumerate(lines[:_HEADER_LINES]) if re.search(r"\bNPTS\b", line, re.I))
    if (header := next(named, None)) is None:
        return None
    start = _first_numbers(lines, header + 1)
    stated = stated_in(path, lines[:start])
    rows = [line for line in lines[start:] if line.strip()]
    peer = "PEER" in lines[0] or "PACIFIC ENG" in lines[0]
    if len(rows) == stated.count or (rows and len(words_of(rows[0])) < 3 and not peer):
        return None
    if stated.count is None:
        raise file_error(path, header + 1, f"'{lines[header].strip():.60}' gives no number for NPTS")
    return Samples(_running_numbers(path, lines, start), stated, "PEER AT2")


def name_bare_count(lines: list[str]) -> None:
    """Write `NPTS` and `DT` into a first line of numbers that counts those below it."""
    start = _first_numbers(lines[:_HEADER_LINES], 0)
    match = _BARE_COUNT.fullmatch(lines[start]) if start < len(lines) else None
    if not match or re.search(r"\bNPTS\b|Scale Factor", " ".join(lines[:start]), re.I):
        return
    widths = [len(words) for line in lines[start + 1 :] if (words := words_of(line))]
    # A line of another width than those below it is no sample, whether or not its count is right.
    apart = len(widths) > 2 and widths[0] == widths[1] != len(words_of(lines[start]))
    apart = apart and "." in "".join(lines[start + 1 : start + 4])
    if apart or (match[2] and int(match[1]) == len(widths)):
        lines[start] = f"# NPTS={match[1]}" + (f" DT={match[2]}" if match[2] else "")


def is_wrapped(lines: Sequence[str]) -> bool:
    """Whether bare numbers can only run along the lines: one long line, or full ones and a short last."""
    first = next(filter(None, map(words_of, lines)), [])
    if len(first) < 4 or not all(map(numerals.is_number, first)) or not any("." in word for word in first):
        return False
    rows = list(filter(None, map(words_of, lines)))
    *full, last = map(len, rows)
    if not full:
        return last > 8
    firsts = [numerals.number(words[0], ".") or 0.0 for words in rows]
    return len(set(full)) == 1 and full[0] > last and firsts != sorted(firsts)


def wrapped_samples(path: Path, lines: Sequence[str]) -> Samples:
    """Samples that run along the lines, below any header."""
    start = _first_numbers(lines, 0)
    return Samples(_running_numbers(path, lines, start), stated_in(path, lines[:start]), "wrapped text")


def knet_samples(path: Path, lines: Sequence[str]) -> Samples | None:
    """A K-NET or KiK-net ASCII file in gal, with its mean removed, or None if it is not one."""
    found = {
        match[1].lower(): index for index, line in enumerate(lines[:30]) if (match := _KNET_KEY.match(line))
    }
    if len(found.keys() & {"scale factor", "duration time", "max. acc.", "memo"}) < 2:
        return None

    def numbers(key: str, pattern: str) -> list[float]:
        if key.lower() not in found:
            raise file_error(path, None, f"is a K-NET file without the line '{key}'")
        line = found[key.lower()]
        match = re.fullmatch(rf"[^\d]*?{pattern}\W*", lines[line], re.I)
        if not match or min(values := [_value(group) for group in match.groups()]) <= 0:
            raise file_error(path, line + 1, f"'{lines[line].strip():.60}' is not a valid K-NET '{key}'")
        return values

    (frequency,) = numbers("Sampling Freq", rf"{_NUMBER}\s*(?:Hz)?")
    (duration,) = numbers("Duration Time", rf"{_NUMBER}\s*s?")
    gal, counts = numbers("Scale Factor", rf"{_NUMBER}\s*\(gal\)\s*/\s*{_NUMBER}")
    values = _running_numbers(path, lines, _first_numbers(lines, max(found.values()) + 1)) * (gal / counts)
    notes = []
    if values.size:
        values -= values.mean()
        peak = np.abs(values).max()
        printed = "max. acc." in found and re.search(r"\d+\.?\d*", lines[found["max. acc."]])
        if printed and abs(peak - float(printed[0])) > 0.01 * peak + 0.001:
            notes.append(f"{path.name} peaks at {peak:.3f} gal, but its header says {printed[0]} gal.")
    return Samples(values, Stated(round(frequency * duration), 1 / frequency, "gal"), "K-NET", notes)


def _value(text: str) -> float:
    return float(text.lower().replace(",", ".").replace("d", "e"))


def words_of(line: str) -> list[str]:
    """Fixed-width fields may leave no space before a sign."""
    if _DECIMAL_COMMAS.fullmatch(line):
        line = line.replace(",", ".")
    return _RUN_TOGETHER.sub(" ", line).translate(_SEPARATORS).split()


def finite_numbers(path: Path, line: int, words: Sequence[str]) -> Iterator[float]:
    for word in words:
        if (value := numerals.number(word, ".")) is None or abs(value) == np.inf:
            raise file_error(path, line, f"'{word:.40}' is not a number")
        yield value


def _first_numbers(lines: Sequence[str], start: int) -> int:
    """The index of the first line from `start` on which most words are numbers."""
    for index in range(start, len(lines)):
        words = words_of(lines[index])
        if 2 * sum(map(numerals.is_number, words)) > len(words) and "NPTS" not in lines[index]:
            return index
    return len(lines)


def _running_numbers(path: Path, lines: Sequence[str], start: int) -> Floats:
    end = len(lines)
    while end > start and re.fullmatch(r"\W*(end\b\D*)?", lines[end - 1], re.I):
        end -= 1
    rows = {index + 1: words_of(lines[index]) for index in range(start, end)}
    values = [value for line, words in rows.items() for value in finite_numbers(path, line, words)]
    exponents = [len(word.upper().partition("E")[2]) for words in rows.values() for word in words]
    if len(values) > 10 and values[-1] and exponents[-1] < min(exponents[:-1]):
        raise file_error(path, end, f"the last number, '{rows[end][-1]}', is cut short")
    return np.array(values)
