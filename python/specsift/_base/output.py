"""Writing files."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, Literal

PICTURE_FORMATS = ("png", "svg", "pdf")
PARTIAL_FILES = ".specsift-*.part"


def picture_format(path: Path) -> str:
    suffix = path.suffix.lower().lstrip(".")
    if suffix not in PICTURE_FORMATS:
        raise ValueError(f"a picture's name must end in .png, .svg or .pdf, not {path.name!r}")
    return suffix


def report_format(path: Path) -> str:
    suffix = path.suffix.lower()
    if suffix not in (".pdf", ".html", ".htm"):
        raise ValueError(f"a report's name must end in .pdf or .html, not {path.name!r}")
    return "pdf" if suffix == ".pdf" else "html"


@contextmanager
def replacing(path: Path, mode: Literal["wb", "w+b"] = "wb") -> Iterator[BinaryIO]:
    """Yield a stream for a file that is then either complete or as it was before."""
    target = path.resolve()
    partial = target.with_name(PARTIAL_FILES.replace("*", os.urandom(6).hex()))
    try:
        with partial.open(mode) as stream:
            yield stream
        partial.replace(target)
    except OSError as error:
        if error.filename not in (None, str(partial)) or isinstance(error, BrokenPipeError):
            raise
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        if partial.exists():
            partial.unlink()


def write_whole(path: Path, content: Iterable[bytes]) -> None:
    with replacing(path) as stream:
        stream.writelines(content)
