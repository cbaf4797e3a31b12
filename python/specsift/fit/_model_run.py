"""Fits and samples a model in the core, and gathers the fields of the results."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import thread_count, vector, whole_number, within
from .._base.types import Bools, Floats, Progress
from .._data.containers import axis_facts, unpack, with_axes
from .._data.measurement import Measurement, check_noise_kind
from .._data.origin import origin_of
from .._data.photoelectrons import (
    ASSUMED_BINDING,
    acquisition,
    axis_setting,
    checked_axis,
    energy_axis,
    on_axis,
    require_electron_volts,
)
from .._data.spectrum import Spectrum
from .._engine import peak_fit
from .._engine.flags import is_poor
from .._engine.outcome import spectrum_fields
from .._engine.sampling import compare, convergence_doubts, model_samples, summarize
from .._results.gradients import Gradients
from .._results.origin import from_origin
from .._results.peak_table import with_names, with_origin
from .._results.posterior import Posterior
from .._results.priors import Priors
from ._description import Description
from ._options import check_outcome, measure_for_fit, misfit_doubts, noise_for

POOR_FIT = (
    "the model misses the data by more than their noise, so the errors are too small; improve the "
    "model, or scale the errors with the noise 'scaled_poisson' or 'gaussian'"
)


@dataclass(frozen=True, eq=False)
class ModelOptions:
    """The arguments of `Model.fit` that say how to take the data."""

    x_range: ArrayLike | None = None
    noise: str = "auto"
    sigma: ArrayLike | None = None
    mask: ArrayLike | None = None
    statistic: str = "likelihood"
    max_iterations: int | None = None
    axis: str | None = None

    def __post_init__(self) -> None:
        checked_axis(self.axis)
        check_noise_kind(noise_for(self.statistic, self.noise, self.sigma), self.sigma)


@dataclass(frozen=True, eq=False)
class Run:
    model: Description
    data: Measurement
    core: _core.ModelFit
    settings: dict[str, Any]
    origin: dict[str, Any]
    doubts: list[str]


def run_fit(
    model: Description,
    given: Any,
    x: ArrayLike | None,
    options: ModelOptions,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Run:
    if isinstance(given, (str, bytes, os.PathLike)):
        raise TypeError(f"data must be a spectrum, not the path {given!r}; use specsift.read(path)")
    whole = with_axes(given, x)
    if whole is not None and not isinstance(whole, Spectrum):
        raise ValueError("a model is for a spectrum, not for a matrix")
    kind = energy_axis(axis_facts(whole), options.axis)
    if model.axis and kind not in (None, model.axis):
        whole, x = on_axis(whole or Spectrum(given, x), str(kind), model.axis), None
    kind = model.axis or kind
    if model._background_kind().endswith("tougaard"):
        require_electron_volts(given if whole is None else whole, x, "a Tougaard background")
    y, axis, sigma = unpack(given if whole is None else whole, x, options.noise, options.sigma)
    mask, limits = options.mask, model.x_range if options.x_range is None else options.x_range
    inside, around = None, (np.empty(0), np.empty(0))
    if limits is not None:
        y = vector(y, "y", nan=True)
        axis = np.arange(y.size, dtype=float) if axis is None else vector(axis, "x", y.size)
        inside = within(axis, limits, least=3)
        if model._background_kind().startswith("static"):
            around = _margins(y, axis, inside, mask)
        y, axis = y[inside], axis[inside]
        sigma, mask = _cut(sigma, "sigma", inside), _cut(mask, "mask", inside)
    data = measure_for_fit(y, axis, mask, options.noise, sigma, options.statistic)
    if options.noise == "scaled_poisson":
        data = replace(data, noise=replace(data.noise, kind=options.noise, estimated=True))
    channels = data.order if inside is None else np.flatnonzero(inside)[data.order]
    steps = options.max_iterations
    core = model._on_channels(channels, data.x.size if inside is None else inside.size)
    fit = (core.on_axis(_core.EnergyAxis.kinetic) if kind == "kinetic" else core).fit(
        data.observed(options.statistic),
        around,
        None if steps is None else whole_number(steps, "max_iterations"),
        data.noise.estimated,
        thread_count(threads),
        progress,
    )
    settings: dict[str, Any] = {
        "background": model._background_kind(),
        "statistic": options.statistic,
    }
    settings |= {"integrate": model.integrate, "x_range": data.x[[0, -1]].tolist()}
    doubts = check_outcome(fit.summary, "y", data.y) + misfit_doubts(data, fit.summary)
    doubts += _range_doubts(model, data, fit.summary)
    doubts += [ASSUMED_BINDING] * (kind is None and core.depends_on_axis)
    settings |= axis_facts(whole) | axis_setting(kind)
    settings |= acquisition(whole, None, fit.summary.peaks["traits"]["value"][:, peak_fit.POSITION])
    return Run(model, data, fit, settings, origin_of(whole), doubts)


def _margins(y: Floats, x: Floats, inside: Bools, mask: ArrayLike | None) -> tuple[Floats, Floats]:
    """Return the data below and above the range, by ascending x."""
    if mask is not None and np.ndim(mask):
        y = np.where(vector(mask, "mask", y.size, nan=True) != 0, np.nan, y)
    order = np.argsort(x)
    first, last = np.flatnonzero(inside[order])[[0, -1]]
    return y[order[:first]], y[order[last + 1 :]]


def _range_doubts(model: Description, data: Measurement, fit: _core.Fit) -> list[str]:
    traits, (low, high) = fit.peaks["traits"], data.x[[0, -1]]
    position, error = traits["value"][:, peak_fit.POSITION], traits["error"][:, peak_fit.HEIGHT]
    is_astray = ((position < low) | (position > high)) & (error != 0)
    names = [name for name, astray in zip(model.peaks, is_astray, strict=True) if astray]
    listed = ", ".join(names[:5]) + f" and {len(names) - 5} more" * (len(names) > 5)
    return [
        f"outside the fitted range, {low:g} to {high:g}, and so hardly measured: {listed}"
    ] * bool(names)


def _is_poor(run: Run) -> bool:
    """Return whether the misfit clearly exceeds a noise whose size is taken as known."""
    fit = run.core.summary
    is_large = not run.data.noise.estimated and fit.misfit > 1.5 * fit.freedom
    return is_large and bool(is_poor(np.array(fit.misfit), np.array(fit.freedom)))


def _cut(values: ArrayLike | None, name: str, inside: Bools) -> ArrayLike | None:
    if values is None or np.ndim(values) == 0:
        return values
    return vector(values, name, inside.size, nan=True)[inside]


def _shapes(model: Description) -> dict[str, str]:
    return {name: peak.shape for name, peak in model.peaks.items()}


def fit_fields(run: Run) -> dict[str, Any]:
    """Return those of a `ModelFit`."""
    fit, data, shapes = run.core.summary, run.data, [p.shape for p in run.model.peaks.values()]
    fields = spectrum_fields(data, fit, fit.gradients, run.settings)
    names, values, entries = run.core.named_results()
    troubles = {"bound": fields["on_bound"], "undetermined": run.core.undetermined}
    table = peak_fit.tabulate(data, fit, **_trouble_flags(run.model, troubles))
    table = peak_fit.with_traits(table, shapes, peak_fit.trait_columns(fit, shapes))
    components = run.core.components.reshape(len(shapes), data.x.size)
    return fields | {
        "peaks": with_origin(with_names(table, _shapes(run.model)), run.origin),
        "components": data.in_callers_order(components.T).T,
        "notices": (*run.origin["notices"], *run.doubts, *[POOR_FIT] * _is_poor(run)),
        "_description": run.model,
        "_origin": run.origin,
        "_undetermined": tuple(troubles["undetermined"]),
        "_values": dict(zip(names, values.tolist(), strict=True)),
        "_named": Gradients(entries, fit.covariance, fit.variance_scale, fields["_shifts"]),
    }


def _trouble_flags(model: Description, troubles: dict[str, Any]) -> dict[str, Bools]:
    """Name each parameter in the rows of the peaks that depend on it."""
    rows = {name: row for row, name in enumerate(model.peaks)}
    flags = {"bound": np.zeros(len(rows), bool)}
    users: dict[str, list[str]] = {}
    for number, inputs in model._compiled.needs().items() if any(troubles.values()) else ():
        for name in inputs:
            users.setdefault(name, []).append(number)
    for trouble, names in troubles.items():
        for name in names:
            reached, waiting = {name}, [name]
            while waiting:
                fresh = set(users.get(waiting.pop(), ())) - reached
                reached |= fresh
                waiting += fresh
            for peak in {
                model._owner_of(number) for number in reached if "." in number
            } & rows.keys():
                word = f"{trouble}:{name.removeprefix(peak + '.')}"
                flags.setdefault(word, np.zeros(len(rows), bool))[rows[peak]] = True
    return flags


def sample(
    run: Run, options: _core.ExchangeOptions, threads: int | None, progress: Progress | None
) -> tuple[Posterior, list[str]]:
    """Return the posterior, and the doubts about it."""
    fit, noise, peaks = run.core.summary, run.data.noise, run.model.peaks
    names, drawn = run.core.sample(options, thread_count(threads), progress)
    shapes = [peak.shape for peak in peaks.values()]
    samples = model_samples(names, drawn, _shapes(run.model))
    options.unknown_sigma = noise.estimated and not noise.counts
    data = replace(run.data, noise=replace(noise, dispersion=noise.dispersion * fit.variance_scale))
    sampling = summarize(data, drawn, samples, shapes, options, run.settings)
    sampling = replace(sampling, peaks=with_names(sampling.peaks, _shapes(run.model)))

    channels = np.count_nonzero(data.used)
    misfit = fit.misfit / fit.variance_scale + channels * np.log(fit.variance_scale)
    bic = float(misfit + (channels - fit.freedom) * np.log(channels))
    doubts = run.doubts + convergence_doubts(sampling, winner=True)
    posterior = compare({len(peaks): sampling}, {len(peaks): bic}, Priors())
    posterior = replace(posterior, notices=(*run.origin["notices"], *doubts))
    return from_origin(posterior, run.origin), doubts
