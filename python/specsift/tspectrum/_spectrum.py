"""TSpectrum."""

from __future__ import annotations

import warnings
from typing import Any

from .. import _core
from .._base.arguments import number, switch, whole_number
from .._base.errors import SpecsiftWarning
from .._base.types import Floats
from .._compat.arrays import integers
from ._buffers import in_place, read, sizes_of
from ._finders import PeakFinder, deconvolve, smooth_markov
from ._histograms import bins_of, is_for_histogram, windows_fit, with_rank


class TSpectrum(PeakFinder):
    """Backgrounds, smoothing, deconvolution and search in a spectrum."""

    __module__ = "specsift.tspectrum"
    kBackOrder2, kBackOrder4, kBackOrder6, kBackOrder8 = range(4)
    kBackSmoothing3, kBackSmoothing5, kBackSmoothing7, kBackSmoothing9 = 3, 5, 7, 9
    kBackSmoothing11, kBackSmoothing13, kBackSmoothing15 = 11, 13, 15
    _rank = 1

    @staticmethod
    def SetAverageWindow(w: int = 3) -> None:
        """Set the Markov window of `Search`, for all objects of the class."""
        TSpectrum._average_window = whole_number(w, "w")

    @staticmethod
    def SetDeconIterations(n: int = 3) -> None:
        """Set the deconvolution of `Search`, for all objects of the class."""
        TSpectrum._decon_iterations = whole_number(n, "n")

    def Background(self, *arguments: Any, **keywords: Any) -> Any:
        """Clip the peaks. Native: `background.snip`, or better `background.bayes`.

        ``(spectrum, ssize, numberIterations, direction, filterOrder, smoothing, smoothWindow,
        compton)`` replaces an array by its background. ``(hist, niter=20, option="")`` is
        `StaticBackground`.

        ``numberIterations`` is the largest half-width in channels, about 1.5 times the widest FWHM.
        ``direction`` is 0 for a growing window, or 1 for a shrinking one, which is smoother.
        ``filterOrder`` is 0 to 3, for the orders 2 to 8; raise it for a curved background. With
        ``smoothing`` over an odd ``smoothWindow`` of 3 to 15, noise pulls the curve down less.
        ``compton`` puts a step under each peak that joins two levels.
        """
        if "nIter" in keywords:  # ROOT spells it so in this form alone.
            keywords["niter"] = keywords.pop("nIter")
        if is_for_histogram(arguments, keywords):
            return self.StaticBackground(*arguments, **keywords)
        if len(arguments) + len(keywords) != 8:
            raise TypeError(
                "Background of an array takes spectrum, ssize, numberIterations, direction, "
                "filterOrder, smoothing, smoothWindow and compton"
            )
        return self._clip_array(*arguments, **keywords)

    @staticmethod
    def StaticBackground(hist: Any, niter: int = 20, option: str = "") -> Any:
        """Return a new histogram with the background of the bins in range, and 0 elsewhere.

        The defaults are a decreasing window, order 2 and smoothing over 3 bins. The options are
        ``BackIncreasingWindow``, ``BackOrder4``, 6 or 8, ``nosmoothing``, ``BackSmoothing5`` to 15,
        ``Compton``, and ``same`` to draw it.
        """
        if hist is None:
            return None
        bins, option = with_rank(bins_of(hist), 1), option.lower()
        order = max((k for k in (1, 2, 3) if f"backorder{2 * k + 2}" in option), default=0)
        window = max((k for k in range(3, 16, 2) if f"backsmoothing{k}" in option), default=3)
        values, iterations = bins.values, whole_number(niter, "niter")
        if windows_fit([iterations], values.shape, "niter"):
            direction, smoothing = "backincreasingwindow" not in option, "nosmoothing" not in option
            _clip(values, iterations, direction, order, window * smoothing, "compton" in option)
        return bins.new_histogram(values, draw="same" in option)

    def _clip_array(
        self,
        spectrum: Any,
        ssize: int,
        numberIterations: int,
        direction: int,
        filterOrder: int,
        smoothing: bool,
        smoothWindow: int,
        compton: bool,
    ) -> None:
        iterations, way, order, window = integers(
            numberIterations=numberIterations,
            direction=direction,
            filterOrder=filterOrder,
            smoothWindow=smoothWindow,
        )
        window = max(window, 1) if switch(smoothing, "smoothing") else 0
        with in_place(spectrum, sizes_of(ssize=ssize), "spectrum") as values:
            _clip(values, iterations, way, order, window, switch(compton, "compton"))

    def SmoothMarkov(self, source: Any, ssize: int, averWindow: int) -> None:
        """Native: `smooth.markov`."""
        smooth_markov(source, sizes_of(ssize=ssize), averWindow)

    def Deconvolution(
        self,
        source: Any,
        response: Any,
        ssize: int,
        numberIterations: int,
        numberRepetitions: int,
        boost: float,
    ) -> None:
        """Native: `deconvolve.gold`."""
        deconvolve(
            source, response, sizes_of(ssize=ssize), numberIterations, numberRepetitions, boost
        )

    def DeconvolutionRL(
        self,
        source: Any,
        response: Any,
        ssize: int,
        numberIterations: int,
        numberRepetitions: int,
        boost: float,
    ) -> None:
        """Native: `deconvolve.richardson_lucy`."""
        schedule = numberIterations, numberRepetitions, boost
        deconvolve(source, response, sizes_of(ssize=ssize), *schedule, "richardson_lucy")

    def Unfolding(
        self,
        source: Any,
        respMatrix: Any,
        ssizex: int,
        ssizey: int,
        numberIterations: int,
        numberRepetitions: int,
        boost: float,
    ) -> None:
        """`respMatrix` has `ssizey` rows of `ssizex` channels. Native: `deconvolve.unfold`."""
        sizes = sizes_of(ssizey=ssizey, ssizex=ssizex)
        steps, rounds = integers(
            numberIterations=numberIterations, numberRepetitions=numberRepetitions
        )
        with in_place(source, sizes[1:], "source") as values:
            responses = read(respMatrix, sizes, "respMatrix")
            _core.classic_unfold(values, responses, steps, rounds, number(boost, "boost"))

    def SearchHighRes(
        self,
        source: Any,
        destVector: Any,
        ssize: int,
        sigma: float,
        threshold: float,
        backgroundRemove: bool,
        deconIterations: int,
        markov: bool,
        averWindow: int,
    ) -> int:
        """Return the number of peaks; `threshold` is in per cent. Native: `search.find_peaks`."""
        options = sigma, threshold, backgroundRemove, deconIterations, markov, averWindow
        self._search_arrays(self._search, source, destVector, sizes_of(ssize=ssize), *options)
        return self._count_or_warn()

    Search1HighRes = SearchHighRes

    def Search(self, hist: Any, sigma: float = 2, option: str = "", threshold: float = 0.05) -> int:
        """Search the bins in range, and return the number of peaks. Native: `analyze`.

        `sigma` is in bins and `threshold` a share of the highest peak. The options are
        ``nobackground``, ``nomarkov``, ``nodraw``, and ``goff`` for no markers at all. A histogram
        that is not ROOT's is drawn on Matplotlib's current axes.
        """
        bins, option = None if hist is None else bins_of(hist), option.lower()
        if bins is None or bins.values.ndim == 2:
            return 0
        values = with_rank(bins, 1).values
        if not 0 < number(threshold, "threshold") < 1:
            _warn(f"threshold must be between 0 and 1, not {threshold}; 0.05 is used")
            threshold = 0.05
        if number(sigma, "sigma") < 1:
            sigma = min(max(values.size // self._capacity, 1), 8)
        (found,) = self._search_bins(values, sigma, option, threshold)
        self._positions[:2] = bins.centres(0, found), values[found]
        if "goff" not in option and found.size:
            drawn = None if "nodraw" in option else _for_drawing(option)
            bins.mark(self.GetPositionX(), self.GetPositionY(), drawn)
        return self._count_or_warn()

    @staticmethod
    def StaticSearch(
        hist: Any, sigma: float = 2, option: str = "goff", threshold: float = 0.05
    ) -> int:
        """Run `Search` on a new object."""
        return TSpectrum().Search(hist, sigma, option, threshold)

    def _count_or_warn(self) -> int:
        if self.GetNPeaks() == self._capacity:
            _warn(f"the list of {self._capacity} peaks is full; raise maxpositions", 4)
        return self.GetNPeaks()


def _for_drawing(option: str) -> str:
    for word in ("nobackground", "nomarkov", "nodraw", " ", ","):
        option = option.replace(word, "")
    return option


def _clip(
    values: Floats, iterations: int, direction: int, order: int, smoothing: int, compton: bool
) -> None:
    _core.classic_background(
        values,
        [iterations],
        direction,
        order,
        _core.Filter.plain,
        0,
        smoothing,
        compton,
        _core.Api.root,
    )


def _warn(text: str, stacklevel: int = 3) -> None:
    warnings.warn(text, SpecsiftWarning, stacklevel=stacklevel)
