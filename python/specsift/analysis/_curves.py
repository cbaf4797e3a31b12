"""The fitted peaks of an analysis as functions of x."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import _core
from .._base.types import Floats
from .._engine.peak_fit import FWHM, HEIGHT, POSITION, TRAITS

# In FWHM. Further out a tail has vanished, and its exponential would overflow.
_FURTHEST = 400


@dataclass(frozen=True, eq=False)
class PeakCurves:
    """`traits` has a row for each row of the table, on the axis (x − origin)/x_step."""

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


@dataclass(frozen=True, eq=False)
class LearntCurves(PeakCurves):
    """Curves with a learnt profile. The `shape` and the `traits` are those that come closest."""

    response: _core.Response
    own_traits: Floats
    corrections: Floats

    @classmethod
    def of(cls, found: _core.Analysis) -> LearntCurves:
        response, traits, corrections = found.response, found.traits, found.corrections
        nearest = np.reshape(
            list(map(response.nearest_traits, traits, corrections)), (-1, len(TRAITS))
        )
        return cls(
            found.shape, nearest, 0.0, 1.0, 1.0, response, np.array(traits), np.array(corrections)
        )

    def at(self, row: int, x: Floats) -> Floats:
        traits = self.own_traits[row].tolist()
        curve = self.response.unit_curve(traits, self.corrections[row].tolist(), x)
        return np.asarray(curve * traits[HEIGHT])


@dataclass(frozen=True, eq=False, repr=False)
class LineResponse:
    """The line shape and the widths of a detector, which ``like=`` holds."""

    x_unit: str
    _response: _core.Response
