"""Channels that are wrong on their own, and lines that the ends or a ceiling cut."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from reference.shapes import gaussian, pseudo_voigt
from specsift import analyze, search, simulate

X = np.arange(1000.0)
POSITIONS = [150, 400, 620, 850]
MEAN = 200 + sum(900 * gaussian(X, position, 9) for position in POSITIONS)
AREA = 900 * 9 * np.sqrt(np.pi / np.log(16))


def counts(mean, seed=0):
    return np.random.default_rng(seed).poisson(mean).astype(float)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("gaussian_noise", [False, True])
def test_cosmic_spikes_are_listed_apart(seed, gaussian_noise):
    rng = np.random.default_rng(seed)
    bands = 500 + sum(900 * pseudo_voigt(X, position, 14, 0.5) for position in POSITIONS)
    y = rng.normal(bands, 20) if gaussian_noise else counts(bands, seed)
    y[[70, 395, 700, 701]] += [400, 3000, 20_000, 6000]
    result = analyze(y)
    assert_array_equal(result.spikes, [70, 395, 700, 701])
    assert_allclose(result.peaks[result.peaks.significance > 4.5].position, POSITIONS, atol=0.6)
    assert np.isnan(result.residuals[[70, 395]]).all()
    assert result.to_dict()["spikes"] == [70, 395, 700, 701]
    assert "spikes" in result.notices[0]


@pytest.mark.parametrize("seed", range(3))
def test_a_narrow_line_among_its_like_is_no_spike(seed):
    positions = np.arange(50, 1000, 75) + np.random.default_rng(seed).uniform(0, 1, 13)
    fine = X[:, None, None] + np.linspace(-0.4, 0.4, 5)[:, None]
    lines = 3000 * gaussian(fine, positions, 1.3).mean(axis=1).sum(axis=1)
    result = analyze(counts(100 + lines, seed))
    assert result.spikes.size == 0
    assert_allclose(result.peaks[result.peaks.significance > 5].position, positions, atol=0.1)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("fwhm", "height", "hump"), [(1, 250, 0), (1.2, 5000, 0), (1.2, 5000, 900)]
)
def test_a_few_narrow_lines_on_their_own_are_no_spikes(seed, fwhm, height, hump):
    positions = np.array([400, 620, 850]) + np.random.default_rng(seed).uniform(0, 1, 3)
    fine = X[:, None, None] + np.linspace(-0.4, 0.4, 5)[:, None]
    lines = height * gaussian(fine, positions, fwhm).mean(axis=1).sum(axis=1)
    result = analyze(counts(50 + hump * gaussian(X, 120, 100) + lines, seed))
    assert result.spikes.size == 0
    assert np.abs(result.peaks.position - positions[:, None]).min(axis=1).max() < 0.3


@pytest.mark.parametrize("seed", [1, 216, 477])
def test_noise_on_the_top_of_a_line_is_no_spike(seed):
    x, places = np.arange(1024), np.random.default_rng(seed).uniform(50, 970, 6)
    truth = simulate.spectrum(x, places, 3000, 7, background=200 * np.exp(-x / 400), seed=seed)
    assert analyze(truth.spectrum).spikes.size == 0


@pytest.mark.parametrize("value", [-999, -9999])
@pytest.mark.parametrize("channels", [[300], [0], [402], [500, 501, 502, 503, 999]])
def test_a_sentinel_is_left_out(value, channels):
    y = counts(MEAN)
    y[channels] = value
    result = analyze(y)
    assert_allclose(result.peaks.counts, [AREA] * 4, rtol=0.05)
    assert_array_equal(result.spikes, channels)
    assert result.settings["noise"] == "poisson"


def test_a_comb_of_low_channels_is_no_noise():
    x = np.arange(2048.0)
    mean = 3000 * np.exp(-x / 900) + 1500 * gaussian(x, 700, 50) + 600 * gaussian(x, 1400, 70)
    y = counts(mean * np.where(x % 16 == 0, 0.5, 1))
    peaks = analyze(y).peaks
    assert_allclose(peaks.counts, [79_835, 44_708], rtol=0.04)
    assert np.all(peaks.counts_err < 0.045 * peaks.counts)
    assert np.count_nonzero(np.abs(search.find_peaks(y).position - 1400) < 15) == 1


def test_a_saturated_line_is_measured_by_its_flanks():
    result = analyze(np.minimum(counts(MEAN + 131_070 * gaussian(X, 280, 9)), 65_535))
    assert_allclose(result.peaks.position, [150, 280, 400, 620, 850], atol=0.3)
    assert result.peaks.height[1] == pytest.approx(131_070, rel=0.02)
    assert "edge" in result.peaks.flags[1]
    assert "saturated" in result.notices[0]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("find", [lambda y: analyze(y).peaks, search.find_peaks])
def test_half_a_peak_at_an_end_is_a_flagged_row(find, seed):
    peaks = find(counts(MEAN + 900 * (gaussian(X, 0, 9) + gaussian(X, 999, 9)), seed))
    assert_allclose(peaks.position, [0, *POSITIONS, 999], atol=2)
    assert ["edge" in flags for flags in peaks.flags] == [True] + [False] * 4 + [True]


@pytest.mark.parametrize("decay", [3, 10, 60])
def test_a_continuum_that_rises_to_an_end_is_no_peak(decay):
    y = counts(MEAN + 5000 * np.exp(-X / decay))
    assert_allclose(analyze(y).peaks.position, POSITIONS, atol=0.3)
