import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

from specsift import SpecsiftWarning
from specsift.background import shirley

X = 280 + 12 * np.linspace(0, 1, 300) ** 1.2
PEAK = np.exp2(-4 * (X - 285) ** 2) + 0.4 * np.exp2(-4 * (X - 287) ** 2)
AREA = cumulative_trapezoid(PEAK, X, initial=0)


def test_it_is_the_fixed_point_of_the_usual_iteration():
    y = np.random.default_rng(0).poisson(1000 * PEAK + 100 + 200 * AREA / AREA[-1])
    low, high = y[:5].mean(), y[-5:].mean()
    expected = np.full(y.size, low)
    for _ in range(100):
        area = cumulative_trapezoid(y - expected, X, initial=0)
        expected = low + (high - low) * area / area[-1]
    np.testing.assert_allclose(shirley(y, X, average=5), expected, rtol=1e-10)
    np.testing.assert_allclose(shirley(y[::-1], X[::-1], average=5)[::-1], expected, rtol=1e-10)
    np.testing.assert_allclose(shirley(y, -X, average=5), expected, rtol=1e-10)


def test_a_step_far_higher_than_its_peak():
    truth = 1 + 3 * AREA / AREA[-1]
    np.testing.assert_allclose(shirley(truth + PEAK, X), truth, atol=1e-3)


def test_range_mask_and_dtype():
    truth = 1 + 0.2 * AREA / AREA[-1]
    y = truth + PEAK + 5 * (X > 291)
    y[20] = np.nan
    result = shirley(y.astype(np.float32), X, x_range=(290.5, 280))
    assert result.dtype == np.float32
    np.testing.assert_allclose(result, np.where(X > 290.5, y, truth), atol=1e-5)


def test_without_a_peak():
    assert shirley(np.full(9, 3.0)).tolist() == [3.0] * 9
    with pytest.warns(SpecsiftWarning, match="straight line"):
        np.testing.assert_allclose(shirley(np.arange(9.0) ** 2, average=1), 8 * np.arange(9))


@pytest.mark.parametrize("options", [{"average": 0}, {"average": 151}, {"x_range": (285, 285.05)}])
def test_bad_arguments(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        shirley(PEAK, X, **options)
