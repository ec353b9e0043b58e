"""The limit state of `reliability` beside Deltares's probabilistic library, which calls g point by point."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import probabilistic_library as deltares

from benchmarks.cases.reliability import TARGET_COV, _each_cell, _ours, _same_pf
from benchmarks.comparison import Comparison, Side

_VARIABLES = {
    "R": ("log_normal", 2.5, 0.12),
    "B": ("normal", 1, 0.05),
    "D": ("normal", 1, 0.1),
    "L": ("gumbel", 0.6, 0.25),
    "W": ("gumbel", 0.3, 0.35),
}
# The least error in β, and the least step of its differences, that the library accepts.
_FINEST = 0.01


def margin(R: float, B: float, D: float, L: float, W: float) -> float:
    g = R * B - D - L - W
    return g  # The library reads the name of the output from this line.


def _project() -> Any:
    project = deltares.ReliabilityProject()
    project.model = margin
    for name, (family, mean, cov) in _VARIABLES.items():
        variable = project.variables[name]
        variable.distribution = deltares.DistributionType(family)
        variable.mean, variable.deviation = mean, cov * mean
    settings = project.settings
    settings.step_size, settings.relaxation_factor, settings.minimum_iterations = _FINEST, 1.0, 1
    settings.variation_coefficient, settings.minimum_samples, settings.maximum_samples = (
        TARGET_COV,
        500,
        10**6,
    )
    return project


def _run(project: Any, method: str, start: list[float]) -> Any:
    project.settings.reliability_method = deltares.ReliabilityMethod(method)
    for name, u in zip(_VARIABLES, start, strict=True):
        own = project.settings.stochast_settings[name]
        own.start_value, own.variance_factor = u, 1.0
    project.run()
    assert project.design_point.is_converged
    return project.design_point


def _form(project: Any, mean: float) -> list[float]:
    project.variables["R"].mean, project.variables["R"].deviation = mean, _VARIABLES["R"][2] * mean
    project.run()
    return [project.design_point.reliability_index]


def _importance(project: Any, mean: float) -> list[float]:
    project.variables["R"].mean, project.variables["R"].deviation = mean, _VARIABLES["R"][2] * mean
    point = _run(project, "form", [0.0] * len(_VARIABLES))
    found = _run(project, "importance_sampling", [point.alphas[name].u for name in _VARIABLES])
    return [found.probability_failure, found.convergence]


def _same_beta(ours: Any, peer: Any) -> str:
    gap = np.abs(ours - peer).max()
    assert gap < 2 * _FINEST, gap
    return f"β within {gap:.0e}"


def comparisons() -> Iterator[Comparison]:
    name = "probabilistic-library"
    ours = Side("relcore", partial(_ours, 100_002, ["beta"], method="form"), 100_002)
    peer = _each_cell(name, partial(_form, _project()))
    yield Comparison("FORM over 100,000 cells", "a cell", ours, peer, _same_beta)
    ours = Side("relcore", partial(_ours, 1002, ["pf", "pf_cov"]), 1002)
    peer = _each_cell(name, partial(_importance, _project()))
    yield Comparison("pf to a 5 % COV over 1,000 cells, `auto`", "a cell", ours, peer, _same_pf)
