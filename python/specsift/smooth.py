"""Smoothing filters. They return float32 for float32 and float64 otherwise, and refuse NaN."""

from __future__ import annotations

from numpy.typing import ArrayLike

from . import _core
from ._arguments import real_array, thread_count, whole_number
from ._filtering import filter_along
from ._types import Reals

__all__ = ["markov", "savitzky_golay"]


def savitzky_golay(
    y: ArrayLike, points: int, *, axis: int = -1, threads: int | None = None
) -> Reals:
    """Smooth a spectrum, or each in a stack, by fitting a parabola around every channel.

    Peaks keep their area. The first and last channels take their values from the parabola fitted
    at that end, so the ends do not sag. Savitzky and Golay, Anal. Chem. 36, 1627 (1964).

    Args:
        y: The spectrum, or a stack of them.
        points: The length of the filter: 3, 5, 7, 9, 11, 13 or 15 channels. Up to the peaks' FWHM
            it hardly lowers them. For 3 the kernel is (1, 2, 1)/4, with straight lines at the ends.
        axis: The axis along which the channels lie.
        threads: The most threads to use for a stack; None uses the cores available.
    """
    length, workers = whole_number(points, "points"), thread_count(threads)
    return filter_along(lambda rows: _core.savitzky_golay(rows, length, workers), y, "y", axis)


def markov(a: ArrayLike, window: int) -> Reals:
    """Return the distribution of a random walk that drifts uphill on the spectrum.

    Noise is suppressed and peaks are enhanced, which suits finding them. The total is kept, but
    peak areas are not: measure those on the data. Silagadze, Nucl. Instr. Meth. A 376, 451 (1996).

    Args:
        a: The spectrum.
        window: How many channels the walk looks to either side. About half the peaks' FWHM is
            good; more merges close lines.
    """
    array, reach = real_array(a, "a"), whole_number(window, "window")
    if array.ndim != 1:
        raise ValueError(f"a must have one dimension, but its shape is {array.shape}")
    return filter_along(lambda row: _core.markov(row, reach), array, "a", -1)
