"""The checks of a traffic study, and its work."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from relcore import limits
from relcore.analysis.checks import names_of, values_taken
from relcore.analysis.model import Coordinate, Model, Part
from relcore.arrays import Floats
from relcore.loads.design_loads import lm1_effect
from relcore.loads.fleet import Fleet
from relcore.loads.hl93 import hl93_effect, is_over_a_pier
from relcore.loads.moving_axles import StreamLine
from relcore.loads.rare_peaks import sampled_peaks
from relcore.loads.road_traffic import block_maxima
from relcore.mechanics.influence import InfluenceLine
from relcore.models.traffic_simulation import declarations as declared
from relcore.models.traffic_simulation.declarations import BEAM, FIT, LIFE, STREAM
from relcore.models.traffic_simulation.estimates import (
    ANNUAL,
    RETURN_PERIODS,
    lifetime_outputs,
    moment_outputs,
)
from relcore.models.traffic_simulation.schema import LineFile, TrafficFile
from relcore.models.traffic_simulation.situation import (
    Member,
    Values,
    beam_member,
    block_count,
    free_headway,
    lanes_of,
    queued_share,
    regimes_of,
)
from relcore.status import Status
from relcore.study.cells import Cells
from relcore.study.parameters import Parameter

_FEWEST_BLOCKS, _MOST_BLOCKS = 10, 1_000_000
_SMALL_FILE = 3e6
_ALONG = np.linspace(0, 1, 241)
_WEIGHT_BINS = 40
_LOADED = ("lanes", "lane_factor")


class Records(NamedTuple):
    fleet: Fleet
    member: Member | None
    """The influence line from a file."""
    notes: list[str]


def _values(cells: Cells, position: int, parameters: Iterable[Parameter]) -> dict[str, Any]:
    return {name: cells[name][position].item() for name in names_of(parameters)}


def _file_member(file: LineFile) -> tuple[Member, list[str]]:
    line, notes = file.line()
    if file.two_trucks is not None:
        return Member(line, file.two_trucks), notes
    over_a_pier = is_over_a_pier(line)
    one, two = (hl93_effect(line, two_trucks).static for two_trucks in (False, True))
    if two > one:
        kind, verb = ("looks", "includes") if over_a_pier else ("does not look", "leaves out")
        notes.append(
            f"The influence line {kind} like a hogging moment or a reaction at a pier, so HL-93 {verb} its "
            f"case of two trucks. One lane gives {two:.5g} with that case and {one:.5g} without; "
            f"'two_trucks: {str(not over_a_pier).lower()}' beside the file's path chooses the other."
        )
    return Member(line, over_a_pier), notes


class TrafficSimulation(Model[TrafficFile, Records]):
    """Lifetime load effects, and their bias against a design load, from your own weigh-in-motion records."""

    schema = TrafficFile
    parameters = (*BEAM, *STREAM, FIT, LIFE, *declared.DESIGN)

    def check(self) -> None:
        study = self.study
        self._refuse_ignored_settings()
        self._check_own_load()
        for cells in study.scan(["lanes", "oncoming_lanes"]):
            if (cells["oncoming_lanes"] >= cells["lanes"]).any():
                raise study.error("oncoming_lanes", "must be fewer than 'lanes', which counts both ways")
        for cells in study.scan(names_of(STREAM)):
            blocks = block_count(cells)
            if (bad := blocks[(blocks < _FEWEST_BLOCKS) | (blocks > _MOST_BLOCKS)]).size:
                raise study.error(
                    "block_days" if study.sets("block_days") else "simulated_years",
                    f"'simulated_years' and 'block_days' give {bad[0]:,.0f} blocks; "
                    f"a fit takes from {_FEWEST_BLOCKS} to {_MOST_BLOCKS:,}",
                )
            with study.document.at(*study.place("simulated_years")):
                daily = cells["vehicles_per_day"] * cells["lanes"] / (1 - cells["car_share"])
                limits.SAMPLES.enforce((cells["simulated_years"] * cells["days_per_year"] * daily).max())
        if not study.file.inputs.influence_line:
            for cells in study.scan(names_of(BEAM[1:])):
                for cell in range(cells.size):
                    try:
                        beam_member(_values(cells, cell, BEAM[1:]) | {"span": 1.0})
                    except ValueError as fault:
                        raise study.error(
                            "section" if study.sets("section") else "effect", str(fault)
                        ) from None
        if study.file.inputs.vehicles.file.stat().st_size < _SMALL_FILE:
            self.prepared  # noqa: B018  A faulty file is then refused before any job.

    def prepare(self) -> Records:
        inputs = self.study.file.inputs
        member, line_notes = _file_member(inputs.influence_line) if inputs.influence_line else (None, [])
        fleet, notes = inputs.vehicles.fleet()
        for cells in self.study.scan(names_of(STREAM)):
            headway, needed = free_headway(cells), cells["least_gap"] + fleet.wheelbases.mean()
            if (bad := np.flatnonzero((headway <= needed) & (queued_share(cells) < 1))).size:
                cell = bad[0]
                raise self.study.error(
                    "vehicles_per_day",
                    f"so many vehicles would follow each other every {headway[cell]:.3g} m, but they need "
                    f"{needed[cell]:.3g} m with 'least_gap'; raise 'speed', or use 'traffic: congested'",
                )
        return Records(fleet, member, notes + line_notes)

    def notes(self) -> Sequence[str]:
        weights = self.prepared.fleet.gross_weights
        return [
            *self.prepared.notes,
            f"Traffic is drawn from {weights.size:,} recorded vehicles, of {weights.mean():.4g} kN on "
            f"average and {weights.max():.4g} kN at most. A heavier kind that the records missed is not "
            "simulated.",
        ]

    def parts(self) -> Sequence[Part]:
        beam, life = () if self.study.file.inputs.influence_line else BEAM, self._life_dims
        unit, loaded = self._effect_units, names_of([*beam, *declared.DESIGN])
        uses = names_of([*beam, *STREAM, FIT, *declared.DESIGN])
        # The life is an inner dimension of the main part, so that one simulation serves every life.
        return [
            Part("main", declared.simulated_outputs(unit, life), self._simulate, uses, 6, life),
            Part("design_load", declared.design_outputs(unit), self._design_load, [*loaded, *_LOADED], 256),
            Part("fleet", declared.FLEET_OUTPUTS, self._fleet, ()),
        ]

    def coordinates(self) -> Mapping[str, Coordinate]:
        edges = self._histogram()[1]
        return {
            "block": Coordinate(np.arange(1, self._most_blocks + 1), "1", "block"),
            "return_period": Coordinate(RETURN_PERIODS, "year", "return period"),
            "along": Coordinate(_ALONG, "1", "fraction of the influence line's length"),
            "gross_weight": Coordinate((edges[:-1] + edges[1:]) / 2, "kN", "gross weight"),
        }

    def attributes(self) -> Mapping[str, Mapping[str, Any]]:
        names = [*ANNUAL, *(f"{name}_error" for name in ANNUAL), "annual_status"]
        return {name: {"status_variable": "annual_status"} for name in names}

    def _check_own_load(self) -> None:
        study, is_asked = self.study, "own" in self.study.choices("design_load")
        if study.file.design_vehicle and not is_asked:
            raise study.document.error(("design_vehicle",), "would be ignored: it needs 'design_load: own'")
        if (
            is_asked
            and not study.file.design_vehicle
            and 0 in values_taken(self.study, declared.LANE_LOAD.name)
        ):
            raise study.error("design_load", "'own' needs a 'design_vehicle', a 'design_lane_load', or both")

    def _refuse_ignored_settings(self) -> None:
        study, loads = self.study, self.study.choices("design_load")
        queued = np.concatenate([queued_share(c) for c in study.scan(["traffic", "congested_share"])])
        if study.file.inputs.influence_line:
            study.refuse_unused(names_of(BEAM), "the influence line comes from a file")
        if values_taken(study, "span_count") == {1}:
            study.refuse_unused(["side_span_ratio"], "'span_count' is 1")
        if values_taken(study, "lanes") == {1}:
            study.refuse_unused(names_of(declared.OTHER_LANES), "'lanes' is 1")
        if queued.max() == 0:
            study.refuse_unused(names_of(declared.QUEUES), "there are no queues without 'traffic: congested'")
        if queued.min() == 1:
            cause = "all vehicles cross in a queue, as 'congested_share' is 1"
            study.refuse_unused(names_of(declared.FREE_FLOW), cause)
        for load, parameters in (("lm1", declared.LM1), ("own", [declared.LANE_LOAD])):
            if load not in loads:
                study.refuse_unused(names_of(parameters), f"it needs 'design_load: {load}'")

    @cached_property
    def _life_dims(self) -> tuple[str, ...]:
        simulated = self.study.axes_behind(names_of([*BEAM, *STREAM, *declared.DESIGN]))
        return (LIFE.name,) if LIFE.name in self.study.axes and LIFE.name not in simulated else ()

    @cached_property
    def _most_blocks(self) -> int:
        return int(max(block_count(cells).max() for cells in self.study.scan(names_of(STREAM))))

    @cached_property
    def _effect_units(self) -> str:
        if file := self.study.file.inputs.influence_line:
            return file.effect_units or "kN·ordinate"
        units = {
            "kN·m" if effect in ("moment", "hogging") else "kN"
            for effect in values_taken(self.study, "effect")
        }
        return " or ".join(sorted(units, reverse=True))

    def _histogram(self) -> tuple[Any, Floats]:
        weights = self.prepared.fleet.gross_weights
        return np.histogram(weights, _WEIGHT_BINS, (0, 1.001 * weights.max()))

    def _fleet(self, cells: Cells) -> dict[str, Any]:
        return {"vehicle_count": self._histogram()[0][None]}

    def _member(self, cells: Cells, cell: int) -> Member:
        return self.prepared.member or beam_member(_values(cells, cell, BEAM))

    def _design_load(self, cells: Cells) -> dict[str, Any]:
        members = [self._member(cells, cell) for cell in range(cells.size)]
        loaded = 1 + (cells["lanes"] - 1) * cells["lane_factor"]
        static, dynamic = loaded * np.array([hl93_effect(*member) for member in members]).T
        design, vehicle = static.copy(), self.study.file.design_vehicle
        for cell, (line, _) in enumerate(members):
            if cells["design_load"][cell] == "lm1":
                shares = [1.0, *[cells["lane_factor"][cell]] * int(cells["lanes"][cell] - 1)]
                design[cell] = lm1_effect(line, shares, *_values(cells, cell, declared.LM1).values())
            elif cells["design_load"][cell] == "own":
                spread = cells[declared.LANE_LOAD.name][cell] * line.adverse_part().area
                design[cell] = loaded[cell] * (spread + (vehicle.effect(line) if vehicle else 0.0))
        inside = np.clip(_ALONG, 1e-9, 1 - 1e-9)
        return {
            "hl93": static,
            "hl93_dynamic": dynamic,
            "design_effect": design,
            "line_length": [line.positions[-1] for line, _ in members],
            "influence": [line.at(inside * line.positions[-1]) for line, _ in members],
        }

    def _simulate(self, cells: Cells) -> dict[str, Any]:
        lives = cells.crossed({dim: self.study.axes[dim] for dim in self._life_dims})[LIFE.name]
        lives = lives.reshape(cells.size, -1) if self._life_dims else lives
        design, rows, seed = self._design_load(cells)["design_effect"], {}, self.study.file.seed
        for cell, stream, line, maxima in self._maxima(cells):
            per_year = stream["days_per_year"] / stream["block_days"]
            regimes, samples = regimes_of(stream, self.prepared.fleet), []
            for flow, daily, key in regimes:
                yearly = daily * stream["days_per_year"]
                rarest = yearly * RETURN_PERIODS[-1]
                samples.append((sampled_peaks(flow, lanes_of(stream), line, rarest, [seed, 3, key]), yearly))
            row = lifetime_outputs(samples, maxima, cells[FIT.name][cell], per_year, lives[cell])
            moments, agree = moment_outputs(regimes[0].flow, line, seed)
            padding = (0, self._most_blocks - maxima.size)
            rows[cell] = row | moments
            rows[cell] |= {
                "bias": row["lifetime_mean"] / design[cell],
                "bias_error": row["lifetime_mean_error"] / design[cell],
                "block_maximum": np.pad(maxima, padding, constant_values=np.nan),
                "blocks_per_year": per_year,
            }
            for name in ("status", "annual_status"):
                rows[cell][name] = np.where(agree, row[name], Status.CHECKS_FAILED)
        return {name: np.array([rows[cell][name] for cell in range(cells.size)]) for name in rows[0]}

    def _maxima(self, cells: Cells) -> Iterator[tuple[int, Values, InfluenceLine, Floats]]:
        """Each cell with its block maxima. Cells that share their traffic have it made once."""
        for _, group in cells.groups(*names_of(STREAM)):
            stream = _values(cells, group[0], STREAM)
            lines = [self._member(cells, cell).line for cell in group]
            searched, blocks = [StreamLine(*line) for line in lines], int(block_count(stream))
            by_regime = [
                block_maxima(
                    flow,
                    lanes_of(stream),
                    searched,
                    daily * stream["block_days"],
                    blocks,
                    [self.study.file.seed, key],
                )
                for flow, daily, key in regimes_of(stream, self.prepared.fleet)
            ]
            for cell, line, maxima in zip(group, lines, np.max(by_regime, axis=0), strict=True):
                yield cell, stream, line, maxima
