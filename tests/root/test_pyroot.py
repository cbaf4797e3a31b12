"""The Python classes and `analyze` with PyROOT's histograms."""

import pickle

import numpy as np
import pytest

import specsift

pytestmark = pytest.mark.root
ROOT = pytest.importorskip("ROOT", reason="this Python has no PyROOT")

import root_differential  # noqa: E402

root_differential.start_root()
UNEVEN = np.array([x for x in range(301) if not 244 < x < 256 or x % 4 == 0], float)
# A converged fit can end against another step of the cut line shape.
CHECKS = {name: rest for name, *rest in root_differential.checks() if "Fit" not in name}


@pytest.mark.parametrize("name", CHECKS)
def test_calls_agree_with_root_unless_they_meet_one_of_its_defects(name):
    found = root_differential.outcomes(*CHECKS[name], [[3, k] for k in range(8)])
    assert [key for keys, *_ in found for key in keys if not key.startswith("ROOT")] == []


def test_no_method_is_missing():
    assert list(root_differential.missing_methods()) == []


def filled(hist, weight=1.0):
    """A line of 5000 counts at 120 on 50 counts for each unit of x."""
    rng = np.random.default_rng(1)
    events = np.concatenate([rng.uniform(0, 300, 15000), rng.normal(120, 3, 5000)])
    hist.FillN(events.size, events, np.full(events.size, weight, float))
    return hist


@pytest.mark.parametrize(
    ("binning", "weight", "first"),
    [
        ((300, 0, 300), 1, 1),
        ((300, 0, 300), 0.01, 1),
        ((291, UNEVEN), 1, 1),
        ((300, 0, 300), 1, 50),
    ],
    ids=["counts", "weighted", "uneven", "ranged"],
)
def test_analyze_finds_the_truth_and_gives_roots_objects(binning, weight, first):
    hist = filled(ROOT.TH1F("h", "", *binning), weight)
    hist.GetXaxis().SetRange(first, hist.GetNbinsX() + 1)
    result = pickle.loads(pickle.dumps(specsift.analyze(hist)))
    (peak,) = result.peaks
    assert result.spectrum.x[0] == first - 0.5
    assert peak.counts / weight == pytest.approx(5000, abs=200)
    assert 5000**0.5 < peak.counts_err / weight < 100
    background, model = result.background_histogram(), result.model_function()
    far = background.FindBin(250.5)
    level = background.GetBinContent(far) / background.GetBinWidth(far) / weight
    assert (background.GetName(), background.GetNbinsX()) == ("h_background", hist.GetNbinsX())
    assert level == pytest.approx(50, rel=0.05)
    assert background.GetBinContent(10) / weight == pytest.approx(50 * (first == 1), rel=0.05)
    assert background.GetBinError(100) == result.background.std[100 - first]
    assert model.Eval(120.5) == pytest.approx(result.model[121 - first], rel=1e-3)
    assert model.Integral(100, 140, 1e-4) / weight == pytest.approx(7000, abs=250)


def test_a_profile_leaves_out_its_empty_bins():
    profile, rng = ROOT.TProfile("p", "", 200, 0, 200), np.random.default_rng(2)
    for x in rng.uniform(0, 190, 8000):
        profile.Fill(x, rng.normal(5 + 3 * np.exp(-((x - 80) ** 2) / 32), 1))
    result = specsift.analyze(profile)
    assert np.isnan(result.spectrum.y[190:]).all()
    assert result.peaks.height == pytest.approx([3], abs=0.3)


def test_the_background_of_a_matrix_is_a_histogram_with_its_axes():
    rng, hist = np.random.default_rng(3), ROOT.TH2D("m", "", 80, 0, 160, 60, -30, 30)
    x = np.concatenate([rng.uniform(0, 160, 96000), rng.normal(50, 4, 6000)])
    y = np.concatenate([rng.uniform(-30, 30, 96000), rng.normal(10, 2, 6000)])
    hist.FillN(x.size, x, y, np.ones(x.size), 1)
    hist.GetXaxis().SetRange(5, 70)
    result = specsift.analyze(hist)
    assert (*result.peaks.x, *result.peaks.y) == pytest.approx((50, 10), abs=0.3)
    background = result.background_histogram()
    assert background.GetBinContent(25, 40) == result.background.values[20, 39]
    assert background.GetBinContent(75, 40) == 0
