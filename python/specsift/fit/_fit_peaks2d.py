"""The public call for matrices: checks the arguments, chooses the start and builds the result."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import choice, matrix, number, one_or_each, real_array, refuse, thread_count
from .._base.types import Floats, Progress
from .._data.matrix import Matrix
from .._engine import matrix_fit
from .._engine.doubts import warn
from .._engine.matrix_measurement import MatrixMeasurement, as_matrix, measure_matrix
from .._engine.matrix_widths import MatrixWidths, matrix_widths
from .._engine.outcome import outcome_fields
from .._engine.starts import fixed_masks
from .._results.background import Background
from . import _start2d
from ._options import check_outcome, noise_for, solver_options
from ._result import Fit2D

# In χ²: on average, a peak may end a hundredth of its errors from the optimum.
_TOLERANCE_PER_PEAK = 1e-4
_BACKGROUNDS = ("plane", "constant", "none")


def fit_peaks2d(
    z: Any,
    positions: ArrayLike,
    *,
    fwhm: ArrayLike | None = None,
    ridges: bool | Sequence[ArrayLike] = True,
    shape: str = "gaussian",
    background: str | Background | ArrayLike = "plane",
    statistic: str = "likelihood",
    solver: str = "auto",
    fixed: str | Iterable[str] | Mapping[str, ArrayLike] = (),
    widths: str = "auto",
    height: ArrayLike | None = None,
    correlation: float = 0.0,
    tail: float | None = None,
    tail_slope: ArrayLike | None = None,
    step: float | None = None,
    noise: str = "auto",
    sigma: ArrayLike | None = None,
    mask: ArrayLike | None = None,
    max_iterations: int | None = None,
    alpha: float | None = None,
    step_control: str | None = None,
    power: int | None = None,
    taylor_order: int | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Fit2D:
    """Fit a matrix's peaks, their ridges and a plane at once, with errors from the full covariance.

    The arguments from `statistic` to `solver`, and from `noise` on, are those of `fit_peaks`.
    Morháč et al., Appl. Spectrosc. 57, 753 (2003).

    Args:
        z: A `Matrix`, a histogram, or an array indexed ``[x, y]``, whose axes are then channels.
        positions: The peaks' x and y, of shape (n, 2), within about half a FWHM.
        fwhm: The starting width: one number, or one for x and one for y. None learns it.
        ridges: True puts a ridge through the row and the column of every peak; peaks within half a
            FWHM of one row share it. A pair of lists gives the ridges' x and y instead, for lines
            that make a ridge but no peak. Ridges have the peaks' widths.
        shape: ``"gaussian"``, or ``"tailed"`` for a tail towards low x and y.
        background: ``"plane"``, ``"constant"`` or ``"none"`` is fitted with the peaks. An array,
            or the values of a `Background`, is held as it is.
        fixed: The parameters to hold at their starting values: ``"position"``, ``"x"``, ``"y"``,
            ``"height"``, ``"fwhm"``, ``"correlation"``, ``"ridges"`` (their places), ``"tail"``,
            ``"tail_slope"`` or ``"step"``. A dict picks single peaks: ``{"x": [True, False]}``.
        widths: ``"shared"`` by all peaks, on a ``"curve"`` along each axis, or ``"free"``.
            ``"auto"`` takes a curve if the widths that it learns change along an axis.
        height: Starting heights, estimated by default. A negative one fits a dip.
        correlation: The starting correlation of x and y within a peak, which all peaks share.
        tail: The starting size of the tails of peaks and ridges, 0.1 by default.
        tail_slope: Their starting decay length in σ√2, for both axes or each; 1.5 by default.
        step: If given, the starting level on the low side of peaks and ridges, relative to their
            height. A step reaches to the matrix's edge, which makes many peaks slow to fit.
    """
    choice(shape, "shape", ("gaussian", "tailed"))
    choice(widths, "widths", ("auto", "shared", "curve", "free"))
    options = solver_options(solver, max_iterations, alpha, step_control, power, taylor_order)
    given, workers = as_matrix(z), thread_count(threads)
    data = measure_matrix(given, mask, noise_for(statistic, noise, sigma), sigma)
    places = _check_positions(positions, data)
    start_widths = matrix_widths(data, fwhm, workers)
    if widths == "auto":
        widths = "curve" if _varies(start_widths, places) else "shared"

    kind = (
        choice(background, "background", _BACKGROUNDS) if isinstance(background, str) else "given"
    )
    offset = None if isinstance(background, str) else _as_offset(background, data)
    start = _start2d.Start(data, start_widths, places, offset, _ridge_places(ridges, data))
    if height is not None:
        start.peaks["height"] = one_or_each(height, "height", len(places))
    if not abs(number(correlation, "correlation")) < 1:
        raise ValueError(f"correlation must be between -1 and 1, not {correlation}")
    model = start.model(widths, kind, correlation)
    names = dict.fromkeys(("position", "x", "y", "height"), len(places))
    names |= dict.fromkeys(("fwhm", "correlation", *("ridges",) * (ridges is not False)), 1)
    names |= _start2d.add_tails(model, shape, tail, tail_slope, step)
    _start2d.hold(model, fixed_masks(fixed, names))

    options.tolerance = _TOLERANCE_PER_PEAK * max(len(places), 1)
    fit = matrix_fit.run(
        data,
        model,
        offset,
        options,
        statistic=statistic,
        rescale_errors=data.noise.estimated,
        threads=workers,
        progress=progress,
    )
    warn(check_outcome(fit, "z", data.z))
    settings = {"shape": shape, "widths": widths, "background": kind, "statistic": statistic}
    return _build_result(given, data, fit, settings | {"solver": options.solver.name})


def _check_positions(positions: ArrayLike, data: MatrixMeasurement) -> Floats:
    """Return them in channels."""
    places = real_array(positions, "positions").astype(float)
    places = places.reshape(-1, 2) if places.shape in ((0,), (2,)) else places
    if places.ndim != 2 or places.shape[1] != 2:
        raise ValueError(f"positions must have the shape (n, 2), not {places.shape}")
    return np.column_stack([_in_channels(data, k, places[:, k], "positions") for k in (0, 1)])


def _in_channels(data: MatrixMeasurement, axis: int, places: Floats, name: str) -> Floats:
    low, high = data.from_channels(axis, np.array([-0.5, data.z.shape[axis] - 0.5]))
    outside = ~((places >= low) & (places <= high))
    refuse(outside, places, name, f"from {low:g} to {high:g} in {'xy'[axis]}")
    return data.to_channels(axis, places)


def _ridge_places(ridges: Any, data: MatrixMeasurement) -> list[Floats] | None:
    """Return the ridges' channels on each axis, or None for those that go with the peaks."""
    if isinstance(ridges, (bool, np.bool_)):
        return None if ridges else [np.empty(0), np.empty(0)]
    if isinstance(ridges, str) or not hasattr(ridges, "__len__") or len(ridges) != 2:
        raise ValueError(f"ridges must be True, False, or a list of x and one of y, not {ridges!r}")
    lists = (np.ravel(real_array(places, "ridges")).astype(float) for places in ridges)
    return [_in_channels(data, axis, places, "ridges") for axis, places in enumerate(lists)]


