"""Simulated spectra."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .._base.arguments import (
    LARGEST_VALUE,
    number,
    one_or_each,
    random_seed,
    refuse,
    require_moderate,
    vector,
)
from .._base.types import Floats
from .._data.spectrum import Spectrum
from .._results.peak_table import PeakTable
from ._matrices import poisson_counts

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_ELECTRON_MASS = 511.0  # keV
# Energy in keV and net counts: Am-241, Ba-133, Cs-137, Co-60 and a natural background.
_GAMMA_LINES = (
    (59.54, 42_000),
    (79.61, 4_600),
    (81.00, 58_000),
    (238.63, 1_500),
    (276.40, 7_400),
    (302.85, 17_500),
    (351.93, 1_300),
    (356.01, 52_000),
    (383.85, 7_100),
    (583.19, 520),
    (609.32, 700),
    (661.66, 64_000),
    (911.20, 330),
    (1173.23, 21_000),
    (1332.49, 19_000),
    (1460.82, 900),
)


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """A simulated spectrum and what it was made from.

    Attributes:
        spectrum: Background plus signal, with noise.
        background: The true background.
        signal: The true sum of the peaks.
        peaks: The true peaks. Their `significance` is their counts over the noise of all the
            channels within a FWHM of the centre.
    """

    spectrum: Spectrum
    background: Floats
    signal: Floats
    peaks: PeakTable

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the spectrum, on a new figure unless `ax` is given."""
        return self.spectrum.plot(ax)

    def __repr__(self) -> str:
        return f"<Simulation of {len(self.peaks)} peaks in {self.signal.size} channels>"


def spectrum(
    x: ArrayLike,
    positions: ArrayLike,
    counts: ArrayLike,
    fwhm: ArrayLike,
    *,
    background: ArrayLike = 0.0,
    mixing: ArrayLike = 0.0,
    sigma: float | None = None,
    seed: int = 0,
) -> Simulation:
    """Simulate pseudo-Voigt peaks on a background.

    Args:
        x: The abscissae.
        positions: The peaks' centres.
        counts: Each peak's sum over the channels; one number serves all, here and below.
        fwhm: Their widths, in units of `x`.
        background: One level, or one for each channel.
        mixing: The Lorentzian share of each peak's height, from 0 to 1.
        sigma: The standard deviation of Gaussian noise; None gives Poisson noise.
        seed: The same seed gives the same noise.
    """
    axis, centres = vector(x, "x"), vector(positions, "positions")
    totals = one_or_each(counts, "counts", centres.size)
    widths = one_or_each(fwhm, "fwhm", centres.size, positive=True)
    shares = one_or_each(mixing, "mixing", centres.size)
    refuse((shares < 0) | (shares > 1), shares, "mixing", "from 0 to 1")
    floor = one_or_each(background, "background", axis.size)
    for name, values in (
        ("x", axis),
        ("positions", centres),
        ("counts", totals),
        ("background", floor),
    ):
        require_moderate(values, name)
    require_moderate(widths, "fwhm", each=True)

    signal, heights = np.zeros(axis.size), np.empty(centres.size)
    for k, centre in enumerate(centres):
        u2 = np.minimum(np.abs(2 * (axis - centre) / widths[k]), LARGEST_VALUE) ** 2
        profile = (1 - shares[k]) * np.exp2(-np.minimum(u2, 1000)) + shares[k] / (1 + u2)
        if not np.any(u2 <= 4):
            raise ValueError(
                f"positions must lie within a FWHM of a channel, but {centre:g} does not"
            )
        heights[k] = totals[k] / profile.sum()
        signal += heights[k] * profile

    rng, mean = np.random.default_rng(random_seed(seed)), floor + signal
    if sigma is None:
        y, variance = poisson_counts(rng, mean).astype(float), mean
    else:
        errors = np.full(axis.size, number(sigma, "sigma", positive=True))
        require_moderate(errors, "sigma")
        y, variance = rng.normal(mean, errors), errors**2

    gross = [variance[np.abs(axis - c) <= w].sum() for c, w in zip(centres, widths, strict=True)]
    unit_area = shares * math.pi / 2 + (1 - shares) * math.sqrt(math.pi / math.log(16))
    peaks = PeakTable._of(
        {},
        position=centres,
        fwhm=widths,
        height=heights,
        area=heights * widths * unit_area,
        counts=totals,
        mixing=shares,
        significance=np.abs(totals) / np.sqrt(np.maximum(gross, 1e-300)),
    )
    return Simulation(Spectrum(y, axis, name="simulation"), floor, signal, peaks)


def gamma(seed: int = 0) -> Simulation:
    """Simulate ten minutes of a germanium detector looking at mixed calibration sources.

    The 16 lines include a shoulder and weak ones, on a continuum with Compton edges. Each
    `seed` gives other noise on the same truth.
    """
    energy = 20.0 + 0.25 * np.arange(6144)
    lines, counts = np.array(_GAMMA_LINES, dtype=float).T
    continuum = 300 * np.exp(-energy / 220) * (1 - np.exp(-energy / 45)) + 1.5
    for line, total in _GAMMA_LINES:
        edge = line * 2 * line / (2 * line + _ELECTRON_MASS)
        fall = 0.5 - 0.5 * np.tanh((energy - edge) / (0.012 * line))
        continuum += 0.5 * total / line * (0.7 + 0.5 * np.minimum(energy / edge, 1) ** 3) * fall
    result = spectrum(
        energy, lines, counts, np.sqrt(0.8 + 0.002 * lines), background=continuum, seed=seed
    )
    labelled = replace(
        result.spectrum, x_unit="keV", name="simulated HPGe", live_time=600.0, real_time=612.0
    )
    return replace(result, spectrum=labelled)


def raman(seed: int = 0) -> Simulation:
    """Simulate eight Raman bands of unequal width on fluorescence, on a descending, uneven axis.

    Each `seed` gives other noise on the same truth.
    """
    shift = 1e7 / 532 - 1e7 / np.linspace(645, 538, 1800)
    result = spectrum(
        shift,
        [480, 620, 1001, 1032, 1450, 1600, 2905, 3055],
        [6e3, 5e3, 3e4, 1.2e4, 9e3, 1.6e4, 5e4, 6e4],
        [22, 9, 7, 10, 24, 13, 45, 20],
        background=400 + 1500 * np.exp(-(((shift - 1900) / 1400) ** 2)),
        mixing=0.6,
        sigma=12.0,
        seed=seed,
    )
    return replace(result, spectrum=replace(result.spectrum, x_unit="1/cm", name="simulated Raman"))
