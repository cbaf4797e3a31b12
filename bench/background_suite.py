"""Synthetic spectra with a known background, for scoring background estimators.

``cases(seed)`` yields one spectrum per family. The seed varies the shape of the
background, the peak list and the noise. No background is drawn from a spline, and only
``broad`` and ``linear`` are polynomials, so no estimator is handed its own model.

Convention: tune on ``TUNING_SEEDS``, report the mean over ``TEST_SEEDS``.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Sign = Literal["positive", "both"]

TUNING_SEEDS = (0, 1, 2, 3)
TEST_SEEDS = tuple(range(100, 110))

_FWHM_PER_SIGMA = math.sqrt(8.0 * math.log(2.0))
_BASE_PER_FWHM = 6.0 / _FWHM_PER_SIGMA


@dataclass(frozen=True, eq=False)
class Case:
    """One spectrum and the truth behind it.

    Attributes:
        name: The family, one of ``FAMILIES``.
        x: Evenly spaced, increasing abscissae.
        y: The measurement: background plus signal, with noise.
        background: The true background.
        signal: The true, noise-free signal.
        noise: The kind of noise.
        sigma: Standard deviation of Gaussian noise; ``None`` for Poisson noise.
        sign: Whether the signal is positive only or takes both signs.
        base_width: Base width (2.55 FWHM, or six Gaussian standard deviations) of the
            widest peak, in units of ``x``. Nominal in the families without peaks.
        states_sigma: Whether an estimator is told ``sigma``.
    """

    name: str
    x: Array
    y: Array
    background: Array
    signal: Array
    noise: Literal["poisson", "gaussian"]
    sigma: float | None
    sign: Sign
    base_width: float
    states_sigma: bool = True

    @property
    def noise_std(self) -> Array:
        """Standard deviation that the noise would have without the signal."""
        if self.sigma is None:
            return np.sqrt(self.background)
        return np.full_like(self.background, self.sigma)


def score(case: Case, estimate: ArrayLike) -> float:
    """Return the RMS error in units of the noise's standard deviation (lower is better)."""
    error = _checked(case, estimate) - case.background
    return float(np.sqrt(np.mean((error / case.noise_std) ** 2)))


def coverage(case: Case, estimate: ArrayLike, std: ArrayLike, k: float = 2.0) -> float:
    """Return the share of points whose true background lies within ``estimate ± k std``.

    A calibrated band gives 0.954 for ``k=2`` and 0.683 for ``k=1``. Errors are strongly
    correlated along a spectrum, so only the mean over several seeds is informative.
    """
    error = np.abs(_checked(case, estimate) - case.background)
    return float(np.mean(error <= k * _checked(case, std)))


def cases(seed: int = 0) -> Iterator[Case]:
    """Yield one case per family, in the order of ``FAMILIES``."""
    for name in FAMILIES:
        yield make_case(name, seed)


def make_case(name: str, seed: int = 0) -> Case:
    """Return the case of one family; the same one that ``cases(seed)`` yields."""
    if name not in _BUILDERS:
        raise ValueError(f"unknown family {name!r}; choose from {tuple(_BUILDERS)}")
    return _BUILDERS[name](np.random.default_rng([seed, list(_BUILDERS).index(name)]))


def _checked(case: Case, values: ArrayLike) -> Array:
    array = np.asarray(values, dtype=np.float64)
    if array.shape != case.y.shape:
        raise ValueError(f"expected shape {case.y.shape}, got {array.shape}")
    return array


def _grid(start: float, stop: float, size: int) -> tuple[Array, Array]:
    """Return the abscissae and the same points mapped to [0, 1]."""
    return np.linspace(start, stop, size), np.linspace(0.0, 1.0, size)


def _peak(x: Array, centre: float, fwhm: float, lorentzian: float = 0.0) -> Array:
    """Return a pseudo-Voigt profile of unit height."""
    u2 = (2.0 * (x - centre) / fwhm) ** 2
    return (1.0 - lorentzian) * np.exp2(-np.minimum(u2, 1000.0)) + lorentzian / (1.0 + u2)


def _step_down(x: Array, centre: float, width: float) -> Array:
    return 0.5 * (1.0 - np.tanh((x - centre) / width))


