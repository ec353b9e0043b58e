import numpy as np
import pytest

import relcore
from relcore.study.expressions import OPERATIONS
from relcore.study.intervals import expression_bounds
from relcore.study.parser import parse_expression

STUDY = """\
title: A beam
parameters:
  load: 1
grid:
  cov_r: [0.1, 0.2]
variables:
  R: {dist: normal, mean: 3, cov: cov_r}
  S: {dist: normal, mean: load, std: 1e-1}
limit_states:
  bending: R - S
solver: {method: form}
"""
END = "solver: {method: form}\n"


def run(tmp_path, old="", new=""):
    assert old in STUDY
    path = tmp_path / "beam.yaml"
    path.write_text(STUDY.replace(old, new), encoding="utf-8")
    return relcore.evaluate(path)


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("title", "titel", 1, "did you mean 'title'"),
        ("method:", "metod:", 11, "did you mean 'method'"),
        ("form", "from", 11, "'auto', 'form'"),
        ("  load: 1", "  load: 1\n  load: 2", 4, "repeated; it is first on line 3"),
        ("  load: 1", "  load: [1, 2]", 3, "under 'grid'"),
        ("  load: 1", "  load: 1,5", 3, "decimal point"),
        ("  load: 1", "  load: .nan", 3, "finite"),
        ("  load: 1", "  load: 2 * load", 3, "defined by itself"),
        ("  load: 1", "  load: 1\n  cov_r: 0.1", 6, "both an axis"),
        ("  load: 1", "\tload: 1", 3, "tab"),
        ("[0.1, 0.2]", "[]", 5, "empty"),
        ("[0.1, 0.2]", "[0.1, 0.1]", 5, "repeated"),
        ("[0.1, 0.2]", "{start: 1, stop: 0, step: 0.1}", 5, "empty"),
        ("[0.1, 0.2]", "{start: 0, stop: 1, num: 1e12}", 5, "RELCORE_MAX_CELLS"),
        ("[0.1, 0.2]", "[0.1, -0.2]", 7, "must not be negative, not -0.2 (at cov_r = -0.2)"),
        ("cov: cov_r", "cv: cov_r", 7, "did you mean 'cov'"),
        ("cov: cov_r", "cov: covr", 7, "did you mean 'cov_r'"),
        ("normal, mean: 3", "lognorml, mean: 3", 7, "did you mean 'lognormal'"),
        ("mean: load", "mean: S", 8, "depends on itself"),
        ("R - S", "R - Q", 10, "'Q' is not defined"),
        ("R - S", "R^2 - S", 10, "write ** for a power"),
        ("R - S", "__import__('os').getcwd()", 10, "not allowed"),
        ("R - S", "R.real - S", 10, "not allowed"),
        ("R - S", "sqrt(" * 99 + "R" + ")" * 99, 10, "RELCORE_MAX_EXPRESSION_DEPTH"),
        ("R - S", "{python: missing.py}", 10, "'missing.py' does not exist"),
        ("R - S", "{pyton: g.py}", 10, "did you mean 'python'"),
        (END, "correlation: [[R, T, 0.5]]", 11, "'T' is not a variable"),
        (END, "correlation: [[R, S, 1.5]]", 11, "cannot reach"),
        (END, "correlation: [R, S, 0.5]", 11, "[[D, L, 0.2]]"),
        (END, "systems: {all: {series: [bending, sheer]}}", 11, "'sheer' is neither"),
        (END, "systems: {all: {series: [all]}}", 11, "contains itself"),
        (END, "systems: {all: {k_of_n: [bending], k: 2}}", 11, "only 1 members"),
        (END, "sensitivities: [lod]", 11, "did you mean 'load'"),
        (END, "model: abutmant", 11, "unknown model"),
        (END, "seed: yes", 11, "integer"),
    ],
)
def test_bad_input_names_file_line_and_cause(tmp_path, old, new, line, cause):
    with pytest.raises(relcore.StudyError) as raised:
        run(tmp_path, old, new)
    assert f"beam.yaml, line {line}:" in str(raised.value)
    assert cause in str(raised.value)


