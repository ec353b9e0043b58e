"""The local dask cluster, and a running one."""

import logging
import os
import signal
from importlib import import_module
from multiprocessing import resource_tracker
from pathlib import Path
from typing import Any

import dask
from distributed import Client, LocalCluster, Security

from relcore.errors import StudyError
from relcore.execution.threads import ONE_THREAD, collect_seldom, expect_plain_arrays
from relcore.working_folder import working_folder

WORKER_SETTINGS = {
    "distributed": {
        # dask's monitors feed its dashboard, and would take a few percent of each core.
        "admin": {
            "tick": {"limit": "1h", "interval": "10s", "cycle": "10s"},
            "system-monitor": {"interval": "10s", "disk": False, "gil": {"enabled": False}},
        },
        "worker": {"profile": {"enabled": False}, "http": {"routes": []}},
        # dask's default makes malloc return every temporary array to the system, which slows the solvers.
        "nanny": {
            "pre-spawn-environ": ONE_THREAD
            | {"MALLOC_TRIM_THRESHOLD_": 1 << 28, "MALLOC_MMAP_THRESHOLD_": 1 << 25}
        },
    }
}
# A compiled kernel may keep a worker silent for long.
_SCHEDULER_SETTINGS = {
    "distributed": {
        "scheduler": {
            "worker-ttl": "2h",
            "allowed-failures": 4,
            "active-memory-manager": {"start": False},
            "http": {"routes": []},
        }
    }
}
_LOOPBACK = "127.0.0.1"
NO_DASHBOARD = {"dashboard": False, "dashboard_address": f"{_LOOPBACK}:0"}


def local_client(workers: int) -> Client:
    """Single-threaded worker processes, reachable from this machine only. They end when this process does.

    Call it in a thread of its own: Ctrl-C stays blocked there, so that the workers never see it.
    """
    configure_dask()
    if hasattr(signal, "pthread_sigmask"):
        # The tracker frees the semaphores of a worker that ends abruptly, and need not say so.
        os.environ["PYTHONWARNINGS"] = f"{os.environ.get('PYTHONWARNINGS', '')},ignore:resource_tracker"
        resource_tracker.ensure_running()  # Now, since starting it unblocks the signal.
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # `silence_logs` ends as the cluster closes.
    cluster = LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host=_LOOPBACK,
        dashboard_address=None,
        scheduler_kwargs=NO_DASHBOARD,
        memory_limit=0,
        silence_logs=logging.CRITICAL,
        preload=[__name__],
    )
    return Client(cluster, set_as_default=False)


def dask_setup(worker: Any) -> None:
    """dask calls this as a local worker starts. All then import at once, and not each with its first task."""
    collect_seldom()
    expect_plain_arrays()
    import_module("relcore.execution.tasks")


def dask_teardown(worker: Any) -> None:
    """dask calls this as a local worker closes. It would otherwise wait for the block in hand."""
    os._exit(0)


def scheduler_client(address: str) -> Client:
    """A running scheduler. For `tls://`, the credentials come from dask's own configuration."""
    try:
        return Client(address, set_as_default=False, security=_credentials())
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise StudyError(f"config: scheduler: cannot connect to {address}: {error}") from None


def _credentials() -> Security:
    """Those of dask's configuration, with relative paths starting where the command was given."""
    configured = Security()
    files = {name: getattr(configured, name) for name in ("tls_ca_file", "tls_client_cert", "tls_client_key")}
    paths = {name: file for name, file in files.items() if file and "\n" not in file}  # Or else PEM text.
    return Security(**{name: str(working_folder() / Path(file).expanduser()) for name, file in paths.items()})


def configure_dask() -> None:
    for settings in (WORKER_SETTINGS, _SCHEDULER_SETTINGS):
        dask.config.update(dask.config.config, settings)
