"""The table of formats, and the calls that use it."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from .._base.errors import FormatError
from .._data.matrix import Matrix
from .._data.named_columns import Columns
from .._data.spectrum import Spectrum
from . import (
    _amptek,
    _columns,
    _emsa,
    _geopixe,
    _gsecars,
    _iec,
    _jcamp,
    _npy,
    _ortec_chn,
    _ortec_spe,
    _radware,
    _root,
    _scienta,
    _specs,
    _specutils,
    _vamas,
)
from ._calibration import with_notice
from ._content import Content

# Far above any spectrum, and small enough to parse in memory. Binary matrices need no parsing.
LARGEST_FILE, LARGEST_ARRAY_FILE = 256 * 2**20, 4096 * 2**20
Block = Spectrum | Matrix


@dataclass(frozen=True)
class Format:
    name: str
    matches: Callable[[Content], bool]
    parse: Callable[[Content], Sequence[Block]]
    ends_on_number: bool = False


# The first that matches is taken. Columns of text have no signature, so they come last.
FORMATS = (
    Format("NumPy", _npy.matches, _npy.parse),
    Format("ROOT", _root.matches, _root.parse),
    Format("GeoPIXE", _geopixe.matches, _geopixe.parse),
    Format("ORTEC Chn", _ortec_chn.matches, _ortec_chn.parse),
    Format("RadWare", _radware.matches, _radware.parse),
    Format("Canberra CNF", _specutils.matches_cnf, _specutils.parse_cnf),
    Format("Spc", _specutils.matches_spc, _specutils.parse_spc),
    Format("N42", _specutils.matches_n42, _specutils.parse_n42),
    Format("VAMAS", _vamas.matches, _vamas.parse),
    Format("JCAMP-DX", _jcamp.matches, _jcamp.parse),
    Format("IEC 61455", _iec.matches, _iec.parse, ends_on_number=True),
    Format("Amptek", _amptek.matches, _amptek.parse),
    Format("GSECARS", _gsecars.matches, _gsecars.parse, ends_on_number=True),
    Format("Scienta", _scienta.matches, _scienta.parse, ends_on_number=True),
    Format("SPECS", _specs.matches, _specs.parse),
    Format("ORTEC Spe", _ortec_spe.matches, _ortec_spe.parse),
    Format("EMSA/MAS", _emsa.matches, _emsa.parse),
    Format("text columns", _columns.matches, _columns.parse),
)


def read_all(path: str | os.PathLike[str], *, columns: Columns | None = None) -> list[Block]:
    """Return every spectrum or matrix in a file, in file order.

    The content decides the format: ORTEC .Spe, .Chn and .Spc, Canberra .cnf, N42, IEC 61455,
    RadWare, QXAS, Amptek and GSECARS .mca, GeoPIXE, EMSA, VAMAS, Scienta and SPECS exports,
    JCAMP-DX, ROOT histograms, NumPy .npy, or columns of text.

    Args:
        path: The file.
        columns: For columns of text: x and then the spectra, by title or by number from 0, as in
            ``[0, "counts"]`` or ``"0,2"``. One alone is y. ``"2:3"`` is a spectrum with its errors.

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
        return _parse(Content(data), os.fspath(path), columns)
    except FormatError as error:
        raise FormatError(f"{file}: {error}") from None


def read(
    path: str | os.PathLike[str], block: int | str | None = None, *, columns: Columns | None = None
) -> Block:
    """Return the spectrum or the matrix in a file.

    Args:
        path: A file in one of the formats of `read_all`.
        block: Which one, if the file holds several: its name, or its index counted from 0.
        columns: As for `read_all`.

    Raises:
        FormatError: If the content is not a whole, valid spectrum.
        OSError: If the file cannot be opened.
        ValueError: If `block` is needed and missing, or not in the file. It lists the blocks.
    """
    if isinstance(block, bool) or not (
        block is None or isinstance(block, str) or hasattr(block, "__index__")
    ):
        raise TypeError(f"block must be an index or a name, not {block!r}")
    spectra = read_all(path, columns=columns)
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


def _parse(content: Content, source: str, columns: Columns | None) -> list[Block]:
    if not content.data or (content.text is not None and not content.text.strip()):
        raise FormatError("the file is empty")
    entry = next((entry for entry in FORMATS if entry.matches(content)), None)
    if entry is None:
        raise FormatError("the file holds binary data in no format that specsift reads")
    if columns is not None and entry is not FORMATS[-1]:
        raise FormatError(f"columns are for plain text, but the format is {entry.name}")
    try:
        with np.errstate(all="ignore"):
            parsed = entry.parse(content) if columns is None else _columns.parse(content, columns)
    except FormatError:
        raise
    except ValueError as error:  # A spectrum refuses what is not finite.
        raise FormatError(f"the file is damaged: {error}") from None
    blocks = [block for block in parsed if block.x.size]
    if not blocks:
        raise FormatError(f"the {entry.name} file holds no spectrum")
    if entry.ends_on_number and content.lines[-1][-1:].isdigit():
        blocks[-1] = with_notice(
            blocks[-1], "the last line has no end, so its number may be cut short"
        )
    origin = {"source": source, "format": entry.name}
    return [
        replace(block, metadata=origin | {"block": index} | block.metadata)
        for index, block in enumerate(blocks)
    ]
