"""Stand-ins for the masked cells of a matrix, for the filters that need every cell."""

from __future__ import annotations

import numpy as np

from .._base.types import Bools, Floats, Reals

_TURNS = 6


def fill_masked(z: Reals) -> Reals:
    """Return the matrix with what each masked cell's row and column lead one to expect.

    A gap of one or two cells between known ones is bridged instead, so that a peak keeps its shape.
    """
    masked = np.isnan(z)
    lowest = min(np.fmin.reduce(z, None), 0)
    filled = np.where(masked, 0, z - lowest)
    sums, known = (filled.sum(1, float), filled.sum(0, float)), ~masked
    columns = np.ones(z.shape[1])
    for _ in range(_TURNS):
        rows = _ratio(sums[0], np.einsum("ij,j->i", known, columns))
        columns = _ratio(sums[1], np.einsum("ij,i->j", known, rows))
    for row in np.flatnonzero(masked.any(axis=1)):
        filled[row, masked[row]] = rows[row] * columns[masked[row]]
    _bridge(filled, masked)
    _bridge(filled.T, masked.T)
    filled += lowest
    return filled


def _ratio(sums: Floats, weights: Floats) -> Floats:
    """A line without a known cell takes its value from its neighbours."""
    known = np.flatnonzero(weights > 0)
    if known.size == 0:
        return np.zeros(sums.size)
    return np.interp(np.arange(sums.size), known, sums[known] / weights[known])


def _bridge(values: Reals, masked: Bools) -> None:
    for gap in (1, 2):
        starts = ~masked[: -gap - 1] & ~masked[gap + 1 :]
        for k in range(1, gap + 1):
            starts &= masked[k : k - gap - 1]
        row, column = np.nonzero(starts)
        for k in range(1, gap + 1):
            share = k / (gap + 1)
            ends = values[row, column], values[row + gap + 1, column]
            values[row + k, column] = (1 - share) * ends[0] + share * ends[1]
