"""The reasons to doubt a row of a peak table."""

from __future__ import annotations

import numpy as np

from .. import _core
from .._base.types import Bools, Floats
from .._base.windows import window_counts
from .._data.measurement import Measurement


def at_edge(data: Measurement, position: Floats, fwhm: Floats) -> Bools:
    """Return whether an end of the range, or a masked channel, lies within a FWHM."""
    masked = window_counts(data.x[~data.used], position, fwhm) > 0
    return np.asarray(masked | (position - fwhm < data.x[0]) | (position + fwhm > data.x[-1]))


def unresolved(position: Floats, fwhm: Floats) -> Bools:
    """Return whether a neighbour is so close that two equal peaks would show no dip between."""
    order = np.argsort(position)
    close = np.diff(position[order]) < 0.85 * (fwhm[order][1:] + fwhm[order][:-1]) / 2
    flags = np.zeros(position.size, dtype=bool)
    flags[order[1:][close]] = flags[order[:-1][close]] = True
    return flags


def local_misfit(
    data: Measurement, model: Floats, position: Floats, reach: Floats
) -> tuple[Floats, Floats]:
    """Return χ² and the number of channels within `reach` of each position."""
    chi2, channels = _core.window_misfits(
        data.observed(), model, position - reach, position + reach
    )
    return chi2, np.maximum(channels, 1.0)


def is_poor(chi2: Floats, channels: Floats) -> Bools:
    """Return whether χ² is four standard deviations too high (Wilson and Hilferty's test)."""
    variance = 2 / (9 * channels)
    return np.asarray(np.cbrt(chi2 / channels) > 1 - variance + 4 * np.sqrt(variance))
