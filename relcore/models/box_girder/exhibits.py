"""The box girder's report."""

import re
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from scipy import special

from relcore.analysis.calibration import verdict
from relcore.analysis.calibration.exhibits import after_calibration
from relcore.analysis.limit_states.exhibits import method_text
from relcore.analysis.limit_states.variable_table import variable_table
from relcore.classical.lognormal_fit import lognormal_index, summed_index
from relcore.exhibits.governing import (
    NEGLIGIBLE,
    beta_text,
    case_of,
    driver,
    governing_cell,
    left_out,
    worst_cell,
)
from relcore.exhibits.labels import short_name, untrusted, value_labels
from relcore.exhibits.names import named, symbol_of
from relcore.exhibits.presentation import (
    Curves,
    Drawing,
    Equation,
    Exhibit,
    Formulas,
    Table,
    Text,
    comparison,
)
from relcore.exhibits.reading import at, declared_labels, each, grid_axes, resolved_study, values_of
from relcore.mechanics.hinges import Mode
from relcore.models.box_girder import declarations, drawings, paper
from relcore.models.box_girder.schema import GirderSpec, TruckSpec
from relcore.models.box_girder.variables import MODEL_ERRORS, STRENGTHS

_VARIABLES = {
    "concrete_strength": {"long_name": "cube strength of the concrete", "symbol": "f_c", "units": "MPa"},
    "strand_strength": {"long_name": "strength of the strand", "symbol": "f_p", "units": "MPa"},
    "stirrup_strength": {"long_name": "yield strength of the stirrups", "symbol": "f_y", "units": "MPa"},
    "flexure_model_error": {"long_name": "model error in flexure", "symbol": "θ_M"},
    "shear_model_error": {"long_name": "model error in shear", "symbol": "θ_V"},
    "dead_load": {"long_name": "dead load over its nominal value", "symbol": "D"},
    "truck": {"long_name": "heaviest truck of the life", "symbol": "Q", "units": "kN"},
}
_LIMIT_STATES = (
    Equation("g_flexure", "Z_M - 1", "at a mechanism, or when a hinge runs out of rotation"),
    Equation("g_shear", "Z_V - 1", "when a section reaches its shear strength"),
    Equation("g_system", "min(Z_M, Z_V) - 1"),
)
_ASSUMPTIONS = (
    "The load factor Z multiplies all loads together: own weight, superimposed load and one truck. The "
    "girder fails if Z ≤ 1. Prestress is not factored, and its secondary moments are left out.",
    "As cantilevers, the balanced arms carry their own weight and the continuous girder carries the rest. As "
    "a continuous beam, as after creep, it carries everything.",
    "One value of each variable holds along the whole girder, and the same truck crosses every position. The "
    "two model errors are independent.",
    "The lifetime truck is the largest of one point-in-time Gumbel truck for each year. There is no lane "
    "load, second truck or impact, unless the truck's weight includes them.",
    "Plastic moments follow from strain compatibility with bonded cables and no ordinary bars. A hinge can "
    "turn by (0.0035 − 0.002)·l/x, after Baker, where l is its length and x the neutral axis's depth.",
    "Shear comes from an elastic analysis. Its strength is the lesser of the cracked and uncracked values of "
    "IRC:18, plus the stirrups, and no more than crushes the webs.",
    "A β above about 6 rests on tails that no data reach. It ranks designs, and is not a frequency. A "
    "normal concrete strength reaches down to zero, and can govern flexure; 'strength_dist' changes that.",
)


def names(cube: xr.Dataset) -> dict[str, dict[str, str]]:
    positions = (state for state in cube["limit_state"].values.tolist() if re.search(r"_\d+$", state))
    return _VARIABLES | {state: {"long_name": state.replace("_", ", truck at ")} for state in positions}


def governing(cube: xr.Dataset) -> xr.DataArray:
    if "calibration_status" in cube:
        return verdict.governing(cube)
    return worst_cell(cube.sel(limit_state="system"), "beta")["beta"]


def headline(cube: xr.Dataset) -> str:
    cube = named(cube, names(cube))
    if "calibration_status" in cube:
        return verdict.headline(cube)
    cell, _ = governing_cell(cube, worst := governing(cube))
    flexure, shear, system = (cell.sel(limit_state=name) for name in ("flexure", "shear", "system"))

    def beta(state: xr.Dataset) -> str:
        return beta_text(state["beta"]) + untrusted(state["status"], " (not trusted)")

    case, weaker = case_of(cube, worst), flexure if flexure["beta"] < shear["beta"] else shear
    text = (
        f"The girder's {'lowest ' * bool(case)}β is {beta(system)}{case}. "
        f"There it is {beta(flexure)} in flexure "
        f"and {beta(shear)} in shear{driver(cube, weaker)}. The lognormal extrapolation gives "
        f"{beta_text(system['beta_lognormal'])}."
    )
    return text + left_out(cube.sel(limit_state="system"), "beta")


