"""What the page of each kind of result holds."""

from __future__ import annotations

import html
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any

import numpy as np

from ..._base.formatting import printable
from ..._base.types import Floats
from ..._data.origin import origin_of
from ..._results.components import Cells, Components
from ..._results.peak_table2d import PeakTable2D
from ..._results.posterior import Posterior, Sampling
from ..._results.record import Record
from ..._results.states import StateTable, state_rows
from ...analysis import Analysis, MatrixAnalysis
from ...decompose import Decomposition
from ...fit import Fit, ModelFit
from .._style import BACKGROUND, COMPONENTS, DATA, MODEL, STATES, axis_label, suits_logarithm

# In FWHM on either side: what a row zooms to, and how far a line of an analysis is drawn.
_ZOOM, _DRAWN = 6.0, 4.0
_MOST_CELLS = 512


@dataclass(frozen=True)
class Listing:
    """A table. A row may have the ranges of x, and for a matrix of y, that it zooms to."""

    cells: Cells
    zooms: list[list[float]] = field(default_factory=list)


@dataclass(frozen=True)
class Page:
    origin: dict[str, Any]
    summary: list[str]
    notices: tuple[str, ...]
    settings: dict[str, Any]
    tables: dict[str, Listing]
    plot: dict[str, Any] | None
    background_run: dict[str, Any] | None = None

    @property
    def title(self) -> str:
        parts = (PurePath(str(self.origin.get("source") or "")).name, self.origin.get("name"))
        return printable(": ".join(filter(None, parts))) or "Spectrum"


def page_of(result: Any) -> Page:
    if isinstance(result, MatrixAnalysis):
        return _of_matrix(result)
    if isinstance(result, Analysis):
        return _of_analysis(result)
    if isinstance(result, Fit | Sampling):
        return _of_fit(result)
    if isinstance(result, Record):
        return _of_record(result)
    raise TypeError(
        f"result must be an analysis, a fit or a decomposition, not {type(result).__name__}"
    )


def _listing(cells: Cells, table: Any) -> Listing:
    axes = (
        [("x", "fwhm_x"), ("y", "fwhm_y")]
        if isinstance(table, PeakTable2D)
        else [("position", "fwhm")]
    )
    ends = [table[at] + side * _ZOOM * table[width] for at, width in axes for side in (-1, 1)]
    return Listing(cells, np.column_stack(ends).tolist())


def _of_analysis(result: Analysis) -> Page:
    spectrum, band = result.spectrum, result.background
    tables = [each for each in (result.peaks, result.net, result.measured) if each is not None]
    plot = _plot(
        spectrum.x,
        spectrum.y,
        result,
        band.values,
        band.std,
        spectrum.metadata | {"x_unit": spectrum.x_unit},
    )
    order = np.argsort(spectrum.x)
    for row, peak in enumerate(result.peaks):
        x = peak.position + peak.fwhm * np.linspace(-_DRAWN, _DRAWN, 81)
        x = x[(x >= spectrum.x.min()) & (x <= spectrum.x.max())]
        if result._curves is not None:
            floor = np.interp(x, spectrum.x[order], band.values[order])
            plot["lines"].append(_line(x, floor, result.component(row, x), COMPONENTS[row % 4]))
    return Page(
        origin_of(spectrum),
        result.summary().splitlines(),
        result.notices,
        result.settings,
        {k: _listing(v, t) for (k, v), t in zip(result._tables().items(), tables, strict=True)},
        plot,
        result._background_run,
    )


def _of_fit(result: Fit | Sampling) -> Page:
    origin = result._origin or origin_of(None)
    unit = result.settings.get("x_unit", "")
    plot = _plot(result.x, result.y, result, result.background, None, result.settings)
    tables = {}
    if isinstance(result, Components):
        _, _, sums = state_rows(result.peaks)
        for curve, state in zip(
            result.components, sums.argmax(axis=0) if sums.size else (), strict=True
        ):
            shown = np.argsort(result.x)
            shown = shown[np.abs(curve[shown]) >= 1e-4 * np.abs(curve).max()]
            colour = STATES[state % len(STATES)]
            plot["lines"].append(
                _line(result.x[shown], result.background[shown], curve[shown], colour)
            )
        if len(sums) < len(result.peaks) or result._counts_states():
            states: StateTable = result.states
            tables["Chemical states"] = _listing(states._cells(unit), states)
    tables["Peaks"] = _listing(
        result.peaks._cells(printable(unit), origin["live_time"]), result.peaks
    )
    if isinstance(result, ModelFit):
        tables["Parameters"] = Listing(result._tables()[-1])
    if isinstance(result, Decomposition):
        tables["Parameters"] = Listing(result._tables(unit)[1])
    if isinstance(result, Decomposition | Posterior):
        tables["Ranking"] = Listing(result._ranking())
    notices = dict.fromkeys([*origin["notices"], *getattr(result, "notices", ())])
    return Page(origin, [result._headline()], tuple(notices), result.settings, tables, plot)


