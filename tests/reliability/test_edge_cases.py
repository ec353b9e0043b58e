import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import relcore
from benchmarks.reliability_problems import PLANE, lognormal, normal, study, uniform
from relcore.status import Status

METHODS = ["auto", "form", "sorm", "importance"]


def solved(variables, g, method="auto", **keys):
    return relcore.evaluate(study(variables, g, solver={"method": method}, **keys)).isel(limit_state=0)


def assert_beta(cube, exact):
    assert (cube.status == 0).all()
    assert (np.abs(cube.beta - exact) <= 3 * cube.beta_error.fillna(0) + 1e-5).all()


@given(st.floats(1.2, 6), st.floats(0.05, 0.5), st.floats(0.05, 0.5), st.floats(-0.6, 0.8), st.booleans())
def test_closed_forms_with_correlation(mean, cov_r, cov_s, rho, is_lognormal):
    if is_lognormal:
        r, s = np.log1p([cov_r**2, cov_s**2])
        exact = (np.log(mean) - r / 2 + s / 2) / np.sqrt(r + s - 2 * np.log1p(rho * cov_r * cov_s))
    else:
        exact = (mean - 1) / np.sqrt((mean * cov_r) ** 2 + cov_s**2 - 2 * rho * mean * cov_r * cov_s)
    family = lognormal if is_lognormal else normal
    cube = solved([family(mean, mean * cov_r), family(1, cov_s)], "x1 - x2", correlation=[["x1", "x2", rho]])
    assert cube.beta_form.item() == pytest.approx(exact, abs=1e-5)
    assert_beta(cube, exact)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_any_beta_at_any_scale(method, scale):
    betas = [-9, -2, 0, 0.5, 4, 10, 50]
    cube = solved(PLANE, f"{scale} * (b - 0.6*x1 + 0.8*x2)", method, grid={"b": betas})
    assert_beta(cube, np.array(betas))
    np.testing.assert_allclose(cube.alpha, [[0.6, -0.8]] * len(betas), atol=1e-5)


@pytest.mark.parametrize("method", [*METHODS, "monte_carlo", "subset"])
@pytest.mark.parametrize(("g", "pf", "beta"), [("x1 - x2", 0, np.inf), ("x2 - x1", 1, -np.inf)])
def test_certain_outcomes_are_proven(method, g, pf, beta):
    cube = solved([uniform(2, 3), uniform(0, 1)], g, method)
    assert (cube.pf, cube.beta, cube.status) == (pf, beta, 0)


def test_no_failure_found_is_not_a_proof():
    cube = solved(PLANE, "where(x1 > x1 + 1, -1, 1 + x2**2)")
    assert (cube.pf, cube.status) == (0, Status.NO_FAILURE_FOUND)


def test_unused_constant_and_negative_variables():
    variables = [
        {"dist": "normal", "mean": -4, "cov": 0.25},
        {"dist": "gumbel", "mean": 1, "cov": "c"},
        normal(7),
    ]
    cube = solved(variables, "-x1 - x2", grid={"c": [0, 0.1]}).sel(c=0)
    assert_beta(cube, 3)
    np.testing.assert_allclose(cube.alpha, [1, 0, 0], atol=1e-6)
    np.testing.assert_allclose(cube.design_point, [-1, 1, 7], atol=1e-6)


def test_maximum_over_a_service_life():
    lives = np.array([1, 50, 100])
    cube = solved([normal() | {"max_of": "life"}], "4.5 - x1", grid={"life": lives})
    assert_beta(cube, stats.norm.ppf(stats.norm.cdf(4.5) ** lives))


@pytest.mark.parametrize("method", ["auto", "monte_carlo", "subset"])
@pytest.mark.parametrize("g", ["3 - x1 + 0*sqrt(x2 + edge)", "where(log(x2 + edge) > 99, -1, 3 - x1)"])
def test_nan_in_part_of_the_space_is_flagged(method, g):
    cube = solved(PLANE, g, method, grid={"edge": [-9, 3, 30]})
    assert cube.status.values.tolist() == [Status.UNDEFINED, Status.UNDEFINED, 0]
    assert cube.beta[:2].isnull().all()
    assert_beta(cube.sel(edge=30), 3)


@pytest.mark.parametrize("method", ["auto", "monte_carlo", "importance", "subset"])
def test_too_few_samples_are_flagged(method):
    cube = relcore.evaluate(study(PLANE, "2 - x1", solver={"method": method, "max_samples": 300}))
    assert cube.status.item() == Status.PRECISION_NOT_MET


