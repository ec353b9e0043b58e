"""The report of the shear-building model."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from relcore.components.exhibits import density_assumptions, peak_assumptions
from relcore.components.ground_density import PAPER_INTENSITY
from relcore.exhibits.case import Case
from relcore.exhibits.labels import label, quoted
from relcore.exhibits.names import Names
from relcore.exhibits.presentation import Exhibit, Table, assumptions, comparison
from relcore.exhibits.reading import at, hold, resolved_study, side_by_side
from relcore.units import FOOT

_PAPER = {
    "storeys": 5,
    "damping": 0.05,
    "duration": 25,
    "approach": "poisson",
    "intensity": PAPER_INTENSITY,
    "ground_frequency": 15.5,
    "ground_damping": 0.642,
}
_USUAL = _PAPER | {"period": 1.0, "exceedance": 0.5, "intensity_damping": 0.0}
_PRINTED_UNIT = FOOT / 10_000
# Table 2: a column's heading, its exceedance, the methods to set beside it, and its values.
_PRINTED = (
    ("SRSS", 0.5, ("srss",), (310, 282, 236, 179, 102)),
    ("ABS", 0.5, ("abs",), (380, 319, 292, 246, 159)),
    ("Random vibration, 50 %", 0.5, ("uncoupled", "coupled", "time_history"), (380, 341, 290, 224, 130)),
    ("Random vibration, 10 %", 0.1, ("uncoupled", "coupled", "time_history"), (434, 389, 330, 251, 145)),
)
_PRINTED_RECORDS = {
    "mean": (353, 321, 283, 221, 133),
    "min": (243, 216, 190, 158, 109),
    "max": (587, 548, 476, 351, 187),
    "second": (442, 402, 333, 248, 152),
}
_STATISTICS = {"max": "greatest", "second": "second highest", "mean": "mean", "min": "least"}


def names(cube: xr.Dataset) -> Names:
    return {rule: {"long_name": rule.upper()} for rule in ("srss", "abs", "cqc")}


def _case(cube: xr.Dataset) -> Case:
    return Case(cube, "drift_ratio", highest=True, given={"analysis": "coupled"})


def governing(cube: xr.Dataset) -> xr.DataArray:
    return _case(cube).value


def headline(cube: xr.Dataset) -> str:
    case = _case(cube)
    text = (
        f"the drift by random vibration is {quoted(1000 * case.at('drift'))} mm, or "
        f"{quoted(case.value, '.2%')} of the height of storey {case.amount('storey')}. It is exceeded with a "
        f"probability of {case.amount('exceedance')} in {case.amount('duration', 's')} of shaking."
    )
    if "record_drift" in cube:
        recorded = _worst_record(case)
        record = f"record {recorded.amount('record')}" if "record" in cube.dims else "the record"
        text += f" Under {record} that storey drifts by {quoted(1000 * recorded.value)} mm."
    return case.opening(text, "exceedance", "duration") + case.doubts()


def _worst_record(case: Case) -> Case:
    return case.then("record_drift", highest=True, record_analysis="time_history")


def exhibits(cube: xr.Dataset) -> Iterator[Exhibit]:
    whole = _case(cube)
    storeys = slice(int(whole.at("mode_period").count()))
    case = _case(cube.isel(storey=storeys, mode=storeys))
    yield _by_storey(case, "Peak drift in mm", case.cube["drift"], "analysis", topic="answer")
    yield from case.curves("Storey drift by each method", case.cube["drift"], "storey", "analysis")
    largest = cube["drift_ratio"].max("storey", keep_attrs=True)
    title = "Largest drift ratio by random vibration"
    yield from whole.curves(title, largest, "period", "damping", name="drift_by_period")
    if storeys.stop > 1:
        shapes = case.at("mode_shape", "storey").isel(mode=slice(5))
        yield from case.curves("The first modes", shapes, "storey", "mode", name="modes")
    yield case.table("Modes", ("mode_period", "mode_mass"), "mode")
    if "record_drift" in cube:
        yield from _records(_worst_record(case))
    yield from _comparison(cube)
    yield assumptions(
        "The building is elastic, with rigid floors and the same damping ratio in every mode.",
        "Random vibration follows Amin and Ang (1969), with the modes coupled or uncoupled. It takes the "
        "response to be stationary throughout, which overstates the drift where the shaking is too short for "
        "the first mode to build up.",
        "SRSS, ABS and CQC combine the modes' peaks at the same probability of exceedance. CQC has the "
        "correlations of Der Kiureghian (1981).",
        "The time history starts from rest, under stationary motions drawn from the same density.",
        *density_assumptions(cube),
        *peak_assumptions(cube),
    )


def _by_storey(case: Case, title: str, drift: xr.DataArray, across: str, **options: Any) -> Table:
    in_mm = (1000 * drift).assign_attrs(drift.attrs)
    return case.table(title, {"drift": in_mm}, "storey", across=across, **options)


def _records(case: Case) -> Iterator[Exhibit]:
    cube = case.cube
    caption = "The rules use the record's own spectrum."
    caption += " Of the records, this one gives the largest drift." * (cube.sizes.get("record", 1) > 1)
    title = "Time history against the rules, under a record"
    yield from case.curves(title, cube["record_drift"], "storey", "record_analysis", caption=caption)
    yield _by_storey(case, "Peak drift in mm under a record", cube["record_drift"], "record_analysis")
    if "normalised_drift_mean" in cube:
        statistics = {label: cube[f"normalised_drift_{name}"] for name, label in _STATISTICS.items()}
        spread = side_by_side("statistic", statistics, long_name="peak storey drift")
        title = "Drift under records of one spectrum intensity"
        yield from case.curves(title, spread, "storey", "statistic", name="record_scatter")
        yield _by_storey(case, f"{title}, in mm", spread, "statistic")


def _paper_case(cube: xr.Dataset) -> xr.Dataset | None:
    """The cells of the uniform five-storey building of 1 s, under the paper's density."""
    study = resolved_study(cube)
    uniform = all(len(set(study["building"].get(name, [1]))) == 1 for name in ("masses", "stiffnesses"))
    case = at(cube, density="kanai_tajimi") or (
        None if study["inputs"].get("density") else at(cube, density="auto")
    )
    if case is None or not uniform or (case := at(case, **_PAPER)) is None:  # type: ignore[arg-type]
        return None
    case = hold(case, _USUAL, keep=("storey", "mode", "analysis", "exceedance"))
    periods = case["mode_period"].dropna("mode").values
    return case.isel(storey=slice(5)) if periods.shape == (5,) and abs(periods[0] - 1) < 1e-3 else None


