"""The calibration's part of the report. It opens with the answer."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from textwrap import fill
from typing import TYPE_CHECKING, Any

import numpy as np

from relcore.analysis.calibration.account import account
from relcore.analysis.calibration.consequences import consequences
from relcore.analysis.calibration.factor_tables import factor_tables
from relcore.analysis.calibration.outcome import Outcome, shown, span
from relcore.analysis.calibration.verdict import cautions, fault
from relcore.exhibits.labels import listed
from relcore.exhibits.presentation import Curves, Drawing, Exhibit, Table, Text
from relcore.status import Status
from relcore.study.grid import evenly_spread

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

_MOST_ROWS = 48
_MOST_DOTS = 200


def after_calibration(cube: xr.Dataset, own: Iterable[Exhibit]) -> Iterator[Exhibit]:
    """Any calibration's exhibits, and then a model's own, which say that they are for before it."""
    if "calibration_status" in cube:
        yield from _exhibits(cube)
        own = (
            e if e.topic == "assumptions" else replace(e, title=f"{e.title}, before calibration") for e in own
        )
    yield from own


def _exhibits(cube: xr.Dataset) -> Iterator[Exhibit]:
    outcome = Outcome(cube)
    answers = outcome.answers(_MOST_ROWS)
    extent = ""
    if len(answers) < outcome.status.size:
        extent = f" Shown are {len(answers)} of {outcome.status.size:,} answers; the cube holds all."
    yield from factor_tables(outcome)
    if points := list(cautions(outcome)):
        yield Text(title="Before you use these factors", points=points, topic="answer")
    yield _spread_table(outcome, answers, extent)
    yield from consequences(outcome, answers, extent)
    drawn = outcome.answers(max(_MOST_ROWS * len(answers) // len(list(outcome.rows(answers))), 1))
    rows = list(outcome.rows(drawn))
    yield Drawing(
        name="calibration",
        title="β before and after calibration",
        caption=f"Each mark is {outcome.subject} in one design situation."
        + f" Shown are {len(drawn)} of {outcome.status.size:,} answers." * (len(drawn) < outcome.status.size),
        topic="answer",
        draw=partial(_draw_spread, outcome, rows),
        size=(7.0, 1.3 + len(rows) * float(np.clip(4 / len(rows), 0.18, 0.42))),
    )
    yield from _curves(outcome)
    yield from account(outcome, answers, extent)


def _spread_table(outcome: Outcome, answers: list[xr.Dataset], extent: str) -> Table:
    rows, single = [], answers[0]["beta_target"].size == 1
    for key, answer in outcome.rows(answers):
        row: list[Any] = [*key, span(answer["beta_target"].values, "g")]
        for name, status in (("beta", "status"), ("beta_after", "beta_after_status")):
            spread = outcome.spread(name, answer)
            doubt = " (untrusted)" if outcome.calibrated(answer[status]).any() else ""
            row.append(span(spread.beta, ".2f") + doubt)
            row += [] if single else [span([spread.mean], ".2f"), span([spread.distance], ".2f")]
        rows.append(row)
    measures = ("β",) if single else ("β", "mean", "distance")
    given = outcome.study["parameters"]
    before = listed(
        [
            f"{outcome.called(name)} = {shown(given[name])}" if name in given else _source_of(outcome, name)
            for name in outcome.factors
        ]
    )
    meaning = "" if single else " The mean and the root mean square distance from the target are weighted."
    return Table(
        title="β against the target",
        caption=f"Before is at {before}; after is at the calibrated factors.{meaning}{extent}",
        topic="answer",
        columns=[
            *outcome.row_headings,
            "target",
            *(f"{m} {when}" for when in ("before", "after") for m in measures),
        ],
        rows=rows,
    )


def _source_of(outcome: Outcome, name: str) -> str:
    return f"{'each case' if name in outcome.cube.coords else 'the model'}'s own {outcome.called(name)}"


def _draw_spread(outcome: Outcome, rows: list[tuple[list[str], xr.Dataset]], figure: Figure) -> None:
    axes, marks = figure.subplots(), dict[str, Any]()
    for row, (_, answer) in enumerate(rows):
        for name, label, shift, colour, face in (
            ("beta", "before", -0.17, "#888888", "white"),
            ("beta_after", "after", 0.17, "C0", "C0"),
        ):
            beta = np.sort(outcome.spread(name, answer).beta)
            beta = beta[np.isfinite(beta)]
            beta = beta[evenly_spread(beta.size, _MOST_DOTS)]
            (marks[label],) = axes.plot(
                beta, np.full(beta.size, row + shift), "o-", lw=0.8, color=colour, mfc=face
            )
        targets = np.unique(answer["beta_target"])
        marks["target"] = axes.vlines(targets, row - 0.5, row + 0.5, color="C1", linewidth=1.4, zorder=1.9)
    if isinstance(floor := outcome.spec.get("min_beta"), int | float):
        marks["floor"] = axes.axvline(floor, color="C1", linestyle=":")
    names = [
        ", ".join(key) + (f" ({fault(status)[0]})" if status else "")
        for key, answer in rows
        for status in [Status(int(answer["calibration_status"]))]
    ]
    axes.set_yticks(range(len(rows)), names)
    axes.set(
        xlabel="reliability index β",
        ylabel=fill(", ".join(outcome.row_headings), min(16 + 4 * len(rows), 70)),
        ylim=(len(rows) - 0.5, -0.5),
    )
    axes.grid(False, axis="y")
    figure.legend(marks.values(), marks.keys(), loc="outside lower center", ncols=len(marks))


def _curves(outcome: Outcome) -> Iterator[Exhibit]:
    cube = outcome.cube
    if outcome.status.size > 1:
        for name in outcome.factors:
            data = f"calibrated_{name}"
            yield Curves(name=data, title=f"Calibrated {outcome.called(name)}", data=data, topic="answer")
    if varying := [axis for axis in outcome.pooled if cube.sizes[axis] > 1]:
        named = {"target": outcome.spec["target_beta"], "floor": outcome.spec.get("min_beta")}
        yield Curves(
            name="beta_after",
            title="β after calibration",
            data="beta_after",
            topic="answer",
            x=max(varying, key=lambda axis: cube.sizes[axis]),
            col="limit_state",
            select={"limit_state": outcome.labels},
            levels={name: level for name, level in named.items() if isinstance(level, int | float)},
        )
