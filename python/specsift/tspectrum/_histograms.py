"""One way to handle a ROOT histogram and any that follows the UHI protocol."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.arguments import is_histogram
from .._base.types import Floats
from .._data.histograms import bin_edges

_MARKERS = "specsift peaks"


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


class Bins:
    """A histogram's contents and bin centres, and on its first axis the range to use."""

    def __init__(self, hist: Any) -> None:
        self._hist, self._is_root = hist, hasattr(hist, "GetBinContent")
        if self._is_root:
            axes = [hist.GetXaxis(), hist.GetYaxis(), hist.GetZaxis()][: hist.GetDimension()]
            self.centres = [
                np.array([a.GetBinCenter(k + 1) for k in range(a.GetNbins())]) for a in axes
            ]
            shape = tuple(centres.size for centres in self.centres)
            cells = [hist.GetBinContent(*(k + 1 for k in cell)) for cell in np.ndindex(shape)]
            self.values: Floats = np.reshape(cells, shape).astype(float)
            self.range = slice(max(axes[0].GetFirst() - 1, 0), min(axes[0].GetLast(), shape[0]))
        elif is_histogram(hist):
            self.centres = [(e[1:] + e[:-1]) / 2 for e in map(bin_edges, hist.axes)]
            self.values = np.array(hist.values(), float, order="C")
            self.range = slice(0, len(self.values))
        else:
            raise TypeError(f"hist must be a ROOT or UHI histogram, not a {type(hist).__name__}")

    def new_histogram(self, values: Floats, *, draw: bool) -> Any:
        """Return `values`, which cover the range, in a histogram of the same kind."""
        hist, contents = self._hist, np.zeros(self.values.size)
        contents[self.range] = values
        if self._is_root:
            result = hist.Clone(f"{hist.GetName()}_background")
            result.Reset()
            result.GetListOfFunctions().Delete()
            result.SetLineColor(2)
            for index in range(self.range.start, self.range.stop):
                result.SetBinContent(index + 1, contents[index])
            result.SetEntries(values.size)
            if draw:
                result.Draw("same")
            return result
        name = f"{getattr(hist, 'name', None) or ''}_background"
        if draw:
            _pyplot_axes().plot(self.centres[0], contents, "r", drawstyle="steps-mid")
        if not (hasattr(hist, "view") and hasattr(hist, "__setitem__")):
            return Histogram(hist.axes, contents, name)
        result = type(hist)(*hist.axes)
        result[...], result.name = contents, name
        return result

    def mark(self, x: Floats, y: Floats, *, draw: bool) -> None:
        """Replace the markers. Only a ROOT histogram can carry them without being drawn."""
        if self._is_root:
            self._mark_in_root(x, y, draw)
        elif draw:
            ax = _pyplot_axes()
            for artist in [*ax.lines, *ax.collections]:
                if artist.get_gid() == _MARKERS:
                    artist.remove()
            if self.values.ndim == 1:
                ax.plot(self.centres[0], self.values, "C0", drawstyle="steps-mid", gid=_MARKERS)
            else:
                ax.pcolormesh(*self.centres, self.values.T, gid=_MARKERS)
            ax.plot(x, y, "rv", gid=_MARKERS)

    def _mark_in_root(self, x: Floats, y: Floats, draw: bool) -> None:
        import ROOT

        functions = self._hist.GetListOfFunctions()
        if earlier := functions.FindObject("TPolyMarker"):
            functions.Remove(earlier)
        markers = ROOT.TPolyMarker(x.size, np.ascontiguousarray(x), np.ascontiguousarray(y))
        markers.SetMarkerStyle(23)
        markers.SetMarkerColor(2)
        ROOT.SetOwnership(markers, False)  # The histogram's list deletes them.
        functions.Add(markers)
        if draw:
            self._hist.Draw()


def _pyplot_axes() -> Any:
    import matplotlib.pyplot as plt

    return plt.gca()
