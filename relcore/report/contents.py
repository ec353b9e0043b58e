"""What a report shows: the model's exhibits, the study's own figures, and figures to fall back on."""

import math
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, get_args

import numpy as np
import xarray as xr

from relcore.analysis.model import Model
from relcore.cube.selection import ordered_outputs
from relcore.exhibits.labels import capital, is_numeric, long_name, number, short_name
from relcore.exhibits.names import named
from relcore.exhibits.presentation import Curves, Exhibit, HeatMap, Picture, Plot, Topic
from relcore.exhibits.reading import coordinate_of, resolved_study, table_axes
from relcore.study.schema import FigureSpec

Levels = Mapping[str, Mapping[str, float]]

_MOST_FALLBACKS = 3


class Failures(list[str]):
    """What could not be made. A fault in presentation must not cost a run its results."""

    @contextmanager
    def noting(self, what: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if os.environ.get("RELCORE_DEBUG"):
                raise
            self.append(f"{what} could not be made ({type(error).__name__}: {error})")


def with_names(model: type[Model[Any, Any]], cube: xr.Dataset, failures: Failures) -> xr.Dataset:
    with failures.noting("The model's names"):
        return named(cube, model.names(cube))
    return named(cube)


def governing_of(model: type[Model[Any, Any]], cube: xr.Dataset, failures: Failures) -> xr.DataArray | None:
    with failures.noting("The governing case"):
        return model.governing(cube)
    return None


def exhibits_of(
    model: type[Model[Any, Any]], cube: xr.Dataset, failures: Failures, governing: xr.DataArray | None = None
) -> list[Exhibit]:
    """In the report's order. Every picture has a name of its own that is safe as a file name."""
    exhibits: list[Exhibit] = []
    with failures.noting("The rest of the model's exhibits"):
        for exhibit in model.exhibits(cube):
            exhibits.append(exhibit)
    levels = reference_levels(cube, exhibits)
    specs = [FigureSpec(**spec) for spec in resolved_study(cube).get("figures", [])]
    exhibits = [*(_requested(spec, cube, levels) for spec in specs), *exhibits]
    if not any(isinstance(exhibit, Picture) for exhibit in exhibits):
        exhibits += _fallbacks(cube, levels)
    exhibits += _of_undrawn_tables(cube, exhibits, levels)
    exhibits.sort(key=lambda exhibit: get_args(Topic).index(exhibit.topic))
    if governing is not None:
        case = {str(dim): one.item() for dim, one in governing.coords.items() if dim in cube.dims}
        exhibits = [replace(one, governing=case) if isinstance(one, Plot) else one for one in exhibits]
    taken: set[str] = set()
    return [_with_free_name(item, taken) if isinstance(item, Picture) else item for item in exhibits]


def reference_levels(cube: xr.Dataset, exhibits: list[Exhibit]) -> Levels:
    """By variable: the study's target β, or else the levels at which the model draws the whole variable."""
    levels: dict[str, Mapping[str, float]] = {}
    for plot in exhibits:
        if isinstance(plot, Plot) and isinstance(plot.data, str) and plot.levels and not plot.select:
            levels.setdefault(plot.data, plot.levels)
    study = resolved_study(cube)
    target = study.get("calibrate", {}).get("target_beta", "target_beta")
    target = study["parameters"].get(target, target)
    if isinstance(target, int | float):
        label = f"target β = {number(target)}"
        levels |= {name: {label: target} for name in ("beta", "beta_form", "beta_after")}
        levels["pf"] = {label: math.erfc(target / math.sqrt(2)) / 2}
    return levels


def _requested(spec: FigureSpec, cube: xr.Dataset, levels: Levels) -> Plot:
    """A dimension that the study gives no role is held, and not spread over curves or panels."""
    data = cube.get(spec.output, xr.DataArray(name=spec.output))
    roles = [dim for dim in (spec.x, spec.y, spec.hue, spec.col) if dim]
    middles = {str(dim): data[dim].values[(size - 1) // 2] for dim, size in data.sizes.items() if size}
    columns = {name: one for name in (*roles, *spec.select) if (one := coordinate_of(data, name)) is not None}
    drawn = {dim for name in roles if name in columns for dim in columns[name].dims}
    select: dict[str, Any] = {dim: value for dim, value in middles.items() if dim not in drawn}
    kept = data
    for name, value in spec.select.items():
        if name in columns and name not in data.dims:
            (axis,) = columns[name].dims
            kept = kept.isel({axis: kept[columns[name].name].values == value})
            select[str(axis)] = (
                kept[axis].values.tolist() if axis in drawn else kept[axis].values.tolist()[:1]
            )
        else:
            select[name] = value
    chosen = [f"{name} = {number(value)}" for name, value in spec.select.items() if name not in data.dims]
    shared: dict[str, Any] = {
        "name": "_".join([spec.output, "by", *roles]),
        "title": spec.title or capital(long_name(data)),
        "data": spec.output,
        "x": spec.x,
        "caption": f"For the cases with {' and '.join(chosen)}." if chosen else "",
        "select": select,
        "levels": levels.get(spec.output, {}),
    }
    if spec.y:
        return HeatMap(**shared, y=spec.y, col=spec.col or spec.hue)
    return Curves(**shared, hue=spec.hue, col=spec.col)


def _fallbacks(cube: xr.Dataset, levels: Levels) -> Iterator[Plot]:
    names = [name for name in ordered_outputs(cube) if cube[name].dtype.kind == "f"]
    for name in ([name for name in names if cube[name].size > 1] or names)[:_MOST_FALLBACKS]:
        data = cube[name]
        long_axes = [dim for dim, size in data.sizes.items() if size >= 8 and is_numeric(data[dim])]
        kind = HeatMap if len(long_axes) > 1 else Curves
        yield kind(name=name, title=capital(long_name(data)), data=name, levels=levels.get(name, {}))


def _of_undrawn_tables(cube: xr.Dataset, exhibits: list[Exhibit], levels: Levels) -> list[Plot]:
    """The first output over each table of cases whose rows no plot shows."""
    drawn: set[object] = set()
    for plot in (one for one in exhibits if isinstance(one, Plot)):
        data = cube.get(plot.data) if isinstance(plot.data, str) else plot.data
        drawn |= {dim for dim in getattr(data, "dims", ()) if np.size(plot.select.get(dim, [0, 0])) > 1}
    plots: list[Plot] = []
    for axis in (axis for axis in table_axes(cube) if axis not in drawn and cube.sizes[axis] > 1):
        outputs = (name for name in ordered_outputs(cube) if axis in cube[name].dims)
        if name := next(outputs, None):
            title = f"{capital(long_name(cube[name]))}, for each {short_name(cube[axis])}"
            plots.append(Curves(title, name, name=f"{name}_by_{axis}", x=axis, levels=levels.get(name, {})))
    return plots


def _with_free_name(picture: Picture, taken: set[str]) -> Picture:
    stem = re.sub(r"[^\w-]+", "_", picture.name)[:80] or "figure"
    name, count = stem, 1
    while name.lower() in taken:
        count += 1
        name = f"{stem}_{count}"
    taken.add(name.lower())
    return replace(picture, name=name)
