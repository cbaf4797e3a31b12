"""What the speed benchmarks share: the clock, the settings of a run, and the table."""

from __future__ import annotations

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from specsift import _core

Call = Callable[[], object]

# The system's own count for a child process would include what its parent held.
_REPORTING_MEMORY = """
import contextlib, io, re, specsift.cli
with contextlib.redirect_stdout(io.StringIO()):
    assert specsift.cli.main() == 0
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


@dataclass(frozen=True)
class RunOn:
    """A call with an instruction set and a number of threads, whose setting is not timed."""

    call: Call
    level: str
    threads: int


def _time(call: Call | RunOn) -> float:
    if isinstance(call, RunOn):
        with running_on(call.level, call.threads):
            return _time(call.call)
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def best_times(*calls: Call | RunOn, seconds: float = 1.5) -> list[float]:
    """Take the calls in turns, and return the shortest time of each.

    There are at least three turns, unless that would take ten times as long as was asked for.
    """
    turns: list[list[float]] = []
    spent = 0.0
    while spent < (seconds if len(turns) >= 3 else 10 * seconds):
        turns.append([_time(call) for call in calls])
        spent += sum(turns[-1])
    return [min(times) for times in zip(*turns, strict=True)]


def memory_of_command(*arguments: str | os.PathLike[str]) -> int:
    """Run ``specsift`` on all cores, and return the most bytes that its process has held."""
    command = [sys.executable, "-c", _REPORTING_MEMORY, *arguments]
    return 1024 * int(
        subprocess.check_output(command, env=os.environ | {"SPECSIFT_NUM_THREADS": ""})
    )


def cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


@contextmanager
def running_on(level: str, threads: int) -> Iterator[None]:
    before = _core.simd_level(), os.environ.get("SPECSIFT_NUM_THREADS", "")
    _core.set_simd_level(level)
    os.environ["SPECSIFT_NUM_THREADS"] = str(threads)
    try:
        yield
    finally:
        _core.set_simd_level(before[0])
        os.environ["SPECSIFT_NUM_THREADS"] = before[1]


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_head(title: str, *columns: str) -> None:
    print(f"\n## {title}\n")
    print_row(*columns)
    print("|---" * len(columns) + "|")
