"""The fits."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import number, real_array, whole_number
from .._base.types import Floats, Reals
from .._compat.arrays import Work
from ._constants import MAX_NUMBER_OF_PEAKS1
from ._structures import FitFields, TSpectrumOneDimFit, TSpectrumTwoDimFit


@dataclass(frozen=True)
class _Layout:
    """The fields in the order of the core's parameters; init, calc or err goes into the braces."""

    structure: type[FitFields]
    axes: str
    own: tuple[str, ...]
    common: tuple[str, ...]
    size: str


_SPECTRUM = _Layout(
    TSpectrumOneDimFit,
    "x",
    ("amp{}", "position{}"),
    ("sigma{}", "t{}", "b{}", "s{}", "a0{}", "a1{}", "a2{}"),
    "area",
)
_MATRIX = _Layout(
    TSpectrumTwoDimFit,
    "xy",
    (
        "amp{}",
        "position{}_x",
        "position{}_y",
        "amp{}_x1",
        "amp{}_y1",
        "position{}_x1",
        "position{}_y1",
    ),
    (
        "sigma{}_x",
        "sigma{}_y",
        *(
            name + "{}"
            for name in ["ro", "a0", "ax", "ay", "txy", "sxy", "tx", "ty", "sx", "sy", "bx", "by"]
        ),
    ),
    "volume",
)


def Fit1Awmi(source: ArrayLike, p: TSpectrumOneDimFit, *, out: Reals | None = None) -> Reals:
    """Fit without matrix inversion, fill `p`, and return the model. Native: `fit.fit_peaks`.

    Its sigma is √2 standard deviations, and its errors are too large by the root of the number of
    channels. Outside the range, the result is the source.
    """
    return _fit(source, p, _SPECTRUM, out, stiefel=False)


def Fit1Stiefel(source: ArrayLike, p: TSpectrumOneDimFit, *, out: Reals | None = None) -> Reals:
    """Like `Fit1Awmi`, in fewer steps. Native: `fit.fit_peaks`."""
    return _fit(source, p, _SPECTRUM, out, stiefel=True)


def Fit2Awmi(source: ArrayLike, p: TSpectrumTwoDimFit, *, out: Reals | None = None) -> Reals:
    """Fit a matrix without inversion, fill `p`, and return the model. Native: `fit.fit_peaks2d`.

    Its errors are too large by the root of the number of cells.
    """
    return _fit(source, p, _MATRIX, out, stiefel=False)


def Fit2Stiefel(source: ArrayLike, p: TSpectrumTwoDimFit, *, out: Reals | None = None) -> Reals:
    """Like `Fit2Awmi`, in fewer steps. Native: `fit.fit_peaks2d`."""
    return _fit(source, p, _MATRIX, out, stiefel=True)


def _fit(
    source: ArrayLike, p: FitFields, layout: _Layout, out: Reals | None, *, stiefel: bool
) -> Reals:
    if not isinstance(p, layout.structure):
        raise TypeError(f"p must be a {layout.structure.__name__}, not a {type(p).__name__}")
    work = Work(source, "source", len(layout.axes), out)
    work.check_out()

    def whole(name: str) -> int:
        return whole_number(getattr(p, name), name)

    peaks = whole("number_of_peaks")
    if not 1 <= peaks <= MAX_NUMBER_OF_PEAKS1:
        raise ValueError(f"number_of_peaks must be from 1 to {MAX_NUMBER_OF_PEAKS1}, not {peaks}")
    settings = _core.FitSettings(
        [(whole(axis + "min"), whole(axis + "max")) for axis in layout.axes],
        whole("number_of_iterations"),
        number(p.alpha, "alpha"),
        whole("statistic_type"),
        whole("alpha_optim"),
        whole("power"),
        whole("fit_taylor"),
        stiefel,
    )
    start, fixed = _gather(p, layout, "", "_init"), _gather(p, layout, "fix_", "") != 0
    values, errors, sizes, size_errors, p.chi = _core.classic_fit(
        work.values, start, fixed.tolist(), settings, _core.Api.manual
    )

    for suffix, results in (("_calc", values), ("_err", errors)):
        own, common = np.split(results, [-len(layout.common)])
        for name, column in zip(layout.own, own.reshape(peaks, -1).T, strict=True):
            _store(p, name.format(suffix), column)
        for name, value in zip(layout.common, common.tolist(), strict=True):
            setattr(p, name.format(suffix), value)
    _store(p, layout.size, sizes)
    _store(p, layout.size + "_err", size_errors)
    return work.result()


def _gather(p: FitFields, layout: _Layout, prefix: str, suffix: str) -> Floats:
    columns, peaks = [], int(p.number_of_peaks)
    for name in (prefix + name.format(suffix) for name in layout.own):
        column = real_array(getattr(p, name), name)
        if column.ndim != 1 or column.size < peaks:
            raise ValueError(f"{name} must have a value for each of the {peaks} peaks")
        columns.append(column[:peaks])
    names = (prefix + name.format(suffix) for name in layout.common)
    common = [real_array(getattr(p, name), name).item() for name in names]
    return np.concatenate([np.column_stack(columns).ravel(), common])


def _store(p: FitFields, name: str, column: Floats) -> None:
    target = getattr(p, name)
    if isinstance(target, np.ndarray) and target.dtype == float and target.size >= column.size:
        target[: column.size] = column
    else:
        setattr(p, name, column.copy())
