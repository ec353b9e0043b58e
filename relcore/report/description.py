"""A cube to the description of its report."""

import json
import math
import re
import shlex
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import xarray as xr

from relcore.cube.trust import status_counts
from relcore.exhibits.governing import remembering_places
from relcore.exhibits.labels import listed, number, units_of
from relcore.exhibits.names import subscripted, symbol_of
from relcore.exhibits.presentation import Exhibit, Formulas, Picture, Table, Text, Topic
from relcore.exhibits.reading import coordinate_of, declared_labels, grid_axes, resolved_study, values_of
from relcore.exhibits.symbols import in_words
from relcore.models import model_class
from relcore.report.contents import Failures, exhibits_of, governing_of, with_names
from relcore.report.document import (
    Block,
    Document,
    Equations,
    Facts,
    Grid,
    Illustration,
    Paragraph,
    Points,
    Section,
    paragraphs,
    typeset,
)
from relcore.report.figures import Image
from relcore.report.formulas import equation
from relcore.report.records import parameter_tables, trust_table, unused_parameters
from relcore.report.references import cited_in, in_full
from relcore.status import EXPLANATIONS, Status
from relcore.study.vectors import owner

_HEADINGS: dict[Topic, str] = {
    "answer": "The answer in detail",
    "results": "Results",
    "comparison": "Comparison with published values",
    "assumptions": "Assumptions",
    "method": "Method and accuracy",
    "sensitivity": "Sensitivities",
}
# What the first page holds below its title, in lines of so many letters, six to an inch.
_SUMMARY_LINES, _LETTERS = 60, 95

Draw = Callable[[Picture, xr.Dataset], Image]


