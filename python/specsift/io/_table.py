"""Finds the table of numbers in a text file: its header, rows and footer."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._base.errors import FormatError
from .._base.types import Floats
from ._content import to_number
from ._dialect import SPREADSHEET_ERROR, Dialect, choose_dialect

_COMMENT = ("#", "%", "!", "//")

_NOT_BLANK = re.compile(r'[^\s,;|"]')
_INFINITE = re.compile(r"[+-]?(inf(inity)?|∞|1\.#INF\d*|[\d.]+e\+?\d{3,})", re.I)

_UNIT_CELL = re.compile(r"[(\[].*[)\]]|[kM]?eV|nm|cm-1|1/cm")


@dataclass(frozen=True)
class Table:
    values: Floats
    titles: list[str]
    """One for each column, or none."""
    comments: list[str]
    """The other lines above the numbers."""
    lines: Sequence[int]
    """The number of each row's line."""
    notices: list[str]


def find_table(lines: list[str]) -> Table:
    numbered = [(n, line) for n, line in enumerate(lines, start=1) if _NOT_BLANK.search(line)]
    content = [(n, line) for n, line in numbered if not is_comment(line)]
    dialect, notices = choose_dialect([line for _, line in content])
    rows = [(n, dialect.row(line)) for n, line in content]
    widths = Counter(len(row) for _, row in rows if row)
    if not widths:
        _explain_absence(content, dialect)
    width = max(widths, key=lambda count: (widths[count], count))
    start, end = _extent(rows, width)
    # A row with a bad value must not pass for the end of the header or the start of a footer.
    for number, line in content[max(start - 1, 0) : start] + content[end : end + 1]:
        cells = dialect.split(line)
        is_last = number > rows[start][0] and dialect.number(cells[0]) is not None
        if len(cells) == width and (is_last or any(map(_INFINITE.fullmatch, cells))):
            raise FormatError(_describe_text(number, line, dialect))
        if len(cells) == width and any(to_number(cell) is not None for cell in cells):
            notices.append(f"line {number}, {line.strip()[:40]!r}, was not taken for data")

    values = np.full((end - start, width), np.nan)
    for target, (number, row) in zip(values, rows[start:end], strict=True):
        line = lines[number - 1]
        if row is None:
            raise FormatError(_describe_text(number, line, dialect))
        if len(row) > width or len(dialect.split(line)) < width:
            cut = ": the file is truncated" if number == len(lines) and len(row) < width else ""
            raise FormatError(f"line {number} has {len(row)} of the table's {width} columns{cut}")
        target[: len(row)] = row
    first_line = rows[start][0]
    if (
        width == 1
        and len(dialect.split(lines[first_line - 1])) > 1
        and (np.diff(values[:, 0]) > 0).all()
    ):
        raise FormatError("the file has a column of x, but the column beside it is empty")
    if width == 1 and all("," in line for _, line in content[start:end]):
        role = "decimal marks" if dialect.decimal == "," else "marks of thousands"
        notices.append(f"no column is an axis, so the commas were taken for {role}")
    above = [line for n, line in numbered if n < first_line]
    numbers = [number for number, _ in rows[start:end]]
    return Table(values, _titles(above, dialect, width), above, numbers, notices)


def is_comment(line: str) -> bool:
    return line.lstrip().lstrip(' \t"').startswith(_COMMENT) and not SPREADSHEET_ERROR.match(line)


def _extent(rows: list[tuple[int, list[float] | None]], width: int) -> tuple[int, int]:
    """Return the rows from the first to the last of the table, leaving out header and footer."""
    full = [k for k, (_, row) in enumerate(rows) if row and len(row) == width]
    start = full[0]
    # A header may hold a number or two on lines of their own, with more text below them.
    for k, (_, row) in enumerate(rows[: full[len(full) // 10]]):
        if row is None and k > start and sum(j < k for j in full[:4]) <= 2:
            start = next(j for j in full if j > k)
    end = full[-1] + 1
    while end < len(rows) and rows[end][1]:
        end += 1
    return start, end


def _describe_text(number: int, line: str, dialect: Dialect) -> str:
    cells = (cell for k, cell in enumerate(dialect.split(line)) if k not in dialect.labels)
    cell = next((cell for cell in cells if dialect.number(cell) is None), line)
    return f"line {number}: {cell[:30]!r} stands among the data, but is not a finite number"


def _explain_absence(content: list[tuple[int, str]], dialect: Dialect) -> None:
    message = "the file is text, but holds no table of numbers in a format that specsift reads"
    if content:
        number, line = content[len(content) // 2]
        message += f" (line {number} is {line.strip()[:40]!r})"
    raise FormatError(message)


def _titles(above: list[str], dialect: Dialect, width: int) -> list[str]:
    """Return the last header line that has a cell for each column; a row of units joins it."""
    rows = [
        cells for line in above[-2:] if len(cells := _header_cells(line, dialect, width)) == width
    ]
    if (
        len(rows) == 2
        and all(len(cell) <= 8 for cell in rows[1])
        and _UNIT_CELL.fullmatch(rows[1][0])
    ):
        return [
            f"{title} ({unit.strip('()[]')})" if unit else title
            for title, unit in zip(*rows, strict=True)
        ]
    return max(reversed(rows), key=lambda cells: cells[0].endswith((")", "]")), default=[])


def _header_cells(line: str, dialect: Dialect, width: int) -> list[str]:
    line = line.strip(" ").lstrip("#%!/ ")
    if re.fullmatch(r"\[[^][]*\]", line) and width > 1:  # The name of a section.
        return []
    cells = dialect.split(line)
    if dialect.separator is None and len(cells) != width:
        cells = re.findall(r"\S+(?:\s+[(\[][^)\]]*[)\]])?", line)
    while len(cells) > width and not cells[-1]:
        cells.pop()
    return cells
