"""The data files of SPEC: scans under ``#S``, with titles under ``#L`` and spectra after ``@A``."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from .._base.errors import FormatError
from .._data.amend import amended, with_notices
from .._data.column_titles import axis_metadata, unit_of
from .._data.named_columns import Column, Columns, disorder, to_spectra
from .._data.spectrum import Spectrum
from ._blocks import Skipped, attempt, optional
from ._calibration import calibrated
from ._content import Content, Section, numbered, numbers_in

_SCAN = re.compile(r"#S\s+\d")
_MARKS = re.compile(r"^ ?(#S\s+\d+\b|#L\s|#@MCA|@A|#E\s+\d{9}|#O0\s)", re.M)
_GAPS = ("nan", "none", "inf", "-inf", "-nan")


@dataclass
class _Scan:
    title: str
    keys: dict[str, tuple[int, str]] = field(default_factory=dict)
    rows: Section = field(default_factory=list)
    spectra: list[Section] = field(default_factory=list)

    def text(self, key: str) -> str:
        return self.keys.get(key, (0, ""))[1]

    def numbers(self, key: str) -> list[float]:
        return _numbers(*self.keys[key]) if key in self.keys else []


def matches(content: Content) -> bool:
    """Two of its own marks tell it from a table whose comments happen to begin like one."""
    if not content.first_line.startswith("#"):
        return False
    marks = {mark[:2] for mark in _MARKS.findall((content.head_text or "").replace("\r", "\n"))}
    return len(marks) >= 2 and ("#S" in marks or content.first_line.startswith("#F"))


def parse(content: Content) -> Iterator[Spectrum | Skipped]:
    for scan in _scans(content.lines):
        name = "scan " + scan.title.split()[0]
        if content.columns is not None and scan.rows:
            picked = attempt(name, _picked, scan, content.columns)
            yield from [picked] if isinstance(picked, Skipped) else picked
            continue
        # The one row of a plain count only goes with its spectrum.
        if len(scan.rows) > 1 or not scan.spectra:
            yield attempt(name, _curve, scan)
        for k, section in enumerate(scan.spectra):
            yield attempt(f"spectrum {k} of {name}", _mca, scan, section, k)


def _scans(lines: list[str]) -> list[_Scan]:
    scans: list[_Scan] = []
    is_continued = False
    for number, line in numbered(map(str.strip, lines)):
        key, value = (*line.split(maxsplit=1), "")[:2]
        if _SCAN.match(line):
            scans.append(_Scan(" ".join(value.split())))
        elif not scans:
            continue
        elif key.startswith("#"):
            scans[-1].keys.setdefault(key[1:], (number, value))
        elif key.startswith("@A"):
            scans[-1].spectra.append([(number, value)])
        else:
            (scans[-1].spectra[-1] if is_continued else scans[-1].rows).append((number, line))
        is_continued = line.endswith("\\") and (is_continued or key.startswith("@A"))
        is_continued = is_continued and bool(scans[-1].spectra)
    return scans


def _numbers(number: int, line: str) -> list[float]:
    words = line.replace(",", ".").rstrip("\\").split()
    return [math.nan if word.lower() in _GAPS else numbers_in([word], number)[0] for word in words]


def _columns(scan: _Scan) -> tuple[list[Column], list[str]]:
    """Titles may have single blanks in them, and so stand two apart."""
    rows = [_numbers(*row) for row in scan.rows]
    if len(rows) < 2:
        raise FormatError("it has fewer than two points")
    width, notices = len(rows[0]), []
    if len(rows[-1]) < width:
        del rows[-1]
        notices.append(f"line {scan.rows[-1][0]} is incomplete, and was left out")
    for (number, _), row in zip(scan.rows, rows, strict=False):
        if len(row) != width or not width:
            raise FormatError(f"line {number} has {len(row)} of the scan's {width} columns")
    readings = (re.split(r"\s{2,}|\t", scan.text("L")), scan.text("L").split(), [""] * width)
    titles = next(each for each in readings if len(each) == width)
    return list(map(Column, titles, np.array(rows).T)), notices


def _metadata(scan: _Scan) -> dict[str, object]:
    return {"scan": scan.title, "start": scan.text("D")}


def _picked(scan: _Scan, picked: Columns) -> list[Spectrum]:
    columns, notices = _columns(scan)
    metadata = _metadata(scan) | {"notices": notices}
    try:
        spectra = to_spectra(columns, picked, metadata, lambda row: f"line {scan.rows[row][0]}")
    except ValueError as error:
        raise FormatError(str(error)) from None
    return [amended(each, name=f"{scan.title}: {each.name}") for each in spectra]


def _curve(scan: _Scan) -> Spectrum:
    """By SPEC's custom the first column is what was moved, and the last the detector."""
    columns, notices = _columns(scan)
    x, y = columns[0], columns[-1]._replace(number=len(columns) - 1)
    if len(columns) == 1:
        return Spectrum(y.values, name=scan.title, metadata=_metadata(scan) | {"notices": notices})
    if len(columns) > 2:
        notices.append(f"of {len(columns)} columns, {x} was taken for x and {y} for y")
    if disorder(x.values) is not None:
        notices.append("x does not rise or fall steadily")
    metadata = _metadata(scan) | axis_metadata(x.title) | {"notices": notices}
    metadata["columns"] = {"x": x.number, "y": y.number}
    return Spectrum(y.values, x.values, unit_of(x.title), scan.title, metadata=metadata)


def _mca(scan: _Scan, section: Section, index: int) -> Spectrum:
    counts = [value for row in section for value in _numbers(*row)]
    if not counts or section[-1][1].endswith("\\"):
        raise FormatError(f"the file is truncated after line {section[-1][0]}")
    notices: list[str] = []
    channels, times, terms = [], [], []
    with optional("#@CHANN", notices):
        channels = scan.numbers("@CHANN")
    with optional("#@CTIME", notices):
        times = scan.numbers("@CTIME")
    with optional("#@CALIB", notices):
        terms = scan.numbers("@CALIB")
    # These are the size of the analyser, the first and last channel saved, and how many make one.
    first, last, step = channels[1:] if len(channels) == 4 and channels[3] >= 1 else (0, -1, 1)
    if len(counts) < (announced := (last - first + 1) // step):
        raise FormatError(f"it is truncated, and holds {len(counts)} of its {announced:g} channels")
    _, live, real = times if len(times) == 3 else (0, 0, 0)
    spectrum = Spectrum(
        counts,
        first + (step - 1) / 2 + step * np.arange(len(counts)),
        name=f"{scan.title}: spectrum {index}"
        if len(scan.rows) > 1 or len(scan.spectra) > 1
        else scan.title,
        live_time=live if live > 0 else None,
        real_time=real if real > 0 else None,
        metadata=_metadata(scan),
    )
    return calibrated(with_notices(spectrum, *notices), terms, "keV")
