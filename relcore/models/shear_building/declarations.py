"""The keys, parameters and outputs of the shear-building model."""

from pydantic import Field

from relcore.analysis.model import Output
from relcore.components.building import BUILDING_PARAMETERS, BuildingFile
from relcore.components.ground_density import DensityInputs
from relcore.components.record_sets import SCALING_PARAMETERS, RecordInputs
from relcore.study.parameters import Parameter
from relcore.vibration.buildings import RULES


class Inputs(RecordInputs, DensityInputs):
    pass


class ShearBuildingFile(BuildingFile):
    inputs: Inputs = Field(default_factory=Inputs)
    """The files to read."""


PARAMETERS = (
    *BUILDING_PARAMETERS,
    Parameter("exceedance", "1", "probability of exceedance", 0.5, ge=1e-15, le=0.9999),
    Parameter(
        "motions",
        "1",
        "simulated ground motions for the time history; 0 for none",
        "min(max(400, 20 / min(exceedance, 1 - exceedance)), 20000)",
        ge=0,
        le=1e6,
    ),
    *SCALING_PARAMETERS,
)

ANALYSES = ("coupled", "uncoupled", *RULES, "time_history")
RECORD_ANALYSES = ("time_history", *RULES)


def _by_storey(name: str, units: str, long_name: str, *dims: str, error: str | None = None) -> Output:
    """It is NaN above the roof, where `storeys` is an axis."""
    return Output(name, units, long_name, (*dims, "storey"), error=error, may_be_nan=True)


MODE_OUTPUTS = (
    Output("mode_period", "s", "period of the mode", ("mode",), may_be_nan=True),
    Output("mode_mass", "1", "effective share of the mass", ("mode",), may_be_nan=True),
    _by_storey("mode_shape", "1", "mode shape times participation factor", "mode"),
)
DRIFT_OUTPUTS = (
    _by_storey("drift", "m", "peak storey drift", "analysis", error="drift_error"),
    _by_storey("drift_error", "m", "standard error of the drift from sampling", "analysis"),
    _by_storey("drift_ratio", "1", "peak drift over the storey's height", "analysis"),
    _by_storey("drift_std", "m", "stationary standard deviation of the drift"),
    _by_storey("drift_std_uncoupled", "m", "standard deviation of the drift without modal coupling"),
)
SET_OUTPUTS = (
    _by_storey("normalised_drift_mean", "m", "mean drift under the normalised records"),
    _by_storey("normalised_drift_min", "m", "least drift under the normalised records"),
    _by_storey("normalised_drift_max", "m", "greatest drift under the normalised records"),
    _by_storey("normalised_drift_second", "m", "second highest drift under the normalised records"),
    _by_storey("normalised_drift_cov", "1", "coefficient of variation of the drift among normalised records"),
)


RECORD_DRIFT = _by_storey("record_drift", "m", "peak storey drift under the record", "record_analysis")
NORMALISED_DRIFT = _by_storey("normalised_drift", "m", "peak storey drift under the normalised record")
