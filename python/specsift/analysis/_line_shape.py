"""Learns the lines' shape and widths from the fitted lines."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .. import _core
from .._data.measurement import Measurement
from .._engine.widths import fit_widths
from ._fitting import Outcome, fit_background, fit_lines
from ._models import with_fitted_lines
from ._spline import lay_out
from ._state import Shape, State, clearness, significance

SHAPES = {
    "gaussian": Shape(),
    "pseudo_voigt": Shape("pseudo_voigt", mixing=0.25),
    "voigt": Shape("voigt", mixing=0.25),
    "tailed": Shape("tailed", tails=(0.03, 2.0, 0.03, 2.0)),
}
# The fall in χ² that a shape must bring, beyond that of a Gaussian: about 4 standard deviations
# for its one or four parameters.
_PRICES = {"gaussian": 0.0, "pseudo_voigt": 16.0, "tailed": 30.0}
# Weaker lines say nothing about their shape.
_TELLING = 12.0
_NATURAL_SCATTER = 0.5


def with_shape(state: State, shape: Shape) -> State:
    return state.but(shape=shape, lines=shape.given_to(state.lines))


def guess_shape(data: Measurement, state: State) -> State:
    """Return the state with wings or tails if the lines plainly have them.

    This comes first, while the spline is still too stiff to take them for background.
    """
    if not np.any(clearness(data, state) > _TELLING):
        return state
    # The search misjudges the widths of crowded lines, and no shape should gain by mending that.
    loose = lay_out(data, state).but(
        widths=replace(state.widths, scatter=max(state.widths.scatter, 0.3))
    )
    rivals = {}
    for name in _PRICES:
        start = with_shape(loose, SHAPES[name])
        fit = fit_background(data, start, adapt=0, tolerance=3, freedom="common").fit
        rivals[name] = Outcome(with_fitted_lines(start, fit, "common"), fit, data)
    best = _best(rivals).state
    widths = relearn_widths(best).widths
    return best.but(widths=state.widths if widths is best.widths else widths)


def _best(rivals: dict[str, Outcome]) -> Outcome:
    gains = {name: rivals["gaussian"].objective - rival.objective for name, rival in rivals.items()}
    # Two tails can mimic wings, and mend much else besides; the simpler shape gets the benefit.
    low, _, high, _ = rivals["tailed"].state.shape.tails
    is_lopsided = min(low, high) <= 0.2 * max(low, high)
    if rivals["pseudo_voigt"].state.shape.has_wings and not is_lopsided:
        gains["tailed"] *= 0.6
    # Nor should faint wings win by mending what is plainly a tail.
    if not rivals["pseudo_voigt"].state.shape.has_wings and is_lopsided:
        gains["pseudo_voigt"] *= 0.6
    return rivals[max(gains, key=lambda name: gains[name] - _PRICES[name])]


def choose_shape(data: Measurement, current: Outcome) -> Outcome:
    """Return the fit with the shape that is best for its price."""
    state = current.state
    if not np.any(significance(state.lines) > _TELLING):
        return current
    rivals = {}
    for name in _PRICES:
        start = state if name == state.shape.name else with_shape(state, SHAPES[name])
        rivals[name] = fit_lines(data, start, "common")
    # Wings hide in the background, which must be fitted anew to give them a fair chance.
    winged = rivals["pseudo_voigt"].state
    if winged.shape.mixing > 0.05 and not state.shape.has_wings:
        refitted = fit_background(data, lay_out(data, winged), adapt=2).state
        rivals["pseudo_voigt"] = fit_lines(data, refitted, "common")
    return fit_lines(data, _best(rivals).state, "own")


def relearn_widths(state: State) -> State:
    """Return the state with a width curve through what the data alone say of each line."""
    lines = state.lines[significance(state.lines) > 6]
    expected, spread = state.widths.at(lines["position"]), state.widths.spread_at(lines["position"])
    offset = np.log(lines["fwhm"] / expected)
    # Undo the pull of the core's prior, Student's t with 4 degrees of freedom.
    prior = 5 / (4 * spread**2 + offset**2)
    total = (lines["fwhm"] / np.where(lines["fwhm_err"] > 0, lines["fwhm_err"], np.inf)) ** 2
    telling = total - prior > np.maximum(25, 0.1 * prior)
    if not telling.any():
        return state
    own = (total - prior)[telling]
    measured = np.zeros(own.size, _core.measured_width_dtype)
    measured["position"] = lines["position"][telling]
    measured["fwhm"] = expected[telling] * np.exp(
        np.clip(offset[telling] * total[telling] / own, -2, 2)
    )
    measured["relative_error"] = own**-0.5
    widths = fit_widths(state.widths.x, measured)
    if state.shape.has_wings and widths.scatter > 0.1:
        # Natural widths have no ceiling to speak of: broad bands are no blends of narrow ones.
        widths = replace(widths, scatter=_NATURAL_SCATTER)
    return state.but(widths=widths)
