"""Canberra .cnf, GADRAS .pcf and ORTEC .Spc, by way of Sandia's SpecUtils, which reads N42 too."""

from __future__ import annotations

import contextlib
import io
import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .._base.errors import FormatError
from .._data.amend import amended
from .._data.spectrum import Spectrum
from ._blocks import Skipped, attempt
from ._calibration import calibrated
from ._content import Content
from ._isolation import Library

LIBRARY = Library("SpecUtils", "SandiaSpecUtils")
# What must be added to a channel's place in the list to get its middle from the calibration.
FROM_EDGES, _FROM_ZERO, _FROM_ONE = 0.5, 0, 1
_SPC_RECORD, _PCF_RECORD = 128, 256
_PLACES = 200


def matches_cnf(content: Content) -> bool:
    """A list of sections begins at byte 112, and the kind of each is 0x120nn."""
    return content.head[:2] == b"\0\x04" and content.head[113:116] == b"\x20\x01\0"


def parse_cnf(content: Content) -> Iterator[Spectrum | Skipped]:
    return read(content.data, "loadFromCnf", _FROM_ONE)


def matches_spc(content: Content) -> bool:
    """The binary form holds integers or reals; the other is text."""
    is_binary = content.head[:4] in (b"\x01\0\x01\0", b"\x01\0\x05\0")
    return is_binary or bool(re.match(r"SpectrumName\s*:", content.first_line))


def parse_spc(content: Content) -> Iterator[Spectrum | Skipped]:
    if content.head_text is None:
        _require_whole_records(content, _SPC_RECORD)
        return read(content.data, "loadFromBinarySpc", _FROM_ZERO)
    return read("\r\n".join(content.lines).encode(), "loadFromIaeaSpc", _FROM_ZERO)


def matches_pcf(content: Content) -> bool:
    """Old files lack the mark."""
    return content.head_text is None and (content.head[2:5] == b"DHS" or content.suffix == ".pcf")


def parse_pcf(content: Content) -> Iterator[Spectrum | Skipped]:
    _require_whole_records(content, _PCF_RECORD)
    return read(content.data, "loadFromPcf", FROM_EDGES)


def _require_whole_records(content: Content, length: int) -> None:
    if content.size % length:
        raise FormatError(f"the file is truncated inside a record of {length} bytes")


def read(data: bytes, method: str, offset: float) -> Iterator[Spectrum | Skipped]:
    import SpecUtils

    file = SpecUtils.SpecFile()
    if not getattr(file, method)(io.BytesIO(data)):
        raise FormatError("the file is truncated or damaged")
    found = [each for each in file.measurements() if each.numGammaChannels() > 1]
    detectors = [_text(each.detectorName) for each in found]
    by_detector, by_sample = len(set(detectors)) > 1, len({m.sampleNumber() for m in found}) > 1
    for each, detector in zip(found, detectors, strict=True):
        name = " ".join([detector] * by_detector + [f"sample {each.sampleNumber()}"] * by_sample)
        yield attempt(name or "the spectrum", _spectrum, each, name, offset)


def _text(get: Callable[[], str]) -> str:
    """The library assumes UTF-8, which old files are not."""
    try:
        return str(get()).strip("\0 ")
    except UnicodeDecodeError as error:
        return error.object.decode("cp1252", errors="replace").strip("\0 ")


def _start(measurement: Any) -> str:
    with contextlib.suppress(ValueError, OverflowError, OSError):
        if (start := measurement.startTime()) and start.year != 1970:
            return f"{start:%Y-%m-%d %H:%M:%S}"
    return ""


def _has_deviation_pairs(measurement: Any, channels: int) -> bool:
    """The library cannot hand them over, but its energies, of single precision, include them."""
    places = np.linspace(0, channels - 1, _PLACES).astype(int)
    exact = np.polyval(measurement.calibrationCoeffs()[::-1], places)
    energies = [measurement.gammaChannelLower(place) for place in places.tolist()]
    return bool(np.abs(exact - energies).max() > 1e-5 * np.abs(exact).max())


def _spectrum(measurement: Any, name: str, offset: float) -> Spectrum:
    counts = np.fromiter(measurement.gammaCounts(), float)
    if not np.isfinite(counts).all():
        raise FormatError("the file is damaged: not all of its counts are finite")
    times = (measurement.liveTime(), measurement.realTime())
    live, real = (time if 0 < time < np.inf else None for time in times)
    metadata = {
        "title": _text(measurement.title),
        "detector": _text(measurement.detectorName),
        "sample": measurement.sampleNumber(),
        "source_type": measurement.sourceType().name,
        "start": _start(measurement),
    }
    spectrum = Spectrum(counts, None, None, name or metadata["title"], live, real, metadata)
    model = measurement.energyCalibrationModel().name
    # Without a calibration the library makes one up, from 0 to 3000 keV.
    if model not in ("Polynomial", "FullRangeFraction", "LowerChannelEdge"):
        return calibrated(spectrum, [], "")
    if model == "Polynomial" and not _has_deviation_pairs(measurement, counts.size):
        return calibrated(spectrum, measurement.calibrationCoeffs(), "keV", offset)
    # These are the calibration at 0, 1 … and one past the last channel, with any deviation pairs.
    edges = np.array(measurement.channelEnergies(), float)
    if edges.size <= counts.size or not np.isfinite(edges).all():
        raise FormatError("the file is damaged: its calibration does not cover the channels")
    x = edges[: counts.size] + offset * np.diff(edges)[: counts.size]
    return amended(spectrum, x=x, x_unit="keV")
