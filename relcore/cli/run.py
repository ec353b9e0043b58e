"""`relcore run`."""

import argparse
import json
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path
from typing import Any

from relcore.errors import file_error
from relcore.workflow import PARENT_VARIABLE, PROFILES, SNAKEFILE
from relcore.working_folder import FOLDER_VARIABLE, working_folder


def register(commands: Any) -> None:
    parser = commands.add_parser("run", help="run studies through the workflow")
    parser.add_argument("studies", type=Path, nargs="+", metavar="STUDY", help="a study file")
    parser.add_argument("--out", type=Path, default=Path("results"), help="results go to OUT/<name>/")
    parser.add_argument("--cores", type=_count, help="worker processes (default: all cores)")
    parser.add_argument("--shards", type=_count, help="Snakemake jobs for each study's grid")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="use a running dask scheduler")
    parser.add_argument(
        "--documents", metavar="FORMATS", help="also write each report as pdf, docx or pdf,docx"
    )
    parser.set_defaults(command=run)


def _count(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"must be a whole number above 0, not '{text}'")
    return int(text)


def _work(connection: Any) -> None:
    """Get ready while Snakemake starts, and then take the tasks that it sends."""
    from relcore.execution.lanes import serve
    from relcore.execution.threads import expect_plain_arrays

    with connection:
        expect_plain_arrays()
        serve(connection)


def run(options: argparse.Namespace) -> int:
    from multiprocessing import Pipe

    from relcore.execution.lanes import PARTNER_VARIABLE
    from relcore.execution.threads import ONE_THREAD, collect_seldom, exit_at_once
    from relcore.pipeline.project import Project
    from relcore.pipeline.settings import Settings

    for study in options.studies:
        if not study.is_file():
            raise file_error(study, None, "is a folder, not a study" if study.is_dir() else "does not exist")
    Settings.from_config({"documents": options.documents})  # Refuses a wrong format before any work.
    files = [str(study.absolute()) for study in options.studies]
    project = Project(Settings(studies=files, results=str(options.out)))
    config = {
        "studies": json.dumps(files, ensure_ascii=False),
        "results": os.path.relpath(project.folder.root, project.folder.state.resolve()),
        "shards": options.shards,
        "scheduler": options.scheduler,
        "documents": options.documents,
    }
    command = [sys.executable, "-P", "-m", "relcore.pipeline.launch", f"--snakefile={SNAKEFILE}"]
    command += [f"--workflow-profile={PROFILES / 'default'}", f"--directory={project.folder.state}"]
    command += ["--profile=none", f"--cores={options.cores or 'all'}", "--quiet", "host", "progress"]
    command += ["--config", *(f"{key}={value}" for key, value in config.items() if value)]
    environment = (
        os.environ | ONE_THREAD | {PARENT_VARIABLE: str(os.getpid()), FOLDER_VARIABLE: str(working_folder())}
    )
    ours, theirs = Pipe()
    works = options.owns_process and os.name == "posix" and (options.cores or os.cpu_count() or 1) > 1
    if works:
        os.environ.update(ONE_THREAD)
        environment[PARTNER_VARIABLE] = str(theirs.fileno())
    passed = [theirs.fileno()] if works else []
    with subprocess.Popen(command, env=environment, stdin=subprocess.PIPE, pass_fds=passed) as snakemake:
        try:
            theirs.close()
            collect_seldom()
            project.plan_studies()  # Here, so that bad input leaves no folder. Snakemake reuses the plans.
            if works:
                threading.Thread(target=_work, args=[ours], daemon=True).start()
            snakemake.communicate(b"start")
        except BaseException as error:
            snakemake.send_signal(signal.SIGTERM)
            snakemake.wait()
            if works and isinstance(error, KeyboardInterrupt):
                exit_at_once(130)  # A task may still be running here.
            raise
    code = snakemake.returncode if snakemake.returncode >= 0 else 128 - snakemake.returncode
    if options.owns_process:
        exit_at_once(code)
    return code
