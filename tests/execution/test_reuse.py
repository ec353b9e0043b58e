"""An edited study computes only its new cells, and its cube is that of a fresh run, bit for bit."""

import shutil
from collections import Counter

import grimp
import pytest
import xarray as xr
import yaml

from relcore import evaluate
from relcore.cube.assembly import cube_in_memory
from relcore.execution import keys, tasks
from relcore.execution.plan import make_plan
from relcore.execution.workers import Workers
from relcore.models import model_names

BEAM = {
    "parameters": {"phi": 0.9},
    "grid": {"m": [3, 4, 5], "c": [0.1, 0.2]},
    "variables": {
        "R": {"dist": "lognormal", "mean": "m / phi", "cov": "c"},
        "S": {"dist": "gumbel", "mean": 1.5, "cov": 0.2},
    },
    "limit_states": {"g": "R - S"},
    "solver": {"method": "form"},
}
CALIBRATE = {"target_beta": 3, "over": ["c"], "factors": {"phi": [0.3, 2]}}


def with_grid(study, **axes):
    return study | {"grid": study.get("grid", {}) | axes}


@pytest.fixture(params=["beside the files"])
def run(request, tmp_path):
    """Does the tasks of a run, holds its cube to a fresh one, and gives the computed cells by part."""
    (caches := tmp_path / "blocks").mkdir()

    def run(study):
        (file := tmp_path / "study.yaml").write_text(yaml.safe_dump(study, sort_keys=False))
        computed = Counter()
        for plan in reversed(list(make_plan(file).with_upstream())):
            text, prefix = plan.to_json(), "" if plan.name == "study" else f"{plan.name} "
            assert tasks.prepare(text, caches)
            for number, block in enumerate(tasks._bound(text, caches).blocks):
                if request.param == "beside the files":
                    (effort,) = tasks.store_blocks(text, caches, [number])
                else:
                    (effort,) = tasks.collect_blocks(text, caches, [number], [], Workers(lambda: None), None)
                computed[prefix + block.part] += effort[1]
        cached = tasks._bound(text, caches)
        xr.testing.assert_identical(cube_in_memory(cached.layout, cached.values), evaluate(file))
        tasks._bound.cache_clear()
        return dict(+computed)

    return run


@pytest.mark.parametrize("run", ["beside the files", "without the files"], indirect=True)
def test_values_are_added_removed_and_reordered_across_blocks(run, monkeypatch):
    monkeypatch.setattr("relcore.cube.layout.block_shape", lambda shape, part: (2, 2))
    monkeypatch.setattr("relcore.execution.blocks.block_shape", lambda shape, part: (2, 2))
    study = BEAM | {"solver": {"method": "auto"}}
    assert run(study) == {"main": 6}
    assert run(with_grid(study, m=[3.5, 3, 4, 5])) == {"main": 2}
    assert run(with_grid(study, m=[5, 3.5], c=[0.2, 0.15, 0.1])) == {"main": 2}
    assert run(with_grid(study, m={"start": 3, "stop": 5, "num": 3})) == {}


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 2},
        {"parameters": {"phi": 0.8}},
        {"limit_states": {"g": "R - 2 * S"}},
        {"sensitivities": ["m"]},
    ],
)
def test_any_other_key_computes_all_again(run, change):
    run(BEAM)
    assert run(BEAM | change) == {"main": 6}


def test_a_variable_s_labels_compute_nothing(run):
    run(BEAM)
    labelled = BEAM["variables"]["S"] | {"long_name": "load", "symbol": "Q", "source": "a survey"}
    assert run(BEAM | {"variables": BEAM["variables"] | {"S": labelled}}) == {}


def test_a_calibration_keeps_the_main_part_and_follows_its_pooled_axis(run):
    run(BEAM)
    study = BEAM | {"calibrate": CALIBRATE}
    assert run(study) == {"calibration": 3}
    assert run(BEAM | {"calibrate": CALIBRATE | {"target_beta": 3.5}}) == {"calibration": 3}
    assert run(with_grid(study, m=[6, 3, 4, 5])) == {"main": 2, "calibration": 1}
    assert run(with_grid(study, c=[0.1, 0.25])) == {"main": 3, "calibration": 3}
    unset = study | {"parameters": {}}
    run(unset)
    assert run(unset | {"calibrate": CALIBRATE | {"factors": {"phi": [0.3, 0.9]}}})["main"] == 6


