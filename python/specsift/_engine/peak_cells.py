"""The cells under a matrix's peaks, and the peaks near one another. All is in channels."""

from __future__ import annotations

import math

import numpy as np

from .._base.types import Bools, Floats, Indices, Reals, Records
from .matrix_measurement import MatrixMeasurement

PEAK = np.dtype([(name, float) for name in ("x", "y", "fwhm_x", "fwhm_y", "height")])
UNIT_VOLUME = math.pi / math.log(16)  # Of a Gaussian of unit height and FWHM.


class Footprints:
    """Each peak as a Gaussian of unit height on a box: `shape` is (peaks, rows, columns)."""

    def __init__(self, peaks: Records, size: tuple[int, ...], reach: float = 1.5) -> None:
        cells, profiles = [], []
        for name, channels in zip("xy", size, strict=True):
            centre, fwhm = peaks[name][:, None], peaks["fwhm_" + name][:, None]
            half = min(math.ceil(reach * fwhm.max(initial=0)), channels)
            index = np.rint(centre).astype(np.intp) + np.arange(-half, half + 1)
            distance = np.abs(index - centre) / fwhm
            inside = (index >= 0) & (index < channels) & (distance <= np.maximum(reach, 0.5 / fwhm))
            cells.append(np.clip(index, 0, channels - 1))
            profiles.append(np.exp2(-4 * np.minimum(distance, 5) ** 2) * inside)
        self._cells = cells[0][:, :, None] * size[1] + cells[1][:, None, :]
        self.shape: Floats = profiles[0][:, :, None] * profiles[1][:, None, :]

    def take(self, values: Reals | Bools) -> Floats:
        """Return the values under each peak, with 0 elsewhere on its box."""
        return np.where(self.shape > 0, values.ravel()[self._cells], 0.0)


def close_pairs(peaks: Records, reach: float) -> tuple[Indices, Indices, Floats]:
    """Return each pair within `reach`, both ways round, and its distance in their mean FWHM."""
    order = np.argsort(peaks["x"], kind="stable")
    x = peaks["x"][order]
    ends = np.searchsorted(x, x + reach * peaks["fwhm_x"].max(initial=0), "right")
    later = ends - np.arange(x.size) - 1
    first = np.repeat(np.arange(x.size), later)
    second = first + 1 + np.arange(first.size) - np.repeat(np.cumsum(later) - later, later)
    a, b = order[first], order[second]
    dx, dy = (
        2 * (peaks[k][a] - peaks[k][b]) / (peaks["fwhm_" + k][a] + peaks["fwhm_" + k][b])
        for k in "xy"
    )
    distance = np.hypot(dx, dy)
    a, b, distance = (values[distance <= reach] for values in (a, b, distance))
    return np.concatenate([a, b]), np.concatenate([b, a]), np.tile(distance, 2)


def place_flags(data: MatrixMeasurement, peaks: Records) -> dict[str, Bools]:
    """Return the flags that follow from where the peaks are."""
    at_edge = np.zeros(peaks.size, bool)
    for name, channels in zip("xy", data.z.shape, strict=True):
        at_edge |= np.minimum(peaks[name], channels - 1 - peaks[name]) < peaks["fwhm_" + name]
    if data.filled is not data.z:
        at_edge |= Footprints(peaks, data.z.shape, 1).take(np.isnan(data.z)).any(axis=(1, 2))
    # Two equal peaks that are closer show no dip between them.
    unresolved = np.bincount(close_pairs(peaks, 0.85)[0], minlength=peaks.size) > 0
    return {"edge": at_edge, "unresolved": unresolved}
