"""Turns the final fit into the result, in the caller's units and order."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .. import _core
from .._base.types import Bools
from .._data.measurement import Measurement
from .._data.spectrum import Spectrum
from .._engine.flags import is_poor, local_misfit
from .._engine.frame import Frame
from .._engine.outcome import table_gradients
from .._engine.peak_fit import tabulate
from .._results.background import Background
from .._results.peak_table import PeakTable
from ._curves import PeakCurves
from ._fitting import Outcome
from ._result import Analysis
from ._state import significance

# A line is flagged as wide when it is this much broader than expected, and surely so.
_WIDE = 1.25
# A weaker band has too noisy a top to locate.
_APEX_SIGNIFICANCE = 30.0


def build_result(
    spectrum: Spectrum,
    frame: Frame,
    base: Background,
    fit: _core.ReportedFit,
    table: PeakTable,
    settings: dict[str, Any],
    notices: list[str],
) -> Analysis:
    residuals = frame.data.noise.residuals(frame.data.y, fit.model) * np.sign(frame.y_unit)
    peaks = frame.export_peaks(table)
    listed = peaks.significance >= settings["significance"]
    rows = np.argsort(frame.position(table.position), kind="stable")[listed]
    notices = [*spectrum.metadata.get("notices", []), *frame.notices(), *notices]
    if not fit.converged:
        notices.append("the last fit stopped short of its optimum")
    return Analysis(
        spectrum=spectrum,
        background=frame.export_background(base),
        model=frame.export_curve(fit.model),
        peaks=peaks[listed],
        settings=settings,
        notices=tuple(notices),
        residuals=np.where(frame.outside, np.nan, residuals[frame.source]),
        reduced_chi2=fit.misfit / fit.freedom,
        _curves=PeakCurves(
            settings["shape"],
            fit.peaks["traits"]["value"][rows],
            frame.origin,
            frame.x_step,
            frame.y_unit,
        ),
        _gradients=table_gradients(fit, fit.gradients, rows),
    )


def tabulate_with_misfit(
    data: Measurement, fit: _core.Fit, **flags: Bools
) -> tuple[PeakTable, Bools]:
    """Where the model is plainly wrong, the errors grow until the misfit would be ordinary."""
    table = tabulate(data, fit, **flags)
    chi2, channels = local_misfit(data, fit.model, table.position, 1.5 * table.fwhm)
    growth = np.where(is_poor(chi2, channels), np.sqrt(chi2 / channels), 1.0)
    errors = {
        name: column * growth for name, column in table.columns().items() if name.endswith("_err")
    }
    return replace(table, **errors), growth > 1


def peak_table(outcome: Outcome) -> PeakTable:
    state, lines = outcome.state, outcome.state.lines
    excess = np.log(lines["fwhm"] / state.widths.at(lines["position"]))
    spread = np.hypot(state.widths.spread_at(lines["position"]), lines["fwhm_err"] / lines["fwhm"])
    wide = excess > np.maximum(np.log(_WIDE), 3 * spread)
    table, misfits = tabulate_with_misfit(outcome.data, outcome.fit, wide=wide)
    table = replace(table, significance=significance(lines))
    return _at_apexes(outcome, table, misfits) if state.shape.has_wings else table


def _at_apexes(outcome: Outcome, table: PeakTable, misfits: Bools) -> PeakTable:
    """Place the bands that no symmetric shape fits at their maximum, as is the custom."""
    data = outcome.data
    residuals = np.nan_to_num(data.y - outcome.fit.model)
    position, error = table.position.copy(), table.position_err.copy()
    for row in np.flatnonzero(misfits & (table.significance > _APEX_SIGNIFICANCE)):
        near = slice(
            *np.searchsorted(data.x, position[row] + table.fwhm[row] * np.array([-0.3, 0.3]))
        )
        u = (data.x[near] - position[row]) / table.fwhm[row]
        if u.size < 5:
            continue
        band = np.exp2(-4 * u**2) + residuals[near] / table.height[row]
        bend, slope, _ = np.polyfit(u, band, 2, w=np.exp(-((u / 0.25) ** 2)))
        if abs(slope) < -0.4 * bend:
            shift = -slope / (2 * bend) * table.fwhm[row]
            position[row] += shift
            error[row] = np.hypot(error[row], shift / 2)
    return replace(table, position=position, position_err=error)


def choices(frame: Frame, outcome: Outcome) -> dict[str, Any]:
    state = outcome.state
    span = state.lines["position"] if state.lines.size else frame.data.x
    ends = np.array([span.min(), span.max()])[:: 1 if frame.x_step > 0 else -1]
    chosen: dict[str, Any] = {
        "shape": state.shape.name,
        "fwhm": (state.widths.at(ends) * abs(frame.x_step)).tolist(),
        "fwhm_scatter": state.widths.scatter,
        "edges": sorted(frame.position(state.edges["position"]).tolist()),
    }
    if state.shape.name == "tailed":
        tails = np.roll(state.shape.tails, 0 if frame.x_step > 0 else 2).tolist()
        chosen |= zip(("tail", "tail_slope", "high_tail", "high_tail_slope"), tails, strict=True)
    return chosen
