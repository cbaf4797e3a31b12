import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import specsift
from reference.shapes import gaussian, tailed
from specsift.fit import fit_peaks

X = np.arange(300.0)
Y = np.random.default_rng(0).poisson(20 + 500 * gaussian(X, 100, 8) + 200 * gaussian(X, 200, 8))


def test_rows_keep_the_order_of_the_positions():
    assert_allclose(fit_peaks(Y, [201, 99]).peaks.position, [200, 100], atol=0.3)


def test_fixes_names_and_single_peaks():
    fixed = {"fwhm": True, "position": [True, False], "levels": True}
    fit = fit_peaks(Y, [100.5, 201], fwhm=7.5, levels=21, fixed=fixed)
    assert (fit.peaks.position[0], fit.peaks.fwhm[1], fit.parameters["level[0]"]) == (
        100.5,
        7.5,
        21,
    )
    assert (fit.peaks.position_err[0], fit.peaks.fwhm_err[1]) == (0, 0)
    assert fit.peaks.position[1] == pytest.approx(200, abs=0.4)


def test_everything_fixed_evaluates_the_model():
    fit = fit_peaks(
        Y, [100], fwhm=8, height=5, levels=2, fixed=["position", "height", "fwhm", "levels"]
    )
    assert_allclose(fit.model, 2 + 5 * gaussian(X, 100, 8), atol=1e-8)


@pytest.mark.parametrize("shape", ["gaussian", "pseudo_voigt"])
def test_mirrors_and_rescales(shape):
    fit = fit_peaks(Y, [99, 201], fwhm=7, shape=shape, background="linear")
    x = 5e-9 - 2e-12 * X
    other = fit_peaks(Y * 1e-20, x[[99, 201]], x, fwhm=14e-12, shape=shape, background="linear")
    assert_allclose(other.model, fit.model * 1e-20, rtol=1e-5)
    assert_allclose(other.peaks.area_err, fit.peaks.area_err * 2e-32, rtol=1e-4)


def test_high_tail_mirrors_the_low_one():
    y = np.random.default_rng(1).poisson(50 + 9000 * tailed(X, 150, 8, 0.5, 2.0, 0))
    low = fit_peaks(y, [150], fwhm=8, shape="tailed", fixed="step")
    high = fit_peaks(
        y[::-1], [149], fwhm=8, shape="tailed", tail=0, high_tail=0.1, fixed=["step", "tail"]
    )
    assert_allclose(high.model[::-1], low.model, rtol=1e-4)
    assert_allclose(high.peaks.area_err, low.peaks.area_err, rtol=1e-3)


def test_likelihood_keeps_sparse_counts():
    y = np.random.default_rng(2).poisson(0.05 + 3 * gaussian(X, 150, 10))
    assert fit_peaks(y, [151], fwhm=9).model.sum() == pytest.approx(y.sum(), rel=1e-4)


@pytest.mark.parametrize("background", ["none", "constant", "linear", "quadratic"])
def test_empty_background(background):
    y = np.random.default_rng(3).poisson(300 * gaussian(X, 150, 10))
    peak = fit_peaks(y, [151], fwhm=9, background=background).peaks[0]
    assert (peak.counts, peak.counts_err) == pytest.approx((y.sum(), np.sqrt(y.sum())), rel=0.01)


def test_unknown_noise_is_taken_from_the_residuals():
    y = np.random.default_rng(4).normal(30 * gaussian(X, 100, 8), 0.7)
    fit, known = fit_peaks(y, [100]), fit_peaks(y, [100], sigma=0.7)
    assert fit.settings["sigma"] == pytest.approx(0.7, rel=0.1)
    assert_allclose(fit.peaks.area_err, known.peaks.area_err, rtol=0.1)


def test_mask_and_nan_leave_channels_out():
    spoilt, mask = np.where(X == 103, 1e6, Y), X == 103
    masked = fit_peaks(spoilt, [100, 200], fwhm=8, mask=mask)
    assert_array_equal(masked.model, fit_peaks(np.where(mask, np.nan, Y), [100, 200], fwhm=8).model)
    assert masked.peaks.height[0] == pytest.approx(500, rel=0.05)
    assert list(masked.peaks.flags) == ["edge", ""]


