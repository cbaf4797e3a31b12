"""Data that bring their own axes and errors: spectra, histograms, and pandas' objects."""

from __future__ import annotations

import os
import sys
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.arguments import is_histogram, real_array, within
from .histograms import from_histogram
from .matrix import Matrix
from .named_columns import Column, disorder, to_spectra
from .origin import origin_of
from .root_bins import is_from_root
from .spectrum import Spectrum

# A data frame with fewer rows or columns is a table of spectra, as a text file is.
_LEAST_MATRIX = 16


def with_axes(data: Any, x: ArrayLike | None) -> Spectrum | Matrix | None:
    """Return None for a bare array, and for a series whose index `x` overrules."""
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(data, pandas.Series) and x is None:
        return _from_frame(data.to_frame(name=str(data.name or "")))
    is_frame = pandas and isinstance(data, pandas.DataFrame)
    is_binned = is_histogram(data) or is_from_root(data)
    if not (is_frame or is_binned or isinstance(data, (Spectrum, Matrix))):
        return None
    if x is not None:
        raise ValueError(f"x cannot be given with a {type(data).__name__}, which has its own axes")
    if isinstance(data, (Spectrum, Matrix)):
        return data
    return _from_frame(data) if is_frame else from_histogram(data)


def unpack(
    y: Any, x: ArrayLike | None, noise: str, sigma: ArrayLike | None
) -> tuple[ArrayLike, ArrayLike | None, ArrayLike | None]:
    """Return y, x and sigma, with those that `y` brings along in place of None."""
    data = with_axes(y, x)
    if data is None:
        return y, x, sigma
    if isinstance(data, Matrix):
        return data.z, data.y, sigma
    if sigma is None and noise in ("auto", "gaussian"):
        sigma = data._stated_sigma()
    return data.y, data.x, sigma


def as_data(data: Any, x: ArrayLike | None) -> Spectrum | Matrix:
    if isinstance(data, (str, bytes, os.PathLike)):
        raise TypeError(f"data must be a spectrum, not the path {data!r}; use specsift.read(path)")
    if (whole := with_axes(data, x)) is not None:
        return whole
    values = real_array(data, "data")
    return Spectrum(values, x) if values.ndim != 2 else as_data(Matrix(values), x)


def crop(
    matrix: Matrix, x_range: ArrayLike | None, y_range: ArrayLike | None
) -> tuple[Matrix, tuple[slice, slice]]:
    """Return the part within the ranges, and where it lies."""
    rows, columns = (
        slice(int(np.argmax(inside)), int(np.argmax(inside) + inside.sum()))
        if inside.size
        else slice(0)
        for inside in (within(matrix.x, x_range), within(matrix.y, y_range, "y"))
    )
    part = replace(matrix, z=matrix.z[rows, columns], x=matrix.x[rows], y=matrix.y[columns])
    return part, (rows, columns)


def axis_facts(data: Any, x: ArrayLike | None = None) -> dict[str, str]:
    """Return the unit and the kind of the axis that some data bring along, for pictures."""
    spectrum = with_axes(data, x)
    if not isinstance(spectrum, Spectrum):
        return {}
    facts = {"x_unit": spectrum.x_unit, "axis": spectrum.metadata.get("axis")}
    return {key: value for key, value in facts.items() if value}


def _axis(index: Any) -> Column | None:
    """Return an index as x, unless it only numbers or names the rows."""
    values = np.asarray(getattr(index, "mid", index))
    if values.dtype.kind not in "iuf" or np.array_equal(values, np.arange(values.size)):
        return None
    return Column(str(index.name or ""), values.astype(float))


def _from_frame(frame: Any) -> Spectrum | Matrix:
    frame = frame.select_dtypes(["number", "bool"]) if frame.shape[1] > 1 else frame
    values = real_array(frame.to_numpy(na_value=np.nan, dtype=object), "data")
    if not values.size:
        raise ValueError("data must hold numbers, but this has no column of them")
    x = _axis(frame.index)
    if min(values.shape) >= _LEAST_MATRIX:
        y = _axis(frame.columns)
        return Matrix(values, x and x.values, y and y.values)
    columns = [
        Column(str(title), np.array(c, float)) for title, c in zip(frame, values.T, strict=True)
    ]
    # What is left of the row numbers after a selection is no axis, if a column is one.
    has_own_x = len(columns) > 1 and disorder(columns[0].values) is None
    columns = columns if x is None or has_own_x else [x, *columns]
    spectrum, *others = to_spectra(columns, None, {}, lambda row: f"row {row}")
    if others:
        raise ValueError(
            f"the data frame holds {len(others) + 1} spectra; select x and one of them"
        )
    return spectrum


def origin_of_data(data: Any, x: ArrayLike | None) -> dict[str, Any]:
    spectrum = with_axes(data, x)
    return origin_of(spectrum if isinstance(spectrum, Spectrum) else None)
