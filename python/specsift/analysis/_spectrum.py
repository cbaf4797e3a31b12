"""Hands a spectrum to the core, and makes a result of its answer."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import one_or_each, reporter, require_moderate, vector, within
from .._base.types import Floats, Progress
from .._data.measurement import Noise, checked_arrays
from .._data.origin import origin_of
from .._data.spectrum import Spectrum
from .._engine.outcome import table_gradients
from .._engine.peak_fit import STEP, TAIL, TRAITS
from .._results.background import Background, FittedCurveCovariance, MappedCovariance
from .._results.peak_table import PeakTable, with_origin
from ._curves import LearntCurves, LineResponse
from ._options import Options
from ._result import Analysis

_LEAST_CHANNELS = 16


def analyze_spectrum(whole: Spectrum, options: Options, threads: int, report: Progress) -> Analysis:
    if options.y_range is not None:
        raise ValueError("y_range is for a matrix, and has no use with a spectrum; leave it out")
    inside = within(whole.x, options.x_range, least=_LEAST_CHANNELS)
    spectrum = whole if options.x_range is None else whole._take(inside)

    def cut(values: ArrayLike | None, name: str) -> ArrayLike | None:
        if values is None or np.ndim(values) == 0:
            return values
        return vector(values, name, inside.size)[inside]

    y, _, sigma, _ = checked_arrays(
        spectrum,
        None,
        cut(options.mask, "mask"),
        options.noise,
        cut(options.sigma, "sigma"),
        _LEAST_CHANNELS,
    )
    significance = float(options.significance or _core.usual_significance)
    found = _core.analyze(
        spectrum.x,
        y,
        _per_channel(cut(options.fwhm, "fwhm"), "fwhm", y.size),
        _per_channel(sigma, "sigma", y.size),
        significance,
        (options.background, options.noise, _signal(spectrum, options), options.shape),
        _response(options.like, spectrum),
        threads,
        report,
    )
    report(1.0)
    given = {
        "signal": found.signal,
        "significance": significance,
        "x_range": [float(spectrum.x.min()), float(spectrum.x.max())],
        "background": "spline" if options.background == "auto" else options.background,
    }
    is_told = options.fwhm is not None or options.like is not None
    return replace(_result(spectrum, y, found, given), _was_told_widths=is_told)


def _per_channel(values: ArrayLike | None, name: str, size: int) -> Floats:
    if values is None:
        return np.empty(0)
    checked = one_or_each(values, name, size if np.ndim(values) else 1, positive=True)
    require_moderate(checked, name, each=True)
    return checked


def _signal(spectrum: Spectrum, options: Options) -> str:
    if options.signal != "auto" or spectrum.metadata.get("technique", "").upper() != "AES DIFF":
        return options.signal
    return "both" if options.allows_both_signs else "negative"


def _response(like: Analysis | LineResponse | None, spectrum: Spectrum) -> _core.Response | None:
    if like is None:
        return None
    unit = like.x_unit if isinstance(like, LineResponse) else like.spectrum.x_unit
    if unit and spectrum.x_unit and unit != spectrum.x_unit:
        raise ValueError(f"like has its x in {unit!r}, but this spectrum in {spectrum.x_unit!r}")
    if isinstance(like, LineResponse):
        return like._response
    if isinstance(like._curves, LearntCurves):
        return like._curves.response
    # A result that specsift 0.1.0 stored has only its data to tell.
    return _response(analyze_spectrum(like.spectrum, Options(), 1, reporter(None)), spectrum)


def _result(
    spectrum: Spectrum, y: Floats, found: _core.Analysis, given: dict[str, Any]
) -> Analysis:
    columns: dict[str, Any] = dict(found.columns)
    columns["flags"] = np.array(columns["flags"], dtype=np.str_)
    fit, response, peaks = found.fit, found.response, PeakTable(**columns)
    noise = Noise(found.noise.kind.name, found.noise.dispersion).settings()
    if not found.has_even_noise:
        noise.pop("sigma", None)
    span = peaks.position[[0, -1]] if len(peaks) else given["x_range"]
    chosen = {
        "shape": found.shape,
        "fwhm": [response.fwhm(end) for end in span],
        "fwhm_scatter": response.scatter,
        "edges": found.edges,
    }
    if found.shape == "tailed":
        chosen |= zip(TRAITS[TAIL:STEP], response.traits[TAIL:STEP], strict=True)
    return Analysis(
        spectrum=spectrum,
        background=_background(spectrum.x, y, found, given["background"]),
        model=found.model,
        peaks=with_origin(peaks, origin_of(spectrum)),
        settings=noise | given | chosen,
        notices=(*spectrum.metadata.get("notices", []), *found.notices),
        residuals=found.residuals,
        reduced_chi2=found.reduced_chi2,
        _curves=LearntCurves.of(found),
        _gradients=table_gradients(fit, fit.gradients, found.peaks.astype(np.intp)),
        _spikes=tuple(found.spikes.tolist()),
    )


def _background(x: Floats, y: Floats, found: _core.Analysis, method: str) -> Background:
    std, probability, fit = found.background_std, found.probability, found.fit
    channels = fit.background.size
    inner = FittedCurveCovariance(fit.background_jacobian, fit.covariance, channels)
    sources, factor = found.sources.astype(np.intp), np.full(y.size, found.unit)
    return Background(
        found.background,
        std if std.size else None,
        probability if probability.size else None,
        {"method": method},
        x.copy(),
        y,
        _covariance=MappedCovariance(inner, channels, sources, factor) if std.size else None,
    )
