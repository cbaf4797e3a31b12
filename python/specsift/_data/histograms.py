"""Histograms that follow the UHI protocol: boost-histogram's, hist's, uproot's and ROOT's."""

from __future__ import annotations

from functools import reduce
from typing import Any

import numpy as np

from .. import _core
from .._base.types import Floats
from .column_titles import axis_metadata, unit_of
from .matrix import Matrix
from .root_bins import BinBox, is_from_root, root_axes, root_edges
from .spectrum import Spectrum


def bin_edges(axis: Any) -> Floats:
    edges = getattr(axis, "edges", None)
    # The bins of an integer axis are single numbers, which must become their centres.
    if edges is not None and np.ndim(axis[0]):
        return np.array(edges() if callable(edges) else edges, float)
    bins = np.array([axis[index] for index in range(len(axis))], dtype=float)
    if bins.ndim == 1:
        return np.append(bins - 0.5, bins[-1] + 0.5)
    return np.append(bins[:, 0], bins[-1, 1])


def from_histogram(histogram: Any, name: str = "") -> Spectrum | Matrix:
    """Return the histogram with each bin at its centre."""
    if is_from_root(histogram):
        return _from_root(histogram)
    _check_rank(len(histogram.axes))
    edges = [bin_edges(axis) for axis in histogram.axes]
    scales = _scales(edges, getattr(histogram, "kind", "COUNT") == "COUNT")
    variances = getattr(histogram, "variances", lambda: None)()
    labels = [_label(axis) for axis in histogram.axes]
    return _from_bins(histogram.values(), variances, edges, scales, labels, name)


def _from_root(hist: Any) -> Spectrum | Matrix:
    """Take the bins in range, and note the binning for the histograms that a result gives back."""
    axes = root_axes(hist)
    _check_rank(len(axes))
    box = tuple(slice(max(a.GetFirst(), 1), min(a.GetLast(), a.GetNbins()) + 1) for a in axes)
    bins, whole = BinBox(axes, box), [root_edges(axis) for axis in axes]
    edges = [each[part.start - 1 : part.stop] for each, part in zip(whole, box, strict=True)]
    values, variances = bins.contents(hist), bins.variances(hist)
    is_profile = str(hist.ClassName()).startswith("TProfile")
    if is_profile:
        values[variances == 0] = np.nan
    scales, labels = _scales(edges, not is_profile), [str(axis.GetTitle()) for axis in axes]
    data = _from_bins(values, variances, edges, scales, labels, str(hist.GetName()))
    data.metadata["bin_edges"] = whole
    data.metadata["bin_scales"] = [
        np.pad(scale, (part.start - 1, each.size - part.stop), constant_values=1)
        for scale, part, each in zip(scales, box, whole, strict=True)
    ]
    return data


def _check_rank(rank: int) -> None:
    if rank not in (1, 2):
        raise ValueError(f"data must be a histogram with 1 or 2 axes, not {rank}")


def _scales(edges: list[Floats], holds_sums: bool) -> list[Floats]:
    widths = [np.abs(np.diff(each)) for each in edges]
    return [_core.bin_scales(each) if holds_sums else np.ones(each.size) for each in widths]


def _from_bins(
    values: Any,
    variances: Any,
    edges: list[Floats],
    scales: list[Floats],
    labels: list[str],
    name: str,
) -> Spectrum | Matrix:
    centres = [(each[1:] + each[:-1]) / 2 for each in edges]
    metadata: dict[str, Any] = {}
    if variances is not None and not np.array_equal(variances, values):
        metadata["sigma"] = np.sqrt(np.abs(np.asarray(variances, float)))
    if any(np.any(each != 1) for each in scales):
        scale = reduce(np.multiply.outer, scales)
        sigma = metadata.get("sigma", np.sqrt(np.maximum(values, 1)))
        notice = "the bins differ abruptly in width, so their contents were scaled to the usual one"
        values, metadata = scale * values, {"sigma": scale * sigma, "notices": [notice]}
    units = [unit_of(label) for label in labels]
    if len(centres) == 1:
        metadata |= axis_metadata(labels[0])
        return Spectrum(values, centres[0], units[0], name, metadata=metadata)
    return Matrix(values, centres[0], centres[1], name, metadata, *units)


def _label(axis: Any) -> str:
    """hist has labels, and uproot ROOT's titles."""
    label = getattr(axis, "label", None) or getattr(axis, "all_members", {}).get("fTitle")
    return "" if label is None else str(label)
