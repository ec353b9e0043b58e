"""The `calibrate` key of a study."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_serializer, model_validator

from relcore.study.sections import OneOrMore, Section, Value, as_list

_SYNONYMS = {
    **dict.fromkeys(("round", "round_to", "rounding"), "step"),
    **dict.fromkeys(("floor", "beta_floor", "beta_min"), "min_beta"),
    "penalty": "shortfall_penalty",
    "system": "limit_state",
}


def _pair(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError(f"a factor takes its bounds as [lower, upper], not {value!r:.60}")
    return value


def _factors(value: Any) -> Any:
    if not isinstance(value, dict) or not value:
        raise ValueError("name each factor with its bounds, as in {phi: [0.5, 1.3]}")
    return value


Names = OneOrMore[str]
FactorBounds = Annotated[tuple[float, float], BeforeValidator(_pair)]


class FactorSpec(Section):
    """A factor with a value for each group. Plain bounds give one value for all."""

    bounds: FactorBounds
    """The lower and the upper bound."""
    by: str | None = None
    """A pooled axis, one of its columns, or `limit_state`. Each of its values gets a factor of its own."""

    @model_validator(mode="before")
    @classmethod
    def _from_bounds(cls, value: Any) -> Any:
        return value if isinstance(value, dict) else {"bounds": _pair(value)}

    @model_serializer
    def _as_written(self) -> Any:
        return {"bounds": list(self.bounds), "by": self.by} if self.by else list(self.bounds)


class CalibrateSpec(Section):
    target_beta: Value = "target_beta"
    """The β to reach: a number or an expression. By default, the parameter or axis of the same name."""
    factors: Annotated[dict[str, FactorSpec], BeforeValidator(_factors)] = Field(max_length=10)
    """The parameters to find, each with its lower and upper bound."""
    over: Names = Field(default_factory=list)
    """Axes that are pooled into one answer. Each cell of the other axes gets its own."""
    limit_state: Names = Field(default_factory=list)
    """The limit state or system to calibrate, or several to pool. By default, the one with the lowest β."""
    aim: Literal["last_year", "lowest_annual"] | None = None
    """With `time`: the cumulative β of the last year, which is the default, or the lowest annual β."""
    weights: dict[str, list[float]] | list[float] | str | None = None
    """How much each pooled situation counts: a list, one for each pooled axis, a column, or an expression."""
    shortfall_penalty: float = Field(1.0, ge=1, le=1000)
    """How many times more a β below the target counts than one as far above it."""
    min_beta: Value | None = None
    """A floor for β in every pooled situation: a number or an expression."""
    step: dict[str, float] | float | None = None
    """Round the factors to multiples of this, or of a step for each factor."""
    pf_cov: float | None = Field(None, gt=0, lt=1)
    """The precision of pf while calibrating: at most 0.01 for `auto` and `importance`, else the solver's."""

    @model_validator(mode="before")
    @classmethod
    def _in_own_terms(cls, data: Any) -> Any:
        """Name the key that a common synonym stands for, and give a plain list of weights its axis."""
        if not isinstance(data, dict):
            return data
        if key := next(filter(_SYNONYMS.__contains__, data), None):
            raise ValueError(f"unknown key '{key}'; did you mean '{_SYNONYMS[key]}'?")
        if not isinstance(weights := data.get("weights"), list):
            return data
        match as_list(data.get("over")):
            case [str() as axis]:
                return data | {"weights": {axis: weights}}
        raise ValueError("a plain list of 'weights' needs one axis under 'over'; else write {axis: [...]}")
