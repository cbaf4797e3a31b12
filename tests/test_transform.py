import numpy as np
import pytest
import scipy.fft
from numpy.testing import assert_allclose, assert_array_equal

from reference import transforms
from specsift.transform import KINDS, enhance, filter_zone, forward, inverse

RNG = np.random.default_rng(0)
CUBE = RNG.normal(size=(16, 3, 32))
CASES = [(kind, d) for kind in KINDS for d in ((1, 2, 4) if "_" in kind else (None,))]
SCIPY = {"cosine": scipy.fft.dctn, "sine": scipy.fft.dstn, "fourier": scipy.fft.fftn}


def test_there_are_thirteen_kinds():
    assert len(KINDS) == 13


@pytest.mark.parametrize(("kind", "degree"), CASES)
def test_matches_its_matrix_and_inverts(simd, kind, degree):
    first, last = (transforms.matrix(kind, n, degree) for n in (16, 32))
    result = forward(CUBE, kind, degree=degree, axes=(0, -1))
    assert np.iscomplexobj(result) == kind.startswith("fourier")
    assert_allclose(result, np.einsum("ai,ijk,bk->ajb", first, CUBE, last), atol=1e-12)
    assert_allclose(inverse(result, kind, degree=degree, axes=(0, 2)), CUBE, atol=1e-12)
    line = CUBE[0, 0] + 1j * CUBE[1, 1]
    assert_allclose(forward(line, kind, degree=degree), last @ line, atol=1e-12)


@pytest.mark.parametrize("length", [1, 2, 3, 6, 37, 60, 77, 128, 961, 1009, 2 * 97])
@pytest.mark.parametrize("kind", [*SCIPY, "hartley"])
def test_any_length_matches_scipy(simd, kind, length):
    data = RNG.normal(size=(length, 19))
    expected = SCIPY.get(kind, scipy.fft.fftn)(data, axes=[0], norm="ortho")
    expected = expected.real + expected.imag if kind == "hartley" else expected
    assert_allclose(forward(data, kind, axes=0), expected, atol=1e-12)
    assert_allclose(inverse(expected.T, kind, axes=1), data.T, atol=1e-12)


def test_single_precision_stays_single_and_threads_change_nothing():
    data = RNG.normal(size=(512, 1024)).astype(np.float32)
    result = forward(data, "cosine", threads=2)
    assert (result.dtype, forward(data[:4], "fourier").dtype) == (np.float32, np.complex64)
    assert_allclose(result, scipy.fft.dctn(data.astype(float), norm="ortho"), atol=1e-5)
    assert_array_equal(result, forward(data, "cosine", threads=1))


def test_zones_change_their_coefficients_only():
    z = CUBE[:, 0] + 5
    expected = scipy.fft.dctn(z, norm="ortho")
    expected[4:, 2:9] *= 3
    assert_allclose(forward(enhance(z, "cosine", (slice(4, None), (2, 8)), 3), "cosine"), expected)
    expected = forward(z, "walsh_haar", degree=2, axes=1)
    expected[:, 20:] = 1.5
    filtered = filter_zone(z, "walsh_haar", (20, 31), 1.5, degree=2, axes=1)
    assert_allclose(forward(filtered, "walsh_haar", degree=2, axes=1), expected)


def test_a_fourier_zone_removes_its_wave():
    slow, fast = (np.sin(2 * np.pi * k * np.arange(90) / 90 + 1) for k in (3, 20))
    assert_allclose(filter_zone(slow + fast, "fourier", (15, 25)), slow, atol=1e-12)
    assert_allclose(filter_zone(slow + fast, "fourier", slice(10, None)), slow, atol=1e-12)


def test_the_total_is_restored_on_request_only():
    y = CUBE[0] + 5
    assert_allclose(enhance(y, "cosine", (0, 3), 2, axes=1).sum(1), 2 * y.sum(1))
    assert_allclose(enhance(y, "cosine", (0, 3), 2, axes=1, keep_total=True).sum(1), y.sum(1))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: forward(np.ones(1000), "haar"), "nearest allowed length is 1024"),
        (lambda: forward(np.ones((8, 70)), "sine_walsh", degree=1), "axis 1.* is 64"),
        (lambda: forward(np.ones(16), "cosine_haar", degree=5), "degree must be from 1 to 4"),
        (lambda: forward(np.ones(16), "cosine_haar", degree=0), "degree must be from 1 to 4"),
        (lambda: forward(np.ones(16), "cosine_haar"), "needs a degree"),
        (lambda: forward(np.ones(16), "cosine", degree=2), "degree has no use"),
        (lambda: forward(np.ones(16), "wavelet"), "kind must be one of"),
        (lambda: forward(CUBE, "cosine", axes=(0, -3)), "axes must be different"),
        (lambda: forward([], "cosine"), "a is empty"),
        (lambda: inverse([1j, np.nan], "fourier"), "index 1"),
        (lambda: filter_zone(np.ones(16), "cosine", (4, 16)), "zone must be .* 0 to 15"),
        (lambda: filter_zone(CUBE[0], "cosine", (0, 1)), "zone needs a range for each of the 2"),
        (lambda: filter_zone(CUBE[0, 0], "cosine", (0, 1), keep_total=True), "keep_total"),
    ],
)
def test_refuses(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_complex_values_may_start_at_any_address():
    values = np.exp(1j * np.arange(16.0))
    shifted = np.frombuffer(b"\0" + values.tobytes(), complex, offset=1)
    assert_allclose(forward(shifted, "fourier"), forward(values, "fourier"))
