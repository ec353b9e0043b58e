"""The report as PDF, Word and HTML, and the page of a comparison."""

import html
import json
import re
import zipfile
from pathlib import Path

import docx
import numpy as np
import pytest
import typst
from lxml import etree

import relcore
from relcore import StudyError
from relcore.cli import main
from relcore.exhibits.presentation import Table
from relcore.models import model_class
from relcore.pipeline.folder import ResultsFolder
from relcore.report.description import Report
from relcore.report.document import Grid
from relcore.report.formulas import broken, equation, omml
from relcore.report.page import write_report

MARKUP = '#panic("x") $a^2$ *b* _c_ <i>&amp;</i> @ref `d` // e \\ ] }'
STUDY = {
    "title": MARKUP,
    "report": {
        "authors": MARKUP,
        "reference_period": "75 years",
        "text": {MARKUP: f"{MARKUP}\n\n= second\x07"},
        "references": [f"Own (2020). {MARKUP}"],
    },
    "parameters": {"phi": {"value": 0.8, "symbol": "φ_R"}},
    "grid": {"cov_r": {"values": [0.1, 0.2], "long_name": "COV of the resistance"}},
    "variables": {
        "R": {"dist": "lognormal", "nominal": "4 / phi", "bias": 1.1, "cov": "cov_r", "source": MARKUP},
        "S": {"dist": "gumbel", "mean": 2, "std": 0.3, "max_of": 50, "long_name": "traffic"},
    },
    "limit_states": {"flexure": "R - S"},
    "solver": {"method": "form"},
    "calibrate": {"target_beta": 3, "factors": {"phi": [0.2, 1.5]}},
}


@pytest.fixture(scope="module")
def written(store, tmp_path_factory):
    folder = tmp_path_factory.mktemp("documents")
    shown = []
    compile_ = typst.compile

    def noting_text(source, **options):
        """What Typst sets as text, which a reader of the PDF sees."""
        probe = Path(source).with_name("probe.typ")
        probe.write_text('#show text: it => [#metadata(it.text)<seen>#it]\n#include "report.typ"')
        shown.extend(json.loads(typst.query(str(probe), "<seen>", field="value", root=options["root"])))
        return compile_(source, **options)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(typst, "compile", noting_text)
        patch.setenv("RELCORE_DEBUG", "1")
        write_report(store(STUDY, folder), folder, ["pdf", "docx"])
    return folder, shown


def test_users_text_stays_text_in_every_format(written):
    folder, in_pdf = written
    word = docx.Document(folder / "report.docx")
    in_word = [one.text for one in word.paragraphs]
    in_word += [cell.text for table in word.tables for row in table.rows for cell in row.cells]
    page = (folder / "report.html").read_text("utf-8").partition("<script")[0]
    in_html = [html.unescape(text) for text in re.split(r"<[^>]*>", page)]
    for texts in (in_pdf, in_word, in_html):
        # The title, the author, a heading, its text, a source and a reference.
        assert sum(MARKUP in text for text in texts) >= 6
        assert any("75 years" in text for text in texts)
        assert any("Exact and invariant second-moment code format" in text for text in texts)
    assert (folder / "report.pdf").read_bytes().startswith(b"%PDF")


def test_the_design_equation_is_typeset(written):
    body = etree.fromstring(zipfile.ZipFile(written[0] / "report.docx").read("word/document.xml"))
    (fraction,) = body.iterfind(".//{*}oMath/{*}f")
    assert ["".join(part.itertext()) for part in fraction] == ["4", "φR"]
    assert "<mfrac><mn>4</mn><msub><mi>φ</mi>" in (written[0] / "report.html").read_text("utf-8")


def test_the_table_of_variables_has_the_closed_forms(written):
    exhibits = model_class("limit_state").exhibits(relcore.open_cube(written[0]))
    (table,) = (one for one in exhibits if one.title == "Random variables")
    r, s = (dict(zip(table.columns, row, strict=True)) for row in table.rows)
    assert [r[key] for key in ("Nominal", "Bias", "Mean", "COV")] == ["5", "1.1", "5.5", "0.1 to 0.2"]
    mean = 2 + 0.3 * np.sqrt(6) / np.pi * np.log(50)
    assert (s["Nominal"], s["Mean"], s["COV"]) == ("–", f"{mean:.4g}", f"{0.3 / mean:.4g}")


def flat(node):
    kind, *parts = node
    if kind == "fence":
        return parts[0] + flat(parts[2]) + parts[1]
    inner = [part if isinstance(part, str) else flat(part) for part in parts]
    forms = {"fraction": "{{{}|{}}}", "power": "{}^{{{}}}", "sub": "{}_{}", "root": "√{{{}}}"}
    return forms[kind].format(*inner) if kind in forms else "".join(inner)


