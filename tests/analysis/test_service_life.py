"""β year by year against quadrature, closed forms and direct simulation of lives."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import special, stats

import relcore
from relcore.cube.trust import untrusted_cells
from relcore.errors import StudyError
from relcore.exhibits.presentation import Drawing
from relcore.models.limit_state.model import LimitState
from relcore.status import Status

VARIABLES = {
    "R": {"dist": "lognormal", "mean": 4.6, "cov": 0.1},
    "k": {"dist": "lognormal", "mean": 0.003, "cov": 0.5},
    "D": {"dist": "normal", "mean": 1, "std": 0.1},
    "L": {"dist": "gumbel", "mean": 1, "cov": 0.2},
}
NORMAL = {"dist": "normal", "mean": 0, "std": 1}
DECAY = "R * (1 - k * t) - D - L"
SURVIVED = {"survived": 30}
PROOF = {"at": 30, "holds": "R * (1 - k * t) - D > 2.6"}
MEASURED = {"at": 30, "measured": "k * t", "value": 0.15, "std": 0.02}


@pytest.fixture(autouse=True)
def errors_are_raised(monkeypatch):
    monkeypatch.setenv("RELCORE_DEBUG", "1")


def study(g=DECAY, years=80, renewed=("L",), variables=VARIABLES, **keys):
    time = {"years": years, "renewed": list(renewed), "target_beta": 3.7}
    states = g if isinstance(g, dict) else {"g": g}
    return {"model": "limit_state", "variables": variables, "limit_states": states, "time": time} | keys


def run(*arguments, **keys):
    return relcore.evaluate(study(*arguments, **keys)).isel(limit_state=-1)


@pytest.mark.parametrize("g", [DECAY, "R * (1 - k * t) - sqrt((D + L)**2)"])
@pytest.mark.parametrize(
    ("evidence", "years", "beta", "annual", "on_target"),
    [
        (
            [],
            [1, 10, 31, 50, 80],
            [4.701, 4.123, 3.387, 2.576, 1.633],
            [4.701, 4.554, 3.879, 3.272, 2.769],
            35,
        ),
        ([SURVIVED], [31, 50, 80], [3.879, 2.598, 1.635], [3.879, 3.272, 2.769], 35),
        ([SURVIVED, PROOF], [31, 50, 80], [4.598, 3.567, 2.125], [4.598, 4.031, 2.954], 56),
        ([SURVIVED, MEASURED], [31, 50, 80], [3.937, 2.724, 1.306], [3.937, 3.352, 2.356], 39),
    ],
)
def test_a_decaying_resistance_agrees_with_quadrature(g, evidence, years, beta, annual, on_target):
    cube = run(g, evidence=evidence)
    assert not cube.status.any()
    assert cube.beta.sel(year=years).values == pytest.approx(beta, abs=0.02)
    assert cube.beta_annual.sel(year=years).values == pytest.approx(annual, abs=0.02)
    assert cube.years_on_target <= on_target <= cube.years_on_target + cube.years_on_target_error
    assert cube.years_on_target == on_target or g != DECAY
    assert cube.beta_prior.sel(year=[10, 80]).values == pytest.approx([4.123, 1.633], abs=0.02)
    assert (cube.pf.sel(year=30) == 0) == bool(evidence)


Φ = special.ndtr
NORMALS = dict.fromkeys("XYLW", NORMAL)
FINE = np.arange(-12, 12, 1 / 512) + 1 / 1024


def by_quadrature(chance, years, x=FINE, weight=1.0, survived=0):
    """Cumulative and annual β, from a year's chance of failure given one lasting standard normal."""
    standing, failed, found = np.exp(-(x**2) / 2) * weight, 0.0, []
    for t in range(1, years + 1):
        p = chance(x, t)
        first = 0.0 if t <= survived else np.sum(standing * p)
        standing, failed = standing * (1 - p), failed + first
        found.append([failed / (failed + standing.sum()), first / (first + standing.sum())])
    return -special.ndtri(found).T


