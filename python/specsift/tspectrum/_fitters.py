"""TSpectrumFit and TSpectrum2Fit.

What C++ returns by reference comes back as a tuple, and is also stored in any ``ctypes.c_double``
or array that is passed.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from .. import _core
from .._arguments import number, switch, whole_number
from .._types import Floats
from ..classic._arrays import integers
from ._buffers import check_target, in_place, read, sizes_of, write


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
        _check_count(references, len(results))
        for reference, value in zip(references, results, strict=False):
            if hasattr(reference, "value"):
                reference.value = value
            elif not isinstance(reference, (int, float)):
                write(reference, np.array([value]), "each argument")
        return results


def _check_count(references: Sequence[Any], count: int) -> None:
    if len(references) not in (0, count):
        raise TypeError(f"this getter takes {count} arguments or none, not {len(references)}")


class TSpectrumFit(PeakFitter):
    """Fits a spectrum's peaks. Native: `fit.fit_peaks`.

    Its sigma is √2 standard deviations, and its errors are too large by the root of the number of
    channels.
    """

    __module__ = "specsift.tspectrum"
    _rank, _own, _common = 1, ("amp", "position"), ("sigma", "t", "b", "s", "a0", "a1", "a2")

    def __init__(self, numberPeaks: int | None = None) -> None:
        super().__init__(numberPeaks)
        self._values[self._index("sigma")] = 1

    def SetFitParameters(
        self,
        xmin: int,
        xmax: int,
        numberIterations: int,
        alpha: float,
        statisticType: int,
        alphaOptim: int,
        power: int,
        fitTaylor: int,
    ) -> None:
        method = numberIterations, alpha, statisticType, alphaOptim, power, fitTaylor
        self._set_method(integers(xmin=xmin, xmax=xmax), *method)

    def SetPeakParameters(
        self,
        sigma: float,
        fixSigma: bool,
        positionInit: Any,
        fixPosition: Any,
        ampInit: Any,
        fixAmp: Any,
    ) -> None:
        """The positions must be within the range, so set that first."""
        own = {"position": (positionInit, fixPosition), "amp": (ampInit, fixAmp)}
        self._set_peaks(own, sigma=(number(sigma, "sigma", positive=True), fixSigma))

    def SetBackgroundParameters(
        self, a0Init: float, fixA0: bool, a1Init: float, fixA1: bool, a2Init: float, fixA2: bool
    ) -> None:
        self._set_common(a0=(a0Init, fixA0), a1=(a1Init, fixA1), a2=(a2Init, fixA2))

    def SetTailParameters(
        self, tInit: float, fixT: bool, bInit: float, fixB: bool, sInit: float, fixS: bool
    ) -> None:
        self._set_common(t=(tInit, fixT), b=(bInit, fixB), s=(sInit, fixS))

    def GetPositions(self) -> Floats:
        return self._column(self._values, "position")

    def GetPositionsErrors(self) -> Floats:
        return self._column(self._errors, "position")

    def GetAmplitudes(self) -> Floats:
        return self._column(self._values, "amp")

    def GetAmplitudesErrors(self) -> Floats:
        return self._column(self._errors, "amp")

    def GetAreas(self) -> Floats:
        return self._sizes.copy()

    def GetAreasErrors(self) -> Floats:
        return self._size_errors.copy()

    def GetSigma(self, *references: Any) -> tuple[float, ...]:
        """Return sigma and its error."""
        return self._get_common("sigma", references)

    def GetBackgroundParameters(self, *references: Any) -> tuple[float, ...]:
        """Return a0, a1 and a2, each followed by its error."""
        return self._get_common("a0 a1 a2", references)

    def GetTailParameters(self, *references: Any) -> tuple[float, ...]:
        """Return t, b and s, each followed by its error."""
        return self._get_common("t b s", references)


class TSpectrum2Fit(PeakFitter):
    """Fits a matrix's peaks, each with its own two ridges. Native: `fit.fit_peaks2d`.

    Its errors are too large by the root of the number of cells.
    """

    __module__ = "specsift.tspectrum"
    _rank, _own = 2, ("amp", "x", "y", "ampX1", "ampY1", "x1", "y1")
    _common = (
        "sigmaX",
        "sigmaY",
        "ro",
        "a0",
        "ax",
        "ay",
        "txy",
        "sxy",
        "tx",
        "ty",
        "sx",
        "sy",
        "bx",
        "by",
    )

    def SetFitParameters(
        self,
        xmin: int,
        xmax: int,
        ymin: int,
        ymax: int,
        numberIterations: int,
        alpha: float,
        statisticType: int,
        alphaOptim: int,
        power: int,
        fitTaylor: int,
    ) -> None:
        method = numberIterations, alpha, statisticType, alphaOptim, power, fitTaylor
        self._set_method(integers(xmin=xmin, xmax=xmax, ymin=ymin, ymax=ymax), *method)

    def SetPeakParameters(
        self,
        sigmaX: float,
        fixSigmaX: bool,
        sigmaY: float,
        fixSigmaY: bool,
        ro: float,
        fixRo: bool,
        positionInitX: Any,
        fixPositionX: Any,
        positionInitY: Any,
        fixPositionY: Any,
        positionInitX1: Any,
        fixPositionX1: Any,
        positionInitY1: Any,
        fixPositionY1: Any,
        ampInit: Any,
        fixAmp: Any,
        ampInitX1: Any,
        fixAmpX1: Any,
        ampInitY1: Any,
        fixAmpY1: Any,
    ) -> None:
        """The positions must be within the region, so set that first."""
        if abs(number(ro, "ro")) > 1:
            raise ValueError(f"ro must be from -1 to 1, not {ro}")
        own = {
            "x": (positionInitX, fixPositionX),
            "y": (positionInitY, fixPositionY),
            "x1": (positionInitX1, fixPositionX1),
            "y1": (positionInitY1, fixPositionY1),
            "amp": (ampInit, fixAmp),
            "ampX1": (ampInitX1, fixAmpX1),
            "ampY1": (ampInitY1, fixAmpY1),
        }
        self._set_peaks(
            own,
            sigmaX=(number(sigmaX, "sigmaX", positive=True), fixSigmaX),
            sigmaY=(number(sigmaY, "sigmaY", positive=True), fixSigmaY),
            ro=(ro, fixRo),
        )

    def SetBackgroundParameters(
        self, a0Init: float, fixA0: bool, axInit: float, fixAx: bool, ayInit: float, fixAy: bool
    ) -> None:
        self._set_common(a0=(a0Init, fixA0), ax=(axInit, fixAx), ay=(ayInit, fixAy))

    def SetTailParameters(
        self,
        tInitXY: float,
        fixTxy: bool,
        tInitX: float,
        fixTx: bool,
        tInitY: float,
        fixTy: bool,
        bInitX: float,
        fixBx: bool,
        bInitY: float,
        fixBy: bool,
        sInitXY: float,
        fixSxy: bool,
        sInitX: float,
        fixSx: bool,
        sInitY: float,
        fixSy: bool,
    ) -> None:
        self._set_common(
            txy=(tInitXY, fixTxy),
            tx=(tInitX, fixTx),
            ty=(tInitY, fixTy),
            bx=(bInitX, fixBx),
            by=(bInitY, fixBy),
            sxy=(sInitXY, fixSxy),
            sx=(sInitX, fixSx),
            sy=(sInitY, fixSy),
        )

    def GetPositions(self, *arrays: Any) -> tuple[Floats, ...]:
        """Return x and y of the peaks, and then of their ridges."""
        return self._get_columns(self._values, "x y x1 y1", arrays)

    def GetPositionErrors(self, *arrays: Any) -> tuple[Floats, ...]:
        return self._get_columns(self._errors, "x y x1 y1", arrays)

    def GetAmplitudes(self, *arrays: Any) -> tuple[Floats, ...]:
        """Return those of the peaks, of their x ridges and of their y ridges."""
        return self._get_columns(self._values, "amp ampX1 ampY1", arrays)

    def GetAmplitudeErrors(self, *arrays: Any) -> tuple[Floats, ...]:
        return self._get_columns(self._errors, "amp ampX1 ampY1", arrays)

    def GetVolumes(self, *arrays: Any) -> Floats:
        return _filled(arrays, (self._sizes.copy(),))[0]

    def GetVolumeErrors(self, *arrays: Any) -> Floats:
        return _filled(arrays, (self._size_errors.copy(),))[0]

    def GetSigmaX(self, *references: Any) -> tuple[float, ...]:
        """Return the value and its error, as do the next two."""
        return self._get_common("sigmaX", references)

    def GetSigmaY(self, *references: Any) -> tuple[float, ...]:
        return self._get_common("sigmaY", references)

    def GetRo(self, *references: Any) -> tuple[float, ...]:
        return self._get_common("ro", references)

    def GetBackgroundParameters(self, *references: Any) -> tuple[float, ...]:
        """Return a0, ax and ay, each followed by its error."""
        return self._get_common("a0 ax ay", references)

    def GetTailParameters(self, *references: Any) -> tuple[float, ...]:
        """Return txy, tx, ty, bx, by, sxy, sx and sy, each followed by its error."""
        return self._get_common("txy tx ty bx by sxy sx sy", references)

    def _get_columns(
        self, results: Floats, names: str, arrays: Sequence[Any]
    ) -> tuple[Floats, ...]:
        return _filled(arrays, tuple(self._column(results, name) for name in names.split()))


def _filled(arrays: Sequence[Any], columns: tuple[Floats, ...]) -> tuple[Floats, ...]:
    _check_count(arrays, len(columns))
    for target in arrays:
        check_target(target, columns[0].shape, "each argument")
    for target, column in zip(arrays, columns, strict=False):
        write(target, column, "each argument")
    return columns
