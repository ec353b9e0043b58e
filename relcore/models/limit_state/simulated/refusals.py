"""What a study cannot ask together with `simulations`."""

from collections.abc import Mapping, Sequence
from typing import Any

from relcore.analysis.simulations.account import DIMENSIONS
from relcore.analysis.simulations.simulation import Simulation
from relcore.models.limit_state.schema import LimitStateFile
from relcore.models.limit_state.variables import Variables
from relcore.study.document import Place
from relcore.study.expressions import Expression
from relcore.study.study import Study
from relcore.study.vectors import SHORT, owner


def refuse_outputs_in(variables: Variables, outputs: Sequence[str]) -> None:
    places: list[tuple[Place, Expression]] = [
        (("correlation",), r) for r in variables.dependence.correlation.values()
    ]
    places += [
        (one.place, value) for one in variables.dependence.statements for value in one.arguments.values()
    ]
    for name, arguments in variables.arguments.items():
        places += [(("variables", name, key), one) for key, one in arguments.items()]
    for place, expression in places:
        if used := expression.names.intersection(outputs):
            cause = f"'{min(used)}' is a simulation's output, which only 'define' and limit states can use"
            raise variables.study.document.error(place, cause)


def refuse_in_margins(
    variables: Variables, simulations: Mapping[str, Simulation], margins: Mapping[str, Any]
) -> None:
    """`margins` are the limit states, and the functions of the evidence."""
    error = variables.study.document.error
    used = {name for margin in margins.values() for name in margin.names}
    used.update(
        name for simulation in simulations.values() for one in simulation.inputs for name in one.formula.names
    )
    for name in sorted(set(map(owner, used))):
        if variables.sizes.get(name, 0) > SHORT:
            cause = f"a vector of more than {SHORT} elements cannot be used with 'simulations'"
            raise error(("variables", name, "size"), cause)
    for name, simulation in simulations.items():
        seen = (margin.names for key, margin in margins.items() if key.startswith("(evidence"))
        if simulation.faults_fail and any(not names.isdisjoint(simulation.outputs) for names in seen):
            raise error(
                ("simulations", name, "on_fault"),
                "'failure' cannot be used where 'evidence' rests on the simulation's outputs, "
                "since it does not say what was seen where a run gives no result",
            )


def refuse_pairs(study: Study[LimitStateFile], simulations: Mapping[str, Simulation]) -> None:
    file, error = study.file, study.document.error
    if file.sobol:
        raise error(("sobol",), "'sobol' cannot be used with 'simulations', whose runs aim at failure alone")
    if axis := next((axis for axis in study.axes if axis in DIMENSIONS), None):
        raise study.error(axis, f"the cube has its own dimension '{axis}'; rename the axis")
    for name, simulation in simulations.items():
        taken = study.behind(used for one in simulation.inputs for used in one.formula.names)
        if load := next((load for load in file.turkstra if load in taken), None):
            raise error(
                ("turkstra",),
                f"'turkstra' cannot combine '{load}', which the simulation {name} takes; "
                "make the load cases an axis of the grid",
            )
        for number, parameter in enumerate(file.sensitivities):
            if parameter in taken:
                raise error(
                    ("sensitivities", number),
                    f"'sensitivities' cannot take '{parameter}', which the simulation {name} takes, since "
                    "no run checks a surrogate's slope; make it an axis, and compare the cells",
                )
