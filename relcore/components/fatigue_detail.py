"""The parameters that choose a detail's S-N curve and damage rule, and what they select."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from relcore.analysis.checks import names_of
from relcore.arrays import Floats, Ints
from relcore.fatigue.sn_curves import CUTOFF_CYCLES, SNCurve, eurocode_curve
from relcore.study.cells import Cells
from relcore.study.parameters import Parameter
from relcore.study.study import Study

DETAIL_PARAMETERS = (
    Parameter("detail_category", "MPa", "detail category at two million cycles", 71.0, gt=0),
    Parameter(
        "curve",
        "1",
        "S-N curve",
        "one_slope",
        choices=("one_slope", "one_slope_cutoff", "en1993", "en1993_no_cutoff"),
    ),
    Parameter("damage_rule", "1", "damage rule", "miner", choices=("miner", "corten_dolan")),
    Parameter("corten_dolan_ratio", "1", "Corten–Dolan exponent over the curve's slope", 0.85, gt=0),
)
DETAIL_NAMES = names_of(DETAIL_PARAMETERS)


@dataclass(frozen=True)
class Detail:
    """`curve.strength` and `exponent` are arrays over some cells. With no exponent, the rule is Miner's."""

    curve: SNCurve
    exponent: Floats | None


def details(cells: Cells) -> Iterator[tuple[Ints, Detail]]:
    """The positions of the cells that share a kind of curve and a rule, with their detail."""
    for (kind, rule), rows in cells.groups("curve", "damage_rule"):
        category = cells["detail_category"][rows]
        if kind.startswith("en1993"):
            curve = replace(eurocode_curve(category, kind == "en1993"), slope=np.full(rows.size, 3.0))
        else:
            cutoff = CUTOFF_CYCLES if kind == "one_slope_cutoff" else math.inf
            curve = SNCurve(category, cells["slope"][rows], cutoff_cycles=cutoff)
        exponent = cells["corten_dolan_ratio"][rows] * curve.slope if rule == "corten_dolan" else None
        yield rows, Detail(curve, exponent)


def check_detail(study: Study[Any]) -> None:
    if "corten_dolan" not in study.choices("damage_rule"):
        study.refuse_unused(["corten_dolan_ratio"], "it needs 'damage_rule: corten_dolan'")
