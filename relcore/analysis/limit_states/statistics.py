"""The nominal value, mean, bias and scatter of each variable, for the report's table of them."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from relcore.probability.moments import moments
from relcore.probability.predictive import as_fitted
from relcore.study.grid import evenly_spread
from relcore.study.vectors import owner

if TYPE_CHECKING:
    from relcore.analysis.limit_states.model import ReliabilityModel

_MOST_CELLS = 1 << 14


def variable_statistics(model: ReliabilityModel[Any, Any]) -> dict[str, Any]:
    """Each statistic's least and greatest value over the grid, or over evenly spread cells of a large one.

    A statistic that a variable lacks is left out, and so is one whose distribution follows from others.
    """
    study = model.study
    counts = {axis: len(labels) for axis, labels in study.axes.items()}
    while math.prod(counts.values()) > _MOST_CELLS:
        longest = max(counts, key=counts.__getitem__)
        counts[longest] = counts[longest] * 3 // 4
    region: Any = tuple(evenly_spread(len(study.axes[axis]), count) for axis, count in counts.items())
    found = {}
    with np.errstate(all="ignore"):
        cells = model.design(study.cells(list(counts), region))
        nominal = model.nominal_values(cells)
        for name, distribution in model.distributions(cells).items():
            if owner(name) in found or not model.has_one_distribution(name):
                continue
            mean, std = moments(as_fitted(distribution), cells.size if distribution.varying else 1)
            values = {"nominal": nominal.get(name, np.nan), "mean": mean, "std": std, "cov": std / abs(mean)}
            values["bias"] = mean / values["nominal"]
            finite = {key: np.ravel(one)[np.isfinite(np.ravel(one))] for key, one in values.items()}
            found[owner(name)] = {
                key: [_tidy(one.min()), _tidy(one.max())] for key, one in finite.items() if one.size
            }
    return {"cells": cells.size, "variables": found}


def _tidy(value: float) -> float:
    return float(f"{value:.7g}")
