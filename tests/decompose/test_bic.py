import json
import pickle

import numpy as np
import pytest
from scipy.optimize import least_squares
from scipy.signal import savgol_filter
from scipy.special import voigt_profile

import decomposition_suite as suite
import specsift
from decomposition_suite import Peak
from specsift import SpecsiftWarning, decompose

X = np.linspace(295.0, 278.0, 341)
PEAKS = [Peak(284.8, 3000, 0.5, 0.3), Peak(286.2, 1100, 0.55, 0.3), Peak(288.7, 800, 0.45, 0.2)]
CASES = list(suite.cases(seed=11))[::5]


def counts(peaks=PEAKS, levels=(300, 600), seed=0, x=X, extra=0):
    return np.random.default_rng(seed).poisson(suite.model(x, peaks, levels) + extra).astype(float)


def as_peaks(table):
    return [Peak(row.position, row.height, row.fwhm / 2, row.mixing) for row in table]


def unflagged(result):
    return result.peaks[result.peaks.flags == ""]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_reaches_the_bic_of_the_fit_started_at_the_truth(case):
    result = decompose.bic(case.y, case.x, background=case.background, noise=case.noise)
    assert result.bic[result.n_peaks] == min(result.bic.values())
    assert result.bic[result.n_peaks] <= case.truth_fit.bic + 0.01
    assert result.n_peaks == len(case.peaks) or not case.resolvable


def test_model_bic_and_errors_match_numpy(simd):
    y = counts()
    result = decompose.bic(y, X, noise="poisson")
    theta = np.array([*np.ravel(as_peaks(result.peaks)), *list(result.parameters.values())[-2:]])
    curve, jacobian = suite._evaluate(X, theta, 3)
    np.testing.assert_allclose(result.model, curve, rtol=1e-12)
    np.testing.assert_allclose(result.components.sum(axis=0) + result.background, curve, rtol=1e-12)
    deviance = 2 * np.sum(curve - y + y * np.log(y / curve))
    assert result.bic[3] == pytest.approx(deviance + 14 * np.log(X.size))
    errors = np.sqrt(np.diag(np.linalg.inv(jacobian / curve @ jacobian.T)))[:12].reshape(3, 4)
    table = result.peaks
    ours = np.column_stack(
        [table.position_err, table.height_err, table.fwhm_err / 2, table.mixing_err]
    )
    np.testing.assert_allclose(ours, errors, rtol=1e-5)
    assert list(result.fits) == list(result.bic) == [0, 1, 2, 3, 4, 5]
    assert [len(fit.peaks) for fit in result.fits.values()] == list(result.fits)


def test_each_noise_model_has_its_own_bic():
    y = suite.model(X, PEAKS, (300, 600)) + np.random.default_rng(1).normal(0, 20, X.size)
    n, penalty = X.size, 14 * np.log(X.size)
    known, unknown = decompose.bic(y, X, sigma=20), decompose.bic(y, X, noise="gaussian")
    rss = np.sum((y - known.model) ** 2)
    assert known.bic[3] == pytest.approx(rss / 400 + penalty)
    assert unknown.bic[3] == pytest.approx(n * (np.log(2 * np.pi * rss / n) + 1) + penalty)
    assert unknown.settings["sigma"] == pytest.approx(np.sqrt(rss / (n - 14)))

    y = 7.3 * counts()
    scaled = decompose.bic(y, X, noise="scaled_poisson")
    deviance = 2 * np.sum(scaled.model - y + y * np.log(y / scaled.model))
    assert scaled.bic[3] == pytest.approx(n * np.log(deviance / n) + penalty)


def test_sloped_shirley_reaches_scipys_optimum():
    ramp = (X - X.min()) / np.ptp(X)

    def model(theta):
        low, high, slope = theta[12:]
        peaks = [Peak(*row) for row in theta[:12].reshape(3, 4)]
        return suite.model(X, peaks, (low, high - slope)) + slope * ramp

    truth = np.array([*np.ravel(PEAKS), 300, 900, 250])
    y = model(truth) + np.random.default_rng(2).normal(0, 10, X.size)
    best = least_squares(lambda theta: model(theta) - y, truth, x_scale="jac", ftol=1e-14)
    result = decompose.bic(y, X, sigma=10, background="sloped_shirley")
    np.testing.assert_allclose(result.model, model(best.x), atol=0.01)
    error = 10 * np.sqrt(np.linalg.inv(best.jac.T @ best.jac)[-1, -1])
    assert result.errors["level[2]"] == pytest.approx(error, rel=1e-3)


