"""The study's variables as a table, and its formulas."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from itertools import groupby
from typing import TYPE_CHECKING, Any

from relcore.analysis.limit_states import exhibits as reliability
from relcore.analysis.limit_states.variable_table import variable_table
from relcore.analysis.service_life import exhibits as life
from relcore.analysis.simulations import exhibits as simulations
from relcore.exhibits.labels import label, listed
from relcore.exhibits.names import named, symbol_of
from relcore.exhibits.presentation import Equation, Exhibit, Formulas, Table, Text
from relcore.exhibits.reading import declared_labels, resolved_study
from relcore.exhibits.symbols import choice_in_words, symbol_parts
from relcore.models.limit_state import data_exhibits
from relcore.models.limit_state.code_exhibits import combination_sentence, combination_table, published_table
from relcore.models.limit_state.names import STATISTICS, load_cases, margin_symbol, names
from relcore.models.limit_state.variable_exhibits import dependence_tables, sobol_table

if TYPE_CHECKING:
    import xarray as xr

_LABELS = {"dist", "long_name", "symbol", "units", "source"}
_SOURCES = {"study", "data", "from", "uncertainty"}
_STATISTICS = {"nominal": "{}_n", "mean": "μ_{}", "std": "σ_{}", "cov": "V_{}", "bias": "λ_{}"}


def governing(cube: xr.Dataset) -> xr.DataArray:
    return (life if life.applies(cube) else reliability).governing(cube)


def headline(cube: xr.Dataset) -> str:
    cube = named(cube, names(cube))
    return (
        life.headline(cube) if life.applies(cube) else reliability.headline(cube) + combination_sentence(cube)
    )


def exhibits(cube: xr.Dataset) -> Iterator[Exhibit]:
    cube = named(cube, names(cube))
    yield from combination_table(cube)
    yield from definitions(cube)
    yield from data_exhibits.exhibits(cube)
    yield from (life if life.applies(cube) else reliability).exhibits(cube)
    yield from simulations.exhibits(cube)
    yield from sobol_table(cube)
    yield from published_table(cube)


def _written(value: Any) -> str:
    if isinstance(value, list):
        return "(" + ", ".join(map(_written, value)) + ")"
    if isinstance(value, dict):
        given = (f"{key}: {_written(one)}" for key, one in value.items() if one not in ([], {}, None))
        return value.get("path") or ", ".join(given)
    return str(value)


def definitions(cube: xr.Dataset) -> Iterator[Exhibit]:
    study = resolved_study(cube)
    yield from _formulas(cube, study)
    functions = {name: one for name, one in study["limit_states"].items() if isinstance(one, dict)}
    for title, written in (("Limit states in Python", functions), ("Systems", study["systems"])):
        if rows := [[name, _written(value)] for name, value in written.items()]:
            yield Table(title, ["Name", "Definition"], rows, topic="assumptions", caption="Failure is g ≤ 0.")
    variables = dict(study["variables"])
    for load in study["turkstra"]:
        variables.setdefault(
            f"{load}_now", {key: one for key, one in variables[load].items() if key != "max_of"}
        )
    yield variable_table(cube, {name: _described(cube, name, spec) for name, spec in variables.items()})
    yield from dependence_tables(study, declared_labels(cube))
    sources = [entry["source"] + "." for entry in _library_entries(cube).values()]
    if sources := sources + ([study["published"]["source"]] if "published" in study else []):
        yield Text("Sources", sources, topic="references")
    if study["turkstra"]:
        yield Text("Load combination", list(_turkstra(cube, study)))


def _turkstra(cube: xr.Dataset, study: dict[str, Any]) -> Iterator[str]:
    labels, states = declared_labels(cube), cube["limit_state"]
    loads, companions = (
        listed([symbol_of(load + end, labels) for load in study["turkstra"]]) for end in ("", "_now")
    )
    yield (
        f"{loads} are combined by Turkstra's rule. Each leads in turn, at its largest in the reference "
        f"period. The others then accompany it with their values at an arbitrary point in time, {companions}."
    )
    for state, cases in groupby(load_cases(cube, study), lambda case: case[1]):
        own = listed([f"“{label(states, case)}”" for case, *_ in cases])
        yield f"The limit state “{label(states, state)}” fails if any of its load cases does: {own}."
    yield "The rule leaves out peaks at which no load is at its largest, so it can overstate β."


def _described(cube: xr.Dataset, name: str, spec: dict[str, Any]) -> dict[str, Any]:
    """A variable's row, as far as the study's own words give it."""
    stated = {key for key in _STATISTICS if "max_of" not in spec or isinstance(spec.get(key), str)}
    rest = {key: one for key, one in spec.items() if key not in {*_LABELS, *_SOURCES, *stated, "max_of"}}
    rest = {choice_in_words(key): choice_in_words(one) if key == "fit" else one for key, one in rest.items()}
    law = choice_in_words(spec["dist"]) + (f" ({text})" if (text := _written(rest)) else "")
    if "max_of" in spec:
        law += f", largest of {spec['max_of']}"
    source = spec.get("source", "")
    if (entry := _library_entries(cube).get(name)) and source in ("", entry["name"]):
        source = f"{entry['source'].partition(')')[0]}{')' * (')' in entry['source'])}"
    for key, words in (("study", "the study"), ("data", "a fit to")):
        source = source or (f"{words} {_written(spec[key])}" if key in spec else "")
    return spec | {"dist": law, "source": source}


def _library_entries(cube: xr.Dataset) -> dict[str, dict[str, Any]]:
    return {entry["variable"]: entry for entry in json.loads(cube.attrs.get("library_entries", "[]"))}


def _formulas(cube: xr.Dataset, study: dict[str, Any]) -> Iterator[Formulas]:
    labels = declared_labels(cube)

    def defined(name: str, formula: Any) -> Equation:
        own = labels.get(name, {})
        return Equation(
            name, str(formula), ", in ".join(own[key] for key in ("long_name", "units") if key in own)
        )

    steps = {name: one for name, one in study["parameters"].items() if isinstance(one, str)}
    steps = {name: one for name, one in steps.items() if re.search(r"[-+*/(]", one) and ": " not in one}
    steps |= study.get("define", {})
    factors = set(study.get("calibrate", {}).get("factors", ()))
    while more := {name for name, one in steps.items() if _uses(one, factors)} - factors:
        factors |= more
    design = [defined(name, one) for name, one in steps.items() if name in factors]
    others = [defined(name, one) for name, one in steps.items() if name not in factors]
    for name, spec in study["variables"].items():
        symbol = labels[name].get("symbol", name)
        base, subscript = symbol_parts(symbol)
        for key in (key for key in _STATISTICS if isinstance(spec.get(key), str)):
            if key == "nominal":
                left = (
                    f"{base}_{subscript},n"
                    if subscript
                    else f"{base}_n"
                    if len(base) == 1
                    else f"nominal {base}"
                )
            else:
                left = _STATISTICS[key].format(base + subscript)
            subject = "one repetition of " * ("max_of" in spec) + symbol_of(name, labels)
            remark, given = f"{STATISTICS[key]} of {subject}", labels.get(spec[key], {})
            is_same = symbol_parts(given.get("symbol", spec[key])) == symbol_parts(left)
            if not is_same and given.get("long_name") != remark:
                (design if _uses(spec[key], factors) else others).append(Equation(left, spec[key], remark))
    if design:
        yield Formulas("Design equation", design, caption="It sizes each design from the factors.")
    margins = {name: one for name, one in study["limit_states"].items() if not isinstance(one, dict)}
    if margins:
        equations = [
            Equation(own.get("symbol", margin_symbol(name)), str(margin), own.get("long_name", ""))
            for name, margin in margins.items()
            for own in [study.get("report", {}).get("names", {}).get(name, {})]
        ]
        yield Formulas("Limit states", equations, caption="Failure is g ≤ 0.")
    if others:
        yield Formulas("Further formulas", others)


def _uses(formula: Any, names: set[str]) -> bool:
    return not names.isdisjoint(re.findall(r"\w+", str(formula)))
