"""NumPy's .npy: a spectrum, x beside spectra, or a matrix."""

from __future__ import annotations

import io
import math
from pathlib import Path

import numpy as np
from numpy.lib import format as npy

from .._base.errors import FormatError
from .._base.types import Reals
from .._data.matrix import Matrix
from .._data.spectrum import Spectrum
from .._data.stack import Stack
from ._arrays import blocks_in
from ._content import Content


def matches(content: Content) -> bool:
    return content.head.startswith(b"\x93NUMPY")


def parse(content: Content) -> list[Spectrum] | list[Matrix]:
    values = _load(content)
    if np.isinf(values).any():
        raise FormatError("the array holds an infinity")
    return blocks_in(values)


def parse_stacks(content: Content) -> list[Stack]:
    """A large file is mapped into memory, and not read."""
    shape = _checked_shape(content)
    if len(shape) < 3 or min(shape) < 1:
        return []
    source = content.source
    values = np.load(source, "r") if isinstance(source, Path) else np.load(io.BytesIO(source))
    along = max(range(len(shape)), key=lambda k: (shape[k], k))
    notice = f"the dimension of {shape[along]} in {shape} was taken for the channels"
    return [Stack(np.moveaxis(values, along, -1), metadata={"notices": [notice]})]


def _checked_shape(content: Content) -> tuple[int, ...]:
    stream = io.BytesIO(content.head)
    try:
        first = npy.read_magic(stream) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(
            stream
        )
    except Exception as error:  # The header is a Python literal, whose parser has many errors.
        raise FormatError(f"the header of the NumPy file is damaged: {error}") from None
    if dtype.kind not in "biuf":
        raise FormatError(f"the array must hold real numbers, not {dtype}")
    # Checked first, for NumPy would reserve whatever the header claims.
    if content.size - stream.tell() < math.prod(shape) * dtype.itemsize:
        raise FormatError(f"the file is truncated: it is too short for the shape {shape}")
    return tuple(shape)


def _load(content: Content) -> Reals:
    if len(shape := _checked_shape(content)) not in (1, 2) or min(shape) < 1:
        raise FormatError(
            f"the array must have cells in 1 or 2 dimensions, but its shape is {shape}"
            + "; for a map, use specsift map or specsift.read" * (len(shape) > 2 and min(shape) > 0)
        )
    array = np.load(io.BytesIO(content.data), allow_pickle=False)
    single = array.dtype.kind == "f" and array.dtype.itemsize == 4
    return np.asarray(array, np.float32 if single else np.float64)
