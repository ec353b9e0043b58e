"""How a study describes its trains."""

from typing import Annotated, Any

import numpy as np
from pydantic import Discriminator, Field, Tag, field_validator, model_validator

from relcore.errors import suggestion
from relcore.loads.trains import HSLM_A, Train, bogie_positions, coupled
from relcore.study.schema import StudyFile
from relcore.study.sections import OneOrMore, Section
from relcore.study.table_input import TableFile
from relcore.units import ForceUnit


class TrainFile(TableFile):
    """A table of axles: position along the train in m, and load."""

    units: ForceUnit | None = None
    """The unit of load. By default that in the header, or else kN or N by the size of the loads."""


class Car(Section):
    """A vehicle, or several alike. Its axles are given by `axles`, or by its two bogies."""

    count: int = Field(1, ge=1, le=2000)
    """How many follow each other."""
    length: float = Field(gt=0)
    """The length over couplings, m."""
    axle_load: OneOrMore[Annotated[float, Field(gt=0)]]
    """The load of every axle in kN, or a list with one for each."""
    axles: list[float] | None = Field(None, min_length=1)
    """The axles' distances from the front coupling, m."""
    bogie_spacing: float | None = Field(None, gt=0)
    """The distance between the centres of the two bogies, m."""
    wheelbase: float | None = Field(None, gt=0)
    """The distance between neighbouring axles of a bogie, m."""
    bogie_axles: int | None = Field(None, ge=2, le=12)
    """The axles of one bogie, if not two."""

    def one(self) -> Train:
        if self.bogie_spacing and self.wheelbase:
            positions = bogie_positions(
                self.length, self.bogie_spacing, self.wheelbase, self.bogie_axles or 2
            )
        else:
            positions = np.array(self.axles)
        if len(self.axle_load) not in (1, positions.size):
            raise ValueError(f"'axle_load' has {len(self.axle_load)} values for {positions.size} axles")
        return Train(positions, np.resize(self.axle_load, positions.size))

    @model_validator(mode="after")
    def _axles_fit(self) -> "Car":
        bogies = (self.bogie_spacing, self.wheelbase)
        if any((*bogies, self.bogie_axles)) if self.axles else not all(bogies):
            raise ValueError("give either 'axles', or 'bogie_spacing' with 'wheelbase'")
        positions = self.one().positions
        if (np.diff(positions) <= 0).any() or positions[0] < 0 or positions[-1] > self.length:
            listed = ", ".join(f"{position:g}" for position in positions)
            raise ValueError(
                f"the axles at {listed} m must be in order, and within the length of {self.length:g} m"
            )
        return self


class TrainSpec(Section):
    """A train from `cars` or from a `file`. With neither, its name is one of HSLM-A1 to HSLM-A10."""

    cars: list[Car] | None = Field(None, min_length=1)
    """The vehicles, from the front."""
    file: TrainFile | None = None
    """The table of its axles."""
    per_year: float | None = Field(None, ge=0)
    """Its passages in the first year."""

    def from_cars(self) -> Train:
        return coupled(each for car in self.cars or () for each in car.count * [(car.length, car.one())])

    @model_validator(mode="after")
    def _one_source(self) -> "TrainSpec":
        if self.cars and self.file:
            raise ValueError("give 'cars' or 'file', not both")
        return self


def _kind(value: Any) -> str:
    named = isinstance(value, str) and value.startswith("HSLM-") and "." not in value and "/" not in value
    return "built in" if named else "from a file"


class Inputs(Section):
    train: Annotated[
        Annotated[str, Tag("built in")] | Annotated[TrainFile, Tag("from a file")], Discriminator(_kind)
    ]
    """The only train: a file, or one of HSLM-A1 to HSLM-A10."""

    @field_validator("train")
    @classmethod
    def _built_in(cls, value: Any) -> Any:
        if isinstance(value, str) and value not in HSLM_A:
            raise ValueError(f"no train '{value}' is built in; {suggestion(value, HSLM_A)}")
        return value


class TrainFatigueFile(StudyFile):
    inputs: Inputs | None = None
    """One train. The cube then has no `train` dimension."""
    trains: dict[str, TrainSpec] = Field(default_factory=dict)
    """Several trains by name, which become the cube's `train` dimension."""

    @field_validator("trains", mode="before")
    @classmethod
    def _names_alone(cls, value: Any) -> Any:
        if isinstance(value, list) and all(isinstance(name, str) for name in value):
            value = dict.fromkeys(value)
        if isinstance(value, dict):
            return {name: {} if spec is None else spec for name, spec in value.items()}
        return value
