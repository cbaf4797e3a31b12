"""N42 of 2006 and 2012. Real files are often not well-formed XML, which SpecUtils tolerates.

It drops or cuts some spectra without a word, so the channel data are checked here first.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from .._base.errors import FormatError
from .._data.spectrum import Spectrum
from . import _specutils, _xml
from ._blocks import Allowance, Skipped
from ._content import Content

# SpecUtils cuts a longer spectrum short, and drops one with a longer run of zeros.
_MOST_CHANNELS, _LONGEST_RUN = 2**17, 2**16
_ROOTS = ("RadInstrumentData", "N42InstrumentData")
_ROOT = re.compile(rf"<(?:[\w.-]+:)?({'|'.join(_ROOTS)})\b")
_CHANNEL_DATA = re.compile(r"(<(?:[\w.-]+:)?ChannelData\b[^<>]*(?<!/)>)([^<]*)")


def matches(content: Content) -> bool:
    return content.first_line.startswith("<") and bool(_ROOT.search(content.head_text or ""))


def parse(content: Content) -> Iterator[Spectrum | Skipped]:
    text = content.text
    _xml.refuse_entities(text)
    root = _ROOT.search(text)
    if not root or not re.compile(rf"</(?:[\w.-]+:)?{root[1]}\s*>").search(text, root.end()):
        raise FormatError("the file is truncated: its XML is not closed")
    check = _ChannelCheck(text, Allowance(content.size))
    checked = _CHANNEL_DATA.sub(check, text)
    yield from check.skipped
    if check.skipped and not check.spectra:
        return
    count = 0
    for block in _specutils.read(
        checked.encode(errors="replace"), "loadFromN42", _specutils.FROM_EDGES
    ):
        count += 1
        yield block
    if 0 < count < check.spectra:
        reason = "SpecUtils leaves out or joins those that are derived, doubled or damaged"
        yield Skipped(f"{check.spectra - count} of the {check.spectra} lists of channels", reason)


class _ChannelCheck:
    """Rewrites each list of channels into one that SpecUtils reads rightly, or into none."""

    def __init__(self, text: str, allowance: Allowance) -> None:
        self._text, self._allowance = text, allowance
        self._offset, self._line = 0, 1
        self.skipped: list[Skipped] = []
        self.spectra = 0

    def __call__(self, found: re.Match[str]) -> str:
        self._line += self._text.count("\n", self._offset, found.start())
        self._offset = found.start()
        try:
            data, channels = _checked(found[2], is_packed="countedzero" in found[1].lower())
        except FormatError as error:
            self.skipped.append(Skipped(f"line {self._line}", str(error)))
            return found[1]
        self._allowance.spend(channels)
        self.spectra += channels > 1
        return found[1] + data


def _checked(data: str, is_packed: bool) -> tuple[str, float]:
    """Return the data with any long run of zeros in two, and the number of channels."""
    words = data.replace(",", " ").split()
    try:
        values = np.array(words, float)
    except ValueError:
        raise FormatError("the channel data are not all numbers") from None
    runs = np.flatnonzero(values[:-1] == 0) + 1 if is_packed else np.empty(0, int)
    channels = values.size + float(np.sum(np.abs(values[runs]) - 2))
    if not channels <= _MOST_CHANNELS:
        raise FormatError(f"a spectrum passes the limit of {_MOST_CHANNELS} channels")
    long_runs = runs[values[runs] > _LONGEST_RUN]
    for k in long_runs:
        words[k] = f"{_LONGEST_RUN} 0 {values[k] - _LONGEST_RUN:.0f}"
    return " ".join(words) if long_runs.size else data, channels
