"""`Model.fit_each` beside its peers: ``OPENBLAS_NUM_THREADS=1 python bench/maps.py [name ...]``."""

from __future__ import annotations

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import h5py
import numpy as np

import map_models
from map_workloads import WORKLOADS, Maps, Workload, rate, score, xrf

ROUNDS = 3
# The system's own count for a child process would include what its parent held.
_REPORTING_MEMORY = """
import contextlib, io, re, specsift.cli
with contextlib.redirect_stdout(io.StringIO()):
    assert specsift.cli.main() == 0
kibibytes = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
print(int(kibibytes) * 1024 // 10**6, "MB")
"""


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


def large_file() -> None:
    """Run the command on a map of 4 GiB, and print the most memory that it has held."""
    work = xrf(300)
    with tempfile.TemporaryDirectory() as folder:
        source, model = Path(folder, "map.h5"), Path(folder, "model.toml")
        with h5py.File(source, "w") as file:
            file["energy"] = work.model.x
            cube = file.create_dataset("counts", (1024, 1024, 2048), np.uint16)
            for row in range(1024):
                cube[row] = np.tile(work.y[row % 128], (8, 1))
        map_models.model_of(work).save(model)
        command = [sys.executable, "-c", _REPORTING_MEMORY, "map", source, "--model", model]
        run = partial(subprocess.run, [*command, "-o", Path(folder, "maps.h5")], check=True)
        print(f"a file of 4 GiB: {wall_seconds(run):.0f} s")


if __name__ == "__main__":
    for name in sys.argv[1:] or [*WORKLOADS, "memory"]:
        if name == "memory":
            large_file()
        else:
            compare(name)
