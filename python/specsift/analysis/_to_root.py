"""The curves of an analysis as objects of ROOT, to be drawn over the histogram."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from .._base.types import Floats, Indices
from .._data.matrix import Matrix
from .._data.root_bins import BinBox, root_axes
from .._data.spectrum import Spectrum

# Between these a line of two channels' FWHM is straight to 0.1 % of its height.
_SAMPLES_PER_CHANNEL = 16
_MOST_DRAWN_POINTS = 100_000


class _Axis:
    """The bins of the histogram that the data came from, or else bins around the channels."""

    def __init__(self, data: Spectrum | Matrix, axis: int) -> None:
        if "bin_edges" in data.metadata:
            self.edges: Floats = np.asarray(data.metadata["bin_edges"][axis], float)
            self.scales: Floats = np.asarray(data.metadata["bin_scales"][axis], float)
            return
        x = np.unique(data.y if axis else data.x)
        middles = (x[1:] + x[:-1]) / 2
        self.edges = np.concatenate([[2 * x[0] - middles[0]], middles, [2 * x[-1] - middles[-1]]])
        self.scales = np.ones(x.size)

    def bins(self, x: Floats) -> Indices:
        return np.clip(np.searchsorted(self.edges, x, "right") - 1, 0, self.scales.size - 1)


def _root() -> Any:
    try:
        import ROOT
    except ImportError as error:
        raise ImportError("this needs ROOT with its Python module, PyROOT") from error
    return ROOT


def to_histogram(data: Spectrum | Matrix, values: Floats, errors: Floats | None) -> Any:
    places = [data.x, data.y] if isinstance(data, Matrix) else [data.x]
    axes = [_Axis(data, k) for k in range(len(places))]
    binning = [each for axis in axes for each in (axis.scales.size, axis.edges)]
    hist = getattr(_root(), f"TH{len(axes)}D")(f"{data.name}_background", data.name, *binning)
    scale = reduce(np.multiply.outer, [axis.scales for axis in axes])
    analysed = np.ix_(*(axis.bins(x) for axis, x in zip(axes, places, strict=True)))

    def in_bins(curve: Floats | None) -> Floats:
        result = np.zeros(scale.shape)
        result[analysed] = 0 if curve is None else np.nan_to_num(curve)
        return np.asarray(result / scale)

    BinBox(root_axes(hist), tuple(slice(1, n + 1) for n in scale.shape)).fill(hist, in_bins(values))
    hist.SetError(np.pad(in_bins(errors), 1).ravel("F"))
    hist.SetEntries(values.size)
    hist.SetLineColor(2)
    return hist


def to_function(data: Spectrum, background: Floats, peaks: Callable[[Floats], Floats]) -> Any:
    order, axis = np.argsort(data.x), _Axis(data, 0)
    channels = np.arange(order.size)
    steps = np.linspace(0, channels[-1], _SAMPLES_PER_CHANNEL * channels[-1] + 1)
    x = np.interp(steps, channels, data.x[order])
    y = (np.interp(steps, channels, background[order]) + peaks(x)) / axis.scales[axis.bins(x)]

    def value(place: Any, _: Any) -> float:
        after = int(np.searchsorted(x, place[0]))
        near = slice(max(after - 1, 0), after + 1)
        return float(np.interp(place[0], x[near], y[near]))

    function = _root().TF1(f"{data.name}_model", value, x[0], x[-1], 0)
    function.SetNpx(min(4 * order.size, _MOST_DRAWN_POINTS))
    function._value = value  # ROOT keeps no reference to it.
    return function
