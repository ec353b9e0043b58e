"""Commands, stored runs, `relcore check`, and studies that are refused."""

import json
import sys

import psutil
import pytest

from relcore import StudyError, evaluate
from relcore.analysis.simulations.runs import Run, run_once
from relcore.analysis.work import Work
from relcore.cli import main
from relcore.execution.cache import Store
from relcore.execution.loading import load_study

SOLVER = """#!/bin/sh
test -e out.json && exit 9
awk '{printf "{\\"y\\": %.9f}", 0.6 * $1 + 0.8 * $2}' deck.txt > out.json
"""


def command_study(project, script=SOLVER, deck="{{ a }} {{b:.8e}}\n", **keys):
    (project.folder / "solve.sh").write_text(script)
    (project.folder / "deck.txt").write_text(deck)
    spec = {"command": ["sh", "solve.sh"], "templates": ["deck.txt"], "read": "out.json", "outputs": ["y"]}
    return project.write("pass", simulations={"model": spec | keys})


def vectors(size):
    return {name: {"dist": "normal", "mean": 0, "std": 1, "size": size} for name in "ab"}


def one_run(file):
    model = load_study(file)
    return Run.of(model.simulations["model"], run_once(model, "model", {"a": 1.0, "b": 2.0}))


def learned(file, halt_after=None):
    """With the store of a run, which a kill interrupts."""

    class Lasting(Work):
        def store(self, namespace):
            return Store(file.parent / "blocks", "key", namespace)

        def progress(self, done, total, noun):
            if done == halt_after:
                raise KeyboardInterrupt

    model = load_study(file)
    model.prepare_with(Lasting(model), {})
    return [entry.run for entry in model.prepared.learned.entries["model"]]


def test_a_command_gets_its_templates_in_a_fresh_folder(project):
    cube = evaluate(command_study(project))
    assert cube.status.item() == 0
    assert cube.beta.item() == pytest.approx(3, abs=0.03)
    assert not (project.folder / "out.json").exists()


def test_a_function_reads_the_folder_and_no_shell_sees_the_arguments(project):
    (project.folder / "parse.py").write_text(
        "def lines(folder):\n    return len((folder / 'out').read_text())"
    )
    script = 'printf %s "$1" > out'
    file = command_study(project, script, read="parse.py", command=["sh", "solve.sh", "$HOME;*{{ a:.1f }}"])
    assert one_run(file).values == (len("$HOME;*1.0"),)


@pytest.mark.parametrize(
    ("script", "fault"),
    [
        ("echo singular; exit 2", "sh ended with the exit code 2"),
        ("echo singular", "sh did not write out.json"),
        ("echo singular; echo '{' > out.json", "out.json is not JSON"),
        ("echo singular; echo '{\"yy\": 1}' > out.json", "no number for the output 'y'; did you mean 'yy'"),
    ],
)
def test_a_command_s_fault_is_recorded_with_its_log(project, script, fault):
    run = one_run(command_study(project, script))
    assert fault in run.fault and run.log == "singular"


def test_a_command_that_hangs_is_ended_with_its_children(project):
    run = one_run(command_study(project, "sleep 60 & echo $!; wait", timeout=1))
    assert "timeout of 1 s" in run.fault
    pid = int(run.log)
    assert not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE


def test_a_missing_program_is_no_failure_of_the_structure(project):
    with pytest.raises(StudyError, match="'no-such-solver' is not found"):
        evaluate(command_study(project, command=["no-such-solver"], on_fault="failure"))


def test_no_run_is_repeated(project, tmp_path):
    body = "return a + 0.3 * math.sin(b)"
    file = project.write(body, simulation={"max_calls": 30})
    with pytest.raises(KeyboardInterrupt):
        learned(file, halt_after=19)
    assert len(project.calls) == 19
    resumed = learned(file)
    whole = learned(project.write(body, simulation={"max_calls": 200}))
    assert resumed[:19] == whole[:19]
    count = len(project.calls)
    assert learned(project.write(body, simulation={"max_calls": 250})) == whole
    assert len(project.calls) == count
    wider = {name: {"dist": "normal", "mean": 0, "std": 1.05} for name in "ab"}
    learned(project.write(body, variables=wider, grid={"c": [2.8, 3]}, limit_states={"g": "c - y"}))
    assert len(set(project.calls)) == len(project.calls) <= count + 16
    count = len(project.calls)
    assert learned(project.write(body + " + 0.1"))[0].values == (0.1,)
    assert len(project.calls) > count + 16


