"""JCAMP-DX: records like ``##NPOINTS=1949``, with data as pairs or as compressed runs of y.

McDonald and Wilks, Appl. Spectrosc. 42, 151 (1988). The package jcamp misreads repeat counts of two
digits without a word, so it is not used.
"""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Iterator

import numpy as np

from .._base.errors import FormatError
from .._data.spectrum import Spectrum
from ._blocks import Skipped, attempt
from ._content import Content, Section, numbered, numbers_in, to_number

_Block = dict[str, Section]
_UNITS = {"1/CM": "1/cm", "NANOMETERS": "nm", "MICROMETERS": "µm", "HZ": "Hz", "SECONDS": "s"}
_MARK = re.compile(r"\s*##(JCAMP|XYDATA|XYPOINTS)", re.I)
_MOST_VALUES = 2**24
_OPENERS = ("TITLE", "JCAMPDX")
_PLAIN = r"[+-]?(?:\d+\.?\d*|\.\d+)"
# In compressed data an E is a digit; only a signed exponent is told from it.
_TOKEN = re.compile(rf"({_PLAIN}(?:[Ee][+-]\d+)?)|([@%A-Za-s])(\d*\.?\d*)|(\?)|[\s,;]+")
# A letter stands for a sign and a first digit: of a value, of a difference, or of a repeat count.
_VALUE = dict(zip("ihgfedcba@ABCDEFGHI", range(-9, 10), strict=True))
_DIFFERENCE = dict(zip("rqponmlkj%JKLMNOPQR", range(-9, 10), strict=True))
_REPEAT = dict(zip("STUVWXYZs", range(1, 10), strict=True))


def matches(content: Content) -> bool:
    return content.first_line.startswith(("##", "$$")) and any(map(_MARK.match, content.head_lines))


def parse(content: Content) -> Iterator[Spectrum | Skipped]:
    room = _MOST_VALUES
    for block in _blocks(content.lines):
        title = f"the block {block['TITLE'][0][1][:30]!r}" if "TITLE" in block else "a block"
        if "NTUPLES" in block:
            yield Skipped(title, "JCAMP-DX data in NTUPLES, as of NMR, are not read")
        elif kind := next((name for name in ("XYDATA", "XYPOINTS") if name in block), None):
            yield attempt(title, _spectrum, block, block[kind], room)
            # A block that fails has cost its time too.
            with contextlib.suppress(FormatError):
                points = int(_number(block, "NPOINTS", 0))
                room -= points if 0 <= points <= room else 0


def _blocks(lines: list[str]) -> Iterator[_Block]:
    """Blocks nest, each from its title to its end."""
    opened: list[_Block] = []
    record: Section = []
    for number, line in numbered([line.partition("$$")[0].strip() for line in lines]):
        if not line.startswith("##"):
            record.append((number, line))
            continue
        label, _, value = line[2:].partition("=")
        label, record = re.sub(r"[\s/_-]", "", label).upper(), [(number, value.strip())]
        if label == "END":
            yield from opened[-1:]
            del opened[-1:]
        elif (label == "TITLE" and "TITLE" in opened[-1]) if opened else label in _OPENERS:
            opened.append({})
        if opened and label != "END":
            opened[-1][label] = record
    if opened:
        raise FormatError("the file is truncated: it ends before ##END")


def _number(block: _Block, label: str, default: float | None = None) -> float:
    if label not in block and default is not None:
        return default
    if label not in block:
        raise FormatError(f"the file lacks ##{label}")
    number, text = block[label][0]
    return numbers_in([text.replace(",", ".")], number)[0]


def _spectrum(block: _Block, data: Section, room: int) -> Spectrum:
    points, x_factor = _number(block, "NPOINTS", 0), _number(block, "XFACTOR", 1)
    if not 0 <= points <= room:
        raise FormatError(f"##NPOINTS={points:g} passes the limit of {_MOST_VALUES} values a file")
    if "++" in data[0][1]:
        y = _decompress(data[1:], int(_number(block, "NPOINTS")))
        x = np.linspace(_number(block, "FIRSTX"), _number(block, "LASTX"), len(y))
    else:
        values = [
            math.nan if word == "?" else numbers_in([word], number)[0]
            for number, line in data[1:]
            for word in re.findall(r"[^\s,;]+", line)
        ]
        if len(values) % 2:
            raise FormatError(f"the file is damaged: {len(values)} numbers do not make pairs")
        x, y = x_factor * np.array(values[::2]), values[1::2]
    if len(y) != (points or len(y)):
        raise FormatError(f"the file is damaged: it holds {len(y)} of its {points:g} points")
    header = {
        label: " ".join(line for _, line in record).strip()
        for label, record in block.items()
        if record is not data
    }
    unit = header.get("XUNITS", "")
    metadata = {
        "technique": header.get("DATATYPE", ""),
        "start": f"{header.get('DATE', '')} {header.get('TIME', '')}".strip(),
        "header": header,
    }
    scaled = _number(block, "YFACTOR", 1) * np.array(y)
    return Spectrum(
        scaled, x, _UNITS.get(unit.upper(), unit), header.get("TITLE", ""), metadata=metadata
    )


def _decompress(lines: Section, points: int) -> list[float]:
    """Each line begins with its x. One after a difference repeats the last y, as a check."""
    y: list[float] = []
    is_check = False
    for number, line in lines:
        (_, *values), ends_in_difference = _decode(line, number, points - len(y) + 2)
        if is_check and values:
            # Some programs close with a line that holds a 0 in place of the check.
            is_closing = len(y) == points and values == [0]
            if not is_closing and not math.isclose(values[0], y[-1], abs_tol=1e-6):
                raise FormatError(
                    f"line {number}: the file is damaged, for its check value is wrong"
                )
            del values[0]
        y += values
        is_check = ends_in_difference
    return y


def _decode(line: str, number: int, most: int) -> tuple[list[float], bool]:
    """Return the numbers of a line, and whether the last was given as a difference."""
    words = re.findall(r"[^\s,;]+", line)
    if len(words) > 1 and all(to_number(word) is not None for word in words):
        return numbers_in(words, number), False
    values: list[float] = []
    difference, at = None, 0
    while token := _TOKEN.match(line, at):
        plain, letter, digits, unknown = token.groups()
        at = token.end()
        if plain or unknown or letter in _VALUE:
            difference = None
            values.append(_join(_VALUE[letter], digits) if letter else float(plain or "nan"))
        elif letter and len(values) < 2:
            break
        elif letter in _DIFFERENCE:
            difference = _join(_DIFFERENCE[letter], digits)
            values.append(values[-1] + difference)
        elif letter:
            repeats = _join(_REPEAT[letter], digits) - 1
            if len(values) + repeats > most:
                raise FormatError(f"line {number} holds more points than ##NPOINTS announces")
            values += (values[-1] + (difference or 0.0) * np.arange(1, repeats + 1)).tolist()
    if at < len(line) or not values:
        raise FormatError(f"line {number}: {line[max(at - 1, 0) :][:30]!r} is not JCAMP-DX data")
    return values, difference is not None


def _join(first: int, digits: str) -> float:
    return math.copysign(float(f"{abs(first)}{digits}"), first)
