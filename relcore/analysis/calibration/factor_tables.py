"""The calibrated factors as tables. No answer is left out."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from relcore.analysis.calibration.outcome import Outcome, on_its_step, or_dash, span
from relcore.analysis.calibration.verdict import fault
from relcore.exhibits.labels import listed, units_of, value_labels
from relcore.exhibits.presentation import Table
from relcore.status import Status

_MOST_PLAIN_ROWS, _MOST_ACROSS = 24, 10


def factor_tables(outcome: Outcome) -> Iterator[Table]:
    """One for each way of grouping, and one for the shared factors. A long one is pivoted, by factor."""
    pooled = f", pooled over {outcome.pooled_in_words}" if outcome.pooled else ""
    caption = f"For a target of {outcome.target} on {outcome.subject}{pooled}."
    for by in dict.fromkeys([*outcome.by.values(), None]):
        if not (names := [name for name in outcome.factors if outcome.by.get(name) == by]):
            continue
        values = outcome.values(names[0])
        dims = [*outcome.unpooled, *([by] if by else [])]
        varying = [dim for dim in dims if values.sizes[dim] > 1]
        narrow = [dim for dim in varying if values.sizes[dim] <= _MOST_ACROSS]
        if values.size > _MOST_PLAIN_ROWS and len(varying) > 1 and narrow and not outcome.has_steps():
            yield from (_pivoted(outcome, name, dims, narrow[-1], caption) for name in names)
            continue
        columns = [(name, *one) for name in names for one in _columns(outcome, name, len(names) > 1)]
        entries = [_entries(outcome, name, key, dims) for name, key, _ in columns]
        statuses = [fault(code)[0] if code else "ok" for code in _statuses(outcome, names[0], dims)]
        yield Table(
            f"Calibrated {listed([outcome.called(name) for name in names])}, by {outcome.called(by)}"
            if by
            else "Calibrated factors" + ", for all groups" * bool(outcome.by),
            [*map(outcome.heading, dims), *(heading for *_, heading in columns), "status"],
            [[*key, *row] for key, *row in zip(_keys(values, dims), *entries, statuses, strict=True)],
            caption=caption,
            topic="answer",
        )


def _pivoted(outcome: Outcome, name: str, dims: list[str], across: str, caption: str) -> Table:
    values, down = outcome.values(name), [dim for dim in dims if dim != across]
    order, width = [*down, across], values.sizes[across]
    entries = _entries(outcome, name, f"calibrated_{name}", order)
    cells = [
        (entry if isinstance(entry, str) else f"{entry:#.4g}".rstrip("."))
        + (f" ({fault(code)[0]})" if code else "")
        for entry, code in zip(entries, _statuses(outcome, name, order), strict=True)
    ]
    caption += f" Across is {outcome.called(across)}" + f", in {units_of(values[across])}" * bool(
        units_of(values[across])
    )
    caption += "."
    called = outcome.called(across)
    prefix = f"{called} = " * (len(called) <= 8 and values[across].dtype.kind in "fiu")
    if (errors := outcome.cube[f"optimal_{name}_error"]).notnull().any():
        caption += f" Standard errors are {span(errors.values, '.2g')}."
    return Table(
        f"Calibrated {outcome.heading(name)}, by {listed([outcome.called(dim) for dim in order])}",
        [*map(outcome.heading, down), *(prefix + one for one in value_labels(values[across]))],
        [[*key, *cells[row * width : (row + 1) * width]] for row, key in enumerate(_keys(values, down))],
        caption=caption,
        topic="answer",
    )


def _keys(values: Any, dims: Sequence[str]) -> Iterator[tuple[str, ...]]:
    return itertools.product(*(value_labels(values[dim]) for dim in dims))


def _statuses(outcome: Outcome, name: str, dims: Sequence[str]) -> list[Status]:
    sizes = outcome.values(name).sizes
    codes = outcome.cube["calibration_status"].variable.set_dims({dim: sizes[dim] for dim in dims})
    return [Status(code) for code in codes.values.ravel().tolist()]


def _columns(outcome: Outcome, name: str, among_several: bool) -> Iterator[tuple[str, str]]:
    """Each variable that is worth a column, with its heading."""
    called = outcome.called(name)
    yield f"calibrated_{name}", outcome.heading(name)
    if "step" in outcome.spec:
        yield f"optimal_{name}", f"{called} unrounded"
    elif outcome.values(name).isnull().any():
        yield f"optimal_{name}", f"nearest {called}"
    if outcome.cube[f"optimal_{name}_error"].notnull().any():
        yield f"optimal_{name}_error", "its standard error" if among_several else "standard error"
    if outcome.has_steps():
        yield from ((f"optimal_{name}_from", "same β from"), (f"optimal_{name}_to", "to"))
    if name in outcome.by:
        yield f"beta_slope_{name}", f"dβ/d {called}"


def _entries(outcome: Outcome, name: str, key: str, dims: Sequence[str]) -> list[float | str]:
    """A variable of one factor, in the order of `dims`."""
    cube = outcome.cube
    if outcome.by.get(name) == "limit_state":
        cube = cube.sel(limit_state=outcome.labels)
    cube = cube.transpose(*dims, ...)
    exact = cube[key].values.ravel().tolist()
    if key.endswith("_error") or key.startswith("beta_slope"):
        return [or_dash(f"{value:.2g}") for value in exact]
    return [
        f"{printed:.6g}" if printed != value and not np.isnan(printed) else or_dash(printed)
        for printed, value in zip(on_its_step(cube, key, name, ".4g").tolist(), exact, strict=True)
    ]