def assert_agrees(cube, expected, trusted=True):
    """A trusted year is right within its error, and unless told otherwise every year is trusted."""
    ok = cube.status.values == 0
    assert ok.all() or not trusted, cube.status.values
    for name, right in zip(("beta", "beta_annual"), expected, strict=True):
        beta, error = cube[name].values[ok], cube[f"{name}_error"].values[ok]
        finite = np.isfinite(right[ok])
        assert (beta[~finite] == right[ok][~finite]).all()
        assert (np.abs(beta[finite] - right[ok][finite]) <= 4 * error[finite] + 0.002).all(), (beta, right)


def age(t):
    return t - 12 if t > 12 else t


LIVES = {
    "beta of 8": ("11.5 + X - 0.1 * t - L", "L", lambda x, t: Φ(0.1 * t - 11.5 - x)),
    "no decay": ("4 + X - 0.3 * L", "L", lambda x, t: Φ(-(4 + x) / 0.3)),
    "a load of both signs": (
        "5 + 0.5 * X - 0.05 * t - abs(L)",
        "L",
        lambda x, t: 2 * Φ(np.minimum(0.05 * t - 5 - 0.5 * x, 0)),
    ),
    "a slope of both signs": ("7 - 0.1 * t - X * L", "L", lambda x, t: Φ((0.1 * t - 7) / abs(x))),
    "a renewed resistance": ("5 + L - 0.1 * t - X", "L", lambda x, t: Φ(0.1 * t - 5 + x)),
    "two loads": ("8 + X - 0.1 * t - L - 2 * W", "LW", lambda x, t: Φ((0.1 * t - 8 - x) / 5**0.5)),
    "no load": ("4.5 + X - 0.125 * t", "", lambda x, t: 1.0 * (4.5 + x <= 0.125 * t)),
    "a repair": ("6 + X - 0.2 * where(t > 12, t - 12, t) - L", "L", lambda x, t: Φ(0.2 * age(t) - 6 - x)),
    "a repair and no load": (
        "4 + X - 0.125 * where(t > 12, t - 12, t)",
        "",
        lambda x, t: 1.0 * (4 + x <= 0.125 * age(t)),
    ),
    "one bad year": (
        "8 + X - 4 * exp(-4 * (t - 17)**2) - L",
        "L",
        lambda x, t: Φ(4 * np.exp(-4 * (t - 17) ** 2) - 8 - x),
    ),
    "a rare branch": (
        "where(X > 4.5, 2, 7) - 0.05 * t - L",
        "L",
        lambda x, t: Φ(0.05 * t - np.where(x > 4.5, 2, 7)),
    ),
    "a rare branch for a while": (
        "where(X < -5 and 14 < t < 17, 0, 9 - X) - L",
        "L",
        lambda x, t: Φ(-np.where((x < -5) & (14 < t < 17), 0, 9 - x)),
    ),
    "two regions": ("30 - X**2 - 0.3 * t - 3 * L", "L", lambda x, t: Φ((x**2 + 0.3 * t - 30) / 3)),
    "nearly certain failure": ("4 + X - 0.3 * t - L", "L", lambda x, t: Φ(0.3 * t - 4 - x)),
    "a load that acts nonlinearly": (
        "9 + X - 0.1 * t - (1 + 0.02 * t) * exp(L / 2)",
        "L",
        lambda x, t: Φ(-2 * np.log(np.maximum(9 + x - 0.1 * t, 1e-300) / (1 + 0.02 * t))),
    ),
    "an effect that falls and changes": (
        "9 + X - exp(t / 50 - L / 2)",
        "L",
        lambda x, t: Φ(t / 25 - 2 * np.log(np.maximum(9 + x, 1e-300))),
    ),
    "an effect that turns": (
        "20 + X - t / 4 - L**2",
        "L",
        lambda x, t: 2 * Φ(-np.sqrt((20 + x - t / 4).clip(0))),
    ),
    "two loads that share a factor": (
        "11 - 0.1 * t - exp(X / 5) * (L + 2 * W)",
        "LW",
        lambda x, t: Φ((0.1 * t - 11) / np.exp(x / 5) / 5**0.5),
    ),
    "nothing that lasts": ("5 - 0.1 * t - L", "L", lambda x, t: Φ(0.1 * t - 5) + 0 * x),
}


@pytest.mark.parametrize("name", LIVES)
def test_every_year_agrees_with_quadrature(name):
    g, renewed, chance = LIVES[name]
    assert_agrees(run(g, 30, renewed, NORMALS), by_quadrature(chance, 30))


