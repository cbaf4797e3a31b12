"""How wide the peaks are along the axis."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import one_or_each
from .._base.types import Floats, Records
from .._data.measurement import Measurement

# In FWHM: a Gaussian has fallen to 0.2 % there. Higher orders look at shorter distances too.
WINDOW_PER_FWHM = 1.5


@dataclass(frozen=True, eq=False)
class WidthCurve:
    """The FWHM expected at each x.

    `uncertainty` is the curve's own and `scatter` that of single lines about it, both in the
    logarithm. `lines` counts the peaks that it was learnt from.
    """

    x: Floats
    fwhm: Floats
    uncertainty: Floats
    scatter: float
    lines: int

    def at(self, position: Floats) -> Floats:
        return np.interp(position, self.x, self.fwhm)


def given_widths(data: Measurement, fwhm: ArrayLike) -> WidthCurve:
    """Return the caller's `fwhm`: one number, or one for each channel."""
    widths = one_or_each(fwhm, "fwhm", data.x.size, positive=True)[data.order]
    span = data.x[-1] - data.x[0]
    step = span / (data.x.size - 1)
    if widths.max() > span or widths.max() < step / 2:
        raise ValueError(
            f"fwhm must be from half a channel to the whole range of x, {step / 2:.3g} to "
            f"{span:.3g}, not {widths.max():g}"
        )
    # Users round the width, or quote it for one energy.
    return WidthCurve(data.x, widths, np.full(widths.size, 0.1), 0.0, 0)


def fit_widths(x: Floats, measured: Records) -> WidthCurve:
    """Return the curve through lines of the core's `measured_width_dtype`."""
    curve = _core.WidthCurve(measured, x[0], x[-1])
    return WidthCurve(x, curve.fwhm(x), curve.uncertainty(x), curve.scatter, measured.size)


def learn_widths(data: Measurement) -> WidthCurve:
    """Return the curve through the clearest peaks, or a vague guess if there is none."""
    measured = _core.measure_widths(data.x, data.y, data.noise.variance(data.y))
    if measured.size:
        return fit_widths(data.x, measured)
    return guess_widths(data)


def guess_widths(data: Measurement) -> WidthCurve:
    # Acquisition is usually set up to give a line some five to ten channels.
    channels = np.clip(data.x.size / 200, 4, 10)
    fwhm = np.full(data.x.size, channels * np.median(np.diff(data.x)))
    return WidthCurve(data.x, fwhm, np.full(fwhm.size, 0.5), 0.0, 0)
