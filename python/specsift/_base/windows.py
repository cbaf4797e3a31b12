"""Sums over the channels around given places on an ascending axis."""

from __future__ import annotations

import numpy as np

from .types import Bools, Floats, Indices


def _limits(x: Floats, centre: Floats, reach: Floats | float) -> tuple[Indices, Indices]:
    return x.searchsorted(centre - reach), x.searchsorted(centre + reach, "right")


def window_sums(x: Floats, values: Floats, centre: Floats, reach: Floats | float) -> Floats:
    """Return the sum of the values within `reach` of each centre."""
    first, end = _limits(x, centre, reach)
    running = np.zeros(x.size + 1)
    np.cumsum(values, out=running[1:])
    return np.asarray(running[end] - running[first])


def window_counts(x: Floats, centre: Floats, reach: Floats | float) -> Indices:
    """Return how many of `x` are within `reach` of each centre."""
    first, end = _limits(x, centre, reach)
    return end - first


def window_means(x: Floats, values: Floats, centre: Floats, reach: Floats | float) -> Floats:
    """Return the mean within `reach` of each centre, or the interpolated value if none is."""
    channels = window_counts(x, centre, reach)
    means = window_sums(x, values, centre, reach) / np.maximum(channels, 1)
    return means if channels.all() else np.where(channels, means, np.interp(centre, x, values))


def covered(x: Floats, centre: Floats, reach: Floats | float) -> Bools:
    """Return which channels are within `reach` of any centre."""
    opened, closed = (
        np.bincount(x.searchsorted(np.ravel(edge)), minlength=x.size + 1)
        for edge in (centre - reach, centre + reach)
    )
    return np.cumsum(opened - closed)[:-1] > 0
