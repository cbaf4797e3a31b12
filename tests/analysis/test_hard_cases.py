"""What goes wrong on real files, one cause at a time."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.ndimage import uniform_filter1d
from scipy.special import erfc

from reference.shapes import gaussian, pseudo_voigt, tailed
from specsift import SpecsiftWarning, analyze, read, simulate

X = np.arange(2048.0)
CONTINUUM = 200 * np.exp(-X / 900) + 20
LINES = sum(800 * gaussian(X, position, 8) for position in (300, 700, 1700))


def counts(mean, seed=0):
    return np.random.default_rng(seed).poisson(mean).astype(float)


def test_threshold_overflow_and_dead_channels():
    y = counts((CONTINUUM + LINES) * erfc((80 - X) / 3) / 2)
    y[-1], y[500] = 1e5, 0
    result = analyze(y)
    assert_allclose(result.peaks.position, [300, 700, 1700], atol=0.3)
    assert_allclose(result.background.values[95:-1], CONTINUUM[95:-1], rtol=0.08)
    assert "500, 2047" in result.notices[0]


@pytest.mark.parametrize("seed", range(3))
def test_a_line_at_the_foot_of_the_continuum_is_no_threshold(seed):
    onset = erfc((48 - X) / 12) / 2
    y = counts(10 * CONTINUUM * onset + 10 * LINES + 2500 * gaussian(X, 30, 6), seed)
    assert_allclose(analyze(y).peaks.position[[0, -3, -2, -1]], [30, 300, 700, 1700], atol=1)


def test_the_carbon_line_of_a_measured_eds_spectrum(shared):
    peaks = analyze(read(shared / "data/xray/eds_k412_glass.msa")).peaks
    assert peaks.position[0] == pytest.approx(277, abs=10)


def test_a_resolved_doublet_is_not_merged_with_the_broad_band_beside_it(shared):
    peaks = analyze(read(shared / "data/other/raman_polystyrene.txt")).peaks
    assert_allclose(peaks.position[np.abs(peaks.position - 1191) < 15], [1183, 1199], atol=2)


def test_a_shoulder_on_a_falling_continuum_is_no_edge(shared):
    """Ba-133 emits 8.94 photons of 384 keV for 62.05 of 356 keV; this file reads 53 keV low."""
    peaks = analyze(read(shared / "data/gamma/scint_ba133_cs137_co60.cnf")).peaks
    strong, weak = peaks.counts[np.abs(peaks.position - 316) < 25]
    assert weak / strong == pytest.approx(8.94 / 62.05, rel=0.15)


@pytest.mark.parametrize("width", [4, 15, 40])
def test_compton_edge_is_no_peak(width):
    edge = 1500 * (0.5 + 0.5 * (X / 1200) ** 4) * erfc((X - 1200) / width) / 2
    assert_allclose(
        analyze(counts(CONTINUUM + LINES + edge)).peaks.position, [300, 700, 1700], atol=0.5
    )


@pytest.mark.parametrize("others", [0, 1])
@pytest.mark.parametrize("height", [1e4, 1e6])
@pytest.mark.parametrize(
    "shape",
    [
        tailed(X, 1100, 8, 0.3, 2.5, 0.005),
        tailed(-X, -1100, 8, 0.1, 4.0, 0),
        pseudo_voigt(X, 1100, 8, 0.08),
        gaussian(X, 1100, 8) + 0.08 * gaussian(X, 1098, 18),
        gaussian(X, 1100, np.where(X < 1100, 9.0, 7.0)),
        np.exp(-(np.abs((X - 1100) / 4.7) ** 2.3)),
    ],
    ids=["low tail", "high tail", "wings", "pedestal", "lopsided", "flat top"],
)
def test_strong_line_of_another_shape_stays_one_row(shape, height, others):
    peaks = analyze(counts(CONTINUUM + others * LINES + height * shape)).peaks
    assert len(peaks) == 1 + 3 * others
    strongest = peaks[int(np.argmax(peaks.counts))]
    assert strongest.counts == pytest.approx(height * shape[1040:1160].sum(), rel=0.05)


@pytest.mark.parametrize("others", [0, 1])
@pytest.mark.parametrize(("distance", "share"), [(0.8, 0.5), (1.0, 0.25), (-1.2, 0.1), (2.0, 0.02)])
def test_finds_a_shoulder(distance, share, others):
    pair = 20_000 * (gaussian(X, 1100, 8) + share * gaussian(X, 1100 + 8 * distance, 8))
    peaks = analyze(counts(CONTINUUM + others * LINES + pair)).peaks
    near = peaks[np.abs(peaks.position - 1100) < 100]
    assert_allclose(near.position, sorted([1100, 1100 + 8 * distance]), atol=0.4)


def test_broad_line_among_narrow_ones_is_one_flagged_row():
    peaks = analyze(counts(CONTINUUM + LINES + 1500 * gaussian(X, 1100, 17))).peaks
    assert list(peaks.flags) == ["", "", "wide", ""]


def test_raman_bands_on_a_descending_uneven_axis():
    simulation = simulate.raman()
    result = analyze(simulation.spectrum)
    peaks, truth = result.peaks, simulation.peaks
    assert (result.settings["noise"], result.settings["shape"]) == ("gaussian", "pseudo_voigt")
    for name in ("position", "fwhm", "area"):
        assert np.all(np.abs(peaks[name] - truth[name]) < 4 * peaks[name + "_err"])


def test_smoothed_noise_gives_no_forest_of_peaks():
    y = uniform_filter1d(np.random.default_rng(1).normal(100 + LINES, 10), 3)
    result = analyze(y)
    assert_allclose(result.peaks.position, [300, 700, 1700], atol=0.3)
    assert "share noise" in result.notices[0]


def test_overdispersed_counts():
    result = analyze(
        np.random.default_rng(2)
        .normal(CONTINUUM + LINES, np.sqrt(2.5 * (CONTINUUM + LINES)))
        .clip(0)
    )
    assert result.settings["count_size"] == pytest.approx(2.5, rel=0.15)
    assert len(result.peaks) == 3


def test_dips():
    result = analyze(counts(3000 - LINES))
    assert result.settings["signal"] == "negative"
    assert_allclose(result.peaks.height, [-800] * 3, rtol=0.12)


def test_peaks_on_nothing():
    peaks = analyze(counts(LINES)).peaks
    assert_allclose(peaks.counts, [LINES.sum() / 3] * 3, rtol=0.04)


@pytest.mark.parametrize("scale", [1.0, 0.37])
def test_data_without_noise(scale):
    peaks = analyze(scale * (CONTINUUM + LINES)).peaks
    assert_allclose(peaks.counts, [scale * LINES.sum() / 3] * 3, rtol=1e-3)


@pytest.mark.parametrize(
    "y",
    [
        np.zeros(500),
        np.full(500, 7.0),
        np.full(500, -0.3),
        np.eye(500)[200],
        np.arange(500.0),
        counts(np.full(16, 9)),
        counts(np.full(500, 1e9)),
    ],
    ids=["zeros", "constant", "negative", "one count", "line", "short", "huge"],
)
def test_nothing_to_find(y):
    result = analyze(y)
    assert len(result.peaks) == 0
    assert np.isfinite([result.model, result.background.std]).all()
    assert result.model.sum() == pytest.approx(y.sum(), rel=0.01, abs=1)


@pytest.mark.parametrize("seed", range(3))
def test_lone_peak_in_a_short_empty_spectrum(seed):
    y = counts(5000 * gaussian(X[:200], 100, 8), seed)
    assert_allclose(analyze(y).peaks.counts, [y.sum()], rtol=0.01)


@pytest.mark.parametrize("spacing", [8, 12])
def test_lines_without_a_gap(spacing):
    signal = sum(1000 * gaussian(X[:512], at, 5) for at in range(20, 500, spacing))
    peaks = analyze(counts(100 + signal)).peaks
    assert len(peaks) == 480 // spacing
    assert abs(np.mean((peaks.counts - 5322) / peaks.counts_err)) < 1


def test_weak_line_near_an_enormous_one():
    y = counts(100 + 1e7 * gaussian(X, 300, 6) + 500 * gaussian(X, 330, 6))
    assert_allclose(analyze(y).peaks.position, [300, 330], atol=0.3)


def test_one_sharp_line_does_not_hide_broad_ones():
    mean = 50 * (gaussian(X, 300, 60) + gaussian(X, 900, 3) + gaussian(X, 1600, 60))
    assert_allclose(
        analyze(np.random.default_rng(0).normal(mean)).peaks.position, [300, 900, 1600], atol=1
    )


def test_net_counts_keep_their_errors():
    y = counts(50 + LINES)
    assert_allclose(analyze(y - 50).peaks.counts_err, analyze(y).peaks.counts_err, rtol=0.05)


def test_gap_in_the_axis():
    assert_allclose(
        analyze(counts(50 + LINES), X + 5000 * (X > 1000)).peaks.position,
        [300, 700, 6700],
        atol=0.3,
    )


def test_noise_stated_far_too_low_is_raised():
    with pytest.warns(SpecsiftWarning, match="stated variance"):
        assert len(analyze(counts(50 + LINES), sigma=0.1).peaks) == 3


@pytest.mark.parametrize("seed", range(3))
def test_crowded_sharp_lines_are_not_taken_for_noise(seed):
    rng = np.random.default_rng(seed)
    positions = np.arange(30, 2020, 45) + rng.uniform(-10, 10, 45)
    heights = rng.permutation(np.geomspace(300, 30_000, 45))
    result = analyze(counts(200 + gaussian(X[:, None], positions, 2.1) @ heights, seed))
    assert result.settings["noise"] == "poisson"
    assert_allclose(result.peaks.position, positions, atol=0.4)
