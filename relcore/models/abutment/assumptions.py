"""The abutment's assumptions, variables and limit states, for the report."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from relcore.analysis.limit_states.variable_table import variable_table
from relcore.exhibits.presentation import Equation, Exhibit, Formulas, Text
from relcore.exhibits.reading import values_of
from relcore.models.abutment.example import Example
from relcore.models.abutment.parameters import ANGLES, PARAMETERS, RANDOM
from relcore.reliability.estimates import Method

if TYPE_CHECKING:
    import xarray as xr

_SYMBOLS = ("φ_f", "φ_r", "γ_f", "γ_r", "γ_c", "P_D", "P_L")
NAMES = {
    one.name: {"long_name": one.meaning, "symbol": symbol, "units": one.units}
    for one, symbol in zip(RANDOM, _SYMBOLS, strict=True)
} | {"R_b": {"symbol": "R_b"}, "R_s": {"symbol": "R_s"}}
_LIMIT_STATES = (
    Equation("g_bearing", "q - V / B_e", "It also fails if the resultant leaves the base, or H ≥ V."),
    Equation("g_sliding", "V * tan(phi_f) - H"),
    Equation("g_overturning", "M"),
    Equation(
        "H",
        "(gamma_r * h**2 / 2 + p * h) * K_a",
        "thrust of the soil and of the surcharge p, over the height h",
    ),
    Equation("K_a", "tan(pi / 4 - phi_r / 2) ** 2", "Rankine's coefficient"),
    Equation("e", "b / 2 - M / V", "eccentricity on the width b"),
    Equation("B_e", "b - 2 * abs(e)", "effective width, B′ in the figures"),
    Equation(
        "q",
        "gamma_f * D * N_q * (1 - H / V) ** 2 + gamma_f * B_e * N_γ / 2 * (1 - H / V) ** 3",
        "bearing capacity at the embedment D",
    ),
    Equation("N_q", "exp(pi * tan(phi_f)) * tan(pi / 4 + phi_f / 2) ** 2"),
    Equation("N_γ", "2 * (N_q + 1) * tan(phi_f)"),
)
_CHECKS = (
    Equation("u_bearing", "V / (R_b * q * B_e)", "R_b is the resistance factor for bearing"),
    Equation("u_sliding", "H / (R_s * V * tan(phi_f))", "R_s is that for sliding"),
    Equation("u_overturning", "abs(e) / (k * b)", "k is the largest eccentricity over the width"),
)
_ASSUMPTIONS = (
    "The paper's drawing was not available. The abutment is read as a toe of 1.8 m, a stem "
    "of 0.9 m and a heel of 1.55 m, with a back wall of 0.3 × 1.8 m on the stem's rear edge and the bridge's "
    "bearings 0.3 m behind the stem's face.",
    "Backfill and surcharge stand on the heel. No soil stands on the toe, and there is no passive pressure, "
    "wall friction, cohesion, groundwater or horizontal load from the bridge. The thrust is Rankine's active "
    "pressure over the whole height.",
    "The paper gives no embedment and no bearing formula, so both are assumed.",
    "The surcharge is present in every limit state. Unless the study sets it, it follows the wall's height "
    "as in AASHTO LRFD, from 22.6 kPa at 1.5 m to Eom's 11.3 kPa at 6 m and above.",
    "Friction angles are lognormal, with the bias of the paper's Table 1 for both soils, and act as 85° at "
    "most. Unit weights and loads are normal and are not cut off at zero. The surcharge is fixed. The "
    "formulas themselves carry no model uncertainty.",
    "A β far above 8, as for overturning, says only that the mode is negligible: its design point lies "
    "where no data supports the distributions.",
)
_QUADRATURE = (
    "Where the method is quadrature, pf is not sampled. Given the retained soil's friction angle the moment "
    "is normal, and the one integral that is left is refined until it changes by less than a millionth."
)
_SIZING = (
    "The footing has the least width that meets the LRFD checks at nominal values, and is not rounded up. "
    "With 'all_checks' one footing meets all three. With 'own_check' each limit state has the footing that "
    "just meets its own check, or the narrowest that carries the stem if that already does. The "
    "parameter 'width' is then not used.",
    "Sliding and eccentricity are checked with the minimum factors on dead load and vertical earth pressure, "
    "and with no vertical live load. The thrust has its maximum factor in every check. Eccentricity stands "
    "for overturning.",
    "The default bearing factors, 0.45 for CPT and 0.35 for SPT, are those that Eom quotes. Later editions "
    "of AASHTO LRFD differ.",
)
_LOAD_CASES = {
    "worst": "With 'load_case: worst', a limit state fails if it does under the loaded or the empty bridge. "
    "The empty one governs sliding and overturning. Bearing is checked with the maximum and with the minimum "
    "load factors.",
    "loaded": "With 'load_case: loaded', which is Eom's, the bridge's live load is always present and holds "
    "the wall down. Bearing is checked with the maximum load factors alone.",
}


def assumptions(cube: xr.Dataset, load_cases: list[str], is_sized: bool) -> Iterator[Exhibit]:
    caption = (
        "Failure is g ≤ 0. V is the vertical force on the base, from the concrete, the backfill, the "
        "surcharge and the bridge's loads P_D and P_L. M is the moment of all forces about the toe, positive "
        "where it holds the wall up."
    )
    yield Formulas("Limit states", _LIMIT_STATES, caption=caption)
    caption = "Each check is met if u ≤ 1, at nominal values and with the load factors in V, H and M."
    yield Formulas("Design equation" if is_sized else "The code's checks", _CHECKS, caption=caption)
    if variables := dict(_variables(cube)):
        yield variable_table(cube, variables)
    yield Text("The abutment", [*(_LOAD_CASES[case] for case in load_cases), *_ASSUMPTIONS])
    yield Text("How the checks are made", _SIZING if is_sized else _SIZING[1:])
    if (cube["method"] == Method.QUADRATURE).any():
        yield Text("Overturning", [_QUADRATURE], topic="method")


def _variables(cube: xr.Dataset) -> Iterator[tuple[str, dict[str, str]]]:
    """The statistics are Eom's, unless the study sets one."""
    defaults = {one.name: one.default for one in PARAMETERS}
    for name, ranges in Example.of(cube).statistics.items():
        own = (name, f"bias_{name}", f"cov_{name}")
        is_set = any(values_of(cube, key) not in ([None], [defaults[key]]) for key in own)
        law = "lognormal" if any(angle.name == name for angle in ANGLES) else "normal"
        stated = dict(zip(("nominal", "bias", "cov"), ranges, strict=True))
        yield name, stated | {"dist": law, "source": "this study" if is_set else "after Eom (2014)"}
