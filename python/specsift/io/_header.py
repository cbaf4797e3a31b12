"""The titles of a table's columns, from the lines above it."""

from __future__ import annotations

import re

from ._dialect import Dialect

_UNIT_CELL = re.compile(r"[(\[].*[)\]]|[kM]?eV|nm|cm-1|1/cm")


def titles_in(above: list[str], dialect: Dialect, width: int) -> list[str]:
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
        cells = re.findall(r"\S+(?:\s+[(\[][^)\]]{0,40}[)\]])?", line)
    while len(cells) > width and not cells[-1]:
        cells.pop()
    if len(cells) > width and cells[-1].startswith("#"):  # Renishaw puts two tabs between titles.
        cells = [cell for cell in cells if cell]
    return [cell.removeprefix("#") if len(cell) > 1 else cell for cell in cells]
