"""Two cells of a shipped study, given as the rows of a table, get the values that plain axes give them."""

import numpy as np
import pytest

import relcore
from relcore.models import load_model, model_class
from relcore.study.document import read_document

STUDIES = (
    "abutment column_load girder_traffic_spans load_factors measured_fatigue record_spectrum "
    "response_spectrum safety_factor seismic_risk shear_building train_fatigue wind_extremes"
)


@pytest.mark.parametrize("name", STUDIES.split())
def test_a_row_is_the_cell_with_its_values(name, studies, tmp_path, monkeypatch, drawn):
    monkeypatch.chdir(studies)
    study = read_document(f"{name}.yaml").data | {"figures": []}
    axes = load_model(study).study.axes
    rows = [[values[end].item() for values in axes.values()] for end in (0, -1)]
    (tmp_path / "cases.csv").write_text("\n".join(",".join(map(str, row)) for row in [axes, *rows]))
    by_table = relcore.evaluate(study | {"grid": {"row": {"table": str(tmp_path / "cases.csv")}}})
    alone = relcore.evaluate(
        study | {"grid": {axis: [value] for axis, value in zip(axes, rows[1], strict=True)}}
    )
    last = by_table.isel(row=1)
    for output, data in alone.squeeze(list(axes)).data_vars.items():
        if "status_variable" in data.attrs:
            np.testing.assert_array_equal(last[output], data, err_msg=output)
    model = model_class(by_table.attrs["model"])
    assert "nan" not in model.headline(by_table).split() and drawn(model, by_table)
