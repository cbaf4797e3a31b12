"""Measures the lines closely, on the kind of background that was asked for."""

from __future__ import annotations

from dataclasses import replace

from .._data.measurement import Measurement
from .._engine import peak_fit
from .._results.background import Background, deviations
from ._fitting import Outcome, fit_background, fit_lines, solve
from ._models import line_model, with_fitted_lines
from ._revision import Reviser
from ._spline import clipped_background
from ._state import State

# Draws of the background's error; they only have to supply its correlations.
_DRAWS = 48
# In χ²: within a thirtieth of an error of the optimum.
_TOLERANCE = 1e-3


def settle(
    data: Measurement, state: State, reviser: Reviser, method: str
) -> tuple[Background, Outcome]:
    """Fit until every line that remains is supported."""
    while True:
        background, outcome = _measure(data, state, method)
        state = reviser.drop_unsupported(outcome.state)
        if state.size == outcome.state.size:
            return background, replace(outcome, state=state)


def _measure(data: Measurement, state: State, method: str) -> tuple[Background, Outcome]:
    if method in peak_fit.LEVELS:
        model = line_model(data, state, "own")
        peak_fit.set_levels(model, method, peak_fit.starting_levels(data, method, state.background))
        fit = solve(data, model, _TOLERANCE)
        fitted = with_fitted_lines(state, fit, "own")
        return peak_fit.fitted_background(fit, method), Outcome(fitted, fit, data)

    spline = fit_background(data, state, adapt=0, tolerance=0.05)
    state, background = spline.state, peak_fit.fitted_background(spline.fit, method)
    if state.prior is not None:
        background = replace(background, probability=state.prior.probability)
    draws = deviations(background, _DRAWS)
    if method == "snip":
        # The clipped curve is known no better than the spline, whose errors the lines keep.
        background = Background(clipped_background(data, state.widths), settings={"method": method})
        state = state.but(background=background.values)
    return background, fit_lines(data, state, "own", draws, _TOLERANCE)
