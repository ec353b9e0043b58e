"""The dependence of the variables, and their Sobol' indices, as tables."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from relcore.analysis.limit_states.exhibits import governing
from relcore.exhibits.governing import governing_cell
from relcore.exhibits.labels import value_labels
from relcore.exhibits.names import Names, symbol_of
from relcore.exhibits.presentation import Table
from relcore.exhibits.reading import declared_labels

if TYPE_CHECKING:
    import xarray as xr

_COEFFICIENTS = {"pearson": "Pearson correlation", "spearman": "Spearman's ρ", "kendall": "Kendall's τ"}
_PARAMETERS = {"tau": "Kendall's τ", "rho": "ρ", "theta": "θ", "df": "degrees of freedom"}


def dependence_tables(study: Mapping[str, Any], labels: Names) -> Iterator[Table]:
    given = study["correlation"]
    given = given if isinstance(given, dict) else {"kind": "pearson", "pairs": given}
    rows = [[symbol_of(one, labels), symbol_of(other, labels), value] for one, other, value in given["pairs"]]
    if matrix := given.get("matrix"):
        rows.append(["each row", "each column", f"as in {matrix['path']}"])
    if rows:
        columns = ["Variable", "Variable", _COEFFICIENTS[given["kind"]]]
        yield Table(title="Correlations", columns=columns, rows=rows, topic="assumptions")
    rows = [
        [
            ", ".join(symbol_of(name, labels) for name in copula["variables"]),
            copula["family"].capitalize() + ", turned by 180°" * copula["survival"],
            ", ".join(f"{label} = {copula[key]}" for key, label in _PARAMETERS.items() if key in copula),
        ]
        for copula in study.get("copulas", ())
    ]
    if rows:
        yield Table(
            title="Copulas", columns=["Variables", "Family", "Given by"], rows=rows, topic="assumptions"
        )


def sobol_table(cube: xr.Dataset) -> Iterator[Table]:
    if "sobol_first" not in cube:
        return
    (cell, where), labels = governing_cell(cube, governing(cube)), declared_labels(cube)
    names = ["sobol_first", "sobol_first_error", "sobol_total", "sobol_total_error"]
    cell = cell[names].transpose("limit_state", "variable")
    values = cell.to_dataarray("output").values.round(3)
    rows = [
        [state, symbol_of(variable.removesuffix("[0]"), labels), *values[:, i, j].tolist()]
        for i, state in enumerate(value_labels(cell["limit_state"]))
        for j, variable in enumerate(map(str, cell.variable.values))
        if cell.sobol_total.values[i, j] > 0 and "[" not in variable.removesuffix("[0]")
    ]
    yield Table(
        title="Shares of the variance of g",
        columns=["Limit state", "Variable", "First order", "Its error", "Total", "Its error"],
        rows=rows,
        caption="Sobol' indices. They describe all of g's scatter, and α "
        "describes failure. Variables joined by a correlation or a copula show the index of their group."
        + f" {where}".rstrip(),
    )
