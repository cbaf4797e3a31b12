"""Where the work runs: here, in a pool of processes, or on the caller's executor."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any

from .._base.types import Progress
from ._sources import Item
from ._task import Done, Task

# Tasks that wait for each worker, so that one slow spectrum leaves none idle.
_QUEUED = 8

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
        self.ahead = _QUEUED * max(threads, os.cpu_count() or 1)
        self._executor = executor
        self._running: set[Any] = set()

    def start(self, item: Item) -> Waiter:
        future = self._executor.submit(self._task, item.data, item.label, **self._extras)
        self._running.add(future)

        def wait(progress: Progress) -> Done:
            try:
                done: Done = future.result()
            except Exception as error:
                done = Done(
                    {}, error=f"{item.label}: its worker failed: {type(error).__name__}: {error}"
                )
            self._running.discard(future)
            return done

        return wait

    def close(self) -> None:
        for future in self._running:
            future.cancel()


class Pool(Workers):
    """Processes of our own, which are replaced if one dies, and do not outlive us."""

    def __init__(self, task: Task, jobs: int) -> None:
        super().__init__(task)
        self.ahead, self._jobs = _QUEUED * jobs, jobs
        self._pool = _processes(jobs)

    def start(self, item: Item) -> Waiter:
        try:
            future = self._pool.submit(self._task, item.data, item.label)
        except BrokenProcessPool:
            self._pool.shutdown()
            self._pool = _processes(self._jobs)
            return self.start(item)

        def wait(progress: Progress) -> Done:
            try:
                return future.result()
            except BrokenProcessPool:
                return self._alone(item)

        return wait

    def _alone(self, item: Item) -> Done:
        """One death fails all waiting tasks. Run alone, only the culprit fails again."""
        pool = _processes(1)
        try:
            return pool.submit(self._task, item.data, item.label).result()
        except BrokenProcessPool:
            return Done(
                {}, error=f"{item.label}: its process died twice, perhaps for want of memory"
            )
        finally:
            _stop(pool)

    def close(self) -> None:
        _stop(self._pool)


def _processes(count: int) -> ProcessPoolExecutor:
    return ProcessPoolExecutor(count, initializer=_follow_parent)


def _stop(pool: ProcessPoolExecutor) -> None:
    """Before Python 3.14 a pool has no public way to end a running task."""
    for process in list((pool._processes or {}).values()):
        process.terminate()
    pool.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