@pytest.mark.parametrize(
    ("source", "typeset"),
    [
        ("a - (b - c) + (d + e)", "a−(b−c)+(d+e)"),
        ("(a + b) * c / (d * e)", "{(a+b)·c|d·e}"),
        ("-a ** 2 + (-a) ** 2 * -b", "−a^{2}+(−a)^{2}·(−b)"),
        ("(a ** b) ** c - (a / b) ** 1e-6", "(a^{b})^{c}−({a|b})^{1×10^{−6}}"),
        ("lambda * gamma_d * sqrt(abs(f_y))", "λ·γ_d·√{|f_y|}"),
        ('where(kind == "in" and 0 < x <= 1, log(x), d[0])', "where((kind=“in”)∧(0<x≤1),ln(x),d[0])"),
        ("not an ( expression", "not an ( expression"),
    ],
)
def test_a_formula_keeps_its_meaning(source, typeset):
    node = equation("g", source, {})
    assert flat(node) == f"g={typeset}"
    etree.fromstring(f'<a xmlns:m="m">{omml(node)}</a>')


def test_a_long_formula_breaks_into_lines_and_loses_nothing():
    node = equation("g", "R - 2 * (" + " + ".join(f"1.25 * load{n}" for n in range(30)) + ")", {})
    lines = [flat(line).strip() for line in broken(node, 70)]
    assert max(map(len, lines)) <= 70 and "".join(lines) == flat(node)


def test_an_answer_is_never_cut():
    grid = {"aim": np.linspace(1, 4, 8), "shift": [0, 0.1, 0.2, 0.3]}
    study = {"grid": grid, "variables": {"U": {"dist": "normal", "mean": "shift", "std": 1}}}
    study |= {"limit_states": {"g": "k - U"}, "solver": {"method": "form"}}
    cube = relcore.evaluate(study | {"calibrate": {"target_beta": "aim", "factors": {"k": [0.5, 6]}}})
    (table,) = (one for one in model_class("limit_state").exhibits(cube) if "Calibrated k, by" in one.title)
    np.testing.assert_allclose(
        np.array(table.rows, float)[:, 1:], grid["aim"][:, None] + grid["shift"], atol=1e-3
    )
    rows = [[f"row {row}", *(f"{row}.{column:04}" for column in range(40))] for row in range(600)]
    pieces = list(Grid.of(Table("Wide", ["key", *map(str, range(40))], rows, topic="answer")).on_paper())
    assert len(pieces) > 1 and all(sum(piece.shares()) <= 1 + 1e-9 for piece in pieces)
    assert [pieces[-1].rows[-1][0], *(one for piece in pieces for one in piece.rows[-1][1:])] == rows[-1]


