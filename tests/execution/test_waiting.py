"""A run that gets no results says why, and gives up."""

import sys
import threading
import time

import pytest
from distributed import Client, LocalCluster
from distributed.core import Status

from relcore import StudyError, evaluate
from relcore.execution.workers import Shared, StoppedError, Workers


@pytest.fixture
def cluster(monkeypatch):
    monkeypatch.setenv("RELCORE_MAX_WAIT_SECONDS", "0.6")
    monkeypatch.setattr("relcore.limits.SECONDS_OF_SILENCE", 0.2)
    monkeypatch.setattr("relcore.execution.workers._SECONDS_BETWEEN_LOOKS", 0.05)
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None, "memory_limit": 0}
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **options) as cluster:
        yield cluster


def sleep_on(cluster, said):
    with Client(cluster) as client:
        return list(
            Workers(lambda: client, said.append, see_files=True).map(
                "time:sleep", [(1,)], "the blocks of beam"
            )
        )


def test_a_long_task_is_named_and_waited_for(cluster):
    assert sleep_on(cluster, said := []) == [None]
    assert said[0].endswith("s for the blocks of beam: the workers are busy")


def test_a_cluster_starts_only_once_tasks_have_queued_for_long(cluster):
    with Client(cluster) as client:
        started = []
        workers = Workers(lambda: started.append(1) or client, see_files=True, size=lambda: 2, patience=0.3)
        assert workers.map("time:sleep", [(0.4,)], "one task") == [None]
        assert workers.map("builtins:len", [("ab",), (Shared("abc"),)], "two tasks") == [2, 3]
        assert not started
        assert workers.map("time:sleep", [(0.9,), (0,), (0,)], "three tasks") == [None] * 3
        assert started


def test_a_stopped_run_does_not_wait_for_its_own_task():
    workers, gate = Workers(lambda: None), threading.Event()
    threading.Timer(0.1, workers.stopped.set).start()
    with pytest.raises(StoppedError):
        workers.map("operator:call", [(gate.wait,)], "a task")
    gate.set()


def test_evaluate_shows_a_bar_only_for_long_work_on_a_terminal(monkeypatch, capsys):
    study = {"variables": {"R": {"dist": "normal", "mean": 3, "std": 1}}, "limit_states": {"g": "R"}}
    for is_terminal, quiet_seconds, is_shown in [(False, 0, False), (True, 1e3, False), (True, 0, True)]:
        monkeypatch.setattr(sys.stderr, "isatty", lambda is_terminal=is_terminal: is_terminal)
        monkeypatch.setattr("relcore.execution.bar._QUIET_SECONDS", quiet_seconds)
        evaluate(study | {"solver": {"method": "form"}})
        assert ("#] 1 of 1 blocks" in capsys.readouterr().err) == is_shown


def test_no_worker_comes(cluster):
    cluster.scale(0)
    while cluster.scheduler.workers:
        time.sleep(0.02)
    with pytest.raises(StudyError, match=r"gave up waiting: no worker is connected to tcp://127\.0\.0\.1"):
        sleep_on(cluster, said := [])
    assert said[0].endswith("the limit is 0.6 s without a worker (RELCORE_MAX_WAIT_SECONDS)")


def test_the_workers_are_paused(cluster):
    cluster.loop.add_callback(setattr, cluster.workers[0], "status", Status.paused)
    while cluster.scheduler.running:
        time.sleep(0.02)
    with pytest.raises(StudyError, match="gave up waiting: 1 of 1 workers are paused for lack of memory"):
        sleep_on(cluster, said := [])
    assert "paused" in said[0]
