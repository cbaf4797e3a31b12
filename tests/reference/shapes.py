"""Peak shapes of unit height, and the statistics, with NumPy and SciPy."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import erfc, voigt_profile, xlogy

FWHM_PER_SIGMA = np.sqrt(8 * np.log(2))


def gaussian(x, position, fwhm):
    return np.exp(-0.5 * ((x - position) * FWHM_PER_SIGMA / fwhm) ** 2)


def pseudo_voigt(x, position, fwhm, mixing):
    return (1 - mixing) * gaussian(x, position, fwhm) + mixing / (
        1 + 4 * ((x - position) / fwhm) ** 2
    )


def voigt(x, position, fwhm, mixing):
    lorentz = mixing * fwhm
    gauss = brentq(
        lambda g: 0.5346 * lorentz + np.hypot(0.4654 * lorentz, g) - fwhm, 0, 2 * fwhm, xtol=1e-14
    )
    widths = gauss / FWHM_PER_SIGMA, lorentz / 2
    return voigt_profile(x - position, *widths) / voigt_profile(0, *widths)


def pearson7(x, position, fwhm, exponent):
    return (1 + 4 * (2 ** (1 / exponent) - 1) * ((x - position) / fwhm) ** 2) ** -exponent


def tailed(x, position, fwhm, tail, slope, step):
    v = (x - position) * FWHM_PER_SIGMA / (np.sqrt(2) * fwhm)
    decay = np.exp(np.minimum(v / slope, 300)) * erfc(v + 0.5 / slope)
    return np.exp(-(v**2)) + tail / 2 * decay + step / 2 * erfc(v)


def residuals(statistic, y, f):
    """Return the numbers whose squares sum to the statistic."""
    if statistic == "likelihood":
        return np.sign(y - f) * np.sqrt(2 * np.abs(f - y + xlogy(y, y / f)))
    return (y - f) / np.sqrt(f if statistic == "chi2_model" else np.maximum(y, 1))
