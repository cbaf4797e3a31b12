"""A fit to a Dask array, as a graph of which nothing is computed yet."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from importlib import import_module
from operator import attrgetter, methodcaller
from typing import Any

import numpy as np

from .. import _core
from .._base.stacks import whole_along
from .._base.types import Indices
from .._data.stored import places_within
from ._map_job import Inputs, MapJob, PieceFitter
from ._map_table import MapTable, joined


class LazyTable:
    """Each block of the graph is the whole `MapTable` of a chunk, so one fit serves all maps."""

    def __init__(self, job: MapJob, inputs: Inputs, threads: int) -> None:
        dask, array = import_module("dask"), import_module("dask.array")
        y = whole_along(inputs.y, [inputs.y.ndim - 1])
        given = {
            name: array.asarray(each).rechunk((*y.chunks[:-1], -1))
            for name, each in inputs._replace(y=y)._asdict().items()
            if each is not None
        }
        request = job.request()
        self.entries = PieceFitter(request, _stand_in(job)).entries
        self.noise: dict[str, Any] = {"noise": job.noise}
        self._shape = y.shape[:-1]
        edges = [itertools.accumulate(sizes, initial=0) for sizes in y.chunks[:-1]]
        cuts = [list(itertools.starmap(slice, itertools.pairwise(each))) for each in edges]
        self._indices = list(itertools.product(*cuts))

        def for_each_chunk(function: Any, *shared: Any) -> Any:
            meta = np.empty((0,) * len(self._shape), object)
            names, last = " ".join(given), y.ndim - 1
            return array.map_blocks(
                function, *shared, names, *given.values(), drop_axis=last, meta=meta
            )

        # The sample is optimised on its own, which joins each pick to the reading of its chunk.
        # Otherwise all the chunks would wait in memory for the survey.
        rows = request.sample(math.prod(self._shape)).astype(np.intp)
        places = np.unravel_index(rows, self._shape)
        wanted = [places_within(places, index) for index in self._indices]
        picker = _Picker(dict(zip(np.ndindex(y.numblocks[:-1]), wanted, strict=True)))
        picks = for_each_chunk(picker).to_delayed().ravel()
        sample = [each for each, (inside, _) in zip(picks, wanted, strict=True) if inside.size]
        plan = dask.delayed(_survey)(dask.delayed(job, traverse=False), sample)
        self._tables = for_each_chunk(_fit_chunk, plan, threads)

    def _lazy(self, take: Any, dtype: Any) -> Any:
        return self._tables.map_blocks(take, meta=np.empty((0,) * len(self._shape), dtype))

    @property
    def reduced_chi2(self) -> Any:
        return self._lazy(attrgetter("reduced_chi2"), np.float32)

    @property
    def flags(self) -> Any:
        return self._lazy(attrgetter("flags"), np.uint8)

    def value(self, name: str) -> Any:
        return self._lazy(methodcaller("value", name), np.float64)

    def error(self, name: str) -> Any:
        return self._lazy(methodcaller("error", name), np.float64)

    def compute(self, **options: Any) -> MapTable:
        tables = import_module("dask").compute(*self._tables.to_delayed().ravel(), **options)
        return joined(zip(self._indices, tables, strict=True), self._shape)


def _stand_in(job: MapJob) -> _core._Findings:
    """Return findings that need no data. They give the maps' names, and show a bad argument."""
    has_spline = job.model._background_kind() == "spline"
    basis = [[1.0] * int(np.count_nonzero(job.inside))] * has_spline
    return _core.NoiseKind.gaussian, 1.0, False, [], [], basis


@dataclass(frozen=True, eq=False)
class _Picker:
    """For each block: which rows of the sample it holds, and where."""

    wanted: dict[tuple[int, ...], tuple[Indices, tuple[Indices, ...]]]

    def __call__(
        self, names: str, *arrays: Any, block_id: tuple[int, ...] = ()
    ) -> tuple[Indices, Inputs]:
        rows, within = self.wanted[block_id]
        return rows, Inputs(*_inputs(names, arrays).piece(within).for_core())


def _inputs(names: str, arrays: tuple[Any, ...]) -> Inputs:
    return Inputs(**dict(zip(names.split(), arrays, strict=True)))


def _survey(job: MapJob, picks: list[tuple[Indices, Inputs]]) -> tuple[MapJob, _core._Findings]:
    rows, parts = zip(*picks, strict=True)
    order = np.argsort(np.concatenate(rows))
    y, sigma = (np.concatenate([part[k] for part in parts]) for k in (0, 1))
    sample = Inputs(y[order], sigma[order] if sigma.size else None)
    return job, job.survey(job.request(), sample, 1)


def _fit_chunk(
    plan: tuple[MapJob, _core._Findings], threads: int, names: str, *arrays: Any
) -> MapTable:
    job, findings = plan
    return PieceFitter(job.request(), findings).fit(_inputs(names, arrays), threads)
