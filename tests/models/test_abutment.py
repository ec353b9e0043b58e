"""Eom's abutment against an independent recomputation, in its tails, and as the code would size it."""

import numpy as np
import pytest
from scipy import special

import relcore
from relcore.exhibits.presentation import Picture, Table
from relcore.mechanics import footing
from relcore.models import load_model
from relcore.models.abutment import MODEL
from relcore.reliability.estimates import Method
from relcore.report.figures import draw_picture
from relcore.status import Status

EOM = {"load_case": "loaded"}


def evaluate(parameters=None, method="form", **grid):
    return relcore.evaluate(
        {"model": "abutment", "parameters": parameters or {}, "grid": grid, "solver": {"method": method}}
    )


def comparison(cube):
    tables = [e for e in MODEL.exhibits(cube) if isinstance(e, Table) and e.topic == "comparison"]
    return tables[0].rows if tables else None


def by_hand(width, dead, soil, live, thrust=(1.0, 1.0), phi=30.0):
    """V, H and the resultant's distance from the toe, for the 6 m wall, from a list of its forces."""
    toe = (width - 0.9) * 1.8 / 3.35
    heel, ka = width - toe - 0.9, np.tan(np.radians(45 - phi / 2)) ** 2
    down = [
        (dead * 23.5 * width * 0.6, width / 2),
        (dead * 23.5 * 0.9 * 3.6, toe + 0.45),
        (dead * 23.5 * 0.3 * 1.8, toe + 0.75),
        (dead * 117.4 + live * 99, toe + 0.3),
        ((soil * 18.1 * 5.4 + live * 11.3) * heel, width - heel / 2),
    ]
    across = [(thrust[0] * ka * 18.1 * 18, 2.0), (thrust[1] * ka * 11.3 * 6, 3.0)]
    v, h = sum(force for force, _ in down), sum(force for force, _ in across)
    return v, h, (sum(f * arm for f, arm in down) - sum(f * arm for f, arm in across)) / v


@pytest.mark.parametrize(
    ("method", "bearing", "sliding", "tolerance"),
    [
        ("form", [[3.908, 2.842], [4.788, 3.550]], 6.931, 0.01),
        ("auto", [[3.900, 2.813], [4.782, 3.533]], 6.959, 0.05),
    ],
)
def test_the_recomputed_table(method, bearing, sliding, tolerance):
    cube = evaluate(EOM, method, embedment=[0, 0.6], cov_phi_foundation=[0.10, 0.15])
    assert not cube.status.any()
    np.testing.assert_allclose(cube.beta.sel(limit_state="bearing"), bearing, atol=tolerance)
    np.testing.assert_allclose(
        cube.beta.sel(limit_state="sliding", cov_phi_foundation=0.1), sliding, atol=tolerance
    )
    np.testing.assert_allclose(1 / cube.utilisation.sel(limit_state="bearing"), [0.73, 0.98], atol=0.006)


def test_the_empty_bridge_governs_by_default():
    cube = relcore.evaluate({"model": "abutment"})
    assert not cube.status.any()
    np.testing.assert_allclose(cube.beta, [4.57, 5.66, 17.0], atol=0.05)
    assert "holds the wall down" not in MODEL.headline(cube)
    assert "holds the wall down" in MODEL.headline(evaluate(EOM))


def test_bearing_follows_whichever_bridge_is_worse():
    loads = [0, 99, 400, 900]
    worst, loaded = (evaluate(case, "auto", live_load=loads).pf.values[:, 0] for case in ({}, EOM))
    assert loaded[-1] > loaded[0] > loaded[1]
    # Either bridge may fail, so the bounds are those of a series system, within the error of sampling.
    assert (worst > 0.85 * np.maximum(loaded, loaded[0])).all() and (
        worst < 1.15 * (loaded + loaded[0])
    ).all()


def test_bearing_is_checked_with_the_minimum_load_factors_too():
    width = evaluate({"sizing": "own_check"}).footing_width[0].item()
    v, h, arm = by_hand(width, 0.9, 1.0, 0.0, (1.5, 1.75))
    capacity = 18.1 * (0.6 * 18.401 * (1 - h / v) ** 2 + arm * 22.402 * (1 - h / v) ** 3)
    assert 0.45 * capacity == pytest.approx(v / (2 * arm), rel=1e-4)
    assert width > evaluate(EOM | {"sizing": "own_check"}).footing_width[0]


