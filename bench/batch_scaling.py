"""A batch of files with one job, with two and on Dask: time, memory and equal results.

Run ``python bench/batch_scaling.py [SPECTRA]``, with the extra ``dask``, on a POSIX system.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from distributed import LocalCluster

from specsift import simulate


def write_spectra(folder: Path, count: int) -> list[Path]:
    x, paths = np.arange(1024), [folder / f"{seed:05}.txt" for seed in range(count)]
    for seed, path in enumerate(paths):
        places = np.random.default_rng(seed).uniform(50, 970, 6)
        truth = simulate.spectrum(x, places, 3000, 7, background=200 * np.exp(-x / 400), seed=seed)
        np.savetxt(path, truth.spectrum.y, "%d")
    return paths


def run(paths: list[Path], output: Path, *options: str) -> tuple[float, float]:
    """Return the seconds, and the megabytes of the largest process."""
    command = [sys.executable, "-m", "specsift", "analyze", *paths, "-o", output, *options]
    start = time.perf_counter()
    process = subprocess.Popen([*command, "--pictures", "none"], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def main(count: int) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        paths = write_spectra(folder, count)
        runs = {
            "a tenth, one job": run(paths[: count // 10], folder / "few"),
            "one job": run(paths, folder / "one"),
            "two jobs": run(paths, folder / "two", "--jobs", "2"),
        }
        local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
        with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
            address = cluster.scheduler_address
            runs["two Dask workers"] = run(paths, folder / "dask", "--scheduler", address)
        tables = {(folder / name / "peaks.csv").read_bytes() for name in ("one", "two", "dask")}
    print("| Run | Seconds | One job's time over it | Memory (MB) |\n" + "|---" * 4 + "|")
    for label, (seconds, memory) in runs.items():
        print(f"| {label} | {seconds:.1f} | {runs['one job'][0] / seconds:.2f} | {memory:.0f} |")
    print(f"\nThe tables are {'identical' if len(tables) == 1 else 'DIFFERENT'}.")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1000)
