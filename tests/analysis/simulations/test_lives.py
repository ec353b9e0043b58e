"""Service life and evidence on surrogates, against closed forms and the same study as an expression."""

import numpy as np
import pytest
from scipy import integrate
from scipy.stats import norm

from relcore import evaluate
from relcore.status import Status

VARIABLES = {
    "a": {"dist": "lognormal", "mean": 3, "cov": 0.15},
    "b": {"dist": "gumbel", "mean": 1, "cov": 0.15},
}


def assert_same(cube, exact, names):
    assert not cube.status.any()
    for name in names:
        error = np.hypot(cube[f"{name}_error"], exact[f"{name}_error"])
        assert ((cube[name] == exact[name]) | (abs(cube[name] - exact[name]) < 3.5 * error + 1e-3)).all()


def test_a_life_with_a_renewed_load_survival_and_a_proof_load(project):
    file = project.write(
        "return a**0.9 * (1 - 0.01 * t) + 0.05 * math.sin(3 * a)",
        "a, t",
        variables=VARIABLES,
        limit_states={"g": "y - b"},
        time={"years": 12, "renewed": ["b"]},
        evidence=[{"survived": 4}, {"at": 4, "holds": "y > 2"}],
    )
    cube, exact = evaluate(file), project.written_out(y="a**0.9 * (1 - 0.01 * t) + 0.05 * sin(3 * a)")
    assert_same(cube, exact, ["beta", "beta_annual", "beta_prior", "beta_annual_prior"])
    assert cube.simulation_calls.item() < 150


def test_a_structure_that_only_wears_out(project):
    file = project.write(
        "return math.exp(0.2 * a)", "a", limit_states={"g": "2.2 - 0.04 * t - y"}, time={"years": 8}
    )
    cube = evaluate(file).squeeze()
    pf = norm.sf(5 * np.log(2.2 - 0.04 * cube.year.values))
    assert not cube.status.any()
    assert (abs(cube.beta - norm.isf(pf)) < 3.5 * cube.beta_error).all()
    assert (abs(cube.beta_annual - norm.isf(np.diff(pf, prepend=0))) < 3.5 * cube.beta_annual_error).all()


def test_one_year_of_heavy_load_is_learned_and_found(project):
    keys = {"define": {"load": "a + where(t == 23, 2, 0)"}, "limit_states": {"g": "6.5 - y"}}
    file = project.write(
        "return load + 0.2 * load * abs(load)", "load", time={"years": 30, "renewed": ["a"]}, **keys
    )
    cube, edge = evaluate(file).sel(year=[22, 23]).squeeze(), (np.sqrt(1 + 0.8 * 6.5) - 1) / 0.4
    assert not cube.status.any()
    assert (abs(cube.beta_annual - [edge, edge - 2]) < 3.5 * cube.beta_annual_error).all()


def test_a_measured_output_updates_a_limit_state_that_needs_no_simulation(project):
    file = project.write(
        "return math.exp(0.3 * a)",
        "a",
        limit_states={"g": "4 - a - b"},
        evidence=[{"measured": "y", "value": 1.3, "std": 0.02}],
    )
    cube, a = evaluate(file), np.linspace(0, 2, 2001)
    density = norm.pdf(a) * norm.pdf(np.exp(0.3 * a), 1.3, 0.02)
    beta = norm.isf(integrate.trapezoid(density * norm.sf(4 - a)) / integrate.trapezoid(density))
    assert cube.status.item() == Status.OK
    assert abs(cube.beta - beta) < 3.5 * cube.beta_error


def test_a_vague_surrogate_widens_and_flags_every_year(project):
    keys = {"limit_states": {"g": "4 - y"}, "time": {"years": 3, "renewed": ["b"]}}
    cube = evaluate(project.write("return a + math.sin(3 * b)", simulation={"max_calls": 26}, **keys))
    assert cube.status.all() and (cube.pf_cov > 0.2).all()


@pytest.mark.parametrize("meaning", ["flag", "failure"])
def test_a_run_with_no_result_is_not_safe_in_any_year(project, meaning):
    keys = {"simulation": {"on_fault": meaning}, "time": {"years": 3, "renewed": ["b"]}}
    cube = evaluate(project.write("assert b < 2.5\n    return a", **keys)).squeeze()
    if meaning == "flag":
        assert cube.status.all() and cube.status[0] == Status.UNDEFINED
    else:
        assert not cube.status.any()
        beta = norm.ppf(norm.cdf(3) * norm.cdf(2.5) ** cube.year.values)
        assert (abs(cube.beta - beta) < 3.5 * cube.beta_error).all()


def test_cases_a_fit_a_copula_a_life_a_simulation_and_a_calibration_stand_in_one_study(project):
    (project.folder / "cases.csv").write_text("id,span\nA,1.0\nB,1.1\n")
    (project.folder / "tests.csv").write_text(
        "a\n" + "\n".join(map(str, 3 + 0.3 * norm.ppf(np.arange(1, 60) / 60)))
    )
    file = project.write(
        "return a * c / span",
        "a, c, span",
        parameters={"phi": 1},
        grid={"case": {"table": str(project.folder / "cases.csv"), "label": "id"}},
        variables={
            "a": {"dist": "lognormal", "data": {"path": str(project.folder / "tests.csv"), "column": "a"}},
            "c": {"dist": "lognormal", "mean": 1, "cov": 0.05},
            "b": VARIABLES["b"],
        },
        copulas=[{"family": "clayton", "variables": ["a", "c"], "tau": 0.3}],
        limit_states={"g": "y * (1 - 0.01 * t) / phi - b"},
        time={"years": 3, "renewed": ["b"]},
        calibrate={"target_beta": 3.2, "over": "case", "factors": {"phi": [0.7, 1.5]}},
    )
    cube, exact = evaluate(file), project.written_out(y="a * c / span")
    assert cube.calibration_status.item() == Status.OK
    assert_same(cube, exact, ["beta", "beta_annual", "optimal_phi"])
