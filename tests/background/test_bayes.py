import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import specsift
from background_suite import FAMILIES, TUNING_SEEDS, coverage, make_case, score
from specsift import SpecsiftWarning
from specsift.background import bayes

CASE = make_case("crowded", 0)
RNG = np.random.default_rng


def run(case, **options):
    sigma = case.sigma if case.states_sigma else None
    return bayes(case.y, case.x, noise=case.noise, sigma=sigma, signal=case.sign, **options)


@pytest.mark.filterwarnings("ignore::specsift.SpecsiftWarning")
@pytest.mark.parametrize(("fast", "limit"), [(False, 0.16), (True, 0.23)])
def test_error_and_coverage_on_the_suite(fast, limit):
    figures = np.array(
        [
            [
                (score(c, r.values), coverage(c, r.values, r.std))
                for c in cases
                for r in [run(c, fast=fast)]
            ]
            for cases in ([make_case(family, seed) for seed in TUNING_SEEDS] for family in FAMILIES)
        ]
    ).mean(axis=1)
    assert np.exp(np.log(figures[:, 0]).mean()) <= limit
    assert 0.92 <= figures[:, 1].mean() <= 0.98
    assert figures[:, 1].min() >= 0.8


@pytest.mark.parametrize(
    ("family", "warning"),
    [
        ("mixed_widths", "far wider"),
        ("correlated", "share noise"),
        ("overdispersed", "stated variance"),
    ],
)
def test_broken_assumptions_are_mended_and_named(family, warning):
    case = make_case(family, 0)
    with pytest.warns(SpecsiftWarning, match=warning):
        assert score(case, run(case).values) < 0.4


@pytest.mark.parametrize("family", ["dead_channels", "dense_xrf"])
def test_hard_families(family):
    case = make_case(family, 0)
    assert score(case, run(case).values) < 0.45


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.filterwarnings("ignore:a bump far wider")
def test_wings_on_sparse_counts_leave_a_background(seed):
    x = np.arange(2000.0)
    lines = specsift.simulate.spectrum(
        x, 150 + 300 * x[:6], 6e4, 10, background=0.5, mixing=0.5, seed=seed
    )
    assert bayes(lines.spectrum.y).values.min() > 0.01


def test_probability_tells_signal_from_background():
    probability, signal = run(CASE).probability, CASE.signal / CASE.noise_std
    assert probability[signal > 5].max() < 0.1
    assert probability[signal < 1e-3].mean() > 0.85


def test_mirrors_and_rescales():
    result, other = bayes(CASE.y), bayes(1e-6 * CASE.y[::-1], 50 + 0.01 * CASE.x)
    assert_allclose(other.values[::-1], 1e-6 * result.values)
    assert_allclose(other.std[::-1], 1e-6 * result.std)


@pytest.mark.parametrize("noise", ["poisson", "gaussian"])
def test_dips(noise):
    mean = 5000 + 3 * CASE.background - CASE.signal.clip(max=3000)
    y = RNG(0).poisson(mean) if noise == "poisson" else RNG(0).normal(mean, 75)
    result = bayes(y, signal="negative", noise=noise)
    assert np.sqrt(np.mean((result.values - 5000 - 3 * CASE.background) ** 2)) < 0.4 * 75


def test_uneven_axis_sigma_for_each_channel_and_mask():
    x = np.linspace(30, 1, 900) ** 2
    truth, sigma = 40 * np.cos(x / 300), 0.5 + x / 300
    y = RNG(1).normal(truth + 60 * np.exp(-(((x - 600) / 6) ** 2)), sigma)
    y[300:320] = -500
    result = bayes(y, x, sigma=sigma, mask=y < -400)
    assert np.sqrt(np.mean(((result.values - truth) / sigma) ** 2)) < 0.2


def test_seed_moves_it_within_its_band_and_fast_mode_not_at_all():
    first, second = bayes(CASE.y), bayes(CASE.y, seed=1)
    assert 0 < np.abs((first.values - second.values) / first.std).max() < 2
    assert_array_equal(bayes(CASE.y, fast=True).values, bayes(CASE.y, fast=True, seed=1).values)


def test_stack_is_its_rows_on_any_number_of_threads():
    stack = RNG(2).poisson(CASE.background[:400] + 500 * (CASE.x[:400] % 100 < 6), (2, 2, 400))
    expected = np.apply_along_axis(lambda y: bayes(y).values, -1, stack)
    for threads in (1, 2):
        assert_array_equal(bayes(stack, threads=threads).values, expected)


@pytest.mark.parametrize("family", ["broad", "low_count"])
def test_covariance_agrees_with_std_area_and_pickle(family):
    case = make_case(family, 0)
    result = bayes(case.y[:400])
    covariance = result.covariance()
    assert_allclose(np.diag(covariance), result.std**2, rtol=1e-6)
    area = pickle.loads(pickle.dumps(result)).area(50, 150)
    assert area == pytest.approx(
        (result.values[50:151].sum(), covariance[50:151, 50:151].sum() ** 0.5)
    )


def test_fit_carries_the_covariance_into_the_areas():
    x = np.arange(300.0)
    y = RNG(3).poisson(500 + 400 * np.exp(-(((x - 150) / 12) ** 2)))
    result = bayes(y)
    options = {"fwhm": 20, "fixed": ["fwhm", "position"]}
    held, unsure = (
        specsift.fit.fit_peaks(y, [150], background=b, **options) for b in (result.values, result)
    )
    shape = np.exp2(-(((x - 150) / 10) ** 2))
    response = shape / held.model / np.sum(shape**2 / held.model)
    added = unsure.peaks.height_err**2 - held.peaks.height_err**2
    assert added == pytest.approx(response @ result.covariance() @ response, rel=0.1)


@pytest.mark.parametrize("fast", [False, True])
@pytest.mark.parametrize(
    ("y", "truth", "tolerance"),
    [
        (np.zeros(500), 0, 0.02),
        (np.eye(500)[250], 0, 0.05),
        (np.linspace(-3, 8.3, 500), np.linspace(-3, 8.3, 500), 1e-3),
        (np.arange(500.0), np.arange(500.0), 3),
        (RNG(4).poisson(1e7, 500), 1e7, 1500),
        (np.r_[1e6, RNG(5).poisson(100, 498), 0], 100, 4),
        (np.r_[-40, RNG(6).normal(size=498), 40], 0, 0.4),
        (RNG(7).poisson(50, 8), 50, 15),
    ],
    ids=[
        "zeros",
        "one count",
        "line",
        "line of counts",
        "1e7",
        "strays",
        "gaussian strays",
        "short",
    ],
)
def test_plain_cases(y, truth, tolerance, fast):
    result = bayes(y, fast=fast)
    assert_allclose(result.values, truth, rtol=0, atol=tolerance)
    assert np.all(np.isfinite(result.std) & (result.std > 0))


@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        (np.ones(5), {}, "at least 8 channels"),
        (CASE.y, {"signal": "up"}, "signal must be one of"),
        (CASE.y, {"fwhm": 1e9}, "fwhm must be from"),
        (CASE.y, {"seed": -1}, "seed must be"),
        ([np.ones(9), np.r_[np.ones(8), np.inf]], {}, r"index \(1, 8\)"),
        (np.ones((2, 9)), {"mask": np.ones((3, 9))}, "mask must have the shape"),
    ],
)
def test_refuses(y, options, message):
    with pytest.raises(ValueError, match=message):
        bayes(y, **options)
