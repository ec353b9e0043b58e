"""The parameters and outputs of the climate model."""

from typing import Any

import numpy as np

from relcore.analysis.model import Output
from relcore.models.climate_extremes.records import FITS
from relcore.study.parameters import NOT_GIVEN, Parameter

PARAMETERS = (
    Parameter("return_period", "year", "return period", 50, gt=1),
    Parameter("fit", "1", "law and method of the fit", "gumbel", choices=tuple(FITS)),
    Parameter("confidence", "1", "confidence of the intervals", 0.95, ge=0.5, le=0.999),
    Parameter("year_start_month", "1", "month in which each year starts", 1, ge=1, le=12, integer=True),
    Parameter("min_coverage", "1", "least coverage of a year that is used", 0.75, ge=0, le=1),
    Parameter("air_density", "kg/m³", "density of air", 1.225, ge=0.5, le=2),
    Parameter("snow_density", "kg/m³", "density of the snow cover", 220, ge=20, le=917),
    Parameter("life", "year", "service life", 50, gt=1),
    Parameter("nominal_period", "year", "return period of the nominal load", 10, gt=1),
    Parameter("nominal_load", "kN/m²", "nominal load, if a code gives it", NOT_GIVEN, gt=0),
    Parameter("snow_ratio", "1", "nominal snow load over the roof's self-weight", 1, ge=0),
    Parameter("cov_resistance", "1", "coefficient of variation of the roof's resistance", 0.1, ge=0.01, le=1),
    Parameter("cov_dead", "1", "coefficient of variation of the roof's self-weight", 0.05, ge=0, le=1),
    Parameter("target_beta", "1", "reliability index of the roof over its life", 3.0, ge=0, le=10),
)

RECORD = ("year_start_month", "min_coverage")
FIT = (*RECORD, "fit")
NOMINAL = ("nominal_period", "nominal_load")
ROOF = ("snow_ratio", "cov_resistance", "cov_dead", "target_beta")
DENSITY = {"wind_speed": ("air_density",), "snow_depth": ("snow_density",), "snow_load": (), None: ()}
PLOTTED = np.linspace(-2.0, 7.0, 37)

# Stands for the units of the series, which `attributes` fills in.
OWN = "as the series"
RECORD_OUTPUTS = (
    Output("annual_maximum", OWN, "annual maximum", ("year",), may_be_nan=True),
    Output("coverage", "1", "share of the season of maxima that has values", ("year",)),
    Output("year_used", "1", "1 if the fit uses the year", ("year",), "int8"),
)
_LAW, _ERRORS = zip(
    Output("annual_loc", OWN, "location of the annual maximum").with_error("standard error of the location"),
    Output("annual_scale", OWN, "scale of the annual maximum").with_error("standard error of the scale"),
    Output("annual_shape", "1", "shape ξ of the annual maximum (positive: heavy tail)").with_error(
        "standard error of the shape"
    ),
    strict=True,
)
FIT_OUTPUTS = (*_LAW, *_ERRORS, Output("anderson_darling", "1", "Anderson–Darling statistic A² of the fit"))


def _limits(name: str, units: str, what: str, **others: Any) -> list[Output]:
    return [
        Output(f"{name}_{end}", units, f"{end} confidence limit {what}", **others)
        for end in ("lower", "upper")
    ]


BAND_OUTPUTS = _limits("band", OWN, "on the Gumbel plot", dims=("reduced_variate",), may_be_nan=True)
LEVEL_OUTPUTS = Output("return_level", OWN, "return level", is_answer=True).with_error()
INTERVAL_OUTPUTS = _limits("return_level", OWN, "of the return level")
_LOAD = Output("return_load", "kN/m²", "load at the return level")
LOAD_OUTPUTS = _LOAD.with_error("standard error of that load")
LOAD_INTERVAL_OUTPUTS = _limits("return_load", "kN/m²", "of the load")
OVERLOAD_OUTPUTS = (Output("overload_factor", "1", "overload factor"),)
ROOF_OUTPUTS = (Output("roof_safety_factor", "1", "mean resistance over nominal load of the roof"),)
