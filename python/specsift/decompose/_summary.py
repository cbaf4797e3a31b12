"""From the samples of one run to its table, and to the doubts about it."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .. import _core
from .._base.types import Bools, Floats
from .._data.measurement import Measurement
from .._engine.flags import at_edge, is_poor, local_misfit
from .._results.peak_table import PeakTable
from ._doubts import component_flags, shirley_step
from ._posterior import Sampling
from ._priors import LEVELS, TRAITS
from ._result import counted

# On converged runs the two estimates of the free energy agree to about 0.1.
_ENERGY_TOLERANCE = 0.6
# In standard deviations, between the means of the two halves of a run.
_LARGEST_DRIFT = 0.7
# The standard deviation over half the 16 to 84 % range: 1 if normal, and 1.2 if exponential.
_HEAVY_TAIL = 2.0


def summarize(
    data: Measurement,
    run: _core.ExchangeRun,
    size: int,
    options: _core.ExchangeOptions,
    settings: dict[str, Any],
) -> Sampling:
    samples = _named_samples(run, size, options.sweeps)
    misfits, noise = run.misfits, data.noise
    if options.unknown_sigma:
        chi2 = np.random.default_rng(options.seed).chisquare(data.used.sum(), misfits.size)
        samples["sigma"] = np.sqrt(noise.dispersion * misfits / chi2)
        noise = replace(noise, dispersion=float(np.mean(samples["sigma"] ** 2)))
    components = run.components.reshape(size, data.x.size)
    model = run.background + components.sum(axis=0)
    curves = {
        "model": model,
        "background": run.background,
        "residuals": noise.residuals(data.y, model),
        "x": data.x,
        "y": data.y,
    }
    energy, error = run.free_energy
    return Sampling(
        peaks=_tabulate(replace(data, noise=noise), samples, model, options.background.name),
        samples=samples,
        components=data.in_callers_order(components.T).T,
        **{name: data.in_callers_order(curve) for name, curve in curves.items()},
        energy=energy,
        energy_err=error,
        stepping_stones=run.stepping_stones,
        betas=run.betas,
        exchange_rates=run.exchange_rates,
        round_trips=run.round_trips,
        settings=settings | noise.settings() | {"replicas": run.betas.size},
    )


def _named_samples(run: _core.ExchangeRun, size: int, sweeps: int) -> dict[str, Floats]:
    traits, levels = np.hsplit(run.samples.reshape(sweeps, -1), [len(TRAITS) * size])
    samples = {name: traits[:, k :: len(TRAITS)].copy() for k, name in enumerate(TRAITS)}
    samples |= {"area": run.areas.reshape(sweeps, size), "counts": run.counts.reshape(sweeps, size)}
    return samples | dict(zip(LEVELS, levels.T.copy(), strict=False))


def _tabulate(
    data: Measurement, samples: dict[str, Floats], model: Floats, background: str
) -> PeakTable:
    of_peaks = {name: values for name, values in samples.items() if values.ndim == 2}
    columns = {name: values.mean(axis=0) for name, values in of_peaks.items()}
    columns |= {name + "_err": values.std(axis=0, ddof=1) for name, values in of_peaks.items()}
    position, height, fwhm = (columns[name] for name in TRAITS[:3])
    rise = shirley_step(background, *(float(np.mean(samples.get(name, 0.0))) for name in LEVELS))
    flags = {
        "edge": at_edge(data, position, fwhm),
        "poor_fit": is_poor(*local_misfit(data, model, position, 1.5 * fwhm)),
        **component_flags(data.x, columns, rise),
    }
    error = np.where(columns["height_err"] > 0, columns["height_err"], np.nan)
    return PeakTable._of(flags, significance=height / error, **columns)


def _has_heavy_tail(values: Floats) -> Bools:
    low, high = np.quantile(values, [0.16, 0.84], axis=0)
    return np.asarray(values.std(axis=0) > _HEAVY_TAIL * (high - low) / 2)


def convergence_doubts(run: Sampling, *, winner: bool) -> list[str]:
    """Return why not to trust the run's free energy, and for the `winner` its table."""
    traits = np.hstack([run.samples[name] for name in TRAITS])
    first, second = (half.mean(axis=0) for half in np.array_split(traits, 2))
    gap = abs(run.energy - run.stepping_stones)
    symptoms = {
        f"its free energy is uncertain by {max(gap, run.energy_err):.2g}": (
            max(gap, run.energy_err) > _ENERGY_TOLERANCE
        ),
        "its two halves disagree": np.any(
            abs(first - second) > _LARGEST_DRIFT * traits.std(axis=0)
        ),
        "some temperatures hardly exchange": run.exchange_rates.min() < 0.02,
    }
    doubts = []
    if any(symptoms.values()):
        found = ", and ".join(text for text, present in symptoms.items() if present)
        doubts.append(
            f"the run with {counted(len(run.peaks))} has not converged: {found}; raise sweeps, "
            "burn_in or replicas"
        )
    heavy = [name for name in TRAITS if winner and _has_heavy_tail(run.samples[name]).any()]
    if heavy:
        doubts.append(
            f"a minority of the samples drives the spread of {' and '.join(heavy)}; the quantiles "
            "are the safer summary"
        )
    return doubts
