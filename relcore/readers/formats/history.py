"""A measured history: one column of a long table, with its clock and its gaps."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from relcore.arrays import Floats, Ints
from relcore.errors import StudyError, file_error
from relcore.readers.formats import times
from relcore.readers.formats.gap_codes import find_gap_codes, gap_code_cause
from relcore.readers.text import Column, Table
from relcore.readers.text.stream import Chunk, stream_numbers

Gaps = Literal["refuse", "split", "bridge"]

# Among fewer samples, a true one may stand far from the rest.
_FEWEST_TO_JUDGE = 50


class Piece(NamedTuple):
    samples: Floats
    after_gap: bool


class History:
    """`time` is a column, None to look for one, or False for none. Making a History reads only `head`.

    A gap is a missing value, or a jump of the clock. With no time column, the clock is the line number,
    so that an empty line, which is how one column shows a missing value, is not passed over.
    """

    def __init__(
        self,
        head: Table,
        column: Column | None,
        time: Column | bool | None,
        gaps: Gaps,
        dt: float | None = None,
    ) -> None:
        self._gaps = gaps
        self._counter = False
        head.refuse_sideways()
        chosen = None if column is None else head.position(column)
        if time is None or time is True:
            self._time = _time_column(head, chosen)
            if not self._time and chosen and chosen > 1 and _rises_evenly(head):
                self._time, self._counter = 1, True
        else:
            self._time = head.position(time) if time else None
        self._column = chosen or _only_signal(head, self._time)
        mistaken = time is None and not self._time and _is_the_clock(head, self._column)
        if mistaken or self._column == self._time or head.kind(self._column) == "date":
            hint = "choose a gauge with 'column'" + (
                ", or add 'time: false' if it is one" if mistaken else ""
            )
            hint = hint if head.width > 1 else "there is no other column"
            raise head.error(None, f"{head.label(self._column)} holds the time; {hint}")
        head.refuse_split_numbers(self._column)
        self._head = times.with_clock_form(head, self._time, dt) if self._time else head
        self.units = head.unit(self._column)
        self.notes = [f"The signal is {head.label(self._column)} of {head.path.name}.", *head.notes]
        self._seconds = self._time_unit()
        self.even = True
        """Whether the samples are evenly spaced, as far as the clock shows."""
        self._longest_step = np.inf
        self._elapsed, self._steps, self._gap_count, self._first_gap = 0.0, 0, 0, 0

    @property
    def timed(self) -> bool:
        return self._seconds is not None

    @property
    def step(self) -> float | None:
        """The mean time between samples in s, gaps left out, once `pieces` has ended."""
        return self._seconds * self._elapsed / self._steps if self._seconds and self._elapsed else None

    def pieces(self) -> Iterator[Piece]:
        """The samples in order. Afterwards `notes` tell of every gap."""
        head = self._head
        columns = [self._column, *([self._time] if self._time else [])]
        last_row, last_clock, rows, kept, leading = -1, np.nan, 0, 0, 0
        for chunk in stream_numbers(head.path, columns, head.options, missing=True):
            self.notes += [note for note in chunk.notes if note not in self.notes]
            clock = self._clock(chunk)
            if not rows:
                self._learn_pace(times.clock_steps(head, self._time, np.diff(clock)))
            present = np.flatnonzero(~np.isnan(chunk.values[:, 0]))
            if present.size > _FEWEST_TO_JUDGE:
                self._refuse_gap_code(chunk)
            if present.size:
                if not kept:
                    leading = rows + int(present[0])
                    last_row, last_clock = leading - 1, clock[present[0]]
                steps = times.clock_steps(head, self._time, np.diff(clock[present], prepend=last_clock))
                skipped = np.diff(rows + present, prepend=last_row) - 1
                broken = (skipped > 0) | (steps < 0) | (steps > self._longest_step)
                self._elapsed += steps[~broken].sum()
                self._steps += int(np.count_nonzero(~broken)) - (not kept)
                gaps = np.flatnonzero(broken)
                if gaps.size:
                    self._meet_gaps(chunk.lines[present[gaps]], skipped[gaps[0]], steps[gaps[0]])
                stretches = np.split(chunk.values[present, 0], gaps if self._gaps == "split" else [])
                yield from (Piece(samples, number > 0) for number, samples in enumerate(stretches))
                last_row, last_clock = rows + int(present[-1]), clock[present[-1]]
            rows, kept = rows + len(clock), kept + present.size
        if not kept:
            raise head.error(None, f"{head.label(self._column)} has no values")
        self._refuse_count(rows)
        self._note_gaps(leading, rows - 1 - last_row)

    def _refuse_gap_code(self, chunk: Chunk) -> None:
        values = chunk.values[:, 0]
        if codes := find_gap_codes(values, signed=True):
            line = int(chunk.lines[np.argmax(np.isin(values, codes))])
            raise file_error(self._head.path, line, gap_code_cause(codes, self._head.label(self._column)))

    def _refuse_count(self, rows: int) -> None:
        """Some programs write the number of samples above them."""
        head = self._head
        if rows > _FEWEST_TO_JUDGE and head.rows[0].cells == [str(rows - 1)]:
            others = head.numbers(self._column, missing=True)[1:]
            if not np.nanmin(others) <= rows - 1 <= np.nanmax(others):
                raise head.error(0, f"{rows - 1} is the count of the samples below; put # in front of it")

    def _clock(self, chunk: Chunk) -> Floats:
        if not self._time:
            return chunk.lines.astype(float)
        untimed = np.isnan(chunk.values[:, 1]) & ~np.isnan(chunk.values[:, 0])
        if untimed.any():
            cause = f"{self._head.label(self._time)} has no time; fill it in, or add 'time: false'"
            raise file_error(self._head.path, chunk.lines[untimed][0], cause)
        return chunk.values[:, 1]

    def _learn_pace(self, steps: Floats) -> None:
        forward = np.sort(steps[steps > 0])
        if not forward.size:
            return
        usual = forward[(forward.size - 1) // 2]
        self._longest_step = 1.6 * usual
        odd = np.count_nonzero(np.abs(steps - usual) > 0.6 * usual)
        if self._time and odd > max(0.1 * steps.size, 5):
            self.even = False
            self._longest_step = 5 * float(np.quantile(forward, 0.9))
            self.notes.append(
                "The times are uneven or coarsely rounded. Counts do not depend on them, but spectral "
                f"results do. A step longer than {self._longest_step:.4g} is taken for a gap."
            )

    def _meet_gaps(self, lines: Ints, skipped: int, step: float) -> None:
        if self._gaps != "refuse":
            self._gap_count += lines.size
            self._first_gap = self._first_gap or int(lines[0])
            return
        line = int(lines[0])
        if skipped:
            line -= skipped
            cause = f"{self._head.label(self._column)} has a missing value (NaN), which leaves a gap"
        elif not self._time:
            line -= int(step) - 1
            cause = "holds no sample, and without a time column that is taken for a gap"
        elif step < 0:
            cause = f"the time goes back by {-step:.6g}, which leaves a gap"
        else:
            cause = f"the time jumps by {step:.6g}, where {self._longest_step:.3g} or more is a gap"
        hint = "beside the path add 'gaps: split' to count each stretch apart, or 'gaps: bridge' to join them"
        raise file_error(self._head.path, line, f"{cause}; {hint}")

    def _note_gaps(self, leading: int, trailing: int) -> None:
        if leading or trailing:
            self.notes.append(
                f"Missing values left out: {leading} before the first sample, {trailing} after the last."
            )
        if self._gap_count:
            done = (
                "each stretch is counted apart" if self._gaps == "split" else "cycles are counted across them"
            )
            self.notes.append(
                f"Gaps in the history: {self._gap_count}, the first just before line {self._first_gap}. "
                f"As asked, {done}. Cycles within a gap are lost, and its time is no part of the duration."
            )

    def _time_unit(self) -> float | None:
        """The seconds in a unit of the time column."""
        head = self._head
        if not self._time:
            self.notes.append(
                "No time column is used, so the samples are taken as evenly spaced, and a pause in the "
                "recording cannot be found."
            )
            return None
        label, unit = head.label(self._time), times.time_unit(head, self._time)
        if form := head.options.clock:
            self.notes.append(f"The times in {label} are read as {form}.")
        if unit in (None, "-") and not (self._counter or head.is_dated(self._time)):
            values = head.numbers(self._time, missing=True)
            values = values[~np.isnan(values)]
            if values.size < 2 or (not head.name(self._time) and np.median(np.diff(values)) == 1):
                self.notes.append(f"The rows seem numbered in {label}, so it serves only to find gaps.")
                return None
            unit = times.epoch_unit(values.min())
            self.notes.append(f"The time is {label}, taken to be in {unit}.")
        if not times.seconds_in(unit):
            self.notes.append(f"The unit of time in {label} is not known, so it serves only to find gaps.")
        return times.seconds_in(unit)


def _time_column(head: Table, signal: int | None) -> int | None:
    """A column of times, or a nameless first column that rises in even steps."""
    if found := times.find_time_column(head, signal):
        return found
    return 1 if head.width > 1 and signal != 1 and not head.name(1) and _rises_evenly(head) else None


def _rises_evenly(head: Table) -> bool:
    """Whether the first column runs like a clock or a count of the samples. A named one needs more rows."""
    if head.kind(1) != "number" or len(head) <= (20 if head.name(1) else 2):
        return False
    try:
        steps = np.diff(head.numbers(1, missing=True))
    except StudyError:
        if head.name(1):
            return False
        raise
    usual = np.median(steps)
    slack, share = (0.1, 0.95) if head.name(1) else (0.5, 0.7)
    return bool(usual > 0 and np.mean(np.abs(steps - usual) < slack * usual) > share)


def _is_the_clock(head: Table, signal: int) -> bool:
    """Whether the chosen signal never falls, and would be taken for the time if another had been chosen."""
    if head.width < 2 or len(head) < 4 or _time_column(head, None) != signal or head.kind(signal) != "number":
        return False
    return not (np.diff(head.numbers(signal, missing=True)) < 0).any()


def _only_signal(head: Table, time: int | None) -> int:
    if not (numeric := head.numeric(time)):
        raise head.error(None, "has no column of numbers besides its times")
    if len(numeric) > 1:
        listed = ", ".join(map(head.label, numeric[:10]))
        raise head.error(
            None, f"say which column is the signal, with 'column' beside the path; it has {listed}"
        )
    return numeric[0]
