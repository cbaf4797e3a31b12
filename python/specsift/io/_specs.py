"""The .xy export of SpecsLab: runs of numbers, each under lines like ``# Region: C 1s``."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from .._base.errors import FormatError
from .._data.amend import amended
from .._data.spectrum import Spectrum
from ._blocks import Block, Skipped, attempt, gather
from ._content import Content, Section, rows_of, to_number

_CURVE = re.compile(r"Cycle: *\d+, *Curve.*")
# Beside its spectra the file may hold ring currents and the results of fits, in the same layout.
_NO_SPECTRUM = re.compile(r"External Channel Data Cycle|Operation:")
_MOST_KEYS = 500  # Each curve gets a copy.


def matches(content: Content) -> bool:
    return bool(re.match(r"#\s*Created by:\s*SpecsLab", content.first_line))


def parse(content: Content) -> list[Block]:
    blocks = gather(lambda: _spectra(content.lines))
    uses = Counter(block.name for block in blocks)
    return [
        amended(each, name=f"{each.name} ({each.metadata['curve']})")
        if uses[each.name] > 1
        else each
        for each in blocks
    ]


def _spectra(lines: list[str]) -> Iterator[Spectrum | Skipped]:
    for keys, rows in _curves(lines):
        yield attempt(f"region {keys.get('Region', '')[:30]!r}", _spectrum, keys, rows)


def _curves(lines: list[str]) -> Iterator[tuple[dict[str, str], Section]]:
    filled = ((number, line.strip()) for number, line in enumerate(lines, start=1) if line.strip())
    keys: dict[str, str] = {}
    is_spectrum, awaits_data = True, False
    for is_header, run in itertools.groupby(filled, lambda row: row[1].startswith("#")):
        if not is_header:
            awaits_data = False
            if is_spectrum:
                yield dict(keys), list(run)
            continue
        for text in (line.lstrip("# ") for _, line in run):
            key, _, value = text.partition(":")
            if key in keys or len(keys) < _MOST_KEYS:
                keys[key] = value.strip()
            if key == "Region" or _CURVE.match(text):
                keys["Curve"], is_spectrum, awaits_data = text.replace(":", "").lower(), True, True
            is_spectrum &= not _NO_SPECTRUM.match(text)
    if awaits_data and _number(keys, "Values/Curve"):
        raise FormatError(
            f"the file is truncated: region {keys.get('Region', '')[:30]!r} has no data"
        )


def _number(keys: dict[str, str], name: str) -> float | None:
    return to_number(keys.get(name, "").replace(",", "."))


def _axis(keys: dict[str, str]) -> str:
    """Each version of the program has its own way to say it."""
    stated = [kind for kind in ("binding energy", "kinetic energy") if f"values in {kind}" in keys]
    switch = keys.get("Kinetic Energy Axis", "").lower()
    by_switch = {"no": "binding energy", "yes": "kinetic energy"}.get(switch, "")
    return keys.get("Energy Axis", "").lower() or by_switch or "".join(stated[:1])


def _spectrum(keys: dict[str, str], rows: Section) -> Spectrum:
    name, points = keys.get("Region", ""), _number(keys, "Values/Curve") or 0
    if len(rows) < points:
        raise FormatError(
            f"the file is truncated: {name[:30]!r} holds {len(rows)} of its {points:g} points"
        )
    x, y, *more = np.transpose(rows_of(rows, max(len(rows[0][1].split()), 2)))
    labels = keys.get("ColumnLabels", "energy").lower().split()
    is_energy = labels[:1] == ["energy"]
    metadata = {
        "axis": _axis(keys) if is_energy else "",
        "curve": keys.get("Curve", ""),
        "technique": keys.get("Analysis Method", ""),
        "photon_energy": _number(keys, "Excitation Energy") or None,
        "pass_energy": _number(keys, "Pass Energy"),
        "dwell_time": _number(keys, "Dwell Time"),
        "start": keys.get("Acquisition Date", ""),
        "header": keys,
    }
    errors = [column for label, column in zip(labels[2:], more, strict=False) if "error" in label]
    metadata |= {"sigma": errors[0]} if errors else {}
    return Spectrum(y, x, "eV" if is_energy else "", name, metadata=metadata)
