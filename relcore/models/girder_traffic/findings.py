"""Maeda's printed findings beside what a cube gives for his girders, traffic and steel."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from relcore.exhibits.reading import at, hold, resolved_study, value_in
from relcore.models.girder_traffic.declarations import GIRDERS, LIFE, LOADS, STEEL, TRAFFIC

_ORDER = ["ST-5", "ST-3", "ST-1", "ST-4", "ST-2"]
_CROSSOVER = 6e8
_LIFETIME_LOADS = 365 * 10_000 * 50
USUAL = {p.name: p.default for p in (*TRAFFIC, *STEEL, *LIFE)} | {"girder": "ST-5"}

Row = tuple[str, str, str, str]


def papers_case(cube: xr.Dataset) -> xr.Dataset | None:
    """The cube at the printed values, with other axes but `girder` held. None if it has no such cells."""
    study = resolved_study(cube)
    if {"span", "dead_stress", "design_truck"} & {*study["parameters"], *cube.coords}:
        return None
    curves = cube[["static_pf_curve", "fatigue_pf_curve", "crossover_loads", "curve_status"]]
    printed = {p.name: p.default for p in (*TRAFFIC, *STEEL) if p.default is not None}
    if (case := at(curves, lanes=2, **printed)) is None:
        return None
    if "girder" not in case.dims:
        case = hold(case, USUAL, ["load_count"])
        case = case.drop_vars("girder", errors="ignore").expand_dims(girder=[value_in(case, "girder")])
    return hold(case, {}, ["girder", "load_count"])


def findings(cube: xr.Dataset, case: xr.Dataset) -> Iterator[Row]:
    """The finding, what is printed, what is computed, and whether they agree."""
    cells = {name: case.sel(girder=name) for name in GIRDERS if name in case["girder"].values}
    cells = {name: cell for name, cell in cells.items() if not _near_lifetime(cell["curve_status"]).any()}
    static, fatigue = (
        {name: _at_lifetime(cube, cell, output) for name, cell in cells.items()}
        for output in ("static_pf", "fatigue_pf")
    )
    if len(cells) > 1:
        printed = [name for name in _ORDER if name in cells]
        for failure, pf in (("yielding", static), ("fatigue", fatigue)):
            order = sorted(pf, key=pf.__getitem__, reverse=True)
            yield (
                f"Order of risk: {failure}",
                ", ".join(printed),
                ", ".join(order),
                _verdict(order == printed),
            )
    if "ST-5" in cells:
        # He counts an outside girder's loads in its own lane, which has half of the vehicles.
        loads = float(cells["ST-5"]["crossover_loads"]) / 2
        computed, near = f"{loads:.2g}" if loads > 0 else "never", _CROSSOVER / 2 < loads < 2 * _CROSSOVER
        yield "ST-5: loads in its lane at which fatigue overtakes", "6e8", computed, _verdict(near)
    for name in cells:
        governs = static[name] > fatigue[name]
        computed = f"{'yielding' if governs else 'fatigue'} (pf {static[name]:.2g} to yield, "
        computed += f"{fatigue[name]:.2g} by fatigue)"
        yield f"{name}: what governs at 10,000 a day for 50 years", "yielding", computed, _verdict(governs)


def _near_lifetime(curve: xr.DataArray) -> xr.DataArray:
    return curve.sel(load_count=slice(_LIFETIME_LOADS / 2, 2 * _LIFETIME_LOADS))


def _at_lifetime(cube: xr.Dataset, cell: xr.Dataset, output: str) -> float:
    """The cube's own value where it has a trusted cell with that traffic, and else read off the curve."""
    place = {dim: cell[dim].item() for dim in cube["crossover_loads"].dims}
    own = at(cube[[output, "status"]].sel(place), loads=str(LOADS.default), vehicles_per_day=10_000, life=50)
    if own is not None and own[output].size == 1 and not own["status"].any():
        return float(own[output].values.item())
    curve = cell[f"{output}_curve"]
    logs = np.log(np.maximum(curve.values, 1e-300))
    return float(np.exp(np.interp(np.log(_LIFETIME_LOADS), np.log(curve["load_count"].values), logs)))


def _verdict(agrees: bool) -> str:
    return "comes out" if agrees else "does not come out"
