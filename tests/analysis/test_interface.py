import json
import pickle

import boost_histogram as bh
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import specsift
from specsift import analyze, simulate

X = np.arange(600.0)
SIMULATION = simulate.spectrum(X, [150, 162, 420], [9000, 3000, 5000], 8, background=60 - X / 20)
Y = SIMULATION.spectrum.y


@pytest.fixture(scope="module")
def result():
    return analyze(Y)


def test_mirrors(result):
    mirrored = analyze(Y[::-1])
    assert_allclose(X[-1] - mirrored.peaks.position[::-1], result.peaks.position)
    assert_allclose(mirrored.peaks.counts_err[::-1], result.peaks.counts_err)
    assert_allclose(mirrored.background.values[::-1], result.background.values)


@pytest.mark.parametrize("factor", [1e-12, 1 / 600, 1000])
def test_rescales(result, factor):
    scaled = analyze(Y * factor, 3e4 - 0.37 * X)
    assert_allclose(scaled.peaks.area[::-1], result.peaks.area * factor * 0.37)
    assert_allclose(scaled.peaks.area_err[::-1], result.peaks.area_err * factor * 0.37)
    assert_allclose(scaled.model, result.model * factor)


def test_takes_a_histogram(result):
    histogram = bh.Histogram(bh.axis.Regular(600, -0.5, 599.5))
    histogram[...] = Y
    assert_allclose(analyze(histogram).peaks.position, result.peaks.position)


def test_range_and_mask():
    part = analyze(Y, x_range=(550, 300))
    assert part.spectrum.x.size == part.model.size == 251
    assert_allclose(part.peaks.position, [420], atol=0.2)
    masked = analyze(Y, mask=(X > 390) & (X < 450) | (X < 20))
    assert_allclose(masked.peaks.position, [150, 162], atol=0.3)
    assert np.isfinite(masked.background.values).all()


@pytest.mark.parametrize("background", ["bayes", "spline", "snip", "linear", "quadratic"])
@pytest.mark.parametrize("shape", ["gaussian", "tailed", "pseudo_voigt", "voigt", "pearson7"])
def test_takes_what_it_is_given(background, shape):
    given = analyze(Y, background=background, shape=shape, fwhm=8, noise="poisson")
    assert (given.settings["background"], given.settings["shape"]) == (background, shape)
    assert_allclose(given.peaks.counts, SIMULATION.peaks.counts, rtol=0.08)


def test_significance_sets_the_threshold(result):
    threshold = np.sort(result.peaks.significance)[1:].mean()
    assert len(analyze(Y, significance=threshold).peaks) == 1


def test_background_covariance_agrees_with_std_and_area(result):
    background = result.background
    covariance = background.covariance()
    assert_allclose(np.sqrt(np.diag(covariance)), background.std, rtol=1e-4)
    value, error = background.area(100, 200)
    assert value == pytest.approx(background.values[100:201].sum())
    assert error == pytest.approx(np.sqrt(covariance[100:201, 100:201].sum()))


def test_pickles(result):
    copy = pickle.loads(pickle.dumps(result))
    assert_array_equal(copy.peaks.area, result.peaks.area)
    assert copy.background.area(0, 99) == result.background.area(0, 99)


def test_to_dict_is_json(result):
    stored = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert stored["version"] == 1
    assert [peak["position"] for peak in stored["peaks"]] == list(result.peaks.position)
    assert stored["peaks"][0]["rate"] is None


def test_table_rows_and_columns(result):
    peaks = result.peaks
    assert peaks[-1].position == peaks[2]["position"] == peaks["position"][2]
    assert len(peaks[peaks.position > 155]) == 2
    assert_array_equal(peaks.to_pandas()["counts"], peaks.counts)


def test_text_stays_text_in_html():
    assert "<b>" not in analyze(specsift.Spectrum(Y, X, x_unit="<b>"))._repr_html_()


def test_progress_can_stop_it():
    with pytest.raises(ZeroDivisionError):
        analyze(Y, progress=lambda share: 1 / 0)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (Y[:5], {}, "at least 16 channels, not 5"),
        (np.full(50, np.nan), {}, "neither masked nor NaN"),
        (np.where(X == 9, np.inf, Y), {}, "inf at index 9"),
        (np.ones((4, 4, 4)), {}, "dimension"),
        ("file.spe", {}, "specsift.read"),
        (SIMULATION.spectrum, {"x": X}, "x cannot be given"),
        (Y, {"x_range": (700, 800)}, "holds no channel"),
        (Y, {"background": "best"}, "background must be one of"),
        (Y, {"significance": 0}, "significance must be at least 2"),
        (Y, {"sigma": 0}, "sigma must be a positive"),
    ],
)
def test_refuses(data, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        analyze(data, **options)
