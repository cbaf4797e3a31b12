"""Columns of text: y alone, x and y, or x and several spectra side by side."""

from __future__ import annotations

import re

import numpy as np

from .._errors import FormatError
from .._spectrum import Spectrum
from .._types import Floats
from ._content import Content
from ._table import Table, find_table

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


def parse(content: Content) -> list[Spectrum]:
    for name, signature in _NOT_COLUMNS.items():
        if any(re.match(signature, line.strip()) for line in content.lines[:5]):
            raise FormatError(
                f"specsift does not read {name} files; export the spectrum as columns"
            )
    table = find_table(content.lines)
    columns = [
        (title, column)
        for title, column in zip(_titles(table), table.values.T, strict=True)
        if not np.isnan(column).all()
    ]
    if not columns or len(table.values) < 2:
        raise FormatError(
            "the file holds fewer than two rows of numbers; put each channel on a line"
        )
    metadata = {"comments": table.comments, "notices": table.notices}
    if len(columns) == 1:
        return [Spectrum(columns[0][1], name=columns[0][0], metadata=metadata)]

    # An export with channel, energy and counts, or with a row index in front.
    if (
        len(columns) > 2
        and (np.diff(columns[0][1]) == 1).all()
        and _disorder(columns[1][1]) is None
    ):
        del columns[0]
    (x_title, x), *rest = columns
    if np.isnan(x).any():
        row = int(np.argmax(np.isnan(x)))
        raise FormatError(
            f"x is missing in data row {row + 1} (about line {table.first_line + row})"
        )
    if (turn := _disorder(x)) is not None:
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


def _titles(table: Table) -> list[str]:
    return table.titles or [""] * table.values.shape[1]


def _disorder(x: Floats) -> int | None:
    """Return the first row at which x turns back, repeats or is missing."""
    steps = np.diff(x)
    rising = np.count_nonzero(steps > 0) >= np.count_nonzero(steps < 0)
    wrong = np.flatnonzero(~(steps > 0 if rising else steps < 0))
    return int(wrong[0]) + 1 if wrong.size else None


def _unit(title: str) -> str:
    if found := _UNIT.search(title.translate(_WIDE_BRACKETS)):
        unit = (found[1] or found[2]).strip()
        return {"kev": "keV", "ev": "eV"}.get(unit.lower().replace(" ", ""), unit)
    return "channel" if _CHANNEL.match(title) else ""
