"""`TSpectrum3.SearchFast`, against SciPy's filters and against values from ROOT."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage

from compat.cpp_calls import Shim
from specsift.tspectrum import TSpectrum3

SHAPE = (26, 24, 28)
PEAKS = {(8.3, 9.6, 10.1): 4000, (17.2, 15.4, 18.7): 900}
FROM_ROOT_6_38 = [[8.14005871, 9.81183054, 10.04622468], [17.09263112, 15.18811148, 18.85999915]]


def cube():
    cells = np.moveaxis(np.indices(SHAPE), 0, -1)
    bells = (height * np.exp(-((cells - at) ** 2).sum(-1) / 4.5) for at, height in PEAKS.items())
    return np.floor(10 + sum(bells))


def search(source, sigma=1.5, threshold=5, markov=False, window=1):
    finder, dest = TSpectrum3(), np.full(source.shape, np.nan)
    count = finder.SearchFast(source, dest, *source.shape, sigma, threshold, markov, window)
    places = np.column_stack([finder.GetPositionX(), finder.GetPositionY(), finder.GetPositionZ()])
    assert count == len(places)
    return places, dest


@pytest.mark.parametrize("markov", [False, True])
def test_dest_is_the_second_difference_along_every_axis(markov):
    source = np.random.default_rng(0).poisson(cube()).astype(float)
    expected, before, k = np.pad(source, 12), source.copy(), np.arange(-8, 9)
    if markov:
        TSpectrum3().SmoothMarkov(expected, *expected.shape, 2)
        expected *= source.sum() / expected.sum()
    taps = (1.5**2 - k**2) * np.exp(-(k**2) / 4.5)
    for axis in range(3):
        expected = ndimage.correlate1d(expected, taps / np.abs(taps).sum(), axis, mode="constant")
    dest = search(source, markov=markov, window=2)[1]
    assert_allclose(dest, np.maximum(expected[12:-12, 12:-12, 12:-12], 0), atol=1e-10)
    assert_array_equal(source, before)


def test_the_positions_are_those_of_root():
    assert_allclose(search(cube())[0], FROM_ROOT_6_38, atol=1e-7)


def test_the_positions_in_cpp(tmp_path):
    arguments = dict(zip(("ssizex", "ssizey", "ssizez"), SHAPE, strict=True))
    arguments |= {"sigma": 1.5, "threshold": 5, "markov": False, "averWindow": 1}
    found = Shim(tmp_path).on_arrays("TSpectrum3", "SearchFast", arguments, {"source": cube()})
    assert_allclose(found["positions"], FROM_ROOT_6_38, atol=1e-7)


def test_the_threshold_drops_the_weaker_peak():
    assert_allclose(search(cube(), threshold=50)[0], [next(iter(PEAKS))], atol=0.4)


@pytest.mark.parametrize("markov", [False, True])
def test_an_empty_cube_has_no_peaks(markov):
    places, dest = search(np.zeros(SHAPE), markov=markov)
    assert places.size == 0
    assert_array_equal(dest, 0)
