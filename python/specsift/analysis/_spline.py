"""Lays out the background's spline: its start, its knots, and the steps under strong lines."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .. import _core
from .._base.types import Floats
from .._base.windows import covered, window_means
from .._data.measurement import Measurement
from .._engine.bayes import curves, noisy_spectrum
from .._engine.widths import WidthCurve
from .._results.background import Background
from ..background import snip
from ._doubt import doubt_reach
from ._state import EDGE, State, clearness

# In FWHM. Closer knots would let the spline pass for a line; these still follow the backscatter
# hump of a scintillator.
_KNOT_SPACING = 1.6
# Under a line that towers over the background, knots are this many times sparser.
_THINNING = 4.0
# Incomplete charge collection leaves a step of some tenths of a per cent of a line's height.
_STEP_SHARE = 0.005
# The Bayesian curve comes from the same data, which must not count twice. With its band widened
# this much it decides only where the lines leave the spline free, as under a multiplet.
_LOOSENESS = 10.0
# In FWHM: valleys this far apart are taken to reach the background, to within the share of the
# bands' mean height that their wings may leave there.
_VALLEY_REACH, _WING_SHARE = 12, 0.1


def in_widths(data: Measurement, widths: WidthCurve, weight: Floats | float = 1.0) -> Floats:
    """Return the distance of each channel from the first, in FWHM."""
    # A gap in the axis needs no knots.
    steps = np.minimum((weight / widths.fwhm)[1:] * np.diff(data.x), 3.0)
    return np.concatenate([[0.0], np.cumsum(steps)])


def clipped_background(data: Measurement, widths: WidthCurve, reach: int = 4) -> Floats:
    """Return the smoothed data, clipped over `reach` FWHM wherever on the axis."""
    per_fwhm = 4
    smooth = window_means(data.x, data.filled(), data.x, 0.4 * widths.fwhm)
    distance = in_widths(data, widths)
    grid = np.linspace(0, distance[-1], max(int(per_fwhm * distance[-1]), 7))
    values = np.interp(grid, distance, smooth)
    window = min(reach * per_fwhm, (grid.size - 1) // 2)
    if data.noise.counts:
        # The offset keeps empty channels from dragging the logarithm down.
        clipped = np.exp(snip(np.log(np.maximum(values, 0) + 1), window, smoothing=5)) - 1
        return np.asarray(np.maximum(np.interp(distance, grid, clipped), 0.05))
    return np.asarray(np.interp(distance, grid, snip(values, window, smoothing=5)))


def bayesian_prior(data: Measurement, widths: WidthCurve) -> Background:
    known = widths.uncertainty <= max(0.15, widths.uncertainty.min())
    fwhm = float(np.quantile(widths.fwhm[known], 0.75))
    options = _core.BayesOptions(_core.Signal.positive, fwhm, False, 0)
    # The analysis has settled on a noise, which must not be raised again.
    settled = replace(data, noise=replace(data.noise, estimated=True))
    return Background(
        **curves(_core.bayes(noisy_spectrum(settled), options, None), covariance=False)
    )


def starting_background(data: Measurement, widths: WidthCurve, prior: Background | None) -> Floats:
    clipped = clipped_background(data, widths)
    if prior is None:
        return clipped
    # Where no channel is free of signal, the Bayesian curve can climb broad lines; clipping cannot.
    ceiling: Floats = clipped + 2 * np.sqrt(data.noise.variance(clipped))
    return np.clip(prior.values, 0.1 * clipped if data.noise.counts else -np.inf, ceiling)


def guide(data: Measurement, state: State) -> tuple[Floats, Floats]:
    """Return the curve that the spline is drawn towards and how loosely, or two empty arrays."""
    prior = state.prior
    if state.shape.has_wings:
        curve, spread = _wing_guide(data, state)
        if prior is not None:
            curve = np.minimum(curve, starting_background(data, state.widths, prior))
        return curve, spread
    if prior is None or prior.std is None:
        return np.empty(0), np.empty(0)
    curve = starting_background(data, state.widths, prior)
    spread = _LOOSENESS * prior.std + np.sqrt(data.noise.variance(curve, least_counts=1.0))
    return curve, spread / curve if data.noise.counts else spread


def _wing_guide(data: Measurement, state: State) -> tuple[Floats, Floats]:
    """Return a curve through the valleys between bands, and how far the background may be from it.

    Overlapping wings can stand in for any part of a smooth background. Unguided, it would sink.
    """
    guide = clipped_background(data, state.widths, _VALLEY_REACH)
    bands = window_means(
        data.x, np.abs(data.filled() - guide), data.x, _VALLEY_REACH * state.widths.fwhm
    )
    if data.noise.counts:
        return guide, np.minimum(_WING_SHARE * bands / guide, 0.1) + 3 / np.sqrt(guide)
    return guide, _WING_SHARE * bands + 3


def lay_out(data: Measurement, state: State) -> State:
    """Return the state with the knots and steps that suit its lines."""
    lines = state.lines
    level = np.interp(lines["position"], data.x, state.background)
    clear = clearness(data, state)

    towering = (clear > 20) & (lines["height"] > level * data.noise.counts)
    reach = np.maximum(2 * lines["fwhm"], doubt_reach(data, state, 1.0))
    hidden = covered(data.x, lines["position"][towering], reach[towering]) | ~data.used
    distance = in_widths(data, state.widths, np.where(hidden, 1 / _THINNING, 1.0))
    spacing = _KNOT_SPACING * np.exp(state.widths.scatter * state.shape.has_wings)
    intervals = int(np.clip(distance[-1] / spacing, 1, max(data.x.size // 5, 1)))
    knots = np.interp(np.linspace(0, distance[-1], intervals + 1), distance, data.x)
    stiffness = state.stiffness
    if stiffness.size:
        stiffness = np.exp(np.interp(knots, state.knots, np.log(stiffness)))

    step = _STEP_SHARE * lines["height"]
    visible = (_STEP_SHARE * clear > 0.3) & data.noise.counts & (not state.shape.has_wings)
    steps = np.zeros(np.count_nonzero(visible), EDGE)
    steps["position"], steps["fwhm"] = lines["position"][visible], lines["fwhm"][visible]
    steps["size_err"] = np.minimum(step[visible] / np.maximum(level[visible], 1.0), 0.3)
    return state.but(knots=knots, stiffness=stiffness, steps=steps)
