import pickle

import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import erfc

import matrix_suite
from reference.matrices import peak
from shared_folder import tutorial_matrix
from specsift import Matrix, SpecsiftWarning
from specsift.fit import fit_peaks2d

SHAPE = (48, 40)
X, Y = np.arange(48.0)[:, None], np.arange(40.0)
PLACES = np.array([[14.3, 12.2], [14.3, 27.6], [30.8, 27.6], [34.4, 24.0]])
TRUTH = {
    **{f"{k}[{j}]": PLACES[j, axis] for j in range(4) for axis, k in enumerate("xy")},
    **{f"height[{j}]": height for j, height in enumerate([4000, 1500, 2500, 900])},
    **{f"ridge_x[{j}]": place for j, place in enumerate([14.3, 30.8, 34.4])},
    **{f"ridge_y[{j}]": place for j, place in enumerate([12.2, 24.0, 27.6])},
    **{f"ridge_{k}_height[{j}]": 300 + 150 * j for k in "xy" for j in range(3)},
    **{"fwhm_x": 4.5, "fwhm_y": 3.6, "correlation": 0.3, "level": 60, "slope_x": -0.5},
    "slope_y": 0.3,
}
TAILS = {"tail": 0.6, "ridge_x_tail": 0.3, "ridge_y_tail": 0.4, "tail_slope_x": 1.6}
TAILS |= {"tail_slope_y": 2.0, "step": 0.01, "ridge_x_step": 0.02, "ridge_y_step": 0.03}


def line(p, axis, centre):
    v = ({"x": X, "y": Y}[axis] - centre) / p[f"fwhm_{axis}"] * np.sqrt(np.log(16))
    b = p.get(f"tail_slope_{axis}", 1)
    return np.exp(-(v**2)), np.exp(v / b) * erfc(v + 0.5 / b) / 2, erfc(v) / 2


def model(p):
    z = p["level"] + p["slope_x"] * (X - 23.5) + p["slope_y"] * (Y - 19.5)
    for j in range(4):
        x, y = p[f"x[{j}]"], p[f"y[{j}]"]
        (_, tail_x, step_x), (_, tail_y, step_y) = line(p, "x", x), line(p, "y", y)
        unit = peak(SHAPE, x, y, (p["fwhm_x"], p["fwhm_y"]), p["correlation"])
        unit += p.get("tail", 0) * tail_x * tail_y + p.get("step", 0) * step_x * step_y
        z = z + p[f"height[{j}]"] * unit
    for axis, j in ((axis, j) for axis in "xy" for j in range(3)):
        core, tail, step = line(p, axis, p[f"ridge_{axis}[{j}]"])
        unit = core + p.get(f"ridge_{axis}_tail", 0) * tail + p.get(f"ridge_{axis}_step", 0) * step
        z = z + p[f"ridge_{axis}_height[{j}]"] * unit
    return z


Z = np.random.default_rng(0).poisson(model(TRUTH)).astype(float)
START = np.rint(PLACES)
RESIDUALS = {
    "likelihood": lambda z, f: np.sign(z - f) * np.sqrt(2 * np.abs(f - z + z * np.log(z / f))),
    "chi2_counts": lambda z, f: (z - f) / np.sqrt(z),
    "chi2_model": lambda z, f: (z - f) / np.sqrt(f),
}


def by_scipy(z, truth, statistic):
    def residuals(values):
        return RESIDUALS[statistic](z, model(dict(zip(truth, values, strict=True)))).ravel()

    best = scipy.optimize.least_squares(residuals, list(truth.values()), x_scale="jac", ftol=1e-13)
    return best.x, np.linalg.inv(best.jac.T @ best.jac)


def assert_at_optimum(fit, z, truth, statistic):
    values, covariance = by_scipy(z, truth, statistic)
    errors = np.sqrt(np.diag(covariance))
    assert fit.converged
    assert_allclose(([fit.parameters[name] for name in truth] - values) / errors, 0, atol=0.1)
    assert_allclose([fit.errors[name] for name in truth], errors, rtol=0.03)
    return dict(zip(truth, values, strict=True)), covariance