def test_linear_background():
    result = decompose.bic(counts(levels=(), extra=200 + 20 * (X - 278)), X, background="linear")
    assert result.n_peaks == 3
    np.testing.assert_allclose(np.diff(result.background, 2), 0, atol=1e-8)
    np.testing.assert_allclose(result.background[[0, -1]], [540, 200], rtol=0.04)


@pytest.mark.parametrize(("x_unit", "y_unit"), [(-1, 1), (1, 10), (1e-9, 0.37), (-1e4, 1e12)])
def test_units_and_direction_change_nothing_else(x_unit, y_unit):
    y = counts()
    plain, changed = (
        decompose.bic(y, X).peaks,
        decompose.bic(y_unit * y[::-1], x_unit * X[::-1]).peaks,
    )
    changed = changed[:: int(np.sign(x_unit))]
    np.testing.assert_allclose(changed.position / x_unit, plain.position, atol=1e-5)
    for name in ("area", "area_err"):
        np.testing.assert_allclose(changed[name] / abs(x_unit) / y_unit, plain[name], rtol=1e-4)
    assert changed.flags.tolist() == plain.flags.tolist()


def test_threads_change_nothing():
    one, two = (decompose.bic(counts(), X, threads=threads) for threads in (1, 2))
    assert one.bic == two.bic


def test_masks_and_an_uneven_axis():
    x = np.sort(np.random.default_rng(3).uniform(278, 295, 400))
    y = counts(x=x)
    y[50], y[300:304] = np.nan, 1e6
    result = decompose.bic(y, x, mask=y > 1e5)
    assert np.abs(result.peaks.position - [284.8, 286.2, 288.7]).max() < 0.03


def test_constraints():
    y = counts()
    shared = decompose.bic(y, X, widths="shared", mixing="shared")
    assert np.ptp(shared.fits[3].peaks.fwhm) == np.ptp(shared.fits[3].peaks.mixing) == 0
    assert len(shared.fits[3].parameters) == 10
    bounded = decompose.bic(y, X, fwhm_range=(0.95, 1.05), mixing=0.3).fits[3].peaks
    assert bounded.fwhm.min() == 0.95
    assert bounded.fwhm.max() == 1.05
    assert bounded.mixing.tolist() == [0.3] * 3
    assert "bound" in bounded.flags[2]
    assert max(decompose.bic(y, X, explore_to=7).fits) == 7


def test_smoothed_starts():
    y = counts()
    moves, smoothed, both = (decompose.bic(y, X, search=s) for s in ("moves", "smoothed", "both"))
    assert smoothed.n_peaks == both.n_peaks == 3
    assert smoothed.bic[3] == pytest.approx(moves.bic[3], abs=1e-3)
    assert smoothed.bic != moves.bic


def test_a_true_voigt_stays_one_peak_or_its_patches_are_flagged():
    line = voigt_profile(X - 286, 0.35, 0.25)
    y = np.random.default_rng(4).poisson(2000 + 1e6 * line / line.max())
    result = decompose.bic(y, X)
    assert (result.settings["shape"], result.n_peaks) == ("voigt", 1)
    assert result.peaks.area[0] == pytest.approx(1e6 / line.max(), rel=2e-3)
    patched = decompose.bic(y, X, shape="pseudo_voigt")
    assert sum("patch" in flags for flags in patched.peaks.flags) == patched.n_peaks - 1 > 0
    assert "'voigt'" in patched.notices[-1]


def test_components_that_patch_a_slope_are_flagged():
    y = counts([Peak(286, 1e5, 0.5, 0.3)], (1e4, 2e4), extra=2000 * (X - 278) / 17)
    result = decompose.bic(y, X)
    assert result.n_peaks > 1
    assert unflagged(result).position == pytest.approx([286], abs=0.01)
    assert "sloped_shirley" in result.notices[-1]
    assert decompose.bic(y, X, background="sloped_shirley").n_peaks == 1


