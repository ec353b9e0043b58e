"""The report of the seismic-risk model."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from relcore.components.exhibits import density_assumptions, peak_assumptions
from relcore.exhibits.case import Case
from relcore.exhibits.governing import beta_text, worse_elsewhere
from relcore.exhibits.labels import held_caption, quoted
from relcore.exhibits.presentation import Exhibit, HeatMap, Table, Text, assumptions, comparison
from relcore.exhibits.reading import grid_axes, is_swept, resolved_study, value_in

_RISKS = ("median_intensity", "annual_rate", "annual_pf", "annual_beta", "lifetime_pf", "lifetime_beta")


def _case(cube: xr.Dataset) -> Case:
    return Case(cube, "lifetime_beta", given={"limit_state": "drift"})


def governing(cube: xr.Dataset) -> xr.DataArray:
    return _case(cube).value


def headline(cube: xr.Dataset) -> str:
    case = _case(cube)
    service = case.then("lifetime_beta", limit_state="serviceability")
    betas = cube["lifetime_beta"].sel(limit_state="serviceability")
    lower = worse_elsewhere(
        cube, betas, float(service.value), highest=False, form=".2f", what="β for serviceability"
    )
    return case.opening(
        f"the ultimate drift limit is passed within {case.amount('life', 'years')} with a probability of "
        f"{_risk(case, 'lifetime')}, and within one year with {_risk(case, 'annual')}. For serviceability "
        f"these are {_risk(service, 'lifetime')} and {_risk(service, 'annual')}.{lower}"
        + (case.doubts() or service.doubts()),
        "life",
    )


def _risk(case: Case, period: str) -> str:
    pf = float(case.at(f"{period}_pf"))
    return f"{'over 0.99' if pf > 0.99 else quoted(pf, '.2g')} (β is {beta_text(case.at(f'{period}_beta'))})"


def exhibits(cube: xr.Dataset) -> Iterator[Exhibit]:
    case = _case(cube)
    if (case.at("lifetime_pf", "limit_state") > 0.1).any():
        point = (
            "Each earthquake meets an undamaged building with a capacity drawn afresh. That overstates a "
            "lifetime probability that is not small, as here."
        )
        yield Text("What limits this answer", [point], topic="answer")
    names = [*_RISKS, *["extrapolated_share"] * ("hazard" in resolved_study(cube)["inputs"])]
    title = f"Risk in one year and in {case.amount('life', 'years')}"
    yield case.table(title, names, "limit_state", topic="answer")
    roles = ("period", "damping", "limit_state")
    yield from case.curves("Reliability over the life", "lifetime_beta", *roles)
    yield from case.curves(
        "Risk in a year", cube["annual_pf"].isel(life=0, drop=True, missing_dims="ignore"), *roles
    )
    others = [axis for axis in grid_axes(cube) if axis != "life" and is_swept(cube, axis)]
    if others and is_swept(cube, "life"):
        x = "period" if "period" in others else others[0]
        risk = case.at("lifetime_pf", x, "life", "limit_state")
        yield HeatMap("Risk against service life", risk, x=x, y="life", col="limit_state")
    yield from case.curves("Hazard curve", "hazard_rate", "shaking", name="hazard", log_x=True)
    yield from case.curves(
        "Probability of passing a limit, given the intensity",
        case.at("conditional_pf", "fragility", "dispersion"),
        "intensity_ratio",
        col="fragility",
        name="fragility",
        caption="One curve serves both limits, each with its own median.",
        log_x=True,
    )
    yield from _closed_form(case)
    yield assumptions(
        "A hazard curve is joined with the building's fragility, a use that Cornell (1969) reports.",
        "Earthquakes are a Poisson process, and each meets an undamaged building with a capacity drawn "
        "afresh.",
        "Drift is proportional to the intensity up to the limit, which for a yielding building is the "
        "rule of equal displacements. It understates drift at periods below about 0.5 s.",
        "The density gives the shape of the shaking, and is scaled to each intensity. That is its median "
        "peak ground acceleration below 25 Hz, or its pseudo-acceleration at 5 % damping if the hazard has a "
        "period.",
        "The storey with the largest median drift ratio stands for the building.",
        *density_assumptions(cube),
        *peak_assumptions(cube),
    )


def _closed_form(case: Case) -> Iterator[Table]:
    cell = case.at(["hazard_rate", "median_intensity", "annual_rate"], "limit_state")
    dispersion = value_in(cell, "dispersion")
    if isinstance(dispersion, str):
        return
    x, y = np.log(cell["shaking"].values), np.log(cell["hazard_rate"].values)
    centre = np.log(cell["median_intensity"].values)
    piece = np.clip(np.searchsorted(x, centre) - 1, 0, x.size - 2)
    slope = -(np.diff(y) / np.diff(x))[piece]
    rate = np.exp(y[piece] - slope * (centre - x[piece]) + (slope * dispersion) ** 2 / 2)
    yield from comparison(
        "Annual rate beside the closed form of Cornell et al. (2002)",
        zip(cell["limit_state"].values.tolist(), slope, rate, cell["annual_rate"].values, strict=True),
        "H(median)·exp(k²·dispersion²/2), with the hazard's slope k at the median. It is exact for a power "
        "law and a lognormal fragility, and omits a table's curvature and the peak's scatter. "
        + held_caption(cell),
        ("Limit state", "k", "Closed form (1/year)", "Computed (1/year)"),
    )
