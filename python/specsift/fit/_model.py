"""A model and the result of a fit. Each gives the other, so they share a module."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import core_text, vector
from .._base.drawing import draw
from .._base.formatting import printable, with_error
from .._base.json import FORMAT_VERSION, without_nan
from .._base.output import write_whole
from .._base.types import Floats, Progress
from .._data.photoelectrons import ASSUMED_BINDING, energy_axis
from .._engine.doubts import warn
from .._engine.sampling import exchange_options
from .._results.components import Cells, Components, as_html, as_text
from .._results.gradients import Gradients, TableGradients, column_covariance
from .._results.peak_table import PeakTable
from .._results.posterior import Posterior
from .._results.states import MINOR
from . import _casaxps, _model_file, _restart
from ._description import Description
from ._map_run import fit_stack
from ._maps import Maps
from ._model_run import POOR_FIT, ModelOptions, fit_fields, run_fit, sample
from ._result import Outcome

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Model(Description):
    """What is known of a spectrum: its peaks, how they are tied, and the kind of its background.

    A model never changes, and prints as a table.

    Args:
        peaks: A `Peak` for each name. A name has letters, digits and underscores.
        parameters: More numbers for ties to name, each a start, a `Parameter` or itself a tie.
            Those of the background are here too, under names such as ``"background.decay"``.
        background: One of `specsift.fit.BACKGROUNDS` is fitted with the peaks. A `Background` or a
            curve is held as it is. A 2-D array is a basis: each row is a curve on the data's axis,
            and gets a free coefficient.
        x_range: The lowest and highest x that it describes; a fit leaves out the rest.
        integrate: Take the mean of the peaks over each channel, not their value at its centre.
            Without it, a FWHM of two channels comes out 6 % too large.
        axis: ``"binding"`` or ``"kinetic"``: the energy that the positions of photoelectron lines
            are in. Data in the other one are converted with their photon energy. By default the
            model takes the data's kind.
    """

    __module__ = "specsift"

    def fit(
        self,
        data: Any,
        x: ArrayLike | None = None,
        *,
        x_range: ArrayLike | None = None,
        noise: str = "auto",
        sigma: ArrayLike | None = None,
        mask: ArrayLike | None = None,
        statistic: str = "likelihood",
        max_iterations: int | None = None,
        threads: int | None = None,
        progress: Progress | None = None,
        axis: str | None = None,
    ) -> ModelFit:
        """Fit all the free numbers at once, with errors from the full covariance.

        Args:
            data: A `Spectrum`, an array, a histogram or a pandas series.
            x: The abscissae of an array; the channel number by default.
            x_range: The lowest and highest x to fit, in place of the model's own.
            noise: ``"auto"``, ``"poisson"``, ``"scaled_poisson"`` or ``"gaussian"``. The last two
                scale the errors to the residuals, as ``"auto"`` does for all but plain counts.
            sigma: The standard deviation of Gaussian noise: one number, or one for each channel.
            mask: True for the channels to leave out. NaN in the data does the same.
            statistic: For counts, as in `specsift.fit.fit_peaks`.
            max_iterations: The most steps; 300 by default.
            threads: The most threads to use; None uses the cores available.
            progress: Called with the share of the allowed steps used, at most ten times a second.
            axis: ``"binding"`` or ``"kinetic"``: the energy that x is, unless the file states it.
        """
        options = ModelOptions(x_range, noise, sigma, mask, statistic, max_iterations, axis)
        run = run_fit(self, data, x, options, threads, progress)
        warn(run.doubts)
        return ModelFit(**fit_fields(run))

    def fit_each(
        self,
        stack: Any,
        x: ArrayLike | None = None,
        *,
        axis: int = -1,
        vary: str | Sequence[str] = "areas",
        noise: str = "auto",
        sigma: ArrayLike | None = None,
        mask: ArrayLike | None = None,
        scale: ArrayLike | None = None,
        threads: int | None = None,
        progress: Progress | None = None,
    ) -> Maps:
        """Fit every spectrum of a map or a time series, with an error for each value.

        What the model leaves open is found from the mean spectrum. An area may come out negative
        unless the model bounds it, so that an absent line averages to zero. A bad spectrum is
        marked in `Maps.flags`, and has no effect on the others.

        Args:
            stack: A `Stack`, a list of spectra, an array, a memory map, an HDF5 dataset, or an
                xarray or Dask array. What is on disk is read in pieces, and Dask stays lazy.
            x: The abscissae, in place of the stack's own or of the channel numbers.
            axis: The dimension of the channels. For xarray it may be a name, and one that is named
                like an energy or a shift is the default.
            vary: What differs between the spectra, as one name or a list. ``"areas"`` is the
                peaks' areas and the background, and is by far the quickest. ``"all"`` is every
                free number. There are also ``"positions"``, ``"widths"``, the names of single
                numbers, and ``"gain"`` and ``"offset"``, which move all peaks together.
            noise: As for `fit`. Noise of unknown size is taken from each spectrum's residuals.
            sigma: The standard deviation of Gaussian noise: one number, or one for each channel,
                each spectrum or each value.
            mask: True for the channels, the spectra or the values to leave out.
            scale: Each spectrum's live time or monitor count, by which its intensities are divided.
            threads: The most threads to use. The result does not depend on it.
            progress: Called with the share of the spectra that are done.
        """
        maps = fit_stack(
            self,
            stack,
            x,
            axis=axis,
            vary=vary,
            noise=noise,
            sigma=sigma,
            mask=mask,
            scale=scale,
            threads=threads,
            progress=progress,
        )
        warn([ASSUMED_BINDING] * (ASSUMED_BINDING in maps._notices))
        return maps

    def sample(
        self,
        data: Any,
        x: ArrayLike | None = None,
        *,
        x_range: ArrayLike | None = None,
        noise: str = "auto",
        sigma: ArrayLike | None = None,
        mask: ArrayLike | None = None,
        seed: int = 0,
        sweeps: int = 4096,
        burn_in: int = 1024,
        replicas: int | None = None,
        ladder_ratio: float | None = None,
        threads: int | None = None,
        progress: Progress | None = None,
        axis: str | None = None,
    ) -> Posterior:
        """Sample the posterior by exchange Monte Carlo, starting from the fit.

        A parameter without a prior has a flat one, within its bounds and within 12 errors of the
        fit. The free energy therefore compares models only if every free parameter has a prior.
        The arguments are those of `fit` and of `specsift.decompose.exchange_mc`.
        """
        options = exchange_options(sweeps, burn_in, seed, replicas, ladder_ratio)
        run = run_fit(self, data, x, ModelOptions(x_range, noise, sigma, mask, axis=axis), threads)
        posterior, doubts = sample(run, options, threads, progress)
        warn(doubts)
        return posterior

    def curve(self, x: ArrayLike) -> Floats:
        """Return peaks plus background at `x`. Every number must have a value or a tie."""
        places = vector(np.atleast_1d(x), "x")
        ascending, first, back = np.unique(places, return_index=True, return_inverse=True)
        follows_peaks = self._background_kind().endswith(("shirley", "tougaard"))
        if places.size and self.x_range and follows_peaks:
            # It follows all of the peaks' area in the range, wherever it is asked for.
            whole = _extended(ascending, *self.x_range)
            return self._compiled.curve(whole)[whole.searchsorted(places)]
        return self._on_channels(first, places.size).curve(ascending)[back]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a TOML file, whole or not at all."""
        write_whole(Path(path), [_model_file.to_toml(self).encode()])

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Model:
        """Read a TOML file. A fault in it raises `specsift.FormatError` with its place."""
        file = Path(path)
        with _model_file.faults_of(file):
            return cls(**_model_file.read_arguments(file))

    @classmethod
    def from_casaxps(
        cls,
        path: str | os.PathLike[str],
        block: int | str | None = None,
        *,
        region: int | str | None = None,
        axis: str | None = None,
        background: str | None = None,
        fixed: bool = False,
    ) -> Model:
        """Read the fit that CasaXPS has stored in a VAMAS file, with its bounds and its ties.

        Areas are in the file's counts times eV, and energies are on the file's own scale, without
        a charge correction. So the model fits the spectrum as `specsift.read` returns it.

        Args:
            path: The VAMAS file.
            block: Its name or its index, if several blocks have components.
            region: Its name or its index, if several regions of the block have components.
            axis: ``"binding"`` or ``"kinetic"``, for the positions; by default that of the block.
            background: One of `specsift.fit.BACKGROUNDS`. By default it is taken from the data,
                as CasaXPS does. ``"shirley"`` and ``"tougaard"`` are fitted with the peaks.
            fixed: Hold every number at the analyst's value, to see the old fit as it was.
        """
        arguments = _casaxps.read_arguments(path, block, region, axis, background, fixed)
        with _model_file.faults_of(os.fspath(path)):
            return cls(**arguments)


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Outcome[PeakTable]):
    """Fitted peaks and their background. Curves are in the order of the data.

    Attributes:
        peaks: One row for each starting position, in their order.
        model: Peaks plus background.
        background: The background alone, without the steps of tailed peaks.
        residuals: Data less model, in standard deviations.
        reduced_chi2: The minimised statistic for each degree of freedom; near 1 for a good fit.
            For the likelihood that is the deviance, which is lower where most channels are empty.
        converged: Whether the solver reached the optimum.
        iterations: How many steps it took.
        parameters: Every parameter by name, such as ``"height[0]"``, ``"fwhm"`` or ``"level[1]"``.
        on_bound: The names of the free ones that ended on a limit, where errors are one-sided.
        settings: What the fit was given or chose.
        x: The abscissae.
        y: The data, with NaN where they were masked.
    """

    __module__ = "specsift.fit"

    x: Floats
    y: Floats
    _gradients: TableGradients | None = field(default=None, kw_only=True)
    _origin: dict[str, Any] | None = field(default=None, kw_only=True)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw data, model and peaks; on a new figure, with residuals, unless `ax` is given."""
        return draw("fit", self, ax)

    def covariance_of(self, column: str) -> Floats:
        """Return the covariance matrix of one `column` of the table, such as ``"counts"``."""
        return column_covariance(self.peaks, column, self._gradients)

    def to_model(self) -> Model:
        """Return a model that starts from this result, with peaks named p1, p2 and so on.

        What was fixed or shared stays so, but widths that followed a curve become free.
        """
        known = (self.peaks, self.parameters, self.errors, self.settings, self.x, self.background)
        return Model(**_restart.from_fit(*known))


@dataclass(frozen=True, eq=False, repr=False)
class ModelFit(Fit, Components):
    """The `Fit` of a `Model`. ``fit["a.area / b.area"]`` is a value and its error.

    The `peaks` are in the model's order, and also have the columns `name`, `shape` and the shapes'
    own traits. The `parameters` are the numbers that are not tied. In `states`, the peak
    ``"a_minor"`` is a part of ``"a"``.

    Attributes:
        components: The curve of each peak, one a row.
        notices: What is doubtful, in words.
    """

    __module__ = "specsift.fit"

    components: Floats
    notices: tuple[str, ...]
    _description: Description
    _origin: dict[str, Any] = field(kw_only=True)
    _undetermined: tuple[str, ...]
    _values: dict[str, float]
    _named: Gradients

    # An index is an expression, so there is nothing to count through.
    __iter__ = None

    def __getitem__(self, expression: str) -> tuple[float, float]:
        if not isinstance(expression, str):
            raise TypeError(f"a fit takes an expression such as 'a.area', not {expression!r}")
        values = np.array(list(self._values.values()))
        value, slopes = _core.evaluate_expression(core_text(expression), list(self._values), values)
        if not math.isfinite(value):
            return value, math.nan
        with np.errstate(invalid="ignore", over="ignore"):
            return value, self._named.error_of(slopes)

    @property
    def undetermined(self) -> tuple[str, ...]:
        """The names of what the data leave open, or less certain than all the room that it has."""
        return self._undetermined

    def to_model(self) -> Model:
        """Return the model with its free numbers started from this result. Ties and bounds stay."""
        free = {name for name, error in self.errors.items() if error != 0}
        arguments = _restart.from_model(self._description, self.parameters, free)
        if isinstance(self._description.background, str):
            arguments["x_range"] = _restart.range_of(self.x)
        if self._description._compiled.depends_on_axis:
            arguments["axis"] = energy_axis(self.settings)
        return Model(**arguments)

    def to_dict(self) -> dict[str, Any]:
        """Return the peaks, the other parameters and the settings as plain data for JSON."""
        time = self._origin["live_time"] or math.nan
        others = {name: self[name] for name in self._others()}
        result: dict[str, Any] = without_nan(
            {
                "version": FORMAT_VERSION,
                **self._origin,
                "reduced_chi2": self.reduced_chi2,
                "converged": self.converged,
                "settings": self.settings,
                "notices": self.notices,
                "on_bound": self.on_bound,
                "undetermined": self.undetermined,
                "peaks": [
                    peak | {"rate": peak.counts / time, "rate_err": peak.counts_err / time}
                    for peak in self.peaks
                ],
                **({"states": list(self.states)} if self._has_doublets() else {}),
                "parameters": {name: {"value": v, "error": e} for name, (v, e) in others.items()},
            }
        )
        return result

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw data, model and named components; with residuals unless `ax` is given."""
        return draw("model_fit", self, ax)

    def _headline(self) -> str:
        warning = "; a poor fit, whose errors are too small" * (POOR_FIT in self.notices)
        return super()._headline() + warning

    def _others(self) -> list[str]:
        """Return the names of the numbers that belong to no peak."""
        model = self._description
        hidden = {"background.x_low", "background.x_high", *model._compiled.implied()}
        return [name for name in self._values if model._owner_of(name) == name not in hidden]

    def _has_doublets(self) -> bool:
        return any(name + MINOR in self._description.peaks for name in self._description.peaks)

    def _tables(self) -> list[Cells]:
        peaks = self.peaks._cells(printable(self._origin["x_unit"]), self._origin["live_time"])
        shown = {*peaks, "position", "height", "fwhm"}
        hidden = [
            name
            for name, error in self.errors.items()
            if error != 0
            and name.partition(".")[0] in self._description.peaks
            and name.partition(".")[2] not in shown
        ]
        names = list(dict.fromkeys([*hidden, *self._others()]))
        values = [with_error(*self[name]) for name in names]
        states = [self.states._cells(self._origin["x_unit"])] if self._has_doublets() else []
        return [peaks, *states, {"parameter": names, "value": values, "": [""] * len(names)}]

    def __repr__(self) -> str:
        return as_text(self._headline(), *self._tables())

    def _repr_html_(self) -> str:
        return as_html([self._headline(), *self.notices], *self._tables())


def _extended(x: Floats, low: float, high: float) -> Floats:
    """Return the ascending `x`, with more points out to both ends of the range."""
    span = high - low
    first, last = np.diff(x)[[0, -1]].clip(span / 1e5) if x.size > 1 else (span / 1e3,) * 2
    before = np.arange(min(x[0] - first, high), low, -first)
    return np.concatenate([before[::-1], x, np.arange(max(x[-1] + last, low), high, last)])


def fit_quietly(model: Model, data: Any, options: ModelOptions, progress: Progress) -> ModelFit:
    """Fit without warning: every doubt is among the notices."""
    return ModelFit(**fit_fields(run_fit(model, data, None, options, None, progress)))
