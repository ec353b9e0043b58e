"""The plain analysis of limit states: β, pf, design points and sensitivities in every cell."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from relcore.analysis.limit_states.sensitivity import Derivatives, variance_shares
from relcore.analysis.limit_states.systems import system_bounds
from relcore.analysis.model import Coordinate, Output, Part
from relcore.analysis.wrapping import Analysis
from relcore.errors import suggestion
from relcore.reliability.estimates import Method
from relcore.study.cells import Cells

if TYPE_CHECKING:
    import xarray as xr

    from relcore.analysis.limit_states.model import ReliabilityModel

_STATES, _VARIABLES = ("limit_state",), ("limit_state", "variable")
OUTPUTS = (
    Output("beta", "1", "reliability index β", _STATES, error="beta_error"),
    Output("beta_error", "1", "standard error of β from sampling", _STATES, may_be_nan=True),
    Output("pf", "1", "probability of failure", _STATES, log_scale=True),
    Output("pf_cov", "1", "coefficient of variation of pf from sampling", _STATES, may_be_nan=True),
    Output("beta_form", "1", "first-order reliability index", _STATES, may_be_nan=True),
    Output("method", "1", "method that gave pf", _STATES, "int8", Method),
    Output("evaluations", "1", "evaluations of the limit state", _STATES, "int64"),
    Output("undefined_share", "1", "share of pf at which g is undefined", _STATES, may_be_nan=True),
    Output("alpha", "1", "sensitivity factor α (negative for a resistance)", _VARIABLES, may_be_nan=True),
    Output("design_point", "1", "design point, in each variable's own units", _VARIABLES, may_be_nan=True),
)
BREITUNG = Output("beta_breitung", "1", "second-order β by Breitung's formula", _STATES, may_be_nan=True)
BOUNDS = tuple(
    Output(f"pf_{side}", "1", f"{side} bound of a system's pf", _STATES, log_scale=True, may_be_nan=True)
    for side in ("lower", "upper")
)
DERIVATIVE = Output(
    "beta_derivative", "1", "dβ/dθ, per unit of θ", ("limit_state", "parameter"), may_be_nan=True
)
_FROM_ESTIMATES = ("status", "beta", "beta_error", "pf", "pf_cov", "method", "evaluations", "undefined_share")
_FROM_SOLUTION = ("beta_form", "beta_breitung", "alpha", "design_point")


class Indices(Analysis):
    """Gives the part `main`."""

    def __init__(self, model: ReliabilityModel[Any, Any]) -> None:
        self.model, self.study = model, model.study

    def check(self) -> None:
        study = self.study
        for number, name in enumerate(study.file.sensitivities):
            if name not in study.numeric_names or name in study.file.sensitivities[:number]:
                cause = f"'{name}' is repeated, or is no numeric parameter; "
                cause += suggestion(name, study.numeric_names)
                raise study.document.error(("sensitivities", number), cause)
        for axis in {"limit_state", "variable", "parameter", "grid_axis"}.intersection(study.axes):
            raise study.error(axis, f"the cube has its own dimension '{axis}'; rename the axis")

    def parts(self) -> Sequence[Part]:
        outputs = [
            *OUTPUTS,
            *([BREITUNG] if self.model.options.method == "sorm" else []),
            *(BOUNDS if self.model.systems else []),
            *([DERIVATIVE] if self.study.file.sensitivities else []),
        ]
        block_cells = 16384 if self.model.options.method == "form" else 512
        block_cells = max(block_cells // (len(self.model.labels) * (1 + len(self.model.variables) // 10)), 1)
        return [Part("main", outputs, self._compute, None, block_cells, _STATES, ignores=("calibrate",))]

    def coordinates(self) -> Mapping[str, Coordinate]:
        coordinates = {
            "limit_state": Coordinate(self.model.labels, "1", "limit state"),
            "variable": Coordinate(list(self.model.variables), "1", "random variable"),
            "parameter": Coordinate(self.study.file.sensitivities, "1", "parameter θ"),
            "grid_axis": Coordinate(list(self.study.axes), "1", "axis of the grid"),
        }
        return {name: coordinate for name, coordinate in coordinates.items() if np.size(coordinate.values)}

    def summarise(self, cube: xr.Dataset) -> Mapping[str, xr.DataArray]:
        import xarray as xr

        if not self.study.axes:
            return {}
        beta, status = cube.variables["beta"], cube.variables["status"]
        by_label = ({"limit_state": index} for index in range(len(self.model.labels)))
        shares = np.stack([variance_shares(beta[label], status[label]) for label in by_label], axis=1)
        return {
            f"variance_share_{kind}": xr.DataArray(
                values,
                dims=("limit_state", "grid_axis"),
                attrs={"units": "1", "long_name": f"share of the variance of β, {label}"},
            )
            for kind, label, values in zip(("first", "total"), ("first-order", "total"), shares, strict=True)
        }

    def _compute(self, cells: Cells) -> dict[str, Any]:
        solutions = {label: self.model.solve(label, cells) for label in self.model.limit_states}
        solutions |= {
            label: self.model.solve_system(label, cells, self.model.options, solutions)
            for label in self.model.systems
        }
        columns = []
        for label, solution in solutions.items():
            column = {name: getattr(solution.estimates, name) for name in _FROM_ESTIMATES}
            column |= {name: getattr(solution, name) for name in _FROM_SOLUTION}
            column["pf_lower"] = column["pf_upper"] = np.full(cells.size, np.nan)
            if label in self.model.systems:
                column["pf_lower"], column["pf_upper"] = system_bounds(self.model.systems[label], solutions)
            if parameters := self.study.file.sensitivities:
                u = solution.points.u[self.model.positions_of(self.model.solved_variables(label))]
                derivatives = Derivatives(
                    partial(self.model.problem, label),
                    partial(self.model.solve, label),
                    self.model.options,
                    label in self.model.systems,
                )
                column["beta_derivative"] = np.stack(
                    [
                        derivatives.at(self.model.with_values(cells, name), name, u, solution)
                        for name in parameters
                    ],
                    axis=1,
                )
            columns.append(column)
        return {name: np.stack([column[name] for column in columns], axis=1) for name in columns[0]}


def undefined_note(label: str, share: float, where: str = "") -> str:
    return (
        f"g of {label} is undefined on up to {100 * share:.2g} % of pf{where}. That is too little to matter, "
        "and it counts as the rarer outcome. `undefined_share` holds the share of each cell."
    )
