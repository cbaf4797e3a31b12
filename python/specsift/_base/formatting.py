"""Numbers and tables as text."""

from __future__ import annotations

import html
import math
from collections.abc import Sequence


def with_error(value: float, error: float) -> str:
    """Return ``value ± error``, with two digits of the error if it starts below 3, else one.

    A value that an error of several units would round to 0 keeps two digits of its own.
    """
    if not math.isfinite(value):
        return "–"
    if not (math.isfinite(error) and error > 0):
        return f"{value:.6g}"
    last = math.floor(math.log10(error / 2.95))
    first = math.floor(math.log10(max(abs(value), error)))
    last = max(last, first - 11)
    if last >= 0 and round(value, -last) == 0:
        size = f"{round(error, -last):.0f}" if first <= 8 else f"{error:.2g}"
        return f"{float(f'{value:.2g}'):g} ± {size}" if value else f"0 within {size}"
    if -5 <= first <= 8:
        decimals = max(-last, 0)
        return f"{round(value, -last):.{decimals}f} ± {round(error, -last):.{decimals}f}"
    unit, decimals = 10.0**first, max(first - last, 0)
    return f"({value / unit:.{decimals}f} ± {error / unit:.{decimals}f})e{first}"


def align_errors(cells: Sequence[str]) -> list[str]:
    """Pad a column so that its ± signs stand under one another."""
    parts = [cell.partition(" ± ") for cell in cells]
    after = max((len(sign + error) for _, sign, error in parts), default=0)
    return [value + (sign + error).ljust(after) for value, sign, error in parts]


def text_table(columns: dict[str, list[str]]) -> str:
    """Return the columns aligned to the right, but for the last."""
    cells = [[title, *align_errors(column)] for title, column in columns.items()]
    for column in cells[:-1]:
        width = max(map(len, column))
        column[:] = [cell.rjust(width) for cell in column]
    return "\n".join("   ".join(row).rstrip() for row in zip(*cells, strict=True))


def html_table(columns: dict[str, list[str]]) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(row("td", cells) for cells in zip(*columns.values(), strict=True))
    return f"<table><thead>{row('th', list(columns))}</thead><tbody>{body}</tbody></table>"


def printable(text: str) -> str:
    """Return text from a file on one line, without the characters that steer a terminal."""
    return "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in text)
