"""The result of an analysis."""

from __future__ import annotations

import html
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.arguments import vector, whole_number
from .._base.drawing import draw
from .._base.formatting import html_table, printable, text_table
from .._base.json import FORMAT_VERSION, without_nan
from .._base.types import Floats
from .._data.matrix import Matrix
from .._data.photoelectrons import energy_axis
from .._data.spectrum import Spectrum
from .._results.background import Background
from .._results.gradients import TableGradients, column_covariance
from .._results.peak_table import PeakTable
from .._results.peak_table2d import PeakTable2D
from ..fit import Model
from ._curves import PeakCurves
from ._to_model import to_model

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WIDEST_CORE_LEVEL = 80.0  # eV
_ON_CORE_LEVELS = "\nFor chemical states, with doublets and the tails of metals, use decompose"


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """A spectrum separated into background and peaks. Curves are in the order of the data.

    Attributes:
        spectrum: The data, cut to `x_range` if that was given.
        background: The background with its uncertainty. Below a threshold it drops to the data.
        model: Background plus peaks.
        peaks: The peaks by ascending position.
        settings: What the analysis was given or chose.
        notices: What it left out or doubts, in words.
        residuals: Data less model in standard deviations; NaN for the channels left out.
        reduced_chi2: χ², or for counts the deviance, for each degree of freedom.
    """

    __module__ = "specsift"

    spectrum: Spectrum
    background: Background
    model: Floats
    peaks: PeakTable
    settings: dict[str, Any]
    notices: tuple[str, ...]
    residuals: Floats
    reduced_chi2: float
    _curves: PeakCurves | None = None
    _gradients: TableGradients | None = None
    _spikes: tuple[float, ...] = ()

    @property
    def spikes(self) -> Floats:
        """The x of cosmic spikes and other single bad channels, which were left out of the fit."""
        return np.array(self._spikes, dtype=float)

    def component(self, row: int, x: ArrayLike | None = None) -> Floats:
        """Return the curve of the table's `row`, without background, at `x` or at the channels."""
        if self._curves is None:
            raise ValueError("only the peaks of a spectrum have curves")
        if not -len(self.peaks) <= whole_number(row, "row") < len(self.peaks):
            raise ValueError(f"row must be one of the table's {len(self.peaks)}, not {row}")
        return self._curves.at(int(row), self.spectrum.x if x is None else vector(x, "x"))

    def covariance_of(self, column: str) -> Floats:
        """Return the covariance matrix of one `column` of the table, such as ``"counts"``."""
        return column_covariance(self.peaks, column, self._gradients)

    def to_model(self) -> Model:
        """Return a model of the table's peaks, named p1, p2 and so on, and of the background.

        Areas are free. Positions and widths are free near the values found, and the mixing and the
        tails are fixed at them.
        """
        if self._curves is None:
            raise ValueError("only the analysis of a spectrum gives a model")
        fitted = self.spectrum.x[~np.isnan(self.residuals)]
        return to_model(self.peaks, self._curves, self.settings, fitted)

    def to_dict(self) -> dict[str, Any]:
        """Return the peaks and settings as plain data for JSON, with None for NaN."""
        spectrum = self.spectrum
        result: dict[str, Any] = without_nan(
            {
                "version": FORMAT_VERSION,
                "source": spectrum.metadata.get("source"),
                "block": spectrum.metadata.get("block"),
                "name": spectrum.name,
                **self._description(),
                "reduced_chi2": self.reduced_chi2,
                "settings": self.settings,
                "notices": self.notices,
                "peaks": self._rows(),
            }
        )
        return result

    def summary(self) -> str:
        """Return one line on what was found and one on what was chosen.

        For a photoelectron core level, a third says where to go on.
        """
        settings = self.settings
        noise = {
            "poisson": "Poisson noise",
            "scaled_poisson": f"Poisson noise with {settings.get('count_size', 1):.3g} a count",
            "gaussian": "Gaussian noise"
            + (f" of {settings['sigma']:.3g}" if "sigma" in settings else ""),
        }[settings["noise"]]
        kind = {"positive": "peak", "negative": "dip", "both": "lobe"}[settings["signal"]]
        shape = {
            "gaussian": "Gaussian",
            "pseudo_voigt": "pseudo-Voigt",
            "voigt": "Voigt",
            "tailed": "tailed Gaussian",
            "pearson7": "Pearson VII",
        }.get(settings["shape"], settings["shape"])
        count = len(self.peaks)
        return (
            f"{count} {kind}{'s' * (count != 1)} of {settings['significance']:g} standard "
            f"deviations or more; reduced χ² {self.reduced_chi2:.2f}\n"
            f"{noise}; {shape} shape; {self._widths()}; {settings['background']} background"
            + _ON_CORE_LEVELS
            * self._is_core_level()
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw data, background, model and peaks; with residuals unless `ax` is given."""
        return draw("analysis", self, ax)

    def __repr__(self) -> str:
        return (
            f"{self.summary()}\n\n{text_table(self._cells())}"
            if len(self.peaks)
            else self.summary()
        )

    def _repr_html_(self) -> str:
        text = "<br>".join(map(html.escape, [*self.summary().splitlines(), *self.notices]))
        return f"<p>{text}</p>{html_table(self._cells())}"

    def _cells(self) -> dict[str, list[str]]:
        return self.peaks._cells(printable(self.spectrum.x_unit), self.spectrum.live_time)

    def _description(self) -> dict[str, Any]:
        facts = {key: getattr(self.spectrum, key) for key in ("x_unit", "live_time", "real_time")}
        return facts | {"spikes": self._spikes}

    def _rows(self) -> list[dict[str, Any]]:
        time = self.spectrum.live_time or math.nan
        return [
            peak | {"rate": peak.counts / time, "rate_err": peak.counts_err / time}
            for peak in self.peaks
        ]

    def _widths(self) -> str:
        return f"FWHM {_span(self.settings['fwhm'], self.spectrum.x_unit)}"

    def _is_core_level(self) -> bool:
        is_photoelectrons = (
            energy_axis(self.spectrum.metadata) and self.settings["signal"] != "both"
        )
        return bool(is_photoelectrons and np.ptp(self.spectrum.x) <= _WIDEST_CORE_LEVEL)


@dataclass(frozen=True, eq=False, repr=False)
class MatrixAnalysis(Analysis):
    """The `Analysis` of a matrix: `spectrum` is the `Matrix`, and `peaks` a `PeakTable2D`.

    The background holds the continuum and the ridges. Arrays are indexed ``[x, y]``.
    """

    __module__ = "specsift"

    spectrum: Matrix  # type: ignore[assignment]
    peaks: PeakTable2D  # type: ignore[assignment]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the map and its peaks; with background and residuals unless `ax` is given."""
        return draw("matrix_analysis", self, ax)

    def _cells(self) -> dict[str, list[str]]:
        return self.peaks._cells(printable(self.spectrum.x_unit), printable(self.spectrum.y_unit))

    def _description(self) -> dict[str, Any]:
        return {"x_unit": self.spectrum.x_unit, "y_unit": self.spectrum.y_unit}

    def _rows(self) -> list[dict[str, Any]]:
        return list(self.peaks)

    def _widths(self) -> str:
        x, y = (
            _span(self.settings["fwhm_" + k], getattr(self.spectrum, k + "_unit")) for k in "xy"
        )
        return f"FWHM {x} in x, {y} in y"


def _span(ends: list[float], unit: str) -> str:
    first, last = (f"{value:.3g}" for value in ends)
    return f"{first if first == last else f'{first} to {last}'} {printable(unit)}".strip()
