"""The abutment's figures, and its comparison with Eom (2014) and with the code."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from relcore.analysis.calibration.outcome import Outcome
from relcore.analysis.limit_states import exhibits as reliability
from relcore.exhibits.labels import held_caption, status_words
from relcore.exhibits.names import named
from relcore.exhibits.presentation import Curves, Drawing, Exhibit, comparison
from relcore.exhibits.reading import resolved_study, values_of
from relcore.models.abutment import design, probability_paper
from relcore.models.abutment.assumptions import NAMES, assumptions
from relcore.models.abutment.example import SAMPLES, Example
from relcore.models.abutment.parameters import CODE, CODE_BEARING_FACTOR, CODE_SLIDING_FACTOR

if TYPE_CHECKING:
    import xarray as xr

# For a limit state and a soil, the figures in which Eom shows β against that soil's COV.
_COV_FIGURES = {
    ("bearing", "foundation"): "6 and 10",
    ("bearing", "retained"): "7 and 11",
    ("sliding", "foundation"): "8 and 12",
    ("sliding", "retained"): "9 and 13",
}
_GUARDS = {
    "bearing_factor": ["bearing"],
    "sliding_factor": ["sliding"],
    "eccentricity_limit": ["overturning"],
}
_CODE_FACTORS = {
    "bearing_factor": {f"code, {test.upper()}": factor for test, factor in CODE_BEARING_FACTOR.items()},
    "sliding_factor": {"code": CODE_SLIDING_FACTOR},
}
_PRINTED_BEARING, _PRINTED_DROP, _PRINTED_SLIDING = 3.85, 1.5, 6.5


governing = reliability.governing


def names(cube: xr.Dataset) -> dict[str, dict[str, str]]:
    return NAMES


def headline(cube: xr.Dataset) -> str:
    return " ".join([reliability.headline(named(cube, NAMES)), *cautions(cube)])


def cautions(cube: xr.Dataset) -> Iterator[str]:
    """What limits the answer, to stand beside the headline."""
    factors = Outcome(cube).factors if "calibration_status" in cube else []
    if any(parameter.name in factors for parameter in CODE):
        sliding = f" The code's sliding factor is {CODE_SLIDING_FACTOR:.2f}." * ("sliding_factor" in factors)
        yield (
            "These factors are no proposal for a code: they cover only the scatter of soils and loads, with "
            f"no model uncertainty, and count on the bias of the friction angle.{sliding}"
        )
    if "loaded" in _taken(cube, "load_case"):
        yield (
            "With the bridge loaded, as in Eom (2014), traffic holds the wall down; "
            "an empty bridge can be less safe."
        )


def exhibits(cube: xr.Dataset) -> Iterator[Exhibit]:
    cube, limits = named(cube, NAMES), list(cautions(cube))
    for exhibit in map(with_code_factors, reliability.exhibits(cube)):
        is_factors = exhibit.topic == "answer" and exhibit.title.startswith("Calibrated")
        yield (
            replace(exhibit, caption=" ".join([exhibit.caption, *limits[:1]]).strip())
            if is_factors
            else exhibit
        )
    example, is_sized = Example.of(cube), _taken(cube, "sizing") != ["given"]
    if "calibration_status" in cube:
        yield from _against_the_code(cube)
    else:
        if "friction_angle_quantile" in cube:
            yield from _probability_paper(cube, example)
        yield from _cov_curves(cube, example)
        if is_sized:
            yield from _design_curves(cube, example)
    yield from _against_the_paper(cube, example)
    yield from assumptions(cube, _taken(cube, "load_case"), is_sized)


def _taken(cube: xr.Dataset, name: str) -> list[str]:
    """The values of a parameter with choices. A stored cube with no `load_case` is of the loaded bridge."""
    if name in cube.coords:
        return values_of(cube, name)
    return [({"load_case": "loaded"} | resolved_study(cube)["parameters"])[name]]


def _probability_paper(cube: xr.Dataset, example: Example) -> Iterator[Exhibit]:
    held = held_caption(cube["beta"].sel(example.held("site_test", "embedment")))
    yield Drawing(
        "Friction angle on normal probability paper",
        partial(probability_paper.draw_friction_angles, cube),
        name="friction_angle",
        caption="As Eom's Figs. 2 and 3. A normal variable would give straight lines.",
        size=(7.0, 3.6),
    )
    yield Drawing(
        "Safety margins on normal probability paper",
        partial(probability_paper.draw_margins, cube),
        name="safety_margin",
        caption=f"As Eom's Figs. 4 and 5, from {SAMPLES:,} samples. A curve meets zero at "
        "−β. The circles are the cube's β, which needs no extrapolation; dots join them to the last samples. "
        f"Sliding does not depend on the embedment. {held}".strip(),
    )


def _cov_curves(cube: xr.Dataset, example: Example) -> Iterator[Exhibit]:
    for (state, soil), figures in _COV_FIGURES.items():
        if cube.sizes.get(cov := f"cov_phi_{soil}", 1) > 1:
            hue, col = ("embedment", "site_test") if state == "bearing" else ("site_test", None)
            yield Curves(
                f"{state.capitalize()}: β against the COV of the {soil} soil's friction angle",
                "beta",
                name=f"{state}_{soil}",
                caption=f"As Eom's Figs. {figures}, and so nearest to his example.",
                x=cov,
                hue=hue,
                col=col,
                select=example.held(cov, hue, col or hue) | {"limit_state": state},
            )


def _design_curves(cube: xr.Dataset, example: Example) -> Iterator[Exhibit]:
    sizes = cube["footing_width"].sizes
    roles: dict[str, Any] = {"hue": "site_test", "col": "limit_state"}
    if sizes.get("height", 1) > 1:
        select = example.held("height", "site_test") | {"limit_state": list(design.OWN_CHECK)}
        if example.held("height", "site_test"):  # Else the figure of β is this one.
            states = {"limit_state": ["bearing", "sliding"]}
            title = "β of what the code would build"
            yield Curves(title, "beta", name="beta_height", x="height", select=select | states, **roles)
        one_footing = example.nearest.get("sizing", _taken(cube, "sizing")[0]) != "own_check"
        yield Curves(
            "Width of the footing that the code asks for",
            "footing_width",
            x="height",
            select=select | ({"limit_state": "bearing"} if one_footing else {}),
            **roles,
        )
        if one_footing:
            yield Curves(
                "Which check sets the width",
                "utilisation",
                caption="For overturning it is the eccentricity over its limit.",
                x="height",
                select=select,
                levels={"just met": 1.0},
                **roles,
            )
    for parameter in CODE:
        if sizes.get(parameter.name, 1) > 1:
            yield Curves(
                f"β against the {parameter.meaning}",
                "beta",
                name=f"beta_{parameter.name}",
                caption="The footing is sized anew for each value; the rest is nearest to Eom's case."
                + " As Eom's Fig. 14." * (parameter.name == "bearing_factor"),
                x=parameter.name,
                select=example.held(parameter.name, "site_test")
                | {"limit_state": _GUARDS.get(parameter.name, ["bearing", "sliding"])},
                **roles,
            )


def _against_the_paper(cube: xr.Dataset, example: Example) -> Iterator[Exhibit]:
    rows: list[list[Any]] = []
    for case in example.printed:
        depth, base = case["embedment"], cube.sel(case["cell"])
        bearing, sliding = (base.sel(limit_state=state) for state in ("bearing", "sliding"))
        rows.append(["bearing β (Fig. 4)", depth, _PRINTED_BEARING, *_betas(bearing)])
        if case["wider"] is not None:
            wider = cube.sel(case["wider"])
            name = "fall of bearing β, foundation COV 0.10 to 0.15"
            rows.append(
                [name, depth, f"about {_PRINTED_DROP}", *_betas(bearing, wider.sel(limit_state="bearing"))]
            )
        rows.append(["sliding β (Fig. 5)", depth, f"{_PRINTED_SLIDING}, extrapolated", *_betas(sliding)])
        if case["code"]:
            ratio = f"{1 / float(bearing['utilisation']):.3f}"
            rows.append(
                ["factored bearing capacity over demand", depth, "designed to the code", ratio, "", ""]
            )
    yield from comparison(
        "Eom (2014): printed and computed",
        rows,
        "For CPT, a COV of 0.10 in both soils and a loaded bridge. "
        "The paper states no embedment: with none "
        "the printed bearing β is nearly met, but the footing then falls well short of the bearing "
        "check. Its sliding β is extrapolated far beyond its samples. Its eq. 5 lacks a minus sign.",
        ["quantity", "embedment (m)", "printed", "computed", "FORM", "status"],
    )


def _betas(result: Any, less: Any = None) -> list[str]:
    """β, FORM's β and the status, or the differences of two results."""
    values = [float(result[name] - (0 if less is None else less[name])) for name in ("beta", "beta_form")]
    status = int(result["status"]) or (0 if less is None else int(less["status"]))
    return [*(f"{value:.2f}" for value in values), status_words(status)]


