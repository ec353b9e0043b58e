"""How tasks reach workers. Light to import: the cluster starts with the first task that needs it."""

from __future__ import annotations

import pickle
import queue
import sys
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import suppress
from importlib import import_module
from itertools import takewhile
from typing import TYPE_CHECKING, Any

from relcore import limits
from relcore.errors import StudyError
from relcore.execution.lanes import Lane, Partner
from relcore.execution.plan import MOST_LED_BLOCKS
from relcore.execution.remote import remote_call

if TYPE_CHECKING:
    from distributed import Client

_SECONDS_BETWEEN_LOOKS = 2
_SECONDS_BETWEEN_WAKES = 0.05
_LONGEST_SILENCE = 600
_MOST_RESULTS_AT_ONCE = 31


class StoppedError(Exception):
    """The run was interrupted."""


class Shared:
    """An argument that stands for a copy of a value. It is sent once, and outlasts any worker."""

    def __init__(self, value: Any) -> None:
        self._content, self._lock = pickle.dumps(value), threading.Lock()
        self._copies: dict[Any, Any] = {}

    def on(self, place: Client | Lane) -> Any:
        with self._lock:
            if place in self._copies:
                return self._copies[place]
            if isinstance(place, Lane):
                self._copies[place] = place.keep(self._content)
            else:
                with warnings.catch_warnings():
                    warnings.filterwarnings("ignore", module="distributed")  # It dislikes large arguments.
                    self._copies[place] = place.submit(remote_call("pickle:loads"), self._content, pure=False)
            return self._copies[place]


class Workers:
    """Tasks go by name, as `module:function`. Without a cluster, they run here and in the `partner`."""

    def __init__(
        self,
        connect: Callable[[], Client | None],
        say: Callable[[str], None] = lambda line: print(line, file=sys.stderr),
        see_files: bool = False,
        size: Callable[[], int | None] = lambda: None,
        patience: float = 0,
        partner: Partner | None = None,
    ) -> None:
        self.stopped = threading.Event()
        self.see_files = see_files
        """Whether the run started them itself, on machines that have its files."""
        self._connect, self._watch = connect, _Watch(say)
        self._size = size
        """The workers that the run may start, if it starts them."""
        self._patience = patience
        """The seconds that the run may still lose for want of a cluster, before it starts one."""
        self._client: Client | None = None
        self._refusal: StudyError | None = None
        self._starting, self._here = threading.Lock(), Lane()
        self._lanes = [partner, self._here] if partner else [self._here]

    def count(self) -> int:
        """The tasks that can run at once, and at least 1."""
        if size := self._size():
            return size
        client = self._started()
        return max(sum(client.nthreads().values()), 1) if client else 1

    def at_hand(self) -> int:
        """The tasks on the run's files that can run at once, with no worker started for them."""
        client = self._client if self.see_files else None
        return sum(client.nthreads().values()) if client else len(self._lanes)

    def import_ahead(self, modules: Sequence[str]) -> None:
        """While the partner takes the first tasks, this process gets ready for the later ones."""

        def load() -> None:
            with self._here.busy, suppress(Exception):  # The task that needs the module reports its fault.
                for module in takewhile(lambda _: not self.stopped.is_set(), modules):
                    import_module(module)

        if self._lanes[1:]:
            threading.Thread(target=load, daemon=True).start()

    def would_idle(self, blocks: int) -> bool:
        """Whether a part of so few blocks is done sooner if each spreads its own work."""
        return blocks <= MOST_LED_BLOCKS and 2 * blocks <= self.count()

    def map(self, task: str, calls: Sequence[Sequence[Any]], what: str) -> list[Any]:
        """The results, in order, of a task on the run's files. It runs here unless the workers see those."""
        results = dict(self.as_completed(task, calls, what, stays_here=not self.see_files))
        return [results[position] for position in range(len(calls))]

    def as_completed(
        self, task: str, calls: Sequence[Sequence[Any]], what: str, stays_here: bool = False
    ) -> Iterator[tuple[int, Any]]:
        """The position and the result of each call, as it ends. `what` names the work in messages."""
        if not calls:
            return
        function = remote_call(task, with_presentation=self.see_files)
        waiting, futures, client = deque(enumerate(calls)), {}, None
        ended: queue.SimpleQueue[tuple[int, Any]] = queue.SimpleQueue()
        if stays_here or self._patience > 0 or self._started() is None:
            # In threads that nothing waits for, so that a long task holds up neither the rest nor Ctrl-C.
            for lane in self._lanes:
                threading.Thread(target=_work, args=(lane, function, waiting, ended), daemon=True).start()
        try:
            since, left = time.monotonic(), len(calls)
            while left:
                if self.stopped.is_set():
                    raise StoppedError
                if waiting and not stays_here and self._patience <= 0 and (client := self._started()):
                    futures = self._submit(client, function, waiting, ended)
                before, queued = time.monotonic(), len(waiting)
                try:
                    batch = [ended.get(timeout=_SECONDS_BETWEEN_WAKES)]
                except queue.Empty:
                    self._watch.look(client, what, since)
                    continue
                finally:
                    if self._patience > 0:
                        self._patience -= (time.monotonic() - before) * self._share_lost(queued)
                self._watch.note_result()
                batch += [ended.get() for _ in range(min(ended.qsize(), _MOST_RESULTS_AT_ONCE))]
                yield from _results({n: futures.pop(n, future) for n, future in batch}, client, what)
                since, left = time.monotonic(), left - len(batch)
        finally:
            waiting.clear()
            while futures:
                futures.popitem()[1].release()  # The scheduler drops the tasks that no future wants.

    def close(self) -> None:
        """End the cluster if this run started it."""
        self.stopped.set()
        with self._starting:
            client, self._client = self._client, None
        if client is not None:
            for resource in filter(None, (client, client.cluster)):
                with suppress(OSError, RuntimeError):
                    resource.close()

    def _share_lost(self, queued: int) -> float:
        """The part of the time that a cluster would save while so many tasks wait for the lanes."""
        lanes = len(self._lanes)
        return max(1 - lanes / min(self.count(), lanes + queued), 0)

    def _submit(self, client: Client, function: Any, waiting: deque[Any], ended: Any) -> dict[int, Any]:
        from distributed import LocalCluster

        calls = {}
        with suppress(IndexError):
            while True:
                position, arguments = waiting.popleft()
                calls[position] = _for(client, arguments)
        if not calls:
            return {}
        cluster, wanted = client.cluster, min(len(calls), self._size() or 0)
        with self._starting:
            if isinstance(cluster, LocalCluster) and len(cluster.worker_spec) < wanted:
                cluster.scale(wanted)
        futures = client.map(function, *zip(*calls.values(), strict=True), pure=False)
        for position, future in zip(calls, futures, strict=True):
            future.add_done_callback(lambda _, position=position: ended.put((position, None)))
        return dict(zip(calls, futures, strict=True))

    def _started(self) -> Client | None:
        with self._starting:
            if self.stopped.is_set():
                raise StoppedError
            if self._refusal:
                raise self._refusal
            if self._client is None:
                try:
                    self._client = self._connect()
                except StudyError as error:
                    self._refusal = error
                    raise
            return self._client


