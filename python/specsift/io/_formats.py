"""The table of formats, and the calls that use it."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from .._base.errors import FormatError
from .._data.amend import amended, with_notices
from .._data.named_columns import Columns
from .._data.spectrum import Spectrum
from .._data.stack import Stack
from . import (
    _amptek,
    _bruker_spx,
    _casaxps,
    _columns,
    _emsa,
    _excel,
    _foreign,
    _galactic,
    _geopixe,
    _gsecars,
    _hdf5,
    _iec,
    _ims,
    _jcamp,
    _n42,
    _npy,
    _opus,
    _ortec_chn,
    _ortec_spe,
    _radiacode,
    _radware,
    _radware_matrix,
    _renishaw,
    _root,
    _scienta,
    _spec,
    _specs,
    _specutils,
    _vamas,
)
from ._blocks import Block, Skipped, gather
from ._content import Content
from ._isolation import Library, Parser, read_isolated

# Far above any spectrum, and small enough to parse in memory. Binary arrays need no parsing.
LARGEST_FILE, LARGEST_ARRAY_FILE = 256 * 2**20, 4096 * 2**20
# A smaller file is read once, so that every step sees the same bytes.
_LARGEST_AT_ONCE = 2**24

_Found = TypeVar("_Found")


@dataclass(frozen=True)
class Format:
    name: str
    matches: Callable[[Content], bool]
    parse: Parser[Block | Skipped]
    library: Library | None = None
    largest: int = LARGEST_FILE
    takes_columns: bool = False
    ends_on_number: bool = False
    parse_stacks: Parser[Stack | Skipped] | None = None
    leaves_stacks_on_disk: bool = False

    def run(self, parse: Parser[_Found], content: Content) -> Iterable[_Found]:
        return (
            parse(content) if self.library is None else read_isolated(self.library, parse, content)
        )


def _of(name: str, module: Any, **facts: Any) -> Format:
    library, stacks = (getattr(module, key, None) for key in ("LIBRARY", "parse_stacks"))
    return Format(name, module.matches, module.parse, library, parse_stacks=stacks, **facts)


# The first that matches is taken.
FORMATS = (
    _of("NumPy", _npy, largest=LARGEST_ARRAY_FILE, leaves_stacks_on_disk=True),
    _of("ROOT", _root, largest=LARGEST_ARRAY_FILE),
    _of("HDF5", _hdf5, largest=LARGEST_ARRAY_FILE, leaves_stacks_on_disk=True),
    _of("RadWare matrix", _radware_matrix),
    _of("Renishaw WDF", _renishaw, largest=LARGEST_ARRAY_FILE),
    _of("Bruker OPUS", _opus),
    _of("Excel", _excel, takes_columns=True),
    _of("GeoPIXE", _geopixe),
    _of("ORTEC Chn", _ortec_chn),
    _of("RadWare", _radware),
    Format("Canberra CNF", _specutils.matches_cnf, _specutils.parse_cnf, _specutils.LIBRARY),
    Format("Spc", _specutils.matches_spc, _specutils.parse_spc, _specutils.LIBRARY),
    Format("GADRAS PCF", _specutils.matches_pcf, _specutils.parse_pcf, _specutils.LIBRARY),
    Format("N42", _n42.matches, _n42.parse, _specutils.LIBRARY),
    _of("Radiacode", _radiacode),
    _of("Bruker SPX", _bruker_spx),
    _of("VAMAS", _vamas),
    _of("JCAMP-DX", _jcamp),
    _of("IEC 61455", _iec, ends_on_number=True),
    _of("Amptek", _amptek),
    _of("GSECARS", _gsecars, ends_on_number=True),
    _of("Scienta", _scienta, ends_on_number=True),
    _of("SPECS", _specs),
    _of("ORTEC Spe", _ortec_spe),
    _of("EMSA/MAS", _emsa),
    _of("IMS", _ims, ends_on_number=True),
    _of("SPEC", _spec, takes_columns=True, ends_on_number=True),
    _of("CasaXPS", _casaxps, takes_columns=True),
)
# These have next to no signature, so the formats that are not read are ruled out first.
LAST_RESORTS = (_of("Galactic SPC", _galactic), _of("text columns", _columns, takes_columns=True))


def read_all(path: str | os.PathLike[str], *, columns: Columns | None = None) -> list[Block]:
    """Return every spectrum or matrix in a file, in file order.

    The content decides the format. The manual's page on formats lists them all. Whatever was
    guessed or passed over, such as a damaged block, is told in ``metadata["notices"]``.

    Args:
        path: The file.
        columns: For a table: x and then the spectra, by title or by number from 0, as in
            ``[0, "counts"]`` or ``"0,2"``. One alone is y. ``"2:3"`` is a spectrum with its errors.

    Raises:
        FormatError: If the content is not a whole, valid spectrum.
        OSError: If the file cannot be opened.
    """
    with opened(path, columns) as content:
        return blocks_of(content, os.fspath(path))


@contextmanager
def opened(path: str | os.PathLike[str], columns: Columns | None) -> Iterator[Content]:
    """Yield the content, and put the file's name in front of any complaint about it."""
    file = Path(path)
    try:
        yield Content(_source(file), file.suffix.lower(), columns)
    except FormatError as error:
        raise type(error)(f"{file}: {error}") from None


def _source(file: Path) -> bytes | Path:
    with file.open("rb") as stream:
        size = os.fstat(stream.fileno()).st_size
        # A pipe has no size, and reading reserves as much as is asked for.
        return (
            file.resolve() if size > _LARGEST_AT_ONCE else stream.read((size or LARGEST_FILE) + 1)
        )


def block_index(spectra: Sequence[Block | Stack], block: int | str | None, source: str) -> int:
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


def _format_of(content: Content) -> Format:
    if (
        content.head_text is not None
        and not content.first_line
        and len(content.head) == content.size
    ):
        raise FormatError("the file is empty")
    if entry := next((entry for entry in FORMATS if entry.matches(content)), None):
        return entry
    _foreign.refuse_if_known(content)
    if entry := next((entry for entry in LAST_RESORTS if entry.matches(content)), None):
        return entry
    raise FormatError("the file holds binary data in no format that specsift reads")


def blocks_of(content: Content, source: str) -> list[Block]:
    is_large = content.size > LARGEST_FILE
    entries = (entry for entry in FORMATS if content.size <= entry.largest)
    if is_large and not any(entry.matches(content) for entry in entries):
        raise FormatError(
            f"the file is larger than the limit of {LARGEST_FILE >> 20} MiB, or of "
            f"{LARGEST_ARRAY_FILE >> 20} MiB for binary arrays"
        )
    entry = _format_of(content)
    if content.columns is not None and not entry.takes_columns:
        raise FormatError(f"columns are for plain text, but the format is {entry.name}")
    with np.errstate(all="ignore"):
        blocks = gather(lambda: entry.run(entry.parse, content))
    if not blocks:
        raise FormatError(f"the {entry.name} file holds no spectrum")
    if entry.ends_on_number and content.lines[-1][-1:].isdigit():
        notice = "the last line has no end, so its number may be cut short"
        blocks[-1] = with_notices(blocks[-1], notice)
    origin = {"source": source, "format": entry.name}
    if isinstance(content.source, bytes):
        origin["sha256"] = hashlib.sha256(content.source).hexdigest()
    return [
        amended(block, metadata=origin | {"block": index} | block.metadata)
        for index, block in enumerate(blocks)
    ]
