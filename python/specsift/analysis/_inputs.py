"""The sign of the signal, and the frames that suit it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .. import _core
from .._base.windows import window_means
from .._data.measurement import Measurement
from .._engine.flags import at_edge
from .._engine.frame import Frame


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


def with_plain_noise(frame: Frame) -> Frame:
    """Return the frame with Gaussian noise. Counts keep their local variance."""
    data = frame.data
    if not data.noise.counts:
        return frame
    variance = data.noise.variance(window_means(data.x, data.filled(), data.x, 2.5), 1.0)
    scale = float(np.median(variance)) ** 0.5
    noise = replace(data.noise, kind="gaussian", pattern=variance / scale**2)
    return replace(
        frame, data=replace(data, y=data.y / scale, noise=noise), y_unit=frame.y_unit * scale
    )


def upside_down(frame: Frame) -> Frame:
    """Return the frame with dips as peaks."""
    frame = with_plain_noise(frame)
    return replace(frame, data=replace(frame.data, y=-frame.data.y), y_unit=-frame.y_unit)
