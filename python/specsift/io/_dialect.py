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
_NUMBER_LIKE = re.compile(r"[+-]?\d*[.,]?\d+([eE][+-]?\d+)?\s*[^\d\s]*")
_SAMPLE_LINES = 300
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
            return [word.strip("\"'") for word in line.split()]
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
        cells = self.split(line if SPREADSHEET_ERROR.search(line) else line.partition(" #")[0])
        while cells and not cells[-1]:
            cells.pop()
        values = []
        for column, cell in enumerate(cells):
            if (value := math.nan if column in self.labels else self.number(cell)) is None:
                return None
            values.append(value)
        return None if values and all(map(math.isnan, values)) and len(values) > 1 else values


_COMMAS = Dialect(",", ".")
# In the order of preference, which decides between readings that fit equally well.
_DIALECTS = (
    *(Dialect(separator, decimal) for separator in "\t;|" for decimal in ".,"),
    _COMMAS,
    Dialect(None, "."),
    Dialect(None, ","),
    Dialect(",", ","),
)


def choose_dialect(lines: list[str]) -> tuple[Dialect, list[str]]:
    """Return the best reading, and notices of what in it is a guess."""
    sample = lines[:: max(len(lines) // _SAMPLE_LINES, 1)]
    scores = {dialect: _agreeing_rows(dialect, sample) for dialect in _DIALECTS}
    if max(scores.values()) < len(sample) / 2:
        labelled = [_with_labels(dialect, sample) for dialect in _DIALECTS]
        scores |= {dialect: _agreeing_rows(dialect, sample) for dialect in labelled}
    # A few gaps or stray lines must not hand the choice to a reading that merely swallows them.
    good = [dialect for dialect, score in scores.items() if score >= 0.9 * max(scores.values())]
    if _COMMAS in good and _has_two_columns(sample):
        return _COMMAS, []
    dialect, notices = _settle_decimal_mark(good[0], sample)
    return dialect, notices + [
        f"column {k} holds text, and was passed over" for k in sorted(dialect.labels)
    ]


def _agreeing_rows(dialect: Dialect, sample: list[str]) -> int:
    widths = Counter(len(dialect.split(line)) for line in sample if dialect.row(line))
    return max(widths.values(), default=0)


def _settle_decimal_mark(dialect: Dialect, sample: list[str]) -> tuple[Dialect, list[str]]:
    """In ``1,234`` or ``1.234`` the mark is decimal, unless its column has numbers like 987."""
    twin = replace(dialect, decimal="," if dialect.decimal == "." else ".")
    lead = _agreeing_rows(dialect, sample) - _agreeing_rows(twin, sample)
    if lead:
        return dialect if lead > 0 else twin, []
    cells = [
        pair for line in sample if dialect.row(line) for pair in enumerate(dialect.split(line))
    ]
    open_ = {k: cell for k, cell in cells if re.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", cell)}
    if not open_:
        return dialect, []
    example = next(iter(open_.values()))
    mark = example[-4]
    is_grouped = any(k in open_ and re.fullmatch(r"[+-]?\d{3}", cell) for k, cell in cells)
    chosen = dialect if (dialect.decimal == mark) != is_grouped else twin
    notice = f"{example!r} is ambiguous, and was read as {chosen.number(example):g}"
    return chosen, [notice] * (is_grouped or mark == ",")


def _has_two_columns(sample: list[str]) -> bool:
    """``1,5`` is one number or two. They are two under two titles, or if the first is an axis."""
    rows = [(line, _COMMAS.row(line)) for line in sample]
    first = [row[0] for line, row in rows if row and "," in line]
    above = [line for line, _ in itertools.takewhile(lambda pair: not pair[1], rows)]
    if len(first) < len(sample) / 2 or any(set(line) & set("\t;|") for line, row in rows if row):
        return False
    if above and len(_COMMAS.split(above[-1])) == 2 and ", " not in above[-1]:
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
