"""The IMS 2.0 messages of the CTBTO (.phd): sections under lines like ``#g_Spectrum``."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from .._base.errors import FormatError
from .._data.amend import with_notices
from .._data.spectrum import Spectrum
from ._blocks import Skipped, attempt, optional
from ._calibration import calibrated
from ._content import Content, Section, numbered, numbers_in

_Message = dict[str, Section]
_MARK = re.compile(r"\s*(BEGIN\s+(IMS|RMS)\d|DATA_TYPE\s+\w*PHD\b|#g_Spectrum\b)", re.I)
_DETECTORS = {"g": "gamma", "b": "beta"}
# With fewer pairs, a cubic would follow their errors.
_PAIRS_FOR_A_CUBIC = 6


def matches(content: Content) -> bool:
    return any(map(_MARK.match, content.head_lines))


def parse(content: Content) -> Iterator[Spectrum | Skipped]:
    for message in _messages(content.lines):
        for letter, detector in _DETECTORS.items():
            if f"{letter}_spectrum" in message:
                yield attempt(f"the {detector} spectrum", _spectrum, message, letter)
        if "histogram" in message:
            yield Skipped("#Histogram", "beta-gamma matrices are not read")


def _messages(lines: list[str]) -> Iterator[_Message]:
    message: _Message = {}
    section: Section = []
    for number, line in numbered(map(str.strip, lines)):
        word = line.split(maxsplit=1)[0].lower()
        if word in ("stop", "data_type") or (word[1:] in message and word.endswith("_spectrum")):
            yield message
            message, section = {}, []
        if word.startswith("#"):
            section = message[word[1:]] = []
        else:
            section.append((number, line))
    yield message


def _row(number: int, line: str) -> list[float]:
    return numbers_in(line.replace(",", ".").split(), number)


def _spectrum(message: _Message, letter: str) -> Spectrum:
    first, counts = _counts(message[f"{letter}_spectrum"])
    notices: list[str] = []
    start, times, terms = "", [0.0, 0.0], []
    with optional("#Acquisition", notices):
        for number, line in message.get("acquisition", [])[:1]:
            if len(words := line.split()) < 4:
                raise FormatError("it must have a date, a time, the real time and the live time")
            start, times = " ".join(words[:2]), _row(number, " ".join(words[2:4]))
    with optional(f"#{letter}_Energy", notices):
        terms = _polynomial(message.get(f"{letter}_energy", []))
    header = [line for _, line in message.get("header", [])]
    name = header[0].split()[1:2] if header else []
    spectrum = Spectrum(
        counts,
        first + np.arange(len(counts)),
        name=" ".join([*name, *[_DETECTORS[letter]] * ("b_spectrum" in message)]),
        live_time=times[1] if times[1] > 0 else None,
        real_time=times[0] if times[0] > 0 else None,
        metadata={"start": start},
    )
    return calibrated(with_notices(spectrum, *notices), terms, "keV")


def _counts(section: Section) -> tuple[float, list[float]]:
    """The number of channels comes first. Each row begins with the number of its first channel."""
    if len(section) < 2:
        raise FormatError("the file is truncated: it has no counts")
    channels, first = _row(*section[0])[0], _row(*section[1])[0]
    counts: list[float] = []
    for number, line in section[1:]:
        channel, *values = _row(number, line)
        if channel != first + len(counts):
            raise FormatError(
                f"the file is truncated or damaged: line {number} begins at channel {channel:g}, "
                f"not at {first + len(counts):g}"
            )
        counts += values
    # The last row may be filled up with zeros.
    if not 0 < channels <= len(counts) < channels + 5 or any(counts[int(channels) :]):
        raise FormatError(
            f"the file is truncated or damaged: it holds {len(counts)} of its {channels:g} channels"
        )
    return first, counts[: int(channels)]


def _polynomial(section: Section) -> list[float]:
    """Each row has an energy and its centroid. For electrons, a letter stands between them."""
    rows = [_row(number, re.sub(r"\s[BC]\s", " ", line)) for number, line in section]
    if any(len(row) < 2 for row in rows):
        raise FormatError("each row must have an energy and a channel")
    energies, channels = np.reshape([row[:2] for row in rows], (-1, 2)).T
    if (count := np.unique(channels).size) < 2 or np.abs(channels).max() > 2**31:
        return []
    degree = 3 if count >= _PAIRS_FOR_A_CUBIC else min(count - 1, 2)
    return list(np.polynomial.polynomial.polyfit(channels, energies, degree, full=True)[0])
