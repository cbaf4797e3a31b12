"""Backgrounds by clipping the peaks."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._arguments import switch, thread_count, whole_number
from .._filtering import filter_along
from .._frame import Frame
from .._measurement import measure
from .._types import Progress, Reals
from .._widths import learn_widths

# In FWHM: a Gaussian has fallen to 0.2 % there. Higher orders look at shorter distances too.
_WINDOW_PER_FWHM = 1.5


def snip(
    y: ArrayLike,
    window: int | None = None,
    *,
    order: int = 2,
    decreasing: bool = True,
    compton: bool = False,
    smoothing: int = 0,
    axis: int = -1,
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
        threads: The most threads to use for a stack; None uses the cores available.
        progress: Called with the share of the work done, at most ten times a second.
    """
    order = whole_number(order, "order")
    options = (
        order,
        switch(decreasing, "decreasing"),
        switch(compton, "compton"),
        whole_number(smoothing, "smoothing"),
        thread_count(threads),
        progress,
    )

    def run(rows: Reals) -> Reals:
        half_width = _learn_window(rows, order) if window is None else window
        return _core.snip(rows, whole_number(half_width, "window"), *options)

    return filter_along(run, y, "y", axis)


def _learn_window(rows: Reals, order: int) -> int:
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
    window = _WINDOW_PER_FWHM * float(widths.fwhm[known].max()) * max(order, 2) / 2
    return min(math.ceil(window), (channels - 1) // 2)
