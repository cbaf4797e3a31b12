"""The two published estimators, which share their mixture likelihood."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import choice, number, one_or_each, random_seed, refuse, switch, whole_number
from .._base.errors import SpecsiftWarning
from .._base.types import Floats, Progress
from .._engine.bayes import curves, frame_for, in_channels, noisy_spectrum, signal_of
from .._engine.frame import Frame
from .._results.background import MappedCovariance
from ._results import AdaptiveSplineBackground, Evidence, MixtureBackground

Transform = tuple[Callable[[Floats], Floats], Callable[[Floats], Floats]]
_MOST_SWEEPS = 1_000_000


def adaptive_spline(
    y: ArrayLike,
    x: ArrayLike | None = None,
    *,
    min_spacing: float,
    noise: str = "auto",
    sigma: ArrayLike | None = None,
    signal: str = "positive",
    background_fraction: float | str = 0.5,
    signal_scale: float | tuple[float, float] | str = "mean",
    n_knots: int | Iterable[int] | None = None,
    average: bool = False,
    link: str = "auto",
    transform: Transform | None = None,
    broadening: bool = True,
    annealing_sweeps: int = 40,
    sweeps: int = 60,
    mask: ArrayLike | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> AdaptiveSplineBackground:
    """Return the background of Fischer et al., Phys. Rev. E 61, 1152 (2000).

    It is a natural spline whose knots are annealed and then sampled, for each number of knots.
    `bayes` is far quicker and more accurate; use this to reproduce or extend the paper.

    Args:
        y: An array, or a `Spectrum`, whose `crop` selects a region.
        x: Its abscissae; the channel number by default.
        min_spacing: The least distance between knots in units of `x`: the base width of the peaks,
            2.5 FWHM. With less, the spline climbs them.
        noise: ``"auto"``, ``"poisson"``, ``"scaled_poisson"`` or ``"gaussian"``.
        sigma: The standard deviation of Gaussian noise: one number, or one for each channel.
        signal: ``"positive"``, ``"negative"`` or ``"both"``.
        background_fraction: β, the prior probability that a channel holds no signal. The paper's ½
            puts the curve up to 0.4 σ too low where peaks are few; ``"auto"`` infers it.
        signal_scale: λ, the mean size of a signal in units of `y`, or a pair for positive and
            negative ones. ``"mean"`` is the paper's, the mean of the data; ``"auto"`` infers it.
        n_knots: The number of knots, or those to compare. None goes up until the evidence falls.
        average: Average over the numbers of knots, in place of taking the most probable.
        link: Whether the spline is the background (``"identity"``) or its logarithm (``"log"``),
            which suits counts that fall over decades. ``"auto"`` takes the logarithm for counts.
        transform: A monotonic function and its inverse, to flatten a steep background with Gaussian
            noise, such as ``(lambda y: np.log(340 - y), lambda z: 340 - np.exp(z))``.
            `signal_scale` is then in the transformed units.
        broadening: Also approach the fit from a broadened noise, against local optima.
        annealing_sweeps: Moves of each knot in the search for the best ones.
        sweeps: Moves of each knot in the sampler. The knots' Ockham factor needs many times the
            `correlation_length` to be accurate; the curve needs far fewer.
        mask: True for the channels to leave out. NaN in `y` does the same.
        seed: For the annealing and the sampler.
        progress: Called with a rough share of the work done.
    """
    frame = frame_for(y, x, mask, "gaussian" if transform and noise == "auto" else noise, sigma)
    plain, sign = frame, signal
    if transform is not None:
        frame, sign = _transformed(plain, transform, signal)
    for name, count in (("sweeps", sweeps), ("annealing_sweeps", annealing_sweeps)):
        if whole_number(count, name) > _MOST_SWEEPS:
            raise ValueError(f"{name} must be at most {_MOST_SWEEPS}, not {count}")
    options = _core.AdaptiveSplineOptions(
        _mixture(frame, sign, background_fraction, signal_scale, link, broadening),
        max(in_channels(frame, min_spacing, "min_spacing"), 1.0),
        _sizes(n_knots, "n_knots"),
        switch(average, "average"),
        int(annealing_sweeps),
        int(sweeps),
        random_seed(seed),
    )
    estimate = _core.adaptive_spline(noisy_spectrum(frame.data), options, progress)
    chosen = {
        "method": "adaptive_spline",
        "signal": signal,
        "min_spacing": min_spacing,
        "n_knots": estimate.size,
    }
    along = slice(None, None, 1 if frame.x_step > 0 else -1)
    result = frame.export_background(
        AdaptiveSplineBackground(
            settings=chosen
            | {"average": average, "seed": seed}
            | _inferred(frame, estimate)
            | plain.whole.noise.settings(),
            evidence=_evidence(estimate),
            coefficient_std=frame.export_error(estimate.coefficient_std),
            knot_std=frame.export_error(estimate.knot_std),
            acceptance=estimate.acceptance[along],
            correlation_length=estimate.correlation_length[along],
            **curves(estimate),
        )
    )
    _warn_at_limit(result.evidence, searched=n_knots is None, remedy="a smaller min_spacing")
    return result if transform is None else _transformed_back(result, plain, transform)


def fixed_basis(
    y: ArrayLike,
    x: ArrayLike | None = None,
    *,
    basis: str = "spline",
    order: int | Iterable[int] | None = None,
    noise: str = "auto",
    sigma: ArrayLike | None = None,
    signal: str = "positive",
    background_fraction: float | str = "auto",
    signal_scale: float | tuple[float, float] | str = "auto",
    quick: bool = False,
    link: str = "auto",
    fwhm: float | None = None,
    mask: ArrayLike | None = None,
    progress: Progress | None = None,
) -> MixtureBackground:
    """Return the background of von der Linden et al., Phys. Rev. E 59, 6527 (1999).

    A fixed basis is fitted under a prior against slope. The number of functions, the background
    fraction and the signal's scale are those of greatest evidence. It suits a plain background
    under broad peaks; otherwise prefer `bayes`.

    Args:
        y: An array, or a `Spectrum`, whose `crop` selects a region.
        x: Its abscissae; the channel number by default.
        basis: ``"spline"``, a natural one on even knots, or ``"legendre"`` polynomials.
        order: The number of functions, 3 for a parabola, or the numbers to compare. None goes up
            until the evidence falls.
        noise: ``"auto"``, ``"poisson"``, ``"scaled_poisson"`` or ``"gaussian"``.
        sigma: The standard deviation of Gaussian noise: one number, or one for each channel.
        signal: ``"positive"``, ``"negative"`` or ``"both"``.
        background_fraction: The prior probability that a channel holds no signal, or ``"auto"``.
        signal_scale: The mean size of a signal in units of `y`, ``"mean"`` for the mean of the
            data, or ``"auto"``.
        quick: Take the paper's quick values, ½ and ``"mean"``, where those two are ``"auto"``.
        link: ``"identity"``, ``"log"``, or ``"auto"`` for the logarithm if the data are counts.
        fwhm: The peaks' width in units of `x`, which limits the order; None learns it.
        mask: True for the channels to leave out. NaN in `y` does the same.
        progress: Called with a rough share of the work done.
    """
    frame = frame_for(y, x, mask, noise, sigma)
    if switch(quick, "quick"):
        background_fraction = 0.5 if background_fraction == "auto" else background_fraction
        signal_scale = "mean" if signal_scale == "auto" else signal_scale
    options = _core.FixedBasisOptions(
        _mixture(frame, signal, background_fraction, signal_scale, link, broadening=True),
        _core.Basis[choice(basis, "basis", _core.Basis.__members__)],
        _sizes(order, "order"),
        None if fwhm is None else in_channels(frame, fwhm, "fwhm"),
    )
    estimate = _core.fixed_basis(noisy_spectrum(frame.data), options, progress)
    chosen = {"method": "fixed_basis", "basis": basis, "signal": signal, "order": estimate.size}
    settings = chosen | _inferred(frame, estimate) | frame.whole.noise.settings()
    result = MixtureBackground(settings=settings, evidence=_evidence(estimate), **curves(estimate))
    _warn_at_limit(result.evidence, searched=order is None, remedy="bayes")
    return frame.export_background(result)


def _mixture(
    frame: Frame, signal: str, fraction: float | str, scale: ArrayLike, link: str, broadening: bool
) -> _core.MixtureOptions:
    data, counts = frame.data, frame.data.noise.counts
    scales: list[float | None] = [None, None]
    if not isinstance(scale, str):
        scales = list(one_or_each(scale, "signal_scale", 2, positive=True) / frame.y_unit)
    elif choice(scale, "signal_scale, unless a number,", ("auto", "mean")) == "mean":
        # A smaller signal than three times the noise could not be told from it.
        noise = np.sqrt(np.mean(data.noise.variance(data.y, least_counts=1.0)))
        scales = [float(max(np.nanmean(np.abs(data.y)), 3 * noise))] * 2
    if isinstance(fraction, str):
        choice(fraction, "background_fraction, unless a number,", ("auto",))
    if choice(link, "link", ("auto", "identity", "log")) == "log" and not counts:
        raise ValueError("link='log' is for counts; for Gaussian noise, use a transform")
    return _core.MixtureOptions(
        signal_of(signal),
        None if isinstance(fraction, str) else number(fraction, "background_fraction"),
        scales[0],
        scales[1],
        counts and link != "identity",
        switch(broadening, "broadening"),
    )


def _sizes(sizes: int | Iterable[int] | None, name: str) -> list[int]:
    if sizes is None:
        return []
    listed = sorted(
        whole_number(size, name) for size in (sizes if isinstance(sizes, Iterable) else [sizes])
    )
    if not listed or listed[0] < 1:
        raise ValueError(f"{name} must be one or more positive numbers, not {sizes!r}")
    return listed


def _inferred(frame: Frame, estimate: _core.MixtureEstimate) -> dict[str, Any]:
    return {
        "background_fraction": estimate.background_fraction,
        "signal_scale": (
            estimate.positive_scale * frame.y_unit,
            estimate.negative_scale * frame.y_unit,
        ),
        "notices": frame.notices(),
    }


def _evidence(estimate: _core.MixtureEstimate) -> Evidence:
    table = estimate.evidence
    terms = (table[name].copy() for name in ("likelihood", "coefficients", "knots", "probability"))
    return Evidence(table["size"].astype(np.intp), *terms)


def _warn_at_limit(evidence: Evidence, *, searched: bool, remedy: str) -> None:
    if searched and evidence.size.size > 1 and evidence.probability[-1] > 0.99:
        warnings.warn(
            f"the evidence still rises at {evidence.size[-1]} basis functions, the most allowed, "
            f"so the curve may be too stiff; try {remedy}",
            SpecsiftWarning,
            stacklevel=3,
        )


def _slope(function: Callable[[Floats], Floats], at: Floats, step: Floats) -> Floats:
    return (function(at + step) - function(at - step)) / (2 * step)


def _transformed(frame: Frame, transform: Transform, signal: str) -> tuple[Frame, str]:
    """Return the frame of F(y), with σ times the slope of F, and the sign of the signal there."""
    if not (
        isinstance(transform, (tuple, list))
        and len(transform) == 2
        and all(map(callable, transform))
    ):
        raise TypeError(f"transform must be a function and its inverse, not {transform!r}")
    data = frame.whole.without(frame.dead)
    if data.noise.counts:
        raise ValueError("transform is for Gaussian noise; for counts, use link='log'")
    y, sigma = data.filled(), np.sqrt(data.noise.variance(data.y))
    with np.errstate(all="ignore"):
        z, slope = transform[0](y), _slope(transform[0], y, 1e-4 * sigma)
        refuse(~np.isfinite(z + slope), y, "y", "where the transform is finite")
        if not (np.all(slope > 0) or np.all(slope < 0)) or np.any(
            np.abs(transform[1](z) - y) > 1e-3 * sigma
        ):
            raise ValueError("transform must be a monotonic function and its inverse")
    variance = (slope * sigma) ** 2
    typical = float(np.median(variance))
    noise = replace(data.noise, dispersion=typical, pattern=variance / typical, estimated=True)
    swapped = {"positive": "negative", "negative": "positive"} if slope[0] < 0 else {}
    return Frame.of(replace(data, y=np.where(data.used, z, np.nan), noise=noise)), swapped.get(
        signal, signal
    )


def _transformed_back(
    result: AdaptiveSplineBackground, plain: Frame, transform: Transform
) -> AdaptiveSplineBackground:
    assert result.std is not None
    assert result._covariance is not None
    slope = _slope(transform[1], result.values, 1e-3 * result.std)
    return replace(
        result,
        values=transform[1](result.values),
        y=plain.whole.in_callers_order(plain.whole.y),
        std=result.std * np.abs(slope),
        coefficient_std=result.coefficient_std * np.abs(slope),
        knot_std=result.knot_std * np.abs(slope),
        _covariance=MappedCovariance(result._covariance, slope.size, np.arange(slope.size), slope),
    )
