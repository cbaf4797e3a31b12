import json
import pickle

import numpy as np
import pytest
from scipy import stats

import decomposition_figures as figures
import decomposition_reference as reference
import decomposition_suite as suite
from specsift import SpecsiftWarning, decompose
from specsift.decompose import Gamma, Normal, Priors, Uniform

X = np.linspace(290, 280, 81)
PEAKS = [suite.Peak(284.0, 900, 0.5, 0.4), suite.Peak(286.5, 500, 0.5, 0.4)]
Y = np.random.default_rng(0).poisson(suite.model(X, PEAKS, (100, 200)))
QUICK = {"sweeps": 256, "burn_in": 256}
may_warn = pytest.mark.filterwarnings("ignore::specsift.SpecsiftWarning")


def assert_matches(found):
    assert found.free_energy < 0.25
    assert found.mean < 0.2
    assert found.relative_sd < 0.15


@pytest.mark.parametrize("name", reference.DATASETS)
def test_reference_values(name):
    assert_matches(reference.deviations(name, seed=100))


def test_the_papers_ladder(simd):
    assert_matches(reference.deviations("overlapping_pair", ladder_ratio=1.5, replicas=32))


@may_warn
def test_a_fixed_ladder_stays_and_an_adapted_one_is_even():
    fixed = decompose.exchange_mc(Y, X, n_peaks=2, ladder_ratio=1.5, replicas=30, **QUICK)
    np.testing.assert_allclose(fixed.betas, [0, *1.5 ** np.arange(-28, 1)])
    adapted = decompose.exchange_mc(Y, X, n_peaks=2, replicas=30)
    assert np.ptp(adapted.exchange_rates) < 0.2 < np.ptp(fixed.exchange_rates)
    assert adapted.round_trips > 0


def test_without_information_the_samples_are_the_priors():
    priors = Priors(Normal(285, 1), Gamma(0.7, 300), Uniform(0.5, 2), Normal(0.5, 0.5))
    result = decompose.exchange_mc(Y, X, n_peaks=1, priors=priors, background="none", sigma=1e9)
    expected = {
        "position": stats.norm(285, 1),
        "height": stats.gamma(0.7, scale=300),
        "fwhm": stats.uniform(0.5, 1.5),
        "mixing": stats.truncnorm(-1, 1, 0.5, 0.5),
    }
    for name, distribution in expected.items():
        assert stats.kstest(result.samples[name][:, 0], distribution.cdf).pvalue > 1e-3
    assert result.energy == pytest.approx(-stats.norm(0, 1e9).logpdf(Y).sum())


def test_a_line_without_peaks_has_the_evidence_of_a_linear_model():
    sigma = np.linspace(1, 3, X.size)
    y = np.random.default_rng(1).normal(10, sigma)
    priors = Priors(level_low=Normal(9, 2), level_high=Normal(12, 3))
    result = decompose.exchange_mc(y, X, n_peaks=0, priors=priors, sigma=sigma)
    basis = np.column_stack([290 - X, X - 280]) / 10
    law = stats.multivariate_normal(basis @ [9, 12], basis * [4, 9] @ basis.T + np.diag(sigma**2))
    assert result.free_energy[0] == pytest.approx(-law.logpdf(y), abs=0.1)


@pytest.mark.parametrize("background", ["shirley", "sloped_shirley", "linear"])
@may_warn
def test_resolved_peaks_agree_with_the_fit(background):
    fit = decompose.bic(Y, X, background=background, noise="scaled_poisson").fits[2].peaks
    posterior = decompose.exchange_mc(
        Y, X, n_peaks=2, background=background, noise="scaled_poisson"
    )
    for name in ("position", "area", "counts"):
        assert np.all(np.abs(posterior.peaks[name] - fit[name]) < 0.6 * fit[name + "_err"])
        np.testing.assert_allclose(posterior.peaks[name + "_err"], fit[name + "_err"], rtol=0.25)
    assert np.all(np.diff(posterior.samples["position"]) > 0)


