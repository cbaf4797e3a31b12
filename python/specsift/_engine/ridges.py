"""The background of a matrix under peaks that are known: continuum and ridges."""

from __future__ import annotations

import numpy as np

from .. import _core
from .._base.types import Floats, Records
from .._base.windows import window_means
from .matrix_measurement import MatrixMeasurement
from .matrix_widths import MatrixWidths
from .peak_cells import Footprints

# In FWHM. With closer knots, the curves along a peak's rows could pass for the peak.
_KNOT_SPACING = 6.0
# No peak's shape is exact. This share of the peaks counts as noise, so that it bends no ridge.
_SHAPE_DOUBT, _SKIRT = 0.15, 0.1
# Masked cells hold interpolated values, which only keep a curve from running wild.
_MASKED_WEIGHT = 1e-4


class RidgeBackground:
    """Keeps its last estimate, from which the next one starts."""

    def __init__(self, data: MatrixMeasurement, widths: MatrixWidths, threads: int) -> None:
        self.data, self._threads = data, threads
        z = data.filled
        spacings = [_KNOT_SPACING * float(np.median(widths[axis])) for axis in (0, 1)]
        x, y = (_continuum(z.mean(1 - k, float), float(np.median(widths[k]))) for k in (0, 1))
        self._surface = _core.RidgeSurface(x, spacings[0], y, spacings[1])
        # Half a count in the whole matrix is as little as data can show.
        least = 0.5 * data.noise.dispersion ** (1 if data.noise.counts else 0.5) / z.size
        self._typical = np.outer(x / x.mean(), y / y.mean()) * max(
            float(z.mean(dtype=float)), least
        )
        rows, columns = z.mean(1, float), z.mean(0, float)
        self.values: Floats = np.outer(rows, columns) / max(rows.mean(), least) + least

    @property
    def freedom(self) -> int:
        return self._surface.freedom

    def update(
        self, signal: Floats, peaks: Records, *, adapt: bool = False, doubt: float = _SHAPE_DOUBT
    ) -> float:
        """Fit the data less the peaks, and return by how much χ² the background has moved."""
        weights = self._weights(signal, doubt * _envelope(peaks, signal.shape))
        net = np.where(np.isnan(self.data.z), self.data.filled, self.data.z - signal)
        values = self._surface.fit(net, weights, adapt, self._threads).reshape(signal.shape)
        if self.data.noise.counts:
            values = np.maximum(values, 0.01 * self._typical)
        moved = float(np.vdot(weights, (values - self.values) ** 2))
        self.values = values
        return moved

    def errors(self, signal: Floats, peaks: Records) -> tuple[Floats, Floats]:
        """Return each cell's standard deviation, and the share by which it adds to the variance
        of each peak's height."""
        under = Footprints(peaks, signal.shape)
        # The cells under a peak measure the peak. Left out here, they are not counted twice.
        hidden = np.minimum(2.5 * under.draw(np.ones(peaks.size)), 0.98)
        weights = self._weights(signal, _SHAPE_DOUBT * _envelope(peaks, signal.shape))
        variances = self._surface.variances(weights * (1 - hidden))
        along_x, along_y = (np.sqrt(np.abs(v)).reshape(signal.shape) for v in variances)

        influence = under.shape * under.take(self._weights(signal, 0.0))
        added = ((influence * under.take(along_x)).sum(axis=1) ** 2).sum(axis=1)
        added += ((influence * under.take(along_y)).sum(axis=2) ** 2).sum(axis=1)
        return np.hypot(along_x, along_y), added / (influence * under.shape).sum(axis=(1, 2))

    def _weights(self, signal: Floats, doubt: Floats | float) -> Floats:
        # A line that happens to be empty must not count as known exactly.
        mean = np.maximum(self.values, 0.2 * self._typical) + np.abs(signal)
        weights = 1 / (self.data.noise.variance(mean) + doubt**2)
        return np.where(np.isnan(self.data.z), _MASKED_WEIGHT * weights, weights)


def _envelope(peaks: Records, shape: tuple[int, ...]) -> Floats:
    """Return the peaks with a skirt, where tails and wings would be."""
    skirts = peaks.copy()
    skirts["fwhm_x"], skirts["fwhm_y"] = 2 * peaks["fwhm_x"], 2 * peaks["fwhm_y"]
    height = np.abs(peaks["height"])
    return Footprints(peaks, shape).draw(height) + Footprints(skirts, shape).draw(_SKIRT * height)


def _continuum(profile: Floats, fwhm: float) -> Floats:
    """Return a projection without its peaks, or a constant if that is not positive."""
    channels = np.arange(profile.size, dtype=float)
    smooth = window_means(channels, profile, channels, fwhm / 2)
    clipped = _core.snip(
        smooth, int(min(3 * fwhm, (profile.size - 1) // 2)), 2, True, False, 0, 1, None
    )
    if profile.min() < 0 or profile.max() == 0:
        return np.ones(profile.size)
    curve = window_means(channels, clipped.astype(float), channels, fwhm)
    return np.asarray(np.maximum(curve, 1e-3 * profile.mean()))
