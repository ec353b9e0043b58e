"""Pictures to image files."""

import html
import io
import re
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import matplotlib.style
import xarray as xr
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import Bbox

from relcore.exhibits.names import subscripted
from relcore.exhibits.presentation import Drawing, HeatMap, Picture, Plot
from relcore.report.clouds import cloud_of, draw_cloud
from relcore.report.curves import draw_curves
from relcore.report.heat_maps import draw_heat_map
from relcore.report.style import STYLE, lower_subscripts, part_crowded_ticks, use_plain_ticks
from relcore.report.views import view_of

_DPI = 180
_LIGHT_BYTES = 150_000


@contextmanager
def _styled() -> Iterator[None]:
    with matplotlib.style.context(["default", STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")  # The SVG still has the letter.
        yield


class Image:
    """A picture, drawn once. A document takes it without a heading, since it has a caption there."""

    def __init__(self, picture: Picture, cube: xr.Dataset) -> None:
        self._picture = picture
        with _styled():
            self._figure, self.remarks = draw_picture(picture, cube)
        self.width, self.height = map(float, self._figure.get_size_inches())
        self.svg = self._bytes("svg")

    @property
    def printed_width(self) -> float:
        """In inches. All figures shrink alike, so that their text has one size, and further only to fit."""
        return min(0.83 * self.width, 6.68, 8.3 * self.width / self.height)

    @cached_property
    def png(self) -> bytes:
        return self._bytes("png")

    @property
    def compact(self) -> tuple[str, bytes]:
        """The format and content: SVG, which prints sharply, unless it is large and the PNG is smaller."""
        is_heavy = len(self.svg) > _LIGHT_BYTES and len(self.png) < len(self.svg)
        return ("png", self.png) if is_heavy else ("svg", self.svg)

    @cached_property
    def files(self) -> dict[str, bytes]:
        """`<name>.png` and `<name>.svg`, with the title and the remarks above."""
        own = len(self._figure.texts)
        with _styled():
            bounds = _add_heading(self._figure, self._picture.title, " ".join(self.remarks))
        heading = self._figure.texts[own:]
        return {
            f"{self._picture.name}.png": self._bytes("png", bounds),
            f"{self._picture.name}.svg": _with_heading(self.svg, heading, self.height, bounds),
        }

    def save(self, folder: Path) -> None:
        for name, content in self.files.items():
            (folder / name).write_bytes(content)

    def __getstate__(self) -> dict[str, Any]:
        """A copy holds the formats that have been asked for, and can draw no other."""
        return {name: value for name, value in vars(self).items() if name[0] != "_"}

    def _bytes(self, suffix: str, bounds: Bbox | None = None) -> bytes:
        stream = io.BytesIO()
        options: Any = (
            {"metadata": {"Date": None}} if suffix == "svg" else {"pil_kwargs": {"compress_level": 2}}
        )
        with _styled():
            self._figure.savefig(stream, format=suffix, bbox_inches=bounds, **options)
        return stream.getvalue()


def titled_figure(picture: Picture, cube: xr.Dataset) -> Figure:
    """For a notebook, which shows it as a cell's value. The heading lies within the figure's own area."""
    with _styled():
        figure, remarks = draw_picture(picture, cube, _ShownFigure)
        lines = [line for text in (picture.title, " ".join(remarks)) for line in textwrap.wrap(text, 90)]
        figure.set_figheight(figure.get_figheight() + 0.17 * len(lines))
        figure.suptitle("\n".join(lines), size=9)
        figure.set_layout_engine("constrained")
    return figure


class _ShownFigure(Figure):
    def _repr_png_(self) -> bytes:
        """Without pyplot, a notebook would not know how to show it."""
        stream = io.BytesIO()
        with _styled():
            self.savefig(stream, format="png", dpi=110)
        return stream.getvalue()


def draw_picture(picture: Picture, cube: xr.Dataset, kind: type[Figure] = Figure) -> tuple[Figure, list[str]]:
    """The figure with its layout fixed, so that saving it lays nothing out again, and its remarks."""
    figure = kind(dpi=_DPI, layout="constrained")
    FigureCanvasAgg(figure)
    remarks = []
    if isinstance(picture, Drawing):
        figure.set_size_inches(picture.size)
        picture.draw(figure)
    elif isinstance(picture, Plot) and (cloud := cloud_of(picture, cube)):
        remarks = cloud.remarks
        draw_cloud(figure, picture, cloud)
    elif isinstance(picture, Plot):
        view = view_of(picture, cube)
        remarks = view.remarks
        is_map = isinstance(picture, HeatMap) and view.second
        (draw_heat_map if is_map else draw_curves)(figure, picture, view)
    use_plain_ticks(figure)
    if "study" in cube.attrs:
        lower_subscripts(figure, subscripted(cube))
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        if part_crowded_ticks(figure):
            engine.execute(figure)
    figure.set_layout_engine(None)
    return figure, remarks


def _add_heading(figure: Figure, title: str, remark: str) -> Bbox:
    """Write above the figure's own area, where nothing can collide. Gives the bounds of both, in inches."""
    width, height = figure.get_size_inches()
    top = height + 0.02
    for text, size, weight in ((remark, 8, "normal"), (title, 10, "bold")):
        letters = int((width - 0.2) * 72 / (size * (0.66 if weight == "bold" else 0.57)))
        printable = "".join(letter if letter.isprintable() else " " for letter in text)
        for line in reversed(textwrap.wrap(printable, max(letters, 10))):
            figure.text(0.08 / width, (top + 0.04) / height, line, size=size, weight=weight, color="#222222")
            top += size * 1.4 / 72
    return Bbox.from_extents(0, 0, width, top + 0.06)


def _with_heading(svg: bytes, lines: list[Text], height: float, bounds: Bbox) -> bytes:
    """The SVG moved down, under these lines. Drawing it again would take a fifth of a report's time."""
    wide, high = 72 * bounds.width, 72 * bounds.height
    families = ", ".join(map(repr, [*STYLE["font.sans-serif"], *STYLE["font.family"][1:]]))
    heading = f'<rect width="{wide:g}" height="{high:g}" style="fill: #ffffff"/>\n'
    for line in reversed(lines):
        x, y = line.get_position()
        font = f"font-weight: {line.get_fontweight()}; font-size: {line.get_fontsize():g}px"
        heading += (
            f' <text style="{font}; font-family: {families}, sans-serif; fill: {line.get_color()}" '
            f'x="{x * wide:g}" y="{high - y * height * 72:g}">{html.escape(line.get_text(), False)}</text>\n'
        )
    size = f'height="{high:g}pt" viewBox="0 0 {wide:g} {high:g}"'
    head, body = svg.decode().split('<g id="figure_1"', 1)
    head = re.sub(r'height="[^"]*" viewBox="[^"]*"', size, head, count=1)
    return f'{head}{heading} <g id="figure_1" transform="translate(0 {high - height * 72:g})"{body}'.encode()
