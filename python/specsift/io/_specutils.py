"""Canberra .cnf, N42 and ORTEC .Spc, by way of Sandia's SpecUtils.

It runs in a process of its own: it is C++ that writes to standard error, and a damaged file must
not take the caller down with it.
"""

from __future__ import annotations

import importlib.util
import json
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np

from .._base.errors import FormatError
from .._data.spectrum import Spectrum
from ._calibration import calibrated
from ._content import Content

# It reads some 20 MB a second.
_SECONDS, _SECONDS_A_BYTE = 20, 1e-6
_SPC_RECORD = 128
_MOST_N42_CHANNELS = 2**17  # SpecUtils cuts a longer spectrum short without a word.
_N42_ROOT = re.compile(r"<(?:[\w.-]+:)?(RadInstrumentData|N42InstrumentData)\b")
_CHANNEL_DATA = re.compile(r"<(?:[\w.-]+:)?ChannelData\b([^<>]*)(?<!/)>([^<]*)")


def matches_cnf(content: Content) -> bool:
    """A list of sections begins at byte 112, and the kind of each is 0x120nn."""
    return content.data[:2] == b"\0\x04" and content.data[113:116] == b"\x20\x01\0"


def parse_cnf(content: Content) -> list[Spectrum]:
    return _read(content.data, "loadFromCnf", "Canberra")


def matches_spc(content: Content) -> bool:
    """The binary form holds integers or reals; the other is text."""
    is_binary = content.data[:4] in (b"\x01\0\x01\0", b"\x01\0\x05\0")
    return is_binary or bool(re.match(r"SpectrumName\s*:", content.first_line))


def parse_spc(content: Content) -> list[Spectrum]:
    if content.text is None:
        if len(content.data) % _SPC_RECORD:
            raise FormatError(f"the file is truncated inside a record of {_SPC_RECORD} bytes")
        return _read(content.data, "loadFromBinarySpc", "Spc")
    return _read("\r\n".join(content.lines).encode(), "loadFromIaeaSpc", "Spc")


def matches_n42(content: Content) -> bool:
    return content.first_line.startswith("<") and bool(_N42_ROOT.search(content.text or ""))


def parse_n42(content: Content) -> list[Spectrum]:
    """Real files are often not well-formed XML, so only what would be misread is refused."""
    text = content.text or ""
    if "<!ENTITY" in text:
        raise FormatError("the XML defines entities, which N42 has no use for")
    root = _N42_ROOT.search(text)
    if not root or not re.compile(rf"</(?:[\w.-]+:)?{root[1]}\s*>").search(text, root.end()):
        raise FormatError("the file is truncated: its XML is not closed")
    for found in _CHANNEL_DATA.finditer(text):
        try:
            values = np.array(found[2].replace(",", " ").split(), float)
        except ValueError:
            line = text.count("\n", 0, found.start()) + 1
            raise FormatError(f"line {line}: the channel data are not all numbers") from None
        zeros = values[1:][values[:-1] == 0] if "CountedZero" in found[1] else values[:0]
        if not values.size + np.sum(np.abs(zeros) - 2) <= _MOST_N42_CHANNELS:
            raise FormatError(f"a spectrum passes the limit of {_MOST_N42_CHANNELS} channels")
    return _read(text.encode(), "loadFromN42", "N42")


def _read(data: bytes, method: str, name: str) -> list[Spectrum]:
    library = importlib.util.find_spec("SpecUtils")
    if library is None or library.origin is None:
        raise FormatError(f"reading {name} files needs SpecUtils: pip install SandiaSpecUtils")
    script = Path(__file__).with_name("_specutils_process.py")
    command = [
        sys.executable,
        "-I",
        "-S",
        str(script),
        str(Path(library.origin).parents[1]),
        method,
    ]
    limit = _SECONDS + _SECONDS_A_BYTE * len(data)
    try:
        done = subprocess.run(command, input=data, capture_output=True, timeout=limit, check=False)
    except subprocess.TimeoutExpired:
        raise FormatError(f"the {name} file is damaged: reading it does not end") from None
    if done.returncode:
        reason = done.stderr.decode(errors="replace").strip().rpartition("\n")[2][:200]
        raise FormatError(
            f"the {name} file is truncated or damaged" + f" ({reason})" * bool(reason)
        )
    records = json.loads(done.stdout.splitlines()[-1])
    detectors, samples = ({record[key] for record in records} for key in ("detector", "sample"))
    return [_spectrum(record, len(detectors) > 1, len(samples) > 1) for record in records]


def _spectrum(record: dict[str, Any], by_detector: bool, by_sample: bool) -> Spectrum:
    counts = np.array(record["counts"])
    if not np.isfinite(counts).all():
        raise FormatError("the file is damaged: not all of its counts are finite")
    parts = [record["detector"]] * by_detector + [f"sample {record['sample']}"] * by_sample
    live, real = (t if 0 < t < np.inf else None for t in (record["live_time"], record["real_time"]))
    name = " ".join(parts) or record["title"]
    metadata = {key: record[key] for key in ("title", "detector", "sample", "source_type", "start")}
    spectrum = Spectrum(counts, None, None, name, live, real, metadata)
    # Without a calibration the library makes one up, from 0 to 3000 keV.
    if record["model"] not in ("Polynomial", "FullRangeFraction", "LowerChannelEdge"):
        return calibrated(spectrum, [], "")
    energies = np.array(record["energies"][: counts.size])
    if record["model"] == "Polynomial":
        # Its energies have single precision, but include any deviation pairs.
        exact = np.polyval(record["coefficients"][::-1], spectrum.x)
        if np.abs(exact - energies).max() < 1e-5 * np.abs(exact).max():
            return calibrated(spectrum, record["coefficients"], "keV")
    return Spectrum(counts, energies, "keV", name, live, real, metadata)
