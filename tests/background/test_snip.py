import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import erfc

from reference import filters
from reference.shapes import gaussian
from specsift.background import snip

X = np.arange(523.0)
SMOOTH = 80 + 30 * np.cos(X / 150)
LINES = SMOOTH + 900 * gaussian(X, 120, 9) + 200 * gaussian(X, 400, 9)
COUNTS = np.random.default_rng(0).poisson(LINES)
NOISY = np.random.default_rng(1).normal(LINES, 5)


@pytest.mark.parametrize("smoothing", [0, 3, 15, 21])
@pytest.mark.parametrize("decreasing", [True, False])
@pytest.mark.parametrize("order", [2, 4, 6, 8])
def test_matches_numpy(simd, order, decreasing, smoothing):
    result = snip(NOISY, 17, order=order, decreasing=decreasing, smoothing=smoothing)
    assert_allclose(result, filters.snip(NOISY, 17, order, decreasing, smoothing), rtol=1e-12)


@pytest.mark.parametrize("size", range(7, 20))
def test_short_spectra_match_numpy(simd, size):
    assert_allclose(snip(NOISY[:size], 3, smoothing=7), filters.snip(NOISY[:size], 3, smoothing=7))


@pytest.mark.parametrize("order", [2, 4, 6, 8])
def test_float32_stays_float32(simd, order):
    result = snip(COUNTS.astype(np.float32), 20, order=order)
    assert result.dtype == np.float32
    assert_allclose(result, filters.snip(COUNTS, 20, order), rtol=2e-5)


@pytest.mark.parametrize(
    "options", [{}, {"order": 8}, {"compton": True}, {"smoothing": 5, "order": 4}, {"window": None}]
)
def test_mirrors_and_rescales(options):
    options = {"window": 20} | options
    result = snip(COUNTS, **options)
    assert_allclose(snip(COUNTS[::-1], **options)[::-1], result, rtol=1e-11)
    assert_allclose(snip(COUNTS * 1e-7, **options) * 1e7, result, rtol=1e-11)


def test_learnt_window_removes_the_peaks():
    assert np.abs(snip(COUNTS, smoothing=7) - SMOOTH)[20:-20].max() < 15


def test_compton_follows_the_step_under_a_peak():
    step = 100 + 100 * erfc((X - 250) / 6)
    y = step + 40_000 * gaussian(X, 250, 10)  # The step is 0.5 % of the peak, as in germanium.
    plain, stepped = (snip(y, 30, decreasing=False, compton=c) for c in (False, True))
    assert np.abs(stepped - step).max() < 0.3 * np.abs(plain - step).max()


def test_stack_is_its_rows_on_any_axis_and_thread_count():
    stack = np.random.default_rng(2).poisson(LINES, (5, 120, X.size))
    expected = np.apply_along_axis(snip, -1, stack, 20)
    assert_array_equal(snip(stack, 20, threads=1), expected)
    assert_array_equal(snip(stack, 20, threads=3), expected)
    assert_array_equal(snip(np.moveaxis(stack, 2, 0), 20, axis=0), np.moveaxis(expected, 2, 0))
    assert snip(np.empty((0, 50)), 3).shape == (0, 50)


@pytest.mark.parametrize(
    "convert",
    [list, pd.Series, np.ma.array, lambda y: y.astype(">u2"), lambda y: np.repeat(y, 2)[::2]],
)
def test_takes_any_array_like(convert):
    assert_array_equal(snip(convert(COUNTS), 9), snip(COUNTS.astype(float), 9))


def test_leaves_its_input_alone():
    y = NOISY.copy()
    snip(y, 9, compton=True)
    assert_array_equal(y, NOISY)


@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        (NOISY[:10], {"window": 5}, "window=5 needs at least 11 channels, but y has 10"),
        ([], {}, "channels, but y has 0"),
        (NOISY, {"window": 0}, "window must be at least 1"),
        (NOISY, {"window": 2.5}, "window must be a whole number"),
        (NOISY, {"order": 3}, "order must be 2, 4, 6 or 8, not 3"),
        (NOISY, {"smoothing": 4}, "smoothing must be 0 or an odd"),
        (NOISY, {"axis": 1}, "axis must be from -1 to 0"),
        (NOISY, {"threads": 0}, "threads must be at least 1"),
        (np.where(X == 7, np.inf, NOISY), {}, "y must be finite, but it is inf at index 7"),
        (np.ma.masked_where(X > 8, NOISY), {"window": 3}, "nan at index 9"),
        ([NOISY, np.where(X == 4, np.nan, 1)], {"window": 3}, r"index \(1, 4\)"),
        (NOISY + 1j, {}, "real numbers"),
    ],
)
def test_refuses(y, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        snip(y, **options)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("decreasing", [False, True])
@pytest.mark.parametrize(("size", "window"), [(4097, 1), (5000, 9), (8192, 40), (9001, 85)])
def test_long_spectra_go_through_in_tiles(size, window, decreasing, dtype):
    y = np.random.default_rng(size).gamma(0.5, 100, size).astype(dtype)
    expected = y.copy()
    for w in range(1, window + 1)[:: -1 if decreasing else 1]:
        expected[w:-w] = np.minimum(expected[w:-w], (expected[: -2 * w] + expected[2 * w :]) / 2)
    np.testing.assert_array_equal(snip(y, window, decreasing=decreasing), expected)
