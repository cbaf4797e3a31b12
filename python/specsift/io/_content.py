"""A file's bytes and, if they are text, its lines. All decoding happens here."""

from __future__ import annotations

import codecs
import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from .._errors import FormatError

# UTF-32 comes first because its little-endian mark begins like that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eEdD][+-]?\d+)?", re.ASCII)


@dataclass(frozen=True)
class Content:
    data: bytes

    @cached_property
    def text(self) -> str | None:
        """The decoded text, or None for binary data."""
        try:
            text = self.data.decode(self._encoding())
        except UnicodeDecodeError:
            # A code page changes titles and units at most; the numbers are ASCII in all of them.
            text = self.data.decode("cp1252", errors="replace")
        # Old programs end a file with Ctrl-Z or pad it with zeros.
        text = text.lstrip("\ufeff").rstrip("\x00\x1a")
        return None if _CONTROL.search(text) else text

    @cached_property
    def lines(self) -> list[str]:
        """The lines of the text, whatever ends them; none for binary data."""
        return [] if self.text is None else re.split(r"\r*\n|\r", self.text)

    def _encoding(self) -> str:
        for mark, encoding in _MARKS:
            if self.data.startswith(mark):
                return encoding
        even, odd = self.data[0:256:2], self.data[1:256:2]
        if odd.count(0) > 0.8 * len(odd) and 0 not in even:
            return "utf-16-le"
        if even.count(0) > 0.8 * len(even) and 0 not in odd:
            return "utf-16-be"
        return "utf-8"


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
