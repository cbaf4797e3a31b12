"""No line shape is exact. What follows from that for the surroundings of a strong line."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._base.types import Bools, Floats, Records
from .._base.windows import window_means
from .._data.measurement import Measurement
from ._state import SHAPE_ERROR, State, clearness

# A bump of less than this many such deviations is not trusted to be a line.
_SATELLITE = 4.5
# An error is the same over this many FWHM, so each channel there carries it as many times over.
_COHERENCE = 0.75


def shape_error(lines: Records | np.void, position: Floats) -> Floats:
    """Return how far a line may be off there: most within a FWHM, then falling as the cube."""
    distance = np.abs(position - lines["position"]) / lines["fwhm"]
    return np.asarray(lines["shape_error"] * lines["height"] / np.maximum(distance, 1.0) ** 3)


def with_measured_errors(data: Measurement, state: State, model: Floats) -> State:
    """Return the state with less doubt in the very strong lines that fit to within their noise."""
    lines = state.lines.copy()
    squares = window_means(
        data.x, np.nan_to_num(data.y - model) ** 2, lines["position"], 1.5 * lines["fwhm"]
    )
    misfit = np.sqrt(np.abs(squares)) / np.maximum(lines["height"], 1e-9)
    lines["shape_error"] = np.minimum(3 * misfit, SHAPE_ERROR)
    return state.but(lines=lines)


def doubt_reach(data: Measurement, state: State, share: float) -> Floats:
    """Return how far from each line its shape error exceeds that share of the noise."""
    fwhm = state.lines["fwhm"]
    return np.asarray(
        fwhm
        * np.cbrt(
            state.lines["shape_error"] * clearness(data, state) * np.sqrt(_COHERENCE * fwhm) / share
        )
    )


def with_doubt(data: Measurement, state: State) -> Measurement:
    """Return the data with the shape errors as extra noise, so that they bend no background."""
    lines = state.lines
    variance = data.noise.variance(np.fmax(data.y, state.background), least_counts=1.0)
    reach = doubt_reach(data, state, 0.1)
    first, end = np.searchsorted(data.x, [lines["position"] - reach, lines["position"] + reach])
    extra = np.zeros(data.x.size)
    for j in np.flatnonzero(reach > lines["fwhm"]):
        near = slice(first[j], end[j])
        extra[near] += _COHERENCE * lines["fwhm"][j] * shape_error(lines[j], data.x[near]) ** 2
    pattern = (1 + extra / variance) * (1 if data.noise.pattern is None else data.noise.pattern)
    return replace(data, noise=replace(data.noise, pattern=pattern))


def least_height(lines: Records, position: float) -> float:
    """Return the height that a new line needs there, so as not to be a satellite."""
    return _SATELLITE * float(shape_error(lines, np.asarray(position)).max(initial=0.0))


def _pairs(lines: Records) -> Iterator[tuple[slice, Records, Records, Floats]]:
    """Yield some of the lines, with a near neighbour each and its distance in their mean FWHM."""
    for offset in range(1, min(lines.size, 5)):
        before, after = slice(None, -offset), slice(offset, None)
        gap = lines["position"][after] - lines["position"][before]
        distance = 2 * gap / (lines["fwhm"][before] + lines["fwhm"][after])
        yield before, lines[before], lines[after], distance
        yield after, lines[after], lines[before], distance


def is_satellite(lines: Records) -> Bools:
    """Return which lines are so low beside another that they may only patch its shape."""
    low = np.zeros(lines.size, bool)
    for own, line, other, distance in _pairs(lines):
        # The closer a pair, the more it looks like one lopsided line.
        least = _SATELLITE * shape_error(other, line["position"]) / np.clip(distance, 0.3, 1) ** 2
        low[own] |= line["height"] < least
    return np.asarray(low & ~lines["distinct"])


def is_crowded(state: State) -> Bools:
    """Return, for each line but the last, whether the next is too close to be told from it."""
    first, second = state.lines[:-1], state.lines[1:]
    distance = 2 * (second["position"] - first["position"]) / (first["fwhm"] + second["fwhm"])
    # Only widths that are known from other lines can tell a close pair from one odd line.
    closest = 0.5 if state.widths.lines >= 4 and state.widths.scatter < 0.05 else 0.7
    narrow = np.where(first["fwhm"] < second["fwhm"], first, second)
    # A broad line that is centred clear of a summit is no mere pedestal of it.
    beside = narrow["summit"] & (second["position"] - first["position"] > narrow["fwhm"])
    narrow_on_broad = ((first["distinct"] & second["distinct"]) | beside) & (
        np.abs(np.log(first["fwhm"] / second["fwhm"])) > np.log(2.5)
    )
    return np.asarray(
        (distance < closest) & ~narrow_on_broad & ~(first["summit"] & second["summit"])
    )


def merge_crowded(state: State) -> State:
    """Replace each crowded pair by one line with the same area, centre and spread."""
    while (crowded := np.flatnonzero(is_crowded(state))).size:
        both = [crowded[0], crowded[0] + 1]
        pair = state.lines[both]
        areas = pair["height"] * pair["fwhm"]
        centre = np.average(pair["position"], weights=areas)
        spreads = pair["fwhm"] ** 2 + 8 * np.log(2) * (pair["position"] - centre) ** 2
        fwhm = np.sqrt(np.average(spreads, weights=areas))
        merged = state.new_lines(centre, areas.sum() / fwhm, fwhm, pair["distinct"].any())
        merged["summit"] = pair["summit"].any()
        merged["height_err"] = pair["height_err"].min()
        state = state.with_lines(merged, without=both)
    return state
