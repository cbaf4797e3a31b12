"""Backgrounds and smoothing."""

from __future__ import annotations

from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import switch
from .._base.types import Reals
from .._compat.arrays import Work, integers


def _clip(
    spectrum: ArrayLike,
    windows: list[int],
    out: Reals | None,
    kind: str = "plain",
    direction: int = 0,
    filter_order: int = 0,
    filter_type: int = 0,
    compton: bool = False,
) -> Reals:
    work = Work(spectrum, "spectrum", len(windows), out)
    way, order, steps = integers(
        direction=direction, filter_order=filter_order, filter_type=filter_type
    )
    edges = switch(compton, "compton")
    _core.classic_background(
        work.values, windows, way, order, _core.Filter[kind], steps, 0, edges, _core.Api.manual
    )
    return work.result()


def _windows(x: int, y: int) -> list[int]:
    return integers(number_of_iterations_x=x, number_of_iterations_y=y)


def Background1(
    spectrum: ArrayLike, number_of_iterations: int, *, out: Reals | None = None
) -> Reals:
    """Return the background, clipped with a growing window. Native: `background.snip`."""
    return _clip(spectrum, integers(number_of_iterations=number_of_iterations), out)


def Background1General(
    spectrum: ArrayLike,
    number_of_iterations: int,
    direction: int,
    filter_order: int,
    compton: bool,
    *,
    out: Reals | None = None,
) -> Reals:
    """Return the clipped background. Native: `background.snip`, or better `background.bayes`.

    `filter_order` is one of ``BACK1_ORDER2`` to ``BACK1_ORDER8``, which are 0 to 3.
    """
    windows = integers(number_of_iterations=number_of_iterations)
    return _clip(spectrum, windows, out, "plain", direction, filter_order, compton=compton)


def Background2(
    spectrum: ArrayLike, number_of_iterations: int, *, out: Reals | None = None
) -> Reals:
    """Return a matrix's continuum and ridges. Native: `background.snip2d`."""
    return _clip(spectrum, 2 * integers(number_of_iterations=number_of_iterations), out)


def Background2RectangularRidges(
    spectrum: ArrayLike,
    number_of_iterations_x: int,
    number_of_iterations_y: int,
    direction: int,
    filter_order: int,
    filter_type: int,
    *,
    out: Reals | None = None,
) -> Reals:
    """Return the continuum and the ridges along the axes. Native: `background.snip2d`.

    Peaks at the border, or on an empty background, are not clipped.
    """
    windows = _windows(number_of_iterations_x, number_of_iterations_y)
    return _clip(spectrum, windows, out, "rectangular", direction, filter_order, filter_type)


def Background2SkewRidges(
    spectrum: ArrayLike,
    number_of_iterations_x: int,
    number_of_iterations_y: int,
    direction: int,
    filter_order: int,
    *,
    out: Reals | None = None,
) -> Reals:
    """Return the background with skew ridges. Native: `background.snip2d`, ``ridges="skew"``."""
    windows = _windows(number_of_iterations_x, number_of_iterations_y)
    return _clip(spectrum, windows, out, "skew", direction, filter_order)


def Background2NonlinearRidges(
    spectrum: ArrayLike,
    number_of_iterations_x: int,
    number_of_iterations_y: int,
    direction: int,
    filter_order: int,
    *,
    out: Reals | None = None,
) -> Reals:
    """Return ridges of any course too. Native: `background.snip2d`, ``ridges="nonlinear"``."""
    windows = _windows(number_of_iterations_x, number_of_iterations_y)
    return _clip(spectrum, windows, out, "nonlinear", direction, filter_order)


def Background2RectangularRidgesX(
    spectrum: ArrayLike,
    number_of_iterations: int,
    direction: int,
    filter_order: int,
    *,
    out: Reals | None = None,
) -> Reals:
    """Return the matrix clipped along x alone. Native: `background.snip2d` with ``ridges="x"``."""
    windows = 2 * integers(number_of_iterations=number_of_iterations)
    return _clip(spectrum, windows, out, "along_x", direction, filter_order)


def Background2RectangularRidgesY(
    spectrum: ArrayLike,
    number_of_iterations: int,
    direction: int,
    filter_order: int,
    *,
    out: Reals | None = None,
) -> Reals:
    """Return the matrix clipped along y alone. Native: `background.snip2d` with ``ridges="y"``."""
    windows = 2 * integers(number_of_iterations=number_of_iterations)
    return _clip(spectrum, windows, out, "along_y", direction, filter_order)


def _smooth(spectrum: ArrayLike, points: list[int], out: Reals | None) -> Reals:
    work = Work(spectrum, "spectrum", len(points), out)
    _core.classic_smooth(work.values, points)
    return work.result()


def Smooth1(spectrum: ArrayLike, points: int, *, out: Reals | None = None) -> Reals:
    """Return the smoothed spectrum, whose ends sag. Native: `smooth.savitzky_golay`."""
    return _smooth(spectrum, integers(points=points), out)


def Smooth2(spectrum: ArrayLike, pointsx: int, pointsy: int, *, out: Reals | None = None) -> Reals:
    """Return the smoothed matrix, whose edges sag. Native: `smooth.savitzky_golay`."""
    return _smooth(spectrum, integers(pointsx=pointsx, pointsy=pointsy), out)
