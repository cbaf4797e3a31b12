"""The core's models for a state: its lines with their priors, and its spline."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal

import numpy as np

from .. import _core
from .._base.types import Bools, Floats, Records
from .._data.measurement import Measurement
from .._engine.peak_fit import (
    FWHM,
    HEIGHT,
    HIGH_TAIL,
    MIXING,
    POSITION,
    STEP,
    TAIL,
    TRAITS,
    make_model,
    parameters,
)
from ._state import State, clearness

ShapeFreedom = Literal["common", "own"]
"""Whether the lines' common shape is fitted, or each clear line's own about it."""

# The prior's spread for one line's Lorentzian share about the common one.
_MIXING_SPREAD = 0.15
# A tail's decay length in σ√2. A shorter one is a shifted Gaussian, a longer one background.
_TAIL_SLOPES = (0.8, 6.0)
# A smooth background bridges a multiplet of fewer lines; in a longer one, ln FWHM has this spread.
_CROWD, _CROWDED_SPREAD = 10, 0.5
_OWN = (MIXING, TAIL, HIGH_TAIL)
_SIZES, _SLOPES = slice(TAIL, STEP, 2), slice(TAIL + 1, STEP, 2)


def width_limits(state: State, position: Floats) -> tuple[Floats, Floats]:
    """Return the widths between which something counts as a line."""
    expected = state.widths.at(position)
    freedom = np.exp(np.minimum(state.widths.spread_at(position), 0.5))
    lowest = np.maximum(expected / (1.7 * freedom**2), np.minimum(expected, 1.0))
    return lowest, 2.6 * expected * freedom


def line_model(
    data: Measurement, state: State, freedom: ShapeFreedom, free: Bools | bool = True
) -> _core.PeakModel:
    """Return the model of the lines, each drawn towards the width curve by a prior."""
    lines, shape, position = state.lines, state.shape, state.lines["position"]
    traits = parameters(np.zeros((lines.size, len(TRAITS))))
    for index in (POSITION, HEIGHT, FWHM):
        traits["value"][:, index] = lines[TRAITS[index]]
    lower, upper = traits["lower"], traits["upper"]
    # A line that was seen in the data stays where it was seen, whatever else wants mending.
    centre = np.where(lines["distinct"], lines["anchor"], position)
    leeway = np.where(lines["distinct"], 0.5, 1.0) * np.minimum(
        lines["fwhm"], state.widths.at(centre)
    )
    lower[:, POSITION] = np.clip(centre - leeway, data.x[0], data.x[-1])
    upper[:, POSITION] = np.clip(centre + leeway, data.x[0], data.x[-1])
    lower[:, HEIGHT] = 0.0
    lower[:, FWHM], upper[:, FWHM] = width_limits(state, position)
    traits["expected"][:, FWHM] = state.widths.at(position)
    traits["spread"][:, FWHM] = state.widths.spread_at(position)

    clear = clearness(data, state)
    own = freedom == "own"
    _set_shape(traits, state, not own, own & (clear > 5))
    traits["fixed"] |= ~np.reshape(free, (-1, 1))

    # Wings and tails end where they fall to a twentieth of the noise, which saves most of the cost.
    if shape.name == "tailed":
        decays = np.log(np.maximum(20 * clear * max(*shape.tails[::2], 0.01), 1.0))
        reach = np.maximum(0.8 * max(shape.tails[1::2]) * decays, 3.0)
    else:
        reach = np.clip(np.sqrt(10 * max(shape.mixing, 0.05) * clear), 8, _core.full_reach)
    model = make_model(shape.name, traits, reach)
    model.widths = _core.Widths.free
    model.shared_mixing = model.shared_tails = not own
    return model


def loosen_crowded_widths(model: _core.PeakModel, lines: Records) -> None:
    """Free the widths in a long row of lines whose valleys never reach the background.

    There, narrower lines on a higher background fit as well. Widths that were learnt on such a
    background would hold it up, each line's prior adding to the next one's.
    """
    touching = np.diff(lines["position"]) < lines["fwhm"][1:] + lines["fwhm"][:-1]
    row = np.cumsum(np.concatenate([[0], ~touching]))[: lines.size]
    crowded = np.bincount(row)[row] >= _CROWD
    peaks = model.peaks
    spread = peaks["traits"]["spread"][:, FWHM]
    spread[crowded] = np.maximum(spread[crowded], _CROWDED_SPREAD)
    model.peaks = peaks


def _set_shape(traits: Records, state: State, common: bool, own: Bools) -> None:
    shape = state.shape
    traits["fixed"][:, MIXING:] = not common
    traits["fixed"][:, STEP] = True
    traits["value"][:, MIXING], traits["value"][:, TAIL:STEP] = shape.mixing, shape.tails
    for index in _OWN:
        traits["value"][own, index] = state.lines[TRAITS[index]][own]
    traits["lower"][:, _SIZES], traits["upper"][:, _SIZES] = 0.0, 1.0
    traits["lower"][:, _SLOPES], traits["upper"][:, _SLOPES] = _TAIL_SLOPES
    # Without a prior, the slope of a tail of no size would wander.
    traits["expected"][:, _SLOPES], traits["spread"][:, _SLOPES] = 2.0, 1.0

    sizes = np.array(shape.tails[::2])
    traits["fixed"][own, MIXING] = traits["fixed"][own, _SIZES] = False
    traits["expected"][own, MIXING], traits["expected"][own, _SIZES] = shape.mixing, sizes
    traits["spread"][own, MIXING] = np.clip(shape.mixing, 0.01, _MIXING_SPREAD)
    traits["spread"][own, _SIZES] = 0.5 * sizes + 0.005


def add_spline(
    model: _core.PeakModel,
    data: Measurement,
    state: State,
    start: Floats,
    free: Bools | bool = True,
) -> None:
    """Give the model the state's spline. `free` says which of its own edges may move."""
    spline = model.background
    spline.kind, spline.logarithmic = _core.BackgroundKind.spline, data.noise.counts
    spline.start = np.maximum(start, 1e-4) if data.noise.counts else start
    spline.knots, spline.stiffness = state.knots, state.stiffness

    edges, own = np.concatenate([state.edges, state.steps]), slice(state.edges.size)
    result = np.zeros(edges.size, _core.edge_dtype)
    for name in ("position", "fwhm", "size"):
        result[name] = parameters(edges[name])
    position, fwhm, width = result["position"], result["fwhm"], state.widths.at(edges["position"])
    position["fixed"] = fwhm["fixed"] = True
    position["fixed"][own] = fwhm["fixed"][own] = np.logical_not(free)
    position["lower"] = edges["position"] - 2 * width
    position["upper"] = edges["position"] + 2 * width
    fwhm["lower"] = np.minimum(1.0, edges["fwhm"])
    fwhm["upper"] = np.maximum(4 * width, edges["fwhm"])
    fwhm["expected"], fwhm["spread"] = width, 1.0
    result["size"]["spread"][state.edges.size :] = state.steps["size_err"]
    spline.edges = result


def with_fitted_lines(state: State, fit: _core.Fit, freedom: ShapeFreedom) -> State:
    traits, lines, shape = fit.peaks["traits"], state.lines.copy(), state.shape
    for index in (POSITION, HEIGHT, FWHM, *_OWN):
        lines[TRAITS[index]] = traits["value"][:, index]
    lines["height_err"], lines["fwhm_err"] = traits["error"][:, HEIGHT], traits["error"][:, FWHM]
    if freedom == "common" and lines.size:
        shape = replace(shape, mixing=float(traits["value"][0, MIXING]))
        if shape.name == "tailed":
            shape = replace(shape, tails=tuple(traits["value"][0, TAIL:STEP]))
    return state.but(lines=lines, shape=shape)


def with_fitted_edges(state: State, fit: _core.Fit) -> State:
    edges, fitted = state.edges.copy(), fit.edges[: state.edges.size]
    for name in ("position", "fwhm", "size"):
        edges[name] = fitted[name]["value"]
    edges["size_err"] = fitted["size"]["error"]
    return state.but(edges=edges)
