"""Standard coordinates, in which no decision depends on the units or the direction of the data."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ._measurement import Measurement
from ._peak_table import PeakTable
from ._types import Floats
from ._widths import WidthCurve


@dataclass(frozen=True, eq=False)
class Frame:
    """The caller's x is `origin + x_step * data.x`, and the caller's y is `y_unit * data.y`.

    `data` has a mean step of 1, unit dispersion, its weight towards the front, and no masked
    channels at its ends.
    """

    data: Measurement
    origin: float
    x_step: float
    y_unit: float

    @classmethod
    def of(cls, measurement: Measurement) -> Frame:
        used = np.flatnonzero(measurement.used)
        data = measurement.take(slice(used[0], used[-1] + 1))
        size = data.x.size
        if np.nansum((data.y - np.nanmin(data.y)) * np.linspace(-1, 1, size)) > 0:
            data = data.take(slice(None, None, -1))
        x_step = (data.x[-1] - data.x[0]) / (size - 1)
        x = (data.x - data.x[0]) / x_step
        if np.allclose(x, np.arange(size), rtol=0, atol=1e-6):
            x = np.arange(size, dtype=float)
        y_unit = data.noise.dispersion ** (1.0 if data.noise.counts else 0.5)
        y = data.y / y_unit
        if data.noise.counts and not data.noise.estimated and data.noise.dispersion != 1:
            y = np.rint(y)
        standard = Measurement(x, y, replace(data.noise, dispersion=1.0), data.order)
        return cls(standard, data.x[0], x_step, y_unit)

    def position(self, x: Floats) -> Floats:
        return self.origin + self.x_step * x

    def import_widths(self, widths: WidthCurve) -> WidthCurve:
        x = self.position(self.data.x)
        uncertainty = np.interp(x, widths.x, widths.uncertainty)
        return replace(
            widths, x=self.data.x, fwhm=widths.at(x) / abs(self.x_step), uncertainty=uncertainty
        )

    def export_peaks(self, table: PeakTable) -> PeakTable:
        """Return the table in the caller's units, by ascending position."""
        dx, dy = abs(self.x_step), self.y_unit
        units = {"position": dx, "fwhm": dx, "height": dy, "counts": dy, "area": dx * dy}
        columns = table.columns()
        for name, unit in units.items():
            columns[name] = table[name] * unit
            columns[name + "_err"] = table[name + "_err"] * abs(unit)
        columns["position"] = self.position(table.position)
        return PeakTable(**columns)[np.argsort(columns["position"], kind="stable")]
