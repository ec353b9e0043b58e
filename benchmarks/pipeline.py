"""Time the pipeline itself, as a user runs it: `python -m benchmarks.pipeline [--only ROWS...]`."""

import argparse
import compileall
import json
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import psutil
import yaml

import relcore
from benchmarks import scaling
from benchmarks.comparison import Comparison, Side

ROOT = Path(__file__).parents[1]
RELCORE = str(Path(sys.executable).with_name("relcore"))
SNAKEMAKE = (sys.executable, "-m", "snakemake", "--cores=2")
FORM_STUDY = """
grid:
  mean_r: {{start: 2.5, stop: 5, num: {rows}}}
  cov_r: {{start: 0.08, stop: 0.16, num: 100}}
  mean_l: {{start: 0.4, stop: 0.8, num: 100}}
variables:
  R: {{dist: lognormal, mean: mean_r, cov: cov_r}}
  B: {{dist: normal, mean: 1, cov: 0.05}}
  D: {{dist: normal, mean: 1, cov: 0.1}}
  L: {{dist: gumbel, mean: mean_l, cov: 0.25}}
  W: {{dist: gumbel, mean: 0.3, cov: 0.35}}
limit_states:
  g: R * B - D - L - W
solver: {{method: form}}
"""
# What is measured, and its value.
Row = tuple[str, str]


@dataclass
class Usage:
    """One process, as last sampled."""

    is_worker: bool = False
    cpu_seconds: float = 0.0
    peak_bytes: int = 0


@dataclass(frozen=True)
class Measurement:
    seconds: float
    processes: list[Usage]

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s ({sum(usage.cpu_seconds for usage in self.processes):.1f} s of CPU)"


def measure(*command: str | Path, folder: Path) -> Measurement:
    """Run a command, and sample each of its processes ten times a second."""
    found: dict[int, Usage] = {}
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        parent = psutil.Popen(list(map(str, command)), cwd=folder, stdout=output, stderr=subprocess.STDOUT)
        while parent.poll() is None:
            with suppress(psutil.Error):
                for process in (parent, *parent.children(recursive=True)):
                    _sample(process, found.setdefault(process.pid, Usage()))
            time.sleep(0.1 if time.perf_counter() - start > 1 else 0.01)
        seconds = time.perf_counter() - start
        if parent.returncode:
            output.seek(0)
            raise SystemExit(f"{command} failed:\n{output.read()}")
    return Measurement(seconds, list(found.values()))


def _sample(process: psutil.Process, usage: Usage) -> None:
    usage.is_worker |= "--multiprocessing-fork" in process.cmdline()
    usage.cpu_seconds = sum(process.cpu_times()[:2])
    usage.peak_bytes = max(usage.peak_bytes, process.memory_info().rss)
    with suppress(OSError, IndexError):  # Linux keeps the true peak.
        peak = Path(f"/proc/{process.pid}/status").read_text().split("VmHWM:")[1].split()[0]
        usage.peak_bytes = max(usage.peak_bytes, int(peak) * 1024)


def _run(scratch: Path, study: Path | str, out: str, *options: str, kernels: str = "kernels") -> Measurement:
    environment = ("env", f"NUMBA_CACHE_DIR={scratch / kernels}")
    return measure(*environment, RELCORE, "run", study, f"--out={out}", *options, folder=scratch)


def _logged(results: Path, job: str, key: str) -> float:
    return sum(json.loads(log.read_text())[key] for log in results.glob(f".relcore/logs/*/{job}*.json"))


def readme(scratch: Path) -> Iterator[Row]:
    """An empty cache of compiled kernels stands for a new installation."""
    study = ROOT / "config/studies/girder.yaml"
    yield "`relcore --help`", str(measure(RELCORE, "--help", folder=scratch))
    runs = [_run(scratch, study, f"readme-{number}", "--cores=2", kernels="new") for number in range(4)]
    yield "`relcore run` of the study `girder`, after installing", str(runs[0])
    yield "the same with its kernels compiled", str(sorted(runs[1:], key=lambda run: run.seconds)[1])


def one_cell(scratch: Path) -> Iterator[Row]:
    from benchmarks.cases import reliability  # It needs the peers.

    ours = Side("relcore", partial(reliability._ours, 1, ["pf", "pf_cov"]))
    peer = Side("OpenTURNS", lambda: [[value] for value in reliability._openturns_importance(2.5)])
    same = Comparison("", "", ours, peer, lambda a, b: reliability._same_pf(a, np.array(b)))
    seconds, peers, _ = same.measure(rounds=41)
    value = f"{1e3 * seconds:.1f} ms, {seconds / peers:.2f} times OpenTURNS's"
    yield "one cell by `auto`, warm, through `relcore.evaluate`", value


