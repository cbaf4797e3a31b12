"""The ASCII .Spe of ORTEC and the IAEA: sections that each begin with a line like ``$DATA:``."""

from __future__ import annotations

import re

import numpy as np

from .._base.errors import FormatError
from .._data.amend import with_notices
from .._data.spectrum import Spectrum
from ._blocks import optional
from ._calibration import calibrated
from ._content import Content, Section, numbers_in, split_sections, to_number

_HEADING = re.compile(r"\$([A-Z][A-Z_0-9]*):")
_NO_TITLE = "No sample description was entered."


def matches(content: Content) -> bool:
    first = [line.strip() for line in content.head_lines[:50]]
    return any(line in ("$SPEC_ID:", "$SPEC_REM:", "$MEAS_TIM:", "$DATA:") for line in first)


def parse(content: Content) -> list[Spectrum]:
    sections = split_sections(content.lines, _HEADING)
    first, counts = _counts(sections.get("DATA", []))
    notices: list[str] = []
    live = real = 0.0
    with optional("$MEAS_TIM", notices):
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
    unended = list(sections)[-1] if content.lines[-1].strip() else ""
    terms, unit = _calibration(sections, unended, notices)
    return [calibrated(with_notices(spectrum, *notices), terms, unit)]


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


def _calibration(
    sections: dict[str, Section], unended: str, notices: list[str]
) -> tuple[list[float], str]:
    """$MCA_CAL has the whole polynomial, and so goes before the straight line of $ENER_FIT."""
    for name, read in (("MCA_CAL", _polynomial), ("ENER_FIT", _straight_line)):
        if name not in sections:
            continue
        with optional(f"${name}", notices):
            coefficients, unit = read(sections[name])
            if any(coefficients[1:]):
                return coefficients, unit
            continue
        if name == unended:
            raise FormatError(f"the file is truncated inside its ${name} calibration")
    return [], "keV"


def _polynomial(section: Section) -> tuple[list[float], str]:
    # The IAEA's test spectra have a % before the count.
    words = [word for _, line in section for word in _words(line.lstrip("%"))]
    unit = words.pop() if words and words[-1].isalpha() else "keV"
    count = to_number(words[0]) if words else None
    if count is None or len(words) <= count:
        raise FormatError("it must have the number of its coefficients, and then all of them")
    return numbers_in(words[1:], section[-1][0]), unit


def _straight_line(section: Section) -> tuple[list[float], str]:
    if len(coefficients := _numbers(section)) < 2:
        raise FormatError("it must have an offset and a gain")
    return coefficients, "keV"
