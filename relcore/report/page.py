"""A cube to its figures, its report and its summary."""

import json
import warnings
from collections.abc import Sequence
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr
from matplotlib.figure import Figure

from relcore.cube.store import open_cube
from relcore.errors import StudyError
from relcore.exhibits.presentation import Picture, Table
from relcore.exhibits.reading import grid_axes
from relcore.exhibits.symbols import with_subscripts
from relcore.models import model_class
from relcore.report.contents import Failures, exhibits_of, governing_of, with_names
from relcore.report.description import Draw, Report
from relcore.report.document import Grid, Illustration
from relcore.report.explorer import explorer_data, plotly_script
from relcore.report.figures import Image, titled_figure
from relcore.report.formats import as_html, suffix_of, write_document

Cube = xr.Dataset | str | PathLike[str]

_MOST_PAGE_BYTES = 14_000_000
_MOST_EXPLORER_BYTES = 7_000_000


def write_report(cube_path: Path, folder: Path, documents: Sequence[str] = (), draw: Draw = Image) -> None:
    """Write `figures/`, `report.html`, `summary.json` and a report for each further suffix into `folder`."""
    report = Report(open_cube(cube_path), draw)
    (folder / "figures").mkdir(parents=True, exist_ok=True)
    pictures = [block for _, block in report.blocks if isinstance(block, Illustration)]
    for picture in pictures:
        with report.failures.noting(f"The file of '{picture.title}'"):
            picture.image.save(folder / "figures")
    for suffix in documents:
        with report.failures.noting(f"report.{suffix}"):
            write_document(report.document(), folder / f"report.{suffix}")
    explorer = _explorer(report)
    write_document(report.document(), folder / "report.html", explorer)
    summary = {
        "title": report.cube.attrs["title"],
        "model": report.cube.attrs["model"],
        "calibrates": "calibrate" in report.study,
        "headline": report.headline,
        "headline_pieces": with_subscripts(report.headline or "", report.symbols),
        "cells": report.cells,
        "untrusted": sum(report.untrusted.values()),
        "untrusted_by_status": {status.name.lower(): count for status, count in report.untrusted.items()},
        "notes": report.notes,
        "failures": report.failures,
        "picture": next((f"figures/{picture.name}.png" for picture in pictures), None),
        "comparisons": [
            asdict(block) | {"topic": topic}
            for topic, block in report.blocks
            if topic == "comparison" and isinstance(block, Grid)
        ],
    }
    (folder / "summary.json").write_text(json.dumps(summary, indent=1), encoding="utf-8")


def report_to(cube: Cube, to: str | PathLike[str]) -> Path:
    """Write the report of a cube, given as a Dataset or a path, as `.pdf`, `.docx` or `.html`.

    The file appears whole or not at all. A figure or table that cannot be made is named on the first page.
    """
    write_one(cube, Path(to))
    return Path(to)


def write_one(cube: Cube, file: Path) -> list[str]:
    """Gives what could not be made."""
    suffix = suffix_of(file)
    report = Report(_whole(cube))
    explorer = _explorer(report) if suffix == "html" else None
    write_document(report.document(), file, explorer)
    return report.failures


def figures(cube: Cube) -> dict[str, Figure]:
    """The Matplotlib figures of a cube's report, in order, under the names of their files in `figures/`."""
    cube, failures = _whole(cube), Failures()
    model, drawn = model_class(cube.attrs["model"]), {}
    cube = with_names(model, cube, failures)
    for exhibit in exhibits_of(model, cube, failures, governing_of(model, cube, failures)):
        if isinstance(exhibit, Picture):
            with failures.noting(f"'{exhibit.title}'"):
                drawn[exhibit.name] = titled_figure(exhibit, cube)
    for failure in failures:
        warnings.warn(failure, stacklevel=2)
    return drawn


def _whole(cube: Cube) -> xr.Dataset:
    if isinstance(cube, str | PathLike):
        return open_cube(cube)
    if not isinstance(cube, xr.Dataset) or "format_version" not in cube.attrs:
        raise StudyError("a report needs a path, or a Dataset from relcore.evaluate or relcore.open_cube")
    if lost := [axis for axis in grid_axes(cube) if axis not in cube.dims]:
        raise StudyError(
            f"the cube has lost its axis '{lost[0]}'; select with a list, as in sel({lost[0]}=[...])"
        )
    return cube


def _explorer(report: Report) -> dict[str, Any] | None:
    room = _MOST_PAGE_BYTES - len(plotly_script()) - len(as_html(report.document()))
    with report.failures.noting("The explorer"):
        return explorer_data(report.cube, report.exhibits, min(room, _MOST_EXPLORER_BYTES), report.governing)
    return None


def table_text(table: Table) -> dict[str, Any]:
    """A table as the report and the validation page print it."""
    return asdict(Grid.of(table))
