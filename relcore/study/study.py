"""A validated study: its keys, its axes and the values of its parameters."""

import math
from collections import ChainMap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Generic

import numpy as np
from numpy.typing import NDArray

from relcore.errors import StudyError
from relcore.hashes import file_digest
from relcore.study.cells import Cells
from relcore.study.columns import Column, named_columns
from relcore.study.declarations import Declarations
from relcore.study.document import Document
from relcore.study.expressions import Expression, by_case, in_order_of_use, subject
from relcore.study.grid import Region, tile_shape, tiles
from relcore.study.parameters import Parameter
from relcore.study.parser import Scope, check_name, parse_expression
from relcore.study.schema import SchemaT, input_files, validate


class Study(Generic[SchemaT]):
    """`declared` are the model's parameters. With `free_names`, the user may add any others."""

    def __init__(
        self,
        document: Document,
        schema: type[SchemaT],
        declared: Sequence[Parameter],
        free_names: bool,
        fallbacks: Mapping[str, float],
    ) -> None:
        self.document = document
        self.file = validate(document, schema)
        names = Declarations(document, self.file, declared, free_names, fallbacks)
        self.assumed = names.assumed
        """The `fallbacks` that hold."""
        self.declared, self.grid, self.notes = names.declared, names.grid, names.notes
        self.parameters = names.parameters
        """Every parameter, axis and column by name, the user's own included."""
        self.axis_of = names.axis_of
        """The axis along which each axis or column varies."""
        self.words = names.words
        """Every word of the study's formulas and code. A name that is not among them is unused."""
        self.unused: set[str] = set()
        """The parameters that `refuse_unused` was given. The report leaves out their defaults."""
        self.constants: dict[str, float | str] = {}
        self.derived: dict[str, Expression] = {}
        self._read_parameters(names)
        self._check_derived()

    @cached_property
    def axes(self) -> dict[str, NDArray[Any]]:
        """The labels of each axis."""
        return {name: axis.labels for name, axis in self.grid.items()}

    @property
    def size(self) -> int:
        return math.prod(map(len, self.grid.values()))

    @cached_property
    def numeric_names(self) -> list[str]:
        """The names with which an expression may compute."""
        return [name for name, parameter in self.parameters.items() if not parameter.choices]

    @cached_property
    def input_hashes(self) -> dict[str, str]:
        """The SHA-256 of each file that the study names, by its path as written."""
        hashes = {}
        for entry in input_files(self.file):
            try:
                hashes[entry.path] = file_digest(entry.file)
            except OSError as error:
                raise self.document.error((), f"'{entry.path}' cannot be read: {error.strerror}") from None
        return hashes

    def parse(self, source: str | float, further: dict[str, Any] | None = None) -> Expression:
        """An expression of the parameters, and of the keys of `further`."""
        scope = replace(self._scope, vectors=bool(further))
        expression = parse_expression(source, ChainMap(self._numeric, further or {}), scope)
        for test in sorted(name for name in expression.names if name != subject(name)):
            name, _, label = test.partition("=")
            note = f"No case has {name} == '{label}'."
            if label not in self.parameters[name].choices and note not in self.notes:
                self.notes.append(note)
        return expression

    def sets(self, name: str) -> bool:
        """Whether the file itself gives this parameter: as a constant, an axis or a column."""
        return name in self.file.parameters or name in self.axis_of

    def place(self, name: str) -> tuple[str, str]:
        return ("grid", self.axis_of[name]) if name in self.axis_of else ("parameters", name)

    def error(self, name: str, cause: str) -> StudyError:
        """The error for a parameter, on the line where it is set."""
        is_column = self.axis_of.get(name, name) != name
        return self.document.error(self.place(name), f"{name}: {cause}" if is_column else cause)

    def refuse_unused(self, names: Iterable[str], cause: str) -> None:
        """Refuse the first of these parameters that the file sets."""
        self.unused.update(names := list(names))
        if name := next(filter(self.sets, names), None):
            raise self.error(name, f"would be ignored: {cause}")

    def values_of(self, name: str) -> NDArray[Any]:
        """A parameter's value at each label of its axis, or its one value if it is a constant."""
        if name in self.axis_of:
            return self.cells([self.axis_of[name]])[name]
        return np.array([self.constants[name]])

    def choices(self, name: str) -> list[str]:
        """The values that a parameter with choices takes."""
        return list(dict.fromkeys(self.values_of(name).astype(str).tolist()))

    def behind(self, names: Iterable[str]) -> set[str]:
        """These parameters, and all of which they are expressions."""
        reached, pending = set(), list(names)
        while pending:
            if (name := subject(pending.pop())) not in reached:
                reached.add(name)
                pending += self.derived[name].names if name in self.derived else []
        return reached

    def axes_behind(self, names: Iterable[str]) -> tuple[str, ...]:
        """The axes that change any of these parameters, in the grid's order."""
        reached = {self.axis_of.get(name) for name in self.behind(names)}
        return tuple(axis for axis in self.grid if axis in reached)

    def cells(self, axes: Sequence[str], region: Region | None = None) -> Cells:
        """The cells of a region of some axes, in row-major order. The other axes have no value in them."""
        columns = self.axis_of.keys() - self.grid.keys()
        return self.crossed(Cells(1, self.constants, self.derived, columns), axes, region)

    def crossed(self, cells: Cells, axes: Sequence[str], region: Region | None = None) -> Cells:
        """Each cell repeated over further axes, which vary fastest."""
        spans = zip(axes, region or (slice(None),) * len(axes), strict=True)
        return cells.crossed(*(self.grid[axis].values(span) for axis, span in spans))

    def scan(self, names: Iterable[str]) -> Iterator[Cells]:
        """Every combination that these parameters take, in batches of bounded size. For validation."""
        axes = self.axes_behind(names)
        shape = [len(self.grid[axis]) for axis in axes]
        return (self.cells(axes, region) for region in tiles(shape, tile_shape(shape, 1 << 18)))

    @cached_property
    def _numeric(self) -> dict[str, Any]:
        return dict.fromkeys(self.numeric_names)

    @cached_property
    def _scope(self) -> Scope:
        columns: dict[str, Column] = {}
        for name, table in self.file.tables.items():
            with self.document.at("tables", name):
                check_name(name)
                columns |= {f"{name}.{own}": column for own, column in named_columns(table.read()).items()}
        texts = {name: parameter.choices for name, parameter in self.parameters.items() if parameter.choices}
        return Scope(texts, columns)

    def _read_parameters(self, names: Declarations) -> None:
        for axis in self.grid.values():
            for name, values in axis.formulas.items():
                with self.document.at("grid", axis.name):
                    self.derived[name] = by_case(
                        axis.name, axis.labels, [self.parse(value) for value in values]
                    )
        for name, parameter in self.parameters.items():
            if name in self.axis_of:
                continue
            with self.document.at("parameters", name):
                if (value := names.value(name)) is None:
                    raise StudyError(f"is required ({parameter.meaning}); give it here or under 'grid'")
                if isinstance(value, str) and not parameter.choices:
                    self.derived[name] = self.parse(value)
                    continue
                self.constants[name] = str(value) if parameter.choices else float(value)
                if self.sets(name):
                    parameter.check(self.constants[name])

    def _check_derived(self) -> None:
        order = in_order_of_use(self.derived, self.error)
        behind: dict[str, frozenset[str]] = {name: frozenset([axis]) for name, axis in self.axis_of.items()}
        groups: dict[frozenset[str], list[str]] = {}
        for name in order:
            behind[name] = frozenset().union(
                *(behind.get(subject(used), ()) for used in self.derived[name].names)
            )
            groups.setdefault(behind[name], []).append(name)
        for axes, names in groups.items():
            for cells in self.scan(axes):
                for name in names:
                    values, parameter = cells.compact(name), self.parameters[name]
                    if (outside := np.flatnonzero(~parameter.allows(values))).size:
                        where = cells.describe(outside[0], self.behind([name]))
                        raise self.error(
                            name, parameter.refusal(values.flat[outside[0]]) + f" (at {where})" * bool(where)
                        )