def _log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def _observe(
    rng: np.random.Generator,
    name: str,
    x: Array,
    background: Array,
    signal: Array,
    fwhm: float,
    sigma: float | None = None,
    sign: Sign = "positive",
) -> Case:
    width = _BASE_PER_FWHM * float(fwhm)
    if sigma is None:
        y = rng.poisson(background + signal).astype(np.float64)
        return Case(name, x, y, background, signal, "poisson", None, sign, width)
    y = background + signal + rng.normal(0.0, sigma, x.size)
    return Case(name, x, y, background, signal, "gaussian", sigma, sign, width)


def _pixe(rng: np.random.Generator) -> Case:
    """A bremsstrahlung hump falling over four decades, with K-alpha/K-beta pairs."""
    x, _ = _grid(1.0, 31.0, 2048)
    hump = np.exp(-x / rng.uniform(1.3, 1.8) - (rng.uniform(2.0, 2.5) / x) ** 2.5)
    background = 2e4 * hump / hump.max() + 40.0 * np.exp(-x / 8.0) + 1.0
    signal = np.zeros_like(x)
    for centre in rng.uniform(2.0, 22.0, 10):
        height = _log_uniform(rng, 2.0, 2000.0) * math.sqrt(np.interp(centre, x, background))
        for line, share in ((centre, 1.0), (1.11 * centre, 0.15)):
            signal += share * height * _peak(x, line, math.sqrt(0.01 + 0.0024 * line))
    return _observe(rng, "pixe", x, background, signal, math.sqrt(0.01 + 0.0024 * 24.4))


def _hpge(rng: np.random.Generator) -> Case:
    """Eighty narrow lines on a continuum with Compton edges and a backscatter bump."""
    x, _ = _grid(30.0, 3000.0, 8192)
    background = 3000.0 * np.exp(-x / rng.uniform(300.0, 450.0)) * (1.0 - np.exp(-x / 50.0))
    background += 400.0 * _peak(x, rng.uniform(190.0, 250.0), 90.0) + 4.0
    for low, high, height in ((400, 600, 200.0), (900, 1300, 80.0), (2200, 2450, 15.0)):
        edge = rng.uniform(low, high)
        background += height * (0.6 + 0.4 * (x / edge) ** 2) * _step_down(x, edge, 15.0)
    signal = np.zeros_like(x)
    for centre in 50.0 + 2900.0 * rng.uniform(size=80) ** 1.5:
        height = _log_uniform(rng, 1.0, 500.0) * math.sqrt(np.interp(centre, x, background))
        signal += height * _peak(x, centre, math.sqrt(1.0 + 0.002 * centre))
    return _observe(rng, "hpge", x, background, signal, math.sqrt(7.0))


def _low_count(rng: np.random.Generator) -> Case:
    """From about four counts per channel down to long runs of zeros."""
    x, t = _grid(0.0, 1023.0, 1024)
    background = rng.uniform(3.0, 5.0) * np.exp(-t / rng.uniform(0.15, 0.25)) + 0.03
    signal = np.zeros_like(x)
    for centre in rng.uniform(30.0, 990.0, 7):
        signal += _log_uniform(rng, 2.0, 40.0) * _peak(x, centre, 10.0)
    return _observe(rng, "low_count", x, background, signal, 10.0)


def _high_count(rng: np.random.Generator) -> Case:
    """Around 1e7 counts per channel: the noise is 0.03 % of the background."""
    x, t = _grid(10.0, 90.0, 2000)
    background = 1e7 * (0.6 + 0.8 * np.exp(-t / rng.uniform(0.2, 0.4)))
    background += 1e6 * _peak(t, rng.uniform(0.3, 0.6), 0.35)
    signal = np.zeros_like(x)
    for centre in rng.uniform(13.0, 87.0, 15):
        signal += _log_uniform(rng, 1e4, 3e7) * _peak(x, centre, 0.4)
    return _observe(rng, "high_count", x, background, signal, 0.4)


