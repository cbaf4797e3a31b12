"""The parameters that `fit_peaks2d` starts from, in channels."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import number, one_or_each
from .._base.shapes import own_traits
from .._base.types import Bools, Floats, Records
from .._engine.matrix_fit import bounded, correlation_parameter, peak_parameters, set_widths
from .._engine.matrix_measurement import MatrixMeasurement
from .._engine.matrix_widths import MatrixWidths
from .._engine.peak_cells import PEAK, Footprints

# In FWHM: peaks this close share a ridge, and a peak or a ridge may move this far.
_SAME_RIDGE, _LEEWAY = 0.5, 1.5
# A ridge too weak to show its place is held near its start by a prior of this many FWHM.
_RIDGE_SPREAD = 0.25


class Start:
    """Rough values, from the typical cell of each row and column."""

    def __init__(
        self,
        data: MatrixMeasurement,
        widths: MatrixWidths,
        places: Floats,
        offset: Floats | None,
        ridges: list[Floats] | None,
    ) -> None:
        self._data, self._widths = data, widths
        self.peaks = np.zeros(len(places), PEAK)
        for axis, name in enumerate("xy"):
            self.peaks[name] = places[:, axis]
            self.peaks["fwhm_" + name] = widths.at(axis, places[:, axis])
        if ridges is None:
            ridges = [_shared_places(self.peaks[k], self.peaks["fwhm_" + k]) for k in "xy"]
        self._ridges = ridges

        net = data.filled - (0.0 if offset is None else offset)
        rows = np.median(net, axis=1)
        columns = np.median(net - rows[:, None], axis=0)
        lows = [float(np.quantile(profile, 0.1)) for profile in (rows, columns)]
        self._level, self._profiles = sum(lows), [rows - lows[0], columns - lows[1]]
        under = Footprints(self.peaks, net.shape, 0.5)
        excess = under.take(net - rows[:, None] - columns) * under.shape
        heights = excess.sum(axis=(1, 2)) / (under.shape**2).sum(axis=(1, 2))
        # At least a standard deviation, so that every peak can move.
        noise = np.sqrt(np.median(data.noise.variance(np.abs(net), least_counts=1.0)))
        self.peaks["height"] = np.maximum(heights, noise)

    def model(self, widths: str, background: str, correlation: float) -> _core.PeakModel2d:
        model, counts = _core.PeakModel2d(), self._data.noise.counts
        set_widths(model, self._widths, self.peaks, curve=widths == "curve")
        peaks = peak_parameters(self.peaks, self._data.z.shape, _LEEWAY)
        for index, (axis, name) in enumerate(((model.x, "x"), (model.y, "y"))):
            axis.ridges = self._ridge_parameters(index)
            axis.origin = (self._data.z.shape[index] - 1) / 2
            if background == "plane":
                axis.slope = bounded(0.0, -np.inf, np.inf)
            if widths == "free":
                peaks["stretch_" + name] = bounded(np.ones(peaks.size), 0.2, 10)
            # The common width is then that of the ridges alone.
            if (widths == "free" or not peaks.size) and not axis.ridges.size:
                _fix(axis, "fwhm")
        model.peaks = peaks
        if peaks.size:
            model.correlation = correlation_parameter(correlation)
        if background in ("plane", "constant"):
            level = max(self._level, 0.1 * self._data.noise.dispersion) if counts else self._level
            model.level = bounded(level, 0 if counts else -np.inf, np.inf)
        return model

    def _ridge_parameters(self, axis: int) -> Records:
        places, profile = self._ridges[axis], self._profiles[axis]
        fwhm = self._widths.at(axis, places)
        ridges = np.zeros(places.size, _core.ridge_dtype)
        ridges["position"] = bounded(places, places - _LEEWAY * fwhm, places + _LEEWAY * fwhm)
        ridges["position"]["expected"], ridges["position"]["spread"] = places, _RIDGE_SPREAD * fwhm
        overlap = np.exp2(-4 * np.minimum(np.abs(places[:, None] - places) / fwhm, 5) ** 2)
        heights = np.interp(places, np.arange(profile.size), profile) / overlap.sum(axis=1)
        lowest = 0 if self._data.noise.counts else -np.inf
        ridges["height"] = bounded(np.maximum(heights, lowest), lowest, np.inf)
        return ridges


def _shared_places(places: Floats, fwhm: Floats) -> Floats:
    """Return the mean of each group of places, the closest being grouped first."""
    order = np.argsort(places)
    centres, widths, sizes = places[order], fwhm[order], np.ones(places.size)
    while centres.size > 1:
        gaps = np.diff(centres) / widths[1:]
        k = int(np.argmin(gaps))
        if gaps[k] >= _SAME_RIDGE:
            break
        centres[k] = np.average(centres[k : k + 2], weights=sizes[k : k + 2])
        sizes[k] += sizes[k + 1]
        centres, widths, sizes = (np.delete(values, k + 1) for values in (centres, widths, sizes))
    return centres


def add_tails(
    model: _core.PeakModel2d,
    shape: str,
    tail: float | None,
    tail_slope: ArrayLike | None,
    step: float | None,
) -> dict[str, int]:
    """Free the parameters of the shape, and return their names with the number of each."""
    given = {"tail": tail, "tail_slope": tail_slope, "step": step}
    if shape == "gaussian":
        for name, value in given.items():
            if value is not None:
                raise ValueError(f"{name} has no use with shape='gaussian'; leave it out")
        return {}
    size = own_traits("tailed")["tail"].start if tail is None else number(tail, "tail")
    if size < 0:
        raise ValueError(f"tail must be 0 or more, not {tail}")
    usual = own_traits("tailed")["tail_slope"]
    slopes = usual.start if tail_slope is None else tail_slope
    sizes = bounded(size, 0, np.inf)
    steps = None if step is None else bounded(number(step, "step"), -1, 1)
    model.tail = sizes
    if steps is not None:
        model.step = steps
    for axis, slope in zip(
        (model.x, model.y), one_or_each(slopes, "tail_slope", 2, positive=True), strict=True
    ):
        axis.tail_slope = bounded(slope, usual.low, usual.high)
        if axis.ridges.size:
            axis.ridge_tail = sizes
        if axis.ridges.size and steps is not None:
            axis.ridge_step = steps
    return dict.fromkeys(given, 1)


def hold(model: _core.PeakModel2d, fixed: Mapping[str, Bools]) -> None:
    """Fix the parameters that the caller names."""
    axes, both = (model.x, model.y), ("x", "y")
    places: dict[str, list[tuple[Any, ...]]] = {
        "position": [(model, "peaks", name) for name in both],
        **{name: [(model, "peaks", name)] for name in (*both, "height")},
        "fwhm": [*((a, "fwhm") for a in axes), *((model, "peaks", "stretch_" + k) for k in both)],
        "correlation": [(model, "correlation")],
        "ridges": [(axis, "ridges", "position") for axis in axes],
        "tail": [(model, "tail"), *((axis, "ridge_tail") for axis in axes)],
        "tail_slope": [(axis, "tail_slope") for axis in axes],
        "step": [(model, "step"), *((axis, "ridge_step") for axis in axes)],
    }
    for name, which in fixed.items():
        for place in places[name]:
            _fix(*place, which=which)
    if model.tail["fixed"][0] and model.tail["value"][0] == 0:
        for axis in axes:
            _fix(axis, "tail_slope")


def _fix(owner: Any, member: str, field: str | None = None, *, which: Bools | bool = True) -> None:
    values = getattr(owner, member)
    (values if field is None else values[field])["fixed"] |= which
    setattr(owner, member, values)
