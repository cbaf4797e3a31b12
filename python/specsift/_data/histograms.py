"""Histograms that follow the UHI protocol: boost-histogram's, hist's, uproot's and ROOT's."""

from __future__ import annotations

from functools import reduce
from typing import Any

import numpy as np

from .._base.types import Floats
from .column_titles import axis_metadata, unit_of
from .matrix import Matrix
from .spectrum import Spectrum


def bin_edges(axis: Any) -> Floats:
    bins = np.array([axis[index] for index in range(len(axis))], dtype=float)
    # The bins of an integer axis are single numbers.
    if bins.ndim == 1:
        return np.append(bins - 0.5, bins[-1] + 0.5)
    return np.append(bins[:, 0], bins[-1, 1])


def from_histogram(histogram: Any, name: str = "") -> Spectrum | Matrix:
    """Return the histogram with each bin at its centre."""
    if len(histogram.axes) not in (1, 2):
        raise ValueError(f"data must be a histogram with 1 or 2 axes, not {len(histogram.axes)}")
    edges = [bin_edges(axis) for axis in histogram.axes]
    centres = [(each[1:] + each[:-1]) / 2 for each in edges]
    values, variances = histogram.values(), getattr(histogram, "variances", lambda: None)()
    metadata: dict[str, Any] = {}
    if variances is not None and not np.array_equal(variances, values):
        metadata["sigma"] = np.sqrt(np.abs(np.asarray(variances, float)))
    scale = reduce(np.multiply.outer, map(_to_usual_width, edges))
    if np.any(scale != 1) and getattr(histogram, "kind", "COUNT") == "COUNT":
        sigma = metadata.get("sigma", np.sqrt(np.maximum(values, 1)))
        notice = "the bins differ abruptly in width, so their contents were scaled to the usual one"
        values, metadata = scale * values, {"sigma": scale * sigma, "notices": [notice]}
    labels = [_label(axis) for axis in histogram.axes]
    units = [unit_of(label) for label in labels]
    if len(centres) == 1:
        metadata |= axis_metadata(labels[0])
        return Spectrum(values, centres[0], units[0], name, metadata=metadata)
    return Matrix(values, centres[0], centres[1], name, metadata, *units)


def _to_usual_width(edges: Floats) -> Floats:
    """A few wide bins among narrow ones would look like a peak; a gradual change does no harm."""
    widths = np.abs(np.diff(edges))
    is_abrupt = np.any(np.abs(np.diff(np.log(widths))) > 0.1)
    return np.asarray(np.median(widths) / widths) if is_abrupt else np.ones(widths.size)


def _label(axis: Any) -> str:
    """hist has labels, and uproot ROOT's titles."""
    label = getattr(axis, "label", None) or getattr(axis, "all_members", {}).get("fTitle")
    return "" if label is None else str(label)
