"""The chance that a life fails in a year, given its point: drawn, or integrated over one variable."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from relcore.arrays import Floats, Mask
from relcore.reliability.life.pivot_table import PROBES, PivotTable, tabulated
from relcore.reliability.life.problem import Life
from relcore.reliability.problem import row_batches
from relcore.reliability.random_numbers import Stream, fill_with_normals, generator
from relcore.reliability.systems import System

_AT_ONCE = 1 << 17


@dataclass(frozen=True)
class Years:
    """Some years of n lives, as arrays (years, n). The chances are NaN where g is."""

    span: slice
    alone: Floats
    """The chance of failing in the year, under the loads that the point itself holds."""
    fails: Floats
    """The same, given no failure before."""
    ends: Floats
    """That again under loads from their own distribution, which decides whether the life goes on."""
    margin: Floats | None = None
    """g, if nothing is renewed."""


class Drawn:
    """Each year's loads are drawn, which assumes nothing of g."""

    def __init__(self, life: Life, cell: int) -> None:
        self.life, self.rows, self.survived = life, life.rows_of(cell), int(life.survived[cell])
        self.sampled: Mask = np.ones(life.dimension, bool)

    def years(self, u: Floats, draw: tuple[int, int], last: int) -> Iterator[Years]:
        """Of lives at points (d, n), up to the year `last`. No span holds both survived and later years.

        `draw` is the seed and the number of the random loads.
        """
        for span, system, versions in self._spans(u, draw, last):
            margins = [
                system.combine(
                    {key: self.life.margins(key, self.rows[span], u.shape[1], x)[0] for key in system.leaves}
                )
                for x in versions
            ]
            failed = [_failed(g) for g in margins]
            yield Years(span, failed[-1], failed[-1], failed[0], None if self.life.renewed else margins[0])

    def _spans(
        self, u: Floats, draw: tuple[int, int], last: int
    ) -> Iterator[tuple[slice, System, list[list[Floats]]]]:
        """Each with the system that fails in it, and x: with loads drawn anew, and then the points' own.

        There is only the first in years that were survived, and only the second if no load is drawn.
        """
        life, points = self.life, list(u[:, None])
        sampled = np.flatnonzero(self.sampled).tolist()
        drawn = [position for position in life.renewed if position in sampled]
        random = generator(draw[0], Stream.MONTE_CARLO, draw[1]) if drawn else None
        own = dict(enumerate(points)) | life.physical(self.rows[:1], points, sampled)
        for start, stop, system in ((0, self.survived, life.damage), (self.survived, last, life.failure)):
            for batch in row_batches(stop - start, u.shape[1], _AT_ONCE):
                span, history = slice(start + batch.start, min(start + batch.stop, stop)), list(points)
                if life.drifting:
                    own |= life.physical(self.rows[span], points, set(life.drifting).intersection(sampled))
                for position in drawn:
                    history[position] = np.empty((span.stop - span.start, u.shape[1]))
                    fill_with_normals(random, history[position].reshape(-1))  # type: ignore[arg-type]
                versions = [own | life.physical(self.rows[span], history, drawn)] if drawn else []
                versions += [own] if not drawn or span.start >= self.survived else []
                yield span, system, [list(x.values()) for x in versions]


class Integrated(Drawn):
    """Each g is linear in an effect of the `pivot`, so two values of g give the effects that are safe."""

    def __init__(self, life: Life, cell: int, pivot: int, probes: Floats, table: PivotTable) -> None:
        """`probes` (2, years or 1, 1) are the pivot's values at which g is wanted."""
        super().__init__(life, cell)
        self.pivot, self.probes, self.table, self.sampled[pivot] = pivot, probes, table, False

    def years(self, u: Floats, draw: tuple[int, int], last: int) -> Iterator[Years]:
        life, lasts = self.life, not self.life.renewed
        worst = np.zeros((2, u.shape[1] * lasts))
        for span, system, versions in self._spans(u, draw, last):
            found = []
            for x in versions:
                x[self.pivot], second = self.probes if self.probes.shape[1] == 1 else self.probes[:, span]
                lines = {
                    key: life.margins(key, self.rows[span], u.shape[1], x, self.pivot, second)
                    for key in system.leaves
                }
                found.append(self.table.chances(span, list(lines.values()), worst))
            at_median = system.combine({key: line[0] for key, line in lines.items()}) if lasts else None
            yield Years(span, *found[-1], found[0][1], at_median)


def yearly_chances(life: Life, cell: int, influence: Floats | None = None) -> Drawn:
    """For a series system, integrated over the pivot of most `influence` (d,) that can be tabulated."""
    pivots, rows = list(life.pivots) if _is_series(life.failure) else [], life.rows_of(cell)
    for pivot in pivots if influence is None else sorted(pivots, key=lambda one: -influence[one]):
        values = life.at_nodes(pivot, rows)
        if table := tabulated(life.pivots[pivot](rows, values)):
            return Integrated(life, cell, pivot, values.T[PROBES, :, None], table)
    return Drawn(life, cell)


def _is_series(system: System) -> bool:
    return system.k == 1 and all(_is_series(one) for one in system.members if isinstance(one, System))


def _failed(g: Floats) -> Floats:
    failed = (g <= 0).astype(float)
    failed[np.isnan(g)] = np.nan
    return failed
