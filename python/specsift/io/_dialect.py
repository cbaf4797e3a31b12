"""How a text file writes its numbers: the separator, the decimal mark, and any columns of text."""

from __future__ import annotations

import csv
import itertools
import math
import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from ._content import to_number

_MISSING = {"", "nan", "na", "n/a", "null", "none", "-", "--"}
SPREADSHEET_ERROR = re.compile(r"#(N/A|(VALUE|DIV/0|REF|NUM|NULL)!|NAME\?)")
_NUMBER_LIKE = re.compile(r"[+-]?(\d+|\d*[.,]\d+)([eE][+-]?\d+)?\s*[^\d\s]*")
_PLAIN_LINE = re.compile(r"[-+.\deE \t,;|]*", re.ASCII)
# So much of a line shows its dialect.
_TELLING_LENGTH = 300
_GLIMPSE_LINES = 16
_THREE_DIGITS = re.compile(r"\d\.\d{3}(?!\d)")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,.' \u00a0\u202f\u2019])\d{3}(\1\d{3})*([.,]\d+)?")


@dataclass(frozen=True)
class Dialect:
    separator: str | None
    """None stands for any run of blanks."""
    decimal: str
    labels: frozenset[int] = frozenset()
    """The columns that hold text, such as names or dates."""

    def split(self, line: str) -> list[str]:
        if self.separator is None:
            is_quoted = '"' in line or "'" in line
            return [word.strip("\"'") for word in line.split()] if is_quoted else line.split()
        cells = line.split(self.separator)
        if '"' in line and len(line) < csv.field_size_limit():
            cells = next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
        return [cell.strip().strip("'") for cell in cells]

    def number(self, cell: str) -> float | None:
        if self.decimal == "." and (value := to_number(cell)) is not None:
            return value
        if cell.lower() in _MISSING or SPREADSHEET_ERROR.fullmatch(cell):
            return math.nan
        if (grouped := _GROUPED.fullmatch(cell)) and grouped[1] != self.decimal:
            cell = cell.replace(grouped[1], "")
        if self.decimal == ",":
            return None if "." in cell else to_number(cell.replace(",", "."))
        return to_number(cell)

    def row(self, line: str) -> list[float] | None:
        """Return the numbers of a line without its trailing gaps, or None if it holds text."""
        if self.decimal == "." and not self.labels and _PLAIN_LINE.fullmatch(line):
            try:
                plain = list(map(float, line.split(self.separator)))
            except ValueError:
                plain = [math.nan]
            if math.isfinite(sum(plain)):
                return plain
        cells = self.split(line if SPREADSHEET_ERROR.search(line) else line.partition(" #")[0])
        while cells and not cells[-1]:
            cells.pop()
        values = []
        for column, cell in enumerate(cells):
            if (value := math.nan if column in self.labels else self.number(cell)) is None:
                return None
            values.append(value)
        return None if values and all(map(math.isnan, values)) and len(values) > 1 else values


_COMMAS, _BLANKS = Dialect(",", "."), Dialect(None, ".")
# In the order of preference, which decides between readings that fit equally well.
_DIALECTS = (
    *(Dialect(separator, decimal) for separator in "\t;|" for decimal in ".,"),
    _COMMAS,
    _BLANKS,
    Dialect(None, ","),
    Dialect(",", ","),
)


