"""The reports of a batch, with a page that lists them."""

from __future__ import annotations

from pathlib import Path
from typing import Any
from urllib.parse import quote

from ..._base.output import write_whole
from ..._results.record import Record
from .content import Listing
from .document import plotly_script, table, write_document, write_page

_SCRIPT = "plotly.min.js"


class ReportIndex:
    """The pages go into a folder beside the index, and share one copy of Plotly's script."""

    def __init__(self, path: Path) -> None:
        self.path, self.folder = path, path.with_name(f"{path.stem}_pages")
        self._rows: list[tuple[str, ...]] = []
        self._links: list[str | None] = []

    def add(self, outcome: Any) -> None:
        """`outcome` is one of a batch."""
        if not outcome.ok:
            self._rows.append((outcome.label, "", "", "", "", f"failed: {outcome.error}"))
            self._links.append(None)
            return
        if not any(self._links):
            self.folder.mkdir(exist_ok=True)
            write_whole(self.folder / _SCRIPT, [plotly_script()])
        record, name = outcome.to_dict(), f"{len(self._rows) + 1}.html"
        write_page(outcome.analysis or outcome.fit or Record(record), self.folder / name, _SCRIPT)
        time, chi2 = (record.get(key) for key in ("live_time", "reduced_chi2"))
        numbers = (str(len(outcome.peaks)), f"{time:g}" if time else "", f"{chi2 or 0:.2f}")
        self._rows.append((outcome.label, outcome.name, *numbers, "; ".join(outcome.notices)))
        self._links.append(quote(f"{self.folder.name}/{name}", errors="surrogateescape"))

    def finish(self) -> None:
        titles = ("file", "title", "peaks", "live time (s)", "reduced χ²", "remarks")
        cells = {title: [row[k] for row in self._rows] for k, title in enumerate(titles)}
        summary = f"<p>{sum(map(bool, self._links))} done, {self._links.count(None)} failed</p>"
        write_document(self.path, "Batch of spectra", [summary, table(Listing(cells), self._links)])