@pytest.mark.parametrize("label", [{"label": "id"}, {}])
def test_rows_of_a_table_are_found_by_their_content(run, tmp_path, label):
    study = BEAM | {"grid": {"bridge": {"table": "bridges.csv", **label}}}
    pooled = study | {"calibrate": CALIBRATE | {"over": ["bridge"], "weights": "n"}}
    for rows, edited, computed in [
        ("a,3,0.1,1 b,4,0.2,1", pooled, {"main": 2, "calibration": 1}),
        ("new,5,0.1,1 b,4,0.2,1 a,3,0.1,1", pooled, {"main": 1, "calibration": 1}),
        ("a,3,0.1,1 b,4,0.2,5", pooled, {"main": 1, "calibration": 1}),
        ("a,3,0.11,1 b,4,0.2,1", study, {"main": 1}),
    ]:
        (tmp_path / "bridges.csv").write_text("\n".join(["id,m,c,n", *rows.split()]))
        assert run(edited) == computed


def test_a_row_s_number_counts_where_a_formula_uses_it(run, tmp_path):
    study = BEAM | {"grid": {"row": {"table": "rows.csv"}}, "limit_states": {"g": "R - S - row / 10"}}
    for rows in ("3,0.1\n4,0.2", "4,0.2\n3,0.1"):
        (tmp_path / "rows.csv").write_text(f"m,c\n{rows}")
        assert run(study) == {"main": 2}


def test_a_named_case_follows_its_formula(run):
    def cases(formula):
        return BEAM | {"grid": {"m": [3, 4], "code": {"cases": {"old": {"c": 0.1}, "new": {"c": formula}}}}}

    run(cases("m / 30"))
    assert run(cases("m / 20")) == {"main": 2}


def test_a_study_follows_the_one_that_it_rests_on(run, studies, tmp_path):
    record = shutil.copy(studies / "data/synthetic_wind_maxima.csv", tmp_path / "wind.csv")
    wind = (
        "model: climate_extremes\ninputs: {series: {path: wind.csv, column: speed, quantity: wind_speed}}\n"
    )
    (tmp_path / "wind.yaml").write_text(wind + "grid: {return_period: [50]}")
    fitted = {"S": {"dist": "fitted", "study": "wind.yaml", "max_of": 50}}
    study = BEAM | {"variables": BEAM["variables"] | fitted, "limit_states": {"g": "15 * R - S"}}
    run(study)
    assert run(with_grid(study, m=[3, 6])) == {"main": 2}
    (tmp_path / "wind.yaml").write_text(wind + "grid: {return_period: [50, 100]}")
    assert run(study) == {f"wind {part}": 1 for part in ("level", "interval", "load", "load_interval")}
    record.write_text("\n".join(record.read_text().splitlines()[:-1]))
    assert run(study)["main"] == 6


def test_a_python_function_is_followed_and_its_errors_are_not_kept(run, tmp_path):
    code = "import os\ndef g(R, S, m):\n assert (m != 3.5).all() or os.path.exists({!r})\n return R - {} * S"
    study = with_grid(BEAM, m=[3, 3.5, 4, 5, 6]) | {"limit_states": {"g": {"python": "g.py"}}}
    for factor in (1, 2):
        (tmp_path / "g.py").write_text(code.format(str(licence := tmp_path / "licence"), factor))
        assert run(study) == {"main": 10}
    licence.touch()
    assert run(with_grid(study, m=[3, 3.5, 4])) == {"main": 6}
    assert run(with_grid(study, m=[3, 3.5, 4, 7])) == {"main": 2}


@pytest.mark.parametrize(
    ("model", "axis", "values", "computed"),
    [
        ("safety_factor", "life", [50, 100], {"lifetime": 1, "design": 1, "run": 1, "span_design": 1}),
        ("response_spectrum", "period", [1, 2], {"main": 1, "stationary": 1}),
        ("shear_building", "storeys", [3, 2], {"modes": 1, "main": 1}),
        ("shear_building", "storeys", [2, 3], {"modes": 2, "main": 2}),  # All get another storey.
    ],
)
def test_other_models_compute_only_what_an_added_value_decides(run, model, axis, values, computed):
    run({"model": model, "grid": {axis: values[:1]}})
    assert run({"model": model, "grid": {axis: values}}) == computed


def test_a_model_s_key_covers_all_that_it_imports_and_no_report():
    graph = grimp.build_graph("relcore", exclude_type_checking_imports=True, cache_dir=None)
    for name in model_names():
        files = keys.deciding_files(name)
        modules = {f"relcore/{file}".removesuffix(".py").removesuffix("/__init__") for file in files}
        for root in (f"relcore.models.{name}", "relcore.execution.tasks"):
            assert {module.replace(".", "/") for module in graph.find_upstream_modules(root)} <= modules
        assert not [file for file in files if file.endswith("exhibits.py") or file.startswith("report/")]
    assert not [file for file in keys.deciding_files("column_load") if file.startswith("models/abutment")]


def test_the_package_s_data_counts_for_every_model(monkeypatch):
    before, digests = keys.model_digest("column_load"), keys._source_digests() | {"library/loads.toml": "0"}
    monkeypatch.setattr(keys, "_source_digests", lambda: digests)
    assert keys.model_digest.__wrapped__("column_load") != before
