"""The report of a traffic simulation."""

from collections.abc import Hashable, Iterator, Sequence
from functools import partial

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from relcore.exhibits.case import Case
from relcore.exhibits.governing import case_of, worst_place
from relcore.exhibits.labels import cell_label, untrusted
from relcore.exhibits.names import Names
from relcore.exhibits.presentation import Drawing, Exhibit, Table, Text, assumptions, comparison
from relcore.exhibits.reading import coordinate_of, grid_axes, how_many, is_swept, some_cells, values_of
from relcore.models.traffic_simulation.declarations import DESIGN_LOADS
from relcore.probability.extreme_fits import gev_level, gumbel_plot_positions

_LAST_VARIATE = np.log(1.001e4)
_LIMITS = (
    "The simulated effects are static, and lorries meet by chance alone: there are no convoys, and traffic "
    "does not grow."
)
_ASSUMPTIONS = (
    "Vehicles are drawn independently from the records, whose times, speeds and lanes are not used.",
    "Each drawn vehicle's weights are scaled by one normal factor, whose COV is among the parameters. On "
    "short spans this scatter and the few heaviest records decide the lifetime maximum.",
    "Lanes are independent, carry the same traffic, and move at one speed.",
    "Standard errors are those of the sampling. They leave out how well the records stand for the site, and "
    "the choice of the law where one is fitted to the block maxima.",
)
_DESIGN_WORDING = {
    "hl93": "HL-93 is static here too. It stands in each lane with that lane's factor, and has no multiple "
    "presence factor.",
    "lm1": "Load Model 1 of EN 1991-2 stands in notional lanes of 3 m, each with that lane's factor, and "
    "there is no remaining area. Its values include dynamic amplification, which the simulated effects lack.",
    "own": "The study's design load is static. Its whole vehicle and its lane load stand in each lane with "
    "that lane's factor, the lane load wherever it adds to the effect.",
}


def names(cube: xr.Dataset) -> Names:
    return {load: {"long_name": words} for load, words in DESIGN_LOADS.items()}


def _case(cube: xr.Dataset) -> Case:
    return Case(cube, "bias", highest=True)


def governing(cube: xr.Dataset) -> xr.DataArray:
    return _case(cube).value


def headline(cube: xr.Dataset) -> str:
    case, trusted = _case(cube), cube["status"] == 0
    if not trusted.any():
        return "No lifetime maximum can be trusted; see the status of the cells."
    if np.isnan(case.value):
        return "The study's design load has no effect with which to compare the lifetime maximum."
    own = case.amount("design_load") or "hl93"
    mean = _sampled(case.at(cube), "lifetime_mean")
    text = f"the mean of the largest effect in {case.amount('life', 'years')} is {mean} "
    text += f"{cube['lifetime_mean'].units}, or {float(case.value):.2f} times {DESIGN_LOADS[own]}."
    for load in (load for load in _design_loads(cube) if load != own):
        bias = cube["bias"].where(trusted & (coordinate_of(cube, "design_load") == load))
        if (place := worst_place(bias, highest=True)) is not None:
            highest = bias[place]
            text += f" It reaches {float(highest):.2f} times {DESIGN_LOADS[load]}{case_of(cube, highest)}."
    return case.opening(text, "life") + case.doubts()


def _design_loads(cube: xr.Dataset) -> list[str]:
    return [load or "hl93" for load in values_of(cube, "design_load")]


def _design_name(cube: xr.Dataset) -> str:
    first, *others = _design_loads(cube)
    return "the design load" if others else DESIGN_LOADS[first]


def _design_effect(cube: xr.Dataset) -> str:
    """Its name in the cube. Some stored cubes have HL-93 alone."""
    return "design_effect" if "design_effect" in cube else "hl93"


def exhibits(cube: xr.Dataset) -> Iterator[Exhibit]:
    case, design, unit = _case(cube), _design_name(cube), cube["lifetime_mean"].units
    yield Text("What limits this answer", [_LIMITS], topic="answer")
    col = next((axis for axis in ("design_load", "effect", "traffic") if is_swept(cube, axis)), "")
    curves = partial(case.curves, x="span", hue="life", col=col)
    yield from curves(f"Bias against {design}", "bias", levels={design: 1}, topic="answer")
    yield from curves("Mean lifetime maximum", "lifetime_mean")
    yield _maxima(case)
    dims = cube["annual_loc"].dims
    shown, checked = (list(some_cells(case.at(cube, *map(str, dims)), dims, n, case.value)) for n in (6, 200))
    yield Drawing(
        "Block maxima, and the law of the annual maximum",
        partial(_draw_gumbel_plot, shown, dims),
        name="gumbel_plot",
        caption="Dots are the block maxima of the simulated years. Solid lines come from the sampled rare "
        "events, and bend upward where a further lorry joins the governing event. Dashed lines are the "
        "annual law that other studies take, and run to 10,000 years. A Gumbel law would be straight."
        + how_many(shown, cube, dims),
    )
    yield Drawing(
        "The recorded vehicles and the influence lines",
        partial(_draw_inputs, cube, shown),
        name="inputs",
        size=(7.5, 3.2),
        topic="assumptions",
    )
    yield from comparison(
        "Simulation beside Campbell's theorem",
        [
            [
                *(cell_label(cell, dims), float(cell["campbell_mean"]), _sampled(cell, "effect_mean")),
                float(cell["campbell_variance"]),
                *(_sampled(cell, name) for name in ("poisson_variance", "effect_variance")),
            ]
            for cell in checked
        ],
        f"One lane, in {unit} and its square. The theorem's variance is for Poisson arrivals, which "
        "let vehicles overlap; the traffic itself keeps its gaps, and so varies less."
        + how_many(checked, cube, dims),
        [
            *("Case", "Mean: theorem", "Mean: simulated"),
            *("Variance: theorem", "Variance: Poisson arrivals", "Variance: the traffic"),
        ],
    )
    wording = [_DESIGN_WORDING[load] for load in _design_loads(cube)]
    yield assumptions(*_ASSUMPTIONS, *wording)