def test_the_surcharge_follows_aashtos_equivalent_height_of_soil():
    heights = [1, 1.5, 2.25, 3, 4.5, 6, 12]
    study = {"model": "abutment", "parameters": {"backwall_height": 0, "stem_thickness": 0.3}}
    cells = load_model(study | {"grid": {"height": heights}}).study.cells(["height"])
    np.testing.assert_allclose(
        cells["surcharge"], 11.3 / 0.6 * np.array([1.2, 1.2, 1.05, 0.9, 0.75, 0.6, 0.6])
    )


def test_textbook_coefficients():
    np.testing.assert_allclose(
        footing.bearing_capacity_factors(np.array([30.0, 40.0])), [[18.4, 64.2], [22.4, 109.4]], atol=0.02
    )
    assert footing.active_pressure_coefficient(30.0) == pytest.approx(1 / 3)


def test_table_1_gives_the_bias_unless_the_study_does():
    fixed = {"cov_phi_foundation": 0, "cov_phi_retained": 0}
    cube = evaluate(fixed, site_test=["cpt", "spt"], phi_foundation=[25, 30, 37.5, 45])
    bias = cube.design_point.sel(limit_state="sliding", variable="phi_foundation") / cube.phi_foundation
    np.testing.assert_allclose(bias, [[1.15, 1.15, 1.185, 1.25], [1.20, 1.20, 1.235, 1.30]])
    assert "phi_foundation lies outside" in cube.attrs["notes"]
    given = evaluate(fixed | {"bias_phi_foundation": 1.0})
    assert given.design_point.sel(limit_state="sliding", variable="phi_foundation") == pytest.approx(30)


def test_overturning_with_one_random_load_has_its_closed_form():
    fixed = {f"cov_{name}": 0 for name in MODEL.variables if name != "dead_load"}
    cube = evaluate(EOM | fixed | {"cov_dead_load": 1.0})
    v, _, arm = by_hand(4.25, 1, 1, 1, phi=34.5)
    assert cube.beta.sel(limit_state="overturning").item() == pytest.approx(v * arm / (117.4 * 2.1), abs=1e-4)


def test_overturning_by_quadrature_agrees_with_sampling():
    wide = {f"cov_{name}": 0.3 for name in MODEL.variables}
    exact, sampled = (
        evaluate(wide, method, width=[1.0, 2.0, 2.4]).sel(limit_state="overturning")
        for method in ("auto", "monte_carlo")
    )
    assert not exact.status.any()
    assert list(exact.method == Method.QUADRATURE) == [False, True, True]  # The narrowest fails at its mean.
    assert (abs(exact.beta - sampled.beta) < 4 * np.hypot(exact.beta_error, sampled.beta_error)).all()


def test_overturning_is_trusted_where_its_failure_surface_hugs_a_sphere():
    cube = evaluate(EOM, "auto", site_test=["cpt", "spt"], cov_phi_retained=[0.09, 0.1, 0.11])
    overturning = cube.sel(limit_state="overturning")
    assert not cube.status.any() and (overturning.method == Method.QUADRATURE).all()
    np.testing.assert_allclose(overturning.beta.sel(cov_phi_retained=0.1), [19.538, 19.607], atol=0.001)


def test_bearing_fails_smoothly_as_the_resultant_leaves_the_base_or_leans_over():
    sweep = np.linspace(0, 2, 4001)
    for load, limit in (
        (footing.Resultant(np.array(500.0), np.array(0.0), 1000 * (1 - sweep)), sweep >= 1),
        (footing.Resultant(np.array(500.0), 500 * sweep, np.array(1000.0)), sweep >= 1),
    ):
        g = footing.bearing_margin(load, 4.0, 0.6, 30.0, 18.0)
        assert g[0] > 0 and (g[limit] < 0).all()
        assert (np.diff(g) < 0).all() and np.diff(g).min() > -0.05


def test_margins_are_finite_far_out_and_a_steeper_friction_angle_never_fails():
    model = load_model(
        {"model": "abutment", "parameters": {"cov_phi_foundation": 0.2, "cov_phi_retained": 0.2}}
    )
    u = np.random.default_rng(1).uniform(-38, 38, (7, 1, 5000))
    stronger = np.zeros((7, 1, 200))
    stronger[:2] = np.linspace(0, 38, 200)
    for state in model.limit_states:
        problem = model.problem(state, model.study.cells(()))
        used = np.isin(model.variables, model.variables_of(state))
        assert np.isfinite(problem.margin(np.array([0]), u[used])).all()
        assert (problem.margin(np.array([0]), stronger[used]) > 0).all()


def test_a_footing_that_is_far_too_narrow_fails_and_is_not_undefined():
    cube = evaluate(method="auto", width=[1.0, 1.6, 2.0]).sel(limit_state="bearing")
    assert not cube.status.any()
    assert (cube.beta < 0).all() and (cube.beta.diff("width") > 0).all()


