"""The report of the safety-factor model."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import xarray as xr

from relcore.exhibits.case import Case
from relcore.exhibits.governing import worse_elsewhere
from relcore.exhibits.labels import quoted
from relcore.exhibits.presentation import Exhibit, assumptions, comparison
from relcore.exhibits.reading import at, is_swept, side_by_side

_PAIR: dict[str, Any] = {"distribution": "extremal", "log_std_r": 0.1, "log_std_s": 0.1}
_TRAFFIC = {"vehicles_per_year": 2e6, "heavy_fraction": 0.05, "life": 25}
_DESIGN = _PAIR | _TRAFFIC | {"target_pf": 0.1}
_SIX = {"span": 60, "vehicle_length": 10}
_MEDIUM_SPAN = _DESIGN | _SIX | {"rare_runs": 10}
_PAPER = _MEDIUM_SPAN | {"central_factor": 4.2}

_BY_SPAN = (
    (
        "design_load_ratio",
        "Fall of the design load with span",
        "For each unit of length, over that of a short span with the same life.",
    ),
    (
        "design_intensity",
        "Design load against span and life",
        "The resistance needed, over the load of a lane full of heavy vehicles of characteristic weight.",
    ),
    (
        "governing_run",
        "Governing run of heavy vehicles",
        "It grows with the span until longer runs are too rare.",
    ),
)

_SHORT = "ν₀ for 2.5e6 loads"
# The quantity, its output, the paper's case, the printed value and a remark.
_PRINTED: tuple[tuple[str, str, dict[str, Any], float | str, str], ...] = (
    (
        "pf of one load at ν₀ = 4.2",
        "pf",
        _PAIR | {"central_factor": 4.2},
        "in Fig. 1",
        "eq. 2.10 misplaces its minus sign",
    ),
    (f"{_SHORT}, lifetime pf 0.1, one resistance", "required_factor", _DESIGN, 4.2, "not the paper's form"),
    (
        f"{_SHORT}, lifetime pf 0.1, eq. 3.3",
        "required_factor_poisson",
        _DESIGN,
        4.2,
        "the paper's stated rule",
    ),
    (f"{_SHORT} as the recurrence period", "required_factor_recurrence", _DESIGN, 4.2, "its worked example"),
    ("Vehicles between runs of 6", "run_recurrence_vehicles", _TRAFFIC | _SIX, 71e6, ""),
    ("Years between runs of 6", "run_recurrence_years", _TRAFFIC | _SIX, 35.5, ""),
    ("Probability of a run of 6 in 25 years", "run_probability", _TRAFFIC | _SIX, 0.51, ""),
    ("ν₀ under a run of 6: constant load, pf 0.01", "span_factor", _MEDIUM_SPAN, 1.4, ""),
)


def _case(cube: xr.Dataset) -> Case:
    return Case(cube, "required_factor", highest=True, given=_PAPER)


def governing(cube: xr.Dataset) -> xr.DataArray:
    return _case(cube).value


def headline(cube: xr.Dataset) -> str:
    case = _case(cube)
    higher = worse_elsewhere(cube, cube["required_factor"], float(case.value), form=".2f", what="factor")
    return (
        f"For a probability of failure of {case.amount('target_pf')} in {case.amount('life', 'years')}"
        f"{case.where('life', 'target_pf')}, a short span needs a central safety factor of "
        f"{quoted(case.value, '.2f')} ({quoted(case.at('required_factor_poisson'), '.2f')} by the Poisson "
        f"form), and a span of {case.amount('span', 'm')} needs "
        f"{quoted(case.at('design_load_ratio'), '.0%')} of its design load intensity.{higher}"
        + case.doubts("required_factor_poisson", "design_load_ratio")
    )


def exhibits(cube: xr.Dataset) -> Iterator[Exhibit]:
    case = _case(cube)
    curves = partial(case.curves, col="distribution")
    factors = ("required_factor", "required_factor_poisson")
    spans = ("governing_run", "span_factor", "design_load_ratio")
    runs = ("full_run", "run_recurrence_years", "run_probability")
    yield case.quantities("Design values", (*factors, *spans, *runs), topic="answer")
    if is_swept(cube, "life"):
        both = _forms(cube, "required_factor", "required central safety factor ν₀")
        yield from curves("Central safety factor for the target", both, "life", "form")
    if is_swept(cube, "central_factor"):
        title = "Probability of failure against the central safety factor"
        caption = "Under one load. Curves end at 1e-15."
        yield from curves(title, _visible(cube["pf"]), "central_factor", "log_std_s", caption=caption)
        caption = "The Poisson form draws a new resistance for each load, and so overstates the risk."
        both = _visible(_forms(cube, "lifetime_pf", "lifetime probability of failure"))
        title = f"Probability of failure in {case.amount('life', 'years')}"
        yield from curves(title, both, "central_factor", "form", caption=caption)
    else:
        names = ("pf", "recurrence_loads", "recurrence_years", "lifetime_pf", "lifetime_pf_poisson")
        caption = (
            f"For a factor of {case.amount('central_factor')} and a life of {case.amount('life', 'years')}."
        )
        yield case.quantities("Probability of failure", names, caption)
    title = "Distribution of the safety factor ν = R/S"
    density = cube["factor_pdf"].sel(factor_ratio=slice(0.25, 2.0))
    yield from curves(title, density, "factor_ratio", "log_std_s", name="factor_density", log_x=False)
    for name, title, caption in _BY_SPAN if is_swept(cube, "span") else ():
        yield from curves(title, name, "span", "life", caption=caption)
    yield from comparison(
        "Freudenthal (1960)",
        _comparison(cube),
        "His σ/mode of 0.10 is read as the standard deviation of the logarithm. He read his "
        "factors from a figure, and gives no vehicle length: 6 vehicles of 10 m make the 60 m span.",
    )
    yield assumptions(
        "Loads are independent, each heavy vehicle is one load, and resistance does not fall with time.",
        "ν₀ is the ratio of characteristic values for the extremal pair, and of medians otherwise.",
        "A run is one lane of closely spaced heavy vehicles. Light vehicles and impact are neglected, "
        "and a run that is shorter than the span counts in proportion to its length.",
        "Runs less likely in the life than the target probability of failure are left out. Each of the "
        "others meets the target by itself, so their risks are not added.",
        "The mean weight in a run of r has one vehicle's law with σ/√r. Its factor is never less than "
        f"that for a constant load applied {case.amount('rare_runs')} times, which is Freudenthal's (1960) "
        "rule for rare runs.",
    )


def _forms(cube: xr.Dataset, name: str, label: str) -> xr.DataArray:
    forms = {"one resistance": cube[name], "Poisson": cube[f"{name}_poisson"]}
    return side_by_side("form", forms, long_name=label)


def _visible(pf: xr.DataArray) -> xr.DataArray:
    return pf.where(pf >= 1e-15).assign_attrs(pf.attrs)


def _comparison(cube: xr.Dataset) -> Iterator[tuple[str, float | str, float, str]]:
    for quantity, name, case, printed, remark in _PRINTED:
        if (cell := at(cube, **case)) is not None:
            yield quantity, printed, float(cell[name]), remark
    if (cell := at(cube, **_MEDIUM_SPAN)) is not None:
        quantity = "Short span's design load over a medium span's"
        yield quantity, 3.0, 1 / float(cell["design_load_ratio"]), "one resistance"
        yield quantity, 3.0, float(cell["required_factor_poisson"] / cell["span_factor"]), "eq. 3.3"
