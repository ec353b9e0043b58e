"""A model's limit states and the study's evidence, as the `Life` that the kernels take."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from relcore.analysis.service_life.formulas import effect_of, is_abrupt
from relcore.analysis.service_life.request import TIME, LifeRequest
from relcore.arrays import Floats, Ints
from relcore.reliability.life.problem import Life, Observation, years_of
from relcore.reliability.problem import Problem
from relcore.reliability.systems import System
from relcore.study.cells import Cells
from relcore.study.expressions import Expression

if TYPE_CHECKING:
    from relcore.analysis.limit_states.model import ReliabilityModel


@dataclass(frozen=True)
class Makeup:
    """What a model's variables and margins are made of."""

    margins: Mapping[str, Any]
    """Each has `names`. One that is no `Expression` is a black box, and may tell of `formulas` within it."""
    arguments: Mapping[str, Sequence[Expression]]
    """For each variable, all that sets its distribution."""
    parents: Mapping[str, Collection[str]]
    """For each variable, those on which it is conditional."""
    coupled: Sequence[Collection[str]]
    """Groups of variables that a correlation or a copula joins."""
    written: Mapping[str, str]
    """For each variable, its name in the study."""


class Lives:
    def __init__(self, model: ReliabilityModel[Any, Any], request: LifeRequest, makeup: Makeup) -> None:
        self.model, self.request, self.makeup, self.study = model, request, makeup, model.study
        listed = request.time.renewed if request.time else []
        self.renewed = [name for name in model.variables if makeup.written[name] in listed]
        self.drifting = {name for name in model.variables if self._drifts(name)}

    def check(self) -> None:
        makeup, error = self.makeup, self.study.document.error
        self.request.check(list(dict.fromkeys(makeup.written.values())))
        renewed = set(self.renewed)
        for group in makeup.coupled:
            if (anew := renewed.intersection(group)) and (lasting := set(group) - renewed):
                cause = f"'{min(anew)}' is renewed, and cannot be correlated with "
                cause += f"'{min(lasting)}', which lasts; make its parameters depend on that one instead"
                raise error(("time", "renewed"), cause)
        for name, parents in makeup.parents.items():
            if name not in renewed and (anew := renewed.intersection(parents)):
                cause = f"'{name}' depends on '{min(anew)}', so it cannot last; list it too"
                raise error(("time", "renewed"), cause)
        for seen in self.request.seen:
            place, names = ("evidence", seen.number), makeup.margins[seen.key].names
            if names.isdisjoint([*makeup.written, *makeup.written.values()]):
                raise error(place, "uses no random variable, so nothing can be learnt from it")
            if anew := self._read_by(seen.key) & renewed:
                cause = f"'{min(anew)}' is renewed, so one year's value tells nothing of the others; "
                raise error(place, cause + "write the load that was carried as a number, or use 'survived'")
            is_timed = self._uses_time(names) or self._read_by(seen.key) & self.drifting
            if is_timed and self.request.evidence[seen.number].at is None:
                raise error(place, f"changes with '{TIME}', so it needs 'at', the time when it was seen")
        if self.drifting:
            self._check_years()

    def life(self, label: str, cells: Cells, informed: bool = True) -> Life:
        """One limit state or system, with the evidence if it is `informed`."""
        failure = self.model.systems.get(label) or System(1, (label,))
        return self._life(failure, cells, self.request.years(cells), informed, ())

    def past(self, cells: Cells) -> Life:
        """The years survived, with the evidence, over all the variables."""
        years = np.maximum(self.request.survived(cells), 1)
        return self._life(self._damage, cells, years, True, self.model.variables)

    def at(self, cells: Cells, t: Floats) -> Cells:
        return cells.replace(**{TIME: t}) if self.request.time else cells

    def keys(self, failure: System, informed: bool) -> list[str]:
        """The functions on which the failure's probability rests."""
        past = self._damage.leaves if informed and self.request.survivals else []
        return [*failure.leaves, *past, *(seen.key for seen in self.request.seen if informed)]

    @property
    def _damage(self) -> System:
        return System(1, tuple(self.model.limit_states))

    def _life(self, failure: System, cells: Cells, years: Ints, informed: bool, also: Sequence[str]) -> Life:
        model, keys = self.model, self.keys(failure, informed)
        needed = {name for key in keys for name in model.variables_of(key)}.union(also)
        names = [name for name in model.variables if name in needed] or [model.variables[0]]
        seen = self.request.seen if informed else []
        margins = [self.makeup.margins[key] for key in keys if key in model.limit_states]
        formulas = [margin for margin in margins if isinstance(margin, Expression)]
        renewed = [position for position, name in enumerate(names) if name in self.renewed]
        arguments = [argument for name in names for argument in self.makeup.arguments[name]]
        read = {name for one in (*margins, *arguments) for name in one.names}
        derived = [self.study.derived[name] for name in self.study.behind(read) if name in self.study.derived]
        inner = [one for margin in margins for one in getattr(margin, "formulas", ())]
        timed = [one for one in (*formulas, *inner, *arguments, *derived) if self._uses_time(one.names)]

        def build(key: str, index: Ints, t: Floats) -> Problem:
            return model.limit_state_problem(key, self.at(cells.take(index), t), names)

        each_year = self.at(cells.take(np.repeat(np.arange(cells.size), years)), 1.0 * years_of(years))
        observed = {name for one in seen for name in self._read_by(one.key)}
        pivots = {
            position: partial(self._effect_in, effect, names[position], each_year)
            for position in (renewed or range(len(names)) if len(formulas) == len(margins) else ())
            if names[position] not in observed and (effect := self._effect(names[position], formulas))
        }
        return Life(
            build,
            failure,
            years,
            renewed,
            self.request.survived(cells) if informed else np.zeros(cells.size, int),
            self._damage,
            [Observation(one.key, cells.evaluate(one.at) + np.zeros(cells.size), one.band) for one in seen],
            drifting={position for position, name in enumerate(names) if name in self.drifting},
            observed_drift=any(self._read_by(one.key) & self.drifting for one in seen),
            pivots=pivots,
            is_formula=len(formulas) == len(margins),
            abrupt=any(map(is_abrupt, timed)),
            ages=self._uses_time(read),
        )

    def _effect(self, name: str, margins: Sequence[Expression]) -> Expression | None:
        """A continuous function of this independent variable alone, in which every margin is linear."""
        makeup = self.makeup
        is_tied = makeup.parents[name] or any(
            name in one for one in (*makeup.coupled, *makeup.parents.values())
        )
        if is_tied or makeup.written[name] != name or not (effect := effect_of(name, margins)):
            return None
        is_alone = effect.names.intersection([*makeup.written, *makeup.written.values()]) == {name}
        return effect if is_alone and not is_abrupt(effect) else None

    def _effect_in(self, effect: Expression, name: str, cells: Cells, rows: Ints, x: Floats) -> Floats:
        if not (others := effect.names - {name}):
            return np.asarray(effect({name: x}))
        rows = rows if self._uses_time(others) else rows[:1]
        return np.asarray(effect({name: x} | {other: cells[other][rows, None] for other in others}))

    def _read_by(self, key: str) -> set[str]:
        """The variables that stand in a margin."""
        names = self.makeup.margins[key].names
        return {name for name, written in self.makeup.written.items() if name in names or written in names}

    def _uses_time(self, names: Collection[str]) -> bool:
        return bool(self.request.time) and TIME in self.study.behind(names)

    def _drifts(self, name: str) -> bool:
        own = any(self._uses_time(argument.names) for argument in self.makeup.arguments[name])
        return own or any(map(self._drifts, self.makeup.parents[name]))

    def _check_years(self) -> None:
        """The variables must be valid in every year, and not only in the first."""
        read = {name for own in self.drifting for one in self.makeup.arguments[own] for name in one.names}
        for batch in self.study.scan(read | self.request.names):
            years = self.request.years(batch)
            for year in range(2, years.max() + 1):
                cells = self.at(batch.take(np.flatnonzero(years >= year)), np.array(float(year)))
                try:
                    self.model.check_trial(cells, self.model.limit_states)
                except ValueError as error:
                    cause = f"in year {year}, one of {', '.join(sorted(self.drifting))} is not valid: {error}"
                    raise self.study.document.error(("time", "years"), cause) from None
