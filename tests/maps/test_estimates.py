import numpy as np
import pytest
from scipy.optimize import minimize

import map_models
import map_workloads
import specsift
from map_samples import AREAS, LINES, MODEL, ROWS, X, assert_same, gaussian, simulate
from specsift import Model, Parameter, Peak, _core


def pulls(maps, name, truth):
    return (maps[name] - truth) / maps.error(name)


@pytest.fixture(params=_core.simd_levels())
def _every_instruction_set(request):
    before = _core.simd_level()
    _core.set_simd_level(request.param)
    yield
    _core.set_simd_level(before)


@pytest.mark.usefixtures("_every_instruction_set")
def test_gaussian_noise_gives_weighted_least_squares():
    sigma = 2 + X / 5
    y, _ = simulate(sigma=4)
    maps = MODEL.fit_each(y, X, sigma=sigma)
    covariance = np.linalg.inv(ROWS / sigma**2 @ ROWS.T)
    best = y / sigma**2 @ ROWS.T @ covariance
    for k, name in enumerate([*AREAS, "background.level_low", "background.level_high"]):
        np.testing.assert_allclose(maps[name], best[..., k], rtol=2e-6)
        np.testing.assert_allclose(maps.error(name), covariance[k, k] ** 0.5, rtol=1e-5)
    chi2 = (((y - best @ ROWS) / sigma) ** 2).sum(axis=-1) / (X.size - 5)
    np.testing.assert_allclose(maps.reduced_chi2, chi2, rtol=1e-4)
    total = ROWS[3:].sum(axis=1)
    np.testing.assert_allclose(maps["background.counts"], best[..., 3:] @ total, rtol=1e-5)
    error = np.sqrt(total @ covariance[3:, 3:] @ total)
    np.testing.assert_allclose(maps.error("background.counts"), error, rtol=1e-5)
    np.testing.assert_allclose(maps["a.counts"], maps["a.area"] / 0.1, rtol=1e-8)
    np.testing.assert_allclose(maps["a.height"], maps["a.area"] * ROWS[0].max(), rtol=1e-8)


@pytest.mark.usefixtures("_every_instruction_set")
def test_counts_give_the_optimum_of_the_poisson_likelihood():
    y, truth = simulate((3,))
    maps = MODEL.fit_each(y, X)
    assert maps.settings["noise"] == "poisson"
    for k, row in enumerate(y):
        best = minimize(
            lambda p, row=row: (p @ ROWS - row * np.log(p @ ROWS)).sum(),
            truth[k],
            jac=lambda p, row=row: ROWS @ (1 - row / (p @ ROWS)),
        ).x
        errors = np.sqrt(np.diag(np.linalg.inv(ROWS / (best @ ROWS) @ ROWS.T)))
        for j, name in enumerate(AREAS):
            assert maps[name][k] == pytest.approx(best[j], abs=0.01 * errors[j])
            assert maps.error(name)[k] == pytest.approx(errors[j], rel=0.01)


@pytest.mark.parametrize(
    ("work", "most_rms", "pull_range"),
    [
        (lambda: map_workloads.xrf(30_000, side=48, seed=11), 1.06, (0.94, 1.06)),
        (lambda: map_workloads.xrf(300, side=48, seed=12), 1.08, (0.84, 1.22)),
        (lambda: map_workloads.raman(side=32, seed=13), 1.1, (0.9, 1.1)),
        (lambda: map_workloads.gamma(slices=800, seed=14), 1.08, (0.92, 1.08)),
    ],
    ids=["xrf_high", "xrf_low", "raman", "gamma"],
)
def test_the_workloads_reach_the_bound(work, most_rms, pull_range):
    work = work()
    maps = map_models.fit(work, map_models.model_of(work), work.y)
    scores = map_workloads.score(work, *map_models.scored_maps(work, maps))
    bias, rms, pull, lost = np.array(list(scores.values())).T
    assert abs(bias).max() < 0.13
    assert rms.max() < most_rms
    assert pull_range[0] < pull.min() <= pull.max() < pull_range[1]
    assert lost.max() <= 0.001
    assert np.median(maps.reduced_chi2) == pytest.approx(1, abs=0.03)
    assert not maps.flagged("spike").any()


@pytest.mark.parametrize("level", [0.003, 0.1, 30])
@pytest.mark.parametrize("vary", ["areas", ["areas", "a.position"]])
def test_an_absent_line_averages_to_zero(level, vary):
    mean = level * np.array([300, 150, 0, 30, 10]) @ ROWS
    y = np.random.default_rng(1).poisson(mean, (4000, X.size))
    areas = MODEL.fit_each(y, X, vary=vary)["c.area"]
    assert abs(areas.mean()) < 3.5 * areas.std() / np.sqrt(areas.size)


def test_a_free_fit_agrees_with_the_fit_of_one_spectrum():
    y, _ = simulate((4,), level=20)
    maps = MODEL.fit_each(y, X, vary="all")
    for k, row in enumerate(y):
        one = MODEL.fit(row, X)
        for name in ("a.area", "b.position", "c.fwhm", "a.counts", "b.height"):
            value, error = one[name]
            assert maps[name][k] == pytest.approx(value, abs=0.03 * error)
            assert maps.error(name)[k] == pytest.approx(error, rel=0.01)


