"""The report of the girder model."""

from collections.abc import Hashable, Iterator, Sequence
from functools import partial
from textwrap import fill

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from relcore.analysis.limit_states.variable_table import variable_table
from relcore.exhibits.governing import (
    case_of,
    left_out,
    worst_cell,
)
from relcore.exhibits.labels import cell_label, held_at, number, quoted, untrusted
from relcore.exhibits.names import named
from relcore.exhibits.presentation import (
    Curves,
    Drawing,
    Equation,
    Exhibit,
    Formulas,
    Table,
    Text,
    assumptions,
    comparison,
)
from relcore.exhibits.reading import how_many, some_cells, values_of
from relcore.models.girder_traffic.findings import USUAL, findings, papers_case

_LOWEST = 1e-15
_MOST_CURVES, _MOST_PANELS = 6, 4
_VEHICLES = {"heavy": "heavy truck", "light": "light truck", "car": "car"}
_METHOD = (
    "The distribution of peaks is found by importance sampling of the vehicles on the span, and checked "
    "against a direct simulation of the traffic. The probabilities of failure are integrals over it."
)
_LIMIT_STATES = (
    Equation(
        "g_yielding",
        "f_y - (sigma_D + S_max)",
        "the lognormal yield stress against the highest peak of the life",
    ),
    Equation("g_fatigue", "Delta - D", "Δ is lognormal with a median of 1"),
    Equation(
        "D",
        "n * E(S_0**m) / (2e6 * f**m)",
        "Miner's sum of n loads, for the fatigue strength f and the slope m",
    ),
    Equation(
        "S_0", "S / (1 - sigma_D / sigma_u)", "a peak S as a cycle from zero, for the tensile strength σ_u"
    ),
)
_ASSUMPTIONS = (
    "Vehicles are point loads with independent weights. A headway is the occupied length plus an exponential "
    "gap, and lanes are independent. The number of loads counts the vehicles of all lanes.",
    "Maeda gives no section moduli. Unless the study gives one, the girder is sized so that dead load and "
    "the design load in every lane, with an impact of 20/(50 + span), reach the allowable stress. That load "
    "is 13.75 t and 0.9625 t/m on each lane in the 20 t class, and in proportion to the truck in others.",
    "He gives no lateral distribution. By default an outside girder takes 0.55 of its own lane and none of "
    "the other, and an inside girder 0.45 of each.",
    "At another span than his, dead over live design stress grows with the span to the power 0.9.",
    "One yield stress meets all loads, and peaks are independent.",
    "Each peak is one cycle up from the dead load, corrected to a cycle from zero on Goodman's line. The S-N "
    "line runs on below the fatigue limit, as in his eq. 6. His scatter of life is read as that of log₁₀.",
)


def names(cube: xr.Dataset) -> dict[str, dict[str, str]]:
    weights = {
        f"W_{kind}": {"long_name": f"weight of a {vehicle}", "units": "t"}
        for kind, vehicle in _VEHICLES.items()
    }
    steel = {
        "f_y": {"long_name": "yield stress", "units": "MPa"},
        "Delta": {"long_name": "Miner's sum at failure"},
    }
    return weights | steel


def governing(cube: xr.Dataset) -> xr.DataArray:
    lowest = (worst_cell(cube, name)[name] for name in ("static_beta", "fatigue_beta"))
    return min(lowest, key=lambda beta: float(beta.fillna(float("inf"))))


def headline(cube: xr.Dataset) -> str:
    first, second = (worst_cell(cube, name, highest=True)[name] for name in ("static_pf", "fatigue_pf"))
    cases = [case_of(cube, pf) for pf in (first, second)]
    yielding, fatigue = (f"{'at most ' * bool(cases[0])}{quoted(pf, '.2g')}" for pf in (first, second))
    if cases[0] == cases[1]:
        fatigue += f", both in the governing case{cases[0]}" * bool(cases[0])
    else:
        yielding, fatigue = yielding + cases[0], fatigue + cases[1]
    doubt = left_out(cube, "static_pf", highest=True)
    return f"The probability of yielding is {yielding}, and that of fatigue failure {fatigue}.{doubt}"


