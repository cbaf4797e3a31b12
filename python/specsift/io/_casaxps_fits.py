"""The regions and components that CasaXPS stores among the comments of a VAMAS block."""

from __future__ import annotations

import os
import re
import reprlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

from .._base.errors import FormatError
from .._base.formatting import printable
from .._data.spectrum import Spectrum
from ._blocks import Block
from ._content import to_number
from ._formats import block_index, read_all

_Parsed = TypeVar("_Parsed")
_WORD = re.compile(r"\(\*(.*?)\*\)|(\S+)")
_CHARGE_CORRECTION = re.compile(r"Calib M = (\S+) A = (\S+) (BE|KE) ADD\b.*")
_LONGEST_LINE = 2000


@dataclass(frozen=True)
class StoredNumber:
    """If `tied_to` is a component's index, this is that one's number times, or plus, `link`."""

    value: float
    low: float
    high: float
    tied_to: int | None
    link: float


@dataclass(frozen=True)
class StoredComponent:
    """The area is in counts per second times eV."""

    name: str
    shape: str
    area: StoredNumber
    fwhm: StoredNumber
    position: StoredNumber


@dataclass(frozen=True)
class StoredRegion:
    name: str
    background: str
    low: float
    high: float
    average_width: float
    end_offsets: tuple[float, float]
    loss_function: tuple[float, ...]
    """B, C, D and T0, as far as they are stored."""

    def holds(self, component: StoredComponent) -> bool:
        return self.low <= component.position.value <= self.high


@dataclass(frozen=True)
class StoredFit:
    """Energies are kinetic. They are `correction` above those of the spectrum."""

    spectrum: Spectrum
    region: StoredRegion
    components: dict[int, StoredComponent]
    """By their index in the block."""
    correction: float


def read_stored_fit(
    path: str | os.PathLike[str], block: int | str | None, region: int | str | None
) -> StoredFit:
    source = os.fspath(path)
    spectrum = _block_with_fit(read_all(path), block, source)
    try:
        components = _parse_lines(spectrum, "CASA comp ", _component)
        regions = _parse_lines(spectrum, "CASA region ", _region)
        correction = sum(_parse_lines(spectrum, "Calib ", _correction))
        for own in components:
            for number in (own.area, own.fwhm, own.position):
                if (number.tied_to or 0) >= len(components):
                    raise FormatError(f"{own.name[:60]!r} is tied to a component that is not there")
        if not regions:
            raise FormatError("its components have no region, and so no background")
    except FormatError as error:
        raise FormatError(f"{source}, block {spectrum.name[:60]!r}: {error}") from None
    chosen = _choose(regions, components, region, source)
    # The tail of a component may reach into a region, but only a region that holds it fits it.
    wanted = [
        k
        for k, own in enumerate(components)
        if chosen.holds(own) or not any(other.holds(own) for other in regions)
    ]
    for k in wanted:
        numbers = (components[k].area, components[k].fwhm, components[k].position)
        wanted += {n.tied_to for n in numbers if n.tied_to is not None} - set(wanted)
    return StoredFit(spectrum, chosen, {k: components[k] for k in sorted(wanted)}, correction)


def _comments(block: Block) -> list[str]:
    return [" ".join(line.split()) for line in block.metadata.get("comments", ())]


def _block_with_fit(blocks: list[Block], block: int | str | None, source: str) -> Spectrum:
    if block is not None:
        blocks = [blocks[block_index(blocks, block, source)]]
    fitted = [
        each
        for each in blocks
        if isinstance(each, Spectrum) and any(c.startswith("CASA comp ") for c in _comments(each))
    ]
    if not fitted:
        place = source if block is None else f"block {reprlib.repr(block)} of {source}"
        raise FormatError(f"{place} holds no components of CasaXPS")
    if len(fitted) > 1:
        listed = ", ".join(f"{each.metadata['block']} {each.name[:60]!r}" for each in fitted[:20])
        raise ValueError(f"{source} holds {len(fitted)} fits; choose a block from: {listed}")
    return fitted[0]


def _choose(
    regions: list[StoredRegion],
    components: list[StoredComponent],
    wanted: int | str | None,
    source: str,
) -> StoredRegion:
    fitted = {k: own for k, own in enumerate(regions) if any(map(own.holds, components))}
    fitted = fitted or dict(enumerate(regions))
    found = [own for k, own in fitted.items() if wanted in (None, k, own.name)]
    if len(found) != 1:
        listed = ", ".join(f"{k} {own.name[:60]!r}" for k, own in list(fitted.items())[:20])
        raise ValueError(f"{source}: choose one region with components from: {listed}")
    return found[0]


def _parse_lines(spectrum: Spectrum, start: str, parse: Callable[[str], _Parsed]) -> list[_Parsed]:
    parsed = []
    for line in (line for line in _comments(spectrum) if line.startswith(start)):
        try:
            parsed.append(parse(line[:_LONGEST_LINE]))
        except (ValueError, IndexError):
            raise FormatError(f"the line {printable(line)[:100]!r} cannot be read") from None
    return parsed


def _words(line: str) -> list[str]:
    return [bracketed or plain for bracketed, plain in _WORD.findall(line)][2:]


def _number(word: str) -> float:
    value = to_number(word.replace(",", "."))
    if value is None or not abs(value) < 1e100:
        raise ValueError
    return value


def _component(line: str) -> StoredComponent:
    name, shape, *words = _words(line)

    def stored(keyword: str) -> StoredNumber:
        value, low, high, tied_to, link = map(_number, words[words.index(keyword) + 1 :][:5])
        return StoredNumber(value, low, high, int(tied_to) if tied_to >= 0 else None, link)

    return StoredComponent(name, shape, stored("Area"), stored("MFWHM"), stored("Position"))


def _region(line: str) -> StoredRegion:
    name, background, *words = _words(line)
    first, last, _, width, start_offset, end_offset = map(_number, words[:6])
    region = StoredRegion(
        name, background, min(first, last), max(first, last), width, (start_offset, end_offset), ()
    )
    is_tougaard = "tougaard" in background.lower()
    return (
        replace(region, loss_function=tuple(map(_number, words[6:10]))) if is_tougaard else region
    )


def _correction(line: str) -> float:
    """Return how far a charge correction has moved the kinetic energies."""
    if not (found := _CHARGE_CORRECTION.fullmatch(line)):
        raise ValueError
    shift = _number(found[2]) - _number(found[1])
    return shift if found[3] == "KE" else -shift
