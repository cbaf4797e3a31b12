"""Sums over the channels around given places on an ascending axis."""

from __future__ import annotations

import numpy as np

from ._types import Bools, Floats


def window_sums(x: Floats, values: Floats, centre: Floats, reach: Floats | float) -> Floats:
    """Return the sum of the values within `reach` of each centre."""
    running = np.concatenate([[0.0], np.cumsum(values)])
    first, end = np.searchsorted(x, centre - reach), np.searchsorted(x, centre + reach, "right")
    return np.asarray(running[end] - running[first])


def window_means(x: Floats, values: Floats, centre: Floats, reach: Floats | float) -> Floats:
    """Return the mean within `reach` of each centre, or the interpolated value if none is."""
    channels = window_sums(x, np.ones(x.size), centre, reach)
    means = window_sums(x, values, centre, reach) / np.maximum(channels, 1)
    return np.where(channels > 0, means, np.interp(centre, x, values))


def covered(x: Floats, centre: Floats, reach: Floats | float) -> Bools:
    """Return which channels are within `reach` of any centre."""
    marks = np.zeros(x.size + 1)
    np.add.at(marks, np.searchsorted(x, centre - reach), 1)
    np.add.at(marks, np.searchsorted(x, centre + reach), -1)
    return np.cumsum(marks)[:-1] > 0
