"""Amptek's .mca: sections that each begin with a line like ``<<DATA>>``."""

from __future__ import annotations

import re

import numpy as np

from .._base.errors import FormatError
from .._data.amend import with_notices
from .._data.spectrum import Spectrum
from ._blocks import optional
from ._calibration import calibrated, through_points
from ._content import Content, Section, rows_of, seconds, split_sections

_HEADING = re.compile(r"<<([^<>]+)>>")
_UNITS = {"ev": "eV", "kev": "keV", "mev": "MeV"}


def matches(content: Content) -> bool:
    return content.first_line.startswith("<<PMCA SPECTRUM>>")


def parse(content: Content) -> list[Spectrum]:
    sections = split_sections(content.lines, _HEADING)
    if not sections.get("DATA") or "END" not in sections:
        raise FormatError("the file is truncated: it lacks <<DATA>> or their <<END>>")
    header = _keys(sections.get("PMCA SPECTRUM", []))
    spectrum = Spectrum(
        np.ravel(rows_of(sections["DATA"], 1)),
        name=header.get("DESCRIPTION", ""),
        live_time=seconds(header.get("LIVE_TIME", "")),
        real_time=seconds(header.get("REAL_TIME", "")),
        metadata={"start": header.get("START_TIME", ""), "header": header},
    )
    calibration = sections.get("CALIBRATION", [])
    notices: list[str] = []
    points = []
    with optional("<<CALIBRATION>>", notices):
        points = rows_of([row for row in calibration if not row[1][0].isalpha()], 2).tolist()
    label = _keys(calibration).get("LABEL", "")
    unit = _UNITS.get(label.lower().removeprefix("energy").strip(" ()[]"))
    # The program's default label stays whatever the points are, and they are keV by custom.
    is_unnamed = unit is None and label.lower() in ("", "channel", "energy")
    spectrum = calibrated(spectrum, through_points(points), "keV" if is_unnamed else unit or label)
    if is_unnamed and spectrum.x_unit == "keV":
        notices.append("the calibration names no unit, and is taken to be in keV")
    return [with_notices(spectrum, *notices)]


def _keys(section: Section) -> dict[str, str]:
    pairs = (line.partition(" -") for _, line in section)
    return {key.strip(): value.strip() for key, _, value in pairs}
