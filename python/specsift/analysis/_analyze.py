"""The public call."""

from __future__ import annotations

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import choice, number, thread_count, vector, within
from .._errors import SpecsiftWarning
from .._frame import Frame
from .._matrix import Matrix
from .._matrix_measurement import measure_matrix
from .._matrix_widths import matrix_widths
from .._measurement import Measurement, measure
from .._types import Progress
from .._widths import given_widths, learn_widths
from ..fit._bridge import LEVELS
from ..search._find_peaks2d import default_threshold
from . import _matrix
from ._final_fit import settle
from ._inputs import as_data, crop, detect_signal, upside_down
from ._line_shape import SHAPES
from ._pipeline import decompose
from ._report import build_result
from ._result import Analysis
from ._spline import bayesian_prior

BACKGROUNDS = ("auto", "bayes", "spline", "snip", *LEVELS)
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
    y_range: ArrayLike | None = None,
    significance: float | None = None,
    background: str = "auto",
    noise: str = "auto",
    sigma: ArrayLike | None = None,
    signal: str = "auto",
    shape: str = "auto",
    mask: ArrayLike | None = None,
    progress: Progress | None = None,
) -> Analysis:
    """Separate a spectrum or a matrix into background and peaks, choosing everything from the data.

    The peaks and a smooth background are fitted together, so each one's errors include the
    uncertainty of the other. The result's `settings` say what was chosen.

    Args:
        data: A `Spectrum`, a `Matrix`, an array, or a histogram that follows the UHI protocol. An
            array with two dimensions is a matrix, indexed ``[x, y]``.
        x: The abscissae of an array; the channel number by default.
        fwhm: The width of the peaks to look for, in units of `x`: one number, or one for each
            channel. Give it if the peaks are too weak to show it, or wider than a twelfth of a
            long spectrum. It is a start, which clear peaks then correct. For a matrix: one number,
            or one for x and one for y.
        x_range: The lowest and highest `x` to analyse.
        y_range: The same for the second axis of a matrix.
        significance: How many standard deviations a peak must stand out, from 2 up. For a spectrum
            the default is 4.5, which gives under one false peak in 20 spectra of 4096 channels;
            3.5 gives about one in each. For a matrix it rises with the number of cells.
            A higher value shortens the table, but leaves the weaker peaks in the model.
        background: ``"bayes"`` (which ``"auto"`` means) starts from `specsift.background.bayes`,
            and refines that curve together with the peaks, adding steps at edges and under strong
            lines. ``"spline"`` does the same from a clipped spectrum. ``"none"``, ``"constant"``,
            ``"linear"``, ``"quadratic"`` and ``"shirley"`` suit a short range; ``"snip"`` is the
            clipped spectrum, which has no band. A matrix takes only ``"auto"``, and ``"gaussian"``
            peaks on continuum and ridges.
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
    if significance is not None and number(significance, "significance") < LEAST_SIGNIFICANCE:
        raise ValueError(
            f"significance must be at least {LEAST_SIGNIFICANCE:g}, not {significance}"
        )
    whole, report = as_data(data, x), progress or (lambda share: None)
    if isinstance(whole, Matrix):
        choice(background, "background, for a matrix,", ("auto",))
        choice(signal, "signal, for a matrix,", ("auto", "positive"))
        choice(shape, "shape, for a matrix,", ("auto", "gaussian"))
        return _analyze_matrix(
            whole, fwhm, (x_range, y_range), significance, noise, sigma, mask, report
        )
    if y_range is not None:
        raise ValueError("y_range is for a matrix, and has no use with a spectrum; leave it out")
    significance = _MODELLED if significance is None else significance
    inside = within(whole.x, x_range)
    spectrum = whole if x_range is None else replace(whole, y=whole.y[inside], x=whole.x[inside])
    if sigma is None and noise in ("auto", "gaussian"):
        sigma = whole._stated_sigma()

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
    given, notices = _believable(given)
    frame = Frame.of(given, live=_LEAST_CHANNELS)
    signal = detect_signal(frame.data) if signal == "auto" else signal
    frame = upside_down(frame) if signal == "negative" else frame

    start = cut(fwhm, "fwhm")
    widths = (
        learn_widths(frame.data)
        if start is None
        else frame.import_widths(given_widths(given, start))
    )
    background = "bayes" if background == "auto" else background
    prior = bayesian_prior(frame.data, widths) if background == "bayes" else None
    state, reviser = decompose(
        frame.data,
        widths,
        prior,
        min(significance, _MODELLED),
        shape,
        report,
    )
    base, outcome = settle(frame.data, state, reviser, background)

    settings = given.noise.settings() | {
        "signal": signal,
        "significance": float(significance),
        "x_range": [float(given.x[0]), float(given.x[-1])],
        "background": background,
    }
    return build_result(spectrum, frame, base, outcome, settings, notices)


def _analyze_matrix(
    whole: Matrix,
    fwhm: ArrayLike | None,
    ranges: tuple[ArrayLike | None, ArrayLike | None],
    significance: float | None,
    noise: str,
    sigma: ArrayLike | None,
    mask: ArrayLike | None,
    report: Progress,
) -> Analysis:
    matrix, part = crop(whole, *ranges)

    def cut(values: Any) -> Any:
        return np.asanyarray(values)[part] if np.shape(values) == whole.z.shape else values

    data, threads = (
        measure_matrix(matrix, cut(mask), noise, cut(sigma), clean=True),
        thread_count(None),
    )
    widths = matrix_widths(data, fwhm, threads)
    modelled = default_threshold(widths)
    threshold = modelled if significance is None else float(significance)
    state = _matrix.separate(data, widths, min(threshold, modelled), threads, report)
    notices = list(data.notices)
    if state.data.noise.estimated and not data.noise.estimated:
        notices.append(_raised_noise(state.data.noise.dispersion / data.noise.dispersion))
    settings = state.data.noise.settings() | {
        "signal": "positive",
        "significance": threshold,
        "x_range": data.axes[0][[0, -1]].tolist(),
        "y_range": data.axes[1][[0, -1]].tolist(),
        "background": "ridges",
        "shape": "gaussian",
    }
    return _matrix.build_result(matrix, state, settings, notices)


def _believable(data: Measurement) -> tuple[Measurement, list[str]]:
    """Raise a stated noise that is far too small: every fluctuation would become a peak."""
    excess = data.excess_variance()
    if excess < 2 + 30 / data.x.size**0.5:
        return data, []
    kind = "scaled_poisson" if data.noise.counts else "gaussian"
    noise = replace(
        data.noise, kind=kind, dispersion=data.noise.dispersion * excess, estimated=True
    )
    return replace(data, noise=noise), [_raised_noise(excess)]


def _raised_noise(excess: float) -> str:
    notice = (
        f"the data scatter with {excess:.2g} times the stated variance, which was raised to match"
    )
    warnings.warn(notice, SpecsiftWarning, stacklevel=4)
    return notice