def _maxima(case: Case) -> Table:
    cube, unit = case.cube, case.cube["lifetime_mean"].units
    columns = {
        f"Mean ({unit})": cube["lifetime_mean"],
        f"Standard error ({unit})": cube["lifetime_mean_error"],
        f"Mean by a fit to the highest blocks ({unit})": cube["lifetime_tail_mean"],
        "COV": cube["lifetime_cov"],
        f"Design load ({unit})": cube[_design_effect(cube)],
        "Bias": cube["bias"],
    }
    if "annual_status" in cube and (cube["annual_status"] != cube["status"]).any():
        columns["Annual law trusted"] = (cube["annual_status"] == 0).drop_attrs(deep=False)
    caption = "The fit to the blocks is for comparison: it knows only the events of the simulated years."
    return case.table(
        "Lifetime maxima",
        columns,
        *map(str, cube["status"].dims),
        caption=caption * (values_of(cube, "fit") == ["rare_events"]),
        topic="results" if grid_axes(cube) else "answer",
    )


def _sampled(cell: xr.Dataset, name: str) -> str:
    parts = ((float(cell[name]), 4), (float(cell[f"{name}_error"]), 2))
    return " ± ".join(f"{float(f'{part:.{digits}g}'):,.12g}" for part, digits in parts)


def _draw_gumbel_plot(cells: list[xr.Dataset], dims: Sequence[Hashable], figure: Figure) -> None:
    axes = figure.subplots()
    for number, cell in enumerate(cells):
        maxima, design = (
            np.sort(cell["block_maximum"].dropna("block").values),
            float(cell[_design_effect(cell)]),
        )
        if not maxima.size:
            continue
        reduced = gumbel_plot_positions(maxima.size) - np.log(float(cell["blocks_per_year"]))
        # All of the upper tail, and enough of the rest to show its course.
        kept = np.unique(maxima.size - np.geomspace(1, maxima.size, 400).round().astype(int))
        label = cell_label(cell, dims) + untrusted(cell["status"], " (not trusted)")
        axes.plot(reduced[kept], maxima[kept] / design, ".", color=f"C{number}", label=label)
        start = reduced[0]
        if "return_level" in cell:
            years = np.log(cell["return_period"].values)
            within, start = (years >= reduced[0]) & (years <= _LAST_VARIATE), np.log(10)
            levels = cell["return_level"].values[within]
            axes.plot(years[within], levels / design, color=f"C{number}", linewidth=1)
        along = np.linspace(start, _LAST_VARIATE, 60)
        loc, scale, shape = (float(cell[f"annual_{name}"]) for name in ("loc", "scale", "shape"))
        axes.plot(along, gev_level(loc, scale, shape, along) / design, "--", color=f"C{number}", linewidth=1)
    axes.set(
        xlabel="reduced variate of the annual maximum, −ln(−ln F)",
        ylabel="load effect over the design load's",
    )
    if axes.lines:
        figure.legend(loc="outside lower center", ncols=2)


def _draw_inputs(cube: xr.Dataset, cells: list[xr.Dataset], figure: Figure) -> None:
    left, right = figure.subplots(1, 2)
    weights = cube["gross_weight"].values
    left.bar(weights, cube["vehicle_count"].values, 0.9 * (weights[1] - weights[0]), log=True)
    left.set(xlabel="gross weight (kN)", ylabel="recorded vehicles", ylim=(0.5, None))
    lines = {cell_label(cell, cube["line_length"].dims): cell for cell in cells}
    for label, cell in lines.items():
        right.plot(cell["along"] * float(cell["line_length"]), cell["influence"], label=label)
    unit = cube["influence"].units
    right.set(xlabel="position (m)", ylabel="influence ordinate" + f" ({unit})" * (unit != "1"))
    if len(lines) > 1:
        right.legend()
