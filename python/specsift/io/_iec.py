"""IEC 61455: records of ``A004`` and 64 characters. The counts follow 58 of them."""

from __future__ import annotations

import math
import re

from .._base.errors import FormatError
from .._data.amend import with_notices
from .._data.spectrum import Spectrum
from ._blocks import optional
from ._calibration import calibrated, through_points
from ._content import Content, Section, numbered, numbers_in

_PREFIX = "A004"
_TIMES, _DATES, _CALIBRATION, _TITLE, _POINTS, _COUNTS = 1, 2, 3, slice(5, 9), slice(10, 22), 58
# The fields may touch, and programs disagree on their widths.
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]\d\d(?:\d(?![\d.]))?)?")


def matches(content: Content) -> bool:
    starts = [line.startswith(_PREFIX) for _, line in numbered(content.head_lines[:6])]
    return len(starts) > 1 and all(starts)


def parse(content: Content) -> list[Spectrum]:
    records = [(number, line.removeprefix(_PREFIX)) for number, line in numbered(content.lines)]
    if len(records) <= _COUNTS:
        raise FormatError("the file is truncated inside its header")
    times = _fields(*records[_TIMES])
    if len(times) != 3 or times[2] < 1:
        raise FormatError(f"line {records[_TIMES][0]} must hold two times and the channels")
    spectrum = Spectrum(
        _counts(records[_COUNTS:], int(times[2])),
        name=" ".join(" ".join(line for _, line in records[_TITLE]).split()),
        live_time=times[0] if times[0] > 0 else None,
        real_time=times[1] if times[1] > 0 else None,
        metadata={"start": records[_DATES][1][:17].strip()},
    )
    notices: list[str] = []
    terms = []
    with optional("the calibration", notices):
        terms = _fields(*records[_CALIBRATION])
    with optional("the list of calibration points", notices):
        if not any(terms[1:]):
            values = [value for record in records[_POINTS] for value in _fields(*record)]
            pairs = zip(values[1::2], values[::2], strict=False)
            terms = through_points([pair for pair in pairs if any(pair)])
    return [calibrated(with_notices(spectrum, *notices), terms, "keV")]


def _fields(number: int, line: str) -> list[float]:
    line = line.replace(",", ".")
    if rest := _NUMBER.sub("", line).strip():
        raise FormatError(f"line {number}: {rest[:30]!r} stands among the numbers")
    return numbers_in(_NUMBER.findall(line), number)


def _counts(records: Section, channels: int) -> list[float]:
    counts: list[float] = []
    for number, line in records[: math.ceil(channels / 5)]:
        # A count of ten digits fills its field.
        fixed = [line[:6], *(line[at : at + 10] for at in range(6, len(line), 10))]
        words = line.split()
        first, *values = numbers_in(
            map(str.strip, fixed) if any(len(word) > 10 for word in words) else words or [""],
            number,
        )
        if first != len(counts):
            raise FormatError(f"line {number} begins at channel {first:g}, not at {len(counts)}")
        counts += values
    if len(counts) < channels:
        raise FormatError(
            f"the file is truncated: it holds {len(counts)} of its {channels} channels"
        )
    return counts[:channels]
