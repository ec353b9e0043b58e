"""The report of the climate model."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr

from relcore.exhibits.case import Case
from relcore.exhibits.labels import held_caption, quoted, units_of, untrusted
from relcore.exhibits.names import Names
from relcore.exhibits.presentation import Drawing, Exhibit, Table, assumptions, comparison
from relcore.exhibits.reading import at, constant, each, resolved_study
from relcore.models.climate_extremes import drawings
from relcore.models.climate_extremes.drawings import FIT_NAMES, fitted_levels, fitted_sample
from relcore.models.climate_extremes.schema import unit_size
from relcore.probability import extreme_fits as ev

_USUAL = {"return_period": 50, "life": 50, "confidence": 0.95}
_USUAL_LIVES = (20, 50, 100)
_FITS = {"gumbel": "Gumbel fit", "gumbel_moments": "Gumbel fit by moments", "gev": "GEV fit"}
# All that Negoiță and Iancău print of their Bucharest series: years, mean and largest, in m/s or m.
_BUCHAREST = {"wind_speed": (65, 13.74, 41.9), "snow_depth": (48, 0.475, 1.5)}
# Their overload factors: what each is, its value, the life to set beside it, and a remark.
_PRINTED = {
    "wind_speed": (
        ("Overload factor of wind, 80 years", 1.5, 80, "their result; the nominal pressure is not printed"),
        ("Overload factor of wind in codes, beside 20 years", 1.2, 20, "which they find too low"),
    ),
    "snow_depth": (
        ("Overload factor of snow in codes, beside 50 years", 1.4, 50, "the nominal load is not printed"),
        ("French extreme over normal snow, beside 100 years", 1.65, 100, "a code's ratio, not their result"),
    ),
}


def names(cube: xr.Dataset) -> Names:
    return {"gumbel_moments": {"long_name": "Gumbel by moments"}}


def _case(cube: xr.Dataset) -> Case:
    return Case(cube, "return_level", highest=True, given=_USUAL)


def governing(cube: xr.Dataset) -> xr.DataArray:
    return _case(cube).value


def headline(cube: xr.Dataset) -> str:
    case = _case(cube)
    cell, units = case.at(cube), f" {units_of(case.value)}".rstrip()
    level, lower, upper = (quoted(cell[f"return_level{end}"], ".4g") for end in ("", "_lower", "_upper"))
    load = f", or {quoted(cell['return_load'])} kN/m²" if "return_load" in cell else ""
    text = (
        f"the {case.value.long_name} for a return period of {case.amount('return_period', 'years')} is "
        f"{level}{units}{load}, by the {_FITS[case.amount('fit')]} to {int(cell['year_used'].sum())} years. "
        f"With a confidence of {case.amount('confidence')} it lies between {lower} and {upper}{units}."
    )
    for other in each(case.at(["return_level", "level_status"], "fit"), "fit") if "fit" in cube.dims else ():
        if other["fit"] != cell["fit"] and not other["level_status"]:
            text += f" The {_FITS[other['fit'].item()]} gives {quoted(other['return_level'], '.4g')}{units}."
    return case.opening(text, "fit", "return_period") + case.doubts()


def exhibits(cube: xr.Dataset) -> Iterator[Exhibit]:
    case = _case(cube)
    confidence = f"The confidence is {case.amount('confidence')}."
    period = f"The return period is {case.amount('return_period', 'years')}. " * (
        "return_period" not in cube.coords
    )
    outputs = ("return_level", "return_level_lower", "return_level_upper", "return_load")
    yield case.table(
        "Return levels", outputs, "fit", "return_period", caption=period + confidence, topic="answer"
    )
    yield Drawing(
        "Gumbel plot",
        partial(drawings.draw_gumbel_plot, _by_fit(case)),
        name="gumbel_plot",
        caption=f"The maxima stand at the plotting positions of Gringorten (1963). {confidence} "
        + held_caption(case.at("band_lower", "fit")),
    )
    fitted = [f"annual_{name}{end}" for name in ("loc", "scale", "shape") for end in ("", "_error")]
    yield case.table("Fitted law of the annual maximum", (*fitted, "anderson_darling"), "fit")
    yield Drawing(
        "Annual maxima",
        partial(drawings.draw_maxima, case.at(cube)),
        name="annual_maxima",
        caption=held_caption(case.at("year_used")),
        size=(7, 3),
    )
    if "return_load" in cube and "return_period" in cube.dims:
        yield Drawing(
            "Load against return period",
            partial(drawings.draw_loads, _by_fit(case, "return_period")),
            name="return_load",
            caption=f"{confidence} {held_caption(case.at('return_load_lower', 'fit', 'return_period'))}",
        )
    if "overload_factor" in cube and isinstance(constant(cube, "life"), int | float):
        yield _usual_overloads(case)
    elif "overload_factor" in cube:
        yield case.table("Overload factors", ["overload_factor"], "life", across="fit")
    if "roof_safety_factor" in cube:
        yield from _roof(case)
    yield from comparison(
        "Negoiță and Iancău (1969)",
        _comparison(case),
        "Their series is not printed. This one has its length, mean and largest value, so the "
        "computed factors can resemble theirs but cannot confirm them.",
    )
    yield assumptions(*_assumptions(cube))


def _by_fit(case: Case, *keep: str) -> list[xr.Dataset]:
    """Where the fits are a column of cases, that of this case alone."""
    kept = [name for name in ("fit", *keep) if name in case.cube.dims]
    return each(case.at(case.cube, *kept), "fit")


def _roof(case: Case) -> Iterator[Exhibit]:
    life = "each life" if "life" in case.cube.coords else case.amount("life", "years")
    target = (
        f"The mean resistance over the nominal load that gives β = {case.amount('target_beta')} over {life}."
    )
    caption = f"{target} The lighter the roof, the more its safety rests on the snow."
    title = "Safety factor of a roof under snow"
    yield from case.curves(title, "roof_safety_factor", "snow_ratio", "life", caption=caption)
    yield case.table(title, ["roof_safety_factor"], "snow_ratio", across="life", caption=target)


def _usual_overloads(case: Case) -> Table:
    """The study's one overload factor, scaled along the fitted law to the usual lives."""
    cell, study = case.at(case.cube), resolved_study(case.cube)
    life = study["parameters"]["life"]
    lives = np.union1d(_USUAL_LIVES, life)
    levels = np.maximum(fitted_levels(cell, ev.reduced_variate(lives)), 0.0)
    loads = levels**2 if study["inputs"]["series"]["quantity"] == "wind_speed" else levels
    own = loads[lives == life].item() or np.nan
    mark = untrusted(cell["overload_status"])
    return Table(
        "Overload factors",
        ("Life (years)", "Overload factor"),
        [
            (f"{years:g}{mark}", float(cell["overload_factor"] * load / own))
            for years, load in zip(lives, loads, strict=True)
        ],
        caption=held_caption(case.at("overload_factor")),
    )


