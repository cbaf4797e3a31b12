"""Tougaard's background of photoelectron spectra."""

from __future__ import annotations

import warnings

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import real_array, vector, whole_number, within
from .._base.errors import SpecsiftWarning
from .._base.types import Reals
from .._data.containers import axis_facts
from .._data.measurement import measure
from .._data.photoelectrons import (
    ASSUMED_BINDING,
    core_loss_function,
    energy_axis,
    require_electron_volts,
)


def tougaard(
    y: ArrayLike,
    x: ArrayLike | None = None,
    *,
    axis: str | None = None,
    loss_function: ArrayLike = 1643.0,
    x_range: ArrayLike | None = None,
    average: int = 3,
    levels: ArrayLike | None = None,
    mask: ArrayLike | None = None,
) -> Reals:
    """Return the electrons that have lost energy, from the data between two ends, as CasaXPS does.

    It has no errors: to measure areas, `decompose.bic` fits this background together with the
    peaks. Tougaard, Surf. Interface Anal. 25, 137 (1997).

    Args:
        y: The spectrum. float32 gives float32, anything else float64.
        x: The energies, in eV.
        axis: ``"binding"`` or ``"kinetic"``, unless the spectrum's file states which x is.
        loss_function: C in eV² for the function of two parameters, or (C, D) or (C, D, T0) for that
            of three. The default suits most metals and their oxides.
        x_range: The two ends of the background. Outside them the result is `y` itself.
        average: How many channels, centred on each end, are averaged for its level; an odd number.
        levels: The levels at the lowest and the highest x, in place of those averages.
        mask: True for the channels to leave out. NaN in `y` does the same.
    """
    whole = measure(y, x, mask=mask, sigma=1.0, least_channels=3)
    require_electron_volts(y, x, "a Tougaard background")
    function, kind = core_loss_function(loss_function), energy_axis(axis_facts(y, x), axis)
    first, last = np.flatnonzero(within(whole.x, x_range, least=3))[[0, -1]]
    curve, inside = whole.filled(), slice(first, last + 1)
    if levels is None:
        count = whole_number(average, "average")
        low, high = _core.end_levels(curve[inside], curve[:first], curve[last + 1 :], count)
    else:
        low, high = vector(levels, "levels", 2)
    curve[inside], factor = _core.tougaard(
        whole.x[inside], curve[inside], low, high, _core.EnergyAxis[kind or "binding"], function
    )
    doubts = [ASSUMED_BINDING] * (kind is None) + [
        "the spectrum is lower at the end of high binding energy, which no losses can cause; check "
        "the range and the kind of axis"
    ] * (factor < 0)
    for doubt in doubts:
        warnings.warn(doubt, SpecsiftWarning, stacklevel=2)
    return np.asarray(whole.in_callers_order(curve), real_array(y, "y").dtype)
