"""`Model.fit_each` beside its peers: ``OPENBLAS_NUM_THREADS=1 python bench/maps.py [name ...]``."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from functools import partial

import numpy as np

import map_models
from map_workloads import WORKLOADS, Maps, Workload, rate, score

ROUNDS = 3


def accuracy(work: Workload, found: tuple[Maps, Maps], pixels: object = ...) -> str:
    bias, rms, pull, lost = np.array(list(score(work, *found, pixels).values())).T
    return (
        f"|bias| {abs(bias).max():.2f}  rms {rms.max():.2f}  "
        f"pull {pull.min():.2f} to {pull.max():.2f}  lost {100 * lost.max():.2f} %"
    )


def wall_seconds(call: Callable[[], object]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def compare(title: str) -> None:
    work = WORKLOADS[title]()
    model, rows = map_models.model_of(work), work.y.reshape(-1, work.model.x.size)

    def ours(y: np.ndarray, threads: int = 1) -> tuple[Maps, Maps]:
        return map_models.scored_maps(work, map_models.fit(work, model, y, threads=threads))

    peers = {
        label: (peer, np.ascontiguousarray(rows[pixels]), pixels)
        for label, (peer, pixels) in work.peers.items()
    }
    rates = dict.fromkeys(["specsift", *peers], 0.0)
    for _ in range(ROUNDS):
        rates["specsift"] = max(rates["specsift"], rate(ours, rows))
        for label, (peer, spectra, _) in peers.items():
            rates[label] = max(rates[label], rate(peer, spectra))
    one, two = np.min([[wall_seconds(partial(ours, rows, n)) for n in (1, 2)] for _ in range(9)], 0)
    print(f"{title}: two threads give {one / two:.2f} times one")
    print(f"  {'specsift':14}{rates['specsift']:9.0f} /s{'':14}{accuracy(work, ours(rows))}")
    for label, (peer, spectra, pixels) in peers.items():
        ratio = f"{rates['specsift'] / rates[label]:8.2f} times"
        print(f"  {label:14}{rates[label]:9.0f} /s{ratio}  {accuracy(work, peer(spectra), pixels)}")


if __name__ == "__main__":
    for name in sys.argv[1:] or WORKLOADS:
        compare(name)
