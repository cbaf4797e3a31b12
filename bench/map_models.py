"""Our fits to the workloads of `map_workloads`, in the form that its scorer takes."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

import specsift
from map_workloads import PEAK, Maps, Workload

VARY = {"nothing": "areas", "gain": ["areas", "gain"], "bands": "all"}


def own_name(group: str) -> str:
    return "g_" + re.sub(r"\W", "_", group)


def model_of(work: Workload) -> specsift.Model:
    """A parameter holds each group's counts. It knows what the peers know: the mean of each."""
    given, starts = work.model, work.model.maps(work.start)
    step = abs(given.x[1] - given.x[0])
    peaks = {}
    for k, line in enumerate(given.lines):
        # The workload's mixing is a share of the area, and ours is a share of the height.
        heights = np.array([line.mixing * 2 / np.pi, (1 - line.mixing) * PEAK])
        mixing = specsift.Parameter(heights[0] / heights.sum(), fixed=True)
        shape: dict[str, Any] = {"shape": "pseudo_voigt", "mixing": mixing} if line.mixing else {}
        peaks[f"line{k}"] = specsift.Peak(
            float(starts.get(f"{line.group}.position", line.position)),
            fwhm=float(starts.get(f"{line.group}.fwhm", line.fwhm)),
            area=f"{float(line.share * step)!r} * {own_name(line.group)}",
            **shape,
        )
    parameters = {own_name(group): float(starts[f"{group}.counts"]) for group in given.groups}
    for k in range(len(given.background)):
        parameters[f"background.c{k}"] = float(starts[f"background.{k}"])
    return specsift.Model(peaks, parameters, given.background)


def fit(work: Workload, model: specsift.Model, y: Any, **options: Any) -> specsift.Maps:
    vary = VARY[work.model.free]
    return model.fit_each(y, work.model.x, vary=vary, sigma=work.sigma, **options)


def scored_maps(work: Workload, maps: specsift.Maps) -> tuple[Maps, Maps]:
    names = {f"{group}.counts": own_name(group) for group in work.model.groups}
    for k, line in enumerate(work.model.lines):
        names |= {f"{line.group}.{trait}": f"line{k}.{trait}" for trait in ("position", "fwhm")}
    names = {
        theirs: ours for theirs, ours in (names | {"gain": "gain"}).items() if theirs in work.truth
    }
    return {k: maps[v] for k, v in names.items()}, {k: maps.error(v) for k, v in names.items()}
