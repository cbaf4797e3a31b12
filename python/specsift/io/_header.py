"""The titles of a table's columns, from the lines above it."""

from __future__ import annotations

import re
from itertools import pairwise

from .._data.column_titles import names_electron_energy
from ._content import to_number
from ._dialect import Dialect

# Origin writes names, units and comments.
HEADER_LINES = 3
_UNIT_CELL = re.compile(r"[(\[].*[)\]]|[kM]?eV|nm|cm-1|1/cm|-")


def titles_in(above: list[str], dialect: Dialect, width: int, cells: int) -> list[str]:
    """Return the header line that has a title for each column; a row of units joins it.

    The rows have so many `cells`, of which those past the `width` are empty.
    """
    rows = [
        titles[:width]
        for line in above[-HEADER_LINES:]
        if width <= len(titles := _header_cells(line, dialect, width)) <= cells
    ]
    if not rows and above and width == 2:
        # The title of y may run on into a remark with separators of its own.
        first, *rest = _header_cells(above[-1], dialect, width) or [""]
        return [first, ""] if rest and names_electron_energy(first) else []
    for titles, units in pairwise(rows):
        if _are_units(units) and not _are_units(titles):
            pairs = zip(titles, units, strict=True)
            return [f"{t} ({u.strip('()[]')})" if u.strip("-") else t for t, u in pairs]
    rows = rows[-2:]
    has_numbers = [any(to_number(cell) is not None for cell in row) for row in rows]
    if has_numbers == [False, True] and width > 1:  # The last is a row of data with a bad value.
        return rows[0]
    return max(reversed(rows), key=lambda titles: titles[0].endswith((")", "]")), default=[])


def _are_units(cells: list[str]) -> bool:
    return all(len(cell) <= 8 for cell in cells) and any(map(_UNIT_CELL.fullmatch, cells))


def _header_cells(line: str, dialect: Dialect, width: int) -> list[str]:
    line = line.strip(" ").lstrip("#%!/ ")
    if re.fullmatch(r"\[[^][]*\]", line) and width > 1:  # The name of a section.
        return []
    cells = dialect.split(line)
    if dialect.separator is None and len(cells) != width:
        cells = re.findall(r"\S+(?:\s+[(\[][^)\]]{0,40}[)\]])?", line)
    while len(cells) > width and not cells[-1]:
        cells.pop()
    if len(cells) != width and "\t#" in line:  # Renishaw puts two tabs between titles.
        cells = [cell for cell in line.split("\t") if cell]
    return [cell.removeprefix("#") if len(cell) > 1 else cell for cell in cells]
