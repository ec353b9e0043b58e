"""A calibration in one sentence, and what to know before using its factors."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from relcore.analysis.calibration.outcome import Outcome, on_its_step, span
from relcore.exhibits.governing import beta_text, case_of, driver, worst_place
from relcore.exhibits.labels import is_numeric, label, listed, setting, status_words, units_of
from relcore.exhibits.reading import each
from relcore.status import EXPLANATIONS, Status

if TYPE_CHECKING:
    import xarray as xr

_LARGE_SHORTFALL = 0.5
_MOST_NAMED = 6
_SAME_BETA = 0.02
# A factor has no effect if its whole range moves β by less than this.
_NO_EFFECT = 0.01
# Factors form a ratio if their effects on β cancel to within this share when all grow in proportion.
_CANCELLED = 0.03

# For each fault: its name, and what it means for the factors.
_FAULTS = {
    Status.TARGET_UNREACHABLE: (
        "target unreachable",
        "No factors within the bounds meet the target, or the floor on β. β after calibration is at the "
        "factors that come nearest. Widen the bounds, or check that the factors change β.",
    ),
    Status.ON_BOUND: (
        "on a bound",
        "A factor lies on its bound, so the bound decides it and not the target. Widen the bounds.",
    ),
    Status.NOT_IDENTIFIABLE: (
        "not unique",
        "Other factors do equally well: they matter only as a ratio or another combination, one has no "
        "effect, or β meets the target more than once. Fix one of them, pool more design situations, or "
        "narrow the bounds.",
    ),
    Status.UNTRUSTED_SOURCE: (
        "rests on untrusted β",
        "A β at these factors is not trusted; beta_after_status says which and why. Do not use them.",
    ),
    Status.NOT_CONVERGED: ("not converged", "The search ended before the factors came to rest."),
}


def fault(status: Status) -> tuple[str, str]:
    return _FAULTS.get(status, (status_words(status), EXPLANATIONS[status]))


def headline(cube: xr.Dataset) -> str:
    """The factors of the governing answer and what they do to β. Unlike answers are never pooled."""
    outcome = Outcome(cube)
    faults = ", ".join(
        fault(status)[0] + _share(outcome, count) for status, count in outcome.faults().items()
    )
    if outcome.values(outcome.factors[0]).isnull().all():
        return f"No factors were found for a target β of {outcome.target}: {faults}."
    answer, lowest = outcome.alone(outcome.ends[0]), governing(outcome.cube)
    before, after = (_extremes(answer.beta(name)) for name in ("beta", "beta_after"))
    case = _answer_case(outcome, outcome.ends[0])
    subject = "β" if "limit_state" in outcome.by.values() else outcome.subject
    is_among_trusted = faults and not answer.faults()
    which = "among the trusted answers, the" if is_among_trusted else "the"
    text = f"For a target β of {outcome.target}, {f'{which} governing case{case} needs ' * bool(case)}"
    text += f"{_factors(answer)}; {subject} is then {after}, against {before} before."
    if outcome.pooled and " to " in after:
        situation = _situation(outcome, lowest.drop_vars(outcome.unpooled))
        against = "against its target " * (" to " in answer.target)
        text += f" After calibration it is lowest {against}{situation}{_driver(outcome, lowest)}."
    if case:
        text += _other_answers(outcome, answer)
    if faults and case:
        faults += f", as in the case{_answer_case(outcome, int(np.argmax(outcome.status != Status.OK)))}"
    return text + f" Caution: {faults}." * bool(faults)


def governing(cube: xr.Dataset) -> xr.DataArray:
    """In the answer that asks for the safest factors, the β that they leave lowest against its target."""
    outcome = Outcome(cube)
    answer = outcome.cube[["beta_after", "beta_target"]].isel(outcome.place(outcome.ends[0]))
    after = outcome.calibrated(answer["beta_after"])
    return after.isel(worst_place(after - answer["beta_target"]) or dict.fromkeys(after.dims, 0))


def _answer_case(outcome: Outcome, flat: int) -> str:
    return case_of(outcome.cube, outcome.cube["calibration_status"].isel(outcome.place(flat)))


def _situation(outcome: Outcome, beta: xr.DataArray) -> str:
    case = case_of(outcome.cube, beta)
    words = [f"for {label(beta['limit_state'])}"] * (len(outcome.labels) > 1) + [f"at {case[2:-1]}"] * bool(
        case
    )
    return " ".join(words)


def _driver(outcome: Outcome, beta: xr.DataArray) -> str:
    """The cube has α only at the factors before."""
    cube = outcome.cube
    if "alpha" not in cube or "year" in cube["alpha"].dims:
        return ""
    cell = cube[["alpha", "beta"]].sel({dim: beta[dim].item() for dim in cube["beta_after"].dims})
    return driver(cube, cell).replace(")", ", before calibration)") if cell["alpha"].ndim == 1 else ""


def _other_answers(outcome: Outcome, answer: Outcome) -> str:
    """The other end of a single factor, and any trusted answer that leaves a β further below its target."""
    count, mildest = f"{outcome.status.size:,} cases", _factors(outcome.alone(outcome.ends[1]))
    text = f" Each of the {count} has its own answer."
    if len(outcome.factors) == 1 and not outcome.by and mildest != _factors(answer):
        text = f" The mildest of the {count}{_answer_case(outcome, outcome.ends[1])} needs {mildest}."
    own, gaps = ((one.cube["beta_target"] - one.beta("beta_after")) for one in (answer, outcome))
    worst = float(gaps.where(outcome.cube["calibration_status"] == Status.OK).max())
    is_worse = worst > max(float(own.max()), 0) + _SAME_BETA
    return text + f" Over all cases, β stays up to {worst:.2f} below its target." * is_worse


def _factors(answer: Outcome) -> str:
    form = "g" if "step" in answer.spec else ".4g" if _is_dimensional(answer) else ".3f"
    phrases = [f"{answer.called(name)} = {_printed(answer, name, form)}" for name in answer.factors]
    return ", and ".join(phrases) if answer.by else listed(phrases)


def _printed(outcome: Outcome, name: str, form: str) -> str:
    """A factor's values, named by group if there are few."""
    data = outcome.values(name)
    if outcome.has_steps() and form != "g":
        rounded = on_its_step(outcome.cube, f"calibrated_{name}", name, form)
        whole = outcome.cube[f"calibrated_{name}"]
        data, form = whole.copy(data=rounded.reshape(whole.shape)).reindex_like(data), ".6g"
    units = f" {units_of(data)}".rstrip()
    if (by := outcome.by.get(name)) is None:
        return span(data.values, form) + units
    if data.sizes[by] > _MOST_NAMED:
        return f"{span(data.values, form)}{units} by {outcome.called(by)}"
    called = setting if is_numeric(data[by]) else label
    return listed([f"{span(one.values, form)}{units} for {called(one[by])}" for one in each(data, by)])