def _of_matrix(result: MatrixAnalysis) -> Page:
    matrix = result.spectrum
    steps = [math.ceil(size / _MOST_CELLS) for size in matrix.z.shape]

    def joined(values: Any, axis: int, own: int, join: Callable[..., Any]) -> Any:
        return join(values, np.arange(0, values.shape[axis], steps[own]), axis=axis)

    # The highest of the joined cells keeps a narrow peak in sight.
    z = joined(joined(matrix.z, 0, 0, np.fmax.reduceat), 1, 1, np.fmax.reduceat)
    x, y = (
        joined(axis, 0, k, np.add.reduceat) / joined(np.ones(axis.size), 0, k, np.add.reduceat)
        for k, axis in enumerate((matrix.x, matrix.y))
    )
    plot = {
        "x": _numbers(x, 9),
        "y": _numbers(y, 9),
        "z": [_numbers(row, 5) for row in z.T],
        "marks": [_numbers(result.peaks.x, 9), _numbers(result.peaks.y, 9)],
        "across": html.escape(axis_label(matrix.x_unit)),
        "up": html.escape(axis_label(matrix.y_unit, "y")),
        "logarithmic": True,
        "colours": {"model": MODEL},
    }
    origin: dict[str, Any] = {
        key: matrix.metadata[key] for key in ("source", "block", "sha256") if key in matrix.metadata
    }
    origin |= {"name": matrix.name, "x_unit": matrix.x_unit}
    tables = {"Peaks": _listing(result._cells(), result.peaks)}
    return Page(
        origin, result.summary().splitlines(), result.notices, result.settings, tables, plot
    )


def _of_record(record: Record) -> Page:
    content = record.to_dict()
    unit, tables = printable(content.get("x_unit") or ""), {"Peaks": Listing(record._cells())}
    if record.net is not None:
        tables["Less the background run"] = Listing(record.net._cells(unit, content["live_time"]))
    if record.measured is not None:
        tables["Limits at 95 %"] = Listing(record.measured._cells(unit))
    summary = ["This result was taken from its JSON, which holds no curves."]
    settings, run = content.get("settings", {}), content.get("background_run")
    return Page(content, summary, record.notices, settings, tables, None, run)


def _plot(
    x: Floats, y: Floats, result: Any, background: Floats, std: Floats | None, facts: dict[str, Any]
) -> dict[str, Any]:
    """Plotly reads tags in its labels, so those are escaped."""
    order, unit, kind = np.argsort(x), facts.get("x_unit", ""), facts.get("axis", "")
    label = printable(f"{kind} ({unit})".removesuffix(" ()")) if kind else axis_label(unit)
    return {
        "x": _numbers(x[order], 9),
        "y": _numbers(y[order], 8),
        "model": _numbers(result.model[order], 7),
        "background": _numbers(background[order], 7),
        "std": None if std is None else _numbers(std[order], 3),
        "residuals": _numbers(result.residuals[order], 3),
        "lines": [],
        "across": html.escape(label),
        "up": "counts" if result.settings.get("noise") == "poisson" else "intensity",
        "descends": kind == "binding energy",
        "logarithmic": suits_logarithm(y[np.isfinite(y)]) and isinstance(result, Analysis),
        "colours": {"data": DATA, "model": MODEL, "background": BACKGROUND},
    }


def _line(x: Floats, floor: Floats, curve: Floats, colour: str) -> dict[str, Any]:
    """Return the outline of a peak on its background."""
    outline = np.r_[floor + curve, floor[::-1]]
    return {"x": _numbers(np.r_[x, x[::-1]], 9), "y": _numbers(outline, 7), "colour": colour}


def _numbers(values: Any, digits: int) -> list[float | None]:
    return [float(f"{v:.{digits}g}") if math.isfinite(v) else None for v in values.tolist()]
