"""Spectra that stay where they are, on disk or in another order, and are taken piece by piece."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .._base.arguments import require_memory
from .._base.stacks import pieces
from .._base.types import Indices


@dataclass(frozen=True, eq=False)
class Stored:
    """Some axes of an array that can be sliced, in another order. Its other axes have length 1."""

    source: Any
    axes: tuple[int, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.source.shape[k] for k in self.axes)

    @property
    def ndim(self) -> int:
        return len(self.axes)

    @property
    def dtype(self) -> np.dtype[Any]:
        return cast("np.dtype[Any]", self.source.dtype)

    @property
    def chunks(self) -> tuple[int, ...] | None:
        own = getattr(self.source, "chunks", None)
        return tuple(own[k] for k in self.axes) if isinstance(own, tuple) else None

    def __getitem__(self, index: Any) -> NDArray[Any]:
        whole: list[Any] = [0] * len(self.source.shape)
        for axis, part in zip(self.axes, _for_each_axis(index, self.ndim), strict=True):
            whole[axis] = part
        kept = [
            axis for axis in self.axes if isinstance(whole[axis], slice) or np.ndim(whole[axis])
        ]
        values: NDArray[Any] = np.asanyarray(self.source[tuple(whole)])
        return values.transpose(np.argsort(np.argsort(kept)))

    def __array__(
        self: Any, dtype: DTypeLike | None = None, copy: bool | None = None
    ) -> NDArray[Any]:
        require_memory(math.prod(self.shape), "the stack", self.dtype.itemsize)
        return np.asarray(self[...], dtype)


@dataclass(frozen=True, eq=False)
class Joined:
    """Stacks of one shape, one after another on a new first axis."""

    parts: tuple[Any, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.parts), *self.parts[0].shape)

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.result_type(*(each.dtype for each in self.parts))

    @property
    def chunks(self) -> tuple[int, ...] | None:
        own = getattr(self.parts[0], "chunks", None)
        return own and (1, *own)

    def __getitem__(self, index: Any) -> NDArray[Any]:
        first, *rest = _for_each_axis(index, self.ndim)
        if not isinstance(first, slice):
            return np.asarray(self.parts[first][tuple(rest)], self.dtype)
        parts = [each[tuple(rest)] for each in self.parts[first] or self.parts[:1]]
        return np.array(parts, self.dtype)[: len(self.parts[first])]

    __array__ = Stored.__array__


def _for_each_axis(index: Any, rank: int) -> list[Any]:
    parts = list(index) if isinstance(index, tuple) else [index]
    rest = next((k for k, part in enumerate(parts) if part is ...), len(parts))
    parts[rest : rest + 1] = [slice(None)] * (rank - len(parts) + (rest < len(parts)))
    if len(parts) > rank:
        raise IndexError(f"the stack has {rank} dimensions, not {len(parts)}")
    return parts


def with_channels_last(array: Any, axis: int) -> Any:
    """Return a view, of which nothing is read yet."""
    order = (*(k for k in range(array.ndim) if k != axis), axis)
    if axis == array.ndim - 1:
        return array
    return array.transpose(order) if hasattr(array, "transpose") else Stored(array, order)


def leading_pieces(spectra: Any) -> Iterator[tuple[slice, ...]]:
    """Yield indices that cover a stack with whole spectra."""
    chunks = None if isinstance(spectra, np.ndarray) else getattr(spectra, "chunks", None)
    return (index[:-1] for index in pieces(spectra.shape, [spectra.ndim - 1], chunks))


def take_spectra(spectra: Any, flat: Indices) -> NDArray[Any]:
    """Return those at these places of the flattened stack, in rows."""
    shape = spectra.shape[:-1]
    places = np.unravel_index(flat, shape)
    if isinstance(spectra, np.ndarray):
        return np.asanyarray(spectra[places])
    chunks = getattr(spectra, "chunks", None)
    own = spectra.parts[0] if isinstance(spectra, Joined) else spectra
    is_scattered = isinstance(own, Stored) and own.axes[-1] < max(own.axes)
    if not is_scattered and flat.size * math.prod((chunks or ())[:-1]) < math.prod(shape):
        return np.stack([spectra[tuple(map(int, place))] for place in zip(*places, strict=True)])
    rows = np.empty((flat.size, spectra.shape[-1]), spectra.dtype)
    for index in leading_pieces(spectra):
        inside, within = places_within(places, index)
        if inside.size:
            rows[inside] = np.asarray(spectra[index])[within]
    return rows


def places_within(
    places: tuple[Indices, ...], index: tuple[slice, ...]
) -> tuple[Indices, tuple[Indices, ...]]:
    """Return which of the places lie in a piece, and where in it."""
    parts = list(zip(places, index, strict=True))
    inside = np.flatnonzero(np.all([(at >= cut.start) & (at < cut.stop) for at, cut in parts], 0))
    return inside, tuple(at[inside] - cut.start for at, cut in parts)
