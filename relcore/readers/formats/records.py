"""A record of ground acceleration: an agency's format, or a table. Units and step are never guessed."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

from relcore.arrays import Floats
from relcore.constants import GRAVITY
from relcore.errors import StudyError, file_error
from relcore.readers.formats.accelerations import heading_unit
from relcore.readers.formats.agency_records import agency_samples
from relcore.readers.formats.record_headers import (
    Samples,
    is_wrapped,
    knet_samples,
    name_bare_count,
    peer_samples,
    stated_in,
    wrapped_samples,
)
from relcore.readers.formats.times import find_time_column, is_time_name, read_times, time_unit
from relcore.readers.text.decoding import container, read_text
from relcore.readers.text.table import Column, Table, TableOptions, read_table, table_of_lines
from relcore.readers.text.workbook import sheet_lines, sheet_rows
from relcore.units import ACCELERATION, ACCELERATION_CHOICES, is_length_or_velocity, seconds_in

_ACCELERATION_NAME = re.compile(r"(ground[ _]?)?ac[ce]", re.IGNORECASE)
_OTHER_NAME = re.compile(r"(ground[ _]?)?(vel|disp)", re.IGNORECASE)
# A column without a unit that rises by this much or more may count samples or milliseconds.
_DOUBTFUL_STEP = 0.999
# Rounded times may stray from an even step by this share of it. A lost row moves them by a half or more.
_ROUNDING = 0.25
_LARGEST_G = 20.0


@dataclass(frozen=True)
class RecordOptions:
    """What a user may state about a record. None means: take it from the file."""

    dt: float | None = None
    units: str | None = None
    column: Column | None = None
    time: Column | Literal[False] | None = None
    wrapped: bool = False
    table: TableOptions = TableOptions()  # noqa: RUF009  It is frozen.
    channel: str | int | None = None


@dataclass(frozen=True)
class Record:
    """`acceleration` is in m/s², shape (samples,), at steps of `dt` seconds."""

    acceleration: Floats
    dt: float
    notes: list[str]


def read_record(path: Path, options: RecordOptions | None = None) -> Record:
    """The format is found from the content. What both the file and `options` state must agree."""
    options = options or RecordOptions()
    samples = _samples(path, options)
    count, size = samples.stated.count, samples.values.size
    if count is not None and count != size:
        raise file_error(path, None, f"the header gives a count of {count} points, but the file holds {size}")
    if size < 2:
        raise file_error(path, None, f"a record needs two samples or more, and this one has {size}")
    dt, unit = _agreed_step(path, samples.stated.dt, options.dt), _unit(path, samples, options.units)
    if dt is None or unit is None:
        lacking = {"units": f"'units' ({ACCELERATION_CHOICES})"} if unit is None else {}
        lacking |= {"time step": "'dt' (the step in s)"} if dt is None else {}
        cause = f"gives no {' or '.join(lacking)}; add {' and '.join(lacking.values())}"
        raise file_error(path, None, f"{cause} beside the file's path")
    acceleration = samples.values * ACCELERATION.sizes[unit]
    peak = np.abs(acceleration).max() / GRAVITY
    if peak > _LARGEST_G:
        cause = (
            f"read in {unit}, it peaks at {peak:.4g} g, which is no ground motion; check its units and values"
        )
        raise file_error(path, None, cause)
    notes = list(samples.notes)
    if abs(acceleration.mean()) > 0.05 * acceleration.std():
        notes.append(
            f"{path.name} has a mean of {acceleration.mean() / GRAVITY:.3g} g, which is kept. "
            "If it is an offset of the instrument, long periods are wrong."
        )
    summary = f"{path.name}: {samples.layout}, {size} samples in {unit} at {dt:.6g} s, peak {peak:.5g} g."
    return Record(acceleration, dt, [summary, *notes])


def _samples(path: Path, options: RecordOptions) -> Samples:
    kind = container(path)
    if kind == "tdms":
        table = read_table(path, options.table)
        return _table_samples(table, replace(options, column=options.column or options.channel))
    if kind == "text":
        lines = read_text(path, options.table.encoding, options.table.member).split("\n")
    else:
        lines = sheet_lines(sheet_rows(path, options.table.sheet)) or [""]
    samples = agency_samples(path, lines, options.channel)
    if samples is None:
        if options.channel is not None and any(lines):
            raise file_error(path, None, "is not a CSMIP, COSMOS or TDMS file, so 'channel' does not apply")
        if kind == "text":
            name_bare_count(lines)
        samples = knet_samples(path, lines) or peer_samples(path, lines)
    if samples is None and (options.wrapped or (not (options.column or options.time) and is_wrapped(lines))):
        samples = wrapped_samples(path, lines)
    if samples and (options.column or options.time):
        raise file_error(path, None, f"is {samples.layout}, so 'column' and 'time' do not apply")
    if samples:
        return samples
    table = _table(path, lines, options.table) if kind == "text" else read_table(path, options.table)
    return _table_samples(table, options)


def _table(path: Path, lines: list[str], options: TableOptions) -> Table:
    """Records often have tabs between their numbers, but spaces between their headings."""
    table = table_of_lines(path, lines, options)
    if table.layout.delimiter == "\t" and table.preamble and not (table.names or options.delimiter):
        with suppress(StudyError):
            spaced = table_of_lines(path, lines, replace(options, delimiter=" "))
            if spaced.names and [row.cells for row in spaced.rows] == [row.cells for row in table.rows]:
                return spaced
    return table


def _table_samples(table: Table, options: RecordOptions) -> Samples:
    stated = stated_in(table.path, [*table.preamble, " ".join(table.layout.header)])
    chosen = None if options.column is None else table.position(options.column)
    time = table.position(options.time) if options.time else None
    if options.time is None:
        time = _time_column(table, chosen)
    column = chosen or _signal_column(table, time)
    if column == time or is_time_name(table.name(column)):
        hint = "choose the acceleration with 'column'" if table.width > 1 else "there is no other column"
        raise table.error(None, f"{table.label(column)} holds the time; {hint}")
    if _OTHER_NAME.match(table.name(column)):
        raise table.error(None, f"{table.label(column)} is not an acceleration")
    values = table.numbers(column)
    if not time and len(table) > 10 and values[0] in range(len(table) - 2, len(table)):
        raise table.error(0, f"{values[0]:g} looks like the count of the samples; put # in front of it")
    if written := heading_unit(table, column):
        both = {ACCELERATION.name(written), ACCELERATION.name(stated.units or "")} - {None}
        if len(both) > 1:
            raise table.error(None, f"the header gives two units: {stated.units} and {written}")
        stated = replace(stated, units=written)
    if time and len(table) > 1:
        stated = replace(stated, dt=_clock_step(table, time, stated.dt, options.dt))
    return Samples(values, stated, f"{table.label(column)} of a table", table.notes)


def _time_column(table: Table, signal: int | None) -> int | None:
    """A column of times, or a first column that mostly rises."""
    if table.width == 1:
        return None
    named = (at for at, name in enumerate(table.names, 1) if at != signal and is_time_name(name))
    if found := find_time_column(table, signal) or next(named, None):
        return found
    numeric = signal != 1 and table.kind(1) != "text"
    return 1 if numeric and np.mean(np.diff(table.numbers(1), append=np.inf) >= 0) > 0.9 else None


def _signal_column(table: Table, time: int | None) -> int:
    numeric = others if len(others := table.others(time)) == 1 else table.numeric(time)
    named = [position for position in numeric if _ACCELERATION_NAME.match(table.name(position))]
    if len(named or numeric) != 1:
        raise table.error(
            None,
            f"has {table.width} columns; beside the file's path, choose the acceleration with 'column', "
            "or add 'wrapped: true' if the samples run along the lines",
        )
    return (named or numeric)[0]


def _clock_step(table: Table, column: int, in_header: float | None, in_study: float | None) -> float | None:
    """The step in s that the file gives, by an even column of times or else in its header."""
    times = read_times(table, column, in_study or in_header)
    steps, step = np.diff(times), (times[-1] - times[0]) / (times.size - 1)
    if step <= 0 or np.abs(times - times[0] - step * np.arange(times.size)).max() > _ROUNDING * step:
        usual = np.median(steps)
        row = int(np.argmax(np.abs(steps - usual) > 0.5 * np.abs(steps - usual).max())) + 1
        raise table.error(
            row,
            f"the time goes from {times[row - 1]:g} to {times[row]:g}, but a record needs one even, positive "
            f"step (most are {usual:.6g}); if the times are only rounded, add 'time: false' and 'dt'",
        )
    written = time_unit(table, column)
    seconds = seconds_in(written)
    if seconds is None and (written or step >= _DOUBTFUL_STEP):
        if in_header is None and in_study is None:
            cause = f"{table.label(column)} rises by {step:g}, which may not be in seconds"
            raise table.error(None, cause + "; add 'dt', the step in s, beside the file's path")
        return in_header
    step = float(f"{step * (seconds or 1.0):.12g}")
    if in_header is not None and not _same_step(step, in_header):
        raise table.error(None, f"the header gives dt = {in_header:g} s, but the times rise by {step:.6g} s")
    return step


def _same_step(one: float, other: float) -> bool:
    return abs(one - other) <= 2e-3 * one


def _agreed_step(path: Path, in_file: float | None, in_study: float | None) -> float | None:
    if in_file and in_study and not _same_step(in_file, in_study):
        raise file_error(path, None, f"has a time step of {in_file:.6g} s, but 'dt' says {in_study:g} s")
    return in_study or in_file


def _unit(path: Path, samples: Samples, in_study: str | None) -> str | None:
    written = samples.stated.units
    own, asked = ACCELERATION.name(written or ""), ACCELERATION.name(in_study or "")
    if written and is_length_or_velocity(written):
        raise file_error(path, None, f"is in {written}, which is not a unit of acceleration")
    if written and not (own or asked):
        cause = (
            f"the unit '{written}' is not known; add 'units' ({ACCELERATION_CHOICES}) beside the file's path"
        )
        raise file_error(path, None, cause)
    if own and asked and own != asked:
        raise file_error(path, None, f"gives its units as {written}, but 'units' says {in_study}")
    return own or asked
