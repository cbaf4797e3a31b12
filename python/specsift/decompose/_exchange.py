"""Exchange Monte Carlo: which numbers of peaks to sample, and from where."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import choice, reporter, thread_count, whole_number
from .._base.shapes import COMMON_TRAITS, OWN_TRAITS, SHAPES, slots_of
from .._base.types import Progress
from .._data.containers import axis_facts
from .._data.measurement import Measurement
from .._engine.doubts import (
    background_doubts,
    component_flags,
    limit_doubts,
    noise_doubts,
    shirley_step,
    warn,
)
from .._engine.flags import is_poor
from .._engine.sampling import compare, convergence_doubts, exchange_options, summarize
from .._results.posterior import Posterior, Sampling
from .._results.priors import LEVELS, Priors, complete
from .._results.table import with_flags
from ._inputs import BACKGROUNDS, prepare

_LEVELS = {"none": 0, "linear": 2, "shirley": 2, "sloped_shirley": 3}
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
    background: str = "shirley",
    shape: str = "pseudo_voigt",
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
        shape: Any that `bic` takes, but ``"auto"``. An own trait other than the mixing has a broad
            prior within its limits; `specsift.Model.sample` takes a prior for each.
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
    """
    options = exchange_options(sweeps, burn_in, seed, replicas, ladder_ratio)
    options.background = _core.Baseline[choice(background, "background", BACKGROUNDS)]
    core_shape = _core.Shape[choice(shape, "shape", SHAPES)]
    if not isinstance(priors, Priors | None):
        raise TypeError(f"priors must be a Priors or None, not {priors!r}")
    wanted = _sizes(n_peaks)
    stated, scale, left_out = prepare(y, x, mask, noise, sigma)
    workers = thread_count(threads)

    fits, winner = _starting_fits(
        stated, scale, options.background, core_shape, wanted, max_peaks, workers
    )
    data, options.unknown_sigma = _settle_noise(stated, scale, fits[winner])
    defaults = _core.default_priors(data.observed(), options.background)
    in_use, core_priors = complete(priors or Priors(), defaults, _LEVELS[background], shape)

    settings = {"background": background, "shape": shape} | axis_facts(y, x)
    due = wanted.copy() or [size for size in fits if abs(size - winner) <= 1]
    runs: dict[int, Sampling] = {}
    excess: dict[int, float] = {}
    while due:
        step = _part_of(progress, len(runs), len(runs) + len(due))
        size = due.pop(0)
        run = _core.exchange_monte_carlo(
            data.observed(), core_shape, fits[size].parameters, core_priors, options, workers, step
        )
        runs[size] = _summarize(data, run, fits[size], options, settings)
        excess[size] = _excess_misfit(
            run, fits[size], stated.noise.dispersion / data.noise.dispersion
        )
        if not due and not wanted:
            best = min(runs, key=lambda size: runs[size].energy)
            due = [size for size in (best - 1, best + 1) if size in fits and size not in runs]

    result = compare(dict(sorted(runs.items())), {k: fit.bic for k, fit in fits.items()}, in_use)
    doubts = noise_doubts(data, result.residuals[data.order], scale.name == "known" and not wanted)
    doubts += [] if wanted else limit_doubts(result.n_peaks, max(fits), max_peaks)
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
    return replace(result, notices=(*left_out, *doubts, *hints))


def _sizes(n_peaks: int | Iterable[int] | None) -> list[int]:
    if n_peaks is None:
        return []
    given = n_peaks if isinstance(n_peaks, Iterable) else [n_peaks]
    sizes = sorted({whole_number(size, "n_peaks") for size in given})
    if not sizes or sizes[0] < 0:
        raise ValueError(f"n_peaks must be one or more numbers from 0 up, or None, not {n_peaks}")
    return sizes


def _starting_fits(
    data: Measurement,
    scale: _core.NoiseScale,
    background: _core.Baseline,
    shape: _core.Shape,
    wanted: list[int],
    max_peaks: int,
    threads: int,
) -> tuple[dict[int, _core.RankedFit], int]:
    """Return the search's fits by number of peaks, and the number that wins."""
    options = _core.BicOptions()
    options.model.background, options.model.shape, options.scale = background, shape, scale
    options.explore_to = max(wanted, default=0)
    options.max_peaks = max(whole_number(max_peaks, "max_peaks"), options.explore_to)
    channels = np.count_nonzero(data.used)
    most = (channels // 2 - _LEVELS[background.name]) // _free_traits(shape.name)
    if options.explore_to > most > 0:
        raise ValueError(f"n_peaks can be at most {most} for {channels} channels, not {wanted[-1]}")
    found = _core.decompose_bic(data.observed(), options, threads, None)
    return {fit.peaks.size: fit for fit in found.fits}, found.best


def _settle_noise(
    data: Measurement, scale: _core.NoiseScale, best: _core.RankedFit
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


def _excess_misfit(run: _core.ExchangeRun, free: _core.RankedFit, conversion: float) -> float:
    """Return how much worse than the free fit the best sample is, in χ²."""
    best = free.misfit * conversion
    return float(run.misfits.min() - best) / max(best / free.freedom, 1.0) - free.parameters.size


def _part_of(progress: Progress | None, part: int, parts: int) -> Progress | None:
    report = reporter(progress)
    return None if progress is None else lambda share: report((part + share) / parts)


def _free_traits(shape: str) -> int:
    own = OWN_TRAITS[shape].values()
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
