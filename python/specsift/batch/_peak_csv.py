"""The tables of a batch: of all its peaks, and of what an assay adds."""

from __future__ import annotations

import csv
import io
from dataclasses import fields
from pathlib import Path
from typing import Any

from .._base.formatting import printable
from .._base.shapes import own_traits
from .._results.limit_table import LimitTable
from .._results.peak_table import PeakTable
from .._results.peak_table2d import PeakTable2D
from ..fit import Model
from ._task import Task

# By the key of their rows in a result.
NAMES = {"peaks": "peaks.csv", "net": "net.csv", "measured": "limits.csv"}
_START = b"source,block,name,x_unit,"
_OF_INPUT = ("source", "block", "name", "x_unit", "y_unit", "live_time")
_OF_PEAK = [
    *(f.name for f in fields(PeakTable)),
    "rate",
    "rate_err",
    *(f.name for f in fields(PeakTable2D)),
]
_COLUMNS = list(dict.fromkeys([*_OF_INPUT, *_OF_PEAK]))


def is_ours(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(len(_START)) == _START


def tables_for(task: Task) -> dict[str, list[str]]:
    """Return the columns of each table that the task fills."""
    tables, of_input = {"peaks": _columns_for(task.model)}, [n for n in _OF_INPUT if n != "y_unit"]
    if task.assay.background is not None:
        parts = (name + end for name in ("rate", "gross", "blank") for end in ("", "_err"))
        tables["net"] = [*of_input, *(f.name for f in fields(PeakTable)), *parts]
    if task.assay.positions is not None:
        tables["measured"] = [*of_input, *(f.name for f in fields(LimitTable))]
    return tables


def _columns_for(model: Model | None) -> list[str]:
    """A model's table also has the peaks' names and traits, and what holds for the whole fit."""
    if model is None:
        return _COLUMNS
    traits = (name for peak in model.peaks.values() for name in own_traits(peak.shape))
    parameters = (f"parameters.{name}" for name in model.parameters)
    measured = [name + end for name in (*traits, *parameters) for end in ("", "_err")]
    of_input = [name for name in _OF_INPUT if name != "y_unit"]
    of_peak = ["peak", "shape", *(f.name for f in fields(PeakTable)), "rate", "rate_err"]
    return list(dict.fromkeys([*of_input, *of_peak, *measured, "reduced_chi2", "converged"]))


def header(columns: list[str]) -> bytes:
    return _encode([columns])


def rows(result: dict[str, Any], key: str, columns: list[str]) -> bytes:
    record = dict(result)
    for name, own in result.get("parameters", {}).items():
        record |= {f"parameters.{name}": own["value"], f"parameters.{name}_err": own["error"]}
    peaks = (
        record | peak | {"name": record.get("name"), "peak": peak.get("name")}
        for peak in record.get(key, [])
    )
    return _encode([[_cell(peak.get(column)) for column in columns] for peak in peaks])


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
