import numpy as np
import pytest

from map_samples import MODEL, X, assert_same, simulate
from specsift import Maps

pytestmark = pytest.mark.parametrize("vary", ["areas", "all", ["areas", "gain"]])

BAD = (2, 3)
OTHERS = np.ones((6, 7), bool)
OTHERS[BAD] = False


def spoilt(y, where, value, vary, **options):
    """Return the maps with and without the fault, after checking that it has not spread."""
    bad = y.copy()
    bad[BAD][where] = value
    maps, clean = (MODEL.fit_each(each, X, vary=vary, **options) for each in (bad, y))
    assert_same(maps, clean, OTHERS)
    assert not clean.flags.any()
    return maps, clean


def assert_recovered(maps, clean, flag):
    assert maps.flags[BAD] == flag
    assert maps.converged[BAD]
    for name in ("a.area", "c.area"):
        assert abs(maps[name][BAD] - clean[name][BAD]) < 2.5 * maps.error(name)[BAD]
    assert maps.reduced_chi2[BAD] < 1.3


@pytest.mark.parametrize("sigma", [None, 3.0])
@pytest.mark.parametrize("value", [np.nan, np.inf, -1e300])
def test_no_value_at_all(vary, sigma, value):
    maps, _ = spoilt(simulate(sigma=sigma)[0].astype(float), ..., value, vary)
    assert maps.flags[BAD] == Maps.Flag.missing | Maps.Flag.failed
    assert not maps.converged[BAD]
    assert np.isnan(maps["a.area"][BAD])
    assert "1 of 42 spectra could not be fitted" in maps.notices


@pytest.mark.parametrize("value", [np.nan, np.inf, -1])
def test_some_values_missing(vary, value):
    maps, clean = spoilt(simulate()[0].astype(np.float32), slice(78, 82), value, vary)
    assert_recovered(maps, clean, Maps.Flag.missing)
    assert maps.error("a.area")[BAD] > 1.05 * clean.error("a.area")[BAD]


def test_no_counts_are_an_area_of_zero(vary):
    maps, _ = spoilt(simulate()[0], ..., 0, vary)
    assert (maps.flags[BAD], maps.converged[BAD], maps["a.area"][BAD]) == (
        Maps.Flag.empty,
        False,
        0,
    )
    maps, _ = spoilt(simulate(sigma=3)[0], ..., 0, vary)
    assert not maps.converged[BAD]
    assert np.isnan(maps["a.area"][BAD])


@pytest.mark.parametrize("sigma", [None, 3.0])
@pytest.mark.parametrize(
    ("where", "value"),
    [(150, 900), (209, 5000), (0, 3000), ([207, 213], 4000), (slice(205, 208), [2000, 6000, 900])],
)
def test_a_spike_is_left_out(vary, sigma, where, value):
    maps, clean = spoilt(simulate(sigma=sigma)[0], where, value, vary)
    assert_recovered(maps, clean, Maps.Flag.spike)


@pytest.mark.parametrize(("dtype", "ceiling"), [(np.uint16, 65535), (np.float32, 60000)])
def test_saturated_channels_are_left_out(vary, dtype, ceiling):
    bright, truth = simulate((1,), level=400, sigma=1e-9)
    counts = np.random.default_rng(0).poisson(bright[0])
    maps, _ = spoilt(simulate()[0].astype(dtype), ..., counts.clip(0, ceiling), vary)
    assert maps.flags[BAD] == Maps.Flag.saturated
    assert abs(maps["a.area"][BAD] - truth[0, 0]) < 3 * maps.error("a.area")[BAD]


def test_a_wrong_line_shape_is_no_spike(vary):
    y = np.random.default_rng(0).poisson(simulate(level=300, sigma=1e-9)[0])
    y[..., 140:160] += 3000
    maps = MODEL.fit_each(np.roll(y, 2, axis=-1), X, vary=vary)
    assert not maps.flagged("spike").any()
    assert "the model misses the data" in maps.notices[-1]


def test_a_live_time_of_zero(vary):
    time = np.where(OTHERS, 2.0, 0)
    maps = MODEL.fit_each(simulate()[0], X, vary=vary, scale=time)
    np.testing.assert_array_equal(np.isnan(maps["a.area"]), ~OTHERS)
    np.testing.assert_array_equal(maps.flagged("missing"), ~OTHERS)


def test_a_stack_of_nothing(vary):
    for value in (0, np.nan):
        assert not MODEL.fit_each(np.full((3, X.size), value), X, vary=vary).converged.any()
