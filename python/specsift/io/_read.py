"""The one thing that a file holds: a spectrum, a matrix, or a stack."""

from __future__ import annotations

import math
import os
import posixpath
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from .._data.named_columns import Columns
from .._data.spectrum import Spectrum
from .._data.stack import Stack, as_stack
from .._data.stored import Joined
from ._blocks import Block, Skipped
from ._content import Content
from ._formats import FORMATS, block_index, blocks_of, opened

# A sparse map packs so well that even a small file can fill the memory.
_LARGEST_IN_MEMORY = 2**20


def read(
    path: str | os.PathLike[str], block: int | str | None = None, *, columns: Columns | None = None
) -> Block | Stack:
    """Return the spectrum or the matrix in a file, or the `Stack` if it holds a map.

    A large map in HDF5 or NumPy's format stays on its disk, and is read when it is used.

    Args:
        path: A file in one of the formats of `read_all`.
        block: Which one, if the file holds several: its name, or its index in `read_all`. The name
            of an HDF5 cube gives that as a stack.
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
    source = os.fspath(path)
    with opened(path, columns) as content:
        stacks = _stacks_of(content, source) if block is None or isinstance(block, str) else []
        if block is None and stacks and not stacks[0].metadata.get("beside_spectra"):
            return _only_stack(stacks, source)
        if named := [each for each in stacks if each.name == block]:
            return named[0]
        blocks = blocks_of(content, source)
    if block is None and len(blocks) > 1:
        if stacks:
            return _only_stack(stacks, source)
        spectra = [b for b in blocks if isinstance(b, Spectrum) and "position" in b.metadata]
        if len(spectra) == len(blocks):
            with suppress(ValueError):  # Their x differ.
                return Stack.from_spectra(spectra)
    return blocks[block_index(blocks, block, source)]


def read_stack(path: Path, block: str | None, columns: Columns | None) -> Stack:
    """Return the map in a file, or else its spectra or the rows of its matrix as one."""
    with opened(path, columns) as content:
        stacks = _stacks_of(content, str(path))
        blocks = [] if stacks else blocks_of(content, str(path))
    if stacks and block is None:
        return _only_stack(stacks, str(path))
    chosen: list[Block | Stack] = [*stacks, *blocks]
    if block is not None:
        is_number = block.isdecimal() and all(each.name != block for each in chosen)
        chosen = [chosen[block_index(chosen, int(block) if is_number else block, str(path))]]
    if len(chosen) == 1 and isinstance(chosen[0], Spectrum):
        raise ValueError(f"{path} gives a single spectrum, and no map; for that, use specsift fit")
    is_list = all(isinstance(each, Spectrum) for each in chosen)
    return as_stack(chosen if is_list else chosen[block_index(chosen, None, str(path))], None, -1)


def _stacks_of(content: Content, source: str) -> list[Stack]:
    entry = next((e for e in FORMATS if e.parse_stacks and e.matches(content)), None)
    if entry is None or entry.parse_stacks is None or content.columns is not None:
        return []
    if not entry.leaves_stacks_on_disk and content.size > entry.largest:
        return []
    if entry.leaves_stacks_on_disk and content.size > _LARGEST_IN_MEMORY and Path(source).is_file():
        content = replace(content, source=Path(source).resolve())
    with np.errstate(all="ignore"):
        found = list(entry.run(entry.parse_stacks, content))
    stacks = [each for each in found if isinstance(each, Stack)]
    lost = [f"{s.what} was passed over: {s.reason}" for s in found if isinstance(s, Skipped)]
    for stack in stacks:
        stack.metadata.update(source=source, format=entry.name)
        stack.metadata["notices"] = [*stack.metadata.get("notices", ()), *lost[:5]]
    return stacks


def _only_stack(stacks: list[Stack], source: str) -> Stack:
    """Beside a map there are often small cubes of counters, and the elements of a detector."""
    *shape, channels = max((each.y.shape for each in stacks), key=math.prod)
    per_pixel = (math.prod(each.y.shape) / math.prod(shape) for each in stacks)
    first, *others = main = [
        each for each, n in zip(stacks, per_pixel, strict=True) if n % 1 or 8 * n > channels
    ]
    if not others:
        return first
    names = [each.name for each in main]
    prefix = posixpath.commonprefix(names)
    are_elements = all(
        each.y.shape == first.y.shape
        and np.array_equal(each.x, first.x)
        and each.dims == first.dims
        and all(
            np.array_equal(v, first.coordinates.get(k, ())) for k, v in each.coordinates.items()
        )
        and "sigma" not in each.metadata
        and len(each.name) - len(prefix) in (1, 2)
        for each in main
    )
    if not are_elements or "detector" in first.dims:
        listed = ", ".join(map(repr, names[:20])) + ", …" * (len(names) > 20)
        raise ValueError(f"{source} holds {len(main)} maps; choose a block from: {listed}")
    times = [each.live_time for each in main if each.live_time is not None]
    notice = f"the {len(main)} alike maps {prefix}* were joined on the first axis, 'detector'"
    joined = Joined(tuple(each.y for each in main))
    return Stack(
        np.asarray(joined) if type(first.y) is np.ndarray else joined,
        first.x,
        first.x_unit,
        prefix.rstrip("_/ "),
        dims=("detector", *first.dims),
        coordinates={"detector": [name[len(prefix) :] for name in names], **first.coordinates},
        units=first.units,
        live_time=np.array(times) if len(times) == len(main) else None,
        metadata=first.metadata | {"notices": [*first.metadata["notices"], notice]},
    )
