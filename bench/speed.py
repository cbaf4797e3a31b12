"""Speed as a ratio to the fastest installable peer, timed alternately on one thread.

Run ``python bench/speed.py [WORKLOAD ...]`` after ``pip install ".[bench]"``.
"""

from __future__ import annotations

import os

# The peers' linear algebra must stay on one thread too, and reads this as it loads.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ["SPECSIFT_NUM_THREADS"] = "1"

import platform
import re
import sys
import time
from collections.abc import Callable
from pathlib import Path

import classic_workloads
import speed_workloads
from specsift._config import config
from speed_workloads import Workload

WORKLOADS = speed_workloads.WORKLOADS | classic_workloads.WORKLOADS
_SECONDS = 2.0


def _time(call: Callable[[], object]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def best_times(workload: Workload) -> tuple[float, float]:
    """Return our shortest time and the peer's, from at least three turns each."""
    turns: list[tuple[float, float]] = []
    while len(turns) < 3 or sum(map(sum, turns)) < _SECONDS:
        turns.append((_time(workload.ours), _time(workload.peer)))
    ours, peer = zip(*turns, strict=True)
    return min(ours), min(peer)


def processor() -> str:
    info = Path("/proc/cpuinfo")
    name = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return name[1] if name else platform.processor()


def main() -> None:
    print(f"{processor()}, {config()['simd']}, compiler {config()['compiler']}\n")
    print("| Workload | Ours (ms) | Peer | Peer (ms) | Ratio | Target | ROOT |")
    print("|---" * 7 + "|")
    for name in sys.argv[1:] or WORKLOADS:
        workload = WORKLOADS[name]()
        workload.check(workload.ours(), workload.peer())
        ours, peer = best_times(workload)
        root = f"{1 / workload.root:.2g}" if workload.root else ""
        print(
            f"| `{name}` | {ours * 1e3:.3g} | {workload.peer_name} | {peer * 1e3:.3g} | "
            f"{peer / ours:.2g} | {workload.target:.2g} | {root} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
