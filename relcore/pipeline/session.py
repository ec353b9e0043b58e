"""One Snakemake process: its lock, its workers, its signals and what it prints."""

from __future__ import annotations

import atexit
import gc
import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from snakemake.logging import logger
from snakemake_interface_logger_plugins.common import LogEvent

from relcore.errors import StudyError
from relcore.execution.cache import BlockCache
from relcore.execution.lanes import Partner
from relcore.execution.threads import ONE_THREAD, collect_seldom
from relcore.execution.workers import Workers
from relcore.limits import WAIT_SECONDS
from relcore.pipeline.faults import explain, full_disk_in
from relcore.pipeline.jobs import Jobs
from relcore.pipeline.progress import Display
from relcore.pipeline.project import Project
from relcore.pipeline.quoting import quote_job_commands, submit_as_scripts
from relcore.pipeline.settings import Settings
from relcore.workflow import PARENT_VARIABLE, SNAKEFILE

if TYPE_CHECKING:
    from distributed import Client

_NAMING_RULES = ("report_files", "cube_file")
# A run of few blocks works without a cluster, until it has lost the time that workers take to start.
_FEW_BLOCKS, _SECONDS_FOR_A_CLUSTER = 16, 6.0
# As relcore 0.1.0 wrote it into each project's default profile.
_RELEASED_TRIGGERS = "rerun-triggers: [mtime]  # the names of the jobs' files carry"


def open_session(config: Mapping[str, Any], workflow: Any) -> Session:
    """Validates every study, so that bad input stops the run before any job."""
    try:
        return Session(Project(Settings.from_config(config)), workflow)
    except (StudyError, OSError) as error:
        print(f"error: {explain(error) or error}", file=sys.stderr, flush=True)
        os._exit(2)  # Snakemake would print a traceback for any exception.
    except KeyboardInterrupt:
        os._exit(130)


