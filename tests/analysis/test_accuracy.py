"""A small, seeded version of bench/peak_suite.py, and the measured spectra."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import specsift
from peak_suite import score_one, total
from shared_folder import manifest


@pytest.mark.parametrize("family", ["lines", "edges", "shoulders"])
def test_finds_clear_peaks_with_honest_errors(family):
    spectra = 20
    score = total(score_one(family, seed) for seed in range(spectra))
    assert score.found >= 0.98 * score.clear
    assert score.false <= 0.1 * spectra
    assert score.weak <= 0.2 * spectra
    assert abs(score.pulls.mean()) < 0.25
    assert 0.85 < score.pulls.std() < 1.2


@pytest.mark.parametrize("family", ["blank", "edges_blank"])
def test_invents_few_peaks(family):
    score = total(score_one(family, seed) for seed in range(30))
    assert score.false <= 1
    assert score.weak <= 0.15 * 30


def test_background_band_holds_the_truth():
    inside = []
    for seed in range(4):
        simulation = specsift.simulate.gamma(seed)
        background = specsift.analyze(simulation.spectrum).background
        inside.append(np.abs(background.values - simulation.background) < 2 * background.std)
    assert 0.85 < np.mean(inside) < 0.995


@pytest.mark.parametrize(
    "name",
    [
        "gamma/hpge_eu152.Spe",
        "gamma/hpge_lead_cave_background.spe",
        "gamma/hpge_activated_pottery.Spe",
        "gamma/csi_ba133_cs137.spe",
        "gamma/nai_zero_calibration.spe",
        "xray/eds_k412_glass.msa",
        "xray/xrf_steel.msa",
        "other/raman_polystyrene.txt",
    ],
)
def test_reports_the_known_lines_once(shared, name):
    found = specsift.analyze(specsift.read(shared / "data" / name)).peaks.position
    for line in manifest()[name]["lines"]:
        if line["must_find"]:
            assert np.count_nonzero(np.abs(found - line["x"]) <= line["tolerance"]) == 1, line


def test_spe_and_chn_give_one_table(shared):
    spe, chn = (
        specsift.analyze(specsift.read(shared / "data/gamma" / name)).peaks
        for name in ("hpge_eu152.Spe", "hpge_eu152.Chn")
    )
    assert_allclose(chn.position, spe.position, atol=1e-3)
    assert_allclose(chn.counts, spe.counts, rtol=1e-4)
