"""A cube with the words and symbols that its report uses in place of raw names."""

import json
from collections.abc import Mapping
from typing import Any

import xarray as xr

from relcore.exhibits.labels import is_phrase
from relcore.exhibits.reading import declared_labels, resolved_study
from relcore.exhibits.symbols import in_words, plain_symbol, symbol_parts
from relcore.study.vectors import owner

Names = Mapping[str, Mapping[str, str]]


def named(cube: xr.Dataset, defaults: Names | None = None) -> xr.Dataset:
    """The same values and labels, with attributes from which `labels` takes its words.

    `report.names` comes first, then what the study declares beside a value, and then the model's `defaults`.
    """
    if "names" in cube.attrs:
        return cube
    study, defaults = resolved_study(cube), defaults or {}
    own, declared = study.get("report", {}).get("names", {}), declared_labels(cube)
    names = {
        name: {**defaults.get(name, {}), **_stated(name, declared.get(name, {})), **own.get(name, {})}
        for name in {*defaults, *declared, *own}
    }
    words = {name: one.get("long_name") or one.get("symbol") for name, one in {**defaults, **own}.items()}
    cube = cube.copy().assign_attrs(names=json.dumps(names))
    for key in cube.coords:
        attrs = cube.variables[key].attrs
        name = attrs.get("column", key)
        attrs |= names[name]
        chosen = (study["grid"].get(name, {}) | own.get(name, {})).get("long_name")
        if chosen and not is_phrase(chosen):
            attrs["short_name"] = chosen
        if key in ("variable", "parameter"):
            attrs["labels"] = {one: symbol_of(one, names) for one in cube[key].values.tolist()}
        elif cube[key].dtype.kind not in "fiub":
            attrs["labels"] = words
    for name in study.get("calibrate", {}).get("factors", ()):
        if (key := f"calibrated_{name}") in cube:
            attrs, given = cube.variables[key].attrs, names.get(name, {})
            if attrs["long_name"] == f"calibrated {name}":
                attrs["long_name"] = f"calibrated {given.get('long_name', name)}"
            attrs |= {part: given[part] for part in ("symbol", "units") if part in given}
    return cube


def _stated(name: str, labels: Mapping[str, Any]) -> dict[str, Any]:
    """Without what stands in for a missing long name or unit."""
    return {
        key: one for key, one in labels.items() if (key, one) not in (("long_name", name), ("units", "1"))
    }


def symbol_of(name: str, labels: Names) -> str:
    """Of a variable, a parameter or an element of a vector. A name that is no symbol is given in words."""
    whole = owner(name)
    return (labels.get(whole, {}).get("symbol") or in_words(whole)) + name.removeprefix(whole)


def variable_names(cube: xr.Dataset) -> dict[str, str]:
    """How a sentence calls each variable."""
    labels = declared_labels(cube)
    return {
        name: f"the {words}" if (words := labels.get(name, {}).get("long_name")) else symbol_of(name, labels)
        for name in map(owner, cube["variable"].values.tolist())
    }


def subscripted(cube: xr.Dataset) -> frozenset[str]:
    """The study's symbols that have a subscript, as text writes them: `γ_G`."""
    study, labels = resolved_study(cube), declared_labels(cube)
    names = {
        *labels,
        *(name for key in ("parameters", "define", "limit_states") for name in study.get(key, ())),
    }
    symbols = (labels.get(name, {}).get("symbol", plain_symbol(name)) for name in names)
    return frozenset(symbol for symbol in symbols if "_" in symbol and symbol_parts(symbol)[1])
