"""How wide a matrix's peaks are along each axis, in channels."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import one_or_each
from .._base.types import Floats
from .matrix_measurement import MatrixMeasurement


@dataclass(frozen=True, eq=False)
class MatrixWidths:
    """The FWHM at each channel of x and of y."""

    x: Floats
    y: Floats

    def __getitem__(self, axis: int) -> Floats:
        return self.y if axis else self.x

    def at(self, axis: int, channels: Floats) -> Floats:
        return np.interp(channels, np.arange(self[axis].size), self[axis])


def matrix_widths(data: MatrixMeasurement, fwhm: ArrayLike | None, threads: int) -> MatrixWidths:
    """Return the caller's `fwhm`, one number or a pair in the axes' units, or else learn it."""
    if fwhm is None:
        return MatrixWidths(*_core.learn_matrix_widths(data.searched(), threads))
    given = one_or_each(fwhm, "fwhm", 2, positive=True)
    return MatrixWidths(*map(_core.width_in_channels, given, data.axes))
