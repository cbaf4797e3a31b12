"""The one table of all the peaks of a batch."""

from __future__ import annotations

import csv
import io
from dataclasses import fields
from typing import Any

from .._base.formatting import printable
from .._results.peak_table import PeakTable
from .._results.peak_table2d import PeakTable2D
from ._outcome import Outcome

NAME = "peaks.csv"
_OF_INPUT = ("source", "block", "name", "x_unit", "y_unit", "live_time")
_OF_PEAK = [
    *(f.name for f in fields(PeakTable)),
    "rate",
    "rate_err",
    *(f.name for f in fields(PeakTable2D)),
]
_COLUMNS = list(dict.fromkeys([*_OF_INPUT, *_OF_PEAK]))


def header() -> bytes:
    return _encode([_COLUMNS])


def rows(outcome: Outcome) -> bytes:
    record = outcome.to_dict()
    peaks = (record | peak for peak in record.get("peaks", []))
    return _encode([[_cell(peak.get(column)) for column in _COLUMNS] for peak in peaks])


def _cell(value: Any) -> Any:
    """A spreadsheet runs a cell that begins like a formula; an apostrophe makes it text."""
    if not isinstance(value, str):
        return value
    text = printable(value)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _encode(table: list[list[Any]]) -> bytes:
    text = io.StringIO()
    plain = csv.writer(text, lineterminator="\n")
    # Quoted, a name stays one cell where a semicolon is taken for the separator too.
    quoted = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    for row in table:
        has_semicolon = any(isinstance(cell, str) and ";" in cell for cell in row)
        (quoted if has_semicolon else plain).writerow(row)
    return text.getvalue().encode()
