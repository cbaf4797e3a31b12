"""Between Python's arrays and the core's fit of a matrix. All is in channels."""

from __future__ import annotations

import numpy as np

from .. import _core
from .._base.types import Floats, Progress, Records
from .._results.peak_table2d import PeakTable2D
from .flags import is_poor
from .matrix_measurement import MatrixMeasurement
from .matrix_widths import MatrixWidths
from .peak_cells import PEAK, Footprints, place_flags
from .peak_fit import parameters

# A matrix's peaks are often narrow, but one cell alone shows no width.
LEAST_FWHM = 0.7
# In FWHM. This prior keeps a peak of no significance from wandering, and hardly moves any other.
_PLACE_SPREAD = 1.0
# Past this a peak is a stretch of a skew ridge.
_MOST_CORRELATION = 0.98


def bounded(values: Floats | float, lower: Floats | float, upper: Floats | float) -> Records:
    """Return free parameters, with bounds that are widened to hold their starting values."""
    result = parameters(np.atleast_1d(values))
    result["lower"], result["upper"] = np.minimum(lower, values), np.maximum(upper, values)
    return result


def held(values: Floats | float) -> Records:
    result = parameters(np.atleast_1d(values))
    result["fixed"] = True
    return result


def correlation_parameter(value: float) -> Records:
    return bounded(value, -_MOST_CORRELATION, _MOST_CORRELATION)


def peak_parameters(peaks: Records, shape: tuple[int, ...], leeway: float) -> Records:
    """Return peaks of the common widths, which may move by `leeway` FWHM and keep their sign."""
    result = np.zeros(peaks.size, _core.peak2d_dtype)
    for name, channels in zip("xy", shape, strict=True):
        place, reach = peaks[name], leeway * peaks["fwhm_" + name]
        result[name] = bounded(
            place, np.maximum(place - reach, -0.5), np.minimum(place + reach, channels - 0.5)
        )
        result[name]["expected"], result[name]["spread"] = (
            place,
            _PLACE_SPREAD * peaks["fwhm_" + name],
        )
        result["stretch_" + name] = held(np.ones(peaks.size))
    dips = peaks["height"] < 0
    result["height"] = bounded(
        peaks["height"], np.where(dips, -np.inf, 0), np.where(dips, 0, np.inf)
    )
    return result


def set_widths(model: _core.PeakModel2d, widths: MatrixWidths, peaks: Records, curve: bool) -> None:
    """Give each axis one width, or a curve with as many nodes as the peaks' places can bear."""
    for index, (axis, name) in enumerate(((model.x, "x"), (model.y, "y"))):
        places = peaks[name] if peaks.size else np.zeros(1)
        low, high, fwhm = places.min(), places.max(), widths.at(index, places)
        nodes = np.empty(0)
        if curve and high - low > 4 * fwhm.max():
            has_middle = np.any(np.abs(places - (low + high) / 2) < 0.3 * (high - low))
            nodes = np.linspace(low, high, 3 if has_middle else 2)
        start = widths.at(index, nodes) if nodes.size else float(np.median(fwhm))
        axis.nodes, axis.fwhm = nodes, bounded(start, LEAST_FWHM, widths[index].size)


def run(
    data: MatrixMeasurement,
    model: _core.PeakModel2d,
    offset: Floats | None,
    solver: _core.SolverOptions,
    *,
    statistic: str = "likelihood",
    rescale_errors: bool = False,
    threads: int = 0,
    progress: Progress | None = None,
) -> _core.Fit2d:
    noise, nothing = data.noise, np.empty(0)
    return _core.fit_peaks2d(
        data.z,
        _core.Statistic[statistic if noise.counts else "gaussian"],
        noise.dispersion,
        nothing if noise.pattern is None else noise.pattern,
        model,
        nothing if offset is None else offset,
        solver,
        rescale_errors,
        threads,
        progress,
    )


def fitted_peaks(fit: _core.Fit2d) -> Records:
    estimates = fit.peaks
    peaks = np.zeros(estimates.size, PEAK)
    for name in PEAK.names or ():
        peaks[name] = estimates[name]["value"]
    return peaks


def local_misfit(data: MatrixMeasurement, fit: _core.Fit2d) -> tuple[Floats, Floats]:
    """Return χ² and the number of cells within a FWHM of each peak."""
    model = fit.model.reshape(data.z.shape)
    # The floor keeps a single count on an empty background from dominating.
    terms = (data.z - model) ** 2 / data.noise.variance(model, least_counts=1.0)
    under = Footprints(fitted_peaks(fit), data.z.shape, 1)
    cells = under.take(~np.isnan(terms)).sum(axis=(1, 2))
    return under.take(np.nan_to_num(terms)).sum(axis=(1, 2)), np.maximum(cells, 1)


def tabulate(data: MatrixMeasurement, fit: _core.Fit2d) -> PeakTable2D:
    estimates = fit.peaks
    names = {name: name for name in (*(PEAK.names or ()), "volume")} | {"counts": "volume"}
    columns = {name: estimates[source]["value"] for name, source in names.items()}
    columns |= {name + "_err": estimates[source]["error"] for name, source in names.items()}
    chi2, cells = local_misfit(data, fit)
    flags = place_flags(data, fitted_peaks(fit))
    flags["unresolved"] |= np.isnan(columns["height_err"])
    for name in ("volume_err", "counts_err"):
        columns[name] = np.where(np.isnan(columns["height_err"]), np.nan, columns[name])
    flags["bound"] = estimates["on_bound"]
    flags["poor_fit"] = is_poor(chi2 / max(fit.variance_scale, 1.0), cells)
    # A peak of no height has no place, and a zero would claim that it is exact.
    for name in ("x_err", "y_err"):
        columns[name] = np.where(
            (columns["height"] == 0) & (columns[name] == 0), np.nan, columns[name]
        )
    error = np.where(columns["height_err"] > 0, columns["height_err"], np.nan)
    significance = np.abs(columns["height"]) / error
    return PeakTable2D._of(flags, significance=significance, **columns)
