"""EMSA/MAS .msa (ISO 22029): ``#KEYWORD : value`` lines, then the data up to ``#ENDOFDATA``."""

from __future__ import annotations

import re

import numpy as np

from .._base.errors import FormatError
from .._data.amend import with_notices
from .._data.named_columns import disorder
from .._data.spectrum import Spectrum
from ._blocks import optional
from ._calibration import calibrated
from ._content import Content, numbers_in, to_number

# A unit may follow the keyword, as in "#LIVETIME  -s: 120".
_KEYWORD = re.compile(r"#(#?\w+)[^:]*:?(.*)")
_LONGEST_TEXT = 10_000


def matches(content: Content) -> bool:
    return any(re.match(r"\s*#FORMAT\s*:\s*EMSA", line, re.I) for line in content.head_lines[:20])


def parse(content: Content) -> list[Spectrum]:
    header, values, is_closed = _split(content.lines)
    paired = header.get("DATATYPE", "Y").upper() == "XY"
    notices = _check_count(header, values, paired, is_closed)
    times: dict[str, float | None] = {}
    for name in ("LIVETIME", "REALTIME"):
        with optional(f"#{name}", notices):
            times[name] = _seconds(header, name)
    line = []
    with optional("the calibration", notices):
        line = [] if paired else [_number(header, name) or 0.0 for name in ("OFFSET", "XPERCHAN")]

    unit = header.get("XUNITS", "")
    spectrum = Spectrum(
        values[1::2] if paired else values,
        values[0::2] if paired else None,
        x_unit=unit,
        name=header.get("TITLE", ""),
        live_time=times.get("LIVETIME"),
        real_time=times.get("REALTIME"),
        metadata={
            "start": f"{header.get('DATE', '')} {header.get('TIME', '')}".strip(),
            "header": header,
        },
    )
    spectrum = with_notices(spectrum, *notices)
    return [
        spectrum if paired or (line == [0.0, 1.0] and unit) else calibrated(spectrum, line, unit)
    ]


def _check_count(
    header: dict[str, str], values: list[float], paired: bool, is_closed: bool
) -> list[str]:
    """Some programs count the steps, and not the points. Points with their own x cannot shift."""
    points = len(values) // (1 + paired)
    announced = _number(header, "NPOINTS") or points
    if not values or (points < announced and not (paired and is_closed)):
        raise FormatError(f"the file is truncated: it holds {points} of its {announced:g} points")
    if not is_closed:
        raise FormatError("the file is truncated: it ends before #ENDOFDATA")
    if not paired:
        is_sound = points <= announced + 1
    else:
        is_sound = len(values) % 2 == 0 and (
            points == announced or not disorder(np.array(values[::2]))
        )
    if not is_sound:
        raise FormatError(
            f"the file is damaged: {len(values)} numbers do not make the {announced:g} points that "
            "it announces"
        )
    return [f"the file holds {points} points, but announces {announced:g}"] * (points != announced)


def _split(lines: list[str]) -> tuple[dict[str, str], list[float], bool]:
    header: dict[str, str] = {}
    values: list[float] = []
    for number, line in enumerate(map(str.strip, lines), start=1):
        if keyword := _KEYWORD.match(line):
            name, value = keyword[1].upper(), keyword[2].strip()
            if name == "ENDOFDATA":
                return header, values, True
            continued = name in ("TITLE", "COMMENT") and name in header
            header[name] = f"{header[name][:_LONGEST_TEXT]} {value}" if continued else value
        elif "SPECTRUM" in header:
            values += numbers_in(line.replace(",", " ").split(), number)
    return header, values, False


def _number(header: dict[str, str], name: str) -> float | None:
    words = header.get(name, "").rstrip(",").replace(",", ".").split()
    value = to_number(words[0]) if words else None
    if words and value is None:
        raise FormatError(f"#{name} must be a number, not {words[0][:30]!r}")
    return value


def _seconds(header: dict[str, str], name: str) -> float | None:
    value = _number(header, name)
    return value if value is not None and value > 0 else None
