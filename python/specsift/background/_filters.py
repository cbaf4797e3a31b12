"""Backgrounds by filters that cut the peaks away."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import (
    axis_indices,
    choice,
    number,
    one_or_each,
    real_array,
    switch,
    thread_count,
    whole_number,
    whole_numbers,
)
from .._base.filtering import filter_along, filter_whole
from .._base.stacks import in_pieces, needs_pieces, total_spectrum
from .._base.types import Progress, Reals
from .._data.measurement import measure
from .._engine.frame import Frame
from .._engine.widths import WINDOW_PER_FWHM, learn_widths

# The ball spans three base widths, and is this many standard deviations of the noise high.
_BALL_PER_FWHM, _BALL_HEIGHT = 3.8, 10.0


def snip(
    y: ArrayLike,
    window: int | None = None,
    *,
    order: int = 2,
    decreasing: bool = True,
    compton: bool = False,
    smoothing: int = 0,
    axis: int = -1,
    out: Any = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Reals:
    """Return the background that remains when peaks are clipped to the mean of their flanks.

    It is quick, but it runs along the lower edge of the noise and has no errors: to measure peak
    areas, use `specsift.analyze`. Ryan et al., Nucl. Instr. Meth. B 34, 396 (1988); Morháč et al.,
    Nucl. Instr. Meth. A 401, 113 (1997).

    Args:
        y: The spectrum, or a stack of them. float32 gives float32, anything else float64.
        window: The largest clipping half-width, in channels: about 1.5 times the FWHM of the
            widest peak or multiplet. None takes it from the peaks, those of the mean for a stack.
        order: 2, 4, 6 or 8. Higher orders follow a curved background more closely, and need a
            window that is wider in proportion.
        decreasing: Go from the largest window down to 1, which gives the smoother curve.
        compton: Put a step under each peak that joins two different levels.
        smoothing: The odd length, in channels, of a moving mean applied at each pass, or 0 for
            none. About a FWHM lifts the curve most of the way to the middle of the noise.
        axis: The axis along which the channels lie.
        out: An array for the result, such as a memory-mapped file; it is filled piece by piece.
        threads: The most threads to use for a stack; None uses the cores available.
        progress: Called with the share of the work done, at most ten times a second.
    """
    order = whole_number(order, "order")
    if needs_pieces(y, out):
        (axis,) = axis_indices(whole_number(axis, "axis"), "axis", np.shape(y), "y")
        if window is None:
            window = _learn_window(total_spectrum(y, axis), WINDOW_PER_FWHM * max(order, 2) / 2)
        piece = partial(snip, window=window, order=order, decreasing=decreasing, compton=compton)
        piece = partial(piece, smoothing=smoothing, axis=axis, threads=threads)
        return in_pieces(piece, y, "y", [axis], out, progress)
    options = (
        order,
        switch(decreasing, "decreasing"),
        switch(compton, "compton"),
        whole_number(smoothing, "smoothing"),
        thread_count(threads),
        progress,
    )

    def run(rows: Reals) -> Reals:
        half_width = (
            _learn_window(rows, WINDOW_PER_FWHM * max(order, 2) / 2) if window is None else window
        )
        return _core.snip(rows, whole_number(half_width, "window"), *options)

    return filter_along(run, y, "y", axis)


def snip2d(
    z: ArrayLike,
    window: int | Sequence[int],
    *,
    ridges: str = "rectangular",
    order: int = 2,
    decreasing: bool = True,
    one_step: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Reals:
    """Return what remains of a matrix when its peaks are clipped: the continuum and the ridges.

    Like `snip` it runs along the lower edge of the noise and has no errors. Morháč et al., Nucl.
    Instr. Meth. A 401, 113 (1997).

    Args:
        z: The matrix, indexed ``[x, y]``. float32 gives float32, anything else float64.
        window: The largest clipping half-width in channels, about 1.5 times the FWHM of the widest
            peak: one number, or one for x and one for y.
        ridges: Which ridges count as background. ``"rectangular"``: those along both axes, with
            their crossings. ``"skew"``: diagonal ones too. ``"nonlinear"``: ridges of any course.
            ``"x"`` or ``"y"``: only those that run along that axis, which is `snip` along it.
        order: 2, 4, 6 or 8. Higher orders follow more curvature, and need a wider window.
        decreasing: Go from the largest window down to 1, which gives the smoother surface.
        one_step: For rectangular ridges, use one linear filter in place of successive comparisons.
            It leaves no ridges of its own beside strong peaks, but digs deeper into the noise.
        threads: The most threads to use; None uses the cores available.
        progress: Called with the share of the work done, at most ten times a second.
    """
    kind = _core.Ridges[choice(ridges, "ridges", _core.Ridges.__members__)]
    window_x, window_y = whole_numbers(window, "window", 2)
    if ridges in ("x", "y") and window_x != window_y:
        raise ValueError(f"ridges={ridges!r} clips along one axis, so window must be one number")
    options = (
        whole_number(order, "order"),
        switch(decreasing, "decreasing"),
        switch(one_step, "one_step"),
        thread_count(threads),
        progress,
    )

    def run(cells: Reals) -> Reals:
        if cells.ndim != 2:
            raise ValueError(f"z must have two dimensions, but its shape is {cells.shape}")
        return _core.snip2d(cells, window_x, window_y, kind, *options)

    return filter_whole(run, z, "z")


def rolling_ball(
    y: ArrayLike,
    window: float | tuple[float, float] | None = None,
    *,
    height: float | None = None,
    smoothing: int | None = None,
    axis: int = -1,
    out: Any = None,
    threads: int | None = None,
) -> Reals:
    """Return the upper envelope of a ball that is pushed against the spectrum from below.

    It rests on the lowest excursions of the noise and has no errors; it is here for comparison.
    Kneen and Annegarn, Nucl. Instr. Meth. B 109/110, 209 (1996).

    Args:
        y: The spectrum, or a stack of them. float32 gives float32, anything else float64.
        window: The ball's half-width in channels, about four times the peaks' FWHM. A pair gives it
            at the first and the last channel, for peaks that widen. None takes it from the peaks.
        height: Its half-height in units of `y`. A taller ball follows more curvature, and reaches
            further into the peaks. None is ten times the typical noise.
        smoothing: The odd length of a moving mean that is applied first, or 0 for none. None is a
            quarter of the window.
        axis: The axis along which the channels lie.
        out: An array for the result, such as a memory-mapped file; it is filled piece by piece.
        threads: The most threads to use for a stack; None uses the cores available.
    """
    if needs_pieces(y, out):
        (axis,) = axis_indices(whole_number(axis, "axis"), "axis", np.shape(y), "y")
        window = (
            _learn_window(total_spectrum(y, axis), _BALL_PER_FWHM) if window is None else window
        )
        if height is None:
            height = _BALL_HEIGHT * _typical_noise(np.swapaxes(y, axis, -1))
        piece = partial(
            rolling_ball,
            window=window,
            height=height,
            smoothing=smoothing,
            axis=axis,
            threads=threads,
        )
        return in_pieces(piece, y, "y", [axis], out)

    def run(rows: Reals) -> Reals:
        given = _learn_window(rows, _BALL_PER_FWHM) if window is None else window
        first, last = one_or_each(given, "window", 2, positive=True)
        mean = int(min(first, last) // 8) * 2 + 1 if smoothing is None else smoothing
        return _core.rolling_ball(
            rows,
            first,
            last,
            _BALL_HEIGHT * _typical_noise(rows) if height is None else number(height, "height"),
            0 if smoothing is None and mean == 1 else whole_number(mean, "smoothing"),
            thread_count(threads),
        )

    return filter_along(run, y, "y", axis)


def _typical_noise(rows: Reals) -> float:
    """Return the noise of up to 64 of the spectra, from their differences."""
    if rows.shape[-1] < 2 or rows.size == 0:
        return 0.0
    count = rows.size // rows.shape[-1]
    places = (np.unravel_index(k, rows.shape[:-1]) for k in range(0, count, count // 64 + 1))
    spectra = real_array(np.stack([rows[place] for place in places]), "y")
    spectra[~np.isfinite(spectra)] = 0
    steps = np.diff(spectra)
    return 1.05 * float(np.median(np.abs(steps, out=steps), overwrite_input=True))


def _learn_window(rows: Reals, per_fwhm: float) -> int:
    channels: int = rows.shape[-1]
    if channels < 3 or rows.size == 0:
        return 1
    total = rows.reshape(-1, channels).sum(axis=0, dtype=np.float64)
    if not np.isfinite(total).all():
        raise _core.NonFiniteError("y is too large to add up")
    data = Frame.of(measure(total, least_channels=3)).data
    widths = learn_widths(data)
    # Past the last peak the curve is extrapolated, and nothing is there to be clipped.
    known = widths.uncertainty <= max(0.15, widths.uncertainty.min())
    window = per_fwhm * float(widths.fwhm[known].max())
    return min(math.ceil(window), (channels - 1) // 2)
