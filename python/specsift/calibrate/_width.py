"""The width of a detector's lines as a function of their energy."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import vector
from .._base.types import Bools, Floats
from .._results.peak_table import PeakTable
from ..analysis import Analysis, LineResponse
from ._curve import Calibration, Matches, curve_fields, degrees, with_unit

_ELECTRON = 510.999  # keV
# The K X-rays of the heaviest elements end here, in keV. They have a natural width, and are blends.
_X_RAYS_END = 115.0
_MOST_RELATIVE_ERROR = 0.15
_ODD_FLAGS = {"edge", "bound", "unresolved", "wide", "weak"}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class WidthCalibration(Calibration, LineResponse):
    """The square of the FWHM as a polynomial of the energy, together with the line shape.

    ``analyze(spectrum, like=widths)`` holds both. ``widths(x)`` is the FWHM and its error.

    Attributes:
        x_unit: That of the energy and the width.
    """

    __module__ = "specsift.calibrate"

    _kind = "width"

    def _at(self, x: Floats) -> tuple[Floats, Floats]:
        squared, error = self._polynomial(x)
        fwhm = np.sqrt(np.where(squared > 0, squared, np.nan))
        return fwhm, error / (2 * fwhm)

    def _stored(self) -> dict[str, Any]:
        own = super()._stored()
        return {k: v for k, v in own.items() if k != "_response"} | {
            "response": self._response.__getstate__()
        }

    def _titles(self) -> tuple[str, str]:
        return with_unit("position", self.x_unit), with_unit("FWHM", self.x_unit)


def width(
    result: Analysis, *, degree: int | None = None, lines: ArrayLike | None = None
) -> WidthCalibration:
    """Fit the square of the FWHM to the energy, from widths that are each measured on their own.

    Doubtful rows are left out. In a gamma-ray spectrum in keV, so are the annihilation line, escape
    peaks, and the X-ray region if there are enough lines above it.

    Args:
        result: The analysis of a clean spectrum.
        degree: By default it rises from 0 to 2 while the data ask for that.
        lines: The positions of the peaks to use, in place of that choice.
    """
    if not isinstance(result, Analysis):
        raise TypeError(f"result must be an Analysis, not a {type(result).__name__}")
    gauge, peaks, unit = result._gauge(), result.peaks, result.spectrum.x_unit
    fwhm, error = np.reshape([gauge.core.free_width(k) for k in range(len(peaks))], (-1, 2)).T
    chosen = _usual(peaks, unit) if lines is None else _listed(peaks, vector(lines, "lines"))
    chosen &= error < _MOST_RELATIVE_ERROR * np.minimum(fwhm, peaks.fwhm)
    if not chosen.any():
        raise ValueError("the spectrum has no clear, single peak to take a width from")
    place, fwhm, error = peaks.position[chosen], fwhm[chosen], error[chosen]
    allowed = degrees(degree, 1 if place.size > 2 else 0, 2)
    # A width that is low by chance must not get a smaller error for it.
    curve = _core.fit_curve(place, fwhm**2, np.diag((2 * peaks.fwhm[chosen] * error) ** 2), allowed)

    x = np.linspace(*gauge.span, 65)
    if (polynomial.polyval(np.r_[place, x[x > place.min()]], curve[0]) <= 0).any():
        raise ValueError("the fitted width is not positive throughout; lower the degree")
    residual = fwhm - np.sqrt(polynomial.polyval(place, curve[0]))
    own: dict[str, Any] = curve_fields(curve) | {
        "matches": Matches(place, fwhm, residual, error, peaks.flags[chosen]),
        "source": str(result.spectrum.metadata.get("source", "")),
        "x_unit": unit,
    }
    widths, errors = WidthCalibration(**own, _response=gauge.response)._at(x)
    # Far below the first line a straight line may pass zero, where no detector's width does.
    widths = np.fmax(widths, fwhm.min() / 2)
    held = gauge.response.with_widths(x, widths, np.fmin(errors / widths, 0.5))
    return WidthCalibration(**own, _response=held)


def _listed(peaks: PeakTable, lines: Floats) -> Bools:
    near = np.abs(peaks.position - lines[:, None]) < peaks.fwhm / 2
    for line in lines[~near.any(axis=1)]:
        raise ValueError(f"no peak lies within half a FWHM of {line:g}")
    return np.asarray(near.any(axis=0))


def _usual(peaks: PeakTable, unit: str) -> Bools:
    chosen = np.array([not _ODD_FLAGS & {*flags.split(",")} for flags in peaks.flags], bool)
    if unit.lower() != "kev":
        return chosen
    parents = peaks[peaks.position > 3 * _ELECTRON]
    for k, line in enumerate(peaks):
        stronger = parents.position[parents.counts > line.counts / 2]
        odd = np.r_[_ELECTRON, stronger - _ELECTRON, stronger - 2 * _ELECTRON]
        chosen[k] &= np.abs(odd - line.position).min() > line.fwhm / 2
    above = chosen & (peaks.position > _X_RAYS_END)
    return np.asarray(above if np.count_nonzero(above) >= 3 else chosen)
