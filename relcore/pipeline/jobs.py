"""The bodies of the rules. They hand the work to the run's workers, and note the outcome in their logs."""

from __future__ import annotations

import json
import threading
import time
import traceback
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

from relcore.errors import StudyError
from relcore.execution.keys import code_digest
from relcore.execution.plan import Plan
from relcore.execution.workers import StoppedError, Workers
from relcore.pipeline.faults import distinct, explain
from relcore.pipeline.progress import Display
from relcore.pipeline.project import Project

if TYPE_CHECKING:
    from relcore.execution.tasks import Effort

_TASKS = "relcore.execution.tasks"
# A task costs dask several milliseconds, so a large study puts several blocks in each.
_TASKS_FOR_A_WORKER = 50
_MOST_BLOCKS_IN_A_TASK = 16


def blocks_in_a_task(blocks: int, workers: int) -> int:
    return min(blocks // (_TASKS_FOR_A_WORKER * workers) or 1, _MOST_BLOCKS_IN_A_TASK)


class Jobs:
    def __init__(self, project: Project, workers: Workers, display: Display, due_reports: int) -> None:
        self.project, self.folder = project, project.folder
        self.workers, self.display = workers, display
        self.due_reports = due_reports
        """Those that this run has yet to publish. The last one has the workers to itself."""
        self.failures: list[str] = []
        self.crashed = False
        """Whether a job failed with an error that has no short explanation."""
        self.threads = 1
        """The cores of the latest job. A process that runs only that job starts as many workers."""
        self._publishing = threading.Lock()

    def prepare(self, key: str, threads: int, log: str) -> None:
        self.threads = threads
        with self._job(key, log) as (plan, _):
            self.display.stage(plan, "preparing")
            if not self._call(f"{_TASKS}:prepare", self._study(plan), f"the inputs of {plan.name}"):
                from relcore.execution.tasks import prepare

                prepare(*self._study(plan), self.workers, partial(self.display.count, plan))

    def shard(self, key: str, index: str, count: str, threads: int, log: str) -> None:
        self.threads = threads
        with self._job(key, log) as (plan, notes):
            blocks = plan.shards(int(count))[int(index)]
            notes |= {"blocks": len(blocks), "computed": 0, "computed_cells": 0, "model_cpu_seconds": 0.0}
            for seconds, computed, kept in self._blocks(plan, blocks):
                notes["computed"] += computed > 0
                notes["computed_cells"] += computed
                notes["model_cpu_seconds"] += seconds
                self.display.advance(plan, computed > 0, kept)

    def cube(self, edition: str, output: str, threads: int, log: str) -> None:
        self.threads = threads
        with self._job(edition, log) as (plan, _), self.folder.building(Path(output)) as scratch:
            self.display.stage(plan, "writing the cube")
            target, what = (*self._study(plan), scratch / "cube.zarr"), f"the cube of {plan.name}"
            calls = [(*target, chunk) for chunk in self._call(f"{_TASKS}:create_cube", target, what)]
            found = self.workers.map(f"{_TASKS}:write_chunk", calls, what)
            self._call(f"{_TASKS}:finish_cube", (*target, list(chain.from_iterable(found))), what)

    def report(self, edition: str, cube: str, output: str, log: str) -> None:
        with self._job(edition, log) as (plan, _), self.folder.building(Path(output)) as scratch:
            self.display.stage(plan, "drawing the report")
            store, what = Path(cube, "cube.zarr").resolve(), f"the report of {plan.name}"
            roles = (True, False) if self.due_reports == 1 and self.workers.at_hand() > 1 else (True,)
            calls = [(store, scratch, self.project.settings.documents, leads) for leads in roles]
            if advice := self.workers.map("relcore.pipeline.drawing:draw", calls, what)[0]:
                self.display.say(f"warning: {plan.name}: {advice}")

    def publish(self, edition: str, cube: str, report: str, log: str) -> None:
        """Until this step, the last good results are untouched."""
        from relcore.report.index import write_index

        with self._job(edition, log) as (plan, _), self._publishing:
            self.folder.publish(plan, Path(cube), Path(report))
            write_index(self.folder.root)
            self.due_reports -= 1
            self.display.finished(plan)

    def all_failures(self) -> list[str]:
        """The distinct explained failures of this run, those of jobs in other processes included."""
        noted = (file.read_text(encoding="utf-8") for file in self.folder.staging.glob("*.failure"))
        return distinct([*self.failures, *noted])

    def _call(self, task: str, arguments: tuple[Any, ...], what: str) -> Any:
        (result,) = self.workers.map(task, [arguments], what)
        return result

    def _blocks(self, plan: Plan, blocks: range) -> Iterator[Effort]:
        """Fill the cache."""
        study, workers, what = self._study(plan), self.workers, f"the blocks of {plan.name}"
        led = [part for part, numbers in plan.spreading.items() if workers.would_idle(len(numbers))]
        here = {number for part in led for number in plan.spreading[part]}
        sent = [number for number in blocks if number not in here] if workers.see_files else []
        size = blocks_in_a_task(plan.blocks, workers.count())
        calls = [(*study, sent[start : start + size]) for start in range(0, len(sent), size)]
        for _, efforts in workers.as_completed(f"{_TASKS}:store_blocks", calls, what):
            yield from efforts
        if rest := sorted(set(blocks) - set(sent)):
            from relcore.execution.tasks import collect_blocks

            yield from collect_blocks(*study, rest, led, workers, partial(self.display.count, plan))

    def _study(self, plan: Plan) -> tuple[str, Path]:
        (self.folder.caches / plan.key).mkdir(parents=True, exist_ok=True)
        return plan.to_json(), self.folder.caches

    @contextmanager
    def _job(self, key_or_edition: str, log: str) -> Iterator[tuple[Plan, dict[str, Any]]]:
        """The job's plan, and notes for its log."""
        plan, start = self.project.plan(key_or_edition), time.monotonic()
        notes: dict[str, Any] = {"study": plan.name}
        try:
            if plan.code != code_digest(with_presentation=True):
                raise StudyError(
                    "relcore or a library under it is not as it was when the run began; run again"
                )
            yield plan, notes
        except StoppedError:
            raise
        except Exception as error:
            notes["error"] = traceback.format_exception(error)
            if cause := explain(error):
                self.failures.append(cause)
                with suppress(OSError):
                    (self.folder.staging / f"{uuid.uuid4().hex}.failure").write_text(cause, encoding="utf-8")
            else:
                self.crashed = True
            raise
        finally:
            notes["seconds"] = round(time.monotonic() - start, 3)
            with suppress(OSError):
                Path(log).write_text(json.dumps(notes, indent=1), encoding="utf-8")
