"""Which blocks and columns of a file to take, and on which energy axis."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import Any

from .._base.arguments import number
from .._data.named_columns import Columns
from .._data.spectrum import Spectrum
from ._blocks import Block
from ._formats import block_index, read_all


@dataclass(frozen=True)
class Selection:
    block: int | str | None = None
    """A word is a name, or else a number."""
    columns: Columns | None = None
    binding_energy: bool = False
    photon_energy: float | None = None
    calibration: Any = None
    """Whatever has an ``apply`` that gives a spectrum another x."""

    def __post_init__(self) -> None:
        if self.photon_energy is not None:
            number(self.photon_energy, "photon_energy", positive=True)
            if not self.binding_energy:
                raise ValueError("the photon energy has no use unless binding energy is asked for")

    def read(self, path: str | os.PathLike[str]) -> tuple[list[Block], int]:
        """Return the blocks that are wanted, and how many the file has."""
        blocks = wanted = read_all(path, columns=self.columns)
        if (block := self.block) is not None:
            is_word = isinstance(block, str) and all(each.name != block for each in blocks)
            block = int(block) if is_word and str(block).removeprefix("-").isdecimal() else block
            wanted = [blocks[block_index(blocks, block, os.fspath(path))]]
        return [self.convert(each) for each in wanted], len(blocks)

    def read_one(self, path: str | os.PathLike[str]) -> Block:
        block, *others = self.read(path)[0]
        if others:
            raise ValueError(f"it holds {len(others) + 1} spectra; choose one with --block")
        return block

    def convert(self, block: Block) -> Block:
        if self.calibration is not None:
            if not isinstance(block, Spectrum):
                raise ValueError("an energy calibration is for a spectrum, and this is a matrix")
            block = self.calibration.apply(block)
        if not self.binding_energy:
            return block
        if not isinstance(block, Spectrum):
            raise ValueError("a matrix has no binding energy")
        return block.to_binding_energy(self.photon_energy)
