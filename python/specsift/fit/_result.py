"""What the result of every fit holds, and that of a matrix."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np

from .. import _core
from .._base.drawing import draw
from .._base.types import Floats
from .._data.matrix import Matrix
from .._results.peak_table import PeakTable
from .._results.peak_table2d import PeakTable2D
from .._results.saveable import Saveable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_Table = TypeVar("_Table", PeakTable, PeakTable2D)


@dataclass(frozen=True, eq=False, repr=False)
class Outcome(Saveable, Generic[_Table]):
    peaks: _Table
    model: Floats
    background: Floats
    residuals: Floats
    reduced_chi2: float
    converged: bool
    iterations: int
    parameters: dict[str, float]
    on_bound: tuple[str, ...]
    settings: dict[str, Any]
    _unscaled_covariance: _core.Covariance
    _variance_scale: float
    _shifts: Floats

    @cached_property
    def covariance(self) -> Floats:
        """The covariance matrix in the order of `parameters`, with zeros for the fixed ones."""
        matrix = np.eye(len(self.parameters))
        for row in matrix:
            row[:] = self._variance_scale * self._unscaled_covariance.multiply(row)
        return np.asarray((matrix + matrix.T) / 2 + self._shifts.T @ self._shifts)

    @property
    def errors(self) -> dict[str, float]:
        """The standard deviation of each of the `parameters`; NaN if the data leave it open."""
        own = self._variance_scale * self._unscaled_covariance.variances()
        errors = np.sqrt(np.maximum(own + np.sum(self._shifts**2, axis=0), 0))
        return dict(zip(self.parameters, errors.tolist(), strict=True))

    @property
    def undetermined(self) -> tuple[str, ...]:
        """The names of the parameters that the data leave open."""
        return tuple(name for name, error in self.errors.items() if np.isnan(error))

    def _headline(self) -> str:
        state = "converged" if self.converged else "NOT converged"
        parts = [f"Fit of {len(self.peaks)} peaks, reduced χ² {self.reduced_chi2:.3g}, {state}"]
        for label, names in (("on a bound", self.on_bound), ("undetermined", self.undetermined)):
            if names:
                parts.append(f"{label}: {', '.join(names[:8])}{', …' * (len(names) > 8)}")
        return "; ".join(parts)

    def __repr__(self) -> str:
        return f"{self._headline()}\n{self.peaks}"

    def _repr_html_(self) -> str:
        return f"<p>{self._headline()}</p>{self.peaks._repr_html_()}"


@dataclass(frozen=True, eq=False, repr=False)
class Fit2D(Outcome[PeakTable2D]):
    """Fitted peaks of a matrix, with the attributes of `Fit`.

    The `background` is the ridges and the plane. The `parameters`, such as ``"height[0]"``,
    ``"fwhm_x"``, ``"ridge_y_height[2]"`` or ``"correlation"``, are in channels.

    Attributes:
        matrix: The data.
    """

    __module__ = "specsift.fit"

    matrix: Matrix

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the matrix and its peaks; on a new figure, with residuals, unless `ax` is given."""
        return draw("fit2d", self, ax)
