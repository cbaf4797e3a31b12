"""Columns of text: y alone, x and y, x and several spectra side by side, or a matrix."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from .._base.errors import FormatError
from .._base.types import Floats
from .._data.matrix import Matrix
from .._data.named_columns import Column, Columns, to_spectra, unit_of
from .._data.spectrum import Spectrum
from ._arrays import LEAST_COLUMNS, as_matrix
from ._content import Content, to_number
from ._table import Table, find_table, is_comment


def matches(content: Content) -> bool:
    return content.text is not None


def parse(content: Content, picked: Columns | None = None) -> list[Spectrum] | list[Matrix]:
    # Its numbers can look like columns, and would lose their meaning if read as such.
    if re.match(r"<(\?xml|!DOCTYPE|html)", content.first_line, re.I):
        raise FormatError("the file is XML, but not N42; export the spectrum as columns")
    table = _plain_matrix(content.lines) or find_table(content.lines)
    metadata = {"comments": table.comments, "notices": table.notices}
    if picked is None and (matrix := as_matrix(_with_header(table))):
        titles = _titles(table) if table.values.shape[1] == 3 else ["", ""]
        x_unit, y_unit = unit_of(titles[0]) or matrix.x_unit, unit_of(titles[1]) or matrix.y_unit
        metadata["notices"] += matrix.metadata.get("notices", [])
        return [replace(matrix, metadata=metadata, x_unit=x_unit, y_unit=y_unit)]
    if len(table.values) < 2 or np.isnan(table.values).all():
        raise FormatError(
            "the file holds fewer than two rows of numbers; put each channel on a line"
        )
    table = _upright(_without_numbering(table))
    columns = list(map(Column, _titles(table), table.values.T))
    try:
        return to_spectra(columns, picked, metadata, lambda row: f"line {table.lines[row]}")
    except ValueError as error:
        raise FormatError(str(error)) from None


def _without_numbering(table: Table) -> Table:
    """pandas heads unnamed columns with 0, 1 …, which would pass for a point far from the rest."""
    first, x = table.values[0], table.values[:3, 0]
    is_numbering = first.size > 1 and x.size == 3 and np.array_equal(first, np.arange(first.size))
    if table.titles or not is_numbering or np.isclose(x[1] - x[0], x[2] - x[1], rtol=0.5):
        return table
    table.notices.append("the first row only numbers the columns, and was not taken for data")
    return replace(table, values=table.values[1:], lines=table.lines[1:])


def _upright(table: Table) -> Table:
    """A few long rows are spectra that lie on their side."""
    rows, width = table.values.shape
    if rows >= LEAST_COLUMNS or width < max(LEAST_COLUMNS, 4 * rows):
        return table
    table.notices.append(
        "the table has few rows and many columns, so the rows were read as columns"
    )
    return replace(table, values=table.values.T, titles=[], lines=[table.lines[0]] * width)


def _plain_matrix(lines: list[str]) -> Table | None:
    """Read a wide table of nothing but numbers a hundred times faster than `find_table` would."""
    first = next((k for k, line in enumerate(lines) if line.strip() and not is_comment(line)), 0)
    has_blanks = len(lines[first].split()) > 1
    separator = "," if "," in lines[first] and not has_blanks else None
    if len(lines[first].split(separator)) < LEAST_COLUMNS:
        return None
    try:
        values = np.loadtxt(lines[first:], delimiter=separator, comments=None, ndmin=2)
    except ValueError:
        return None
    is_plain = np.isfinite(values).all() and as_matrix(values) is not None
    return (
        Table(values, [], lines[:first], range(first + 1, len(lines) + 1), []) if is_plain else None
    )


def _with_header(table: Table) -> Floats:
    """A corner cell like ``x\\y`` makes the rest of the header a matrix's second axis."""
    header = [to_number(title.replace(",", ".")) for title in table.titles[1:]]
    if len(header) < LEAST_COLUMNS or None in header or not re.search(r"[\\/]", table.titles[0]):
        return table.values
    return np.vstack([[np.nan, *header], table.values])


def _titles(table: Table) -> list[str]:
    return table.titles or [""] * table.values.shape[1]
