import numpy as np
from scipy import stats

from relcore.reliability.mixture import Mixture


def test_weights_are_the_ratio_of_the_densities_at_failing_and_undefined_points():
    random = np.random.default_rng(1)
    mean, std = random.normal(0, 2, (2, 3, 4)), random.uniform(0.3, 2, (2, 3, 4))
    share, log_scale = np.array([[0.2, 0.5, 0.3], [0.6, 0.4, 0.0]]), np.array([-3.0, -20.0])
    u, g = random.normal(0, 2, (4, 2, 1100)), random.choice([-1, 0, 1, np.nan], (2, 1100))
    points = u.transpose(1, 2, 0)[:, None]
    parts = share[..., None] * stats.norm.pdf(points, mean[:, :, None], std[:, :, None]).prod(axis=3)
    exact = stats.norm.pdf(u).prod(axis=0) / parts.sum(axis=1) / np.exp(log_scale)[:, None]

    mixture = Mixture(mean, std, share)
    weights, last = mixture.weights(u, g, log_scale)
    np.testing.assert_allclose(weights, np.where(g > 0, 0, exact), rtol=1e-7)
    np.testing.assert_allclose(last[0], np.where(g > 0, 0, parts[:, -1] / parts.sum(axis=1))[0], atol=1e-7)
    np.testing.assert_allclose(
        np.exp(mixture.log_ratios(u)) * stats.norm.pdf(u).prod(axis=0)[:, None], parts, atol=1e-200
    )
