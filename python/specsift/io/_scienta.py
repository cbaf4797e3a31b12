"""Scienta's text export: sections ``[Region n]``, ``[Info n]`` and ``[Data n]`` for each region."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from .._base.errors import FormatError
from .._data.column_titles import axis_metadata
from .._data.spectrum import Spectrum
from ._blocks import Skipped, attempt
from ._content import Content, Section, rows_of, split_sections, to_number

_HEADING = re.compile(r"\[([^][]+)\]")
_DATA = re.compile(r"Data (\d+)(:\d+)?")


def matches(content: Content) -> bool:
    return content.first_line == "[Info]" and "Number of Regions" in "".join(content.head_lines[:8])


def parse(content: Content) -> Iterator[Spectrum | Skipped]:
    sections = split_sections(content.lines, _HEADING)
    found = [match for name in sections if (match := _DATA.fullmatch(name))]
    for match in found:
        keys = _keys(sections.get(f"Region {match[1]}", []) + sections.get(f"Info {match[1]}", []))
        slices = attempt(match.string, _slices, keys, sections[match[0]], match[2] or "")
        yield from [slices] if isinstance(slices, Skipped) else slices
    announced = _number(_keys(sections["Info"]), "Number of Regions") or 1
    if (regions := len({match[1] for match in found})) < announced:
        raise FormatError(f"the file is truncated: it holds {regions} of its {announced:g} regions")


def _keys(section: Section) -> dict[str, str]:
    pairs = (line.partition("=") for _, line in section)
    return {key.strip(): value.strip() for key, _, value in pairs}


def _number(keys: dict[str, str], name: str) -> float | None:
    return to_number(keys.get(name, "").replace(",", "."))


def _slices(keys: dict[str, str], data: Section, suffix: str) -> list[Spectrum]:
    """Return a spectrum for each column: an angle, a place or an iteration."""
    name = keys.get("Region Name", "") + suffix
    points = _number(keys, "Dimension 1 size")
    if not data or len(data) != (points or len(data)):
        raise FormatError(
            f"the file is truncated or damaged: region {name[:30]!r} holds {len(data)} of its "
            f"{points or 0:g} points"
        )
    x, *columns = np.transpose(rows_of(data, max(len(data[0][1].split()), 2)))
    axis, _, unit = keys.get("Dimension 1 name", "").partition("[")
    metadata = {
        "axis": axis.strip().lower(),
        **(axis_metadata(axis) or axis_metadata(keys.get("Energy Scale", "") * ("nergy" in axis))),
        "photon_energy": _number(keys, "Excitation Energy") or None,
        "pass_energy": _number(keys, "Pass Energy"),
        "start": f"{keys.get('Date', '')} {keys.get('Time', '')}".strip(),
        "header": {key: value for key, value in keys.items() if not key.endswith(" scale")},
    }
    return [
        Spectrum(
            y, x, unit.rstrip("]"), name + f" slice {k}" * (len(columns) > 1), metadata=metadata
        )
        for k, y in enumerate(columns)
    ]
