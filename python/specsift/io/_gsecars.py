"""The .mca of GSECARS and EPICS: lines like ``CHANNELS: 2048``, then a column for each detector."""

from __future__ import annotations

import numpy as np

from .._base.errors import FormatError
from .._data.spectrum import Spectrum
from ._blocks import optional
from ._calibration import calibrated
from ._content import Content, Section, numbered, rows_of


def matches(content: Content) -> bool:
    tags = {line.partition(":")[0].strip() for line in content.head_lines[:12]}
    return content.first_line.startswith("VERSION:") and bool({"CHANNELS", "ELEMENTS"} & tags)


def parse(content: Content) -> list[Spectrum]:
    lines = numbered(content.lines)
    end = next((k for k, (_, line) in enumerate(lines) if line.startswith("DATA:")), len(lines))
    header: dict[str, Section] = {}
    for number, line in lines[:end]:
        tag, _, value = line.partition(":")
        header[tag.strip()] = [(number, value.strip())]
    data = lines[end + 1 :]
    channels = rows_of(header["CHANNELS"], 1)[0][0] if "CHANNELS" in header else len(data)
    if not data or len(data) != channels:
        raise FormatError(
            f"the file is truncated or damaged: it holds {len(data)} of its {channels:g} channels"
        )
    detectors = int(rows_of(header["ELEMENTS"], 1)[0][0]) if "ELEMENTS" in header else 1
    counts = np.transpose(rows_of(data, detectors))

    notices: list[str] = []

    def each(*tags: str) -> list[tuple[float, ...]]:
        """Return each detector's values; one damaged line spoils those that go with it."""
        rows = [[0.0] * detectors for _ in tags]
        with optional(" or ".join(tags), notices):
            rows = [
                rows_of(header[tag], detectors)[0].tolist() if tag in header else rows[0]
                for tag in tags
            ]
        return list(zip(*rows, strict=True))

    calibrations = each("CAL_OFFSET", "CAL_SLOPE", "CAL_QUAD")
    times = each("LIVE_TIME", "REAL_TIME")
    start = header["DATE"][0][1] if "DATE" in header else ""
    spectra = [
        Spectrum(
            y,
            name=f"detector {k + 1}" * (detectors > 1),
            live_time=live if live > 0 else None,
            real_time=real if real > 0 else None,
            metadata={"start": start} | ({"notices": notices} if notices else {}),
        )
        for k, (y, (live, real)) in enumerate(zip(counts, times, strict=True))
    ]
    return [calibrated(s, terms, "keV") for s, terms in zip(spectra, calibrations, strict=True)]
