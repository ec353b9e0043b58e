"""Combination factors, and printed values beside computed ones."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from relcore.analysis.calibration.outcome import Outcome, span
from relcore.exhibits.labels import listed, short_name
from relcore.exhibits.presentation import Table, comparison
from relcore.exhibits.reading import resolved_study

if TYPE_CHECKING:
    import xarray as xr


def combination_sentence(cube: xr.Dataset) -> str:
    """To follow a calibration's headline: γ and ψ of each load, in the governing answer."""
    if "combination_factor" not in cube:
        return ""
    outcome, phrases = Outcome(cube), []
    answer = cube.isel(outcome.place(outcome.ends[0]))
    leads = json.loads(cube["combination_factor"].attrs["leading"])
    for load in resolved_study(cube)["turkstra"]:
        if states := [state for state, loads in leads.items() if load in loads]:
            gamma = answer["partial_factor"].sel(limit_state=states, variable=load).values
            psi = answer["combination_factor"].sel(variable=load).values
            phrases.append(f"γ = {span(gamma, '.2f')} and ψ = {span(psi, '.2f')} for {outcome.symbol(load)}")
    where = " of the governing case" * (outcome.status.size > 1)
    doubt = " Some of them are not trusted." * bool(
        answer["beta_after_status"].sel(limit_state=list(leads)).any()
    )
    return f" The design points{where} give {', and '.join(phrases)}.{doubt}"


def combination_table(cube: xr.Dataset) -> Iterator[Table]:
    if "combination_factor" not in cube:
        return
    outcome, loads, rows = Outcome(cube), resolved_study(cube)["turkstra"], []
    for answer in outcome.answers(outcome.status.size):
        for label, (leading, *_) in json.loads(cube["combination_factor"].attrs["leading"]).items():
            own = answer[["partial_factor", "combination_factor", "beta_after_status"]].sel(limit_state=label)
            psi = [own["combination_factor"].sel(variable=load).values for load in loads]
            gamma = span(own["partial_factor"].sel(variable=leading).values.ravel(), ".2f")
            factors = (None if np.isnan(one).all() else span(one.ravel(), ".2f") for one in psi)
            doubt = " (untrusted)" * bool(own["beta_after_status"].any())
            rows.append(
                [
                    *outcome.key(answer),
                    outcome.label("limit_state", label) + doubt,
                    outcome.symbol(leading),
                    gamma,
                    *factors,
                ]
            )
    caption = (
        "ψ is a load's design value as a companion, over its design value where it leads, in the calibrated "
    )
    caption += "design. γ is the leading load's design value over its nominal value."
    caption += f" A range covers the values of {outcome.pooled_in_words}." if outcome.pooled else ""
    columns = [
        *outcome.key_headings,
        "limit state",
        "leading load",
        "its γ",
        *(f"ψ of {outcome.symbol(load)}" for load in loads),
    ]
    yield Table("Combination factors", columns, rows, caption=caption, topic="answer")


def published_table(cube: xr.Dataset) -> list[Table]:
    if not (published := resolved_study(cube).get("published")):
        return []
    rows = [_row(cube, printed) for printed in published["values"]]
    return comparison(f"{published['source']}: printed and computed", rows, published["remark"])


def _row(cube: xr.Dataset, printed: dict[str, Any]) -> list[Any]:
    data = cube[printed["output"]]
    status, weights = cube[data.attrs["status_variable"]], cube.get("calibration_weight")
    data, status = (
        one.sel({k: v for k, v in printed["select"].items() if k in one.dims}) for one in (data, status)
    )
    spread, remarks = [str(dim) for dim, size in data.sizes.items() if size > 1], []
    over = listed([short_name(cube[dim]) for dim in spread] or [""])
    if weights is not None and set(spread) & set(weights.dims):
        weights = weights.sel({k: v for k, v in printed["select"].items() if k in weights.dims})
        data = (data * weights).mean(skipna=False) / weights.mean()
        remarks.append(f"weighted mean over {over}")
    elif spread:
        remarks.append(f"mean over {over}")
    remarks += ["untrusted"] * bool(status.any())
    value = printed["value"]
    shown = f"{value:.2f}" if round(value, 2) == value and abs(value) < 100 else f"{value:g}"
    return [printed["quantity"], shown, float(data.mean(skipna=False)), "; ".join(remarks)]
