import numpy as np
import pytest
from numpy.testing import assert_array_equal

from specsift import simulate


def test_truth_matches_the_signal():
    x = np.arange(0, 4000, 0.5)
    simulation = simulate.spectrum(x, [2000], 5e4, 6, mixing=0.5, background=10)
    assert simulation.signal.sum() == pytest.approx(5e4)
    assert simulation.peaks.area[0] == pytest.approx(5e4 * 0.5, rel=1e-3)
    mean = simulation.signal + simulation.background
    assert np.std((simulation.spectrum.y - mean) / np.sqrt(mean)) == pytest.approx(1, abs=0.03)


def test_seed_decides_the_noise():
    assert_array_equal(simulate.gamma(3).spectrum.y, simulate.gamma(3).spectrum.y)
    assert np.any(simulate.gamma(3).spectrum.y != simulate.gamma(4).spectrum.y)
