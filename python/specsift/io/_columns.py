"""Columns of text: y alone, x and y, x and several spectra side by side, a scan, or a matrix."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from .._base.errors import FormatError
from .._base.types import Floats
from .._data.amend import amended
from .._data.column_titles import unit_of
from .._data.matrix import Matrix
from .._data.named_columns import Column, Columns, to_spectra
from .._data.spectrum import Spectrum
from . import _scans, _tka
from ._arrays import LEAST_COLUMNS, as_matrix
from ._blocks import Block, Skipped, attempt
from ._content import Content, to_number
from ._table import Table, find_table

# Fewer columns after a channel number may well be spectra on a coarse axis.
_FEWEST_WRAPPED = 4


def matches(content: Content) -> bool:
    return content.head_text is not None


def parse(content: Content) -> list[Block | Skipped]:
    table = find_table(content)
    try:
        if table.parts:
            return _stacked(table, content.columns)
        laid_out = _by_layout(table, content.suffix) if content.columns is None else None
        return list(laid_out or spectra_in(table, content.columns))
    except ValueError as error:
        raise FormatError(str(error)) from None


def spectra_in(table: Table, picked: Columns | None) -> list[Spectrum]:
    if len(table.values) < 2 or np.isnan(table.values).all():
        raise FormatError(
            "the file holds fewer than two rows of numbers; put each channel on a line"
        )
    table = _upright(_without_numbering(table))
    columns = list(map(Column, _titles(table), table.values.T))
    try:
        return to_spectra(
            columns, picked, _metadata(table), lambda row: f"line {table.line_of(row)}"
        )
    except ValueError as error:
        raise FormatError(str(error)) from None


def _metadata(table: Table) -> dict[str, Any]:
    return {"comments": table.comments, "notices": table.notices}


def _by_layout(table: Table, suffix: str) -> list[Spectrum] | list[Matrix] | None:
    """Return the blocks of a table that is not simply spectra in columns."""
    if table.values.shape[1] == 1:
        may_be_tka = suffix == ".tka" or not table.comments
        spectrum = _tka.as_spectrum(table.values[:, 0], suffix == ".tka") if may_be_tka else None
        return [spectrum] if spectrum else None
    metadata = _metadata(table)
    scan = _scans.in_columns(table, metadata) or _scans.in_rows(_with_header(table), metadata)
    return scan or _wrapped(table) or _matrix(table)


def _matrix(table: Table) -> list[Spectrum] | list[Matrix] | None:
    if not (matrix := as_matrix(_with_header(table).values)):
        return None
    titles = _titles(table) if table.values.shape[1] == 3 else ["", ""]
    table.notices.extend(matrix.metadata.get("notices", []))
    x_unit, y_unit = unit_of(titles[0]) or matrix.x_unit, unit_of(titles[1]) or matrix.y_unit
    matrix = amended(matrix, metadata=_metadata(table), x_unit=x_unit, y_unit=y_unit)
    return _scans.across_matrix(matrix, titles) or [matrix]


def _wrapped(table: Table) -> list[Spectrum] | None:
    """Printouts have the number of a channel, and then the counts of several."""
    first, counts = table.values[:, 0], table.values[:, 1:]
    per_row = counts.shape[1]
    is_titled = len(set(table.titles[1:]) - {""}) > 1 and to_number(table.titles[1]) is None
    if per_row < _FEWEST_WRAPPED or len(first) < 3 or first[0] not in (0, 1) or is_titled:
        return None
    if (np.diff(first) != per_row).any() or (np.nan_to_num(counts) % 1).any():
        return None
    table.notices.append(f"each row was taken for a channel's number and {per_row} channels")
    y = counts.ravel()
    return [Spectrum(y, first[0] + np.arange(y.size), "channel", metadata=_metadata(table))]


def _stacked(table: Table, picked: Columns | None) -> list[Block | Skipped]:
    """Tables with the same titles, one below another."""
    blocks: list[Block | Skipped] = []
    for k, (first, end) in enumerate(pairwise([*table.parts, len(table.values)])):
        name = table.parts[first] or f"part {k}"
        found = attempt(repr(name), spectra_in, _rows(table, first, end), picked)
        if isinstance(found, Skipped):
            blocks.append(found)
        else:
            blocks += named(found, name)
    return blocks


def named(spectra: list[Spectrum], name: str) -> list[Spectrum]:
    """Return the spectra of one table under the name of that table."""
    if len(spectra) == 1:
        return [amended(spectra[0], name=name)]
    return [amended(each, name=f"{name} {each.name or k}") for k, each in enumerate(spectra)]


def _rows(table: Table, first: int, end: int | None = None) -> Table:
    return replace(
        table,
        values=table.values[first:end],
        line_of=lambda row: table.line_of(first + row),
        notices=list(table.notices),
    )


def _without_numbering(table: Table) -> Table:
    """pandas heads unnamed columns with 0, 1 …, which would pass for a point far from the rest."""
    first, x = table.values[0], table.values[:3, 0]
    is_numbering = first.size > 1 and x.size == 3 and np.array_equal(first, np.arange(first.size))
    if table.titles or not is_numbering or np.isclose(x[1] - x[0], x[2] - x[1], rtol=0.5):
        return table
    table.notices.append("the first row only numbers the columns, and was not taken for data")
    return _rows(table, 1)


def _upright(table: Table) -> Table:
    """A few long rows are spectra that lie on their side."""
    rows, width = table.values.shape
    if rows >= LEAST_COLUMNS or width < max(LEAST_COLUMNS, 4 * rows):
        return table
    table.notices.append(
        "the table has few rows and many columns, so the rows were read as columns"
    )
    return replace(table, values=table.values.T, titles=[], line_of=lambda _: table.line_of(0))


def _with_header(table: Table) -> Table:
    """Under a corner cell like ``x\\y``, the rest of the header is a second axis."""
    header = [to_number(title.replace(",", ".")) for title in table.titles[1:]]
    if len(header) < LEAST_COLUMNS or None in header or not re.search(r"[\\/]", table.titles[0]):
        return table
    values: Floats = np.vstack([[np.nan, *header], table.values])
    return replace(table, values=values, titles=[])


def _titles(table: Table) -> list[str]:
    return table.titles or [""] * table.values.shape[1]
