"""What the searching classes share, and those for two and three dimensions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, ClassVar

import numpy as np

from .. import _core
from .._base.arguments import number, switch, whole_number
from .._base.types import Floats
from .._compat.arrays import integers
from ._buffers import check_target, in_place, read, sizes_of, write
from ._histograms import bins_of, is_for_histogram, windows_fit, with_rank


class PeakFinder:
    kBackIncreasingWindow, kBackDecreasingWindow = 0, 1
    _rank: ClassVar[int]
    # What only the histogram method `Search` reads; each class has its own.
    _average_window: ClassVar[int] = 3
    _decon_iterations: ClassVar[int] = 3

    def __init__(self, maxpositions: int = 100, resolution: float = 1) -> None:
        self._capacity = max(
            whole_number(maxpositions, "maxpositions"), 100 if self._rank == 3 else 1
        )
        self._positions: Floats = np.zeros((3, 0))

    def SetResolution(self, resolution: float = 1) -> None:
        """Do nothing, as in ROOT."""

    def GetNPeaks(self) -> int:
        """Return the number of peaks that the last search found."""
        return len(self._positions[0])

    def GetPositionX(self) -> Floats:
        """Return their x: in channels, or after `Search` in the histogram's units."""
        return np.array(self._positions[0])

    def GetPositionY(self) -> Floats:
        """Return their y; after `TSpectrum.Search`, their bins' contents."""
        return np.array(self._positions[1])

    def GetHistogram(self) -> None:
        """Return None, as ROOT does."""

    def Print(self, option: str = "") -> None:
        """Print the positions; `option` has no effect."""
        print(f"Number of positions = {self.GetNPeaks()}")
        for k, place in enumerate(self._positions[: max(self._rank, 2)].T):
            print(
                ",".join(
                    f" {axis}[{k}] = {value:g}" for axis, value in zip("xyz", place, strict=False)
                )
            )

    def _search(
        self,
        values: Floats,
        sigma: float,
        threshold: float,
        backgroundRemove: bool,
        deconIterations: int,
        markov: bool,
        averWindow: int,
    ) -> Floats:
        """Replace the values by their deconvolution, and return a row of places for each axis."""
        how = (
            switch(backgroundRemove, "backgroundRemove"),
            whole_number(deconIterations, "deconIterations"),
        )
        return self._find(
            _core.classic_high_resolution, values, sigma, threshold, markov, averWindow, how
        )

    def _search_fast(self, values: Floats, *options: Any) -> Floats:
        return self._find(_core.classic_search_fast, values, *options)

    def _find(
        self,
        run: Callable[..., Floats],
        values: Floats,
        sigma: float,
        threshold: float,
        markov: bool,
        averWindow: int,
        how: Sequence[int] = (),
    ) -> Floats:
        self._positions = np.zeros((3, 0))
        found = run(
            values,
            number(sigma, "sigma"),
            number(threshold, "threshold"),
            *how,
            switch(markov, "markov"),
            whole_number(averWindow, "averWindow"),
            self._capacity,
        ).reshape(-1, self._rank)
        self._positions = np.zeros((3, len(found)))
        self._positions[: self._rank] = found.T
        return found.T

    def _search_arrays(
        self,
        search: Callable[..., Floats],
        source: Any,
        dest: Any,
        sizes: Sequence[int],
        *options: Any,
    ) -> int:
        values = read(source, sizes, "source")
        check_target(dest, sizes, "dest")
        search(values, *options)
        write(dest, values, "dest")
        return self.GetNPeaks()

    def _search_bins(self, values: Floats, sigma: float, option: str, threshold: float) -> Any:
        """Return the bin of each peak on each axis. `option` is in lower case."""
        found = self._search(
            np.array(values, order="C"),
            sigma,
            100 * threshold,
            "nobackground" not in option,
            self._decon_iterations,
            "nomarkov" not in option,
            self._average_window,
        )
        return np.minimum(
            np.floor(found + 0.5).astype(np.intp), np.array(values.shape)[:, None] - 1
        )


def smooth_markov(source: Any, sizes: Sequence[int], averWindow: int) -> None:
    with in_place(source, sizes, "source") as values:
        _core.classic_markov(values, whole_number(averWindow, "averWindow"))


def deconvolve(
    source: Any,
    response: Any,
    sizes: Sequence[int],
    iterations: int,
    repetitions: int,
    boost: float,
    method: str = "root",
) -> None:
    steps, rounds = integers(numberIterations=iterations, numberRepetitions=repetitions)
    with in_place(source, sizes, "source") as values:
        peak, kind = read(response, sizes, "the response"), _core.Deconvolution[method]
        _core.classic_deconvolve(values, peak, kind, steps, rounds, number(boost, "boost"))


