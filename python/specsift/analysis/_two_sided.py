"""Finds peaks and dips together, as in a derivative or a difference of spectra."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .. import _core
from .._base.types import Floats, Progress, Records
from .._base.windows import covered
from .._data.measurement import Measurement
from .._engine import peak_fit
from .._engine.flags import unresolved
from .._engine.frame import Frame
from .._engine.peak_fit import TRAITS
from .._engine.widths import WidthCurve, guess_widths
from .._results.background import Background
from .._results.peak_table import PeakTable
from ._lobes import LOBE, WIDTH_SCATTER, Ground, Lobes
from ._report import tabulate_with_misfit

_MOST_ROUNDS = 12
# The filter answers a lobe with two of the other sign, of 0.45 times its size.
_SIDE_LOBE = 0.7


def is_two_sided(data: Measurement) -> bool:
    """Return whether data about zero swing both ways from their running median, about equally."""
    y = data.filled()
    if data.noise.counts or not y.min() < 0 < y.max():
        return False
    window = min(max(y.size // 12, 15), 201) // 2 * 2 + 1
    stride = window // 8 + 1
    rows = sliding_window_view(np.pad(y, window // 2, "edge"), window)[::stride]
    net = y - np.interp(data.x, data.x[::stride], np.median(rows, axis=1))
    # The ends are left out: there the median lags behind a steep background.
    z = (net / np.sqrt(data.noise.variance(y)))[stride:-stride]
    swings = [np.convolve(z, np.ones(n) / n**0.5, "same") for n in (1, 3, 7)]
    weaker, stronger = sorted((np.max(swings), -np.min(swings)))
    return bool(weaker > max(7.0, 0.4 * stronger))


def common_widths(data: Measurement) -> WidthCurve:
    variance = data.noise.variance(data.y)
    clear = np.concatenate([_core.measure_widths(data.x, s * data.y, variance) for s in (1, -1)])
    widths = guess_widths(data)
    return (
        replace(widths, fwhm=np.full(data.x.size, np.median(clear["fwhm"])))
        if clear.size
        else widths
    )


def separate(
    data: Measurement, widths: WidthCurve, threshold: float, report: Progress
) -> tuple[Lobes, Background]:
    """Add the strongest lobes that the residuals show, until they show none."""
    ground = Ground(data, widths)
    tried = _strongest(data, widths, ground.middle, threshold, np.empty(0, LOBE))
    state = _supported(ground, ground.fit(tried, ground.middle), threshold)
    for round_ in range(_MOST_ROUNDS):
        report((round_ + 1) / (_MOST_ROUNDS + 1))
        added = _strongest(state.data, widths, state.fit.model, 0.7 * threshold, tried)
        if not added.size:
            break
        tried = np.concatenate([tried, added])
        grown = ground.fit(np.concatenate([state.lobes, added]), state.fit.background)
        state = _supported(ground, grown, threshold)
    state = _without_props(ground, state, threshold)
    state = _supported(ground, ground.fit(state.lobes, state.fit.background, 1e-3), threshold)

    return state, peak_fit.fitted_background(state.fit, "spline")


def _strongest(
    data: Measurement, widths: WidthCurve, model: Floats, threshold: float, tried: Records
) -> Records:
    """Return the untried lobes of the residuals that are no echo of a stronger one."""
    residuals, variance = data.y - model, data.noise.variance(model)
    found = []
    for sign in (1, -1):
        for factor in (0.4, 1.0, 1.6):
            fwhm = np.maximum(factor * widths.fwhm, 1.5)
            found.append(
                _core.find_peaks(data.x, sign * residuals, variance, fwhm, False, threshold)
            )
            found[-1]["height"] *= sign
    candidates = np.sort(np.concatenate(found), order="significance")[::-1]
    position, height, fwhm = (candidates[name] for name in TRAITS[:3])
    # On a steep flank the filter overrates a lobe, and the residual itself does not.
    level = np.abs(np.interp(position, data.x, np.nan_to_num(residuals)))
    lobes, is_open = [], np.ones(candidates.size, bool)
    for k in range(candidates.size):
        is_old = (abs(tried["anchor"] - position[k]) < fwhm[k] / 3) & (
            tried["height"] * height[k] > 0
        )
        if not is_open[k] or (is_old.any() and candidates["significance"][k] < 2 * threshold):
            continue
        is_weak = candidates["significance"] < _SIDE_LOBE * candidates["significance"][k]
        reach = np.where(is_weak, 2.0, np.where(height * height[k] > 0, 1.0, 0.0))
        is_open &= np.abs(position - position[k]) >= reach * np.maximum(fwhm, fwhm[k])
        size = min(abs(height[k]), 1.5 * level[k])
        lobes.append(
            (position[k], np.copysign(size, height[k]), fwhm[k], position[k], max(size, level[k]))
        )
    return np.array(lobes, LOBE)


def _supported(ground: Ground, state: Lobes, threshold: float) -> Lobes:
    """Drop the weakest lobe of each stretch, until all stand out."""
    while (weak := np.flatnonzero((state.significance < threshold) | state.is_patch)).size:
        position, fwhm = state.lobes["position"], state.lobes["fwhm"]
        dropped: list[int] = []
        for index in weak[np.argsort(state.significance[weak])]:
            if not covered(position[[index]], position[dropped], 2 * fwhm[dropped])[0]:
                dropped.append(index)
        state = ground.fit(np.delete(state.lobes, dropped), state.fit.background)
    return state


def _without_props(ground: Ground, state: Lobes, threshold: float) -> Lobes:
    """Drop the weak lobes that prop one another up: none can go alone, but together they can."""
    for anchor in state.lobes["anchor"][np.argsort(state.significance)]:
        lobes, (own,) = state.lobes, np.nonzero(state.lobes["anchor"] == anchor)
        if not own.size or state.significance[own[0]] > 3 * threshold:
            continue
        size = np.abs(state.extrema[1])
        near = np.abs(lobes["position"] - anchor) < 10 * ground.widths.at(anchor)
        props = near & (size <= 2.5 * size[own[0]]) & (size < 0.7 * size[near].max(initial=0))
        if not props[own[0]]:
            continue
        rival = ground.fit(lobes[~props], state.fit.background)
        if rival.fit.misfit - state.fit.misfit < 0.5 * threshold**2 * props.sum():
            state = rival
    return state


def peak_table(state: Lobes) -> PeakTable:
    """Touching lobes of opposite sign are given by their extrema, as Auger lines are."""
    position, height, fwhm = (state.lobes[name] for name in TRAITS[:3])
    blended = np.zeros(position.size, bool)
    for same in (height > 0, height < 0):
        blended[same] = unresolved(position[same], fwhm[same])
    table = tabulate_with_misfit(state.data, state.fit, unresolved=blended)[0]
    position, height = np.where(state.touches_other_sign, state.extrema, (position, height))
    return replace(table, position=position, height=height, significance=state.significance)


def choices(frame: Frame, widths: WidthCurve) -> dict[str, Any]:
    fwhm = widths.fwhm[[0, -1]][:: 1 if frame.x_step > 0 else -1] * abs(frame.x_step)
    return {"shape": "gaussian", "fwhm": fwhm.tolist(), "fwhm_scatter": WIDTH_SCATTER, "edges": []}
