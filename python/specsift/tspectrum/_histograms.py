"""One way to handle a ROOT histogram and any that follows the UHI protocol."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.arguments import is_histogram
from .._base.errors import SpecsiftWarning
from .._base.types import Floats, Indices
from .._data.histograms import bin_edges
from .._data.root_bins import BinBox, is_from_root, root_axes

_MARKERS = "specsift peaks"
_RED = 632


@dataclass(frozen=True, eq=False)
class Histogram:
    """A background with the axes of a histogram that cannot be copied, such as uproot's."""

    axes: Any
    contents: Floats
    name: str
    kind = "COUNT"

    def values(self) -> Floats:
        return self.contents

    counts = values

    def variances(self) -> None:
        return None


class RootBins:
    """The bins of a ROOT histogram that are in range, or with `whole` all but the flow bins.

    A range may include the underflow and the overflow bin.
    """

    def __init__(self, hist: Any, whole: bool) -> None:
        self._hist = hist
        self._axes = root_axes(hist)
        box = tuple(
            slice(1, axis.GetNbins() + 1) if whole else slice(axis.GetFirst(), axis.GetLast() + 1)
            for axis in self._axes
        )
        self._bins = BinBox(self._axes, box)
        self.values = self._bins.contents(hist)

    def centres(self, axis: int, indices: Indices) -> Floats:
        first, centre = self._bins.box[axis].start, self._axes[axis].GetBinCenter
        return np.array([centre(first + index) for index in indices.tolist()], float)

    def new_histogram(self, values: Floats, *, draw: bool) -> Any:
        """Return `values`, which cover the range, in a histogram of the same class."""
        name = f"{self._hist.GetName()}_background"
        result = self._hist.Clone(name)
        result.Reset()
        result.GetListOfFunctions().Delete()
        if values.ndim == 1:
            result.SetLineColor(2)
        self._bins.fill(result, values)
        result.SetEntries(values.size)
        if draw:
            import ROOT

            if ROOT.gPad and (earlier := ROOT.gPad.GetPrimitive(name)):
                ROOT.gPad.GetListOfPrimitives().Remove(earlier)
            result.Draw("same")
        return result

    def mark(self, x: Floats, y: Floats, draw_option: str | None) -> None:
        """Replace the markers, and draw the histogram unless the option is None."""
        import ROOT

        functions = self._hist.GetListOfFunctions()
        if earlier := functions.FindObject("TPolyMarker"):
            functions.Remove(earlier)
        markers = ROOT.TPolyMarker(x.size, np.ascontiguousarray(x), np.ascontiguousarray(y))
        markers.SetMarkerStyle(23)
        markers.SetMarkerColor(_RED)
        markers.SetMarkerSize(1.3)
        ROOT.SetOwnership(markers, False)  # The histogram's list deletes them.
        functions.Add(markers)
        if draw_option is not None:
            self._hist.Draw(draw_option)


class UhiBins:
    """All the bins of any other histogram, which is drawn with Matplotlib."""

    def __init__(self, hist: Any) -> None:
        self._hist = hist
        self._centres = [(edges[1:] + edges[:-1]) / 2 for edges in map(bin_edges, hist.axes)]
        self.values: Floats = np.array(hist.values(), float, order="C")

    def centres(self, axis: int, indices: Indices) -> Floats:
        return np.asarray(self._centres[axis][indices])

    def new_histogram(self, values: Floats, *, draw: bool) -> Any:
        hist = self._hist
        name = f"{getattr(hist, 'name', None) or ''}_background"
        if draw and values.ndim == 1:
            _pyplot_axes().plot(self._centres[0], values, "r", drawstyle="steps-mid")
        elif draw and values.ndim == 2:
            _pyplot_axes().contour(*self._centres, values.T, colors="r")
        if not (hasattr(hist, "view") and hasattr(hist, "__setitem__")):
            return Histogram(hist.axes, values, name)
        result = type(hist)(*hist.axes)
        result[...], result.name = values, name
        return result

    def mark(self, x: Floats, y: Floats, draw_option: str | None) -> None:
        """It cannot carry markers without being drawn."""
        if draw_option is None:
            return
        ax = _pyplot_axes()
        for artist in [*ax.lines, *ax.collections]:
            if artist.get_gid() == _MARKERS:
                artist.remove()
        if self.values.ndim == 1:
            ax.plot(self._centres[0], self.values, "C0", drawstyle="steps-mid", gid=_MARKERS)
        else:
            ax.pcolormesh(*self._centres, self.values.T, gid=_MARKERS)
        ax.plot(x, y, "rv", gid=_MARKERS)


Bins = RootBins | UhiBins


def _is_any_histogram(given: Any) -> bool:
    return is_from_root(given) or is_histogram(given)


def is_for_histogram(arguments: Sequence[Any], keywords: dict[str, Any]) -> bool:
    first = arguments[0] if arguments else keywords.get("spectrum")
    return first is None or _is_any_histogram(first)


def bins_of(hist: Any, *, whole: bool = False) -> Bins:
    if not _is_any_histogram(hist):
        raise TypeError(f"hist must be a ROOT or UHI histogram, not a {type(hist).__name__}")
    return RootBins(hist, whole) if is_from_root(hist) else UhiBins(hist)


def with_rank(bins: Bins, rank: int) -> Bins:
    if bins.values.ndim != rank:
        raise ValueError(
            f"hist must have {rank} dimension{'s' * (rank > 1)}, not {bins.values.ndim}"
        )
    return bins


def windows_fit(windows: Sequence[int], shape: Sequence[int], names: str) -> bool:
    """ROOT leaves the contents as they are if not, and says nothing."""
    if all(1 <= window <= (size - 1) // 2 for window, size in zip(windows, shape, strict=True)):
        return True
    given, bins = (" × ".join(map(str, each)) for each in (windows, shape))
    message = f"{names}={given} does not suit {bins} bins; they are left as they are"
    warnings.warn(message, SpecsiftWarning, stacklevel=3)
    return False


def _pyplot_axes() -> Any:
    import matplotlib.pyplot as plt

    return plt.gca()
