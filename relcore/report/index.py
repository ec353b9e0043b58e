"""The page that lists every study in a results folder. Light to import."""

import json
import os
from pathlib import Path
from typing import Any

from relcore.errors import file_error
from relcore.report.templating import render

_UNREADABLE, _CALIBRATIONS, _OTHERS = "Needs another run", "Calibrated factors", "Other studies"
_SUBJECTS = {
    "Reliability of members and structures": ("limit_state", "abutment", "box_girder", "girder_traffic"),
    "Safety and load factors in closed form": ("safety_factor", "load_factors"),
    "Loads": ("traffic_simulation", "climate_extremes", "column_load"),
    "Fatigue": ("train_fatigue", "measured_fatigue"),
    "Earthquakes and vibration": (
        "seismic_risk",
        "shear_building",
        "response_spectrum",
        "record_spectrum",
        "first_passage",
    ),
}
_DOCUMENTS = {"report.pdf": "PDF", "report.docx": "Word"}


def read_summary(file: Path) -> dict[str, Any]:
    try:
        summary = json.loads(file.read_text(encoding="utf-8"))
    except (OSError, ValueError) as error:
        raise file_error(file, None, f"cannot be read ({error}); run the study again") from None
    if not isinstance(summary, dict) or not {"title", "cells", "untrusted"} <= summary.keys():
        raise file_error(file, None, "is not the summary of a study")
    return {
        "headline": None,
        "headline_pieces": [],
        "picture": None,
        "failures": [],
        "comparisons": [],
    } | summary


def summary_files(results_folder: Path) -> dict[str, Path]:
    """By the study's name."""
    return {file.parent.name: file for file in sorted(results_folder.glob("*/summary.json"))}


def write_index(results_folder: Path) -> Path:
    """Write `index.html`, whole or not at all. A summary that cannot be read is listed as such."""
    folder = Path(results_folder)
    groups: dict[str, list[Any]] = {
        heading: [] for heading in (_UNREADABLE, _CALIBRATIONS, *_SUBJECTS, _OTHERS)
    }
    for name, file in summary_files(folder).items():
        try:
            study = read_summary(file)
        except ValueError:
            groups[_UNREADABLE].append((name, None))
            continue
        study["documents"] = {own: kind for own, kind in _DOCUMENTS.items() if file.with_name(own).exists()}
        subject = next(
            (heading for heading, models in _SUBJECTS.items() if study.get("model") in models), _OTHERS
        )
        groups[_CALIBRATIONS if study.get("calibrates") else subject].append((name, study))
    groups = {heading: studies for heading, studies in groups.items() if studies}
    partial = folder / f".index-{os.getpid()}.html"
    partial.write_text(
        render("index.html", groups=groups, count=sum(map(len, groups.values()))), encoding="utf-8"
    )
    return partial.replace(folder / "index.html")
