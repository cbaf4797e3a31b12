"""The search ranked by BIC."""

from __future__ import annotations

from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import choice, number, one_or_each, thread_count, whole_number
from .._base.shapes import checked_shape
from .._base.types import Progress, Records
from .._data.containers import origin_of_data
from .._data.measurement import Measurement
from .._data.photoelectrons import acquisition
from .._engine import peak_fit
from .._engine.doubts import (
    background_doubts,
    close_rivals,
    component_flags,
    limit_doubts,
    noise_doubts,
    shirley_step,
    warn,
)
from .._engine.outcome import spectrum_fields
from .._results.origin import from_origin
from ._inputs import SHAPES, STRONG_EVIDENCE, prepare, with_noise_found
from ._result import ComponentFit, Decomposition
from ._states import Chemistry, Doublet, bound_doubts, chosen_axis, edge_hints, state_fit

SEARCHES = ("moves", "smoothed", "both")
SHARINGS = ("auto", "free", "shared")


def bic(
    y: ArrayLike,
    x: ArrayLike | None = None,
    *,
    background: str = "auto",
    noise: str = "auto",
    sigma: ArrayLike | None = None,
    max_peaks: int = 12,
    shape: str = "auto",
    fwhm_range: ArrayLike | None = None,
    widths: str = "auto",
    mixing: str | float = "auto",
    search: str = "moves",
    explore_to: int = 0,
    mask: ArrayLike | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    doublet: Doublet = None,
    asymmetric: bool = False,
    axis: str | None = None,
    loss_function: ArrayLike | None = None,
) -> Decomposition:
    """Find the number of peaks with the lowest BIC, and fit them together with their background.

    It is meant for one region of overlapping lines; for a whole spectrum use `specsift.analyze`.
    BIC counts components, which need not be lines of the specimen, so read the table's flags.

    With a `doublet`, `asymmetric`, a Tougaard background or a photoelectron shape it searches for
    chemical states. Every number of peaks then counts states, and the table to read is `states`.

    Args:
        y: One region, unsmoothed and with its background: an array, or a `Spectrum` (see `crop`).
        x: The abscissae; the channel number by default.
        background: ``"shirley"``, a step that follows the area of the fitted peaks;
            ``"sloped_shirley"``, the same plus a straight line; ``"tougaard"``, the losses of
            the fitted peaks; ``"shirley_tougaard"``, both; ``"linear"`` or ``"none"``. ``"auto"``
            is ``"shirley"``, to which a search for states adds the line or the losses if the data
            demand that. The result's `settings` say which.
        noise: ``"poisson"`` for true counts, ``"scaled_poisson"`` for counts times an unknown
            factor, ``"gaussian"`` for uniform noise of unknown size. ``"auto"`` chooses, and lets
            even whole counts scatter more than they should.
        sigma: The known standard deviation of Gaussian noise: one number, or one for each channel.
        max_peaks: The most peaks to try. Each parameter needs two channels as well.
        shape: Any that `specsift.fit.fit_peaks` takes; a tailed peak has no step here. ``"auto"``
            is ``"pseudo_voigt"``, whose `mixing` is the Lorentzian share of the height, unless the
            slower ``"voigt"``, whose `mixing` is that of the FWHM, fits clearly better with fewer
            peaks. The result's `settings` say which. For states it is ``"voigt"``.
        fwhm_range: The least and the greatest FWHM: by default two steps of `x`, and its span. Two
            equal numbers fix it.
        widths: ``"free"``, or ``"shared"`` by all peaks; metals share theirs apart. ``"auto"``
            frees those of single lines, and shares those of states unless the data object.
        mixing: ``"free"``, ``"shared"``, or a number from 0 (Gaussian) to 1 at which to fix it.
            For a shape without a mixing, the first two apply to the traits that it has.
            ``"auto"`` frees that of single lines, and gives all states one Lorentzian width.
        search: ``"moves"`` adds, splits, drops and merges peaks. ``"smoothed"`` starts from
            successively smoothed data as the method's authors do, and finds fewer shoulders.
            ``"both"`` does both.
        explore_to: Fit every number of peaks up to this one; by default, to two past the winner.
        mask: True for the channels to leave out. NaN in `y` does the same.
        threads: The most threads to use; None uses the cores available.
        progress: Called with a rough share of the work done, at most ten times a second.
        doublet: Makes every state a spin-orbit doublet: a core level such as ``"Au 4f"``, or the
            splitting with the orbital or the area ratio, such as ``(3.67, "f")``. The splitting is
            fitted within 3 %.
        asymmetric: Lets the search give states the Doniach–Šunjić line of a metal.
        axis: ``"binding"`` or ``"kinetic"``, unless the file states which x is. Where it is unknown
            and matters, both are tried, with a warning.
        loss_function: For a Tougaard background: C in eV², by default 1643, or (C, D) or (C, D, T0)
            for the function of three parameters.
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
    shape = checked_shape(shape, SHAPES)
    chemistry = Chemistry(doublet, asymmetric, background, loss_function, shape, axis)
    _set_sharing(options.model, fwhm_range, widths, mixing)
    data, options.scale, left_out = prepare(y, x, mask, noise, sigma)

    settings = {
        "widths": widths,
        "mixing": mixing,
        "search": search,
        "max_peaks": options.max_peaks,
    }
    workers = thread_count(threads)
    if chemistry.is_needed():
        of_states, own = chemistry.options(y, x)
        found = _find_states(data, options, of_states, own | settings, workers, progress)
    else:
        own = {"background": chemistry.plain_background(), "shape": shape} | settings
        own |= chemistry.axis_settings(y, x)
        found = _find_lines(data, options, own, workers, progress)
    for fit in found.fits.values():
        fit.settings.update(acquisition(y, x, fit.peaks.position))

    best = found.fits[found.best]
    doubts = noise_doubts(data, best.residuals[data.order], options.scale.name == "known")
    doubts += limit_doubts(found.best, max(found.fits), max_peaks) * options.moves + found.doubts
    hints = background_doubts(data, best.background[data.order], best.peaks) + found.hints
    warn(doubts)
    result = Decomposition(
        **{field.name: getattr(best, field.name) for field in fields(best)},
        bic=found.bic,
        fits=found.fits,
        notices=(*left_out, *doubts, *hints, *close_rivals(found.bic, best.settings, "fits")),
    )
    return from_origin(result, origin_of_data(y, x))


class _Found(NamedTuple):
    fits: dict[int, ComponentFit]
    bic: dict[int, float]
    best: int
    doubts: list[str]
    hints: list[str]


def _find_states(
    data: Measurement,
    limits: _core.BicOptions,
    options: _core.StateOptions,
    settings: dict[str, Any],
    threads: int,
    progress: Progress | None,
) -> _Found:
    if limits.smoothed_starts:
        raise ValueError("search must be 'moves' for chemical states; leave it out")
    options.max_states(limits.max_peaks).explore_to(limits.explore_to).noise_scale(limits.scale)
    fixed, least, most = limits.model.fixed_mixing, limits.model.least_fwhm, limits.model.most_fwhm
    options.widths(settings["widths"]).mixing(settings["mixing"] if fixed is None else fixed)
    if least is not None and most is not None:
        options.fwhm_range(least, most)
    ranking = _core.find_states(data.observed(), options, threads, progress)
    axis, doubts = chosen_axis(ranking)
    sizes = range(ranking.most_states + 1)
    fits = {size: state_fit(data, ranking.fit(size), settings | axis) for size in sizes}
    doubts += bound_doubts(fits[ranking.best])
    hints = edge_hints(fits[ranking.best].states)
    return _Found(fits, {size: ranking.bic(size) for size in sizes}, ranking.best, doubts, hints)


def _find_lines(
    data: Measurement,
    options: _core.BicOptions,
    settings: dict[str, Any],
    threads: int,
    progress: Progress | None,
) -> _Found:
    options.model.background = _core.Baseline[settings["background"]]
    if settings["shape"] != "auto":
        options.model.shape = _core.Shape[settings["shape"]]
    found = _search(data, options, settings["shape"] == "auto", threads, progress)
    settings = settings | {"shape": options.model.shape.name}
    settings |= {name: "free" for name in ("widths", "mixing") if settings[name] == "auto"}
    ranked = found.fits
    fits = [
        _component_fit(data, fit, found.gradients(k), settings, found.patches * (k == found.best))
        for k, fit in enumerate(ranked)
    ]
    return _Found(
        {len(fit.peaks): fit for fit in fits},
        {len(fit.peaks): fit.bic for fit in ranked},
        len(fits[found.best].peaks),
        [],
        _patch_notice(found, options.model),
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
    if new.peaks.size < old.peaks.size and new.bic < old.bic - STRONG_EVIDENCE:
        return second
    options.model.shape = shape
    return first


def _set_sharing(
    model: _core.LineModel, fwhm_range: ArrayLike | None, widths: str, mixing: str | float
) -> None:
    model.shared_fwhm = choice(widths, "widths", SHARINGS) == "shared"
    if fwhm_range is not None:
        limits = one_or_each(fwhm_range, "fwhm_range", 2, positive=True)
        model.least_fwhm, model.most_fwhm = limits.min(), limits.max()
    if isinstance(mixing, str):
        model.shared_mixing = choice(mixing, "mixing", SHARINGS) == "shared"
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
    data = with_noise_found(data, fit)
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
