"""Adds the lines and edges that the residuals demand, and drops those the data do not support.

Each decision compares local fits. A feature must lower χ² by the square of the threshold.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .. import _core
from .._base.types import Bools, Floats, Records
from .._base.windows import window_means
from .._data.measurement import Measurement
from .._engine.flags import at_edge, local_misfit
from ._doubt import is_crowded, is_satellite, least_height, merge_crowded, with_doubt
from ._fitting import Neighbourhood, Outcome
from ._models import width_limits
from ._state import State, significance

# The filter sees only part of a missing line, so a trial is due well below the threshold.
_SUSPICION = 0.6
# Under a strong line, a new one must remove this many times the misfit that it leaves.
_THOROUGHNESS = 4.0


def is_spread_out(state: State) -> Bools:
    """Return which lines have spread as far as they may, and are no higher than their base."""
    lines = state.lines
    level = np.interp(lines["position"], state.widths.x, np.abs(state.background))
    spread = lines["fwhm"] >= 0.9 * width_limits(state, lines["position"])[1]
    return np.asarray(spread & (lines["height"] < level * (0.3 if state.shape.has_wings else 1.0)))


def is_lasting(state: State, data: Measurement, curve: Floats) -> Bools:
    """Return which edges leave the background on another level, and are not half of a bump."""
    edges = state.edges
    reach = 1.5 * np.maximum(edges["fwhm"], state.widths.at(edges["position"]))
    level = np.log(np.maximum(curve, 1e-300)) if data.noise.counts else curve
    before, after = (np.interp(edges["position"] + side * reach, data.x, level) for side in (-1, 1))
    lasting = (before - after) * edges["size"] > 0.5 * edges["size"] ** 2
    if data.noise.counts:
        # An edge whose high side soon falls away again is the flank of a line's shoulder.
        further = np.interp(
            edges["position"] - 2.5 * np.copysign(reach, edges["size"]), data.x, level
        )
        lasting &= np.maximum(before, after) - further < np.log(2)
    # The step under a tall line is provided for, and among bands with wings none is real.
    lines = state.lines
    distance = np.abs(edges["position"][:, None] - lines["position"]) / lines["fwhm"]
    taller = lines["height"] > np.interp(lines["position"], data.x, curve * data.noise.counts)
    lasting &= ~np.any(distance < (3 if state.shape.has_wings else 2 * taller), axis=1)
    return np.asarray(lasting)


class Reviser:
    """Remembers the trials that came to nothing, so that they are not repeated."""

    def __init__(self, data: Measurement, threshold: float, widest: float) -> None:
        self._data, self._threshold, self._widest = data, threshold, widest
        self._filled = data.filled()
        self._tried = np.zeros(data.x.size)

    def drop_unsupported(self, state: State) -> State:
        real_edges = np.abs(state.edges["size"]) > 3 * state.edges["size_err"]
        real_edges &= is_lasting(state, self._data, state.background)
        state = state.but(edges=state.edges[real_edges]).with_lines()
        hopeless = self._is_background(state) | (state.lines["height"] <= 0)
        state = merge_crowded(state.with_lines(without=np.flatnonzero(hopeless)))
        state.lines["evidence"] = 0.0
        strength, patches = significance(state.lines), is_satellite(state.lines)
        doubted = with_doubt(self._data, state)
        order = np.argsort(strength, kind="stable")
        on_trial = order[((strength < self._threshold) | patches)[order]]
        for anchor, is_patch in zip(
            state.lines["anchor"][on_trial], patches[on_trial], strict=True
        ):
            index = int(np.argmax(state.lines["anchor"] == anchor))
            state = self._weigh_line(state, doubted, index, is_patch)
        return state

    def replace_edges(self, state: State) -> State:
        """Turn into edges those lines that a step explains as well."""
        doubted = with_doubt(self._data, state)
        lines, x, y = state.lines, self._data.x, self._filled
        left, right = (
            window_means(x, y, lines["position"] + side * 2.5 * lines["fwhm"], lines["fwhm"])
            for side in (-1, 1)
        )
        lopsided = np.abs(left - right) > 0.7 * lines["height"]
        inside = ~at_edge(self._data, lines["position"], 1.5 * lines["fwhm"])
        for position in lines["position"][(lopsided | ~lines["distinct"]) & inside]:
            index = _nearest(state, position)
            around = Neighbourhood(state, position, state.lines["fwhm"][index])
            as_line = around.fit(doubted, state, spline=True)
            as_edge = around.fit(
                doubted,
                state.with_lines(without=[index]).with_edge(
                    *self._steepest(position, state.lines["fwhm"][index])
                ),
                spline=True,
            )
            lasting = is_lasting(as_edge.state, as_edge.data, as_edge.fit.background)[-1]
            if lasting and as_edge.objective < as_line.objective + 4:
                state = as_edge.state
        return state

    def add_demanded(self, outcome: Outcome, state: State) -> State:
        """Return `state` with the features that the residuals of `outcome` call for."""
        x, doubted = self._data.x, with_doubt(self._data, state)
        for suspect in self._suspects(outcome):
            position, fwhm = suspect["position"], suspect["fwhm"]
            doubt, grown = self._doubt_at(doubted, position), None
            if doubt > 1.5 and 5 * suspect["height"] > least_height(state.lines, position):
                grown = self._explain(self._data, state, suspect, spline=False)
            if (
                grown is None
                and suspect["significance"] > _SUSPICION * self._threshold * doubt**0.5
            ):
                grown = self._explain(doubted, state, suspect, spline=True)
            state = grown or state
            near = slice(*np.searchsorted(x, [position - fwhm / 2, position + fwhm / 2]))
            self._tried[near] = suspect["significance"]
        return state

    def _steepest(self, position: float, fwhm: float) -> tuple[float, float]:
        """Return the place and width from which to try an edge near a bump."""
        near = slice(*np.searchsorted(self._data.x, [position - 3 * fwhm, position + 3 * fwhm]))
        x, y = self._data.x[near], self._filled[near]
        y = np.sqrt(np.maximum(y, 0)) if self._data.noise.counts else y
        places = position + fwhm * np.linspace(-1.5, 1.5, 25)
        left, right = (window_means(x, y, places + side * fwhm / 2, fwhm / 2) for side in (-1, 1))
        return float(places[np.argmax(np.abs(left - right))]), 0.7 * fwhm

    def _doubt_at(self, doubted: Measurement, position: float) -> float:
        """Return by what factor the shapes' errors raise the variance there."""
        index = min(int(np.searchsorted(doubted.x, position)), doubted.x.size - 1)
        raised, plain = doubted.noise.pattern, self._data.noise.pattern
        return float(
            1.0 if raised is None else raised[index] / (1.0 if plain is None else plain[index])
        )

    def _is_background(self, state: State) -> Bools:
        return is_spread_out(state) | (state.lines["fwhm"] > self._widest)

    def _weigh_line(self, state: State, doubted: Measurement, index: int, is_patch: bool) -> State:
        position = state.lines["position"][index]
        around = Neighbourhood(state, position, state.lines["fwhm"][index])
        # What may be a patch must stand out even from the error of its neighbour's shape.
        spline = is_patch or self._doubt_at(doubted, position) <= 1.5
        data = doubted if spline else self._data
        kept = around.fit(data, state, spline=spline)
        dropped = around.fit(data, state.with_lines(without=[index]), spline=spline)
        evidence = np.sqrt(max(dropped.objective - kept.objective, 0.0))
        if evidence < self._threshold:
            return dropped.state
        state.lines["evidence"][index] = evidence
        return state

    def _explain(
        self, data: Measurement, state: State, suspect: np.void, *, spline: bool
    ) -> State | None:
        """Return the state with the best credible explanation of a bump, if it has one."""
        around = Neighbourhood(state, suspect["position"], suspect["fwhm"])
        before = around.fit(data, state, spline=spline)
        edge = self._steepest(suspect["position"], suspect["fwhm"]) if spline else None
        rivals = [
            around.fit(data, rival, spline=spline)
            for rival in _explanations(before.state, suspect, edge)
        ]
        credible = [
            r for r in rivals if self._is_credible(before, r, suspect, full_weight=not spline)
        ]
        return min(credible, key=lambda rival: rival.objective).state if credible else None

    def _suspects(self, outcome: Outcome) -> Records:
        """Return the strongest bump of each stretch of residuals, strongest first."""
        data, widths, model = self._data, outcome.state.widths, outcome.fit.model
        variance = data.noise.variance(model, least_counts=0.3)
        factors = (1.0, 0.5, 2.0) if widths.is_vague else (1.0,)
        limit = _SUSPICION * self._threshold
        found = np.concatenate(
            [
                _core.find_peaks(data.x, data.y - model, variance, f * widths.fwhm, False, limit)
                for f in factors
            ]
        )
        found = found[
            found["significance"] > 1.25 * np.interp(found["position"], data.x, self._tried)
        ]
        found = found[np.argsort(-found["significance"], kind="stable")]
        taken = np.zeros(data.x.size + 1, bool)
        chosen = []
        for index, (position, fwhm) in enumerate(
            zip(found["position"], found["fwhm"], strict=True)
        ):
            first, middle, end = np.searchsorted(data.x, position + fwhm * np.array([-1.5, 0, 1.5]))
            if not taken[middle]:
                taken[first:end] = True
                chosen.append(index)
        return np.asarray(found[chosen])

    def _is_credible(
        self, before: Outcome, rival: Outcome, suspect: np.void, *, full_weight: bool
    ) -> bool:
        # Where the fit stays poor, anything helps; a real feature removes most of the excess.
        place, reach = np.array([suspect["position"]]), np.array([2 * suspect["fwhm"]])
        chi2, channels = local_misfit(rival.data, rival.fit.model, place, reach)
        excess = max(float((chi2 - channels - 3 * np.sqrt(2 * channels))[0]), 0.0)

        def doubtful(state: State) -> int:
            satellites = is_satellite(state.lines) & full_weight
            return int(np.sum(satellites | self._is_background(state)) + np.sum(is_crowded(state)))

        new_edge = slice(before.state.edges.size, None)
        return (
            bool(is_lasting(rival.state, rival.data, rival.fit.background)[new_edge].all())
            and before.objective - rival.objective
            >= self._threshold**2 + full_weight * _THOROUGHNESS * excess
            # The width's prior alone must not split a line that is simply broad.
            and before.fit.misfit - rival.fit.misfit >= self._threshold**2 / 2
            and doubtful(rival.state) <= doubtful(before.state)
        )


