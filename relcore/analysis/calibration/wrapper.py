"""Calibration, as an analysis that wraps any reliability problem."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from relcore.analysis.calibration.groups import BY_LIMIT_STATE, Factor
from relcore.analysis.calibration.request import Request
from relcore.analysis.calibration.schema import CalibrateSpec
from relcore.analysis.model import Coordinate, Model, Output, Part
from relcore.analysis.wrapping import Analysis, Reliability
from relcore.arrays import Floats, Ints
from relcore.reliability.calibration.factors import calibrate
from relcore.reliability.calibration.goal import Betas, Goal
from relcore.reliability.calibration.partial import partial_factors
from relcore.reliability.estimates import Estimates, Options
from relcore.status import Status
from relcore.study.cells import Cells

_UNSAMPLED = ("form", "sorm")
_AFTER = ("beta_after", "beta_after_error", "beta_after_status", "partial_factor", "resistance_ratio")
# A calibration with so many situations and so few blocks shares each block's solutions among the workers.
_MANY_SITUATIONS, _FEW_BLOCKS = 16, 8


class Calibration(Analysis):
    """Adds the part `calibration` over the axes that are not pooled."""

    def __init__(self, spec: CalibrateSpec, model: Model[Any, Any], problem: Reliability) -> None:
        self.model, self.study, self.problem = model, model.study, problem
        self.labels, self.options = list(problem.labels), problem.options
        self.request = Request(spec, model.study, problem)

    def check(self) -> None:
        self.request.check(lambda cells: self.problem.check_trial(cells, self.request.labels))

    def notes(self) -> Sequence[str]:
        notes, spec = [], self.request.spec
        for name in filter(spec.factors.__contains__, self.study.assumed):
            notes.append(
                f"The study gives {name} no value, so β before is at {self.study.constants[name]:g}."
            )
        if not spec.limit_state and len(self.labels) > 1:
            notes.append(
                f"The calibration follows the lowest β of {', '.join(self.labels)}; "
                "set calibrate.limit_state to choose one."
            )
        if self.options.method in _UNSAMPLED:
            notes.append(
                f"The calibration rests on {self.options.method.upper()} alone, as the study asks; "
                "the method 'auto' would check it by sampling."
            )
        return notes

    def parts(self) -> Sequence[Part]:
        request = self.request
        situations = 2048 if self.options.method in _UNSAMPLED else 32
        block_cells = max(situations // (request.situations * len(request.bounds.low)), 1)
        answers = self.study.size // request.situations
        spreads = request.situations >= _MANY_SITUATIONS and answers <= _FEW_BLOCKS * block_cells
        outputs = self._outputs()
        return [Part("calibration", outputs, self._calibrate, request.unpooled, block_cells, spreads=spreads)]

    def coordinates(self) -> Mapping[str, Coordinate]:
        """A column that groups a factor becomes a dimension."""
        grouped = (factor for factor in self.request.factors.values() if factor.by in self.study.axis_of)
        return {
            by: Coordinate(factor.groups, self.study.parameters[by].units, self.study.parameters[by].meaning)
            for factor in grouped
            if (by := str(factor.by)) not in self.study.axes
        }

    def attributes(self) -> Mapping[str, Mapping[str, Any]]:
        attributes = {name: {"status_variable": "beta_after_status"} for name in _AFTER}
        attributes["beta_after"]["limit_states"] = json.dumps(self.request.spec.limit_state)
        return attributes

    def _outputs(self) -> list[Output]:
        output = partial(Output, may_be_nan=True)
        outputs, by_state = [], ("limit_state",) * (self.request.states > 1)
        for name, factor in self.request.factors.items():
            parameter, error = self.study.parameters[name], f"optimal_{name}_error"
            units, meaning = parameter.units, parameter.meaning
            own = partial(output, units=units, dims=(factor.by,) if factor.by else ())
            outputs += [
                own(
                    f"calibrated_{name}",
                    long_name=f"calibrated {meaning}",
                    error=error if self.request.steps is None else None,
                ),
                own(f"optimal_{name}", long_name=f"best {meaning} within its bounds, unrounded", error=error),
                own(error, long_name=f"standard error of the best {meaning} from sampling"),
                own(f"optimal_{name}_from", long_name=f"least {meaning} on the same step of β"),
                own(f"optimal_{name}_to", long_name=f"greatest {meaning} on the same step of β"),
                output(
                    f"beta_slope_{name}",
                    "1" if units == "1" else f"1/({units})",
                    f"mean dβ/d {name}",
                    (factor.by,) if factor.by else by_state,
                ),
            ]
        pooled = tuple(self.request.pooled)
        states = (*pooled, "limit_state")
        return [
            *outputs,
            output(
                "beta_after", "1", "reliability index β after calibration", states, error="beta_after_error"
            ),
            output("beta_after_error", "1", "standard error of β after calibration", states),
            Output("beta_after_status", "1", "status of β after calibration", states, "int8", Status),
            Output("beta_target", "1", "target reliability index", pooled),
            Output("calibration_weight", "1", "weight of the design situation", pooled),
            output("partial_factor", "1", "design point over nominal value", (*states, "variable")),
            output("resistance_ratio", "1", "required resistance, after over before calibration", states),
        ]

    def designs(self, cells: Cells) -> dict[str, Cells]:
        """For each limit state, every situation of these cells with its calibrated factors."""
        request = self.request
        unknowns, before = self._search(cells, request.goal(cells)).nearest, request.in_situations(cells)
        return {label: before.replace(**request.factor_values(label, unknowns)) for label in self.labels}

    def _search(self, cells: Cells, goal: Goal) -> Any:
        checked = partial(self._betas, cells, self.request.options)
        rough = partial(self._betas, cells, replace(self.options, method="form"))
        return calibrate(checked, rough, goal, self.request.bounds, self.request.steps)

    def _calibrate(self, cells: Cells) -> dict[str, Any]:
        request = self.request
        goal = request.goal(cells)
        result = self._search(cells, goal)
        shape = (cells.size, *(len(values) for values in request.pooled.values()))
        values: dict[str, Any] = {
            "calibration_status": result.status,
            "beta_target": goal.target[:, :: request.states].reshape(shape),
            "calibration_weight": (request.states * goal.weight[:, :: request.states]).reshape(shape),
        }
        for name, factor in request.factors.items():
            found = {
                f"calibrated_{name}": result.factors,
                f"optimal_{name}": result.optimum,
                f"optimal_{name}_error": result.error,
                f"optimal_{name}_from": result.edges[0],
                f"optimal_{name}_to": result.edges[1],
            }
            values |= {
                key: self._laid_out(factor.by, array[:, factor.unknowns]) for key, array in found.items()
            }
            values[f"beta_slope_{name}"] = self._mean_slope(factor, goal.weight, result.slopes)
        after = self._after(cells, result.nearest)
        return values | {name: array.reshape(*shape, *array.shape[1:]) for name, array in after.items()}

    def _laid_out(self, by: str | None, values: Floats) -> Floats:
        """Values (n, groups) along the cube's dimension, on which other limit states may stand too."""
        if by != BY_LIMIT_STATE:
            return values if by else values[:, 0]
        by_label = np.full((len(values), len(self.labels)), np.nan)
        by_label[:, [self.labels.index(label) for label in self.request.labels]] = values
        return by_label

    def _mean_slope(self, factor: Factor, weight: Floats, slopes: Floats) -> Floats:
        """Over the situations of each group, or else apart for each limit state if several are named."""
        request, states = self.request, self.request.states
        if factor.by:
            unknown = np.stack([factor.unknown_of[label] for label in request.labels[:states]], axis=1)
            weights = weight[:, :, None] * (unknown.reshape(-1, 1) == factor.unknowns)
            means = (weights * slopes[:, :, factor.unknowns]).sum(axis=1) / weights.sum(axis=1)
            return self._laid_out(factor.by, means)
        weighted = (weight * slopes[:, :, factor.unknowns[0]]).reshape(len(slopes), -1, states)
        return self._laid_out(BY_LIMIT_STATE if states > 1 else None, states * weighted.sum(axis=1))

    def _solved(
        self, label: str, cells: Cells, rows: Ints, unknowns: Floats, options: Options
    ) -> dict[str, Any]:
        """One limit state in every situation of the `rows` of cells, each with its unknowns.

        Trials that differ in one group's factor share the other groups' designs, which are solved once.
        """
        request = self.request
        factors = request.factor_values(label, unknowns)
        places = (rows[:, None] * request.situations + np.arange(request.situations)).ravel()
        designs = np.column_stack([places, *factors.values()])
        _, first, position = np.unique(designs, axis=0, return_index=True, return_inverse=True)
        trial = request.in_situations(cells).take(places[first])
        trial = trial.replace(**{name: values[first] for name, values in factors.items()})
        work, (least, most) = self.model.work, (2048, 16384) if options.method in _UNSAMPLED else (8, 256)
        size = int(np.clip(-(-trial.size // work.count), least, most))
        batches = np.array_split(np.arange(trial.size), -(-trial.size // size))
        calls = [(label, trial.take(batch), options) for batch in batches]
        solved = work.map(_solve_in, calls) if len(calls) > 1 else [self._solve(*calls[0])]
        return {key: np.concatenate([one[key] for one in solved])[position.ravel()] for key in solved[0]}

    def _solve(self, label: str, cells: Cells, options: Options) -> dict[str, Any]:
        solution = self.problem.solve(label, cells, options)
        estimates = solution.estimates
        return {
            "beta": estimates.beta,
            "error": estimates.beta_error,
            "status": self._status(estimates),
            "design_point": solution.design_point,
        }

    def _status(self, estimates: Estimates) -> Ints:
        """A precision that the study did not ask for need not be met."""
        asked = min(self.request.spec.pf_cov or 1.0, self.options.target_cov)
        suffices = (estimates.status == Status.PRECISION_NOT_MET) & (estimates.cov <= asked)
        return np.where(suffices, Status.OK, estimates.status)

    def _betas(self, cells: Cells, options: Options, rows: Ints, factors: Floats) -> Betas:
        request = self.request
        if not rows.size:
            empty = np.empty((0, request.situations * request.states))
            return Betas(empty, empty, empty.astype(bool))
        solved = [self._solved(label, cells, rows, factors, options) for label in request.labels]
        beta, error, status = (
            np.stack([s[key] for s in solved], axis=1) for key in ("beta", "error", "status")
        )
        trusted = status == Status.OK
        if not request.spec.limit_state:
            lowest = beta.argmin(axis=1)[:, None]
            beta, error = (np.take_along_axis(array, lowest, axis=1) for array in (beta, error))
            trusted = trusted.all(axis=1)
        return Betas(*(array.reshape(len(rows), -1) for array in (beta, error, trusted)))

    def _after(self, cells: Cells, unknowns: Floats) -> dict[str, Any]:
        request, rows, columns = self.request, np.arange(cells.size), []
        before = request.in_situations(cells)
        for label in self.labels:
            options = request.options if label in request.labels else self.options
            solved = self._solved(label, cells, rows, unknowns, options)
            after = before.replace(**request.factor_values(label, unknowns))
            factors = partial_factors(solved["design_point"], self.problem.reference_values(after))
            ratio = self.problem.resistance_ratio(label, before, after)
            columns.append((solved["beta"], solved["error"], solved["status"], factors, ratio))
        by_output = zip(_AFTER, zip(*columns, strict=True), strict=True)
        return {name: np.stack(values, axis=1) for name, values in by_output}


def _solve_in(model: Any, label: str, cells: Cells, options: Options) -> dict[str, Any]:
    """On a worker, whose copy of the model has a calibration of its own."""
    (calibration,) = (analysis for analysis in model.analyses if isinstance(analysis, Calibration))
    return calibration._solve(label, cells, options)