@pytest.mark.parametrize("factors", ["Y", "YW", "YWZV"])
@pytest.mark.parametrize("evidence", [[], [{"survived": 1}, {"holds": "X < 6"}]])
@pytest.mark.parametrize(
    ("margin", "exposure"), [("7.5 - 0.3 * t", "t - 1"), ("6.5 - 0.02 * t", "6 * exp(-(t - 15)**2 / 4)")]
)
def test_a_heavy_tail_governs_between_the_first_and_last_years(margin, exposure, evidence, factors):
    """The factors' product is exp(3·(x − 5)), and neither a design point nor those two years show it."""
    factor = {"dist": "lognormal", "mu": -15 / len(factors), "sigma": 3 / len(factors) ** 0.5}
    variables = NORMALS | dict.fromkeys(factors, factor)
    cube = run(f"{margin} - {' * '.join(factors)} * ({exposure}) - L", 22, "L", variables, evidence=evidence)

    def chance(x, t):
        left, exposed = (eval(text, {"t": t, "exp": np.exp}) for text in (margin, exposure))
        return Φ(np.exp(3 * (x - 5)) * exposed - left)

    assert_agrees(cube, by_quadrature(chance, 22, survived=len(evidence) // 2))


def test_a_lasting_variable_can_fail_in_either_tail():
    cube = run("1 + (X + 0.5 * Y) * (t - 8.5) / 40", 24, "", NORMALS)
    early, late = (Φ(-40 / years / 1.25**0.5) for years in (7.5, np.maximum(np.arange(1, 25) - 8.5, 1e-9)))
    assert not cube.status[[0, *range(12, 24)]].any()
    assert cube.pf.values == pytest.approx(early + late, rel=0.02)


@pytest.mark.parametrize(("gap", "years", "later"), [(0.003, 12, 0), (-0.003, 11, 0), (1e-6, 11, 1)])
def test_the_last_year_on_target_is_settled_or_on_the_safe_side(gap, years, later):
    right = by_quadrature(lambda x, t: Φ(0.05 * t - 6 - x), 20)
    cube = run(
        "6 + X - 0.05 * t - L",
        variables=NORMALS,
        time={"years": 20, "renewed": ["L"], "target_beta": right[1, 11] - gap},
    )
    assert (cube.years_on_target, cube.years_on_target_error, cube.years_on_target_status) == (
        years,
        later,
        0,
    )
    assert cube.pf.values == pytest.approx(1 - np.cumprod(1 - cube.pf_annual.values), rel=1e-8)


@pytest.mark.parametrize("beside", [3.65, 4.2, 5])
def test_a_thin_branch_is_right_or_flagged(beside):
    g = f"where(abs(X - 1) < 1e-5, 0, {beside} + 0.2 * X) - 0.01 * t - L"
    x, weight = np.append(FINE, 1.0), np.append(np.ones(len(FINE)), 2e-5 * 512)
    right = by_quadrature(lambda x, t: Φ(0.01 * t - np.where(x == 1, 0, beside + 0.2 * x)), 8, x, weight)
    assert_agrees(run(g, 8, "L", NORMALS), right, trusted=False)


def test_variables_may_change_with_time():
    variables = {
        "X": {"dist": "normal", "mean": "7 - 0.05 * t", "std": 1},
        "L": {"dist": "normal", "mean": "growth", "std": "1 + 0.01 * t"},
    }
    right = by_quadrature(lambda x, t: Φ((0.08 * t - 7 - x) / (1 + 0.01 * t)), 30)
    for margin in ("X - L", "X - max(L, -9)"):
        keys = {"parameters": {"growth": "0.03 * t"}, "define": {"margin": margin}}
        assert_agrees(run("margin", 30, "L", variables, **keys), right)


def test_correlated_loads_are_renewed_together():
    cube = run("8 + X - 0.1 * t - L - W", 15, "LW", NORMALS, correlation=[["L", "W", 0.5]])
    assert_agrees(cube, by_quadrature(lambda x, t: Φ((0.1 * t - 8 - x) / 3**0.5), 15))


PAIRS = {
    "a load that is conditional on what lasts": (
        {"L": NORMAL | {"mean": "0.05 * t - X"}},
        "6 - L",
        lambda x, t: Φ(0.05 * t - x - 6),
    ),
    "a discrete load": (
        {"L": {"dist": "discrete", "values": [0, 2, 5], "probabilities": [0.9, 0.0999, 0.0001]}},
        "5.5 + X - 0.125 * t - L",
        lambda x, t: sum(p * (5.5 + x - t / 8 <= load) for load, p in ((0, 0.9), (2, 0.0999), (5, 1e-4))),
    ),
    "a rare second kind of load": (
        {"L": {"dist": "mixture", "of": [NORMAL | {"weight": 0.9999}, NORMAL | {"weight": 1e-4, "mean": 9}]}},
        "7 + X - 0.1 * t - L",
        lambda x, t: 0.9999 * Φ(0.1 * t - 7 - x) + 1e-4 * Φ(0.1 * t + 2 - x),
    ),
    "a bounded load": (
        {"L": {"dist": "uniform", "low": 0, "high": 2}},
        "6 + X - 0.1 * t - L",
        lambda x, t: np.clip((0.1 * t - 4 - x) / 2, 0, 1),
    ),
    "a vector of loads": (
        {"L": NORMAL | {"size": 4}},
        "9 + X - 0.1 * t - sum(L)",
        lambda x, t: Φ((0.1 * t - 9 - x) / 2),
    ),
}


@pytest.mark.parametrize("name", PAIRS)
def test_other_kinds_of_variables(name):
    variables, g, chance = PAIRS[name]
    cube = run(g, 10, "L", NORMALS | variables, evidence=[{"survived": 2}, {"holds": "X < 1"}])
    assert_agrees(cube, by_quadrature(chance, 10, weight=FINE < 1, survived=2))


def test_fully_correlated_variables_stay_apart_from_the_loads():
    pairs = [["X", "Y", 1], ["L", "W", 1]]
    cube = run("9 + X + Y - 0.1 * t - L - W", 10, "LW", NORMALS, correlation=pairs)
    assert_agrees(cube, by_quadrature(lambda x, t: Φ((0.1 * t - 9) / 2 - x), 10))


def test_a_fitted_load_is_renewed(studies):
    source = relcore.evaluate(studies / "wind_extremes.yaml")
    held = {axis: source[axis].values[0].item() for axis in source.annual_loc.dims}
    loc, scale, shape = (float(source[f"annual_{name}"].sel(held)) for name in ("loc", "scale", "shape"))
    load = {"dist": "fitted", "study": str(studies / "wind_extremes.yaml"), "select": held}
    cube = run(f"{loc} + {scale} * (5 + X - 0.05 * t) - L", 10, "L", NORMALS | {"L": load})
    assert_agrees(cube, by_quadrature(lambda x, t: stats.genextreme.sf(5 + x - 0.05 * t, -shape), 10))


@pytest.mark.parametrize(
    ("kind", "load", "chance"),
    [
        ("series", "L", np.maximum),
        ("parallel", "L", np.minimum),
        ("series", "W", lambda a, b: a + b - a * b),
        ("parallel", "W", np.multiply),
    ],
)
def test_systems(kind, load, chance):
    states = {"a": "5 + X - 0.1 * t - L", "b": f"4 + 0.5 * X - 0.02 * t - {load}"}
    cube = run(states, 20, "LW", NORMALS, systems={"both": {kind: ["a", "b"]}})
    assert_agrees(cube, by_quadrature(lambda x, t: chance(Φ(0.1 * t - 5 - x), Φ(0.02 * t - 4 - x / 2)), 20))


def test_survival_is_of_every_limit_state():
    states = {"weak": "1 + X - W", "g": "4 + X - 0.1 * t - L"}
    cube = run(states, 20, "LW", NORMALS, evidence=[{"survived": 8}])
    right = by_quadrature(lambda x, t: Φ(0.1 * t - 4 - x), 20, weight=Φ(1 + FINE) ** 8, survived=8)
    assert_agrees(cube, right)


@pytest.mark.parametrize(
    ("evidence", "likelihood"),
    [
        ([{"holds": "X > -0.5"}], lambda x: x > -0.5),
        ([{"holds": "X < -3.5"}], lambda x: x < -3.5),
        ([{"holds": "not (X < -1 or X >= 0.5)"}], lambda x: (x >= -1) & (x < 0.5)),
        ([{"at": 10, "holds": "-1 < X - t / 10 < 0"}], lambda x: (x > 0) & (x < 1)),
        (
            [{"measured": "exp(X)", "value": 0.3, "std": 0.003}],
            lambda x: np.exp(-(((np.exp(x) - 0.3) / 0.003) ** 2) / 2),
        ),
        ([{"measured": "X**2", "value": 4, "std": 0.1}], lambda x: np.exp(-(((x**2 - 4) / 0.1) ** 2) / 2)),
        (
            [{"at": t, "measured": "X * t", "value": value, "std": 4} for t, value in ((5, -2), (10, -12))],
            lambda x: np.exp(-((5 * x + 2) ** 2 + (10 * x + 12) ** 2) / 32),
        ),
    ],
)
def test_evidence_weights_the_lives(evidence, likelihood):
    cube = run("6 + X - 0.1 * t - L", 20, "L", NORMALS, evidence=[{"survived": 10}, *evidence])
    right = by_quadrature(lambda x, t: Φ(0.1 * t - 6 - x), 20, weight=likelihood(FINE), survived=10)
    assert_agrees(cube, right)


def test_a_proof_load_leaves_a_rare_branch_to_govern():
    g = "where(X > 5, -1, 3 + X) - 0.01 * t - 0.3 * L"
    cube = run(g, 6, "L", NORMALS, evidence=[{"holds": "X > -0.5"}])
    chance = lambda x, t: Φ((0.01 * t - np.where(x > 5, -1, 3 + x)) / 0.3)  # noqa: E731
    assert_agrees(cube, by_quadrature(chance, 6, weight=FINE > -0.5))


def without_time(g, evidence, variables=NORMALS, **keys):
    data = {"model": "limit_state", "variables": variables, "limit_states": {"g": g}, "evidence": evidence}
    return relcore.evaluate(data | keys).isel(limit_state=0)


@pytest.mark.parametrize("std", [1, 1e-2, 1e-5])
def test_a_measurement_without_time_is_the_normal_update(std):
    cube = without_time("5 + X - L", [{"measured": "X + Y", "value": -1, "std": std}])
    mean, variance = -1 / (2 + std**2), 1 - 1 / (2 + std**2)
    assert "year" not in cube.dims
    assert cube.status == 0
    assert cube.beta == pytest.approx((5 + mean) / np.sqrt(1 + variance), abs=0.01)
    assert cube.beta_prior == pytest.approx(5 / 2**0.5, abs=0.01)
    updated = cube.sel(stage="updated", variable="X")
    assert [updated.variable_mean, updated.variable_std] == pytest.approx([mean, variance**0.5], abs=0.02)
    assert cube.evidence_probability.item() == pytest.approx(2 * Φ(-1 / np.sqrt(2 + std**2)), rel=0.03)


@pytest.mark.parametrize("std", [0.03, 1e-3, 1e-6])
def test_a_sharp_measurement_on_a_curve(std):
    cube = without_time("5 + X - L", [{"measured": "Y + 0.3 * X**2", "value": 1, "std": std}])
    weight = np.exp(-((1 - 0.3 * FINE**2) ** 2) / 2 / (1 + std**2))
    assert cube.status == 0
    right = by_quadrature(lambda x, t: Φ(-5 - x), 1, weight=weight)[0, 0]
    assert abs(cube.beta - right) < 4 * cube.beta_error


def test_lives_that_are_simulated_directly():
    """Two loads that act nonlinearly, and all three kinds of evidence."""
    variables = VARIABLES | {"W": {"dist": "lognormal", "mean": 1, "cov": 0.4}}
    evidence = [
        {"survived": 4},
        {"at": 4, "holds": "R > 4.2"},
        {"at": 3, "measured": "R * k * t", "value": 0.06, "std": 0.03},
    ]
    cube = run("R * (1 - 5 * k * t) - D - hypot(2 * L, W)", 12, "LW", variables, evidence=evidence)
    random, n = np.random.default_rng(1), 400_000

    def lognormal(mean, cov):
        return mean / np.hypot(1, cov) * np.exp(np.sqrt(np.log1p(cov**2)) * random.standard_normal(n))

    r, k, d, scale = (
        lognormal(4.6, 0.1),
        lognormal(0.003, 0.5),
        random.normal(1, 0.1, n),
        0.2 * 6**0.5 / np.pi,
    )
    standing = (r > 4.2) & (random.random(n) < np.exp(-(((3 * r * k - 0.06) / 0.03) ** 2) / 2))
    counts = []
    for t in range(1, 13):
        load = np.hypot(2 * random.gumbel(1 - np.euler_gamma * scale, scale, n), lognormal(1, 0.4))
        standing &= r * (1 - 5 * k * t) - d - load > 0
        counts.append(standing.sum())
    counts = np.array(counts[3:])
    assert not cube.status.any()
    assert cube.pf.values[4:] == pytest.approx(1 - counts[1:] / counts[0], rel=0.06)
    assert cube.pf_annual.values[4:] == pytest.approx(1 - counts[1:] / counts[:-1], rel=0.08)


def test_plain_sampling_is_a_check():
    cube = run("3 + X - 0.1 * t - L", 8, "L", NORMALS, solver={"method": "monte_carlo"})
    assert_agrees(cube, by_quadrature(lambda x, t: Φ(0.1 * t - 3 - x), 8))


def test_a_python_function_gets_the_year_as_a_number(tmp_path):
    (file := tmp_path / "g.py").write_text(
        "def g(X, L, t):\n    return 6 + X - 0.2 * (t - 12 if t > 12 else t) - L\n"
    )
    cube = run({"g": {"python": str(file)}}, 16, "L", NORMALS)
    assert_agrees(cube, by_quadrature(LIVES["a repair"][2], 16))


def test_what_cannot_change_fails_in_the_first_year_or_never():
    cube = run("3 + X", 4, "", NORMALS)
    assert not cube.status.any()
    assert cube.beta.values == pytest.approx([3] * 4, abs=0.02)
    assert (cube.beta_annual[1:] == np.inf).all()
    assert cube.years_on_target == 0


def test_years_that_an_inspection_rules_out_are_on_target():
    cube = run("5 + X - t / 8", 20, "", NORMALS, evidence=[{"at": 10, "holds": "X > -3"}])
    assert (cube.status[:16] == Status.NO_FAILURE_FOUND).all()
    assert (cube.years_on_target, cube.years_on_target_status) == (16, 0)


def test_a_year_in_which_g_is_undefined_is_flagged():
    cube = run("sqrt(9 - t + X) + 3 - L", 8, "L", NORMALS)
    assert cube.status.sel(year=1) == 0
    assert cube.status.sel(year=8) == Status.UNDEFINED


@pytest.mark.parametrize(
    "evidence",
    [
        [MEASURED, {"holds": "R > 9"}],
        [{"holds": "R > 5"}, {"holds": "R < 4"}],
        [PROOF, {"measured": "D", "value": 2, "std": 0.05}],
        [{"measured": "D", "value": 1, "std": 0.001}, {"measured": "D", "value": 1.02, "std": 0.001}],
        [{"measured": "R", "value": 3.2, "std": 0.01}, SURVIVED, MEASURED | {"value": 0.65}],
    ],
)
def test_impossible_evidence_is_flagged_and_named(evidence):
    cube = run(years=32, evidence=evidence, solver={"max_samples": 100_000})
    assert (cube.status == Status.OUTSIDE_VALIDITY).all()
    assert cube.years_on_target_status == Status.OUTSIDE_VALIDITY
    assert np.flatnonzero(cube.evidence_status).tolist() == [1]


def test_a_cell_is_the_same_in_any_grid():
    cases = {"new": {"age": 0, "reading": 0.01}, "old": {"age": 6, "reading": 0.03}}
    axes = {"life": [9, 14], "bridge": {"cases": cases}}
    evidence = [
        {"survived": "age"},
        {"at": "age + 1", "measured": "k * t", "value": "reading", "std": "reading / 2"},
    ]
    keys = {"g": "R * (1 - 4 * k * t) - D - L", "years": "life", "evidence": evidence}
    grid = run(**keys, grid=axes).sel(life=9, bridge="old")
    alone = run(**keys, parameters={"life": 9, "age": 6, "reading": 0.03})
    for name in alone.data_vars:
        np.testing.assert_array_equal(grid.sel(year=alone.year)[name], alone[name], name)
    assert grid.beta[9:].isnull().all()
    assert (grid.status[9:] == Status.NOT_APPLICABLE).all()
    assert not untrusted_cells(grid)


@pytest.mark.parametrize(
    ("aim", "index", "proof"), [(None, 0, -20), ("lowest_annual", 1, -20), (None, 0, -1.5)]
)
def test_calibration_meets_its_aim(aim, index, proof):
    calibrate = {"target_beta": 3.5, "factors": {"z": [4, 12]}, "aim": aim}
    evidence = [{"holds": f"X > {proof}"}] if proof > -20 else []
    cube = run(
        "z + X - 0.2 * where(t > 12, t - 12, t) - L", 16, "L", NORMALS, calibrate=calibrate, evidence=evidence
    )
    z = float(cube.calibrated_z)
    right = by_quadrature(lambda x, t: Φ(0.2 * age(t) - z - x), 16, weight=proof < FINE)
    assert cube.calibration_status == 0
    assert right[index].min() == pytest.approx(3.5, abs=0.01)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"renewed": ["Q"]}, "'Q' is not a variable"),
        ({"years": 2.5}, "whole number from 1"),
        ({"years": "R"}, "'R' is random"),
        ({"parameters": {"t": 3}}, "'t' is the year"),
        ({"grid": {"year": [1, 2]}}, "own dimension 'year'"),
        ({"correlation": [["L", "D", 0.3]]}, "cannot be correlated with 'D'"),
        ({"solver": {"method": "form"}}, "'form' cannot work with 'time'"),
        ({"parameters": {"a": 1}, "sensitivities": ["a"]}, "cannot be given with 'time'"),
        ({"evidence": [{"survived": 81}]}, "at most 'time.years'"),
        ({"evidence": [{"holds": "R - 3"}]}, "must be a test"),
        ({"evidence": [{"holds": "k * t < 1"}]}, "needs 'at'"),
        ({"evidence": [{"holds": "2 < 3"}]}, "no random variable"),
        ({"evidence": [{"at": 3, "holds": "R > L"}]}, "'L' is renewed"),
        ({"evidence": [{"measured": "R", "value": 4}]}, "go together"),
        ({"evidence": [{"measured": "R", "value": 4, "std": 0}]}, "must be above 0"),
        ({"time": None, "g": "R - L", "evidence": [SURVIVED]}, "needs 'time'"),
        ({"variables": VARIABLES | {"D": NORMAL | {"std": "1 - t / 50"}}}, "in year 51"),
    ],
)
def test_bad_input_is_named(keys, message):
    with pytest.raises(StudyError, match=message):
        run(**keys)


