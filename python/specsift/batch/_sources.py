"""From what the caller names to single spectra."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

import numpy as np

from .._base.errors import FormatError, MissingLibraryError, describe
from .._base.output import PICTURE_FORMATS
from .._data.containers import as_data, with_axes
from .._data.matrix import Matrix
from .._data.spectrum import Spectrum
from ..io import Selection
from . import _peak_csv
from ._outcome import Outcome

_RESULT_END = re.compile(rb'"owner": "[0-9a-f]{32}"}\s*$')


@dataclass(frozen=True)
class Unread:
    outcome: Outcome
    is_spoilt: bool
    """Whether the file itself is at fault, and not its name, the options or the installation."""


@dataclass(frozen=True, eq=False)
class Item:
    source: str
    block: int | None
    label: str
    data: Spectrum | Matrix
    is_from_file: bool = False
    is_one_of_several: bool = False

    def outcome(self, **fields: Any) -> Outcome:
        return Outcome(self.source, self.block, self.label, **fields)


def is_path(source: object) -> bool:
    return isinstance(source, (str, os.PathLike))


def expand(sources: Any, output: Path | None) -> Iterable[Any]:
    """Return the sources with the files of each folder in its place.

    An iterator, which may be long or make its data as it goes, is not read ahead.
    """
    if is_path(sources) or with_axes(sources, None) is not None:
        sources = [sources]
    if not isinstance(sources, Iterable):
        raise TypeError(f"sources must be paths or spectra, not {sources!r}")
    if _is_numeric(sources):
        if len(shape := np.shape(cast(Any, sources))) != 2:
            raise ValueError(f"an array of sources needs a spectrum a row, not the shape {shape}")
        return sources
    files = (each for source in sources for each in _files_of(source, output))
    return files if isinstance(sources, Iterator) else list(files)


def _is_numeric(sources: Any) -> bool:
    return hasattr(sources, "dtype") and sources.dtype.kind in "biuf"


def _files_of(source: Any, output: Path | None) -> Iterator[Any]:
    if not (is_path(source) and Path(source).is_dir()):
        yield source
        return
    if output and output.exists() and output.samefile(source):
        raise ValueError(
            f"the output folder {output} is an input too; name another, or one inside it"
        )
    files: list[Path] = []
    walk = os.walk(source, onerror=lambda error: files.append(Path(error.filename)))
    for folder, folders, names in walk:
        folders[:] = sorted(
            name
            for name in folders
            if not name.startswith(".")
            and Path(folder, name).resolve() != (output and output.resolve())
        )
        # Reading a pipe or a device that lies in a folder would never end.
        paths = (Path(folder, name) for name in sorted(names) if not name.startswith("."))
        files.extend(path for path in paths if not path.exists() or _is_input(path))
    yield from files or [source]


def _is_input(path: Path) -> bool:
    """What an earlier batch has written is none."""
    if not path.is_file():
        return False
    try:
        if path.name in _peak_csv.NAMES.values():
            return not _peak_csv.is_ours(path)
        if path.suffix == ".html":
            with path.open("rb") as stream:
                return b'<meta name="generator" content="specsift ' not in stream.read(400)
        if path.name == "plotly.min.js":
            return False
        if path.suffix[1:] in ("json", *PICTURE_FORMATS):
            with path.with_suffix(".json").open("rb") as stream:
                stream.seek(max(stream.seek(0, os.SEEK_END) - 64, 0))
                return not _RESULT_END.search(stream.read())
    except OSError:
        pass
    return True


def load(source: Any, index: int, selection: Selection) -> list[Item] | Unread:
    """Return the spectra of one source, or its failure."""
    name = os.fsdecode(source) if is_path(source) else f"#{index}"
    try:
        if not is_path(source):
            data = selection.convert(as_data(source, None))
            name = str(data.metadata.get("source", name))
            return [Item(name, data.metadata.get("block"), name, data)]
        if Path(source).is_dir():
            raise ValueError("the folder holds no file that can be read")
        blocks, total = selection.read(source)
    except Exception as error:
        is_spoilt = isinstance(error, FormatError) and not isinstance(error, MissingLibraryError)
        outcome = Outcome(name, None, name, describe(error, name))
        return Unread(outcome, is_spoilt and selection.columns is None)
    numbers = [block.metadata["block"] for block in blocks]
    return [
        Item(name, number, f"{name}[{number}]" if total > 1 else name, block, True, total > 1)
        for number, block in zip(numbers, blocks, strict=True)
    ]
