"""What a report says of the shared inputs."""

from collections.abc import Iterator

import xarray as xr

from relcore.components.ground_density import density_kind
from relcore.constants import GRAVITY
from relcore.exhibits.reading import constant, resolved_study, values_of

_DENSITIES = {
    "kanai_tajimi": "The Kanai–Tajimi density is S₀·(1 + 4ζ²r²)/((1 − r²)² + 4ζ²r²), where r is ω over the "
    "frequency of the soil layer, and ζ is its damping ratio.",
    "second_order": "The second-order density is S₀/((1 − r²)² + 4ζ²r²), where r is ω over its frequency.",
    "band_limited": "The band-limited density is S₀ up to its end, and zero beyond.",
    "clough_penzien": "The Clough–Penzien density is Kanai–Tajimi's after a second-order high-pass filter.",
    "white_noise": "White noise has the density S₀ at every frequency.",
    "tabulated": "The tabulated density is zero outside its table.",
    "long_period": "Normalising at long periods gives a density the mean that the Kanai–Tajimi one has from "
    "2 to 4 s.",
    "rms": "Normalising by the rms gives a density the rms ground acceleration of the Kanai–Tajimi one.",
}
_PEAKS = {
    "poisson": "The Poisson law of the peak takes independent crossings of a stationary response.",
    "nonstationary_poisson": "The non-stationary Poisson law takes independent crossings, from rest.",
    "vanmarcke": "Vanmarcke's (1975) law of the peak takes a stationary response that crosses in clumps.",
}


def in_g(acceleration: xr.DataArray) -> xr.DataArray:
    return (acceleration / GRAVITY).assign_attrs(acceleration.attrs, units="g")


def peak_assumptions(cube: xr.Dataset) -> list[str]:
    """A sentence for each approximate law of the peak in the cube."""
    return [_PEAKS[name] for name in values_of(cube, "approach") if name in _PEAKS]


def density_assumptions(cube: xr.Dataset) -> list[str]:
    """A sentence on the convention, and one for each density and normalisation in the cube."""
    has_table = bool((resolved_study(cube).get("inputs") or {}).get("density"))
    chosen = dict.fromkeys(
        density_kind(choice, has_table)
        for name in ("density", "normalisation")
        for choice in values_of(cube, name)
    )
    convention = "Densities are two-sided, over ω in rad/s: the variance is the integral from −∞ to ∞."
    return [convention, *(_DENSITIES[choice] for choice in chosen if choice != "none")]


_CURVES = {
    "one_slope": "The S-N curve of one slope is a line of {slope}, with no fatigue limit.",
    "one_slope_cutoff": "The S-N curve of one slope with a cut-off is a line of {slope}, on which ranges "
    "that are endured over 1e8 times do no damage.",
    "en1993": "The S-N curve of EN 1993-1-9 has slope 3 to 5e6 cycles, and then slope 5. Ranges that are "
    "endured over 1e8 times do no damage.",
    "en1993_no_cutoff": "The S-N curve of EN 1993-1-9 with no cut-off has slope 3 to 5e6 cycles, and then "
    "slope 5 without end.",
}
DETAIL_WORDS = {
    "one_slope_cutoff": {"long_name": "one slope with a cut-off"},
    "en1993": {"long_name": "EN 1993-1-9"},
    "en1993_no_cutoff": {"long_name": "EN 1993-1-9 with no cut-off"},
    "miner": {"long_name": "Miner"},
}
_RULES = {
    "miner": "By Miner's rule, each cycle uses up one over the number that its range is endured.",
    "corten_dolan": "The Corten–Dolan rule uses a line of its own through the curve at the largest range.",
}


def detail_assumptions(cube: xr.Dataset) -> Iterator[str]:
    """A sentence for each curve and rule in the cube, and for its detail category."""
    category, slope, curves = (
        constant(cube, "detail_category"),
        constant(cube, "slope"),
        values_of(cube, "curve"),
    )
    stress = (
        f"{category:g} MPa" if isinstance(category, int | float) else "the stress that its category names"
    )
    yield f"The detail endures two million cycles of {stress}. The mean stress has no effect."
    if len(curves) > 1:
        yield f"The study compares {len(curves)} S-N curves. Each result rests on the one that it names."
    line = f"slope {slope:g}" if isinstance(slope, int | float) else "each given slope"
    yield from (_CURVES[curve].format(slope=line) for curve in curves)
    if len(values_of(cube, "slope")) > 1 and any(curve.startswith("en1993") for curve in curves):
        yield "The study's slopes do not change a result on a curve of EN 1993-1-9."
    yield from (_RULES[rule] for rule in values_of(cube, "damage_rule"))
