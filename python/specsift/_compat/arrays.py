"""The copy that a routine works on, and the way its result goes back."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import real_array, require_storable, whole_number
from .._base.types import Floats, Reals


class Work:
    """`values` is a copy in double precision, which the core changes in place."""

    def __init__(self, given: ArrayLike, name: str, rank: int, out: Reals | None = None) -> None:
        array = real_array(given, name)
        if array.ndim != rank:
            raise ValueError(
                f"{name} must have {rank} dimension{'s' * (rank > 1)}, not the shape {array.shape}"
            )
        if out is not None and not (isinstance(out, np.ndarray) and out.dtype.kind == "f"):
            raise TypeError("out must be a NumPy array of floating-point numbers")
        if out is not None and not out.flags.writeable:
            raise ValueError("out must be writeable")
        self.values: Floats = np.array(array, np.float64, order="C")
        self._dtype, self._out = array.dtype, out

    def result(self) -> Reals:
        require_storable(self.values, self._dtype if self._out is None else self._out.dtype)
        if self._out is None:
            return self.values.astype(self._dtype, copy=False)
        self.check_out()
        self._out[...] = self.values
        return self._out

    def check_out(self) -> None:
        if self._out is not None and self._out.shape != self.values.shape:
            raise ValueError(f"out must have the shape {self.values.shape}, not {self._out.shape}")


def integers(**values: Any) -> list[int]:
    return [whole_number(value, name) for name, value in values.items()]


def transformed(source: Floats, kind: int, degree: int, direction: int, api: _core.Api) -> Floats:
    """Return the coefficients or the data; `source` may be overwritten."""
    doubled = _core.coefficient_extents(source.shape, kind)
    if doubled == list(source.shape):
        _core.classic_transform(source, source, source.shape, kind, degree, direction, api)
        return source
    extents = (*source.shape[:-1], source.shape[-1] // 2) if direction == 1 else source.shape
    result = np.empty(extents if direction == 1 else doubled)
    _core.classic_transform(source, result, extents, kind, degree, direction, api)
    return result
