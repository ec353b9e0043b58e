"""The parameters, dimensions and outputs of `load_factors`."""

from itertools import combinations

import numpy as np

from relcore.analysis.model import Coordinate, Output
from relcore.study.parameters import Parameter

# The mean and COV of each load effect in the paper's portal frame, at the knee B, in kip·ft.
EXAMPLE = {"dead": (26.7, 0.083), "live": (35.7, 0.25), "wind": (35.4, 0.2), "earthquake": (25.7, 0.25)}
LOADS = list(EXAMPLE)
COMBINATIONS = {"D+L": [0, 1], "D+W": [0, 2], "D+E": [0, 3], "D+L+W": [0, 1, 2], "D+L+E": [0, 1, 3]}
PAIRS = {
    (i, j): f"rho_{LOADS[i]}_{LOADS[j]}" for i, j in combinations(range(len(LOADS)), 2) if (i, j) != (2, 3)
}
_EFFECT = "unit of the loads"

LOAD_PARAMETERS = (
    *(
        Parameter(f"mean_{load}", _EFFECT, f"mean {load} load effect", EXAMPLE[load][0], gt=0)
        for load in LOADS
    ),
    *(Parameter(f"cov_{load}", "1", f"COV of the {load} load", EXAMPLE[load][1], gt=0) for load in LOADS),
    *(
        Parameter(
            name, "1", f"correlation of {LOADS[i]} and {LOADS[j]} loads", 0.5 * (j - i == 3), gt=-1, lt=1
        )
        for (i, j), name in PAIRS.items()
    ),
    Parameter("cov_resistance", "1", "COV of the resistance", 0.1, ge=0),
)
TARGET = Parameter("target_beta", "1", "target reliability index k*", "normal_quantile(0.9999)", gt=0)
SYSTEM_PARAMETERS = (
    Parameter("elements", "1", "number of elements N", 4, ge=1, integer=True),
    Parameter(
        "failures",
        "1",
        "failed elements M that fail the M-of-N system",
        "min(2, elements)",
        ge=1,
        integer=True,
    ),
)
COST_PARAMETERS = (
    Parameter("cost_coefficient", _EFFECT, "cost coefficient C", 1e6, gt=0),
    Parameter(
        "dead_load_share", "1", "dead load over design load in the cost; 0 keeps its mean", 0.2, ge=0, lt=1
    ),
)

COORDINATES = {
    "combination": Coordinate(list(COMBINATIONS), "1", "load combination"),
    "load": Coordinate(LOADS, "1", "load"),
    "load_model": Coordinate(["gaussian", "frechet"], "1", "distribution of wind and earthquake"),
    "system": Coordinate(["series", "m_of_n"], "1", "system"),
    "element_beta": Coordinate(np.arange(20, 121) / 20, "1", "reliability index of an element"),
    "load_cov": Coordinate(np.arange(1, 26) / 50, "1", "COV of the combined load"),
}

_BETA = Output("beta", "1", "β that the factors give", ("combination", "load_model"))
FACTOR_OUTPUTS = (
    Output(
        "load_factor",
        "1",
        "factor on the mean load",
        ("combination", "load"),
        may_be_nan=True,
        is_answer=True,
    ),
    Output("design_load", _EFFECT, "design load, the required mean resistance", ("combination",)),
    Output("k", "1", "deviations k from the means to the design values", ("combination",)),
)
CHECK_OUTPUTS = _BETA.with_error("standard error of β from sampling")
CHART_OUTPUTS = (Output("k_chart", "1", "deviations k to the design values", ("load_cov",)),)
SYSTEM_OUTPUTS = (
    Output("system_pf", "1", "pf of the system, with elements at the target", ("system",), log_scale=True),
    Output("system_pf_leading", "1", "leading term of the system's pf", ("system",), log_scale=True),
    Output("needed_element_beta", "1", "element β that puts the system at the target", ("system",)),
)
COST_OUTPUTS = (
    Output("optimal_beta", "1", "element β of least expected cost", ("system",)),
    Output("optimal_pf", "1", "element pf of least expected cost", ("system",), log_scale=True),
    Output("total_cost", _EFFECT, "expected cost of an element", ("system", "element_beta"), may_be_nan=True),
)
