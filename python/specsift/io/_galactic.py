"""The .spc of Galactic and Thermo GRAMS: a header, perhaps the values of x, and subfiles.

The package spc-io takes a lone subfile's exponent from the wrong header, and refuses the old
layout, so it is not used.
"""

from __future__ import annotations

import struct
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._base.errors import FormatError
from .._base.types import Floats
from .._data.spectrum import Spectrum
from ._blocks import Skipped, attempt
from ._content import Content

_NEW_LITTLE, _NEW_BIG, _OLD = 0x4B, 0x4C, 0x4D
_SHORT_Y, _MULTI, _OWN_X, _GIVEN_X = 0x01, 0x04, 0x40, 0x80
_FLOAT_EXPONENT = -128
# The flags and the version come first. Then the exponent, points, first and last x, and its unit.
_NEW_HEADER, _NEW_SIZE = "3xbIddIB59x130s", 512  # Also the number of subfiles, and a comment.
_OLD_HEADER, _OLD_SIZE = "<2xhfffB47x130s", 224
_SUBHEADER = "xb2xf8xI12x"  # The exponent, z, and the points if it has its own x.
_UNITS = {1: "1/cm", 2: "µm", 3: "nm", 4: "s", 5: "min", 6: "Hz", 10: "ppm", 13: "1/cm", 14: "eV"}
_UNITS |= {16: "channel", 17: "channel", 18: "°"}


@dataclass(frozen=True)
class _Header:
    flags: int
    is_old: bool
    exponent: int
    points: int
    ends: tuple[float, float]
    subfiles: int
    unit: str
    comment: str


class _Cursor:
    def __init__(self, data: bytes) -> None:
        self._data, self.order, self.offset = data, ">" if data[1] == _NEW_BIG else "<", 0

    def take(self, size: int) -> bytes:
        if self.offset + size > len(self._data):
            raise FormatError(f"the file is truncated: {size} bytes must follow byte {self.offset}")
        self.offset += size
        return self._data[self.offset - size : self.offset]

    def array(self, kind: str, count: int) -> Floats:
        dtype = np.dtype(self.order + kind)
        return np.frombuffer(self.take(dtype.itemsize * count), dtype).astype(float)


def matches(content: Content) -> bool:
    return (
        content.head[1:2] in (b"\x4b", b"\x4c", b"\x4d")
        and content.head_text is None
        and content.size > _OLD_SIZE
    )


def parse(content: Content) -> Iterator[Spectrum | Skipped]:
    cursor = _Cursor(content.data)
    header = _read_header(cursor, content.data)
    has_own_x = header.flags & _OWN_X and header.flags & _GIVEN_X
    x = cursor.array("f4", header.points) if header.flags & _GIVEN_X and not has_own_x else None
    for k in range(header.subfiles):
        exponent, z, points = struct.unpack(cursor.order + _SUBHEADER, cursor.take(32))
        x = cursor.array("f4", points) if has_own_x else x
        exponent = (
            exponent
            if header.flags & _MULTI and header.exponent != _FLOAT_EXPONENT
            else header.exponent
        )
        y = _read_y(cursor, header, exponent, points if has_own_x else header.points)
        axis = np.linspace(*header.ends, y.size) if x is None else x
        name = f"subfile {k}" if header.subfiles > 1 else header.comment
        metadata = {"comment": header.comment} | ({"z": z} if header.subfiles > 1 else {})
        yield attempt(f"subfile {k}", Spectrum, y, axis, header.unit, name, None, None, metadata)


def _read_header(cursor: _Cursor, data: bytes) -> _Header:
    flags, is_old = data[0], data[1] == _OLD
    if is_old:
        fields = struct.unpack_from(_OLD_HEADER, cursor.take(_OLD_SIZE))
        exponent, points, first, last, unit, comment = fields
        if not 1 <= points <= len(data):
            raise FormatError(f"the file is damaged: it cannot hold {points:g} points")
        # This layout does not count its subfiles.
        subfiles = (len(data) - _OLD_SIZE) // (32 + (2 if flags & _SHORT_Y else 4) * int(points))
    else:
        fields = struct.unpack_from(cursor.order + _NEW_HEADER, cursor.take(_NEW_SIZE))
        exponent, points, first, last, subfiles, unit, comment = fields
    return _Header(
        flags,
        is_old,
        exponent,
        int(points),
        (first, last),
        max(subfiles, 1) if flags & _MULTI else 1,
        _UNITS.get(unit, ""),
        comment.partition(b"\0")[0].decode("cp1252", errors="replace").strip(),
    )


def _read_y(cursor: _Cursor, header: _Header, exponent: int, points: int) -> Floats:
    """Whole numbers are fractions of 2 to the power of the exponent."""
    if exponent == _FLOAT_EXPONENT:
        return cursor.array("f4", points)
    if header.flags & _SHORT_Y:
        return np.ldexp(cursor.array("i2", points), exponent - 16)
    if header.is_old:  # The high word comes first.
        words = cursor.array("i2", 2 * points)
        return np.ldexp(words[::2] * 2**16 + words[1::2] % 2**16, exponent - 32)
    return np.ldexp(cursor.array("i4", points), exponent - 32)
