"""The public call."""

from __future__ import annotations

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import choice, reporter, thread_count, usable_sigma, vector, within
from .._base.errors import SpecsiftWarning
from .._base.types import Progress
from .._data.containers import as_data, crop
from .._data.matrix import Matrix
from .._data.measurement import Measurement, measure
from .._data.spectrum import Spectrum
from .._engine.frame import Frame
from .._engine.matrix_measurement import measure_matrix
from .._engine.matrix_widths import default_threshold, matrix_widths
from .._engine.widths import WidthCurve, given_widths, learn_widths
from .._results.background import Background
from .._results.peak_table import PeakTable
from . import _matrix, _report, _two_sided
from ._final_fit import settle
from ._inputs import detect_signal, upside_down, with_plain_noise
from ._options import Options
from ._pipeline import decompose
from ._result import Analysis
from ._spline import bayesian_prior

_LEAST_CHANNELS = 16
_RAISED = "which was raised to match"
# Lines this significant stay in the model whatever is listed; left out, they would spoil the rest.
_MODELLED = 4.5

# The background, the fit, its table, and what was chosen on the way.
_Separated = tuple[Background, _core.ReportedFit, PeakTable, dict[str, Any]]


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
        data: A `Spectrum`, a `Matrix`, an array, a histogram that follows the UHI protocol, or a
            pandas series or frame. An array with two dimensions is a matrix, indexed ``[x, y]``.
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
        signal: ``"positive"`` for peaks, ``"negative"`` for dips, ``"both"`` for derivatives and
            differences, or ``"auto"``.
        shape: ``"gaussian"``, ``"tailed"``, ``"pseudo_voigt"``, ``"voigt"``, or ``"auto"`` for the
            best of the first three.
        mask: True for the channels to leave out. NaN in the data does the same.
        progress: Called with the share of the work done. It may raise to stop the analysis.
    """
    options = Options(
        fwhm, x_range, y_range, significance, background, noise, sigma, signal, shape, mask
    )
    result = run(as_data(data, x), options, reporter(progress))
    for notice in result.notices:
        if notice.endswith(_RAISED):
            warnings.warn(notice, SpecsiftWarning, stacklevel=2)
    return result


def run(whole: Spectrum | Matrix, options: Options, report: Progress) -> Analysis:
    """Analyse without warning: every doubt is among the notices."""
    if isinstance(whole, Matrix):
        return _analyze_matrix(whole, options, report)
    if options.y_range is not None:
        raise ValueError("y_range is for a matrix, and has no use with a spectrum; leave it out")
    inside = within(whole.x, options.x_range, least=_LEAST_CHANNELS)
    spectrum = whole if options.x_range is None else whole._take(inside)

    def cut(values: ArrayLike | None, name: str) -> ArrayLike | None:
        if values is None or np.ndim(values) == 0:
            return values
        return vector(values, name, inside.size)[inside]

    given = measure(
        spectrum,
        mask=cut(options.mask, "mask"),
        noise=options.noise,
        sigma=cut(options.sigma, "sigma"),
        least_channels=_LEAST_CHANNELS,
    )
    given, notices = _believable(given)
    frame = Frame.of(given, live=_LEAST_CHANNELS)
    signal = _choose_signal(spectrum, frame.data, options)
    frame = upside_down(frame) if signal == "negative" else frame
    frame = with_plain_noise(frame) if signal == "both" else frame

    start = cut(options.fwhm, "fwhm")
    widths = None if start is None else frame.import_widths(given_widths(given, start))
    significance = _MODELLED if options.significance is None else float(options.significance)
    usual = "spline" if signal == "both" else "bayes"
    background = usual if options.background == "auto" else options.background
    separate = _separate_both if signal == "both" else _separate
    base, fit, table, chosen = separate(
        frame, widths, min(significance, _MODELLED), replace(options, background=background), report
    )
    settings = given.noise.settings() | {
        "signal": signal,
        "significance": significance,
        "x_range": [float(given.x[0]), float(given.x[-1])],
        "background": background,
    }
    return _report.build_result(spectrum, frame, base, fit, table, settings | chosen, notices)


def _choose_signal(spectrum: Spectrum, data: Measurement, options: Options) -> str:
    if options.signal != "auto":
        return options.signal
    is_derivative = spectrum.metadata.get("technique", "").upper() == "AES DIFF"
    if options.allows_both_signs and (is_derivative or _two_sided.is_two_sided(data)):
        return "both"
    return "negative" if is_derivative else detect_signal(data)


def _separate(
    frame: Frame, widths: WidthCurve | None, threshold: float, options: Options, report: Progress
) -> _Separated:
    data, widths = frame.data, widths or learn_widths(frame.data)
    prior = bayesian_prior(data, widths) if options.background == "bayes" else None
    state, reviser = decompose(data, widths, prior, threshold, options.shape, report)
    base, outcome = settle(data, state, reviser, options.background)
    return base, outcome.fit, _report.peak_table(outcome), _report.choices(frame, outcome)


def _separate_both(
    frame: Frame, widths: WidthCurve | None, threshold: float, options: Options, report: Progress
) -> _Separated:
    widths = widths or _two_sided.common_widths(frame.data)
    state, base = _two_sided.separate(frame.data, widths, threshold, report)
    return base, state.fit, _two_sided.peak_table(state), _two_sided.choices(frame, widths)


def _analyze_matrix(whole: Matrix, options: Options, report: Progress) -> Analysis:
    choice(options.background, "background, for a matrix,", ("auto",))
    choice(options.signal, "signal, for a matrix,", ("auto", "positive"))
    choice(options.shape, "shape, for a matrix,", ("auto", "gaussian"))
    matrix, part = crop(whole, options.x_range, options.y_range)
    sigma, noise = options.sigma, options.noise
    if sigma is None and noise in ("auto", "gaussian"):
        sigma = usable_sigma(whole.metadata.get("sigma"), whole.z)

    def cut(values: Any) -> Any:
        return np.asanyarray(values)[part] if np.shape(values) == whole.z.shape else values

    data, threads = (
        measure_matrix(matrix, cut(options.mask), noise, cut(sigma), clean=True),
        thread_count(None),
    )
    widths = matrix_widths(data, options.fwhm, threads)
    modelled = default_threshold(widths)
    threshold = modelled if options.significance is None else float(options.significance)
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
    return f"the data scatter with {excess:.2g} times the stated variance, {_RAISED}"
