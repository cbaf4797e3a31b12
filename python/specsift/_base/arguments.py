"""Checks of arguments. Each error names the argument, its value and what is allowed."""

from __future__ import annotations

import math
import numbers
import os
import reprlib
import sys
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .memory import physical_memory
from .types import Axes, Bools, Floats, Progress, Reals

_LARGEST_INT = 2**31 - 1
LARGEST_VALUE = 1e150  # Its square is a variance.
_MEMORY = physical_memory()


def require_memory(values: int, name: str, itemsize: int = 8) -> None:
    """Refuse an array of that many values if the machine could not hold it."""
    if values * itemsize > _MEMORY:
        raise ValueError(
            f"{name} needs {values * itemsize / 2**30:.3g} GiB, but the machine has "
            f"{_MEMORY / 2**30:.3g}"
        )


def is_histogram(data: object) -> bool:
    return callable(getattr(data, "values", None)) and hasattr(data, "axes")


def real_array(values: Any, name: str) -> Reals:
    """Return native float32 for float32 and float64 otherwise, with NaN where it is masked."""
    try:
        array = np.asarray(values.values() if is_histogram(values) else values)
        if array.dtype == object:
            array = array.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        field = {"Spectrum": "y", "Matrix": "z"}.get(type(values).__name__)
        given = f"a {type(values).__name__}; pass its .{field}" if field else reprlib.repr(values)
        raise TypeError(f"{name} must be an array of numbers, not {given}") from None
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype}")
    single = array.dtype.kind == "f" and array.dtype.itemsize == 4
    require_memory(array.size, name, 4 if single else 8)
    # A view into a file's bytes may start at any address, which the core must not be given.
    array = array.astype(np.float32 if single else np.float64, copy=not array.flags.aligned)
    mask = getattr(values, "mask", None) if isinstance(values, np.ndarray) else None
    return array if mask is None else np.where(mask, np.nan, array)


def vector(values: ArrayLike, name: str, size: int | None = None, *, nan: bool = False) -> Floats:
    """Return a new one-dimensional array of finite numbers, or of NaN too if that is allowed."""
    array = np.array(real_array(values, name), dtype=np.float64)
    if array.ndim != 1:
        raise ValueError(f"{name} must have one dimension, but its shape is {array.shape}")
    if size is not None and array.size != size:
        raise ValueError(f"{name} must have {size} values, not {array.size}")
    refuse(np.isinf(array) if nan else ~np.isfinite(array), array, name, "finite")
    return array


def matrix(values: ArrayLike, name: str) -> Reals:
    """Return a two-dimensional array of finite numbers and NaN, copied only if need be."""
    array = real_array(values, name)
    if array.ndim != 2:
        raise ValueError(f"{name} must have two dimensions, but its shape is {array.shape}")
    refuse(np.isinf(array), array, name, "finite")
    return array


def one_or_each(values: ArrayLike, name: str, size: int, *, positive: bool = False) -> Floats:
    """Return `size` finite numbers, given as one for all or one each."""
    array = real_array(values, name)
    if array.ndim == 0:
        return np.full(size, number(float(array), name, positive=positive))
    result = vector(array, name, size)
    if positive:
        refuse(result <= 0, result, name, "positive")
    return result


def usable_sigma(sigma: Floats | None, values: Reals) -> Floats | None:
    """Return the errors that came with some data, unless the noise is better found from those.

    The root of the counts would bias a fit low, and a zero, as of an empty bin, is no error at all.
    """
    if sigma is None or sigma.shape != values.shape:
        return None
    known = (sigma > 0) & ~np.isnan(values)
    if not known.any():
        return None
    filled = known & (values != 0)
    if filled.any() and _are_counted(values[filled].astype(float), sigma[filled]):
        return None
    return np.where(known, sigma, sigma[known].min())


def _are_counted(values: Floats, sigma: Floats) -> bool:
    """Return whether these are counts and their roots, rounded or both times one factor."""
    if values.min() < 0 or not np.ptp(values):
        return False
    if not np.any(values % 1) and np.allclose(sigma, np.sqrt(values), rtol=0.01, atol=0.05):
        return True
    size = np.median(sigma * (sigma / values))
    counts = np.rint(values / size)
    return all(
        np.allclose(c, counts, rtol=0, atol=0.02) for c in (values / size, (sigma / size) ** 2)
    )


def within(axis: Floats, limits: ArrayLike | None, name: str = "x", least: int = 1) -> Bools:
    """Return which channels lie in a range, given by its two ends in either order."""
    if limits is None:
        return np.ones(axis.size, bool)
    low, high = np.sort(vector(limits, name + "_range", 2))
    inside = (axis >= low) & (axis <= high)
    if (count := np.count_nonzero(inside)) < (least := min(least, axis.size)):
        held = f"only {count} of the {least} channels needed" if count else "no channel"
        raise ValueError(
            f"the range {low:g} to {high:g} holds {held}; {name} runs from "
            f"{axis.min():g} to {axis.max():g}"
        )
    return np.asarray(inside)


