"""Outputs for each member of a set, such as trains or records. A lone member makes no dimension."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from relcore.analysis.model import Output, Part
from relcore.study.cells import Cells


def for_each(dims: tuple[str, ...], part: Part, shared: Sequence[Output] = ()) -> Part:
    """A part whose arrays have the members second, along `dims`. The `shared` outputs are of the set."""

    def compute(cells: Cells) -> Mapping[str, Any]:
        values = part.compute(cells)
        return values if dims else {name: np.asarray(value)[:, 0] for name, value in values.items()}

    outputs = [replace(output, dims=(*dims, *output.dims)) for output in part.outputs]
    return replace(part, outputs=[*outputs, *shared], compute=compute)
