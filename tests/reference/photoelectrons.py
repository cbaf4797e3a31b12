"""Photoelectron lines of unit area and their backgrounds, by plain quadrature and loops."""

import numpy as np
from scipy.integrate import quad
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq, minimize_scalar
from scipy.signal import fftconvolve
from scipy.special import gamma as gamma_function

from reference.shapes import FWHM_PER_SIGMA


def voigt_traits(gamma, sigma):
    """Return the FWHM and the mixing that stand for these widths."""
    fwhm = 0.5346 * 2 * gamma + np.hypot(0.4654 * 2 * gamma, FWHM_PER_SIGMA * sigma)
    return {"fwhm": fwhm, "mixing": 2 * gamma / fwhm}


def doniach_sunjic(t, gamma, sigma, alpha):
    n, step = np.linspace(-9, 9, 1801, retstep=True)
    s = np.asarray(t, float)[:, None] + sigma * n
    phase = np.pi * alpha / 2 - (1 - alpha) * np.arctan(s / gamma)
    bare = np.cos(phase) / (gamma**2 + s**2) ** ((1 - alpha) / 2)
    scale = gamma_function(1 - alpha) * gamma_function(1 + alpha) / (np.pi * 10**alpha)
    return scale * bare @ np.exp(-(n**2) / 2) * step / np.sqrt(2 * np.pi)


def _lorentzian(v):
    return 1 / (1 + 4 * v**2)


def gl(u, m):
    def curve(u):
        return np.exp2(-4 * (1 - m / 100) * u**2) / (1 + 4 * m / 100 * u**2)

    return curve(u) / quad(curve, -np.inf, np.inf)[0]


def skewed(u, a, b, m, w=None):
    """LA(a, b, m), or LF(a, b, w, m)."""

    def bare(v):
        exponent = np.where(v > 0, a, b)
        return _lorentzian(v) ** (3 - (3 - exponent) * _lorentzian(v / w) if w else exponent)

    v = np.linspace(-100, 100, 200_001)
    kernel = np.exp(-0.5 * (v[90_000:-90_000] / (0.00294 * m)) ** 2)
    curve = CubicSpline(v, fftconvolve(bare(v), kernel / kernel.sum(), "same"))
    top = minimize_scalar(lambda v: -curve(v), bounds=(-3, 3), options={"xatol": 1e-10}).x
    halves = (brentq(lambda v: curve(v) - curve(top) / 2, top, end) for end in (-20, 20))
    width = 2 * min(abs(half - top) for half in halves)
    area = quad(bare, -np.inf, 0, limit=500)[0] + quad(bare, 0, np.inf, limit=500)[0]
    return curve(width * np.asarray(u)) * width / area


def _losses(energy, c, d, gap):
    loss = energy[:, None] - energy
    density = loss / (c + loss**2) ** 2 if d is None else loss / ((c - loss**2) ** 2 + d * loss**2)
    return np.where((loss > 0) & (loss >= gap - 1e-9), density, 0) * np.gradient(energy)


def active_tougaard(energy, lines, b, c=1643, d=None, gap=0):
    """`energy` is the binding energy, and ascends."""
    return np.linalg.solve(np.eye(energy.size) - b * _losses(energy, c, d, gap), lines) - lines


def static_tougaard(energy, y, low, high, c=1643, d=None, gap=0):
    lost = _losses(energy, c, d, gap) @ np.maximum(y - low, 0)
    return low + (high - low) * lost / lost[-1]
