"""The report of the response-spectrum model."""

import math
from collections.abc import Iterator

import xarray as xr

from relcore.components.exhibits import density_assumptions, peak_assumptions
from relcore.exhibits.case import Case
from relcore.exhibits.governing import worse_elsewhere
from relcore.exhibits.labels import quoted
from relcore.exhibits.presentation import Exhibit, assumptions
from relcore.exhibits.reading import is_swept, side_by_side, values_of
from relcore.models.response_spectrum.comparison import comparisons

_PAPER = {"period": 1.0, "damping": 0.02, "duration": 25.0, "exceedance": 0.5, "density": "kanai_tajimi"}
_PAPER |= {"approach": "nonstationary_poisson"}
_DESIGN = {"damping": 0.05, "exceedance": 0.5}
_SHAPES = ("design_spectrum", "ground_type", "spectrum_type", "density", "normalisation")
_PEAKS = ("sd", "psv", "psa", "level", "sd_davenport", "sd_vanmarcke")
_CODES = {
    "eurocode8": "The design spectrum is the horizontal elastic one of EN 1998-1 (Eurocode 8), with its "
    "recommended values. Its last branch is continued beyond 4 s.",
    "asce7": "The design spectrum is the two-period one of ASCE 7.",
}


def _case(cube: xr.Dataset) -> Case:
    return Case(cube, "psa", highest=True, given=_DESIGN if "fit_error" in cube else _PAPER)


def governing(cube: xr.Dataset) -> xr.DataArray:
    return _case(cube).value


def headline(cube: xr.Dataset) -> str:
    case, fit = _case(cube), ""
    if "fit_error" in cube:
        count, missed = cube["fit_error"].size, int((cube["fit_status"] != 0).sum())
        if missed:
            return f"{missed} of {count} fits to the design spectrum cannot be trusted."
        fit = f"{'Each' if count > 1 else 'The'} fitted density meets its design spectrum within "
        fit += f"{float(cube['fit_error'].max()):.1%}. "
    return (
        f"{fit}The pseudo-acceleration that is exceeded with a probability of {case.amount('exceedance')} in "
        f"{case.amount('duration', 's')} of shaking{case.where('exceedance', 'duration')} is "
        f"{quoted(case.value)} m/s², with a displacement of {quoted(case.at('sd'))} m."
        + worse_elsewhere(cube, cube["psa"], float(case.value), "m/s²", what="pseudo-acceleration")
        + case.doubts()
    )


def exhibits(cube: xr.Dataset) -> Iterator[Exhibit]:
    case, fitted = _case(cube), "fit_error" in cube
    shapes = [
        name for name in dict.fromkeys([*_SHAPES, *cube["ground_rms"].dims]) if is_swept(cube, str(name))
    ]
    hue, col, *_ = map(str, (*shapes, "", ""))
    names = (*_PEAKS, "sigma", "crossing_rate", "ground_rms", "fit_error")
    yield case.quantities("The oscillator of the headline", names)
    if fitted:
        yield from _fit(case, hue, col)
    if is_swept(cube, "period"):
        yield from _spectra(case, hue, col)
    density = cube["ground_density"].sel(omega=slice(0.3, 300))
    visible = density.where(density > 1e-5 * density.max("omega")).assign_attrs(density.attrs)
    yield from case.curves("Spectral density of the ground's acceleration", visible, "omega", hue, col)
    if not fitted:
        yield from comparisons(cube)
    yield assumptions(*_assumptions(cube))


def _spectra(case: Case, shape: str, second_shape: str) -> Iterator[Exhibit]:
    cube, psv = case.cube, case.cube["psv"]
    for name, title in (("psa", "Pseudo-acceleration spectra"), ("psv", "Pseudo-velocity spectra")):
        yield from case.curves(title, name, "period", "damping", "approach", log_y=False)
    if is_swept(cube, "exceedance"):
        title = "Spectra by probability of exceedance"
        yield from case.curves(title, psv, "period", "exceedance", "approach", name="exceedance")
    if shape:
        yield from case.curves("Spectra by density", psv, "period", shape, second_shape, name="densities")
    omega = 2 * math.pi / cube["period"]
    laws = {"the spectrum": case.at(psv, "period", "damping")}
    for name in ("davenport", "vanmarcke"):
        laws[f"{name.title()}'s mean"] = omega * case.at(f"sd_{name}", "period", "damping")
    yield from case.curves(
        "The spectrum beside the mean peaks",
        side_by_side("peak", laws),
        "period",
        "peak",
        "damping",
        name="mean_peaks",
        caption="The means of Davenport (1964) and of Vanmarcke (1975) take the response to be stationary.",
    )


def _fit(case: Case, shape: str, second_shape: str) -> Iterator[Exhibit]:
    design, fitted = case.cube["design_psa"], case.cube["fitted_psa"]
    both = side_by_side("spectrum", {"design": design, "fitted": fitted}, long_name="pseudo-acceleration")
    title = "The design spectrum and that of the fitted density"
    yield from case.curves(title, both, "fit_period", "spectrum", shape, name="fit", topic="answer")
    miss = (100 * (fitted / design - 1)).assign_attrs(
        fitted.attrs, long_name="fitted above design", units="%"
    )
    yield from case.curves("What the fit misses", miss, "fit_period", shape, second_shape, name="misfit")


def _assumptions(cube: xr.Dataset) -> list[str]:
    points = density_assumptions(cube)
    if "fit_error" in cube:
        points[1:] = [
            *(_CODES[code] for code in values_of(cube, "design_spectrum") if code in _CODES),
            "The density is fitted so that its own spectrum is the design spectrum, at the damping and the "
            "probability of exceedance that the parameters give for that, and in the study's duration.",
        ]
    return [
        "As in Amin and Ang (1969), the oscillator is linear, and the ground's acceleration is Gaussian and "
        "stationary for the duration.",
        *points,
        *peak_assumptions(cube),
    ]
