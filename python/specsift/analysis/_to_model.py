"""The model that starts from an analysis."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._base.shapes import own_traits
from .._base.types import Floats
from .._engine.peak_fit import FWHM, POSITION, STEP, TAIL
from .._results.peak_table import PeakTable
from ..fit import BACKGROUNDS, Model, Parameter, Peak, peak_names, range_of
from ._curves import PeakCurves

# The analysis holds a weak line by priors. In a model, bounds keep it from running away: it may
# move by this many FWHM, and change its width by this factor.
_LEEWAY, _WIDTH_FACTOR = 0.5, 1.5


def to_model(
    table: PeakTable, curves: PeakCurves, settings: Mapping[str, Any], fitted: Floats
) -> Model:
    """`fitted` are the x of the channels that were not left out."""
    traits, kind = curves.traits.copy(), settings["background"]
    if kind == "shirley":
        traits[:, STEP] = 0
    if curves.x_step < 0:
        traits[:, TAIL:STEP] = np.roll(traits[:, TAIL:STEP], 2, axis=1)
    peaks = {}
    for name, row, area in zip(peak_names(), traits, table.area.tolist(), strict=False):
        position = float(curves.origin + curves.x_step * row[POSITION])
        fwhm = float(abs(curves.x_step) * row[FWHM])
        own = {
            trait.name: Parameter(float(row[trait.slot]), fixed=True)
            for trait in own_traits(curves.shape).values()
        }
        peaks[name] = Peak(
            Parameter(position, low=position - _LEEWAY * fwhm, high=position + _LEEWAY * fwhm),
            fwhm=Parameter(fwhm, low=fwhm / _WIDTH_FACTOR, high=fwhm * _WIDTH_FACTOR),
            area=area,
            shape=curves.shape,
            **own,
        )
    return Model(
        peaks, background=kind if kind in BACKGROUNDS else "spline", x_range=range_of(fitted)
    )
