"""Every numerical function on an input whose size is a parameter, at one density of peaks."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

import specsift as s
from specsift import background, decompose, deconvolve, fit, search, smooth, transform
from specsift.tspectrum import TSpectrum, TSpectrum2, TSpectrum3

_FWHM = 5.0
_BELL = np.exp2(-4 * (np.arange(-8, 9) / _FWHM) ** 2)
_MIXED = ("fourier_walsh", "fourier_haar", "walsh_haar", "cosine_walsh", "sine_haar")


@dataclass(frozen=True)
class Input:
    values: np.ndarray
    peaks: np.ndarray


@dataclass(frozen=True)
class Job:
    make: Callable[[int], Input]
    call: Callable[[np.ndarray, np.ndarray], Any]
    factor: int = 10
    """How many times the large input is the usual one; 16 where lengths are powers of two."""
    is_filter: bool = False
    """Whether it may take at most three times its input as working memory."""


def spectrum(scale: int, channels: int = 4096, spacing: int = 128) -> Input:
    rng, x = np.random.default_rng(0), np.arange(channels * scale, dtype=float)
    peaks = np.arange(spacing / 2, x.size, spacing)
    peaks += rng.uniform(-spacing / 4, spacing / 4, peaks.size)
    counts, level = 10 ** rng.uniform(3, 4.5, peaks.size), 100 + 40 * np.cos(x / 500)
    truth = s.simulate.spectrum(x, peaks, counts, _FWHM, background=level)
    return Input(np.array(truth.spectrum.y, float), peaks)


def matrix(scale: int, side: int = 256) -> Input:
    rng, side = np.random.default_rng(0), round(side * scale**0.5)
    lines = np.arange(16.3, side - 8, 32)
    crossings = np.stack(np.meshgrid(lines, lines), -1).reshape(-1, 2)
    peaks = rng.permutation(crossings)[: len(crossings) // 4]
    ridges = 40 * np.exp2(-4 * ((np.arange(side)[:, None] - lines) / _FWHM) ** 2).sum(axis=1)
    level = 20 + ridges[:, None] + ridges
    truth = s.simulate.matrix(side, peaks, 8000, _FWHM, background=level)
    return Input(np.array(truth.matrix.z, float), peaks)


def cube(scale: int) -> Input:
    side = round(32 * scale ** (1 / 3))
    profile = np.exp2(-4 * ((np.arange(side) % 16 - 8) / _FWHM) ** 2)
    mean = 20 + 500 * np.einsum("i,j,k", profile, profile, profile)
    return Input(np.random.default_rng(0).poisson(mean).astype(float), np.empty(0))


def responses(scale: int) -> Input:
    """A detector's triangular matrix; ten times the usual has 3400 × 3400 values."""
    size = round(1075 * scale**0.5)
    return Input(np.tril(np.full((size, size), 1 / size)) + np.eye(size), np.empty(0))


def region(scale: int) -> Input:
    """Three overlapping lines, sampled ever more finely."""
    x = np.linspace(0, 10, 300 * scale)
    counts = np.array([6e4, 3e4, 2e4]) * scale
    truth = s.simulate.spectrum(x, [3.5, 4.7, 6.5], counts, 1.0, background=300, mixing=0.3)
    return Input(np.array(truth.spectrum.y, float), np.empty(0))


def _padded(shape: tuple[int, ...]) -> np.ndarray:
    response = np.zeros(shape)
    small = _BELL[4:-4]
    for _ in shape[1:]:
        small = np.multiply.outer(small, _BELL[4:-4])
    response[tuple(slice(size) for size in small.shape)] = small
    return response


def _classic_fit(function: Callable[..., Any], y: np.ndarray, peaks: np.ndarray) -> Any:
    p = s.TSpectrumOneDimFit(number_of_peaks=peaks.size, xmax=y.size - 1, number_of_iterations=50)
    p.position_init, p.amp_init, p.fix_a0 = peaks, y[peaks.astype(int)], False
    return function(y, p)