def exhibits(cube: xr.Dataset) -> Iterator[Exhibit]:
    cube = named(cube, names(cube))
    return after_calibration(cube, _exhibits(cube))


def _exhibits(cube: xr.Dataset) -> Iterator[Exhibit]:
    cell, where = governing_cell(cube, governing(cube))
    where = f" {where}".rstrip()
    girder = GirderSpec.model_validate(resolved_study(cube)["girder"])
    supports = girder.supports or ["pinned"] * (len(girder.spans) + 1)
    yield Drawing(
        "The lognormal extrapolation against the rare-event estimate",
        partial(drawings.draw_estimates, cell=cell),
        name="estimates",
        caption=f"The rows flexure, shear and system join the positions: the fits by a sum of probabilities, "
        f"the rare-event estimate as one event.{where}",
        topic="answer",
        size=(7, 1.4 + 0.2 * cube.sizes["limit_state"]),
    )
    yield Drawing(
        "The girder, its hinges and its moments, at mean values",
        partial(drawings.draw_girder, cell=cell, spans=girder.spans, supports=supports),
        name="girder",
        caption="Critical sections are numbered above the deck. Rings give the order of hinges, with "
        "the truck at its worst place, and a filled ring has run out of rotation. Where the truck is light "
        f"beside the girder, the envelope hugs the dead load's line.{where}",
        size=(8, 5.2),
    )
    yield _results(cell, where)
    yield Drawing(
        "How far the lognormal fit reaches beyond its samples",
        partial(drawings.draw_tails, cell=cell),
        name="tails",
        caption=f"Z is the least over all the truck's positions.{where}",
    )
    yield from _sweeps(cube)
    yield from _comparisons(cube, girder)
    yield from _design_points(cell, where)
    caption = (
        "Failure is g ≤ 0. Each Z is the factor on all loads at failure, with the truck at its worst place."
    )
    yield Formulas("Limit states", _LIMIT_STATES, caption=caption)
    if "variable_statistics" in cube.attrs:
        yield _variables(cube)
    yield Text("Assumptions of the girder model", _ASSUMPTIONS)
    yield method_text(cube)


def _paper_case(cube: xr.Dataset) -> dict[str, Any]:
    """The default value of each parameter that has one, and the span as described."""
    values = {p.name: p.default for p in (*declarations.MEANS, *declarations.SCATTER)}
    return values | {"span": max(resolved_study(cube)["girder"]["spans"])}


def _failures(state: xr.Dataset) -> str:
    """The commonest mode and place among the samples."""
    pairs = np.stack([state["sample_failure_mode"].values, state["sample_failure_point"].values], axis=1)
    kinds, counts = np.unique(pairs, axis=0, return_counts=True)
    mode, point = kinds[counts.argmax()]
    if mode == Mode.NONE:
        return "none"
    number, position = (state[name].values[point - 1] for name in ("section_number", "point_position"))
    place = f"section {number}" if number else f"{position:.4g} m"
    return f"{Mode(mode).name.lower().replace('_', ' ')} at {place} ({counts.max() / len(pairs):.0%})"


def _estimate(state: xr.Dataset, name: str) -> str:
    error = float(state[f"{name}_error"])
    flag = untrusted(name == "beta" and state["status"], " (not trusted)")
    return f"{float(state[name]):.2f}" + (f" ± {error:.2f}" if np.isfinite(error) else "") + flag


def _results(cell: xr.Dataset, where: str) -> Table:
    states = dict(zip(value_labels(cell["limit_state"]), each(cell, "limit_state"), strict=True))
    rows = [
        [
            label,
            float(state["load_factor_mean"]),
            float(state["load_factor_std"]),
            _estimate(state, "beta_lognormal"),
            _estimate(state, "beta"),
            round(float(state["beta_lognormal"]) - float(state["beta"]), 2),
            _failures(state),
        ]
        for label, state in states.items()
    ]
    return Table(
        "Each load position and the system",
        ["limit state", "mean Z", "deviation", "β, lognormal", "β", "excess", "commonest failure"],
        rows,
        caption=f"± is one standard error. A positive excess means that the fit overstates safety.{where}",
    )


def _variables(cube: xr.Dataset) -> Table:
    strength, error = (" or ".join(values_of(cube, name)) for name in ("strength_dist", "model_error_dist"))
    laws = dict.fromkeys(STRENGTHS, strength) | dict.fromkeys(MODEL_ERRORS, error)
    laws |= {"dead_load": "normal", "truck": "Gumbel"}
    defaults = {one.name: one.default for one in (*declarations.MEANS, *declarations.SCATTER)}
    described = {}
    for name, law in laws.items():
        own = [one.name for one in declarations.TRUCK] if name == "truck" else [name, f"{name}_std"]
        own = ["dead_load_bias", "dead_load_cov"] if name == "dead_load" else own
        is_printed = all(values_of(cube, key) == [defaults[key]] for key in own)
        described[name] = {
            "dist": law,
            "source": "Ranganathan and Mistry (1993)" if is_printed else "this study",
        }
    return variable_table(cube, described)


