import pickle
from collections import Counter
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import CubicSpline
from scipy.ndimage import grey_opening

from background_suite import make_case, score
from specsift.background import adaptive_spline, fixed_basis, kappa, rolling_ball

BROAD = make_case("broad", 0)
X = np.arange(400.0)
PEAKS = 60 * np.exp(-(((X - 120) / 4) ** 2)) + 30 * np.exp(-(((X - 310) / 4) ** 2))


def test_a_parabola_is_most_often_of_order_three():
    cases = [make_case("broad", seed) for seed in range(10)]
    orders = Counter(
        fixed_basis(c.y, c.x, basis="legendre", sigma=1).settings["order"] for c in cases
    )
    assert orders.most_common(1)[0][0] == 3


def test_without_signal_it_is_least_squares():
    y = np.random.default_rng(0).normal(2000 + 3 * X - 0.02 * X**2)
    options = {"background_fraction": 1 - 1e-9, "signal_scale": 1e6}
    result = fixed_basis(y, basis="legendre", order=3, sigma=1, **options)
    design = np.vander(X, 3)
    projector = design @ np.linalg.pinv(design)
    assert_allclose(result.values, projector @ y, atol=1e-3)
    assert_allclose(result.covariance(), projector, atol=1e-6)


def test_fraction_and_scale_are_inferred_or_quick():
    rng = np.random.default_rng(1)
    y = rng.normal(50, 1, 3000) + rng.exponential(20, 3000) * (rng.random(3000) < 0.2)
    inferred, quick = (fixed_basis(y, sigma=1, order=2, quick=q).settings for q in (False, True))
    assert inferred["background_fraction"] == pytest.approx(0.8, abs=0.03)
    assert inferred["signal_scale"][0] == pytest.approx(20, rel=0.15)
    assert (quick["background_fraction"], quick["signal_scale"][0]) == pytest.approx(
        (0.5, y.mean())
    )


@pytest.mark.parametrize(
    ("family", "link"), [("blank", "log"), ("blank", "identity"), ("low_count", "log")]
)
def test_fixed_spline_on_counts(family, link):
    case = make_case(family, 0)
    result = fixed_basis(case.y, link=link)
    assert score(case, result.values) < 0.3
    assert result.values.min() > 0


def test_identity_link_keeps_sparse_counts_positive():
    case = make_case("low_count", 0)
    values = fixed_basis(case.y, link="identity").values
    assert values.min() > 0
    assert values.sum() == pytest.approx(case.background.sum(), rel=0.3)


@pytest.fixture(scope="module")
def bent():
    truth = CubicSpline([0, 170, 230, 399], [0, 10, 60, 40], bc_type="natural")(X)
    y = np.random.default_rng(2).normal(truth + PEAKS)
    return truth, adaptive_spline(
        y, min_spacing=20, sigma=1, background_fraction="auto", signal_scale="auto"
    )


def test_adaptive_spline_recovers_a_spline(bent):
    truth, result = bent
    assert result.settings["n_knots"] in (4, 5)
    assert all(np.abs(result.knots - knot).min() < 10 for knot in (170, 230))
    assert np.mean(np.abs(result.values - truth) < 2.5 * result.std) > 0.85


def test_adaptive_spline_reports_its_parts(bent):
    result, evidence = bent[1], bent[1].evidence
    total = evidence.likelihood + evidence.coefficient_ockham + evidence.knot_ockham
    assert_allclose(evidence.probability, np.exp(total - np.logaddexp.reduce(total)))
    assert_allclose(np.hypot(result.coefficient_std, result.knot_std), result.std)
    assert_allclose(np.diag(pickle.loads(pickle.dumps(result)).covariance()), result.std**2)
    assert result.knot_std.max() > 0
    assert 0.25 < result.acceptance.mean() < 0.75
    assert np.all(result.correlation_length >= 1)
    assert np.diff(result.knots).min() >= 20


@pytest.mark.parametrize("method", [fixed_basis, partial(adaptive_spline, min_spacing=15)])
def test_a_long_spectrum_is_searched_from_a_sketch(method):
    x = np.arange(4500.0)
    truth = 100 + 40 * np.cos(x / 250)
    lines = sum(400 * np.exp(-((x - at) ** 2) / 9) for at in range(70, 4500, 150))
    y = np.random.default_rng(4).poisson(truth + lines)
    result = method(y, mask=x % 16 == 8, background_fraction="auto", signal_scale="auto")
    assert result.evidence.size[0] > 4
    assert np.sqrt(np.mean((result.values - truth) ** 2 / truth)) < 0.13
    assert np.mean(np.abs(result.values - truth) < 3 * result.std) > 0.9