def _nearest(state: State, position: float) -> int:
    return int(np.argmin(np.abs(state.lines["position"] - position)))


def _explanations(
    state: State, suspect: np.void, edge: tuple[float, float] | None
) -> Iterator[State]:
    """Yield the state with a new line, with the nearest line split in two, and with a new edge."""
    position = suspect["position"]
    yield state.with_lines(state.new_lines(position, suspect["height"], suspect["fwhm"]))
    if state.lines.size:
        index = _nearest(state, position)
        line = state.lines[index]
        if abs(line["position"] - position) < 1.5 * line["fwhm"]:
            yield state.with_lines(_halves(state, line), without=[index])
            # The step under a tall line is provided for, and another would only mend its shape.
            if line["height"] > 5 * suspect["height"]:
                return
    if edge is not None:
        yield state.with_edge(*edge)


def _halves(state: State, line: np.void) -> Records:
    """Return two lines of the expected width that together are as broad as `line`."""
    fwhm = min(state.width_at(line["position"]), 0.95 * line["fwhm"])
    shift = np.sqrt((line["fwhm"] ** 2 - fwhm**2) / (8 * np.log(2)))
    positions: Floats = line["position"] + np.array([-shift, shift])
    return state.new_lines(positions, line["height"] * line["fwhm"] / (2 * fwhm), fwhm)