@pytest.mark.parametrize("method", [*METHODS, "monte_carlo", "subset"])
def test_a_cell_alone_equals_the_cell_in_a_grid(method):
    variables = [lognormal("m", 0.4), {"dist": "gumbel", "mean": 1, "cov": 0.3}, normal()]
    g = "min(x1 - x2, m - abs(x3)*1.3)"
    grid = solved(variables, g, method, grid={"m": [1.2, 2.0, 2.5, 3.0]}, correlation=[["x1", "x2", 0.2]])
    alone = solved(variables, g, method, parameters={"m": 2.5}, correlation=[["x1", "x2", 0.2]])
    for name in alone.data_vars:
        np.testing.assert_array_equal(grid[name].sel(m=2.5), alone[name])


def test_sensitivities_match_closed_forms():
    grid = {"a": [1.0, 2.0, 3.0], "b": [1.0, 2.0]}
    cube = solved(
        [normal(0, "s")], "a*b - x1", "form", grid=grid, parameters={"s": 0.5}, sensitivities=["a", "s"]
    )
    np.testing.assert_allclose(cube.beta_derivative.sel(a=3, b=2), [4, -24], rtol=1e-5)
    # Var(a·b) = 2.25·Var(a) + 4·Var(b) + Var(a)·Var(b), with variances of 2/3 and 1/4.
    np.testing.assert_allclose(cube.variance_share_first, np.array([1.5, 1]) / (8 / 3), rtol=1e-6)
    np.testing.assert_allclose(cube.variance_share_total, (np.array([1.5, 1]) + 1 / 6) / (8 / 3), rtol=1e-6)


@pytest.mark.parametrize("g", ["min(a - x1, b - x2)", "2 * min(a - x1, b - x2)"])
def test_derivatives_count_every_region_of_failure(g):
    cube = solved([normal(0, 1)] * 2, g, parameters={"a": 3, "b": 3.1}, sensitivities=["a", "b"])
    members = np.array([3, 3.1])
    beta = stats.norm.ppf(stats.norm.cdf(members).prod())
    exact = stats.norm.pdf(members) * stats.norm.cdf(members[::-1]) / stats.norm.pdf(beta)
    np.testing.assert_allclose(cube.beta_derivative, exact, atol=0.03)


@pytest.mark.parametrize("method", ["auto", "form"])
def test_derivatives_of_a_parallel_system_up_to_the_edge_of_the_domain(method):
    keys = {
        "limit_states": {"a": "2 - x1", "b": "2 - x2"},
        "systems": {"both": {"parallel": ["a", "b"]}},
        "correlation": [["x1", "x2", "rho"]],
        "grid": {"rho": [0.5, 0.99]},
        "sensitivities": ["rho"],
        "solver": {"method": method},
    }
    cube = relcore.evaluate(study([normal(0, 1)] * 2, "x1") | keys).sel(limit_state="both", parameter="rho")
    density = stats.multivariate_normal(cov=[[1, 0.5], [0.5, 1]]).pdf([2, 2])  # Plackett's dpf/dρ.
    assert float(cube.beta_derivative[0]) == pytest.approx(-density / stats.norm.pdf(cube.beta[0]), rel=0.1)
    assert cube.beta_derivative[1] < cube.beta_derivative[0]


def test_importance_sampling_takes_the_side_away_from_the_origin_without_a_design_point():
    cube = solved([normal(0, 1)] * 2, "where(x1 > t, -1, 1)", "importance", grid={"t": [-6, -3, 3]})
    assert_beta(cube, cube.t)


def test_importance_sampling_does_not_vouch_for_a_beta_of_the_side_that_it_did_not_sample():
    g = "5 - " + " - ".join(f"x{i}**2" for i in range(1, 31))
    keys = {"solver": {"method": "importance", "max_samples": 200_000}}
    assert relcore.evaluate(study([normal(0, 1)] * 30, g, **keys)).status != 0


@pytest.mark.parametrize("method", METHODS)
def test_a_cell_of_constants_is_certain_for_any_g(method):
    grid = {"s": [0, 0.25], "t": [0.5, 1.5]}
    cube = solved([normal(1, "s")], "where(x1 > -9, x1, -9) - t", method, grid=grid)
    assert (cube.status == 0).all()
    np.testing.assert_allclose(cube.beta, [[np.inf, -np.inf], [2, -2]], atol=0.03)


