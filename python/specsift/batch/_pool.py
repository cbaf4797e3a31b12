"""Processes of our own, which are replaced if one dies, and do not outlive us.

Each has a pipe to itself. In the standard pool they share one, and a process that is killed while
it writes to that blocks all the others.
"""

from __future__ import annotations

import concurrent.futures
import multiprocessing
import os
import queue
import signal
import threading
from multiprocessing.connection import Connection

from .._base.types import Progress
from ._sources import Item
from ._task import Done, Task
from ._workers import GLANCE, QUEUED, Waiter, Workers, lost


class _Process:
    def __init__(self, task: Task) -> None:
        self._pipe, theirs = multiprocessing.Pipe()
        self._process = multiprocessing.Process(target=_serve, args=(task, theirs), daemon=True)
        self._process.start()
        theirs.close()

    def run(self, item: Item) -> Done | None:
        """Return None if the process dies."""
        try:
            self._pipe.send((item.data, item.label))
            done: Done = self._pipe.recv()
        except (EOFError, OSError):
            return None
        except Exception as error:  # The data's metadata cannot be pickled.
            return lost(item, f"{type(error).__name__}: {error}")
        return done

    def stop(self) -> None:
        self._process.kill()
        self._process.join()


class Pool(Workers):
    """Threads only carry the messages. Processes are started by the thread that runs the batch."""

    def __init__(self, task: Task, jobs: int) -> None:
        super().__init__(task)
        self.ahead = QUEUED * jobs
        self._processes: set[_Process] = set()
        self._idle: queue.SimpleQueue[_Process] = queue.SimpleQueue()
        self._dead: queue.SimpleQueue[_Process] = queue.SimpleQueue()
        self._jobs, self._threads = jobs, concurrent.futures.ThreadPoolExecutor(jobs)

    def start(self, item: Item) -> Waiter:
        self._replenish()
        future = self._threads.submit(self._run, item)

        def wait(progress: Progress) -> Done:
            while not concurrent.futures.wait([future], GLANCE).done:
                self._replenish()
            return future.result() or self._alone(item)

        return wait

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for process in self._processes:
            process.stop()
            self._idle.put(process)  # A thread that waits for one then fails, and ends.
        self._threads.shutdown()

    def _run(self, item: Item) -> Done | None:
        process = self._idle.get()
        done = process.run(item)
        (self._idle if done else self._dead).put(process)
        return done

    def _replenish(self) -> None:
        while len(self._processes) < self._jobs or not self._dead.empty():
            self._processes.add(process := _Process(self._task))
            self._idle.put(process)
            if not self._dead.empty():
                self._processes.remove(dead := self._dead.get())
                dead.stop()

    def _alone(self, item: Item) -> Done:
        """The death may have had another cause, so the item gets a second try."""
        process = _Process(self._task)
        try:
            return process.run(item) or lost(
                item, "its process died twice, perhaps for want of memory"
            )
        finally:
            process.stop()


def _serve(task: Task, pipe: Connection) -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    while True:
        try:
            pipe.send(task(*pipe.recv()))
        except (EOFError, OSError):
            return
