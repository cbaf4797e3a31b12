"""The data and their noise, as the search and the sampler both take them."""

from __future__ import annotations

from dataclasses import replace

from numpy.typing import ArrayLike

from .. import _core
from .._measurement import Measurement, measure

BACKGROUNDS = tuple(_core.Baseline.__members__)


def prepare(
    y: ArrayLike, x: ArrayLike | None, mask: ArrayLike | None, noise: str, sigma: ArrayLike | None
) -> tuple[Measurement, _core.NoiseScale]:
    """Return the measurement, and how far its dispersion is to be trusted."""
    data = measure(y, x, mask=mask, noise=noise, sigma=sigma, least_channels=8)
    if sigma is not None or noise == "poisson":
        return data, _core.NoiseScale.known
    # Sparse counts and smoothed data both leave residuals that understate the noise.
    is_counted = noise == "auto" and not data.noise.estimated
    if is_counted or data.noise.correlated:
        return data, _core.NoiseScale.at_least
    return replace(data, noise=replace(data.noise, estimated=True)), _core.NoiseScale.unknown
