"""Finds the table of numbers in a text file: its header, rows and footer."""

from __future__ import annotations

import bisect
import math
import re
from array import array
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .. import _core
from .._base.encoding import decode_as
from .._base.errors import FormatError
from .._base.types import Floats
from ._arrays import LEAST_COLUMNS
from ._content import LINE_END, Content, to_number
from ._dialect import SPREADSHEET_ERROR, Dialect, choose_dialect
from ._header import HEADER_LINES, titles_in

_COMMENT = ("#", "%", "!", "//")
_LINE = re.compile(rf"([^\r\n]*)({LINE_END}|\Z)".encode())
_THOUSANDS = re.compile(rb"\.\d{3}(?!\d)")
_NOT_BLANK = re.compile(r'[^\s,;|"]')
_INFINITE = re.compile(r"[+-]?(inf(inity)?|∞|1\.#INF\d*|[\d.]+e\+?\d{3,})", re.I)

_SAMPLE_LINES, _FEWEST_SAMPLE_LINES, _SAMPLE_BYTES = 150, 12, 2**17
_LONGEST_LINE = 2**23
_MOST_OTHER_LINES = 100_000
# A header may hold so many rows of numbers, with more text below them.
_HEADER_ROWS = 2
# More lines of numbers beside the table are data of their own.
_STRAY_ROWS = 8


@dataclass(frozen=True)
class Table:
    values: Floats
    titles: list[str]
    """One for each column, or none."""
    comments: list[str]
    """The other lines above the numbers."""
    line_of: Callable[[int], int]
    """The number of a row's line."""
    notices: list[str]
    heading: list[float] = field(default_factory=list)
    """The line above the table, if it is a row of numbers of another length."""
    parts: dict[int, str] = field(default_factory=dict)
    """The rows above which the titles are repeated, and the line of text before those."""


class _Line(NamedTuple):
    number: int
    text: str
    row: list[float] | None
    is_ended: bool


