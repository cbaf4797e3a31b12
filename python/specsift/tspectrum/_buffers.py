"""Arrays as ROOT's methods take them: with their sizes given apart, and changed in place."""

from __future__ import annotations

import array
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.arguments import real_array, require_storable, whole_number
from .._base.types import Floats


def sizes_of(**sizes: Any) -> tuple[int, ...]:
    for name, size in sizes.items():
        if whole_number(size, name) < 1:
            raise ValueError(f"{name} must be positive, not {size}")
    return tuple(int(size) for size in sizes.values())


def read(given: Any, sizes: Sequence[int], name: str) -> Floats:
    """Return a copy of the first `sizes` values."""
    values = real_array(given, name)
    _check_shape(values.shape, sizes, name)
    return np.array(values[tuple(map(slice, sizes))], np.float64, order="C")


def write(target: Any, values: Floats, name: str) -> None:
    """Store the values at the start of the target, or if it cannot take them, nothing."""
    parts = list(_parts(target, values.shape, name))
    for part, index in parts:
        require_storable(values[index], getattr(part, "dtype", values.dtype))
    for part, index in parts:
        if isinstance(part, list):
            part[: values.shape[-1]] = values[index].tolist()
        else:
            part[...] = values[index]


def check_target(target: Any, sizes: Sequence[int], name: str) -> None:
    list(_parts(target, sizes, name))


@contextmanager
def in_place(given: Any, sizes: Sequence[int], name: str) -> Iterator[Floats]:
    """Yield a copy, and store it afterwards."""
    values = read(given, sizes, name)
    check_target(given, sizes, name)
    yield values
    write(given, values, name)


def _check_shape(shape: Sequence[int], sizes: Sequence[int], name: str) -> None:
    if len(shape) != len(sizes) or any(
        has < needs for has, needs in zip(shape, sizes, strict=True)
    ):
        raise ValueError(f"{name} must have at least the shape {tuple(sizes)}, not {tuple(shape)}")


def _parts(
    target: Any, sizes: Sequence[int], name: str, index: tuple[int, ...] = ()
) -> Iterator[tuple[NDArray[Any] | list[float], tuple[int, ...]]]:
    """Yield the writable pieces of the target, each with its place in the whole."""
    if isinstance(target, array.array):
        target = np.asarray(memoryview(target))
    if isinstance(target, np.ndarray):
        if target.dtype.kind != "f" or not target.flags.writeable:
            raise TypeError(
                f"{name} receives the result, so it must be writeable and hold floating-point "
                f"numbers, not {'read-only ' * (not target.flags.writeable)}{target.dtype}"
            )
        _check_shape(target.shape, sizes, name)
        yield target[tuple(map(slice, sizes))], index
        return
    if not isinstance(target, list) and not (isinstance(target, tuple) and len(sizes) > 1):
        raise TypeError(f"{name} receives the result, so it cannot be a {type(target).__name__}")
    _check_shape([len(target)], sizes[:1], name)
    if len(sizes) == 1:
        yield list(target) if isinstance(target, tuple) else target, index
        return
    for row in range(sizes[0]):
        yield from _parts(target[row], sizes[1:], name, (*index, row))
