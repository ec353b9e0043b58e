"""How far a run scales, by a model with measured costs. docs/clusters.md explains it."""

import math
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from relcore.cube import assembly
from relcore.cube.layout import ABOUT_MOST_BLOCKS, BlockValues, Layout
from relcore.execution.blocks import evaluate_block, plan_blocks
from relcore.execution.cache import BlockCache
from relcore.execution.cluster import local_client
from relcore.execution.loading import load_study
from relcore.execution.workers import Workers
from relcore.pipeline.jobs import blocks_in_a_task
from relcore.report.page import write_report
from relcore.study.grid import Region


@dataclass(frozen=True)
class Costs:
    """In seconds."""

    solve: float
    """For a cell, on a worker."""
    write: float
    """For a cell, on a worker: storing its block, reading that back and compressing it."""
    task: float
    """For a task, in the process that holds the scheduler."""
    summarise: float
    """For a cell, in one process: the summaries and the report."""
    fixed: float
    """For the summaries and the report of any cube."""


def stages(costs: Costs, cells: float, workers: int, block_cells: int) -> dict[str, float]:
    """The seconds of each stage. The slower of the workers and the scheduler sets the pace of the blocks."""
    blocks = min(math.ceil(cells / block_cells), ABOUT_MOST_BLOCKS)
    tasks = math.ceil(blocks / blocks_in_a_task(blocks, workers))
    chunks = math.ceil(cells / 2**18)

    def spread(count: int, seconds: float) -> float:
        return max(math.ceil(count / workers) * seconds / count, count * costs.task)

    return {
        "blocks": spread(tasks, cells * costs.solve),
        "cube": spread(chunks, cells * costs.write),
        "one process": costs.fixed + cells * costs.summarise,
    }


def measured_costs(study_of: Callable[[int], dict[str, Any]]) -> Costs:
    """CPU times. `study_of(n)` has n cells, and its first axis is the only one that chunks divide."""
    _one_chunk(study_of(10**5))  # Imports what the steps need.
    (*_, few), (solve, write, many) = (_one_chunk(study_of(cells)) for cells in (10**7, 10**8))
    summarise = (many - few) / 9e7
    return Costs(solve, write, seconds_for_a_task(), summarise, few - 1e7 * summarise)


def seconds_for_a_cell(study: dict[str, Any]) -> float:
    """Of the middle block, warm."""
    layout = Layout(model := load_study(study))
    first, *_ = blocks = plan_blocks(model)
    evaluate_block(layout, first)
    middle = blocks[len(blocks) // 2]
    return _timed(lambda: evaluate_block(layout, middle)) / math.prod(middle.shape)


def _one_chunk(study: dict[str, Any]) -> tuple[float, float, float]:
    """The costs `solve` and `write`, and the last steps' time for a cube whose chunks all link to one."""
    layout = Layout(model := load_study(study))
    values = evaluate_block(layout, plan_blocks(model)[0])
    with tempfile.TemporaryDirectory(prefix="relcore-bench-") as folder:
        cache, cube = BlockCache(Path(folder)), Path(folder, "cube.zarr")

        def stored(part: str, region: Region) -> BlockValues:
            cache["block"] = values
            return cache["block"]

        first, *others = assembly.create_cube(layout, cube)
        write = _timed(lambda: assembly.write_chunk(layout, stored, cube, first))
        for file in list(cube.glob("*/c.0*")):
            for number in range(1, 1 + len(others)):
                file.with_name(file.name.replace("c.0", f"c.{number}", 1)).hardlink_to(file)
        last = _timed(lambda: assembly.finish_cube(layout, cube, []))
        last += _timed(lambda: write_report(cube, Path(folder)))
    return seconds_for_a_cell(study), write / math.prod(span.stop for span in first[1]), last


def _timed(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def seconds_for_a_task(count: int = 2000) -> float:
    """The CPU time of the client and the scheduler for a task that does nothing."""
    with ThreadPoolExecutor() as threads:
        client = threads.submit(local_client, 2).result()
    workers = Workers(lambda: client, see_files=True)
    try:
        workers.map("builtins:len", [("",)] * 50, "a trial")
        start = time.process_time()
        workers.map("builtins:len", [("plan" * 500,)] * count, "a trial")
        return (time.process_time() - start) / count
    finally:
        workers.close()
