"""The study file's description of a girder and its truck."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from relcore.analysis.limit_states.schema import ReliabilityFile
from relcore.mechanics.beam import Support, check_supports
from relcore.models.box_girder import paper
from relcore.study.sections import OneOrMore, Section

Positive = Annotated[float, Field(gt=0, strict=True)]
NotNegative = Annotated[float, Field(ge=0, strict=True)]
Numbers = OneOrMore[Annotated[int, Field(ge=1, strict=True)]]


class CrossSection(Section):
    """A box of deck, webs and soffit slab, with a layer of bonded cables at each face. Lengths are in m."""

    at: OneOrMore[NotNegative] = Field(default_factory=list)
    """Where it stands, from the left end. A girder's only section needs no position."""
    depth: Positive = Field(le=50)
    """The overall depth."""
    deck_width: Positive
    """The width of the top flange."""
    deck_thickness: Positive
    """The mean thickness of the top flange."""
    soffit_width: Positive
    """The width of the bottom flange."""
    soffit_thickness: Positive
    """The thickness of the bottom flange."""
    web_thickness: Positive
    """The thickness of one web."""
    webs: int = Field(2, ge=1)
    """The number of webs."""
    deck_cables: NotNegative
    """The number of cables near the top."""
    soffit_cables: NotNegative
    """The number of cables near the bottom."""
    deck_cover: Positive | None = None
    """From the top to the centre of the deck cables. By default they lie in the middle of the deck."""
    soffit_cover: Positive | None = None
    """From the bottom to the centre of the soffit cables. By default they lie in the middle of the slab."""
    cable_slope: NotNegative = Field(0.0, le=0.5)
    """The cables' mean gradient, taken to oppose the dead load's shear."""
    stirrups: NotNegative
    """The vertical stirrups of all webs, in mm² for each m of length."""
    area: Positive | None = None
    """The true area in m², if it differs from that of the three rectangles."""
    centroid: Positive | None = None
    """The true depth of the centroid below the top."""
    inertia: Positive | None = None
    """The true second moment of area, in m⁴."""

    @property
    def covers(self) -> tuple[float, float]:
        return self.deck_cover or self.deck_thickness / 2, self.soffit_cover or self.soffit_thickness / 2

    @model_validator(mode="after")
    def _possible(self) -> "CrossSection":
        if (flanges := self.deck_thickness + self.soffit_thickness) > self.depth:
            raise ValueError(
                f"the flanges are {flanges:g} m thick together, but the depth is {self.depth:g} m"
            )
        if (webs := self.webs * self.web_thickness) > min(self.deck_width, self.soffit_width):
            raise ValueError(f"the webs are {webs:g} m thick together, which is wider than a flange")
        if sum(self.covers) >= self.depth:
            raise ValueError("the covers add up to the depth or more, so the cables cross or lie outside")
        if self.centroid and self.centroid >= self.depth:
            raise ValueError(f"the centroid, {self.centroid:g} m down, lies outside the section")
        if 0 < self.stirrups < 10:
            raise ValueError(f"stirrups are in mm² for each m, so {self.stirrups:g} is next to none")
        return self


class GirderSpec(Section):
    """A straight girder on rigid supports."""

    spans: OneOrMore[Annotated[Positive, Field(le=2000)]] = Field(min_length=1, max_length=40)
    """The lengths between supports in m, from the left."""
    supports: list[Support] | None = None
    """One for each end of a span: pinned (the default), fixed or, at an end of the girder, free."""
    sections: list[CrossSection] = Field(min_length=1)
    """The cross-sections. Between them everything is interpolated, and beyond them nothing changes."""
    haunch: Literal["linear", "parabolic"] = "linear"
    """How the concrete varies between sections. A parabola has its vertex at the span's shallowest."""
    divisions: int = Field(10, ge=1, le=40)
    """Each span is also checked and loaded at this many even steps. 1 keeps to the critical sections."""

    @model_validator(mode="after")
    def _stable(self) -> "GirderSpec":
        if self.supports is not None:
            check_supports(self.supports, len(self.spans))
            if "free" in self.supports[1:-1]:
                raise ValueError("only an end of the girder can be free; join the two spans into one")
        return self


class TruckSpec(Section):
    """The truck's shape. Its weight is the parameter `truck_weight`."""

    axles: OneOrMore[Positive] = Field(min_length=1, max_length=40)
    """Each axle's share of the weight. The shares add up to 1."""
    spacings: OneOrMore[Annotated[Positive, Field(le=100)]] = Field(default_factory=list)
    """The distances between the axles, in m."""

    @model_validator(mode="after")
    def _consistent(self) -> "TruckSpec":
        if len(self.spacings) != len(self.axles) - 1:
            raise ValueError(f"{len(self.axles)} axle(s) need {len(self.axles) - 1} spacing(s)")
        if abs(sum(self.axles) - 1) > 0.011:
            raise ValueError(
                f"the axles' shares add up to {sum(self.axles):g}, not 1; the weight itself is 'truck_weight'"
            )
        return self


class LoadPositions(Section):
    """Critical sections, numbered from 1 at the left, where the truck stands for a β of its own."""

    flexure: Numbers | None = Field(None, min_length=1)
    """For flexure. All by default."""
    shear: Numbers | None = Field(None, min_length=1)
    """For shear. All by default."""


class BoxGirderFile(ReliabilityFile):
    girder: GirderSpec = Field(default_factory=lambda: GirderSpec.model_validate(paper.GIRDER))
    """The girder. By default, a unit of the Thana Creek bridge."""
    truck: TruckSpec = Field(default_factory=lambda: TruckSpec.model_validate(paper.TRUCK))
    """The truck. By default, two equal axles 1.2 m apart."""
    load_positions: LoadPositions = Field(default_factory=LoadPositions)
    """The positions that are reported one by one, and that the lognormal method sums."""
    lognormal_samples: int = Field(200, ge=10, le=100_000)
    """The samples to which the lognormal method fits, each recorded in the cube."""
