"""The parameters and the file that choose the spectral density of the ground's acceleration.

A model adds `DENSITY_PARAMETERS` to its own, has `DensityInputs` under `inputs`, calls `check_density`, keeps
what `DensityInputs.table` reads in `prepare`, and loops over `densities` in `compute`.
"""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, BeforeValidator

from relcore.analysis.checks import check_table, names_of
from relcore.arrays import Floats, Ints
from relcore.readers.formats.spectra import FREQUENCY_HEADINGS, read_curve, read_density
from relcore.study.cells import Cells
from relcore.study.parameters import Parameter
from relcore.study.sections import Section
from relcore.study.study import Study
from relcore.study.table_input import NameOrPosition, TableFile
from relcore.units import ACCELERATION, ACCELERATION_CHOICES, FOOT, FREQUENCY, FrequencyUnit
from relcore.vibration.densities import (
    BandLimited,
    CloughPenzien,
    Density,
    KanaiTajimi,
    SecondOrder,
    Tabulated,
    ground_variance,
)

# Amin and Ang's 0.0052 ft²/s³.
PAPER_INTENSITY = 0.0052 * FOOT**2

_SOIL = ("ground_frequency", "ground_damping")
# Each density's class, and the parameters that follow its intensity.
_FORMULAS: dict[str, tuple[Any, tuple[str, ...]]] = {
    "kanai_tajimi": (KanaiTajimi, _SOIL),
    "second_order": (SecondOrder, ("second_order_frequency", "second_order_damping")),
    "band_limited": (BandLimited, ("cutoff_frequency",)),
    "clough_penzien": (CloughPenzien, (*_SOIL, "filter_frequency", "filter_damping")),
    "white_noise": (BandLimited, ()),
}
_FREQUENCY: dict[str, Any] = {"ge": 0.01, "le": 1e4}
_DAMPING: dict[str, Any] = {"ge": 1e-3, "le": 10}

DENSITY_PARAMETERS = (
    Parameter(
        "density",
        "1",
        "density of the ground's acceleration",
        "auto",
        choices=("auto", *_FORMULAS, "tabulated"),
    ),
    Parameter("intensity", "m²/s³", "S₀ of the density, two-sided over rad/s", PAPER_INTENSITY, gt=0),
    Parameter("ground_frequency", "rad/s", "frequency of the soil layer", 15.5, **_FREQUENCY),
    Parameter("ground_damping", "1", "damping ratio of the soil layer", 0.642, **_DAMPING),
    Parameter("second_order_frequency", "rad/s", "frequency of the second-order density", 31.4, **_FREQUENCY),
    Parameter("second_order_damping", "1", "damping ratio of the second-order density", 0.5, **_DAMPING),
    Parameter("cutoff_frequency", "rad/s", "end of the band-limited density", 62.8, **_FREQUENCY),
    Parameter(
        "filter_frequency", "rad/s", "frequency of the high-pass filter", "ground_frequency / 10", gt=0
    ),
    Parameter("filter_damping", "1", "damping ratio of the high-pass filter", 0.6, **_DAMPING),
    Parameter(
        "normalisation",
        "1",
        "what the density shares with the Kanai–Tajimi one",
        "none",
        choices=("none", "long_period", "rms"),
    ),
)
DENSITY_NAMES = names_of(DENSITY_PARAMETERS)

_LONG_PERIODS = 2 * np.pi / np.linspace(2, 4, 41)


def _known_acceleration(value: str) -> str:
    if unit := ACCELERATION.name(value):
        return unit
    raise ValueError(f"'{value}' is not a unit of acceleration; use {ACCELERATION_CHOICES}")


AccelerationUnit = Annotated[str, AfterValidator(_known_acceleration)]


def _sides(value: Any) -> Any:
    word = str(value).casefold().removesuffix("sided").strip("-_ ")
    return {"1": "one", "2": "two"}.get(word, word)


