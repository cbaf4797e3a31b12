import math
from dataclasses import astuple

import numpy as np
import pytest

import decomposition_suite as suite
from specsift import SpecsiftWarning
from specsift.decompose import approximate_errors, required_signal_to_noise, smallest_distance

G = {
    0.5: (19.678693, 55.655256, 4.890871, 7.876770),
    1: (3.746859, 6.128003, 2.030849, 3.795037),
    2: (0.804671, 0.679002, 0.872752, 2.123227),
    5: (0.353228, 0.358640, 0.540117, 1.730175),
    math.inf: (0.324, 0.355, 0.504, 1.708),
}


@pytest.mark.parametrize("d", G)
def test_the_papers_constants(d):
    errors = approximate_errors(d * 0.3, 0.6, 50, 0.05)
    np.testing.assert_allclose(
        astuple(errors), 1e-3 * np.multiply(G[d], (0.3, 50, 0.6, 1)), rtol=2e-6
    )


@pytest.mark.parametrize("step", [0.0025, 0.01, 0.025])
@pytest.mark.parametrize("d", [1, 2, 4])
def test_the_corrected_formula_follows_the_fisher_information(step, d):
    theta = np.array([1.5 - d * 0.05, 1, 0.1, 0.5, 1.5 + d * 0.05, 1, 0.1, 0.5])
    jacobian = suite._evaluate(np.arange(0, 3.001, step), theta, 2)[1]
    exact = 1e-3 * np.sqrt(np.diag(np.linalg.inv(jacobian @ jacobian.T)))[:4] * (1, 1, 2, 1)
    np.testing.assert_allclose(
        astuple(approximate_errors(d / 10, 0.2, 1, 1e-3, step=step)), exact, rtol=0.21
    )


def test_planning():
    assert required_signal_to_noise(2, 2, 0.02) == pytest.approx(40.23, abs=0.01)
    assert smallest_distance(50, 2, 0.02) == pytest.approx(1.7806, abs=1e-4)
    assert smallest_distance(10, 2, 0.02) == math.inf
    for parameter in ("position", "height", "fwhm", "mixing"):
        ratio = required_signal_to_noise(0.9, 1.2, 0.01, parameter=parameter, step=0.1)
        assert smallest_distance(ratio, 1.2, 0.01, parameter=parameter, step=0.1) == pytest.approx(
            0.9
        )
        errors = approximate_errors(0.9, 1.2, 1, 1 / ratio, step=0.1)
        assert getattr(errors, parameter) == pytest.approx(0.01)


@pytest.mark.parametrize("d", [0.3, 0.7, 1.2, 2.5, 4])
def test_at_the_resolution_limit_a_second_peak_gains_its_penalty(d):
    ratio = required_signal_to_noise(d / 10, 0.2)
    assert smallest_distance(ratio, 0.2) == pytest.approx(d / 10)
    case = suite.pair_case(d, 1e12, np.random.default_rng(0))
    single = suite.refine(case, [suite.Peak(1.5, 1.5, 0.1 + d / 30, 0.3)])
    gain = np.sum((case.y - suite.model(case.x, single.peaks)) ** 2) * ratio**2
    assert gain == pytest.approx(4 * np.log(301), rel=0.25)


def test_limits():
    with pytest.warns(SpecsiftWarning, match="not told from one"):
        approximate_errors(0.05, 0.2, 1, 0.1)
    with pytest.raises(ValueError, match="step"):
        approximate_errors(1, 0.2, 1, 0.1, step=0.1)
    with pytest.raises(ValueError, match="parameter"):
        required_signal_to_noise(1, 1, parameter="height")