class Session:
    """The main process plans, locks and reports. A process that runs one job of it, as on Slurm, does not."""

    def __init__(self, project: Project, workflow: Any) -> None:
        self.project, self._workflow = project, workflow
        self._display = Display()
        self._executing = self._running = self._failed = self._interrupted = False
        os.environ.update(ONE_THREAD)
        collect_seldom()
        self._users_rules: set[str] = set()
        quote_job_commands()
        if workflow.is_main_process:
            _stop_with_parent()
            project.plan_studies()
            if not workflow.output_settings.dryrun:
                self._take_folder()
            for plan in project.plans.values():
                caches = (BlockCache(project.folder.caches / source.key) for source in plan.with_upstream())
                if not project.folder.holds(plan) or any(cache.outdated() for cache in caches):
                    project.folder.stamp(plan).unlink(missing_ok=True)
        self._due = due = [root for root in project.plans.values() if not project.folder.holds(root)]
        self._due_blocks = sum(plan.blocks for root in due for plan in root.with_upstream())
        is_local = workflow.is_main_process and not (project.settings.scheduler or project.settings.jobqueue)
        patience = _SECONDS_FOR_A_CLUSTER if is_local and self._due_blocks <= _FEW_BLOCKS else 0
        partner = Partner.inherited()
        self._workers = Workers(
            self._connect,
            self._display.say,
            not project.settings.scheduler,
            self._size,
            patience,
            partner if patience else None,
        )
        self.jobs = Jobs(project, self._workers, self._display, len(due))
        atexit.register(self._workers.close)

    def start(self) -> None:
        self._running = True
        models = (f"relcore.models.{plan.model}" for plan in self._due)
        self._workers.import_ahead(["relcore.execution.tasks", *models, "relcore.pipeline.drawing"])
        submit_as_scripts(self._workflow.executor_settings)
        self.project.share_plans()
        self._display.done.update(self.project.finished_blocks())
        if self.project.settings.jobqueue:
            with suppress(ImportError):
                import dask_jobqueue  # noqa: F401  It sets a signal handler, which only the main thread may.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self._interrupt)

    def finish(self, failed: bool) -> None:
        self._failed = failed
        self._display.close()
        self._workers.close()

    def _take_folder(self) -> None:
        self.project.folder.lock()
        self.project.folder.clear_staging()
        self.project.folder.drop_outdated_blocks(self.project.keys())
        logging.raiseExceptions = False  # Snakemake's own log file may be on a full disk.
        logger.addFilter(self._notice)
        if not self._workflow.output_settings.verbose:
            for handler in logger.handlers:
                if not isinstance(handler, logging.FileHandler):
                    handler.addFilter(self._is_worth_showing)
        atexit.register(self._conclude)

    def _size(self) -> int | None:
        settings = self.project.settings
        if settings.scheduler:
            return None
        if not self._workflow.is_main_process:
            return self.jobs.threads
        if settings.jobqueue:
            return int(settings.jobqueue.get("jobs", 1)) * int(settings.jobqueue["cores"])
        return self._workflow.cores

    def _connect(self) -> Client | None:
        project, settings, is_main = self.project, self.project.settings, self._workflow.is_main_process
        if not (is_main or settings.scheduler or self.jobs.threads > 1):
            return None
        from relcore.execution import cluster

        if settings.scheduler:
            self._display.say(f"Connecting to the scheduler at {settings.scheduler}")
            client = cluster.scheduler_client(settings.scheduler)
        elif not is_main:
            return cluster.local_client(self.jobs.threads)
        elif settings.jobqueue:
            from relcore.execution.jobqueue import jobqueue_client

            self._display.say("Submitting the workers' batch jobs")
            options = {"log_directory": str(project.folder.logs), **settings.jobqueue}
            client = jobqueue_client(options, project.folder.staging / ".tls")
        else:
            cores = self._workflow.cores
            return cluster.local_client(min(cores, self._due_blocks or cores))
        if not client.nthreads():
            self._display.say(f"Waiting for workers at {client.scheduler.address}; {WAIT_SECONDS.patience}")
        return client

    def _find_users_rules(self) -> None:
        rules = (rule for rule in self._workflow.rules if not rule.norun)
        self._users_rules = {r.name for r in rules if not Path(r.snakefile).is_relative_to(SNAKEFILE.parent)}
        profile = Path("profiles/default/config.yaml")
        with suppress(OSError):
            if self._users_rules and f"\n{_RELEASED_TRIGGERS}" in profile.read_text(encoding="utf-8"):
                cause = "makes your own rules ignore changed code and params, and relcore does not need it"
                self._display.say(f"warning: delete the line 'rerun-triggers' in {profile}: it {cause}")

    def _interrupt(self, number: int, frame: Any) -> None:
        """Release the jobs that wait for workers, and let Snakemake cancel the rest."""
        if self._interrupted and number == signal.SIGINT:
            os._exit(130)  # A second Ctrl-C does not wait for that.
        if not self._workers.stopped.is_set():
            self._interrupted = True
            self._workers.stopped.set()
            raise KeyboardInterrupt

    def _notice(self, record: logging.LogRecord) -> bool:
        """Snakemake has no hook for a run with nothing to do, nor for its own failures."""
        if getattr(record, "event", None) == LogEvent.WORKFLOW_STARTED and not self._executing:
            self._executing = True
            self._find_users_rules()
        if record.levelno >= logging.ERROR:
            self._failed = True
            if not self.jobs.failures and (cause := full_disk_in(record.getMessage())):
                self.jobs.failures.append(cause)
        return True

    def _is_worth_showing(self, record: logging.LogRecord) -> bool:
        """The display replaces the news of our jobs, and one line an explained failure. The log has all."""
        event = getattr(record, "event", None)
        if self._interrupted:
            return False
        if getattr(record, "rule_name", None) in self._users_rules or event == LogEvent.SHELLCMD:
            return True
        if self.jobs.failures and not self.jobs.crashed:
            return False
        if record.levelno == logging.WARNING:  # Those rules find their outputs there, as `publish` intends.
            return not any(rule in record.getMessage() for rule in _NAMING_RULES)
        is_routine = self._running or event == LogEvent.RESOURCES_INFO
        return not (is_routine and record.levelno <= logging.INFO and self._workflow.local_exec)

    def _conclude(self) -> None:
        """Runs as the process ends, so that these lines are the last."""
        from relcore.pipeline.summary import summary_lines
        from relcore.report.index import write_index

        self.finish(self._failed)
        gc.freeze()  # The last collection would take half a second.
        folder, failures = self.project.folder, self.jobs.all_failures()
        with suppress(OSError):
            folder.clear_staging()
        if self._interrupted:
            print("Interrupted. The same command resumes: finished blocks are kept.", file=sys.stderr)
            return
        for cause in failures if self._failed else ():
            print(f"error: {cause}", file=sys.stderr)
        if self._executing and not self._failed:
            if not (folder.root / "index.html").exists():
                write_index(folder.root)
            for line in summary_lines(self.project, self._display.computed, self._display.kept):
                print(line.encode(sys.stdout.encoding, "replace").decode(sys.stdout.encoding))


def _stop_with_parent() -> None:
    """End this run if the `relcore run` that started it is killed."""

    def watch(parent: int) -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os.kill(os.getpid(), signal.SIGTERM)

    if (parent := os.environ.pop(PARENT_VARIABLE, None)) and os.name == "posix":
        threading.Thread(target=watch, args=[int(parent)], daemon=True).start()
