"""Two cubes to a document: what changed in the study, and what that did to β and the factors."""

import difflib
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from relcore.cube.comparison import Difference, common_cells, study_changes
from relcore.cube.trust import error_of, status_of, untrusted_cells
from relcore.exhibits.governing import beta_text, case_of, worst_place
from relcore.exhibits.labels import capital, label, long_name, number, short_name, value_labels, with_units
from relcore.exhibits.names import subscripted
from relcore.exhibits.presentation import Drawing, Table
from relcore.exhibits.reading import each, grid_axes
from relcore.models import model_class
from relcore.report.contents import Failures, with_names
from relcore.report.description import block_of
from relcore.report.document import Block, Document, Facts, Grid, Paragraph, Points, Section, typeset
from relcore.study.grid import evenly_spread

_INDICES = {"beta_after": "β after calibration", "beta": "β", "beta_annual": "annual β"}
_ROUNDING, _VISIBLE = 1e-9, 5e-4
_MOST_POINTS, _MOST_IN_MEMORY = 2000, 1 << 24


def changes_document(
    first: xr.Dataset, second: xr.Dataset, difference: Difference, names: tuple[str, str]
) -> Document:
    failures = Failures()
    first, second = (with_names(model_class(one.attrs["model"]), one, failures) for one in (first, second))
    a, b = common_cells(first, second, [])
    facts = []
    for side, name, cube in zip(("First", "Second"), names, (first, second), strict=True):
        facts.append((side, f"{name}, with {untrusted_cells(cube):,} untrusted"))
        with failures.noting(f"The {side.lower()} headline"):
            facts.append(("Its answer", model_class(cube.attrs["model"]).headline(cube) or "–"))
    shared = [str(name) for name in a.data_vars if name in b and set(a[name].dims) == set(b[name].dims)]
    shared = [name for name in shared if 0 < a[name].size <= _MOST_IN_MEMORY]
    indices = [name for name in _INDICES if name in shared]
    indices += [name for name in shared if name.endswith("_beta")]
    factors: list[Block] = []
    reliability: list[Block] = []
    with failures.noting("The comparison of the factors"):
        factors += (_factor_table(a, b, name) for name in shared if name.startswith("calibrated_"))
    with failures.noting("The comparison of β"):
        reliability += (block for name in indices for block in _index_blocks(a, b, name))
    headline = [difference.verdict]
    with failures.noting("The largest changes"):
        headline += _largest_changes(
            a, b, [name for name in shared if name.startswith("calibrated_")], indices
        )
    summary: list[Block] = [Paragraph(" ".join(headline), "headline"), Facts(facts)]
    for title, points in (("The cubes differ in shape.", difference.structure), ("Incomplete.", failures)):
        summary += [Points(title, points, style="warning")] if points else []
    rows = difference.rows()
    outputs = Table("Outputs that differ", difference.COLUMNS, rows, caption="Noise is that of sampling.")
    symbols = subscripted(first) | subscripted(second)
    for blocks in (summary, factors, reliability):
        blocks[:] = [typeset(block, symbols) for block in blocks]
    return Document(
        f"What changed: {second.attrs['title']}",
        [
            Section("summary", "Summary", summary),
            Section("study", "What changed in the study", list(_study_blocks(first, second, difference))),
            Section("factors", "What that did to the factors", factors),
            Section("beta", "What that did to β", reliability),
            Section("outputs", "All outputs", [Grid.of(outputs)] if rows else []),
        ],
    )


def _largest_changes(a: xr.Dataset, b: xr.Dataset, factors: list[str], indices: list[str]) -> Iterator[str]:
    """Of any factor, and of the lowest value of the first index, over the cells that both cubes trust."""
    moves = []
    for name in factors:
        old, new = _trusted_pair(a, b, name)
        share = abs(new - old) / np.maximum(abs(old), abs(new))
        if (place := worst_place(share.where(share > _VISIBLE), highest=True)) is not None:
            moves.append((float(share[place]), old[place], new[place]))
    if moves:
        _, old, new = max(moves, key=lambda move: move[0])
        groups = "".join(f" for {label(old[dim])}" for dim in a[old.name].dims if dim not in grid_axes(a))
        change = f"from {number(old)} to {number(new)}{case_of(a, old)}"
        yield f"The {long_name(old)}{groups} changes most, {change}."
    if name := next(iter(indices), ""):
        ends = [beta_text(one.min()) for one in _trusted_pair(a, b, name)]
        change = f"stays {ends[0]}" if ends[0] == ends[1] else f"goes from {ends[0]} to {ends[1]}"
        yield f"The lowest {_INDICES.get(name) or long_name(a[name])} {change}."


def _trusted_pair(a: xr.Dataset, b: xr.Dataset, name: str) -> tuple[xr.DataArray, xr.DataArray]:
    old, new = _pair(a, b, name)
    trusted = old.copy(data=~_doubted(a, b, name))
    return old.where(trusted), new.where(trusted)


