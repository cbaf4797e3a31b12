"""A fit to a Dask array, as a graph of which nothing is computed yet."""

from __future__ import annotations

import itertools
import math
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

        rows = request.sample(math.prod(self._shape)).astype(np.intp)
        plan = dask.delayed(_survey)(dask.delayed(job, traverse=False), self._picks(given, rows))
        self._tables = array.map_blocks(
            _fit_chunk,
            plan,
            threads,
            " ".join(given),
            *given.values(),
            drop_axis=y.ndim - 1,
            meta=np.empty((0,) * len(self._shape), object),
            enforce_ndim=False,
        )

    def _picks(self, given: dict[str, Any], rows: Indices) -> list[Any]:
        """The sample reads a copy of the graph, or all chunks would wait in memory for it."""
        dask, clone = import_module("dask"), import_module("dask.graph_manipulation").clone
        blocks = {name: clone(each).to_delayed().ravel() for name, each in given.items()}
        places, picks = np.unravel_index(rows, self._shape), []
        for k, index in enumerate(self._indices):
            inside, within = places_within(places, index)
            if inside.size:
                own = {name: each[k] for name, each in blocks.items()}
                picks.append(dask.delayed(_pick)(inside, np.array(within), **own))
        return picks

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


def _pick(rows: Indices, within: Indices, **chunk: Any) -> tuple[Indices, Inputs]:
    return rows, Inputs(*Inputs(**chunk).piece(tuple(within)).for_core())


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
    chunk = Inputs(**dict(zip(names.split(), arrays, strict=True)))
    return PieceFitter(job.request(), findings).fit(chunk, threads)
