"""Other people's readers run in a process of their own.

A damaged file can crash them, or make them loop or fill the memory, and some print. The process is
started at the first need, serves later files too, and ends with its parent.
"""

from __future__ import annotations

import atexit
import contextlib
import importlib
import importlib.util
import mmap
import os
import pickle
import signal
import subprocess
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any, TypeVar, cast

from .._base.errors import FormatError, MissingLibraryError
from .._data.stack import Stack
from ._blocks import Block, Skipped, most_values, reason_of
from ._content import Content

_Found = TypeVar("_Found")
Parser = Callable[[Content], Iterable[_Found]]
_ANSWERS = Block | Stack | Skipped

# Of processor time for each block, so that a busy machine does not make a file seem damaged.
_SECONDS, _SECONDS_PER_BYTE = 3.0, 2e-6
# Where that cannot be measured, or the process sleeps, the clock gets so many times as much.
_PATIENCE = 20
_BYTES, _BYTES_PER_VALUE = 2**27, 20
_START = "import sys; sys.path[:] = sys.argv[1:]; from specsift.io._isolation import serve; serve()"


@dataclass(frozen=True)
class Library:
    module: str
    package: str
    extra: str = ""

    def missing(self) -> MissingLibraryError:
        extra = f", or install specsift[{self.extra}]" * bool(self.extra)
        return MissingLibraryError(
            f"reading this format needs {self.module}: pip install {self.package}{extra}"
        )

    def is_installed(self) -> bool:
        try:
            return importlib.util.find_spec(self.module) is not None
        except (ImportError, ValueError):
            return False


class _Helper:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None

    def read(self, library: Library, parse: Parser[_Found], content: Content) -> Iterator[_Found]:
        if not library.is_installed():
            raise library.missing()
        with self._lock:
            process = self._running()
            if process is not None:
                yield from self._exchange(process, library, parse, content)
                return
        # A program that embeds Python may have no interpreter to start.
        yield from _guarded(library, parse, content)

    def stop(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            with contextlib.suppress(OSError), process:
                process.kill()

    def forget(self) -> None:
        """After a fork the process is the parent's."""
        if self._process is not None:
            self._process.returncode = 0
        self._lock, self._process = threading.Lock(), None

    def _running(self) -> subprocess.Popen[bytes] | None:
        if self._process is not None and self._process.poll() is None:
            return self._process
        self.stop()
        if getattr(sys, "frozen", False) or not sys.executable:
            return None
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-c", _START, *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                pipesize=2**20,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            )
            # A site's start-up files may print.
            is_ready = any(line.endswith(b"ready\n") for line in self._process.stdout or ())
        except OSError:
            is_ready = False
        except BaseException:
            self.stop()
            raise
        if not is_ready:
            self.stop()
        return self._process

    def _exchange(
        self,
        process: subprocess.Popen[bytes],
        library: Library,
        parse: Parser[_Found],
        content: Content,
    ) -> Iterator[_Found]:
        timer = threading.Timer(_PATIENCE * _seconds_for(content), process.kill)
        timer.daemon, is_idle = True, False
        try:
            timer.start()
            # A fresh copy leaves behind what the content has cached.
            _send((library, parse, replace(content)), cast(IO[bytes], process.stdin))
            while isinstance(answer := pickle.load(cast(Any, process.stdout)), _ANSWERS):
                yield cast(_Found, answer)
            is_idle = True
        except (EOFError, OSError, pickle.UnpicklingError):
            raise FormatError(
                f"the file is damaged, or claims too large a size: {library.module} crashed on it, "
                "or passed its limit of time or memory"
            ) from None
        finally:
            timer.cancel()
            if not is_idle:
                self.stop()
        if answer is not None:
            raise answer


_helper = _Helper()
read_isolated = _helper.read
atexit.register(_helper.stop)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_helper.forget)


def _seconds_for(content: Content) -> float:
    return _SECONDS + _SECONDS_PER_BYTE * content.size


def _send(message: object, stream: IO[bytes]) -> None:
    pickle.dump(message, stream, protocol=pickle.HIGHEST_PROTOCOL)
    stream.flush()


def _guarded(library: Library, parse: Parser[_Found], content: Content) -> Iterator[_Found]:
    try:
        importlib.import_module(library.module)
    except ImportError:
        raise library.missing() from None
    try:
        yield from parse(content)
    except MemoryError:
        raise FormatError("the file is damaged, or claims too large a size") from None
    except Exception as error:  # No library has one type for a damaged file.
        raise FormatError(reason_of(error)) from None


def _bytes_in_use() -> int:
    """Libraries, and above all a sanitizer, reserve memory before any file is read."""
    try:
        return int(Path("/proc/self/statm").read_text().split()[5]) * mmap.PAGESIZE
    except OSError:
        return 0


def _limit(content: Content | None, in_use: int = 0) -> None:
    """Set the limits for the next block of a file, or lift them."""
    if sys.platform != "win32":
        import resource

        signal.setitimer(signal.ITIMER_PROF, _seconds_for(content) if content else 0)
        hard = resource.getrlimit(resource.RLIMIT_DATA)[1]
        soft = in_use + _BYTES + _BYTES_PER_VALUE * most_values(content.size) if content else hard
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_DATA, (soft, hard))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def serve() -> None:
    """Answer each request with its blocks, and then None or the error."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    warnings.simplefilter("ignore")
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    answers.write(b"ready\n")
    answers.flush()
    requests = os.fdopen(sys.stdin.fileno(), "rb")
    while requests.peek():
        library, parse, content = pickle.load(requests)
        with contextlib.suppress(ImportError):
            importlib.import_module(library.module)
        try:
            _limit(content, in_use := _bytes_in_use())
            for block in _guarded(library, parse, content):
                _send(block, answers)
                _limit(content, in_use)
            _send(None, answers)
        except FormatError as error:
            _send(error, answers)
        _limit(None)
