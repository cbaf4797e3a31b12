import numpy as np
import pytest
from numpy.testing import assert_allclose

from specsift import simulate
from specsift.search import find_peaks

X = np.arange(1000.0)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("fwhm", [None, 4.24])
def test_splits_multiplets_and_leaves_single_peaks_whole(fwhm, seed):
    places = [100.4, 250, 400, 403, 550.5, 700, 703.5, 707, 850]
    counts = [1e6, 2e4, 5e4, 3e4, 1e3, 6e4, 8e4, 5e4, 4e4]
    y = simulate.spectrum(X, places, counts, 4.24, background=90 - X / 20, seed=seed).spectrum.y
    assert len(find_peaks(y, fwhm=fwhm)) < len(places)
    table = find_peaks(y, fwhm=fwhm, method="deconvolution")
    assert_allclose(table.position, places, atol=0.4)
    assert_allclose((table.counts - counts) / table.counts_err, 0, atol=4)


def test_follows_growing_widths_on_a_descending_axis():
    places = np.array([150, 153.5, 480, 800, 808])
    y = simulate.spectrum(X[::-1], places, 1e5, 4 + places / 120, background=40).spectrum.y
    table = find_peaks(y, X[::-1], fwhm=4 + X[::-1] / 120, method="deconvolution")
    assert_allclose(table.position, places, atol=0.2)


@pytest.mark.parametrize("seed", range(8))
def test_a_step_is_no_peak(seed):
    y = simulate.spectrum(X, [100], 1e4, 5, background=50 + 200 * (X < 150), seed=seed).spectrum.y
    assert_allclose(find_peaks(y, fwhm=5, method="deconvolution").position, [100], atol=0.2)


def test_noise_gives_nothing():
    y = np.random.default_rng(0).poisson(50, 3000)
    assert len(find_peaks(y, method="deconvolution")) == 0