def added_value(scratch: Path) -> Iterator[Row]:
    study, text = scratch / "girder.yaml", (ROOT / "config/studies/girder.yaml").read_text()
    study.write_text(text)
    _run(scratch, study, "grown", "--cores=2")
    shutil.rmtree(scratch / "grown/.relcore/logs")
    study.write_text(text.replace("[0.08, 0.12", "[0.08, 0.1, 0.12"))
    run = _run(scratch, study, "grown", "--cores=2")
    _run(scratch, study, "fresh", "--cores=2")
    grown, fresh = (relcore.open_cube(scratch / out / "girder").load() for out in ("grown", "fresh"))
    assert grown.identical(fresh)
    cells, every = (_logged(scratch / out, "shard", "computed_cells") for out in ("grown", "fresh"))
    value = f"{run}; {cells} of {every} results computed, and the cube is a fresh run's"
    yield "the study `girder` after a value is added to an axis", value


def shipped(scratch: Path) -> Iterator[Row]:
    shutil.copytree(ROOT / "config", scratch / "config")
    command = ("env", f"NUMBA_CACHE_DIR={scratch / 'all'}", *SNAKEMAKE, f"--snakefile={ROOT / 'Snakefile'}")
    yield "all shipped studies, after installing", str(measure(*command, folder=scratch))
    yield "a run with nothing to do", str(measure(*command, folder=scratch))


@cache
def _form_run(scratch: Path, cells: int, cores: int = 2) -> tuple[Measurement, float]:
    """The run, and the CPU seconds in the solver."""
    if cells:
        _form_run(scratch, 0)  # Fills numba's cache.
    study, results = scratch / "form.yaml", scratch / "form"
    study.write_text(FORM_STUDY.format(rows=max(cells // 10_000, 2)))
    run = _run(scratch, study, "form", f"--cores={cores}")
    seconds = _logged(results, "shard", "model_cpu_seconds")
    shutil.rmtree(results)
    return run, seconds


def form(scratch: Path, cells: int) -> Iterator[Row]:
    run, seconds = _form_run(scratch, cells)
    yield f"FORM, {cells:,} cells, two workers", str(run)
    peak = max(usage.peak_bytes for usage in run.processes)
    yield "the most memory in one of its processes", f"{peak / 1e9:.2f} GB"
    share = seconds / sum(usage.cpu_seconds for usage in run.processes)
    yield "the solver's share of its CPU time", f"{share:.0%}"


def one_worker(scratch: Path, cells: int) -> Iterator[Row]:
    alone, two = (_form_run(scratch, cells, cores)[0] for cores in (1, 2))
    yield f"FORM, {cells:,} cells, one worker", f"{alone}, {alone.seconds / two.seconds:.2f} times as long"


def scale(scratch: Path) -> Iterator[Row]:
    def study_of(cells: int) -> dict[str, Any]:
        return yaml.safe_load(FORM_STUDY.format(rows=cells // 10_000))

    costs = scaling.measured_costs(study_of)
    for name, seconds in vars(costs).items():
        yield f"the model's cost `{name}`", f"{seconds:.2g} s"
    grid = {"mean_r": {"start": 2.5, "stop": 5, "num": 1024}}
    constants = {"cov_r": 0.12, "mean_l": 0.6}
    checked = scaling.seconds_for_a_cell(study_of(0) | {"grid": grid, "parameters": constants, "solver": {}})
    for method, solve, block in (("form", costs.solve, 16384), ("auto", checked, 512)):
        for size, workers in ((1e7, 2), (1e9, 10), (1e9, 100), (1e9, 1000)):
            found = scaling.stages(replace(costs, solve=solve), size, workers, block)
            listed = ", ".join(f"{stage} {seconds:,.0f} s" for stage, seconds in found.items())
            yield (
                f"by the model: `{method}` at {solve * 1e6:.1f} µs, {size:,.0f} cells, {workers:,} workers",
                listed,
            )


def main() -> None:
    sections: dict[str, Callable[..., Iterator[Row]]] = {
        "readme": readme,
        "one-cell": one_cell,
        "added-value": added_value,
        "shipped": shipped,
        "form": form,
        "one-worker": one_worker,
        "scale": scale,
        "huge": lambda scratch, cells: form(scratch, 10 * cells),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=sections, default=list(sections))
    parser.add_argument("--cells", type=float, default=1e7, help="for FORM; `huge` has ten times as many")
    options = parser.parse_args()
    compileall.compile_dir(ROOT / "relcore", quiet=1)  # As installing does.
    print("| Pipeline | Measured |\n|---|---|")
    with tempfile.TemporaryDirectory(prefix="relcore-bench-") as scratch:
        for name in options.only:
            size = [int(options.cells)] if name in ("form", "one-worker", "huge") else []
            for what, value in sections[name](Path(scratch), *size):
                print(f"| {what} | {value} |", flush=True)


if __name__ == "__main__":
    main()
