"""Carries a fit's covariance over to what depends on its parameters."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import _core
from .._base.arguments import choice
from .._base.shapes import SHAPES, slots_of
from .._base.types import Floats, Indices, Records
from .peak_table import PeakTable

_PLACES = {name: slot for shape in SHAPES for name, slot in slots_of(shape).items()}
_PLACES |= {"area": _core.columns_per_peak - 2, "counts": _core.columns_per_peak - 1}
_PLACES["rate"] = _PLACES["counts"]


@dataclass(frozen=True, eq=False)
class Gradients:
    """`entries` has a row for each quantity, and a column for each parameter.

    The parameters' covariance is `scale` times `covariance`, plus the squares of the `shifts`.
    """

    entries: Records
    covariance: _core.Covariance
    scale: float
    shifts: Floats

    def error_of(self, weights: Floats) -> float:
        """Return that of a sum of the quantities, or NaN if the data leave it open."""
        rows, columns = (self.entries[key].astype(np.intp) for key in ("row", "column"))
        terms = weights[rows] * self.entries["value"]
        gradient = np.bincount(columns, terms, self.covariance.size).astype(float)
        own = self.scale * self.covariance.variance(gradient)
        return float(np.sqrt(np.maximum(own + np.sum((self.shifts @ gradient) ** 2), 0)))

    def covariance_of(self, rows: Indices) -> Floats:
        matrix = np.zeros((rows.size, self.covariance.size))
        for gradient, row in zip(matrix, rows, strict=True):
            own = self.entries[self.entries["row"] == row]
            np.add.at(gradient, own["column"].astype(np.intp), own["value"])
        solved = np.reshape([self.covariance.multiply(row) for row in matrix], matrix.shape)
        own_part, moved = self.scale * matrix @ solved.T, matrix @ self.shifts.T
        return np.asarray((own_part + own_part.T) / 2 + moved @ moved.T)


@dataclass(frozen=True, eq=False)
class TableGradients:
    """Those of a core's fit, and the number in that fit of each row of a table."""

    gradients: Gradients
    peaks: Indices


def column_covariance(table: PeakTable, column: str, source: TableGradients | None) -> Floats:
    """Return the fit's correlations times the table's errors, which may have been enlarged."""
    if source is None:
        raise ValueError(
            "this result has no covariance of its peaks: it is that of a matrix, or was stored by "
            "specsift 0.1.0"
        )
    names = table.columns()
    errors = table[choice(column, "column", [n for n in names if n + "_err" in names]) + "_err"]
    matrix = source.gradients.covariance_of(source.peaks * _core.columns_per_peak + _PLACES[column])
    spread = np.sqrt(np.maximum(np.diag(matrix), 0))
    factor = errors / np.where(spread > 0, spread, 1.0)
    return np.asarray(matrix * np.outer(factor, factor))
