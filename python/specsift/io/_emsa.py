"""EMSA/MAS .msa (ISO 22029): ``#KEYWORD : value`` lines, then the data up to ``#ENDOFDATA``."""

from __future__ import annotations

import re

from .._base.errors import FormatError
from .._data.spectrum import Spectrum
from ._calibration import calibrated
from ._content import Content, numbers_in, to_number

# A unit may follow the keyword, as in "#LIVETIME  -s: 120".
_KEYWORD = re.compile(r"#(#?\w+)[^:]*:?(.*)")


def matches(content: Content) -> bool:
    return any(re.match(r"\s*#FORMAT\s*:\s*EMSA", line, re.I) for line in content.lines[:20])


def parse(content: Content) -> list[Spectrum]:
    header, values, is_closed = _split(content.lines)
    paired = header.get("DATATYPE", "Y").upper() == "XY"
    points, announced = len(values) // (1 + paired), _number(header, "NPOINTS")
    if not values or (announced is not None and points < announced):
        raise FormatError(
            f"the file is truncated: it holds {points} of its {announced or 0:g} points"
        )
    if not is_closed:
        raise FormatError("the file is truncated: it ends before #ENDOFDATA")
    if (paired and len(values) % 2) or (announced is not None and points > announced):
        raise FormatError(
            f"the file is damaged: {len(values)} numbers do not make the "
            f"{announced or points:g} points that it announces"
        )

    unit = header.get("XUNITS", "")
    spectrum = Spectrum(
        values[1::2] if paired else values,
        values[0::2] if paired else None,
        x_unit=unit,
        name=header.get("TITLE", ""),
        live_time=_seconds(header, "LIVETIME"),
        real_time=_seconds(header, "REALTIME"),
        metadata={
            "start": f"{header.get('DATE', '')} {header.get('TIME', '')}".strip(),
            "header": header,
        },
    )
    if paired:
        return [spectrum]
    line = [_number(header, "OFFSET") or 0.0, _number(header, "XPERCHAN") or 0.0]
    if line == [0.0, 1.0] and unit:
        return [spectrum]
    return [calibrated(spectrum, line, unit)]


def _split(lines: list[str]) -> tuple[dict[str, str], list[float], bool]:
    header: dict[str, str] = {}
    values: list[float] = []
    for number, line in enumerate(map(str.strip, lines), start=1):
        if keyword := _KEYWORD.match(line):
            name, value = keyword[1].upper(), keyword[2].strip()
            if name == "ENDOFDATA":
                return header, values, True
            continued = name in ("TITLE", "COMMENT") and name in header
            header[name] = f"{header[name]} {value}" if continued else value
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
