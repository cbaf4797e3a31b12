"""What a bare table of numbers holds: a matrix, or spectra in columns."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._base.types import Floats, Reals
from .._data.matrix import Matrix
from .._data.named_columns import disorder
from .._data.spectrum import Spectrum

# A table with fewer columns is never taken for a matrix.
LEAST_COLUMNS = 16


def as_matrix(values: Reals) -> Matrix | None:
    """Return a grid of cells, with or without its axes, or a list of x, y and z on a whole grid."""
    if values.shape[1] == 3:
        # Each value of an axis comes again, so a first column that never repeats is no axis.
        return None if disorder(values[:, 0]) is None else _from_cells(np.asarray(values, float))
    if min(values.shape) < LEAST_COLUMNS:
        return None
    first_row, first_column = values[0, 1:], values[1:, 0]
    if disorder(first_row) is None and disorder(first_column) is None and np.isnan(values[0, 0]):
        return Matrix(values[1:, 1:], first_column, first_row)
    if (
        (np.diff(values[0]) == 1).all()
        and values[0, 0] in (0, 1)
        and (rest := as_matrix(values[1:]))
    ):
        notice = "the first row only numbers the columns, and was not taken for data"
        return replace(rest, metadata={"notices": [notice]})
    # A first column that is all but steady is an x axis, and a stray value in it a fault.
    steps = np.diff(first_column)
    is_axis = max(np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)) > 0.95 * steps.size
    return None if is_axis else Matrix(values)


def blocks_in(values: Reals) -> list[Spectrum] | list[Matrix]:
    """Return what a binary array of one or two dimensions holds."""
    if values.ndim == 1:
        return [Spectrum(values)]
    if min(values.shape) >= LEAST_COLUMNS:
        return [Matrix(values)]
    columns = values if len(values) <= values.shape[1] else values.T
    if matrix := as_matrix(columns.T):
        return [matrix]
    if len(columns) > 1 and disorder(columns[0]) is None:
        return [Spectrum(y, columns[0]) for y in columns[1:]]
    return [Spectrum(y) for y in columns]


def _from_cells(values: Floats) -> Matrix | None:
    (x, row), (y, column) = (np.unique(values[:, k], return_inverse=True) for k in (0, 1))
    is_grid = x.size * y.size == len(values) == np.unique(row * y.size + column).size
    if min(x.size, y.size) < 2 or not is_grid or np.isnan(values[:, :2]).any():
        return None
    z = np.empty((x.size, y.size))
    z[row, column] = values[:, 2]
    return Matrix(z, x, y)
