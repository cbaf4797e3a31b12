"""TSpectrumFit and TSpectrum2Fit."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .._base.arguments import number
from .._base.types import Floats
from .._compat.arrays import integers
from ._buffers import check_target, write
from ._fitter import PeakFitter, check_count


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
        """Set the region and the method."""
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
        """Set the starting values. The positions must be within the range, so set that first.

        Args:
            sigma: The peaks' standard deviation in channels, times √2.
            positionInit: Each peak's channel, within about half a FWHM.
            ampInit: Rough heights, one for each peak.
            fixSigma: Whether to hold the width.
            fixPosition: For each peak, whether to hold its position.
            fixAmp: For each peak, whether to hold its height.
        """
        own = {"position": (positionInit, fixPosition), "amp": (ampInit, fixAmp)}
        self._set_peaks(own, sigma=(number(sigma, "sigma", positive=True), fixSigma))

    def SetBackgroundParameters(
        self, a0Init: float, fixA0: bool, a1Init: float, fixA1: bool, a2Init: float, fixA2: bool
    ) -> None:
        """Set the polynomial background, which is otherwise held at 0."""
        self._set_common(a0=(a0Init, fixA0), a1=(a1Init, fixA1), a2=(a2Init, fixA2))

    def SetTailParameters(
        self, tInit: float, fixT: bool, bInit: float, fixB: bool, sInit: float, fixS: bool
    ) -> None:
        """Set the tails and steps, which are otherwise held at 0."""
        self._set_common(t=(tInit, fixT), b=(bInit, fixB), s=(sInit, fixS))

    def GetPositions(self) -> Floats:
        """Return the fitted positions, in channels."""
        return self._column(self._values, "position")

    def GetPositionsErrors(self) -> Floats:
        """Return the errors of the positions."""
        return self._column(self._errors, "position")

    def GetAmplitudes(self) -> Floats:
        """Return the fitted heights."""
        return self._column(self._values, "amp")

    def GetAmplitudesErrors(self) -> Floats:
        """Return the errors of the heights."""
        return self._column(self._errors, "amp")

    def GetAreas(self) -> Floats:
        """Return the areas, in counts."""
        return self._sizes.copy()

    def GetAreasErrors(self) -> Floats:
        """Return the errors of the areas."""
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
        """Set the region and the method."""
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
        """Set the polynomial background, which is otherwise held at 0."""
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
        """Set the tails and steps, which are otherwise held at 0."""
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
        """Return the errors of `GetPositions`."""
        return self._get_columns(self._errors, "x y x1 y1", arrays)

    def GetAmplitudes(self, *arrays: Any) -> tuple[Floats, ...]:
        """Return those of the peaks, of their x ridges and of their y ridges."""
        return self._get_columns(self._values, "amp ampX1 ampY1", arrays)

    def GetAmplitudeErrors(self, *arrays: Any) -> tuple[Floats, ...]:
        """Return the errors of `GetAmplitudes`."""
        return self._get_columns(self._errors, "amp ampX1 ampY1", arrays)

    def GetVolumes(self, *arrays: Any) -> Floats:
        """Return the volumes, in counts."""
        return _filled(arrays, (self._sizes.copy(),))[0]

    def GetVolumeErrors(self, *arrays: Any) -> Floats:
        """Return the errors of the volumes."""
        return _filled(arrays, (self._size_errors.copy(),))[0]

    def GetSigmaX(self, *references: Any) -> tuple[float, ...]:
        """Return the value and its error."""
        return self._get_common("sigmaX", references)

    def GetSigmaY(self, *references: Any) -> tuple[float, ...]:
        """Return the value and its error."""
        return self._get_common("sigmaY", references)

    def GetRo(self, *references: Any) -> tuple[float, ...]:
        """Return the correlation and its error."""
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
    check_count(arrays, len(columns))
    for target in arrays:
        check_target(target, columns[0].shape, "each argument")
    for target, column in zip(arrays, columns, strict=False):
        write(target, column, "each argument")
    return columns
