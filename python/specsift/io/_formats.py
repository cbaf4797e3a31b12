"""The table of formats, and the calls that use it."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from .._errors import FormatError
from .._spectrum import Spectrum
from . import _columns, _emsa, _ortec_chn, _ortec_spe
from ._content import Content

# Far above any one-dimensional spectrum, and small enough to parse in memory.
LARGEST_FILE = 256 * 2**20


@dataclass(frozen=True)
class Format:
    name: str
    matches: Callable[[Content], bool]
    parse: Callable[[Content], list[Spectrum]]


# The first that matches is taken. Columns of text have no signature, so they come last.
FORMATS = (
    Format("ORTEC Chn", _ortec_chn.matches, _ortec_chn.parse),
    Format("ORTEC Spe", _ortec_spe.matches, _ortec_spe.parse),
    Format("EMSA/MAS", _emsa.matches, _emsa.parse),
    Format("text columns", _columns.matches, _columns.parse),
)


def read_all(path: str | os.PathLike[str]) -> list[Spectrum]:
    """Return every spectrum in a file, in file order.

    The formats are ORTEC .Spe and .Chn, EMSA/MAS .msa, and columns of text.

    Raises:
        FormatError: If the content is not a whole, valid spectrum.
        OSError: If the file cannot be opened.
    """
    file = Path(path)
    with file.open("rb") as stream:
        too_large = os.fstat(stream.fileno()).st_size > LARGEST_FILE
        data = b"" if too_large else stream.read(LARGEST_FILE + 1)
    try:
        if too_large or len(data) > LARGEST_FILE:
            raise FormatError(f"the file is larger than the limit of {LARGEST_FILE >> 20} MiB")
        return _parse(Content(data), os.fspath(path))
    except FormatError as error:
        raise FormatError(f"{file}: {error}") from None


def read(path: str | os.PathLike[str], block: int | str | None = None) -> Spectrum:
    """Return the spectrum in a file.

    Args:
        path: An ORTEC .Spe or .Chn file, an EMSA/MAS .msa file, or columns of text.
        block: Which one, if the file holds several: its name, or its index counted from 0.

    Raises:
        FormatError: If the content is not a whole, valid spectrum.
        OSError: If the file cannot be opened.
        ValueError: If `block` is needed and missing, or not in the file. It lists the blocks.
    """
    if isinstance(block, bool) or not (
        block is None or isinstance(block, str) or hasattr(block, "__index__")
    ):
        raise TypeError(f"block must be an index or a name, not {block!r}")
    spectra = read_all(path)
    return spectra[block_index(spectra, block, os.fspath(path))]


def block_index(spectra: list[Spectrum], block: int | str | None, source: str) -> int:
    found = [
        index
        for index, spectrum in enumerate(spectra)
        if block is None or block in (index, index - len(spectra), spectrum.name)
    ]
    if len(found) == 1:
        return found[0]
    listed = ", ".join(f"{index} {spectrum.name!r}" for index, spectrum in enumerate(spectra[:20]))
    listed += ", …" * (len(spectra) > 20)
    problem = f"holds {len(found)} such blocks" if found else f"has no block {block!r}"
    if block is None:
        problem = f"holds {len(spectra)} spectra"
    raise ValueError(f"{source} {problem}; choose a block from: {listed}")


def _parse(content: Content, source: str) -> list[Spectrum]:
    if not content.data or (content.text is not None and not content.text.strip()):
        raise FormatError("the file is empty")
    for entry in FORMATS:
        if entry.matches(content):
            origin = {"source": source, "format": entry.name}
            return [
                replace(spectrum, metadata=origin | {"block": block} | spectrum.metadata)
                for block, spectrum in enumerate(entry.parse(content))
            ]
    names = ", ".join(entry.name for entry in FORMATS)
    raise FormatError(f"the file holds binary data in no format that specsift reads ({names})")