def test_simulation_of_the_papers_own_margin_gives_the_same_beta():
    cube = evaluate(EOM | {"embedment": 0, "cov_phi_foundation": 0.2, "cov_phi_retained": 0.2}, "auto")
    u = np.random.default_rng(3).standard_normal((7, 200_000))
    sigma = np.sqrt(np.log(1.04))
    base, retained = 34.5 * np.exp(sigma * u[:2] - sigma**2 / 2)
    weight, soil, dead, live = 1 + 0.1 * u[2:6]
    v, h, arm = by_hand(4.25, dead, soil, 1.0, (soil, 1.0), retained)
    v, arm = v + 99 * (live - 1), (v * arm + 99 * (live - 1) * 2.1) / (v + 99 * (live - 1))
    carrying, tan = 2 * np.minimum(arm, 4.25 - arm), np.tan(np.radians(np.minimum(base, 85)))
    n_gamma = 2 * (np.exp(np.pi * tan) * np.tan(np.pi / 4 + np.arctan(tan) / 2) ** 2 + 1) * tan
    fails = 18.1 * weight * carrying * n_gamma * (1 - h / v) ** 3 / 2 <= v / carrying
    assert cube.beta.sel(limit_state="bearing").item() == pytest.approx(
        -special.ndtri(fails.mean()), abs=0.05
    )


def test_each_footing_just_meets_its_own_check_by_hand():
    bearing, sliding, overturning = evaluate(EOM | {"sizing": "own_check"}).footing_width.values
    v, h, arm = by_hand(bearing, 1.25, 1.35, 1.75, (1.5, 1.75))
    capacity = 18.1 * (0.6 * 18.401 * (1 - h / v) ** 2 + arm * 22.402 * (1 - h / v) ** 3)
    assert 0.45 * capacity == pytest.approx(v / (2 * arm), rel=1e-4)
    v, h, _ = by_hand(sliding, 0.9, 1.0, 0.0, (1.5, 1.75))
    assert 0.8 * v * np.tan(np.radians(30)) == pytest.approx(h)
    assert by_hand(overturning, 0.9, 1.0, 0.0, (1.5, 1.75))[2] == pytest.approx(overturning / 6)


def test_the_code_builds_the_widest_of_the_three_and_beta_is_that_footings():
    cube = evaluate(sizing=["all_checks", "own_check", "given"], site_test=["cpt", "spt"], height=[3, 6, 12])
    built, own = cube.sel(sizing="all_checks"), cube.sel(sizing="own_check")
    assert not cube.status.any() and not cube.design_status.any()
    np.testing.assert_allclose(built.footing_width.min("limit_state"), own.footing_width.max("limit_state"))
    np.testing.assert_allclose(built.utilisation.max("limit_state"), 1.0)
    np.testing.assert_allclose(cube.footing_width.sel(sizing="given", height=6), 4.25)
    one = built.sel(site_test="spt", height=3)
    given = evaluate({"site_test": "spt", "height": 3, "width": one.footing_width[0].item()})
    np.testing.assert_allclose(given.beta, one.beta, atol=1e-5)


def test_a_toe_that_is_given_keeps_its_length():
    width = evaluate({"sizing": "all_checks", "toe_length": 1.0}).footing_width[0].item()
    assert evaluate({"toe_length": 1.0, "width": width}).utilisation.max() == pytest.approx(1.0)


def test_a_check_that_no_width_meets_is_flagged():
    cube = evaluate({"sizing": "all_checks", "sliding_factor": 0.01})
    assert (cube.design_status == Status.TARGET_UNREACHABLE).all() and cube.status.all()


def test_calibrated_factors_build_abutments_that_meet_the_target():
    parameters = {"sizing": "own_check", "site_test": "spt", "cov_phi_foundation": 0.15}
    factors = {"bearing_factor": [0.1, 2], "sliding_factor": [0.3, 2]}
    calibrate = {"target_beta": 3.5, "limit_state": ["bearing", "sliding"], "factors": factors}
    cube = relcore.evaluate({"model": "abutment", "parameters": parameters, "calibrate": calibrate})
    found = {name: cube[f"calibrated_{name}"].item() for name in factors}
    assert cube.calibration_status == Status.OK
    np.testing.assert_allclose(evaluate(parameters | found, "auto").beta[:2], 3.5, atol=0.04)
    assert comparison(cube) == [
        ["0.35", round(found["bearing_factor"], 3), "0.80", round(found["sliding_factor"], 3), "ok"]
    ]
    assert "no proposal for a code" in MODEL.headline(cube)
    widths = evaluate(parameters | found).footing_width.values[:2].tolist()
    empty = evaluate(parameters | found | {"live_load": 0, "sizing": "given"}, width=widths)
    assert np.diag(empty.beta)[:2].min() > 3.45


