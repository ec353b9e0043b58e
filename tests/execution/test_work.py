"""`model.work`: the workers, the progress display and the store that the pipeline lends a model."""

import json
import os
from pathlib import Path

import pytest
import xarray as xr
from distributed import Client, LocalCluster

import relcore.models
from relcore import evaluate, open_cube
from relcore.cli import main
from relcore.cube.layout import Layout
from relcore.execution.blocks import plan_blocks
from relcore.execution.cache import Store
from relcore.execution.loading import load_study
from relcore.execution.spreading import SpreadWork
from relcore.execution.workers import StoppedError, Workers

LENT = Path(__file__).with_name("lent_models")


@pytest.fixture(autouse=True)
def lent_models(monkeypatch):
    monkeypatch.setattr(relcore.models, "__path__", [*relcore.models.__path__, str(LENT)])


@pytest.fixture(scope="module", params=[1, 2])
def client(request):
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None, "memory_limit": 0}
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=request.param, threads_per_worker=1, processes=False, **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def test_values_and_errors_do_not_depend_on_the_workers(client):
    study = {"model": "squares", "grid": {"x": [2, 100, 3]}}
    alone = evaluate(study)
    assert alone.total.sel(x=[2, 3]).values.tolist() == [14 + 4 + 9, 14 + 9 + 16]
    assert json.loads(alone.attrs["notes"]) == ["Singular: no square of 100 (x = 100)"]
    xr.testing.assert_identical(evaluate(study, client), alone)


def test_results_come_as_they_end_and_in_order(client):
    model = load_study({"model": "squares"})
    work, square = SpreadWork(model, Workers(lambda: client)), relcore.models.squares.square
    assert work.count == len(client.nthreads())
    assert work.map(square, [(0,), (3,), (2,)]) == [0, 9, 4]
    heard = []
    with pytest.raises(ValueError, match="no square of 100"):
        heard.extend(work.as_completed(square, [(3,), (100,), (101,)]))
    assert heard == [(0, 9)]


def test_a_fault_of_the_cluster_is_no_cell_s_error(client):
    model = load_study({"model": "squares"})
    model.prepared = 0
    model.work = SpreadWork(model, workers := Workers(lambda: client))
    workers.stopped.set()
    blocks = plan_blocks(model)
    with pytest.raises(StoppedError):
        list(model.work.blocks(Layout(model), blocks, led=["main"]))


def test_a_store_is_a_mapping_that_drops_what_is_damaged(tmp_path):
    Store(tmp_path / "blocks", "key", "a/../b").update({"x/y": 1, "z": [2]})
    store = Store(tmp_path / "blocks", "another key", "a/../b")
    assert dict(store) == {"x/y": 1, "z": [2]}
    assert not Store(tmp_path / "blocks", "key", "c")
    del store["z"]
    (file,) = tmp_path.rglob("*.block")
    file.write_bytes(file.read_bytes()[:-1])
    assert not dict(store)


def test_a_run_spreads_the_work_keeps_it_and_prepares_again_when_in_doubt(runner, tmp_path, capsys):
    runs, down, study = tmp_path / "runs", tmp_path / "down", tmp_path / "a.yaml"
    path = os.pathsep.join([str(LENT.parents[2]), str(LENT)])
    env = {"PYTHONPATH": path, "RUNS": str(runs), "LICENCE_DOWN": str(down)}

    def run(terms):
        runs.write_text("")
        study.write_text(f"model: squares\nparameters: {{terms: {terms}}}")
        output = runner.relcore(tmp_path, "run", study, "--cores=2", env=env).ends()
        return output, runs.read_text().split(), open_cube(tmp_path / "results/a").total.item()

    down.touch()
    output, pids, total = run(4)
    assert "a: 4 of 4 squares" in output
    assert (len(pids), total) == (4 + 2, -1 + 5)
    down.unlink()
    assert run(4)[2] == 14 + 5
    _, pids, total = run(5)
    assert (len(pids), total) == (1 + 2, 30 + 5)
    cache = ["cache", f"--out={tmp_path / 'results'}"]
    assert main([*cache, "prune"]) == main(cache) == 0
    assert "a (stored runs)" in capsys.readouterr().out
    study.unlink()
    assert main([*cache, "prune"]) == 0
    assert not list(tmp_path.rglob("*.block"))
