"""Results on surrogates against closed forms, and against the same study written as an expression."""

import json

import numpy as np
import pytest
import xarray as xr
from distributed import Client, LocalCluster
from scipy.stats import norm

from relcore import evaluate
from relcore.execution.loading import load_study
from relcore.status import Status


def assert_agrees(cube, exact, name="beta"):
    assert (np.abs(cube[name] - exact) <= 3 * cube[f"{name}_error"] + 1e-3).all()


def test_the_four_branches_take_at_most_100_runs(project):
    body = "return min(3 + 0.1 * (a - b)**2 - abs(a + b) / 2**0.5, 7 / 2**0.5 - abs(a - b))"
    cube = evaluate(project.write(body, simulation={"max_calls": 100}, limit_states={"g": "y"}))
    assert cube.status.item() == Status.OK
    assert cube.pf.item() == pytest.approx(2.2228e-3, rel=0.1)
    assert cube.simulation_calls.item() == len(set(project.calls)) == len(project.calls) <= 100
    assert cube.run_is_check.sum() >= 8


def test_one_surrogate_serves_a_grid_a_system_and_a_calibration(project):
    file = project.write(
        "return {'y': a * b**1.5, 'z': a + b, 'unused': None}",
        simulation={"outputs": ["y", "z", "unused"]},
        grid={"v": [0.1, 0.15, 0.2]},
        variables={
            "a": {"dist": "lognormal", "mean": 1, "cov": "v"},
            "b": {"dist": "gumbel", "mean": 1, "cov": 0.1},
            "R": {"dist": "lognormal", "mean": "2 / phi", "cov": 0.1},
        },
        define={"reserve": "R - y"},
        limit_states={"g": "reserve", "h": "2.9 - z", "plain": "R - 1.4"},
        systems={"either": {"series": ["g", "h"]}, "both": {"parallel": ["g", "h"]}},
        calibrate={"target_beta": 4, "limit_state": "g", "over": "v", "factors": {"phi": [0.4, 1.2]}},
    )
    cube, exact = evaluate(file), project.written_out(y="a * b**1.5", z="a + b")
    assert not (cube.status.any() or cube.calibration_status.any() or cube.beta_after_status.any())
    assert_agrees(cube, exact.beta)
    assert_agrees(cube, exact.optimal_phi, "optimal_phi")
    assert cube.simulation_calls.item() < 100


def test_the_surrogate_s_error_is_in_beta_and_in_the_factor_even_with_form(project):
    keys = {"solver": {"method": "form"}, "calibrate": {"target_beta": 3, "factors": {"c": [1, 6]}}}
    file = project.write("return a + 0.3 * math.sin(b)", limit_states={"g": "c - y"}, **keys)
    cube, exact = evaluate(file), project.written_out(y="a + 0.3 * sin(b)")
    assert cube.calibration_status.item() == Status.OK
    assert cube.beta_error.item() > 0 and cube.optimal_c_error.item() > 0
    assert_agrees(cube, exact.optimal_c, "optimal_c")


def test_inputs_may_be_columns_text_named_quantities_and_factors(project):
    (project.folder / "cases.csv").write_text("id,span,kind\nA,1.0,steel\nB,1.2,timber\nC,1.4,steel\n")
    file = project.write(
        "return load * span * k / size * (1.1 if kind == 'timber' else 1)",
        "load, span, kind, size, k",
        parameters={"k": 0.5, "size": 1},
        grid={"case": {"table": "cases.csv", "label": "id"}},
        define={"load": "5 + 0.6 * a + 0.8 * b"},
        limit_states={"g": "5 - y"},
        calibrate={"target_beta": 3.5, "factors": {"size": [0.6, 1.6]}},
    )
    cube, scale = evaluate(file), np.array([0.5, 0.66, 0.7])
    assert not (cube.status.any() or cube.calibration_status.any())
    assert_agrees(cube, (5 / scale - 5)[:, None])
    assert_agrees(cube, 8.5 * scale / 5, "optimal_size")


def test_a_copula_and_a_conditional_variable_reach_the_simulation(project):
    variables = {name: {"dist": "normal", "mean": 0, "std": 1} for name in ("m", "b", "idle")}
    variables["a"] = {"dist": "normal", "mean": "m", "std": 1}
    copulas = [{"family": "gaussian", "variables": ["m", "b"], "tau": 1 / 3}]  # A correlation of 0.5.
    cube = evaluate(project.write("return (a + b) / 2", variables=variables, copulas=copulas))
    assert cube.status.item() == Status.OK
    assert_agrees(cube, 3)


