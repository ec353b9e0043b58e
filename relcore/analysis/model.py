"""The contract between a model and the pipeline."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

from relcore.analysis.work import Work
from relcore.study.cells import Cells
from relcore.study.document import Document
from relcore.study.parameters import Parameter
from relcore.study.schema import SchemaT, StudyFile
from relcore.study.study import Study

if TYPE_CHECKING:
    import xarray as xr
    from numpy.typing import ArrayLike

    from relcore.exhibits.presentation import Exhibit

PreparedT = TypeVar("PreparedT")


@dataclass(frozen=True)
class Output:
    """A variable of the cube. It has the axes of its part, and then `dims`."""

    name: str
    units: str
    long_name: str
    dims: tuple[str, ...] = ()
    dtype: str = "float64"
    flags: type[IntEnum] | None = None
    """For a coded integer: the meanings, stored as CF flags."""
    log_scale: bool = False
    """Draw it on a logarithmic scale, as probabilities are."""
    error: str | None = None
    """The output that holds its standard error, in the same units."""
    may_be_nan: bool = False
    """NaN means 'does not apply' here, and does not make the cell untrusted."""
    is_answer: bool = False
    """Tables and the explorer start from it, and not from the main part's other outputs."""

    def with_error(self, long_name: str = "") -> tuple[Output, Output]:
        """This output, and `<name>_error` in the same units and dimensions."""
        meaning = long_name or f"standard error of the {self.long_name}"
        error = replace(self, name=f"{self.name}_error", long_name=meaning, is_answer=False)
        return replace(self, error=error.name), error


@dataclass(frozen=True)
class Coordinate:
    """A dimension that a model adds to the grid's."""

    values: ArrayLike
    units: str
    long_name: str


@dataclass(frozen=True)
class Part:
    """Outputs that are computed together, over the axes on which they depend.

    `compute` takes a batch of n cells and gives each output with shape (n, *dims). It may add the part's
    status with shape (n, *status_dims). The pipeline marks NaN results and errors by itself. A cell's
    values must not depend on which other cells are in its batch, or in the grid: a run takes them from any
    earlier grid with the same `Model.shared_by_cells` and the same coordinates along the outputs' `dims`.
    """

    name: str
    outputs: Sequence[Output]
    compute: Callable[[Cells], Mapping[str, ArrayLike]]
    uses: Sequence[str] | None = None
    """The parameters that `compute` reads. None means all, and `()` gives one cell."""
    block_cells: int = 4096
    """Cells in a block, the unit of parallel work and of resuming. Aim at 0.1 to 10 s a block."""
    status_dims: tuple[str, ...] = ()
    spreads: bool = False
    """`compute` hands its work to `model.work.map`, which has the workers if the part has too few blocks."""
    ignores: tuple[str, ...] = ()
    """Top-level keys of the study that reach its values only through `prepared`, if at all."""

    @property
    def status(self) -> str:
        """The name of its status variable: `status` for the part named `main`, which every model has."""
        return "status" if self.name == "main" else f"{self.name}_status"


OVERALL_STATUS = Part("main", (), lambda cells: {}, block_cells=1 << 17)
"""A main part with no outputs. Its status is the first of the other parts' that is not 0."""


