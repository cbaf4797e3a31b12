"""The search ranked by BIC."""

from __future__ import annotations

from dataclasses import fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import choice, number, one_or_each, thread_count, whole_number
from .._base.shapes import SHAPES as _SHAPES
from .._base.types import Progress, Records
from .._data.containers import axis_facts
from .._data.measurement import Measurement
from .._engine import peak_fit
from .._engine.doubts import (
    background_doubts,
    component_flags,
    limit_doubts,
    noise_doubts,
    shirley_step,
    warn,
)
from .._engine.outcome import spectrum_fields
from ._inputs import BACKGROUNDS, prepare
from ._result import ComponentFit, Decomposition

SHAPES = ("auto", *_SHAPES)
SEARCHES = ("moves", "smoothed", "both")
_STRONG_EVIDENCE = 6.0  # In BIC: odds of 20 to 1.
_SHARING = ("free", "shared")


def bic(
    y: ArrayLike,
    x: ArrayLike | None = None,
    *,
    background: str = "shirley",
    noise: str = "auto",
    sigma: ArrayLike | None = None,
    max_peaks: int = 12,
    shape: str = "auto",
    fwhm_range: ArrayLike | None = None,
    widths: str = "free",
    mixing: str | float = "free",
    search: str = "moves",
    explore_to: int = 0,
    mask: ArrayLike | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Decomposition:
    """Find the number of peaks with the lowest BIC, and fit them together with their background.

    It is meant for one region of overlapping lines; for a whole spectrum use `specsift.analyze`.
    BIC counts components, not chemical states, so read the table's flags.

    Args:
        y: One region, unsmoothed and with its background: an array, or a `Spectrum` (see `crop`).
        x: The abscissae; the channel number by default.
        background: ``"shirley"``, a step that follows the area of the fitted peaks;
            ``"sloped_shirley"``, the same plus a straight line; ``"linear"`` or ``"none"``.
        noise: ``"poisson"`` for true counts, ``"scaled_poisson"`` for counts times an unknown
            factor, ``"gaussian"`` for uniform noise of unknown size. ``"auto"`` chooses, and lets
            even whole counts scatter more than they should.
        sigma: The known standard deviation of Gaussian noise: one number, or one for each channel.
        max_peaks: The most peaks to try. Each parameter needs two channels as well.
        shape: Any that `specsift.fit.fit_peaks` takes; a tailed peak has no step here. ``"auto"``
            is ``"pseudo_voigt"``, whose `mixing` is the Lorentzian share of the height, unless the
            slower ``"voigt"``, whose `mixing` is that of the FWHM, fits clearly better with fewer
            peaks. The result's `settings` say which.
        fwhm_range: The least and the greatest FWHM: by default two steps of `x`, and its span. Two
            equal numbers fix it.
        widths: ``"free"``, or ``"shared"`` by all peaks.
        mixing: ``"free"``, ``"shared"``, or a number from 0 (Gaussian) to 1 at which to fix it.
            For a shape without a mixing, the first two apply to the traits that it has.
        search: ``"moves"`` adds, splits, drops and merges peaks. ``"smoothed"`` starts from
            successively smoothed data as the method's authors do, and finds fewer shoulders.
            ``"both"`` does both.
        explore_to: Fit every number of peaks up to this one; by default, to two past the winner.
        mask: True for the channels to leave out. NaN in `y` does the same.
        threads: The most threads to use; None uses the cores available.
        progress: Called with a rough share of the work done, at most ten times a second.
    """
    options = _core.BicOptions()
    options.max_peaks = whole_number(max_peaks, "max_peaks")
    options.explore_to = whole_number(explore_to, "explore_to")
    options.moves = choice(search, "search", SEARCHES) != "smoothed"
    options.smoothed_starts = search != "moves"
    if options.explore_to and not (options.moves and 0 < explore_to <= max_peaks):
        raise ValueError(
            f"explore_to needs a search with moves, and must be from 0 to max_peaks={max_peaks}, "
            f"not {explore_to}"
        )
    _set_model(options.model, background, shape, fwhm_range, widths, mixing)
    data, options.scale, left_out = prepare(y, x, mask, noise, sigma)

    found = _search(data, options, shape == "auto", thread_count(threads), progress)
    shape = options.model.shape.name
    settings: dict[str, Any] = {
        "background": background,
        "shape": shape,
        "widths": widths,
        "mixing": mixing,
    }
    settings |= {"search": search, "max_peaks": options.max_peaks} | axis_facts(y, x)
    ranked = found.fits
    fits = [
        _component_fit(data, fit, found.gradients(k), settings, found.patches * (k == found.best))
        for k, fit in enumerate(ranked)
    ]
    best = fits[found.best]
    doubts = noise_doubts(data, best.residuals[data.order], options.scale.name == "known")
    doubts += limit_doubts(len(best.peaks), len(fits[-1].peaks), max_peaks) * options.moves
    hints = background_doubts(data, best.background[data.order], best.peaks)
    warn(doubts)
    return Decomposition(
        **{field.name: getattr(best, field.name) for field in fields(best)},
        bic={len(fit.peaks): fit.bic for fit in ranked},
        fits={len(fit.peaks): fit for fit in fits},
        notices=(*left_out, *doubts, *hints, *_patch_notice(found, options.model)),
    )


def _search(
    data: Measurement,
    options: _core.BicOptions,
    may_change_shape: bool,
    threads: int,
    progress: Progress | None,
) -> _core.Decomposition:
    """Leaves the shape that was chosen in `options`."""
    first = _core.decompose_bic(data.observed(), options, threads, progress)
    shape = options.model.shape
    if not may_change_shape or first.richer_model.shape == shape:
        return first
    # A component that patches the shape takes area from the true lines, so it is best avoided.
    options.model.shape = first.richer_model.shape
    second = _core.decompose_bic(data.observed(), options, threads, progress)
    old, new = first.fits[first.best], second.fits[second.best]
    if new.peaks.size < old.peaks.size and new.bic < old.bic - _STRONG_EVIDENCE:
        return second
    options.model.shape = shape
    return first


def _set_model(
    model: _core.LineModel,
    background: str,
    shape: str,
    fwhm_range: ArrayLike | None,
    widths: str,
    mixing: str | float,
) -> None:
    model.background = _core.Baseline[choice(background, "background", BACKGROUNDS)]
    if choice(shape, "shape", SHAPES) != "auto":
        model.shape = _core.Shape[shape]
    model.shared_fwhm = choice(widths, "widths", _SHARING) == "shared"
    if fwhm_range is not None:
        limits = one_or_each(fwhm_range, "fwhm_range", 2, positive=True)
        model.least_fwhm, model.most_fwhm = limits.min(), limits.max()
    if isinstance(mixing, str):
        model.shared_mixing = choice(mixing, "mixing", _SHARING) == "shared"
    elif 0 <= number(mixing, "mixing") <= 1:
        model.fixed_mixing = mixing
    else:
        raise ValueError(f"mixing must be 'free', 'shared' or a number from 0 to 1, not {mixing}")


def _component_fit(
    data: Measurement,
    fit: _core.RankedFit,
    gradients: Records,
    settings: dict[str, Any],
    patches: list[int],
) -> ComponentFit:
    if data.noise.counts and fit.variance_scale != 1:
        data = replace(data, noise=replace(data.noise, kind="scaled_poisson"))
    common = spectrum_fields(data, fit, gradients, settings)
    levels = (common["parameters"].get(f"level[{k}]", 0.0) for k in range(3))
    rise = shirley_step(settings["background"], *levels)
    flags = component_flags(data.x, peak_fit.peak_columns(fit.peaks), rise)
    flags["patch"] = np.isin(np.arange(fit.peaks.size), patches)
    components = data.in_callers_order(fit.components.reshape(-1, data.x.size).T).T
    shapes = [settings["shape"]] * fit.peaks.size
    table = peak_fit.tabulate(data, fit, **flags)
    table = peak_fit.with_traits(table, shapes, peak_fit.trait_columns(fit, shapes))
    return ComponentFit(peaks=table, components=components, **common)


def _patch_notice(found: _core.Decomposition, model: _core.LineModel) -> list[str]:
    if not found.patches:
        return []
    richer = found.richer_model
    changes = [
        f"{name} {getattr(richer, name).name!r}"
        for name in ("background", "shape")
        if getattr(richer, name) != getattr(model, name)
    ]
    return [f"the {' with the '.join(changes)} fits as well without the components flagged 'patch'"]
