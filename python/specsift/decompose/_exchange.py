"""Exchange Monte Carlo: which numbers of peaks to sample, and from where."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import reporter, thread_count, whole_number
from .._base.shapes import COMMON_TRAITS, checked_shape, own_traits, slots_of
from .._base.types import Progress
from .._data.containers import origin_of_data
from .._data.measurement import Measurement
from .._data.photoelectrons import acquisition
from .._engine.doubts import (
    background_doubts,
    close_rivals,
    component_flags,
    limit_doubts,
    noise_doubts,
    shirley_step,
    warn,
)
from .._engine.flags import is_poor
from .._engine.sampling import compare, convergence_doubts, exchange_options, summarize
from .._results.origin import from_origin
from .._results.posterior import Posterior, Sampling
from .._results.priors import LEVELS, Priors, complete
from .._results.table import with_flags
from ._inputs import SHAPES, prepare
from ._states import Chemistry, Doublet, chosen_axis, state_sampling

_LEVELS = {"none": 0, "linear": 2, "shirley": 2, "sloped_shirley": 3}
_Drawn = tuple[_core.ExchangeRun, Sampling]
# Rivals less probable than this change no conclusion, whether or not their runs have converged.
_NEGLIGIBLE = 1e-3
# In χ², beyond the 1 for each parameter that a typical sample has.
_PRIOR_CONFLICT = 25


def exchange_mc(
    y: ArrayLike,
    x: ArrayLike | None = None,
    *,
    n_peaks: int | Iterable[int] | None = None,
    priors: Priors | None = None,
    background: str = "auto",
    shape: str = "auto",
    noise: str = "auto",
    sigma: ArrayLike | None = None,
    seed: int = 0,
    max_peaks: int = 12,
    sweeps: int = 4096,
    burn_in: int = 1024,
    replicas: int | None = None,
    ladder_ratio: float | None = None,
    mask: ArrayLike | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    doublet: Doublet = None,
    asymmetric: bool = False,
    axis: str | None = None,
    loss_function: ArrayLike | None = None,
) -> Posterior:
    """Sample the posterior of overlapping peaks, and find the probability of each number of them.

    Use it where `bic` is undecided, or where peaks overlap so much that their errors are far from
    normal. It takes seconds for each number of peaks. Nagata, Sugita and Okada, Neural Netw. 28, 82
    (2012).

    Args:
        y: One region, unsmoothed and with its background: an array, or a `Spectrum` (see `crop`).
        x: The abscissae; the channel number by default.
        n_peaks: The number of peaks, or the numbers to compare. None takes the winner by BIC and
            its two neighbours, and goes on for as long as one at an end is the most probable.
        priors: What is known beforehand; by default only the scales of the data.
        background: As for `bic`.
        shape: Any that `bic` takes. ``"auto"`` is ``"pseudo_voigt"``, and for states ``"voigt"``.
            An own trait other than the mixing has a broad prior within its limits;
            `specsift.Model.sample` takes a prior for each.
        noise: As for `bic`. The size of Gaussian noise is integrated out, and the factor of scaled
            counts is taken from the best fit.
        sigma: The known standard deviation of Gaussian noise: one number, or one for each channel.
        seed: The same seed gives the same result, on any number of threads.
        max_peaks: The most peaks to try when `n_peaks` is None.
        sweeps: The number of samples. Four times as many halve the error of the free energy.
        burn_in: The sweeps before them, in which the steps and the temperatures adapt.
        replicas: The number of temperatures; None takes 24 or more, as the problem needs.
        ladder_ratio: If given, the paper's fixed ladder, in which neighbouring β have this ratio.
            It used 1.5 with 32 to 64 replicas.
        mask: True for the channels to leave out. NaN in `y` does the same.
        threads: The most threads to use; None uses the cores available.
        progress: Called with the share of the work done, at most ten times a second.
        doublet: As for `bic`. Each number of states is sampled with the ties that BIC chose for it.
        asymmetric: As for `bic`.
        axis: As for `bic`.
        loss_function: As for `bic`.
    """
    options = exchange_options(sweeps, burn_in, seed, replicas, ladder_ratio)
    shape = checked_shape(shape, SHAPES)
    chemistry = Chemistry(doublet, asymmetric, background, loss_function, shape, axis)
    background = chemistry.plain_background()
    options.background = _core.Baseline[background]
    if not isinstance(priors, Priors | None):
        raise TypeError(f"priors must be a Priors or None, not {priors!r}")
    wanted = _sizes(n_peaks)
    stated, scale, left_out = prepare(y, x, mask, noise, sigma)
    workers = thread_count(threads)

    limits = _core.BicOptions()
    limits.scale, limits.explore_to = scale, max(wanted, default=0)
    limits.max_peaks = max(whole_number(max_peaks, "max_peaks"), limits.explore_to)
    if chemistry.is_needed():
        starts = _state_starts(stated, limits, *chemistry.options(y, x), options, workers)
    else:
        plain = {"background": background, "shape": "pseudo_voigt" if shape == "auto" else shape}
        starts = _line_starts(
            stated, limits, plain | chemistry.axis_settings(y, x), options, workers
        )
    fits = starts.fits
    data, options.unknown_sigma = _settle_noise(stated, scale, fits[starts.winner])
    defaults = _core.default_priors(data.observed(), options.background)
    in_use, core_priors = complete(
        priors or Priors(), defaults, _LEVELS[background], starts.settings["shape"]
    )

    due = wanted.copy() or [size for size in fits if abs(size - starts.winner) <= 1]
    runs: dict[int, Sampling] = {}
    excess: dict[int, float] = {}
    while due:
        step = _part_of(progress, len(runs), len(runs) + len(due))
        size = due.pop(0)
        run, runs[size] = starts.sample(data, size, core_priors, step)
        runs[size].settings.update(acquisition(y, x, runs[size].peaks.position))
        excess[size] = _excess_misfit(
            run, fits[size], stated.noise.dispersion / data.noise.dispersion
        )
        if not due and not wanted:
            best = min(runs, key=lambda size: runs[size].energy)
            due = [size for size in (best - 1, best + 1) if size in fits and size not in runs]

    result = compare(dict(sorted(runs.items())), starts.bic, in_use)
    doubts = noise_doubts(data, result.residuals[data.order], scale.name == "known" and not wanted)
    doubts += [] if wanted else limit_doubts(result.n_peaks, max(fits), max_peaks)
    doubts += starts.doubts
    if priors and excess[result.n_peaks] > _PRIOR_CONFLICT:
        doubts.append(
            "the priors keep the model from the data: the best sample has a χ² "
            f"{excess[result.n_peaks]:.0f} above that of a free fit"
        )
    for size, sampling in result.runs.items():
        if result.probability[size] > _NEGLIGIBLE:
            doubts += convergence_doubts(sampling, winner=size == result.n_peaks)
    warn(doubts)
    hints = background_doubts(data, result.background[data.order], result.peaks)
    hints += close_rivals(
        {size: 2 * energy for size, energy in result.free_energy.items()}, result.settings, "runs"
    )
    return from_origin(replace(result, notices=(*left_out, *doubts, *hints)), origin_of_data(y, x))


def _sizes(n_peaks: int | Iterable[int] | None) -> list[int]:
    if n_peaks is None:
        return []
    given = n_peaks if isinstance(n_peaks, Iterable) else [n_peaks]
    sizes = sorted({whole_number(size, "n_peaks") for size in given})
    if not sizes or sizes[0] < 0:
        raise ValueError(f"n_peaks must be one or more numbers from 0 up, or None, not {n_peaks}")
    return sizes


class _Starts(NamedTuple):
    """The search's fits by number of peaks, and the function that samples from one."""

    fits: Mapping[int, _core.Fit]
    bic: dict[int, float]
    winner: int
    settings: dict[str, Any]
    doubts: list[str]
    sample: Callable[[Measurement, int, _core.Priors, Progress | None], _Drawn]