def test_background_error_is_carried_into_the_areas():
    level = np.full(X.size, 20.0)
    held, raised = (fit_peaks(Y, [100, 200], fwhm=8, background=level + d).peaks for d in (0, 0.5))
    unsure = fit_peaks(
        Y, [100, 200], fwhm=8, background=specsift.Background(level, np.full(X.size, 2.0))
    )
    expected = np.hypot(held.counts_err, 4 * (held.counts - raised.counts))
    assert_allclose(unsure.peaks.counts_err, expected, rtol=0.03)


def test_two_peaks_at_one_place_spoil_no_other_error():
    peaks = fit_peaks(Y, [100, 100, 200], fwhm=8, fixed="position").peaks
    assert np.isnan(peaks.height_err[:2]).all()
    assert "unresolved" in peaks.flags[0]
    alone = fit_peaks(Y, [100, 200], fwhm=8, fixed="position").peaks
    assert peaks.counts_err[2] == pytest.approx(alone.counts_err[1], rel=1e-3)


@pytest.mark.parametrize("shape", ["gaussian", "tailed"])
def test_many_peaks_keep_a_sparse_covariance(shape):
    def entries(count):
        x = np.arange(100.0 * count)
        y = np.random.default_rng(5).poisson(30 + 900 * tailed(x % 100, 50, 6, 0.3, 1.5, 0))
        fit = fit_peaks(
            y,
            50 + 100 * np.arange(count),
            fwhm=6,
            shape=shape,
            step=1e-4 if shape == "tailed" else None,
        )
        assert_allclose(fit.peaks.position % 100, 50, atol=1)
        return len(pickle.dumps(fit._unscaled_covariance))

    assert entries(400) < 11 * entries(40)


def test_threads_change_nothing():
    x = np.arange(6000.0)
    y = np.random.default_rng(6).poisson(30 + 900 / (1 + ((x % 100 - 50) / 3) ** 2))
    one, two = (
        fit_peaks(y, 50 + x[:60] * 100, fwhm=6, shape="pseudo_voigt", threads=n) for n in (1, 2)
    )
    assert_array_equal(one.peaks.area_err, two.peaks.area_err)


def test_pickles_and_prints():
    fit = fit_peaks(Y, [100, 200])
    assert_array_equal(pickle.loads(pickle.dumps(fit)).covariance, fit.covariance)
    assert "2 peaks" in repr(fit)
    assert fit._repr_html_().count("<tr>") == 3


def test_warns_if_it_does_not_converge():
    with pytest.warns(specsift.SpecsiftWarning, match="not converged"):
        assert not fit_peaks(Y, [103, 197], fwhm=5, max_iterations=1).converged


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"positions": [400]}, "positions must be within x"),
        ({"shape": "lorentz"}, "shape must be one of"),
        ({"mixing": 0.5}, "mixing has no use with shape='gaussian'"),
        ({"shape": "voigt", "mixing": 1.5}, "mixing must be from 0 to 1"),
        ({"fixed": ["tail"]}, "each name in fixed must be one of"),
        ({"fixed": {"fwhm": 8.0}}, "must be True, False"),
        ({"fixed": {"fwhm": [True, False]}}, "fwhm is shared"),
        ({"power": 4}, "power needs solver='awmi'"),
        ({"solver": "awmi", "power": 3}, "power must be 2, 4"),
        ({"solver": "stiefel", "alpha": 2}, "alpha must be above 0"),
        ({"statistic": "chi2_model", "sigma": 1}, "is for counts"),
        ({"background": np.ones(5)}, "background must have 300 values"),
        ({"background": "shirley", "shape": "tailed", "step": 0.1}, "Shirley background is a step"),
        ({"y": Y[98:103], "positions": [1, 2]}, "only 5 channels for 6 free"),
    ],
)
def test_refuses(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        fit_peaks(**{"y": Y, "positions": [100, 200], "fwhm": 8} | options)
