"""Transforms. The Fourier types' coefficients are the real parts and then the imaginary ones."""

from __future__ import annotations

from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import number
from .._base.types import Reals
from .._compat.arrays import Work, integers, transformed


def _transform(work: Work, type: int, direction: int, degree: int) -> Reals:
    kind, level, way = integers(type=type, degree=degree, direction=direction)
    work.values = transformed(work.values, kind, level, way, _core.Api.manual)
    return work.result()


def _zonal(
    work: Work, type: int, degree: int, limits: list[int], factor: float, offset: float
) -> Reals:
    kind, level = integers(type=type, degree=degree)
    zone = list(zip(limits[::2], limits[1::2], strict=True))
    _core.classic_zone(work.values, kind, level, zone, factor, offset, _core.Api.manual)
    return work.result()


def Transform1(
    source: ArrayLike, type: int, direction: int, degree: int, *, out: Reals | None = None
) -> Reals:
    """Return the transform of 2ⁿ channels. Native: `transform.forward` and `transform.inverse`."""
    return _transform(Work(source, "source", 1, out), type, direction, degree)


def Filter1Zonal(
    source: ArrayLike,
    type: int,
    degree: int,
    xmin: int,
    xmax: int,
    filter_coeff: float,
    *,
    out: Reals | None = None,
) -> Reals:
    """Return the spectrum with a zone of coefficients set. Native: `transform.filter_zone`.

    The result is rescaled by an arbitrary factor.
    """
    work, limits = Work(source, "source", 1, out), integers(xmin=xmin, xmax=xmax)
    return _zonal(work, type, degree, limits, 0.0, number(filter_coeff, "filter_coeff"))


def Enhance1(
    source: ArrayLike,
    type: int,
    degree: int,
    xmin: int,
    xmax: int,
    enhance_coeff: float,
    *,
    out: Reals | None = None,
) -> Reals:
    """Return the spectrum with a zone of coefficients multiplied. Native: `transform.enhance`.

    The result is rescaled by an arbitrary factor.
    """
    work, limits = Work(source, "source", 1, out), integers(xmin=xmin, xmax=xmax)
    return _zonal(work, type, degree, limits, number(enhance_coeff, "enhance_coeff"), 0.0)


def Transform2(
    source: ArrayLike, type: int, direction: int, degree: int, *, out: Reals | None = None
) -> Reals:
    """Return the transform of 2ᵐ × 2ⁿ cells. Native: `transform.forward` and `inverse`."""
    return _transform(Work(source, "source", 2, out), type, direction, degree)


def Filter2Zonal(
    source: ArrayLike,
    type: int,
    degree: int,
    xmin: int,
    xmax: int,
    ymin: int,
    ymax: int,
    filter_coeff: float,
    *,
    out: Reals | None = None,
) -> Reals:
    """Return the matrix with a zone set, and its total kept. Native: `transform.filter_zone`."""
    work, limits = (
        Work(source, "source", 2, out),
        integers(xmin=xmin, xmax=xmax, ymin=ymin, ymax=ymax),
    )
    return _zonal(work, type, degree, limits, 0.0, number(filter_coeff, "filter_coeff"))


def Enhance2(
    source: ArrayLike,
    type: int,
    degree: int,
    xmin: int,
    xmax: int,
    ymin: int,
    ymax: int,
    enhance_coeff: float,
    *,
    out: Reals | None = None,
) -> Reals:
    """Return the matrix with a zone multiplied, and its total kept. Native: `transform.enhance`."""
    work, limits = (
        Work(source, "source", 2, out),
        integers(xmin=xmin, xmax=xmax, ymin=ymin, ymax=ymax),
    )
    return _zonal(work, type, degree, limits, number(enhance_coeff, "enhance_coeff"), 0.0)
