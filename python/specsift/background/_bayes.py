"""The recommended estimator."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import random_seed, real_array, refuse, switch, thread_count
from .._base.errors import SpecsiftWarning
from .._base.stacks import is_dask, whole_along
from .._base.types import Progress, Reals
from .._data.containers import axis_facts, unpack
from .._engine.bayes import curves, frame_for, in_channels, noisy_spectrum, signal_of
from .._engine.frame import CORRELATED, Frame
from .._results.background import Background

# Spectra handed to the core at once: enough to keep its threads busy, few enough to stop soon.
_BATCH = 32
# With less of the axis free of signal, the curve is mostly interpolation.
_LEAST_FREE = 0.15


def bayes(
    y: ArrayLike,
    x: ArrayLike | None = None,
    *,
    noise: str = "auto",
    sigma: ArrayLike | None = None,
    signal: str = "positive",
    fwhm: float | None = None,
    mask: ArrayLike | None = None,
    fast: bool = False,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Background:
    """Return the background, its error band, and the probability that each channel is background.

    A spline is fitted to the channels that hold no signal. The data choose its knots and its
    stiffness, which may change along the axis, so there is nothing to tune. It builds on Fischer
    et al., Phys. Rev. E 61, 1152 (2000). Dead channels are left out. ``settings`` says what was
    chosen, and a `SpecsiftWarning` what is doubtful.

    Args:
        y: The spectrum, or a stack with the channels along the last axis. Each spectrum of a stack
            gets the result that it would get alone, but without a covariance.
        x: The abscissae; the channel number by default.
        noise: ``"auto"``, ``"poisson"``, ``"scaled_poisson"`` or ``"gaussian"``. If the data
            scatter clearly more than stated, their own scatter is used, with a warning.
        sigma: The standard deviation of Gaussian noise: one number, or one for each channel.
        signal: ``"positive"`` for peaks, ``"negative"`` for dips, ``"both"`` for derivatives.
        fwhm: The width of the widest peaks in units of `x`; what is much wider is background. None
            learns it. When in doubt, err upwards.
        mask: True for the channels to leave out. NaN in `y` does the same.
        fast: Keep the knots evenly spaced in place of sampling them. It is several times quicker,
            uses no random numbers, and errs about half as much again.
        seed: For the sampler.
        threads: The most threads to use for a stack; None uses the cores available.
        progress: Called with the share of the work done.
    """
    facts = axis_facts(y, x)
    y, x, sigma = unpack(y, x, noise, sigma)
    if is_dask(y) and np.ndim(y) > 1:
        given = {"noise": noise, "sigma": sigma, "signal": signal, "fwhm": fwhm, "mask": mask}
        return _lazily(y, x, given | {"fast": fast, "seed": seed, "threads": threads}, progress)
    is_mapped = isinstance(y, np.memmap) and y.ndim > 1
    values: Any = y if is_mapped else real_array(y, "y")
    workers = thread_count(threads)
    kind, fast, seed = signal_of(signal), switch(fast, "fast"), random_seed(seed)

    def options(frame: Frame) -> _core.BayesOptions:
        return _core.BayesOptions(
            kind, None if fwhm is None else in_channels(frame, fwhm, "fwhm"), fast, seed
        )

    chosen = {"method": "bayes", "signal": signal, "fast": fast, "seed": seed} | facts
    if values.ndim <= 1:
        frame = frame_for(values, x, mask, noise, sigma)
        estimate = _core.bayes(noisy_spectrum(frame.data), options(frame), progress)
        result, doubts = _export(frame, estimate, covariance=True)
        result.settings.update(chosen)
    else:
        results: list[Background] = []
        doubts = []
        for frames in _batches(values, x, mask, noise, sigma):
            spectra = [noisy_spectrum(frame.data) for frame in frames]
            for frame, estimate in zip(
                frames, _core.bayes_stack(spectra, options(frames[0]), workers), strict=True
            ):
                row, own = _export(frame, estimate, covariance=False)
                doubts += [f"spectrum {len(results)}: {doubt}" for doubt in own]
                results.append(row)
            if progress:
                progress(len(results) * values.shape[-1] / values.size)
        result = _stack(results, values)
        result.settings.update(chosen)
    if doubts:
        more = f" (and {len(doubts) - 3} more)" if len(doubts) > 3 else ""
        warnings.warn("; ".join(doubts[:3]) + more, SpecsiftWarning, stacklevel=2)
    return result


def _lazily(
    stack: Any, x: ArrayLike | None, options: dict[str, Any], progress: Progress | None
) -> Background:
    """Return the background of a Dask array, with Dask arrays for its curves."""
    if progress is not None:
        raise ValueError("progress has no use with a Dask array, whose result is lazy")
    for name in ("mask", "sigma"):
        if np.ndim(options[name]) > 1:
            raise ValueError(f"with a Dask array, {name} must be the same for all the spectra")
    # One empty spectrum shows any bad argument now.
    axis = bayes(np.zeros(stack.shape[-1]), x, **options).x
    whole = whole_along(stack, [stack.ndim - 1])
    all_three = whole.map_blocks(
        partial(_curves_of, x=x, options=options),
        new_axis=0,
        chunks=((3,), *whole.chunks),
        meta=np.empty((0,) * (stack.ndim + 1)),
    )
    settings = {"method": "bayes"} | {key: options[key] for key in ("signal", "fast", "seed")}
    return Background(all_three[0], all_three[1], all_three[2], settings, axis)


def _curves_of(piece: Reals, x: ArrayLike | None, options: dict[str, Any]) -> Reals:
    result: Any = bayes(piece, x, **options)
    return np.stack([result.values, result.std, result.probability])


def _export(
    frame: Frame, estimate: _core.BayesEstimate, *, covariance: bool
) -> tuple[Background, list[str]]:
    """Return the result in the caller's units, and the reasons to doubt it."""
    doubts = [CORRELATED] if frame.whole.noise.correlated else []
    if estimate.excess_variance > 1:
        doubts.append(
            f"the data scatter with {estimate.excess_variance:.2g} times the stated variance, "
            "which was raised to match"
        )
    peaks, bumps = (
        ", ".join(f"{place:.5g}" for place in np.sort(frame.position(places))[:5])
        for places in (estimate.broad_peaks, estimate.broad_bumps)
    )
    if peaks:
        doubts.append(
            f"a bump far wider than the peaks was taken for one at x = {peaks}; fwhm overrules"
        )
    # Such humps are the rule in gamma-ray spectra, so this is no warning.
    hints = [f"a very wide bump was taken for background, at x = {bumps}"] * bool(bumps)
    free = float(np.mean(estimate.probability[frame.data.used]))
    if free < _LEAST_FREE:
        doubts.append(
            f"only {free:.0%} of the channels are free of signal, so the band may be too narrow"
        )

    settings = frame.whole.noise.settings() | {
        "fwhm": estimate.fwhm * abs(frame.x_step),
        "excess_variance": estimate.excess_variance,
        "tail_share": estimate.tail_share,
        "notices": list(dict.fromkeys(frame.notices() + hints + doubts)),
    }
    standard = Background(settings=settings, **curves(estimate, covariance=covariance))
    return frame.export_background(standard), doubts


