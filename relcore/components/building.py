"""A shear building in a study, and the law of its peaks under random shaking."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field, PositiveFloat, model_validator

from relcore.arrays import Floats, Ints, Mask, Real
from relcore.components.ground_density import DENSITY_NAMES, DENSITY_PARAMETERS, densities
from relcore.study.cells import Cells
from relcore.study.parameters import NOT_GIVEN, Parameter
from relcore.study.schema import StudyFile
from relcore.study.sections import Section, as_list
from relcore.study.study import Study
from relcore.vibration.buildings import Modes, building_modes, coupled_moments
from relcore.vibration.densities import Moments, Tabulated, oscillator_moments
from relcore.vibration.peaks import poisson_level, vanmarcke_level

_MOST_STOREYS = 200
_USUAL_PERIOD = 1.0
STRUCTURE_NAMES = ("storeys", "period")
SHAKING_NAMES = (*DENSITY_NAMES, "duration", "approach")

_ByStorey = Annotated[
    list[PositiveFloat],
    Field(min_length=1, max_length=_MOST_STOREYS),
    BeforeValidator(as_list),
]


class BuildingSpec(Section):
    """Lists run from the ground up. One number stands for every storey."""

    masses: _ByStorey | None = None
    """The mass of each floor, in t."""
    stiffnesses: _ByStorey | None = None
    """The lateral stiffness of each storey, in kN/m. If `period` is given, only their ratios count."""
    heights: _ByStorey | None = None
    """The height of each storey, in m."""

    @property
    def lengths(self) -> dict[str, int]:
        return {name: len(values) for name, values in self if values}

    @model_validator(mode="after")
    def _one_length(self) -> "BuildingSpec":
        if len(set(self.lengths.values()) - {1}) > 1:
            counts = " and ".join(f"{length} {name}" for name, length in self.lengths.items() if length > 1)
            raise ValueError(f"has {counts}; give one of each for every storey")
        return self


class BuildingFile(StudyFile):
    building: BuildingSpec = Field(default_factory=BuildingSpec)
    """The storeys, if they are not all alike, or if the period is to follow from them."""


BUILDING_PARAMETERS = (
    Parameter("storeys", "1", "number of storeys", 5, ge=1, le=_MOST_STOREYS, integer=True),
    Parameter("period", "s", "fundamental period", NOT_GIVEN, gt=0),
    Parameter("damping", "1", "damping ratio", 0.05, gt=0, lt=1),
    Parameter("storey_height", "m", "height of a storey", 3.0, gt=0),
    Parameter("duration", "s", "duration of the shaking", 25.0, gt=0),
    Parameter("approach", "1", "law of the peak", "poisson", choices=("poisson", "vanmarcke")),
    *DENSITY_PARAMETERS,
)


def check_building(study: Study[Any]) -> None:
    spec: BuildingSpec = study.file.building
    if max(spec.lengths.values(), default=1) > 1:
        for cells in study.scan(["storeys"]) if study.sets("storeys") else ():
            if (cells["storeys"] != (listed := max(spec.lengths.values()))).any():
                raise study.error("storeys", f"'building' lists {listed} storeys")
    if spec.heights:
        study.refuse_unused(["storey_height"], "'building' gives the heights")
    if spec.stiffnesses and not (spec.masses or study.sets("period")):
        raise study.document.error(("building",), "stiffnesses give no period without 'masses'")


def storey_counts(study: Study[Any], cells: Cells) -> Ints:
    """`storeys`, unless it is left to its default and 'building' has lists, or a mass and a stiffness."""
    spec: BuildingSpec = study.file.building
    listed = max(spec.lengths.values(), default=1)
    if study.sets("storeys") or (listed == 1 and not (spec.masses and spec.stiffnesses)):
        return cells["storeys"].astype(int)
    return np.full(cells.size, listed)


@dataclass(frozen=True)
class Buildings:
    """Cells whose buildings differ only by a factor on all stiffnesses."""

    rows: Ints
    cells: Cells
    modes: Modes
    periods: Floats
    """Of every mode, shape (cells, modes)."""
    heights: Floats | None

    @property
    def omegas(self) -> Floats:
        return 2 * np.pi / self.periods

    @property
    def storey_heights(self) -> Floats:
        """Broadcasts to (cells, storeys)."""
        return self.cells["storey_height"][:, None] if self.heights is None else self.heights[None]

    @property
    def builds_up(self) -> Mask:
        """Whether the first mode's σ reaches four fifths of its stationary value within the duration."""
        return 2 * self.cells["damping"] * self.omegas[:, 0] * self.cells["duration"] >= 1

    def drift_moments(self, table: Tabulated | None) -> Moments:
        """With modal coupling, shape (cells, storeys)."""
        moments = np.empty((3, *self.periods.shape))
        for rows, density, factor in densities(self.cells, table):
            cases = np.column_stack([self.cells["damping"][rows], self.omegas[rows]])
            few, position = np.unique(cases, axis=0, return_inverse=True)
            found = coupled_moments(density, self.modes.drifts, few[:, 1:], few[:, 0])
            moments[:, rows] = np.array(found)[:, position] * factor[:, None]
        return Moments(*moments)


def buildings(study: Study[Any], cells: Cells) -> Iterator[Buildings]:
    spec: BuildingSpec = study.file.building
    counts = storey_counts(study, cells)
    for count in np.unique(counts):
        rows = np.flatnonzero(counts == count)
        modes = building_modes(
            np.resize(spec.masses or 1.0, count), np.resize(spec.stiffnesses or 1.0, count)
        )
        own = modes.periods[0] if spec.stiffnesses else _USUAL_PERIOD
        periods = np.outer(np.nan_to_num(cells["period"][rows], nan=own), modes.periods / modes.periods[0])
        heights = np.resize(spec.heights, count) if spec.heights else None
        yield Buildings(rows, cells.take(rows), modes, periods, heights)


def spectrum_moments(cells: Cells, table: Tabulated | None, periods: Floats, damping: Floats) -> Moments:
    """Of oscillators under each cell's density. `periods` has shape (cells, n), and `damping` (cells,)."""
    moments = np.empty((3, *periods.shape))
    for rows, density, factor in densities(cells, table):
        found = oscillator_moments(density, periods[rows], damping[rows, None])
        moments[:, rows] = np.array(found) * factor[:, None]
    return Moments(*moments)


def peak_values(cells: Cells, moments: Moments, exceedance: Real) -> Floats:
    """Peaks with this probability of exceedance, for moments of shape (cells, n); NaN if there is none."""
    crossings = moments.crossing_rate * cells["duration"][:, None]
    exceedance = np.broadcast_to(np.reshape(exceedance, (-1, 1)), crossings.shape)
    levels, clumped = poisson_level(exceedance, crossings), cells["approach"] == "vanmarcke"
    levels[clumped] = vanmarcke_level(exceedance[clumped], crossings[clumped], moments.bandwidth[clumped])
    return levels * np.sqrt(moments.zeroth)
