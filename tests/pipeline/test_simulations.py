"""What a run keeps of a simulation, and what it must not keep."""

import signal
from contextlib import suppress

import psutil
import xarray as xr
import yaml

import relcore
from relcore.cube.assembly import cube_in_memory
from relcore.execution import tasks
from relcore.execution.plan import make_plan
from relcore.execution.workers import Workers

# While `gate` exists, every run after the 19th waits.
MODEL = """
import math, os, pathlib, time

def model(a, b):
    calls, gate = (pathlib.Path(__file__).with_name(name) for name in ("calls", "gate"))
    while gate.exists() and len(calls.read_text().splitlines()) >= 19:
        gate.with_name(f"waiting-{os.getpid()}").touch()
        time.sleep(0.02)
    with calls.open("a") as file:
        print(a, b, file=file)
    return a + 0.3 * math.sin(b)
"""


def write(folder, values=(2.8, 3.0), **keys):
    study = {
        "grid": {"c": list(values)},
        "variables": {name: {"dist": "normal", "mean": 0, "std": 1} for name in "ab"},
        "simulations": {"model": {"python": "model.py", "outputs": ["y"], **keys}},
        "limit_states": {"g": "c - y"},
    }
    (folder / "calls").touch()
    (folder / "model.py").write_text(MODEL)
    (folder / "study.yaml").write_text(yaml.safe_dump(study, sort_keys=False))
    return folder / "study.yaml"


def calls(folder):
    return (folder / "calls").read_text().splitlines()


def test_a_run_that_is_killed_while_it_learns_repeats_no_finished_run(runner, tmp_path):
    file = write(tmp_path)
    (tmp_path / "gate").touch()
    run = runner.relcore(tmp_path, "run", "study.yaml", "--cores=2")
    run.until_gated(2)
    finished = calls(tmp_path)
    # The batch has not ended, and its runs are stored already.
    run.until(lambda: len(list(tmp_path.glob("results/.relcore/stores/*/*.block"))) > len(finished))
    for process in (run.process, *run.family):
        with suppress(psutil.NoSuchProcess):
            process.kill()
    run.ends(-signal.SIGKILL)
    (tmp_path / "gate").unlink()

    runner.relcore(tmp_path, "run", "study.yaml", "--cores=1").ends()
    cube, every = relcore.open_cube(tmp_path / "results/study").load(), calls(tmp_path)
    assert 19 <= len(finished) < len(every) == len(set(every)) == cube.simulation_calls.item()
    xr.testing.assert_equal(cube, relcore.evaluate(file))


def test_no_block_outlives_the_surrogate_that_made_it(tmp_path):
    (caches := tmp_path / "blocks").mkdir()

    def run(file):
        """The cube, and how many cells were computed for it."""
        text = make_plan(file).to_json()
        assert tasks.prepare(text, caches, Workers(lambda: None))
        cached = tasks._bound(text, caches)
        main = [number for number, block in enumerate(cached.blocks) if block.part == "main"]
        computed = sum(effort[1] for effort in tasks.store_blocks(text, caches, main))
        cube = cube_in_memory(cached.layout, cached.values)
        tasks._bound.cache_clear()
        return cube, computed

    vague, _ = run(write(tmp_path, max_calls=20))
    assert vague.status.all()
    sharp, computed = run(write(tmp_path, max_calls=100))
    assert computed == 2 and not sharp.status.any()
    assert run(write(tmp_path, max_calls=100))[1] == 0
    wider, computed = run(write(tmp_path, (2.8, 3.0, 4.5), max_calls=100))
    assert computed == 3 and not wider.status.any()
    assert (wider.beta.sel(c=sharp.c) != sharp.beta).all()
    assert len(calls(tmp_path)) == len(set(calls(tmp_path)))
