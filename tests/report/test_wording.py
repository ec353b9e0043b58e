"""A report speaks in words and symbols, and shows the case of its headline."""

import re

import docx
import numpy as np
import pytest
from matplotlib.text import Text
from scipy import special

import relcore
from relcore.exhibits.labels import number
from relcore.exhibits.presentation import Curves, Plot
from relcore.exhibits.symbols import choice_in_words, in_words, with_subscripts
from relcore.report.description import Report, reference_period
from relcore.report.figures import draw_picture
from relcore.report.views import view_of
from relcore.study.document import read_document

FORM = {"solver": {"method": "form"}}
UNIT = {"dist": "normal", "mean": 0, "std": 1}


@pytest.fixture(autouse=True)
def strict(monkeypatch):
    monkeypatch.setenv("RELCORE_DEBUG", "1")


def undrawn(study):
    return Report(relcore.evaluate(study | FORM), None)


def exhibit(report, title):
    return next(one for one in report.exhibits if one.title.startswith(title))


@pytest.mark.parametrize(
    "name",
    [
        *("girder", "girder_portfolio", "eurocode_factors", "two_loads", "live_and_wind"),
        *("pile_load_tests", "abutment_design"),
    ],
)
def test_no_raw_name_or_rounding_error_stands_in_a_shipped_report(name, studies, monkeypatch):
    monkeypatch.chdir(studies)
    report = undrawn(read_document(f"{name}.yaml").data)
    texts = [report.headline]
    for one in report.exhibits:
        texts += [one.title, *getattr(one, "columns", ())]
        if one.topic in ("answer", "results", "sensitivity"):
            texts += [one.caption, *(number(cell) for row in getattr(one, "rows", ()) for cell in row)]
        if one.title.startswith("Accuracy"):
            assert not [cell for row in one.rows for cell in row[2:] if 0 < cell < 1e-9]
        if isinstance(one, Plot) and one.name in ("beta", "beta_after"):
            figure, remarks = draw_picture(one, report.cube)
            texts += [*remarks, *(re.sub(r"\$.*?\$", "", text.get_text()) for text in figure.findobj(Text))]
    plain = " ".join(" ".join(with_subscripts(text, report.symbols)) for text in texts)
    assert not re.findall(r"\w*_\w+|\bnan\b|\b(?:phi|beta|gamma)\b", plain)
    assert not [note for note in report.notes if "names nothing" in note]


def test_names_become_words_and_only_known_symbols_get_subscripts():
    assert [in_words(name) for name in ("target_beta", "gamma_d", "dead_load", "phi")] == [
        *("target β", "γ_d", "dead load", "φ")
    ]
    assert [choice_in_words(value) for value in ("gumbel_moments", "kanai_tajimi", "B_12", "gamma")] == [
        *("Gumbel moments", "Kanai–Tajimi", "B_12", "gamma")
    ]
    assert with_subscripts("γ_Q/γ_G, x_y, 'a_g', data/a_g, a_g.csv", {"a_g"}) == [
        *("γ", "Q", "/γ", "G", ", x_y, 'a_g', data/a_g, a_g.csv")
    ]


def test_a_study_names_anything_and_every_format_lowers_its_subscripts(tmp_path):
    names = {"first_mode": "sway", "k": {"symbol": "γ_M"}, "soft_clay": "soft soil", "frist": "a slip"}
    study = {
        "report": {"names": names | {"U": {"long_name": "wind", "symbol": "W_k"}}},
        "description": "Here γ_M stays as typed.",
        "grid": {"site": {"cases": {"soft_clay": {"mean_u": 1}, "rock": {"mean_u": 0}}}},
        "variables": {"U": UNIT | {"mean": "mean_u"}},
        "limit_states": {"first_mode": "k - U"},
        "calibrate": {"target_beta": 3, "factors": {"k": [1, 9]}},
    }
    report = undrawn(study)
    assert report.headline.startswith(
        "For a target β of 3, the governing case (site = soft soil) needs γ_M = 4.000; β of sway is then 3.00"
    )
    assert report.headline.endswith("The mildest of the 2 cases (site = rock) needs γ_M = 3.000.")
    assert report.notes[-1] == "report.names has 'frist', which names nothing in this study."
    assert ["mean_u", "", "mean of W_k"] in [row[:3] for row in exhibit(report, "Parameters").rows]
    assert exhibit(report, "The values for each site").rows == [("soft soil", "1"), ("rock", "0")]
    page = relcore.write_report(report.cube, tmp_path / "a.html").read_text("utf-8")
    assert "needs γ<sub>M</sub> = 4.000" in page and "Here γ_M stays" in page and "\ufdd0" not in page
    headline = docx.Document(relcore.write_report(report.cube, tmp_path / "a.docx")).paragraphs[2]
    assert [run.text for run in headline.runs if run.font.subscript] == ["M", "M"]
    figure, _ = draw_picture(exhibit(report, "Importance"), report.cube)
    assert figure.axes[0].get_yticklabels()[0].get_text() == r"W$_\mathregular{k}$, wind"