def _batches(
    stack: Reals, x: ArrayLike | None, mask: ArrayLike | None, noise: str, sigma: ArrayLike | None
) -> Iterator[list[Frame]]:
    if stack.size == 0:
        raise ValueError(f"y must hold a spectrum, but its shape is {stack.shape}")
    if not isinstance(stack, np.memmap):
        refuse(np.isinf(stack), stack, "y", "finite")

    def row_of(values: ArrayLike | None, name: str, index: tuple[int, ...]) -> ArrayLike | None:
        if values is None or np.ndim(values) <= 1:
            return values
        if np.shape(values) != stack.shape:
            raise ValueError(
                f"{name} must have the shape of y or of one spectrum, not {np.shape(values)}"
            )
        return np.asarray(np.asarray(values)[index])

    indices = list(np.ndindex(stack.shape[:-1]))
    for start in range(0, len(indices), _BATCH):
        yield [
            frame_for(
                stack[index], x, row_of(mask, "mask", index), noise, row_of(sigma, "sigma", index)
            )
            for index in indices[start : start + _BATCH]
        ]


def _stack(rows: list[Background], data: Reals) -> Background:
    """Each setting becomes a list with one item for each spectrum."""
    values, std, probability = (
        np.reshape([getattr(row, name) for row in rows], data.shape)
        for name in ("values", "std", "probability")
    )
    names = dict.fromkeys(name for row in rows for name in row.settings)
    settings = {name: [row.settings.get(name) for row in rows] for name in names}
    return Background(values, std, probability, settings, rows[0].x)
