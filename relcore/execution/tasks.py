"""The work on a run's files. Each task takes a plan as JSON, and can be repeated safely."""

import math
import os
import threading
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache, partial
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from relcore.analysis.work import Progress, Work
from relcore.arrays import Ints
from relcore.cube import assembly
from relcore.cube.assembly import Chunk
from relcore.cube.layout import BlockValues, Layout
from relcore.errors import StudyError, file_error
from relcore.execution.blocks import Block, Computed, compute, plan_blocks
from relcore.execution.cache import PREPARED, BlockCache, Store
from relcore.execution.numba_cache import drop_stale_kernels
from relcore.execution.plan import Plan
from relcore.execution.reuse import Version, earlier_versions, known_cells
from relcore.execution.spreading import SpreadWork
from relcore.execution.workers import Workers
from relcore.models import bind_model
from relcore.study.document import parse_document
from relcore.study.grid import Region
from relcore.study.schema import imports_of
from relcore.working_folder import FOLDER_VARIABLE

_EARLIER = "earlier"
_BINDING = threading.Lock()

# For a block: the CPU seconds in the model, the cells that were computed, and those from earlier versions.
Effort = tuple[float, int, int]


class _NeedsWorkers(BaseException):
    """No model's `except Exception` catches it."""


class _NoWork(Work):
    """Ends a `prepare` on a worker at its first use of `work`, so that the run's own process leads it."""

    def _refuse(self, *arguments: Any, **options: Any) -> NoReturn:
        raise _NeedsWorkers

    as_completed = progress = store = _refuse
    count = property(_refuse)


class _CachedStudy:
    """A planned study whose prepared data and blocks come from the cache, or are made and put there."""

    def __init__(self, plan: Plan, caches: Path) -> None:
        self.plan, self.cache = plan, BlockCache(caches / plan.key)
        if not caches.is_dir():
            raise StudyError(f"a worker cannot see {caches}; workers must share the results folder")
        self.cache.folder.mkdir(exist_ok=True)
        self._refuse_changed_inputs()
        if plan.imports:
            os.environ[FOLDER_VARIABLE] = plan.surroundings[0]
        self.model = bind_model(parse_document(plan.text, Path(plan.file), Path(plan.file).parent))
        self.model.study.input_hashes = plan.input_hashes
        self.model.study.unused.update(plan.unused)
        self._refuse_changed_inputs()
        imports_of(self.model.study.file, expected=plan.imports)
        self.blocks = plan_blocks(self.model)
        self._caches = caches

    def work(self, workers: Workers, progress: Progress | None = None) -> SpreadWork:
        return SpreadWork(self.model, workers, progress, partial(Store, self._caches, self.plan.key))

    def prepare(self, work: Work) -> Layout:
        model = self.model
        try:
            model.prepared = self.cache[PREPARED]
        except KeyError:
            sources = {
                path: _bound(plan.to_json(), self._caches) for path, plan in self.plan.upstream.items()
            }
            model.prepare_with(
                work,
                {
                    path: assembly.cube_in_memory(study.layout, study.values)
                    for path, study in sources.items()
                },
            )
            imports = imports_of(model.study.file) | getattr(work, "imports", {})
            self.cache.discard(_EARLIER)
            self._keep(PREPARED, model.prepared, work.is_doubtful, imports)
        self.layout = Layout(model)  # Refuses results past the limit.
        return self.layout

    @cached_property
    def layout(self) -> Layout:
        return self.prepare(self.work(Workers(lambda: None)))

    @cached_property
    def earlier(self) -> dict[str, list[Version]]:
        try:
            return self.cache[_EARLIER]
        except KeyError:
            versions = self.cache[_EARLIER] = earlier_versions(self.layout, self.plan, self.cache)
            return versions

    def values(self, part: str, region: Region) -> BlockValues:
        return self.fetch(Block(part, region))[0]

    def fetch(self, block: Block) -> tuple[BlockValues, Effort]:
        try:
            return self.cache[block.name], (0, 0, 0)
        except KeyError:
            known = self.known(block)
        only = known[1].tolist() if known else None
        return self.store(
            block, known, None if only == [] else compute(self.layout, block.part, block.region, only)
        )

    def known(self, block: Block) -> tuple[BlockValues, Ints] | None:
        return known_cells(self.layout.parts[block.part], block, self.earlier[block.part], self._caches)

    def store(
        self, block: Block, known: tuple[BlockValues, Ints] | None, computed: Computed | None
    ) -> tuple[BlockValues, Effort]:
        """Join the cells that were known with those that were computed."""
        values, missing = known or (BlockValues({}, []), np.arange(math.prod(block.shape)))
        imports = {}
        if computed:
            arrays, imports = computed.values.arrays, computed.imports
            for name, array in values.arrays.items():
                array.reshape(math.prod(block.shape), *arrays[name].shape[1:])[missing] = arrays[name]
            values = BlockValues(values.arrays or arrays, computed.values.errors)
        self._keep(block.name, values, bool(values.errors), imports)
        return values, (
            computed.cpu_seconds if computed else 0,
            missing.size,
            math.prod(block.shape) - missing.size,
        )

    def _keep(self, name: str, value: Any, is_doubtful: bool, imports: dict[str, str]) -> None:
        self._refuse_changed_inputs()
        unplanned = {module: found for module, found in imports.items() if module not in self.plan.imports}
        if is_doubtful or unplanned:
            self.cache.doubt(name, is_doubtful, unplanned)
        self.cache[name] = value

    def _refuse_changed_inputs(self) -> None:
        """Nothing made from other content may be stored under this key."""
        if changed := self.plan.changed_inputs():
            raise file_error(
                changed[0], None, "changed during the run, or a worker cannot read it; run again"
            )


