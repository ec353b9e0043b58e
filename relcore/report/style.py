"""The look of every figure, and tick labels that need no TeX, so that a user's `$` stays a `$`."""

import math
import re
from collections.abc import Collection
from itertools import pairwise
from typing import Any

import numpy as np
from cycler import cycler
from matplotlib import ticker
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from relcore.exhibits.symbols import with_subscripts
from relcore.report.fonts import fallback_families

# Okabe and Ito's palette, which stays distinct in the common kinds of colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
STYLE: Any = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.axisbelow": True,
    "axes.edgecolor": "#444444",
    "axes.formatter.limits": (-4, 6),
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 9,
    "axes.titley": 1.0,  # A fixed place spares a search at every draw.
    "font.family": ["sans-serif", *fallback_families()],
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "font.size": 9,
    "grid.color": "#E4E4E4",
    "grid.linewidth": 0.6,
    "image.cmap": "viridis",
    "legend.edgecolor": "none",
    "legend.fontsize": 8,
    "legend.title_fontsize": 8,
    "lines.linewidth": 1.5,
    "lines.markersize": 4,
    "svg.fonttype": "none",
    "svg.hashsalt": "relcore",
    "text.parse_math": False,
    "xtick.labelsize": 8,
    "xtick.minor.pad": 5,  # In line with the labels of the longer major ticks.
    "ytick.labelsize": 8,
    "ytick.minor.pad": 5,
}

# Latin, Greek and signs, without $ and the backslash. TeX has no fonts to fall back on for other scripts.
_SAFE_IN_TEX = re.compile(r"[\n -#%-\[\]-\u03ff\u2010-\u22ff]*")
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class _LogLabels(ticker.Formatter):
    """Powers of ten in Unicode, or plain numbers on an axis that stays near 1."""

    def __init__(self, minor: bool) -> None:
        self._minor = minor

    def __call__(self, x: float, pos: int | None = None) -> str:
        assert self.axis is not None
        if x == 0:
            return "0"
        low, high = sorted(self.axis.get_view_interval())
        lead, exponent = f"{abs(x):.3e}".split("e")
        decades = math.log10(high / low) if low > 0 else math.inf
        if self._minor and (decades > 2 or (decades > 0.7 and float(lead) not in (2, 5))):
            return ""
        if low >= 1e-3 and high < 1e5:
            return f"{x:g}"
        factor = "" if float(lead) == 1 else f"{float(lead):g}×"
        return f"{'−' * int(x < 0)}{factor}10{str(int(exponent)).translate(_RAISED)}"


def _every_axis(figure: Figure) -> list[Axis]:
    children = [child for axes in figure.axes for child in axes.child_axes]
    for child in children:
        child.apply_aspect()  # A secondary axis takes its parent's scale here.
    return [axis for axes in (*figure.axes, *children) for axis in (axes.xaxis, axes.yaxis)]


def use_plain_ticks(figure: Figure) -> None:
    """Replace the formatters that write TeX."""
    for axis in _every_axis(figure):
        if isinstance(axis.get_major_formatter(), ticker.LogitFormatter):
            axis.set_major_formatter(ticker.StrMethodFormatter("{x:.12g}"))
            axis.set_minor_locator(ticker.NullLocator())
        if not isinstance(axis.get_major_formatter(), ticker.LogFormatter):
            if isinstance(axis.get_minor_formatter(), ticker.LogFormatter):
                axis.set_minor_formatter(ticker.NullFormatter())
            continue
        axis.set_major_formatter(_LogLabels(minor=False))
        low, high = sorted(axis.get_view_interval())
        if isinstance(axis.get_minor_formatter(), ticker.LogFormatter):
            axis.set_minor_formatter(_LogLabels(minor=True))
        if low > 0 and high > 100 * low:  # Unlabelled ticks are most of the cost of a logarithmic axis.
            axis.set_minor_locator(ticker.NullLocator())


def lower_subscripts(figure: Figure, symbols: Collection[str]) -> None:
    """Only a text that holds a symbol is parsed, and only if TeX could take nothing else in it amiss."""

    def lowered(text: str) -> str:
        pieces = with_subscripts(text, symbols)
        if not _SAFE_IN_TEX.fullmatch(text) or not all(re.fullmatch(r"[\w,]+", one) for one in pieces[1::2]):
            return text
        return "".join(rf"$_\mathregular{{{one}}}$" if n % 2 else one for n, one in enumerate(pieces))

    texts = [text for legend in figure.legends for text in (legend.get_title(), *legend.get_texts())]
    for axes in figure.axes:
        texts += [axes.title, axes.xaxis.label, axes.yaxis.label]
        texts += legend.get_texts() if (legend := axes.get_legend()) else []
        for axis in (axes.xaxis, axes.yaxis):
            if isinstance(locator := axis.get_major_locator(), ticker.FixedLocator):
                names = axis.get_major_formatter().format_ticks(list(locator()))
                if (new := list(map(lowered, names))) != names and not any("$" in one for one in names):
                    axis.set_major_formatter(ticker.FixedFormatter(new))
                    for tick in axis.get_major_ticks():
                        tick.label1.set_parse_math(True)
    for text in texts:
        if (typeset := lowered(text.get_text())) != text.get_text():
            text.set(text=typeset, parse_math=True)


def part_crowded_ticks(figure: Figure) -> bool:
    """Slant, or stand upright, the labels of each x axis where they touch. True if any changed."""
    changed = False
    for axes in figure.axes:
        if axes.name != "rectilinear" or not axes.axison:
            continue
        low, high = sorted(axes.get_xlim())
        labels = [
            label
            for label in axes.get_xticklabels(which="both")
            if label.get_text() and not label.get_rotation() and low <= label.get_position()[0] <= high
        ]
        boxes = sorted((label.get_window_extent() for label in labels), key=lambda box: box.x0)
        if any(right.x0 - left.x1 < figure.dpi / 50 for left, right in pairwise(boxes)):
            pitch = np.diff([box.x0 + box.x1 for box in boxes]).min() / 2
            slant = 40 if pitch > 1.7 * max(box.height for box in boxes) else 90
            axes.tick_params("x", which="both", labelrotation=slant)
            for label in labels if slant < 90 else ():
                label.set(horizontalalignment="right", rotation_mode="anchor")
            changed = True
    return changed
