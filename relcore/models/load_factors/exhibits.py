"""The report of `load_factors`."""

from collections.abc import Iterator

import xarray as xr

from relcore.exhibits.case import Case
from relcore.exhibits.governing import beta_text
from relcore.exhibits.names import Names
from relcore.exhibits.presentation import Exhibit, Table, assumptions, comparison
from relcore.exhibits.reading import at, constant, grid_axes, is_swept
from relcore.models.load_factors.declarations import COMBINATIONS, LOAD_PARAMETERS, LOADS, TARGET

# The factors of each combination's loads, and then its design moment.
_PRINTED = {
    "D+L": (1.61, 2.13, 119),
    "D+W": (1.61, 1.96, 113),
    "D+E": (1.61, 2.08, 96.8),
    "D+L+W": (1.57, 1.97, 1.85, 177),
    "D+L+E": (1.58, 1.97, 1.97, 163),
}


def names(cube: xr.Dataset) -> Names:
    return {"m_of_n": {"long_name": "M of N"}}


def governing(cube: xr.Dataset) -> xr.DataArray:
    return Case(cube, "beta").value


def _largest_load(case: Case) -> Case:
    """The same cell of the grid, at the combination that needs most resistance."""
    cell = {str(axis): case.value[axis].item() for axis in case.cube["status"].dims}
    return Case(case.cube, "design_load", highest=True, given=cell)


def headline(cube: xr.Dataset) -> str:
    case = Case(cube, "beta")
    if case.at("status"):
        return f"No Gaussian resistance of this COV reaches the target{case.where()}."
    design = _largest_load(case)
    factors = zip(LOADS, design.at("load_factor").values, strict=True)
    terms = " + ".join(f"{factor:.2f} {load[0].upper()}" for load, factor in factors if factor > 0)
    gaussian, frechet = map(beta_text, design.at("beta", "load_model"))
    law = "Fréchet" if case.amount("load_model") == "frechet" else "Gaussian"
    return case.opening(
        f"the largest design load is {terms}. Over the life of which the loads are the maxima, its β is "
        f"{gaussian} with Gaussian loads, and {frechet} with Fréchet wind and earthquake. The lowest β of "
        f"any combination is {beta_text(case.value)}, for {case.amount('combination')} with {law} loads."
        + case.doubts()
    )


def exhibits(cube: xr.Dataset) -> Iterator[Exhibit]:
    case = Case(cube, "beta")
    columns = {load.capitalize(): cube["load_factor"].sel(load=load, drop=True) for load in LOADS}
    columns["Design load"] = cube["design_load"]
    for law, heading in (("gaussian", "β, Gaussian"), ("frechet", "β, Fréchet")):
        columns[heading] = cube["beta"].sel(load_model=law, drop=True)
    yield case.table(
        "Factors on the mean loads",
        columns,
        *map(str, cube["design_load"].dims),
        caption="The mean resistance must reach the design load, which is in the unit of the loads. Both β "
        "come from the general solver.",
        topic="answer",
    )
    combination = _largest_load(case).amount("combination")
    factors = cube["load_factor"].sel(combination=combination).isel(load=COMBINATIONS[combination])
    title = f"Load factors for {combination}"
    roles = ("cov_resistance", "load") if is_swept(cube, "cov_resistance") else ("load",)
    yield from case.curves(title, factors, *roles, name="load_factors")
    yield from case.curves(
        "The β that the factors give", "beta", "combination", "load_model", "cov_resistance"
    )
    cost = cube["total_cost"]
    cost = cost.where(cost < 3 * cost.min("element_beta"))
    caption = "Each curve ends at three times its least cost."
    title = "Expected cost against reliability"
    yield from case.curves(title, cost, "element_beta", "cost_coefficient", "system", caption=caption)
    if is_swept(cube, "cost_coefficient"):
        title = "Element reliability of least cost"
        yield from case.curves(title, "optimal_beta", "cost_coefficient", "cov_resistance", "system")
    caption = "Load and resistance each move k deviations from their means to their design values."
    yield from case.curves(
        "k against the COV of the load", "k_chart", "load_cov", "cov_resistance", caption=caption
    )
    yield case.table(
        "Systems of independent, equal elements",
        ("system_pf", "system_pf_leading", "needed_element_beta"),
        "system",
        caption=f"Each system has {case.amount('elements')} elements.",
    )
    yield from _comparison(cube)
    yield assumptions(
        "The factors are those of Tang, Shah and Benjamin (1969). They take all loads and the resistance as "
        "Gaussian, and multiply mean loads.",
        "Wind and earthquake never act together. Each load is its lifetime maximum, so each β and pf is for "
        "that life.",
        "The Fréchet check keeps each load's mean, COV and Pearson correlation.",
        "The cost is that of the governing combination, with the exact binomial pf of the system.",
        "The elements of a system fail independently, which a load that they share does not allow.",
    )


def _comparison(cube: xr.Dataset) -> Iterator[Table]:
    defaults = {parameter.name: parameter.default or 0.0 for parameter in LOAD_PARAMETERS}
    example = at(cube, **defaults)
    if example is None or constant(cube, TARGET.name) != TARGET.default:
        return
    example = example.isel(dict.fromkeys(grid_axes(cube), 0), missing_dims="ignore")
    rows: list[list[object]] = []
    for name, members in COMBINATIONS.items():
        case = example.sel(combination=name)
        labels = [*(f"{LOADS[member]} factor" for member in members), "design moment (kip·ft)"]
        computed = [*case.load_factor.values[members].tolist(), float(case.design_load)]
        rows += [
            [f"{name}: {label}", *pair] for label, *pair in zip(labels, _PRINTED[name], computed, strict=True)
        ]
    lowest = float(example.beta.sel(load_model="frechet").min())
    rows.append(["lowest β with Fréchet wind and earthquake", "about 3.72", lowest])
    yield from comparison(
        "Tang, Shah and Benjamin (1969): the portal frame",
        rows,
        "Eqs. 8 and 11 are garbled in the text; α = (1 + k·V·σ_L/σ_s)/(1 − k·V_R) is used. The "
        "printed D+E row does not follow from its own σ and k. The paper finds that the Fréchet model "
        "changes little.",
    )
