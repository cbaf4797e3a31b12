"""Deconvolution. The response has the shape of the data, with its peak near the start."""

from __future__ import annotations

from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import number, whole_number
from .._base.types import Reals
from .._compat.arrays import Work, integers


def _plain(work: Work, resp: ArrayLike, iterations: int) -> Reals:
    response = Work(resp, "resp", work.values.ndim).values
    _core.classic_deconvolve(work.values, response, _core.Deconvolution.manual, iterations, 1, 1.0)
    return work.result()


def _boosted(work: Work, resp: ArrayLike, iterations: int, repetitions: int, boost: float) -> Reals:
    response, method = (
        Work(resp, "resp", work.values.ndim).values,
        _core.Deconvolution.high_resolution,
    )
    steps, rounds = integers(number_of_iterations=iterations, number_of_repetitions=repetitions)
    _core.classic_deconvolve(work.values, response, method, steps, rounds, number(boost, "boost"))
    return work.result()


def Deconvolution1(
    source: ArrayLike, resp: ArrayLike, number_of_iterations: int, *, out: Reals | None = None
) -> Reals:
    """Return Gold's deconvolution of a spectrum. Native: `deconvolve.gold`."""
    steps = whole_number(number_of_iterations, "number_of_iterations")
    return _plain(Work(source, "source", 1, out), resp, steps)


def Deconvolution1HighResolution(
    source: ArrayLike,
    resp: ArrayLike,
    number_of_iterations: int,
    number_of_repetitions: int,
    boost: float,
    *,
    out: Reals | None = None,
) -> Reals:
    """Return the boosted deconvolution of 2ⁿ channels. Native: `deconvolve.gold` with `boost`."""
    work = Work(source, "source", 1, out)
    return _boosted(work, resp, number_of_iterations, number_of_repetitions, boost)


def Deconvolution1Unfolding(
    source: ArrayLike, resp: ArrayLike, number_of_iterations: int, *, out: Reals | None = None
) -> Reals:
    """Return each component's counts, followed by zeros. Native: `deconvolve.unfold`.

    `resp` has one row for each component, as long as `source`.
    """
    work, steps = (
        Work(source, "source", 1, out),
        whole_number(number_of_iterations, "number_of_iterations"),
    )
    _core.classic_unfold(work.values, Work(resp, "resp", 2).values, steps, 1, 1.0)
    return work.result()


def Deconvolution2(
    source: ArrayLike, resp: ArrayLike, niter: int, *, out: Reals | None = None
) -> Reals:
    """Return Gold's deconvolution of a matrix. Native: `deconvolve.gold`."""
    return _plain(Work(source, "source", 2, out), resp, whole_number(niter, "niter"))


def Deconvolution2HighResolution(
    source: ArrayLike,
    resp: ArrayLike,
    number_of_iterations: int,
    number_of_repetitions: int,
    boost: float,
    *,
    out: Reals | None = None,
) -> Reals:
    """Return the boosted deconvolution of 2ᵐ × 2ⁿ cells. Native: `deconvolve.gold` with `boost`."""
    work = Work(source, "source", 2, out)
    return _boosted(work, resp, number_of_iterations, number_of_repetitions, boost)
