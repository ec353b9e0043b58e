"""The report of the record-spectrum model."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from relcore.components.exhibits import in_g
from relcore.exhibits.case import Case
from relcore.exhibits.labels import held_at, quoted
from relcore.exhibits.presentation import Exhibit, assumptions, comparison
from relcore.exhibits.reading import hold, is_swept, side_by_side

_USUAL = {"damping": 0.05, "hardening": 0.0, "intensity_damping": 0.0}
_TABULATED_PERIODS = (0.05, 0.1, 0.2, 0.3, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5, 10)
# Amin and Ang's Table 2, first storey: the average and the range under eight normalised records.
_PRINTED_AVERAGE, _PRINTED_RANGE = 353, (("Least", "sd_min", 243), ("Greatest", "sd_max", 587))


def _case(cube: xr.Dataset) -> Case:
    return Case(cube, "psa", highest=True, given=_USUAL)


def governing(cube: xr.Dataset) -> xr.DataArray:
    return _case(cube).value


def headline(cube: xr.Dataset) -> str:
    case, highest = _case(cube), Case(cube, "psa", highest=True)
    text = f"The pseudo-acceleration {'peaks at' if cube['psa'].size > 1 else 'is'} {_peak(case)}"
    text += f", where the ground's peak is {quoted(in_g(case.at('pga')))} g."
    if "sd_cov" in cube:
        text += f" The {cube.sizes['record']} records, scaled to one intensity, have a COV of "
        text += f"{quoted(case.at('sd_cov'), '.0%')} there."
    if highest.value > case.value:
        text += f" At another damping it reaches {_peak(highest)}."
    return text + case.doubts()


def _peak(case: Case) -> str:
    record = f" under record {case.amount('record')}" if "record" in case.cube.dims else ""
    return f"{quoted(in_g(case.value))} g{record}{case.where()}"


def exhibits(cube: xr.Dataset) -> Iterator[Exhibit]:
    case, hue = _case(cube), "record" if is_swept(cube, "record") else "damping"
    yield from case.curves("Pseudo-acceleration spectrum", in_g(cube["psa"]), "period", hue)
    yield from case.curves("Pseudo-velocity spectrum", "psv", "period", hue, log_y=True)
    yield from case.curves("Displacement spectrum", "sd", "period", hue)
    rows = _tabulated(case)
    spectra = {"Sd (m)": rows["sd"], "PSV (m/s)": rows["psv"], "PSA (m/s²)": rows["psa"]}
    yield case.table("Elastic spectrum", spectra | {"PSA (g)": in_g(rows["psa"])}, "period")
    if "sd_cov" in cube:
        yield from _scatter(case)
    if "ductility" in cube:
        yield from _yielding(case.then("ductility", highest=True))
    yield case.table("Records", ("samples", "dt", "pga", "spectrum_intensity", "scale_factor"), "record")
    yield assumptions(*_assumptions(cube))


def _tabulated(case: Case) -> xr.Dataset:
    """The cube at the periods that are nearest to round ones, and at that of the case."""
    if case.cube.sizes.get("period", 1) <= len(_TABULATED_PERIODS):
        return case.cube
    wanted = (*_TABULATED_PERIODS, float(case.value["period"]))
    return case.cube.isel(
        period=np.unique([np.abs(case.cube["period"].values - one).argmin() for one in wanted])
    )


def _scatter(case: Case) -> Iterator[Exhibit]:
    cube = case.cube
    statistics = {"greatest": "sd_max", "mean": "sd_mean", "median": "sd_median", "least": "sd_min"}
    spectra = {label: cube[name] for label, name in statistics.items()}
    spread = side_by_side("statistic", spectra, long_name="spectral displacement")
    title = "Records scaled to one spectrum intensity"
    yield from case.curves(title, spread, "period", "statistic", name="normalised")
    both = {"normalised": cube["sd_cov"], "as given": cube["sd_cov_unscaled"]}
    yield from case.curves(
        "Scatter among the records",
        side_by_side("records", both, long_name="COV of Sd"),
        "period",
        "records",
        name="scatter",
        caption="Equal spectrum intensity fixes the area under the spectrum, and not its shape.",
    )
    cell = hold(cube[["sd_mean", "sd_min", "sd_max"]], _USUAL | {"period": 1.0})
    rows = [
        (f"{word} response over the mean", printed / _PRINTED_AVERAGE, float(cell[name] / cell["sd_mean"]))
        for word, name, printed in _PRINTED_RANGE
    ]
    yield from comparison(
        "Amin and Ang (1969): scatter of normalised records",
        rows,
        "Printed: the first storey of their building, which follows its first mode of 1 s at 5 % "
        f"damping, under their eight records. Computed: this study's {cube.sizes['record']} records"
        f"{held_at(cell)}. The records differ, so only the breadth of the range can be compared.",
    )


def _yielding(case: Case) -> Iterator[Exhibit]:
    cube = case.cube
    strength = "strength" if "strength" in cube.coords else "strength_ratio"
    names = ("ductility", "inelastic_sd", "residual_displacement", "absorbed_energy", "input_energy")
    yield case.table("Elasto-plastic response", names, strength)
    share = (cube["absorbed_energy"] / cube["input_energy"]).assign_attrs(
        long_name="share of the input energy absorbed by yielding", units="1", status_variable="status"
    )
    roles = ("period", strength)
    yield from case.curves("Ductility demand", "ductility", *roles, levels={"first yield": 1.0})
    caption = "Mazilu (1969) rests a structure's safety in an earthquake on its reserve of this energy."
    yield from case.curves("Energy absorbed by yielding", "absorbed_energy", *roles, caption=caption)
    yield from case.curves(
        "Yielding's share of the earthquake's energy", share, *roles, name="absorbed_share"
    )


def _assumptions(cube: xr.Dataset) -> Iterator[str]:
    yield (
        "The oscillator starts at rest, and the ground's acceleration is linear between samples. Each step "
        "is solved exactly, as by Nigam and Jennings (1969), and peaks between samples count."
    )
    yield "Records are neither filtered nor corrected, but a K-NET file loses its mean."
    if later := int((cube["sd_after"] > 1.005 * cube["sd"]).sum()):
        yield (
            f"Sd is the peak during the record. In {later:,} of {cube['sd'].size:,} cells the free vibration "
            "after it goes further: see 'sd_after', or add still ground with 'pad' beside the file's path."
        )
    if "spectrum_intensity" in cube:
        yield (
            "Spectrum intensity is the area under the pseudo-velocity spectrum from 0.1 to 2.5 s. Only the "
            "normalised spectra and their scatter are scaled by it. All else is for the records as given."
        )
    if "ductility" in cube:
        yield (
            "The yielding spring is bilinear, with kinematic hardening and no loss of strength or stiffness. "
            "Damping keeps its elastic coefficient, and gravity does not act on the displaced mass."
        )
