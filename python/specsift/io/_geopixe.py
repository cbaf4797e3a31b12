"""GeoPIXE's .spec, in XDR.

We know of no description of its header, whose length varies. Each spectrum is found by what marks
it: a linear calibration with its unit, and then its length, twice, before that many reals.
"""

from __future__ import annotations

import re
import struct

import numpy as np

from .._base.errors import FormatError
from .._data.spectrum import Spectrum
from ._calibration import calibrated
from ._content import Content

# The order 1; a string, which is its length twice and then padded to four bytes; offset and gain.
_CALIBRATION = re.compile(
    rb"\0\0\0\x01(\0\0\0[\x02-\x08])\1(keV\0|MeV\0|eV\0\0|(?i:channels|channel\0))(.{8})", re.S
)
_LONGEST_GAP = 512  # In words, from the calibration to the counts.
_LEAST_CHANNELS = 32


def matches(content: Content) -> bool:
    """The version is a small negative number."""
    return content.head[:3] == b"\xff\xff\xff" and content.head[3:4] >= b"\x9c"


def parse(content: Content) -> list[Spectrum]:
    data = content.data
    spectra, at = [], 0
    while found := _CALIBRATION.search(data, at):
        start, channels = _find_counts(data, found.end())
        counts = np.frombuffer(data, ">f4", channels, start)
        if not np.isfinite(counts).all():
            raise FormatError("the file is damaged: not all of its counts are finite")
        unit = found[2].rstrip(b"\0").decode()
        terms = struct.unpack(">2f", found[3]) if unit.endswith("eV") else ()
        spectra.append(calibrated(Spectrum(counts), terms, unit))
        at = start + 4 * channels
    if not spectra:
        raise FormatError(
            "the file is truncated, or of a GeoPIXE version that is laid out otherwise"
        )
    return spectra


def _find_counts(data: bytes, at: int) -> tuple[int, int]:
    """Return where the counts begin, and their number."""
    seen = set()
    for index, word in enumerate(
        np.frombuffer(data, ">i4", min((len(data) - at) // 4, _LONGEST_GAP), at).tolist(), start=1
    ):
        # As a whole number, any real but 0 is far larger.
        if word in seen and _LEAST_CHANNELS <= word <= 2**20:
            stored = (len(data) - at) // 4 - index
            if stored < word:
                raise FormatError(
                    f"the file is truncated: it holds {stored} of its {word} channels"
                )
            return at + 4 * index, word
        seen.add(word)
    raise FormatError("the file is truncated or damaged: no counts follow a calibration")
