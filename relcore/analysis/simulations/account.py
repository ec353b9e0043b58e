"""What the cube holds of the simulations: every run, what was predicted for it, and how β settled."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from relcore.analysis.model import Coordinate, Output, Part
from relcore.analysis.simulations.learner import Entry
from relcore.analysis.simulations.learning import Learned
from relcore.analysis.simulations.simulation import SHOWN_DIGITS, described
from relcore.analysis.simulations.wrapper import Simulated
from relcore.analysis.wrapping import Analysis
from relcore.status import Status
from relcore.study.cells import Cells

_EACH, _RUNS = ("simulation",), ("simulation_run",)
_VALUES, _ROUNDS = (*_RUNS, "simulation_output"), ("simulation_round", "limit_state")
DIMENSIONS = (*_EACH, *_VALUES, "simulation_round", "simulation_input")
OUTPUTS = (
    Output("simulation_calls", "1", "true runs behind the results", _EACH, "int64"),
    Output("simulation_faults", "1", "runs that gave no result", _EACH, "int64"),
    Output("run_simulation", "1", "position of the run's simulation", _RUNS, "int64"),
    Output("run_is_check", "1", "1 for a run that checked the surrogate", _RUNS, "int8"),
    Output("run_input", "1", "input of the run", (*_RUNS, "simulation_input"), may_be_nan=True),
    Output("run_output", "1", "true output of the run", _VALUES, may_be_nan=True),
    Output("run_predicted", "1", "output as predicted before the run", _VALUES, may_be_nan=True),
    Output("round_calls", "1", "true runs so far", _ROUNDS[:1], "int64"),
    *Output("round_beta", "1", "β of the middle cell while learning", _ROUNDS, may_be_nan=True).with_error(
        "the surrogates' part of its standard error"
    ),
)


class Account(Analysis):
    """Adds the part `simulation`, which has no axis of the grid."""

    def __init__(self, model: Simulated) -> None:
        self._model, simulations = model, model.simulations.values()
        self._inputs = list(
            dict.fromkeys(one.name for simulation in simulations for one in simulation.inputs)
        )
        self._outputs = [output for simulation in simulations for output in simulation.outputs]

    def parts(self) -> Sequence[Part]:
        return [Part("simulation", OUTPUTS, self._compute, uses=(), status_dims=_EACH)]

    def coordinates(self) -> Mapping[str, Coordinate]:
        return {
            "simulation": Coordinate(list(self._model.simulations), "1", "simulation"),
            "simulation_input": Coordinate(self._inputs, "1", "input of a simulation"),
            "simulation_output": Coordinate(self._outputs, "1", "output of a simulation"),
            "simulation_run": Coordinate(1 + np.arange(len(self._entries)), "1", "run"),
            "simulation_round": Coordinate(1 + np.arange(len(self._learned().history)), "1", "round"),
        }

    def attributes(self) -> Mapping[str, Mapping[str, Any]]:
        faults = [
            {"run": number, "simulation": name, "inputs": run.arguments, "fault": run.fault, "log": run.log}
            for number, (name, entry) in enumerate(self._entries, 1)
            if (run := entry.run).fault
        ]
        simulations = self._model.simulations.values()
        choices = {one.name: list(one.choices) for each in simulations for one in each.inputs if one.choices}
        return {
            "simulation_faults": {"runs": json.dumps(faults)},
            "run_input": {"choices": json.dumps(choices)},
        }

    def notes(self) -> Sequence[str]:
        learned, notes = self._learned(), []
        for name, simulation in self._model.simulations.items():
            entries, status = learned.entries[name], learned.surrogates[name].status
            if faults := [entry.run for entry in entries if entry.run.fault]:
                meaning = (
                    "They count as failure"
                    if simulation.faults_fail
                    else "Cells that they affect are flagged"
                )
                notes.append(
                    f"{len(faults)} of the {len(entries)} runs of {name} gave no result. {meaning}. "
                    f"The first was at {described(faults[0].arguments, SHOWN_DIGITS)}: {faults[0].fault}."
                )
            if status == Status.CHECKS_FAILED:
                notes.append(
                    f"Fresh runs of {name} contradict its surrogate, so no cell that uses it is trusted."
                )
            if learned.is_spent[name]:
                notes.append(
                    f"{name} has spent its budget of {simulation.max_calls} runs. "
                    "If cells are flagged, raise max_calls: no run is repeated."
                )
        return notes

    def _learned(self) -> Learned:
        return self._model.prepared.learned

    @property
    def _entries(self) -> list[tuple[str, Entry]]:
        return [(name, entry) for name, entries in self._learned().entries.items() for entry in entries]

    def _compute(self, cells: Cells) -> dict[str, Any]:
        learned, entries, names = self._learned(), self._entries, list(self._model.simulations)
        inputs = np.full((len(entries), len(self._inputs)), np.nan)
        true, predicted = np.full((2, len(entries), len(self._outputs)), np.nan)
        for row, (name, entry) in enumerate(entries):
            simulation = self._model.simulations[name]
            columns = [self._inputs.index(one.name) for one in simulation.inputs]
            inputs[row, columns] = simulation.point(entry.run.arguments)
            columns = [self._outputs.index(output) for output in simulation.outputs]
            true[row, columns], predicted[row, columns] = entry.run.values, entry.predicted
        unknown = (np.nan, np.nan)
        betas = np.array(
            [[own.get(label, unknown) for label in self._model.labels] for _, own in learned.history]
        )
        values = {
            "simulation_status": [learned.surrogates[name].status for name in names],
            "simulation_calls": [len(learned.entries[name]) for name in names],
            "simulation_faults": [
                sum(bool(one.run.fault) for one in learned.entries[name]) for name in names
            ],
            "run_simulation": [names.index(name) for name, _ in entries],
            "run_is_check": [entry.is_check for _, entry in entries],
            "run_input": inputs,
            "run_output": true,
            "run_predicted": predicted,
            "round_calls": [calls for calls, _ in learned.history],
            "round_beta": betas[..., 0],
            "round_beta_error": betas[..., 1],
        }
        return {name: np.asarray(value)[None] for name, value in values.items()}
