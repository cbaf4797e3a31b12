"""What `analyze` accepts, and how it is made ready."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._arguments import vector
from .._flags import at_edge
from .._frame import Frame
from .._measurement import Measurement
from .._spectrum import Spectrum
from .._types import Bools
from .._windows import window_means


def as_spectrum(data: Any, x: ArrayLike | None) -> Spectrum:
    if isinstance(data, (str, bytes, os.PathLike)):
        raise TypeError(f"data must be a spectrum, not the path {data!r}; use specsift.read(path)")
    if isinstance(data, Spectrum):
        spectrum = data
    elif callable(getattr(data, "values", None)) and hasattr(data, "axes"):
        spectrum = _from_histogram(data)
    else:
        return Spectrum(data, x)
    if x is not None:
        raise ValueError(f"x cannot be given with a {type(data).__name__}, which has its own")
    return spectrum


def _from_histogram(histogram: Any) -> Spectrum:
    """Convert a histogram that follows the UHI protocol."""
    if len(histogram.axes) != 1:
        raise ValueError(f"data must be a histogram with one axis, not {len(histogram.axes)}")
    axis = histogram.axes[0]
    centres = [np.mean(axis[index]) for index in range(len(axis))]
    return Spectrum(histogram.values(), centres)


def within(spectrum: Spectrum, x_range: ArrayLike | None) -> Bools:
    if x_range is None:
        return np.ones(spectrum.x.size, bool)
    low, high = np.sort(vector(x_range, "x_range", 2))
    inside = (spectrum.x >= low) & (spectrum.x <= high)
    if spectrum.x.size and not inside.any():
        raise ValueError(
            f"the range {low:g} to {high:g} holds no channel; x runs from "
            f"{spectrum.x.min():g} to {spectrum.x.max():g}"
        )
    return np.asarray(inside)


def detect_signal(data: Measurement) -> str:
    """Return "negative" if the sharpest features are clearly dips, otherwise "positive"."""
    variance = data.noise.variance(data.y, least_counts=1.0)
    step = (data.x[-1] - data.x[0]) / data.x.size
    widths = [fwhm for fwhm in (4, 12, 36) if fwhm < data.x.size / 8]

    def tallest(sign: int) -> float:
        heights = [0.0]
        for fwhm in widths:
            fwhms = np.full(data.x.size, fwhm * step)
            found = _core.find_peaks(data.x, sign * data.y, variance, fwhms, False, 8.0)
            # A peak that an end cuts off shows nothing but its side lobe.
            doubtful = found["one_sided"] | at_edge(data, found["position"], 3 * found["fwhm"])
            heights += found["height"][~doubtful | (sign > 0)].tolist()
        return max(heights)

    # A peak's own side lobes are dips of 0.45 times its height, and up to 0.9 inside a doublet.
    return "negative" if tallest(-1) > 1.5 * tallest(1) else "positive"


def upside_down(frame: Frame) -> Frame:
    """Return the frame with dips as peaks. Counts keep their local variance, but not their kind."""
    data, scale = frame.data, 1.0
    noise = data.noise
    if noise.counts:
        variance = noise.variance(window_means(data.x, data.filled(), data.x, 2.5), 1.0)
        scale = float(np.median(variance)) ** 0.5
        noise = replace(noise, kind="gaussian", pattern=variance / scale**2)
    return replace(
        frame, data=replace(data, y=-data.y / scale, noise=noise), y_unit=-frame.y_unit * scale
    )
