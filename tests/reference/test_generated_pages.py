"""The generated pages are those of today's code. `make docs` writes them again."""

import json
import os
import subprocess
import sys

import pytest

import relcore
from relcore.cli import main
from relcore.exhibits.presentation import Table
from relcore.reference.json_schema import study_json_schema
from relcore.reference.manual import reference_page, validation_page
from relcore.report.description import Report
from relcore.report.page import table_text


def assert_current(page, text):
    assert page.read_text("utf-8").splitlines() == text.splitlines(), f"{page.name} is stale: run `make docs`"


@pytest.fixture
def docs(studies):
    return studies.parents[1] / "docs"


def test_the_reference_is_current(studies, docs):
    assert_current(docs / "reference.md", reference_page(studies))


def write_summary(cube, folder):
    """What the validation page reads of a report, without the time that its figures take."""
    # A stored cube lists its axes in another order than one in memory, and captions follow it.
    cube.to_zarr(folder / "cube.zarr")
    cube = relcore.open_cube(folder / "cube.zarr")
    exhibits = Report(cube, draw=None).exhibits
    tables = [table for table in exhibits if isinstance(table, Table) and table.topic == "comparison"]
    summary = {"title": cube.attrs["title"], "model": cube.attrs["model"], "cells": 0, "untrusted": 0}
    summary["comparisons"] = [{"title": table.title} | table_text(table) for table in tables]
    (folder / "summary.json").write_text(json.dumps(summary))


@pytest.mark.filterwarnings("ignore:.*(Zarr|zarr|Consolidated)")
@pytest.mark.skipif("RELCORE_TEST_STUDIES" not in os.environ, reason="evaluates every study; run by .ci/run")
def test_the_validation_page_is_current(studies, docs, tmp_path):
    for file in studies.glob("*.yaml"):
        write_summary(relcore.evaluate(file), tmp_path / file.stem)
    assert_current(docs / "validation.md", validation_page(tmp_path))


def test_a_project_gets_the_current_schema_and_no_copy_is_shipped(tmp_path, docs):
    assert main(["init", str(tmp_path)]) == 0
    written = json.loads((tmp_path / "config" / "study.schema.json").read_text("utf-8"))
    assert written == json.loads(json.dumps(study_json_schema()))
    folders = ("config", "docs", "relcore", "workflow")
    assert not [file for folder in folders for file in (docs.parent / folder).rglob("*.schema.json")]


def test_the_released_command_writes_the_reference(studies, docs, tmp_path):
    page = tmp_path / "reference.md"
    subprocess.run([sys.executable, "-m", "relcore.report.manual", "reference", studies, page], check=True)
    assert page.read_text("utf-8").startswith("# Reference")
