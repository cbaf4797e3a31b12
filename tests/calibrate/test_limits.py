import numpy as np
import pytest
from scipy.special import ndtr

import limits
import specsift
from specsift import SpecsiftWarning, Spectrum, _core, simulate

X = np.arange(600.0)


def run(lines, seconds, seed, **options):
    """`lines` holds the rate of each position."""
    areas = seconds * np.array(list(lines.values()))
    made = simulate.spectrum(X, list(lines), areas, 4, background=0.02 * seconds, seed=seed)
    return specsift.analyze(Spectrum(made.spectrum.y, X, "keV", live_time=seconds), **options)


def test_the_check_values():
    t = np.arange(41.0) - 20
    line = np.diff(ndtr((np.arange(42) - 20.5) / (4 / np.sqrt(8 * np.log(2)))))
    flat, free = np.full(41, 100.0), [np.ones(41), t]
    _, _, threshold, limit, *_ = _core.limits_of(flat, line, flat, free, 0, 0)
    assert (threshold / 1.64485, threshold, limit) == pytest.approx(
        (26.791, 44.07, 91.38), abs=0.005
    )
    _, _, threshold, limit, *_ = _core.limits_of(flat, line, flat, free, 100, 15)
    assert (threshold / 1.64485, threshold, limit) == pytest.approx(
        (32.597, 53.62, 110.41), abs=0.005
    )
    assert [_core.upper_limit(a, 26.6) for a in (-20, 30)] == pytest.approx(
        [40.65, 75.52], abs=0.005
    )


def test_no_counts_on_no_background_give_a_limit_of_three():
    line = limits.line(20)[:41]
    *_, upper, detected = _core.limits_of(np.zeros(41), line, np.full(41, 1e-9), [], 0, 0)
    assert (upper, detected) == (pytest.approx(-np.log(0.05), abs=0.05), False)


@pytest.mark.parametrize(("level", "neighbour"), [(0.3, None), (10, 1.5), (1000, None)])
def test_the_limits_are_right_as_often_as_they_say(level, neighbour):
    found = limits.shares(level, 600, 3, neighbour)
    assert 0.025 < found.false_detections < 0.075
    assert found.detections_at_the_limit > 0.92
    assert found.coverage > 0.92


def test_a_seen_line_has_the_counts_of_the_table():
    result = run({100: 5, 300: 0.5}, 1000, 0)
    seen, absent = result.measure([300.4, 450])
    assert (seen.counts, seen.counts_err) == (result.peaks.counts[1], result.peaks.counts_err[1])
    assert (seen.detected, seen.flags, absent.flags) == (True, "peak", "")
    assert absent.upper_limit_rate == absent.upper_limit / 1000
    assert result.measure(102.9).flags[0] == "unresolved"
    assert result.measure(598).flags[0] == "edge"


def test_a_line_under_the_tables_threshold_is_still_a_neighbour():
    hidden, listed = (run({100: 50, 300: 0.6}, 1000, 1, significance=z) for z in (50, 4))
    assert (len(hidden.peaks), len(listed.peaks)) == (1, 2)
    for position in (300, 308):
        one, other = hidden.measure(position)[0], listed.measure(position)[0]
        assert abs(one.counts - other.counts) < 0.6 * other.counts_err


@pytest.mark.parametrize("sign", [1, -1])
def test_gaussian_noise_dips_and_a_descending_axis(sign):
    sigma = 2 + X / 200
    mean = 50 + sign * (900 * limits.line(100)[:512] + 20 * limits.line(300)[:512])
    spectra = np.random.default_rng(2).normal(mean, sigma[:512], (200, 512))
    options = {"sigma": sigma[:512][::-1], "signal": "positive" if sign > 0 else "negative"}
    rows = [specsift.analyze(y[::-1], X[:512][::-1], **options).measure(300)[0] for y in spectra]
    pulls = np.array([(row.counts - sign * 20) / row.counts_err for row in rows])
    assert (abs(pulls.mean()) < 0.25, pulls.std()) == (True, pytest.approx(1, abs=0.15))


