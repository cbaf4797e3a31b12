"""What `analyze` accepts, and how it is made ready."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._arguments import real_array, within
from .._containers import with_axes
from .._flags import at_edge
from .._frame import Frame
from .._matrix import Matrix
from .._measurement import Measurement
from .._spectrum import Spectrum
from .._windows import window_means


def as_data(data: Any, x: ArrayLike | None) -> Spectrum | Matrix:
    if isinstance(data, (str, bytes, os.PathLike)):
        raise TypeError(f"data must be a spectrum, not the path {data!r}; use specsift.read(path)")
    if (whole := with_axes(data, x)) is not None:
        return whole
    values = real_array(data, "data")
    return Spectrum(values, x) if values.ndim != 2 else as_data(Matrix(values), x)


def crop(
    matrix: Matrix, x_range: ArrayLike | None, y_range: ArrayLike | None
) -> tuple[Matrix, tuple[slice, slice]]:
    """Return the part within the ranges, and where it lies."""
    rows, columns = (
        slice(int(np.argmax(inside)), int(np.argmax(inside) + inside.sum()))
        if inside.size
        else slice(0)
        for inside in (within(matrix.x, x_range), within(matrix.y, y_range, "y"))
    )
    part = replace(matrix, z=matrix.z[rows, columns], x=matrix.x[rows], y=matrix.y[columns])
    return part, (rows, columns)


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
