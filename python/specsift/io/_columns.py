"""Columns of text: y alone, x and y, x and several spectra side by side, or a matrix."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from .._errors import FormatError
from .._matrix import Matrix
from .._spectrum import Spectrum
from .._types import Floats
from ._arrays import LEAST_COLUMNS, as_matrix, disorder
from ._content import Content, to_number
from ._table import Table, find_table, is_comment

_UNIT = re.compile(r"[(\[]([^()\[\]]+)[)\]]\s*$|[/_ ]([kM]?eV|nm|cm-1|1/cm)\s*$")
_WIDE_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")
_CHANNEL = re.compile(r"(ch|chan|chn|channels?|bin)\b", re.I)
_ERROR = re.compile(r"(^|[^a-z])(err|errors?|sigma|std|unc|uncertainty|dy|σ)($|[^a-z])", re.I)
# Their numbers can look like columns, and would lose their meaning if read as such.
_NOT_COLUMNS = {
    "XML": r"<\?xml|<\w*(N42|RadInstrument)",
    "JCAMP-DX": r"##(TITLE|JCAMP)",
    "VAMAS": r"VAMAS ",
    "Amptek": r"<<PMCA",
    "GSECARS": r"VERSION: +3\.",
    "IEC 61455": r"A004",
}


def matches(content: Content) -> bool:
    return content.text is not None


def parse(content: Content) -> list[Spectrum] | list[Matrix]:
    for name, signature in _NOT_COLUMNS.items():
        if any(re.match(signature, line.strip()) for line in content.lines[:5]):
            raise FormatError(
                f"specsift does not read {name} files; export the spectrum as columns"
            )
    table = _plain_matrix(content.lines) or find_table(content.lines)
    metadata = {"comments": table.comments, "notices": table.notices}
    if matrix := as_matrix(_with_header(table)):
        titles = _titles(table) if table.values.shape[1] == 3 else ["", ""]
        x_unit, y_unit = _unit(titles[0]) or matrix.x_unit, _unit(titles[1]) or matrix.y_unit
        metadata["notices"] += matrix.metadata.get("notices", [])
        return [replace(matrix, metadata=metadata, x_unit=x_unit, y_unit=y_unit)]
    columns = [
        (title, column)
        for title, column in zip(_titles(table), table.values.T, strict=True)
        if not np.isnan(column).all()
    ]
    if not columns or len(table.values) < 2:
        raise FormatError(
            "the file holds fewer than two rows of numbers; put each channel on a line"
        )
    if len(columns) == 1:
        return [Spectrum(columns[0][1], name=columns[0][0], metadata=metadata)]

    # An export with channel, energy and counts, or with a row index in front.
    if len(columns) > 2 and (np.diff(columns[0][1]) == 1).all() and disorder(columns[1][1]) is None:
        del columns[0]
    (x_title, x), *rest = columns
    if np.isnan(x).any():
        row = int(np.argmax(np.isnan(x)))
        raise FormatError(
            f"x is missing in data row {row + 1} (about line {table.first_line + row})"
        )
    if (turn := disorder(x)) is not None:
        raise FormatError(
            f"the first column is x and must rise or fall steadily, but data row {turn + 1} "
            f"(about line {table.first_line + turn}) has {x[turn]:g} after {x[turn - 1]:g}"
        )
    spectra: list[Spectrum] = []
    for title, y in rest:
        if spectra and _ERROR.search(title):
            spectra[-1].metadata["sigma"] = y
        else:
            spectra.append(Spectrum(y, x, _unit(x_title), title, metadata=metadata))
    return spectra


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
    return Table(values, [], lines[:first], first + 1, []) if is_plain else None


def _with_header(table: Table) -> Floats:
    """A corner cell like ``x\\y`` makes the rest of the header a matrix's second axis."""
    header = [to_number(title.replace(",", ".")) for title in table.titles[1:]]
    if len(header) < LEAST_COLUMNS or None in header or not re.search(r"[\\/]", table.titles[0]):
        return table.values
    return np.vstack([[np.nan, *header], table.values])


def _titles(table: Table) -> list[str]:
    return table.titles or [""] * table.values.shape[1]


def _unit(title: str) -> str:
    if found := _UNIT.search(title.translate(_WIDE_BRACKETS)):
        unit = (found[1] or found[2]).strip()
        return {"kev": "keV", "ev": "eV"}.get(unit.lower().replace(" ", ""), unit)
    return "channel" if _CHANNEL.match(title) else ""
