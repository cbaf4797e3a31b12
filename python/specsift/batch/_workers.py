"""Where the work runs: here, or on the caller's executor."""

from __future__ import annotations

import concurrent.futures
import contextlib
import os
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

from .._base.types import Progress
from ._sources import Item
from ._task import Done, Task

# Tasks that wait for each worker, so that one slow spectrum leaves none idle.
QUEUED = 8
# In seconds: how often a waiter looks up, and how long an executor may take to notice a death.
GLANCE, _GRACE = 0.2, 2.0

Waiter = Callable[[Progress], Done]
"""Returns the result, and reports its progress if it can."""


class Workers:
    """Does each task when its result is asked for."""

    ahead = 1

    def __init__(self, task: Task) -> None:
        self._task = task

    def start(self, item: Item) -> Waiter:
        return lambda progress: self._task(item.data, item.label, progress)

    def close(self) -> None:
        pass


class Borrowed(Workers):
    """The caller's executor or Dask client. Dask itself repeats the tasks of a worker that dies."""

    def __init__(self, task: Task, executor: Any) -> None:
        super().__init__(task)
        distributed = sys.modules.get("distributed")
        is_dask = distributed is not None and isinstance(executor, distributed.Client)
        # Dask would hash the arguments, and join the tasks of equal spectra.
        self._extras = {"pure": False} if is_dask else {}
        threads = sum(executor.nthreads().values()) if is_dask else 0
        self.ahead = QUEUED * max(threads, os.cpu_count() or 1)
        self._executor = executor
        self._running: set[Any] = set()
        self._is_stuck = False

    def start(self, item: Item) -> Waiter:
        try:
            future = self._executor.submit(self._task, item.data, item.label, **self._extras)
        except Exception as error:
            refusal = lost(item, f"{type(error).__name__}: {error}")
            return lambda progress: refusal
        self._running.add(future)

        def wait(progress: Progress) -> Done:
            try:
                done: Done = self._result(future)
            except Exception as error:
                done = lost(item, f"{type(error).__name__}: {error}")
            self._running.discard(future)
            return done

        return wait

    def close(self) -> None:
        for future in self._running:
            with contextlib.suppress(Exception):  # The scheduler may be gone.
                future.cancel()

    def _result(self, future: Any) -> Any:
        """Some futures of a broken executor never end."""
        has_ended, last_sound = threading.Event(), time.monotonic()
        if hasattr(future, "add_done_callback") and not future.done():
            with contextlib.suppress(RuntimeError):  # A closed client has no loop to call from.
                future.add_done_callback(lambda _: has_ended.set())
            while not future.done():
                if self._is_stuck:
                    raise concurrent.futures.BrokenExecutor("it has lost a process or a scheduler")
                has_ended.wait(GLANCE)
                has_ended.clear()  # Dask opens a future again when its result dies with a worker.
                last_sound = last_sound if self._is_broken() else time.monotonic()
                self._is_stuck = time.monotonic() - last_sound > _GRACE
        return future.result()

    def _is_broken(self) -> bool:
        """A pool waits for the rest of a dead process's message. A client that has tried in vain to
        connect again forgets what it was given meanwhile."""
        processes = list((getattr(self._executor, "_processes", None) or {}).values())
        is_closed = getattr(self._executor, "status", "") in ("closing", "closed")
        return is_closed or any(process.exitcode for process in processes)


def lost(item: Item, reason: str) -> Done:
    first_line = reason.partition("\n")[0]
    return Done({}, error=f"{item.label}: its worker failed: {first_line}", is_lost=True)