def _work(lane: Lane, function: Callable[..., Any], waiting: deque[Any], ended: Any) -> None:
    with suppress(IndexError):
        while True:
            future: Future[Any] = Future()
            with lane.busy:
                position, arguments = waiting.popleft()
                try:
                    future.set_result(lane.call(function, *_for(lane, arguments)))
                except BaseException as error:
                    future.set_exception(error)
            ended.put((position, future))


def _for(place: Client | Lane, arguments: Sequence[Any]) -> list[Any]:
    return [each.on(place) if isinstance(each, Shared) else each for each in arguments]


def _results(futures: dict[int, Any], client: Client | None, what: str) -> Iterator[tuple[int, Any]]:
    """dask's come in one request, which costs the scheduler far less, and before any error."""
    yield from ((n, futures.pop(n).result()) for n in list(futures) if isinstance(futures[n], Future))
    if client is None:
        return
    from distributed import KilledWorker
    from distributed.client import FutureCancelledError

    try:
        good = {n: futures.pop(n) for n in list(futures) if futures[n].status == "finished"}
        yield from client.gather(good).items() if good else ()
        yield from ((n, future.result()) for n, future in futures.items())
    except KilledWorker:  # dask blames every task that the workers held, not only the one that ran.
        raise StudyError(f"workers died again and again over {what}; memory may be short") from None
    except FutureCancelledError:
        raise StudyError("the connection to the dask scheduler was lost") from None


class _Watch:
    """Says what a run without results is waiting for, and ends one that no worker serves."""

    def __init__(self, say: Callable[[str], None]) -> None:
        self._say, self._lock = say, threading.Lock()
        self._verdict = ""
        self.note_result()

    def note_result(self) -> None:
        self._result_at = self._looked_at = self._served_at = time.monotonic()
        self._next_notice: float = limits.SECONDS_OF_SILENCE

    def look(self, client: Client | None, what: str, since: float) -> None:
        with self._lock:
            now = time.monotonic()
            if not self._verdict and now - max(since, self._looked_at) > _SECONDS_BETWEEN_LOOKS:
                obstacle, patience = _obstacle(client) if client else "", limits.WAIT_SECONDS.patience
                now = self._looked_at = time.monotonic()
                if not obstacle:
                    self._served_at = now
                elif now - max(since, self._served_at) > limits.WAIT_SECONDS.value:
                    self._verdict = f"gave up waiting: {obstacle}; {patience}"
                if (silence := now - max(since, self._result_at)) > self._next_notice:
                    self._next_notice = silence + min(3 * silence, _LONGEST_SILENCE)
                    state = f"{obstacle}; {patience}" if obstacle else "the workers are busy"
                    self._say(f"Waiting {silence:.0f} s for {what}: {state}")
            if self._verdict:
                raise StudyError(self._verdict)


def _obstacle(client: Client) -> str:
    """Why no work is being done, if none is."""
    scheduler = client.scheduler
    try:
        workers = client.sync(scheduler.identity, n_workers=-1, callback_timeout=5)["workers"].values()
    except (OSError, AttributeError):  # A client that is reconnecting has no scheduler.
        return "the scheduler does not answer"
    running = [worker for worker in workers if worker["status"] == "running"]
    paused = sum(worker["status"] == "paused" for worker in workers)
    if paused and not any(worker["metrics"].get("task_counts", {}).get("executing") for worker in running):
        return f"{paused} of {len(workers)} workers are paused for lack of memory"
    return "" if running else f"no worker is connected to {scheduler.address}"
