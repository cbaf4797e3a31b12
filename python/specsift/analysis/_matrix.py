"""The steps from a matrix to its background and its peaks."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .. import _core
from .._base.arguments import choice, usable_sigma
from .._base.types import Bools, Progress, Records
from .._data.containers import crop
from .._data.matrix import Matrix
from .._engine.flags import is_poor
from .._engine.matrix_fit import local_misfit
from .._engine.matrix_measurement import MatrixMeasurement, measure_matrix
from .._engine.matrix_widths import MatrixWidths, default_threshold, filter_search, matrix_widths
from .._engine.over_ridges import CommonShape, PeaksOverRidges, members
from .._engine.peak_cells import close_pairs, is_outranked
from .._results.background import Background
from ._options import Options
from ._result import MatrixAnalysis

# The end of a notice that earns a warning too.
RAISED = "which was raised to match"
# Each round can add one peak to every multiplet.
_MOST_ROUNDS = 8
# The search's filter has about this share of a fit's power, so the fit has the last word.
_SEARCH_SHARE = 0.75
# The χ² that a width curve or a correlation must gain; chance gives either once in a thousand.
_CURVE_GAIN, _CORRELATION_GAIN = 18.0, 11.0
# A peak that looks this many times wider than the others on both axes is no blend of them.
_WIDE = 2.0
# In FWHM: two peaks this close are one, and one of this share of a neighbour's height may only
# patch that one's shape.
_CLOSEST, _SATELLITE = 0.55, 0.07


def analyze_matrix(
    whole: Matrix, options: Options, threads: int, report: Progress
) -> MatrixAnalysis:
    choice(options.background, "background, for a matrix,", ("auto",))
    choice(options.signal, "signal, for a matrix,", ("auto", "positive"))
    choice(options.shape, "shape, for a matrix,", ("auto", "gaussian"))
    if options.like is not None:
        raise ValueError("like is for a spectrum, and has no use with a matrix; leave it out")
    matrix, part = crop(whole, options.x_range, options.y_range)
    sigma, noise = options.sigma, options.noise
    if sigma is None and noise in ("auto", "gaussian"):
        sigma = usable_sigma(whole.metadata.get("sigma"), whole.z)

    def cut(values: Any) -> Any:
        return np.asanyarray(values)[part] if np.shape(values) == whole.z.shape else values

    data = measure_matrix(matrix, cut(options.mask), noise, cut(sigma), clean=True)
    widths = matrix_widths(data, options.fwhm, threads)
    modelled = default_threshold(widths)
    threshold = modelled if options.significance is None else float(options.significance)
    state = _separate(data, widths, min(threshold, modelled), threads, report)
    notices = list(data.notices)
    if state.data.noise.estimated and not data.noise.estimated:
        excess = state.data.noise.dispersion / data.noise.dispersion
        notices.append(f"the data scatter with {excess:.2g} times the stated variance, {RAISED}")
    settings = state.data.noise.settings() | {
        "signal": "positive",
        "significance": threshold,
        "x_range": data.axes[0][[0, -1]].tolist(),
        "y_range": data.axes[1][[0, -1]].tolist(),
        "background": "ridges",
        "shape": "gaussian",
    }
    return _build_result(matrix, state, settings, notices)


def _separate(
    data: MatrixMeasurement, widths: MatrixWidths, threshold: float, threads: int, report: Progress
) -> PeaksOverRidges:
    """Return the peaks that the data support, fitted together with the ridges under them."""
    state = _first_guess(data, widths, threshold, threads)
    tried = state.peaks[:0]
    for round_ in range(_MOST_ROUNDS):
        report((round_ + 1) / (_MOST_ROUNDS + 2))
        state.settle(adapt=round_ in (0, 2))
        if round_ <= 2:
            state.rescale_noise()
            _choose_shape(state)
        before = state.peaks.size
        tried = np.concatenate([tried, _drop_unsupported(state, threshold)])
        demanded = _demanded(state, tried, threshold)
        if round_ > 0 and demanded.size == 0 and state.peaks.size == before:
            break
        state.peaks, tried = (np.concatenate([each, demanded]) for each in (state.peaks, tried))

    state.settle()
    _drop_unsupported(state, threshold)
    _free_misfits(state)
    state.settle(adapt=True, tolerance=0.01)
    _drop_unsupported(state, threshold)
    return state


def _first_guess(
    data: MatrixMeasurement, widths: MatrixWidths, threshold: float, threads: int
) -> PeaksOverRidges:
    found = filter_search(data, widths, 0.9 * threshold, threads)
    peaks = members(found, widths, distinct=True)
    stretch = np.minimum(found["fwhm_x"] / peaks["fwhm_x"], found["fwhm_y"] / peaks["fwhm_y"])
    peaks["own"] = (stretch > _WIDE) & (found["significance"] > 2 * threshold)
    peaks["widest"][peaks["own"]] *= stretch[peaks["own"]]
    for name in ("fwhm_x", "fwhm_y"):
        peaks[name] = np.where(peaks["own"], found[name], peaks[name])
    varies = any(widths[axis].max() > 1.25 * widths[axis].min() for axis in (0, 1))
    return PeaksOverRidges(data, CommonShape(widths, curve=varies), peaks, threads)


def _choose_shape(state: PeaksOverRidges) -> None:
    """Let the widths follow a curve, and the peaks lean, if the data ask for it."""
    if not state.shape.curve and state.peaks.size >= 3:
        _try(state, replace(state.shape, curve=True), _CURVE_GAIN)
    if state.shape.correlation is None and state.peaks.size:
        _try(state, replace(state.shape, correlation=0.0), _CORRELATION_GAIN)


def _try(state: PeaksOverRidges, shape: CommonShape, price: float) -> None:
    fit = state.try_shape(shape)
    if state.fit.misfit - fit.misfit > price and _gain_is_general(state, fit):
        state.adopt(shape, fit)


def _gain_is_general(state: PeaksOverRidges, fit: _core.Fit2d) -> bool:
    """A blend pulls at the common shape too, but the single peaks then fit worse."""
    before, after = (local_misfit(state.data, each) for each in (state.fit, fit))
    gains = before[0] / before[1] - after[0] / after[1]
    clear = np.abs(gains) > 0.2
    return bool(np.count_nonzero(gains[clear] < 0) <= 0.25 * np.count_nonzero(clear))


def _is_spurious(peaks: Records) -> Bools:
    """Return the peaks that merely share out, or patch, another."""
    own, other, distance = close_pairs(peaks, 3.0)
    height, alike = peaks["height"], peaks["own"][own] == peaks["own"][other]
    crowded = alike & (distance < _CLOSEST) & (height[own] < height[other])
    low = height[own] < _SATELLITE * height[other] / np.maximum(distance, 1.0) ** 3
    return np.bincount(own[crowded | (low & ~peaks["distinct"][own])], minlength=peaks.size) > 0


def _drop_unsupported(state: PeaksOverRidges, threshold: float) -> Records:
    """Refit until every peak stands, and return those that fell."""
    dropped = state.peaks[:0]
    while (gone := state.unsupported(threshold) | _is_spurious(state.peaks)).any():
        dropped, state.peaks = np.concatenate([dropped, state.peaks[gone]]), state.peaks[~gone]
        state.refit()
    return dropped


def _demanded(state: PeaksOverRidges, tried: Records, threshold: float) -> Records:
    """Return the clearest bump in the residuals of each neighbourhood, unless it has been tried."""
    widths = state.shape.widths
    found = filter_search(
        state.data, widths, _SEARCH_SHARE * threshold, state.threads, model=state.model
    )
    bumps = members(found, widths, distinct=False)
    own, other, _ = close_pairs(np.concatenate([bumps, tried]), 0.5)
    fresh = ~np.isin(np.arange(bumps.size), own[other >= bumps.size])
    bumps, significance = bumps[fresh], found["significance"][fresh]
    return bumps[~is_outranked(bumps, significance, 2.5)]


def _free_misfits(state: PeaksOverRidges) -> None:
    """Give their own widths to the peaks that no neighbour has mended."""
    state.peaks["own"] |= is_poor(*local_misfit(state.data, state.fit))


def _build_result(
    matrix: Matrix, state: PeaksOverRidges, settings: dict[str, Any], notices: list[str]
) -> MatrixAnalysis:
    data, shape, turn = state.data, state.shape, state.data.turn
    table, band = state.measure()
    table = table[table.significance >= settings["significance"]]
    cells = np.count_nonzero(~np.isnan(data.z))
    reduced_chi2 = state.fit.misfit / max(state.fit.freedom - state.background.freedom, 1)
    notices = [*matrix.metadata.get("notices", []), *notices]
    if reduced_chi2 > 1.5 + 10 / cells**0.5:
        notices.append(
            "the model does not describe this matrix, so some peaks may be false: look at the "
            "residuals for skew ridges, or for peaks of other shapes"
        )
    for axis, name in enumerate("xy"):
        ends = np.array([0.0, data.z.shape[axis] - 1])
        fwhm = shape.widths.at(axis, ends) * data.channel_width(axis, ends)
        settings = settings | {"fwhm_" + name: fwhm.tolist()}
    return MatrixAnalysis(
        spectrum=matrix,
        background=Background(
            state.background.values[turn], band[turn], None, {"method": "ridges"}
        ),
        model=state.model[turn],
        peaks=data.export_peaks(table[np.lexsort((table.y, table.x))]),
        settings=settings | {"correlation": float(shape.correlation or 0)},
        notices=tuple(notices),
        residuals=data.noise.residuals(data.z.astype(float), state.model)[turn],
        reduced_chi2=reduced_chi2,
    )