def test_an_edited_script_is_another_simulation(project):
    contents = {
        load_study(command_study(project, script)).simulations["model"].runner.content
        for script in (SOLVER, SOLVER, SOLVER + "\n")
    }
    assert len(contents) == 2


def test_a_retry_mends_a_passing_fault(project):
    body = "mark = pathlib.Path(__file__).with_name('mark')\n    "
    body += "if b > 4 and not mark.exists():\n        mark.touch()\n        1 / 0\n    return a"
    assert any(run.fault for run in learned(project.write(body, simulation={"max_calls": 24})))
    assert not any(
        run.fault for run in learned(project.write(body, simulation={"max_calls": 24, "retries": 1}))
    )


def test_check_makes_one_run(project, capsys):
    assert main(["check", str(project.write("return a + 2"))]) == 0
    assert project.calls == ["0.0 0.0"]
    output = capsys.readouterr().out
    assert "gave y = 2 at a = 0, b = 0" in output and "budget of 300 runs" in output
    assert main(["check", str(project.write("return 1 / a"))]) != 0
    assert "ZeroDivisionError" in capsys.readouterr().err


def test_check_with_no_trial_runs_nothing(project, capsys):
    mark = project.folder / "mark"
    touch = f"open({str(mark)!r}, 'w')\n"
    (project.folder / "own.py").write_text(touch + "def h(a): return 3 - a\ndef read(folder): return 1")
    simulations = {
        "model": {"python": "model.py", "outputs": ["y"]},
        "other": {"command": [sys.executable, "own.py", "{{ b }}"], "read": "own.py", "outputs": ["z"]},
    }
    states = {"g": "3 - y - z", "h": {"python": "own.py"}}
    file = project.write(f"return a\n{touch}", simulations=simulations, limit_states=states)
    assert main(["check", "--no-trial", str(file)]) == 0
    output = capsys.readouterr().out
    assert not mark.exists()
    assert all(text in output for text in ("model() in model.py", "own.py {{ b }}", "h() in own.py"))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"arguments": "a, bb"}, "the argument 'bb' of model.*did you mean 'b'"),
        ({"arguments": "a, y"}, "cannot feed another"),
        ({"simulation": {"outputs": ["a"]}}, "'a' is already taken"),
        ({"simulation": {"command": ["sh"]}}, "exactly one of"),
        ({"simulation": {"command": "sh run.sh"}}, "no shell"),
        ({"limit_states": {"g": "3 - a"}}, "would be ignored"),
        (
            {"arguments": "a, k", "parameters": {"k": 1}, "sensitivities": ["k"]},
            "'sensitivities' cannot take",
        ),
        (
            {"variables": {name: {"dist": "normal", "mean": "y", "std": 1} for name in "ab"}},
            "variables.a.*'y'",
        ),
        (
            {"variables": {n: {"dist": "normal", "mean": 0, "std": 1, "max_of": 5} for n in "ab"}}
            | {"turkstra": ["a", "b"]},
            "'turkstra' cannot combine",
        ),
        ({"sobol": True}, "'sobol' cannot be used with 'simulations'"),
        (
            {"evidence": [{"holds": "y < 2"}], "simulation": {"on_fault": "failure"}},
            "'failure' cannot be used where 'evidence'",
        ),
        ({"variables": vectors(3)}, "its input 'a' is a vector.*mean"),
        (
            {"variables": vectors(9), "arguments": "m", "define": {"m": "mean(a)"}},
            "variables.a.size.*more than 8 elements",
        ),
        ({"body": "return {'Y': 1}"}, "none of its first 16 runs.*no number for the output 'y'"),
    ],
)
def test_refusals(project, keys, message):
    with pytest.raises(StudyError, match=message):
        evaluate(project.write(**{"body": "return a"} | keys))


def test_an_unknown_placeholder_is_named_with_its_line(project):
    with pytest.raises(StudyError, match=r"'c' in line 2 of deck\.txt"):
        load_study(command_study(project, deck="{{ a }}\n{{ c }}"))


def test_a_function_object_is_a_simulation():
    cube = evaluate(
        {
            "variables": {"a": {"dist": "normal", "mean": 0, "std": 1}},
            "simulations": {"model": {"python": lambda a: 2 * a, "outputs": ["y"]}},
            "limit_states": {"g": "6 - y"},
        }
    )
    assert cube.beta.item() == pytest.approx(3, abs=0.03)
    assert not json.loads(cube.simulation_faults.attrs["runs"])
