import base64
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import relcore
from relcore.report.explorer import explorer_data
from relcore.report.page import write_report
from relcore.status import Status

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not program:
        pytest.skip("no Chromium on PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def page(browser, results, tmp_path):
    """The report, alone in a folder. Any console error or request fails the test."""
    address = shutil.copyfile(results / "report.html", tmp_path / "report.html").as_uri()
    page, faults = browser.new_page(offline=True), []
    page.set_default_timeout(120_000)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on(
        "request", lambda sent: sent.url.startswith((address, "data:", "blob:")) or faults.append(sent.url)
    )
    page.goto(address)
    yield page
    page.close()
    assert faults == []


def traces(page, kind):
    script = "kind => plot.data.filter(t => t.meta === kind).map(({x, y, z, text, contours}) => "
    return page.evaluate(script + "({x, y, z, text, contours}))", kind)


def test_the_controls_plot_and_download_the_cubes_values(page, cube, study):
    cube = cube.sortby("strength")
    assert page.inner_text("h1") == study["title"]
    page.select_option("#output", "beta")
    page.select_option("#x", "strength")
    page.select_option("#second", "load")
    for state in ("buckling", "yielding"):
        page.select_option("#slices [name=limit_state]", label=state)
        beta = cube.beta.sel(limit_state=state)
        assert [trace["y"] for trace in traces(page, "values")] == beta.values.T.tolist()
    assert traces(page, "values")[0]["x"] == [2, 3, 4, 5]
    assert page.text_content(".xtitle") == "mean <i>strength</i> in $ or $ (kN)"
    (crosses,) = traces(page, "untrusted")
    assert (crosses["x"], crosses["y"]) == ([3], [beta.sel(strength=3, load=1).item()])
    assert "untrusted: precision_not_met" in crosses["text"][0]
    top = (beta + 2 * cube.beta_error.sel(limit_state="yielding")).sel(load=0.5)
    np.testing.assert_allclose(traces(page, "band")[0]["y"][:4], top)

    page.select_option("#kind", "map")
    page.fill("#level", "3.5")
    page.press("#level", "Enter")
    assert traces(page, "values")[0]["z"] == beta.values.T.tolist()
    assert traces(page, "level")[0]["contours"]["start"] == 3.5
    with page.expect_download() as download:
        page.click("#download")
    table = pd.read_csv(download.value.path())
    saved = table.set_index(["strength", "load"]).to_xarray()
    for name in ("beta", "beta_error", "status"):
        np.testing.assert_allclose(saved[name], cube[name].sel(limit_state="yielding"), rtol=1e-12)

    page.select_option("#output", "pf")
    np.testing.assert_allclose(
        traces(page, "values")[0]["z"], np.log10(cube.pf.sel(limit_state="yielding")).T
    )
    page.select_option("#kind", "curves")
    top = (cube.pf * (1 + 2 * cube.pf_cov)).sel(limit_state="yielding", load=0.5)
    np.testing.assert_allclose(traces(page, "band")[0]["y"][:4], top)
    page.select_option("#kind", "map")
    for name in cube.data_vars:
        page.select_option("#output", name)
        assert traces(page, "values")


def test_thinning_keeps_the_ends_the_names_and_exact_values(cube):
    large = (
        cube[["beta", "status"]]
        .sortby("strength")
        .reindex(strength=np.linspace(2, 5, 3001), method="nearest")
    )
    large["beta"] = large.beta + large.strength
    data = explorer_data(large, [], most_bytes=20_000)
    kept = {name: dimension["values"] for name, dimension in data["dimensions"].items()}
    assert (kept["strength"][0], kept["strength"][-1], len(kept["limit_state"])) == (2, 5, 2)
    assert sum(len(item["values"]) + len(item["status"] or "") for item in data["variables"]) <= 20_000
    values = np.frombuffer(base64.b64decode(data["variables"][0]["values"]), "<f8")
    np.testing.assert_array_equal(values, large.beta.sel(kept).values.ravel())


def test_the_page_of_a_large_cube_stays_small_and_says_that_it_is_thinned(cube, tmp_path, monkeypatch):
    shape = {"strength": 1500, "load": 1000}
    large = xr.Dataset(
        {
            "pf": (tuple(shape), np.random.default_rng(1).random(tuple(shape.values())), cube.pf.attrs),
            "status": (tuple(shape), np.ones(tuple(shape.values()), "int8"), cube.status.attrs),
        },
        {name: np.arange(float(size)) for name, size in shape.items()},
        cube.attrs,
    )
    monkeypatch.setattr("relcore.report.page.open_cube", lambda path: large)
    monkeypatch.setattr("relcore.report.description.exhibits_of", lambda *arguments: [])
    write_report(tmp_path, tmp_path)
    page = (tmp_path / "report.html").read_bytes()
    assert 9e6 < len(page) < 15e6
    assert b"The cube is thinned here" in page
    assert b"of the 1,500 values of strength" in page


def test_changes_in_quick_succession_draw_the_last(page, cube):
    page.evaluate("""() => {
        const names = [...output.options].map((option) => option.value);
        for (const [index, name] of [...names, "beta"].entries()) {
            kind.value = index % 2 && index < names.length ? "map" : "curves";
            output.value = name;
            output.dispatchEvent(new Event("change"));
        }
    }""")
    page.wait_for_function("document.querySelector('.ytitle')?.textContent === 'reliability index β'")
    assert set(traces(page, "values")[0]["y"]) <= set(cube.beta.values.ravel())


def test_cases_are_shown_in_words_and_saved_as_labels_with_their_own_status(browser, tmp_path):
    study = {
        "grid": {"plan": {"cases": {"short_life": {"n": 2}, "long_life": {"n": 3}}}},
        "variables": {"L": {"dist": "normal", "mean": 0, "std": 1}},
        "limit_states": {"g": "3 - L"},
        "time": {"years": "n", "renewed": ["L"]},
        "report": {"names": {"long_life": "kept for long"}},
    }
    relcore.write_report(relcore.evaluate(study), tmp_path / "report.html")
    page = browser.new_page(offline=True)
    page.goto((tmp_path / "report.html").as_uri())
    for control, choice in (("#output", "beta"), ("#x", "year"), ("#second", "plan")):
        page.select_option(control, choice)
    page.wait_for_function("plot.data.some(trace => trace.name === 'kept for long')")
    assert not traces(page, "untrusted, off the scale or no value")
    with page.expect_download() as download:
        page.click("#download")
    table = pd.read_csv(download.value.path()).set_index(["plan", "year"])
    page.close()
    assert table.status[table.status != 0].to_dict() == {("short_life", 3): Status.NOT_APPLICABLE}
