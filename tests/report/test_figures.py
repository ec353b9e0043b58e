import itertools
import tracemalloc
from xml.etree import ElementTree

import dask.array
import matplotlib.image
import matplotlib.style
import numpy as np
import pytest
import xarray as xr
from matplotlib.collections import QuadMesh
from matplotlib.contour import ContourSet

from relcore import StudyError
from relcore.cube.trust import status_of
from relcore.exhibits.presentation import Curves, Drawing, HeatMap
from relcore.report.figures import Image, draw_picture
from relcore.report.style import STYLE
from relcore.report.views import view_of

NAMED = {"name": "figure", "title": "Title"}
YIELDING = {"limit_state": "yielding"}


@pytest.fixture(autouse=True)
def styled():
    with matplotlib.style.context(STYLE):
        yield


def key_of(figure):
    return [text.get_text() for legend in figure.legends for text in legend.get_texts()]


def test_curves_hold_the_cubes_values_in_order_with_units_bands_and_crosses(cube):
    plot = Curves(**NAMED, data="beta", x="strength", hue="load", select=YIELDING, levels={"target": 3.5})
    figure, remarks = draw_picture(plot, cube)
    (axes,) = figure.axes
    expected = cube.beta.sel(YIELDING).sortby("strength")
    for line, load in zip(axes.lines, cube["load"], strict=False):
        np.testing.assert_array_equal(line.get_xydata().T, [expected.strength, expected.sel(load=load)])
    (crosses,) = (line for line in axes.lines if line.get_marker() == "x")
    assert crosses.get_xydata().tolist() == [[3, expected.sel(strength=3, load=1).item()]]
    top = (expected + 2 * cube.beta_error.sel(YIELDING)).sel(load=0.5).max()
    assert axes.collections[0].get_paths()[0].vertices[:, 1].max() == pytest.approx(top.item())
    assert axes.get_xlabel().endswith("(kN)")
    assert {"target", "untrusted", "± 2 standard errors"} < set(key_of(figure))
    assert remarks == ["At limit state = yielding."]


def test_a_held_value_is_the_one_shown_and_not_the_one_asked_for(cube):
    view = view_of(Curves(**NAMED, data="beta", select={"load": 0.9} | YIELDING), cube)
    assert view.remarks == ["At load = 1 (the nearest to 0.9), limit state = yielding."]
    with pytest.raises(StudyError, match="did you mean 'yielding'"):
        view_of(Curves(**NAMED, data="beta", select={"limit_state": "yeilding"}), cube)


def test_a_derived_array_keeps_its_marks_but_not_the_error_of_other_values(cube):
    kept = view_of(Curves(**NAMED, data=cube.beta.sel(YIELDING).T), cube)
    xr.testing.assert_equal(kept.error.T, cube.beta_error.sel(YIELDING).sortby("strength"))
    doubled = view_of(Curves(**NAMED, data=(2 * cube.beta).assign_attrs(cube.beta.attrs)), cube)
    assert doubled.error is None
    assert doubled.untrusted.sum() == 1
    assert not status_of(cube, cube.beta.sel(limit_state="buckling")).any()
    lowest = cube.beta.min(["load", "limit_state"], keep_attrs=True)
    assert status_of(cube, lowest).values.tolist() == [2, 0, 0, 0]


def test_a_heat_map_has_its_contour_where_the_values_cross_the_level(cube):
    plane = (cube.strength + 0 * cube["load"]).rename("plane")
    figure, _ = draw_picture(HeatMap(**NAMED, data=plane, x="strength", levels={"a": 3.25, "b": 9}), cube)
    (contour,) = (item for item in figure.axes[0].collections if isinstance(item, ContourSet))
    np.testing.assert_allclose(contour.get_paths()[0].vertices[:, 0], 3.25)
    assert key_of(figure) == ["a", "b (not crossed)"]


