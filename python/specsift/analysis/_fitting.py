"""The fits of the analysis, over the whole spectrum or around one place.

The background is fitted together with the lines, but with the channels under strong lines
weighted down, so that it does not bend to mend their shape. The lines are then measured at full
weight on that background, with its uncertainty carried into their errors.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .. import _core
from .._base.types import Bools, Floats, Records
from .._data.measurement import Measurement
from .._engine import peak_fit
from ._doubt import with_doubt, with_measured_errors
from ._models import (
    ShapeFreedom,
    add_spline,
    line_model,
    loosen_crowded_widths,
    with_fitted_edges,
    with_fitted_lines,
)
from ._spline import guide
from ._state import State

# In FWHM: a local fit frees what is this close, and takes the background from further out.
_FREE_REACH, _WINDOW_REACH = 3.0, 7.0


@dataclass(frozen=True, eq=False)
class Outcome:
    state: State
    fit: _core.ReportedFit
    data: Measurement
    """The channels that were fitted, with the weights that they had."""

    @property
    def objective(self) -> float:
        return self.fit.objective


def solve(data: Measurement, model: _core.PeakModel, tolerance: float) -> _core.ReportedFit:
    solver = _core.SolverOptions()
    solver.tolerance, solver.max_iterations = tolerance, 25 if tolerance > 0.01 else 100
    return peak_fit.run(data, model, solver, threads=1)


def fit_background(
    data: Measurement,
    state: State,
    adapt: int,
    tolerance: float = 1.0,
    freedom: ShapeFreedom | None = None,
) -> Outcome:
    """Fit the background and its edges, adapting the spline's stiffness `adapt` times."""
    doubted = with_doubt(data, state)
    # Tails change along the axis; a line that lacks room for its own would leave it to the spline.
    model = line_model(
        data, state, freedom or ("own" if state.shape.name == "tailed" else "common")
    )
    if not state.shape.has_wings:
        loosen_crowded_widths(model, state.lines)
    add_spline(model, data, state, state.background)
    model.background.stiffness_updates = adapt
    model.background.guide, model.background.guide_spread = guide(data, state)
    fit = solve(doubted, model, tolerance)
    fitted = with_fitted_edges(state, fit).but(
        background=fit.background, band=fit.background_std, stiffness=fit.stiffness
    )
    if state.shape.has_wings:
        # The wings and the background can only be told apart here, where both are free.
        fitted = fitted.but(shape=with_fitted_lines(state, fit, "common").shape)
    return Outcome(fitted, fit, doubted)


def fit_lines(
    data: Measurement,
    state: State,
    freedom: ShapeFreedom,
    deviations: Iterable[Floats] | None = None,
    tolerance: float = 0.3,
) -> Outcome:
    """Fit the lines on the state's background, whose error is its band unless draws are given."""
    model = line_model(data, state, freedom)
    model.background.offset = state.background
    for deviation in [state.band] if deviations is None else deviations:
        model.background.add_offset_deviation(deviation)
    fit = solve(data, model, tolerance)
    return Outcome(
        with_measured_errors(data, with_fitted_lines(state, fit, freedom), fit.model), fit, data
    )


class Neighbourhood:
    """A stretch of the spectrum on which rival explanations of one feature are compared.

    Only the lines and edges near its centre are fitted.
    """

    def __init__(self, state: State, position: float, fwhm: float) -> None:
        knots, reach, x = state.knots, _WINDOW_REACH * fwhm, state.widths.x
        first = np.clip(np.searchsorted(knots, position - reach) - 1, 0, knots.size - 2)
        last = np.clip(np.searchsorted(knots, position + reach), first + 1, knots.size - 1)
        self._knots = slice(first, last + 1)
        self._channels = slice(
            np.searchsorted(x, knots[first]), np.searchsorted(x, knots[last], "right")
        )
        self._low, self._high = x[self._channels][[0, -1]]
        self._position, self._fwhm = position, fwhm

    def fit(self, data: Measurement, state: State, *, spline: bool) -> Outcome:
        """Fit with the spline free, or else with only its level and slope free."""
        data, curve = data.take(self._channels), state.background[self._channels]
        lines = self._is_near(state.lines, 3 if state.shape.name == "gaussian" else 20)
        edges = self._is_near(state.edges, 2) & spline
        part = state.but(
            lines=state.lines[lines],
            edges=state.edges[edges],
            steps=state.steps[self._is_near(state.steps, 1)],
            knots=state.knots[self._knots],
            stiffness=state.stiffness[self._knots],
        )
        free_lines, free_edges = self._is_central(part.lines), self._is_central(part.edges)
        model = line_model(data, part, "own", free_lines)
        if spline:
            add_spline(model, data, part, curve, free_edges)
        else:
            model.background.offset, model.background.levels = (
                curve,
                peak_fit.parameters([0.0, 0.0]),
            )
        fit = solve(data, model, tolerance=0.05)

        part = with_fitted_edges(with_fitted_lines(part, fit, "own"), fit)
        fitted = state.but(lines=state.lines.copy(), edges=state.edges.copy())
        fitted.lines[np.flatnonzero(lines)[free_lines]] = part.lines[free_lines]
        fitted.edges[np.flatnonzero(edges)[free_edges]] = part.edges[free_edges]
        return Outcome(fitted.with_lines(), fit, data)

    def _is_near(self, features: Records, reach: float) -> Bools:
        position, margin = features["position"], reach * features["fwhm"]
        return np.asarray((position + margin >= self._low) & (position - margin <= self._high))

    def _is_central(self, features: Records) -> Bools:
        reach = _FREE_REACH * np.maximum(self._fwhm, features["fwhm"] / 2)
        close = np.abs(features["position"] - self._position) < reach
        return np.asarray(close & self._is_near(features, 0))
