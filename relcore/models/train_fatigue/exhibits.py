"""What a study of trains shows."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from relcore.components.exhibits import DETAIL_WORDS, detail_assumptions
from relcore.exhibits.case import Case
from relcore.exhibits.governing import beta_text
from relcore.exhibits.labels import held_caption, quoted, value_range
from relcore.exhibits.names import Names
from relcore.exhibits.presentation import Drawing, Exhibit, Text, assumptions, comparison
from relcore.exhibits.reading import is_swept, side_by_side, some_cells, values_of
from relcore.fatigue.other_counts import COUNTINGS, every_count
from relcore.models.train_fatigue.findings import CLOSE, finding_rows

_RIPPLE, _RIPPLE_WAVES = 0.03, 300
_LIVES = {
    "life": "summed over trains",
    "lognormal_life": "lognormal shortcut",
    "code_life": "EN 1993-1-9",
    "code_dynamic_life": "EN 1993-1-9 with EN 1991-2's factor",
}
# A result by the Eurocodes is shown only where it differs from this one.
_BESIDE = {"code_passages": "passages_to_failure", "code_life": "life", "code_dynamic_life": "code_life"}


def names(cube: xr.Dataset) -> Names:
    return DETAIL_WORDS


def _case(cube: xr.Dataset) -> Case:
    if "life" in cube:
        return Case(cube, "beta")
    if cube["passages_to_failure"].notnull().any():
        return Case(cube, "passages_to_failure")
    return Case(cube, "equivalent_cycles", highest=True)


def governing(cube: xr.Dataset) -> xr.DataArray:
    return _case(cube).value


def _shown(cube: xr.Dataset, *names: str) -> list[str]:
    def is_new(name: str) -> bool:
        return not np.allclose(cube[name], cube[_BESIDE[name]], rtol=1e-9, equal_nan=True)

    return [name for name in names if name in cube and (name not in _BESIDE or is_new(name))]


def headline(cube: xr.Dataset) -> str:
    case = _case(cube)
    return case.opening(_life(case) if "life" in cube else _passage(case), "service_life") + case.doubts()


def _passage(case: Case) -> str:
    train = f" of the train '{case.amount('train')}'" if "train" in case.cube.dims else ""
    text = f"one passage{train} does the damage of {quoted(case.at('equivalent_cycles'))} cycles of its "
    text += "largest range."
    if _shown(case.cube, "code_passages"):
        own, code = (quoted(case.at(name)) for name in ("passages_to_failure", "code_passages"))
        text += (
            f" The detail endures {own} passages on the study's S-N curve, and {code} on that of EN 1993-1-9."
        )
    return text


def _life(case: Case) -> str:
    def years(name: str) -> str:
        life = case.at(name)
        return "unlimited" if np.isposinf(life) else f"{quoted(life, ',.1f')} years"

    text = f"the fatigue life is {years('life')}, and β is {beta_text(case.value)} over a service life of "
    text += f"{case.amount('service_life', 'years')}."
    if on_the_curve := _shown(case.cube, "code_life"):
        text += f" On the S-N curve of EN 1993-1-9 the life is {years('code_life')}."
    if _shown(case.cube, "code_dynamic_life"):
        text += (
            f" With {'that curve' if on_the_curve else 'the curve of EN 1993-1-9'} and the dynamic factor "
        )
        text += f"of EN 1991-2 at {case.amount('speed', 'km/h')} it is {years('code_dynamic_life')}."
    return text


def exhibits(cube: xr.Dataset) -> Iterator[Exhibit]:
    case = _case(cube)
    if "life" in cube:
        yield from _reliability(case)
    outputs = ("moment_range", "stress_range", "equivalent_cycles", "passages_to_failure", "code_passages")
    yield case.table("One passage", _shown(cube, *outputs), "train", topic="answer")
    caption = "The cycles of the largest range that do the damage of the whole passage."
    title = "Equivalent cycles of one passage"
    yield from case.curves(title, "equivalent_cycles", "span", "train", caption=caption, topic="answer")
    yield from case.curves(
        "Span–life curves",
        "itoh_passages",
        "span",
        "train",
        "sleeper_spacing",
        name="span_life",
        caption="As in Itoh (1969), the girder stands two million cycles of each train's largest point-load "
        "moment. Spreading by the track lowers the true moment on short spans.",
    )
    harshest = case.then("passages_to_failure")
    if is_swept(cube, "section"):
        title = "Equivalent cycles at each section"
        yield from harshest.curves(title, "equivalent_cycles", "span", "section", name="sections")
    history = harshest.at(["travel", "moment"], "span")
    along = history["span"].dims if "span" in history.coords else ()
    history = history.sortby("span") if along else history
    held = held_caption(history) + " That train does most damage in a passage." * is_swept(cube, "train")
    spans, more = (list(some_cells(history, along, most, case.value)) for most in (4, 40))
    yield Drawing(
        "Moment during one passage",
        partial(_draw_histories, spans),
        name="moment_history",
        caption=held,
        size=(7.0, 1.0 + 1.1 * len(spans)),
    )
    yield Drawing(
        "Why only the range-pair count will do",
        partial(_draw_counts, more),
        name="counting_methods",
        caption="Damage at slope 5 by each count, over that by the range-pair (rainflow) count. Peaks and "
        "level crossings do not say which valley belongs to which peak, so they invent ranges. Simple "
        f"ranges are cut up by a small vibration, and lose the large ones. {held_caption(history)}",
        topic="method",
        size=(7.0, 3.6),
    )
    yield from comparison(
        "The four findings of Itoh (1969)",
        finding_rows(cube),
        "Equivalent cycles at mid-span, for slope 5 and point loads. Itoh prints no axle "
        "layouts, so the trains are this study's. The first finding holds only where axle loads are "
        "equal. His lognormal factor is misprinted: S₀ lacks its square.",
        ("Finding", "Train", "Spans (m)", "Itoh", "Computed", f"Spans within {CLOSE:.0%}"),
    )
    yield assumptions(*_assumptions(cube))


def _reliability(case: Case) -> Iterator[Exhibit]:
    point = (
        "The moment is static, so resonance is not covered. β rests on the COVs under Parameters, whose "
        "defaults are assumptions, and no inspection is counted."
    )
    yield Text("What limits this answer", [point], topic="answer")
    lives = _shown(case.cube, *_LIVES)
    caption = f"β and the probability are for {case.amount('service_life', 'years')}."
    yield case.quantities("Life and reliability", (*lives, "damage", "beta", "pf"), caption, "answer")
    title = "Fatigue reliability over the service life"
    yield from case.curves(title, "beta", "span", "service_life", topic="answer")
    arrays = {_LIVES[name]: case.cube[name] for name in lives}
    yield from case.curves(
        "Life under the mix of trains",
        side_by_side("method", arrays),
        "span",
        "method",
        name="life",
        caption="The shortcut takes the trains' equivalent stresses as lognormal, on one S-N line.",
    )


def _assumptions(cube: xr.Dataset) -> list[str]:
    points = [
        "One track crosses a simply supported span. The moment is static: resonance is not modelled, and the "
        "dynamic factor scales every range alike.",
        "Each train is alone on the bridge, and its moment starts and ends at zero.",
        *detail_assumptions(cube),
    ]
    if values_of(cube, "sleeper_spacing") != [0]:
        points.append("Rail and sleepers turn each axle into three loads that move with it.")
    if "code_life" in cube:
        points.append(
            "The lives by EN 1993-1-9 use Miner's rule on its curve for direct stress, with the cut-off and "
            "no partial factors. The dynamic factor of EN 1991-2 is that of its Annex D, for fatigue: "
            f"{value_range(cube['code_dynamic_factor'], '.3f')} here. It takes the place of the study's own "
            f"factor of {value_range(cube['applied_dynamic_factor'], '.3f')}, which all other results have."
        )
    if "beta" in cube:
        points.append(
            "Strength, stress and the damage sum at failure are independent and lognormal, and each keeps "
            "one value for life. Growth multiplies the number of trains each year, and not their loads."
        )
    return points


def _draw_histories(spans: list[xr.Dataset], figure: Figure) -> None:
    panels = figure.subplots(len(spans), sharex=True, squeeze=False)[:, 0]
    for axes, one in zip(panels, spans, strict=True):
        axes.plot(one["travel"], one["moment"], linewidth=1)
        if "span" in one.coords:
            axes.set_title(f"span {float(one['span']):.3g} m", loc="left")
    panels[-1].set_xlabel("travel of the first axle (m)")
    figure.supylabel("bending moment (kN m)", size="medium")


def _draw_counts(spans: list[xr.Dataset], figure: Figure) -> None:
    panels = figure.subplots(1, 2, sharey=True)
    titles = ("Static moment", f"With a vibration of {_RIPPLE:.0%}")
    for axes, ripple, title in zip(panels, (0.0, _RIPPLE), titles, strict=True):
        ratios = np.array(
            [_damage_ratios(one["travel"].values, one["moment"].values, ripple) for one in spans]
        )
        for name, ratio in zip(COUNTINGS, ratios.T, strict=True):
            label = name.replace("_", " ")
            if len(spans) > 1:
                axes.loglog([float(one["span"]) for one in spans], ratio, marker=".", label=label)
                axes.set_xlabel("span (m)")
            else:
                axes.semilogy([label], ratio, "o", label=label)
        axes.set_title(title)
    panels[0].set_ylabel("damage over that by rainflow")
    if len(spans) > 1:
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)


def _damage_ratios(travel: np.ndarray, moment: np.ndarray, ripple: float) -> np.ndarray:
    x = np.union1d(travel, np.linspace(travel[0], travel[-1], 8 * _RIPPLE_WAVES + 1))
    # Rounding keeps a plateau flat, where the last bit would otherwise make peaks.
    signal = np.interp(x, travel, moment / moment.max()).round(10)
    signal += ripple * np.sin(2 * np.pi * _RIPPLE_WAVES * (x - x[0]) / np.ptp(x))
    spectra = every_count(signal, float(np.trapezoid(signal, x) / np.ptp(x))).values()
    sums = np.array([spectrum.range_sum(5.0) for spectrum in spectra])
    return sums / sums[0]
