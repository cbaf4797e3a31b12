"""A model's numbers, against SciPy, certified values and simulated truths."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import least_squares
from scipy.special import ndtr

import model_accuracy
import specsift
from reference import shapes
from specsift import Model, Parameter, Peak
from specsift.decompose import Normal

X = np.linspace(0, 100, 401)
SIGMA = 4.0


def noisy(mean, seed=0):
    return mean + np.random.default_rng(seed).normal(0, SIGMA, mean.size)


def assert_matches_scipy(fit, names, residuals, start, bounds=(-np.inf, np.inf)):
    tight = {"xtol": 1e-14, "ftol": 1e-14, "gtol": 1e-14}
    peer = least_squares(residuals, start, "3-point", bounds, x_scale="jac", **tight)
    errors = np.sqrt(np.diag(np.linalg.inv(peer.jac.T @ peer.jac)))
    found, found_errors = np.transpose([fit[name] for name in names])
    assert fit.converged
    assert_allclose((found - peer.x) / errors, 0, atol=1e-3)
    assert_allclose(found_errors, errors, rtol=1e-3)


@pytest.mark.parametrize("start", [0, 1])
@pytest.mark.parametrize("problem", model_accuracy.NIST_PROBLEMS)
def test_nist_certified_values(shared, problem, start):
    assert model_accuracy.nist_digits(problem, start).min() > 8


def test_the_errors_of_a_tied_doublet_match_its_scatter():
    for name, pulls in model_accuracy.doublet_pulls(range(20_000, 22_000)).items():
        assert 0.94 < pulls.std() < 1.06, name
        assert abs(pulls.mean()) < 0.09, name


@pytest.mark.parametrize(
    ("shape", "curve", "own"),
    [
        ("gaussian", shapes.gaussian, {}),
        ("pseudo_voigt", shapes.pseudo_voigt, {"mixing": 0.4}),
        ("voigt", shapes.voigt, {"mixing": 0.4}),
        ("pearson7", shapes.pearson7, {"exponent": 1.6}),
        ("tailed", shapes.tailed, {"tail": 0.6, "tail_slope": 1.5, "step": 0.02}),
    ],
)
def test_tied_peaks_of_each_shape(shape, curve, own):
    def mean(p):
        position, height, fwhm, ratio, level, *rest = p
        second = curve(X, 1.25 * position, fwhm * np.sqrt(ratio), *rest)
        return level + height * (curve(X, position, fwhm, *rest) + second / ratio)

    truth = [40, 2000, 5, 2, 30, *own.values()]
    y = noisy(mean(truth))
    tied = {"height": "a.height / r", "fwhm": "a.fwhm * sqrt(r)"} | {k: f"a.{k}" for k in own}
    peaks = {"a": Peak(41, shape=shape), "b": Peak("1.25 * a.position", shape=shape, **tied)}
    fit = Model(peaks, {"r": 1.5}).fit(y, X, sigma=SIGMA)
    names = ["a.position", "a.height", "a.fwhm", "r", "background.level", *(f"a.{k}" for k in own)]
    assert_matches_scipy(fit, names, lambda p: (y - mean(p)) / SIGMA, truth)


def step_under(peak):
    gathered = cumulative_trapezoid(peak, X, initial=0)
    return gathered / gathered[-1]


BASIS = np.array([np.ones(X.size), np.sin(X / 9)])


@pytest.mark.parametrize(
    ("background", "numbers", "curve"),
    [
        ("none", {}, lambda _: 0),
        ("linear", {"level_low": 80, "level_high": 20}, lambda _, a, b: a + (b - a) * X / 100),
        (
            "quadratic",
            {"level_low": 80, "level_middle": 70, "level_high": 20},
            lambda _, *levels: np.polyval(np.polyfit([0, 50, 100], levels, 2), X),
        ),
        ("exponential", {"level": 300, "decay": 0.03}, lambda _, a, k: a * np.exp(-k * X)),
        (
            "shirley",
            {"level_low": 20, "level_high": 90},
            lambda peak, a, b: a + (b - a) * step_under(peak),
        ),
        (
            "sloped_shirley",
            {"level_low": 20, "level_high": 90, "slope": 30},
            lambda peak, a, b, c: a + (b - a - c) * step_under(peak) + c * X / 100,
        ),
        (BASIS, {"c0": 50, "c1": 20}, lambda _, *factors: factors @ BASIS),
        (40 + X, {}, lambda _: 40 + X),
    ],
)
def test_each_background_from_no_start(background, numbers, curve):
    def mean(p):
        peak = p[2] * shapes.gaussian(X, p[0], p[1])
        return peak + curve(peak, *p[3:])

    truth = [45, 6, 500, *numbers.values()]
    y = noisy(mean(truth))
    fit = Model({"a": Peak()}, background=background).fit(y, X, sigma=SIGMA)
    names = ["a.position", "a.fwhm", "a.height", *(f"background.{name}" for name in numbers)]
    assert_matches_scipy(fit, names, lambda p: (y - mean(p)) / SIGMA, truth)
    assert_allclose(fit.to_model().curve(X), fit.model, atol=1e-6)
    assert_allclose(fit.components.sum(axis=0) + fit.background, fit.model, atol=1e-6)


def test_a_spline_background_leaves_the_area_unbiased():
    x = np.arange(600.0)
    mean = 400 + 250 * np.sin(x / 70) + 600 * shapes.gaussian(x, 300, 8)
    model = Model({"a": Peak(301, fwhm=7)}, background="spline")
    fits = [model.fit(np.random.default_rng(seed).poisson(mean), x) for seed in range(100)]
    heights, errors = np.transpose([fit["a.height"] for fit in fits])
    pulls = (heights - 600) / errors
    assert abs(pulls.mean()) < 0.3
    assert 0.8 < pulls.std() < 1.2


def test_a_prior_is_one_more_measurement():
    y = noisy(10 + 12 * shapes.gaussian(X, 50, 6))
    peak = Peak(Parameter(prior=Normal(49, 0.3)), fwhm=Parameter(6, fixed=True), height=10)

    def residuals(p):
        return np.append((y - p[2] - p[1] * shapes.gaussian(X, p[0], 6)) / SIGMA, (p[0] - 49) / 0.3)

    fit = Model({"a": peak}).fit(y, X, sigma=SIGMA)
    assert_matches_scipy(fit, ["a.position", "a.height", "background.level"], residuals, [49, 9, 9])
    assert fit["a.fwhm"] == (6, 0)


PAIR = noisy(30 + 400 * shapes.gaussian(X, 40, 5) + 200 * shapes.gaussian(X, 47, 5))


def test_a_bound_is_named_and_the_others_keep_their_errors():
    peaks = {"a": Peak(40), "b": Peak("a.position + split", fwhm="a.fwhm")}
    fit = Model(peaks, {"split": Parameter(6, low=5, high=6.9)}).fit(PAIR, X, sigma=SIGMA)
    held = Model(peaks, {"split": Parameter(6.9, fixed=True)}).fit(PAIR, X, sigma=SIGMA)
    assert (fit["split"][0], fit.on_bound) == (6.9, ("split",))
    assert ["bound:split" in flags for flags in fit.peaks.flags] == [False, True]
    assert_allclose(fit.peaks.area, held.peaks.area, rtol=1e-6)
    assert np.all(fit.peaks.area_err >= held.peaks.area_err)


def test_a_tie_cannot_take_a_trait_past_its_limit():
    y = noisy(30 + 400 * (shapes.pseudo_voigt(X, 40, 5, 1.3)))
    peak = Peak(40, mixing="2 * m", shape="pseudo_voigt")
    fit = Model({"a": peak}, {"m": 0.2}).fit(y, X, sigma=SIGMA)
    assert fit["m"][0] == pytest.approx(0.5, abs=1e-7)
    assert "a.mixing" in fit.on_bound


def test_what_the_data_leave_open_is_named():
    peaks = {"a": Peak(40), "b": Peak("p + q")}
    fit = Model(peaks, {"p": 20, "q": 27}).fit(PAIR, X, sigma=SIGMA)
    plain = Model({"a": Peak(40), "b": Peak(47)}).fit(PAIR, X, sigma=SIGMA)
    assert set(fit.undetermined) == {"p", "q"}
    assert np.isnan(fit["p"][1])
    assert ["undetermined:p" in flags for flags in fit.peaks.flags] == [False, True]
    # A singular information matrix leaves the errors three digits.
    assert_allclose(fit["p + q"], plain["b.position"], rtol=2e-3)
    assert_allclose(fit.peaks.area_err, plain.peaks.area_err, rtol=2e-3)


# LA and LF have no trait to fit, and so cannot become Gaussians.
@pytest.mark.parametrize(
    "shape", [name for name in specsift.fit.SHAPES if name not in ("la", "lf")]
)
@pytest.mark.parametrize("starts", [(35, 50), (45, 50), (35, 60)])
def test_peaks_without_widths_find_their_lines_from_a_fwhm_away(shape, starts):
    y = noisy(30 + 400 * shapes.gaussian(X, 40, 5) + 200 * shapes.gaussian(X, 55, 5))
    peaks = {name: Peak(start, shape=shape) for name, start in zip("ab", starts, strict=True)}
    fit = Model(peaks).fit(y, X, sigma=SIGMA, axis="binding")
    assert_allclose(fit.peaks.position, [40, 55], atol=0.5)
    assert fit.reduced_chi2 < 1.2


def test_a_poor_fit_says_so_unless_its_errors_are_scaled():
    counts = np.random.default_rng(0).poisson(30 + 900 * shapes.pseudo_voigt(X, 40, 9, 0.6))
    plain, scaled = (
        Model({"a": Peak(40)}).fit(counts, X, noise=kind) for kind in ("auto", "scaled_poisson")
    )
    assert "errors are too small" in repr(plain)
    assert (len(plain.notices), scaled.notices) == (1, ())
    assert_allclose(scaled.peaks.area_err, plain.peaks.area_err * np.sqrt(plain.reduced_chi2))


def test_a_peak_outside_the_range_is_named():
    with pytest.warns(specsift.SpecsiftWarning, match="outside the fitted range, 0 to 44.*: b$"):
        Model({"a": Peak(40), "b": Peak(47, fwhm="a.fwhm")}).fit(PAIR, X, x_range=(0, 44))


def test_the_covariance_of_a_column_gives_the_error_of_a_sum():
    fit = Model({"a": Peak(40), "b": Peak(47)}).fit(PAIR, X, sigma=SIGMA)
    covariance = fit.covariance_of("area")
    assert covariance[0, 1] < 0
    assert_allclose(np.sqrt(np.diag(covariance)), fit.peaks.area_err)
    assert_allclose(np.sqrt(covariance.sum()), fit["a.area + b.area"][1])


def test_the_direction_of_the_axis_and_masked_values_do_not_matter():
    model, mask = Model({"a": Peak(40), "b": Peak(47)}), np.abs(X - 43) < 1
    fit = model.fit(PAIR, X, mask=mask, sigma=SIGMA, x_range=(20, 80))
    spoilt = np.where(mask | (X > 80), 1e6, PAIR)
    other = model.fit(spoilt[::-1], X[::-1], mask=mask[::-1], sigma=SIGMA, x_range=(80, 20))
    assert np.array_equal(fit.peaks.area, other.peaks.area)
    assert np.array_equal(fit.model, other.model[::-1])


def test_integrating_over_channels_gives_a_narrow_peak_its_width():
    x = np.arange(41.0)
    y = 10 + 1e6 * np.diff(ndtr((np.arange(42) - 20.8) * shapes.FWHM_PER_SIGMA / 2))
    plain, integrated = (
        Model({"a": Peak(20)}, integrate=integrate).fit(y, x, noise="gaussian")
        for integrate in (False, True)
    )
    assert plain["a.fwhm"][0] == pytest.approx(2.11, abs=0.01)
    assert_allclose([integrated["a.fwhm"][0], integrated["a.area"][0]], [2, 1e6], rtol=1e-7)
    fit = specsift.fit.fit_peaks(y, [20], fwhm=3, sigma=1.0, integrate=True)
    assert_allclose([fit.peaks.fwhm[0], fit.peaks.counts[0]], [2, 1e6], rtol=1e-6)
