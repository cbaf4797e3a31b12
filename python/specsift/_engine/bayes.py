"""Between a frame and the core's Bayesian estimators."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import choice, number
from .._data.measurement import Measurement, measure
from .frame import Frame

SIGNALS = ("positive", "negative", "both")
_LEAST_CHANNELS = 8


def frame_for(
    y: ArrayLike, x: ArrayLike | None, mask: ArrayLike | None, noise: str, sigma: ArrayLike | None
) -> Frame:
    data = measure(y, x, mask=mask, noise=noise, sigma=sigma, least_channels=_LEAST_CHANNELS)
    return Frame.of(data, live=_LEAST_CHANNELS)


def noisy_spectrum(data: Measurement) -> _core.NoisySpectrum:
    noise = data.noise
    pattern = np.empty(0) if noise.pattern is None else noise.pattern
    kind = _core.NoiseKind[noise.kind]
    return _core.NoisySpectrum(data.x, data.y, kind, noise.dispersion, noise.estimated, pattern)


def signal_of(signal: str) -> _core.Signal:
    return _core.Signal[choice(signal, "signal", SIGNALS)]


def in_channels(frame: Frame, length: float, name: str) -> float:
    """Return a length along the caller's x in the frame's units."""
    channels, step = number(length, name, positive=True) / abs(frame.x_step), abs(frame.x_step)
    if not 0.5 <= channels <= frame.data.x[-1]:
        raise ValueError(
            f"{name} must be from half a channel to the whole range of x, {step / 2:.3g} to "
            f"{step * frame.data.x[-1]:.3g}, not {length:g}"
        )
    return channels


def curves(estimate: _core.BackgroundEstimate, *, covariance: bool = True) -> dict[str, Any]:
    """Return the fields of a `Background` in the frame's units."""
    return {
        "values": estimate.values,
        "std": estimate.std,
        "probability": estimate.probability,
        "knots": estimate.knots if estimate.knots.size else None,
        "_covariance": estimate.ensemble if covariance else None,
    }
