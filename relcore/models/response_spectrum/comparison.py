"""What Amin and Ang say of their spectra, beside what is computed."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from relcore.components.ground_density import PAPER_INTENSITY
from relcore.exhibits.labels import held_caption
from relcore.exhibits.presentation import Table, comparison
from relcore.exhibits.reading import at, nearest
from relcore.vibration.densities import KanaiTajimi

_EQ_6 = KanaiTajimi(PAPER_INTENSITY, 15.5, 0.642)
_SOIL: dict[str, Any] = {
    "intensity": _EQ_6.intensity,
    "ground_frequency": _EQ_6.frequency,
    "ground_damping": _EQ_6.damping,
}
_OTHERS = {"second_order_frequency": 31.4, "second_order_damping": 0.5, "cutoff_frequency": 62.8}
_THREE = ["kanai_tajimi", "second_order", "band_limited"]
_FIG_6 = (("long_period", "6a, equal density at 2 to 4 s", "close"), ("rms", "6b, equal rms", "apart"))


def comparisons(cube: xr.Dataset) -> Iterator[Table]:
    if "period" not in cube.dims or (paper := at(cube, **_SOIL)) is None:
        return
    yield from _normalisations(paper)
    yield from _approximate_variance(paper)


def _normalisations(cube: xr.Dataset) -> Iterator[Table]:
    paper = at(cube, damping=0.02, duration=25.0, exceedance=0.5, **_OTHERS)
    if paper is None or "density" not in paper.dims or not set(_THREE) <= set(paper["density"].values):
        return
    rows = []
    for normalisation, figure, printed in _FIG_6:
        if (case := at(paper, normalisation=normalisation)) is None:
            continue
        psv = case["psv"].sel(density=_THREE).drop_vars("normalisation", errors="ignore")
        others = {dim: 0 for dim in psv.dims if dim not in ("period", "density", "approach")}
        psv = psv.isel(others).sel(nearest(psv, {"approach": "nonstationary_poisson"}))
        ratio = psv.max("density") / psv.min("density")
        for period in dict.fromkeys(
            nearest(psv, {"period": wanted})["period"] for wanted in (0.2, 0.5, 1, 3)
        ):
            rows.append((figure, printed, period, float(ratio.sel(period=period))))
    if rows:
        yield from comparison(
            "Amin and Ang (1969), Fig. 6: the median spectra of three densities",
            rows,
            "They give only the curves and a verdict. Their eq. 7 lacks a square on its bracket, "
            f"and its 3.14 rad/s is read as 31.4. {held_caption(ratio)}",
            ("Figure", "Printed verdict", "Period (s)", "Highest over lowest, computed"),
        )


def _equation_11(period: float, damping: float, soil_term: float) -> float:
    omega = 2 * math.pi / period
    resonant = math.pi * float(_EQ_6(np.array(omega))) / (2 * damping * omega**3)
    ground = math.pi * _EQ_6.intensity * _EQ_6.frequency * soil_term / (2 * _EQ_6.damping)
    return math.sqrt(resonant + (omega > 2 * _EQ_6.frequency) * ground / omega**4)


def _approximate_variance(cube: xr.Dataset) -> Iterator[Table]:
    if (case := at(cube, density="kanai_tajimi", damping=0.05)) is None:
        return
    sigma = case["sigma"].isel({dim: 0 for dim in case["sigma"].dims if dim != "period"})
    periods = dict.fromkeys(nearest(sigma, {"period": wanted})["period"] for wanted in (0.1, 0.15, 0.3, 1, 3))
    soil_terms = ((1 + 4 * _EQ_6.damping) ** 2, 1 + 4 * _EQ_6.damping**2)
    rows = [
        (t, *(1000 * _equation_11(t, 0.05, term) for term in soil_terms), 1000 * float(sigma.sel(period=t)))
        for t in periods
    ]
    yield from comparison(
        "Amin and Ang (1969), eq. 11: σ of the displacement in mm, at 5 % damping",
        rows,
        "The equation approximates the integral for the Kanai–Tajimi density. It is printed with "
        "(1 + 4β)² for 1 + 4β², which matters below 0.2 s.",
        ("Period (s)", "As printed", "Corrected", "Computed"),
    )