def _comparison(case: Case) -> Iterator[tuple[str, float, float, str]]:
    cube = case.cube
    quantity = resolved_study(cube)["inputs"]["series"].get("quantity")
    if quantity not in _BUCHAREST:
        return
    sample = fitted_sample(case.at(cube)) * unit_size(quantity, cube["annual_maximum"].attrs["units"])
    if not np.allclose((sample.size, sample.mean(), sample.max()), _BUCHAREST[quantity], rtol=2e-3):
        return
    for label, printed, life, remark in _PRINTED[quantity]:
        for fit in FIT_NAMES:
            if (cell := at(case.at(cube, "life", "fit"), life=life, fit=fit)) is not None:
                yield f"{label} ({FIT_NAMES[fit]})", printed, float(cell["overload_factor"]), remark


def _assumptions(cube: xr.Dataset) -> Iterator[str]:
    yield "The years are independent and the climate does not change."
    yield "A return level for T years is exceeded in any one year with probability 1/T."
    yield (
        "Intervals come from the profile likelihood, or from the standard error for a fit by moments or to "
        "over 500 years. They cover sampling error, not a wrong choice of law."
    )
    if "overload_factor" not in cube:
        yield "No loads are given, as the series names no quantity."
        return
    yield "Loads are those of the open air or level ground, with no factor for shape, height or gusts."
    yield (
        "The overload factor of Negoiță and Iancău (1969) is the load whose return period is the life, over "
        "the nominal load. That load is exceeded in the life with a probability of about 63 %."
    )
    if "roof_safety_factor" in cube:
        yield (
            "The roof's resistance and self-weight are lognormal, and its snow load is in proportion to the "
            "ground's. The scatter of density and drifting, and the fit's own error, are not in its factor."
        )