@pytest.mark.parametrize(
    "background", ["shirley", "static_shirley", "exponential", "static_linear"]
)
def test_backgrounds_that_are_not_linear(background):
    mean = 2000 * gaussian(14, 2) + 200 + 40 * np.cumsum(gaussian(14, 2)) / 10
    y = np.random.default_rng(2).poisson(mean * np.array([[1], [5], [0.5]]))
    peak = Peak(Parameter(14, fixed=True), fwhm=Parameter(2, fixed=True))
    model = Model({"a": peak}, background=background, x_range=(3, 27))
    maps = model.fit_each(y, X)
    for k, row in enumerate(y):
        one = model.fit(row, X)
        assert maps["a.area"][k] == pytest.approx(one["a.area"][0], abs=0.03 * one["a.area"][1])
        assert maps["background.counts"][k] == pytest.approx(one.background.sum(), rel=1e-3)


@pytest.mark.parametrize("vary", [["gain"], ["offset"], ["gain", "offset"]])
def test_a_drift_of_several_widths_is_followed(vary):
    random = np.random.default_rng(3)
    gain = 1 + random.uniform(-0.12, 0.12, (200, 1)) * ("gain" in vary)
    offset = random.uniform(-2.5, 2.5, (200, 1)) * ("offset" in vary)
    mean = 20 + sum(300 * gaussian(gain * p + offset, w) for p, w in LINES.values())
    maps = MODEL.fit_each(random.poisson(mean), X, vary=["areas", *vary])
    truths = {"gain": gain[:, 0], "offset": offset[:, 0]}
    truths |= {"c.position": 21 * gain[:, 0] + offset[:, 0], "b.area": 300}
    for name in (*vary, "c.position", "b.area"):
        assert np.std(pulls(maps, name, truths[name])) == pytest.approx(1, abs=0.15), name
    assert not maps.flags.any()


def test_only_what_is_named_varies():
    y, _ = simulate()
    maps = MODEL.fit_each(y, X, vary=["areas", "c.fwhm"])
    assert "c.fwhm" in maps.names
    assert "a.fwhm" not in maps.names
    assert (maps["a.fwhm"] == 0.9).all()
    assert not maps.error("a.fwhm").any()
    named = MODEL.fit_each(y, X, vary=["areas", "a.position", "b.position", "c.position"])
    assert_same(named, MODEL.fit_each(y, X, vary=["areas", "positions"]))


def test_ties_and_derived_numbers_have_errors():
    peaks = {
        "a": Peak(8.0, fwhm=0.9, area="total * share"),
        "b": Peak(9.2, fwhm=1.0, area="total * (1 - share)"),
        "c": Peak(21.0, fwhm=1.4),
    }
    tied = Model(peaks, {"share": 0.5, "total": 400}, "linear")
    derived = MODEL.with_parameters(total="a.area + b.area", share="a.area / total")
    y, _ = simulate(level=5)
    time = np.linspace(1, 3, 42).reshape(6, 7)
    one, other = (model.fit_each(y, X, scale=time) for model in (tied, derived))
    plain = MODEL.fit_each(y, X)
    total = plain["a.area"] + plain["b.area"]
    for name, expected in {"total": total / time, "share": plain["a.area"] / total}.items():
        np.testing.assert_allclose(other[name], expected, rtol=1e-9)
        assert abs(pulls(one, name, expected)).max() < 0.02
        np.testing.assert_allclose(one.error(name), other.error(name), rtol=0.01)
    np.testing.assert_allclose(other.error("c.area"), plain.error("c.area") / time, rtol=1e-6)


def test_bounds_and_priors_are_respected():
    y = np.random.default_rng(4).normal([300, 150, 0, 30, 10] @ ROWS, 5, (200, X.size))
    free = MODEL.fit_each(y, X, sigma=5)
    bounded = MODEL.with_peaks(c=Peak(21.0, fwhm=1.4, area=Parameter(1, low=0)))
    maps = bounded.fit_each(y, X, sigma=5)
    np.testing.assert_allclose(maps["c.area"], free["c.area"].clip(0), atol=1e-3)
    np.testing.assert_array_equal(maps.flagged("bound"), free["c.area"] < 0)

    spread = free.error("c.area")[0]
    prior = Parameter(prior=specsift.decompose.Normal(10, spread))
    maps = MODEL.with_peaks(c=Peak(21.0, fwhm=1.4, area=prior)).fit_each(y, X, sigma=5)
    np.testing.assert_allclose(maps["c.area"], (free["c.area"] + 10) / 2, atol=0.01 * spread)


