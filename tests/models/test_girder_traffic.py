import numpy as np
import pytest
from scipy import integrate, stats

import relcore
from relcore.models.girder_traffic import MODEL
from relcore.status import Status

KGF = 0.0980665


def evaluate(grid=None, **parameters):
    return relcore.evaluate({"model": "girder_traffic", "parameters": parameters, "grid": grid or {}})


@pytest.fixture(scope="module")
def paper(studies):
    return relcore.evaluate(studies / "girder_traffic.yaml")


def test_one_vehicle_at_a_time_gives_the_closed_forms():
    """No second vehicle fits on 12 m, so a peak is one weight times span/4."""
    given = {"span": 12, "lanes": 1, "near_share": 0.5, "impact": 0.3, "dead_stress": 90}
    cube = evaluate({"loads": [1e3, 1e8]}, section_modulus=0.006, heavy_fraction=1, light_fraction=0, **given)
    per_tonne = 0.5 * 1.3 * 9.80665 * 3 / 0.006 / 1000
    peak = stats.truncnorm(-20 / 6, np.inf, 20 * per_tonne, 6 * per_tonne)
    log_std = np.sqrt(np.log(1 + 0.08**2))
    steel = stats.lognorm(log_std, scale=3750 * KGF * np.exp(-(log_std**2) / 2))
    x = np.linspace(100, 700, 6001)
    for loads in (1e3, 1e8):
        cell = cube.sel(loads=loads)
        exact = integrate.simpson(steel.pdf(x) * -np.expm1(loads * np.log1p(-peak.sf(x - 90))), x=x)
        assert float(cell["static_pf"]) == pytest.approx(exact, rel=5e-3, abs=0)
        damage = loads / 2e6 * peak.moment(6) / (1500 * KGF * (1 - 90 / (5000 * KGF))) ** 6
        assert float(cell["damage"]) == pytest.approx(damage, rel=1e-3)
        assert float(cell["fatigue_beta"]) == pytest.approx(-np.log10(damage) / 0.25, abs=0.005)
    np.testing.assert_allclose(cube["exceedance"][:50], peak.sf(cube["stress"][:50]), rtol=5e-3)
    assert not cube["status"].any()


def test_the_girders_have_the_printed_dead_stress_and_reach_the_allowable_stress(paper):
    np.testing.assert_allclose(paper["girder_dead_stress"] / KGF, [1108, 1045, 888, 840, 1122])
    moment = 0.55 * 0.7 * (13.75 * 6 + 0.9625 * 72) * (1 + 20 / 74) * 9.80665 / 1000
    live = moment / float(paper["girder_modulus"].sel(girder="ST-5"))
    assert live / KGF + 1122 == pytest.approx(1900, abs=0.1)


def test_the_report_says_which_findings_come_out(paper):
    (table,) = (exhibit for exhibit in MODEL.exhibits(paper) if exhibit.topic == "comparison")
    computed = f"{paper.fatigue_pf.sel(girder='ST-1', life=50).item():.2g} by fatigue"
    assert computed in table.rows[3][2]
    verdicts = [row[3] == "comes out" for row in table.rows]
    assert verdicts == [True, True, False, True, True, False, True, False]
    assert not any(paper[name].any() for name in ("status", "curve_status", "peaks_status"))


def test_both_failures_are_equally_likely_at_the_crossover(paper):
    loads = float(paper["crossover_loads"].sel(girder="ST-1"))
    cell = evaluate(girder="ST-1", loads=loads)
    assert float(cell["static_beta"]) == pytest.approx(float(cell["fatigue_beta"]), abs=0.01)


def test_a_cell_does_not_depend_on_the_grid(paper):
    alone = evaluate(girder="ST-4")
    assert float(alone["static_pf"]) == float(paper["static_pf"].sel(girder="ST-4", life=50))
    assert "yielding" in MODEL.headline(alone)


def test_other_traffic_is_not_compared_with_the_paper(drawn):
    assert "comparison" not in {exhibit.topic for exhibit in drawn(MODEL, evaluate(heavy_fraction=0.1))}


def test_too_few_samples_or_too_small_a_risk_are_flagged():
    assert evaluate(girder="ST-2", span=100, samples=1000)["status"] == Status.PRECISION_NOT_MET
    assert evaluate(section_modulus=1, yield_cov=0.02)["status"] == Status.OUTSIDE_VALIDITY


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"heavy_fraction": 0.8}, "add up to 1.03"),
        ({"density": 0.125}, "density × occupied_length"),
        ({"dead_stress": 190}, "dead_stress: the dead load takes all"),
        ({"allowable_stress": 100}, "allowable_stress: the dead load takes all"),
        ({"yield_stress": 100}, "not below yield_stress"),
        ({"loads": 1e6, "life": 20}, "life: would be ignored"),
        ({"lanes": 1, "far_share": 0.2}, "far_share: would be ignored"),
        ({"section_modulus": 0.02, "design_truck": 14}, "design_truck: would be ignored"),
    ],
)
def test_bad_input_is_refused(parameters, message):
    with pytest.raises(relcore.StudyError, match=message):
        evaluate(**parameters)