@pytest.mark.parametrize(
    ("keys", "opening"),
    [
        (
            {"evidence": [{"survived": 5}]},
            "Years that remain at an annual β of 3.7 or more: 2 (to year 7) for g.",
        ),
        (
            {"years": 20, "grid": {"p": [-2, -1]}, "evidence": [{"survived": 5}, {"holds": "X > p"}]},
            "5 (to year 10) for g. Without the evidence, the last year on target is 7. The chance of failing "
            "the test is 2 %. At best (p = -1), they are 8 (to year 13), and that chance is 16 %.",
        ),
        ({"evidence": [{"holds": "X > 9"}]}, "Evidence 1 (X > 9) is all but impossible"),
        (
            {"years": "n", "grid": {"n": [4, 6]}, "time": {"years": "n", "renewed": ["L"]}},
            "In the governing case (n = 6): β over 6 years is",
        ),
        (
            {"g": "3 + X", "time": None, "evidence": [{"holds": "X < 0"}]},
            "Given the evidence, β is 2.78 for g.",
        ),
        (
            {
                "g": "z + X - 0.2 * t - L",
                "calibrate": {"target_beta": 4, "factors": {"z": [5, 12]}, "aim": "lowest_annual"},
            },
            "Here β is the lowest annual β.",
        ),
    ],
)
def test_the_report(keys, opening):
    cube = relcore.evaluate(study(**{"g": "6.8 + X - 0.2 * t - L", "years": 10, "variables": NORMALS} | keys))
    assert opening in LimitState.headline(cube)
    drawings = [one for one in LimitState.exhibits(cube) if isinstance(one, Drawing)]
    for drawing in drawings:
        drawing.draw(figure := Figure())
        assert figure.axes[0].lines
    assert ("beta_by_year" in [one.name for one in drawings]) == ("year" in cube.dims)
