"""What calibrated factors do to a family of designs: the cases that govern, and what they cost or save."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from relcore.analysis.calibration.outcome import Outcome, or_dash
from relcore.arrays import Floats
from relcore.exhibits.governing import beta_text
from relcore.exhibits.presentation import Table
from relcore.exhibits.reading import columns_of, table_axes

if TYPE_CHECKING:
    import xarray as xr

# With fewer situations, the tables of β name them all.
_FEWEST_SITUATIONS = 5
_GOVERNING_ROWS, _MOST_COLUMNS = 8, 3


def consequences(outcome: Outcome, answers: list[xr.Dataset], extent: str) -> Iterator[Table]:
    if answers[0]["beta_target"].size >= _FEWEST_SITUATIONS:
        yield _governing(outcome, answers, extent)
    ratio = outcome.cube.get("resistance_ratio")
    if ratio is not None and outcome.pooled and outcome.calibrated(ratio).notnull().any():
        yield _cost(outcome, answers, extent)


def _governing(outcome: Outcome, answers: list[xr.Dataset], extent: str) -> Table:
    tables = [axis for axis in outcome.pooled if axis in table_axes(outcome.cube)]
    columns = [name for axis in tables for name in columns_of(outcome.cube, axis, used=True)]
    columns = sorted(columns, key=lambda name: outcome.cube[name].dtype.kind in "fiu")[:_MOST_COLUMNS]
    rows, split = [], list(outcome.rows(answers))
    for key, answer in split:
        after = outcome.beta("beta_after", answer)
        after = after.min(list(set(after.dims) - set(outcome.pooled)), skipna=False)
        gap = (after - answer["beta_target"]).transpose(*outcome.pooled)
        for flat in np.argsort(np.nan_to_num(gap.values, nan=-np.inf), axis=None, kind="stable")[
            : max(_GOVERNING_ROWS // len(split), 1)
        ]:
            case = answer.isel(dict(zip(outcome.pooled, np.unravel_index(flat, gap.shape), strict=True)))
            doubt = " (untrusted)" * bool(outcome.calibrated(case["beta_after_status"]).any())
            before, now = (
                beta_text(outcome.beta(name, case).values.item()) for name in ("beta", "beta_after")
            )
            labels = [outcome.label(name, case[name].values.item()) for name in (*outcome.pooled, *columns)]
            rows.append([*key, *labels, or_dash(case["beta_target"]), before, now + doubt])
    return Table(
        title="The cases that govern",
        caption=f"Those whose β lies lowest against its target at the calibrated factors.{extent}",
        topic="answer",
        columns=[
            *outcome.row_headings,
            *map(outcome.heading, (*outcome.pooled, *columns)),
            "target",
            "β before",
            "β after",
        ],
        rows=rows,
    )


def _cost(outcome: Outcome, answers: list[xr.Dataset], extent: str) -> Table:
    by = next((dim for dim in outcome.by.values() if dim != "limit_state"), None)
    rows, several = [], len(outcome.labels) > 1
    for answer in answers:
        weight = answer["calibration_weight"].transpose(*outcome.pooled)
        groups: dict[str, Any] = {"all": np.ones(weight.shape, bool)}
        if by:
            column = (
                by
                if by in outcome.pooled
                else next(
                    name
                    for axis in outcome.pooled
                    for name in columns_of(answer, axis)
                    if answer[name].attrs["column"] == by
                )
            )
            member = answer[column].variable.set_dims(weight.sizes).values
            groups |= {outcome.label(by, group): member == group for group in answer[by].values.tolist()}
        for label in outcome.labels:
            ratio = answer["resistance_ratio"].sel(limit_state=label).transpose(*outcome.pooled).values
            for name, chosen in groups.items():
                key = [
                    *outcome.key(answer),
                    *[outcome.label("limit_state", label)] * several,
                    *[name] * bool(by),
                ]
                rows.append([*key, int(chosen.sum()), *_changes(ratio[chosen], weight.values[chosen])])
    return Table(
        title="What the new factors cost or save",
        caption="The change in required resistance against the factors before. The mean weighs each case as "
        f"the calibration does, whatever its size.{extent}",
        topic="answer",
        columns=[
            *outcome.key_headings,
            *["limit state"] * several,
            *([outcome.heading(by)] if by else []),
            "cases",
            "mean",
            "least",
            "greatest",
        ],
        rows=rows,
    )


def _changes(ratio: Floats, weight: Floats) -> list[str]:
    with np.errstate(invalid="ignore"):
        values = ((ratio * weight).sum() / weight.sum(), ratio.min(), ratio.max())
    return ["–" if np.isnan(value) else f"{100 * (value - 1):+.1f} %" for value in values]