def test_the_width_for_each_target_on_an_axis():
    calibrate = {"limit_state": "bearing", "factors": {"width": [2, 9]}}
    study = {"model": "abutment", "grid": {"target_beta": [3, 4.788]}, "solver": {"method": "form"}}
    cube = relcore.evaluate(study | {"parameters": EOM, "calibrate": calibrate})
    assert cube.calibrated_width[0] < cube.calibrated_width[1].item() == pytest.approx(4.25, abs=0.002)
    (variables,) = (e for e in MODEL.exhibits(cube) if e.title == "Random variables")
    meaning, numbers = "friction angle of the foundation soil", ["30", "1.15", "34.5", "0.1"]
    assert variables.rows[0] == ["φ_f", meaning, "lognormal", *numbers, "degrees", "after Eom (2014)"]


def test_printed_values_stand_only_beside_the_papers_case():
    rows = comparison(evaluate(EOM | {"width": 4.25, "embedment": 0}, cov_phi_foundation=[0.05, 0.1]))
    assert rows[0][:4] == ["bearing β (Fig. 4)", 0, 3.85, "3.91"]
    for change in (
        {"site_test": "spt"},
        {"load_case": "worst"},
        {"live_load": 80},
        {"cov_phi_retained": 0.2},
        {"sizing": "all_checks"},
    ):
        assert comparison(evaluate(EOM | change)) is None


@pytest.mark.parametrize("grid", [{}, {"sizing": ["given", "own_check"], "height": [5, 8]}])
def test_exhibits_are_drawn_for_any_grid_from_the_cube_alone(grid, monkeypatch):
    cube = evaluate(**grid)
    monkeypatch.delattr("relcore.mechanics.abutment.base_resultant")
    monkeypatch.setattr(MODEL, "__init__", None)
    pictures = [exhibit for exhibit in MODEL.exhibits(cube) if isinstance(exhibit, Picture)]
    assert len({picture.name for picture in pictures}) == len(pictures) > 1
    for picture in pictures:
        assert draw_picture(picture, cube)[0].axes


@pytest.mark.parametrize(
    ("study", "message"),
    [
        ({"parameters": {"width": 2.5, "toe_length": 1.8}}, "width: the toe and the stem"),
        ({"grid": {"height": [6, 1.5]}}, "grid.height: .*height = 1.5 m"),
        ({"parameters": {"backwall_thickness": 1}}, "thicker than the stem"),
        ({"parameters": {"cov_phi_foundation": -0.1}}, "at least 0"),
        ({"parameters": {"site_test": "dmt"}}, "not a choice"),
        ({"parameters": {"sizing": "all_checks", "width": 4}}, "would be ignored"),
        ({"calibrate": {"target_beta": 3, "factors": {"bearing_factor": [0.2, 1]}}}, "changes no β"),
        ({"calibrate": {"target_beta": 3, "factors": {"widht": [2, 9]}}}, "did you mean 'width'"),
        ({"calibrate": {"target_beta": 3, "factors": {"site_test": [2, 9]}}}, "varies continuously"),
        (
            {
                "parameters": {"toe_length": 1.8},
                "calibrate": {"target_beta": 3, "factors": {"width": [2, 9]}},
            },
            "not valid at the bound width = 2.*wider than the footing",
        ),
    ],
)
def test_bad_input(study, message):
    with pytest.raises(relcore.StudyError, match=message):
        load_model({"model": "abutment", **study})


def test_derivatives_by_parameters_that_the_site_test_sets():
    names = {"bearing_factor": 0.45, "bias_phi_foundation": 1.15}
    study = {"model": "abutment", "parameters": {"sizing": "own_check"}, "solver": {"method": "form"}}
    cube = relcore.evaluate(study | {"sensitivities": list(names)})
    for name, value in names.items():
        beta = evaluate(study["parameters"], **{name: [value - 0.005, value + 0.005]}).beta
        slope = beta.diff(name).squeeze() / 0.01
        np.testing.assert_allclose(cube.beta_derivative.sel(parameter=name), slope, rtol=0.01, atol=1e-3)
    with pytest.raises(relcore.StudyError, match="while 'sizing' sets it"):
        relcore.evaluate(study | {"sensitivities": ["width"]})