def find_table(content: Content, first_line: int = 1) -> Table:
    lines, sample = _survey(content)
    dialect, notices = choose_dialect(sample)
    first = [line for line in content.head_lines[:40] if _is_content(line)]
    width = _width(dialect, sample, first)
    # Each cell takes a byte at least, for its separator.
    reader = _Reader(dialect, width, min(lines, content.size // width + 1), first_line)
    for chunk in content.chunks():
        reader.read(chunk)
    return reader.table(notices)


def is_comment(line: str) -> bool:
    return line.lstrip().lstrip(' \t"').startswith(_COMMENT) and not SPREADSHEET_ERROR.match(line)


def _is_content(line: str) -> bool:
    return bool(_NOT_BLANK.search(line)) and not is_comment(line)


def _line_at(chunk: bytes, offset: int) -> tuple[str, int, bool]:
    """Return the line, where the next begins, and whether it has an end."""
    found = _LINE.match(chunk, offset)
    assert found is not None
    if len(found[1]) > _LONGEST_LINE:
        raise FormatError(f"a line is longer than the limit of {_LONGEST_LINE >> 20} MiB")
    return decode_as(found[1], "utf-8"), found.end(), bool(found[2])


def _survey(content: Content) -> tuple[int, list[str]]:
    """Return how many lines there are at most, and an even sample of those that are no comment."""
    count = 1
    sample: list[str] = []
    for chunk in content.chunks():
        count += _count_line_ends(chunk)
        sample += _some_lines(chunk, content.size)
    wanted = len(sample) * _SAMPLE_BYTES // (sum(map(len, sample)) + 1)
    wanted = min(max(wanted, _FEWEST_SAMPLE_LINES), _SAMPLE_LINES)
    return count, sample[:: max(len(sample) // wanted, 1)] + _line_with_thousands(content)


def _line_with_thousands(content: Content) -> list[str]:
    """Only the few channels of a peak may pass 999, and an even sample would miss them."""
    chunk = next(content.chunks())
    if not (found := _THOUSANDS.search(chunk, len(chunk) // 20)):
        return []
    start = max(chunk.rfind(end, 0, found.start()) for end in (b"\n", b"\r")) + 1
    return list(filter(_is_content, _line_at(chunk, start)[:1]))


def _count_line_ends(chunk: bytes) -> int:
    codes = np.frombuffer(chunk, np.uint8)
    is_end = codes == ord("\n")
    if b"\r" in chunk:
        is_end |= (codes == ord("\r")) & ~np.append(is_end[1:], False)
    return int(np.count_nonzero(is_end))


def _some_lines(chunk: bytes, whole_size: int) -> Iterator[str]:
    """Yield the first line that is no comment after each of some even steps."""
    stride, offset = whole_size // _SAMPLE_LINES, 0
    for _ in range(_MOST_OTHER_LINES):
        if offset >= len(chunk):
            return
        line, end = _line_at(chunk, offset)[:2]
        if _is_content(line):
            yield line
            if offset + stride > end:
                found = _LINE.match(chunk, offset + stride - 1)
                end = found.end() if found else len(chunk)
        offset = end


def _width(dialect: Dialect, sample: list[str], first: list[str]) -> int:
    rows = [(len(row), len(dialect.split(line))) for line in sample if (row := dialect.row(line))]
    if not rows:
        message = "the file is text, but holds no table of numbers in a format that specsift reads"
        example = f" (one line is {sample[len(sample) // 2].strip()[:40]!r})" if sample else ""
        raise FormatError(message + example)
    counts = Counter(filled for filled, _ in rows)
    usual = max(counts, key=lambda filled: (counts[filled], filled))
    # Of spectra side by side, the last may be the shortest, and leave most of its cells empty.
    room = min(cells for filled, cells in rows if filled == usual)
    early = [len(row) for line in first if room > usual and (row := dialect.row(line))]
    return max(filled for filled in (*counts, *early) if filled <= room)


class _Reader:
    """Takes the lines in order. Plain rows go through C++, and the others are looked at here."""

    def __init__(self, dialect: Dialect, width: int, most_rows: int, first_line: int) -> None:
        self._dialect, self._width, self._cells = dialect, width, width
        labels = [column in dialect.labels for column in range(width)]
        self._format = _core.RowFormat(dialect.separator or " ", dialect.decimal, labels)
        # A column becomes a spectrum, and a wide table a matrix, without a copy.
        self._values = np.empty((most_rows, width), order="F" if width < LEAST_COLUMNS else "C")
        self._count, self._number = 0, first_line
        self._above: list[_Line] = []
        self._first_rows: list[_Line] = []
        self._below: list[_Line] = []  # Since the last row.
        self._titles: list[str] = []
        self._parts: dict[int, str] = {}
        # The rows at which the lines and the rows get out of step, and their lines.
        self._rows, self._numbers = array("q"), array("q")

    def read(self, chunk: bytes) -> None:
        offset = 0
        while offset < len(chunk):
            if self._count > _HEADER_ROWS and not self._below:
                rows, offset = self._format.read(chunk, offset, self._values[self._count :])
                self._count_rows(rows)
            if offset < len(chunk):
                text, offset, is_ended = _line_at(chunk, offset)
                self._take(text, is_ended)

    def table(self, notices: list[str]) -> Table:
        if not self._count:
            raise FormatError("the file holds no table of numbers with rows of equal length")
        above, below = (
            [x for x in y if not is_comment(x.text)] for y in (self._above, self._below)
        )
        if below and below[0].row:
            raise FormatError(self._describe(below[0]))
        for line in above[-1:] + below[:1]:
            notices += self._doubt(line)
        if len(strays := [line for line in above + below if line.row]) > _STRAY_ROWS:
            notices.append(
                f"{len(strays)} lines of numbers from line {strays[0].number} on do not belong to "
                "the table, and were passed over"
            )
        values, first = self._values[: self._count], self._first_rows[0].text
        if (
            self._width == 1
            and len(self._dialect.split(first)) > 1
            and (np.diff(values.T) > 0).all()
        ):
            raise FormatError("the file has a column of x, but the column beside it is empty")
        if self._width == 1 and all("," in line.text for line in self._first_rows):
            role = "decimal marks" if self._dialect.decimal == "," else "marks of thousands"
            notices.append(f"no column is an axis, so the commas were taken for {role}")
        heading = (above[-1].row or []) if above else []
        comments = [line.text for line in self._above]
        if self._parts:
            self._parts = {0: _name_in(self._above[:-1])} | self._parts
        return Table(values, self._titles, comments, self._line_of, notices, heading, self._parts)

    def _line_of(self, row: int) -> int:
        k = bisect.bisect_right(self._rows, row) - 1
        return self._numbers[k] + row - self._rows[k]

    def _count_rows(self, rows: int) -> None:
        if rows and (not self._rows or self._line_of(self._count) != self._number):
            self._rows.append(self._count)
            self._numbers.append(self._number)
        self._count += rows
        self._number += rows

    def _take(self, text: str, is_ended: bool) -> None:
        row = self._dialect.row(text) if _is_content(text) else None
        line = _Line(self._number, text, row, is_ended)
        if row and self._is_row(row, text):
            self._join_rows()
            if self._count == 0:
                self._cells = len(self._dialect.split(text))
                self._titles = self._titles_under(self._above)
            if self._count <= _HEADER_ROWS:
                self._first_rows.append(line)
            self._values[self._count] = row + [math.nan] * (self._width - len(row))
            self._count_rows(1)
            return
        self._number += 1
        if _NOT_BLANK.search(text):
            (self._below if self._count else self._above).append(line)
        if len(self._above) + len(self._below) > _MOST_OTHER_LINES:
            raise FormatError(f"more than {_MOST_OTHER_LINES} lines are no rows of the table")

    def _is_row(self, row: list[float], text: str) -> bool:
        """A spreadsheet pads a lone number in the header with empty cells, as it does a gap."""
        if len(row) >= self._width:
            return len(row) == self._width
        return len(self._dialect.split(text)) >= self._width and (self._count > 0 or len(row) > 1)

    def _titles_under(self, lines: list[_Line]) -> list[str]:
        return titles_in(
            [line.text for line in lines[-HEADER_LINES:]], self._dialect, self._width, self._cells
        )

    def _join_rows(self) -> None:
        """Decide what the lines between the last row and the next one are."""
        between, self._below = self._below, []
        text = [line for line in between if not is_comment(line.text)]
        if between and any(self._titles) and self._titles_under(between) == self._titles:
            self._parts[self._count] = _name_in(between[:-1])
        elif text and self._is_still_header(text):
            self._above = sorted(self._above + self._first_rows + between)
            self._count, self._first_rows = 0, []
            del self._rows[:], self._numbers[:]
        elif text:
            raise FormatError(self._describe(text[0]))

    def _is_still_header(self, text: list[_Line]) -> bool:
        is_early = self._count <= _HEADER_ROWS and 10 * self._count < len(self._values)
        return is_early and any(not line.row and not self._is_bad_row(line) for line in text)

    def _is_bad_row(self, line: _Line) -> bool:
        cells = self._dialect.split(line.text)
        return len(cells) == self._width and self._dialect.number(cells[0]) is not None

    def _doubt(self, line: _Line) -> list[str]:
        """A row with a bad value must not pass for a part of the header or the footer."""
        cells = self._dialect.split(line.text)
        if len(cells) != self._width:
            return []
        is_last = line.number > self._numbers[0] and self._is_bad_row(line)
        if is_last or any(map(_INFINITE.fullmatch, cells)):
            raise FormatError(self._describe(line))
        notice = f"line {line.number}, {line.text.strip()[:40]!r}, was not taken for data"
        return [notice] * any(to_number(cell) is not None for cell in cells)

    def _describe(self, line: _Line) -> str:
        if line.row:
            is_cut = not line.is_ended and len(line.row) < self._width
            return (
                f"line {line.number} has {len(line.row)} of the table's {self._width} columns"
                + ": the file is truncated" * is_cut
            )
        dialect = self._dialect
        cells = (cell for k, cell in enumerate(dialect.split(line.text)) if k not in dialect.labels)
        cell = next((cell for cell in cells if dialect.number(cell) is None), line.text)
        return (
            f"line {line.number}: {cell[:30]!r} stands among the data, but is not a finite number"
        )


def _name_in(lines: list[_Line]) -> str:
    return lines[0].text.strip(" \t#,;")[:80] if lines else ""
