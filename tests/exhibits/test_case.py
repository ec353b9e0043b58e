"""Tables and figures show the case of the headline, and say so."""

import pandas as pd
import pytest

import relcore
from relcore.exhibits.case import Case

FLOORS, AMONG = [1, 20, 5], [8.0, 0.0, 4.0]


def column(**grid):
    given = {"mean_load": 20, "std_within": 8, "std_among": 4, "floors": 2}
    parameters = {name: value for name, value in given.items() if name not in grid}
    return relcore.evaluate({"model": "column_load", "parameters": parameters, "grid": grid})


def ratio(floors, among):
    return 1 + (floors - 1) * among**2 / (among**2 + 64)


@pytest.fixture
def cube():
    return column(floors=FLOORS, std_among=AMONG, mean_load=[10, 20, 30])


def test_a_table_and_a_figure_hold_the_other_axes_at_the_worst_cell(cube):
    case = Case(cube, "variance_ratio", highest=True)
    assert float(case.value) == pytest.approx(ratio(20, 8)) and case.amount("floors") == "20"
    table = case.table("", ["variance_ratio"], "floors")
    assert table.rows == [(floors, pytest.approx(ratio(floors, 8))) for floors in FLOORS]
    assert "deviation among buildings = 8 kN" in table.caption
    (figure,) = case.curves("", "reduction", "mean_load", "std_among")
    assert figure.select == {"floors": 20}


def test_a_conventional_value_is_held_only_where_the_grid_has_it(cube):
    for given, among in ((4, 4), (3, 8)):
        case = Case(cube, "variance_ratio", True, {"std_among": given, "span": 1})
        assert float(case.value) == pytest.approx(ratio(20, among))


def test_untrusted_values_do_not_govern_and_are_marked(cube):
    cube["status"].loc[{"floors": 20, "std_among": 8}] = 2
    case = Case(cube, "variance_ratio", highest=True)
    assert float(case.value) == pytest.approx(ratio(20, 4)) and "untrusted cell is worse" in case.doubts()
    rows = case.table("", ["variance_ratio"], "floors", across="std_among").rows
    assert rows[1] == (20, "10.5 (untrusted)", pytest.approx(1), pytest.approx(ratio(20, 4)))
    held = Case(cube, "variance_ratio", True, {"floors": 20, "std_among": 8})
    assert "not trusted" in held.doubts()


def test_a_long_table_keeps_the_worst_row_and_says_that_it_is_thinned():
    floors = pd.DataFrame({"floors": [2] * 1000})
    floors.loc[501, "floors"] = 20
    study = {"model": "column_load", "parameters": {"mean_load": 20, "std_within": 8, "std_among": 8}}
    cube = relcore.evaluate(study | {"grid": {"building": {"table": floors}}})
    table = Case(cube, "variance_ratio", highest=True).table("", ["variance_ratio"], "floors")
    assert (502, 20, pytest.approx(10.5)) in table.rows and "200 of 1,000" in table.caption


def test_one_number_makes_no_figure_and_another_axis_stands_in_for_a_constant():
    assert not list(Case(column(), "reduction").curves("", "reduction", "floors"))
    (figure,) = Case(column(mean_load=[10, 20]), "reduction").curves("", "reduction", "floors")
    assert figure.x == "mean_load"
