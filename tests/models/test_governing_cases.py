"""A shipped study's figures and tables are those of the case that its headline quotes."""

import pytest

import relcore
from relcore.exhibits.labels import setting, short_name
from relcore.exhibits.presentation import Plot, Table
from relcore.models import model_class
from relcore.report.views import view_of
from relcore.study.document import read_document

# The study, a smaller grid, and the case that must govern.
CASES = [
    (
        "train_fatigue",
        {
            "span": [20, 2],
            "section": [0.5, 0.125, 0.25],
            "sleeper_spacing": [0.6, 0],
            "service_life": [100, 25],
        },
        {"span": 2, "section": 0.25, "service_life": 100},
    ),
    (
        "measured_fatigue",
        {"slope": [3, 4, 5], "detail_category": [50, 71, 90], "curve": ["en1993", "one_slope"]},
        {"slope": 3, "detail_category": 50, "curve": "one_slope"},
    ),
    (
        "record_spectrum",
        {"period": [1, 0.335], "damping": [0, 0.02, 0.05], "strength_ratio": [0.5, 1]},
        {"period": 0.335, "damping": 0.05, "record": "C"},
    ),
    (
        "seismic_risk",
        {"period": [0.5, 1, 2], "damping": [0.05, 0.02], "life": [10, 50, 100]},
        {"period": 2, "damping": 0.02, "life": 100},
    ),
    (
        "climate_extremes",
        {"fit": ["gumbel", "gev"], "return_period": [50, 100]},
        {"fit": "gev", "return_period": 50},
    ),
]


@pytest.mark.parametrize(("name", "grid", "expected"), CASES, ids=[case[0] for case in CASES])
def test_what_an_exhibit_holds_is_the_governing_case(name, grid, expected, studies, monkeypatch):
    monkeypatch.chdir(studies)
    cube = relcore.evaluate(read_document(f"{name}.yaml").data | {"grid": grid})
    model = model_class(cube.attrs["model"])
    worst = model.governing(cube)
    assert {dim: worst[dim].item() for dim in expected} == expected
    held = []
    for exhibit in (one for one in model.exhibits(cube) if one.topic != "comparison"):
        text = " ".join(view_of(exhibit, cube).remarks) if isinstance(exhibit, Plot) else exhibit.caption
        held += [(setting(worst[dim]), text) for dim in expected if f"{short_name(worst[dim])} = " in text]
    assert held and all(words in text for words, text in held)


def test_a_measured_record_has_a_table_of_every_life(studies):
    cube = relcore.evaluate(studies / "measured_fatigue.yaml")
    exhibits = model_class("measured_fatigue").exhibits(cube)
    (table,) = (one for one in exhibits if isinstance(one, Table) and one.title == "Fatigue lives")
    lives = [life for row in table.rows for life in row[2:5]]
    assert lives == cube["life"].transpose("slope", "detail_category", "curve").values.ravel().tolist()
