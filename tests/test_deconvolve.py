import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import convolve

from reference.matrices import peak
from reference.shapes import gaussian
from specsift.deconvolve import gold, richardson_lucy, unfold

RNG = np.random.default_rng(0)
METHODS = pytest.mark.parametrize("method", [gold, richardson_lucy])
X = np.arange(128.0)
FWHM = 1.8 * np.sqrt(8 * np.log(2))
RESPONSE = gaussian(X[:21], 10, FWHM)
DOUBLET = (5000 * gaussian(X, 60, FWHM) + 3000 * gaussian(X, 63, FWHM)) / RESPONSE.sum()


def by_numpy(method, data, response, iterations, repetitions, boost):
    h, centre = response / response.sum(), np.unravel_index(response.argmax(), response.shape)

    def blur(values, kernel=h, start=centre):
        inside = tuple(slice(k, k + n) for k, n in zip(start, data.shape, strict=True))
        return convolve(values, kernel, method="direct")[inside]

    def back(values):
        return blur(values, np.flip(h), np.array(h.shape) - 1 - centre)

    x = np.ones(data.shape)
    seen = back(x)
    for step in range(iterations * repetitions):
        x = x**boost if step % iterations == 0 else x
        x = x * (back(data) / back(blur(x)) if method is gold else back(data / blur(x)) / seen)
    if method is richardson_lucy:
        return x * seen
    cover = blur(np.ones(data.shape))
    return x * back(blur(back(data / cover) / back(blur(x) / cover)) / cover)


@METHODS
@pytest.mark.parametrize(
    ("shape", "size"),
    [
        ((301,), (43,)),
        ((5,), (5,)),
        ((19, 30), (6, 9)),
        ((16, 8), (16, 1)),
        ((1, 70), (1, 4)),
        ((9, 10, 11), (3, 5, 2)),
        ((7, 1, 9), (4, 1, 3)),
    ],
)
@pytest.mark.parametrize("product", [False, True])
def test_matches_numpy(simd, method, shape, size, product):
    data, response = RNG.uniform(1, 9, shape), RNG.uniform(0.1, 1, size)
    if product:
        response = np.prod(np.meshgrid(*(RNG.uniform(0.1, 1, n) for n in size), indexing="ij"), 0)
    result = method(data, response, 4, repetitions=2, boost=1.3)
    assert_allclose(result, by_numpy(method, data, response, 4, 2, 1.3), rtol=1e-10)


@METHODS
@pytest.mark.parametrize("start", ["flat", "exact"])
def test_a_doublet_goes_into_two_channels(method, start):
    result = method(DOUBLET, RESPONSE, 500, repetitions=20, boost=1.2, start=start)
    assert_allclose(result[[60, 63]], [5000, 3000], rtol=0.01)


@METHODS
def test_a_doublet_in_a_matrix_goes_into_two_cells(method):
    response = peak((17, 17), 8, 8, FWHM)
    z = 5e4 * peak((40, 36), 18, 17, FWHM) + 3e4 * peak((40, 36), 21, 17, FWHM)
    result = method(RNG.poisson(z), response, 200, repetitions=30, boost=1.2)
    assert_allclose(result[[18, 21], 17] / response.sum(), [5e4, 3e4], rtol=0.02)


def test_the_exact_start_saves_iterations():
    flat, exact = (gold(DOUBLET, RESPONSE, 30, start=start) for start in ("flat", "exact"))
    assert exact[60] > 1.1 * flat[60]


@METHODS
@pytest.mark.parametrize("iterations", [1, 2, 300])
def test_keeps_the_total_and_the_place_and_does_not_wrap(method, iterations):
    tailed = RESPONSE + 0.2 * gaussian(X[:21], 13, 8)
    y = np.convolve(1000 * (X == 126) + 700 * (X == 40), tailed)[10:138]
    result = method(y, tailed, iterations)
    assert result.sum() == pytest.approx(y.sum())
    assert result[:80].argmax() == 40
    assert result[:15].max() == 0


