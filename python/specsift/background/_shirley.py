"""Shirley's background of photoelectron spectra."""

from __future__ import annotations

import warnings

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import real_array, whole_number, within
from .._base.errors import SpecsiftWarning
from .._base.types import Reals
from .._data.measurement import measure


def shirley(
    y: ArrayLike,
    x: ArrayLike | None = None,
    *,
    x_range: ArrayLike | None = None,
    average: int | None = None,
    mask: ArrayLike | None = None,
) -> Reals:
    """Return the step between the ends of a spectrum that rises with the area above it.

    Either end may be the higher, so binding and kinetic energies are treated alike. It has no
    errors: to measure areas, `decompose.bic` fits the step together with the peaks. Shirley, Phys.
    Rev. B 5, 4709 (1972).

    Args:
        y: The spectrum. float32 gives float32, anything else float64.
        x: The abscissae; the channel number by default.
        x_range: The two ends of the step, on flat stretches either side of the peaks. Outside them
            the result is `y` itself, so that nothing there counts as signal.
        average: How many channels at each end are averaged for its level: by default a thirtieth of
            the range, and at least 3.
        mask: True for the channels to leave out. NaN in `y` does the same.
    """
    whole = measure(y, x, mask=mask, sigma=1.0, least_channels=3)
    inside = within(whole.x, x_range)
    measured = whole.y[inside & whole.used]
    if measured.size < 3:
        raise ValueError(f"x_range must hold at least 3 channels, not {measured.size}")
    most = measured.size // 2
    ends = (
        min(max(3, measured.size // 30), most)
        if average is None
        else whole_number(average, "average")
    )
    if not 1 <= ends <= most:
        raise ValueError(f"average must be from 1 to {most}, half of the range, not {average}")

    curve = whole.filled()
    curve[inside], is_step = _core.shirley(
        whole.x[inside], curve[inside], measured[:ends].mean(), measured[-ends:].mean()
    )
    if not is_step:
        warnings.warn(
            "no peak stands above the step between the ends, so the background is a straight line",
            SpecsiftWarning,
            stacklevel=2,
        )
    return np.asarray(whole.in_callers_order(curve), real_array(y, "y").dtype)