def _study_blocks(first: xr.Dataset, second: xr.Dataset, difference: Difference) -> Iterator[Block]:
    rows = [
        [f"{kind} {place}", old, new]
        for kind, place, old, new in study_changes(first.attrs, second.attrs, 200)
    ]
    if rows:
        yield Grid.of(
            Table("Settings, inputs and versions", ["What", "First", "Second"], rows, topic="answer")
        )
    else:
        yield Paragraph("The studies, their input files and the versions are the same.")
    if difference.columns:
        yield Points("Cases", difference.columns)
    old, new = (cube.attrs["study_text"].splitlines() for cube in (first, second))
    if lines := list(difflib.unified_diff(old, new, "first", "second", n=1, lineterm="")):
        yield from (Paragraph("The study file", "heading"), Paragraph("\n".join(lines), "code"))


def _pair(a: xr.Dataset, b: xr.Dataset, name: str) -> tuple[xr.DataArray, xr.DataArray]:
    """In memory, and both with the first's labels, which agree only to twelve digits."""
    old = a[name].compute()
    return old, old.copy(data=b[name].transpose(*old.dims).values)


def _doubted(a: xr.Dataset, b: xr.Dataset, name: str) -> Any:
    first, second = (status_of(cube, cube[name].transpose(*a[name].dims)).values for cube in (a, b))
    return (first != 0) | (second != 0)


def _factor_table(a: xr.Dataset, b: xr.Dataset, name: str) -> Grid:
    (old, new), doubted = _pair(a, b, name), _doubted(a, b, name)
    error = error_of(a, name)
    errors = [one.values for one in _pair(a, b, error)] if error and error in b else [old.values * np.nan] * 2
    noise = np.hypot(*errors)
    labels = [value_labels(old[dim]) for dim in old.dims]
    rows = []
    for place in np.ndindex(old.shape):
        before, after = float(old.values[place]), float(new.values[place])
        if np.isnan(before) and np.isnan(after) and not doubted[place]:
            continue
        change = f"{100 * (after / before - 1):+.1f} %" if before and np.isfinite(after / before) else "–"
        key = [own[index] for own, index in zip(labels, place, strict=True)]
        rows.append(
            [*key, before, after, after - before, number(float(noise[place]), 2), change, not doubted[place]]
        )
    columns = [
        *(with_units(short_name(old[dim]), old[dim]) for dim in old.dims),
        "First",
        "Second",
        "Change",
        "Its standard error",
    ]
    return Grid.of(Table(capital(long_name(old)), [*columns, "Relative", "Trusted"], rows, topic="answer"))


def _index_blocks(a: xr.Dataset, b: xr.Dataset, name: str) -> Iterator[Block]:
    old, new = _trusted_pair(a, b, name)
    both = xr.Dataset({"old": old, "new": new})
    title = capital(_INDICES.get(name) or long_name(old))
    title += " before calibration" * (name == "beta" and "beta_after" in a)
    rows = []
    for one in each(both, "limit_state"):
        change = (one["new"] - one["old"]).where(one["new"] != one["old"], 0)
        row = [label(one["limit_state"])] if "limit_state" in one.coords else []
        row += [number(float(one[side].min())) if one[side].count() else "–" for side in ("old", "new")]
        for sign in (-1, 1):
            place = worst_place(change.where(sign * change > _ROUNDING), highest=sign > 0)
            row.append("none" if place is None else f"{float(change[place]):+.3g}{case_of(a, change[place])}")
        rows.append(row)
    columns = [*["Limit state"] * ("limit_state" in both.coords), "Lowest, first", "Lowest, second"]
    caption = "Over the cells that both cubes hold and trust."
    yield Grid.of(
        Table(title, [*columns, "Largest fall", "Largest rise"], rows, caption=caption, topic="answer")
    )
    if old.size > 1:
        caption += " Points below the line have lost reliability."
        caption += f" Drawn are at most {_MOST_POINTS:,} for each limit state." * (old.size > _MOST_POINTS)
        drawing = Drawing(
            f"{title}, cell by cell", partial(_draw, both), name=name, caption=caption, size=(5.5, 4)
        )
        yield block_of(drawing, a)


def _draw(both: xr.Dataset, figure: Figure) -> None:
    axes = figure.subplots()
    for one in each(both, "limit_state"):
        old, new = (
            one[side].values.ravel()[evenly_spread(one[side].size, _MOST_POINTS)] for side in ("old", "new")
        )
        axes.plot(old, new, "o", label=label(one["limit_state"]) if "limit_state" in one.coords else "β")
    start = axes.get_xlim()[0]
    axes.axline((start, start), slope=1, color="#333333", linewidth=1, linestyle="--", label="no change")
    axes.set(xlabel="β in the first", ylabel="β in the second")
    figure.legend(loc="outside right upper")
