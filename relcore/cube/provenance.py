"""What a cube records about its making."""

import json
import math
import platform
from functools import cache
from importlib.metadata import version
from typing import Any

import relcore
from relcore.analysis.model import Model
from relcore.study.schema import ParameterSpec, input_files

FORMAT_VERSION = 1
_PACKAGES = ("numpy", "scipy", "numba", "pandas", "xarray", "zarr", "dask", "snakemake")


@cache
def package_versions() -> dict[str, str]:
    own = {"relcore": relcore.__version__, "python": platform.python_version()}
    return own | {package: version(package) for package in _PACKAGES}


def resolve_study(model: Model[Any, Any]) -> dict[str, Any]:
    """The study with every default filled in."""
    study = model.study
    resolved = study.file.model_dump(mode="json", exclude_none=True, by_alias=True)
    resolved["grid"] = {
        name: spec.model_dump(mode="json", exclude_defaults=True) for name, spec in study.file.grid.items()
    }
    resolved["parameters"] = {
        name: value
        for name, value in study.constants.items()
        if isinstance(value, str) or not math.isnan(value)
    } | {name: expression.text for name, expression in study.derived.items()}
    if own := {
        name: {"units": spec.units, "long_name": spec.long_name}
        | ({"symbol": spec.symbol} if spec.symbol else {})
        for name, spec in study.file.parameters.items()
        if isinstance(spec, ParameterSpec)
    }:
        resolved["declared"] = own
    return resolved


def cube_attributes(model: Model[Any, Any], errors: list[str]) -> dict[str, Any]:
    """Structured values are JSON text, so that the cube converts to NetCDF as it is."""
    study = model.study
    packages = {name: found for entry in input_files(study.file) for name, found in entry.packages().items()}
    unused = sorted(study.unused - study.words)
    return {
        "format_version": FORMAT_VERSION,
        "name": study.document.name,
        "title": study.file.title or study.document.name,
        "model": study.file.model,
        "seed": study.file.seed,
        "study": json.dumps(resolve_study(model), ensure_ascii=False),
        "study_text": study.document.text,
        "input_hashes": json.dumps(study.input_hashes, ensure_ascii=False),
        "versions": json.dumps(package_versions()),
        **({"unused_parameters": json.dumps(unused)} if unused else {}),
        **({"imported_packages": json.dumps(packages)} if packages else {}),
        **{name: json.dumps(value, ensure_ascii=False) for name, value in model.input_summaries().items()},
        "notes": json.dumps([*study.notes, *model.notes(), *sorted(errors)[:10]], ensure_ascii=False),
    }
