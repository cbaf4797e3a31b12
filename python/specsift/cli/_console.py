"""Results go to standard output; notices and errors to standard error, one line each."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import Progress as ProgressBar

from .._formatting import printable
from .._types import Progress


def notice(text: str) -> None:
    print(f"specsift: {printable(text)}", file=sys.stderr)


def report(error: Exception, source: str = "") -> None:
    """Print what went wrong, naming `source` unless the error does."""
    if isinstance(error, OSError) and error.filename is not None:
        text = f"{error.filename}: {(error.strerror or 'cannot be opened').lower()}"
    elif isinstance(error, (ValueError, OSError)):
        text = str(error)
    elif isinstance(error, MemoryError):
        text = "out of memory"
    else:
        text = f"internal error, please report it: {type(error).__name__}: {error}"
    notice(
        f"error: {text}"
        if text.startswith(source) or isinstance(error, OSError)
        else f"error: {source}: {text}"
    )


@contextmanager
def progress_bar(label: str = "analysing") -> Iterator[Progress]:
    """Yield a callback that moves a bar, which only a terminal shows."""
    console = Console(stderr=True)
    if not console.is_terminal:
        yield lambda share: None
        return
    with ProgressBar(console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=1.0)
        yield lambda share: bar.update(task, completed=share)
