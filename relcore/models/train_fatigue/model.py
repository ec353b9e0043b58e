"""The parts of the cube, and the kernels that fill each."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from relcore.analysis.checks import names_of, values_taken
from relcore.analysis.model import Coordinate, Model, Part
from relcore.arrays import Floats
from relcore.components.fatigue_detail import Detail, check_detail, details
from relcore.components.members import for_each
from relcore.fatigue.damage import equivalent_cycles, miner_damage
from relcore.fatigue.life import (
    BETA_TOLERANCE,
    fatigue_beta,
    life_in_years,
    lognormal_mean_damage,
    traffic_years,
)
from relcore.fatigue.sn_curves import REFERENCE_CYCLES, SNCurve, eurocode_curve
from relcore.models.train_fatigue import declarations as declared
from relcore.models.train_fatigue.declarations import DAMAGE_USES, GEOMETRY, STRESS_USES
from relcore.models.train_fatigue.passages import Passages, history_points
from relcore.models.train_fatigue.schema import TrainFatigueFile
from relcore.models.train_fatigue.traffic import Traffic, check_trains, read_traffic
from relcore.status import Status
from relcore.study.cells import Cells


class TrainFatigue(Model[TrainFatigueFile, Traffic]):
    """Equivalent cycles, fatigue life and β of a simply supported railway girder under trains."""

    schema = TrainFatigueFile
    parameters = declared.PARAMETERS

    def check(self) -> None:
        study = self.study
        check_trains(study)
        check_detail(study)
        if study.sets("section_modulus"):
            study.refuse_unused(["design_range"], "'section_modulus' gives the stress")
        if not self._spreads:
            study.refuse_unused(["sleeper_share"], "loads are spread only with a 'sleeper_spacing'")
        if not self._has_traffic and "dynamic_factor" not in study.derived:
            study.refuse_unused(declared.ANNEX_D, "it needs 'dynamic_factor: en1991_2'")
        if not self._has_traffic:
            names = ["traffic_growth", *names_of(declared.UNCERTAINTY)]
            study.refuse_unused(
                names, "there is no traffic; give 'trains_per_year', or each train's 'per_year'"
            )
        for cells in study.scan(["miner_cov", "strength_cov", "stress_cov"]):
            if not (cells["miner_cov"] + cells["strength_cov"] + cells["stress_cov"]).all():
                raise study.error("miner_cov", "β needs some uncertainty, but all three COVs are zero")
        self.prepared  # noqa: B018  Trains are small, and their faults should stop the run before any job.

    def prepare(self) -> Traffic:
        return read_traffic(self.study)

    @property
    def _spreads(self) -> bool:
        return any(values_taken(self.study, "sleeper_spacing"))

    @property
    def _has_traffic(self) -> bool:
        return self.study.sets("trains_per_year") or any(
            spec.per_year for spec in self.study.file.trains.values()
        )

    @property
    def _per_year(self) -> Floats:
        numbers = [spec.per_year for spec in self.study.file.trains.values() if spec.per_year is not None]
        return np.array(numbers or [1.0])

    @property
    def _block_cells(self) -> int:
        """Few enough that their histories take tens of megabytes."""
        trains = self.prepared.trains
        return min(1 + 1_000_000 // (len(trains) * history_points(trains, self._spreads)), 4096)

    def parts(self) -> Sequence[Part]:
        sizing = () if self.study.sets("section_modulus") else ("design_range",)
        parts = [
            self._by_train("axles", declared.AXLES, self._axles, ()),
            self._by_train("history", declared.HISTORY, self._history, GEOMETRY),
            self._by_train("cycles", declared.CYCLES, self._cycles, (*GEOMETRY, "slope")),
            self._by_train("stress", [declared.STRESS_RANGE], self._stress, (*STRESS_USES, *sizing)),
            Part("dynamics", declared.FACTORS, _dynamic_factors, ("dynamic_factor", "en1991_2")),
        ]
        if not self._has_traffic:
            return [*parts, self._by_train("main", declared.PASSAGES, self._passages, None)]
        return [
            *parts,
            self._by_train("passages", declared.PASSAGES, self._passages, (*DAMAGE_USES, *sizing)),
            Part(
                "life",
                declared.LIFE,
                self._life,
                (*DAMAGE_USES, *sizing, "trains_per_year", "traffic_growth", "en1991_2"),
                self._block_cells,
            ),
            Part("main", declared.RELIABILITY, self._reliability, block_cells=self._block_cells),
        ]

    def _by_train(self, *part: Any) -> Part:
        dims = ("train",) if self.study.file.trains else ()
        return for_each(dims, replace(Part(*part), block_cells=self._block_cells))

    def coordinates(self) -> Mapping[str, Coordinate]:
        trains, names = self.prepared.trains, list(self.study.file.trains)
        return {
            **({"train": Coordinate(np.array(names), "1", "train")} if names else {}),
            "axle": Coordinate(1 + np.arange(max(train.loads.size for train in trains)), "1", "axle"),
            "point": Coordinate(np.arange(history_points(trains, self._spreads)), "1", "break point"),
        }

    def notes(self) -> Sequence[str]:
        sized = (
            "No 'section_modulus' is given, so stresses and lives are those of a girder sized, at each "
            "span and section, to reach 'design_range' (by default the detail category) under the heaviest "
            "train."
        )
        return self.prepared.notes + ([] if self.study.sets("section_modulus") else [sized])

    def _axles(self, cells: Cells) -> dict[str, Floats]:
        trains = self.prepared.trains
        values = np.full((2, 1, len(trains), max(train.loads.size for train in trains)), np.nan)
        for number, train in enumerate(trains):
            values[:, 0, number, : train.loads.size] = train
        return {"axle_position": values[0], "axle_load": values[1]}

    def _history(self, cells: Cells) -> dict[str, Floats]:
        trains = self.prepared.trains
        travel, moment = Passages(trains, cells).histories(history_points(trains, self._spreads))
        return {"travel": travel, "moment": moment, "moment_range": np.ptp(moment, axis=2)}

    def _cycles(self, cells: Cells) -> dict[str, Floats]:
        passages, slope = Passages(self.prepared.trains, cells), cells["slope"][:, None]
        cycles = equivalent_cycles(*passages.cycles, slope)
        relief = passages.design_moments / passages.cycles[0].max(axis=2)
        return {"equivalent_cycles": cycles, "itoh_passages": REFERENCE_CYCLES * relief**slope / cycles}

    def _stress_cycles(self, cells: Cells) -> tuple[Floats, Floats]:
        """Ranges in MPa and counts for one passage, (cells, trains, k)."""
        passages = Passages(self.prepared.trains, cells)
        if self.study.sets("section_modulus"):
            per_moment = 1e-3 / cells["section_modulus"]
        else:
            per_moment = cells["design_range"] / passages.design_moments.max(axis=1)
        ranges, counts = passages.cycles
        return ranges * (per_moment * cells["dynamic_factor"])[:, None, None], counts

    def _stress(self, cells: Cells) -> dict[str, Floats]:
        return {"stress_range": self._stress_cycles(cells)[0].max(axis=2)}

    def _passages(self, cells: Cells) -> dict[str, Floats]:
        ranges, counts = self._stress_cycles(cells)
        damage = np.empty(ranges.shape[:2])
        for rows, detail in details(cells):
            for train in range(ranges.shape[1]):
                cycles = _under_rule(ranges[rows, train], counts[rows, train], detail)
                damage[rows, train] = miner_damage(*cycles, detail.curve)
        by_code = miner_damage(ranges, counts, eurocode_curve(cells["detail_category"][:, None]))
        return {"passages_to_failure": 1 / damage, "code_passages": 1 / by_code}

    def _mixed(self, ranges: Floats, counts: Floats) -> tuple[Floats, Floats]:
        """The cycles of the mix's average passage, (cells, k)."""
        shares = self._per_year / self._per_year.sum()
        counts = counts * shares[:, None]
        return ranges[:, shares > 0].reshape(len(ranges), -1), counts[:, shares > 0].reshape(len(ranges), -1)

    def _first_year(self, cells: Cells) -> Floats:
        given = self.study.sets("trains_per_year")
        return cells["trains_per_year"] if given else np.full(cells.size, self._per_year.sum())

    def _life(self, cells: Cells) -> dict[str, Floats]:
        ranges, counts = self._stress_cycles(cells)
        damage, shortcut = np.empty((2, cells.size))
        for rows, detail in details(cells):
            damage[rows] = miner_damage(
                *_under_rule(*self._mixed(ranges[rows], counts[rows]), detail), detail.curve
            )
            line = SNCurve(cells["detail_category"][rows, None], np.asarray(detail.curve.slope)[:, None])
            by_train = miner_damage(ranges[rows], counts[rows], line)
            shortcut[rows] = lognormal_mean_damage(by_train, self._per_year / self._per_year.sum())
        trains, growth = self._first_year(cells), cells["traffic_growth"]
        sizes, numbers = self._mixed(ranges, counts)
        code = eurocode_curve(cells["detail_category"])
        swap = (cells["en1991_2"] / cells["dynamic_factor"])[:, None]
        return {
            "mix_passages": 1 / damage,
            "life": life_in_years(damage * trains, growth),
            "lognormal_life": life_in_years(shortcut * trains, growth),
            "code_life": life_in_years(miner_damage(sizes, numbers, code) * trains, growth),
            "code_dynamic_life": life_in_years(miner_damage(swap * sizes, numbers, code) * trains, growth),
        }

    def _reliability(self, cells: Cells) -> dict[str, Any]:
        ranges, counts = self._mixed(*self._stress_cycles(cells))
        trains = self._first_year(cells) * traffic_years(cells["service_life"], cells["traffic_growth"])
        strength, strength_spread = _median_and_spread(cells["strength_bias"], cells["strength_cov"])
        stress, stress_spread = _median_and_spread(cells["stress_bias"], cells["stress_cov"])
        miner, miner_spread = _median_and_spread(cells["miner_mean"], cells["miner_cov"])
        damage, beta, error = np.empty((3, cells.size))
        for rows, detail in details(cells):
            sizes, numbers = _under_rule(ranges[rows], counts[rows] * trains[rows, None], detail)
            damage[rows] = miner_damage(sizes, numbers, detail.curve)
            beta[rows], error[rows] = fatigue_beta(
                sizes * (stress / strength)[rows, None],
                numbers / miner[rows, None],
                detail.curve,
                np.hypot(strength_spread, stress_spread)[rows],
                miner_spread[rows],
            )
        status = np.where(error <= BETA_TOLERANCE, Status.OK, Status.PRECISION_NOT_MET)
        return {
            "damage": damage,
            "beta": beta,
            "pf": special.ndtr(-beta),
            "beta_error": error,
            "status": status,
        }


def _dynamic_factors(cells: Cells) -> dict[str, Floats]:
    return {"applied_dynamic_factor": cells["dynamic_factor"], "code_dynamic_factor": cells["en1991_2"]}


def _under_rule(ranges: Floats, counts: Floats, detail: Detail) -> tuple[Floats, Floats]:
    """The cycles whose Miner sum is the damage: for Corten–Dolan, equivalent cycles of the largest range."""
    if detail.exponent is None:
        return ranges, counts
    return ranges.max(axis=1, keepdims=True), equivalent_cycles(ranges, counts, detail.exponent)[:, None]


def _median_and_spread(mean: Floats, cov: Floats) -> tuple[Floats, Floats]:
    """A lognormal variable's median, and the deviation of its logarithm."""
    return mean / np.sqrt(1 + cov**2), np.sqrt(np.log1p(cov**2))
