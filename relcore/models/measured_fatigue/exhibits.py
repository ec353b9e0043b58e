"""What a study of a measured history shows."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from relcore.components.exhibits import DETAIL_WORDS, detail_assumptions
from relcore.exhibits.case import Case
from relcore.exhibits.labels import axis_label, quoted
from relcore.exhibits.names import Names
from relcore.exhibits.presentation import Drawing, Exhibit, Table, Text, assumptions
from relcore.exhibits.reading import is_swept, side_by_side, values_of

_ESTIMATES = {"rainflow count": "", "narrow band": "narrow_band_", "Dirlik": "dirlik_"}
_RESIDUES = {"half": "count as half cycles", "repeat": "are closed as if the record repeated"}


def names(cube: xr.Dataset) -> Names:
    return DETAIL_WORDS


def _case(cube: xr.Dataset) -> Case:
    if "life" in cube and cube["life"].notnull().any():
        return Case(cube, "remaining_life")
    return Case(cube, "damage" if "damage" in cube else "equivalent_cycles", highest=True)


def governing(cube: xr.Dataset) -> xr.DataArray:
    return _case(cube).value


def headline(cube: xr.Dataset) -> str:
    case = _case(cube)
    largest = f"{quoted(cube['largest_range'], '.4g')} {cube['largest_range'].attrs['units']}"
    text = f"the record holds {quoted(case.at('cycles'), ',.10g')} cycles, the largest of {largest}"
    if "damage" in cube:
        text += f", and does a damage of {quoted(case.at('damage'))}"
    if case.value.name == "remaining_life":
        life, left, age = quoted(case.at("life"), ",.1f"), float(case.value), case.amount("age")
        rest = "which is used up" if left <= 0 else f"of which {quoted(left, ',.1f')} remain"
        text += ". The life is unlimited" if left == np.inf else f". The life is {life} years"
        text += f", {rest} at an age of {age} years" * (age != "0" and left < np.inf)
    return f"{case.opening(text)}.{case.doubts()}"


def exhibits(cube: xr.Dataset) -> Iterator[Exhibit]:
    case = _case(cube)
    if case.value.name == "remaining_life":
        yield from _lives(case)
    yield _estimates(case)
    if is_swept(cube["range_sum"], "slope"):
        yield from case.curves(
            "Equivalent cycles of the largest range", "equivalent_cycles", "slope", log_y=True
        )
    yield Drawing("The record", partial(_draw_history, cube), name="history", size=(7.0, 2.8))
    statistics = [cube[name] for name in ("samples", "duration", "mean", "deviation", "largest_range")]
    yield Table(
        "Statistics of the record",
        ("Quantity", "Value"),
        [(axis_label(data), data.values.item()) for data in statistics if not data.isnull()],
        caption="These, the counts and the spectrum are what Frýba (1969) took of measured stresses.",
    )
    if float(cube["largest_range"]) > 0:
        yield Drawing(
            "Rainflow cycles by range and mean",
            partial(_draw_ranges, cube),
            name="ranges",
            caption="Without the gate, and with the residue as half cycles. The damage sums are not binned.",
            size=(7.0, 3.2),
        )
        yield Drawing(
            "Level crossings, and the ranges that each count finds",
            partial(_draw_counts, cube),
            name="counting_methods",
            caption="Itoh (1969) accepts only the range-pair (rainflow) count. Peaks and level crossings do "
            "not say which valley belongs to which peak, and simple ranges are cut up by small vibrations.",
            topic="method",
            size=(7.0, 3.2),
        )
    if (cube["spectral_density"] > 0).any():
        title, draw = "Autocorrelation and spectral density", partial(_draw_spectrum, cube)
        yield Drawing(title, draw, name="spectrum", size=(7.0, 3.0))
    yield assumptions(*_assumptions(case))


def _lives(case: Case) -> Iterator[Exhibit]:
    cube = case.cube
    point = (
        "The record stands for all traffic, past and future. The lives have no scatter and no partial "
        "factor, so they come with no probability."
    )
    yield Text("What limits this answer", [point], topic="answer")
    if np.isfinite(cube["life"]).any():
        yield from case.curves("Fatigue life", "life", "detail_category", "curve", "slope", topic="answer")
    is_aged = values_of(cube, "age") != [0]
    lives = {"Life (years)": cube["life"]} | (
        {"Remaining (years)": cube["remaining_life"]} if is_aged else {}
    )
    axes = [str(axis) for axis in cube["remaining_life"].dims if axis != "curve"]
    caption = "A negative remainder is the time since the life was used up." * is_aged
    yield case.table("Fatigue lives", lives, *axes, across="curve", caption=caption, topic="answer")


def _estimates(case: Case) -> Table:
    cube, slope = case.cube, case.amount("slope")
    headings = {"range_sum": f"Σ n·range^m in ({cube['largest_range'].attrs['units']})^m", "damage": "Damage"}
    columns = {}
    for name in (name for name in headings if name in cube):
        estimates = {label: case.at(prefix + name) for label, prefix in _ESTIMATES.items()}
        columns[headings[name]] = last = side_by_side("method", estimates)
    columns["Over the counted"] = last / last.isel(method=0, drop=True).where(lambda counted: counted > 0)
    caption = f"The slope m is {slope}."
    if cube["spectrum_status"]:
        caption += " The two estimates are not trusted, as the times are uneven."
    return case.table("Counted, and estimated from the spectral density", columns, "method", caption=caption)


def _assumptions(case: Case) -> Iterator[str]:
    cube = case.cube
    residues = " or ".join(_RESIDUES[name] for name in values_of(cube, "residue"))
    yield f"Cycles are counted by the rainflow method of ASTM E1049. Ranges that never close {residues}."
    yield "The signal is not filtered, so drift and temperature count. Ranges below the gate are dropped."
    yield (
        "The narrow-band and Dirlik estimates take the signal as stationary and Gaussian. A record of "
        "separate trains is neither, so they serve only as a comparison: every life comes from the count."
    )
    if "damage" in cube:
        yield "The stress at the detail is in proportion to the signal."
        yield from detail_assumptions(cube)


def _label(axes: Axes, x: xr.DataArray, y: xr.DataArray) -> None:
    axes.set(xlabel=axis_label(x), ylabel=axis_label(y))


def _draw_history(cube: xr.Dataset, figure: Figure) -> None:
    axes = figure.subplots()
    axes.fill_between(cube["time"], cube["signal_min"], cube["signal_max"], color="C0", linewidth=0.7)
    axes.axhline(float(cube["mean"]), color="C1", linewidth=1, linestyle="--", label="mean")
    axes.set(xlabel=axis_label(cube["time"]), ylabel=f"signal ({cube['mean'].attrs['units']})")
    figure.legend(loc="outside right upper")


def _draw_ranges(cube: xr.Dataset, figure: Figure) -> None:
    left, right = figure.subplots(1, 2)
    ranges, matrix = cube["range"], cube["rainflow_matrix"].values
    left.bar(ranges, cube["range_histogram"], 2 * float(ranges[0]), log=True)
    left.set_ylim(bottom=0.3)
    _label(left, ranges, cube["range_histogram"])
    column, row = np.nonzero(matrix)
    dots = right.scatter(
        ranges.values[column], cube["cycle_mean"].values[row], 14, matrix[column, row], marker="s", norm="log"
    )
    _label(right, ranges, cube["cycle_mean"])
    figure.colorbar(dots, label="rainflow cycles")


def _draw_counts(cube: xr.Dataset, figure: Figure) -> None:
    left, right = figure.subplots(1, 2)
    left.semilogy(cube["level"], cube["upcrossings"].where(cube["upcrossings"] > 0).fillna(0.3))
    left.set_ylim(bottom=0.5)
    _label(left, cube["level"], cube["upcrossings"])
    for name in cube["counting"].values:
        style = {"linewidth": 2.5} if name == "rainflow" else {"linewidth": 1.2}
        right.step(
            cube["range"],
            cube["exceedances"].sel(counting=name),
            where="mid",
            label=name.replace("_", " "),
            **style,
        )
    right.set_yscale("log")
    right.set_ylim(bottom=0.3)
    _label(right, cube["range"], cube["exceedances"])
    figure.legend(loc="outside lower center", ncols=4)


def _draw_spectrum(cube: xr.Dataset, figure: Figure) -> None:
    left, right = figure.subplots(1, 2)
    left.plot(cube["lag"], cube["autocorrelation"], linewidth=1)
    _label(left, cube["lag"], cube["autocorrelation"])
    right.loglog(cube["frequency"][1:], cube["spectral_density"][1:], linewidth=1)
    _label(right, cube["frequency"], cube["spectral_density"])
