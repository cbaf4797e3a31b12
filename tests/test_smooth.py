import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import savgol_filter

from reference import filters, matrices
from reference.shapes import gaussian
from specsift.smooth import markov, savitzky_golay

X = np.arange(301.0)
Y = np.random.default_rng(0).poisson(3 + 200 * gaussian(X, 90, 12)).astype(float)


@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float64, 1e-12), (np.float32, 1e-4)])
@pytest.mark.parametrize("points", filters.SMOOTHING)
def test_interior_is_the_published_kernel(simd, points, dtype, tolerance):
    result = savitzky_golay(Y.astype(dtype), points)
    assert result.dtype == dtype
    expected = np.convolve(Y, filters.smoothing_kernel(points), "valid")
    assert_allclose(result[points // 2 : -(points // 2)], expected, atol=tolerance)


@pytest.mark.parametrize("points", range(5, 16, 2))
def test_ends_match_scipy(points):
    assert_allclose(savitzky_golay(Y, points), savgol_filter(Y, points, 2), atol=1e-10)


def test_three_points_keep_a_line():
    assert_allclose(savitzky_golay(5 + 2 * X, 3), 5 + 2 * X)


def test_stack_is_its_columns():
    stack = np.stack([Y, Y[::-1]], axis=1)
    result = savitzky_golay(stack, 9, axis=0)
    assert_array_equal(result[:, 0], savitzky_golay(Y, 9))
    assert_allclose(result[::-1, 1], result[:, 0], atol=1e-12)


@pytest.mark.parametrize("offset", [0, -4])
@pytest.mark.parametrize("window", [1, 3, 10])
def test_markov_matches_numpy(simd, window, offset):
    assert_allclose(markov(Y + offset, window), filters.markov(Y + offset, window), rtol=1e-11)


def test_markov_mirrors_and_rescales():
    assert_allclose(markov(1e-9 * Y[::-1], 5)[::-1], 1e-9 * markov(Y, 5), rtol=1e-11)


def test_markov_does_not_overflow():
    ramp = np.linspace(0, 1, 40_000, dtype=np.float32)
    result = markov(ramp, 800)
    assert result.dtype == np.float32
    assert result.sum() == pytest.approx(ramp.sum(), rel=1e-4)


def test_markov_returns_data_without_counts():
    assert_array_equal(markov(-Y, 3), -Y)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: savitzky_golay(Y, 4), "points must be 3, 5"),
        (lambda: savitzky_golay(Y[:6], 7), "at least 7 channels, but y has 6"),
        (lambda: savitzky_golay([1, np.nan, 2], 3), "nan at index 1"),
        (lambda: markov(Y, 0), "window must be at least 1"),
        (lambda: markov([], 1), "more than 1 channels"),
        (lambda: markov([1, 2, -np.inf], 1), "a must be finite"),
    ],
)
def test_refuses(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(("shape", "windows"), [((9, 14), (2, 4)), ((5, 4, 7), (1, 3, 2))])
def test_markov_on_a_box_matches_numpy(simd, shape, windows):
    a = np.random.default_rng(1).poisson(3, shape)
    assert_allclose(markov(a, windows), matrices.markov(a, windows), rtol=1e-11)


def test_markov_leaves_a_peak_of_a_matrix_in_its_place():
    smoothed = markov(5 + 200 * matrices.peak((41, 37), 20, 15, 5), 3)
    assert np.unravel_index(smoothed.argmax(), smoothed.shape) == (20, 15)
    assert smoothed[19, 15] == pytest.approx(smoothed[21, 15], rel=0.05)


def test_a_matrix_is_smoothed_with_a_length_for_each_axis():
    z = np.random.default_rng(2).normal(size=(30, 20))
    expected = savitzky_golay(savitzky_golay(z, 9, axis=0), 5, axis=1)
    assert_array_equal(savitzky_golay(z, (9, 5)), expected)
    assert_allclose(savitzky_golay(z.T, (9, 5), axis=(1, 0)).T, expected)