def _against_the_code(cube: xr.Dataset) -> Iterator[Exhibit]:
    outcome = Outcome(cube)
    names = [name for name in outcome.factors if name in _CODE_FACTORS]
    if not names:
        return
    rows = []
    for answer in outcome.answers(200):
        tests = _taken(answer, "site_test")
        code = {
            "bearing_factor": " or ".join(f"{CODE_BEARING_FACTOR[test]:.2f}" for test in tests),
            "sliding_factor": f"{CODE_SLIDING_FACTOR:.2f}",
        }
        pairs = [
            value for name in names for value in (code[name], round(float(answer[f"calibrated_{name}"]), 3))
        ]
        rows.append([*outcome.key(answer), *pairs, status_words(int(answer["calibration_status"]))])
    yield from comparison(
        "Resistance factors: the code's and the calibrated",
        rows,
        f"For a target β of {outcome.target}. The code's are AASHTO LRFD's as Eom (2014) quotes "
        "them; later editions differ. The calibrated ones are no proposal for a code.",
        [
            *outcome.key_headings,
            *(f"{name.removesuffix('_factor')}, {kind}" for name in names for kind in ("code", "calibrated")),
            "status",
        ],
    )


def with_code_factors(exhibit: Exhibit) -> Exhibit:
    """The curves of a calibrated resistance factor gain lines at the code's values."""
    if isinstance(exhibit, Curves) and (
        levels := _CODE_FACTORS.get(exhibit.name.removeprefix("calibrated_"))
    ):
        return replace(exhibit, title=f"{exhibit.title} beside the code's", hue="site_test", levels=levels)
    return exhibit