@pytest.mark.parametrize("vary", ["areas", "all"])
def test_noise_of_unknown_size_is_each_spectrums_own(vary):
    y, truth = simulate((400,), level=5, sigma=1e-9)
    sigma = np.geomspace(1, 20, 400)[:, None]
    y += sigma * np.random.default_rng(5).normal(size=y.shape)
    found = MODEL.fit_each(y, X, vary=vary, noise="gaussian")
    told = MODEL.fit_each(y, X, vary=vary, sigma=sigma[:, 0])
    for maps in (found, told):
        assert np.std(pulls(maps, "c.area", truth[:, 2])) == pytest.approx(1, abs=0.1)
        assert not maps.flags.any()
    assert np.median(found.error("c.area") / told.error("c.area")) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("unit", [1e-30, 1e-3, 1e25])
def test_the_unit_of_the_data_makes_no_difference(unit):
    y, _ = simulate(sigma=3)
    plain, scaled = MODEL.fit_each(y, X, sigma=3), MODEL.fit_each(unit * y, X, sigma=3 * unit)
    np.testing.assert_allclose(scaled["b.area"], unit * plain["b.area"], rtol=1e-5)
    np.testing.assert_allclose(scaled.error("b.area"), unit * plain.error("b.area"), rtol=1e-4)


def test_single_precision_is_used_only_where_it_is_harmless():
    truth = np.array([3e9, 20, 50, 30, 10])
    y = np.random.default_rng(6).normal(truth @ ROWS, 1, (20, X.size))
    best = np.linalg.lstsq(ROWS.T, y.T, rcond=None)[0]
    maps = MODEL.fit_each(y, X, sigma=1)
    assert abs(pulls(maps, "b.area", best[1])).max() < 0.2  # The Gaussian ends at 1e-10.
    assert abs(pulls(maps, "a.area", best[0])).max() < 0.2


def test_what_the_data_leave_open_has_no_error():
    twins = MODEL.with_peaks(d=Peak(21.0, fwhm=1.4), far=Peak(90.0, fwhm=1.0))
    y, _ = simulate()
    for vary in ("areas", ["areas", "a.position"]):
        maps = twins.fit_each(y, X, vary=vary)
        assert maps.flagged("undetermined").all()
        assert np.isnan([maps.error(name) for name in ("c.area", "d.area", "far.area")]).all()
        reference = MODEL.fit_each(y, X, vary=vary)
        assert abs(pulls(maps, "a.area", reference["a.area"])).max() < 0.05


def test_open_positions_and_widths_come_from_the_mean():
    y, truth = simulate((300,))
    vague = Model({"a": Peak(8.0), "b": Peak(9.2), "c": Peak()}, background="linear")
    maps = vague.fit_each(y, X)
    assert maps["a.position"][0] == 8.0
    assert maps["c.position"][0] == pytest.approx(21, abs=0.005)
    assert maps["a.fwhm"][0] == pytest.approx(0.9, abs=0.005)
    assert np.std(pulls(maps, "b.area", truth[:, 1])) == pytest.approx(1, abs=0.12)


def test_a_spline_follows_a_background_that_changes_its_shape():
    random = np.random.default_rng(7)
    bump, slope = random.uniform(0, 400, (2, 500, 1))
    background = 100 + bump * np.exp(-(((X - 17) / 8) ** 2)) + slope * np.exp(-X / 9)
    y = random.poisson(background + [300, 150, 200] @ ROWS[:3])
    maps = MODEL.with_background("spline").fit_each(y, X)
    for name, truth in (("a.area", 300), ("c.area", 200)):
        assert np.sqrt(np.mean(pulls(maps, name, truth) ** 2)) < 1.15
    np.testing.assert_allclose(maps["background.counts"], background.sum(axis=1), rtol=0.03)


def test_open_widths_are_not_those_of_the_smeared_mean():
    gain = 1 + 0.06 * np.sin(np.arange(100) / 15)[:, None]
    y = np.random.default_rng(8).poisson(5 + sum(200 * gaussian(p * gain, 0.6) for p in (8, 21)))
    maps = Model({"a": Peak(8.1), "b": Peak(21.2)}).fit_each(y, X, vary=["areas", "gain"])
    assert maps["b.fwhm"][0] == pytest.approx(0.6, rel=0.01)
    assert np.sqrt(np.mean(pulls(maps, "b.area", 200) ** 2)) < 1.2


def test_spikes_stay_out_of_the_mean_spectrum():
    clean = simulate((30,), level=10)[0]
    y = clean.copy()
    y[np.arange(30)[:, None], np.random.default_rng(9).integers(0, X.size, (30, 3))] += 15000
    one, other = (MODEL.with_background("spline").fit_each(each, X) for each in (y, clean))
    assert abs(pulls(one, "c.area", other["c.area"]).mean()) < 0.3


@pytest.mark.parametrize("seed", range(6))
def test_counts_with_strong_peaks_on_a_short_axis_are_poisson(seed):
    x = np.linspace(79, 93, 141)
    mean = 500 + 4000 * gaussian(84, 0.9, x) + 3000 * gaussian(87.7, 0.9, x)
    model = Model({"a": Peak(84, fwhm=0.9), "b": Peak(87.7, fwhm=0.9)})
    y = np.random.default_rng(seed).poisson(mean, (300, x.size))
    assert model.fit_each(y, x).settings["noise"] == "poisson"