def test_a_width_that_nothing_has_shown_is_called_a_guess():
    flat = np.random.default_rng(0).poisson(100, 600)
    with pytest.warns(SpecsiftWarning, match="give fwhm="):
        assert specsift.analyze(flat).measure(300).flags[0] == "guessed_width"
    for table in (
        specsift.analyze(flat).measure(300, fwhm=4),
        specsift.analyze(flat, fwhm=4).measure(300),
    ):
        assert table.decision_threshold[0] == pytest.approx(44, rel=0.03)


def test_subtraction_gives_honest_net_rates():
    room, own = {100: 1.0, 200: 0.03, 500: 0.3}, {100: 0.5, 200: 0.4, 350: 2.0}
    both = {place: room.get(place, 0) + own.get(place, 0) for place in (100, 200, 350, 500)}
    pulls = []
    for seed in range(60):
        net = run(both, 1000, seed).subtract(run(room, 4000, seed + 100))
        rows = [net[int(np.argmin(abs(net.position - place)))] for place in both]
        pulls.append(
            [(r.rate - own.get(p, 0)) / r.rate_err for r, p in zip(rows, both, strict=True)]
        )
    assert (abs(np.mean(pulls, axis=0)) < 0.4).all()
    assert np.std(pulls) == pytest.approx(1, abs=0.15)
    assert rows[0].flags == "background"
    assert rows[0].counts == pytest.approx(rows[0].gross - rows[0].blank)
    assert rows[0].counts_err == pytest.approx(np.hypot(rows[0].gross_err, rows[0].blank_err))


def test_a_line_that_only_the_background_run_shows_is_not_zero():
    sample, room = run({100: 5}, 100, 0), run({400: 0.05}, 100_000, 1)
    net = sample.subtract(room, stability=0.1)
    assert list(net.flags) == ["", "unseen,background"]
    assert (net.blank[1], net.blank_err[1]) == pytest.approx((5, 0.51), rel=0.1)
    assert sample.measure(400, background=room).counts[0] == pytest.approx(net.counts[1], abs=0.5)


def test_a_drift_between_the_runs_is_not_silent():
    sample, room = run({100: 1, 500: 1}, 1000, 0), run({100.3: 1, 503: 1}, 4000, 1)
    with pytest.warns(SpecsiftWarning, match=r"lines at 50[23].* lie beside the sample's"):
        flags = sample.measure([100, 500], background=room).flags
    assert ["displaced" in each for each in flags] == [False, True]
    assert "calibrate each run" in sample.assay(background=room).notices[-1]


def test_rates_are_columns_wherever_a_live_time_is_known():
    result = run({100: 5, 110: 3}, 1000, 0)
    part = result.spectrum.crop(70, 140)
    fits = [
        specsift.fit.fit_peaks(part, [100, 110], background="linear"),
        result.to_model().fit(part),
    ]
    (outcome,) = specsift.batch.analyze_many(result.spectrum)
    for each in (result, *fits, specsift.decompose.bic(part), outcome):
        table = each.peaks.to_pandas()
        np.testing.assert_allclose(
            table[["rate", "rate_err"]], table[["counts", "counts_err"]] / 1000
        )
    np.testing.assert_allclose(result.covariance_of("rate"), result.covariance_of("counts") / 1e6)
    assert "rate" not in specsift.analyze(result.spectrum.y).peaks.columns()


def test_mistakes_are_named():
    result = run({100: 5}, 1000, 0)
    with pytest.raises(ValueError, match="the position 700 lies outside the analysed spectrum"):
        result.measure([100, 700])
    with pytest.raises(ValueError, match="positions must be finite"):
        result.measure(np.nan)
    with pytest.raises(ValueError, match="the background run has no live time"):
        result.subtract(specsift.analyze(result.spectrum.y))
    with pytest.raises(ValueError, match="in 'keV', but the background run in 'channel'"):
        result.subtract(specsift.analyze(Spectrum(result.spectrum.y, live_time=5)))
    with pytest.raises(TypeError, match="background must be an Analysis"):
        result.subtract(result.spectrum)