class Model(ABC, Generic[SchemaT, PreparedT]):
    """A model bound to one study. The first line of a subclass's docstring is its summary.

    Making one must be cheap, and it must pickle: every worker gets a copy.
    """

    schema: ClassVar[type[StudyFile]] = StudyFile
    parameters: ClassVar[Sequence[Parameter]] = ()
    free_names: ClassVar[bool] = False
    """Whether a study may add parameters of its own."""

    def __init__(self, document: Document) -> None:
        schema: Any = self.schema
        self.study: Study[SchemaT] = Study(
            document, schema, self.parameters, self.free_names, self.fallbacks(document)
        )
        self.upstream: dict[str, xr.Dataset] = {}
        """The cube of each `UpstreamStudy`, by its path as written. Filled just for `prepare`."""
        self.sources: dict[str, Model[Any, Any]] = {}
        """The checked model of each `UpstreamStudy`, for the pipeline."""

    @cached_property
    def work(self) -> Work:
        """Workers, a progress display and a lasting store, for `prepare` and for parts that spread."""
        return Work(self)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "work"} | {"sources": {}}

    def fallbacks(self, document: Document) -> Mapping[str, float]:
        """Values for further parameters, which hold unless a column of the grid gives them."""
        return {}

    def check(self) -> None:
        """Raise a StudyError for bad input that the declarations cannot catch. Runs before any job."""

    def prepare(self) -> PreparedT:
        """Work that is done once for the study, such as reading a file. The result must pickle.

        Long work goes through `self.work`. What comes before its first use may be done twice.
        """
        return None  # type: ignore[return-value]

    @cached_property
    def prepared(self) -> PreparedT:
        """What `prepare` gave, for `compute` and `coordinates`."""
        return self.prepare()

    def prepare_with(self, work: Work, upstream: dict[str, xr.Dataset]) -> None:
        """How the pipeline sets `prepared`."""
        self.work, self.upstream = work, upstream
        try:
            if "prepared" not in vars(self):  # The property would hold a lock that all models share.
                self.prepared = self.prepare()
            work.refuse_lost_calls()
        finally:
            self.upstream = {}
            del self.work

    def shared_by_cells(self) -> object:
        """All that `compute` takes from the grid as a whole or from other studies, and that pickles."""
        return self.prepared

    @abstractmethod
    def parts(self) -> Sequence[Part]:
        """The work. It is planned before `prepare` runs, so it depends on the study alone."""

    def coordinates(self) -> Mapping[str, Coordinate]:
        """The dimensions in the outputs' `dims` that are not axes of the grid."""
        return {}

    def attributes(self) -> Mapping[str, Mapping[str, Any]]:
        """Attributes to set on outputs or coordinates, by name, such as units that `prepare` found."""
        return {}

    def notes(self) -> Sequence[str]:
        """What the user must be told about the input, such as incomplete years. Stored in the cube.

        By default these are the `notes` of what `prepare` gave.
        """
        return getattr(self.prepared, "notes", ())

    def input_summaries(self) -> Mapping[str, Any]:
        """Plain data about the inputs, which the report needs. Each is an attribute of the cube, as JSON."""
        return {}

    def summarise(self, cube: xr.Dataset) -> Mapping[str, xr.DataArray]:
        """Small variables reduced from the whole cube, which may be lazy and larger than memory."""
        return {}

    @classmethod
    def headline(cls, cube: xr.Dataset) -> str | None:
        """The result in one sentence."""
        return report.headline(cube) if (report := cls._report()) else None

    @classmethod
    def governing(cls, cube: xr.Dataset) -> xr.DataArray | None:
        """The one value that governs, with its coordinates. The explorer opens on it."""
        return find(cube) if (find := getattr(cls._report(), "governing", None)) else None

    @classmethod
    def names(cls, cube: xr.Dataset) -> Mapping[str, Mapping[str, str]]:
        """The report's `long_name` or `symbol` for variables, limit states and choices, by name."""
        return find(cube) if (find := getattr(cls._report(), "names", None)) else {}

    @classmethod
    def exhibits(cls, cube: xr.Dataset) -> Iterable[Exhibit]:
        """Figures, tables and text for the report, in order, from the cube alone, for any grid."""
        return report.exhibits(cube) if (report := cls._report()) else ()

    @classmethod
    def _report(cls) -> ModuleType | None:
        """The `exhibits.py` beside the class's `model.py`. No model imports it: captions decide no value."""
        for base in cls.__mro__:
            package, _, module = base.__module__.rpartition(".")
            if package and module == "model" and find_spec(f"{package}.exhibits"):
                return import_module(f"{package}.exhibits")
        return None
