"""Exchange Monte Carlo: which numbers of peaks to sample, and from where."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import fields, replace

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import choice, number, random_seed, thread_count, whole_number
from .._base.types import Progress
from .._data.containers import axis_facts
from .._data.measurement import Measurement
from .._engine.flags import is_poor
from .._engine.peak_fit import observed
from ._doubts import background_doubts, limit_doubts, noise_doubts, warn
from ._inputs import BACKGROUNDS, prepare
from ._posterior import Posterior, Sampling
from ._priors import Priors, complete
from ._summary import convergence_doubts, summarize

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
    """Sample the posterior of pseudo-Voigt peaks, and find the probability of each number of them.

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
    options = _core.ExchangeOptions()
    options.background = _core.Baseline[choice(background, "background", BACKGROUNDS)]
    options.sweeps, options.burn_in = (
        whole_number(sweeps, "sweeps"),
        whole_number(burn_in, "burn_in"),
    )
    options.seed = random_seed(seed)
    if replicas is not None:
        options.replicas = whole_number(replicas, "replicas")
        if not options.replicas:
            raise ValueError("replicas must be from 3 to 1024, or None, not 0")
    if ladder_ratio is not None:
        options.ladder_ratio = number(ladder_ratio, "ladder_ratio")
    if not isinstance(priors, Priors | None):
        raise TypeError(f"priors must be a Priors or None, not {priors!r}")
    wanted = _sizes(n_peaks)
    stated, scale, left_out = prepare(y, x, mask, noise, sigma)
    workers = thread_count(threads)

    fits, winner = _starting_fits(stated, scale, options.background, wanted, max_peaks, workers)
    data, options.unknown_sigma = _settle_noise(stated, scale, fits[winner])
    defaults = _core.default_priors(observed(data), options.background)
    in_use, core_priors = complete(priors or Priors(), defaults, _LEVELS[background])

    settings = {"background": background, "sweeps": options.sweeps, "burn_in": options.burn_in}
    settings |= {"seed": options.seed} | axis_facts(y, x)
    due = wanted.copy() or [size for size in fits if abs(size - winner) <= 1]
    runs: dict[int, Sampling] = {}
    excess: dict[int, float] = {}
    while due:
        step = _part_of(progress, len(runs), len(runs) + len(due))
        size = due.pop(0)
        run = _core.exchange_monte_carlo(
            observed(data), fits[size].parameters, core_priors, options, workers, step
        )
        runs[size] = summarize(data, run, size, options, settings)
        excess[size] = _excess_misfit(
            run, fits[size], stated.noise.dispersion / data.noise.dispersion
        )
        if not due and not wanted:
            best = min(runs, key=lambda size: runs[size].energy)
            due = [size for size in (best - 1, best + 1) if size in fits and size not in runs]

    result = _compare(dict(sorted(runs.items())), {k: fit.bic for k, fit in fits.items()}, in_use)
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
    wanted: list[int],
    max_peaks: int,
    threads: int,
) -> tuple[dict[int, _core.RankedFit], int]:
    """Return the search's fits by number of peaks, and the number that wins."""
    options = _core.BicOptions()
    options.model.background, options.scale = background, scale
    options.explore_to = max(wanted, default=0)
    options.max_peaks = max(whole_number(max_peaks, "max_peaks"), options.explore_to)
    channels = np.count_nonzero(data.used)
    most = (channels // 2 - _LEVELS[background.name]) // 4
    if options.explore_to > most > 0:
        raise ValueError(f"n_peaks can be at most {most} for {channels} channels, not {wanted[-1]}")
    found = _core.decompose_bic(observed(data), options, threads, None)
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
    return None if progress is None else lambda share: progress((part + share) / parts)


def _compare(runs: dict[int, Sampling], bic: dict[int, float], priors: Priors) -> Posterior:
    energies = np.array([run.energy for run in runs.values()])
    weights = np.exp(energies.min() - energies)
    best = list(runs.values())[np.argmax(weights)]
    return Posterior(
        **{field.name: getattr(best, field.name) for field in fields(best)},
        free_energy={size: run.energy for size, run in runs.items()},
        free_energy_err={size: run.energy_err for size, run in runs.items()},
        probability=dict(zip(runs, (weights / weights.sum()).tolist(), strict=True)),
        bic=bic,
        runs=runs,
        priors=priors,
        notices=(),
    )
