"""Opens the results that specsift has saved."""

from __future__ import annotations

import os
from pathlib import Path

from .fit import Maps, Model, read_maps

__all__ = ["load"]


def load(path: str | os.PathLike[str]) -> Maps:
    """Return the result that its ``save`` wrote to `path`.

    Raises:
        FormatError: If the file is damaged, is from a newer specsift, or is no saved result.
        OSError: If the file cannot be opened.
    """
    return Maps(*read_maps(Path(path), Model))
