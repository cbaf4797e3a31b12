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

import batch_scaling
import bounds
import classic_workloads
import growth
import interrupts
import job_workloads
import maps
import page
import reading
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
    """The target is for the first setting, and the second has more threads."""
    expected = workload.peer()
    for setting in settings:
        with running_on(*setting):
            workload.check(workload.ours(), expected)
    calls = [RunOn(workload.ours, *setting) for setting in settings]
    peer, first, threaded, *others = best_times(workload.peer, *calls, seconds=4)
    gain = first / threaded
    misses = ["ratio"] * (peer / first < workload.target)
    misses += ["threads"] * (workload.shares_work and cores() > 1 and gain < _TWO_THREAD_GAIN)
    return [
        _rounded(1e3 * first, 3),
        _rounded(workload.target),
        *(_rounded(peer / time) for time in (first, *others)),
        f"{gain:.2f}" * workload.shares_work,
        ", ".join(misses),
    ]


def _rounded(value: float, digits: int = 2) -> str:
    return f"{float(f'{value:.{digits}g}'):g}"


def print_ratios(
    title: str, builds: dict[str, Callable[[], Workload]], lower_levels: bool, names: list[str]
) -> None:
    best, *lower = reversed(_core.simd_levels()) if lower_levels else [_core.simd_level()]
    settings = [(best, 1), (best, cores()), *((level, 1) for level in lower)]
    columns = ["Ours (ms)", "Target", "Ratio", *(f"Ratio at `{level}`" for level in lower)]
    print_head(
        f"{title}: the peer's time over ours", "Workload", "Peer", *columns, "Thread gain", "Missed"
    )
    for name in names:
        workload = builds[name]()
        print_row(f"`{name}`", workload.peer_name, *_ratios(workload, settings))


def _beside_peers(
    title: str, builds: dict[str, Callable[[], Workload]], lower_levels: bool = False
) -> Part:
    return builds, partial(print_ratios, title, builds, lower_levels)


Part = tuple[Iterable[str], Callable[[list[str]], None]]
PARTS: dict[str, Part] = {
    "kernels": _beside_peers("Kernels", speed_workloads.WORKLOADS, lower_levels=True),
    "classic": _beside_peers("Classic calls", classic_workloads.WORKLOADS),
    "root": (root_speed.CALLS if find_spec("ROOT") else (), root_speed.print_ratios),
    "jobs": _beside_peers("Whole jobs", job_workloads.WORKLOADS),
    "bounds": ([n for n in bounds.COUNTS if n in speed_workloads.WORKLOADS], bounds.print_bounds),
    "batch": (["batch"], batch_scaling.print_runs),
    "maps": (maps.WORKLOADS, maps.print_comparisons),
    "reading": (reading.TABLES, reading.print_tables),
    "readers": (reading.WRITERS, reading.print_growth),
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
    machine = (
        f"Processor: {processor()}, {cores()} cores, {config()['simd'].upper()}. "
        f"Compiler: {config()['compiler']}."
    )
    print(machine)
    if arguments.write:
        page.write("machine", [machine])
    for part in arguments.parts or PARTS:
        names, run = PARTS[part]
        if chosen := [name for name in names if any(word in name for word in arguments.only)]:
            with page.written_as(part) if arguments.write else contextlib.nullcontext():
                run(chosen)


if __name__ == "__main__":
    main()
