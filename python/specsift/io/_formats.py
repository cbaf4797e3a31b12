"""The table of formats, and the calls that use it."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from .._errors import FormatError
from .._matrix import Matrix
from .._spectrum import Spectrum
from . import _columns, _emsa, _npy, _ortec_chn, _ortec_spe, _root
from ._content import Content

# Far above any spectrum, and small enough to parse in memory. Binary matrices need no parsing.
LARGEST_FILE, LARGEST_ARRAY_FILE = 256 * 2**20, 4096 * 2**20
Block = Spectrum | Matrix


@dataclass(frozen=True)
class Format:
    name: str
    matches: Callable[[Content], bool]
    parse: Callable[[Content], Sequence[Block]]


# The first that matches is taken. Columns of text have no signature, so they come last.
FORMATS = (
    Format("NumPy", _npy.matches, _npy.parse),
    Format("ROOT", _root.matches, _root.parse),
    Format("ORTEC Chn", _ortec_chn.matches, _ortec_chn.parse),
    Format("ORTEC Spe", _ortec_spe.matches, _ortec_spe.parse),
    Format("EMSA/MAS", _emsa.matches, _emsa.parse),
    Format("text columns", _columns.matches, _columns.parse),
)


def read_all(path: str | os.PathLike[str]) -> list[Block]:
    """Return every spectrum or matrix in a file, in file order.

    The formats are ORTEC .Spe and .Chn, EMSA/MAS .msa, NumPy .npy, ROOT histograms, and text.

    Raises:
        FormatError: If the content is not a whole, valid spectrum.
        OSError: If the file cannot be opened.
    """
    file = Path(path)
    with file.open("rb") as stream:
        head = Content(stream.peek(8)[:8])
        limit = LARGEST_ARRAY_FILE if _npy.matches(head) or _root.matches(head) else LARGEST_FILE
        size = os.fstat(stream.fileno()).st_size
        # A pipe has no size, and reading reserves as much as is asked for.
        data = b"" if size > limit else stream.read((size or LARGEST_FILE) + 1)
    try:
        if size > limit or (size == 0 and len(data) > LARGEST_FILE):
            raise FormatError(f"the file is larger than the limit of {limit >> 20} MiB")
        return _parse(Content(data), os.fspath(path))
    except FormatError as error:
        raise FormatError(f"{file}: {error}") from None


def read(path: str | os.PathLike[str], block: int | str | None = None) -> Block:
    """Return the spectrum or the matrix in a file.

    Args:
        path: A file in one of the formats of `read_all`.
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


def block_index(spectra: list[Block], block: int | str | None, source: str) -> int:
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
        all_spectra = all(isinstance(each, Spectrum) for each in spectra)
        problem = f"holds {len(spectra)} {'spectra' if all_spectra else 'blocks'}"
    raise ValueError(f"{source} {problem}; choose a block from: {listed}")


def _parse(content: Content, source: str) -> list[Block]:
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
