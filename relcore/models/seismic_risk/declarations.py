"""The keys, parameters and outputs of the seismic-risk model."""

from typing import Any

from pydantic import Field, FiniteFloat, field_validator

from relcore.analysis.model import Output
from relcore.components.building import BUILDING_PARAMETERS, BuildingFile
from relcore.components.ground_density import AccelerationUnit, DensityInputs
from relcore.readers.formats.hazard_curves import HazardCurve, Quantity, hazard_table, read_hazard_curve
from relcore.study.parameters import NOT_GIVEN, Parameter
from relcore.study.table_input import NameOrPosition, TableFile


class HazardFile(TableFile):
    """A table of intensities and how often each is exceeded. What its header does not say must be stated."""

    site: tuple[FiniteFloat, FiniteFloat] | NameOrPosition | None = None
    """In a file with a row for each site: its name, its position from 1, or `[lon, lat]` for the nearest."""
    intensity: NameOrPosition | None = None
    """The column of intensities."""
    column: NameOrPosition | None = None
    """The column of rates, return periods or probabilities."""
    units: AccelerationUnit | None = None
    """The units of the intensities, such as `g`."""
    quantity: Quantity | None = None
    """What `column` holds: yearly rates, return periods in years, or probabilities of exceedance."""
    years: float | None = Field(None, gt=0)
    """The time to which probabilities refer."""

    def curve(self) -> HazardCurve:
        table = hazard_table(self.file, self.options, self.site, bool(self.intensity or self.column))
        return read_hazard_curve(table, self.intensity, self.column, self.units, self.quantity, self.years)

    @field_validator("site", mode="before")
    @classmethod
    def _as_pair(cls, value: Any) -> Any:
        if isinstance(value, dict) and value.keys() == {"lon", "lat"}:
            value = [value["lon"], value["lat"]]
        if not isinstance(value, list | tuple | dict):
            return value
        if len(value) != 2 or not all(isinstance(degrees, int | float) for degrees in value):
            raise ValueError(f"expected a name, a position from 1, or [lon, lat], not {value!r}")
        return tuple(value)


class Inputs(DensityInputs):
    hazard: HazardFile | None = None
    """A tabulated hazard curve, in place of the power law."""


class SeismicRiskFile(BuildingFile):
    inputs: Inputs = Field(default_factory=Inputs)
    """The files to read."""


# Each limit state's drift ratio, and the median intensity that may be given in its place.
LIMITS = {"drift": ("drift_limit", "drift_median"), "serviceability": ("service_limit", "service_median")}
POWER_LAW_NAMES = ("reference_intensity", "return_period", "hazard_slope", "hazard_coefficient")

PARAMETERS = (
    Parameter("life", "year", "service life", 50.0, gt=0),
    Parameter("drift_limit", "1", "drift ratio at the ultimate limit", 0.02, gt=0, lt=1),
    Parameter("service_limit", "1", "drift ratio at the serviceability limit", 0.005, gt=0, lt=1),
    Parameter("reference_intensity", "g", "intensity with the return period", 0.25, gt=0),
    Parameter("return_period", "year", "return period of the reference intensity", 475.0, gt=0),
    Parameter("hazard_slope", "1", "exponent k of the power law", 3.0, gt=0, le=20),
    Parameter(
        "hazard_coefficient",
        "1/year",
        "rate at which the power law has 1 g exceeded",
        "reference_intensity ** hazard_slope / return_period",
        gt=0,
    ),
    Parameter("hazard_period", "s", "period of the hazard's spectral acceleration; 0 for PGA", 0.0, ge=0),
    Parameter(
        "fragility",
        "1",
        "law of the fragility curve",
        "random_vibration",
        choices=("random_vibration", "lognormal"),
    ),
    Parameter("dispersion", "1", "standard deviation of ln capacity", 0.3, ge=0, le=2),
    Parameter("drift_median", "g", "median intensity at the ultimate limit, if known", NOT_GIVEN, gt=0),
    Parameter(
        "service_median", "g", "median intensity at the serviceability limit, if known", NOT_GIVEN, gt=0
    ),
    *BUILDING_PARAMETERS,
)

_EACH = ("limit_state",)
HAZARD_OUTPUTS = (Output("hazard_rate", "1/year", "rate of exceedance", ("shaking",), log_scale=True),)
FRAGILITY_OUTPUTS = (
    Output("median_intensity", "g", "median intensity at the limit", _EACH),
    Output("governing_storey", "1", "storey with the largest drift ratio", dtype="int64"),
    Output("conditional_pf", "1", "probability of passing the limit", ("intensity_ratio",)),
)
RISK_OUTPUTS = (
    Output("annual_rate", "1/year", "rate of passing the limit", _EACH, log_scale=True),
    Output("annual_pf", "1", "annual probability of failure", _EACH, log_scale=True),
    Output("annual_beta", "1", "annual reliability index β", _EACH),
    Output("lifetime_pf", "1", "lifetime probability of failure", _EACH, log_scale=True),
    Output("lifetime_beta", "1", "lifetime reliability index β", _EACH),
    Output("extrapolated_share", "1", "share of the rate from beyond the hazard table", _EACH),
)
