"""A calibration as its cube holds it, arranged for the report."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from relcore.arrays import Floats
from relcore.exhibits.labels import label, listed, name_in_words, short_name, with_units
from relcore.exhibits.names import named, symbol_of
from relcore.exhibits.reading import declared_labels, grid_axes, resolved_study, with_position
from relcore.exhibits.symbols import in_words, plain_symbol
from relcore.status import Status
from relcore.study.grid import evenly_spread

if TYPE_CHECKING:
    import xarray as xr


def shown(value: Any) -> str:
    return value if isinstance(value, str) else f"{value:.6g}"


def span(values: Any, form: str) -> str:
    values = np.asarray(values)[~np.isnan(values)]
    if not values.size:
        return "none"
    return " to ".join(
        dict.fromkeys(format(end, form).replace("inf", "∞") for end in (values.min(), values.max()))
    )


def on_its_step(cube: xr.Dataset, name: str, factor: str, form: str) -> Floats:
    """The variable, rounded for print to values that stay on the best step of β, if it is a staircase."""
    values = cube[name].values.astype(float).ravel()
    if f"optimal_{factor}_from" in cube:
        low, high = (cube[f"optimal_{factor}_{end}"].values.ravel() for end in ("from", "to"))
        for at in np.flatnonzero((low <= values) & (values <= high)):
            digits = int(form[1]) - (math.floor(math.log10(abs(values[at]) or 1)) + 1) * form.endswith("g")
            for scale in 10.0 ** np.arange(digits, digits + 6):
                least, most = math.ceil(low[at] * scale), math.floor(high[at] * scale)
                if least <= most:
                    values[at] = np.clip(round(values[at] * scale), least, most) / scale
                    break
    return values


def or_dash(value: Any) -> float | str:
    return "–" if np.isnan(value := float(value)) else value


@dataclass(frozen=True)
class Spread:
    """β in the design situations of one answer. Means are weighted."""

    beta: Floats
    target: Floats
    weight: Floats

    @property
    def mean(self) -> float:
        counted = self.weight > 0
        return float(np.sum(self.weight[counted] * self.beta[counted]))

    @property
    def distance(self) -> float:
        """The root mean square distance from the target."""
        counted = self.weight > 0
        return float(np.sqrt(np.sum(self.weight[counted] * (self.beta - self.target)[counted] ** 2)))


class Outcome:
    """An answer is the calibration of one cell of the axes that are not pooled."""

    def __init__(self, cube: xr.Dataset) -> None:
        self.cube = cube = named(cube)
        self.study = resolved_study(cube)
        self.spec = self.study["calibrate"]
        written = {
            name: one if isinstance(one, dict) else {"bounds": one}
            for name, one in self.spec["factors"].items()
        }
        self.factors = list(written)
        self.bounds = {name: one["bounds"] for name, one in written.items()}
        self.by = {name: one["by"] for name, one in written.items() if "by" in one}
        """The dimension of each factor that has a value for each group."""
        if "limit_states" in cube["beta_after"].attrs:
            self.spec["limit_state"] = json.loads(cube["beta_after"].attrs["limit_states"])
        self.pooled = [axis for axis in grid_axes(cube) if axis in self.spec["over"]]
        self.unpooled = [axis for axis in grid_axes(cube) if axis not in self.pooled]
        self.labels = self.spec["limit_state"] or cube["limit_state"].values.tolist()
        self.follows_lowest = not self.spec["limit_state"] and len(self.labels) > 1
        self._several = len(self.spec["limit_state"]) > 1
        self._labels = declared_labels(cube)
        self.key_headings = [self.heading(axis) for axis in self.unpooled]
        self.row_headings = [*self.key_headings, *["limit state"] * self._several]

    def called(self, name: str) -> str:
        """A factor, an axis or a column, by its symbol or in words."""
        if name in self.factors:
            meaning = self.cube[f"calibrated_{name}"].attrs["long_name"].removeprefix("calibrated ")
            greek = plain_symbol(name) if plain_symbol(name) != name else None
            return name_in_words(name, meaning, self._labels.get(name, {}).get("symbol", greek))
        return short_name(self.cube[name]) if name in self.cube.coords else in_words(name)

    def heading(self, name: str) -> str:
        """The same with its units."""
        return with_units(
            self.called(name), self.cube[f"calibrated_{name}" if name in self.factors else name]
        )

    def label(self, dim: str, value: Any) -> str:
        return label(self.cube[dim], value)

    def symbol(self, variable: str) -> str:
        return symbol_of(variable, self._labels)

    @property
    def pooled_in_words(self) -> str:
        return listed([self.called(axis) for axis in self.pooled])

    @cached_property
    def status(self) -> Any:
        return self.cube["calibration_status"].values

    @property
    def subject(self) -> str:
        """What was calibrated, in words."""
        states = listed([self.label("limit_state", one) for one in self.labels])
        return f"{'the lowest ' * self.follows_lowest}β of {states}"

    @property
    def target(self) -> str:
        return span(self.cube["beta_target"].values, ".4g")

    def calibrated(self, data: xr.DataArray) -> xr.DataArray:
        """The limit states that were calibrated, unless the data is of one already."""
        return data.sel(limit_state=self.labels) if "limit_state" in data.dims else data

    def beta(self, name: str, answer: xr.Dataset | None = None) -> xr.DataArray:
        """`beta` or `beta_after`, of the limit states that were calibrated."""
        data = self.calibrated((self.cube if answer is None else answer)[name])
        return data.min("limit_state", skipna=False) if self.follows_lowest else data

    def spread(self, name: str, answer: xr.Dataset) -> Spread:
        beta = self.beta(name, answer)
        target, weight = (
            answer[key].broadcast_like(beta).transpose(*beta.dims).values.ravel()
            for key in ("beta_target", "calibration_weight")
        )
        return Spread(beta.values.ravel(), target, weight / weight.sum())

    def answers(self, most: int) -> list[xr.Dataset]:
        """About so many answers, spread evenly, with the governing one and one of each status among them."""
        status = self.status.ravel()
        even = with_position(evenly_spread(status.size, most), self.ends[0])
        faults = [np.argmax(status == code) for code in np.setdiff1d(status, status[even])]
        return [self.cube.isel(self.place(int(flat))) for flat in sorted([*even, *faults])]

    def place(self, flat: int) -> dict[str, int]:
        return dict(zip(self.unpooled, map(int, np.unravel_index(flat, self.status.shape)), strict=True))

    def alone(self, flat: int) -> Outcome:
        """As if the study had only this answer."""
        return Outcome(self.cube.isel({axis: [step] for axis, step in self.place(flat).items()}))

    @cached_property
    def ends(self) -> tuple[int, int]:
        """The answers that ask for the safest factors and for the least safe: trusted ones, if any are.

        Factors are weighed by their mean effect on β. Where none shows, the lowest β before governs.
        """
        safety = np.zeros(self.status.size)
        for name in self.factors:
            values, slope = self.values(name), self.calibrated(self.cube[f"beta_slope_{name}"])
            slope = slope.fillna(0).mean([dim for dim in slope.dims if dim != self.by.get(name)])
            effect = (values * slope).transpose(*self.unpooled, ...)
            safety += effect.values.reshape(safety.size, -1).sum(axis=1)
        if not safety[~np.isnan(safety)].any():
            gap = (self.cube["beta_target"] - self.beta("beta")).transpose(*self.unpooled, ...)
            safety += np.fmax.reduce(gap.values.reshape(safety.size, -1), axis=1)
        for among in (np.where(self.status.ravel() == Status.OK, safety, np.nan), safety):
            if not np.isnan(among).all():
                return int(np.nanargmax(among)), int(np.nanargmin(among))
        return 0, 0

    @property
    def is_root(self) -> bool:
        """Whether one factor was to bring one β to its target."""
        alone = self.cube["calibration_weight"].size == self.status.size
        return alone and len(self.factors) == 1 and not (self._several or self.by)

    def has_steps(self) -> bool:
        """Whether β is a staircase for any answer."""
        edge = self.cube.get(f"optimal_{self.factors[0]}_from")
        return edge is not None and bool(edge.notnull().any())

    def values(self, name: str, prefix: str = "calibrated_") -> xr.DataArray:
        """A factor's variable, without the limit states that have none."""
        data = self.cube[prefix + name]
        return self.calibrated(data) if self.by.get(name) == "limit_state" else data

    def key(self, answer: xr.Dataset) -> list[str]:
        return [self.label(axis, answer[axis].values.item()) for axis in self.unpooled]

    def rows(self, answers: list[xr.Dataset]) -> Iterator[tuple[list[str], xr.Dataset]]:
        """Each answer under its `row_headings`, split by limit state if several were to meet the target."""
        for answer in answers:
            if self._several:
                for one in self.labels:
                    yield [*self.key(answer), self.label("limit_state", one)], answer.sel(limit_state=one)
            else:
                yield self.key(answer), answer

    def faults(self) -> dict[Status, int]:
        codes, counts = np.unique(self.status[self.status != Status.OK], return_counts=True)
        return {Status(code): int(count) for code, count in zip(codes, counts, strict=True)}
