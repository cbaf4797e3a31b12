import multiprocessing
import os
import signal
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

import specsift
from robustness.calls import BELL, CALLS, X, Y, Z, are_equal, numbers, padded, results_of
from specsift import background, decompose, deconvolve, fit, search, smooth, transform

pytestmark = pytest.mark.filterwarnings("ignore::specsift.SpecsiftWarning")


@pytest.fixture(scope="module")
def expected():
    return [dict(numbers(call())) for call in CALLS.values()]


def differing(results, expected):
    return [n for n, a, b in zip(CALLS, results, expected, strict=True) if not are_equal(a, b)]


def test_python_threads_get_the_same_results(expected):
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(results_of, np.repeat(list(CALLS), 3)))
    assert [differing(results[k::3], expected) for k in range(3)] == [[], [], []]


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize(
    "method", sorted({"fork", "spawn"} & set(multiprocessing.get_all_start_methods()))
)
def test_a_process_pool_gets_the_same_results(method, expected):
    with ProcessPoolExecutor(2, multiprocessing.get_context(method)) as pool:
        assert differing(pool.map(results_of, CALLS), expected) == []


WIDE = np.tile(Z, (20, 16))
# Each is large enough to be shared among threads.
SHARED_WORK = {
    "snip": partial(background.snip, WIDE, 30),
    "snip2d": partial(background.snip2d, WIDE, (24, 5)),
    "snip2d, skew": partial(background.snip2d, WIDE[:200], 5, ridges="skew", order=4),
    "rolling_ball": partial(background.rolling_ball, WIDE, 9, height=3),
    "bayes": partial(background.bayes, np.tile(Y, (6, 1))),
    "savitzky_golay": partial(smooth.savitzky_golay, WIDE, 15),
    "find_peaks2d": partial(search.find_peaks2d, WIDE, fwhm=3),
    "gold": partial(deconvolve.gold, WIDE, np.outer(BELL, BELL) + np.eye(5), 3),
    "unfold": partial(deconvolve.unfold, WIDE[0], WIDE, 3),
    "forward": partial(transform.forward, WIDE, "cosine"),
    "fit_peaks2d": partial(
        fit.fit_peaks2d,
        WIDE[:192, :192],
        32 * np.indices((6, 6)).reshape(2, -1).T + [10, 21],
        fwhm=3,
    ),
    "bic": partial(decompose.bic, np.repeat(Y, 8), max_peaks=3),
    "exchange_mc": partial(
        decompose.exchange_mc, np.repeat(Y, 8), n_peaks=2, max_peaks=2, sweeps=64, burn_in=64
    ),
}


@pytest.mark.parametrize("name", SHARED_WORK)
def test_the_number_of_threads_changes_nothing(name):
    assert are_equal(SHARED_WORK[name](threads=1), SHARED_WORK[name](threads=5))


LONG = np.resize(Y, 2**22)
ENDLESS = 2**31 - 1
# Each would take minutes at least.
LONG_CALLS = {
    "snip": lambda: background.snip(LONG, 10**6),
    "snip of a stack": lambda: background.snip(LONG.reshape(2, -1), 10**6, threads=2),
    "snip2d": lambda: background.snip2d(LONG.reshape(2048, -1), 200, ridges="nonlinear", threads=2),
    "rolling_ball": lambda: background.rolling_ball(LONG, 10**5, height=1),
    "adaptive_spline": lambda: background.adaptive_spline(Y, min_spacing=9, annealing_sweeps=10**5),
    "markov": lambda: smooth.markov(LONG, 10**5),
    "gold of a stack": lambda: deconvolve.gold(Z, BELL, ENDLESS, threads=2),
    "unfold": lambda: deconvolve.unfold(Z, Z, ENDLESS, threads=2),
    "exchange_mc": lambda: decompose.exchange_mc(Y, X, n_peaks=2, burn_in=10**7),
    "Deconvolution2": lambda: specsift.Deconvolution2(Z, padded(Z), ENDLESS),
}


@pytest.mark.parametrize("name", LONG_CALLS)
def test_ctrl_c_stops_a_long_call(name):
    """``bench/speed.py interrupts`` measures how soon."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    key = threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))
    try:
        key.start()
        with pytest.raises(KeyboardInterrupt):
            LONG_CALLS[name]()
    finally:
        key.cancel()
        signal.signal(signal.SIGINT, before)
