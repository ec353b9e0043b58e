"""The examples, against plastic theory and beam theory. `make fem` runs them."""

import os
from pathlib import Path

import numpy as np
import pytest
import yaml

from relcore import evaluate

EXAMPLES = Path(__file__).parents[3] / "examples"


pytestmark = pytest.mark.skipif(not os.environ.get("RELCORE_TEST_FEM"), reason="run by `make fem`")


def test_the_frame_in_opensees_collapses_as_plastic_theory_says():
    file = EXAMPLES / "opensees_frame" / "frame.yaml"
    study, cube = yaml.safe_load(file.read_text()), evaluate(file)
    del study["simulations"]
    sway = "2 * Mc + 2 * min(Mc, Mb)"
    exact = evaluate(study | {"define": {"resistance": f"({sway} + min(0, 2 * Mb - V * span / 2)) / height"}})
    assert not cube.status.any()
    assert (np.abs(cube.beta - exact.beta) < 3 * cube.beta_error).all()
    np.testing.assert_allclose(cube.pf, exact.pf, rtol=0.1)


def test_the_cantilever_in_calculix_bends_as_beam_theory_says():
    cube = evaluate(EXAMPLES / "calculix_cantilever" / "cantilever.yaml")
    load, modulus, depth = np.log1p(cube.load_cov**2), np.log1p(0.13**2), np.log1p(0.02**2)
    at_means = 4 * 400 * 2000**3 / (11000 * 80 * 120**3) * (1 + 0.6 * (120 / 2000) ** 2)
    margin = np.log(16 / at_means) + (load - modulus - 3 * depth) / 2
    deviation = np.sqrt(load + modulus + 9 * depth)
    assert not (cube.status.any() or cube.calibration_status.any())
    assert (np.abs(cube.beta - margin / deviation) < 3 * cube.beta_error).all()
    log_phi = ((margin / deviation - 2.9) / deviation).sum() / (deviation**-2).sum()
    assert abs(cube.optimal_phi - np.exp(log_phi)) < 3 * cube.optimal_phi_error
