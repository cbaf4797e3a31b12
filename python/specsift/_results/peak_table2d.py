"""The table of a matrix's peaks."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from .._base.drawing import draw
from .._base.formatting import html_table, text_table
from .._base.types import Floats
from .table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class PeakTable2D(Table):
    """One array for each column. Errors are one standard deviation; NaN means not measured.

    An integer index gives a row, a slice or a mask a smaller table, and a name a column.

    Attributes:
        x: The centre on the first axis, in its units.
        y: That on the second.
        fwhm_x: The full width at half maximum of the peak's projection on the first axis.
        fwhm_y: That on the second.
        height: The height above the background, which includes the ridges.
        volume: The integral over x and y, with the tail and with any part beyond the edge.
        counts: The same in cells, which is `volume` if the axes are in channels.
        significance: How far the peak stands out, in standard deviations.
        flags: Why a row is doubtful, in the words of `PeakTable`.
    """

    __module__ = "specsift"

    x: Floats
    x_err: Floats
    y: Floats
    y_err: Floats
    fwhm_x: Floats
    fwhm_x_err: Floats
    fwhm_y: Floats
    fwhm_y_err: Floats
    height: Floats
    height_err: Floats
    volume: Floats
    volume_err: Floats
    counts: Floats
    counts_err: Floats
    significance: Floats
    flags: NDArray[np.str_]

    def to_text(self, x_unit: str = "", y_unit: str = "") -> str:
        """Return the table as values ± errors, with `x_unit` and `y_unit` in its titles."""
        return text_table(self._cells(x_unit, y_unit)) if len(self) else "no peaks"

    def plot(self, ax: Axes | None = None) -> Axes:
        """Mark each peak on the plane, on a new figure unless `ax` is given."""
        return draw("peaks2d", self, ax)

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_html_(self) -> str:
        return html_table(self._cells("", ""))

    def _cells(self, x_unit: str, y_unit: str) -> dict[str, list[str]]:
        x, y = (f" ({unit})" if unit else "" for unit in (x_unit, y_unit))
        titles = {"x": f"x{x}", "y": f"y{y}", "fwhm_x": "FWHM x", "fwhm_y": "FWHM y"}
        titles |= {"height": "height", "counts": "net counts"}
        return {title: self._with_errors(name) for name, title in titles.items()} | self._verdicts()
