import json
import pickle

import boost_histogram as bh
import numpy as np
import pytest
from numpy.testing import assert_allclose

import matrix_suite
import specsift
from reference.matrices import peak
from specsift import Matrix, analyze

SHAPE = (80, 64)
X, Y = np.indices(SHAPE)
MEAN = 20 + 90 * np.exp(-((X - 20) ** 2) / 6) + 60 * np.exp(-((Y - 40) ** 2) / 6)
MEAN = MEAN + 700 * peak(SHAPE, 20, 15, 4) + 300 * peak(SHAPE, 60, 40, 4)
Z = np.random.default_rng(0).poisson(MEAN)


def places(result):
    return np.column_stack([result.peaks.x, result.peaks.y])


def test_the_five_peak_matrix(shared):
    result = analyze(specsift.read(shared / "data/gamma/TSpectrum2.root", "search4"))
    assert_allclose(
        places(result) - 0.5, [(16, 29), (20, 46), (24, 26), (29, 42), (32, 18)], atol=0.2
    )


@pytest.mark.parametrize(
    ("family", "count"),
    [
        ("ridges", 16),
        ("correlated", 16),
        ("gamma", 6),
        ("sparse", 8),
        ("doublets", 10),
        ("edges", 14),
    ],
)
def test_finds_the_peaks_with_honest_errors(family, count):
    score = matrix_suite.score(family, range(count))
    assert score.found >= 0.98 * score.clear
    assert score.false <= 2
    assert abs(np.mean(score.volume_pulls)) < 0.25
    assert 0.85 < np.std(score.volume_pulls) < 1.2


def test_the_band_covers_the_true_background():
    truth = specsift.simulate.coincidences()
    background = analyze(truth.matrix).background
    assert 0.9 < np.mean(np.abs(background.values - truth.background) < 2 * background.std) < 0.99


def test_the_result():
    result = pickle.loads(pickle.dumps(analyze(Z)))
    assert isinstance(result, specsift.Analysis)
    assert_allclose(places(result), [(20, 15), (60, 40)], atol=0.15)
    assert result.model.shape == result.residuals.shape == SHAPE
    assert result.reduced_chi2 == pytest.approx(1, abs=0.08)
    record = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert record["peaks"][1]["volume_err"] == result.peaks[1].volume_err
    assert "2 peaks" in repr(result)
    assert "<table>" in result._repr_html_()
    assert list(result.peaks.to_pandas()["x"]) == list(result.peaks.x)


def test_histograms_ranges_masks_and_units():
    histogram = bh.Histogram(bh.axis.Regular(80, 100, 260), bh.axis.Integer(0, 64))
    histogram[...] = Z
    assert_allclose(places(analyze(histogram)), [(141, 15), (221, 40)], atol=0.3)
    assert_allclose(places(analyze(Z, x_range=(40, 79), y_range=(20, 60))), [(60, 40)], atol=0.15)
    mask = (X == 45) | ((Y > 50) & (X < 10))
    assert len(analyze(np.where(mask, 9999, Z), mask=mask).peaks) == 2
    turned = analyze(Matrix(1e-3 * Z[:, ::-1], y=np.arange(64.0)[::-1]))
    assert_allclose(turned.peaks.volume, 1e-3 * analyze(Z).peaks.volume, rtol=1e-4)


@pytest.mark.parametrize(
    "dead",
    [(X == 45) | (Y == 28), (X < 8) | (Y < 5), X + Y > 115, X + 15 < Y, (X == 70) & (Y == 10)],
    ids=["lines", "thresholds", "sum limit", "triangle", "hot cell"],
)
def test_cells_that_record_no_source_are_left_out(dead):
    z = np.where(dead, 900 if dead.sum() == 1 else 0, Z)
    result = analyze(z)
    assert_allclose(places(result), [(20, 15), (60, 40)], atol=0.15)
    assert "left out" in result.notices[0]
    assert len(specsift.search.find_peaks2d(z)) == 2


@pytest.mark.parametrize("level", [0, 0.02])
@pytest.mark.parametrize("seed", range(4))
def test_a_peak_on_next_to_nothing(level, seed):
    z = np.random.default_rng(seed).poisson(level + 12 * peak(SHAPE, 30, 40, 4))
    result = analyze(z)
    assert_allclose(places(result), [(30, 40)], atol=0.4)
    assert (result.settings["noise"], result.notices) == ("poisson", ())
    assert len(specsift.search.find_peaks2d(z)) == 1


def test_a_model_without_noise():
    assert_allclose(analyze(MEAN).peaks.height, [700, 300], rtol=1e-3)


def test_gaussian_noise_below_zero():
    result = analyze(np.random.default_rng(1).normal(MEAN - 50, 8))
    assert result.settings["sigma"] == pytest.approx(8, rel=0.08)
    assert_allclose(result.peaks.height, [700, 300], rtol=0.05)


def test_a_strong_peak_of_another_shape_stays_one_row():
    z = 20 + 1e5 * (peak(SHAPE, 40, 30, 4) + 0.05 * peak(SHAPE, 38, 29, 6))
    assert_allclose(places(analyze(np.random.default_rng(2).poisson(z))), [(40, 30)], atol=0.2)


def test_a_wide_bump_is_one_flagged_row():
    result = analyze(np.random.default_rng(3).poisson(MEAN + 900 * peak(SHAPE, 55, 18, 13)))
    assert ["wide" in flags for flags in result.peaks.flags] == [False, True, False]


@pytest.mark.parametrize(
    "z", [0 * X, 0 * X + 7.5, 1 * ((X == 9) & (Y == 9)), X - 2.0 * Y, Z[:8, :8]]
)
def test_nothing_to_find(z):
    result = analyze(z)
    assert len(result.peaks) == 0
    assert np.isfinite([result.background.values, result.background.std]).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"x": np.arange(80)}, "x cannot be given"),
        ({"shape": "voigt"}, "shape, for a matrix"),
        ({"background": "shirley"}, "background, for a matrix"),
        ({"y_range": (70, 90)}, "y runs from 0 to 63"),
        ({"mask": np.zeros((3, 3))}, "mask must have the shape"),
    ],
)
def test_refuses(options, message):
    with pytest.raises(ValueError, match=message):
        analyze(Z, **options)


@pytest.mark.filterwarnings("ignore::specsift.SpecsiftWarning")
@pytest.mark.parametrize("unit", [1e-100, 1e100])
def test_the_unit_of_a_matrix_with_gaussian_noise_changes_nothing(unit):
    z = specsift.simulate.matrix(32, [[10.2, 21.4]], [4e3], 3.0, background=10).matrix.z * 1.0
    plain, scaled = (specsift.analyze(z * k, noise="gaussian").peaks for k in (1, unit))
    assert scaled.height / unit == pytest.approx(plain.height, rel=1e-6)