def _raman(rng: np.random.Generator) -> Case:
    """Bands of mixed widths on fluorescence. Their Lorentzian tails count as signal."""
    x, t = _grid(200.0, 3200.0, 1500)
    background = 2000.0 * _peak(t, rng.uniform(0.3, 0.6), rng.uniform(0.6, 0.9))
    background += 500.0 * _peak(t, rng.uniform(0.7, 0.9), 0.25) + 800.0 * np.exp(-t / 0.15)
    signal = np.zeros_like(x)
    for centre in np.append(rng.uniform(350.0, 1750.0, 11), rng.uniform(2800.0, 3080.0, 3)):
        fwhm = rng.uniform(10.0, 30.0)
        signal += _log_uniform(rng, 25.0, 1000.0) * _peak(x, centre, fwhm, 0.5)
    return _observe(rng, "raman", x, background, signal, 30.0, 10.0)


def _auger(rng: np.random.Generator) -> Case:
    """Derivatives of asymmetric lines on a background that is steep at low energy."""
    x, t = _grid(20.0, 620.0, 1200)
    background = -400.0 * np.exp(-t / rng.uniform(0.06, 0.12)) + 30.0 * t
    background += 15.0 * np.sin(5.0 * t + rng.uniform(0.0, 2.0 * math.pi))
    signal = np.zeros_like(x)
    for centre in rng.uniform(50.0, 590.0, 7):
        fwhm = np.where(x < centre, 9.0, 5.5)
        u = _FWHM_PER_SIGMA * (x - centre) / fwhm
        signal -= _log_uniform(rng, 8.0, 300.0) * 5.5 / fwhm * u * np.exp(0.5 - 0.5 * u**2)
    return _observe(rng, "auger", x, background, signal, 9.0, 2.0, "both")


def _broad(rng: np.random.Generator) -> Case:
    """Two peaks that together cover about 40 % of a parabola."""
    x, t = _grid(-1.0, 1.0, 400)
    background = 40.0 - rng.uniform(40.0, 80.0) * (t - rng.uniform(0.4, 0.6)) ** 2
    signal = rng.uniform(20.0, 50.0) * _peak(x, rng.uniform(-0.45, -0.2), 0.16)
    signal += rng.uniform(8.0, 25.0) * _peak(x, rng.uniform(0.1, 0.45), 0.16)
    return _observe(rng, "broad", x, background, signal, 0.16, 1.0)


def _crowded(rng: np.random.Generator) -> Case:
    """Ninety overlapping peaks; about a third of the channels are free of signal."""
    x, t = _grid(0.0, 2047.0, 2048)
    background = 300.0 * np.exp(-t / rng.uniform(0.5, 1.0))
    background += 200.0 * _peak(t, rng.uniform(0.3, 0.7), 0.4)
    signal = np.zeros_like(x)
    for centre in rng.uniform(10.0, 2037.0, 90):
        signal += _log_uniform(rng, 30.0, 3000.0) * _peak(x, centre, 10.0)
    return _observe(rng, "crowded", x, background, signal, 10.0)


def _blank(rng: np.random.Generator) -> Case:
    """A curved background and no signal."""
    x, t = _grid(0.0, 1023.0, 1024)
    background = 200.0 * np.exp(-t / rng.uniform(0.2, 0.5)) + 20.0
    background += 60.0 * _peak(t, rng.uniform(0.4, 0.7), 0.4)
    return _observe(rng, "blank", x, background, np.zeros_like(x), 10.0)


def _linear(rng: np.random.Generator) -> Case:
    """An exactly straight background and no signal."""
    x, t = _grid(0.0, 10.0, 1000)
    background = rng.uniform(-20.0, 20.0) + rng.uniform(-30.0, 30.0) * t
    return _observe(rng, "linear", x, background, np.zeros_like(x), 0.1, 1.0)


def _xrf(rng: np.random.Generator) -> Case:
    """A threshold, an unresolved multiplet 1000 times the background, and a cut-off."""
    x, t = _grid(0.0, 2047.0, 2048)
    end = rng.uniform(1300.0, 1500.0)
    background = 60.0 + 120.0 * _peak(t, rng.uniform(0.2, 0.3), 0.25)
    background += 300.0 * _peak(x, end - 60.0, 200.0)
    background *= (1.0 - _step_down(x, rng.uniform(70.0, 110.0), 12.0)) * _step_down(x, end, 25.0)
    background += 4.0
    signal = np.zeros_like(x)
    for centre in rng.uniform(400.0, 500.0) + np.cumsum(rng.uniform(30.0, 50.0, 6)):
        signal += _log_uniform(rng, 5e3, 2e5) * _peak(x, centre, 16.0)
    for centre in rng.uniform(200.0, 1200.0, 10):
        signal += _log_uniform(rng, 30.0, 500.0) * _peak(x, centre, 16.0)
    return _observe(rng, "xrf", x, background, signal, 16.0)


