"""How wide a matrix's peaks are along each axis, in channels."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import one_or_each
from .._base.types import Floats, Reals, Records
from .matrix_measurement import MatrixMeasurement
from .peak_cells import Footprints

# A dead row and a dead column through its top take this share of a peak.
_MOST_MASKED = 0.45
# Peaks this significant show their width to a tenth or better.
_CLEAR = 8.0
_MOST_MEASURED, _FEWEST_FOR_CURVE = 400, 4
# No detector's resolution strays this far from its median along an axis; blends and bumps do.
_WIDEST = 2.2
# Acquisition is usually set up to give a peak a few channels; a matrix has not many to spare.
_USUAL_FWHM = 4.0
# The default threshold lets noise through in about one matrix of this many.
_MATRICES_PER_FALSE_PEAK = 30


@dataclass(frozen=True, eq=False)
class MatrixWidths:
    """The FWHM at each channel of x and of y."""

    x: Floats
    y: Floats

    @classmethod
    def constant(cls, shape: tuple[int, ...], fwhm: float) -> MatrixWidths:
        return cls(np.full(shape[0], fwhm), np.full(shape[1], fwhm))

    def __getitem__(self, axis: int) -> Floats:
        return self.y if axis else self.x

    def at(self, axis: int, channels: Floats) -> Floats:
        return np.interp(channels, np.arange(self[axis].size), self[axis])


def filter_search(
    data: MatrixMeasurement,
    widths: MatrixWidths,
    significance: float,
    threads: int,
    *,
    markov: bool = False,
    model: Floats | None = None,
) -> Records:
    """Run the core's search on the data, or on what a model leaves of them."""
    z, noise = data.filled, data.noise
    pattern: Reals = np.empty(0, z.dtype) if noise.pattern is None else noise.pattern
    if noise.counts:
        pattern = z if model is None else np.maximum(z, model)
    if model is not None:
        z = np.nan_to_num(data.z - model)
    found = _core.find_peaks2d(
        z,
        pattern.astype(z.dtype, copy=False),
        noise.dispersion,
        widths.x,
        widths.y,
        markov,
        significance,
        threads,
    )
    if data.filled is data.z:
        return found
    # The stand-ins for masked cells are no evidence.
    expected = found.copy()
    expected["fwhm_x"], expected["fwhm_y"] = widths.at(0, found["x"]), widths.at(1, found["y"])
    under = Footprints(expected, z.shape, 1)
    masked = (under.take(np.isnan(data.z)) * under.shape).sum(axis=(1, 2))
    return np.asarray(found[masked < _MOST_MASKED * under.shape.sum(axis=(1, 2))])


def matrix_widths(data: MatrixMeasurement, fwhm: ArrayLike | None, threads: int) -> MatrixWidths:
    """Return the caller's `fwhm`, one number or a pair in the axes' units, or else learn it."""
    if fwhm is None:
        return _learn(data, threads)
    in_channels = []
    for width, centres in zip(one_or_each(fwhm, "fwhm", 2, positive=True), data.axes, strict=True):
        span = centres[-1] - centres[0]
        least = span / (centres.size - 1) / 2
        if not least <= width <= span:
            raise ValueError(
                f"fwhm must be from half a channel to the whole axis, {least:.3g} to {span:.3g}, "
                f"not {width:g}"
            )
        in_channels.append(np.minimum(width / np.gradient(centres), centres.size))
    return MatrixWidths(*in_channels)


def _learn(data: MatrixMeasurement, threads: int) -> MatrixWidths:
    """Search at doubling widths until the peaks grow no clearer, then at the widths they show."""
    shape = data.z.shape
    best, found, fwhm = 0.0, None, 2.0
    while fwhm <= max(min(shape) / 5, 2) and fwhm <= 64:
        peaks = filter_search(data, MatrixWidths.constant(shape, fwhm), 5.0, threads)
        # The logarithm keeps one towering bump from outvoting many peaks.
        merit = float(np.log(peaks["significance"] / 5).sum())
        if merit > best:
            best, found = merit, peaks
        elif best > 1:
            break
        fwhm *= 2
    widths = MatrixWidths.constant(shape, _USUAL_FWHM)
    if found is None:
        return widths
    widths = _through(found, widths)
    return _through(filter_search(data, widths, 5.0, threads), widths)


def _through(found: Records, fallback: MatrixWidths) -> MatrixWidths:
    clearest = found[np.argsort(-found["significance"])[:_MOST_MEASURED]]
    clear = clearest[clearest["significance"] >= _CLEAR]
    curves = []
    for axis, name in enumerate("xy"):
        peaks, size = clear if clear.size else clearest, fallback[axis].size
        width = peaks["fwhm_" + name]
        peaks = peaks[(peaks[name] > width) & (peaks[name] < size - 1 - width)]
        widths = (peaks if peaks.size else found)["fwhm_" + name]
        widths = np.sort(widths[np.isfinite(widths)])
        typical = widths[(widths.size - 1) // 2] if widths.size else fallback[axis][0]
        peaks = peaks[peaks["fwhm_" + name] < _WIDEST * typical]
        if peaks.size < _FEWEST_FOR_CURVE:
            curves.append(np.full(size, typical))
            continue
        measured = np.zeros(peaks.size, _core.measured_width_dtype)
        measured["position"], measured["fwhm"] = peaks[name], peaks["fwhm_" + name]
        # Neighbours spoil the measurement by a few per cent, however strong the peak.
        measured["relative_error"] = np.hypot(1.5 / peaks["significance"], 0.05)
        curves.append(_core.WidthCurve(measured, 0, size - 1).fwhm(np.arange(size, dtype=float)))
    return MatrixWidths(*(np.clip(curve, 1.0, curve.size / 2) for curve in curves))


def default_threshold(widths: MatrixWidths) -> float:
    """Solve for u the expected number of the filters' maxima above it, about N u exp(−u²/2)."""
    trials = 1.2 * float(np.sum(1 / widths.x) * np.sum(1 / widths.y)) * _MATRICES_PER_FALSE_PEAK
    threshold = 5.0
    for _ in range(3):
        threshold = math.sqrt(2 * math.log(max(trials * threshold, 2)))
    return max(round(threshold, 1), 4.5)
