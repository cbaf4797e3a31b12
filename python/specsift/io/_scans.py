"""Tables of text that hold one spectrum for each position of a map or a scan."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from .._base.types import Floats
from .._data.amend import amended
from .._data.column_titles import NO_AXIS, PLAIN_X_RANK, axis_metadata, axis_rank, unit_of
from .._data.matrix import Matrix
from .._data.named_columns import Column, disorder, to_spectra
from .._data.spectrum import Spectrum
from ._arrays import LEAST_COLUMNS
from ._table import Table

_FEWEST_CHANNELS = 4
_MOST_COORDINATES = 4
# HORIBA's LabSpec describes its axes in the header.
_LABSPEC_AXIS = re.compile(r"Axis(Type|Unit)\[(\d+)\]\s*=[\s,;]*([^\s,;]*)")


def in_columns(table: Table, metadata: dict[str, Any]) -> list[Spectrum] | None:
    """Coordinates that stay the same while the axis beside them runs through a spectrum."""
    values, titles = table.values, table.titles or [""] * table.values.shape[1]
    count = int(np.argmin((values[:_FEWEST_CHANNELS] == values[0]).all(axis=0)))
    if not 1 <= count <= min(values.shape[1] - 2, _MOST_COORDINATES):
        return None
    moves = np.flatnonzero((values[1:, :count] != values[:-1, :count]).any(axis=1)) + 1
    parts = [slice(*ends) for ends in pairwise([0, *moves.tolist(), len(values)])]
    axis = values[parts[0], count]
    if axis.size < _FEWEST_CHANNELS or disorder(axis) is not None:
        return None
    is_regular = all(np.array_equal(values[part, count], axis) for part in parts)
    if axis_rank(titles[count]) < NO_AXIS:
        is_scan = all(_is_coordinate(title, titles[count]) for title in titles[:count])
    else:
        is_flat = count == 1 and not _looks_like_a_scan(values[[0, *moves], 0], axis)
        is_scan = is_regular and not is_flat and not (count == 1 and titles[count])
    if not is_scan:
        return None
    notices = [f"the columns before column {count} were taken for the positions of a scan"]
    notices += ["the spectra of the scan differ in their x"] * (not is_regular)
    metadata = metadata | {"notices": [*metadata["notices"], *notices]}
    return [each for part in parts for each in _at_position(table, part, count, metadata)]


def in_rows(table: Table, metadata: dict[str, Any]) -> list[Spectrum] | None:
    """The axis above, and a position and its spectrum in each row."""
    values = table.values
    if 0 < values.shape[1] - len(table.heading) <= _MOST_COORDINATES:
        axis = np.array(table.heading)
    else:
        axis, values = values[0, int(np.argmin(np.isnan(values[0]))) :], values[1:]
    count = values.shape[1] - axis.size
    if axis.size < LEAST_COLUMNS or not 1 <= count <= _MOST_COORDINATES or not values.size:
        return None
    if disorder(axis) is not None or np.isnan(values[:, :count]).any():
        return None
    stated = {(kind, k): text for kind, k, text in _LABSPEC_AXIS.findall("\n".join(table.comments))}
    spectral = [k for (kind, k), text in stated.items() if (kind, text) == ("Type", "Spectr")]
    if not (spectral or count > 1 or _looks_like_a_scan(values[:, 0], axis, side_ratio=4)):
        return None
    unit = stated.get(("Unit", spectral[0]), "") if spectral else ""
    title = f"x ({unit})" * bool(unit)
    return list(_rows(values[:, count:], axis, title, values[:, :count], metadata))


def across_matrix(matrix: Matrix, titles: list[str]) -> list[Spectrum] | None:
    """A list of cells in which the position changes faster than the spectral axis."""
    if not (axis_rank(titles[0]) < NO_AXIS and _is_coordinate(titles[1], titles[0])):
        return None
    cells = np.asarray(matrix.z.T, float)
    return list(_rows(cells, matrix.x, titles[0], matrix.y[:, None], matrix.metadata))


def _is_coordinate(title: str, axis_title: str) -> bool:
    """Both axes of a coincidence matrix are energies, or channels, or just x and y."""
    return PLAIN_X_RANK != axis_rank(axis_title) < axis_rank(title)


def _looks_like_a_scan(positions: Floats, axis: Floats, side_ratio: int | None = None) -> bool:
    """The two axes of a matrix have like steps, and neither is very short."""
    if positions.size < 2:
        return True
    is_alike = np.isclose(abs(positions[1] - positions[0]), abs(axis[1] - axis[0]), rtol=0.01)
    is_short = positions.size < LEAST_COLUMNS <= axis.size
    if side_ratio is None:
        return bool(not is_alike and (is_short or axis[0] > axis[-1]))
    return bool(is_short or (not is_alike and axis.size >= side_ratio * positions.size))


def _name(position: list[float]) -> str:
    return "at " + ", ".join(f"{value:.10g}" for value in position)


def _at_position(table: Table, rows: slice, count: int, metadata: dict[str, Any]) -> list[Spectrum]:
    values, titles = table.values[rows], table.titles or [""] * table.values.shape[1]
    position = values[0, :count].tolist()
    # Empty columns in place of the coordinates keep the numbers of the others.
    unused = [Column(title, np.full(len(values), np.nan)) for title in titles[:count]]
    columns = [*unused, *map(Column, titles[count:], values.T[count:])]
    own = metadata | {"position": position}
    spectra = to_spectra(columns, None, own, lambda row: f"line {table.line_of(rows.start + row)}")
    return [
        amended(each, name=f"{each.name * (len(spectra) > 1)} {_name(position)}".strip())
        for each in spectra
    ]


def _rows(
    rows: Floats, axis: Floats, title: str, positions: Floats, metadata: dict[str, Any]
) -> Iterator[Spectrum]:
    notices = [*metadata.get("notices", []), "the table was read as one spectrum for each position"]
    shared = metadata | axis_metadata(title) | {"notices": notices}
    for y, position in zip(rows, positions.tolist(), strict=True):
        yield Spectrum(
            y, axis, unit_of(title), _name(position), metadata=shared | {"position": position}
        )
