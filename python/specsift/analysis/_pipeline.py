"""The steps from a spectrum in standard coordinates to its final fit."""

from __future__ import annotations

import numpy as np

from .. import _core
from .._base.types import Bools, Floats, Progress, Records
from .._base.windows import covered
from .._data.measurement import Measurement
from .._engine.widths import WidthCurve, guess_widths
from .._results.background import Background
from ._fitting import Outcome, fit_background, fit_lines
from ._line_shape import SHAPES, choose_shape, guess_shape, relearn_widths, with_shape
from ._revision import Reviser
from ._spline import lay_out, starting_background
from ._state import EDGE, LINE, Shape, State

# Each round can add one line to every multiplet.
_MOST_ROUNDS = 8
# The shape is chosen once the plain shoulders are in, and again when little is left to add.
_SHAPE_ROUNDS = (1, 3)
# In standard deviations: more than lies between the highest and lowest channel of pure noise.
_CLEAR_DIP = 6.0


def decompose(
    data: Measurement,
    widths: WidthCurve,
    prior: Background | None,
    threshold: float,
    shape: str,
    report: Progress,
) -> tuple[State, Reviser]:
    """Return the lines that the data support, and the judge that has seen them."""
    state = _first_guess(data, widths, prior, threshold)
    state = guess_shape(data, state) if shape == "auto" else with_shape(state, SHAPES[shape])
    given = widths.lines == 0 and not widths.is_vague
    widest = np.inf if given else 1.2 * _core.widest_peak(data.x.size)
    reviser = Reviser(data, threshold, widest)
    outcome = _refit(data, state, adapt=0)
    state = relearn_widths(outcome.state)
    outcome = _refit(data, reviser.replace_edges(state), adapt=3)

    for round_ in range(_MOST_ROUNDS):
        report((round_ + 1) / (_MOST_ROUNDS + 2))
        if shape == "auto" and round_ in _SHAPE_ROUNDS:
            outcome = choose_shape(data, outcome)
        kept = reviser.drop_unsupported(relearn_widths(outcome.state))
        if round_ == _SHAPE_ROUNDS[0]:
            kept = reviser.replace_edges(kept)
            if widths.lines and not kept.lines["distinct"].any():
                # What the widths were learnt from has turned out to be continuum.
                return decompose(data, guess_widths(data), prior, threshold, shape, report)
        grown = reviser.add_demanded(outcome, kept)
        if round_ >= _SHAPE_ROUNDS[0] and outcome.state.size == kept.size == grown.size:
            break
        outcome = _refit(data, grown, adapt=2)

    return outcome.state, reviser


def _first_guess(
    data: Measurement, widths: WidthCurve, prior: Background | None, threshold: float
) -> State:
    nothing, no_edges = np.empty(0), np.empty(0, EDGE)
    background = starting_background(data, widths, prior)
    state = State(
        lines=np.empty(0, LINE),
        edges=no_edges,
        shape=Shape(),
        widths=widths,
        background=background,
        band=nothing,
        knots=nothing,
        stiffness=nothing,
        steps=no_edges,
        prior=prior,
    )
    variance = data.noise.variance(data.y)
    found = _core.find_peaks(data.x, data.y, variance, widths.fwhm, False, 0.9 * threshold)
    if widths.is_vague:
        narrow = _core.find_peaks(data.x, data.y, variance, widths.fwhm / 2, False, threshold)
        hidden = covered(found["position"], narrow["position"], 1.5 * narrow["fwhm"])
        narrow["fwhm"] *= 1.5
        found = np.concatenate([narrow, found[~hidden]])
    net = np.interp(found["position"], data.x, data.filled() - background)
    height = np.maximum(found["height"], 0.8 * net)
    lines = state.new_lines(found["position"], height, found["fwhm"], ~found["one_sided"])
    maxima = _core.local_maxima(data.x, data.y, variance)
    lines["summit"] = _is_nearest(lines, maxima[maxima["significance"] > _CLEAR_DIP]["position"])
    return state.with_lines(lines)


def _is_nearest(lines: Records, places: Floats) -> Bools:
    """Return which lines are the nearest to one of the places, and within half a FWHM of it."""
    nearest = np.zeros(lines.size, bool)
    if lines.size:
        order = np.argsort(lines["position"])
        index = order[
            np.rint(np.interp(places, lines["position"][order], np.arange(lines.size))).astype(int)
        ]
        nearest[index[np.abs(lines["position"][index] - places) < lines["fwhm"][index] / 2]] = True
    return nearest


def _refit(data: Measurement, state: State, adapt: int) -> Outcome:
    state = fit_background(data, lay_out(data, state), adapt).state
    if state.shape.name != "gaussian" and not state.shape.has_wings:
        state = fit_lines(data, state, "common", tolerance=3).state
    return fit_lines(data, state, "own")
