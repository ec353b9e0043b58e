"""What the report shows of simulations: how well each was predicted, and how β settled."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from relcore.analysis.simulations.simulation import SHOWN_DIGITS, described
from relcore.exhibits.labels import held_caption
from relcore.exhibits.presentation import Drawing, Exhibit, Table, Text
from relcore.exhibits.reading import grid_axes, resolved_study
from relcore.status import Status

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

_MOST_PANELS, _MOST_FAULTS, _LOG_CHARACTERS = 6, 20, 200
_LEAST_ROOM = 0.1
_VERDICTS = {
    Status.OK: "passed",
    Status.CHECKS_FAILED: "failed",
    Status.NOT_CONVERGED: "too few runs",
}


def exhibits(cube: xr.Dataset) -> Iterator[Exhibit]:
    if "simulation_calls" not in cube:
        return
    specs = resolved_study(cube)["simulations"]
    yield _runs_table(cube, specs)
    yield Text(
        "Surrogates",
        [
            "Each simulation is replaced by a Gaussian process for each output, which serves all cells. "
            "Runs were placed where its doubt weighed most on any pf.",
            "The error of β combines that of sampling with that of the surrogates. A cell whose surrogate "
            "is less precise than the simulation's target_cov has the status 'not converged'.",
            "The check is a batch of runs that the surrogate had not seen, near the limit states and "
            "far from all other runs. Its errors widen the surrogate's own. "
            "It cannot show a region of failure that no run has touched.",
        ],
        topic="method",
    )
    outputs = [str(name) for name in cube["simulation_output"].values][:_MOST_PANELS]
    yield Drawing(
        "Predicted against true values",
        partial(_draw_predictions, cube, outputs),
        name="simulation_predictions",
        caption="Each run was predicted before the surrogate had seen it. The first runs have no prediction.",
        topic="method",
        size=(7.0, 3.6 * _rows(len(outputs))),
    )
    labels = [
        label for label in cube["limit_state"].values if cube["round_beta"].sel(limit_state=label).count()
    ]
    if labels := labels[:_MOST_PANELS]:
        middle = {axis: (cube.sizes[axis] - 1) // 2 for axis in grid_axes(cube)}
        yield Drawing(
            "β against the number of runs",
            partial(_draw_history, cube, labels),
            name="simulation_history",
            caption=f"{held_caption(cube.isel(middle))} The band "
            "is two of the surrogates' standard errors each way. These β come from small samples.".strip(),
            topic="method",
            size=(7.0, 3.2 * _rows(len(labels))),
        )
    if faults := json.loads(cube["simulation_faults"].attrs["runs"]):
        rows = [
            [
                one["run"],
                one["simulation"],
                described(one["inputs"], SHOWN_DIGITS),
                one["fault"],
                one["log"][-_LOG_CHARACTERS:],
            ]
            for one in faults[:_MOST_FAULTS]
        ]
        caption = f"{len(rows)} of {len(faults)}. The cube's simulation_faults has them in full."
        columns = ["Run", "Simulation", "Inputs", "Fault", "End of its log"]
        yield Table("Runs that gave no result", columns, rows, caption=caption, topic="method")


def _runs_table(cube: xr.Dataset, specs: Mapping[str, Any]) -> Table:
    rows = []
    for position, (name, spec) in enumerate(specs.items()):
        own = cube.sel(simulation=name)
        checks = int(cube["run_is_check"].values[cube["run_simulation"].values == position].sum())
        rows.append(
            [
                name,
                spec["python"]["path"] if spec["python"] else " ".join(spec["command"]),
                ", ".join(spec["outputs"]),
                _VERDICTS.get(Status(int(own["simulation_status"])), "unknown"),
                spec["max_calls"],
                int(own["simulation_calls"]),
                checks,
                int(own["simulation_faults"]),
            ]
        )
    columns = ["Simulation", "Model", "Outputs", "Check", "Budget", "Runs", "As checks", "With no result"]
    failing = ", ".join(name for name, spec in specs.items() if spec["on_fault"] == "failure")
    caption = f"A run of {failing} with no result counts as failure." if failing else ""
    return Table("Simulations", columns, rows, caption=caption, topic="method")


def _rows(panels: int) -> int:
    return -(-panels // 2)


def _panels(figure: Figure, count: int) -> list[Any]:
    return [figure.add_subplot(_rows(count), min(count, 2), number + 1) for number in range(count)]


def _draw_predictions(cube: xr.Dataset, outputs: list[str], figure: Figure) -> None:
    is_check = cube["run_is_check"].values == 1
    for axes, output in zip(panels := _panels(figure, len(outputs)), outputs, strict=True):
        true, predicted = (
            cube[name].sel(simulation_output=output).values for name in ("run_output", "run_predicted")
        )
        learning, checked = (np.isfinite(true + predicted) & kind for kind in (~is_check, is_check))
        if learning.any():
            axes.plot(
                true[learning], predicted[learning], "o", color="C0", ms=3.5, mfc="none", label="learning"
            )
        if checked.any():
            axes.plot(true[checked], predicted[checked], "D", color="C1", ms=4, label="check")
            axes.set_title(f"largest miss in a check: {np.abs(true - predicted)[checked].max():.2g}")
        if (shown := true[np.isfinite(true + predicted)]).size:
            ends = [shown.min(), shown.max()]
            axes.plot(ends, ends, color="0.5", lw=0.8, zorder=0, label="equal")
        axes.set(xlabel=f"true {output}", ylabel=f"predicted {output}")
        axes.locator_params(nbins=5)
    if panels[0].lines:
        panels[0].legend()


def _draw_history(cube: xr.Dataset, labels: list[str], figure: Figure) -> None:
    calls = cube["round_calls"].values
    for axes, label in zip(_panels(figure, len(labels)), labels, strict=True):
        beta, error = (
            cube[name].sel(limit_state=label).values for name in ("round_beta", "round_beta_error")
        )
        beta, error = (np.where(np.isfinite(values), values, np.nan) for values in (beta, error))
        (line,) = axes.plot(calls, beta, "o-", ms=3.5)
        axes.fill_between(calls, beta - 2 * error, beta + 2 * error, color=line.get_color(), alpha=0.2, lw=0)
        axes.set(xlabel="true runs", ylabel=f"{'last annual ' * ('year' in cube.dims)}β of {label}")
        if (known := beta[~np.isnan(beta)]).size:  # Neither a first vague band nor mere noise sets the scale.
            room = max(_LEAST_ROOM, 0.3 * np.ptp(known), 3 * np.nan_to_num(error[-1]))
            axes.set_ylim(known.min() - room, known.max() + room)
        axes.locator_params(axis="x", integer=True)
        axes.ticklabel_format(axis="y", useOffset=False)