def _line_starts(
    data: Measurement,
    limits: _core.BicOptions,
    settings: dict[str, Any],
    options: _core.ExchangeOptions,
    threads: int,
) -> _Starts:
    shape = _core.Shape[settings["shape"]]
    limits.model.background, limits.model.shape = options.background, shape
    channels = np.count_nonzero(data.used)
    most = (channels // 2 - _LEVELS[settings["background"]]) // _free_traits(shape.name)
    if limits.explore_to > most > 0:
        raise ValueError(
            f"n_peaks can be at most {most} for {channels} channels, not {limits.explore_to}"
        )
    found = _core.decompose_bic(data.observed(), limits, threads, None)
    fits = {fit.peaks.size: fit for fit in found.fits}

    def sample(data: Measurement, size: int, priors: _core.Priors, step: Progress | None) -> _Drawn:
        start = fits[size]
        run = _core.exchange_monte_carlo(
            data.observed(), shape, start.parameters, priors, options, threads, step
        )
        return run, _summarize(data, run, start, options, settings)

    return _Starts(fits, {k: fit.bic for k, fit in fits.items()}, found.best, settings, [], sample)


def _state_starts(
    data: Measurement,
    limits: _core.BicOptions,
    of_states: _core.StateOptions,
    given: dict[str, Any],
    options: _core.ExchangeOptions,
    threads: int,
) -> _Starts:
    of_states.max_states(limits.max_peaks).explore_to(limits.explore_to).noise_scale(limits.scale)
    ranking = _core.find_states(data.observed(), of_states, threads, None)
    if limits.explore_to > ranking.most_states:
        raise ValueError(
            f"n_peaks can be at most {ranking.most_states} for these data, not {limits.explore_to}"
        )
    axis, doubts = chosen_axis(ranking)
    sizes, settings = range(ranking.most_states + 1), given | axis

    def sample(data: Measurement, size: int, priors: _core.Priors, step: Progress | None) -> _Drawn:
        drawn = ranking.sample(size, data.observed(), priors, options, threads, step)
        return drawn[1], state_sampling(data, ranking.fit(size), drawn, options, settings)

    fits = {size: ranking.fit(size).summary for size in sizes}
    return _Starts(fits, {k: ranking.bic(k) for k in sizes}, ranking.best, settings, doubts, sample)


def _settle_noise(
    data: Measurement, scale: _core.NoiseScale, best: _core.Fit
) -> tuple[Measurement, bool]:
    """Return the data with the noise to sample under, and whether its size is integrated out."""
    if scale.name == "unknown" and not data.noise.counts:
        return data, True
    is_excessive = is_poor(np.array(best.misfit), np.array(best.freedom))
    if scale.name == "known" or (scale.name == "at_least" and not is_excessive):
        return data, False
    kind = "scaled_poisson" if data.noise.counts else "gaussian"
    dispersion = data.noise.dispersion * best.variance_scale
    return replace(data, noise=replace(data.noise, kind=kind, dispersion=dispersion)), False


def _excess_misfit(run: _core.ExchangeRun, free: _core.Fit, conversion: float) -> float:
    """Return how much worse than the free fit the best sample is, in χ²."""
    best = free.misfit * conversion
    return float(run.misfits.min() - best) / max(best / free.freedom, 1.0) - free.parameters.size


def _part_of(progress: Progress | None, part: int, parts: int) -> Progress | None:
    report = reporter(progress)
    return None if progress is None else lambda share: report((part + share) / parts)


def _free_traits(shape: str) -> int:
    own = own_traits(shape).values()
    held = {t.slot for t in own if t.kind in (_core.TraitKind.optional, _core.TraitKind.step)}
    return len(COMMON_TRAITS) + sum(held.isdisjoint((t.slot, t.needs)) for t in own)


def _summarize(
    data: Measurement,
    run: _core.ExchangeRun,
    start: _core.RankedFit,
    options: _core.ExchangeOptions,
    settings: dict[str, Any],
) -> Sampling:
    rows, shape, size = run.samples.reshape(options.sweeps, -1), settings["shape"], start.peaks.size
    names = [name.partition("[") for name in start.names]
    samples = {
        trait: rows[:, [name == trait for name, _, _ in names]]
        for trait in slots_of(shape)
        if (trait, "", "") not in names
    }
    levels = rows[:, [name == "level" for name, _, _ in names]].T.copy()
    samples |= zip(LEVELS, levels, strict=False)
    sampling = summarize(data, run, samples, [shape] * size, options, settings)
    means = (float(np.mean(samples.get(name, 0.0))) for name in LEVELS)
    table = sampling.peaks
    flags = component_flags(data.x, table.columns(), shirley_step(settings["background"], *means))
    return replace(sampling, peaks=replace(table, flags=with_flags(table.flags.tolist(), flags)))
