"""The channels around given places on an ascending axis."""

from __future__ import annotations

import numpy as np

from .. import _core
from .types import Bools, Floats, Indices


def window_counts(x: Floats, centre: Floats, reach: Floats | float) -> Indices:
    """Return how many of `x` are within `reach` of each centre."""
    return x.searchsorted(centre + reach, "right") - x.searchsorted(centre - reach)


def window_means(x: Floats, values: Floats, centre: Floats, reach: Floats | float) -> Floats:
    """Return the mean within `reach` of each centre, or the interpolated value if none is."""
    means = _core.window_means(x, values, centre - reach, centre + reach)
    empty = np.isnan(means)
    return np.where(empty, np.interp(centre, x, values), means) if empty.any() else means


def covered(x: Floats, centre: Floats, reach: Floats | float) -> Bools:
    """Return which channels are within `reach` of any centre."""
    return _core.covered(x, centre - reach, centre + reach).view(bool)
