"""Tables of text that hold one spectrum for each position of a map or a scan."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from .._base.types import Floats
from .._data.amend import amended
from .._data.column_titles import (
    CHANNEL_RANK,
    NO_AXIS,
    PLAIN_X_RANK,
    axis_metadata,
    axis_rank,
    name_and_unit,
    names_coordinate,
    unit_of,
)
from .._data.matrix import Matrix
from .._data.named_columns import Column, disorder, to_spectra
from .._data.spectrum import Spectrum
from ._arrays import LEAST_COLUMNS
from ._content import to_number
from ._table import Table

_FEWEST_CHANNELS = 4
_MOST_COORDINATES = 4
# HORIBA's LabSpec describes its axes in the header.
_LABSPEC_AXIS = re.compile(r"Axis(Type|Unit)\[(\d+)\]\s*=[\s,;]*([^\s,;]*)")


def in_columns(table: Table, metadata: dict[str, Any]) -> list[Spectrum] | None:
    """Coordinates that stay the same while the axis beside them runs through a spectrum."""
    values, titles = table.values, table.titles or [""] * table.values.shape[1]
    is_still = (values[:_FEWEST_CHANNELS] == values[0]).all(axis=0)
    along = int(np.argmin(is_still))
    named = [k for k in np.flatnonzero(is_still).tolist() if names_coordinate(titles[k])]
    coordinates = list(range(along)) or named
    if not 1 <= len(coordinates) <= min(values.shape[1] - 2, _MOST_COORDINATES):
        return None
    places, x = values[:, coordinates], values[:, along]
    # At one position, the axis may also begin again.
    starts = np.flatnonzero((places[1:] != places[:-1]).any(axis=1) | (x[1:] == x[0])) + 1
    parts = [slice(*ends) for ends in pairwise([0, *starts.tolist(), len(values)])]
    axis = x[parts[0]]
    if axis.size < _FEWEST_CHANNELS or disorder(axis) is not None:
        return None
    is_regular = all(np.array_equal(x[part], axis) for part in parts)
    if axis_rank(titles[along]) < NO_AXIS:
        is_scan = all(_is_coordinate(titles[k], titles[along]) for k in coordinates)
    elif len(coordinates) == 1:
        is_scan = not titles[along] and _looks_like_a_scan(places[[0, *starts], 0], axis, True)
        is_scan &= is_regular
    else:
        is_scan = is_regular
    if not is_scan:
        return None
    listed = " and ".join(f"column {k}" for k in coordinates)
    notices = [f"the table was read as one spectrum for each position in {listed}"]
    notices += ["the spectra of the scan differ in their x"] * (not is_regular)
    metadata = metadata | {"notices": [*metadata["notices"], *notices]}
    metadata |= _position_facts([titles[k] for k in coordinates])
    return [each for part in parts for each in _at_position(table, part, coordinates, metadata)]


def in_rows(table: Table, metadata: dict[str, Any]) -> list[Spectrum] | None:
    """The axis above, and a position or a name and then its spectrum in each row."""
    if table.values.shape[1] <= LEAST_COLUMNS:
        return None
    axis, values = _axis_above(table)
    count = values.shape[1] - axis.size
    if axis.size < LEAST_COLUMNS or not 1 <= count <= _MOST_COORDINATES or not values.size:
        return None
    is_name = np.asarray(np.isnan(values[:, :count]).all(axis=0))
    positions = values[:, :count][:, ~is_name]
    if disorder(axis) is not None or np.isnan(positions).any():
        return None
    stated = {(kind, k): text for kind, k, text in _LABSPEC_AXIS.findall("\n".join(table.comments))}
    spectral = [k for (kind, k), text in stated.items() if (kind, text) == ("Type", "Spectr")]
    if not (spectral or count > 1 or is_name[0] or _looks_like_a_scan(positions[:, 0], axis)):
        return None
    unit = stated.get(("Unit", spectral[0]), "") if spectral else ""
    titles = [title for title, named in zip(table.titles, is_name, strict=False) if not named]
    is_titled = len(table.titles) == values.shape[1] and all(to_number(t) is None for t in titles)
    metadata = metadata | (_position_facts(titles) if titles and is_titled else {})
    return list(_rows(values[:, count:], axis, f"x ({unit})" * bool(unit), positions, metadata))


def across_matrix(matrix: Matrix, titles: list[str]) -> list[Spectrum] | None:
    """A list of cells in any order, whose titles name a position and a spectral axis."""
    cells = np.asarray(matrix.z, float)
    if _is_coordinate(titles[1], titles[0]):
        return list(
            _rows(
                cells.T,
                matrix.x,
                titles[0],
                matrix.y[:, None],
                matrix.metadata | _position_facts(titles[1:2]),
            )
        )
    if _is_coordinate(titles[0], titles[1]):
        return list(
            _rows(
                cells,
                matrix.y,
                titles[1],
                matrix.x[:, None],
                matrix.metadata | _position_facts(titles[:1]),
            )
        )
    return None


def _axis_above(table: Table) -> tuple[Floats, Floats]:
    """Return what may be an axis in the header or the first row, and the rows below it."""
    values = table.values
    if 0 < values.shape[1] - len(table.heading) <= _MOST_COORDINATES:
        return np.array(table.heading), values
    numbers = [to_number(title.replace(",", ".")) for title in table.titles]
    names = [title for title, number in zip(table.titles, numbers, strict=True) if number is None]
    # Beside the title of an axis, numbers are the titles of spectra.
    is_beside_axis = len(names) == 1 and axis_rank(names[0]) < CHANNEL_RANK
    if len(names) < len(numbers) and None not in numbers[len(names) :] and not is_beside_axis:
        return np.array(numbers[len(names) :]), values
    return values[0, int(np.argmin(np.isnan(values[0]))) :], values[1:]


def _is_coordinate(title: str, axis_title: str) -> bool:
    """Both axes of a coincidence matrix are energies, or channels, or just x and y."""
    return PLAIN_X_RANK != axis_rank(axis_title) < axis_rank(title)


def _looks_like_a_scan(positions: Floats, axis: Floats, is_listed: bool = False) -> bool:
    """The two axes of a matrix are alike. In a list of its cells, they rise."""
    if positions.size < 2 or positions.size < LEAST_COLUMNS <= axis.size:
        return True
    steps = np.abs(np.diff(axis))
    if np.isclose(abs(positions[1] - positions[0]), steps[0], rtol=0.01):
        return False
    is_uneven = np.ptp(steps) > 0.01 * steps[0] and positions.size != axis.size
    return bool(is_uneven or axis.size >= 4 * positions.size or (is_listed and axis[0] > axis[-1]))


def _position_facts(titles: list[str]) -> dict[str, Any]:
    names, units = zip(*map(name_and_unit, titles), strict=True)
    unit = units[0] if len(set(units)) == 1 else ""
    return {"position_names": list(names), "position_unit": unit} if all(names) else {}


def _name(position: list[float]) -> str:
    return "at " + ", ".join(f"{value:.10g}" for value in position)


def _at_position(
    table: Table, rows: slice, coordinates: list[int], metadata: dict[str, Any]
) -> list[Spectrum]:
    values, titles = table.values[rows], table.titles or [""] * table.values.shape[1]
    position = values[0, coordinates].tolist()
    # Empty columns in place of the coordinates keep the numbers of the others.
    columns = [
        Column(title, np.full(len(values), np.nan) if k in coordinates else values[:, k])
        for k, title in enumerate(titles)
    ]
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
    for k, (y, position) in enumerate(zip(rows, positions.tolist(), strict=True)):
        name = _name(position) if position else f"row {k}"
        yield Spectrum(y, axis, unit_of(title), name, metadata=shared | {"position": position})
