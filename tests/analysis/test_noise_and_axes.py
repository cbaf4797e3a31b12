"""The noise that is stated or learnt, and axes with uneven steps."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import specsift
from reference.shapes import gaussian, pseudo_voigt
from specsift import analyze

X = np.arange(1500.0)
POSITIONS = [200, 520, 900, 1300]
LINES = sum(h * gaussian(X, p, 8) for p, h in zip(POSITIONS, [3000, 150, 800, 60], strict=True))
MEAN = 300 * np.exp(-X / 500) + 2 + LINES
UNIT_AREA = np.sqrt(np.pi / np.log(16))


def counts(mean, seed=0):
    return np.random.default_rng(seed).poisson(mean).astype(float)


def test_rates_with_an_error_column_give_the_table_of_their_counts():
    y = counts(MEAN)
    plain, rates = analyze(y).peaks, analyze(y / 600, sigma=np.sqrt(np.maximum(y, 1)) / 600).peaks
    assert_allclose(600 * rates.counts, plain.counts, rtol=1e-6)
    assert_allclose(600 * rates.counts_err, plain.counts_err, rtol=1e-6)


def test_so_do_counts_that_an_efficiency_has_divided():
    y, factor = counts(MEAN), np.exp(X / 1000)
    plain, divided = analyze(y).peaks, analyze(y * factor, sigma=np.sqrt(np.maximum(y, 1)) * factor)
    at_lines = np.exp(plain.position / 1000)
    assert_allclose(divided.peaks.counts / at_lines, plain.counts, rtol=0.02)
    assert_allclose(divided.peaks.counts_err / at_lines, plain.counts_err, rtol=0.05)


def test_negated_counts_keep_their_errors():
    y = counts(MEAN)
    plain, negated = analyze(y), analyze(-y)
    assert negated.settings["signal"] == "negative"
    assert_allclose(-negated.peaks.counts, plain.peaks.counts)
    assert_allclose(negated.peaks.counts_err, plain.peaks.counts_err)


@pytest.mark.parametrize("sign", [1, -1])
def test_noise_that_grows_with_the_level_is_learnt_despite_an_offset(sign):
    y = counts(MEAN + 30)
    shifted = analyze(sign * (0.37 * y - 80.5)).peaks
    assert_allclose(shifted.counts_err / 0.37, analyze(y).peaks.counts_err, rtol=0.15)


def test_noise_that_grows_along_the_axis_is_noticed():
    result = analyze(np.random.default_rng(0).normal(LINES, np.geomspace(20, 1, X.size)))
    assert_allclose(result.peaks.position, POSITIONS, atol=1)
    assert "changes along x" in result.notices[-1]


@pytest.mark.parametrize("seed", range(3))
def test_a_scaled_difference_of_two_spectra(seed):
    x = np.arange(4096.0)
    common = 20_000 * np.exp(-x / 400) + 1
    y = counts(common + 2000 * gaussian(x, 1500, 6), seed) - 0.37 * counts(common / 0.37, seed + 9)
    result = analyze(y)
    firm = result.peaks[result.peaks.significance > 5]
    assert_allclose(firm.counts, [12_000 * UNIT_AREA], rtol=0.06)
    assert "changes along x" in result.notices[-1]


def test_a_giant_peak_leaves_a_distant_weak_one_its_error():
    x = np.linspace(0, 20, 2000)
    mean = -3 + 0.1 * x + 1e6 * gaussian(x, 6, 0.2) + 5 * gaussian(x, 12, 0.25)
    weak = analyze(np.random.default_rng(0).normal(mean, 0.1), x).peaks[1]
    assert weak.area == pytest.approx(1.25 * UNIT_AREA, rel=0.03)
    assert weak.area_err == pytest.approx(0.008, rel=0.4)


@pytest.mark.parametrize("level", [0, 20, -7.5])
@pytest.mark.parametrize("fwhm", [3, 7.06, 25])
@pytest.mark.parametrize("mixing", [0, 0.6])
def test_smooth_curves_without_noise(level, fwhm, mixing):
    x = np.arange(256.0)
    y = level + sum(h * pseudo_voigt(x, p, fwhm, mixing) for p, h in [(80.5, 900), (170, 400)])
    peaks = analyze(y).peaks
    assert_allclose(peaks.position, [80.5, 170], atol=0.01 * fwhm)
    assert_allclose(peaks.height, [900, 400], rtol=0.02)


@pytest.mark.parametrize("seed", range(20))
def test_thirty_counts_among_empty_channels(seed):
    y = counts(30 / (6 * UNIT_AREA) * gaussian(X[:1024], 400, 6), seed)
    assert_allclose(analyze(y).peaks.counts, [y.sum()], rtol=0.15)


@pytest.mark.parametrize("share", [0.03, None])
def test_a_logarithmic_axis(share):
    x, positions = np.geomspace(1, 1000, 1200), np.array([30, 120, 400])
    fwhm = share * positions if share else np.full(3, 10.0)
    peaks = analyze(counts(100 + 1500 * gaussian(x[:, None], positions, fwhm).sum(axis=1)), x).peaks
    assert_allclose(peaks.area, 1500 * fwhm * UNIT_AREA, rtol=0.05)


def test_a_line_in_a_finely_stepped_stretch():
    x = np.r_[np.arange(0, 280, 2.0), np.arange(280, 290, 0.05), np.arange(290, 600, 2.0)]
    peaks = analyze(counts(300 + 3000 * gaussian(x, 285, 0.6)), x).peaks
    assert_allclose(peaks.fwhm, [0.6], rtol=0.05)


@pytest.mark.parametrize("gap", [5e4, 1e6])
def test_a_vast_gap_in_the_axis(gap):
    y = counts(MEAN)
    assert_allclose(
        analyze(y, X + gap * (X > 700)).peaks.counts, analyze(y).peaks.counts, rtol=0.03
    )


def test_a_gap_does_not_widen_the_components_of_a_decomposition():
    x = np.r_[np.arange(280, 292, 0.1), np.arange(526, 538, 0.1)]
    y = counts(300 + 3000 * gaussian(x, 285, 1.1) + 5000 * gaussian(x, 532, 1.1))
    assert_allclose(specsift.decompose.bic(y, x).peaks.fwhm, [1.1, 1.1], rtol=0.05)
