"""Likelihoods, evidence and samplers against independent references."""

import json
from pathlib import Path

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import BSpline

from specsift import _core

CASES = json.loads(Path(__file__).with_name("mixture_likelihood.json").read_text())["cases"]


@pytest.mark.parametrize("case", CASES, ids=range(len(CASES)))
def test_likelihood_matches_high_precision_values(case):
    sigma = case.get("sigma") or 0.0
    scales = case["lambda_plus"], case["lambda_minus"] or 1.0
    got = _core.mixture_densities(
        case["d"], sigma, case["b"], case["beta"], case["weight_plus"], *scales
    )
    unit = sigma or case["b"] ** 0.5
    for part in {"background", "positive", "negative", "mixture"} & set(case):
        for order, tolerance in enumerate((1e-9, 1e-8, 1e-6)):
            expected = case[part][order]
            assert abs(got[part][order] - expected) <= tolerance * max(
                abs(expected), unit**-order
            ), (part, order)
    assert got["background_probability"] == pytest.approx(case["background_probability"], abs=1e-9)


@pytest.mark.parametrize(("d", "b"), [(0.4, 3.0), (7.5, 9.2), (31.25, 20.0), (410.7, 500.0)])
def test_fractional_counts_match_quadrature(d, b):
    def integrand(s):
        return mpmath.exp(d * mpmath.log(b + s) - b - s - mpmath.loggamma(d + 1) - s / 6) / 6

    expected = float(mpmath.log(mpmath.quad(integrand, [0, 5, 20, 60, 200, 1000])))
    assert _core.mixture_densities(d, 0, b, 0.5, 1, 6, 6)["positive"][0] == pytest.approx(
        expected, abs=1e-9
    )


def test_spline_evidence_matches_dense_algebra(simd):
    rng, x = np.random.default_rng(0), np.arange(203.0)
    w, z = rng.uniform(0.5, 2, x.size), np.sin(x / 30) + rng.normal(size=x.size)

    def dense(knots, mu):
        basis = BSpline(np.r_[[0] * 3, knots, [202] * 3], np.eye(len(knots) + 2), 3)
        fine = (np.arange(40_400) + 0.5) / 200
        bending = mu * basis(fine, 2).T @ basis(fine, 2) / 200
        h, r = basis(x).T * w @ basis(x) + bending, basis(x).T @ (w * z)
        logs = np.linalg.slogdet(bending[1:-1, 1:-1])[1] - np.linalg.slogdet(h)[1]
        return (logs + r @ np.linalg.solve(h, r)) / 2

    models = [([0, 202], 1e3), ([0, 50, 202], 1e4), ([0, 20, 35, 120, 180, 202], 1e2)]
    offsets = [
        _core.spline_evidence(x, w, z, knots, np.log(mu)) - dense(knots, mu) for knots, mu in models
    ]
    assert_allclose(offsets, offsets[0], atol=1e-4)


def test_birth_and_death_reproduce_the_prior_without_data():
    x = np.arange(101.0)
    counts = np.array(_core.knot_counts(x, np.full(101, 1e-6), 0 * x, [0, 100], 3.0, 5.0, 30_000))
    sizes = np.arange(2, 21)
    prior = np.exp(-0.3 * sizes) / np.exp(-0.3 * sizes).sum()
    assert counts.mean() == pytest.approx(prior @ sizes, abs=0.2)
    assert_allclose(np.bincount(counts)[2:7] / counts.size, prior[:5], atol=0.02)


def test_fixed_number_of_knots_reproduces_the_prior_without_data():
    inner = np.array(_core.knots_without_data([0, 20, 40, 60, 100], 10.0, 60_000))[:, 1:-1]
    # Less their least spacing, the knots are three ordered uniform numbers.
    free, rank = (inner - [10, 20, 30]) / 60, np.arange(1, 4)
    assert_allclose(free.mean(axis=0), rank / 4, atol=0.01)
    assert_allclose(free.var(axis=0), rank * (4 - rank) / 80, rtol=0.06)
