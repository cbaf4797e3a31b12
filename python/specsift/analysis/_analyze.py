"""The public call."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import choice, number, vector
from .._frame import Frame
from .._measurement import Measurement, measure
from .._types import Bools, Progress
from .._widths import given_widths, learn_widths
from ..fit._bridge import LEVELS
from ._final_fit import settle
from ._inputs import as_spectrum, detect_signal, upside_down, within
from ._line_shape import SHAPES
from ._pipeline import decompose
from ._report import build_result
from ._result import Analysis

BACKGROUNDS = ("auto", "spline", "snip", *LEVELS)
SIGNALS = ("auto", "positive", "negative")
SHAPE_CHOICES = ("auto", *SHAPES)
_LEAST_CHANNELS = 16
# Below this, noise alone gives a peak in every few FWHM.
LEAST_SIGNIFICANCE = 2.0
# Lines this significant stay in the model whatever is listed; left out, they would spoil the rest.
_MODELLED = 4.5


def analyze(
    data: Any,
    x: ArrayLike | None = None,
    *,
    fwhm: ArrayLike | None = None,
    x_range: ArrayLike | None = None,
    significance: float = 4.5,
    background: str = "auto",
    noise: str = "auto",
    sigma: ArrayLike | None = None,
    signal: str = "auto",
    shape: str = "auto",
    mask: ArrayLike | None = None,
    progress: Progress | None = None,
) -> Analysis:
    """Separate a spectrum into background and peaks, choosing everything from the data.

    The peaks and a smooth background are fitted together, so each one's errors include the
    uncertainty of the other. The result's `settings` say what was chosen.

    Args:
        data: A `Spectrum`, an array, or a histogram that follows the UHI protocol.
        x: The abscissae of an array; the channel number by default.
        fwhm: The width of the peaks to look for, in units of `x`: one number, or one for each
            channel. Give it if the peaks are too weak to show it, or wider than a twelfth of a
            long spectrum. It is a start, which clear peaks then correct.
        x_range: The lowest and highest `x` to analyse.
        significance: How many standard deviations a peak must stand out, from 2 up. The default
            gives under one false peak in 20 spectra of 4096 channels; 3.5 gives about one in each.
            A higher value shortens the table, but leaves the weaker peaks in the model.
        background: ``"spline"`` (which ``"auto"`` means) bends as the data demand, and has steps
            at edges and under strong lines. ``"none"``, ``"constant"``, ``"linear"``,
            ``"quadratic"`` and ``"shirley"`` suit a short range; ``"snip"`` is the clipped
            spectrum, which has no band.
        noise: ``"auto"``, ``"poisson"``, ``"scaled_poisson"`` (counts times an unknown factor) or
            ``"gaussian"``.
        sigma: The standard deviation of Gaussian noise: one number, or one for each channel. The
            default is a spectrum's error column, if it has one.
        signal: ``"positive"`` for peaks, ``"negative"`` for dips, or ``"auto"``.
        shape: ``"gaussian"``, ``"tailed"``, ``"pseudo_voigt"``, ``"voigt"``, or ``"auto"`` for the
            best of the first three.
        mask: True for the channels to leave out. NaN in the data does the same.
        progress: Called with the share of the work done. It may raise to stop the analysis.
    """
    choice(background, "background", BACKGROUNDS)
    choice(signal, "signal", SIGNALS)
    choice(shape, "shape", SHAPE_CHOICES)
    if number(significance, "significance") < LEAST_SIGNIFICANCE:
        raise ValueError(
            f"significance must be at least {LEAST_SIGNIFICANCE:g}, not {significance}"
        )
    whole = as_spectrum(data, x)
    inside = within(whole, x_range)
    spectrum = whole if x_range is None else replace(whole, y=whole.y[inside], x=whole.x[inside])
    if (
        sigma is None
        and noise in ("auto", "gaussian")
        and np.all(whole.metadata.get("sigma", 0) > 0)
    ):
        sigma = whole.metadata["sigma"]

    def cut(values: ArrayLike | None, name: str) -> ArrayLike | None:
        if values is None or np.ndim(values) == 0:
            return values
        return vector(values, name, inside.size)[inside]

    given = measure(
        spectrum.y,
        spectrum.x,
        mask=cut(mask, "mask"),
        noise=noise,
        sigma=cut(sigma, "sigma"),
        least_channels=_LEAST_CHANNELS,
    )
    dead = given.dead_channels()
    if np.count_nonzero(given.used & ~dead) < _LEAST_CHANNELS:
        dead[:] = False
    live = given.without(dead)
    signal = detect_signal(live) if signal == "auto" else signal
    frame = Frame.of(live if signal == "positive" else upside_down(live))
    if signal == "negative":
        frame = replace(frame, y_unit=-frame.y_unit)

    start = cut(fwhm, "fwhm")
    widths = (
        learn_widths(frame.data)
        if start is None
        else frame.import_widths(given_widths(given, start))
    )
    state, reviser = decompose(
        frame.data, widths, min(significance, _MODELLED), shape, progress or (lambda share: None)
    )
    background = "spline" if background == "auto" else background
    base, outcome = settle(frame.data, state, reviser, background)

    settings = given.noise.settings() | {
        "signal": signal,
        "significance": float(significance),
        "x_range": [float(given.x[0]), float(given.x[-1])],
        "background": background,
    }
    notices = [*whole.metadata.get("notices", []), *_notices(given, dead)]
    dead = given.in_callers_order(dead.astype(float)) > 0
    return build_result(spectrum, frame, base, outcome, dead, settings, notices)


def _notices(data: Measurement, dead: Bools) -> list[str]:
    notices = []
    if dead.any():
        starts, ends = np.flatnonzero(np.diff(dead, prepend=False, append=False)).reshape(-1, 2).T
        stretches = [
            f"{data.x[start]:.5g}" + (f" to {data.x[end - 1]:.5g}" if end - start > 1 else "")
            for start, end in zip(starts[:5], ends[:5], strict=True)
        ]
        more = ", …" if starts.size > 5 else ""
        notices.append(f"left out dead or overflowing channels at x = {', '.join(stretches)}{more}")
    if data.noise.correlated:
        notices.append(
            "neighbouring channels share noise, as after smoothing or resampling; "
            "the errors allow for that only roughly"
        )
    return notices