def test_a_matrix_that_is_not_positive_definite_is_refused():
    variables = {name: {"dist": "normal", "mean": 0, "std": 1} for name in "abc"}
    correlation = [["a", "b", 0.9], ["b", "c", 0.9], ["a", "c", -0.9]]
    with pytest.raises(relcore.StudyError, match="not positive definite"):
        relcore.evaluate({"variables": variables, "correlation": correlation, "limit_states": {"g": "3 - a"}})


def test_an_alias_bomb_is_refused(tmp_path, monkeypatch):
    monkeypatch.setenv("RELCORE_MAX_YAML_NODES", "5000")
    levels = "".join(f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12))
    with pytest.raises(relcore.StudyError, match="RELCORE_MAX_YAML_NODES"):
        run(tmp_path, END, "a0: &a0 [1]\n" + levels)


@pytest.mark.parametrize(
    ("axis", "values"),
    [
        ("{start: 0.1, stop: 0.4, step: 0.1}", [0.1, 0.2, 0.3, 0.4]),
        ("{start: 0.7, stop: 0.1, num: 4}", [0.7, 0.5, 0.3, 0.1]),
        ("{start: 1e-3, stop: 1e-1, num: 3, spacing: log}", [0.001, 0.01, 0.1]),
    ],
)
def test_ranges_give_values_that_can_be_selected(tmp_path, axis, values):
    cube = run(tmp_path, "[0.1, 0.2]", axis)
    assert cube.cov_r.values.tolist() == values
    np.testing.assert_allclose(cube.beta[:, 0], 2 / np.hypot(3 * np.array(values), 0.1))


def test_a_parameter_may_follow_from_an_axis(tmp_path):
    cube = run(tmp_path, "  load: 1", "  load: lambda * cov_r\n  lambda: 10")
    np.testing.assert_allclose(cube.beta[:, 0], [2 / np.hypot(0.3, 0.1), 1 / np.hypot(0.6, 0.1)])


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-x**2 + 2**-1", -3.5),
        ("min(x, 5, 1) + max(x, 3)", 4),
        ("where(1 < x <= 2 and not x == 3, 7, 8)", 7),
        ("where(sqrt(-x) > 1, 1, 2)", np.nan),
        ("9**9**9**9", np.inf),
        (" + ".join(["x"] * 900), 1800),
    ],
)
def test_expressions(text, value):
    np.testing.assert_equal(parse_expression(text, ["x"])({"x": np.array(2.0)}), value)


@pytest.mark.parametrize(
    "text",
    [
        "x*y - x/y",
        "x**2 - y**-1",
        "x**3 + abs(x) * sin(y)",
        "min(x, y) - exp(-x)",
        "sqrt(x) + 9",
        "y / x",
        "x**y",
    ],
)
def test_interval_bounds_hold_or_claim_nothing(text):
    expression, random = parse_expression(text, "xy"), np.random.default_rng(0)
    low, high = expression_bounds(
        expression, {"x": (np.array(-1.0), np.array(2.0)), "y": (np.array(0.5), np.array(3.0))}
    )
    values = expression({"x": random.uniform(-1, 2, 5000), "y": random.uniform(0.5, 3, 5000)})
    assert np.isnan(low) == (text in ("sqrt(x) + 9", "y / x", "x**y"))
    assert np.isnan(low) or ((low <= values) & (values <= high)).all()


@pytest.mark.parametrize("power", [2, 3, 4, 0.5, -1, 1.7])
def test_a_power_has_the_same_bits_for_one_exponent_and_for_an_axis_of_them(power):
    base = np.random.default_rng(1).uniform(0.1, 9, (1, 500))
    along_axis = OPERATIONS["**"](base, np.array([[power], [1.1]]))[:1]
    np.testing.assert_array_equal(along_axis, OPERATIONS["**"](base, np.float64(power)))
