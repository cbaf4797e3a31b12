"""ORTEC's binary .Chn: a 32-byte header, 32-bit counts, and a trailer with the calibration."""

from __future__ import annotations

import struct

import numpy as np

from .._base.errors import FormatError
from .._data.amend import with_notices
from .._data.spectrum import Spectrum
from ._calibration import calibrated
from ._content import Content

# Type −1, detector, segment, start second, real and live ticks, date, time, first channel, count.
_HEADER = struct.Struct("<hHH2sII8s4sHH")
_TICKS_PER_SECOND = 50
_COEFFICIENTS = {-101: 2, -102: 3}  # By the trailer's type.
_DETECTOR_AT, _SAMPLE_AT = 256, 320


def matches(content: Content) -> bool:
    # The start's seconds are digits, or blank if the clock was not set.
    data = content.head
    return (
        data[:2] == b"\xff\xff" and data[30:32] != b"\0\0" and not data[6:8].strip(b"0123456789 \0")
    )


def parse(content: Content) -> list[Spectrum]:
    data = content.data
    if len(data) < _HEADER.size:
        raise FormatError("the file is truncated inside its header")
    _, _, _, second, real, live, date, time, first, count = _HEADER.unpack_from(data)
    stored = (len(data) - _HEADER.size) // 4
    if stored < count:
        raise FormatError(f"the file is truncated: it holds {stored} of its {count} channels")

    trailer = data[_HEADER.size + 4 * count :]
    if 0 < len(trailer) < 16:
        raise FormatError("the file is truncated inside its calibration")
    kind, *coefficients = struct.unpack_from("<h2x3f", trailer) if trailer else (0,)
    notices = []
    if trailer and kind not in _COEFFICIENTS:
        notices.append(f"what follows the {count} channels is no calibration, and was passed over")
        trailer = b""
    spectrum = Spectrum(
        np.frombuffer(data, "<u4", count, _HEADER.size),
        first + np.arange(count),
        name=_counted_text(trailer, _SAMPLE_AT),
        live_time=live / _TICKS_PER_SECOND or None,
        real_time=real / _TICKS_PER_SECOND or None,
        metadata={
            "start": _start(date, time, second),
            "detector": _counted_text(trailer, _DETECTOR_AT),
        },
    )
    return [
        calibrated(
            with_notices(spectrum, *notices), coefficients[: _COEFFICIENTS.get(kind, 0)], "keV"
        )
    ]


def _text(data: bytes) -> str:
    return data.decode("cp1252", errors="replace").strip("\0 ")


def _counted_text(trailer: bytes, at: int) -> str:
    length = min(trailer[at], 63) if at < len(trailer) else 0
    return _text(trailer[at + 1 : at + 1 + length])


def _start(date: bytes, time: bytes, second: bytes) -> str:
    """The date is DDMMMYY and then a 1 from the year 2000 on; the time is HHMM."""
    if not date[:2].isdigit():
        return ""
    year = ("20" if date[7:] == b"1" else "19") + _text(date[5:7])
    clock = ":".join(map(_text, (time[:2], time[2:], second)))
    return f"{_text(date[:2])}-{_text(date[2:5])}-{year} {clock}"
