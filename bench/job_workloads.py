"""Whole jobs. Where no peer does the job, it is timed beside the peer of `gold2d`."""

from __future__ import annotations

import subprocess
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import lmfit
import numpy as np
from numpy.testing import assert_allclose

import background_accuracy
import specsift
from background_suite import FAMILIES, TEST_SEEDS, make_case, score
from decomposition_accuracy import peaks_of
from decomposition_peers import lmfit_residual
from decomposition_suite import cases
from shared_folder import SHARED, tutorial_matrix
from speed_workloads import Workload, gold2d


def _clocked(
    ours: Callable[[], Any], passes: Callable[[Any], Any], clocks: int, shares_work: bool = False
) -> Workload:
    def check(result: Any, _: Any) -> None:
        assert passes(result)

    peer = gold2d().peer
    return Workload(
        ours, "SciPy's FFT deconvolution", peer, check, 1 / clocks, shares_work=shares_work
    )


def _crowded_matrix() -> tuple[np.ndarray, np.ndarray]:
    """Return the matrix with 295 peaks, and the manual's seven starting values for each."""
    start = np.load(SHARED / "reference" / "fit2d-295-peaks.npz")["init"]
    return tutorial_matrix("fit1"), start[:-14].reshape(-1, 7)


def fit2awmi() -> Workload:
    """The manual's 2068 parameters and 1000 iterations."""
    z, start = _crowded_matrix()
    amp, x, y, *_ = start.T
    p = specsift.TSpectrumTwoDimFit(number_of_peaks=amp.size, xmax=255, ymax=255, alpha=0.1)
    p.amp_init, p.fix_a0 = amp, False
    p.position_init_x = p.position_init_x1 = x
    p.position_init_y = p.position_init_y1 = y
    return _clocked(lambda: specsift.Fit2Awmi(z, p), lambda _: p.chi <= 0.77, 25)


def fit2d() -> Workload:
    """The same peaks, to convergence."""
    z, start = _crowded_matrix()
    return _clocked(
        lambda: specsift.fit.fit_peaks2d(z, start[:, 1:3], statistic="chi2_counts"),
        lambda fit: fit.converged and fit.reduced_chi2 <= 0.77,
        7,
        shares_work=True,
    )


def exchange_mc() -> Workload:
    """501 points, 4 peaks, 32 replicas and 3072 sweeps."""
    case = next(case for case in cases() if case.name == "xps-k4-shoulder-h3000-0")
    options = {"noise": "poisson", "replicas": 32, "burn_in": 1024, "sweeps": 2048}
    truth = [peak.position for peak in case.peaks]
    return _clocked(
        lambda: specsift.decompose.exchange_mc(case.y, case.x, n_peaks=4, **options).peaks,
        lambda peaks: np.all(np.abs(peaks.position - truth) < 4 * peaks.position_err),
        80,
        shares_work=True,
    )


def analyze() -> Workload:
    """A measured Eu-152 spectrum, which reads 1 keV high, with no options."""
    spectrum = specsift.read(SHARED / "data" / "gamma" / "hpge_eu152.Spe")
    return _clocked(
        lambda: specsift.analyze(spectrum).peaks,
        lambda peaks: np.abs(peaks.position - 1408).min() < 2,
        1.2,
    )


def analyze_matrix() -> Workload:
    """A simulated level scheme in 4096 × 4096 channels."""
    truth = specsift.simulate.level_scheme(1000)
    matrix, clear = truth.matrix, np.count_nonzero(truth.peaks.significance >= 8)
    return _clocked(
        lambda: specsift.analyze(matrix).peaks, lambda peaks: len(peaks) >= 0.95 * clear, 150
    )


def _backgrounds(fast: bool, target: float) -> Workload:
    suite = [make_case(family, seed) for family in FAMILIES for seed in TEST_SEEDS[:3]]

    def check(*curves: Any) -> None:
        ours, peer = (np.log(list(map(score, suite, each))).mean() for each in curves)
        assert ours < peer

    return Workload(
        lambda: [background_accuracy.bayes(case, fast).values for case in suite],
        "pybaselines, tuned",
        lambda: list(map(background_accuracy.tuned_peer, suite)),
        check,
        target,
    )


