"""The histograms of a ROOT file, by way of uproot."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from .._base.errors import FormatError
from .._data.amend import amended
from .._data.histograms import from_histogram
from ._blocks import Allowance, Block, Skipped, attempt
from ._content import Content
from ._isolation import Library

LIBRARY = Library("uproot", "uproot", "root")
_BYTES_PER_CELL = 16  # A double and its variance.


def matches(content: Content) -> bool:
    return content.head.startswith(b"root\0")


def parse(content: Content) -> Iterator[Block | Skipped]:
    import uproot

    allowance = Allowance(content.size)
    with content.open() as stream:
        file = uproot.open(stream, object_cache=None, array_cache=None)
        # A histogram that was saved several times is one block for each cycle.
        keys = [key for key, kind in file.classnames().items() if _is_histogram(kind)]
        if not keys:
            raise FormatError("the ROOT file holds no histogram of 1 or 2 dimensions")
        newest = dict(sorted(map(_name_and_cycle, keys)))
        for key in keys:
            name, cycle = _name_and_cycle(key)
            name = name if cycle == newest[name] else key
            yield attempt(
                f"histogram {name[:60]!r}", _read, file, key, name, allowance, catch=Exception
            )


def _is_histogram(kind: str) -> bool:
    return kind.startswith(("TH1", "TH2")) and kind != "TH2Poly"


def _name_and_cycle(key: str) -> tuple[str, int]:
    name, _, cycle = key.rpartition(";")
    return name, int(cycle)


def _read(file: Any, key: str, name: str, allowance: Allowance) -> Block:
    allowance.spend(least := file.key(key).data_uncompressed_bytes // _BYTES_PER_CELL)
    histogram = file[key]
    allowance.spend(max(math.prod(map(len, histogram.axes)) - least, 0))
    if any(axis.labels() is not None for axis in histogram.axes):
        raise FormatError("its axis is a list of labels")
    try:
        block = from_histogram(histogram, name)
    except ValueError as error:
        raise FormatError(str(error)) from None
    metadata = {"title": histogram.title, "cycle": _name_and_cycle(key)[1]}
    return amended(block, metadata=metadata | block.metadata)
