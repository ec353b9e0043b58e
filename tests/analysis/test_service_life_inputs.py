"""A service life with fitted and published variables, tables of cases, calibration and export."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import relcore
from relcore.cube.export import export
from relcore.models.limit_state.model import LimitState
from relcore.status import Status
from tests.analysis.test_service_life import NORMAL, assert_agrees, by_quadrature, run, study

Φ = special.ndtr
SAMPLE = special.ndtri((np.arange(30) + 0.5) / 30)
PREDICTIVE = stats.t(29, scale=SAMPLE.std(ddof=1) * np.sqrt(1 + 1 / 30))
G = "z + X - 0.1 * t - L"


@pytest.fixture(autouse=True)
def errors_are_raised(monkeypatch):
    monkeypatch.setenv("RELCORE_DEBUG", "1")


@pytest.fixture
def fitted(tmp_path):
    (file := tmp_path / "tests.csv").write_text("x\n" + "\n".join(map(str, SAMPLE)))
    return {"dist": "normal", "data": str(file)}


@pytest.mark.parametrize("source", ["lasting fit", "renewed fit", "library"])
def test_variables_from_data_and_from_the_library_are_calibrated(source, fitted):
    variables, margin = {
        "lasting fit": ({"X": fitted}, lambda x, m: Φ(-m + np.sign(x) * PREDICTIVE.ppf(Φ(-abs(x))))),
        "renewed fit": ({"L": fitted | {"uncertainty": False}}, lambda x, m: Φ(-(m + x) / SAMPLE.std())),
        "library": ({"L": {"from": "nbs577.dead", "nominal": 4}}, lambda x, m: Φ((4.2 - m - x) / 0.42)),
    }[source]
    keys = {"parameters": {"z": 7}, "calibrate": {"target_beta": 3, "factors": {"z": [4, 14]}}}
    cube = run(G, 12, "L", {"X": NORMAL, "L": NORMAL} | variables, evidence=[{"survived": 3}], **keys)
    before, after = (
        by_quadrature(lambda x, t, z=z: margin(x, z - 0.1 * t), 12, survived=3)
        for z in (7, float(cube.calibrated_z))
    )
    assert_agrees(cube, before)
    assert cube.calibration_status == 0
    assert after[0, -1] == pytest.approx(3, abs=0.01)


@pytest.mark.parametrize("aim", [None, "last_year", "lowest_annual"])
def test_a_table_gives_each_structure_its_own_life(aim, tmp_path):
    (table := tmp_path / "bridges.csv").write_text("id,life,age,spare\nA,8,0,0\nB,14,5,0.5\n")
    keys = {"grid": {"bridge": {"table": str(table), "label": "id"}}, "parameters": {"z": 6}}
    keys |= {"calibrate": {"target_beta": 3.5, "factors": {"z": [4, 12]}, "aim": aim}} if aim else {}
    variables = {"X": NORMAL, "L": NORMAL}
    cube = relcore.evaluate(
        study(f"spare + {G}", "life", "L", variables, evidence=[{"survived": "age"}], **keys)
    )
    for name, life, age, spare in (("A", 8, 0, 0), ("B", 14, 5, 0.5)):
        one = cube.sel(bridge=name, limit_state="g", year=slice(life))
        z = float(one.calibrated_z) if aim else 6
        before, after = (
            by_quadrature(lambda x, t, m=m: Φ(0.1 * t - m - x), life, survived=age)
            for m in (6 + spare, z + spare)
        )
        assert_agrees(one, before)
        assert not aim or after[int(aim == "lowest_annual")].min() == pytest.approx(3.5, abs=0.01)
    assert "rust" not in LimitState.headline(cube)
    assert list(LimitState.exhibits(cube))

    export(cube, ["beta_annual"], file := tmp_path / "life.csv")
    rows = pd.read_csv(file)
    beta, status = (rows.filter(regex=rf"^{name}\b").iloc[:, 0] for name in ("beta_annual", "status"))
    assert beta.values == pytest.approx(cube.beta_annual.values.ravel(), nan_ok=True)
    assert (beta.isna() == status.isin([Status.NOT_APPLICABLE, "not_applicable"])).all()
    assert beta.isna().sum() == 6
