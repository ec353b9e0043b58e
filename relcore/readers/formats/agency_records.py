"""The strong-motion formats of fixed fields: the USGS's SMC, CSMIP Volume 2 and COSMOS."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from relcore.arrays import Floats
from relcore.errors import file_error
from relcore.readers.formats.record_headers import Samples, Stated, finite_numbers, words_of

_SMC = re.compile(r"[0-6] +((?:UN)?CORRECTED ACC\w+|VELOCITY|DISPLACEMENT|RESPONSE SPEC\w+|FOURIER|UNKNOWN)")
_SMC_INTEGERS, _SMC_REALS, _SMC_COMMENTS, _SMC_UNDEFINED = 11, 17, 27, 1e38
_COSMOS = re.compile(r"\s*(.*?)\s*\(Format v\d+\.\d+ with +\d+ text lines", re.I)
_COSMOS_DATA = re.compile(r"\s*(\d+) +(?:\w+ +)?acc\w*\.? +(?:pts|points)\b.*?units *= *([^(,]+)", re.I)
_COSMOS_REALS = re.compile(r"\s*\d+ +Real.header values follow on +(\d+) +lines", re.I)
_CSMIP = re.compile(r"\s*corrected accelerogram", re.I)
_CSMIP_DATA = re.compile(r"\s*(\d+) +points of acc\w* data equally spaced at +(\d*\.\d+) *sec(.*)", re.I)
_CHANNEL = re.compile(r"\bchan(?:nel)? *(\d+|\?) *: *(.*?)(?: {3}|\(|location|from\b|$)", re.I)
_WIDTH = re.compile(r"\(\s*\d*(?:P\d*)?[FEGI]([1-9]\d?)", re.I)
_END = re.compile(r"\s*(/&|end.of.data|\d+ +points of)", re.I)
_NOT_READ = {
    r"uncorrected accelerogram": "an uncorrected record (CSMIP Volume 1, or the like); get its Volume 2",
    r"response and fourier": "a file of spectra (CSMIP Volume 3); get its Volume 2",
    r".*(GNS Science|Geological and Nuclear)": "a GeoNet record, which is not read; export it as a table",
}


def agency_samples(path: Path, lines: Sequence[str], channel: str | int | None) -> Samples | None:
    """One channel of acceleration, or None if the file is in none of these formats."""
    lines = [line.replace("\xa0", " ") for line in lines]
    top = next((index for index, line in enumerate(lines) if line.strip()), 0)
    if kind := _SMC.match(lines[top].lstrip().upper()):
        if channel is not None:
            raise file_error(path, None, "is an SMC file, which has one channel, so 'channel' does not apply")
        return _smc(path, lines, top, kind[1].lower())
    cosmos = _COSMOS.match(lines[top])
    heading, descriptor = (_COSMOS, _COSMOS_DATA) if cosmos else (_CSMIP, _CSMIP_DATA)
    found = [(at, match) for at, line in enumerate(lines) if (match := descriptor.match(line))]
    if not found:
        if cosmos:
            raise file_error(path, None, f"is a COSMOS file of '{cosmos[1]}', with no series of acceleration")
        for pattern, name in _NOT_READ.items():
            if re.match(pattern, lines[top].lstrip(), re.I) and len(lines[top]) > 40:
                raise file_error(path, None, f"is {name}")
        return None
    heads = [next((up for up in range(at, top, -1) if heading.match(lines[up])), top) for at, _ in found]
    labels = []
    for position, (head, (at, _)) in enumerate(zip(heads, found, strict=True), 1):
        named = next(filter(None, map(_CHANNEL.search, lines[head:at])), None)
        number, direction = named.groups() if named else ("?", "")
        labels.append((number.replace("?", str(position)), " ".join(direction.split())))
    index = _chosen(path, labels, channel)
    (at, match), label = found[index], "channel " + ": ".join(filter(None, labels[index]))
    count = int(match[1])
    values = _fields(path, lines, at + 1, len(lines), _width(lines[at], 10), count)
    if not cosmos:
        unit = re.search(r"(?:\bin|units:) +([^\s()]+?)\.?(?:[\s()]|$)", match[3], re.I)
        stated = Stated(count, float(match[2]) or None, unit[1] if unit else "cm/s2")
        return Samples(values, stated, f"CSMIP Volume 2, {label}")
    if match[2].strip().lower().startswith("count"):
        raise file_error(path, at + 1, "is a COSMOS Volume 0 file, in a recorder's counts; get its Volume 2")
    if (values == -999).any():
        raise file_error(path, None, f"{label} has samples of -999, which COSMOS writes for unknown values")
    stated = Stated(count, _cosmos_step(path, lines, heads[index], at, count), match[2].strip())
    return Samples(values, stated, f"COSMOS, {label}", _unless_corrected(path, cosmos[1]))


def _chosen(path: Path, labels: Sequence[tuple[str, str]], channel: str | int | None) -> int:
    """The index of the channel with this number or, failing that, this direction."""
    if channel is None and len(labels) == 1:
        return 0
    if len({number for number, _ in labels}) < len(labels):
        labels = [(str(position), name) for position, (_, name) in enumerate(labels, 1)]
    wanted = re.sub(r"\s|deg\w*", "", str(channel).lower())
    for keys in zip(*labels, strict=True):
        hits = [at for at, key in enumerate(keys) if re.sub(r"\s|deg\w*", "", key.lower()) == wanted]
        if len(hits) == 1:
            return hits[0]
    listed = ", ".join(f"{number} ({name})" if name else number for number, name in labels[:40])
    cause = "holds several channels" if channel is None else f"has no single channel '{channel}'"
    raise file_error(path, None, f"{cause}; choose one with 'channel' beside its path: {listed}")


def _cosmos_step(path: Path, lines: Sequence[str], head: int, at: int, count: int) -> float | None:
    """Real value 62 is the series' step in ms. Value 34 is the recorder's in s, before any resampling."""
    for index in range(head, at):
        if match := _COSMOS_REALS.match(lines[index]):
            reals = _fields(path, lines, index + 1, index + 1 + int(match[1]), _width(lines[index], 13))
            about = re.search(r"approx\.? *(\d+) *sec", lines[at], re.I)
            for step in (*reals[61:62] / 1000, *reals[33:34]):
                if step > 0 and not (about and abs(step * count - int(about[1])) > 2 + 0.1 * step * count):
                    return float(step)
    return None


def _smc(path: Path, lines: Sequence[str], top: int, kind: str) -> Samples:
    """Integers 16 and 17 count the comments and the samples, and real value 2 is the samples a second."""
    if "acc" not in kind:
        raise file_error(path, None, f"is an SMC file of the type '{kind}', not an accelerogram")
    integers = _fields(path, lines, top + _SMC_INTEGERS, top + _SMC_REALS, 10)
    reals = _fields(path, lines, top + _SMC_REALS, top + _SMC_COMMENTS, 15)
    if (integers.size, reals.size) != (48, 50):
        raise file_error(path, None, "is an SMC file whose header lacks its 48 integers and 50 real values")
    if not 0 < reals[1] < _SMC_UNDEFINED:
        raise file_error(path, None, "is an SMC file of unevenly spaced samples; get the corrected record")
    start, count = top + _SMC_COMMENTS + max(int(integers[15]), 0), int(integers[16])
    values = _fields(path, lines, start, len(lines), 10, count)
    return Samples(values, Stated(count, 1 / reals[1], "cm/s2"), "SMC", _unless_corrected(path, kind))


def _unless_corrected(path: Path, kind: str) -> list[str]:
    note = f"{path.name} is an uncorrected record, so its long periods may be wrong."
    return [] if kind.lower().startswith("corrected") else [note]


def _width(line: str, usual: int) -> int:
    """The width of a field in a Fortran format such as (8F10.5)."""
    return int(match[1]) if (match := _WIDTH.search(line)) else usual


def _fields(path: Path, lines: Sequence[str], start: int, stop: int, width: int, count: int = 0) -> Floats:
    """Numbers that may touch, up to `stop` or the end of the series. Zeros may pad it past `count`."""
    values: list[float] = []
    for index in range(start, min(stop, len(lines))):
        if _END.match(line := lines[index].rstrip()):
            break
        words = [line[at : at + width].strip() for at in range(0, len(line), width)]
        if len(line) % width or not all(word and " " not in word for word in words):
            if index == len(lines) - 1 and len(line) % width and len(lines[index - 1].rstrip()) % width == 0:
                raise file_error(path, index + 1, "the last number is cut short")
            words = words_of(line)
        row = list(finite_numbers(path, index + 1, words))
        wanted = count - len(values)
        values += row[:wanted] if wanted > 0 and not any(row[wanted:]) else row
    return np.array(values, float)