def _extremes(beta: xr.DataArray) -> str:
    return " to ".join(dict.fromkeys(beta_text(end) for end in (beta.min(), beta.max())))


def _is_dimensional(outcome: Outcome) -> bool:
    """Whether three decimals would be too few or too many."""
    return any(not 0.1 <= max(map(abs, bounds)) <= 10 for bounds in outcome.bounds.values())


def cautions(outcome: Outcome) -> Iterator[str]:
    for status, count in outcome.faults().items():
        name, meaning = fault(status)
        yield f"{name.capitalize()}{_share(outcome, count)}. {meaning}"
    yield from _idle_factors(outcome)
    if outcome.has_steps():
        answer = "is the least conservative that meets the target" if outcome.is_root else "is the best step"
        yield (
            f"β changes in steps, as designs in stock sizes make it. The answer {answer} for "
            "these very designs. A value outside the range in the table gives other designs and another β."
        )
    shortfall = outcome.cube["beta_target"] - outcome.beta("beta_after")
    worst = float(shortfall.where(outcome.cube["calibration_status"] == Status.OK).max())
    if worst > _LARGE_SHORTFALL:
        yield (
            f"The best factors still leave a β {worst:.2f} below its target. "
            "Set 'min_beta' for a floor, pool fewer design situations, or add a factor."
        )


def _share(outcome: Outcome, count: int) -> str:
    return f" in {count} of {outcome.status.size} answers" if outcome.status.size > 1 else ""


def _idle_factors(outcome: Outcome) -> Iterator[str]:
    """The factors without effect, and those that act only as a ratio, in all answers that are left open."""
    cube, effects = outcome.cube, {}
    left_open = cube["calibration_status"].isin([Status.NOT_IDENTIFIABLE, Status.TARGET_UNREACHABLE])
    for name, (low, high) in outcome.bounds.items():
        slope = cube[f"beta_slope_{name}"].where(left_open)
        if abs(slope).max() * (high - low) < _NO_EFFECT:
            yield f"β does not change with {outcome.called(name)} where the search ended."
        elif not outcome.by:
            effects[name] = slope * cube[f"optimal_{name}"]
    ambiguous = cube["calibration_status"] == Status.NOT_IDENTIFIABLE
    if outcome.by and ambiguous.any():
        yield (
            "If every load factor and every resistance factor is free, they can all grow together with no "
            "change in any design. Hold one of them, such as the factor on dead load."
        )
    for size in range(2, len(effects) + 1):
        for names in itertools.combinations(effects, size):
            group = np.stack([effects[name].where(ambiguous).values.ravel() for name in names])
            left = np.abs(group.sum(axis=0)) / np.maximum(np.abs(group).sum(axis=0), 1e-12)
            if np.fmax.reduce(left) < _CANCELLED:
                last = cube[f"optimal_{names[-1]}"].where(ambiguous)
                ratios = [
                    f"{outcome.called(name)}/{outcome.called(names[-1])} = "
                    + span((cube[f"optimal_{name}"] / last).values, ".3f")
                    for name in names[:-1]
                ]
                called = listed([outcome.called(name) for name in names])
                yield f"The factors {called} matter only as a ratio: {listed(ratios)}."
                return