@pytest.mark.parametrize(("margin", "worst"), [("k - x - U", "k = 5.000"), ("6 / k - x - U", "k = 1.200")])
def test_the_governing_answer_is_the_safest_whichever_way_the_factor_acts(margin, worst):
    study = {"grid": {"x": [1, 2, 0]}, "variables": {"U": UNIT}, "limit_states": {"g": margin}}
    report = undrawn(study | {"calibrate": {"target_beta": 3, "factors": {"k": [1, 9]}}})
    assert f"the governing case (x = 2) needs {worst};" in report.headline
    assert exhibit(report, "The governing case").caption == "In the governing case: x = 2."


def test_figures_hold_the_governing_case_and_thinning_keeps_it():
    grid = {"a": [0, 1, 2], "b": np.arange(40.0), "c": [0.1, 0, 0.2, 0.3], "idle": [1, 2]}
    study = {
        "grid": grid,
        "variables": {"U": UNIT},
        "limit_states": {"g": "2 + a + abs(b - 7) + c + 0 * idle - U"},
    }
    report = undrawn(study)
    assert "β is 2.00, for g (a = 0, b = 7, c = 0)" in report.headline
    governing = exhibit(report, "Reliability index").governing
    view = view_of(Curves("", "beta", x="a", hue="b", col="idle", governing=governing), report.cube)
    assert view.data.sizes["b"] == 16 and view.data.min() == pytest.approx(2)
    assert view.remarks[0] == "At c = 0, as in the governing case."


def test_a_vector_is_one_bar_and_a_negligible_mode_has_no_design_point():
    variables = {"d": UNIT | {"size": 16}, "S": UNIT | {"std": 3}}
    report = undrawn({"variables": variables, "limit_states": {"near": "15 + sum(d) - S", "far": "60 - S"}})
    table = exhibit(report, "Design points")
    assert [row[:2] + row[3:] for row in table.rows] == [["near", "d", -0.8], ["near", "S", 0.6]]
    assert "negligible, with a β above 8: far" in table.caption
    (axes,) = draw_picture(exhibit(report, "Importance"), report.cube)[0].axes
    assert [bar.get_width() for bar in axes.patches] == pytest.approx([0.64, 0.36], abs=1e-4)
    assert view_of(exhibit(report, "Reliability index"), report.cube).data == pytest.approx(3, abs=1e-4)


def test_turkstra_s_cases_are_explained_and_the_period_is_the_life(studies):
    report = undrawn(read_document(studies / "live_and_wind.yaml").data)
    assert "“column with L leading” and “column with W leading”" in exhibit(report, "Load comb").points[1]
    table = exhibit(report, "Random variables")
    row = dict(zip(table.columns, table.rows[-2], strict=True))
    assert (row["Variable"], row["Mean"], row["COV"]) == ("L_now", "0.6", "0.4")
    assert reference_period(report.cube) == "The service life: 10, 25, 50 or 100 years."


def test_two_loads_has_its_factors_in_the_headline_and_one_full_reference(studies):
    report = Report(relcore.evaluate(studies / "two_loads.yaml"))
    scale = 0.2 * np.sqrt(6) / np.pi
    nominal = 1 - scale * (np.euler_gamma + np.log(-np.log(0.98)))
    at_target = 1 - scale * (
        np.euler_gamma + np.log(-np.log(special.ndtr(4.3 * report.cube.alpha[0, 2].item())))
    )
    assert f"γ = {at_target / nominal:.2f} and ψ = 0.93 for Q_1" in report.headline
    assert reference_period(report.cube).startswith("The study states none.")
    (works,) = next(one.blocks for one in report.document().sections if one.anchor == "references")
    assert [work[:34] for work in works.points if "Sørensen" in work] == [
        "Sørensen, J. D. (2004). Notes in S"
    ]


def test_a_default_that_the_study_does_not_use_is_left_out():
    for sizing, is_listed in (("given", True), ("all_checks", False)):
        report = undrawn({"model": "abutment", "parameters": {"sizing": sizing}})
        assert ("width" in [row[0] for row in exhibit(report, "Parameters").rows]) == is_listed
