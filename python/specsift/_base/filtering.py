"""Runs the core's filters on arrays."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .arguments import real_array, refuse, whole_number
from .types import Reals


def name_the_index(array: NDArray[Any], name: str, given: object = None) -> None:
    """Raise in place of the core's complaint about non-finite data, which lacks the index."""
    quality = "finite and unmasked" if np.ma.is_masked(given) else "finite"
    refuse(~np.isfinite(array), array, name, quality)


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
    except _core.NonFiniteError:
        name_the_index(array, name, values)
        raise


def filter_whole(run: Callable[[Reals], Reals], values: ArrayLike, name: str) -> Reals:
    """Call `run` with the array as it is."""
    return filter_along(run, values, name, -1)
