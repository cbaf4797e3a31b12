"""Standard coordinates, in which no decision depends on the units or the direction of the data."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from .._base.types import Bools, Floats, Indices
from .._data.measurement import Measurement
from .._results.background import Background, MappedCovariance
from .._results.peak_table import PeakTable
from .widths import WidthCurve

_Background = TypeVar("_Background", bound=Background)
CORRELATED = (
    "neighbouring channels share noise, as after smoothing or resampling; "
    "the errors allow for that only roughly"
)


@dataclass(frozen=True, eq=False)
class Frame:
    """The caller's x is `origin + x_step * data.x`, and the caller's y is `y_unit * data.y`.

    `data` has a mean step of 1, unit dispersion, its weight towards the front, and no masked
    channels at its ends. It was made from `whole`, whose dead channels `dead` marks.
    """

    data: Measurement
    origin: float
    x_step: float
    y_unit: float
    whole: Measurement
    dead: Bools

    @classmethod
    def of(cls, whole: Measurement, *, live: int | None = None) -> Frame:
        """With `live`, dead channels are left out, provided that this many remain."""
        dead = np.zeros(whole.x.size, bool) if live is None else whole.dead_channels()
        dead &= np.count_nonzero(whole.used & ~dead) >= (live or 0)
        used = np.flatnonzero(whole.used & ~dead)
        data = whole.without(dead).take(slice(used[0], used[-1] + 1))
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
        return cls(standard, data.x[0], x_step, y_unit, whole, dead)

    def position(self, x: Floats) -> Floats:
        return self.origin + self.x_step * x

    @cached_property
    def source(self) -> Indices:
        """For each of the caller's channels, its index in `data`, or that of the nearest end."""
        x = (self.whole.in_callers_order(self.whole.x) - self.origin) / self.x_step
        return np.rint(np.interp(x, self.data.x, np.arange(self.data.x.size))).astype(np.intp)

    @cached_property
    def outside(self) -> Bools:
        """Which of the caller's channels lie beyond the ends of `data`."""
        outside = np.ones(self.whole.x.size, bool)
        outside[self.data.order] = False
        return outside

    def export_curve(self, values: Floats) -> Floats:
        """Return a curve in the caller's units and order; below a threshold, the data."""
        y, curve = self.whole.in_callers_order(self.whole.y), values[self.source] * self.y_unit
        return np.where(self._below_threshold & (np.abs(y) < np.abs(curve)), y, curve)

    def export_error(self, std: Floats) -> Floats:
        return std[self.source] * abs(self.y_unit)

    def export_background(self, background: _Background) -> _Background:
        whole, probability, knots = self.whole, background.probability, background.knots
        factor = np.full(whole.x.size, self.y_unit)
        inner = background._covariance
        return replace(
            background,
            values=self.export_curve(background.values),
            std=None if background.std is None else self.export_error(background.std),
            probability=None if probability is None else probability[self.source],
            x=whole.in_callers_order(whole.x),
            y=whole.in_callers_order(whole.y),
            knots=None if knots is None else np.sort(self.position(knots)),
            _covariance=inner and MappedCovariance(inner, self.data.x.size, self.source, factor),
        )

    @property
    def _below_threshold(self) -> Bools:
        """A stray channel or two at an end make no threshold."""
        dead = self.outside & (self.whole.in_callers_order(self.dead.astype(float)) > 0)
        return np.asarray(dead & (np.bincount(self.source, dead)[self.source] > 2))

    def notices(self) -> list[str]:
        """Return what a user should know about the channels and their noise."""
        notices, x = [], self.whole.x
        if self.dead.any():
            starts, ends = (
                np.flatnonzero(np.diff(self.dead, prepend=False, append=False)).reshape(-1, 2).T
            )
            stretches = [
                f"{x[start]:.5g}" + (f" to {x[end - 1]:.5g}" if end - start > 1 else "")
                for start, end in zip(starts[:5], ends[:5], strict=True)
            ]
            more = ", …" if starts.size > 5 else ""
            notices.append(
                f"left out dead or overflowing channels at x = {', '.join(stretches)}{more}"
            )
        if self.whole.noise.correlated:
            notices.append(CORRELATED)
        return notices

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
