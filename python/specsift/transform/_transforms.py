"""The transforms, and the filters on their coefficients."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._base.arguments import (
    axis_indices,
    choice,
    number,
    real_array,
    switch,
    thread_count,
    whole_number,
)
from .._base.filtering import filter_whole, name_the_index
from .._base.stacks import in_pieces, needs_pieces
from .._base.types import Axes, Reals

KINDS = tuple(_core.TransformKind.__members__)
Zone = slice | Sequence[int] | Sequence[slice | Sequence[int]]


def forward(
    a: ArrayLike,
    kind: str,
    *,
    degree: int | None = None,
    axes: Axes = None,
    threads: int | None = None,
) -> NDArray[Any]:
    """Return the coefficients; complex ones for complex data or a kind that begins with fourier.

    Args:
        a: The data, with any number of dimensions.
        kind: Which transform. ``"cosine"`` gathers a smooth spectrum into the fewest coefficients.
        degree: For a mixed kind, from 1 to log₂ of the length: the blocks have ``2**degree``
            channels. The highest gives the first transform alone.
        axes: The axis or axes to transform; None means all.
        threads: The most threads to use; None uses the cores available.
    """
    return _transform(a, kind, degree, axes, threads, inverted=False)


def inverse(
    a: ArrayLike,
    kind: str,
    *,
    degree: int | None = None,
    axes: Axes = None,
    threads: int | None = None,
) -> NDArray[Any]:
    """Undo `forward` with the same arguments. For a complex kind the result is complex too."""
    return _transform(a, kind, degree, axes, threads, inverted=True)


def filter_zone(
    a: ArrayLike,
    kind: str,
    zone: Zone,
    value: float = 0.0,
    *,
    degree: int | None = None,
    axes: Axes = None,
    keep_total: bool = False,
    threads: int | None = None,
) -> Reals:
    """Transform real data, set a zone of the coefficients to one value, and transform back.

    Args:
        a: The data.
        kind: As for `forward`, as are `degree`, `axes` and `threads`.
        zone: The coefficients: a slice, or the pair of the first and the last; for several axes,
            one of these for each. For ``"fourier"`` they are frequencies of either sign, from 0
            to half the length.
        value: What they become. The default removes them.
        keep_total: Rescale the result to the sum of the data, along the transformed axes.
    """
    change = (0.0, number(value, "value"))
    return _change_zone(a, kind, zone, change, degree, axes, keep_total, threads)


def enhance(
    a: ArrayLike,
    kind: str,
    zone: Zone,
    factor: float,
    *,
    degree: int | None = None,
    axes: Axes = None,
    keep_total: bool = False,
    threads: int | None = None,
) -> Reals:
    """Like `filter_zone`, but multiply the zone's coefficients by `factor`.

    Above 1 it brings out what the zone holds, and below 1 it damps that. The other arguments are
    those of `filter_zone`.
    """
    change = (number(factor, "factor"), 0.0)
    return _change_zone(a, kind, zone, change, degree, axes, keep_total, threads)


def _plan(kind: str, degree: int | None, axes: Sequence[int]) -> _core.Transform:
    which = _core.TransformKind[choice(kind, "kind", KINDS)]
    if _core.is_mixed(which) and degree is None:
        raise ValueError(f"kind={kind!r} needs a degree, from 1 to log₂ of the length")
    if not _core.is_mixed(which) and degree is not None:
        raise ValueError(f"degree has no use with kind={kind!r}; leave it out")
    return _core.Transform(which, 0 if degree is None else whole_number(degree, "degree"), axes)


def _transform(
    a: ArrayLike, kind: str, degree: int | None, axes: Axes, threads: int | None, *, inverted: bool
) -> NDArray[Any]:
    if needs_pieces(a):
        chosen = axis_indices(axes, "axes", np.shape(a), "a")
        piece = partial(
            _transform, kind=kind, degree=degree, axes=chosen, threads=threads, inverted=inverted
        )
        return in_pieces(piece, a, "a", chosen, None)
    array: NDArray[Any]
    if isinstance(a, (np.ndarray, list, tuple)) and np.iscomplexobj(a):
        array = np.ma.filled(a, np.nan)
        array = np.require(
            array, np.complex64 if array.itemsize == 8 else np.complex128, ["A", "E"]
        )
    else:
        array = real_array(a, "a")
    plan = _plan(kind, degree, axis_indices(axes, "axes", array.shape, "a"))
    if _core.is_complex(_core.TransformKind[kind]):
        array = array.astype(np.result_type(array, np.complex64), copy=False)
    try:
        return _core.transform(np.ascontiguousarray(array), plan, inverted, thread_count(threads))
    except _core.NonFiniteError:
        name_the_index(array, "a")
        raise


def _change_zone(
    a: ArrayLike,
    kind: str,
    zone: Zone,
    change: tuple[float, float],
    degree: int | None,
    axes: Axes,
    keep_total: bool,
    threads: int | None,
) -> Reals:
    if needs_pieces(a):
        piece = partial(_change_zone, kind=kind, zone=zone, change=change, degree=degree, axes=axes)
        piece = partial(piece, keep_total=keep_total, threads=threads)
        return in_pieces(piece, a, "a", axis_indices(axes, "axes", np.shape(a), "a"), None)
    array, workers = real_array(a, "a"), thread_count(threads)
    chosen = axis_indices(axes, "axes", array.shape, "a")
    lengths = [array.shape[k] // 2 + 1 if kind == "fourier" else array.shape[k] for k in chosen]
    plan, limits = _plan(kind, degree, chosen), _limits(zone, lengths)
    result = filter_whole(
        lambda data: _core.change_zone(data, plan, limits, *change, workers), a, "a"
    )
    if switch(keep_total, "keep_total"):
        before, after = (part.sum(chosen, np.float64, keepdims=True) for part in (array, result))
        if np.any(
            (np.abs(after) <= 1e-6 * np.abs(result).sum(chosen, keepdims=True)) & (before != 0)
        ):
            raise ValueError("keep_total cannot restore a total that the zone has removed")
        result *= np.divide(before, after, out=np.ones_like(after), where=before != 0)
    return result


def _limits(zone: Any, lengths: list[int]) -> NDArray[np.uintp]:
    """Return, for each axis, the first coefficient and the one after the last."""
    if not isinstance(zone, (slice, Sequence, np.ndarray)) or isinstance(zone, str):
        raise TypeError(f"zone must be a slice, or a first and a last coefficient, not {zone!r}")
    is_one = isinstance(zone, slice) or all(np.isscalar(part) for part in zone)
    parts: Any = [zone] if is_one else zone
    if len(parts) != len(lengths):
        raise ValueError(
            f"zone needs a range for each of the {len(lengths)} transformed axes, not {len(parts)}"
        )
    limits = []
    for part, length in zip(parts, lengths, strict=True):
        if isinstance(part, slice):
            begin, end, step = part.indices(length)
        elif np.shape(part) == (2,):
            begin, end, step = whole_number(part[0], "zone"), whole_number(part[1], "zone") + 1, 1
        else:
            raise ValueError(f"zone must be a slice, or a first and a last coefficient, not {part}")
        if step != 1 or not 0 <= begin < end <= length:
            raise ValueError(
                f"zone must be a run of coefficients from 0 to {length - 1}, not {part}"
            )
        limits.append((begin, end))
    return np.array(limits, np.uintp)
