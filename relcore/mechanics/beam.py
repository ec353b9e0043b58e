"""Stiffness analysis of a continuous Euler-Bernoulli beam whose depth may vary.

Each span is one element. Its stiffness is the inverse of its flexibility, integrated along the span by
virtual work, so there is no mesh to refine. Positions run from the left end, in m. Loads are positive
downward, reactions upward, moments where they sag, and shear is the slope of the moment.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from relcore.arrays import Floats, Ints

Support = Literal["pinned", "fixed", "free"]
Side = Literal["left", "right"]

_HELD = {"pinned": (True, False), "fixed": (True, True), "free": (False, False)}
_ROUNDING = 1e-12


def gauss_points(edges: ArrayLike, order: int) -> tuple[Floats, Floats]:
    """Gauss-Legendre positions and weights between rising `edges`, each of shape (intervals, order)."""
    edges = np.asarray(edges, float)
    nodes, weights = np.polynomial.legendre.leggauss(order)
    half = np.diff(edges)[:, None] / 2
    return edges[:-1, None] + half * (1 + nodes), half * weights


class Beam:
    """A beam on rigid supports. One that is unstable or impossible raises a ValueError that gives the cause.

    `supports` has an entry for each end of a span, all pinned by default. `rigidity` is EI, whose scale does
    not change the effects of loads: one number, one for each span, or one at each of `stations`, linear
    between them, where a repeated station marks a step.
    """

    def __init__(
        self,
        spans: ArrayLike,
        rigidity: ArrayLike = 1.0,
        stations: ArrayLike | None = None,
        supports: Sequence[Support] | None = None,
    ) -> None:
        self.spans: Floats = np.atleast_1d(np.asarray(spans, float))
        if self.spans.ndim != 1 or not self.spans.size or not _is_positive(self.spans):
            raise ValueError("a beam needs one span or more, each of a positive length")
        self.nodes: Floats = np.concatenate([[0.0], np.cumsum(self.spans)])
        self.length = float(self.nodes[-1])
        self.supports: tuple[Support, ...] = tuple(
            ["pinned"] * self.nodes.size if supports is None else supports
        )
        check_supports(self.supports, self.spans.size)
        self.redundancy = sum(sum(_HELD[support]) for support in self.supports) - 2
        self.stations, self.rigidity = self._profile(np.asarray(rigidity, float), stations)
        self.breaks = self._breaks()
        self._assemble()

    def locate(self, positions: ArrayLike, side: Side | ArrayLike = "right") -> tuple[Ints, Floats]:
        """The span of each position, and its fraction of that span. `side` decides at a support."""
        x = np.atleast_1d(np.asarray(positions, float))
        slack = _ROUNDING * self.length
        if not np.all(on_beam := (x >= -slack) & (x <= self.length + slack)):
            raise ValueError(
                f"the position {x[~on_beam][0]:g} m is off the beam, which is {self.length:g} m long"
            )
        nudged = x + np.where(np.asarray(side) == "left", -slack, slack)
        span = np.clip(np.searchsorted(self.nodes, nudged) - 1, 0, self.spans.size - 1)
        return span, np.clip((x - self.nodes[span]) / self.spans[span], 0, 1)

    def moments(self, sections: ArrayLike, loads: ArrayLike, side: Side | ArrayLike = "right") -> Floats:
        """The moment at each section from a unit load at each position: (sections, loads), in m.

        `side`, for all sections or for each, matters only at a fixed support between two spans.
        """
        span, at = self.locate(sections, side)
        span, at = span[:, None], at[:, None]
        loaded, fraction = self.locate(loads)
        simple = self.spans[span] * np.minimum(at, fraction) * (1 - np.maximum(at, fraction))
        return self._spread(sections, side) @ self._end_moments(loads) + np.where(span == loaded, simple, 0)

    def shears(self, sections: ArrayLike, loads: ArrayLike, side: Side | ArrayLike = "right") -> Floats:
        """The shear to one `side` of each section from a unit load at each position: (sections, loads)."""
        span, at = self.locate(sections, side)
        loaded, fraction = self.locate(loads)
        ends = self._end_moments(loads)
        from_ends = (ends[2 * span + 1] - ends[2 * span]) / self.spans[span, None]
        # At an end of the beam, the cut is on the side where there is beam.
        to_left = np.where(at < _ROUNDING, False, (np.asarray(side) == "left") | (at > 1 - _ROUNDING))
        passed = fraction <= (at + np.where(to_left, -_ROUNDING, _ROUNDING))[:, None]
        return from_ends + np.where(span[:, None] == loaded, 1 - fraction - passed, 0)

    def reactions(self, loads: ArrayLike) -> Floats:
        """The reaction at each end of a span from a unit load at each position: (spans + 1, loads)."""
        return (self._nodal_loads(loads) - self._compatibility.T @ self._end_moments(loads))[::2]

    def kink_moments(self, sections: ArrayLike, kinks: ArrayLike, side: Side | ArrayLike = "right") -> Floats:
        """The moment at each section from a unit sagging rotation at each kink: (sections, kinks), in EI/m.

        A kink is an imposed rotation, such as a plastic hinge's. `side` serves both lists.
        """
        return self._spread(sections, side) @ self._restraint @ self._spread(kinks, side).T

    def _profile(self, rigidity: Floats, stations: ArrayLike | None) -> tuple[Floats, Floats]:
        if not _is_positive(rigidity):
            raise ValueError("the flexural rigidity must be positive everywhere")
        if stations is None:
            if rigidity.size not in (1, self.spans.size):
                raise ValueError(f"{rigidity.size} rigidities were given for {self.spans.size} spans")
            return np.repeat(self.nodes, 2)[1:-1], np.repeat(np.broadcast_to(rigidity, self.spans.shape), 2)
        x = np.asarray(stations, float)
        if x.ndim != 1 or x.shape != rigidity.shape:
            raise ValueError("each station needs one rigidity")
        slack = 1e-9 * self.length
        if not (np.all(np.diff(x) >= 0) and abs(x[0]) <= slack and abs(x[-1] - self.length) <= slack):
            raise ValueError(f"the stations must rise from 0 to the beam's length, {self.length:g} m")
        return np.clip(x, 0, self.length), rigidity

    def _breaks(self) -> Floats:
        """Positions between which EI changes by a fifth at most, so five Gauss points integrate 1/EI."""
        cuts = [self.stations, self.nodes]
        for index in np.flatnonzero(np.abs(growth := np.diff(np.log(self.rigidity))) > 0.2):
            first, last = self.rigidity[index : index + 2]
            steps = np.geomspace(first, last, int(abs(growth[index]) / 0.2) + 2)
            cuts.append(np.interp((steps - first) / (last - first), [0, 1], self.stations[index : index + 2]))
        return np.unique(np.concatenate(cuts))

    def _assemble(self) -> None:
        """Solve once for the spans' end moments under unit end rotations and unit nodal loads."""
        count = self.spans.size
        stiffness = np.zeros((2 * count, 2 * count))
        self._compatibility = np.zeros((2 * count, 2 * count + 2))
        for span, length in enumerate(self.spans):
            pair = slice(2 * span, 2 * span + 2)
            stiffness[pair, pair] = np.linalg.inv(self._flexibility(span, np.ones(1))[0])
            # Sagging end rotations from the ends' downward deflections and slopes.
            chord = 1 / length
            self._compatibility[pair, 2 * span : 2 * span + 4] = [
                [chord, 1, -chord, 0],
                [-chord, 0, chord, -1],
            ]
        free = ~np.array([_HELD[support] for support in self.supports]).ravel()
        moving = self._compatibility[:, free]
        self._transfer = np.zeros_like(self._compatibility)
        self._transfer[:, free] = np.linalg.solve(moving.T @ stiffness @ moving, moving.T @ stiffness).T
        self._restraint = self._transfer @ self._compatibility.T @ stiffness - stiffness
        if not self.redundancy:  # nothing resists a kink
            self._restraint[:] = 0

    def _flexibility(self, span: int, fractions: Floats) -> Floats:
        """∫ b·bᵀ/EI dx up to each fraction s of the span, with b = (1 − s, s): (fractions, 2, 2)."""
        start, length = self.nodes[span], self.spans[span]
        edges = np.union1d(np.clip((self.breaks - start) / length, 0, 1), np.append(fractions, 0))
        s, weights = gauss_points(edges, 5)
        weights = weights * length / np.interp(start + s * length, self.stations, self.rigidity)
        shape = np.stack([1 - s, s])
        pieces = np.einsum("ipq,jpq,pq->pij", shape, shape, weights)
        integrals = np.cumsum(np.concatenate([np.zeros((1, 2, 2)), pieces]), axis=0)
        return integrals[np.searchsorted(edges, fractions)]

    def _spread(self, sections: ArrayLike, side: Side | ArrayLike) -> Floats:
        """The weights of the spans' end moments in the moment at each section: (sections, 2·spans)."""
        span, at = self.locate(sections, side)
        weights = np.zeros((span.size, 2 * self.spans.size))
        rows = np.arange(span.size)
        weights[rows, 2 * span], weights[rows, 2 * span + 1] = 1 - at, at
        return weights

    def _nodal_loads(self, loads: ArrayLike) -> Floats:
        """What each unit load puts on the nodes if its span is simply supported: (2·nodes, loads)."""
        span, at = self.locate(loads)
        forces = np.zeros((2 * self.nodes.size, span.size))
        columns = np.arange(span.size)
        forces[2 * span, columns], forces[2 * span + 2, columns] = 1 - at, at
        return forces

    def _end_moments(self, loads: ArrayLike) -> Floats:
        """The moments at both ends of every span from each unit load: (2·spans, loads)."""
        loaded, fraction = self.locate(loads)
        rotations = np.zeros((2 * self.spans.size, loaded.size))
        for span in np.unique(loaded):
            here = loaded == span
            at = fraction[here, None]
            integrals = self._flexibility(span, np.append(at, 1))
            before, after = integrals[:-1], integrals[-1] - integrals[:-1]
            simple = self.spans[span] * ((1 - at) * before[:, 1] + at * after[:, 0])
            rotations[2 * span : 2 * span + 2, here] = simple.T
        return self._restraint @ rotations + self._transfer @ self._nodal_loads(loads)


def _is_positive(values: Floats) -> bool:
    return bool(np.all(np.isfinite(values) & (values > 0)))


def check_supports(supports: Sequence[str], spans: int) -> None:
    """Raise a ValueError unless these supports, one at each end of a span, hold a beam up."""
    if len(supports) != spans + 1:
        raise ValueError(f"{spans} span(s) need {spans + 1} supports, not {len(supports)}")
    for support in supports:
        if support not in _HELD:
            raise ValueError(f"a support is pinned, fixed or free, not {support!r}")
    if "fixed" not in supports and supports.count("pinned") < 2:
        raise ValueError("the beam is unstable: it needs a fixed support or two pinned ones")