@may_warn
def test_it_samples_around_the_winner():
    shares = []
    result = decompose.exchange_mc(Y, X, sweeps=2048, progress=shares.append)
    assert list(result.probability) == [1, 2, 3]
    assert result.n_peaks == 2
    assert sum(result.probability.values()) == pytest.approx(1)
    assert shares == sorted(shares)
    assert all(0 <= share <= 1 for share in shares)
    result = pickle.loads(pickle.dumps(result))
    assert repr(result).startswith("2 peaks with probability")
    data = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert data["priors"]["position"] == {"kind": "uniform", "low": 280, "high": 290}
    np.testing.assert_allclose(result.quantiles(0.5)["position"], [284, 286.5], atol=0.04)


@may_warn
def test_the_seed_alone_decides():
    x = np.linspace(290, 280, 401)
    y = np.random.default_rng(0).poisson(suite.model(x, PEAKS, (100, 200)))
    one, two, other = (
        decompose.exchange_mc(y, x, n_peaks=2, sweeps=64, burn_in=64, **options).samples["area"]
        for options in ({"threads": 1}, {"threads": 2}, {"seed": 1})
    )
    np.testing.assert_array_equal(one, two)
    assert not np.array_equal(one, other)


def test_a_flat_spectrum_has_no_peaks():
    for level in (0, 2.5):
        assert decompose.exchange_mc(np.full(60, level), sweeps=1024).n_peaks == 0
    # Now and then noise has a bump that makes the odds even.
    noise = np.random.default_rng(2).poisson(30, (6, 60))
    assert np.mean([decompose.exchange_mc(y, sweeps=1024).probability[0] for y in noise]) > 0.8


def test_unknown_noise_is_sampled():
    y = suite.model(X, PEAKS, (100, 200)) + np.random.default_rng(3).normal(0, 12, X.size)
    sigma = decompose.exchange_mc(y, X, n_peaks=2, noise="gaussian").samples["sigma"]
    assert sigma.mean() == pytest.approx(
        decompose.bic(y, X, noise="gaussian").settings["sigma"], rel=0.03
    )
    assert sigma.std() == pytest.approx(sigma.mean() / np.sqrt(2 * 71), rel=0.15)


@pytest.mark.parametrize("setting", [(1, 100), (2, 20), (5, 5)])
def test_two_peaks_win_where_the_paper_says(setting):
    assert figures.measure(setting, sweeps=512)[0] > 5


def test_the_formula_agrees_with_the_posterior():
    np.testing.assert_allclose(figures.measure((5, 100))[1], figures.formula((5, 100)), rtol=0.15)


def test_warnings():
    with pytest.warns(SpecsiftWarning, match="has not converged"):
        decompose.exchange_mc(Y, X, n_peaks=2, replicas=3, **QUICK)
    with pytest.warns(SpecsiftWarning) as caught:
        decompose.exchange_mc(Y, X, n_peaks=2, priors=Priors(position=Uniform(283, 285)), **QUICK)
    assert any("priors keep the model from the data" in str(w.message) for w in caught)
    with pytest.warns(SpecsiftWarning) as caught:
        decompose.exchange_mc(Y, X, n_peaks=3)
    assert any("a minority of the samples" in str(w.message) for w in caught)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"priors": Priors(position=Normal(100, 1))}, "prior of position excludes the data"),
        ({"priors": Priors(height=Uniform(0, 1))}, "prior of height excludes the data"),
        ({"priors": Priors(fwhm=Normal(-4, 1))}, "prior of fwhm"),
        ({"priors": Priors(mixing=Uniform(2, 3))}, "prior of mixing"),
        ({"priors": Priors(level_low=Normal(1e5, 1))}, "prior of level_low"),
        ({"priors": Priors(slope=Normal(0, 1))}, "slope has no use"),
        ({"n_peaks": 10}, "n_peaks can be at most 9"),
        ({"n_peaks": []}, "n_peaks"),
        ({"sweeps": 3}, "sweeps"),
        ({"sweeps": 10**9}, "would store more"),
        ({"ladder_ratio": 1}, "ladder_ratio"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        decompose.exchange_mc(Y, X, **options)


def test_bad_priors():
    with pytest.raises(ValueError, match="sd"):
        Normal(0, -1)
    with pytest.raises(ValueError, match="high"):
        Uniform(1, 1)
    with pytest.raises(TypeError, match="position"):
        Priors(position=(0, 1))
