"""What a limit state's form tells the solver, and which methods that form rules out."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from relcore.analysis.limit_states.formula import structure_of
from relcore.analysis.limit_states.model import ReliabilityModel, as_margin
from relcore.analysis.limit_states.traced import arithmetic
from relcore.arrays import Floats
from relcore.errors import StudyError
from relcore.models.limit_state.pointwise import Function
from relcore.models.limit_state.python_function import PythonMargin
from relcore.models.limit_state.variables import Variables
from relcore.probability.copulas import Correlated
from relcore.probability.discrete import discrete_family
from relcore.probability.families import FAMILIES
from relcore.probability.joint import JointDistribution
from relcore.probability.network import Network
from relcore.reliability.problem import Problem
from relcore.reliability.structure.pieces import Pieces
from relcore.reliability.structure.staged import staged
from relcore.reliability.systems import System, system_problem
from relcore.study.cells import Cells
from relcore.study.expressions import Expression
from relcore.study.intervals import expression_bounds
from relcore.study.vectors import LONG_EXTREMES, SHORT, collapsed, first_element, owner

_AT_ONE_POINT = ("form", "sorm", "importance", "line_sampling")


def with_form(
    problem: Problem, margin: object, used: Collection[str], cells: Cells, names: Sequence[str]
) -> Problem:
    """With the bounds, branches and gates of a `margin` of the names `used`, as far as they are known."""
    if isinstance(margin, Expression):
        ranges = {name: (cells.compact(name),) * 2 for name in margin.names if name in cells}
        supports = problem.joint.ranges(np.arange(cells.size), np.inf)
        ranges |= {name: (low[:, 0], high[:, 0]) for name, (low, high) in zip(names, supports, strict=True)}
        bounds = expression_bounds(margin, ranges, continuous=not problem.joint.is_abrupt)
        tree = structure_of(margin, cells, names)
        problem = replace(problem, bounds=bounds, structure=tree)
        if not (isinstance(problem.joint, Network) and problem.joint.vectors):
            problem = replace(problem, function=arithmetic(margin, cells, names))
        if isinstance(tree, System):
            members = {leaf: problem.branch(leaf.function) for leaf in tree.leaves}
            problem = replace(problem, branches=system_problem(tree, members).branches)
    if not isinstance(problem.joint, Network):
        return problem
    return replace(problem, structure=staged(problem, [i for i, name in enumerate(names) if name in used]))


def needs_sections(problem: Problem, margins: Collection[object]) -> bool:
    """Whether failure may start at any section of a long vector: by an extreme, a gate, or a black box."""
    if not isinstance(joint := problem.joint, Network):
        return False
    if not (long := [len(run) for run in joint.vectors if len(run) > SHORT]):
        return False
    if any(not isinstance(margin, Expression) or margin.uses(*LONG_EXTREMES) for margin in margins):
        return True
    leaves = problem.structure.leaves if isinstance(problem.structure, System) else [problem.structure]
    return any(isinstance(leaf, Pieces) and len(leaf.gates) >= min(long) for leaf in leaves)


def first_elements(names: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(map(first_element, names)))


def at_one_section(
    joint: JointDistribution,
    margin: Expression | PythonMargin,
    function: Function,
    cells: Cells,
    names: Sequence[str],
) -> Problem:
    """The problem over `first_elements`, in which all the elements of a vector are equal."""
    same = {name: first_element(name) for name in margin.names}
    if isinstance(margin, Expression):
        margin = collapsed(margin)

    def g(x: Mapping[str, Any]) -> Floats:
        return (
            margin(x) if isinstance(margin, Expression) else function({n: x[one] for n, one in same.items()})
        )

    return with_form(
        Problem(cells.size, joint, as_margin(g, cells, names)), margin, set(same.values()), cells, names
    )


def with_sections(problem: Problem, section: Problem) -> Problem:
    """In the second small problem each vector has only the scatter of a mean of independent elements."""
    whole, joint = problem.joint, section.joint
    assert isinstance(whole, Network)
    assert isinstance(joint, Network)
    damping = [
        (run, Correlated(np.full((1, 1), len(full) ** -0.5)))
        for run, full in zip(joint.vectors, whole.vectors, strict=True)
    ]
    damped = replace(section, joint=replace(joint, couplings=[*joint.couplings, *damping]))
    return replace(problem, sections=(section, damped))


def check_method(method: str, margin: object, names: Sequence[str], variables: Variables) -> None:
    """Refuse a method that rests on one design point, where the study shows that there is no such point."""
    if method not in _AT_ONE_POINT:
        return
    advice = f"which 'method: {method}' cannot describe by one design point; use 'method: auto'"
    for name in dict.fromkeys(map(owner, names)):
        if kind := _abrupt_kind(variables.specs[name].dist):
            raise StudyError(f"'{name}' is {kind}, {advice}")
    if not isinstance(margin, Expression):
        return
    sizes = (
        size for name, size in variables.sizes.items() if margin.names.issuperset(variables.elements(name))
    )
    short = {(extreme, size) for size in sizes if size > 1 for extreme in ("min", "max")}
    if margin.uses(*LONG_EXTREMES) or not short.isdisjoint(margin.steps):
        raise StudyError(f"this takes the least or greatest element of a vector, {advice}")


def check_life(
    model: ReliabilityModel[Any, Any],
    variables: Variables,
    margins: Mapping[str, object],
    trial: Cells | None,
) -> None:
    """Refuse what cannot go with `time` or `evidence`. With no `trial` cells, any long vector is refused."""
    document = model.study.document
    if model.study.file.sobol:
        raise document.error(("sobol",), "cannot be given with 'time' or 'evidence'")
    for key, margin in margins.items() if model.options.method == "auto" else ():
        names = model.variables_of(key)
        long = [name for name in map(owner, names) if variables.sizes.get(name, 0) > SHORT]
        if long and (not trial or needs_sections(model.limit_state_problem(key, trial, names), [margin])):
            cause = (
                f"with 'time' or 'evidence', the weakest section of a vector of more than {SHORT} elements "
            )
            raise document.error(("variables", long[0], "size"), cause + "needs 'method: monte_carlo'")


def _abrupt_kind(family: str) -> str | None:
    if family == "mixture":
        return "a mixture"
    is_counted = family not in (*FAMILIES, "fitted") and discrete_family(family)
    return "discrete" if family == "discrete" or is_counted else None
