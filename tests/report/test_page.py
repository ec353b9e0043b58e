import html
import json
import re
import subprocess
import sys

import pytest

from relcore import StudyError
from relcore.execution.loading import load_study
from relcore.exhibits.presentation import Curves, Drawing, Table, Text
from relcore.models import model_class
from relcore.reference.manual import validation_page
from relcore.report.contents import Failures, exhibits_of
from relcore.report.index import write_index
from relcore.report.page import write_report


def text_of(file):
    """What a reader sees."""
    page = re.sub(r"<(script|style).*?</\1>", "", file.read_text(encoding="utf-8"), flags=re.S)
    return html.unescape(re.sub(r"<[^>]*>", " ", page))


def show_only(monkeypatch, *exhibits):
    monkeypatch.setattr(model_class("limit_state"), "exhibits", lambda cube: iter(exhibits))


def test_the_report_runs_from_the_answer_to_the_command_that_reproduces_it(results, study, cube):
    text = text_of(results / "report.html")
    versions = json.loads(cube.attrs["versions"])
    wanted = [
        study["title"],
        "1 of 24 results cannot be trusted",
        "The error estimate is above the target.",
        "Figure 1.",
        "Parameters",
        "Status of the results",
        cube.attrs["study_text"],
        f"numpy\N{NO-BREAK SPACE}{versions['numpy']}",
        "relcore run study.yaml",
    ]
    places = [text.index(words) for words in wanted]
    assert places == sorted(places)


def test_the_summary_counts_cells_and_names_a_picture(results, study):
    summary = json.loads((results / "summary.json").read_text())
    assert (summary["title"], summary["cells"], summary["untrusted"]) == (study["title"], 12, 1)
    assert summary["untrusted_by_status"] == {"precision_not_met": 1}
    assert summary["failures"] == []
    assert (results / summary["picture"]).is_file()
    assert study["title"] in html.unescape((results / "figures/pf_by_strength_load.svg").read_text("utf-8"))


def test_a_figure_that_raises_is_reported_and_costs_nothing_else(copied, monkeypatch):
    monkeypatch.delenv("RELCORE_DEBUG", raising=False)
    broken = Drawing(name="broken", title="Broken", draw=lambda figure: 1 / 0)
    show_only(monkeypatch, broken, Text(title="After", points=["still here"]))
    write_report(copied, copied)
    (failure,) = json.loads((copied / "summary.json").read_text())["failures"]
    assert failure == "'Broken' could not be made (ZeroDivisionError: division by zero)"
    assert failure in text_of(copied / "report.html")
    assert "still here" in text_of(copied / "report.html")
    monkeypatch.setenv("RELCORE_DEBUG", "1")
    with pytest.raises(ZeroDivisionError):
        write_report(copied, copied)


def test_a_model_without_figures_gets_some(cube, monkeypatch):
    show_only(monkeypatch)
    cube.attrs["study"] = json.dumps(json.loads(cube.attrs["study"]) | {"figures": []})
    exhibits = exhibits_of(model_class("limit_state"), cube, Failures())
    assert [exhibit.data for exhibit in exhibits[:2]] == ["beta", "pf"]


def test_names_of_pictures_stay_in_their_folder_and_apart(cube, monkeypatch):
    show_only(monkeypatch, *(Curves(name=name, title="", data="beta") for name in ("../a", "b", "B")))
    exhibits = exhibits_of(model_class("limit_state"), cube, Failures())
    assert [exhibit.name for exhibit in exhibits[1:]] == ["_a", "b", "B_2"]


def test_comparisons_reach_the_validation_page(copied, monkeypatch):
    rows = [["|α| * 2", 0.5, 0.498765], ["none", None, float("inf")]]
    show_only(monkeypatch, Table(title="Table 2", topic="comparison", columns=["", "a", "b"], rows=rows))
    write_report(copied, copied)
    page = validation_page(copied.parent)
    assert "| \\|α\\| \\* 2 | 0.5 | 0.4988 |\n| none |  | ∞ |" in page


def test_the_index_links_each_study_and_survives_a_bad_summary(results, study, tmp_path):
    for name, content in ((results.name, (results / "summary.json").read_text()), ("cut", '{"tit')):
        (tmp_path / name).mkdir()
        (tmp_path / name / "summary.json").write_text(content)
    page = write_index(tmp_path)
    assert 'href="./a%20study%20%231/report.html"' in page.read_text("utf-8")
    assert 'src="./a%20study%20%231/figures/' in page.read_text("utf-8")
    for words in (study["title"], "1 untrusted", "Its summary cannot be read"):
        assert words in text_of(page)


def test_the_index_is_light_to_import():
    code = "import sys, relcore.report.index; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_what_a_report_quotes_from_untrusted_cells_is_marked(cube):
    model = model_class("limit_state")
    assert model.headline(cube).endswith("Untrusted cells are left out.")
    cube["status"][:, :, 1] = 2
    (table,) = (item for item in model.exhibits(cube) if item.title == "Design points")
    assert {row[0] for row in table.rows} == {"yielding", "buckling (untrusted)"}


@pytest.mark.parametrize(
    ("select", "said"),
    [({"limit_state": "bukling"}, "did you mean 'buckling'"), ({"load": "high"}, "its values are numbers")],
)
def test_a_figure_of_a_missing_label_is_refused_before_any_work(study, select, said):
    with pytest.raises(StudyError, match=said):
        load_study(study | {"figures": [{"output": "status", "x": "strength", "select": select}]})