def test_a_stored_cube_of_format_version_1_gets_its_report(tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("RELCORE_DEBUG", "1")
    zipfile.ZipFile(Path(__file__).parents[1] / "cube/format_version_1.zip").extractall(tmp_path)
    folder = min(tmp_path.rglob("zarr.json"), key=lambda file: len(file.parts)).parent
    assert main(["report", str(folder), "--to", str(tmp_path / "new/report.DOCX")]) == 0
    headings = [
        [cell.text for cell in one.rows[0].cells]
        for one in docx.Document(tmp_path / "new/report.DOCX").tables
    ]
    assert any({"Distribution", "Nominal", "Bias", "COV", "Source"} <= set(row) for row in headings)
    assert main(["report", str(folder), "--to", str(tmp_path / "report.txt")]) == 2
    assert "must end in .pdf, .docx or .html" in capsys.readouterr().err


def test_python_gives_the_figures_and_refuses_what_is_no_cube(written, tmp_path):
    cube = relcore.open_cube(written[0])
    figures = relcore.figures(cube)
    assert set(figures) == {file.stem for file in (written[0] / "figures").iterdir()}
    assert (
        figures["calibrated_phi"].axes[0].lines[0].get_ydata().tolist() == cube.calibrated_phi.values.tolist()
    )
    assert figures["beta"]._repr_png_().startswith(b"\x89PNG")
    for wrong, said in (
        (cube.beta, "needs a path, or a Dataset"),
        (cube.sel(cov_r=0.1), "lost its axis 'cov_r'"),
    ):
        with pytest.raises(StudyError, match=said):
            relcore.write_report(wrong, tmp_path / "report.pdf")


def test_the_headline_names_the_governing_case_and_what_drives_it(monkeypatch):
    variables = {"R": {"dist": "normal", "mean": "mean_r", "std": 3}}
    variables["S"] = {"dist": "normal", "mean": 0, "std": 4, "long_name": "wind"}
    grid = {"mean_r": {"values": [20, 10, 15], "long_name": "mean resistance", "units": "kN"}}
    states = {"far": "R - S + 40", "near": "R - S"}
    cube = relcore.evaluate(
        {"grid": grid, "variables": variables, "limit_states": states, "solver": {"method": "form"}}
    )
    model = model_class("limit_state")
    assert model.headline(cube) == (
        "The lowest β is 2.00, for near (mean resistance = 10 kN); the scatter of the wind drives it "
        "(α² = 0.64). At its lowest it is above 8 for far."
    )
    cube["status"][1] = 2
    assert "β is 3.00" in model.headline(cube) and "untrusted cell is worse, with 2." in model.headline(cube)
    cube["status"][:], cube["beta"][:] = 3, np.nan
    assert model.headline(cube).startswith("No β can be trusted")
    monkeypatch.setattr(
        model, "exhibits", lambda cube: [Table("Many", ["n"], [[n] for n in range(99)], topic="answer")]
    )
    summary, answer, *_ = Report(cube).document().sections
    assert "cannot be trusted" in summary.blocks[1].title and answer.blocks[0].title == "Many"


def test_the_page_of_a_diff_gives_the_cause_and_its_effects(written, store, tmp_path):
    store(STUDY | {"calibrate": STUDY["calibrate"] | {"target_beta": 3.5}}, tmp_path)
    assert main(["diff", str(written[0]), str(tmp_path), "--to", str(tmp_path / "diff.docx")]) == 1
    tables = docx.Document(tmp_path / "diff.docx").tables
    cause, factors, after, before, _ = (
        [[cell.text for cell in row.cells] for row in one.rows] for one in tables
    )
    assert cause[1] == ["study calibrate.target_beta", "3", "3.5"]
    old, new = (float(relcore.open_cube(path).calibrated_phi[1]) for path in (written[0], tmp_path))
    assert factors[2][:4] == ["0.2", *(f"{value:.4g}" for value in (old, new, new - old))]
    assert after[1][:4] == ["flexure", "3", "3.5", "none"] and after[1][4].startswith("+0.5 (COV of")
    assert before[1][3:] == ["none", "none"]
    assert docx.Document(tmp_path / "diff.docx").paragraphs[2].text == (
        f"The results differ. The calibrated φ changes most, from {old:.4g} to {new:.4g} (COV of the "
        "resistance = 0.2). The lowest β after calibration goes from 3.00 to 3.50."
    )


def test_statistics_of_discrete_mixed_conditional_and_vector_variables():
    parts = [{"weight": w, "dist": "normal", "mean": mean, "std": 3} for w, mean in ((0.5, 6), (0.5, 14))]
    variables = {
        "N": {"dist": "discrete", "values": [0, 1, 2], "probabilities": [0.9, 0.09, 0.01]},
        "W": {"dist": "mixture", "of": parts},
        "d": {"dist": "frechet", "mean": 2, "cov": 0.6, "size": 3},
        "S": {"dist": "normal", "mean": "W", "std": 1},
    }
    study = {
        "variables": variables,
        "limit_states": {"g": "15 - S - N - d[0]"},
        "solver": {"method": "monte_carlo"},
    }
    cube = relcore.evaluate(study)
    found = json.loads(cube.attrs["variable_statistics"])["variables"]
    moments = [[found[name][key][0] for key in ("mean", "std")] for name in found]
    np.testing.assert_allclose(moments, [[0.11, np.sqrt(0.13 - 0.11**2)], [10, 5], [2, 1.2]], rtol=1e-5)
    (table,) = (one for one in model_class("limit_state").exhibits(cube) if one.title == "Random variables")
    assert dict(zip(table.columns, table.rows[-1], strict=True)).items() >= {"Mean": "W", "COV": "–"}.items()


def test_a_setting_makes_the_workflow_write_documents(tmp_path):
    study = {"variables": {"U": {"dist": "normal", "mean": 0, "std": 1}}, "limit_states": {"g": "3 - U"}}
    file, folder = tmp_path / "one.yaml", tmp_path / "results/one"
    command = ["run", str(file), "--out", str(folder.parent), "--cores", "1"]
    file.write_text(json.dumps(study | {"solver": {"method": "form"}}))
    assert main([*command, "--documents", "odt"]) == 2
    assert main([*command, "--documents", "pdf,docx"]) == 0
    assert (folder / "report.pdf").exists() and "one/report.docx" in (folder.parent / "index.html").read_text(
        "utf-8"
    )
    (plan,) = ResultsFolder(folder.parent).recorded_plans()
    (folder / "report.pdf").unlink()
    assert ResultsFolder(folder.parent, ["docx"]).holds(plan) and not ResultsFolder(
        folder.parent, ["pdf"]
    ).holds(plan)
    ResultsFolder(folder.parent).staging.mkdir(exist_ok=True)
    ResultsFolder(folder.parent).publish(plan)
    assert not list(folder.glob("report.[pd]*"))