def _clip_box(
    spectrum: Any, sizes: Sequence[int], windows: list[int], direction: int, filterType: int
) -> None:
    way, steps = integers(direction=direction, filterType=filterType)
    with in_place(spectrum, sizes, "spectrum") as values:
        _clip_values(values, windows, way, steps)


def _clip_values(values: Floats, windows: list[int], way: int, steps: int) -> None:
    _core.classic_background(
        values, windows, way, 0, _core.Filter.rectangular, steps, 0, False, _core.Api.root
    )


def _clip_histogram(hist: Any, option: str, **given: int) -> Any:
    if hist is None:
        return None
    bins, option, windows = with_rank(bins_of(hist), len(given)), option.lower(), integers(**given)
    values = bins.values
    if windows_fit(windows, values.shape, " × ".join(given)):
        way, steps = "backincreasingwindow" not in option, "backonestepfiltering" in option
        # The filter of a cube treats all axes alike, so it can keep ROOT's order of the cells.
        order = -1 if len(windows) == 3 and values.flags.f_contiguous else 1
        turned = np.ascontiguousarray(values.T if order < 0 else values)
        _clip_values(turned, windows[::order], int(way), int(steps))
        values = turned.T if order < 0 else turned
    return bins.new_histogram(values, draw="same" in option)


class TSpectrum2(PeakFinder):
    """Backgrounds, smoothing, deconvolution and search in a matrix, indexed ``[x][y]``."""

    __module__ = "specsift.tspectrum"
    kBackSuccessiveFiltering, kBackOneStepFiltering = 0, 1
    _rank = 2

    @staticmethod
    def SetAverageWindow(w: int = 3) -> None:
        """Set the Markov window of `Search`, for all objects of the class."""
        TSpectrum2._average_window = whole_number(w, "w")

    @staticmethod
    def SetDeconIterations(n: int = 3) -> None:
        """Set the deconvolution of `Search`, for all objects of the class."""
        TSpectrum2._decon_iterations = whole_number(n, "n")

    def Background(self, *arguments: Any, **keywords: Any) -> Any:
        """Clip the peaks. Native: `background.snip2d`.

        ``(spectrum, ssizex, ssizey, numberIterationsX, numberIterationsY, direction, filterType)``
        replaces an array by its background. With a histogram it is `StaticBackground`.
        """
        method = (
            self.StaticBackground if is_for_histogram(arguments, keywords) else self._background
        )
        return method(*arguments, **keywords)

    @staticmethod
    def StaticBackground(hist: Any, nIterX: int = 20, nIterY: int = 20, option: str = "") -> Any:
        """Return a new histogram with the background of the bins in range, and 0 elsewhere.

        `nIterX` and `nIterY` are the clipping windows in bins. The options are
        ``BackIncreasingWindow``, ``BackOneStepFiltering``, and ``same`` to draw it.
        """
        return _clip_histogram(hist, option, nIterX=nIterX, nIterY=nIterY)

    def _background(
        self,
        spectrum: Any,
        ssizex: int,
        ssizey: int,
        numberIterationsX: int,
        numberIterationsY: int,
        direction: int,
        filterType: int,
    ) -> None:
        windows = integers(numberIterationsX=numberIterationsX, numberIterationsY=numberIterationsY)
        _clip_box(spectrum, sizes_of(ssizex=ssizex, ssizey=ssizey), windows, direction, filterType)

    def SmoothMarkov(self, source: Any, ssizex: int, ssizey: int, averWindow: int) -> None:
        """Native: `smooth.markov`."""
        smooth_markov(source, sizes_of(ssizex=ssizex, ssizey=ssizey), averWindow)

    def Deconvolution(
        self,
        source: Any,
        resp: Any,
        ssizex: int,
        ssizey: int,
        numberIterations: int,
        numberRepetitions: int,
        boost: float,
    ) -> None:
        """Native: `deconvolve.gold`."""
        sizes = sizes_of(ssizex=ssizex, ssizey=ssizey)
        deconvolve(source, resp, sizes, numberIterations, numberRepetitions, boost)

    def SearchHighRes(
        self,
        source: Any,
        dest: Any,
        ssizex: int,
        ssizey: int,
        sigma: float,
        threshold: float,
        backgroundRemove: bool,
        deconIterations: int,
        markov: bool,
        averWindow: int,
    ) -> int:
        """Return the number of peaks; `threshold` is in per cent. Native: `search.find_peaks2d`."""
        options = sigma, threshold, backgroundRemove, deconIterations, markov, averWindow
        return self._search_arrays(
            self._search, source, dest, sizes_of(ssizex=ssizex, ssizey=ssizey), *options
        )

    def Search(self, hist: Any, sigma: float = 2, option: str = "", threshold: float = 0.05) -> int:
        """Search all bins, with the options of `TSpectrum.Search`. Native: `analyze`."""
        if hist is None:
            return 0
        bins = with_rank(bins_of(hist, whole=True), 2)
        found = self._search_bins(
            bins.values, sigma, option.lower(), number(threshold, "threshold")
        )
        self._positions[:2] = [bins.centres(axis, indices) for axis, indices in enumerate(found)]
        if "goff" not in option.lower() and self.GetNPeaks():
            bins.mark(self.GetPositionX(), self.GetPositionY(), option)
        return self.GetNPeaks()

    @staticmethod
    def StaticSearch(
        hist: Any, sigma: float = 2, option: str = "goff", threshold: float = 0.05
    ) -> int:
        """Run `Search` on a new object."""
        return TSpectrum2().Search(hist, sigma, option, threshold)


