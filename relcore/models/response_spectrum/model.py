"""Probabilistic response spectra, and the density that fits a design spectrum (Amin and Ang, 1969)."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from relcore.analysis.checks import values_taken
from relcore.analysis.model import Coordinate, Model, Part
from relcore.arrays import Floats, Ints, Mask, Real
from relcore.components.ground_density import DENSITY_NAMES, check_density, densities
from relcore.models.response_spectrum import declarations as declared
from relcore.models.response_spectrum.declarations import ResponseSpectrumFile
from relcore.models.response_spectrum.design import DESIGN_NAMES, FIT_NAMES, check_design, fit, targets
from relcore.status import Status
from relcore.study.cells import Cells
from relcore.vibration.densities import Density, Moments, Tabulated, ground_variance, oscillator_moments
from relcore.vibration.design_spectra import TabulatedSpectrum
from relcore.vibration.peaks import davenport_mean, vanmarcke_mean
from relcore.vibration.spectrum_fit import peak_displacement

_OMEGAS = np.geomspace(0.1, 1000, 481)
_FIT_PERIODS = 161
_OSCILLATOR = ("period", "damping", "duration")
# A stationary law of the peak needs the two zero crossings of one cycle.
_FEWEST_CROSSINGS = 2
_BUILT_UP = 0.25


class Tables(NamedTuple):
    density: Tabulated | None
    spectrum: TabulatedSpectrum | None
    notes: list[str]


class ResponseSpectrum(Model[ResponseSpectrumFile, Tables]):
    """Response spectra at any probability from a density, given or fitted to a design spectrum."""

    schema = ResponseSpectrumFile
    parameters = declared.PARAMETERS

    def check(self) -> None:
        study, inputs = self.study, self.study.file.inputs
        if not self._is_fitted:
            study.refuse_unused(DESIGN_NAMES[1:], "it needs a 'design_spectrum'")
            check_density(study, inputs.density)
            return
        cause = "the density is fitted to the design spectrum"
        if inputs.density:
            raise study.document.error(("inputs", "density"), f"would be ignored: {cause}")
        study.refuse_unused(DENSITY_NAMES, cause)
        check_design(study, inputs.design_spectrum)

    def prepare(self) -> Tables:
        inputs = self.study.file.inputs
        density, density_notes = inputs.table()
        spectrum, spectrum_notes = inputs.design_spectrum.spectrum() if inputs.design_spectrum else (None, [])
        return Tables(density, spectrum, density_notes + spectrum_notes)

    def parts(self) -> Sequence[Part]:
        ground = FIT_NAMES if self._is_fitted else DENSITY_NAMES
        slow = self._is_fitted or "nonstationary_poisson" in self.study.choices("approach")
        uses, cells = (*_OSCILLATOR, *ground), 2048 if slow else 1 << 15
        parts = [
            Part("main", declared.SPECTRUM_OUTPUTS, self._spectrum, (*uses, "exceedance", "approach"), cells),
            Part("stationary", declared.STATIONARY_OUTPUTS, self._stationary, uses, cells),
            Part("ground", declared.GROUND_OUTPUTS, self._ground, ground, 32 if self._is_fitted else 2048),
        ]
        return (
            [*parts, Part("fit", declared.FIT_OUTPUTS, self._fit, ground, 32)] if self._is_fitted else parts
        )

    def coordinates(self) -> Mapping[str, Coordinate]:
        coordinates = {"omega": Coordinate(_OMEGAS, "rad/s", "circular frequency ω")}
        if self._is_fitted:
            coordinates["fit_period"] = Coordinate(self._fit_periods(), "s", "natural period")
        return coordinates

    def notes(self) -> Sequence[str]:
        scanned = self.study.scan(_OSCILLATOR)
        least = min((cells["damping"] * cells["duration"] / cells["period"]).min() for cells in scanned)
        if least >= _BUILT_UP or self.study.choices("approach") == ["nonstationary_poisson"]:
            return self.prepared.notes
        note = (
            f"Where damping × duration/period is below {_BUILT_UP:g} (it reaches {least:.2g} here), an "
            "oscillator has no time to build up, and a stationary law overstates its peak by about 10 % or "
            "more. 'approach: nonstationary_poisson' allows for that."
        )
        return [*self.prepared.notes, note]

    @property
    def _is_fitted(self) -> bool:
        chosen = self.study.choices("design_spectrum")
        return chosen != ["auto"] or self.study.file.inputs.design_spectrum is not None

    def _fit_periods(self) -> Floats:
        shortest, longest = min(values_taken(self.study, "fit_from")), max(values_taken(self.study, "fit_to"))
        return np.geomspace(shortest, longest, _FIT_PERIODS)

    def _densities(self, cells: Cells) -> Iterator[tuple[Ints, Density, Floats]]:
        if not self._is_fitted:
            return densities(cells, self.prepared.density)
        found = targets(cells, self.prepared.spectrum)
        return ((rows, fit(target)[0], np.ones(rows.size)) for rows, target in found)

    def _density_status(self, cells: Cells, at_period: bool) -> Ints:
        """Whether a fitted density meets its design spectrum: in its range, and at each cell's period."""
        status = np.zeros(cells.size, np.int8)
        for rows, target in targets(cells, self.prepared.spectrum) if self._is_fitted else ():
            density, misfit = fit(target)
            slowest = oscillator_moments(density, target.longest, target.damping)
            if _too_few_crossings(target.approach, slowest, target.duration):
                status[rows] = Status.OUTSIDE_VALIDITY
            elif misfit > target.tolerance:
                status[rows] = Status.PRECISION_NOT_MET
            elif at_period:
                period = cells["period"][rows]
                outside = (period < target.shortest) | (period > target.longest)
                distinct, position = np.unique(period[outside], return_inverse=True)
                met = (
                    np.abs(target.accelerations(density, distinct) / target.spectrum(distinct) - 1)
                    <= target.tolerance
                )
                status[rows[outside]] = np.where(met[position], Status.OK, Status.OUTSIDE_VALIDITY)
        return status

    def _spectrum(self, cells: Cells) -> dict[str, Any]:
        sd, level = np.empty((2, cells.size))
        invalid = np.zeros(cells.size, bool)
        for rows, density, factor in self._densities(cells):
            for approach in self.study.choices("approach"):
                own = cells["approach"][rows] == approach
                period, damping, duration, exceedance = (
                    cells[name][rows[own]] for name in (*_OSCILLATOR, "exceedance")
                )
                moments = oscillator_moments(density, period, damping)
                peak = peak_displacement(approach, density, moments, period, damping, duration, exceedance)
                sd[rows[own]], level[rows[own]] = peak * np.sqrt(factor[own]), peak / np.sqrt(moments.zeroth)
                invalid[rows[own]] = _too_few_crossings(approach, moments, duration)
        omega = 2 * np.pi / cells["period"]
        status = np.where(invalid | np.isnan(sd), Status.OUTSIDE_VALIDITY, self._density_status(cells, True))
        return {"sd": sd, "psv": omega * sd, "psa": omega**2 * sd, "level": level, "status": status}

    def _stationary(self, cells: Cells) -> dict[str, Any]:
        moments = np.empty((3, cells.size))
        for rows, density, factor in self._densities(cells):
            moments[:, rows] = factor * oscillator_moments(
                density, cells["period"][rows], cells["damping"][rows]
            )
        response = Moments(*moments)
        sigma, rate, bandwidth = np.sqrt(response.zeroth), response.crossing_rate, response.bandwidth
        crossings = rate * cells["duration"]
        few = crossings < _FEWEST_CROSSINGS
        return {
            "sigma": sigma,
            "crossing_rate": rate,
            "bandwidth": bandwidth,
            "sd_davenport": sigma * davenport_mean(crossings),
            "sd_vanmarcke": sigma * vanmarcke_mean(crossings, bandwidth),
            "stationary_status": np.where(few, Status.OUTSIDE_VALIDITY, self._density_status(cells, True)),
        }

    def _ground(self, cells: Cells) -> dict[str, Any]:
        values, variance = np.empty((cells.size, _OMEGAS.size)), np.empty(cells.size)
        for rows, density, factor in self._densities(cells):
            values[rows], variance[rows] = (
                np.outer(factor, density(_OMEGAS)),
                factor * ground_variance(density),
            )
        return {
            "ground_density": values,
            "ground_rms": np.sqrt(np.where(np.isinf(variance), np.nan, variance)),
            "ground_status": self._density_status(cells, False),
        }

    def _fit(self, cells: Cells) -> dict[str, Any]:
        period = self._fit_periods()
        (design, fitted), error = np.empty((2, cells.size, period.size)), np.empty(cells.size)
        for rows, target in targets(cells, self.prepared.spectrum):
            density, error[rows] = fit(target)
            design[rows], fitted[rows] = target.spectrum(period), target.accelerations(density, period)
        status = self._density_status(cells, False)
        return {"design_psa": design, "fitted_psa": fitted, "fit_error": error, "fit_status": status}


def _too_few_crossings(approach: str, moments: Moments, duration: Real) -> Mask:
    return (moments.crossing_rate * duration < _FEWEST_CROSSINGS) & (approach != "nonstationary_poisson")
