"""Histograms that follow the UHI protocol: boost-histogram's, hist's, uproot's and ROOT's."""

from __future__ import annotations

from typing import Any

import numpy as np

from ._matrix import Matrix
from ._spectrum import Spectrum
from ._types import Floats


def is_histogram(data: object) -> bool:
    return callable(getattr(data, "values", None)) and hasattr(data, "axes")


def bin_edges(axis: Any) -> Floats:
    bins = np.array([axis[index] for index in range(len(axis))], dtype=float)
    # The bins of an integer axis are single numbers.
    if bins.ndim == 1:
        return np.append(bins - 0.5, bins[-1] + 0.5)
    return np.append(bins[:, 0], bins[-1, 1])


def from_histogram(histogram: Any, name: str = "") -> Spectrum | Matrix:
    """Return the histogram with each bin at its centre."""
    if len(histogram.axes) not in (1, 2):
        raise ValueError(f"data must be a histogram with 1 or 2 axes, not {len(histogram.axes)}")
    centres = [(edges[1:] + edges[:-1]) / 2 for edges in map(bin_edges, histogram.axes)]
    if len(centres) == 1:
        return Spectrum(histogram.values(), centres[0], name=name)
    return Matrix(histogram.values(), centres[0], centres[1], name)