@lru_cache(maxsize=4)
def _bound(plan: str, caches: Path) -> _CachedStudy:
    """Only processes that end with the run come here, so nothing is left for a later one."""
    drop_stale_kernels()
    return _CachedStudy(Plan.from_json(plan), caches)


def prepare(
    plan: str, caches: Path, workers: Workers | None = None, progress: Progress | None = None
) -> bool:
    """False if the model asks for workers, and has none. The run's own process then calls this with them."""
    with _BINDING:
        study = _bound(plan, caches)
    try:
        study.prepare(study.work(workers, progress) if workers else _NoWork(study.model))
    except _NeedsWorkers:
        return False
    study.earlier  # noqa: B018  Found once, for all workers.
    return True


def store_blocks(plan: str, caches: Path, numbers: list[int]) -> list[Effort]:
    study = _bound(plan, caches)
    return [study.fetch(study.blocks[number])[1] for number in numbers]


def collect_blocks(
    plan: str, caches: Path, numbers: Sequence[int], led: Sequence[str], workers: Workers, progress: Progress
) -> Iterator[Effort]:
    """As `store_blocks`, from workers that need no files: they get the prepared model, and send values."""
    with _BINDING:
        study = _bound(plan, caches)
        layout = study.layout
        if not isinstance(work := study.model.work, SpreadWork):
            study.model.work = work = study.work(workers, progress)
    due = []
    partly: dict[str, tuple[BlockValues, Ints]] = {}
    for block in (study.blocks[number] for number in numbers):
        if block.name in study.cache:
            yield 0, 0, 0
        elif (known := study.known(block)) and not known[1].size:
            yield study.store(block, known, None)[1]
        else:
            due.append(block)
            partly |= {block.name: known} if known else {}
    only = {name: missing.tolist() for name, (_, missing) in partly.items()}
    for block, computed in work.blocks(layout, due, led, only):
        yield study.store(block, partly.pop(block.name, None), computed)[1]


def create_cube(plan: str, caches: Path, cube: Path) -> list[Chunk]:
    return assembly.create_cube(_bound(plan, caches).layout, cube)


def write_chunk(plan: str, caches: Path, cube: Path, chunk: Chunk) -> list[str]:
    study = _bound(plan, caches)
    return assembly.write_chunk(study.layout, study.values, cube, chunk)


def finish_cube(plan: str, caches: Path, cube: Path, errors: list[str]) -> None:
    assembly.finish_cube(_bound(plan, caches).layout, cube, errors)
