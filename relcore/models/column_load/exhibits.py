"""The report of the column model."""

from collections.abc import Iterator

import xarray as xr

from relcore.exhibits.case import Case
from relcore.exhibits.labels import quoted
from relcore.exhibits.presentation import Exhibit, assumptions


def _case(cube: xr.Dataset) -> Case:
    return Case(cube, "variance_ratio", highest=True)


def governing(cube: xr.Dataset) -> xr.DataArray:
    return _case(cube).value


def headline(cube: xr.Dataset) -> str:
    case = _case(cube)
    return (
        f"The column load's variance is up to {quoted(case.value)} times that of independent floors"
        f"{case.where()}. Its mean is then {quoted(case.at('column_mean'), '.4g')} kN, with a deviation of "
        f"{quoted(case.at('column_std'), '.4g')} kN. The characteristic load of each floor is "
        f"{quoted(case.at('reduction'), '.0%')} of a single floor's.{case.doubts()}"
    )


def exhibits(cube: xr.Dataset) -> Iterator[Exhibit]:
    case = _case(cube)
    yield from case.curves("What independence misses", "variance_ratio", "floors", "std_among")
    yield from case.curves("Live-load reduction", "reduction", "floors", "std_among")
    yield assumptions(
        "As in Cornell (1969), a floor's load is the building's own level plus an independent deviation.",
        "Loads are those at one point in time, and not the largest of a life.",
        "Characteristic loads are fractiles of gamma distributions with these means and deviations.",
    )
