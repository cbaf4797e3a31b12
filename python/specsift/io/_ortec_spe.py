"""The ASCII .Spe of ORTEC and the IAEA: sections that each begin with a line like ``$DATA:``."""

from __future__ import annotations

import re

import numpy as np

from .._base.errors import FormatError
from .._data.spectrum import Spectrum
from ._calibration import calibrated
from ._content import Content, Section, numbers_in, split_sections, to_number

_HEADING = re.compile(r"\$([A-Z][A-Z_0-9]*):")
_NO_TITLE = "No sample description was entered."


def matches(content: Content) -> bool:
    first = [line.strip() for line in content.lines[:50]]
    return any(line in ("$SPEC_ID:", "$SPEC_REM:", "$MEAS_TIM:", "$DATA:") for line in first)


def parse(content: Content) -> list[Spectrum]:
    sections = split_sections(content.lines, _HEADING)
    first, counts = _counts(sections.get("DATA", []))
    live, real, *_ = [*_numbers(sections.get("MEAS_TIM", [])), 0.0, 0.0]
    title = _joined(sections, "SPEC_ID", " ")
    spectrum = Spectrum(
        counts,
        first + np.arange(len(counts)),
        name="" if title == _NO_TITLE else title,
        live_time=live if live > 0 else None,
        real_time=real if real > 0 else None,
        metadata={
            "start": _joined(sections, "DATE_MEA", " "),
            "remarks": _joined(sections, "SPEC_REM", "\n"),
        },
    )
    return [calibrated(spectrum, *_calibration(sections))]


def _joined(sections: dict[str, Section], name: str, separator: str) -> str:
    return separator.join(line for _, line in sections.get(name, []))


def _words(line: str) -> list[str]:
    # Fields are parted by blanks, so a comma can only be a decimal mark.
    return line.replace(",", ".").split()


def _numbers(section: Section) -> list[float]:
    return [value for number, line in section for value in numbers_in(_words(line), number)]


def _counts(section: Section) -> tuple[int, list[float]]:
    if not section:
        raise FormatError("the file is truncated: it has no $DATA section with channels")
    limits = _numbers(section[:1])
    if len(limits) != 2 or not 0 <= limits[0] <= limits[1] < 2**31:
        raise FormatError(f"line {section[0][0]}: $DATA must begin with the first and last channel")
    first, last = map(int, limits)
    counts = _numbers(section[1:])
    announced = last - first + 1
    # Some programs write the number of channels in place of the last one.
    if len(counts) != announced and not (
        first == 0 and len(counts) == last and last % 256 == 0 < last
    ):
        state = "truncated" if len(counts) < announced else "damaged"
        raise FormatError(
            f"the file is {state}: it holds {len(counts)} of its {announced} channels"
        )
    return first, counts


def _calibration(sections: dict[str, Section]) -> tuple[list[float], str]:
    """$MCA_CAL has the whole polynomial, and so goes before the straight line of $ENER_FIT."""
    if "MCA_CAL" in sections:
        section = sections["MCA_CAL"]
        words = [word for _, line in section for word in _words(line)]
        unit = words.pop() if words and words[-1].isalpha() else "keV"
        count = to_number(words[0]) if words else None
        if count is None or len(words) <= count:
            raise FormatError("the file is truncated or damaged inside its $MCA_CAL calibration")
        coefficients = numbers_in(words[1:], section[-1][0])
        if any(coefficients[1:]):
            return coefficients, unit
    coefficients = _numbers(sections.get("ENER_FIT", []))
    if "ENER_FIT" in sections and len(coefficients) < 2:
        raise FormatError("the file is truncated or damaged inside its $ENER_FIT calibration")
    return coefficients, "keV"
