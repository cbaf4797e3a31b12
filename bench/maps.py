"""`Model.fit_each` beside its peers. Part of ``bench/speed.py``."""

from __future__ import annotations

import tempfile
import time
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

import h5py
import numpy as np

import map_models
from map_workloads import WORKLOADS, Maps, Workload, rate, score, xrf
from timing import memory_of_command, print_head, print_row

ROUNDS = 3

_COLUMNS = (
    "Spectra per second",
    "Ours is quicker by",
    "Bias",
    "rms",
    "Pulls",
    "Lost",
    "Thread gain",
)


def accuracy(work: Workload, found: tuple[Maps, Maps], pixels: object = ...) -> list[str]:
    bias, rms, pull, lost = np.array(list(score(work, *found, pixels).values())).T
    pulls = f"{pull.min():.2f} to {pull.max():.2f}" if np.isfinite(pull).all() else "no errors"
    return [f"{abs(bias).max():.2f}", f"{rms.max():.2f}", pulls, f"{100 * lost.max():.1f} %"]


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
    own = rates["specsift"]
    print_row(
        f"`{title}`", "specsift", _rounded(own), "", *accuracy(work, ours(rows)), f"{one / two:.2f}"
    )
    for label, (peer, spectra, pixels) in peers.items():
        speeds = _rounded(rates[label]), _rounded(own / rates[label])
        print_row("", f"`{label}`", *speeds, *accuracy(work, peer(spectra), pixels), "")


def _rounded(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.7g}"


def print_comparisons(titles: Iterable[str]) -> None:
    print_head("Maps", "Workload", "Fit", *_COLUMNS)
    for title in titles:
        compare(title)


def large_file() -> int:
    """Run the command on a map of 4 GiB, and return the most bytes that it has held."""
    work = xrf(300)
    with tempfile.TemporaryDirectory() as folder:
        source, model = Path(folder, "map.h5"), Path(folder, "model.toml")
        with h5py.File(source, "w") as file:
            file["energy"] = work.model.x
            cube = file.create_dataset("counts", (1024, 1024, 2048), np.uint16)
            for row in range(1024):
                cube[row] = np.tile(work.y[row % 128], (8, 1))
        map_models.model_of(work).save(model)
        return memory_of_command("map", source, "--model", model, "-o", Path(folder, "maps.h5"))