def test_a_step_is_no_peak():
    y = np.random.default_rng(5).poisson(20 + 400 / (1 + np.exp((X - 286) / 0.3)))
    assert len(unflagged(decompose.bic(y, X))) == 0


@pytest.mark.parametrize("level", [0, 0.3, 50, 1e7])
def test_a_flat_spectrum_has_no_peaks(level):
    for y in (np.full(200, level), np.random.default_rng(6).poisson(level, 200)):
        result = decompose.bic(y)
        assert result.n_peaks == 0
        np.testing.assert_allclose(result.model.mean(), y.mean(), rtol=1e-3, atol=1e-5)


def test_rounded_data_are_no_counts():
    y = np.round(
        suite.model(X, PEAKS, (3000, 3100)) / 200 + np.random.default_rng(0).normal(0, 0.3, X.size)
    )
    result = decompose.bic(y, X)
    assert (result.n_peaks, result.settings["noise"]) == (3, "gaussian")


@pytest.mark.filterwarnings("ignore::specsift.SpecsiftWarning")
def test_a_dead_end_is_left_out_and_a_spike_makes_no_line_wide():
    y = counts()
    y[0], y[60] = 0, 9000
    result = decompose.bic(y, X)
    assert "left out" in result.notices[0]
    assert not any("wide" in flags for flags in result.peaks.flags[result.peaks.height > 500])


def test_data_without_noise():
    result = decompose.bic(suite.model(X, PEAKS, (300, 600)), X)
    np.testing.assert_allclose(as_peaks(result.peaks), PEAKS, rtol=1e-5)


def test_warnings():
    with pytest.warns(SpecsiftWarning, match="3 peaks is the limit; raise max_peaks"):
        decompose.bic(counts(), X, max_peaks=3)
    with pytest.warns(SpecsiftWarning) as caught:
        decompose.bic(10 * counts(), X, noise="poisson", max_peaks=4)
    assert "times the stated variance" in str(caught[0].message)
    with pytest.warns(SpecsiftWarning, match="smooth"):
        decompose.bic(savgol_filter(counts(), 7, 2), X)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"y": np.ones(11)}, "at least 12 channels"),
        ({"y": np.ones(3)}, "channels"),
        ({"background": "spline"}, "background must be one of"),
        ({"max_peaks": 0}, "max_peaks"),
        ({"fwhm_range": (0, 1)}, "fwhm_range"),
        ({"mixing": 2}, "mixing"),
        ({"explore_to": 13}, "explore_to"),
        ({"noise": "poisson", "sigma": 1}, "sigma"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        decompose.bic(**{"y": counts()} | options)


def test_result_prints_pickles_and_serialises():
    result = pickle.loads(pickle.dumps(decompose.bic(counts(), X)))
    assert repr(result).startswith("3 peaks by BIC")
    assert result._repr_html_().count("<table>") == 2
    data = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert [peak["position"] for peak in data["peaks"]] == result.peaks.position.tolist()


def measured(shared, name):
    """Return the file's decomposition, which a mirror and a factor of ten must not change."""
    spectrum = specsift.read(shared / "data/xps" / name)
    result, mirrored = (
        decompose.bic(spectrum.y, spectrum.x),
        decompose.bic(10 * spectrum.y, -spectrum.x),
    )
    np.testing.assert_allclose(-mirrored.peaks.position[::-1], result.peaks.position, atol=1e-3)
    np.testing.assert_allclose(mirrored.model, 10 * result.model, rtol=1e-4)
    assert mirrored.peaks.flags[::-1].tolist() == result.peaks.flags.tolist()
    return unflagged(result)


def test_measured_spectra(shared):
    assert measured(shared, "pet_c1s.csv").position == pytest.approx(
        [284.61, 286.15, 288.56], abs=0.05
    )
    low, high = measured(shared, "au4f.csv")
    assert high.position - low.position == pytest.approx(3.67, abs=0.02)
    assert high.area / low.area == pytest.approx(4 / 3, rel=0.08)
    assert len(measured(shared, "fermi_edge.csv")) == 0
