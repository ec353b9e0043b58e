"""The parameters and outputs of the safety-factor model."""

import numpy as np

from relcore.analysis.model import Output
from relcore.study.parameters import Parameter

PARAMETERS = (
    Parameter("distribution", "1", "distribution of R and S", "extremal", choices=("extremal", "lognormal")),
    Parameter("log_std_r", "1", "standard deviation of ln R", 0.1, ge=0, le=2),
    Parameter("log_std_s", "1", "standard deviation of ln S", 0.1, ge=0, le=2),
    Parameter("central_factor", "1", "central safety factor ν₀", 4.2, gt=0),
    Parameter("vehicles_per_year", "1/year", "vehicles in one lane", 2e6, gt=0),
    Parameter("heavy_fraction", "1", "share of vehicles that are heavy and count as loads", 0.05, gt=0, lt=1),
    Parameter("life", "year", "service life", 25, gt=0),
    Parameter("target_pf", "1", "accepted probability of failure in the life", 0.1, ge=1e-30, le=0.9),
    Parameter("span", "m", "span", 60, gt=0),
    Parameter("vehicle_length", "m", "length of lane taken by a heavy vehicle in a run", 10, gt=0),
    Parameter("rare_runs", "1", "times that a rare run is taken to occur in the life", 10, ge=1, le=1e6),
)

RATIOS = 2.0 ** (np.arange(-90, 61) / 30)

PAIR = ("distribution", "log_std_r", "log_std_s")
TRAFFIC = ("vehicles_per_year", "heavy_fraction", "life")
DESIGN = (*PAIR, *TRAFFIC, "target_pf")
SPAN = ("span", "vehicle_length")

FACTOR_OUTPUTS = (
    Output("factor_cdf", "1", "probability that ν/ν₀ is lower", ("factor_ratio",), log_scale=True),
    Output("factor_pdf", "1", "probability density of ν/ν₀", ("factor_ratio",)),
)
ONE_LOAD_OUTPUTS = (
    Output("pf", "1", "pf under one load", log_scale=True),
    Output("pf_relative_error", "1", "relative error of pf from quadrature", log_scale=True),
    Output("recurrence_loads", "1", "recurrence period of failure, in loads", log_scale=True),
)
LIFETIME_OUTPUTS = (
    Output("lifetime_pf", "1", "lifetime probability of failure, one resistance", log_scale=True),
    Output("lifetime_pf_poisson", "1", "lifetime probability of failure, Poisson form", log_scale=True),
    Output("recurrence_years", "year", "recurrence period of failure", log_scale=True),
)
DESIGN_OUTPUTS = (
    Output("required_factor", "1", "ν₀ for the target, one resistance"),
    Output("required_factor_poisson", "1", "ν₀ for the target, Poisson form"),
    Output("required_factor_recurrence", "1", "ν₀ for a recurrence period equal to the life"),
)
RUN_OUTPUTS = (
    Output("full_run", "1", "heavy vehicles that fill the span"),
    Output("run_recurrence_vehicles", "1", "vehicles between runs that fill the span", log_scale=True),
    Output("run_recurrence_years", "year", "time between runs that fill the span", log_scale=True),
    Output("run_probability", "1", "probability of such a run in the life", log_scale=True),
)
SPAN_OUTPUTS = (
    Output("governing_run", "1", "vehicles in the governing run"),
    Output("span_factor", "1", "ν₀ needed under the governing run"),
    Output("design_intensity", "1", "design load over a lane of heavy vehicles"),
    Output("design_load_ratio", "1", "design load over a short span's"),
)