def _varies(widths: MatrixWidths, places: Floats) -> bool:
    at_peaks = (widths.at(axis, places[:, axis]) for axis in (0, 1))
    return len(places) > 0 and any(fwhm.max() > 1.25 * fwhm.min() for fwhm in at_peaks)


def _as_offset(background: Background | ArrayLike, data: MatrixMeasurement) -> Floats:
    values = background.values if isinstance(background, Background) else background
    array = matrix(values, "background").astype(float)
    if array.shape != data.z.shape:
        raise ValueError(f"background must have the shape of z, {data.z.shape}, not {array.shape}")
    refuse(np.isnan(array), array, "background", "finite")
    return np.ascontiguousarray(array[data.turn])


def _build_result(
    given: Matrix, data: MatrixMeasurement, fit: _core.Fit2d, settings: dict[str, Any]
) -> Fit2D:
    model, background = (values.reshape(data.z.shape) for values in (fit.model, fit.background))
    noise = data.with_noise(dispersion=data.noise.dispersion * fit.variance_scale).noise
    return Fit2D(
        peaks=data.export_peaks(matrix_fit.tabulate(data, fit)),
        matrix=given,
        model=model[data.turn],
        background=background[data.turn],
        residuals=noise.residuals(data.z.astype(float), model)[data.turn],
        settings=settings | noise.settings(),
        **outcome_fields(fit),
    )
