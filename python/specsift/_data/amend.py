"""Changing a part of a spectrum or a matrix without copying its arrays."""

from __future__ import annotations

import copy
from typing import Any, TypeVar

from .matrix import Matrix
from .spectrum import Spectrum

_Block = TypeVar("_Block", bound=Spectrum | Matrix)

# In a file of more values, spectra on the same axis share one read-only copy of it.
SHARING_SIZE = 2**22


def amended(block: _Block, **fields: Any) -> _Block:
    """Return a copy with other fields, which are not checked."""
    changed = copy.copy(block)
    changed.__dict__.update(fields)
    return changed


def with_metadata(block: _Block, **metadata: Any) -> _Block:
    return amended(block, metadata=block.metadata | metadata)


def with_notices(block: _Block, *notices: str) -> _Block:
    if not notices:
        return block
    return with_metadata(block, notices=[*block.metadata.get("notices", []), *notices])
