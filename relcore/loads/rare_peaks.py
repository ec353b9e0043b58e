"""How often traffic causes each load effect, far beyond what a plain simulation would see.

Meetings, platoons and heavy lorries are sampled on purpose. Vehicles stand on a fine lattice, and traffic is
drawn with its probability multiplied by exp(θ·E − ψ), where E is the load effect at one moment. A lane is a
renewal process, so a recursion along it gives both ψ and exact draws. A ladder of θ leads from ordinary
traffic to the rarest that matters, and no kind of event has to be named.

In sparse traffic that ladder leaps from no lorry to several heavy ones, and passes over both light meetings
and the heaviest lone lorries. Further rungs therefore have the factor exp(θ·E − μ·N − ψ). N counts the
vehicles that cause an effect, and the toll μ, of either sign, holds each lane to about one vehicle or two.

A *peak* is the largest effect within a *window* to either side: the travel in which the longest vehicle
crosses the line. If q is the sum of all rungs' factors, a peak drawn near the chosen moment stands for
1/∫q dt peaks a metre, with the integral over the peak's own windows. Peaks are a window apart at least, so
high ones come as a Poisson process.
"""

import math
from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numba import njit

from relcore.arrays import Floats, Ints
from relcore.loads.lattice import Lattice, lattice_of
from relcore.loads.road_traffic import Flow, Lane
from relcore.mechanics.influence import InfluenceLine

BATCHES = 8
_DRAWS = 40 * BATCHES
_MOST_RUNGS = 80
_LEVELS = 4096
_TOLLED = np.r_[0.0, 1.0, 2.0, np.geomspace(3, 600, 25)]
"""The θ of the rungs for one vehicle a lane, times the largest effect of one vehicle."""


class Peaks(NamedTuple):
    """A weighted sample of peaks, in `BATCHES` independent batches."""

    heights: Floats
    rates: Floats
    """The peaks in a metre of travel that each stands for."""
    batches: Ints
    reach: float
    """The mean effect on the first ladder's last rung. Little is known of the peaks above it."""


class _Tilt(NamedTuple):
    """A lane under one θ. Each array holds E[exp(θ·effect)] of some vehicles, by place on the lattice."""

    from_front: Floats
    """Of a vehicle with its first axle here, and of all behind it."""
    from_rear: Floats
    """Of all behind a vehicle that has its last axle here."""
    by_vehicle: Floats
    """`from_front` as a running sum over the kinds of vehicle, (places, vehicles)."""
    total: float


