"""Every speed figure: ratios to peers, shares of the processor's peak, growth and memory.

Run ``python bench/speed.py [PART ...] [--only NAME ...] [--write]``
after ``pip install ".[bench]"``.
"""

from __future__ import annotations

import os

# The peers' linear algebra must stay on one thread too, and reads this as it loads.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ["SPECSIFT_NUM_THREADS"] = "1"

import argparse
import contextlib
import platform
import re
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import bounds
import classic_workloads
import growth
import interrupts
import job_workloads
import page
import root_speed
import speed_workloads
from specsift import SpecsiftWarning, _core
from specsift._config import config
from speed_workloads import Workload
from timing import RunOn, best_times, cores, print_head, print_row, running_on

_TWO_THREAD_GAIN = 1.7


def processor() -> str:
    info = Path("/proc/cpuinfo")
    name = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return name[1] if name else platform.processor()


def _ratios(workload: Workload, settings: list[tuple[str, int]]) -> list[str]:
    """The first setting is the one that the target is for."""
    expected = workload.peer()
    for setting in settings:
        with running_on(*setting):
            workload.check(workload.ours(), expected)
    calls = [RunOn(workload.ours, *setting) for setting in settings]
    peer, *ours = best_times(workload.peer, *calls, seconds=3)
    gain = ours[0] / ours[1]
    missed = peer / ours[0] < workload.target or (
        workload.shares_work and cores() > 1 and gain < _TWO_THREAD_GAIN
    )
    return [
        f"{1e3 * ours[0]:.3g}",
        f"{workload.target:.2g}",
        *(f"{float(f'{peer / time:.2g}'):g}" for time in ours),
        f"{gain:.2f}" * workload.shares_work,
        "missed" * missed,
    ]


def print_ratios(title: str, builds: dict[str, Callable[[], Workload]], names: list[str]) -> None:
    settings = [(level, n) for level in reversed(_core.simd_levels()) for n in (1, cores())]
    columns = [f"{level} × {threads}" for level, threads in settings]
    print_head(
        f"{title}: the peer's time over ours, by instruction set × threads",
        *("Workload", "Peer", "Ours (ms)", "Target", *columns, "Thread gain", ""),
    )
    for name in names:
        workload = builds[name]()
        print_row(f"`{name}`", workload.peer_name, *_ratios(workload, settings))


def _beside_peers(title: str, builds: dict[str, Callable[[], Workload]]) -> Part:
    return builds, partial(print_ratios, title, builds)


Part = tuple[Iterable[str], Callable[[list[str]], None]]
PARTS: dict[str, Part] = {
    "kernels": _beside_peers("Kernels", speed_workloads.WORKLOADS),
    "classic": _beside_peers("Classic calls", classic_workloads.WORKLOADS),
    "root": (root_speed.CALLS if find_spec("ROOT") else (), root_speed.print_ratios),
    "jobs": _beside_peers("Whole jobs", job_workloads.WORKLOADS),
    "bounds": ([n for n in bounds.COUNTS if n in speed_workloads.WORKLOADS], bounds.print_bounds),
    "growth": (growth.JOBS, growth.print_growth),
    "memory": (growth.LARGE_JOBS, growth.print_large_jobs),
    "interrupts": (growth.JOBS, interrupts.print_waits),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--only", nargs="+", default=[""], metavar="NAME", help="parts of names")
    parser.add_argument("--write", action="store_true", help="put the tables into docs/speed.md")
    arguments = parser.parse_args()
    if arguments.write and arguments.only != [""]:
        parser.error("--write needs whole tables, so leave out --only")
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()!r}")
    warnings.simplefilter("ignore", SpecsiftWarning)
    print(f"{processor()}, {cores()} cores, {config()['simd']}, compiler {config()['compiler']}")
    for part in arguments.parts or PARTS:
        names, run = PARTS[part]
        if chosen := [name for name in names if any(word in name for word in arguments.only)]:
            writes = arguments.write and page.has_place_for(part)
            with page.written_as(part) if writes else contextlib.nullcontext():
                run(chosen)


if __name__ == "__main__":
    main()
