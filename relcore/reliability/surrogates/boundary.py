"""Where a simulation gives no result, from the runs that did and those that did not."""

import warnings
from dataclasses import dataclass

import numpy as np
import scipy  # It loads each of its packages on first use.

from relcore.arrays import Floats, Mask
from relcore.reliability.surrogates.expansion import Expansion
from relcore.reliability.surrogates.process import Scaling

# The nearest runs lie at ±1, so a point beside one is on its side with a probability of about 0.93.
_DEVIATION = 0.6


@dataclass(frozen=True)
class Boundary:
    """A support-vector classifier, which is negative where runs fail. It has the methods of a `Process`."""

    inputs: Scaling
    expansion: Expansion

    def mean(self, x: Floats) -> Floats:
        return self.expansion(self.inputs(x))

    def value(self, scaled: Floats) -> Floats:
        return scaled

    def deviation(self, x: Floats) -> Floats:
        return np.full(x.shape[1], _DEVIATION)

    def covariance(self, x: Floats) -> Floats:
        """A run says most of the points near it."""
        z = self.inputs(x).T
        pattern = np.exp(-scipy.spatial.distance.cdist(z, z, "sqeuclidean") / z.shape[1])
        return _DEVIATION**2 * (pattern + 1e-6 * np.eye(len(z)))


def fit_boundary(x: Floats, ended_well: Mask) -> Boundary:
    """The smoothest boundary that puts every run (d, n) on its own side."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.svm import SVC

    inputs = Scaling.of(x, False)
    z = inputs(x).T
    for length in np.sqrt(len(x)) * 6.0 / 3.0 ** np.arange(6):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            library = SVC(C=1e7, gamma=1.0, max_iter=200_000).fit(z / length, ended_well)
        if (library.decision_function(z / length) * np.where(ended_well, 1, -1) > 0.5).all():
            break
    lengths, weights = np.full(len(x), length), np.array(library.dual_coef_[0])
    constant = float(library.intercept_[0])
    return Boundary(
        inputs, Expansion(library.support_vectors_, lengths, weights, 0 * lengths, constant, False)
    )
