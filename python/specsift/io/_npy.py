"""NumPy's .npy: a spectrum, x beside spectra, or a matrix."""

from __future__ import annotations

import io
import math

import numpy as np
from numpy.lib import format as npy

from .._base.errors import FormatError
from .._base.types import Reals
from .._data.matrix import Matrix
from .._data.spectrum import Spectrum
from ._arrays import blocks_in
from ._content import Content


def matches(content: Content) -> bool:
    return content.head.startswith(b"\x93NUMPY")


def parse(content: Content) -> list[Spectrum] | list[Matrix]:
    values = _load(content.data)
    if np.isinf(values).any():
        raise FormatError("the array holds an infinity")
    return blocks_in(values)


def _load(data: bytes) -> Reals:
    stream = io.BytesIO(data)
    try:
        first = npy.read_magic(stream) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(
            stream
        )
    except Exception as error:  # The header is a Python literal, whose parser has many errors.
        raise FormatError(f"the header of the NumPy file is damaged: {error}") from None
    if dtype.kind not in "biuf":
        raise FormatError(f"the array must hold real numbers, not {dtype}")
    if len(shape) not in (1, 2) or min(shape) < 1:
        raise FormatError(
            f"the array must have cells in 1 or 2 dimensions, but its shape is {shape}"
        )
    # Checked first, for NumPy would reserve whatever the header claims.
    if len(data) - stream.tell() < math.prod(shape) * dtype.itemsize:
        raise FormatError(f"the file is truncated: it is too short for the shape {shape}")
    array = np.load(io.BytesIO(data), allow_pickle=False)
    single = dtype.kind == "f" and dtype.itemsize == 4
    return np.asarray(array, np.float32 if single else np.float64)
