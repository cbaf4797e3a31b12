"""Savitzky and Golay's filter, and Silagadze's Markov chain."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import axis_indices, real_array, thread_count, whole_numbers
from .._base.filtering import filter_whole, name_the_index
from .._base.stacks import in_pieces, needs_pieces
from .._base.types import Reals


def savitzky_golay(
    y: ArrayLike,
    points: int | Sequence[int],
    *,
    axis: int | Sequence[int] = -1,
    out: Any = None,
    threads: int | None = None,
) -> Reals:
    """Smooth a spectrum, or each in a stack, by fitting a parabola around every channel.

    Peaks keep their area. The first and last channels take their values from the parabola fitted
    at that end, so the ends do not sag. Savitzky and Golay, Anal. Chem. 36, 1627 (1964).

    Args:
        y: The spectrum, or a stack of them.
        points: The length of the filter: 3, 5, 7, 9, 11, 13 or 15 channels. Up to the peaks' FWHM
            it hardly lowers them. For 3 the kernel is (1, 2, 1)/4, with straight lines at the ends.
            A pair smooths a matrix, with one length for x and one for y.
        axis: The axis along which the channels lie, or several to smooth along each. With several
            `points`, the default is that many of the last axes.
        out: An array for the result, such as a memory-mapped file; it is filled piece by piece.
        threads: The most threads to use for a stack; None uses the cores available.
    """
    if not isinstance(points, int) and np.ndim(points) == 1 and np.array_equal(axis, -1):
        axis = range(-np.size(points), 0)
    if needs_pieces(y, out):
        piece = partial(savitzky_golay, points=points, axis=axis, threads=threads)
        return in_pieces(piece, y, "y", axis_indices(axis, "axis", np.shape(y), "y"), out)
    array, workers = real_array(y, "y"), thread_count(threads)
    axes = axis_indices(axis, "axis", array.shape, "y")
    smoothed = array
    try:
        for along, length in zip(axes, whole_numbers(points, "points", len(axes)), strict=True):
            smoothed = np.ascontiguousarray(smoothed.swapaxes(along, -1))
            smoothed = _core.savitzky_golay(smoothed, length, workers).swapaxes(along, -1)
    except _core.NonFiniteError:
        name_the_index(array, "y", y)
        raise
    return smoothed


def markov(a: ArrayLike, window: int | Sequence[int]) -> Reals:
    """Return the distribution of a random walk that drifts uphill on the spectrum.

    Noise is suppressed and peaks are enhanced, which suits finding them. The total is kept, but
    peak areas are not: measure those on the data. Silagadze, Nucl. Instr. Meth. A 376, 451 (1996).

    Args:
        a: A spectrum, a matrix or a cube.
        window: How many channels the walk looks to either side. About half the peaks' FWHM is
            good; more merges close lines. One number serves all axes, or give one for each.
    """
    array = real_array(a, "a")
    if not 1 <= array.ndim <= 3:
        raise ValueError(f"a must have 1 to 3 dimensions, but its shape is {array.shape}")
    windows = whole_numbers(window, "window", array.ndim)
    return filter_whole(lambda values: _core.markov(values, windows), a, "a")
