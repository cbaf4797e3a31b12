"""The result of an analysis."""

from __future__ import annotations

import html
import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import choice, number, vector, whole_number
from .._base.drawing import draw
from .._base.formatting import html_table, printable, text_table
from .._base.json import FORMAT_VERSION, without_nan
from .._base.types import Floats
from .._data.matrix import Matrix
from .._data.origin import origin_of
from .._data.photoelectrons import energy_axis
from .._data.spectrum import Spectrum
from .._engine.doubts import warn
from .._results.background import Background
from .._results.gradients import TableGradients, column_covariance
from .._results.limit_table import LimitTable
from .._results.peak_table import PeakTable
from .._results.peak_table2d import PeakTable2D
from .._results.saveable import Saveable
from ..fit import Model
from ._curves import LearntCurves, PeakCurves
from ._gates import MatrixShapes
from ._measure import GUESSED_WIDTH, BackgroundRun, Gauge, measure, subtract
from ._to_model import to_model
from ._to_root import to_function, to_histogram

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WIDEST_CORE_LEVEL = 80.0  # eV
_ON_CORE_LEVELS = "\nFor chemical states, with doublets and the tails of metals, use decompose"


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(Saveable):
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
        measured: After `assay`, the table that `measure` gave; otherwise None.
        net: After `assay`, the table that `subtract` gave; otherwise None.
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
    _was_told_widths: bool = False
    measured: LimitTable | None = None
    net: PeakTable | None = None
    _background_run: dict[str, Any] | None = None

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

    def measure(
        self,
        positions: ArrayLike,
        *,
        fwhm: float | None = None,
        background: Analysis | None = None,
        stability: float = 0.0,
    ) -> LimitTable:
        """Return net counts and limits at each position, whether a peak was seen there or not.

        Within half a FWHM of a peak of the table, the counts are that peak's. Elsewhere a line of
        the learnt shape and width is fitted, with the background and the neighbours free.

        Args:
            positions: In units of x. Choose them beforehand, and not from this spectrum's bumps.
            fwhm: The width of the lines that are not in the table, in place of the learnt one.
            background: The analysis of a background run, whose lines are subtracted.
            stability: The relative error of those lines from one run to the next.
        """
        gauge = self._gauge()
        run = None if background is None else self._run(gauge, background, stability)
        if fwhm is not None:
            held = gauge.response.with_widths([0.0], [number(fwhm, "fwhm", positive=True)], [0.0])
            gauge = replace(gauge, response=held, knows_widths=True)
        table = measure(gauge, positions, run)
        words = ",".join(table.flags)
        warn([GUESSED_WIDTH] * ("guessed_width" in words))
        warn(run.doubts() if run and "displaced" in words else [])
        return table

    def subtract(self, background: Analysis, *, stability: float = 0.0) -> PeakTable:
        """Return the table less the peaks of a background run, scaled by the live times.

        A line that only one of the two shows is fitted in the other, for a line below the threshold
        is not zero. Net counts may be negative. The columns `gross` and `blank` are the two parts.

        Args:
            background: The analysis of the background run, with the same x.
            stability: The relative error of its lines from one run to the next.
        """
        gauge = self._gauge()
        run = self._run(gauge, background, stability)
        warn(run.doubts())
        return subtract(gauge, run)

    def assay(
        self,
        positions: ArrayLike | None = None,
        *,
        background: Analysis | None = None,
        stability: float = 0.0,
    ) -> Analysis:
        """Return the analysis with the tables `measured` and `net`, which its report then shows.

        The arguments are those of `measure` and `subtract`.
        """
        gauge = self._gauge()
        run = None if background is None else self._run(gauge, background, stability)
        measured = None if positions is None else measure(gauge, positions, run)
        doubts = run.doubts() if run else []
        if measured is not None and any("guessed_width" in each for each in measured.flags):
            doubts.append(GUESSED_WIDTH)
        return replace(
            self,
            measured=measured,
            net=None if run is None else subtract(gauge, run),
            notices=tuple(dict.fromkeys([*self.notices, *doubts])),
            _background_run=None if run is None else run.gauge.origin | {"stability": stability},
        )

    def to_model(self) -> Model:
        """Return a model of the table's peaks, named p1, p2 and so on, and of the background.

        Areas are free. Positions and widths are free near the values found, and the mixing and the
        tails are fixed at them.
        """
        if self._curves is None:
            raise ValueError("only the analysis of a spectrum gives a model")
        fitted = self.spectrum.x[~np.isnan(self.residuals)]
        return to_model(self.peaks, self._curves, self.settings, fitted)

    def background_histogram(self) -> Any:
        """Return a ROOT histogram with the background and its errors, and 0 outside the range."""
        return to_histogram(self.spectrum, self.background.values, self.background.std)

    def model_function(self) -> Any:
        """Return the peaks on the background as a ROOT ``TF1`` without parameters."""
        if self._curves is None:
            raise ValueError("only the model of a spectrum is a function of one variable")

        def peaks(x: Floats) -> Floats:
            return sum((self.component(row, x) for row in range(len(self.peaks))), np.zeros(x.size))

        return to_function(self.spectrum, self.background.values, peaks)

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
                **self._of_assay(),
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
        filled = {title: cells for title, cells in self._tables().items() if any(cells.values())}
        titles = [f"{title}\n" * (len(self._tables()) > 1) for title in filled]
        return "\n\n".join(
            [self.summary(), *map(str.__add__, titles, map(text_table, filled.values()))]
        )

    def _repr_html_(self) -> str:
        text = "<br>".join(map(html.escape, [*self.summary().splitlines(), *self.notices]))
        tables = self._tables()
        parts = (
            f"<p>{k}</p>" * (len(tables) > 1) + html_table(cells) for k, cells in tables.items()
        )
        return f"<p>{text}</p>{''.join(parts)}"

    def _tables(self) -> dict[str, dict[str, list[str]]]:
        unit, tables = printable(self.spectrum.x_unit), {"Peaks": self._cells()}
        if self.net is not None:
            tables["Less the background run"] = self.net._cells(unit, self.spectrum.live_time)
        if self.measured is not None:
            tables["Limits at 95 %"] = self.measured._cells(unit)
        return tables

    def _of_assay(self) -> dict[str, Any]:
        tables = {"net": self.net, "measured": self.measured}
        found: dict[str, Any] = {k: list(table) for k, table in tables.items() if table is not None}
        return found | ({"background_run": self._background_run} if self._background_run else {})

    def _gauge(self) -> Gauge:
        if not isinstance(self.spectrum, Spectrum) or self.settings["signal"] == "both":
            raise ValueError(
                "limits are for the peaks or dips of a spectrum, not a matrix or lobes"
            )
        if not isinstance(curves := self._curves, LearntCurves):
            raise ValueError("specsift 0.1.0 stored no line shape; analyse result.spectrum again")
        x, settings = self.spectrum.x, self.settings
        sign = -1.0 if settings["signal"] == "negative" else 1.0
        core = _core.Measurer(
            [x, self.spectrum.y, self.background.values, self.model, self.residuals],
            None if settings["noise"] == "gaussian" else settings.get("count_size", 1.0),
            sign,
            curves.response,
            curves.own_traits.tolist(),
            curves.corrections.tolist(),
            np.column_stack([self.peaks.counts, self.peaks.counts_err]),
        )
        used = x[~np.isnan(self.residuals)]
        knows = self._was_told_widths or len(self.peaks) > 0
        span = float(used.min()), float(used.max())
        return Gauge(core, curves.response, knows, self.peaks, span, sign, origin_of(self.spectrum))

    def _run(self, gauge: Gauge, background: Analysis, stability: float) -> BackgroundRun:
        if not isinstance(background, Analysis):
            raise TypeError(f"background must be an Analysis, not a {type(background).__name__}")
        return BackgroundRun.of(gauge, background._gauge(), number(stability, "stability"))

    def _cells(self) -> dict[str, list[str]]:
        return self.peaks._cells(printable(self.spectrum.x_unit), self.spectrum.live_time)

    def _description(self) -> dict[str, Any]:
        facts = {key: getattr(self.spectrum, key) for key in ("x_unit", "live_time", "real_time")}
        known = {k: v for k, v in origin_of(self.spectrum).items() if k in ("sha256", "start")}
        return facts | known | {"spikes": self._spikes}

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
    _shapes: MatrixShapes | None = None

    def gate(self, position: float, axis: str = "x") -> Spectrum:
        """Return the spectrum in coincidence with a line, less the background, with its errors.

        The gate has the learnt shape of a line, so a peak's counts in it are the volume of the
        coincidence. The peaks of neighbouring lines and the chance coincidences are taken out.

        Args:
            position: That of the line, in the units of its axis.
            axis: ``"x"`` or ``"y"``, the axis of the line. The spectrum runs along the other.
        """
        choice(axis, "axis", ("x", "y"))
        if self._shapes is None:
            raise ValueError("specsift 0.1.0 stored no line shape; analyse result.spectrum again")
        curves = self.background.values, self.model, self.residuals
        return self._shapes.gate(
            self.spectrum, curves, self.settings, number(position, "position"), axis
        )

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