class TSpectrum3(PeakFinder):
    """The same in a cube, indexed ``[x][y][z]``."""

    __module__ = "specsift.tspectrum"
    kBackSuccessiveFiltering, kBackOneStepFiltering = 0, 1
    _rank = 3

    def GetPositionZ(self) -> Floats:
        """Return their z: in channels, or after `Search` in the histogram's units."""
        return np.array(self._positions[2])

    def Background(self, *arguments: Any, **keywords: Any) -> Any:
        """Clip the peaks of an array or a histogram, as `TSpectrum2` does, with z after each y."""
        method = (
            self.StaticBackground if is_for_histogram(arguments, keywords) else self._background
        )
        return method(*arguments, **keywords)

    @staticmethod
    def StaticBackground(
        hist: Any, nIterX: int = 20, nIterY: int = 20, nIterZ: int = 20, option: str = ""
    ) -> Any:
        """Return a new histogram with the background, with the options of `TSpectrum2`.

        `nIterX`, `nIterY` and `nIterZ` are the clipping windows in bins.
        """
        return _clip_histogram(hist, option, nIterX=nIterX, nIterY=nIterY, nIterZ=nIterZ)

    def _background(
        self,
        spectrum: Any,
        ssizex: int,
        ssizey: int,
        ssizez: int,
        numberIterationsX: int,
        numberIterationsY: int,
        numberIterationsZ: int,
        direction: int,
        filterType: int,
    ) -> None:
        sizes = sizes_of(ssizex=ssizex, ssizey=ssizey, ssizez=ssizez)
        windows = integers(
            numberIterationsX=numberIterationsX,
            numberIterationsY=numberIterationsY,
            numberIterationsZ=numberIterationsZ,
        )
        _clip_box(spectrum, sizes, windows, direction, filterType)

    def SmoothMarkov(
        self, source: Any, ssizex: int, ssizey: int, ssizez: int, averWindow: int
    ) -> None:
        """Native: `smooth.markov`."""
        smooth_markov(source, sizes_of(ssizex=ssizex, ssizey=ssizey, ssizez=ssizez), averWindow)

    def Deconvolution(
        self,
        source: Any,
        resp: Any,
        ssizex: int,
        ssizey: int,
        ssizez: int,
        numberIterations: int,
        numberRepetitions: int,
        boost: float,
    ) -> None:
        """Native: `deconvolve.gold`."""
        sizes = sizes_of(ssizex=ssizex, ssizey=ssizey, ssizez=ssizez)
        deconvolve(source, resp, sizes, numberIterations, numberRepetitions, boost)

    def SearchHighRes(
        self,
        source: Any,
        dest: Any,
        ssizex: int,
        ssizey: int,
        ssizez: int,
        sigma: float,
        threshold: float,
        backgroundRemove: bool,
        deconIterations: int,
        markov: bool,
        averWindow: int,
    ) -> int:
        """Return the number of peaks, which stay in the order of the cells."""
        sizes = sizes_of(ssizex=ssizex, ssizey=ssizey, ssizez=ssizez)
        options = sigma, threshold, backgroundRemove, deconIterations, markov, averWindow
        return self._search_arrays(self._search, source, dest, sizes, *options)

    def SearchFast(
        self,
        source: Any,
        dest: Any,
        ssizex: int,
        ssizey: int,
        ssizez: int,
        sigma: float,
        threshold: float,
        markov: bool,
        averWindow: int,
    ) -> int:
        """Search by second differences, and return the number of peaks.

        `threshold` is in per cent, and `dest` receives the sharpened peaks.
        """
        sizes = sizes_of(ssizex=ssizex, ssizey=ssizey, ssizez=ssizez)
        options = sigma, threshold, markov, averWindow
        return self._search_arrays(self._search_fast, source, dest, sizes, *options)

    def Search(
        self, hist: Any, sigma: float = 2, option: str = "goff", threshold: float = 0.05
    ) -> int:
        """Search all bins, without smoothing. As in ROOT, `option` has no effect."""
        if hist is None:
            return 0
        bins = with_rank(bins_of(hist, whole=True), 3)
        found = self._search_bins(bins.values, sigma, "nomarkov", number(threshold, "threshold"))
        self._positions[:] = [bins.centres(axis, indices) for axis, indices in enumerate(found)]
        return self.GetNPeaks()
