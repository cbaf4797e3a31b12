"""A file's bytes and, if they are text, its lines."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from .._base.encoding import decode
from .._base.errors import FormatError

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eEdD][+-]?\d+)?", re.ASCII)

# Over all the blocks of a file whose data are compressed; far above any measurement.
MOST_VALUES = 2**24

Section = list[tuple[int, str]]  # Lines that are not blank, with their numbers from 1.


@dataclass(frozen=True)
class Content:
    data: bytes

    @cached_property
    def text(self) -> str | None:
        """The decoded text, or None for binary data."""
        return decode(self.data)

    @cached_property
    def lines(self) -> list[str]:
        """The lines of the text, whatever ends them; none for binary data."""
        return [] if self.text is None else re.split(r"\r*\n|\r", self.text)

    @cached_property
    def first_line(self) -> str:
        """The first that is not blank, stripped."""
        return next((line.strip() for line in self.lines if line.strip()), "")


def to_number(word: str) -> float | None:
    """Return the finite number that a word spells, with a decimal point, or None."""
    if not word.isascii():
        word = unicodedata.normalize("NFKC", word).replace("−", "-")
    if not _NUMBER.fullmatch(word):
        return None
    value = float(word.replace("D", "e").replace("d", "e"))
    return value if math.isfinite(value) else None


def numbers_in(words: Iterable[str], line: int) -> list[float]:
    """Return the words of a line, numbered from 1, as numbers."""
    values = []
    for word in words:
        value = to_number(word)
        if value is None:
            raise FormatError(f"line {line}: {word[:30]!r} is not a finite number")
        values.append(value)
    return values


def seconds(word: str) -> float | None:
    """Return a time; files write 0, or nothing, for one that is unknown."""
    value = to_number(word.replace(",", "."))
    return value if value is not None and value > 0 else None


def numbered(lines: Iterable[str]) -> Section:
    return [(number, line.rstrip()) for number, line in enumerate(lines, start=1) if line.strip()]


def split_sections(lines: Iterable[str], heading: re.Pattern[str]) -> dict[str, Section]:
    """Return the stripped lines under each heading, by the heading's first group."""
    sections: dict[str, Section] = {}
    current: Section = []
    for number, line in numbered(map(str.strip, lines)):
        if found := heading.fullmatch(line):
            if found[1].upper().startswith("DATA") and found[1] in sections:
                raise FormatError(f"line {number}: a second section {line[:30]}")
            current = sections[found[1]] = []
        else:
            current.append((number, line))
    return sections


def rows_of(section: Section, width: int) -> list[list[float]]:
    """Return lines of `width` numbers. Blanks part them, so a comma can only be a decimal mark."""
    rows = []
    for number, line in section:
        rows.append(numbers_in(line.replace(",", ".").split(), number))
        if len(rows[-1]) != width:
            raise FormatError(
                f"line {number} has {len(rows[-1])} numbers, not {width}: the file is truncated "
                "or damaged"
            )
    return rows
