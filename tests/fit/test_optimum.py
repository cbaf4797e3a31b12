"""The fit against SciPy's optimum and covariance."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import cumulative_trapezoid, quad
from scipy.optimize import approx_fprime, least_squares

from reference import shapes
from specsift.fit import fit_peaks

X = np.arange(260.0)
PEAKS = [70.2, 3000, 83.6, 1200, 180.4, 2000]  # Position and height of each.
START = [71, 83, 181]
EXTRAS = {"gaussian": [], "pseudo_voigt": [0.4], "voigt": [0.5], "tailed": [0.4, 2.0, 0.02]}


def signal(shape, p):
    """`p` is in the fit's own order: the peaks, the FWHM, the shape's parameters."""
    extras = p[7 : 7 + len(EXTRAS[shape])]
    return sum(p[k + 1] * getattr(shapes, shape)(X, p[k], p[6], *extras) for k in (0, 2, 4))


def compare(fit, y, model, truth, statistic="likelihood", accuracy=2e-3):
    best = least_squares(
        lambda p: shapes.residuals(statistic, y, model(p)),
        truth,
        x_scale="jac",
        xtol=1e-14,
        ftol=1e-14,
    )
    jacobian = approx_fprime(best.x, model, 1e-6)
    variance = np.maximum(y, 1) if statistic == "chi2_counts" else model(best.x)
    covariance = np.linalg.inv(jacobian.T / variance @ jacobian)
    errors = np.sqrt(np.diag(covariance))

    free = np.diag(fit.covariance) > 0
    assert fit.converged
    assert_allclose(
        (np.array([*fit.parameters.values()])[free] - best.x) / errors, 0, atol=accuracy
    )
    scale = np.outer(errors, errors)
    assert_allclose(fit.covariance[np.ix_(free, free)] / scale, covariance / scale, atol=accuracy)
    assert fit.reduced_chi2 == pytest.approx(2 * best.cost / (y.size - best.x.size), rel=1e-5)
    return best.x, covariance


@pytest.mark.parametrize("statistic", ["likelihood", "chi2_counts", "chi2_model"])
@pytest.mark.parametrize("shape", EXTRAS)
def test_every_shape_and_statistic(simd, shape, statistic):
    def model(p):
        return signal(shape, p) + p[-1]

    truth = [*PEAKS, 9.0, *EXTRAS[shape], 40.0]
    y = np.random.default_rng(0).poisson(model(truth))
    compare(
        fit_peaks(y, START, fwhm=8, shape=shape, statistic=statistic), y, model, truth, statistic
    )


@pytest.mark.parametrize("shape", EXTRAS)
def test_areas_counts_and_their_errors(shape):
    def model(p):
        return signal(shape, p) + p[-1]

    def second_peak(x, p):
        extras = [*p[7:9], 0.0] if shape == "tailed" else p[7:-1]
        return p[3] * getattr(shapes, shape)(x, p[2], p[6], *extras)

    def area(p):
        return sum(
            quad(second_peak, *ends, args=(p,))[0]
            for ends in ((-np.inf, 50), (50, 120), (120, np.inf))
        )

    truth = [*PEAKS, 9.0, *EXTRAS[shape], 40.0]
    y = np.random.default_rng(1).poisson(model(truth))
    fit = fit_peaks(y, START, fwhm=8, shape=shape)
    best, covariance = compare(fit, y, model, truth)
    for name, quantity in (("area", area), ("counts", lambda p: second_peak(X, p).sum())):
        gradient = approx_fprime(best, quantity, 1e-5)
        assert fit.peaks[1][name] == pytest.approx(quantity(best), rel=1e-4)
        assert fit.peaks[1][name + "_err"] == pytest.approx(
            np.sqrt(gradient @ covariance @ gradient), rel=3e-3
        )


@pytest.mark.parametrize(
    "options",
    [
        {"solver": "stiefel"},
        {"solver": "stiefel", "step_control": "optimal", "alpha": 0.5},
        {"solver": "awmi"},
        {"solver": "awmi", "step_control": "optimal"},
        {"solver": "awmi", "taylor_order": 2, "alpha": 0.3},
        *({"solver": "awmi", "power": power} for power in (4, 6, 8, 10, 12)),
    ],
    ids=str,
)
@pytest.mark.parametrize("shape", ["gaussian", "tailed"])
def test_every_solver(shape, options):
    def model(p):
        return signal(shape, p) + p[-1]

    truth = [*PEAKS, 9.0, *EXTRAS[shape], 40.0]
    y = np.random.default_rng(2).poisson(model(truth))
    compare(fit_peaks(y, START, fwhm=8, shape=shape, **options), y, model, truth, accuracy=1e-2)


@pytest.mark.parametrize(
    "option", [{"power": 6}, {"taylor_order": 2}, {"alpha": 0.3}, {"step_control": "optimal"}]
)
@pytest.mark.filterwarnings("ignore::specsift.SpecsiftWarning")
def test_awmi_options_change_the_path(option):
    y = np.random.default_rng(2).poisson(signal("gaussian", [*PEAKS, 9.0]) + 40)
    plain, other = (
        fit_peaks(y, START, fwhm=8, solver="awmi", max_iterations=2, **o) for o in ({}, option)
    )
    assert np.abs(plain.peaks.position - other.peaks.position).max() > 1e-3


@pytest.mark.parametrize("background", ["linear", "quadratic", "shirley"])
def test_every_background(background):
    def model(p):
        peaks, levels = signal("gaussian", p), p[7:]
        if background == "shirley":
            gathered = cumulative_trapezoid(peaks, X, initial=0)
            return peaks + levels[0] + (levels[1] - levels[0]) * gathered / gathered[-1]
        nodes = np.linspace(X[0], X[-1], len(levels))
        return peaks + np.polyval(np.polyfit(nodes, levels, len(levels) - 1), X)

    truth = [*PEAKS, 9.0, 300.0, 100.0, *[80.0] * (background == "quadratic")]
    y = np.random.default_rng(3).poisson(model(truth))
    compare(fit_peaks(y, START, fwhm=8, background=background), y, model, truth)


def test_free_widths():
    def model(p):
        return sum(p[k + 1] * shapes.gaussian(X, p[k], p[k + 2]) for k in (0, 3, 6)) + p[9]

    truth = [70.2, 3000, 7, 83.6, 1200, 10, 180.4, 2000, 16, 40]
    y = np.random.default_rng(4).poisson(model(truth))
    compare(fit_peaks(y, START, fwhm=9, widths="free"), y, model, truth)


def test_widths_on_a_curve():
    start = np.array([30.0, 70, 130, 180, 230])

    def model(p):
        squared = np.polyfit(start[::2], np.square(p[10:13]), 2)
        widths = np.sqrt(np.polyval(squared, p[0:10:2]))
        return sum(p[2 * k + 1] * shapes.gaussian(X, p[2 * k], widths[k]) for k in range(5)) + p[13]

    truth = [*np.column_stack([start + 0.4, np.full(5, 900)]).ravel(), 5, 9, 14, 40]
    y = np.random.default_rng(5).poisson(model(truth))
    fit = fit_peaks(y, start)
    assert fit.settings["widths"] == "curve"
    compare(fit, y, model, truth)


def test_gaussian_noise_with_a_sigma_for_each_channel():
    def model(p):
        return signal("gaussian", p) + p[-1]

    sigma, truth = 5 + X / 10, [*PEAKS, 9.0, -40.0]
    y = np.random.default_rng(6).normal(model(truth), sigma)
    best = least_squares(lambda p: (y - model(p)) / sigma, truth, x_scale="jac")
    fit = fit_peaks(y, START, fwhm=8, sigma=sigma)
    assert_allclose([*fit.parameters.values()], best.x, rtol=1e-5)
    assert_allclose(
        [*fit.errors.values()], np.sqrt(np.diag(np.linalg.inv(best.jac.T @ best.jac))), rtol=1e-3
    )