def refuse(bad: NDArray[np.bool_], array: NDArray[Any], name: str, quality: str) -> None:
    """Raise for the first value that is `bad`, if any is."""
    if bad.any():
        index = tuple(int(i) for i in np.unravel_index(np.argmax(bad), bad.shape))
        place = index[0] if len(index) == 1 else index
        raise ValueError(
            f"{name} must be {quality}, but it is {array[index]} at index {place}"
        ) from None


def _is_finite(value: numbers.Real) -> bool:
    try:
        return math.isfinite(value)
    except OverflowError:
        return False


def number(value: Any, name: str, *, positive: bool = False) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {reprlib.repr(value)}")
    if not _is_finite(value) or (positive and value <= 0):
        raise ValueError(f"{name} must be a {'positive, ' * positive}finite number, not {value}")
    return float(value)


def whole_number(value: Any, name: str) -> int:
    # The general checks would be a good part of a quick filter's time.
    if type(value) is int and abs(value) <= _LARGEST_INT:
        return value
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a whole number, not {reprlib.repr(value)}")
    if not (_is_finite(value) and abs(float(value)) <= _LARGEST_INT and float(value).is_integer()):
        raise ValueError(f"{name} must be a whole number below 2**31, not {value}")
    return int(float(value))


def whole_numbers(values: Any, name: str, count: int) -> list[int]:
    """Return `count` whole numbers, given as one for all or one each."""
    if isinstance(values, int) or np.ndim(values) == 0:
        return [whole_number(values, name)] * count
    if np.shape(values) != (count,):
        raise ValueError(f"{name} must be one number or {count}, not {reprlib.repr(values)}")
    return [whole_number(value, name) for value in values]


def axis_indices(axes: Axes, name: str, shape: tuple[int, ...], of: str) -> tuple[int, ...]:
    """Return different axes of the array `of`, counted from 0. None means all."""
    if not shape:
        raise ValueError(f"{of} must be an array, not a single number")
    rank = len(shape)
    if type(axes) is int and -rank <= axes < rank:
        return (axes % rank,)
    given = range(rank) if axes is None else whole_numbers(axes, name, np.size(axes))
    indices = tuple(axis % rank for axis in given if -rank <= axis < rank)
    if len(set(indices)) != len(given) or not indices:
        raise ValueError(f"{name} must be different axes from {-rank} to {rank - 1}, not {axes}")
    return indices


def random_seed(seed: Any) -> int:
    if (
        isinstance(seed, bool)
        or not isinstance(seed, numbers.Integral)
        or not 0 <= int(seed) < 2**64
    ):
        raise ValueError(
            f"seed must be a whole number from 0 to 2**64 - 1, not {reprlib.repr(seed)}"
        )
    return int(seed)


def switch(value: Any, name: str) -> bool:
    if not isinstance(value, (int, numbers.Integral, np.bool_)) or value not in (0, 1):
        raise TypeError(f"{name} must be True or False, not {reprlib.repr(value)}")
    return bool(value)


def choice(value: Any, name: str, allowed: Collection[str]) -> str:
    if not isinstance(value, str) or value not in allowed:
        options = ", ".join(repr(option) for option in allowed)
        raise ValueError(f"{name} must be one of {options}, not {reprlib.repr(value)}")
    return value


def core_text(text: str) -> str:
    """Return text that has a UTF-8 form, which a lone surrogate has not, and plain blanks."""
    return text.encode(errors="replace").decode().replace("\xa0", " ")


def reporter(progress: Progress | None) -> Progress:
    if progress is not None and not callable(progress):
        raise TypeError(f"progress must be a function or None, not {reprlib.repr(progress)}")
    return progress or (lambda share: None)


def require_moderate(values: NDArray[Any], name: str, *, each: bool = False) -> None:
    """Refuse numbers whose squares would overflow, or all underflow; with `each`, any of them."""
    sizes = np.abs(values)
    largest = float(np.fmax.reduce(sizes, None, initial=0))
    if largest > LARGEST_VALUE:
        refuse(sizes > LARGEST_VALUE, values, name, f"within ±{LARGEST_VALUE:g}")
    scale = float(np.fmin.reduce(sizes, None, initial=1)) if each else largest
    if 0 < scale < 1 / LARGEST_VALUE:
        raise ValueError(
            f"{name} must reach {1 / LARGEST_VALUE:g}, not only {scale:g}; scale it up"
        )


def require_storable(result: Reals, dtype: Any) -> None:
    if result.size and not max(result.max(), -result.min()) <= float(np.finfo(dtype).max):
        raise ValueError(f"the result overflows {dtype}; scale the data to more ordinary numbers")


def thread_count(threads: int | None) -> int:
    """Return the most threads to use, or 0 to leave that to the core."""
    if threads is None:
        # The pool that a worker process belongs to has the other cores busy already.
        pools = sys.modules.get("multiprocessing")
        in_worker = pools is not None and pools.parent_process() is not None
        return 1 if in_worker and not os.environ.get("SPECSIFT_NUM_THREADS") else 0
    count = whole_number(threads, "threads")
    if count < 1:
        raise ValueError(f"threads must be at least 1, or None, not {threads}")
    return count
