"""The variables that a service life and its evidence add to the cube."""

from functools import partial

import numpy as np
from scipy import special

from relcore.analysis.model import Output
from relcore.reliability.estimates import Method
from relcore.status import Status

LEVELS = special.ndtr(np.linspace(-3, 3, 25))
STAGES = ["prior", "updated"]
# Evidence that the model gives less probability than this is all but impossible.
IMPOSSIBLE = 1e-6

# The status tells why a value is NaN, as in the years beyond a cell's own life.
_output = partial(Output, units="1", may_be_nan=True)
_STATES = ("limit_state",)


def index_outputs(dims: tuple[str, ...]) -> list[Output]:
    """Over the limit states, and the years if there are any."""
    output, by = partial(_output, dims=dims), " by the end of the year" * ("year" in dims)
    indices = {"beta": "cumulative reliability index β" if by else "reliability index β"}
    indices |= {"beta_annual": "annual reliability index β"} if by else {}
    indices |= {f"{name}_prior": f"{meaning} before the evidence" for name, meaning in indices.items()}
    annual = output(
        "pf_annual", long_name="probability of a first failure in the year, given none before", log_scale=True
    )
    return [
        *(one for name, meaning in indices.items() for one in output(name, long_name=meaning).with_error()),
        output("pf", long_name=f"probability of failure{by}", log_scale=True),
        output("pf_cov", long_name="coefficient of variation of pf from sampling"),
        *([annual] if by else []),
        output("undefined_share", long_name="share of pf at which g is undefined"),
        Output("method", "1", "method that gave pf", dims, "int8", Method),
        Output("samples", "1", "lives that were sampled" if by else "samples", _STATES, "int64"),
    ]


TARGET_OUTPUTS = (
    *Output(
        "years_on_target", "year", "last year on target", _STATES, may_be_nan=True, is_answer=True
    ).with_error("years by which sampling leaves it open to be later"),
    Output(
        "years_on_target_prior", "year", "last year on target before the evidence", _STATES, may_be_nan=True
    ),
    Output("years_on_target_status", "1", "status of the last year on target", _STATES, "int8", Status),
    Output("beta_annual_target", "1", "target of the annual β"),
)
TIME_OUTPUTS = (
    Output("years_analysed", "year", "length of the life", dtype="int64"),
    Output("years_survived", "year", "years known to be survived", dtype="int64"),
)
EVIDENCE_OUTPUTS = (
    _output(
        "evidence_probability", long_name="probability of the evidence", dims=("evidence",), log_scale=True
    ),
    Output("evidence_status", "1", "status of the evidence", ("evidence",), "int8", Status),
    _output("variable_mean", long_name="mean, in each variable's own units", dims=("stage", "variable")),
    _output(
        "variable_std",
        long_name="standard deviation, in each variable's own units",
        dims=("stage", "variable"),
    ),
    _output(
        "variable_quantile",
        long_name="quantile, in each variable's own units",
        dims=("stage", "variable", "level"),
    ),
)
