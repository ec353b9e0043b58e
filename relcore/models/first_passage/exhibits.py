"""The report of the first-passage model."""

from collections.abc import Iterator
from typing import Any

import xarray as xr

from relcore.components.exhibits import peak_assumptions
from relcore.exhibits.case import Case
from relcore.exhibits.governing import worse_elsewhere
from relcore.exhibits.labels import quoted
from relcore.exhibits.names import Names
from relcore.exhibits.presentation import Exhibit, assumptions, comparison
from relcore.exhibits.reading import at, is_swept, nearest, resolved_study

_CASE: dict[str, Any] = {"damping": 0.02, "duration": 25.0}
_SHOT_NOISE: dict[str, Any] = {
    "envelope": "rise_hold_decay",
    "rise_time": 1.5,
    "decay_start": 15.0,
    "decay_rate": 0.18,
}
_PAPER = (
    _CASE
    | {"period": 2.0, "exceedance": 0.1, "barrier": 3.0, "target_cov": 0.0}
    | _SHOT_NOISE
    | {"envelope": "constant"}
)
_BEST_FIRST = {
    "markov": "the Markov solution",
    "simulation": "simulation",
    "nonstationary_poisson": "non-stationary Poisson crossings",
    "vanmarcke": "Vanmarcke's law",
    "poisson": "stationary Poisson crossings",
}

# Whether the noise is steady, the period, the exceedance, the approach and the printed level.
_PRINTED = (
    (True, 2, 0.1, "poisson", 3.3),
    (True, 2, 0.1, "nonstationary_poisson", 3.0),
    (True, 2, 0.1, "markov", 2.6),
    *((True, period, 0.05, "markov", level) for period, level in ((1, 3.25), (2, 2.85), (3, 2.6))),
    *((False, period, 0.05, "markov", level) for period, level in ((1, 3.0), (2, 2.7), (3, 2.32))),
)


def names(cube: xr.Dataset) -> Names:
    return {"rise_hold_decay": {"long_name": "rise, hold and decay"}}


def _case(cube: xr.Dataset) -> Case:
    """By the best approach that can be trusted."""
    approaches = (name for name in _BEST_FIRST if name in cube["approach"].values)
    cases = [Case(cube, "level", highest=True, given=_PAPER | {"approach": name}) for name in approaches]
    return min(cases, key=lambda case: bool(case.at("status")))


def governing(cube: xr.Dataset) -> xr.DataArray:
    return _case(cube).value


def headline(cube: xr.Dataset) -> str:
    case = _case(cube)
    if case.at("status"):
        return f"No approach gives a trusted level{case.where()}."
    best = case.amount("approach")
    text = f"The level that is exceeded with a probability of {case.amount('exceedance')} in "
    text += f"{case.amount('duration', 's')}{case.where('exceedance', 'duration')} is "
    text += f"{quoted(case.value)} σ by {_BEST_FIRST[best]}"
    if best != "poisson" and "poisson" in cube["approach"].values:
        poisson = case.then("level", approach="poisson")
        text += f", against {quoted(poisson.value)} σ by {_BEST_FIRST['poisson']}" * (
            not poisson.at("status")
        )
    levels = cube["level"].sel(approach=best)
    return f"{text}.{worse_elsewhere(cube, levels, float(case.value), 'σ', what='level')}{case.doubts()}"


def exhibits(cube: xr.Dataset) -> Iterator[Exhibit]:
    case = _case(cube)
    levels = {"Level (σ)": cube["level"], "Numerical error (σ)": cube["level_error"]}
    yield case.table("Level by each approach", levels, "approach", topic="answer")
    for x in ("period", "damping", "duration", "exceedance"):
        if cube.sizes.get(x, 1) >= 3:
            col = "damping" * (x != "damping")
            yield from case.curves(f"Level against {x}", "level", x, "approach", col, name=f"level_{x}")
    barrier = f"The barrier is {case.amount('barrier', 'σ')}."
    title = "Probability of having passed the barrier"
    caption = f"{barrier} Where they agree, the simulation hides the Markov solution."
    yield from case.curves(title, "excursion", "time", "approach", "damping", caption=caption)
    hue = "envelope" if is_swept(cube, "envelope") else "approach"
    yield from case.curves("First-passage density", "first_passage_density", "time", hue, caption=barrier)
    yield from case.curves("Survival function", "survival", "time", hue, caption=barrier)
    yield from comparison(
        "Amin and Ang (1969): levels in 25 s at 2 % damping",
        _comparison(cube),
        "The 10 % levels are from their text, and the 5 % levels from their Table 1. They give "
        "the shot noise's envelope only as a figure, so those rows rest on an assumed one.",
        ("Noise", "Period (s)", "Exceedance", "Approach", "Printed", "Computed", "Simulated"),
    )
    yield assumptions(
        "The oscillator is linear and starts at rest. The ground's acceleration is Gaussian white noise "
        "times the envelope, and the barrier stands on both sides.",
        "Levels are in units of the stationary σ under an amplitude of 1: σ² = πS₀/(2ζω³), where S₀ is "
        "two-sided, over ω in rad/s.",
        "The Markov solution and the simulation solve the problem as Amin and Ang (1969) state it. The other "
        "approaches are approximations, and their error of 0 says only that their formulas are evaluated "
        "exactly.",
        *peak_assumptions(cube),
        "Under an envelope, the stationary laws take steady noise of its greatest amplitude and the same "
        "energy.",
    )


def _comparison(cube: xr.Dataset) -> Iterator[tuple[Any, ...]]:
    study = resolved_study(cube)
    steady_names = ["constant"] if (study.get("inputs") or {}).get("envelope") else ["constant", "auto"]
    for steady, period, exceedance, approach, printed in _PRINTED:
        case: dict[str, Any] = _CASE | {"period": period, "exceedance": exceedance, "approach": approach}
        noises: list[Any] = [{"envelope": name} for name in steady_names] if steady else [_SHOT_NOISE]
        if found := [cell for noise in noises if (cell := at(cube, **case, **noise)) is not None]:
            cell = found[0].sel(nearest(found[0]["level"], _PAPER))
            simulated: float | str = ""
            if approach == "markov" and "simulation" in cube["approach"].values:
                place = {dim: cell[dim].item() for dim in cube["level"].dims} | {"approach": "simulation"}
                simulated = float(cube["level"].sel(place))
            noise = "white" if steady else "shot"
            yield noise, period, exceedance, _BEST_FIRST[approach], printed, float(cell["level"]), simulated
