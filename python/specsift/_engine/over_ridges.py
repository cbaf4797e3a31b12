"""Peaks and the ridges under them, each fitted in turn to what the other leaves."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .. import _core
from .._base.types import Bools, Floats, Records
from .._results.peak_table2d import PeakTable2D
from . import matrix_fit
from .flags import is_poor
from .matrix_measurement import MatrixMeasurement, noise_sample
from .matrix_widths import MatrixWidths
from .peak_cells import PEAK, Footprints, is_outranked
from .ridges import RidgeBackground

# `distinct` peaks were seen in the data, not only in residuals; `own` ones have their own widths,
# up to `widest` times the common ones.
MEMBER = np.dtype([*PEAK.descr, ("distinct", bool), ("own", bool), ("widest", float)])
# Weak peaks hardly show their width; a loose prior on its logarithm keeps it from running away.
_WIDTH_SPREAD = 0.3
# Residuals with this many times the stated variance show that it is wrong.
_PLAIN_EXCESS = 1.6
# Residuals are Gaussian enough to be measured from this many counts up, in this many cells.
_FEWEST_COUNTS, _FEWEST_CELLS = 2.0, 400
_MOST_TURNS = 8


@dataclass(frozen=True, eq=False)
class CommonShape:
    """What the peaks share. None for the correlation holds it at 0."""

    widths: MatrixWidths
    curve: bool
    correlation: float | None = None
    fixed: bool = False


class PeaksOverRidges:
    """`fit`, `signal` and `background` belong to `peaks` after each `settle`."""

    fit: _core.Fit2d

    def __init__(
        self, data: MatrixMeasurement, shape: CommonShape, peaks: Records, threads: int
    ) -> None:
        self.data, self.shape, self.peaks, self.threads = data, shape, peaks, threads
        self.signal = Footprints(peaks, data.z.shape, 2).draw(peaks["height"])
        self.background = RidgeBackground(data, shape.widths, threads)
        # The heights are still rough, so the cells under the peaks hardly count.
        self.background.update(self.signal, peaks, doubt=10.0)
        self.background.update(self.signal, peaks, adapt=True, doubt=10.0)

    @property
    def model(self) -> Floats:
        return self.background.values + self.signal

    def try_shape(self, shape: CommonShape, tolerance: float = 0.1) -> _core.Fit2d:
        """Fit the peaks on the background as it is."""
        model, peaks = _core.PeakModel2d(), self.peaks
        matrix_fit.set_widths(model, shape.widths, peaks[~peaks["own"]], shape.curve)
        members = matrix_fit.peak_parameters(peaks, self.data.z.shape, leeway=1.0)
        for index, (axis, name) in enumerate(((model.x, "x"), (model.y, "y"))):
            widths = axis.fwhm
            widths["expected"], widths["spread"] = widths["value"], _WIDTH_SPREAD
            widths["fixed"] = shape.fixed or peaks["own"].all()
            axis.fwhm = widths
            common = shape.widths.at(index, peaks[name]) if axis.nodes.size else widths["value"]
            stretch = matrix_fit.bounded(peaks["fwhm_" + name] / common, 0.4, peaks["widest"])
            members["stretch_" + name][peaks["own"]] = stretch[peaks["own"]]
        model.peaks = members
        if shape.correlation is not None:
            model.correlation = matrix_fit.correlation_parameter(shape.correlation)
        solver = _core.SolverOptions()
        solver.tolerance, solver.max_iterations = tolerance * (1 + peaks.size / 10), 25
        return matrix_fit.run(
            self.data, model, self.background.values, solver, threads=self.threads
        )

    def adopt(self, shape: CommonShape, fit: _core.Fit2d) -> None:
        fitted, common = matrix_fit.fitted_peaks(fit), ~self.peaks["own"]
        self.peaks = self.peaks.copy()
        for name in PEAK.names or ():
            self.peaks[name] = fitted[name]
        if common.any():
            curves = (
                _curve_through(fitted[k][common], fitted["fwhm_" + k][common], size)
                for k, size in zip("xy", self.data.z.shape, strict=True)
            )
            shape = replace(shape, widths=MatrixWidths(*curves))
        if shape.correlation is not None:
            shape = replace(shape, correlation=fit.parameters[fit.names.index("correlation")])
        self.shape, self.fit = shape, fit
        self.signal = (fit.model - fit.background).reshape(self.data.z.shape)

    def refit(self, tolerance: float = 0.1) -> None:
        self.adopt(self.shape, self.try_shape(self.shape, tolerance))

    def rescale_noise(self) -> None:
        """Measure the noise again, on the residuals: crowded peaks pass for noise in the data."""
        noise = self.data.noise
        pulls = (self.data.z - self.model) / np.sqrt(noise.variance(self.model, least_counts=1.0))
        if noise.counts:
            pulls[self.model < _FEWEST_COUNTS * noise.dispersion] = np.nan
        if np.count_nonzero(~np.isnan(pulls)) < max(_FEWEST_CELLS, pulls.size / 4):
            return
        found = _core.estimate_noise(noise_sample(pulls), _core.NoiseKind.gaussian)
        if noise.estimated or found.dispersion > _PLAIN_EXCESS:
            self.data = self.background.data = self.data.with_noise(
                kind="scaled_poisson" if noise.counts else "gaussian",
                dispersion=noise.dispersion * max(found.dispersion, 0.01),
                estimated=True,
            )
            self.refit()

    def settle(self, *, adapt: bool = False, tolerance: float = 0.1) -> None:
        """Fit the peaks and the background in turn, until neither moves."""
        self.refit(tolerance)
        for turn in range(_MOST_TURNS):
            moved = self.background.update(self.signal, self.peaks, adapt=adapt and turn == 0)
            self.refit(tolerance)
            if moved < tolerance * (10 + self.peaks.size + 0.1 * self.background.freedom):
                break

    def measure(self) -> tuple[PeakTable2D, Floats]:
        """Return the peaks, with the background's share in their errors, and its band."""
        table = matrix_fit.tabulate(self.data, self.fit, wide=self._is_wide())
        band, share = self.background.errors(self.signal, self.peaks)
        growth = np.sqrt(1 + share)
        # Where the model is plainly wrong, the errors grow until the misfit would be ordinary.
        chi2, cells = matrix_fit.local_misfit(self.data, self.fit)
        misfit = np.where(is_poor(chi2, cells), np.sqrt(chi2 / cells), 1.0)
        errors = {
            name: column * growth * misfit
            for name, column in table.columns().items()
            if name.endswith("_err")
        }
        significance = np.nan_to_num(table.significance) / growth
        return replace(table, significance=significance, **errors), band

    def unsupported(self, threshold: float) -> Bools:
        """Return the peaks to drop. Of a close group only the weakest goes, for the rest gain."""
        significance = self.measure()[0].significance
        weak = significance < threshold
        weak[weak] = ~is_outranked(self.peaks[weak], -significance[weak], 1.5)
        return weak

    def _is_wide(self) -> Bools:
        stretch = (
            self.peaks["fwhm_" + name] / self.shape.widths.at(axis, self.peaks[name])
            for axis, name in enumerate("xy")
        )
        return np.asarray(self.peaks["own"] & (np.maximum(*stretch) > 1.25))


def members(places: Records, widths: MatrixWidths, *, distinct: bool) -> Records:
    """Return peaks of the common widths, given their x, y and height."""
    peaks = np.zeros(places.size, MEMBER)
    for axis, name in enumerate("xy"):
        peaks[name], peaks["fwhm_" + name] = places[name], widths.at(axis, places[name])
    peaks["height"], peaks["distinct"], peaks["widest"] = places["height"], distinct, 2.0
    return peaks


def _curve_through(places: Floats, fwhm: Floats, size: int) -> Floats:
    order = np.argsort(places)
    return np.interp(np.arange(size), places[order], fwhm[order])