def _classic_fit2d(function: Callable[..., Any], z: np.ndarray, peaks: np.ndarray) -> Any:
    last = len(z) - 1
    p = s.TSpectrumTwoDimFit(number_of_peaks=len(peaks), xmax=last, ymax=last, alpha=0.1)
    p.amp_init, p.fix_a0, p.number_of_iterations = np.full(len(peaks), 250.0), False, 20
    p.position_init_x = p.position_init_x1 = peaks[:, 0]
    p.position_init_y = p.position_init_y1 = peaks[:, 1]
    return function(z, p)


def _on_values(make: Any, function: Any, *arguments: Any, **options: Any) -> Job:
    return Job(make, lambda values, _: function(values, *arguments, **options))


def _filter(make: Any, function: Any, *arguments: Any, **options: Any) -> Job:
    return Job(make, _on_values(make, function, *arguments, **options).call, is_filter=True)


def _dyadic(make: Any, function: Any, *arguments: Any, **options: Any) -> Job:
    return Job(make, _on_values(make, function, *arguments, **options).call, factor=16)


def _root(make: Any, method: Any, *arguments: Any, second: Any = None) -> Job:
    """ROOT's methods take the array, perhaps a second of its shape, and then the sizes."""

    def call(values: np.ndarray, _: np.ndarray) -> Any:
        arrays = [values.copy()] + ([second(values.shape)] if second else [])
        return method(*arrays, *values.shape, *arguments)

    return Job(make, call)


_long, _large = partial(spectrum, channels=16384), partial(matrix, side=512)
_short = partial(spectrum, channels=1024)

