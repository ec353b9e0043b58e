"""A seismic hazard curve: intensities against yearly rates, return periods or probabilities of exceedance."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from relcore.arrays import Floats
from relcore.constants import GRAVITY
from relcore.errors import file_error
from relcore.readers.formats.accelerations import heading_unit
from relcore.readers.formats.hazard_sites import Site, read_sites, site_table
from relcore.readers.formats.spectra import Curve, read_curve, settled
from relcore.readers.text import Column, Table, TableOptions, read_table
from relcore.units import ACCELERATION, ACCELERATION_CHOICES, is_length_or_velocity
from relcore.vibration.risk import HazardTable

Quantity = Literal["rate", "return_period", "probability"]

_INTENSITY_HEADINGS = (
    "intensity",
    "pga",
    "sa",
    "psa",
    "im",
    "iml",
    "acceleration",
    "acc",
    "peak",
    "spectral",
)
_QUANTITIES = {
    "return_period": r"return|recurrence|\b(rp|tr|mri)\b",
    "probability": r"prob|\b(a?poe|aep|pe|p)\b",
    "rate": r"rate|freq|lambda|λ|\b(m?afe|maf|afoe)\b",
}
_LARGEST_G = 100.0
_ONE_YEAR = r"annual|yearly|per year|/ ?y(ea)?r|\b(aep|apoe)\b"


@dataclass(frozen=True)
class HazardCurve:
    table: HazardTable
    measure: Literal["pga", "spectral"] | None
    """What the heading of the intensities says that they are."""
    period: float | None
    """The period in s of a heading such as SA(0.2)."""
    notes: list[str]


def hazard_table(path: Path, options: TableOptions, site: Site | None, by_column: bool) -> Table:
    """The file's own table, or one site's curve. `by_column` is whether the study chooses columns."""
    sites = read_sites(path, options, isinstance(site, str))
    if sites is None:
        if site is not None:
            raise file_error(path, None, "does not have a row for each site, so 'site' does not apply")
        return read_table(path, options)
    if by_column:
        cause = (
            "has its intensities across the header, and each row is a site with its longitude and latitude "
            "or its name; remove 'intensity' and 'column'"
        )
        raise file_error(path, None, cause + ", and choose a 'site'" * (len(sites.values) > 1))
    return site_table(path, sites, site)


def read_hazard_curve(
    table: Table,
    intensity: Column | None = None,
    column: Column | None = None,
    units: str | None = None,
    quantity: Quantity | None = None,
    years: float | None = None,
) -> HazardCurve:
    """What the header does not say must be stated. `years` is the time to which probabilities refer."""
    curve = read_curve(table, intensity, column, _INTENSITY_HEADINGS)
    written = heading_unit(table, curve.along) or ""
    if is_length_or_velocity(written):
        raise table.error(None, f"{table.label(curve.along)} is in {written}, and must be an acceleration")
    unit = settled(table, "units", ACCELERATION_CHOICES, units, ACCELERATION.name(written))
    rates, reading = _rates(curve, quantity, years)
    if (rising := np.flatnonzero(rates[1:] > rates[:-1])).size:
        point = rising[0] + 1
        row = int(np.argmax(table.numbers(curve.along) == curve.x[point]))
        raise table.error(
            row, f"read as {reading}, it makes {curve.x[point]:g} likelier than a lower intensity"
        )
    usable = (curve.x > 0) & (rates > 0) & np.isfinite(rates)
    if usable.sum() < 2 or rates[usable][0] == rates[usable][-1]:
        raise table.error(None, "a hazard curve needs two rows with different, finite rates above zero")
    notes = [
        f"The hazard is {table.label(curve.column)} of {table.path.name}, read as {reading}.",
        *table.notes,
    ]
    if not usable.all():
        left_out = ", ".join(f"{value:g}" for value in curve.x[~usable])
        notes.append(f"Rows with no intensity, or with a rate of zero or infinity, are left out: {left_out}.")
    name = _words(table, curve.along)
    measure: Literal["pga", "spectral"] | None = None
    if re.search(r"pga|peak ground", name):
        measure = "pga"
    elif re.search(r"\b(p|avg)?sa(\b|\d)|spectral", name):
        measure = "spectral"
    in_g = curve.x[usable] * ACCELERATION.sizes[unit] / GRAVITY
    if in_g[-1] > _LARGEST_G:
        cause = f"{table.label(curve.along)} reaches {in_g[-1]:.4g} g; check 'units' and 'intensity'"
        raise table.error(None, cause)
    period = re.match(r"p?sa ?\((\d*\.?\d+) ?s?\)", name)
    return HazardCurve(HazardTable(in_g, rates[usable]), measure, float(period[1]) if period else None, notes)


def _words(table: Table, column: int) -> str:
    return f"{table.name(column)} {table.unit(column) or ''}".casefold().replace("_", " ")


def _rates(curve: Curve, quantity: str | None, years: float | None) -> tuple[Floats, str]:
    """The yearly rates, and how the column was read."""
    table, heading = curve.table, _words(curve.table, curve.column)
    named = (name for name, pattern in _QUANTITIES.items() if re.search(pattern, heading))
    quantity = settled(table, "quantity", ", ".join(_QUANTITIES), quantity, next(named, None))
    span = re.search(r"(\d+(?:\.\d+)?)[ -]?y", heading)
    if quantity != "probability":
        if years or span or "%" in heading:
            raise table.error(None, "a number of years, or per cent, applies only to probabilities")
        if quantity == "rate":
            return curve.y, "yearly rates"
        with np.errstate(divide="ignore"):
            return 1 / curve.y, "return periods in years"
    written = f"{float(span[1]):g}" if span else "1" if re.search(_ONE_YEAR, heading) else None
    meaning = "the time to which the probabilities refer"
    years = float(settled(table, "years", meaning, f"{years:g}" if years else None, written))
    probabilities = curve.y / (100 if re.search(r"%|per ?cent", heading) else 1)
    if probabilities.max() > 1 or not years:
        raise table.error(None, f"{curve.y.max():g} in {years:g} years is not a probability")
    with np.errstate(divide="ignore"):
        return -np.log1p(-probabilities) / years, f"probabilities of exceedance in {years:g} years"
