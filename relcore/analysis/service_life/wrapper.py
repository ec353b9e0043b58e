"""Service life and evidence, as an analysis that wraps a reliability problem and is one itself."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from relcore.analysis.model import Coordinate, Part
from relcore.analysis.service_life import outputs
from relcore.analysis.service_life.lives import Lives, Makeup
from relcore.analysis.service_life.request import LifeRequest
from relcore.analysis.wrapping import Analysis
from relcore.arrays import Floats, Ints, Mask
from relcore.reliability.estimates import NEGLIGIBLE_UNDEFINED, Estimates, Method, Options
from relcore.reliability.form import form
from relcore.reliability.life.passage import Aim, Passage, first_passage, taken, worst_year
from relcore.reliability.life.problem import Life
from relcore.reliability.life.target import years_on_target
from relcore.reliability.life.updating import updated
from relcore.reliability.solve import Solution
from relcore.status import Status
from relcore.study.cells import Cells

if TYPE_CHECKING:
    from relcore.analysis.limit_states.model import ReliabilityModel

_OWN_DIMENSIONS = ("limit_state", "variable", "year", "evidence", "stage", "level")
_YEARS_IN_A_BLOCK = 12800

# Adds an error of the model's own to the passage of a label in some cells, with the evidence or without it.
Review = Callable[[Lives, str, Cells, bool, Passage], None]


class ServiceLife(Analysis):
    """Gives the part `main`. As a `Reliability`, its β is the one at which `calibrate.aim` points."""

    def __init__(
        self,
        model: ReliabilityModel[Any, Any],
        request: LifeRequest,
        makeup: Makeup,
        review: Review | None = None,
    ) -> None:
        self.model, self.study, self.request, self._review = model, model.study, request, review
        self.lives = Lives(model, request, makeup)
        self.labels, self.systems, self.variables = model.labels, model.systems, model.variables
        self.options = model.options
        self._dims = ("limit_state", "year") if request.time else ("limit_state",)

    def check(self) -> None:
        study, key = self.study, "time" if self.request.time else "evidence"
        for axis in set(_OWN_DIMENSIONS).intersection(study.axes).intersection(self._coordinates):
            raise study.error(axis, f"the cube has its own dimension '{axis}'; rename the axis")
        if self.options.method not in ("auto", "monte_carlo"):
            cause = (
                f"'{self.options.method}' cannot work with '{key}'; use 'auto', or 'monte_carlo' as a check"
            )
            raise study.document.error(("solver", "method"), cause)
        if study.file.sensitivities:
            cause = f"cannot be given with '{key}'; make the parameter an axis of the grid instead"
            raise study.document.error(("sensitivities",), cause)
        self.lives.check()

    def parts(self) -> Sequence[Part]:
        request = self.request
        wanted = [
            *(outputs.TARGET_OUTPUTS if request.target else ()),
            *outputs.index_outputs(self._dims),
            *(outputs.TIME_OUTPUTS if request.time else ()),
            *(outputs.EVIDENCE_OUTPUTS if request.evidence else ()),
        ]
        years = max(request.longest(), 100) * len(self.labels) * (4 if request.evidence else 1)
        block_cells = max(_YEARS_IN_A_BLOCK // (years * (1 + len(self.variables) // 10)), 1)
        return [Part("main", wanted, self._compute, None, block_cells, self._dims, ignores=("calibrate",))]

    @property
    def _coordinates(self) -> list[str]:
        return [*self._dims, "variable", *(("evidence", "stage", "level") if self.request.evidence else ())]

    def coordinates(self) -> Mapping[str, Coordinate]:
        texts = [f"{number}: {spec.text}" for number, spec in enumerate(self.request.evidence, 1)]
        coordinates = {
            "limit_state": Coordinate(list(self.labels), "1", "limit state"),
            "variable": Coordinate(list(self.variables), "1", "random variable"),
            "year": Coordinate(np.arange(self.request.longest()) + 1, "1", "year"),
            "evidence": Coordinate(texts, "1", "evidence"),
            "stage": Coordinate(outputs.STAGES, "1", "before or after the evidence"),
            "level": Coordinate(outputs.LEVELS, "1", "probability of a lower value"),
        }
        return {name: coordinates[name] for name in self._coordinates}

    def attributes(self) -> Mapping[str, Mapping[str, Any]]:
        own = {
            "years_on_target_status": outputs.TARGET_OUTPUTS[:-1] if self.request.target else (),
            "evidence_status": outputs.EVIDENCE_OUTPUTS if self.request.evidence else (),
        }
        return {one.name: {"status_variable": status} for status, group in own.items() for one in group}

    def notes(self) -> Sequence[str]:
        if not self.request.time or self.lives.renewed:
            return []
        return ["No variable is renewed, so every load keeps one value through the whole life."]

    def solve(self, label: str, cells: Cells, options: Options | None = None) -> Solution:
        """With the method `form` it is a stand-in that ignores what was seen, and only guides a search."""
        options, life = options or self.options, self.lives.life(label, cells)
        aim: Aim = getattr(self.study.file.calibrate, "aim", None) or "last_year"
        rows = life.first_row + life.years - 1
        if options.method == "form":
            estimates = _first_order(life, aim)
        else:
            passage = self._reviewed(label, cells, first_passage(life, options, aim))
            rows = rows if aim == "last_year" else worst_year(life, passage.annual)
            estimates = taken(passage.cumulative if aim == "last_year" else passage.annual, rows)
            if aim == "lowest_annual":  # A year that has no value may be the lowest.
                for status in (Status.CHECKS_FAILED, Status.UNDEFINED):
                    estimates.status[life.rows[0][passage.annual.status == status]] = status
            doubt = self._evidence(cells)["evidence_status"].max(axis=1) if self.request.evidence else 0
            estimates.status[:] = np.where(doubt, doubt, estimates.status)
        leaf = life.failure.leaves[0]
        solution = self.model.solve(leaf, self.lives.at(cells, 1.0 * life.rows[1][rows]), self._quick)
        # One year's design point stands for neither a whole life, nor a system, nor what was seen.
        if aim == "last_year" or label != leaf or self.request.evidence:
            solution.withhold(np.ones(cells.size, bool), Status.OK)
        solution = replace(solution, estimates=estimates)
        solution.withhold(self._untrusted(life, cells), Status.UNTRUSTED_SOURCE)
        return solution

    def reference_values(self, cells: Cells) -> Floats:
        return self.model.reference_values(cells)

    def resistance_ratio(self, label: str, before: Cells, after: Cells) -> Floats:
        return self.model.resistance_ratio(label, before, after)

    def check_trial(self, cells: Cells, labels: Sequence[str]) -> None:
        self.request.check_trial(cells)
        for t in (np.ones(cells.size), self.request.years(cells).astype(float)):
            self.model.check_trial(self.lives.at(cells, t), labels)

    @property
    def _quick(self) -> Options:
        return replace(self.options, method="form", tolerance=1e-4)

    def _reviewed(self, label: str, cells: Cells, passage: Passage, informed: bool = True) -> Passage:
        if self._review:
            self._review(self.lives, label, cells, informed, passage)
        return passage

    def _untrusted(self, life: Life, cells: Cells) -> Mask:
        keys = self.lives.keys(life.failure, informed=True)
        return self.model.untrusted([name for key in keys for name in self.model.variables_of(key)], cells)

    def _compute(self, cells: Cells) -> dict[str, Any]:
        request = self.request
        values = self._evidence(cells) if request.evidence else {}
        doubt = values["evidence_status"].max(axis=1) if values else np.zeros(cells.size, np.int8)
        values |= {"years_analysed": request.years(cells), "years_survived": request.survived(cells)}
        if request.target:
            values["beta_annual_target"] = cells.evaluate(request.target) + np.zeros(cells.size)
        columns = [
            self._column(label, cells, doubt, values.get("beta_annual_target")) for label in self.labels
        ]
        return values | {name: np.stack([column[name] for column in columns], axis=1) for name in columns[0]}

    def _column(self, label: str, cells: Cells, doubt: Ints, target: Floats | None) -> dict[str, Any]:
        """One limit state's outputs. `doubt` is the status of each cell's evidence."""
        life = self.lives.life(label, cells)
        prior = passage = self._reviewed(label, cells, first_passage(life, self.options, target=target))
        if not self.request.time:
            prior = Passage(estimates := self.model.solve(label, cells).estimates, estimates)
        elif self.request.evidence:
            prior = first_passage(self.lives.life(label, cells, informed=False), self.options, target=target)
            prior = self._reviewed(label, cells, prior, informed=False)
        cell, year = life.rows
        untrusted, rows = self._untrusted(life, cells)[cell], dict[str, Any]()
        status = np.where(untrusted, Status.UNTRUSTED_SOURCE, doubt[cell])
        indices = {
            "beta_annual": passage.annual,
            "beta": passage.cumulative,
            "beta_annual_prior": prior.annual,
            "beta_prior": prior.cumulative,
        }
        column: dict[str, Any] = {"samples": passage.annual.evaluations[life.first_row]}
        for name, estimates in indices.items():
            estimates.log_p[untrusted] = estimates.cov[untrusted] = np.nan
            rows |= {
                name: estimates.beta,
                f"{name}_error": np.where(estimates.cov == 0, 0, estimates.beta_error),
            }
            status = np.where(status, status, estimates.status)
            if name == "beta_annual" and target is not None:
                found = years_on_target(life, estimates, status, target)
                column |= dict(
                    zip(
                        ("years_on_target", "years_on_target_error", "years_on_target_status"),
                        found,
                        strict=True,
                    )
                )
                years, _, trust = years_on_target(life, prior.annual, prior.annual.status, target)
                column["years_on_target_prior"] = np.where(
                    (trust == 0) & ~untrusted[life.first_row], years, np.nan
                )
        rows |= {
            name: getattr(passage.cumulative, name) for name in ("pf", "pf_cov", "method", "undefined_share")
        }
        rows |= {"pf_annual": passage.annual.pf, "status": status}
        for name, values in rows.items():
            beyond = np.nan if values.dtype.kind == "f" else Status.NOT_APPLICABLE * (name == "status")
            table = np.full((cells.size, self.request.longest()), beyond)
            table[cell, year - 1] = values
            column[name] = table if self.request.time else table[:, 0]
        return column

    def _evidence(self, cells: Cells) -> dict[str, Any]:
        request, past = self.request, self.lives.past(cells)
        found = updated(past, outputs.LEVELS, self.options.seed)
        chance = np.ones((cells.size, len(request.evidence)))
        undefined = np.zeros(chance.shape, bool)
        for place, seen in enumerate(request.seen):
            chance[:, seen.number] *= found.chances[:, place]
            undefined[:, seen.number] |= (
                found.undefined[:, place] > NEGLIGIBLE_UNDEFINED * found.chances[:, place]
            )
        for number, years in request.each_survived(cells).items():
            chance[:, number] = np.where(years == past.survived, found.survival, 1.0)
        # After impossible evidence, what follows has no probability of its own.
        is_first = ~(np.isnan(chance) & (chance < outputs.IMPOSSIBLE).any(axis=1, keepdims=True))
        impossible = ~(chance >= outputs.IMPOSSIBLE) & is_first
        status = np.select([impossible, undefined], [Status.OUTSIDE_VALIDITY, Status.UNDEFINED])
        untrusted = self.model.untrusted(self.variables, cells)
        hidden = untrusted[:, None] | np.isin(self.variables, self.lives.renewed)
        moments, quantiles = (
            np.where(hidden[:, None, :, None], np.nan, a) for a in (found.moments, found.quantiles)
        )
        return {
            "evidence_probability": np.where(untrusted[:, None], np.nan, chance),
            "evidence_status": np.where(untrusted[:, None], Status.UNTRUSTED_SOURCE, status),
            "variable_mean": moments[..., 0],
            "variable_std": moments[..., 1],
            "variable_quantile": quantiles,
        }


def _first_order(life: Life, aim: Aim) -> Estimates:
    """From each limit state's β by FORM in each year alone."""
    cell, year = life.rows
    points = {key: form(life.members[key], np.arange(len(cell))) for key in life.failure.leaves}
    beta = life.failure.combine(
        {key: np.where(one.converged, one.beta, np.inf) for key, one in points.items()}
    )
    log_p = np.where(year > life.survived[cell], special.log_ndtr(-beta), -np.inf)
    combine = np.logaddexp if aim == "last_year" and life.renewed else np.maximum
    total = combine.reduceat(log_p, life.first_row)
    # As a rate of failure, a sum stays a probability.
    total = np.log(-np.expm1(-np.exp(total))) if combine is np.logaddexp else total
    return Estimates.from_beta(np.where(total > -np.inf, -special.ndtri_exp(total), np.nan), Method.FORM)
