"""Regions that CasaXPS has exported as text, one below another.

Each has a line with its name, one with the photon energy, the fitted components, and a table.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import pairwise

from .._data.amend import amended, with_metadata, with_notices
from .._data.named_columns import Columns
from .._data.spectrum import Spectrum
from ._blocks import Skipped, attempt
from ._columns import named, spectra_in
from ._content import Content, to_number
from ._table import find_table

_PHOTONS = re.compile(
    r'[\s,;"]{0,9}Characteristic Energy eV[\s,;"]+(\d+(?:[.,]\d+)?(?:e[+-]\d+)?)?', re.I
)


def matches(content: Content) -> bool:
    """A single region, or several side by side, is a table like any other."""
    return any(map(_PHOTONS.match, content.head_lines[:20])) and len(_marks(content.lines)) > 1


def parse(content: Content) -> Iterator[Spectrum | Skipped]:
    lines = content.lines
    marks = _marks(lines)
    starts = [_name_line(lines, mark) for mark in marks]
    for mark, (first, end) in zip(marks, pairwise([*starts, len(lines)]), strict=True):
        name = lines[first].strip(' \t,;"') if first < mark else ""
        text = "\n".join(lines[mark:end]) + "\n" * (end < len(lines))
        found = attempt(f"region {name[:30]!r}", _region, text, mark + 1, content.columns)
        yield from [found] if isinstance(found, Skipped) else named(found, name)


def _marks(lines: list[str]) -> list[int]:
    return [k for k, line in enumerate(lines) if _PHOTONS.match(line)]


def _name_line(lines: list[str], mark: int) -> int:
    """Return the line of text just above the mark, or the mark if there is none."""
    above = next((k for k in range(mark - 1, max(mark - 4, -1), -1) if lines[k].strip()), mark)
    return mark if re.fullmatch(r'[-+.\deE\s,;"]*', lines[above]) else above


def _region(text: str, first_line: int, picked: Columns | None) -> list[Spectrum]:
    """The first two columns are the measurement. The others are fits, or other units."""
    table = find_table(Content(text.encode(errors="replace")), first_line)
    spectra = spectra_in(table, [0, 1] if picked is None else picked)
    found = _PHOTONS.match(text)
    photons = to_number(found[1].replace(",", ".")) if found and found[1] else None
    titles = " and ".join(map(repr, table.titles[:2])) or "0 and 1"
    notices = [f"of {table.values.shape[1]} columns, {titles} were taken"] * (picked is None)
    return [
        amended(with_notices(with_metadata(each, photon_energy=photons), *notices), x_unit="eV")
        for each in spectra
    ]
