"""Overlapping peaks as text."""

from __future__ import annotations

import html

from .._base.formatting import html_table, printable, text_table
from .peak_table import PeakTable

Cells = dict[str, list[str]]


def component_cells(peaks: PeakTable, x_unit: str) -> Cells:
    """Return the columns that matter for a decomposition, where areas are what is compared."""
    cells = peaks._cells(printable(x_unit), None)
    verdicts = {name: cells.pop(name) for name in ("signif.", "flags")}
    del cells["net counts"]
    shares = [f"{100 * area / peaks.area.sum():.1f}" for area in peaks.area]
    return cells | {"area": peaks._with_errors("area"), "share (%)": shares} | verdicts


def as_text(headline: str, *tables: Cells) -> str:
    filled = (table for table in tables if any(table.values()))
    return "\n\n".join([headline, *map(text_table, filled)])


def as_html(lines: list[str], *tables: Cells) -> str:
    return f"<p>{'<br>'.join(map(html.escape, lines))}</p>{''.join(map(html_table, tables))}"


def counted(peaks: int) -> str:
    return f"{peaks} peak{'s' * (peaks != 1)}"
