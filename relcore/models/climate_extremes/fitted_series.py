"""A study's series: checked, reduced to yearly maxima and fitted."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from relcore.analysis.model import Model
from relcore.arrays import Floats
from relcore.errors import file_error
from relcore.models.climate_extremes.declarations import DENSITY, FIT, NOMINAL, PARAMETERS, RECORD, ROOF
from relcore.models.climate_extremes.records import Fitted, Record, fitted, record_of
from relcore.models.climate_extremes.schema import UNITS, ClimateFile, unit_size
from relcore.readers.formats.series import Series, read_series

_FEWEST_YEARS = 3
# No station's usual yearly gust comes near this, in m/s.
_FASTEST_WIND = 120.0


@dataclass(frozen=True)
class Fits:
    """By the values of `FIT`, and for the boundaries the confidence too."""

    fits: dict[tuple[Any, ...], Fitted]
    boundaries: dict[tuple[Any, ...], Floats | None]


class FittedSeries(Model[ClimateFile, Fits]):
    """The part of the model that reads and checks the series, and fits it once for all cells."""

    schema = ClimateFile
    parameters = PARAMETERS

    @cached_property
    def series(self) -> Series:
        source = self.study.file.inputs.series
        return read_series(source.read(), source.column, source.time_column, source.below_threshold)

    @cached_property
    def records(self) -> dict[tuple[Any, ...], Record]:
        peaks = self.study.file.inputs.series.peaks
        return {key: record_of(self.series, int(key[0]), key[1], peaks) for key in self._combinations(RECORD)}

    @property
    def quantity(self) -> str | None:
        return self.study.file.inputs.series.quantity

    @property
    def units(self) -> str | None:
        return self.study.file.inputs.series.units or self.series.units

    def check(self) -> None:
        self._refuse_idle_parameters()
        if self.quantity and not unit_size(self.quantity, self.units):
            given = (
                f"'{self.units}' is not known for {self.quantity}" if self.units else "the units are needed"
            )
            cause = f"{given}; set 'units' to one of {', '.join(UNITS[self.quantity].sizes)}"
            raise self.study.document.error(("inputs", "series", "units"), cause)
        self._check_scale()
        file = self.study.file.inputs.series.file
        for record in self.records.values():
            if (count := record.sample.size) < _FEWEST_YEARS:
                cause = f"has {count} usable years, and a fit needs at least {_FEWEST_YEARS}."
                if np.count_nonzero(~np.isnan(record.maxima)) >= _FEWEST_YEARS:
                    cause += " If its gaps hold no maximum, lower min_coverage."
                raise file_error(file, None, " ".join([cause, *record.notes]))
            if np.ptp(record.sample) == 0:
                raise file_error(
                    file, None, f"every year's maximum is {record.sample[0]:g}, so no law can be fitted"
                )
            if self.quantity and record.sample.min() < 0:
                year = record.years[record.used][record.sample.argmin()]
                raise file_error(
                    file, None, f"the maximum of {year} is negative, which a {self.quantity} cannot be"
                )

    def prepare(self) -> Fits:
        fits = {key: fitted(self.records[key[:-1]], key[-1]) for key in self._combinations(FIT)}
        keys = self._combinations((*FIT, "confidence"))
        return Fits(fits, {key: fits[key[:-1]].boundary(key[-1]) for key in keys})

    def notes(self) -> Sequence[str]:
        notes = list(self.series.notes)
        items: list[tuple[tuple[Any, ...], Record | Fitted]] = [
            *self.records.items(),
            *self.prepared.fits.items(),
        ]
        for key, item in items:
            case = ", ".join(f"{name} = {value:g}" for name, value in zip(RECORD, key, strict=False))
            notes += [f"With {case}: {note}" if len(self.records) > 1 else note for note in item.notes]
        return list(dict.fromkeys(notes))

    def _check_scale(self) -> None:
        """Archives often count in tenths, which would make a wind pressure 100 times too high."""
        size = unit_size(self.quantity, self.units) if self.quantity else 0
        own, place = self.series.units or "", ("inputs", "series", "units")
        if self.quantity and own.startswith("0.") and unit_size(self.quantity, own) not in (0, size):
            raise self.study.document.error(
                place, f"the file's legend gives the units as {own}; remove 'units'"
            )
        largest = max(
            np.median(record.sample) if record.sample.size else 0 for record in self.records.values()
        )
        if self.quantity == "wind_speed" and largest * size > _FASTEST_WIND:
            cause = f"a usual year's maximum would be {largest * size:.4g} m/s; if the file counts in tenths"
            raise self.study.document.error(place, f"{cause}, write 'units: 0.1 m/s' or the like")

    def _refuse_idle_parameters(self) -> None:
        idle: dict[str, str] = {}
        if self.quantity is None:
            idle |= dict.fromkeys(("life", *NOMINAL), "needs a 'quantity' under inputs.series")
        if self.quantity not in ("snow_depth", "snow_load"):
            idle |= dict.fromkeys(ROOF, "needs 'quantity: snow_depth' or 'snow_load' under inputs.series")
        for quantity, names in DENSITY.items():
            if quantity != self.quantity:
                idle |= dict.fromkeys(names, f"needs 'quantity: {quantity}' under inputs.series")
        if self.series.times is None:
            if self.study.file.inputs.series.peaks is not None:
                cause = "applies to dated values, and this series holds yearly maxima"
                raise self.study.document.error(("inputs", "series", "peaks"), cause)
            idle |= dict.fromkeys(RECORD, "applies to dated values, and this series holds yearly maxima")
        if self.study.sets("nominal_load"):
            idle["nominal_period"] = "has no effect beside nominal_load; keep one"
        # A parameter that another is an expression of does have an effect.
        inputs = {name for expression in self.study.derived.values() for name in expression.names}
        self.study.unused |= idle.keys() - inputs
        for name, cause in idle.items():
            if self.study.sets(name) and name not in inputs:
                raise self.study.error(name, cause)

    def _combinations(self, names: Sequence[str]) -> list[tuple[Any, ...]]:
        return sorted({key for cells in self.study.scan(names) for key, _ in cells.groups(*names)})