def _mixed_widths(rng: np.random.Generator) -> Case:
    """Ten narrow peaks, and two that are ten times wider."""
    x, t = _grid(0.0, 2047.0, 2048)
    background = 300.0 * np.exp(-t / rng.uniform(0.5, 1.0)) + 100.0
    signal = np.zeros_like(x)
    for centre in rng.uniform(30.0, 2020.0, 10):
        signal += _log_uniform(rng, 100.0, 3000.0) * _peak(x, centre, 8.0)
    for low in (400.0, 1300.0):
        signal += _log_uniform(rng, 150.0, 1000.0) * _peak(x, rng.uniform(low, low + 300.0), 80.0)
    return _observe(rng, "mixed_widths", x, background, signal, 80.0)


def _correlated(rng: np.random.Generator) -> Case:
    """Gaussian noise of unknown size in which neighbours correlate by 0.6."""
    x, t = _grid(0.0, 1499.0, 1500)
    background = 500.0 * _peak(t, rng.uniform(0.3, 0.6), 0.7) + 300.0 * np.exp(-t / 0.2)
    signal = np.zeros_like(x)
    for centre in rng.uniform(30.0, 1470.0, 12):
        signal += _log_uniform(rng, 60.0, 1000.0) * _peak(x, centre, 12.0)
    noise = np.convolve(rng.normal(0.0, 8.0, x.size + 39), 0.6 ** np.arange(40), "valid")
    y = background + signal + noise
    return Case("correlated", x, y, background, signal, "gaussian", 10.0, "positive", 30.6, False)


def _overdispersed(rng: np.random.Generator) -> Case:
    """The `pixe` family with twice the Poisson variance, passed off as counts."""
    case = _pixe(rng)
    mean = case.background + case.signal
    return replace(case, name="overdispersed", y=rng.negative_binomial(mean, 0.5).astype(float))


def _dead_channels(rng: np.random.Generator) -> Case:
    """The `crowded` family with a threshold, three dead channels and an overflow."""
    case = _crowded(rng)
    y, background = case.y.copy(), case.background.copy()
    threshold = rng.integers(20, 90)
    y[:threshold], background[:threshold] = 0.0, 1e-9
    y[rng.integers(100, 2000, 3)], y[-1] = 0.0, 1e5
    return replace(case, name="dead_channels", y=y, background=background)


def _dense_xrf(rng: np.random.Generator) -> Case:
    """Thirty lines with hardly a gap, between a sharp absorption edge and a cut-off."""
    x, t = _grid(0.0, 2047.0, 2048)
    background = 150.0 * np.exp(-t / rng.uniform(0.6, 1.2)) + 100.0 * _peak(t, 0.75, 0.3)
    background *= 1.0 + 1.5 * _step_down(x, rng.uniform(150.0, 250.0), 6.0)
    background = background * _step_down(x, rng.uniform(1750.0, 1850.0), 20.0) + 3.0
    signal = np.zeros_like(x)
    for centre in 320.0 + np.cumsum(rng.uniform(20.0, 65.0, 30)):
        fwhm = math.sqrt(100.0 + 0.15 * centre)
        signal += _log_uniform(rng, 60.0, 3e4) * _peak(x, centre, fwhm)
    return _observe(rng, "dense_xrf", x, background, signal, 19.0)


_BUILDERS: dict[str, Callable[[np.random.Generator], Case]] = {
    "pixe": _pixe,
    "hpge": _hpge,
    "low_count": _low_count,
    "high_count": _high_count,
    "raman": _raman,
    "auger": _auger,
    "broad": _broad,
    "crowded": _crowded,
    "blank": _blank,
    "linear": _linear,
    "xrf": _xrf,
    "mixed_widths": _mixed_widths,
    "correlated": _correlated,
    "overdispersed": _overdispersed,
    "dead_channels": _dead_channels,
    "dense_xrf": _dense_xrf,
}
FAMILIES = tuple(_BUILDERS)[:11]
HARD_FAMILIES = tuple(_BUILDERS)[11:]
"""Each breaks an assumption that the estimators make."""
