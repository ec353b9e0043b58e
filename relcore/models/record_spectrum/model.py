"""Elastic and elasto-plastic response spectra of strong-motion records."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from relcore.analysis.model import Coordinate, Model, Part
from relcore.arrays import Floats
from relcore.components.members import for_each
from relcore.components.record_sets import SCALING_NAMES, RecordSet, is_scaled, read_records, record_set
from relcore.constants import GRAVITY
from relcore.models.record_spectrum import declarations as declared
from relcore.models.record_spectrum.declarations import STRENGTHS, RecordSpectrumFile
from relcore.readers.formats.records import Record
from relcore.status import Status
from relcore.study.cells import Cells
from relcore.vibration.oscillator import peak_displacements
from relcore.vibration.yielding import Yielding, yielding_response

ENERGY_TOLERANCE = 1e-4
_OSCILLATOR = ("period", "damping")


class RecordSpectrum(Model[RecordSpectrumFile, RecordSet]):
    """Response spectra of earthquake records, their scatter, and the ductility that they demand."""

    schema = RecordSpectrumFile
    parameters = declared.PARAMETERS

    def check(self) -> None:
        study = self.study
        if not study.file.inputs.record_files:
            raise study.document.error(("inputs",), "the key 'record' is missing")
        if all(map(study.sets, STRENGTHS)):
            raise study.error("strength_ratio", "give either 'strength' or 'strength_ratio'")
        if study.sets("hardening") and not self._yields:
            raise study.error("hardening", "has no effect without 'strength' or 'strength_ratio'")
        self._records  # noqa: B018  A bad file stops the study before any job.

    def prepare(self) -> RecordSet:
        return record_set(self.study, self._records)

    def parts(self) -> Sequence[Part]:
        count, dims = len(self.study.file.inputs.record_files), self.study.file.inputs.record_dims
        many, few = max(32768 // count, 64), max(1024 // count, 8)
        elastic = "elastic" if self._yields else "main"
        parts = [
            for_each(dims, Part("record", declared.RECORD_OUTPUTS, self._describe, ())),
            for_each(dims, Part(elastic, declared.ELASTIC_OUTPUTS, self._elastic, _OSCILLATOR, many)),
        ]
        if self._yields:
            uses: Sequence[str] = (*_OSCILLATOR, *STRENGTHS, "hardening")
            parts.append(
                for_each(dims, Part("main", declared.YIELDING_OUTPUTS, self._yielding, uses, few, dims))
            )
        if is_scaled(self.study):
            uses = (*_OSCILLATOR, *SCALING_NAMES)
            normalised = Part("normalised_set", [declared.NORMALISED], self._normalised, uses, many)
            parts += [
                for_each(dims, Part("scaling", declared.SCALING_OUTPUTS, self._scaling, SCALING_NAMES)),
                for_each(dims, normalised, declared.SCATTER_OUTPUTS * (count > 1)),
            ]
        return parts

    def coordinates(self) -> Mapping[str, Coordinate]:
        return dict.fromkeys(self.study.file.inputs.record_dims, self.prepared.coordinate)

    @cached_property
    def _records(self) -> list[Record]:
        return read_records(self.study)

    @property
    def _yields(self) -> bool:
        return any(map(self.study.sets, STRENGTHS))

    def _describe(self, cells: Cells) -> dict[str, Any]:
        records = self.prepared.records
        return {
            "pga": [[np.abs(record.acceleration).max() for record in records]],
            "samples": [[record.acceleration.size for record in records]],
            "dt": [[record.dt for record in records]],
        }

    def _peaks(self, cells: Cells) -> Floats:
        """During and after each record, shape (2, cells, records)."""
        few, position = cells.distinct(_OSCILLATOR)
        peaks = [
            peak_displacements(record.acceleration, record.dt, few["period"], few["damping"])
            for record in self.prepared.records
        ]
        return np.stack(peaks, axis=-1)[:, position]

    def _elastic(self, cells: Cells) -> dict[str, Any]:
        (sd, after), omega = self._peaks(cells), 2 * np.pi / cells["period"][:, None]
        return {"sd": sd, "psv": omega * sd, "psa": omega**2 * sd, "sd_after": after}

    def _scaling(self, cells: Cells) -> dict[str, Any]:
        records = self.prepared
        return {"spectrum_intensity": records.intensity(cells), "scale_factor": records.factors(cells)}

    def _normalised(self, cells: Cells) -> dict[str, Any]:
        given = self._peaks(cells)[0]
        sd = given * self.prepared.factors(cells)
        values = {"normalised_sd": sd}
        if sd.shape[1] == 1:
            return values
        return values | {
            "sd_mean": sd.mean(axis=1),
            "sd_median": np.median(sd, axis=1),
            "sd_min": sd.min(axis=1),
            "sd_max": sd.max(axis=1),
            "sd_cov": sd.std(axis=1, ddof=1) / sd.mean(axis=1),
            "sd_log_std": np.log(sd).std(axis=1, ddof=1),
            "sd_cov_unscaled": given.std(axis=1, ddof=1) / given.mean(axis=1),
        }

    def _yielding(self, cells: Cells) -> dict[str, Any]:
        records, period = self.prepared.records, cells["period"]
        if self.study.sets("strength"):
            limits = np.outer(
                cells["strength"] * GRAVITY * (period / (2 * np.pi)) ** 2, np.ones(len(records))
            )
        else:
            limits = cells["strength_ratio"][:, None] * self._peaks(cells)[0]
        each = [
            yielding_response(
                record.acceleration, record.dt, period, cells["damping"], limit, cells["hardening"]
            )
            for record, limit in zip(records, limits.T, strict=True)
        ]
        response = Yielding(*np.stack(each, axis=-1))
        faults = [np.isnan(response.peak), response.imbalance > ENERGY_TOLERANCE]
        return {
            "ductility": response.peak / limits,
            "yield_displacement": limits,
            "inelastic_sd": response.peak,
            "residual_displacement": response.residual,
            "absorbed_energy": response.absorbed_energy,
            "damping_energy": response.damping_energy,
            "input_energy": response.input_energy,
            "energy_imbalance": response.imbalance,
            "status": np.select(faults, [Status.NOT_CONVERGED, Status.CHECKS_FAILED], Status.OK),
        }