def test_a_linearised_system_that_cannot_fail_is_certain():
    keys = {"limit_states": {"a": "x1", "b": "2 - x2"}, "systems": {"both": {"parallel": ["a", "b"]}}}
    cube = relcore.evaluate(study([uniform(2, 3), normal(0, 1)], "x1", solver={"method": "form"}) | keys)
    assert (cube.status == 0).all()
    assert cube.pf.sel(limit_state="both") == 0


def test_an_undefined_correlation_is_named():
    with pytest.raises(relcore.StudyError, match="must be a number, not NaN"):
        solved([normal(0, 1)] * 2, "3 - x1 - x2", correlation=[["x1", "x2", "sqrt(-1)"]])


PAIR = {"R": {"dist": "normal", "mean": "m", "std": 1}, "S": {"dist": "normal", "mean": 1, "std": 1}}


@pytest.mark.parametrize("g", ["R - S <= 0", "R > S", "not R > S", "R < 1 or S > 3"])
def test_a_test_is_no_limit_state(g):
    """`R - S <= 0` is 0 where the structure is safe, so it would give the β of survival."""
    with pytest.raises(relcore.StudyError, match="not a test"):
        relcore.evaluate({"parameters": {"m": 5}, "variables": PAIR, "limit_states": {"g": g}})


def test_names_that_nothing_uses_are_noted():
    study = {"parameters": {"m": "2 * a"}, "grid": {"a": [2, 3], "b": [1, 2]}, "variables": PAIR}
    assert "depends on S, b." in relcore.evaluate({**study, "limit_states": {"g": "R"}}).attrs["notes"]
    assert relcore.evaluate({**study, "limit_states": {"g": "R - b * S"}}).attrs["notes"] == "[]"


@pytest.mark.parametrize("method", ["auto", "importance"])
def test_a_negligible_undefined_share_is_answered_and_noted(method):
    cube = solved([normal(30, 6), normal(2.5, 0.4)], "sqrt(x1) - x2", method)
    exact = stats.norm(30, 6).expect(lambda x: stats.norm.sf(np.sqrt(x), 2.5, 0.4), lb=0, epsabs=1e-12)
    assert_beta(cube, stats.norm.isf(exact))
    assert cube.undefined_share.item() == pytest.approx(stats.norm.sf(5) / exact, rel=0.3)
    assert "undefined on up to 0.2" in cube.attrs["notes"]


@pytest.mark.parametrize("method", METHODS)
def test_full_correlation(method):
    variables = [normal(5, 0.5), normal(5, 0.5), normal(5)]
    cube = solved(variables, "x1 + x2 - x3", method, correlation=[["x1", "x2", "r"]], grid={"r": [-1, 0, 1]})
    assert_beta(cube, 5 / np.sqrt(1.5 + 0.5 * cube.r))
    np.testing.assert_allclose(cube.alpha[2], np.array([-1, -1, 2]) / np.sqrt(6), atol=1e-5)


def test_full_correlation_of_skewed_variables():
    gumbel = {"dist": "gumbel", "loc": 0, "scale": 1}
    cube = solved(
        [gumbel] * 3, "30 - x1 - x2 - x3", correlation=[["x1", "x2", 1], ["x1", "x3", 1], ["x2", "x3", 1]]
    )
    assert_beta(cube, stats.norm.isf(stats.gumbel_r.sf(10)))


def test_too_many_variables_are_refused():
    with pytest.raises(relcore.StudyError, match=r"5,000 random variables.*RELCORE_MAX_VARIABLES"):
        solved([normal()] * 5000, "3 - x1")


@pytest.mark.parametrize("method", ["auto", "importance"])
def test_a_surface_that_curves_round_the_origin_takes_few_samples(method):
    betas, curvature = [3.0, 4.0, 5.0], 0.07
    x = np.linspace(-12, 12, 4801)
    exact = [
        stats.norm.isf((stats.norm.pdf(x) * stats.norm.sf(b - curvature * x**2)).sum() / 200) for b in betas
    ]
    g = f"b - (0.6*x1 + 0.8*x2) - {curvature} * (0.8*x1 - 0.6*x2)**2"
    cube = solved([normal()] * 3, g + " + 0*x3", method, grid={"b": betas})
    assert_beta(cube, exact)
    assert cube.evaluations.max() < 12_000