def exhibits(cube: xr.Dataset) -> Iterator[Exhibit]:
    dims, worst = cube["status"].dims, governing(cube)
    if numeric := [str(dim) for dim in dims if dim != "girder" and cube.sizes[dim] > 1]:
        x = "span" if "span" in numeric else max(numeric, key=cube.sizes.__getitem__)
        hue = next((dim for dim in ("life", "loads", *numeric) if dim in numeric and dim != x), "girder")
        for name, title in (("static", "yielding"), ("fatigue", "fatigue")):
            yield Curves(
                f"Reliability index for {title}",
                f"{name}_beta",
                x=x,
                hue=hue,
                col="girder" if hue != "girder" and "girder" in dims else None,
            )
    curve_dims = cube["crossover_loads"].dims
    shown = list(some_cells(cube, curve_dims, _MOST_CURVES * _MOST_PANELS, worst))
    yield Drawing(
        "Probability of failure against the number of loads",
        partial(_draw_risk, shown, curve_dims),
        name="pf_against_loads",
        caption="As in Maeda's Fig. 4: dashed for yielding, and solid for fatigue. "
        "Untrusted points are left out." + how_many(shown, cube, curve_dims),
        topic="answer",
        size=_size(shown, curve_dims),
    )
    peak_dims = cube["girder_span"].dims
    girders = list(some_cells(cube, peak_dims, _MOST_CURVES * 2, worst))
    yield Drawing(
        "Distribution of peak stress",
        partial(_draw_peaks, girders, peak_dims),
        name="peak_stress",
        caption="As in his Fig. 3. Lines are from importance sampling, and dots from direct simulation."
        + how_many(girders, cube, peak_dims),
        size=_size(girders, peak_dims),
    )
    cells = list(some_cells(cube, dims, 200, worst))
    names = ("static_pf", "fatigue_pf", "damage", "crossover_loads")
    yield Table(
        "Probabilities of failure",
        ("Case", "Yielding", "Fatigue", "Miner's sum", "Loads until fatigue governs", "Trusted"),
        [(cell_label(cell, dims), *(float(cell[n]) for n in names), not cell["status"]) for cell in cells],
        caption=how_many(cells, cube, dims).strip(),
    )
    if (case := papers_case(cube)) is not None:
        yield from comparison(
            "Maeda (1973)",
            findings(cube, case),
            f"His girders, traffic and steel{held_at(case)}, under the assumptions stated here. "
            "Orders are at 10,000 vehicles a day, both lanes together, for 50 years. A number of loads comes "
            "out if it is within a factor of 2.",
            ("Finding", "Printed", "Computed", "Verdict"),
        )
    sizes = [f"girder_{name}" for name in ("span", "dead_stress", "modulus", "impact")]
    yield Formulas(
        "Limit states", _LIMIT_STATES, caption="Failure is g ≤ 0. σ_D is the stress from dead load."
    )
    yield Table(
        "The girders",
        ("Case", "Span (m)", "Dead load stress (MPa)", "Section modulus (m³)", "Impact"),
        [
            (cell_label(cell, peak_dims), *(float(cell[name]) for name in sizes))
            for cell in some_cells(cube, peak_dims, 200)
        ],
        topic="assumptions",
    )
    yield _variables(cube)
    yield assumptions(*_ASSUMPTIONS)
    yield Text("Method", [_METHOD], topic="method")


def _variables(cube: xr.Dataset) -> Table:
    spread = " or ".join(map(number, values_of(cube, "log10_std_life")))
    variables = {
        "f_y": {"dist": "lognormal", "mean": "yield_stress", "cov": "yield_cov"},
        "Delta": {"dist": f"lognormal, with a median of 1 and a deviation of {spread} in log₁₀"},
    }
    for kind in _VEHICLES:
        law = {"dist": "normal, cut off at zero", "mean": f"{kind}_weight", "std": f"{kind}_weight_std"}
        variables[f"W_{kind}"] = law
    for own in variables.values():
        given = [name for name in own.values() if name in USUAL] or ["log10_std_life"]
        is_printed = all(values_of(cube, name) == [USUAL[name]] for name in given)
        own["source"] = "after Maeda (1973)" if is_printed else "this study"
    return variable_table(named(cube, names(cube)), variables)


def _groups(cells: list[xr.Dataset], dims: Sequence[Hashable]) -> list[list[xr.Dataset]]:
    """The cells of each panel. Where it can, a panel holds all values of the last dimension."""
    last = len({cell[dims[-1]].item() for cell in cells}) if dims else 1
    size = last if last <= _MOST_CURVES < len(cells) <= last * _MOST_PANELS else _MOST_CURVES
    return [cells[start : start + size] for start in range(0, len(cells), size)]


def _size(cells: list[xr.Dataset], dims: Sequence[Hashable]) -> tuple[float, float]:
    count = len(_groups(cells, dims))
    return 7.0, 4.2 if count == 1 else 0.6 + 2.1 * count


def _panels(
    figure: Figure, cells: list[xr.Dataset], dims: Sequence[Hashable], x: str, y: str
) -> Iterator[tuple[Axes, xr.Dataset, str]]:
    """Each cell with its panel and its colour. A panel gets its legend when its cells are drawn."""
    groups = _groups(cells, dims)
    for axes, group in zip(figure.subplots(len(groups), squeeze=False)[:, 0], groups, strict=True):
        yield from ((axes, cell, f"C{step}") for step, cell in enumerate(group))
        axes.set(ylim=(_LOWEST, 2), yscale="log", ylabel=fill(y, 30 if len(groups) > 1 else 60))
        axes.margins(x=0)
        if dims:
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    axes.set_xlabel(x)


def _draw_risk(cells: list[xr.Dataset], dims: Sequence[Hashable], figure: Figure) -> None:
    labels = "number of loads (vehicles in all lanes)", "probability of failure"
    for axes, cell, colour in _panels(figure, cells, dims, *labels):
        for name, style, label in (("static", "--", None), ("fatigue", "-", cell_label(cell, dims))):
            pf = cell[f"{name}_pf_curve"].where(cell["curve_status"] == 0)
            axes.semilogx(cell["load_count"], pf, style, color=colour, label=label)
    kinds = [Line2D([], [], linestyle=style, color="grey") for style in ("--", "-")]
    figure.legend(kinds, ["yielding", "fatigue"], loc="outside lower center", ncols=2)


def _draw_peaks(cells: list[xr.Dataset], dims: Sequence[Hashable], figure: Figure) -> None:
    labels = "stress from live load and impact (MPa)", "probability of a higher peak, per vehicle"
    for axes, cell, colour in _panels(figure, cells, dims, *labels):
        label = cell_label(cell, dims) + untrusted(cell["peaks_status"], " (not trusted)")
        axes.plot(cell["stress"], cell["exceedance"], color=colour, label=label)
        axes.plot(cell["stress"][::2], cell["simulated_exceedance"][::2], ".", color=colour)
