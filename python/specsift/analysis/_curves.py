"""The fitted peaks of an analysis as functions of x."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import _core
from .._base.types import Floats
from .._engine.peak_fit import FWHM, HEIGHT, POSITION

# In FWHM. Further out a tail has vanished, and its exponential would overflow.
_FURTHEST = 400


@dataclass(frozen=True, eq=False)
class PeakCurves:
    """`traits` has a row for each row of the table, in the coordinates of a `Frame`."""

    shape: str
    traits: Floats
    origin: float
    x_step: float
    y_unit: float

    def at(self, row: int, x: Floats) -> Floats:
        traits, standard = self.traits[row], (x - self.origin) / self.x_step
        near = np.abs(standard - traits[POSITION]) < _FURTHEST * traits[FWHM]
        curve = np.zeros(x.size)
        curve[near] = _core.unit_peak(_core.Shape[self.shape], traits.tolist(), standard[near])
        return np.asarray(curve * traits[HEIGHT] * self.y_unit)
