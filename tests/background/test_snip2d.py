import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from reference import matrices
from reference.matrices import peak
from specsift.background import snip, snip2d

SHAPE = (45, 38)
NOISY = np.random.default_rng(0).normal(50 + 400 * peak(SHAPE, 20, 3, 5), 4)
FILTERS = {
    "successive": {},
    "one_step": {"one_step": True},
    "skew": {"ridges": "skew"},
    "nonlinear": {"ridges": "nonlinear"},
}
X, Y = np.indices((96, 96))
PEAK = 500 * peak((96, 96), 25, 70, 4)


def ridge(distance):
    return 300 * np.exp(-(distance**2) / 6)


@pytest.mark.parametrize(("window", "decreasing"), [((9, 5), True), ((4, 11), False)])
@pytest.mark.parametrize("order", [2, 4, 6, 8])
@pytest.mark.parametrize("name", FILTERS)
def test_matches_numpy(simd, name, order, window, decreasing):
    result = snip2d(NOISY, window, order=order, decreasing=decreasing, **FILTERS[name])
    expected = matrices.snip2d(NOISY, window, getattr(matrices, name), order, decreasing)
    assert_allclose(result, expected, rtol=1e-11, atol=1e-10)


@pytest.mark.parametrize("order", [2, 8])
@pytest.mark.parametrize(("ridges", "axis"), [("x", 0), ("y", 1)])
def test_one_axis_alone_is_snip(ridges, axis, order):
    expected = snip(NOISY, 9, order=order, axis=axis)
    assert_allclose(snip2d(NOISY, 9, ridges=ridges, order=order), expected, rtol=1e-12)


@pytest.mark.parametrize("shape", [(1500, 300), (70, 6000)])
def test_bands_sweeps_and_threads_leave_no_seams(shape):
    z = np.random.default_rng(1).poisson(30, shape).astype(np.float32)
    result = snip2d(z, 8, threads=2)
    assert result.dtype == np.float32
    assert_allclose(result, matrices.snip2d(z, (8, 8), matrices.successive, 2, True), rtol=1e-5)
    assert_array_equal(result, snip2d(z, 8, threads=1))


@pytest.mark.parametrize(
    ("ridges", "background"),
    [
        ("rectangular", ridge(X - 25) + ridge(Y - 70) + ridge(Y - 30)),
        ("skew", ridge((X - Y) / 2**0.5)),
        ("skew", ridge((X + Y - 120) / 2**0.5) + ridge(X - 50)),
        ("nonlinear", ridge(np.hypot(X, Y) - 50)),
    ],
)
def test_the_matching_filter_takes_the_ridge_and_leaves_the_peak(ridges, background):
    z = 20 + background + PEAK
    net = z - snip2d(z, 8, ridges=ridges)
    assert net[PEAK > 1].sum() == pytest.approx(PEAK.sum(), rel=0.05)
    assert net[8:-8, 8:-8][PEAK[8:-8, 8:-8] < 1].max() < 0.15 * ridge(0)
    if ridges != "rectangular":
        assert (z - snip2d(z, 8))[PEAK < 1].max() > 200


@pytest.mark.parametrize("place", [(0, 0), (1, 20), (20, 20)])
@pytest.mark.parametrize("options", FILTERS.values())
def test_a_peak_on_nothing_is_clipped_even_at_the_edge(options, place):
    result = snip2d(1000 * peak(SHAPE, *place, 4), 9, **options)
    assert 0 <= result.min() <= result.max() < 20


def test_skew_ridges_treat_both_diagonals_alike():
    mirrored = snip2d(NOISY[::-1], 6, ridges="skew", order=4)
    assert_allclose(mirrored[::-1], snip2d(NOISY, 6, ridges="skew", order=4), rtol=1e-12)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: snip2d(NOISY, 19), "window=19 needs at least 39 channels, but the y axis"),
        (lambda: snip2d(NOISY, (3, 0)), "window must be at least 1"),
        (lambda: snip2d(NOISY, (3, 4, 5)), "window must be one number or 2"),
        (lambda: snip2d(NOISY, (3, 4), ridges="x"), "window must be one number"),
        (lambda: snip2d(NOISY, 3, order=3), "order must be"),
        (lambda: snip2d(NOISY, 3, ridges="round"), "ridges must be one of"),
        (lambda: snip2d(NOISY, 3, ridges="skew", one_step=True), "one_step is for"),
        (lambda: snip2d(NOISY[0], 3), "z must have two dimensions"),
        (lambda: snip2d(np.where(X == Y + 2, np.nan, 1), 3), r"index \(2, 0\)"),
    ],
)
def test_refuses(call, message):
    with pytest.raises(ValueError, match=message):
        call()
