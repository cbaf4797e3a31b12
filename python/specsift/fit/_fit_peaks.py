"""The public call: checks the arguments, chooses the defaults and builds the result."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import (
    choice,
    one_or_each,
    refuse,
    require_moderate,
    switch,
    thread_count,
    vector,
)
from .._base.shapes import SHAPES, checked_shape, line_shape, own_traits, slots_of
from .._base.types import Floats, Progress, Records
from .._data.containers import axis_facts, origin_of_data
from .._data.measurement import Measurement
from .._data.photoelectrons import ASSUMED_BINDING, acquisition, axis_setting, energy_axis
from .._engine import peak_fit
from .._engine.doubts import warn
from .._engine.frame import Frame
from .._engine.outcome import spectrum_fields
from .._engine.peak_fit import FWHM, LEVELS, MIXING, STEP, TAIL, TRAITS
from .._engine.starts import (
    fixed_masks,
    floor_between_peaks,
    heights_above,
    starting_traits,
)
from .._engine.widths import learn_widths
from .._results.background import Background, deviations
from .._results.origin import from_origin
from ._model import Fit
from ._options import (
    BACKGROUND_DRAWS,
    check_outcome,
    measure_for_fit,
    misfit_doubts,
    solver_options,
)


def fit_peaks(
    y: ArrayLike,
    positions: ArrayLike,
    x: ArrayLike | None = None,
    *,
    fwhm: ArrayLike | None = None,
    shape: str = "gaussian",
    background: str | Background | ArrayLike = "constant",
    statistic: str = "likelihood",
    solver: str = "auto",
    fixed: str | Iterable[str] | Mapping[str, ArrayLike] = (),
    widths: str = "auto",
    height: ArrayLike | None = None,
    mixing: ArrayLike | None = None,
    tail: ArrayLike | None = None,
    tail_slope: ArrayLike | None = None,
    high_tail: ArrayLike | None = None,
    high_tail_slope: ArrayLike | None = None,
    step: float | None = None,
    levels: ArrayLike | None = None,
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
    integrate: bool = False,
    axis: str | None = None,
    **traits: ArrayLike | None,
) -> Fit:
    """Fit all the peaks and their background at once, with errors from the full covariance.

    Args:
        y: An array, or a `Spectrum`, whose `crop` selects a region.
        positions: Where the peaks are, within about half a FWHM, in units of `x`.
        x: The abscissae; the channel number by default.
        fwhm: The starting width: one number, or one for each peak. None learns it from the data.
        shape: ``"gaussian"``; ``"tailed"``, a Gaussian with an exponential tail and a step towards
            low `x`, for semiconductor detectors; ``"pseudo_voigt"`` or ``"voigt"``, for lines with
            a natural width; another of `SHAPES`; or one as CasaXPS writes it, such as ``"GL(30)"``.
        background: ``"none"``, ``"constant"``, ``"linear"``, ``"quadratic"`` or ``"shirley"`` is
            fitted with the peaks. A `Background` or an array is held as it is, and the
            uncertainty of a `Background` is carried into the errors.
        statistic: For counts, ``"likelihood"`` is unbiased however few they are;
            ``"chi2_counts"`` weights by the data and comes out low by about a count a channel;
            ``"chi2_model"`` weights by the model and comes out high by half that.
        solver: ``"levenberg"`` (Levenberg–Marquardt, which ``"auto"`` means), ``"stiefel"``
            (Stiefel–Hestenes conjugate gradients) or ``"awmi"`` (Morháč's algorithm without matrix
            inversion, slow where parameters are correlated). All have the same optimum.
        fixed: The parameters to hold at their starting values: ``"position"``, ``"height"``,
            ``"fwhm"``, those of the shape, or ``"levels"``. A dict picks single peaks or levels:
            ``{"position": [True, False]}``.
        widths: ``"shared"`` by all peaks, on a ``"curve"`` (FWHM² a parabola in `x`), or
            ``"free"``. ``"auto"`` shares one `fwhm`, frees a list of them, and takes a curve if the
            widths that it learns change along the axis.
        height: Starting heights, estimated by default. A negative one fits a dip.
        mixing: The starting Lorentzian share, 0.3 by default. Here and for the tails, one number
            is shared by the peaks and a list gives each its own.
        tail: The starting size T of the tail, 0.1 by default.
        tail_slope: Its starting decay length B, in units of σ√2; 1.5 by default.
        high_tail: If given, the starting size of a second tail, towards high `x`.
        high_tail_slope: Its starting decay length.
        step: The starting level S on the low side, relative to the height; 0 by default.
        levels: The background's starting values at evenly spaced points from the lowest `x` to the
            highest: one for a constant, two for a line or a Shirley step, three for a parabola.
        noise: ``"auto"``, ``"poisson"``, ``"scaled_poisson"`` or ``"gaussian"``. If its size is
            unknown, the errors are scaled to the residuals.
        sigma: The standard deviation of Gaussian noise: one number, or one for each channel.
        mask: True for the channels to leave out. NaN in `y` does the same.
        max_iterations: The most steps: 300 by default, or 20,000 for AWMI.
        alpha: AWMI and Stiefel: the share of each step that is tried first; 1 by default.
        step_control: AWMI and Stiefel: ``"halving"`` (the default) shortens a step until it helps;
            ``"optimal"`` scans for its best length.
        power: AWMI: 2 (the default), 4 … 12. Higher powers decouple overlapping peaks far from the
            optimum; the last steps always use 2.
        taylor_order: AWMI: 1 (the default), or 2 to use the second derivatives too.
        threads: The most threads to use; None uses the cores available.
        progress: Called with the share of the allowed steps used, at most ten times a second.
        integrate: Take the mean of the peaks over each channel, not their value at its centre.
            Without it, a FWHM of two channels comes out 6 % too large.
        axis: ``"binding"`` or ``"kinetic"``, for the side of a photoelectron line's tail, unless
            the file states which x is.
        **traits: The starting values of other shapes' own traits, by name.
    """
    is_one_sided = line_shape(checked_shape(shape)).is_one_sided
    for name in traits.keys() - {name for each in SHAPES for name in own_traits(each)}:
        raise TypeError(f"fit_peaks() got an unexpected keyword argument {name!r}")
    choice(widths, "widths", ("auto", "shared", "curve", "free"))
    options = solver_options(solver, max_iterations, alpha, step_control, power, taylor_order)
    if isinstance(y, np.ndarray) and x is not None and np.size(x) < y.size == np.size(positions):
        raise ValueError("x and positions seem to be swapped: the order is y, positions, x")
    data = measure_for_fit(y, x, mask, noise, sigma, statistic)
    centres = _check_positions(positions, data)
    start_widths, widths = _starting_widths(data, centres, fwhm, widths)

    kind = choice(background, "background", LEVELS) if isinstance(background, str) else "given"
    sizes = dict.fromkeys(slots_of(shape), centres.size)
    held = fixed_masks(fixed, sizes | ({"levels": LEVELS[kind]} if LEVELS.get(kind) else {}))
    offset = None if isinstance(background, str) else _as_background(background, data)
    floor = (
        floor_between_peaks(data, centres, start_widths)
        if offset is None
        else offset.values[data.order]
    )
    if height is None:
        height = heights_above(data, floor * (kind != "none"), centres, start_widths)
    values = (
        centres,
        height,
        start_widths,
        mixing,
        tail,
        tail_slope,
        high_tail,
        high_tail_slope,
        step,
    )
    named = [*zip(TRAITS, values, strict=True), *traits.items()]
    given = {name: value for name, value in named if value is not None}
    energy = energy_axis(axis_facts(y, x), axis)
    starts = starting_traits(data, shape, given, held, energy or "binding")
    if kind == "shirley" and step is None:
        starts["fixed"][:, STEP] = True

    model = peak_fit.make_model(shape, starts)
    _set_sharing(model, starts, given, widths)
    start_levels = peak_fit.starting_levels(data, kind if offset is None else "none", floor)
    if levels is not None:
        if not start_levels.size:
            raise ValueError("levels has no use without a background to fit; leave it out")
        start_levels["value"] = one_or_each(levels, "levels", start_levels.size)
    start_levels["fixed"] = held.get("levels", False)
    peak_fit.set_levels(model, kind, start_levels)
    if offset is not None:
        model.background.offset = floor
        for deviation in deviations(offset, BACKGROUND_DRAWS):
            model.background.add_offset_deviation(deviation[data.order])

    fit = peak_fit.run(
        data,
        model,
        options,
        statistic=statistic,
        rescale_errors=data.noise.estimated,
        integrate=switch(integrate, "integrate"),
        threads=thread_count(threads),
        progress=progress,
    )
    warn(check_outcome(fit, "y", data.y) + misfit_doubts(data, fit))
    warn([ASSUMED_BINDING] * (is_one_sided and energy is None))
    chosen = {"shape": shape, "widths": widths, "background": kind, "statistic": statistic}
    settings: dict[str, Any] = chosen | {"solver": options.solver.name} | axis_facts(y, x)
    settings |= axis_setting(energy) | ({"integrate": True} if integrate else {})
    shapes = [shape] * centres.size
    table = peak_fit.with_traits(
        peak_fit.tabulate(data, fit), shapes, peak_fit.trait_columns(fit, shapes)
    )
    settings |= acquisition(y, x, table.position)
    result = Fit(peaks=table, **spectrum_fields(data, fit, fit.gradients, settings))
    return from_origin(result, origin_of_data(y, x))


def _check_positions(positions: ArrayLike, data: Measurement) -> Floats:
    centres = vector(np.atleast_1d(positions), "positions")
    if centres.size > data.x.size:
        raise ValueError(f"{centres.size} positions are more than {data.x.size} channels can hold")
    outside = (centres < data.x[0]) | (centres > data.x[-1])
    refuse(outside, centres, "positions", f"within x, from {data.x[0]:g} to {data.x[-1]:g}")
    return centres


def _starting_widths(
    data: Measurement, centres: Floats, fwhm: ArrayLike | None, widths: str
) -> tuple[Floats, str]:
    if fwhm is not None:
        start = one_or_each(fwhm, "fwhm", centres.size, positive=True)
        return start, ("free" if np.ndim(fwhm) else "shared") if widths == "auto" else widths
    frame = Frame.of(data)
    start = learn_widths(frame.data).at((centres - frame.origin) / frame.x_step) * abs(frame.x_step)
    if not start.size:
        return start, "shared"
    if widths == "auto":
        widths = "curve" if start.max() > 1.25 * start.min() else "shared"
    return np.full(start.size, np.median(start)) if widths == "shared" else start, widths


def _as_background(background: Background | ArrayLike, data: Measurement) -> Background:
    values = background.values if isinstance(background, Background) else background
    checked = one_or_each(values, "background", data.y.size)
    require_moderate(checked, "background")
    return background if isinstance(background, Background) else Background(checked)


def _set_sharing(
    model: _core.PeakModel, traits: Records, given: Mapping[str, ArrayLike], widths: str
) -> None:
    model.widths = _core.Widths[widths]
    slots = slots_of(model.shape.name)
    listed = {slots[name] for name, value in given.items() if np.ndim(value)}
    model.shared_mixing = MIXING not in listed
    model.shared_tails = listed.isdisjoint(range(TAIL, STEP))
    for name, slot in slots.items():
        is_shared = {FWHM: widths != "free", MIXING: model.shared_mixing, STEP: True}
        if slot < FWHM or not is_shared.get(slot, model.shared_tails):
            continue
        keys = ("fixed",) if (slot, widths) == (FWHM, "curve") else ("fixed", "value")
        if any((traits[key][:, slot] != traits[key][:1, slot]).any() for key in keys):
            raise ValueError(
                f"{name} is shared by the peaks here, so it must be the same for all of "
                "them, and fixed for all or none"
            )