@pytest.mark.parametrize("statistic", RESIDUALS)
def test_reaches_scipys_optimum_with_its_errors(simd, statistic):
    fit = fit_peaks2d(Z, START, fwhm=4, statistic=statistic)
    p, covariance = assert_at_optimum(fit, Z, TRUTH, statistic)
    slopes = {k: 1 / p[k] for k in ("height[2]", "fwhm_x", "fwhm_y")}
    slopes["correlation"] = -p["correlation"] / (1 - p["correlation"] ** 2)
    gradient = fit.peaks.volume[2] * np.array([slopes.get(name, 0) for name in TRUTH])
    assert fit.peaks.volume_err[2] == pytest.approx(np.sqrt(gradient @ covariance @ gradient), 0.02)
    assert fit.peaks.volume.sum() == pytest.approx((fit.model - fit.background).sum(), rel=1e-5)


@pytest.mark.parametrize(
    "options",
    [
        {"solver": "stiefel"},
        {"solver": "awmi"},
        {"solver": "awmi", "power": 4, "step_control": "optimal"},
        {"solver": "awmi", "taylor_order": 2},
    ],
)
def test_every_solver_has_the_same_optimum(options):
    fit, expected = fit_peaks2d(Z, START, fwhm=4, **options), fit_peaks2d(Z, START, fwhm=4).peaks
    assert fit.converged
    assert_allclose((fit.peaks.volume - expected.volume) / expected.volume_err, 0, atol=0.05)


def test_tails_and_steps():
    z = np.random.default_rng(1).poisson(model(TRUTH | TAILS)).astype(float)
    fit = fit_peaks2d(z, START, fwhm=4, shape="tailed", step=0.0)
    assert_at_optimum(fit, z, TRUTH | TAILS, "likelihood")


def test_the_volume_includes_the_tail():
    z = model(TRUTH | {"tail": 2.0, "tail_slope_x": 0.7, "tail_slope_y": 0.6})
    fit = fit_peaks2d(z, START, fwhm=4, shape="tailed", sigma=1.0)
    assert fit.peaks.volume.sum() == pytest.approx((fit.model - fit.background).sum(), rel=1e-3)


@pytest.mark.parametrize("widths", ["curve", "free"])
def test_widths_that_differ(widths):
    places = np.array([[12, 80], [45, 15], [85, 50]])
    fwhm = np.sqrt(6 + 0.25 * places)
    z = 10 + sum(900 * peak((100, 96), *p, w) for p, w in zip(places, fwhm, strict=True))
    fit = fit_peaks2d(z, places + 0.4, fwhm=4, widths=widths, ridges=False, sigma=1.0)
    assert_allclose(np.column_stack([fit.peaks.fwhm_x, fit.peaks.fwhm_y]), fwhm, rtol=2e-3)


def test_volume_pulls_have_unit_spread():
    pulls = matrix_suite.score("correlated", range(20), matrix_suite.by_fit).volume_pulls
    assert abs(np.mean(pulls)) < 0.25
    assert 0.85 < np.std(pulls) < 1.2


def test_fixed_parameters_stay():
    fixed = {"x": [True, False, False, False], "fwhm": True, "correlation": True}
    fit = fit_peaks2d(Z, PLACES, fwhm=(4.5, 3.6), correlation=0.3, fixed=fixed)
    assert (fit.peaks.x[0], fit.peaks.x_err[0], fit.peaks.fwhm_y[1]) == (14.3, 0, 3.6)
    assert fit.peaks.x_err[1] > 0
    assert fit.parameters["correlation"] == 0.3


