import numpy as np
import pytest
import scipy.signal
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import erfc

from reference.filters import second_difference_significance
from reference.shapes import FWHM_PER_SIGMA, gaussian
from specsift.search import find_peaks

X = np.arange(4000.0)
POSITIONS = np.linspace(150.3, 3850.6, 14)
WIDTHS = 5 * np.sqrt(1 + 8 * POSITIONS / 4000)
HEIGHTS = np.tile([20_000, 150], 7)
MEAN = 300 * np.exp(-X / 1500) + HEIGHTS @ gaussian(X, POSITIONS[:, None], WIDTHS[:, None])
Y = np.random.default_rng(0).poisson(MEAN)


@pytest.mark.parametrize("method", ["mariscotti", "markov"])
def test_finds_weak_and_strong_lines_and_learns_their_widths(method):
    peaks = find_peaks(Y, method=method)
    assert_allclose((peaks.position - POSITIONS) / peaks.position_err, 0, atol=4)
    assert_allclose(peaks.fwhm, WIDTHS, rtol=0.08)
    assert_allclose(peaks.height[::2], HEIGHTS[::2], rtol=0.1)


def test_significance_matches_numpy_on_an_uneven_axis(simd):
    x = X + 0.3 * np.sin(X)
    strong = find_peaks(Y, x, fwhm=9.0)
    strong = strong[strong.significance > 50]
    scale = 0.9 * 9.0 / FWHM_PER_SIGMA
    expected = [second_difference_significance(x, Y, Y, at, scale) for at in strong.position]
    assert len(strong) == 7
    assert_allclose(strong.significance, expected, rtol=1e-9)


def test_position_errors_match_the_scatter():
    centres = np.arange(50, 19_960, 100) + 0.37
    x = np.arange(20_000.0)
    y = np.random.default_rng(1).poisson(200 + 300 * gaussian(x % 100, 50.37, 8))
    peaks = find_peaks(y, fwhm=8)
    assert 0.75 < np.std((peaks.position - centres) / peaks.position_err) < 1.25


def test_finds_a_peak_on_a_high_level():
    y = np.random.default_rng(2).poisson(1e7 + 3e4 * gaussian(X, 2000, 5.4))
    assert_allclose(find_peaks(y, fwhm=5.4).position, [2000], atol=0.5)


def test_passes_over_noise_steps_threshold_and_overflow():
    y = np.random.default_rng(3).poisson(300 + 1000 * erfc((X - 1500) / 5))
    y[:60], y[-1] = 0, 50_000
    assert len(find_peaks(y, fwhm=8)) == 0


@pytest.mark.parametrize("method", ["mariscotti", "markov", "maxima"])
def test_mirrors_and_rescales(method):
    peaks = find_peaks(Y, method=method)
    other = find_peaks(0.013 * Y, 7 - 0.25 * X, method=method)[::-1]
    assert_allclose((7 - other.position) / 0.25, peaks.position)
    assert_allclose(other.area, peaks.area * 0.013 * 0.25)
    assert_allclose(X[-1] - find_peaks(Y[::-1], method=method).position[::-1], peaks.position)


def test_maxima_match_scipy():
    y = np.random.default_rng(4).normal(size=500)
    channels, facts = scipy.signal.find_peaks(y, prominence=0, width=0)
    peaks = find_peaks(y, method="maxima", significance=0)
    assert_array_equal(peaks.position, channels)
    assert_allclose(peaks.height, facts["prominences"])
    assert_allclose(peaks.fwhm, facts["widths"])


def test_maxima_take_the_middle_of_a_plateau_but_not_the_ends():
    peaks = find_peaks([9, 1, 5, 5, 2, 3, 3, 4, 4], method="maxima", significance=0)
    assert_array_equal(peaks.position, [2.5])


def test_masked_peak_is_left_out():
    peaks = find_peaks(Y, mask=np.abs(X - POSITIONS[2]) < 30)
    assert_allclose((peaks.position - np.delete(POSITIONS, 2)) / peaks.position_err, 0, atol=4)


@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        (Y[:4], {}, "at least 7 channels, not 4"),
        (Y, {"fwhm": -1}, "fwhm must be a positive"),
        (Y, {"fwhm": 1e5}, "fwhm must be from half a channel"),
        (Y, {"method": "best"}, "method must be one of"),
        (Y, {"method": "maxima", "fwhm": 3}, "fwhm has no use"),
        (Y, {"x": X[1:]}, "x must have 4000 values"),
        (Y, {"x": X // 2}, "x must not repeat"),
        (Y - 50, {"noise": "poisson"}, "counts cannot be negative"),
        (Y, {"noise": "poisson", "sigma": 2}, "sigma means Gaussian"),
        (np.where(X == 5, np.inf, Y), {}, "inf at index 5"),
    ],
)
def test_refuses(y, options, message):
    with pytest.raises(ValueError, match=message):
        find_peaks(y, **options)
