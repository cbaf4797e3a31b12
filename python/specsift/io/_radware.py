"""RadWare's .spe: two Fortran records in either byte order, a header and then 32-bit reals."""

from __future__ import annotations

import struct

import numpy as np

from .._base.errors import FormatError
from .._data.spectrum import Spectrum
from ._calibration import calibrated
from ._content import Content

# Each record lies between two copies of its length: name, two dimensions, two reductions.
_HEADER = "i8s4iii"
_LENGTHS = {b"\0\0\0\x18": ">", b"\x18\0\0\0": "<"}


def matches(content: Content) -> bool:
    return content.head[:4] in _LENGTHS and content.head[28:32] == content.head[:4]


def parse(content: Content) -> list[Spectrum]:
    data = content.data
    order = _LENGTHS[data[:4]]
    header = struct.Struct(order + _HEADER)
    if len(data) < header.size:
        raise FormatError("the file is truncated inside its header")
    _, name, first, second, _, _, _, length = header.unpack_from(data)
    channels, stored = first * max(second, 1), (len(data) - header.size) // 4
    if channels < 1 or length != 4 * channels:
        raise FormatError(f"the file is damaged: {length} bytes cannot hold {channels} channels")
    if stored < channels:
        raise FormatError(f"the file is truncated: it holds {stored} of its {channels} channels")
    counts = np.frombuffer(data, order + "f4", channels, header.size)
    if not np.isfinite(counts).all():
        raise FormatError("the file is damaged: not all of its counts are finite")
    return [calibrated(Spectrum(counts, name=name.decode("latin-1").strip("\0 ")), [], "")]