def _frequency_units(value: Any) -> Any:
    return FREQUENCY.name(str(value)) or value


class DensityFile(TableFile):
    """A table of frequencies and densities. What its header does not say must be stated."""

    frequency: NameOrPosition | None = None
    """The column of frequencies."""
    column: NameOrPosition | None = None
    """The column of densities."""
    sides: Annotated[Literal["one", "two"], BeforeValidator(_sides)] | None = None
    """`one` if the area under the table is the variance, `two` if it is half the variance."""
    frequency_units: Annotated[FrequencyUnit, BeforeValidator(_frequency_units)] | None = None
    """The unit of the frequencies, which is also the unit that the density is per."""
    units: AccelerationUnit | None = None
    """The unit of the acceleration, before squaring: `g` for a density in g²/Hz."""
    interpolation: Literal["linear", "log"] = "linear"
    """The scales on which the density is straight between rows. It is zero outside the table."""

    def density(self) -> tuple[Tabulated, list[str]]:
        """The density, and the notes on its reading."""
        curve = read_curve(self.read(), self.frequency, self.column, FREQUENCY_HEADINGS)
        density = read_density(
            curve, self.sides, self.frequency_units, self.units, self.interpolation == "log"
        )
        return density, curve.table.notes


class DensityInputs(Section):
    density: DensityFile | None = None
    """A tabulated spectral density of the ground's acceleration."""

    def table(self) -> tuple[Tabulated | None, list[str]]:
        """The density if there is one, and the notes on its reading."""
        return self.density.density() if self.density else (None, [])


def density_kind(choice: str, has_table: bool) -> str:
    return choice if choice != "auto" else "tabulated" if has_table else "kanai_tajimi"


def check_density(study: Study[Any], file: DensityFile | None) -> None:
    """Refuse a missing or faulty table, and whatever the chosen densities would ignore."""
    kinds = {density_kind(choice, file is not None) for choice in study.choices("density")}
    normalisations = set(study.choices("normalisation"))
    check_table(study, "density", "tabulated" if "tabulated" in kinds else None, file is not None)
    if "white_noise" in kinds and "rms" in normalisations:
        raise study.error("normalisation", "white noise has no finite rms; use 'band_limited'")
    if file and not file.density()[0](_LONG_PERIODS).any() and "long_period" in normalisations:
        raise study.error("normalisation", "the table is zero at periods from 2 to 4 s")
    formulas = kinds - {"tabulated"} | ({"kanai_tajimi"} if normalisations != {"none"} else set())
    used = {name for kind in formulas for name in ("intensity", *_FORMULAS[kind][1])}
    unused = [name for name in DENSITY_NAMES[1:-1] if name not in used]
    study.refuse_unused(unused, f"the density is {' or '.join(sorted(kinds))}")


def densities(cells: Cells, table: Tabulated | None) -> Iterator[tuple[Ints, Density, Floats]]:
    """The positions of the cells whose densities have one shape, that shape, and each cell's factor on it.

    Variances and spectral moments scale by the factor, and peaks by its square root.
    """
    for _, rows in cells.groups(*(name for name in DENSITY_NAMES if name != "intensity")):
        value = {name: cells[name][rows[0]].item() for name in DENSITY_NAMES}
        factor = cells["intensity"][rows]
        if (kind := density_kind(value["density"], table is not None)) == "tabulated":
            assert table is not None
            shape = table
        else:
            formula, names = _FORMULAS[kind]
            shape = formula(1.0, *(value[name] for name in names))
        reference = KanaiTajimi(1.0, *(value[name] for name in _SOIL))
        if value["normalisation"] == "rms":
            factor = factor * ground_variance(reference) / ground_variance(shape)
        elif value["normalisation"] == "long_period":
            factor = factor * reference(_LONG_PERIODS).sum() / shape(_LONG_PERIODS).sum()
        elif kind == "tabulated":
            factor = np.ones(rows.size)
        yield rows, shape, factor