class _Rung(NamedTuple):
    """`effects` and `counts` are histories of E and N, (draws, steps), centred on the chosen moment."""

    theta: float
    toll: float
    psi: float
    effects: Floats
    counts: Ints

    @property
    def now(self) -> Floats:
        return self.effects[:, self.effects.shape[1] // 2].astype(float)

    @property
    def occupancy(self) -> float:
        return float(self.counts[:, self.counts.shape[1] // 2].mean())

    @property
    def rarity(self) -> float:
        """The mean logarithm of the factor: about −ln of the probability of what is drawn."""
        return self.theta * self.now.mean() - self.toll * self.occupancy - self.psi


def sampled_peaks(
    flow: Flow, lanes: Sequence[Lane], line: InfluenceLine, travel: float, seed: Sequence[int]
) -> Peaks:
    """The peaks of the load effect, up to those that come less than once in `travel` m."""
    lattice = lattice_of(flow, line)
    draw = partial(_rung, np.random.default_rng(seed), lattice, lanes, flow.weight_cov)
    window, effects = lattice.effects.shape[1], max(lane.share for lane in lanes) * lattice.effects[0]
    largest, rarest = effects.max(), math.log(travel / (window * lattice.step))
    rungs: list[_Rung] = []
    theta = 0.0
    while len(rungs) < _MOST_RUNGS and (rung := draw(theta, 0.0)):
        rungs.append(rung)
        if rung.rarity > rarest:
            break
        # Neighbouring rungs must overlap, also where a further lorry is about to join the event.
        theta += min(1 / max(rung.now.std(), 1e-9 * largest), max(1 / largest, theta / 4))
    reach = rungs[-1].now.mean()
    if flow.headway > window * lattice.step:
        even_toll = partial(_even_toll, flow, lattice, effects)
        for rung in list(rungs):
            # ψ falls with the toll by the count, so at this toll a lane is as likely to hold one as these.
            further, most = rung.occupancy / len(lanes) - 1, even_toll(rung.theta)
            toll = (rung.psi / len(lanes) - most) / further if further > 0.5 else 0.0
            if 1 < toll < most and (between := draw(rung.theta, toll)):
                rungs.append(between)
        for theta in _TOLLED / largest:
            if abs(toll := even_toll(theta)) > 1 and (rung := draw(theta, toll)):
                rungs.append(rung)
                if rung.rarity > rarest:
                    break
    return Peaks(*_weighted_peaks(rungs, window, lattice.step), float(reach))


def _even_toll(flow: Flow, lattice: Lattice, effects: Floats, theta: float) -> float:
    """The toll at which a lane is as likely to hold one vehicle as none."""
    powers = theta * effects + (flow.weight_cov * theta * effects) ** 2 / 2
    top = powers.max()
    return top + math.log(
        np.sum(lattice.shares * np.exp(powers - top)) * lattice.step / flow.headway + 1e-300
    )


def _rung(
    rng: np.random.Generator, lattice: Lattice, lanes: Sequence[Lane], cov: float, theta: float, toll: float
) -> _Rung | None:
    """None if the factors are beyond the range of floating point."""
    shape, psi = (_DRAWS, 4 * lattice.effects.shape[1] + 1), 0.0
    histories, counts = np.zeros(shape, np.float32), np.zeros(shape, np.int16)
    for lane, alike in Counter(lanes).items():
        effects = lane.share * lattice.effects[int(lane.oncoming)]
        tilt = _tilted(lattice, effects, theta, toll, cov)
        if not 0 < tilt.total < math.inf:
            return None
        psi += alike * math.log(tilt.total)
        for _ in range(alike):
            _add_lane(rng, histories, counts, lattice, tilt, effects.T.astype(np.float32, "C"), theta, cov)
    return _Rung(theta, toll, psi, histories, counts)


def _weighted_peaks(rungs: Sequence[_Rung], window: int, step: float) -> tuple[Floats, Floats, Ints]:
    low, high = min(rung.effects.min() for rung in rungs), max(rung.effects.max() for rung in rungs)
    levels = np.linspace(float(low), 1.001 * float(high), _LEVELS)
    most = max(rung.counts.max() for rung in rungs) if any(rung.toll for rung in rungs) else 0
    counts = np.arange(most + 1)[:, None]
    mixture = np.zeros((counts.size, _LEVELS))
    for rung in rungs:
        mixture += np.exp(np.minimum(rung.theta * levels - rung.toll * counts - rung.psi, 600))
    found = [_peaks(rung.effects, rung.counts, window, levels, mixture) for rung in rungs]
    rows, heights, exposures = np.concatenate(found).T
    return heights, 1 / (exposures * step * _DRAWS), rows.astype(int) % BATCHES


@njit(cache=True, nogil=True, fastmath={"reassoc", "contract"})
def _tilted(lattice: Lattice, effects: Floats, theta: float, toll: float, weight_cov: float) -> _Tilt:
    """Places count from the rear. The line, with `effects` (places, vehicles), starts two windows in."""
    places, (window, vehicles) = lattice.gaps.size, effects.shape
    from_front, from_rear, by_vehicle = np.ones(places), np.ones(places), np.empty((places, vehicles))
    gaps_reversed = lattice.gaps[::-1].copy()
    for place in range(places):
        on_line = 2 * window <= place < 3 * window
        if place > 2 * window:
            total = lattice.longer_gaps[place]
            chances = gaps_reversed[places - 1 - place :]
            for front in range(place):
                total += chances[front] * from_front[front]
            from_rear[place] = total
        total = 0.0
        for vehicle in range(vehicles):
            rear, spill = max(place - lattice.wheelbases[vehicle], 1), lattice.spills[vehicle]
            term = lattice.shares[vehicle] * ((1 - spill) * from_rear[rear] + spill * from_rear[rear - 1])
            if on_line and effects[place - 2 * window, vehicle]:
                power = theta * effects[place - 2 * window, vehicle]
                term *= math.exp(power + (weight_cov * power) ** 2 / 2 - toll)
            total += term
            by_vehicle[place, vehicle] = total
        from_front[place] = total
    # numba has one `sum` for all kernels, which would keep this one's freedom to reorder if it came first.
    occupied = total = 0.0
    for place in range(places):
        occupied += lattice.leaders[place]
        total += lattice.leaders[place] * from_front[places - 1 - place]
    return _Tilt(from_front, from_rear, by_vehicle, max(1 - occupied, 0.0) + total)


@njit(cache=True, nogil=True)
def _add_lane(
    rng: np.random.Generator,
    histories: Floats,
    counts: Ints,
    lattice: Lattice,
    tilt: _Tilt,
    crossings: Floats,
    theta: float,
    weight_cov: float,
) -> None:
    """Add one tilted lane to each history. `crossings` are the vehicles' effects, (vehicles, steps)."""
    window = crossings.shape[1]
    for row in range(len(histories)):
        place = _next_front(rng.random() * tilt.total, lattice.gaps.size - 1, lattice.leaders, tilt)
        while place >= 0:
            sums = tilt.by_vehicle[place]
            vehicle = np.searchsorted(sums, rng.random() * sums[-1])
            entry = 4 * window - place
            _add_crossing(rng, histories[row], counts[row], crossings[vehicle], entry, theta, weight_cov)
            rear, spill = max(place - lattice.wheelbases[vehicle], 1), lattice.spills[vehicle]
            short, long = (1 - spill) * tilt.from_rear[rear], spill * tilt.from_rear[rear - 1]
            rear -= int(rng.random() * (short + long) < long)
            place = _next_front(rng.random() * tilt.from_rear[rear], rear, lattice.gaps, tilt)


@njit(cache=True, nogil=True)
def _add_crossing(
    rng: np.random.Generator,
    history: Floats,
    count: Ints,
    crossing: Floats,
    entry: int,
    theta: float,
    weight_cov: float,
) -> None:
    """Add a vehicle that enters at step `entry`. The tilt shifts the normal factor on its weights."""
    factor, middle = 1 + weight_cov * rng.standard_normal(), history.size // 2 - entry
    if 0 <= middle < crossing.size:
        factor += weight_cov**2 * theta * crossing[middle]
    first, stop = max(-entry, 0), min(crossing.size, history.size - entry)
    stretch, part = history[entry + first : entry + stop], crossing[first:stop]
    tally = count[entry + first : entry + stop]
    for step in range(stop - first):
        stretch[step] += factor * part[step]
        tally[step] += part[step] != 0


@njit(cache=True, nogil=True)
def _next_front(chance: float, start: int, distances: Floats, tilt: _Tilt) -> int:
    """The place of the next vehicle behind `start`, or −1 if it is beyond the lattice."""
    for distance in range(start + 1):
        chance -= distances[distance] * tilt.from_front[start - distance]
        if chance < 0:
            return start - distance
    return -1


@njit(cache=True, nogil=True)
def _peaks(histories: Floats, counts: Ints, window: int, levels: Floats, mixture: Floats) -> Floats:
    """Each peak within a window of a history's middle, as (its row, its height, Σq over its windows).

    `mixture` is q by count and level. It has one row if no rung has a toll.
    """
    found = np.empty((2 * len(histories), 3))
    size, per_level = 0, 1 / (levels[1] - levels[0])
    for row, history in enumerate(histories):
        for start, stop in ((window, 2 * window), (2 * window, 3 * window + 1)):
            top = start + history[start:stop].argmax()
            if history[top] > 0 and history[top - window : top + window + 1].argmax() == window:
                exposure = 0.0
                for step in range(top - window, top + window + 1):
                    level = int((history[step] - levels[0]) * per_level + 0.5)
                    exposure += mixture[min(counts[row, step], len(mixture) - 1), level]
                found[size] = float(row), np.float64(history[top]), exposure
                size += 1
    return found[:size]