@METHODS
def test_net_counts_give_no_negative_result(method):
    result = method(RNG.normal(DOUBLET, 5), RESPONSE, 100, repetitions=3, boost=1.5)
    assert result.min() >= 0
    assert result[55:69].sum() == pytest.approx(8000, rel=0.02)


def test_distant_noise_takes_nothing_from_a_peak():
    x = np.arange(8192.0)
    y = RNG.normal(1e4 * gaussian(x, 60, FWHM) / RESPONSE.sum(), 10)
    assert gold(y, RESPONSE, 1000)[50:71].sum() == pytest.approx(1e4, rel=0.015)


@METHODS
@pytest.mark.parametrize("unit", [1e-200, 1e-9, 1e200])
def test_units_do_not_matter(method, unit):
    options = {"repetitions": 3, "boost": 1.5, "start": "exact"}
    scaled = method(unit * (DOUBLET + 1), RESPONSE / unit, 50, **options)
    assert_allclose(scaled / unit, method(DOUBLET + 1, RESPONSE, 50, **options), atol=1e-4)


@METHODS
def test_a_stack_is_done_item_by_item(method):
    stack = RNG.poisson(DOUBLET, (3, 40, 128)).astype(np.float32)
    stack[0, 0] = 0
    result = method(stack, RESPONSE, 200, threads=2)
    assert result.dtype == np.float32
    assert not result[0, 0].any()
    assert_array_equal(result[2, 7], method(stack[2, 7], RESPONSE, 200))


def test_threads_do_not_change_a_large_matrix():
    z, response = RNG.poisson(9, (600, 700)), RNG.uniform(size=(9, 9))
    assert_array_equal(gold(z, response, 3, threads=2), gold(z, response, 3, threads=1))


def test_unfolding_finds_the_least_squares_amounts(simd):
    responses = np.array([k * (gaussian(X, 20 * k, 25) + 0.1 * (20 * k > X)) for k in range(1, 6)])
    shares = responses / responses.sum(axis=1, keepdims=True)
    y = RNG.poisson(np.array([3e5, 0, 1e5, 6e5, 2e5]) @ shares)
    expected = scipy.optimize.nnls(shares.T, y)[0]
    assert_allclose(unfold(y, responses, 20_000), expected, rtol=2e-3, atol=100)
    assert_allclose(unfold([y, 2 * y], 1e-30 * responses, 9)[1], 2 * unfold(y, responses, 9))


def test_unfolding_a_large_triangular_matrix():
    size = 1200
    responses = np.tril(np.full((size, size), 1 / size)) + np.eye(size)
    truth = np.zeros(size)
    truth[[200, 900]] = 1e4, 3e4
    y = truth @ (responses / responses.sum(axis=1, keepdims=True))
    result = unfold(y, responses, 60, threads=2)
    assert_allclose(result[[200, 900]], [1e4, 3e4], rtol=0.03)
    assert_array_equal(result, unfold(y, responses, 60, threads=1))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gold(X, np.zeros(5), 9), "response is zero"),
        (lambda: gold(X, [], 9), "response is empty"),
        (lambda: gold(X[:9], RESPONSE, 9), "response is 21, which does not fit into the 9"),
        (lambda: gold(X, np.ones((3, 3)), 9), "response is 3 × 3"),
        (lambda: gold(X, [1, -1], 9), "response must be 0 or more"),
        (lambda: gold(X, 1.0, 9), "response must have 1 to 3"),
        (lambda: gold([1, np.nan, 2], [1], 9), "a must be finite.* index 1"),
        (lambda: gold(X, RESPONSE, 0), "iterations must be at least 1"),
        (lambda: gold(X, RESPONSE, 9, boost=1.2), "needs repetitions"),
        (lambda: gold(X, RESPONSE, 9, repetitions=2, boost=50), "boost must be"),
        (lambda: gold(X, RESPONSE, 9, regularization=0.1), "regularization has no use"),
        (lambda: unfold(X, np.ones((128, 3)), 9), "responses must have a row"),
        (lambda: unfold(X, [X, 0 * X], 9), r"responses\[1\] sums to zero"),
    ],
)
def test_refuses(call, message):
    with pytest.raises(ValueError, match=message):
        call()