def _design_points(cell: xr.Dataset, where: str) -> Iterator[Table]:
    states = {action: cell.sel(limit_state=action) for action in ("flexure", "shear")}
    far = [action for action, state in states.items() if state["beta"] > NEGLIGIBLE]
    if not (states := {action: state for action, state in states.items() if action not in far}):
        return
    labels = declared_labels(cell)
    rows = [
        [
            symbol_of(name, labels),
            labels[name]["long_name"] + (f" ({labels[name]['units']})" if "units" in labels[name] else ""),
            *(round(float(s[key][index]), 3) for s in states.values() for key in ("design_point", "alpha")),
        ]
        for index, name in enumerate(cell["variable"].values.tolist())
    ]
    yield Table(
        "The likeliest way to fail",
        ["Variable", "Meaning", *(f"{action}: {key}" for action in states for key in ("value", "α"))],
        rows,
        caption=(
            where + "".join(f" With a β above {NEGLIGIBLE}, {action} is left out." for action in far)
        ).strip(),
        topic="sensitivity",
    )


def _sweeps(cube: xr.Dataset) -> Iterator[Curves]:
    axes = [axis for axis in grid_axes(cube) if cube.sizes[axis] > 1]
    choices = [axis for axis in axes if cube[axis].dtype.kind not in "fiu"]
    hue = choices[0] if choices and len(axes) > 1 else None
    for axis in axes:
        if axis != hue:
            yield Curves(
                f"β against {short_name(cube[axis])}",
                cube["beta"].sel(limit_state=["flexure", "shear"]),
                name=f"beta_{axis}",
                x=axis,
                hue=hue,
                col="limit_state",
            )


def _comparisons(cube: xr.Dataset, girder: GirderSpec) -> Iterator[Table]:
    study, case = resolved_study(cube), _paper_case(cube)
    if values_of(cube, "span") == [None]:
        del case["span"]
    same = girder == GirderSpec.model_validate(paper.GIRDER)
    same &= TruckSpec.model_validate(study["truck"]) == TruckSpec.model_validate(paper.TRUCK)
    if not same or (cell := at(cube, **case)) is None:
        return

    def computed(label: str) -> list[Any]:
        if label not in cell["limit_state"]:
            return [""] * 4
        state = cell.sel(limit_state=label)
        moments = (float(state[f"load_factor_{name}"]) for name in ("mean", "std"))
        return [*moments, _estimate(state, "beta_lognormal"), _estimate(state, "beta")]

    rows: list[list[Any]] = []
    for action, system in paper.SYSTEM_BETAS.items():
        printed = {label: row for label, row in paper.RESULTS.items() if label.startswith(action)}
        betas = np.array([lognormal_index(row.mean, row.std) for row in printed.values()])
        for (label, row), beta in zip(printed.items(), betas, strict=True):
            rows.append(
                [
                    label.replace("_", ", truck at "),
                    row.mean,
                    row.std,
                    row.beta,
                    float(beta),
                    *computed(label),
                ]
            )
        rows.append([action, "", "", system, float(summed_index(betas)), *computed(action)])
    ratio = np.mean(
        [row.pf / special.ndtr(-row.beta) for label, row in paper.RESULTS.items() if "shear" in label]
    )
    yield from comparison(
        "Ranganathan and Mistry (1993), Tables 2 and 3",
        rows,
        "For the paper's case, which need not be the one that governs. "
        "The cable areas and the figure are missing, so Z can be compared but not matched: in "
        "flexure it is nearly proportional to the assumed cable area. Table 2's first position is illegible. "
        f"Table 3's probabilities are about {ratio:.0f} times those of its β, which is why its system β is "
        "too low. The paper finds a rotation failure in every case; here the commonest is a "
        f"{_failures(cell.sel(limit_state='flexure'))}.",
        [
            *("limit state", "printed mean Z", "printed deviation", "printed β", "β from printed Z"),
            *("mean Z", "deviation", "β, lognormal", "β, rare-event"),
        ],
    )
    yield Table(
        "Ranganathan and Mistry (1993), the lifetime maximum truck",
        ["quantity", "printed", "computed"],
        [
            ["u (kN)", 327.5, float(cell["lifetime_truck_mode"])],
            ["α (1/kN)", 0.232, 1 / float(cell["lifetime_truck_scale"])],
            ["mean (kN)", 352.4, float(cell["lifetime_truck_mean"])],
        ],
        caption="The printed α has a misplaced decimal point.",
        topic="comparison",
    )
