import numpy as np
import pytest
from scipy.stats import qmc

from relcore.reliability import nets
from relcore.reliability.nets import scrambled_net
from relcore.reliability.random_numbers import Stream, generator


@pytest.mark.parametrize(("dimension", "count"), [(1, 1), (2, 2), (4, 4096), (6, 2**17), (1200, 64)])
def test_the_points_are_scipy_s(dimension, count):
    theirs = qmc.Sobol(dimension, rng=generator(7, Stream.PILOT, 3)).random(count)
    np.testing.assert_array_equal(scrambled_net(generator(7, Stream.PILOT, 3), dimension, count).T, theirs)


def test_the_points_stay_the_same_without_scipy_s_file(monkeypatch, tmp_path):
    own = scrambled_net(generator(7, Stream.PILOT), 5, 64)
    monkeypatch.setattr(nets, "_TABLE", tmp_path / "moved.npz")
    np.testing.assert_array_equal(scrambled_net(generator(7, Stream.PILOT), 5, 64), own)
