"""Words for the names of a study that says nothing of them, from the way in which it uses them."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from typing import TYPE_CHECKING, Any

from relcore.exhibits.names import named, symbol_of
from relcore.exhibits.reading import declared_labels, resolved_study
from relcore.exhibits.symbols import choice_in_words, plain_symbol, symbol_parts

if TYPE_CHECKING:
    import xarray as xr

STATISTICS = {
    "nominal": "nominal value",
    "mean": "mean",
    "std": "standard deviation",
    "cov": "COV",
    "bias": "bias",
}


def names(cube: xr.Dataset) -> dict[str, dict[str, str]]:
    study, labels = resolved_study(cube), declared_labels(named(cube))
    found = dict[str, dict[str, str]]()
    uses: dict[str, list[str]] = {}
    for variable, spec in study["variables"].items():
        for key in (key for key in STATISTICS if isinstance(spec.get(key), str)):
            uses.setdefault(spec[key], []).append(f"{STATISTICS[key]} of {symbol_of(variable, labels)}")
    for name, meanings in uses.items():
        if name.isidentifier() and "_" in name and len(meanings) == 1 and name not in study["variables"]:
            found[name] = {"long_name": meanings[0]}
    for load in study["turkstra"]:
        base, subscript = symbol_parts(symbol := symbol_of(load, labels))
        found[f"{load}_now"] = labels[load] | {
            "long_name": f"{labels[load].get('long_name', symbol)} at a point in time",
            "symbol": f"{base}_{subscript},now"
            if subscript
            else f"{base}_now"
            if len(base) == 1
            else f"{base} now",
        }
    own = study.get("report", {}).get("names", {})
    for case, state, load in load_cases(cube, study):
        words = own.get(state, {}).get("long_name") or choice_in_words(state)
        found[case] = {"long_name": f"{words} with {symbol_of(load, labels)} leading"}
    return found


def load_cases(cube: xr.Dataset, study: dict[str, Any]) -> Iterator[tuple[str, str, str]]:
    """Each case into which Turkstra's rule has split a limit state, with that state and its leading load."""
    written = {*study["limit_states"], *study["systems"]}
    for state, load in product(study["limit_states"], study["turkstra"]):
        if (case := f"{state}_{load}") not in written and case in cube["limit_state"].values:
            yield case, state, load


def margin_symbol(state: str) -> str:
    """`g_flexure` for the limit state `flexure`, and for `g_flexure` too."""
    return state if symbol_parts(state)[0] == "g" else f"g_{plain_symbol(state).replace('_', ' ')}"