def test_a_rare_value_a_mixture_and_a_vector_reach_the_simulation(project):
    parts = [{"weight": w, "dist": "normal", "mean": mean, "std": 0.3} for w, mean in ((0.9, 0), (0.1, 1))]
    variables = {
        "n": {"dist": "discrete", "values": [0, 1, 2], "probabilities": [0.99, 0.0099, 0.0001]},
        "w": {"dist": "mixture", "of": parts},
        "d": {"dist": "normal", "mean": 0, "std": 0.5, "size": 3},
    }
    keys = {"variables": variables, "define": {"top": "max(d)"}, "limit_states": {"g": "3.6 - y"}}
    cube = evaluate(project.write("return n * n + w + top", "n, w, top", **keys))
    assert cube.status.item() == Status.OK
    assert_agrees(cube, project.written_out(y="n * n + w + top").beta)


def test_a_narrow_valley_among_huge_values_is_found(project):
    cube = evaluate(project.write("return 2 + (4 * a)**4 - b", limit_states={"g": "y"}))
    assert cube.status.item() == Status.OK
    assert cube.pf.item() == pytest.approx(3.2267e-3, rel=0.1)


def test_checking_a_calibrated_system_makes_no_run(project):
    keys = {"limit_states": {"g": "c - y", "h": "c - b"}, "systems": {"any": {"series": ["g", "h"]}}}
    load_study(project.write("return a", calibrate={"target_beta": 3, "factors": {"c": [1, 6]}}, **keys))
    assert not project.calls


def test_a_variable_that_is_fitted_to_data_reaches_the_simulation(project):
    (project.folder / "tests.csv").write_text("a\n" + "\n".join(map(str, norm.ppf(np.arange(1, 30) / 30))))
    data = {"path": str(project.folder / "tests.csv"), "column": "a"}
    variables = {"a": {"dist": "normal", "data": data}}
    file = project.write("return 1.1 * a", "a", variables=variables)
    cube = evaluate(file)
    assert cube.status.item() == Status.OK
    assert_agrees(cube, project.written_out(y="1.1 * a").beta)


def test_two_simulations_and_a_python_limit_state(project):
    (project.folder / "g.py").write_text(
        "def g(y, w):\n    return 4 - y - w\n\ndef other(b):\n    return b\n"
    )
    simulations = {
        "model": {"python": "model.py", "outputs": "y"},
        "other": {"python": "g.py", "outputs": "w"},
    }
    cube = evaluate(
        project.write("return a", "a", simulations=simulations, limit_states={"g": {"python": "g.py"}})
    )
    assert cube.status.item() == Status.OK and cube.simulation.values.tolist() == ["model", "other"]
    assert_agrees(cube, 4 / np.sqrt(2))


@pytest.mark.parametrize("budget", [1, 6, 16, 30])
def test_a_spent_budget_gives_a_status(project, budget):
    cube = evaluate(project.write("return a + math.sin(3 * b)", simulation={"max_calls": budget}))
    assert cube.status.item() != Status.OK
    assert len(project.calls) <= budget
    assert "raise max_calls" in cube.attrs["notes"]


def test_a_jump_away_from_the_design_point_is_not_missed(project):
    cube = evaluate(project.write("return a + 9 * (b > 3)", simulation={"max_calls": 64}))
    assert cube.status.item() != Status.OK or cube.pf.item() == pytest.approx(2 * norm.sf(3), rel=0.15)


@pytest.mark.parametrize("fault", ["raise RuntimeError('diverged')", "os._exit(3)", "return math.nan"])
def test_a_run_with_no_result_is_never_taken_as_safe(project, fault):
    cube = evaluate(project.write(f"if b > 2:\n        print('step', 7)\n        {fault}\n    return a"))
    assert cube.status.item() == Status.UNDEFINED
    runs = json.loads(cube.simulation_faults.attrs["runs"])
    assert len(runs) == cube.simulation_faults.item() > 0
    assert all(run["inputs"]["b"] > 2 and run["log"] == "step 7" for run in runs)


def test_faults_that_are_too_rare_to_matter_flag_no_cell(project):
    cube = evaluate(project.write("assert b < 4.3\n    return a", limit_states={"g": "2 - y"}))
    assert cube.simulation_faults.item() and cube.status.item() == Status.OK
    assert_agrees(cube, 2)


def test_the_user_may_say_that_a_fault_is_a_failure(project):
    cube = evaluate(project.write("assert b < 2.5\n    return a", simulation={"on_fault": "failure"}))
    assert cube.status.item() == Status.OK
    assert_agrees(cube, norm.ppf(norm.cdf(3) * norm.cdf(2.5)))


def test_the_result_does_not_depend_on_the_workers(project):
    file = project.write("return a + 0.1 * b * b", grid={"c": [2, 3]}, limit_states={"g": "c - y"})
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None, "memory_limit": 0}
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=3, threads_per_worker=1, processes=False, **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        xr.testing.assert_equal(evaluate(file, client), evaluate(file))
