"""Runs a filter of the core along one axis of an array."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arguments import real_array, refuse, whole_number
from ._types import Reals


def filter_along(run: Callable[[Reals], Reals], values: ArrayLike, name: str, axis: int) -> Reals:
    """Call `run` with the spectra along the last axis, and put the axes back."""
    array = real_array(values, name)
    if array.ndim == 0:
        raise ValueError(f"{name} must be an array, not the single number {array}")
    axis = whole_number(axis, "axis")
    if not -array.ndim <= axis < array.ndim:
        raise ValueError(f"axis must be from {-array.ndim} to {array.ndim - 1}, not {axis}")
    try:
        return run(np.ascontiguousarray(array.swapaxes(axis, -1))).swapaxes(axis, -1)
    except _core.NonFiniteError as error:
        failure = error
    # The core knows the channel, but not the caller's index.
    refuse(
        ~np.isfinite(array),
        array,
        name,
        "finite and unmasked" if np.ma.is_masked(values) else "finite",
    )
    raise failure
