"""How near four kernels come to the processor's measured peak. Part of ``bench/speed.py``."""

from __future__ import annotations

import ctypes
import os
import subprocess
import tempfile
from collections.abc import Iterable
from pathlib import Path

from speed_workloads import WORKLOADS
from timing import best_times, print_head, print_row

# The operations that the formula needs. The two responses have 31 and 53 values that are not
# zero, and each of Gold's iterations applies its response twice.
COUNTS = {
    "snip": ("loads", 16384 * 40 * 3),
    "snip2d": ("loads", 1024**2 * 10 * 9),
    "gold": ("multiply_adds", 4096 * 1000 * 2 * 31),
    "gold2d": ("multiply_adds", 256**2 * 100 * 2 * 53),
}


def _peak_rates() -> ctypes.CDLL:
    source = Path(__file__).with_name("peak_rates.c")
    options = ["-O2", "-march=native", "-ffp-contract=fast", "-shared", "-fPIC"]
    with tempfile.TemporaryDirectory() as folder:
        library = Path(folder) / "peak_rates.so"
        subprocess.run([os.environ.get("CC", "cc"), *options, source, "-o", library], check=True)
        return ctypes.CDLL(str(library))


def print_bounds(names: Iterable[str]) -> None:
    rates = _peak_rates()
    columns = ("Bound", "Count", "Ours (10⁹/s)", "Peak (10⁹/s)", "Share")
    print_head("Share of one core's peak", "Workload", *columns)
    for name in names:
        operation, count = COUNTS[name]
        at_peak = getattr(rates, operation)
        at_peak.restype = ctypes.c_double
        ours, best = best_times(WORKLOADS[name]().ours, at_peak)
        rate, peak = count / ours / 1e9, at_peak() / best / 1e9
        cells = (f"{count:.2g}", f"{rate:.1f}", f"{peak:.1f}", f"{100 * rate / peak:.0f} %")
        print_row(f"`{name}`", operation.replace("_", "-"), *cells)
