"""What the results with overlapping peaks share: their states, and their text."""

from __future__ import annotations

import html
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

from .._base.formatting import html_table, printable, text_table
from .._base.types import Floats
from .peak_table import PeakTable
from .states import StateTable, state_rows, tabulate_states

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
    filled = (table for table in tables if any(table.values()))
    return f"<p>{'<br>'.join(map(html.escape, lines))}</p>{''.join(map(html_table, filled))}"


def unit_of_count(settings: Mapping[str, Any]) -> str:
    """Return what a decomposition counts. Only a search for states has the setting `doublet`."""
    return "state" if "doublet" in settings else "peak"


def counted(count: int, settings: Mapping[str, Any]) -> str:
    return f"{count} {unit_of_count(settings)}{'s' * (count != 1)}"


class Components:
    """What a result with a curve for each peak derives from them."""

    if TYPE_CHECKING:
        peaks: PeakTable
        x: Floats
        components: Floats
        settings: dict[str, Any]

        def covariance_of(self, column: str) -> Floats: ...

    @cached_property
    def states(self) -> StateTable:
        """A row for each doublet or single line, with its fraction of the area in the range."""
        return tabulate_states(self.peaks, self.x, self.components, self.covariance_of)

    @property
    def n_peaks(self) -> int:
        """The number of peaks in the table. In a search for states a doublet counts as one."""
        return len(state_rows(self.peaks)[0]) if self._counts_states() else len(self.peaks)

    def _counts_states(self) -> bool:
        return unit_of_count(self.settings) == "state"

    def _main_cells(self, x_unit: str) -> Cells:
        if self._counts_states():
            return self.states._cells(x_unit)
        return component_cells(self.peaks, x_unit)
