"""The risk that earthquakes take a building past a drift limit in its life."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri_exp

from relcore.analysis.model import Coordinate, Model, Part
from relcore.components.building import SHAKING_NAMES, STRUCTURE_NAMES, check_building
from relcore.components.ground_density import check_density
from relcore.models.seismic_risk import declarations
from relcore.models.seismic_risk.capacities import capacities
from relcore.models.seismic_risk.declarations import LIMITS, POWER_LAW_NAMES, SeismicRiskFile
from relcore.readers.formats.hazard_curves import HazardCurve
from relcore.status import Status
from relcore.study.cells import Cells
from relcore.vibration import risk
from relcore.vibration.densities import Tabulated

TOLERANCE = 1e-3
MOST_EXTRAPOLATED = 0.1
_RATIOS = 2.0 ** (np.arange(-20, 21) / 10)
_SHAKING = 10.0 ** (np.arange(-20, 6) / 10)
_FRAGILITY_NAMES = (
    *STRUCTURE_NAMES,
    *SHAKING_NAMES,
    *(name for names in LIMITS.values() for name in names),
    *("damping", "storey_height", "hazard_period", "fragility", "dispersion"),
)


@dataclass(frozen=True)
class Site:
    hazard: risk.HazardTable | None
    density: Tabulated | None
    notes: list[str]


class SeismicRisk(Model[SeismicRiskFile, Site]):
    """Annual and lifetime risk of passing a drift limit, from a hazard curve and a fragility."""

    schema = SeismicRiskFile
    parameters = declarations.PARAMETERS

    def check(self) -> None:
        study = self.study
        check_building(study)
        check_density(study, study.file.inputs.density)
        study.refuse_unused(["intensity", "normalisation"], "the hazard curve sets the strength of shaking")
        for limit, median in LIMITS.values():
            if study.sets(median):
                study.refuse_unused([limit], f"'{median}' is given")
                if not study.sets("fragility"):
                    raise study.error(median, "say which law has this median, as with 'fragility: lognormal'")
        if study.file.inputs.hazard:
            study.refuse_unused(POWER_LAW_NAMES, "the hazard is the table under 'inputs'")
            self._check_measure(study.file.inputs.hazard.curve())
        elif study.sets("hazard_coefficient"):
            study.refuse_unused(POWER_LAW_NAMES[:2], "'hazard_coefficient' is given")

    def prepare(self) -> Site:
        inputs = self.study.file.inputs
        density, notes = inputs.table()
        if inputs.hazard:
            curve = inputs.hazard.curve()
            return Site(curve.table, density, [*notes, *curve.notes])
        if not any(map(self.study.sets, ("reference_intensity", "hazard_coefficient"))):
            notes.append("The hazard is an example, not a site's: give 'reference_intensity', or a table.")
        return Site(None, density, notes)

    def parts(self) -> Sequence[Part]:
        return [
            Part("hazard", declarations.HAZARD_OUTPUTS, self._hazard_rates, POWER_LAW_NAMES),
            Part("fragility", declarations.FRAGILITY_OUTPUTS, self._fragility, _FRAGILITY_NAMES, 1024),
            Part("main", declarations.RISK_OUTPUTS, self._risk, None, 2048, ("limit_state",)),
        ]

    def coordinates(self) -> Mapping[str, Coordinate]:
        table = self.prepared.hazard
        return {
            "limit_state": Coordinate(np.array(list(LIMITS)), "1", "limit state"),
            "intensity_ratio": Coordinate(_RATIOS, "1", "intensity over its median at the limit"),
            "shaking": Coordinate(table.intensities if table else _SHAKING, "g", "intensity"),
        }

    def _check_measure(self, curve: HazardCurve) -> None:
        """The table's heading must agree with `hazard_period`, unless no capacity is computed."""
        if all(self.study.sets(median) for _, median in LIMITS.values()):
            return
        for cells in self.study.scan(["hazard_period"]):
            if curve.measure == "pga" and cells["hazard_period"].any():
                raise self.study.error("hazard_period", "must be 0: the table is of peak ground acceleration")
            if curve.period and not np.allclose(cells["hazard_period"], curve.period, rtol=1e-3):
                cause = f"must be {curve.period:g}: the table is of spectral acceleration at that period"
                raise self.study.error("hazard_period", cause)
            if curve.measure == "spectral" and not cells["hazard_period"].all():
                raise self.study.error(
                    "hazard_period", "give the period of the table's spectral acceleration"
                )

    def _hazard(self, cells: Cells) -> risk.Hazard:
        return self.prepared.hazard or risk.PowerLaw(cells["hazard_coefficient"], cells["hazard_slope"])

    def _hazard_rates(self, cells: Cells) -> dict[str, Any]:
        if table := self.prepared.hazard:
            return {"hazard_rate": table.rates[None]}
        return {
            "hazard_rate": cells["hazard_coefficient"][:, None] / _SHAKING ** cells["hazard_slope"][:, None]
        }

    def _fragility(self, cells: Cells) -> dict[str, Any]:
        found, dispersion = capacities(self.study, cells, self.prepared.density), cells["dispersion"]
        pf = risk.lognormal_fragility(_RATIOS, dispersion[:, None])
        random = np.flatnonzero(cells["fragility"] == "random_vibration")
        pf[random] = risk.random_peak_fragility(_RATIOS, random, dispersion, found.peaks)
        return {
            "median_intensity": found.medians,
            "governing_storey": found.storey,
            "conditional_pf": pf,
            "fragility_status": np.where(found.valid.all(axis=1), Status.OK, Status.OUTSIDE_VALIDITY),
        }

    def _risk(self, cells: Cells) -> dict[str, Any]:
        few, position = cells.distinct((*_FRAGILITY_NAMES, *POWER_LAW_NAMES))
        found, hazard = capacities(self.study, few, self.prepared.density), self._hazard(few)
        rates = risk.lognormal_rates(hazard, np.arange(few.size), found.medians, few["dispersion"])
        error = np.zeros(found.medians.shape)
        random = np.flatnonzero(few["fragility"] == "random_vibration")
        for limit, median in enumerate(found.medians.T):
            rates[:, random, limit], error[random, limit] = risk.random_peak_rates(
                hazard, random, median, few["dispersion"], found.peaks
            )
        rate, share = rates[0, position], (rates[1] / rates[0])[position]
        expected = rate * cells["life"][:, None]
        faults = [~(found.valid[position] & (share <= MOST_EXTRAPOLATED)), error[position] > TOLERANCE]
        return {
            "annual_rate": rate,
            "annual_pf": -np.expm1(-rate),
            "annual_beta": ndtri_exp(-rate),
            "lifetime_pf": -np.expm1(-expected),
            "lifetime_beta": ndtri_exp(-expected),
            "extrapolated_share": share,
            "status": np.select(faults, [Status.OUTSIDE_VALIDITY, Status.PRECISION_NOT_MET], Status.OK),
        }
