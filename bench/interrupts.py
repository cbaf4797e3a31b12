"""How long Ctrl-C may have to wait in a large job. Part of ``bench/speed.py``."""

from __future__ import annotations

import signal
import time
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from growth import in_new_process
from growth_workloads import JOBS
from timing import print_head, print_row

_WATCHED_SECONDS = 4


def _longest_wait(name: str) -> tuple[float, float]:
    """Signals come all the time, and the handler notes when it gets its turn."""
    job = JOBS[name]
    given = job.make(job.factor)
    turns = [time.perf_counter()]

    def note(*_: object) -> None:
        turns.append(time.perf_counter())
        if turns[-1] - turns[0] > _WATCHED_SECONDS:
            signal.setitimer(signal.ITIMER_REAL, 0)
            raise KeyboardInterrupt

    signal.signal(signal.SIGALRM, note)
    signal.setitimer(signal.ITIMER_REAL, 0.01, 0.01)
    with suppress(KeyboardInterrupt):
        job.call(given.values, given.peaks)
    signal.setitimer(signal.ITIMER_REAL, 0)
    turns.append(time.perf_counter())
    return turns[-1] - turns[0], np.diff(turns).max()


def print_waits(names: Iterable[str]) -> None:
    print_head("Ctrl-C at ten times the size (target: 1 s)", "Function", "Watched (s)", "Wait", "")
    for name in names:
        watched, wait = in_new_process(_longest_wait, name)
        print_row(f"`{name}`", f"{watched:.2f}", f"{wait:.2f}", "missed" * int(wait > 1))
