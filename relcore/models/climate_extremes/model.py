"""Return levels of wind and snow, and the factors that follow from them (Negoiță and Iancău, 1969)."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from scipy import special

from relcore.analysis.model import OVERALL_STATUS, Coordinate, Part
from relcore.arrays import Floats, Ints
from relcore.classical.roof_factor import roof_safety_factor
from relcore.loads.climate import snow_load, wind_pressure
from relcore.models.climate_extremes import declarations as declared
from relcore.models.climate_extremes.declarations import DENSITY, FIT, NOMINAL, OWN, PLOTTED, RECORD, ROOF
from relcore.models.climate_extremes.fitted_series import FittedSeries
from relcore.models.climate_extremes.records import Fitted, interval
from relcore.models.climate_extremes.schema import unit_size
from relcore.probability import extreme_fits as ev
from relcore.probability.distributions import GeneralizedExtremeValue
from relcore.status import Status
from relcore.study.cells import Cells

_ROOF_TOLERANCE = 1e-3


class ClimateExtremes(FittedSeries):
    """Extreme-value fits to a wind or snow record: return levels, loads, and overload and safety factors."""

    def parts(self) -> Sequence[Part]:
        level, density = (*FIT, "return_period"), DENSITY[self.quantity]
        overload = (*FIT, "life", *NOMINAL, *(density if self.study.sets("nominal_load") else ()))
        parts = [
            Part("annual", declared.FIT_OUTPUTS, self._fit, FIT),
            Part("level", declared.LEVEL_OUTPUTS, self._level, level, 1 << 16),
            Part("interval", declared.INTERVAL_OUTPUTS, self._interval, (*level, "confidence")),
            Part("record", declared.RECORD_OUTPUTS, self._record, RECORD),
            Part("band", declared.BAND_OUTPUTS, self._band, (*FIT, "confidence")),
        ]
        if self.quantity:
            parts.append(Part("load", declared.LOAD_OUTPUTS, self._return_load, (*level, *density), 1 << 16))
            limits = (*level, "confidence", *density)
            parts.append(Part("load_interval", declared.LOAD_INTERVAL_OUTPUTS, self._load_interval, limits))
            parts.append(Part("overload", declared.OVERLOAD_OUTPUTS, self._overload, overload, 1 << 16))
        if self.quantity in ("snow_depth", "snow_load"):
            parts.append(Part("roof", declared.ROOF_OUTPUTS, self._roof, (*overload, *ROOF), 512))
        return [OVERALL_STATUS, *parts]

    def coordinates(self) -> Mapping[str, Coordinate]:
        return {
            "year": Coordinate(self._years(), "1", "year (the calendar year in which it ends)"),
            "reduced_variate": Coordinate(PLOTTED, "1", "Gumbel reduced variate"),
        }

    def attributes(self) -> Mapping[str, Mapping[str, Any]]:
        outputs = [output for part in self.parts() for output in part.outputs if output.units == OWN]
        attributes = {output.name: {"units": self.units or "1"} for output in outputs}
        name = self.quantity.replace("_", " ") if self.quantity else self.series.name.partition(" (")[0]
        if name:
            attributes["annual_maximum"]["long_name"] = f"annual maximum of {name}"
            attributes["return_level"]["long_name"] = f"return level of {name}"
        if self.quantity:
            attributes["return_load"] = {
                "long_name": "wind pressure" if "wind" in name else "ground snow load"
            }
        return attributes

    def _years(self) -> Ints:
        return np.unique(np.concatenate([record.years for record in self.records.values()]))

    def _groups(self, cells: Cells) -> Iterator[tuple[Fitted, Ints]]:
        return ((self.prepared.fits[key], rows) for key, rows in cells.groups(*FIT))

    def _laws(self, cells: Cells) -> tuple[ev.ExtremeFit, Ints]:
        """Each cell's fit, and its status."""
        parameters, covariance = np.empty((3, cells.size)), np.empty((cells.size, 3, 3))
        status = np.empty(cells.size, int)
        for item, rows in self._groups(cells):
            parameters[:, rows] = np.array([[item.fit.loc], [item.fit.scale], [item.fit.shape]])
            covariance[rows], status[rows] = item.fit.covariance, item.status
        loc, scale, shape = parameters
        return ev.ExtremeFit(loc, scale, shape, covariance, status != Status.NOT_CONVERGED), status

    def _load(self, level: Floats, cells: Cells) -> Floats:
        """The load in kN/m² at a level in the units of the series."""
        assert self.quantity
        size = unit_size(self.quantity, self.units)
        if self.quantity == "snow_load":
            return np.maximum(level, 0.0) * size
        convert = wind_pressure if self.quantity == "wind_speed" else snow_load
        (density,) = DENSITY[self.quantity]
        return convert(level * size, cells[density])

    def _nominal(self, law: ev.ExtremeFit, cells: Cells) -> tuple[Floats, Cells]:
        """The nominal load, and the cells with which other loads compare to it."""
        if self.study.sets("nominal_load"):
            return cells["nominal_load"], cells
        cells = cells.replace(**dict.fromkeys(DENSITY[self.quantity], 1.0))  # it cancels from every ratio
        nominal = self._load(law.level(ev.reduced_variate(cells["nominal_period"])), cells)
        return np.where(nominal > 0, nominal, np.nan), cells

    def _record(self, cells: Cells) -> dict[str, Any]:
        years = self._years()
        maxima, coverage, used = np.full((3, cells.size, years.size), [[[np.nan]], [[0.0]], [[0.0]]])
        for key, rows in cells.groups(*RECORD):
            record = self.records[key]
            place = np.ix_(rows, np.searchsorted(years, record.years))
            maxima[place], coverage[place], used[place] = record.maxima, record.coverage, record.used
        return {"annual_maximum": maxima, "coverage": coverage, "year_used": used}

    def _fit(self, cells: Cells) -> dict[str, Any]:
        law, status = self._laws(cells)
        values: dict[str, Any] = {"anderson_darling": np.empty(cells.size), "annual_status": status}
        for index, name in enumerate(("loc", "scale", "shape")):
            values |= {f"annual_{name}": getattr(law, name), f"annual_{name}_error": law.errors[:, index]}
        for item, rows in self._groups(cells):
            values["anderson_darling"][rows] = ev.anderson_darling(item.sample, item.fit)
        return values

    def _level(self, cells: Cells) -> dict[str, Any]:
        (law, status), reduced = self._laws(cells), ev.reduced_variate(cells["return_period"])
        return {
            "return_level": law.level(reduced),
            "return_level_error": law.level_error(reduced),
            "level_status": status,
        }

    def _limits(self, cells: Cells, reduced: Floats) -> Floats:
        ends = np.empty((2, cells.size))
        for key, rows in cells.groups(*FIT, "confidence"):
            fit, boundary = self.prepared.fits[key[:-1]].fit, self.prepared.boundaries[key]
            ends[:, rows] = interval(fit, boundary, reduced[rows], special.ndtri((1 + key[-1]) / 2))
        return ends

    def _interval(self, cells: Cells) -> dict[str, Any]:
        lower, upper = self._limits(cells, ev.reduced_variate(cells["return_period"]))
        return {
            "return_level_lower": lower,
            "return_level_upper": upper,
            "interval_status": self._laws(cells)[1],
        }

    def _band(self, cells: Cells) -> dict[str, Any]:
        points = cells.crossed({"reduced_variate": PLOTTED})
        lower, upper = self._limits(points, points["reduced_variate"]).reshape(2, cells.size, -1)
        return {"band_lower": lower, "band_upper": upper, "band_status": self._laws(cells)[1]}

    def _return_load(self, cells: Cells) -> dict[str, Any]:
        values = self._level(cells)
        level, error = values["return_level"], values["return_level_error"]
        # A central difference is exact for both conversions.
        load_error = (self._load(level + error, cells) - self._load(level - error, cells)) / 2
        return {
            "return_load": self._load(level, cells),
            "return_load_error": load_error,
            "load_status": values["level_status"],
        }

    def _load_interval(self, cells: Cells) -> dict[str, Any]:
        levels = self._interval(cells)
        loads = {
            f"return_load_{end}": self._load(levels[f"return_level_{end}"], cells)
            for end in ("lower", "upper")
        }
        return loads | {"load_interval_status": levels["interval_status"]}

    def _overload(self, cells: Cells) -> dict[str, Any]:
        law, status = self._laws(cells)
        nominal, cells = self._nominal(law, cells)
        load = self._load(law.level(ev.reduced_variate(cells["life"])), cells)
        return {"overload_factor": load / nominal, "overload_status": status}

    def _roof(self, cells: Cells) -> dict[str, Any]:
        law, status = self._laws(cells)
        nominal, cells = self._nominal(law, cells)
        lifetime, per_unit = law.maximum_of(cells["life"]), self._load(np.ones(cells.size), cells) / nominal
        snow = GeneralizedExtremeValue(lifetime.loc * per_unit, lifetime.scale * per_unit, lifetime.shape)
        factor, error = roof_safety_factor(snow, *(cells[name] for name in ROOF))
        own = np.where(error <= _ROOF_TOLERANCE, Status.OK, Status.PRECISION_NOT_MET)
        return {"roof_safety_factor": factor, "roof_status": np.where(status == Status.OK, own, status)}
