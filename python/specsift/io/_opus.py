"""Bruker's OPUS, by way of brukeropus."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._base.errors import FormatError
from .._data.spectrum import Spectrum
from ._blocks import Skipped, attempt
from ._content import Content
from ._isolation import Library

LIBRARY = Library("brukeropus", "brukeropus", "raman")
_UNITS = {"WN": "1/cm", "MI": "µm", "PNT": "channel"}
# The library's keys of interferograms, phases and traces, and of single beams.
_NO_SPECTRA, _SINGLE_BEAMS = ("ig", "ph", "gcig", "tr"), ("sm", "rf")


def matches(content: Content) -> bool:
    return content.head.startswith(b"\x0a\x0a\xfe\xfe")


def parse(content: Content) -> Iterator[Spectrum | Skipped]:
    from brukeropus import read_opus

    with content.as_file() as path:
        file = read_opus(str(path))
    if file.parse_error_blocks or file.unmatched_data_blocks:
        yield Skipped("a block", "the file is truncated or damaged")
    spectra = [key for key in file.all_data_keys if not key.startswith(_NO_SPECTRA)]
    wanted = [key for key in spectra if not key.startswith(_SINGLE_BEAMS)] or spectra
    others = [getattr(file, key).label for key in file.all_data_keys if key not in wanted]
    notices = [f"only the result was taken, and not: {', '.join(others)}"] if others else []
    for data in (getattr(file, key) for key in wanted):
        rows = np.atleast_2d(data.y)
        for k, y in enumerate(rows):
            name = data.label + f" {k}" * (len(rows) > 1)
            yield attempt(name, _spectrum, data, y, name, notices)


def _spectrum(data: Any, y: Any, name: str, notices: list[str]) -> Spectrum:
    if y.size != (points := int(np.max(data.params.npt))):
        raise FormatError(f"the file is truncated: it holds {y.size} of its {points} points")
    unit = _UNITS.get(getattr(data.params, "dxu", ""), "")
    return Spectrum(y, data.x, unit, name, metadata={"technique": data.label, "notices": notices})
