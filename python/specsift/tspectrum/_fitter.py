"""What TSpectrumFit and TSpectrum2Fit share.

What C++ returns by reference comes back as a tuple, and is also stored in any ``ctypes.c_double``
or array that is passed.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from .. import _core
from .._base.arguments import number, switch, whole_number
from .._base.types import Floats
from .._compat.arrays import integers
from ._buffers import in_place, read, sizes_of, write


class PeakFitter:
    kFitOptimChiCounts, kFitOptimChiFuncValues, kFitOptimMaxLikelihood = range(3)
    kFitAlphaHalving, kFitAlphaOptimal = 0, 1
    kFitPower2, kFitPower4, kFitPower6, kFitPower8, kFitPower10, kFitPower12 = range(2, 13, 2)
    kFitTaylorOrderFirst, kFitTaylorOrderSecond = 0, 1
    kFitNumRegulCycles = 100
    # The core's parameters: those of each peak, and then the common ones.
    _rank: ClassVar[int]
    _own: ClassVar[tuple[str, ...]]
    _common: ClassVar[tuple[str, ...]]

    def __init__(self, numberPeaks: int | None = None) -> None:
        self._peaks = 0 if numberPeaks is None else sizes_of(numberPeaks=numberPeaks)[0]
        self._region = [(0, 100)] * self._rank
        self._method: tuple[int, float, int, int, int, int] = (1, 1.0, 0, 0, 2, 0)
        self._start, self._fixed = _core.default_start(self._peaks, self._rank)
        self._values, self._errors = np.zeros(self._start.size), np.zeros(self._start.size)
        self._sizes, self._size_errors = np.zeros(self._peaks), np.zeros(self._peaks)
        self._chi = 0.0

    def FitAwmi(self, source: Any) -> None:
        """Fit without matrix inversion, and replace the region of the source by the model."""
        self._fit(source, stiefel=False)

    def FitStiefel(self, source: Any) -> None:
        """Like `FitAwmi`, in fewer steps."""
        self._fit(source, stiefel=True)

    def GetChi(self) -> float:
        """Return the reduced χ² of the last fit, weighted by the counts."""
        return self._chi

    def _fit(self, source: Any, *, stiefel: bool) -> None:
        settings = _core.FitSettings(self._region, *self._method, stiefel)
        with in_place(source, [last + 1 for _, last in self._region], "source") as values:
            outcome = _core.classic_fit(values, self._start, self._fixed, settings, _core.Api.root)
        self._values, self._errors, self._sizes, self._size_errors, self._chi = outcome

    def _set_method(
        self,
        limits: list[int],
        iterations: int,
        alpha: float,
        statistic: int,
        optim: int,
        power: int,
        taylor: int,
    ) -> None:
        region = list(zip(limits[::2], limits[1::2], strict=True))
        a, b, c, d = integers(
            statisticType=statistic, alphaOptim=optim, power=power, fitTaylor=taylor
        )
        method = whole_number(iterations, "numberIterations"), number(alpha, "alpha"), a, b, c, d
        _core.check_root_settings(_core.FitSettings(region, *method, False))
        self._region, self._method = region, method

    def _set_peaks(self, own: dict[str, tuple[Any, Any]], **common: tuple[float, bool]) -> None:
        """`own` holds the values and the switches of each of a peak's parameters."""
        start, fixed = (
            np.column_stack([read(own[name][k], [self._peaks], name) for name in self._own]).ravel()
            for k in (0, 1)
        )
        _core.check_root_peaks(start, self._region)
        self._set_common(**common)
        self._start[: start.size], self._fixed[: start.size] = start, (fixed != 0).tolist()

    def _set_common(self, **starts: tuple[float, bool]) -> None:
        checked = {
            self._index(name): (number(value, name), switch(fixed, f"the switch of {name}"))
            for name, (value, fixed) in starts.items()
        }
        for index, (value, fixed) in checked.items():
            self._start[index], self._fixed[index] = value, fixed

    def _index(self, name: str) -> int:
        return self._common.index(name) - len(self._common)

    def _column(self, results: Floats, name: str) -> Floats:
        return results[: -len(self._common)][self._own.index(name) :: len(self._own)].copy()

    def _get_common(self, names: str, references: Sequence[Any]) -> tuple[float, ...]:
        places = map(self._index, names.split())
        results = tuple(float(each[k]) for k in places for each in (self._values, self._errors))
        check_count(references, len(results))
        for reference, value in zip(references, results, strict=False):
            if hasattr(reference, "value"):
                reference.value = value
            elif not isinstance(reference, (int, float)):
                write(reference, np.array([value]), "each argument")
        return results


def check_count(references: Sequence[Any], count: int) -> None:
    if len(references) not in (0, count):
        raise TypeError(f"this getter takes {count} arguments or none, not {len(references)}")