def _comparison(cube: xr.Dataset) -> Iterator[Table]:
    if (case := _paper_case(cube)) is None:
        return
    rows: list[tuple[str | float, ...]] = []
    for heading, exceedance, analyses, printed in _PRINTED:
        if (cell := at(case, exceedance=exceedance)) is not None:
            rows.append((heading, "printed", *printed))
            for analysis in filter(cube["analysis"].values.__contains__, analyses):
                found = cell["drift"].sel(analysis=analysis).values / _PRINTED_UNIT
                rows.append((heading, f"computed: {label(cube['analysis'], analysis)}", *found))
    columns = ("Quantity", "Source", *(f"Storey {storey}" for storey in range(1, 6)))
    yield from comparison(
        "Amin and Ang (1969), Table 2: drift in 1e-4 ft",
        rows,
        "Their random-vibration columns lie about a fifth above what their own equations give. "
        "Eq. 9 swaps the σ of the response and of its rate, and eq. 11 should have 1 + 4β².",
        columns,
    )
    if "normalised_drift_mean" in cube:
        mean = case["normalised_drift_mean"].values
        rows = [
            (_STATISTICS[name].capitalize(), source, *values)
            for name in ("min", "second", "max")
            for source, values in (
                ("printed", np.divide(_PRINTED_RECORDS[name], _PRINTED_RECORDS["mean"])),
                ("computed", case[f"normalised_drift_{name}"].values / mean),
            )
        ]
        title = "Amin and Ang (1969), Table 2: drift under normalised records, over its mean"
        caption = "Their eight records are not this study's, so only the breadth of the range compares."
        yield from comparison(title, rows, caption, columns)