@pytest.mark.parametrize(
    ("kind", "name", "value", "said"),
    [
        (Curves, "beta", np.inf, "+∞, off the scale"),
        (Curves, "pf", 0, "zero or less, off the scale"),
        (HeatMap, "beta", -np.inf, "−∞"),
        (HeatMap, "pf", np.nan, "no value"),
    ],
)
def test_values_that_the_scale_cannot_show_are_named(cube, kind, name, value, said):
    cube[name][1, 1] = value
    assert said in key_of(draw_picture(kind(**NAMED, data=name, select=YIELDING), cube)[0])


@pytest.mark.parametrize("kind", [Curves, HeatMap])
def test_data_without_a_finite_value_says_so(cube, kind):
    cube["pf"][:] = np.nan
    figure, _ = draw_picture(kind(**NAMED, data="pf", select=YIELDING), cube)
    assert [text.get_text() for text in figure.axes[0].texts] == ["no finite values"]


def test_codes_are_shown_by_their_meanings(cube):
    figure, _ = draw_picture(HeatMap(**NAMED, data="status", select=YIELDING), cube)
    assert key_of(figure) == ["ok", "precision not met"]
    (mesh,) = (item for item in figure.axes[0].collections if isinstance(item, QuadMesh))
    assert len(np.unique(mesh.get_array().reshape(-1, 4), axis=0)) == 2


def test_long_names_along_an_axis_do_not_overlap(cube):
    names = [f"combination_{index}" for index in range(14)]
    figure, _ = draw_picture(Curves(**NAMED, data=xr.DataArray(np.arange(14.0), {"case": names})), cube)
    labels = figure.axes[0].get_xticklabels()
    boxes = [label.get_window_extent() for label in labels]
    assert labels[0].get_rotation() or not any(a.overlaps(b) for a, b in itertools.pairwise(boxes))
    assert all(box.y0 >= 0 for box in boxes)


def test_dollar_signs_stay_text_beside_powers_of_ten(cube, tmp_path):
    def draw(figure):
        axes = figure.subplots()
        axes.semilogy([0, 1], [1e-9, 1e-2])
        axes.set_xlabel(r"from $5 to $\x")

    Image(Drawing(name="cost", title="$a_ <b> $", draw=draw), cube).save(tmp_path)
    texts = {element.text for element in ElementTree.parse(tmp_path / "cost.svg").iterfind(".//{*}text")}
    assert {"$a_ <b> $", r"from $5 to $\x", "10⁻⁵"} <= texts
    assert (tmp_path / "cost.png").read_bytes().startswith(b"\x89PNG")


def test_a_figure_s_two_files_have_one_shape_with_the_heading_above(cube, tmp_path):
    image = Image(Drawing(name="long", title="word " * 40, draw=lambda figure: figure.subplots()), cube)
    image.save(tmp_path)
    svg = ElementTree.parse(tmp_path / "long.svg").getroot()
    _, _, width, height = map(float, svg.get("viewBox").split())
    rows, columns, _ = matplotlib.image.imread(tmp_path / "long.png").shape
    assert height / width == pytest.approx(rows / columns, abs=1 / columns)
    shift = float(svg.find("{*}g").get("transform").removesuffix(")").split()[1])
    assert shift == pytest.approx(height - 72 * image.height, abs=1e-3)
    baselines = [float(text.get("y")) for text in svg.findall("{*}text")]
    assert len(baselines) > 1
    assert 10 < baselines[0] < baselines[-1] < shift


def test_a_large_cube_is_thinned_without_being_loaded():
    shape = {"a": 4000, "b": 2500}
    coordinates = {name: np.arange(float(size)) for name, size in shape.items()}
    values = dask.array.ones(tuple(shape.values()), chunks=(200, 2500))
    large = xr.Dataset({"y": (tuple(shape), values)}, coordinates)
    tracemalloc.start()
    with dask.config.set(scheduler="synchronous"):
        view = view_of(HeatMap(**NAMED, data="y"), large)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < values.nbytes / 3
    assert view.remarks == ["Shows 300 of the 4,000 values of a and 300 of the 2,500 values of b."]
    assert view.data.a[[0, -1]].values.tolist() == [0, 3999]
