"""What a model shows in its report. Models describe exhibits, and `relcore.report` draws them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

# The report's sections, in order.
Topic = Literal["answer", "results", "comparison", "assumptions", "method", "sensitivity", "references"]


@dataclass(frozen=True)
class Exhibit:
    """All text is plain text: neither HTML nor TeX."""

    title: str
    _: KW_ONLY
    caption: str = ""
    topic: Topic = "results"


@dataclass(frozen=True, kw_only=True)
class Picture(Exhibit):
    name: str
    """The stem of its files in `figures/`."""


@dataclass(frozen=True)
class Plot(Picture):
    """A picture of one variable, labelled from its attributes, with untrusted cells marked.

    A dimension that is not drawn is held at `select`, or in the governing case, or else at its middle value,
    and the caption says so.
    A role may name a column of cases. The rows of a table are drawn as points against a numeric column.
    """

    data: str | xr.DataArray
    """The name of a variable of the cube, or an array with `long_name` and `units`."""
    _: KW_ONLY
    name: str = ""
    """By default the variable's."""
    x: str | None = None
    col: str | None = None
    select: Mapping[str, Any] = field(default_factory=dict)
    log_x: bool | None = None
    """None lets the spacing of the values decide."""
    log_y: bool | None = None
    """For the plotted values. None follows `Output.log_scale`."""
    levels: Mapping[str, float] = field(default_factory=dict)
    """Labelled reference values, such as a target β: lines on curves, contours on a heat map."""
    governing: Mapping[str, Any] = field(default_factory=dict)
    """The report fills in the labels of the model's governing case, which thinning never leaves out."""

    def __post_init__(self) -> None:
        if not self.name:
            object.__setattr__(self, "name", self.data if isinstance(self.data, str) else str(self.data.name))


@dataclass(frozen=True, kw_only=True)
class Curves(Plot):
    """Curves along `x`, one for each `hue`. A role that the data lacks goes to its other dimensions."""

    hue: str | None = None


@dataclass(frozen=True, kw_only=True)
class HeatMap(Plot):
    y: str | None = None


@dataclass(frozen=True)
class Drawing(Picture):
    """A picture that the model draws itself, on an empty figure in the report's style."""

    draw: Callable[[Figure], None]
    _: KW_ONLY
    size: tuple[float, float] = (7.0, 4.2)
    """Inches."""


@dataclass(frozen=True)
class Table(Exhibit):
    """Floats are shown to four significant digits."""

    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]


@dataclass(frozen=True)
class Text(Exhibit):
    """With the topic `answer` it limits the answer, and stands beside it. With `references` it is cited."""

    points: Sequence[str]
    _: KW_ONLY
    topic: Topic = "assumptions"


@dataclass(frozen=True)
class Equation:
    left: str
    """A name."""
    right: str
    """An expression in the language of study files. Any other text is shown as it is."""
    remark: str = ""


@dataclass(frozen=True)
class Formulas(Exhibit):
    """They are typeset with the symbols that the study declares."""

    equations: Sequence[Equation]
    _: KW_ONLY
    topic: Topic = "assumptions"


def assumptions(*points: str) -> Text:
    return Text("Assumptions", points)


def comparison(
    title: str, rows: Iterable[Sequence[Any]], caption: str, columns: Sequence[str] = ()
) -> list[Table]:
    """Printed values beside computed ones, for the validation page too. No table if there are no rows."""
    if not (found := list(rows)):
        return []
    columns = columns or ("Quantity", "Printed", "Computed", "Remark")[: len(found[0])]
    return [Table(title, columns, found, caption=caption, topic="comparison")]
