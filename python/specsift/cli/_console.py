"""Results go to standard output; notices and errors to standard error, one line each."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from rich.console import Console
from rich.progress import Progress as ProgressBar

from .._base.errors import describe
from .._base.formatting import printable
from .._base.types import Progress

_bars: list[ProgressBar] = []


def _print(text: str, stream: TextIO) -> None:
    """Text from files is printed as it is, never as markup, and not into the middle of a bar."""
    for bar in _bars:
        bar.stop()
    print(text, file=stream, flush=True)
    for bar in _bars:
        bar.start()


def say(text: str) -> None:
    _print(text, sys.stdout)


def notice(text: str) -> None:
    _print(f"specsift: {printable(text)}", sys.stderr)


def report(error: Exception, source: str = "") -> None:
    notice(f"error: {describe(error, source)}")


@contextmanager
def progress_bar(label: str = "analysing") -> Iterator[Progress]:
    """Yield a callback that moves a bar, which only a terminal shows."""
    console = Console(stderr=True)
    if not console.is_terminal:
        yield lambda share: None
        return
    # It is drawn when it moves: a thread that drew it could hold a lock as a pool forks.
    bar = ProgressBar(
        console=console,
        transient=True,
        auto_refresh=False,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    task = bar.add_task(label, total=1.0)
    _bars.append(bar)
    try:
        with bar:
            yield lambda share: bar.update(task, completed=share, refresh=True)
    finally:
        _bars.remove(bar)