def choose_dialect(sample: list[str]) -> tuple[Dialect, list[str]]:
    """Return the best reading of a sample of lines, and notices of what in it is a guess."""
    # A separator that no line has stands for a single column, and the first such will do.
    text = "\n".join(map(_start, sample))
    separators = {"\t", None, *(mark for mark in ";|," if mark in text)}
    decimals = ".," if "," in text or _THREE_DIGITS.search(text) else "."
    dialects = [d for d in _DIALECTS if d.separator in separators and d.decimal in decimals]
    # A few lines rule out most readings.
    glimpse = sample[:: len(sample) // _GLIMPSE_LINES + 1]
    likely = [dialect for dialect in dialects if _agreeing_rows(dialect, glimpse)]
    scores = {dialect: _agreeing_rows(dialect, sample) for dialect in likely or dialects}
    if max(scores.values()) < len(sample) / 2:
        labelled = [_with_labels(dialect, sample) for dialect in dialects]
        scores |= {dialect: _agreeing_rows(dialect, sample) for dialect in labelled}
    # A few gaps or stray lines must not hand the choice to a reading that merely swallows them.
    good = [dialect for dialect, score in scores.items() if score >= 0.9 * max(scores.values())]
    for parted in (_COMMAS, _BLANKS):
        if parted in good and _has_two_columns(parted, sample):
            return (
                (parted, []) if parted is _COMMAS else _settle_decimal_mark(parted, sample, scores)
            )
    dialect, notices = _settle_decimal_mark(good[0], sample, scores)
    return dialect, notices + [
        f"column {k} holds text, and was passed over" for k in sorted(dialect.labels)
    ]


def _agreeing_rows(dialect: Dialect, sample: list[str]) -> int:
    widths = Counter(len(dialect.split(line)) for line in sample if dialect.row(_start(line)))
    return max(widths.values(), default=0)


def _start(line: str) -> str:
    """Return the first cells of a long line."""
    if len(line) <= _TELLING_LENGTH:
        return line
    start = line[:_TELLING_LENGTH]
    end = next(
        (start.rfind(mark) for mark in ("\t", ";", "|", '",', " ", ",") if mark in start), -1
    )
    return start[: end + start.startswith('"', end)]


def _settle_decimal_mark(
    dialect: Dialect, sample: list[str], scores: dict[Dialect, int]
) -> tuple[Dialect, list[str]]:
    """In ``1,234`` or ``1.234`` the mark is decimal, unless its column has numbers like 987."""
    twin = replace(dialect, decimal="," if dialect.decimal == "." else ".")
    lead = scores[dialect] - scores.get(twin, 0)
    if lead:
        return dialect if lead > 0 else twin, []
    starts = (start for start in map(_start, sample) if dialect.row(start))
    cells = [pair for start in starts for pair in enumerate(dialect.split(start))]
    open_ = {k: cell for k, cell in cells if re.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", cell)}
    if not open_:
        return dialect, []
    example = next(iter(open_.values()))
    mark = example[-4]
    is_grouped = any(k in open_ and re.fullmatch(r"[+-]?\d{3}", cell) for k, cell in cells)
    chosen = dialect if (dialect.decimal == mark) != is_grouped else twin
    notice = f"{example!r} is ambiguous, and was read as {chosen.number(example):g}"
    return chosen, [notice] * (is_grouped or mark == ",")


def _has_two_columns(dialect: Dialect, sample: list[str]) -> bool:
    """``1,5`` or ``12 345`` is two numbers under two titles, or if the first is an axis."""
    rows = [(line, dialect.row(line)) for line in map(_start, sample)]
    first = [row[0] for line, row in rows if row and len(dialect.split(line)) > 1]
    above = [line for line, _ in itertools.takewhile(lambda pair: not pair[1], rows)]
    others = set("\t;|" if dialect is _COMMAS else "\t;|,")
    if len(first) < len(sample) / 2 or any(others & set(line) for line, row in rows if row):
        return False
    if (
        dialect is _COMMAS
        and above
        and len(dialect.split(above[-1])) == 2
        and ", " not in above[-1]
    ):
        return True
    signs = np.sign(np.diff(first))
    return bool(abs(signs.sum()) >= 0.8 * signs.size)


def _with_labels(dialect: Dialect, sample: list[str]) -> Dialect:
    """Return the dialect with the columns of text that most lines have beside two of numbers."""
    layouts = Counter(
        (len(cells), frozenset(k for k, cell in enumerate(cells) if _is_label(cell, dialect)))
        for cells in map(dialect.split, sample)
    )
    (width, labels), lines = layouts.most_common(1)[0]
    is_usual = width - len(labels) >= 2 and lines >= max(len(sample) / 2, 3)
    return replace(dialect, labels=labels) if is_usual else dialect


def _is_label(cell: str, dialect: Dialect) -> bool:
    """A number with another decimal mark, or with a unit, must not be passed over as text."""
    return dialect.number(cell) is None and not _NUMBER_LIKE.fullmatch(cell)
