"""The data and their noise, as the search and the sampler both take them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base import shapes
from .._data.containers import unpack
from .._data.measurement import Measurement, measure
from .._engine.frame import CORRELATED, Frame

BACKGROUNDS = ("auto", *_core.Baseline.__members__, "tougaard", "shirley_tougaard")
SHAPES = ("auto", *shapes.SHAPES)
STRONG_EVIDENCE = 6.0  # In BIC: odds of 20 to 1.
_LEAST_CHANNELS = 12


def prepare(
    y: ArrayLike, x: ArrayLike | None, mask: ArrayLike | None, noise: str, sigma: ArrayLike | None
) -> tuple[Measurement, _core.NoiseScale, list[str]]:
    """Return the measurement, how far its dispersion is to be trusted, and what was left out."""
    y, x, sigma = unpack(y, x, noise, sigma)
    data = measure(y, x, mask=mask, noise=noise, sigma=sigma, least_channels=8)
    if noise == "auto" and _is_only_rounded(data):
        data = measure(y, x, mask=mask, noise="gaussian", least_channels=8)
    frame = Frame.of(data, live=_LEAST_CHANNELS)
    data, notices = data.without(frame.dead), [n for n in frame.notices() if n != CORRELATED]
    if sigma is not None or noise == "poisson":
        return data, _core.NoiseScale.known, notices
    # Sparse counts and smoothed data both leave residuals that understate the noise.
    is_counted = noise == "auto" and not data.noise.estimated
    if is_counted or data.noise.correlated:
        return data, _core.NoiseScale.at_least, notices
    data = replace(data, noise=replace(data.noise, estimated=True))
    return data, _core.NoiseScale.unknown, notices


def with_noise_found(data: Measurement, fit: _core.Fit) -> Measurement:
    """Counts whose errors a fit has scaled are no longer called Poisson's."""
    if data.noise.counts and fit.variance_scale != 1:
        return replace(data, noise=replace(data.noise, kind="scaled_poisson"))
    return data


def _is_only_rounded(data: Measurement) -> bool:
    """Return whether what passed for whole counts scatters far less than counts do."""
    if not data.noise.counts or data.noise.estimated:
        return False
    counts = data.y[data.used] / data.noise.dispersion
    # A second difference has six times the variance, and its median is 0.67 of its spread.
    variance = (np.median(np.abs(np.diff(counts, 2))) / 0.67) ** 2 / 6
    return bool(np.median(counts) >= 5 and variance < 0.15 * np.median(counts))
