"""Stacks too large to take in at once, such as maps: Dask arrays and memory-mapped files."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arguments import real_array, reporter, require_memory
from .types import Progress, Reals

# Enough spectra to keep the threads busy, and little memory.
_PIECE_VALUES, _LARGEST_PIECE = 2**22, 2**24

Filter = Callable[[NDArray[Any]], NDArray[Any]]


def is_dask(values: object) -> bool:
    module = sys.modules.get("dask.array")
    return module is not None and isinstance(values, module.Array)


def needs_pieces(values: object, out: object = None) -> bool:
    return out is not None or is_dask(values) or isinstance(values, np.memmap)


def in_pieces(
    run: Filter,
    values: Any,
    name: str,
    axes: Sequence[int],
    out: Any,
    progress: Progress | None = None,
) -> Reals:
    """Apply a filter that works along `axes`, and treats the rest as a stack.

    A Dask array gives a Dask array, of which nothing is computed yet. `run` must pickle.
    """
    report = reporter(progress)
    values = values if hasattr(values, "shape") else real_array(values, name)
    if not is_dask(values) and (values.ndim <= len(axes) or not values.size):
        return _into(out, run(_in_memory(values)))
    if any(math.isnan(size) for size in values.shape):
        raise ValueError(f"{name} has chunks of unknown size; call its compute_chunk_sizes()")
    # One empty spectrum shows the result's type and length, and any bad argument.
    sample = run(
        np.zeros([size if k in axes else 1 for k, size in enumerate(values.shape)], values.dtype)
    )
    if is_dask(values):
        for option in (
            key for key, value in (("out", out), ("progress", progress)) if value is not None
        ):
            raise ValueError(f"{option} has no use with a Dask array, whose result is lazy")
        whole = whole_along(values, axes)
        chunks = [(sample.shape[k],) if k in axes else own for k, own in enumerate(whole.chunks)]
        lazy: Reals = whole.map_blocks(run, chunks=chunks, meta=sample[(slice(0),) * sample.ndim])
        return lazy

    shape = tuple(sample.shape[k] if k in axes else size for k, size in enumerate(values.shape))
    if out is None:
        require_memory(math.prod(shape), "without out=, the result", sample.itemsize)
    result = np.empty(shape, sample.dtype) if out is None else _checked(out, shape)
    indices = list(pieces(values.shape, axes))
    for done, index in enumerate(indices, start=1):
        try:
            result[index] = run(_in_memory(values[index]))
        except ValueError as error:
            start = tuple(part.start or 0 for part in index)
            raise ValueError(f"{error}, in the piece that begins at {start}") from None
        report(done / len(indices))
    return result


def whole_along(array: Any, axes: Sequence[int]) -> Any:
    """Return a Dask array none of whose spectra is cut."""
    if all(len(array.chunks[axis]) == 1 for axis in axes):
        return array
    return array.rechunk({k: -1 if k in axes else "auto" for k in range(array.ndim)})


def total_spectrum(values: Any, axis: int) -> Any:
    """Return the sum of all the spectra, in float64."""
    others = tuple(k for k in range(np.ndim(values)) if k != axis)
    if not hasattr(values, "shape") or isinstance(values, np.ma.MaskedArray):
        values = real_array(values, "y")
    return np.asarray(values.sum(axis=others, dtype=np.float64))


def pieces(
    shape: Sequence[int], axes: Sequence[int], chunks: Sequence[int] | None = None
) -> Iterator[tuple[slice, ...]]:
    """Cover an array with pieces that are whole along `axes`, and as contiguous as they can be.

    A file unpacks a whole chunk for any part of it, so pieces hold whole `chunks` if those fit.
    """
    units = [1] * len(shape) if chunks is None else list(map(min, chunks, shape))
    steps = [shape[k] if k in axes else unit for k, unit in enumerate(units)]
    while math.prod(steps) > _LARGEST_PIECE and (
        cut := [k for k, step in enumerate(steps) if k not in axes and step > 1]
    ):
        steps[cut[0]] = math.ceil(steps[cut[0]] / 2)
    for k in reversed([k for k in range(len(shape)) if k not in axes]):
        steps[k] = min(shape[k], steps[k] * max(_PIECE_VALUES // math.prod(steps), 1))
    counts = [math.ceil(size / step) for size, step in zip(shape, steps, strict=True)]
    for place in np.ndindex(*counts):
        yield tuple(slice(k * step, (k + 1) * step) for k, step in zip(place, steps, strict=True))


def _in_memory(values: Any) -> NDArray[Any]:
    return values if isinstance(values, np.ma.MaskedArray) else np.asarray(values)


def _checked(out: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    if getattr(out, "shape", None) != shape or out.dtype.kind != "f":
        given = f"{out.dtype} of shape {out.shape}" if hasattr(out, "dtype") else type(out).__name__
        raise ValueError(f"out must be an array of floats of shape {shape}, not {given}")
    return out


def _into(out: NDArray[Any] | None, result: NDArray[Any]) -> NDArray[Any]:
    if out is None:
        return result
    _checked(out, result.shape)[...] = result
    return out
