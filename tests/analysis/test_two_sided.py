import numpy as np
import pytest

import specsift
from specsift import simulate

X = np.arange(30, 1030.0)
BACKGROUND = 8 * np.sin(X / 200) - 60 * np.exp(-X / 90)
CENTRES, SIGMAS = np.array([150, 272, 510, 703, 920]), np.array([3.0, 4.5, 3.5, 4.0, 5.0])


def derivative(seed, size=1.0):
    u = (X[:, None] - CENTRES) / SIGMAS
    signal = -size * (u * np.exp(-(u**2) / 2)) @ [40, 25, 90, 15, 30]
    return BACKGROUND + signal + np.random.default_rng(seed).normal(0, 1, X.size)


@pytest.mark.parametrize("size", [1, 30])
@pytest.mark.parametrize("seed", range(3))
def test_a_derivative_gives_both_lobes_of_each_line(seed, size):
    result = specsift.analyze(derivative(seed, size), X)
    peaks = result.peaks
    assert result.settings["signal"] == "both"
    np.testing.assert_allclose(peaks.position[peaks.height < 0], CENTRES + SIGMAS, atol=1.2)
    np.testing.assert_allclose(peaks.position[peaks.height > 0], CENTRES - SIGMAS, atol=1.2)
    assert np.sqrt(np.mean((result.background.values - BACKGROUND) ** 2)) < 0.6


def test_separate_peaks_and_dips_have_honest_errors():
    counts, pulls = np.array([200, -150, 90, -300, 120]), []
    for seed in range(20):
        truth = simulate.spectrum(X, CENTRES, counts, 8, background=BACKGROUND, sigma=1, seed=seed)
        peaks = specsift.analyze(truth.spectrum, signal="both").peaks
        assert len(peaks) <= 6
        peaks = peaks[np.abs(peaks.position - CENTRES[:, None]).argmin(axis=1)]
        pulls += [
            (peaks.counts - counts) / peaks.counts_err,
            (peaks.position - CENTRES) / peaks.position_err,
        ]
    assert abs(np.mean(pulls)) < 0.25
    assert 0.8 < np.std(pulls) < 1.2


def test_a_mirror_and_a_factor_change_nothing_else():
    y = derivative(0)
    plain, changed = specsift.analyze(y, X).peaks, specsift.analyze(1e-4 * y, -X).peaks[::-1]
    np.testing.assert_allclose(-changed.position, plain.position, atol=0.01)
    np.testing.assert_allclose(1e4 * changed.height, plain.height, rtol=0.01)


def test_counts_and_noise_alone():
    rng = np.random.default_rng(0)
    assert len(specsift.analyze(rng.normal(BACKGROUND, 1), X, signal="both").peaks) == 0
    y = simulate.spectrum(X, [300, 600], [3000, -2000], 9, background=500).spectrum
    assert specsift.analyze(y, signal="both").peaks.counts == pytest.approx([3000, -2000], rel=0.15)


@pytest.mark.parametrize("sign", [1, -1])
def test_peaks_about_zero_are_not_taken_for_two_sided(sign):
    truth = simulate.spectrum(X, CENTRES, sign * 900, 8, background=BACKGROUND, sigma=1)
    assert specsift.analyze(truth.spectrum).settings["signal"] == ("positive", "negative")[sign < 0]


def test_other_shapes_are_refused():
    with pytest.raises(ValueError, match="signal='both'"):
        specsift.analyze(derivative(0), signal="both", shape="voigt")
