"""From a file's bytes to its text. All decoding happens here."""

from __future__ import annotations

import codecs
import re

# UTF-32 comes first because its little-endian mark begins like that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
# Programs in C write a label with the zeros that end it.
_LABEL_END = re.compile(r"(?<!\0)\0{1,80}(?= {0,80}[\r\n\t,;])")
# Text that was saved from a terminal.
_COLOUR = re.compile(r"\x1b\[[0-9;]{0,20}m")


def decode(data: bytes, *, is_cut: bool = False) -> str | None:
    """Return the text, or None for binary data. If it `is_cut`, it may end inside a character."""
    text = decode_as(data, encoding_of(data), is_cut=is_cut)
    # Old programs end a file with Ctrl-Z or pad it with zeros.
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    text = _LABEL_END.sub("", text) if "\0" in text else text
    text = _COLOUR.sub("", text) if "\x1b" in text else text
    return None if _CONTROL.search(text) else text


def decode_as(data: bytes, encoding: str, *, is_cut: bool = False) -> str:
    try:
        return codecs.getincrementaldecoder(encoding)().decode(data, final=not is_cut)
    except UnicodeError:
        # A code page changes titles and units at most; the numbers are ASCII in all of them.
        return data.decode("cp1252", errors="replace")


def encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:256:2], data[1:256:2]
    if odd.count(0) > 0.8 * len(odd) and 0 not in even:
        return "utf-16-le"
    if even.count(0) > 0.8 * len(even) and 0 not in odd:
        return "utf-16-be"
    return "utf-8"