NATIVE = {
    "snip": _filter(_long, background.snip, 40),
    "snip, automatic": _on_values(_long, background.snip),
    "snip, Compton and smoothing": _filter(_long, background.snip, 20, compton=True, smoothing=5),
    "rolling_ball": _filter(_long, background.rolling_ball, 40),
    "shirley": _on_values(region, background.shirley),
    "bayes": _on_values(spectrum, background.bayes),
    "bayes, fast": _on_values(spectrum, background.bayes, fast=True),
    "adaptive_spline": _on_values(_short, background.adaptive_spline, min_spacing=30),
    "fixed_basis": _on_values(_short, background.fixed_basis),
    **{
        f"snip2d, {ridges}, order {order}": _filter(
            _large if ridges != "nonlinear" else matrix,
            background.snip2d,
            8,
            ridges=ridges,
            order=order,
        )
        for ridges in ("rectangular", "skew", "nonlinear", "x")
        for order in (2, 8)
    },
    "snip2d, one step": _filter(_large, background.snip2d, 8, one_step=True),
    "snip2d, one step, order 8": _filter(_large, background.snip2d, 8, one_step=True, order=8),
    "savitzky_golay": _filter(_long, smooth.savitzky_golay, 15),
    "savitzky_golay, matrix": _filter(_large, smooth.savitzky_golay, (7, 7), axis=(0, 1)),
    "markov": _filter(_long, smooth.markov, 7),
    "markov, matrix": _filter(_large, smooth.markov, 3),
    **{
        f"find_peaks, {method}": _on_values(spectrum, search.find_peaks, method=method)
        for method in ("mariscotti", "markov", "maxima", "deconvolution")
    },
    **{
        f"find_peaks2d, {method}": _on_values(matrix, search.find_peaks2d, method=method)
        for method in ("mariscotti", "markov", "deconvolution")
    },
    "gold": _on_values(spectrum, deconvolve.gold, _BELL, 200),
    "gold, exact start": _on_values(spectrum, deconvolve.gold, _BELL, 200, start="exact"),
    "gold, matrix": _on_values(matrix, deconvolve.gold, np.outer(_BELL, _BELL), 20),
    "gold, cube": _on_values(cube, deconvolve.gold, _padded((9, 9, 9)), 20),
    "richardson_lucy": _on_values(spectrum, deconvolve.richardson_lucy, _BELL, 200),
    "unfold": Job(responses, lambda rows, _: deconvolve.unfold(rows.sum(axis=0), rows, 100)),
    **{
        f"fit_peaks, {shape}": Job(spectrum, partial(fit.fit_peaks, fwhm=_FWHM, shape=shape))
        for shape in ("gaussian", "tailed", "pseudo_voigt", "voigt")
    },
    "fit_peaks2d": Job(matrix, partial(fit.fit_peaks2d, fwhm=_FWHM)),
    "bic": _on_values(region, decompose.bic),
    "exchange_mc": _on_values(region, decompose.exchange_mc, n_peaks=3, sweeps=128, burn_in=128),
    **{
        f"transform, {kind}": _dyadic(_long, transform.forward, kind)
        for kind in ("haar", "walsh", "cosine", "sine", "fourier", "hartley")
    },
    **{f"transform, {kind}": _dyadic(_long, transform.forward, kind, degree=4) for kind in _MIXED},
    "transform, cosine_haar, matrix": _dyadic(matrix, transform.forward, "cosine_haar", degree=3),
    "transform, any length": _on_values(
        partial(spectrum, channels=4099), transform.inverse, "sine"
    ),
    "filter_zone": _dyadic(_long, transform.filter_zone, "cosine", (100, 2000)),
    "enhance": _dyadic(_long, transform.enhance, "cosine", (100, 2000), 2),
    "analyze": _on_values(spectrum, s.analyze),
    "analyze, matrix": _on_values(partial(matrix, side=160), s.analyze),
}
CLASSIC = {
    "Background1General": _on_values(_long, s.Background1General, 40, 1, 3, True),
    "Smooth1": _on_values(_long, s.Smooth1, 15),
    "Search1General": _on_values(spectrum, s.Search1General, 2, 30, True, 3),
    "Deconvolution1": Job(spectrum, lambda y, _: s.Deconvolution1(y, _padded(y.shape), 200)),
    "Deconvolution1HighResolution": Job(
        _short,
        lambda y, _: s.Deconvolution1HighResolution(y, _padded(y.shape), 50, 3, 1.2),
        factor=16,
    ),
    "Fit1Awmi": Job(spectrum, partial(_classic_fit, s.Fit1Awmi)),
    "Fit1Stiefel": Job(spectrum, partial(_classic_fit, s.Fit1Stiefel)),
    "Transform1": _dyadic(_long, s.Transform1, s.TRANSFORM1_COS_WALSH, 0, 4),
    "Background2": _on_values(_large, s.Background2, 8),
    "Background2SkewRidges": _on_values(matrix, s.Background2SkewRidges, 8, 8, 1, 1),
    "Background2NonlinearRidges": _on_values(matrix, s.Background2NonlinearRidges, 8, 8, 1, 1),
    "Smooth2": _on_values(_large, s.Smooth2, 7, 7),
    "Search2General": _on_values(matrix, s.Search2General, 2, 100, True, 3),
    "Deconvolution2": Job(matrix, lambda z, _: s.Deconvolution2(z, _padded(z.shape), 20)),
    "Fit2Awmi": Job(matrix, partial(_classic_fit2d, s.Fit2Awmi)),
    "Fit2Stiefel": Job(matrix, partial(_classic_fit2d, s.Fit2Stiefel)),
    "Enhance2": _dyadic(matrix, s.Enhance2, s.TRANSFORM2_FOURIER, 0, 0, 50, 0, 50, 2),
    "TSpectrum::SmoothMarkov": _root(_long, TSpectrum().SmoothMarkov, 7),
    "TSpectrum::DeconvolutionRL": _root(
        spectrum, TSpectrum().DeconvolutionRL, 200, 1, 1, second=_padded
    ),
    "TSpectrum::SearchHighRes": _root(
        spectrum, TSpectrum(1000).SearchHighRes, 2, 2, True, 100, True, 3, second=np.empty
    ),
    "TSpectrum2::SearchHighRes": _root(
        matrix, TSpectrum2(1000).SearchHighRes, 2, 10, True, 10, True, 3, second=np.empty
    ),
    "TSpectrum3::Background": _root(cube, TSpectrum3().Background, 5, 5, 5, 1, 0),
    "TSpectrum3::SmoothMarkov": _root(cube, TSpectrum3().SmoothMarkov, 3),
    "TSpectrum3::SearchHighRes": _root(
        cube, TSpectrum3(1000).SearchHighRes, 2, 10, True, 3, False, 3, second=np.empty
    ),
}
JOBS = NATIVE | CLASSIC