class Report:
    """The pictures are drawn when it is made, if at all. What cannot be made is noted in `failures`."""

    @remembering_places()
    def __init__(self, cube: xr.Dataset, draw: Draw | None = Image) -> None:
        self.model = model_class(cube.attrs["model"])
        self.failures, counts = Failures(), status_counts(cube)
        self.cube = cube = with_names(self.model, cube, self.failures)
        self.study, self.symbols = resolved_study(cube), subscripted(cube)
        self.counts = sum(counts.values(), Counter[Status]())
        self.untrusted = {status: count for status, count in sorted(self.counts.items()) if status}
        self.cells = math.prod(cube.sizes[axis] for axis in grid_axes(cube))
        self.notes: list[str] = json.loads(cube.attrs["notes"])
        self.headline = None
        with self.failures.noting("The headline"):
            self.headline = self.model.headline(cube)
        self.notes += _idle_names(cube)
        self.governing = governing_of(self.model, cube, self.failures)
        self.exhibits = exhibits_of(self.model, cube, self.failures, self.governing)
        with self.failures.noting("The table of parameters"):
            self.exhibits += parameter_tables(self.model, cube)
        self.exhibits.append(trust_table(counts))
        self.blocks: list[tuple[Topic, Block]] = []
        if draw is None:
            return
        for exhibit in self.exhibits:
            with self.failures.noting(f"'{exhibit.title}'"):
                self.blocks.append((exhibit.topic, block_of(exhibit, cube, draw)))

    def document(self) -> Document:
        own = self.study.get("report", {})
        topics = {topic: [block for its, block in self.blocks if its == topic] for topic in _HEADINGS}
        headings = dict(_HEADINGS)
        if "calibrate" in self.study:  # The results at the study's own parameters follow its account.
            del headings["results"]
            headings["results"] = "Results before calibration"
        introduction = paragraphs(self.study.get("description", ""))
        summary = self._summary(introduction, topics)
        written = [
            Section(f"text-{index}", heading, paragraphs(text))
            for index, (heading, text) in enumerate(own.get("text", {}).items(), 1)
        ]
        sections = [
            Section("summary", "Summary", summary),
            Section("introduction", "Introduction", introduction),
            *written,
            *(Section(topic, heading, topics[topic]) for topic, heading in headings.items()),
            Section("references", "References", self._references(own.get("references", []))),
            Section("reproduce", "Reproducing these results", list(_reproduction(self.cube))),
        ]
        for section in sections:
            section.blocks[:] = [typeset(block, self.symbols) for block in section.blocks]
        return Document(self.cube.attrs["title"], sections, own.get("authors", []))

    def _summary(self, introduction: list[Block], topics: dict[Topic, list[Block]]) -> list[Block]:
        """The answer with all that limits it, and then what else fits. That is taken from its own section."""
        answer = topics["answer"]
        summary: list[Block] = [Paragraph(self.headline, "headline")] if self.headline else []
        if self.untrusted:
            title = f"{sum(self.untrusted.values()):,} of {self.counts.total():,} results cannot be trusted."
            reasons = [
                f"{n:,} {code.name.lower()}: {EXPLANATIONS[code]}" for code, n in self.untrusted.items()
            ]
            summary.append(Points(title, reasons, style="warning"))
        if self.failures:
            title = "This report is incomplete. The cube is not affected."
            summary.append(Points(title, self.failures, style="warning"))
        summary += [block for block in answer if isinstance(block, Points)]
        answer[:] = [block for block in answer if not isinstance(block, Points)]
        summary.append(Facts(list(self._facts())))

        def take(source: list[Block], *blocks: Block) -> bool:
            if (
                sum(map(_lines, (*summary, *blocks)))
                > _SUMMARY_LINES - len(self.cube.attrs["title"]) // 45 * 2
            ):
                return False
            summary.extend(blocks)
            source[:] = [block for block in source if not any(block is taken for taken in blocks)]
            return True

        if self.notes:
            answer.insert(0, Points("Notes", self.notes, style="notes"))
            take(answer, answer[0])
        take(introduction, *introduction)
        for table in [block for block in answer if isinstance(block, Grid)][:3]:
            if not take(answer, table):
                break
        source = answer if any(isinstance(block, Illustration) for block in answer) else topics["results"]
        for picture in [block for block in source if isinstance(block, Illustration)][:3]:
            if take(source, picture):
                break
        return summary

    def _facts(self) -> Iterator[tuple[str, str]]:
        about = (self.model.__doc__ or "").strip().partition("\n")[0].rstrip(".")
        yield "Model", f"{about} ('{self.cube.attrs['model']}')".strip()
        trust = f"{sum(self.untrusted.values()):,} untrusted"
        yield "Grid", f"{self.cells:,} {'cell' if self.cells == 1 else 'cells'}, {trust}"
        if period := self.study.get("report", {}).get("reference_period") or reference_period(self.cube):
            yield "Reference period of β", period

    def _references(self, own: list[str]) -> list[Block]:
        texts = [self.headline or ""]
        for exhibit in self.exhibits:
            texts += [exhibit.title, exhibit.caption, *getattr(exhibit, "points", ())]
            texts += map(str, getattr(exhibit, "columns", ()))
        given = (
            block.points
            for topic, block in self.blocks
            if topic == "references" and isinstance(block, Points)
        )
        works = in_full(own, [*(work for some in given for work in some), *cited_in(texts)])
        return [Points("", works, style="numbered")] if works else []


def _idle_names(cube: xr.Dataset) -> Iterator[str]:
    study = resolved_study(cube)
    if not (own := study.pop("report", {}).get("names")):
        return
    known = set(re.findall(r"\w+", json.dumps(study, ensure_ascii=False)))
    known |= {parameter.name for parameter in model_class(cube.attrs["model"]).parameters}
    for name, coordinate in cube.coords.items():
        labels = map(str, coordinate.values.ravel().tolist())
        known |= {str(name), coordinate.attrs.get("column"), *map(owner, labels)}
    for name in own:
        if name not in known:
            yield f"report.names has '{name}', which names nothing in this study."


def block_of(exhibit: Exhibit, cube: xr.Dataset, draw: Draw = Image) -> Block:
    if isinstance(exhibit, Picture):
        image = draw(exhibit, cube)
        return Illustration(
            exhibit.title, " ".join([exhibit.caption, *image.remarks]).strip(), exhibit.name, image
        )
    if isinstance(exhibit, Table):
        return Grid.of(exhibit)
    if isinstance(exhibit, Formulas):
        symbols = {name: own["symbol"] for name, own in declared_labels(cube).items() if "symbol" in own}
        lines = [(equation(one.left, one.right, symbols), one.remark) for one in exhibit.equations]
        return Equations(exhibit.title, exhibit.caption, lines)
    points = list(exhibit.points) if isinstance(exhibit, Text) else []
    return Points(exhibit.title, points, exhibit.caption, "warning" if exhibit.topic == "answer" else "plain")


