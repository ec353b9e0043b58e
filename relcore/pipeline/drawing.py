"""A report by two processes. One writes it, and the other draws pictures from the last until they meet."""

import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import xarray as xr

from relcore.cube.store import open_cube
from relcore.execution.cache import BlockCache
from relcore.exhibits.presentation import Picture
from relcore.report.description import Report
from relcore.report.figures import Image
from relcore.report.fonts import advice_on_fonts
from relcore.report.page import write_report

# The leader then draws the picture itself, since the other process may have died over it.
_LONGEST_WAIT_SECONDS = 10


def draw(cube: Path, folder: Path, documents: Sequence[str], leads: bool) -> str:
    """Gives advice on missing fonts, if it leads. The leader can do without the other."""
    images = _Images(folder / "drawn", with_png="docx" in documents)
    if leads:
        write_report(cube, folder, documents, images.take)
        return advice_on_fonts(folder / "figures")
    if not (folder / "figures").exists():
        with suppress(Exception):  # The leader meets the same fault, and reports it.
            images.draw_from_the_last(Report(open_cube(cube), draw=None))
    return ""


class _Images:
    """An empty file marks each picture that the leader has reached, and the one that the other is at."""

    def __init__(self, folder: Path, with_png: bool) -> None:
        folder.mkdir(exist_ok=True)
        self._folder, self._drawn, self._with_png = folder, BlockCache(folder), with_png

    def take(self, picture: Picture, cube: xr.Dataset) -> Image:
        (self._folder / picture.name).touch()
        deadline = time.monotonic() + _LONGEST_WAIT_SECONDS
        while (self._folder / f"{picture.name}.begun").exists() and time.monotonic() < deadline:
            time.sleep(0.01)
        with suppress(KeyError):
            return self._drawn[picture.name]
        image = Image(picture, cube)
        with suppress(Exception):  # The report notes the fault when it asks for that format.
            self._render(image)
        return image

    def draw_from_the_last(self, report: Report) -> None:
        for picture in (one for one in reversed(report.exhibits) if isinstance(one, Picture)):
            if (self._folder / picture.name).exists():
                return
            (begun := self._folder / f"{picture.name}.begun").touch()
            try:
                self._render(image := Image(picture, report.cube))
                self._drawn[picture.name] = image
            finally:
                begun.unlink()

    def _render(self, image: Image) -> None:
        """The image keeps each format that it is asked for."""
        _ = image.compact, self._with_png and image.png, image.files
