"""Strength of a bonded prestressed box section in bending and in shear, batched over samples.

Lengths are in m, stresses in MPa, forces in kN and moments in kN·m. `fcu` is the concrete's cube strength,
`prestress` the cables' stress after losses and `cable_area` the steel in one cable, in m². These have one
value for each sample. No partial safety factor is applied.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from relcore.arrays import Floats, Ints
from relcore.mechanics.box_section import BoxSections
from relcore.mechanics.hinges import Mode

STRAND_MODULUS = 195_000.0
ELASTIC_SHARE = 0.8
"""The share of its strength up to which strand is elastic."""
PEAK_SHARE = 0.67
"""The share of its cube strength that concrete reaches in a member."""
_STRAND_SET, _STRAND_RUPTURE = 0.005, 0.035
_CRUSHING, _PEAK_STRAIN = 0.0035, 0.002
_RISE = _PEAK_STRAIN / _CRUSHING
# Division by a constant becomes a product. NaN and infinity keep their meaning.
_RECIPROCALS = {"arcp", "contract"}
_Arrays = tuple[Floats, ...]


class Bending(NamedTuple):
    """Magnitudes with shape (samples, sections, 2): for sagging, then for hogging."""

    moment: Floats
    neutral_axis: Floats
    """Its depth at failure."""
    rotation: Floats
    """The plastic rotation capacity, in radians, of a hinge that is one effective depth long."""


class Shear(NamedTuple):
    """For each sample, the least ratio of strength to shear, and its mode, point and load case."""

    load_factor: Floats
    mode: Ints
    point: Ints
    case: Ints


def bending_strength(
    box: BoxSections, fcu: Floats, fp: Floats, prestress: Floats, cable_area: Floats
) -> Bending:
    """The ultimate moment by strain compatibility, with both layers of cables, and the rotation capacity.

    Concrete rises on a parabola to 0.67·fcu at a strain of 0.002 and crushes at 0.0035 (IS 456). Strand of
    strength `fp` is elastic to 0.8·fp, and reaches fp at a strain of 0.005 + fp/E (BS 8110). With one layer
    and a rectangular compression zone this is Ranganathan and Mistry's (1993) eq. 2, f·A·(d − 0.42·x).

    The rotation capacity is Baker's (0.0035 − 0.002)·d/x, but no more than stretches the strand to 3.5 %.
    """
    shape = (len(fcu), len(box.depth), 2)
    result = Bending(np.zeros(shape), np.zeros(shape), np.zeros(shape))
    geometry = (box.depth, box.web_width, box.flange_width, box.flange_thickness, box.cover, box.cables)
    _bending(_packed(*geometry), _by_sample(len(fcu), fcu, fp, prestress, cable_area), result)
    return result


def shear_load_factor(
    box: BoxSections,
    shears: Floats,
    moments: Floats,
    relieved: Floats,
    loads: Floats,
    fcu: Floats,
    fsy: Floats,
    prestress: Floats,
    cable_area: Floats,
) -> Shear:
    """The factor on all loads at which the first section fails in shear, by the rules of IRC:18.

    `shears` and `moments` (cases, kinds, sections) are the effects of one unit of each kind of load, and
    `loads` (samples, kinds) their amounts. Sloping cables oppose a shear with the sign of `relieved`.
    The concrete gives the lesser of

        uncracked   0.67·b·h·√(ft² + ft·P/A) + P·sin θ, with ft = 0.24·√fcu
        cracked     0.037·b·d·√fcu + Mcr·V/M, at least 0.1·b·d·√fcu, with Mcr = (0.37·√fcu + fpt)·I/y

    where fpt is the prestress at the tension face, and stirrups of strength `fsy` add fsy·d·Asv/s. The code's
    factors of 0.8 on prestress and 0.87 on steel are left out. Its limit on shear stress has a factor built
    in, so the webs crush at AASHTO's nominal 0.25·f'c·b·dv + P·sin θ, with f'c = 0.8·fcu and dv = 0.9·d.
    """
    area, centroid, inertia = box.properties()
    # Columns are for sagging and for hogging, whose tension faces are the bottom and the top.
    moduli = inertia[:, None] / np.column_stack([box.depth - centroid, centroid])
    offsets = np.column_stack([box.cover[:, 0] - centroid, box.depth - box.cover[:, 1] - centroid])
    count, eccentricity = box.cables.sum(axis=1), (box.cables * offsets).sum(axis=1)
    decompression = (count / area)[:, None] * moduli + eccentricity[:, None] * [1, -1]
    lift = count * np.sin(np.arctan(box.cable_slope))
    depths = box.depth[:, None] - box.cover[:, ::-1]
    geometry = (box.web_width, box.depth, depths, box.stirrups, count / area, lift, moduli, decompression)
    samples = len(loads)
    result = Shear(
        np.full(samples, np.inf),
        np.zeros(samples, np.int8),
        np.full(samples, -1),
        np.zeros(samples, np.int64),
    )
    materials = _by_sample(samples, fcu, fsy, prestress * cable_area)
    _shear(_packed(*geometry), _packed(shears, moments, relieved, loads), materials, result)
    return result


def _packed(*arrays: Floats) -> _Arrays:
    """Copies of one memory layout, so that each kernel is compiled once."""
    return tuple(np.array(array, float, order="C") for array in arrays)


def _by_sample(samples: int, *materials: Floats) -> _Arrays:
    return tuple(np.full(samples, values, float) for values in materials)


@njit(cache=True, error_model="numpy", fastmath=_RECIPROCALS)
def _block(share: float) -> tuple[float, float]:
    """The force of a unit stress block down to a share of its depth, and its moment about the top."""
    if share <= 1 - _RISE:
        return share, share**2 / 2
    past = min((share - 1) / _RISE + 1, 1.0)
    share, lost = min(share, 1.0), _RISE * past**3 / 3
    return share - lost, share**2 / 2 - lost * (1 - _RISE + 0.75 * _RISE * past)


@njit(cache=True, error_model="numpy", fastmath=_RECIPROCALS)
def _strand(strain: float, strength: float) -> tuple[float, float]:
    """The stress and the tangent modulus."""
    knee = ELASTIC_SHARE * strength
    if strain * STRAND_MODULUS <= knee:
        return strain * STRAND_MODULUS, STRAND_MODULUS
    if strain >= _STRAND_SET + strength * (1 / STRAND_MODULUS):
        return strength, 0.0
    slope = (strength - knee) / (_STRAND_SET + (strength - knee) * (1 / STRAND_MODULUS))
    return knee + slope * (strain - knee * (1 / STRAND_MODULUS)), slope


@njit(cache=True, error_model="numpy", fastmath=_RECIPROCALS)
def _bending(geometry: _Arrays, materials: _Arrays, result: Bending) -> None:
    depth, web, width, thickness, cover, cables = geometry
    fcu, fp, prestress, cable_area = materials
    moment, neutral_axis, rotation = result
    for sample in range(len(fcu)):
        peak, strength = PEAK_SHARE * fcu[sample], fp[sample]
        if peak <= 0 or strength <= 0:
            continue
        prestrain = prestress[sample] / STRAND_MODULUS - _CRUSHING
        for i in range(len(depth)):
            for top in range(2):
                near, far = cover[i, top], depth[i] - cover[i, 1 - top]
                near_area = cables[i, top] * cable_area[sample]
                far_area = cables[i, 1 - top] * cable_area[sample]
                # The widths of three rectangles that all start at the compressed face, and add up to the box.
                widths = (width[i, top] - web[i], web[i] - width[i, 1 - top], width[i, 1 - top])
                bottoms = (thickness[i, top], depth[i] - thickness[i, 1 - top], depth[i])
                pull = far_area * strength + near_area * prestress[sample]
                x = pull / (0.8 * peak * width[i, top]) + 1e-9
                low, high, resisting = 0.0, 100 * depth[i], 0.0
                x = min(x, depth[i]) if x == x else x
                for _ in range(80):  # Newton's method on the net compression, which grows with x
                    inverse, force, first, slope = 1 / x, 0.0, 0.0, 0.0
                    for k in range(3):
                        share = bottoms[k] * inverse
                        block, arm = _block(share)
                        force += widths[k] * block
                        first += widths[k] * arm
                        if share < 1:
                            slope -= widths[k] * share * (1 - max((share - 1) / _RISE + 1, 0.0) ** 2)
                    near_stress, near_modulus = _strand(prestrain + _CRUSHING * near * inverse, strength)
                    far_stress, far_modulus = _strand(prestrain + _CRUSHING * far * inverse, strength)
                    excess = peak * force * x - near_area * near_stress - far_area * far_stress
                    stiffness = near_area * near_modulus * near + far_area * far_modulus * far
                    step = excess / (peak * (force + slope) + _CRUSHING * stiffness * inverse**2)
                    if not abs(step) > 1e-11 * x + 1e-15:
                        resisting = near_area * near_stress * near + far_area * far_stress * far
                        resisting -= peak * first * x**2
                        break
                    low, high = (low, x) if excess > 0 else (x, high)
                    x = x - step if low < x - step < high else (low + high) / 2
                # Without equilibrium at any x, the prestress alone crushes the section, and nothing is left.
                moment[sample, i, top] = 0.0 if resisting < 0 else 1000 * resisting
                neutral_axis[sample, i, top] = x
                curvature = (_CRUSHING - _PEAK_STRAIN) / x
                stretch = _STRAND_RUPTURE - strength / STRAND_MODULUS
                if curvature * (far - x) > stretch:
                    curvature = stretch / (far - x)
                rotation[sample, i, top] = curvature * far


@njit(cache=True, error_model="numpy", fastmath=_RECIPROCALS)
def _shear(geometry: _Arrays, effects: _Arrays, materials: _Arrays, result: Shear) -> None:
    """`axial`, `lift` and `decompression` are for a unit force in each cable."""
    web, depth, effective_depths, stirrups, axial, lift, moduli, decompression = geometry
    shears, moments, relieved, loads = effects
    fcu, fsy, cable_force = materials
    load_factor, modes, points, cases = result
    for sample in range(len(loads)):
        root, force = np.sqrt(max(fcu[sample], 0.0)), cable_force[sample]
        tension, least = 0.24 * root, np.inf
        if np.isnan(loads[sample].sum() + fcu[sample] + fsy[sample] + force):
            load_factor[sample] = np.nan
            continue
        for i in range(len(depth)):
            principal = 0.67 * web[i] * depth[i] * np.sqrt(tension * (tension + force * axial[i]))
            for case in range(len(shears)):
                shear = moment = 0.0
                for kind in range(loads.shape[1]):
                    shear += loads[sample, kind] * shears[case, kind, i]
                    moment += loads[sample, kind] * moments[case, kind, i]
                vertical = force * lift[i] * (1 if shear * relieved[i] > 0 else -1)
                hogs, shear, moment = int(moment < 0), abs(shear), abs(moment)
                d = effective_depths[i, hogs]
                unit, steel = web[i] * d * root, max(fsy[sample], 0.0) * stirrups[i] * d
                cracking = 0.37 * root * moduli[i, hogs] + force * decompression[i, hogs]
                cracked = max(0.037 * unit + cracking * shear / (moment + 1e-100), 0.1 * unit) + steel
                strength, mode = principal + vertical + steel, Mode.SHEAR_UNCRACKED.value
                if cracked < strength:
                    strength, mode = cracked, Mode.SHEAR_CRACKED.value
                crushing = 0.25 * 0.8 * 0.9 * root * unit + vertical
                if crushing < strength:
                    strength, mode = crushing, Mode.WEB_CRUSHING.value
                if shear > 0 and strength < least * shear:
                    least, modes[sample], points[sample], cases[sample] = strength / shear, mode, i, case
        load_factor[sample] = 0.0 if least < 0 else 1000 * least