def reference_period(cube: xr.Dataset) -> str | None:
    """As far as the study shows it. None for a cube with no β."""
    if not any("beta" in str(name).split("_") for name in cube.data_vars):
        return None
    study = resolved_study(cube)
    if time := study.get("time"):
        years = _amount(cube, time["years"], "years")
        return f"One year for the annual β, and up to {years} for the cumulative β."
    variables: dict[str, Any] = study.get("variables", {})
    repeated = {name: own["max_of"] for name, own in variables.items() if "max_of" in own}
    labels = declared_labels(cube)
    behind = {word for count in repeated.values() for word in re.findall(r"[^\W\d]\w*", str(count))}
    life = behind.pop() if len(behind) == 1 else ""
    if life in repeated.values() and labels.get(life, {}).get("units") in ("year", "years"):
        return f"The {labels[life].get('long_name', in_words(life))}: {_amount(cube, life, 'years')}."
    if repeated:
        loads = (
            f"{symbol_of(name, labels)} is the largest of n repetitions, with n = {_amount(cube, count)}"
            for name, count in repeated.items()
        )
        return f"The period that the loads' repetitions span: {'; '.join(loads)}."
    for name in () if variables else ("life", "service_life"):
        if values_of(cube, name) != [None] and name not in unused_parameters(cube):
            return f"The service life: {_amount(cube, name, 'years')}."
    return (
        "The study states none. β holds for the period that the loads' statistics describe, and compares "
        "only with a target for that period."
    )


def _amount(cube: xr.Dataset, given: Any, units: str = "") -> str:
    """A number, or the values of a parameter, or else the expression."""
    values = values_of(cube, given) if isinstance(given, str) else [given]
    if not all(isinstance(value, int | float) for value in values):
        return str(values[0] or given)
    if isinstance(given, str) and (coordinate := coordinate_of(cube, given)) is not None:
        units = units or units_of(coordinate)
    words = [number(float(value), 6) for value in sorted(values)]
    text = f"{words[0]} to {words[-1]}" if len(words) > 6 else listed(words, "or")
    return f"{text} {units}".strip()


def _lines(block: Block) -> float:
    def of(text: str, letters: int = _LETTERS) -> int:
        return math.ceil(len(text) / letters)

    match block:
        case Paragraph(text, style):
            return 1.2 * of(text, 78) + 1.5 if style == "headline" else of(text) + 0.5
        case Points(title, points, caption):
            return of(title) + sum(of(point, 88) + 0.2 for point in points) + of(caption) + 1.5
        case Facts(rows):
            return sum(of(value, 70) + 0.2 for _, value in rows) + 1
        case Grid(title, caption, _, rows):
            return of(title) + of(caption) + len(list(block.on_paper())) * (1.25 * len(rows) + 4)
        case Illustration(title, caption, _, image):
            return 6 * image.printed_width * image.height / image.width + of(title + caption) + 1.5
    return math.inf


def _reproduction(cube: xr.Dataset) -> Iterator[Block]:
    hashes, file = json.loads(cube.attrs["input_hashes"]), shlex.quote(f"{cube.attrs['name']}.yaml")
    yield from (Paragraph("Study file", "heading"), Paragraph(cube.attrs["study_text"], "code"))
    yield Paragraph("Input files", "heading")
    if hashes:
        yield Paragraph("Each with its SHA-256:")
        yield Paragraph("\n".join(f"{path}\n  {digest}" for path, digest in hashes.items()), "code")
    else:
        yield Paragraph("The study reads no other file.")
    versions = ", ".join(
        f"{name}\N{NO-BREAK SPACE}{one}" for name, one in json.loads(cube.attrs["versions"]).items()
    )
    yield from (Paragraph("Versions", "heading"), Paragraph(f"{versions}. The seed is {cube.attrs['seed']}."))
    yield Paragraph("Command", "heading")
    if any(path.startswith("<memory>") for path in hashes):
        yield Paragraph(
            "The inputs marked <memory> were Python objects. Pass them to relcore.evaluate again."
        )
        return
    yield Paragraph(
        f"Save the study as {file}{', with its input files at the paths above,' * bool(hashes)} and run:"
    )
    yield Paragraph(f"relcore run {file}", "code")
    yield Paragraph("Or start from the study's cube, which warns if inputs or versions differ:")
    yield Paragraph("relcore rerun cube.zarr" + " --inputs STUDY_FOLDER" * bool(hashes), "code")
