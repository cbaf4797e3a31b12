"""Writing files."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

_PICTURE_FORMATS = ("png", "svg", "pdf")


def picture_format(path: Path) -> str:
    suffix = path.suffix.lower().lstrip(".")
    if suffix not in _PICTURE_FORMATS:
        raise ValueError(f"a picture's name must end in .png, .svg or .pdf, not {path.name!r}")
    return suffix


def write_whole(path: Path, content: Iterable[bytes]) -> None:
    """Write the pieces of a file so that it is either complete or as it was before."""
    target = path.resolve()
    partial = target.with_name(f".specsift-{os.urandom(6).hex()}.part")
    try:
        with partial.open("wb") as stream:
            stream.writelines(content)
        partial.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        if partial.exists():
            partial.unlink()
