import numpy as np

from relcore.probability.bisection import bisected


def test_the_ends_stay_on_their_sides_of_a_jump_in_either_order():
    jump, direction = np.array([0.3, 0.7]), np.array([1, -1])
    ends = np.array([0.0, 1.0]), np.array([1.0, 0.0])
    before, beyond = bisected(lambda x: direction * (x - jump) > 0, *ends, 20)
    assert (direction * (before - jump) <= 0).all()
    assert (direction * (beyond - jump) > 0).all()
    assert (beyond - before).tolist() == [2**-20, -(2**-20)]
