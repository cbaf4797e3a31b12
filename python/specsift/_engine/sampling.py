"""From the samples of one run to its table, and to the doubts about it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from .. import _core
from .._base.arguments import number, random_seed, whole_number
from .._base.shapes import COMMON_TRAITS, own_traits
from .._base.types import Bools, Floats
from .._data.measurement import Measurement
from .._results.components import counted
from .._results.peak_table import PeakTable
from .._results.posterior import Posterior, Sampling
from .._results.priors import Priors
from .flags import at_edge, is_poor, local_misfit
from .peak_fit import with_traits

# On converged runs the two estimates of the free energy agree to about 0.1.
_ENERGY_TOLERANCE = 0.6
# In standard deviations, between the means of the two halves of a run.
_LARGEST_DRIFT = 0.7
# The standard deviation over half the 16 to 84 % range: 1 if normal, and 1.2 if exponential.
_HEAVY_TAIL = 2.0


def exchange_options(
    sweeps: int, burn_in: int, seed: int, replicas: int | None, ladder_ratio: float | None
) -> _core.ExchangeOptions:
    options = _core.ExchangeOptions()
    options.sweeps = whole_number(sweeps, "sweeps")
    options.burn_in = whole_number(burn_in, "burn_in")
    options.seed = random_seed(seed)
    if replicas is not None:
        options.replicas = whole_number(replicas, "replicas")
        if not options.replicas:
            raise ValueError("replicas must be from 3 to 1024, or None, not 0")
    if ladder_ratio is not None:
        options.ladder_ratio = number(ladder_ratio, "ladder_ratio")
    return options


def model_samples(
    names: Sequence[str], run: _core.ExchangeRun, shapes: Mapping[str, str]
) -> dict[str, Floats]:
    """Return those of each number of a model, and of each trait of its peaks of these `shapes`."""
    traits = [*COMMON_TRAITS, *(name for shape in shapes.values() for name in own_traits(shape))]
    taken, sweeps = {*traits, "area", "counts", "sigma"}, run.misfits.size
    keys = [f"parameters.{name}" if name in taken else name for name in names]
    samples = dict(zip(keys, run.samples.reshape(sweeps, -1).T.copy(), strict=True))
    absent = np.full(sweeps, np.nan)
    for trait in dict.fromkeys(traits):
        columns = [samples.get(f"{name}.{trait}", absent) for name in shapes]
        samples[trait] = np.reshape(columns, (len(shapes), sweeps)).T
    return samples


def summarize(
    data: Measurement,
    run: _core.ExchangeRun,
    samples: dict[str, Floats],
    shapes: Sequence[str],
    options: _core.ExchangeOptions,
    settings: dict[str, Any],
) -> Sampling:
    """`samples` are those of the traits, with a column for each peak, and of any other numbers."""
    size = len(shapes)
    sums = {"area": run.areas, "counts": run.counts}
    samples = samples | {name: sums[name].reshape(options.sweeps, size) for name in sums}
    settings = settings | {
        "sweeps": options.sweeps,
        "burn_in": options.burn_in,
        "seed": options.seed,
    }
    # As in the fit, data without noise still get a scale for their residuals.
    misfits, noise = np.maximum(run.misfits, 1e-12), data.noise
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
        peaks=_tabulate(replace(data, noise=noise), samples, model, shapes),
        samples=samples,
        _origin=None,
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


def compare(runs: dict[int, Sampling], bic: dict[int, float], priors: Priors) -> Posterior:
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


def _tabulate(
    data: Measurement, samples: dict[str, Floats], model: Floats, shapes: Sequence[str]
) -> PeakTable:
    columns = {"mixing": np.zeros(len(shapes)), "mixing_err": np.zeros(len(shapes))}
    for name, values in samples.items():
        if values.ndim == 2:
            # About the first sample, what is fixed has its exact value and no error at all.
            changes = values - values[0]
            columns[name] = values[0] + changes.mean(axis=0)
            columns[name + "_err"] = changes.std(axis=0, ddof=1)
    position, height, fwhm = (columns[name] for name in ("position", "height", "fwhm"))
    flags = {
        "edge": at_edge(data, position, fwhm),
        "poor_fit": is_poor(*local_misfit(data, model, position, 1.5 * fwhm)),
    }
    error = np.where(columns["height_err"] > 0, columns["height_err"], np.nan)
    table = PeakTable._of(flags, significance=np.abs(height) / error, **columns)
    own = {name for shape in shapes for name in own_traits(shape)}
    traits = {name: column for name, column in columns.items() if name.removesuffix("_err") in own}
    return with_traits(table, shapes, traits)


def _varying_traits(run: Sampling) -> dict[str, Floats]:
    return {
        name: values[:, np.ptp(values, axis=0) > 0]
        for name, values in run.samples.items()
        if values.ndim == 2 and name not in ("area", "counts")
    }


def _has_heavy_tail(values: Floats) -> Bools:
    low, high = np.quantile(values, [0.16, 0.84], axis=0)
    return np.asarray(values.std(axis=0) > _HEAVY_TAIL * (high - low) / 2)


def convergence_doubts(run: Sampling, *, winner: bool) -> list[str]:
    """Return why not to trust the run's free energy, and for the `winner` its table."""
    varying = _varying_traits(run)
    traits = np.hstack(list(varying.values()))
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
            f"the run with {counted(run.n_peaks, run.settings)} has not converged: {found}; "
            "raise sweeps, burn_in or replicas"
        )
    heavy = [name for name, values in varying.items() if winner and _has_heavy_tail(values).any()]
    if heavy:
        doubts.append(
            f"a minority of the samples drives the spread of {' and '.join(heavy)}; the quantiles "
            "are the safer summary"
        )
    return doubts
