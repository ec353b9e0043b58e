"""A bridge abutment on a spread footing, after Eom (2014)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from relcore.analysis.limit_states.model import Point, ReliabilityModel
from relcore.analysis.limit_states.schema import ReliabilityFile
from relcore.analysis.model import Output, Part
from relcore.arrays import Floats
from relcore.errors import StudyError
from relcore.mechanics import footing
from relcore.mechanics.abutment import CHECKS
from relcore.models.abutment import design
from relcore.models.abutment.choice import Choice, quantiles
from relcore.models.abutment.example import Example
from relcore.models.abutment.overturning import overturning_estimates
from relcore.models.abutment.parameters import (
    ANGLES,
    CODE,
    DESIGN,
    GEOMETRY,
    PARAMETERS,
    RANDOM,
    SIZING,
    TABLE_ANGLES,
)
from relcore.probability.distributions import Distribution
from relcore.reliability.estimates import Options
from relcore.reliability.problem import Problem
from relcore.reliability.solve import Solution
from relcore.status import Status
from relcore.study.cells import Cells
from relcore.study.document import read_document

if TYPE_CHECKING:
    import xarray as xr

_STATES = ("limit_state",)
_UNUSED = {
    "bearing": (),
    "sliding": ("gamma_foundation",),
    "overturning": ("gamma_foundation", "phi_foundation"),
}
# A first-order β this far from the exact one has probably missed the nearest region of failure.
_FORM_GAP = 0.3
_DESIGN_OUTPUTS = (
    Output("footing_width", "m", "width of the footing as built", _STATES),
    Output("utilisation", "1", "factored demand over capacity in the code's check", _STATES, may_be_nan=True),
)


class Abutment(ReliabilityModel[ReliabilityFile, None]):
    """Bearing, sliding and overturning of a bridge abutment, as given or as sized by LRFD."""

    parameters = PARAMETERS
    variables = tuple(parameter.name for parameter in RANDOM)
    limit_states = tuple(design.OWN_CHECK)

    def check(self) -> None:
        self._check_sizing()
        for cells in self.study.scan([parameter.name for parameter in (*GEOMETRY, SIZING)]):
            for names, cause in design.geometry_faults(cells):
                raise self.study.error(next(filter(self.study.sets, names), names[0]), cause)
        super().check()

    def check_trial(self, cells: Cells, labels: Sequence[str]) -> None:
        for _, cause in design.geometry_faults(cells):
            raise StudyError(cause)

    def notes(self) -> Sequence[str]:
        low, high = TABLE_ANGLES[0], TABLE_ANGLES[-1]
        outside = [
            f"{name} lies outside the {low:g}° to {high:g}° of Eom's Table 1, so its bias is that of the "
            f"table's nearer end; set bias_{name} to choose another."
            for name in (angle.name for angle in ANGLES)
            if not self.study.sets(f"bias_{name}")
            and any(((c[name] < low) | (c[name] > high)).any() for c in self.study.scan([name]))
        ]
        return [*outside, *super().notes()]

    def design(self, cells: Cells) -> Cells:
        return design.sized(cells)

    def with_values(self, cells: Cells, name: str) -> Cells:
        return cells.replace(**{name: design.effective(cells, name)})

    def problem(self, label: str, cells: Cells) -> Problem:
        return super().problem(label, design.for_limit_state(cells, label))

    def solve(self, label: str, cells: Cells, options: Options | None = None) -> Solution:
        """`auto` integrates overturning, unless the quadrature fails or FORM's design point is in doubt."""
        options = options or self.options
        if label != "overturning" or options.method != "auto":
            return super().solve(label, cells, options)
        solution = super().solve(label, cells, replace(options, method="form"))
        exact = overturning_estimates(self.problem(label, cells))
        solution.estimates.put(np.arange(cells.size), exact)
        settled = (exact.status == Status.OK) & (np.abs(exact.beta - solution.beta_form) < _FORM_GAP)
        if (rest := np.flatnonzero(~settled)).size:
            solution.put(rest, super().solve(label, cells.take(rest), options))
        return solution

    def distributions(self, cells: Cells) -> Mapping[str, Distribution]:
        return design.distributions(cells)

    def variables_of(self, limit_state: str) -> Sequence[str]:
        return [name for name in self.variables if name not in _UNUSED[limit_state]]

    def nominal_values(self, cells: Cells) -> Mapping[str, Floats]:
        return {name: cells[name] for name in self.variables}

    def margin(self, limit_state: str, x: Point) -> Floats:
        if limit_state == "overturning":
            return design.worst_of(lambda load: load.moment, x, lightest_only=True)
        if limit_state == "sliding":
            return design.worst_of(
                partial(footing.sliding_margin, friction_angle=x["phi_foundation"]), x, True
            )
        ground = x["width"], x["embedment"], x["phi_foundation"], x["gamma_foundation"]
        return design.worst_of(lambda load: footing.bearing_margin(load, *ground), x)

    def attributes(self) -> Mapping[str, Mapping[str, Any]]:
        return {**super().attributes(), "footing_width": {Example.ATTRIBUTE: self._example}}

    def summarise(self, cube: xr.Dataset) -> Mapping[str, xr.DataArray]:
        is_drawn = not (self.study.file.calibrate or self._choice.is_sized)
        return {**super().summarise(cube), **(quantiles(self._choice) if is_drawn else {})}

    @cached_property
    def _example(self) -> str:
        return self._choice.example().text()

    @property
    def _choice(self) -> Choice:
        return Choice(self, Abutment(read_document({"model": self.study.file.model})).study)

    def parts(self) -> Sequence[Part]:
        uses = [parameter.name for parameter in DESIGN]
        own = Part("design", _DESIGN_OUTPUTS, self._built, uses, block_cells=16384, status_dims=_STATES)
        return [*super().parts(), own]

    def _built(self, cells: Cells) -> dict[str, Any]:
        widths, ratios = np.empty((2, cells.size, len(self.labels)))
        for position, label in enumerate(self.labels):
            built = design.sized(design.for_limit_state(cells, label))
            used = dict(zip(CHECKS, design.utilisations(built), strict=True))
            widths[:, position] = built["width"]
            ratios[:, position] = used.get(design.OWN_CHECK.get(label, ""), np.nan)
        status = np.where(np.isnan(widths), Status.TARGET_UNREACHABLE, Status.OK)
        return {"footing_width": widths, "utilisation": ratios, "design_status": status}

    def _check_sizing(self) -> None:
        study = self.study
        rules = {str(rule) for cells in study.scan(["sizing"]) for rule in cells["sizing"]}
        if "given" not in rules:
            study.refuse_unused(["width"], "'sizing' sets the width; remove one of them")
        if "own_check" in rules and len(self.labels) > len(self.limit_states):
            cause = "'own_check' gives each limit state its own footing, so they form no system"
            raise study.error("sizing", f"{cause}; use 'all_checks'")
        if rules != {"given"} and "width" in study.file.sensitivities:
            place = ("sensitivities", study.file.sensitivities.index("width"))
            raise study.document.error(place, "'width' cannot be varied while 'sizing' sets it")
        for name in study.file.calibrate.factors if study.file.calibrate else ():
            if "given" in rules and name in (parameter.name for parameter in CODE):
                cause = "changes no β while the footing's width is given; set 'sizing: own_check'"
            elif rules != {"given"} and name == "width":
                cause = "cannot be calibrated while 'sizing' sets it"
            else:
                continue
            raise study.document.error(("calibrate", "factors", name), cause)
