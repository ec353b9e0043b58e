"""Partial factors by the design-value method: each variable's design point over its nominal value."""

import numpy as np

from relcore.arrays import Floats
from relcore.probability.distributions import Distribution
from relcore.probability.joint import JointDistribution
from relcore.probability.moments import moments
from relcore.reliability.problem import row_batches
from relcore.reliability.random_numbers import Stream, even_points

_POINTS = 4096


def mean_value(distribution: Distribution, size: int) -> Floats:
    """The mean in each of `size` cells. NaN where a tail does not die out."""
    with np.errstate(all="ignore"):
        return moments(distribution, size)[0]


def mean_values(joint: JointDistribution, size: int) -> Floats:
    """Each variable's mean (d, size) over fixed Sobol' points, to about a thousandth of its deviation."""
    u, means = even_points(0, Stream.SHAPE, 0, joint.dimension, _POINTS)[1], np.empty((joint.dimension, size))
    with np.errstate(all="ignore"):
        for rows in row_batches(size, u.size, 1 << 20):
            for mean, x in zip(means, joint.from_normal(np.arange(size)[rows], u), strict=True):
                mean[rows] = np.nanmean(x, axis=1)
    return means


def partial_factors(design_point: Floats, nominal: Floats) -> Floats:
    """x*/x_nominal, which multiplies the nominal value of a load and of a resistance alike. NaN for 0."""
    return design_point / np.where(nominal == 0, np.nan, nominal)
