import numpy as np
import pytest
from numpy.testing import assert_allclose

import matrix_suite
from reference.matrices import peak
from specsift import Matrix, simulate
from specsift.search import find_peaks2d

METHODS = pytest.mark.parametrize("method", ["mariscotti", "markov", "deconvolution"])
SHAPE = (90, 70)
X, Y = np.indices(SHAPE)


def counts(mean, seed=0):
    return np.random.default_rng(seed).poisson(mean).astype(float)


def places(table):
    return np.column_stack([table.x, table.y])


@METHODS
def test_tells_coincidences_from_crossings(simd, method):
    truth = simulate.coincidences()
    score = matrix_suite.Score()
    score.add(truth.peaks, find_peaks2d(truth.matrix, method=method))
    assert (score.found, score.false) == (score.clear, 0)


def test_learns_each_axis_own_width():
    z = 20 + sum(500 * peak(SHAPE, x, y, (8, 3)) for x, y in [(20, 15), (45, 50), (70, 30)])
    table = find_peaks2d(counts(z))
    assert_allclose(table.fwhm_x, [8] * 3, rtol=0.1)
    assert_allclose(table.fwhm_y, [3] * 3, rtol=0.1)
    assert_allclose(table.height, 500, rtol=0.15)


def test_works_up_to_the_edges_and_corners():
    truth = [(0, 0), (1, 35), (40, 69), (45, 30), (88, 68)]
    table = find_peaks2d(counts(20 + sum(900 * peak(SHAPE, *at, 4.5) for at in truth)))
    assert_allclose(places(table), truth, atol=1.1)
    assert list(table.flags) == ["edge", "edge", "edge", "", "edge"]


@pytest.mark.parametrize("fwhm", [None, 3.5, 6])
def test_a_towering_peak_has_no_side_lobes(fwhm):
    z = 5 + 1e7 * peak(SHAPE, 40.3, 30.6, 4.5) + 100 * peak(SHAPE, 75, 55, 4.5)
    assert_allclose(places(find_peaks2d(counts(z), fwhm=fwhm)), [(40.3, 30.6), (75, 55)], atol=0.4)


def test_a_skew_ridge_is_no_row_of_peaks():
    z = 20 + 200 * np.exp(-((X + Y - 60) ** 2) / 14) + 300 * peak(SHAPE, 70, 50, 4.4)
    table = find_peaks2d(counts(z), fwhm=4.4)
    assert_allclose(places(table[table.flags == ""]), [(70, 50)], atol=0.3)


def test_the_significance_is_in_standard_deviations():
    rng = np.random.default_rng(0)
    mean = 12 * peak((40, 40), 20, 20, 4.5) + 100 * (np.arange(40) % 7 == 0)
    found = [find_peaks2d(rng.normal(mean, 1), fwhm=4.5, sigma=1.0) for _ in range(1500)]
    assert 0.92 < np.std([table.significance.max() for table in found]) < 1.08


def test_noise_and_ridges_alone_give_next_to_nothing():
    assert matrix_suite.score("blank", range(60), matrix_suite.by_search).false <= 4


def test_masks_units_and_directions():
    z = counts(30 + 400 * peak(SHAPE, 30, 20, 4) + 200 * np.exp(-((Y - 50) ** 2) / 6))
    z[60], z[:, 40], z[70, 10] = np.nan, np.nan, np.nan
    table = find_peaks2d(Matrix(1e-6 * z.astype(np.float32), 500 - 2.0 * np.arange(90)))
    assert_allclose(places(table), [(440, 20)], atol=0.3)
    assert table.volume[0] == pytest.approx(2 * table.counts[0])


def test_deconvolution_splits_a_doublet():
    z = counts(20 + 3000 * peak(SHAPE, 40, 30, 4.24) + 2000 * peak(SHAPE, 43, 30, 4.24))
    assert len(find_peaks2d(z, fwhm=4.24)) == 1
    table = find_peaks2d(z, fwhm=4.24, method="deconvolution")
    assert_allclose(places(table), [(40, 30), (43, 30)], atol=0.15)
    assert_allclose(table.height, [3000, 2000], rtol=0.06)


@METHODS
@pytest.mark.parametrize("level", [0.0, 7.0, -3.5])
def test_a_flat_matrix_has_no_peaks(method, level):
    assert len(find_peaks2d(np.full((20, 30), level), method=method)) == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: find_peaks2d(X[0]), "z must have two dimensions"),
        (lambda: find_peaks2d(X[:5]), "at least 8 channels on each axis"),
        (lambda: find_peaks2d(X, fwhm=(3, 0)), "fwhm must be positive"),
        (lambda: find_peaks2d(X, method="maxima"), "method must be one of"),
        (lambda: find_peaks2d(-X, noise="poisson"), "counts cannot be negative"),
        (lambda: find_peaks2d(X * np.nan), "no cell"),
    ],
)
def test_refuses(call, message):
    with pytest.raises(ValueError, match=message):
        call()
