"""Storey drifts of a shear building in an earthquake (Amin and Ang, 1969)."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from relcore.analysis.checks import values_taken
from relcore.analysis.model import Coordinate, Model, Part
from relcore.components.building import (
    SHAKING_NAMES,
    STRUCTURE_NAMES,
    Buildings,
    buildings,
    check_building,
    storey_counts,
)
from relcore.components.ground_density import check_density
from relcore.components.members import for_each
from relcore.components.record_sets import SCALING_NAMES, RecordSet, is_scaled, read_records, record_set
from relcore.models.shear_building import declarations, drifts
from relcore.models.shear_building.declarations import ANALYSES, RECORD_ANALYSES, ShearBuildingFile
from relcore.readers.formats.records import Record
from relcore.study.cells import Cells
from relcore.vibration.densities import Tabulated


@dataclass(frozen=True)
class Motions:
    records: RecordSet
    table: Tabulated | None
    notes: list[str]


class ShearBuilding(Model[ShearBuildingFile, Motions]):
    """Storey drifts by random vibration, by SRSS, ABS and CQC, and by time history (Amin and Ang, 1969)."""

    schema = ShearBuildingFile
    parameters = declarations.PARAMETERS

    def check(self) -> None:
        study = self.study
        check_building(study)
        check_density(study, study.file.inputs.density)
        if not self._records:
            study.refuse_unused(SCALING_NAMES, "there are no records under 'inputs'")

    def prepare(self) -> Motions:
        (table, notes), records = self.study.file.inputs.table(), record_set(self.study, self._records)
        return Motions(records, table, [*notes, *records.notes])

    def parts(self) -> Sequence[Part]:
        inputs, many = self.study.file.inputs, max(16384 // self._storeys**2, 8)
        uses = (*STRUCTURE_NAMES, *SHAKING_NAMES, "damping", "storey_height", "exceedance", "motions")
        block = min(16, many) if self._simulates else many
        parts = [
            Part("modes", declarations.MODE_OUTPUTS, self._modes, STRUCTURE_NAMES, many),
            Part("main", declarations.DRIFT_OUTPUTS, self._random, uses, block, ("analysis",)),
        ]
        if count := len(inputs.record_files):
            outputs = [declarations.RECORD_DRIFT, *[declarations.NORMALISED_DRIFT] * is_scaled(self.study)]
            behind = (*STRUCTURE_NAMES, "damping", *SCALING_NAMES)
            recorded = Part("records", outputs, self._recorded, behind, max(many // count, 4))
            parts.append(for_each(inputs.record_dims, recorded, declarations.SET_OUTPUTS * (count > 1)))
        return parts

    def coordinates(self) -> Mapping[str, Coordinate]:
        numbers, inputs = np.arange(1, self._storeys + 1), self.study.file.inputs
        coordinates = {
            "storey": Coordinate(numbers, "1", "storey"),
            "mode": Coordinate(numbers, "1", "mode"),
            "analysis": Coordinate(np.array(ANALYSES if self._simulates else ANALYSES[:-1]), "1", "analysis"),
        }
        if inputs.record_files:
            coordinates["record_analysis"] = Coordinate(np.array(RECORD_ANALYSES), "1", "analysis")
            coordinates |= dict.fromkeys(inputs.record_dims, self.prepared.records.coordinate)
        return coordinates

    @cached_property
    def _records(self) -> list[Record]:
        return read_records(self.study)

    @cached_property
    def _storeys(self) -> int:
        return max(int(storey_counts(self.study, cells).max()) for cells in self.study.scan(["storeys"]))

    @cached_property
    def _simulates(self) -> bool:
        return any(values_taken(self.study, "motions"))

    def _modes(self, cells: Cells) -> dict[str, Any]:
        return self._gathered(cells, drifts.modal_values)

    def _random(self, cells: Cells) -> dict[str, Any]:
        seed = self.study.file.seed if self._simulates else None
        return self._gathered(cells, lambda group: drifts.random_drifts(group, self.prepared.table, seed))

    def _recorded(self, cells: Cells) -> dict[str, Any]:
        return self._gathered(cells, lambda group: drifts.record_drifts(group, self.prepared.records))

    def _gathered(self, cells: Cells, compute: Callable[[Buildings], dict[str, Any]]) -> dict[str, Any]:
        """The values of buildings of every height, with NaN for the storeys and modes that they lack."""
        values: dict[str, Any] = {}
        for group in buildings(self.study, cells):
            for name, array in compute(group).items():
                short = {"status": 0, "mode_shape": 2}.get(name, 1)
                shape = (cells.size, *array.shape[1 : array.ndim - short], *[self._storeys] * short)
                whole = values.setdefault(name, np.full(shape, np.nan))
                whole[group.rows, *map(slice, array.shape[1:])] = array
        return values