def test_axes_units_and_directions():
    plain = fit_peaks2d(Z, START, fwhm=4)
    data = Matrix(Z[::-1] * 0.37, 100 + 2 * X[::-1, 0], 0.25 * Y)
    fit = fit_peaks2d(data, START * [2, 0.25] + [100, 0], fwhm=(8, 1))
    assert_allclose(fit.peaks.x, 100 + 2 * plain.peaks.x, rtol=1e-6)
    assert_allclose(fit.peaks.volume_err, 0.37 * 0.5 * plain.peaks.volume_err, rtol=1e-4)
    assert_allclose(fit.peaks.counts, 0.37 * plain.peaks.counts, rtol=1e-5)
    assert_allclose(fit.model[::-1], 0.37 * plain.model, rtol=1e-5)


def test_masked_cells_a_given_background_and_pickling():
    mask = (X == 15) | (Y == 3)
    background = fit_peaks2d(Z, START).background
    options = {"ridges": False, "background": background}
    fit = pickle.loads(pickle.dumps(fit_peaks2d(Z + 1e5 * mask, START, mask=mask, **options)))
    assert_allclose(fit.peaks.height, [4000, 1500, 2500, 900], rtol=0.05)
    assert ["edge" in flags for flags in fit.peaks.flags] == [True, True, False, False]
    assert fit.covariance.shape == (len(fit.parameters),) * 2


def test_two_peaks_at_one_place_leave_the_other_errors():
    peaks = fit_peaks2d(Z, START[[0, 0, 1, 2, 3]], fwhm=4, fixed="position").peaks
    assert np.isnan(peaks.volume_err[:2]).all()
    assert np.isfinite(peaks.volume_err[2:]).all()


def test_warns_when_it_has_not_converged():
    with pytest.warns(SpecsiftWarning, match="not converged"):
        fit_peaks2d(Z, START, fwhm=4, max_iterations=1)


def test_the_295_peaks_converge(shared):
    start = np.load(shared / "reference" / "fit2d-295-peaks.npz")["init"]
    places, z = start[:-14].reshape(-1, 7)[:, 1:3], tutorial_matrix("fit1")
    fit = fit_peaks2d(z, places, statistic="chi2_counts", threads=2)
    assert fit.converged
    assert fit.reduced_chi2 <= 0.77
    assert_array_equal(fit.model, fit_peaks2d(z, places, statistic="chi2_counts", threads=1).model)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"positions": [1, 2, 3]}, r"positions must have the shape \(n, 2\)"),
        ({"positions": [[5, 45]]}, "positions must be from -0.5 to 39.5 in y"),
        ({"background": np.ones((3, 3))}, "background must have the shape of z"),
        ({"mask": np.zeros((40, 48))}, "mask must have the shape of z"),
        ({"sigma": np.ones((4, 4))}, "sigma must have the shape of z"),
        ({"fwhm": 500}, "fwhm must be from"),
        ({"tail": 0.1}, "tail has no use"),
        ({"correlation": 1}, "correlation must be between"),
        ({"ridges": [1, 2, 3]}, "ridges must be True, False"),
        ({"fixed": "mixing"}, "each name in fixed"),
    ],
)
def test_refuses(options, message):
    with pytest.raises(ValueError, match=message):
        fit_peaks2d(Z, **{"positions": START} | options)


def test_a_large_crowded_matrix_has_honest_errors():
    """Its equations are too sparse for the envelope solver, and its widths are pooled."""
    rng = np.random.default_rng(3)
    grid = np.arange(5.0, 500, 7)
    places = np.stack(np.meshgrid(grid, grid), -1).reshape(-1, 2)
    places += rng.uniform(-0.5, 0.5, places.shape)
    along_x, along_y = np.exp2(-4 * ((np.arange(503.0) - places.T[..., None]) / 3.0) ** 2)
    z = rng.poisson(20 + 500 * along_x.T @ along_y)
    fit = fit_peaks2d(z, np.rint(places), fwhm=3.2, ridges=False)
    assert fit.converged
    assert np.std((fit.peaks.height - 500) / fit.peaks.height_err) == pytest.approx(1, abs=0.05)
