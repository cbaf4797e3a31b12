"""The histograms of a ROOT file, by way of uproot."""

from __future__ import annotations

import io
from dataclasses import replace

from .._base.errors import FormatError
from .._data.histograms import from_histogram
from .._data.matrix import Matrix
from .._data.spectrum import Spectrum
from ._content import Content


def matches(content: Content) -> bool:
    return content.data.startswith(b"root\0")


def parse(content: Content) -> list[Spectrum | Matrix]:
    try:
        import uproot
    except ImportError:
        raise FormatError("reading a ROOT file needs uproot: pip install uproot") from None
    blocks = []
    try:
        file = uproot.open(io.BytesIO(content.data))
        # A histogram that was saved several times is one block for each cycle.
        for key, kind in file.classnames().items():
            if kind.startswith(("TH1", "TH2")) and kind != "TH2Poly":
                name, _, cycle = key.rpartition(";")
                histogram = file[key]
                metadata = {"title": histogram.title, "cycle": int(cycle)}
                block = from_histogram(histogram, name)
                blocks.append(replace(block, metadata=metadata | block.metadata))
    except Exception as error:  # uproot has no one type for a damaged file.
        reason = str(error).strip().partition("\n")[0] or type(error).__name__
        raise FormatError(f"the ROOT file is damaged or truncated: {reason}") from None
    if not blocks:
        raise FormatError("the ROOT file holds no histogram of 1 or 2 dimensions")
    newest: dict[str, int] = {}
    for block in blocks:
        newest[block.name] = max(newest.get(block.name, 0), block.metadata["cycle"])
    return [
        block
        if block.metadata["cycle"] == newest[block.name]
        else replace(block, name=f"{block.name};{block.metadata['cycle']}")
        for block in blocks
    ]
