"""Takes a stack through the core: at once, piece by piece, or lazily with Dask."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.arguments import reporter, require_memory, thread_count
from .._base.stacks import is_dask
from .._base.types import Progress
from .._data.photoelectrons import ASSUMED_BINDING, axis_setting
from .._data.stack import Stack, as_stack
from .._data.stored import leading_pieces, take_spectra
from ._description import Description
from ._map_job import Inputs, MapJob, PieceFitter, prepare
from ._map_lazy import LazyTable
from ._map_table import AnyTable, MapTable, joined
from ._maps import Maps


def fit_stack(
    model: Description,
    data: Any,
    x: ArrayLike | None,
    *,
    axis: int,
    vary: str | Sequence[str],
    noise: str,
    sigma: Any,
    mask: Any,
    scale: ArrayLike | None,
    threads: int | None,
    progress: Progress | None,
) -> Maps:
    stack, report = as_stack(data, x, axis), reporter(progress)
    sigma, mask, scale = (_like_the_stack(each, stack, axis) for each in (sigma, mask, scale))
    job, inputs = prepare(model, stack, vary, noise, sigma, mask, scale)
    table: AnyTable
    if not is_dask(stack.y):
        table = _fit_now(job, inputs, thread_count(threads), report)
    elif progress is None:
        table = LazyTable(job, inputs, 1 if threads is None else thread_count(threads))
    else:
        raise ValueError("progress has no use with a Dask array, whose result is lazy")

    is_guess = job.energy is None and model._compiled.depends_on_axis
    settings = {"vary": list(job.vary), "scaled": job.is_scaled, "x_unit": stack.x_unit}
    settings |= axis_setting(job.energy)
    settings |= {"source": stack.metadata["source"]} if "source" in stack.metadata else {}
    notices = (*stack.metadata.get("notices", ()), *[ASSUMED_BINDING] * is_guess)
    return Maps(table, stack._grid, model, stack.name, settings, notices)


def _like_the_stack(given: Any, stack: Stack, axis: int) -> Any:
    """What has the stack's dimensions has its channels where the stack has them, or names."""
    if hasattr(given, "dims") and set(stack.dims) <= set(given.dims):
        return given.transpose(*stack.dims, ...).data
    if len(getattr(given, "shape", ())) == stack.y.ndim:
        return as_stack(given, None, axis).y
    return np.asarray(given) if hasattr(given, "dims") else given


def _fit_now(job: MapJob, inputs: Inputs, threads: int, report: Progress) -> MapTable:
    shape = inputs.y.shape[:-1]
    require_memory(math.prod(shape), "the result", 17)
    core = job.request()
    rows = core.sample(math.prod(shape)).astype(np.intp)
    require_memory(rows.size * job.x.size, "a sample of the stack", 16)
    if inputs.is_ready():
        fitter = PieceFitter(core, job.survey(core, inputs, threads, rows))
        table = fitter.fit(inputs, threads, report)
        report(1.0)
        return table

    def sampled(array: Any) -> Any:
        if is_dask(array):
            return array.vindex[(*np.unravel_index(rows, shape), slice(None))].compute()
        return None if array is None else take_spectra(array, rows)

    fitter = PieceFitter(core, job.survey(core, Inputs(*map(sampled, inputs)), threads))
    indices = list(leading_pieces(inputs.y))

    def parts() -> Iterator[tuple[tuple[slice, ...], MapTable]]:
        for done, index in enumerate(indices):

            def within(share: float, done: int = done) -> None:
                report((done + share) / len(indices))

            yield index, fitter.fit(inputs.piece(index), threads, within)
            within(1.0)

    return joined(parts(), shape)
