"""A file's bytes and, if they are text, its lines."""

from __future__ import annotations

import codecs
import io
import math
import re
import tempfile
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import BinaryIO

import numpy as np

from .. import _core
from .._base.encoding import decode, encoding_of
from .._base.errors import FormatError
from .._base.types import Floats
from .._data.named_columns import Columns

LINE_END = r"\r{0,2}\n|\r"
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eEdD][+-]?\d+)?", re.ASCII)
_HARD_BLANK = "\u00a0"
_HEAD_BYTES, _CHUNK_BYTES = 2**16, 2**19

Section = list[tuple[int, str]]  # Lines that are not blank, with their numbers from 1.


@dataclass(frozen=True)
class Content:
    source: bytes | Path
    """A large file stays on its disk until a reader asks for all of it."""
    suffix: str = ""
    """In lower case. It decides only for formats that have no signature."""
    columns: Columns | None = None
    """Those that the caller has picked."""

    def open(self) -> BinaryIO:
        return io.BytesIO(self.source) if isinstance(self.source, bytes) else self.source.open("rb")

    @cached_property
    def size(self) -> int:
        return len(self.source) if isinstance(self.source, bytes) else self.source.stat().st_size

    @cached_property
    def head(self) -> bytes:
        """The start, which tells the format."""
        with self.open() as stream:
            return stream.read(_HEAD_BYTES)

    @cached_property
    def head_text(self) -> str | None:
        """That as text, or None for binary data."""
        text = decode(self.head, is_cut=self.size > _HEAD_BYTES)
        return text and text.replace(_HARD_BLANK, " ")

    @cached_property
    def head_lines(self) -> list[str]:
        return re.split(LINE_END, self.head_text or "", maxsplit=500)

    @cached_property
    def first_line(self) -> str:
        """The first that is not blank, stripped."""
        return re.split("[\r\n]", (self.head_text or "").lstrip(), maxsplit=1)[0].strip()

    @cached_property
    def data(self) -> bytes:
        return self.source if isinstance(self.source, bytes) else self.source.read_bytes()

    @cached_property
    def text(self) -> str:
        if (text := decode(self.data)) is None:
            raise FormatError("the file is damaged: it begins as text, but holds binary data")
        return text.replace(_HARD_BLANK, " ")

    @cached_property
    def lines(self) -> list[str]:
        """The lines of the text, whatever ends them."""
        return re.split(LINE_END, self.text)

    def chunks(self) -> Iterator[bytes]:
        """Yield the text in pieces of whole lines, in an encoding that agrees with ASCII."""
        if self.size <= 4 * _CHUNK_BYTES or encoding_of(self.head) != "utf-8":
            yield self.text.encode(errors="replace")
            return
        with self.open() as stream:
            start = len(codecs.BOM_UTF8) * self.head.startswith(codecs.BOM_UTF8)
            while start < self.size:
                # Finding the end first saves joining two pieces.
                end = stream.seek(start + _CHUNK_BYTES) + _rest_of_line(stream)
                stream.seek(start)
                yield stream.read(end - start).rstrip(b"\0\x1a" * (end >= self.size))
                start = end

    @contextmanager
    def as_file(self) -> Iterator[Path]:
        """For libraries that take only a path."""
        if isinstance(self.source, Path):
            yield self.source
            return
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            (path := Path(folder, "spectrum")).write_bytes(self.source)
            yield path


def _rest_of_line(stream: BinaryIO) -> int:
    """Return its length. Old Macs end a line with a carriage return alone."""
    part = stream.readline(_HEAD_BYTES)
    if part.endswith(b"\n"):
        return len(part)
    return part.rstrip(b"\r").rfind(b"\r") + 1 or len(part) + len(stream.readline())


def to_number(word: str) -> float | None:
    """Return the finite number that a word spells, with a decimal point, or None."""
    if word.isdigit() and word.isascii() and len(word) < 300:
        return float(word)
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


def rows_of(section: Section, width: int) -> Floats:
    """Return lines of `width` numbers. Blanks part them, so a comma can only be a decimal mark."""
    if section and width != (found := len(section[0][1].split())):
        raise _wrong_width(section[0][0], found, width)
    rows = np.empty((len(section), width if section else 0))
    text = "\n".join(line for _, line in section).replace(",", ".").encode(errors="replace")
    plain = _core.RowFormat(" ", ".", [False] * rows.shape[1]).read(text, 0, rows)[0]
    start = 0 if np.isnan(rows[:plain]).any() else plain
    for row, (number, line) in zip(rows[start:], section[start:], strict=True):
        if len(values := numbers_in(line.replace(",", ".").split(), number)) != width:
            raise _wrong_width(number, len(values), width)
        row[:] = values
    return rows


def _wrong_width(line: int, found: int, width: int) -> FormatError:
    return FormatError(
        f"line {line} has {found} numbers, not {width}: the file is truncated or damaged"
    )
