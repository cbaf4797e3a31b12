"""What a reader yields, and how a file's blocks are gathered when some are bad."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from .._base.errors import FormatError
from .._data.amend import SHARING_SIZE, amended, with_notices
from .._data.matrix import Matrix
from .._data.spectrum import Spectrum

Block = Spectrum | Matrix
_Result = TypeVar("_Result")

# What a file may hold when it is unpacked: so many values, and more for each of its bytes.
_FREE_VALUES, _VALUES_PER_BYTE = 2**25, 16
_VALUES_PER_BLOCK = 1024  # Each block costs as much time and memory as this many values.
_MOST_NAMED = 5


@dataclass(frozen=True)
class Skipped:
    """Stands for a part of a file that cannot be read."""

    what: str
    reason: str


Blocks = Iterable[Block | Skipped]


def most_values(file_size: int) -> int:
    return _FREE_VALUES + _VALUES_PER_BYTE * file_size


class Allowance:
    """Keeps a small file of packed data from filling the memory."""

    def __init__(self, file_size: int) -> None:
        self._limit = self._left = most_values(file_size)

    def spend(self, values: float, blocks: float = 1) -> None:
        if not (cost := values + _VALUES_PER_BLOCK * blocks) <= self._left:
            raise FormatError(
                f"unpacked, the data pass the limit of {self._limit} values for a file of this size"
            )
        self._left -= int(cost)


def reason_of(error: Exception) -> str:
    if isinstance(error, FormatError):
        return str(error)
    reason = str(error).strip().partition("\n")[0][:200] or type(error).__name__
    return f"the file is damaged or truncated: {reason}"


def attempt(
    what: str, read: Callable[..., _Result], *arguments: object, catch: type[Exception] = ValueError
) -> _Result | Skipped:
    """Return what `read` gives for one block, or why it failed."""
    try:
        return read(*arguments)
    except catch as error:
        return Skipped(what, reason_of(error))


@contextmanager
def optional(what: str, notices: list[str]) -> Iterator[None]:
    """Damage to a section that a spectrum can do without costs only a notice."""
    try:
        yield
    except FormatError as error:
        notices.append(f"{what} is damaged, and was passed over: {error}")


def gather(read: Callable[[], Blocks]) -> list[Block]:
    """Return the good blocks, each with a notice of the bad ones. If all are bad, raise."""
    blocks: list[Block] = []
    skipped: list[Skipped] = []
    size = 0
    try:
        for block in read():
            if isinstance(block, Skipped):
                skipped.append(block)
            elif block.x.size:
                size += block.x.size
                blocks.append(_sharing_x(block, blocks[-1:]) if size > SHARING_SIZE else block)
    except ValueError as error:  # A spectrum itself refuses what is not finite.
        if not blocks:
            raise FormatError(reason_of(error)) from None
        skipped.insert(0, Skipped("the rest of the file", reason_of(error)))
    if skipped and not blocks:
        raise FormatError(f"{skipped[0].what}: {skipped[0].reason}")
    notices = [f"{each.what} was passed over: {each.reason}" for each in skipped[:_MOST_NAMED]]
    if len(skipped) > _MOST_NAMED:
        notices.append(f"{len(skipped) - _MOST_NAMED} more parts of the file were passed over")
    return [with_notices(block, *notices) for block in blocks]


def _sharing_x(block: Block, before: list[Block]) -> Block:
    if not before or not np.array_equal(block.x, before[0].x):
        return block
    before[0].x.flags.writeable = False
    return amended(block, x=before[0].x)
