"""Time and peak memory at ten times the usual size. Part of ``bench/speed.py``; needs Linux."""

from __future__ import annotations

import ctypes
import math
import multiprocessing
import re
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import maps
import specsift
from growth_workloads import JOBS
from timing import best_times, print_head, print_row

MOST_GROWTH = 13
MOST_INPUTS = 3
# Below this, the pages of the interpreter's own objects decide the figure.
_LEAST_BYTES = 2**20
_M_TRIM_THRESHOLD, _M_MMAP_MAX = -1, -4


def _status(field: str) -> int:
    return 1024 * int(re.findall(field + r":\s*(\d+)", Path("/proc/self/status").read_text())[0])


def peak_memory(call: Callable[[], object]) -> int:
    """Return the most bytes that the call adds to the process, its result included."""
    ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")
    before = _status("VmRSS")
    _result = call()
    return _status("VmHWM") - before


def in_new_process(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        return pool.submit(function, *arguments).result()


def _measure(name: str) -> tuple[list[float], list[int], int]:
    warnings.simplefilter("ignore", specsift.SpecsiftWarning)
    job = JOBS[name]
    inputs = [job.make(scale) for scale in (1, job.factor)]
    calls = [partial(job.call, given.values, given.peaks) for given in inputs]
    calls[0]()  # Loads the modules.
    memory = [peak_memory(call) for call in calls]
    # Past a size, malloc hands each block back to the system, whose page faults are a fixed cost
    # a byte that only the large input would pay.
    ctypes.CDLL(None).mallopt(_M_MMAP_MAX, 0)
    ctypes.CDLL(None).mallopt(_M_TRIM_THRESHOLD, 2**31 - 1)
    return best_times(*calls, seconds=0.4), memory, inputs[1].values.nbytes


def print_growth(names: Iterable[str]) -> None:
    columns = (
        "Usual (ms)",
        "Large (ms)",
        "Time ×",
        "Large (MB)",
        "Memory ×",
        "Working memory in inputs",
        "",
    )
    print_head(f"Growth at ten times the size (target: {MOST_GROWTH})", "Function", *columns)
    for name in names:
        times, memory, input_bytes = in_new_process(_measure, name)
        to_tenfold = 1 / math.log10(JOBS[name].factor)
        slower = (times[1] / times[0]) ** to_tenfold
        larger = (max(memory[1], _LEAST_BYTES) / max(memory[0], _LEAST_BYTES)) ** to_tenfold
        working = max(memory[1] / input_bytes - 1, 0)
        missed = max(slower, larger) > MOST_GROWTH or (
            JOBS[name].is_filter and working > MOST_INPUTS
        )
        print_row(
            f"`{name}`",
            *(f"{1e3 * seconds:.3g}" for seconds in times),
            f"{slower:.1f}",
            f"{memory[1] / 1e6:.0f}",
            f"{larger:.1f}",
            f"{working:.1f}",
            "missed" * missed,
        )


def _large_matrix() -> int:
    z = np.empty((8192, 8192), np.float32)
    for row, rng in zip(z, np.random.default_rng(0).spawn(len(z)), strict=True):
        row[:] = rng.poisson(20, row.size)
    z[4000:4021, 5000:5021] += 300 * np.outer(*[np.exp2(-4 * (np.arange(-10, 11) / 5) ** 2)] * 2)
    background = specsift.background.snip2d(z, 10)
    peaks = specsift.search.find_peaks2d(z, fwhm=5)
    assert np.hypot(peaks.x - 4010, peaks.y - 5010).min() < 1
    assert background[4010, 5010] < 40
    return _status("VmHWM")


def _mapped_stack() -> int:
    """The system drops a file's pages when it needs them, so only the other pages count."""
    own = []
    with tempfile.TemporaryDirectory() as folder:
        y, out = (np.memmap(Path(folder) / n, np.float32, "w+", shape=(2**17, 2048)) for n in "ab")
        y[:] = np.random.default_rng(0).poisson(20, 2048)
        specsift.background.snip(y, 30, out=out, progress=lambda _: own.append(_status("RssAnon")))
        assert np.array_equal(out[-1], specsift.background.snip(y[-1], 30))
    return max(own)


def _level_scheme() -> int:
    matrix = specsift.simulate.level_scheme(1000).matrix
    return matrix.z.nbytes + peak_memory(lambda: specsift.analyze(matrix))


LARGE_JOBS = {
    "Background and search of an 8192 × 8192 float32 matrix": _large_matrix,
    "`snip` of a memory-mapped stack of 1.07 GB, into another": _mapped_stack,
    "`analyze` of a simulated matrix of 4096 × 4096 channels": _level_scheme,
    "`specsift map` of an HDF5 file of 4 GiB with a million spectra": maps.large_file,
}


def print_large_jobs(names: Iterable[str]) -> None:
    print_head("Large inputs", "Job", "Seconds, making the data too", "Memory, with the data (GB)")
    for name in names:
        start = time.perf_counter()
        size = in_new_process(LARGE_JOBS[name])
        print_row(name, f"{time.perf_counter() - start:.1f}", f"{size / 1e9:.2f}")
