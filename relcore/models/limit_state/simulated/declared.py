"""A study's `simulations`, checked against its names."""

from collections.abc import Mapping
from typing import Any

from relcore.analysis.simulations.simulation import Input, Simulation
from relcore.errors import StudyError
from relcore.models.limit_state.definitions import Definitions
from relcore.models.limit_state.schema import LimitStateFile
from relcore.models.limit_state.simulated.refusals import refuse_in_margins, refuse_outputs_in, refuse_pairs
from relcore.models.limit_state.simulated.runners import CommandRunner, FolderRunner, PythonRunner
from relcore.models.limit_state.variables import Variables
from relcore.study.expressions import by_case
from relcore.study.parser import check_name
from relcore.study.study import Study


def output_names(study: Study[LimitStateFile]) -> dict[str, str]:
    """The simulation that gives each output."""
    file = study.file
    owners: dict[str, str] = {}
    for name, spec in file.simulations.items():
        with study.document.at("simulations", name, "outputs"):
            for output in spec.outputs:
                check_name(output)
                if output in {*owners, *file.variables, *study.parameters, *file.define}:
                    raise StudyError(f"the name '{output}' is already taken; rename one")
                owners[output] = name
    return owners


def read_simulations(
    variables: Variables, definitions: Definitions, margins: Mapping[str, Any]
) -> dict[str, Simulation]:
    study, formulas = variables.study, definitions.formulas
    if not (owners := output_names(study)):
        return {}
    refuse_outputs_in(variables, list(owners))
    file, used = study.file, {name for margin in margins.values() for name in margin.names}
    texts = [name for name, parameter in study.parameters.items() if parameter.choices]
    known = [*file.variables, *study.parameters, *formulas, *owners]
    simulations = {}
    for name, spec in file.simulations.items():
        with study.document.at("simulations", name):
            runner: FolderRunner
            if spec.python:
                runner = PythonRunner(name, spec, known, [*file.variables, *study.numeric_names])
            else:
                runner = CommandRunner(name, spec, known, texts)
            inputs = [_input(study, own, definitions) for own in runner.inputs]
            if not inputs:
                raise StudyError("takes no variable or parameter, as an argument or as {{ name }}")
            for one in inputs:
                if chained := one.formula.names & owners.keys():
                    raise StudyError(
                        f"its input '{one.name}' rests on the output '{min(chained)}'; "
                        "one simulation cannot feed another, so join the two in one"
                    )
            if used.isdisjoint(spec.outputs):
                raise StudyError(f"would be ignored: no limit state uses {' or '.join(spec.outputs)}")
        simulations[name] = Simulation(
            name,
            inputs,
            [output for output in spec.outputs if output in used],
            runner,
            spec.max_calls,
            spec.batch,
            spec.target_cov,
            runner.timeout,
            spec.retries,
            spec.reuse,
            spec.on_fault == "failure",
        )
    refuse_pairs(study, simulations)
    refuse_in_margins(variables, simulations, margins)
    return simulations


def _input(study: Study[LimitStateFile], name: str, definitions: Definitions) -> Input:
    if name in study.parameters and study.parameters[name].choices:
        choices = study.choices(name)
        return Input(name, by_case(name, choices, [study.parse(n) for n in range(len(choices))]), choices)
    if isinstance(formula := definitions.parse_vector(name), list):
        raise StudyError(
            f"its input '{name}' is a vector; name what it needs under 'define', as in "
            f"'first: {name}[0]' or 'average: mean({name})'"
        )
    return Input(name, formula)