def bayes() -> Workload:
    return _backgrounds(fast=False, target=1 / 3)


def bayes_fast() -> Workload:
    return _backgrounds(fast=True, target=1)


def bic() -> Workload:
    suite = [case for case in cases() if case.family == "xps"]

    def check(*found: Any) -> None:
        ours, peer = (
            sum(len(peaks) == len(case.peaks) for peaks, case in zip(each, suite, strict=True))
            for each in found
        )
        assert ours >= peer

    return Workload(
        lambda: list(map(peaks_of, suite)),
        "lmfit",
        lambda: list(map(lmfit_residual, suite)),
        check,
        target=10,
    )


def tied_model() -> Workload:
    """Three pseudo-Voigt doublets on 500 points, with one splitting, one width and one mixing."""
    x, states = np.linspace(80, 95, 500), {"a": (84, 4000), "b": (85.1, 1500), "c": (86.6, 2200)}
    peaks: dict[str, specsift.Peak] = {}
    peer = lmfit.models.LinearModel()
    starts = peer.make_params(slope=0, intercept=150)
    starts.add("split", 3.6)
    for name, (position, area) in states.items():
        shared = {"fwhm": "a.fwhm", "mixing": "a.mixing"}
        own = {"fwhm": 1.0, "mixing": 0.3} if name == "a" else shared
        peaks[name] = specsift.Peak(position + 0.1, area=0.8 * area, shape="pseudo_voigt", **own)
        peaks[f"{name}2"] = specsift.Peak(
            f"{name}.position + split", area=f"0.75 * {name}.area", shape="pseudo_voigt", **shared
        )
        for prefix in (f"{name}_", f"{name}2_"):
            line = lmfit.models.PseudoVoigtModel(prefix=prefix)
            peer += line
            starts += line.make_params(
                center=position + 0.1, amplitude=0.8 * area, sigma=0.5, fraction=0.4
            )
            for trait in ("sigma", "fraction") if prefix != "a_" else ():
                starts[prefix + trait].expr = f"a_{trait}"
        starts[f"{name}2_center"].expr = f"{name}_center + split"
        starts[f"{name}2_amplitude"].expr = f"0.75 * {name}_amplitude"
    model = specsift.Model(peaks, {"split": 3.6}, "linear")

    truth = starts.copy()
    for name, (position, area) in states.items():
        truth[f"{name}_center"].value, truth[f"{name}_amplitude"].value = position, area
    truth["split"].value, truth["a_sigma"].value, truth["intercept"].value = 3.67, 0.42, 200
    y = np.random.default_rng(0).poisson(peer.eval(truth, x=x)).astype(float)
    sigma = np.sqrt(y)

    def check(ours: Any, theirs: Any) -> None:
        for own, other in (("b.area", "b_amplitude"), ("c2.position", "c2_center")):
            result = theirs.params[other]
            assert_allclose(ours[own], (result.value, result.stderr), rtol=1e-3)

    return Workload(
        lambda: model.fit(y, x, sigma=sigma),
        "lmfit",
        lambda: peer.fit(y, starts, x=x, weights=1 / sigma, scale_covar=False),
        check,
        target=30,
    )


def start_up() -> Workload:
    def importing(module: str) -> object:
        return subprocess.run([sys.executable, "-c", f"import {module}"], check=True)

    return Workload(
        partial(importing, "specsift"),
        "`import numpy`",
        partial(importing, "numpy"),
        lambda *_: None,
        target=1 / 1.5,
    )


_ON_THEIR_OWN = (bayes, bayes_fast, bic, tied_model, start_up)
_ON_SHARED_DATA = (analyze, analyze_matrix, fit2d, fit2awmi, exchange_mc) if SHARED.is_dir() else ()
WORKLOADS = {build.__name__: build for build in (*_ON_SHARED_DATA, *_ON_THEIR_OWN)}
