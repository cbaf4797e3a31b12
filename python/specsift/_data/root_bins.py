"""The bins of a PyROOT histogram as arrays."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.types import Floats

# The classes whose array holds their contents as they are. That of a profile holds sums, and
# PyROOT takes that of a TH1C for text.
_PLAIN_CLASS = re.compile("TH[123]([SILFD])")
_TYPES = {"S": np.int16, "I": np.int32, "L": np.int64, "F": np.float32, "D": np.float64}


def is_from_root(given: object) -> bool:
    return hasattr(given, "GetBinContent")


def root_axes(hist: Any) -> list[Any]:
    return [hist.GetXaxis(), hist.GetYaxis(), hist.GetZaxis()][: hist.GetDimension()]


def root_edges(axis: Any) -> Floats:
    count, variable = axis.GetNbins(), axis.GetXbins()
    if variable.GetSize():
        return np.array(np.frombuffer(variable.GetArray(), float, count + 1))
    return np.linspace(axis.GetXmin(), axis.GetXmax(), count + 1)


class BinBox:
    """The bins whose numbers are in `box`. Bin 0 is the underflow."""

    def __init__(self, axes: list[Any], box: tuple[slice, ...]) -> None:
        self.box = box
        self._shape = [axis.GetNbins() + 2 for axis in axes]

    def contents(self, hist: Any) -> Floats:
        if (cells := self._cells(hist)) is None:
            return self._one_by_one(hist.GetBinContent)
        return np.array(cells[self.box], float)

    def variances(self, hist: Any) -> Floats | None:
        """Return None for plain counts."""
        if not hist.GetSumw2N():
            return None
        if self._cells(hist) is None:
            return self._one_by_one(hist.GetBinError) ** 2
        return np.array(self._by_bin(hist.GetSumw2(), np.float64)[self.box], order="C")

    def fill(self, hist: Any, values: Floats) -> None:
        if (cells := self._cells(hist)) is not None:
            cells[self.box] = values
            return
        for each, value in zip(self._bins(), values.ravel().tolist(), strict=True):
            hist.SetBinContent(*each, value)

    def _bins(self) -> list[list[int]]:
        bins: list[list[int]] = np.mgrid[self.box].reshape(len(self.box), -1).T.tolist()
        return bins

    def _one_by_one(self, get: Callable[..., float]) -> Floats:
        values = np.array([get(*each) for each in self._bins()], float)
        return values.reshape([part.stop - part.start for part in self.box])

    def _cells(self, hist: Any) -> NDArray[Any] | None:
        """Return the histogram's own memory, if its class allows that."""
        if not (plain := _PLAIN_CLASS.fullmatch(str(hist.ClassName()))):
            return None
        hist.BufferEmpty()
        return self._by_bin(hist, _TYPES[plain[1]])

    def _by_bin(self, owner: Any, kind: type) -> NDArray[Any]:
        flat: NDArray[Any] = np.frombuffer(owner.GetArray(), kind, math.prod(self._shape))
        return flat.reshape(self._shape[::-1]).T
