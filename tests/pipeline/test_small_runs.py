"""A small run works in the two processes that it has anyway, and imports only what it needs."""

import operator
import subprocess
import sys
import threading
from multiprocessing import Pipe

import pytest

from relcore import StudyError
from relcore.cube.assembly import write_cube
from relcore.cube.layout import Layout
from relcore.execution.blocks import Block, evaluate_block
from relcore.execution.lanes import Partner, serve
from relcore.execution.loading import load_study
from relcore.execution.workers import Shared, Workers
from relcore.pipeline.drawing import draw

STUDY = {
    "grid": {"m": [3, 4]},
    "variables": {
        "R": {"dist": "lognormal", "mean": "m", "cov": 0.1},
        "S": {"dist": "gumbel", "mean": 1.5, "cov": 0.2},
    },
    "limit_states": {"g": "R - S"},
}


@pytest.fixture
def partner():
    ours, theirs = Pipe()
    threading.Thread(target=serve, args=[theirs], daemon=True, name="partner").start()
    with ours:
        yield Partner(ours)


def test_two_cores_with_a_partner_start_no_cluster(partner):
    def name(pause):
        import threading
        import time

        time.sleep(pause)
        return threading.current_thread().name

    workers = Workers(
        lambda: pytest.fail("it connected"), see_files=True, size=lambda: 2, patience=0.01, partner=partner
    )
    names = workers.map("operator:call", [(name, 0.1)] * 6, "six tasks")
    assert 0 < names.count("partner") < 6


def test_the_partner_keeps_one_copy_of_a_shared_value(partner):
    shared = Shared([])
    for number in range(3):
        partner.call(list.append, shared.on(partner), number)
    assert partner.call(list, shared.on(partner)) == [0, 1, 2]


def test_the_partner_s_errors_keep_their_class_and_their_traceback(partner):
    with pytest.raises(StudyError, match="absent") as raised:
        partner.call(load_study, "absent.yaml")
    assert "in load_study" in raised.value.__notes__[0]
    with pytest.raises(RuntimeError, match="Odd: no pickle"):
        partner.call(exec, "class Odd(Exception): pass\nraise Odd('no pickle')", {})
    assert partner.call(operator.add, 1, 2) == 3


def test_a_partner_that_has_ended_is_named():
    ours, theirs = Pipe()
    theirs.close()
    with ours, pytest.raises(StudyError, match="has ended"):
        Partner(ours).call(len, "")


def test_a_report_is_the_same_whichever_process_draws(runner, tmp_path, monkeypatch):
    layout, cube = Layout(load_study(STUDY)), tmp_path / "cube.zarr"
    write_cube(layout, lambda *block: evaluate_block(layout, Block(*block)), cube)
    alone, helped = tmp_path / "alone", tmp_path / "helped"
    for folder, leads in ((alone, True), (alone, False), (helped, False)):
        folder.mkdir(exist_ok=True)
        draw(cube, folder, [], leads)
    assert not list(alone.glob("drawn/*.block"))
    monkeypatch.setattr("relcore.pipeline.drawing.Image", None)
    monkeypatch.setattr("relcore.pipeline.drawing._LONGEST_WAIT_SECONDS", 0.05)
    (left := helped / "drawn/beta.begun").touch()  # As by a process that died.
    draw(cube, helped, [], leads=True)
    left.unlink()
    ours = {file: content for file, content in runner.contents(helped).items() if file.suffix != ".block"}
    assert ours == runner.contents(alone)


def test_the_readme_s_study_imports_no_library_that_it_does_not_use(studies):
    script = (
        "import sys, relcore, relcore.pipeline.drawing, relcore.execution.threads as threads\n"
        "threads.expect_plain_arrays()\n"
        f"relcore.evaluate({str(studies / 'girder.yaml')!r}).beta.to_numpy()\n"
        "print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    unused = {
        "scipy.stats",
        "scipy.optimize",
        "scipy.spatial",
        "sklearn",
        "pint",
        "dask.array",
        "distributed",
    }
    assert not unused & set(loaded.split())