def test_many_knots_gather_at_an_edge():
    """Above twelve knots, the moves are judged by an expansion of the likelihood."""
    x = np.arange(1200.0)
    truth = 50 + 10 * np.sin(x / 60) + 40 / (1 + np.exp((x - 700) / 6))
    y = np.random.default_rng(5).normal(truth)
    options = {"sigma": 1, "background_fraction": "auto", "signal_scale": "auto"}
    moved = adaptive_spline(y, min_spacing=5, n_knots=24, **options)
    even = fixed_basis(y, order=24, **options)
    assert np.count_nonzero(np.abs(moved.knots - 700) < 40) >= 4
    assert np.std(moved.values - truth) < 0.2 < np.std(even.values - truth) / 4


def test_average_over_the_number_of_knots():
    options = {"min_spacing": 0.4, "sigma": 1, "n_knots": [3, 4, 5]}
    best, mean = (adaptive_spline(BROAD.y, BROAD.x, average=a, **options) for a in (False, True))
    assert 0 < np.abs((best.values - mean.values) / mean.std).max() < 2
    assert score(BROAD, mean.values) < 0.6


@pytest.mark.parametrize("signal", ["negative", "both"])
def test_signs_on_counts(signal):
    truth = 900 + 200 * np.sin(X / 150)
    y = np.random.default_rng(3).poisson(truth - 10 * PEAKS)
    result = adaptive_spline(
        y, min_spacing=30, signal=signal, background_fraction="auto", signal_scale=300
    )
    assert np.sqrt(np.mean((result.values - truth) ** 2 / truth)) < 0.3


def test_transform_flattens_a_steep_background():
    truth = 340 - np.exp(9 - X / 130)
    y = np.random.default_rng(4).normal(truth - 10 * np.gradient(PEAKS), 5)
    transform = (lambda d: np.log(340 - d), lambda z: 340 - np.exp(z))
    result = adaptive_spline(
        y, min_spacing=30, sigma=5, signal="both", signal_scale=0.1, transform=transform
    )
    assert result.settings["n_knots"] <= 3
    assert np.mean(np.abs(result.values - truth) < 3 * result.std) > 0.9
    assert_allclose(np.diag(result.covariance()), result.std**2)


@pytest.mark.parametrize(
    "y", [np.zeros(200), np.eye(200)[90], np.full(200, 1e7), np.linspace(-1, 2.2, 200)]
)
@pytest.mark.filterwarnings("ignore::specsift.SpecsiftWarning")
def test_plain_cases(y):
    for result in (fixed_basis(y), adaptive_spline(y, min_spacing=40)):
        assert_allclose(result.values, y.round(9) if y.max() != 1 else 0, rtol=3e-4, atol=0.1)
        assert np.isfinite(result.std).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"min_spacing": 9}, "min_spacing must be from"),
        ({"n_knots": 50}, "must be from 2 to"),
        ({"background_fraction": 1}, "background_fraction must lie"),
        ({"link": "log"}, "link='log' is for counts"),
        ({"transform": (np.square, np.exp)}, "monotonic function and its inverse"),
    ],
)
def test_refuses(options, message):
    with pytest.raises(ValueError, match=message):
        adaptive_spline(BROAD.y, BROAD.x, **{"min_spacing": 0.4, "sigma": 1} | options)


def test_rolling_ball_is_an_opening():
    ball = 7 * np.sqrt(1 - (np.arange(-30, 31) / 30) ** 2)
    result = rolling_ball(BROAD.y, 30, height=7, smoothing=0)
    assert_allclose(result[60:-60], grey_opening(BROAD.y, structure=ball)[60:-60])
    assert np.all(result <= BROAD.y + 1e-12)


def test_rolling_ball_grows_and_has_defaults():
    y = 10 + PEAKS
    growing = rolling_ball(y.astype(np.float32), (2, 20), height=0, smoothing=0)
    assert growing.dtype == np.float32
    assert growing[120] - 10 > 100 * (growing[310] - 10)
    assert np.abs(rolling_ball(np.random.default_rng(5).normal(y)) - 10).max() < 2.5


def test_kappa():
    assert kappa([2, -1, 4], [1, -2, 5]) == 1 / 8
    with pytest.raises(ValueError, match="zero everywhere"):
        kappa([1, 2], [0, 0])
