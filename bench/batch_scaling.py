"""A batch of files with one job, with two and on Dask: time, memory and equal results.

Part of ``bench/speed.py``; needs Linux.
"""

from __future__ import annotations

import tempfile
import time
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from specsift import simulate
from timing import memory_of_command, print_head, print_row


def write_spectra(folder: Path, count: int) -> list[Path]:
    x, paths = np.arange(1024), [folder / f"{seed:05}.txt" for seed in range(count)]
    for seed, path in enumerate(paths):
        places = np.random.default_rng(seed).uniform(50, 970, 6)
        truth = simulate.spectrum(x, places, 3000, 7, background=200 * np.exp(-x / 400), seed=seed)
        np.savetxt(path, truth.spectrum.y, "%d")
    return paths


def run(paths: list[Path], output: Path, *options: str) -> tuple[float, float]:
    """Return the seconds, and the megabytes of the process that leads the batch."""
    start = time.perf_counter()
    memory = memory_of_command("analyze", *paths, "-o", output, *options, "--pictures", "none")
    return time.perf_counter() - start, memory / 1e6


def print_runs(_: Iterable[str], count: int = 1000) -> None:
    from distributed import LocalCluster

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        paths = write_spectra(folder, count)
        runs = {
            f"{count // 10} files, one job": run(paths[: count // 10], folder / "few"),
            f"{count} files, one job": run(paths, folder / "one"),
            f"{count} files, two jobs": run(paths, folder / "two", "--jobs", "2"),
        }
        local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
        with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
            address = cluster.scheduler_address
            runs[f"{count} files, two Dask workers"] = run(
                paths, folder / "dask", "--scheduler", address
            )
        tables = {(folder / name / "peaks.csv").read_bytes() for name in ("one", "two", "dask")}
    assert len(tables) == 1, "the runs gave different tables"
    print_head("A batch of files", "Run", "Seconds", "Leading process (MB)")
    for label, (seconds, memory) in runs.items():
        print_row(label, f"{seconds:.1f}", f"{memory:.0f}")
