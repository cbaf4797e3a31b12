import tracemalloc
from functools import partial

import dask.array as da
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from specsift import _stacks, background, deconvolve, simulate, smooth, transform

MEAN = simulate.spectrum(np.arange(128), [40, 90], 900, 6, background=20)
CUBE = (
    np.random.default_rng(0).poisson(MEAN.background + MEAN.signal, (5, 6, 128)).astype(np.uint16)
)
FILTERS = {
    "snip": background.snip,
    "snip along x": partial(background.snip, window=2, axis=1),
    "rolling_ball": background.rolling_ball,
    "savitzky_golay": partial(smooth.savitzky_golay, points=(3, 7)),
    "gold": partial(deconvolve.gold, response=[1, 2, 1], iterations=5),
    "richardson_lucy": partial(deconvolve.richardson_lucy, response=[1, 2, 1], iterations=5),
    "unfold": partial(deconvolve.unfold, responses=[MEAN.signal, MEAN.background], iterations=9),
    "forward": partial(transform.forward, kind="fourier", axes=-1),
    "filter_zone": partial(transform.filter_zone, kind="cosine", zone=(30, 127), axes=-1),
}


@pytest.fixture
def mapped(tmp_path, monkeypatch):
    monkeypatch.setattr(_stacks, "_PIECE_VALUES", 4 * 128)
    np.save(tmp_path / "cube.npy", CUBE)
    return np.load(tmp_path / "cube.npy", mmap_mode="r")


@pytest.mark.parametrize("name", FILTERS)
def test_pieces_give_the_result_of_the_whole(name, mapped):
    expected = FILTERS[name](CUBE)
    lazy = FILTERS[name](da.from_array(CUBE, (2, 4, 50)))
    assert (type(lazy), lazy.shape, lazy.dtype) == (da.Array, expected.shape, expected.dtype)
    # A real transform pairs its rows, so the last digit depends on the piece.
    assert_allclose(lazy.compute(), expected, rtol=1e-13)
    assert_allclose(FILTERS[name](mapped), expected, rtol=1e-13)


def test_bayes(mapped):
    expected = background.bayes(CUBE, fast=True)
    for stack in (mapped, da.from_array(CUBE, (2, 4, 50))):
        result = background.bayes(stack, fast=True)
        assert_array_equal([result.values, result.std], [expected.values, expected.std])


def test_nothing_is_computed_early():
    lazy = background.snip(
        da.zeros((4, 99)).map_blocks(lambda piece: 1 // 0, meta=np.empty((0, 0))), 5
    )
    with pytest.raises(ZeroDivisionError):
        lazy.compute()
    with pytest.raises(ValueError, match="order"):
        background.snip(da.zeros((4, 99)), 5, order=3)


def test_file_to_file_in_little_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(_stacks, "_PIECE_VALUES", 2**14)
    source, out = (
        np.memmap(tmp_path / name, np.float32, "w+", shape=(60, 50, 1024)) for name in "ab"
    )
    source[...] = np.arange(1024) % 7
    tracemalloc.start()
    assert background.snip(source, 8, out=out) is out
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < source.nbytes / 20
    assert_array_equal(out[-1, -1], background.snip(np.array(source[0, 0]), 8))


def test_errors(mapped):
    with pytest.raises(ValueError, match=r"out must be .* \(5, 6, 128\)"):
        background.snip(mapped, 5, out=np.empty(3))
    bad = CUBE.astype(float)
    bad[3, 5, 7] = np.nan
    with pytest.raises(ValueError, match=r"\(0, 1, 7\), in the piece that begins at \(3, 4, 0\)"):
        background.snip(bad, 5, out=np.empty(bad.shape))
