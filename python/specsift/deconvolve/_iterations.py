"""The iterations of Gold and of Richardson and Lucy."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import (
    choice,
    number,
    real_array,
    refuse,
    require_storable,
    thread_count,
    whole_number,
)
from .._base.filtering import filter_whole
from .._base.stacks import in_pieces, needs_pieces
from .._base.types import Progress, Reals

# Frequencies that the response passes at less than the root of this are left to the iteration.
_REGULARIZATION = 1e-3


def gold(
    a: ArrayLike,
    response: ArrayLike,
    iterations: int,
    *,
    repetitions: int = 1,
    boost: float = 1.0,
    start: str = "flat",
    regularization: float | None = None,
    out: Any = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Reals:
    """Sharpen a spectrum, a matrix or a cube by Gold's non-negative least squares.

    Subtract the background first; the noise that this leaves below zero does no harm. Morháč et
    al., Nucl. Instr. Meth. A 401, 385 (1997).

    Args:
        a: The data. Axes in front of those that `response` has make a stack.
        response: The shape of one peak, in 1 to 3 dimensions, and no larger than the data. Its
            maximum marks the peak's place, so it should fall on a channel.
        iterations: The steps of each round. Some hundreds halve the width of the peaks, and more
            gain less and less.
        repetitions: The number of rounds. With a `boost`, 10 to 50 rounds gather each peak into a
            channel or two.
        boost: The power to which the solution is raised between rounds; 1.1 to 1.5 is usual.
            A higher one is quicker, and more apt to put a peak one channel off.
        start: ``"flat"``, or ``"exact"`` for the square of the regularised exact solution, which
            saves iterations on data with little noise.
        regularization: For ``start="exact"``: the ridge, relative to the response's strongest
            frequency. It is 0.001 by default; about (noise/peak height)² is best.
        out: An array for the result, such as a memory-mapped file; it is filled piece by piece.
        threads: The most threads to use; None uses the cores available.
        progress: Called with the share of the work done, at most ten times a second.
    """
    schedule = (iterations, repetitions, boost, start, regularization)
    return _deconvolve(a, response, False, schedule, threads, out, progress)


def richardson_lucy(
    a: ArrayLike,
    response: ArrayLike,
    iterations: int,
    *,
    repetitions: int = 1,
    boost: float = 1.0,
    start: str = "flat",
    regularization: float | None = None,
    out: Any = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Reals:
    """Sharpen counts by the iteration towards the Poisson likelihood's maximum.

    It suits few counts and no background; negative values count as zero. The arguments are those
    of `gold`. Richardson, J. Opt. Soc. Am. 62, 55 (1972); Lucy, Astron. J. 79, 745 (1974).
    """
    schedule = (iterations, repetitions, boost, start, regularization)
    return _deconvolve(a, response, True, schedule, threads, out, progress)


def unfold(
    y: ArrayLike,
    responses: ArrayLike,
    iterations: int,
    *,
    repetitions: int = 1,
    boost: float = 1.0,
    out: Any = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Reals:
    """Return the total counts that each of several known components adds to a spectrum.

    Args:
        y: The spectrum, or a stack with the channels along the last axis.
        responses: One row for each component, as long as the spectrum and in any units: the
            spectra of the elements in a sample, or of a detector at each energy.
        iterations: The steps of Gold's iteration in each round. Alike components need thousands.
        repetitions: As for `gold`.
        boost: As for `gold`.
        out: An array for the result, such as a memory-mapped file; it is filled piece by piece.
        threads: The most threads to use; None uses the cores available.
        progress: Called with the share of the work done, at most ten times a second.
    """
    options = _options(iterations, repetitions, boost, "flat", None)
    if needs_pieces(y, out):
        piece = partial(
            unfold,
            responses=responses,
            iterations=iterations,
            repetitions=repetitions,
            boost=boost,
            threads=threads,
        )
        return in_pieces(piece, y, "y", [np.ndim(y) - 1], out, progress)
    spectra, matrix = real_array(y, "y"), _checked_response(responses, "responses")
    if matrix.ndim != 2 or matrix.shape[1:] != spectra.shape[-1:]:
        raise ValueError(
            f"responses must have a row for each component, as long as y; its shape is "
            f"{matrix.shape}, and that of y is {spectra.shape}"
        )
    common, workers = np.result_type(spectra, matrix), thread_count(threads)
    matrix = np.ascontiguousarray(matrix, common)
    counts = filter_whole(
        lambda rows: _core.unfold(rows.astype(common), matrix, options, workers, progress), y, "y"
    )
    require_storable(counts, spectra.dtype)
    return counts.astype(spectra.dtype, copy=False)


def _options(
    iterations: int, repetitions: int, boost: float, start: str, regularization: float | None
) -> _core.DeconvolutionOptions:
    rounds, power = whole_number(repetitions, "repetitions"), number(boost, "boost", positive=True)
    if rounds == 1 and power != 1:
        raise ValueError(f"boost={boost} acts between rounds, so it needs repetitions of 2 or more")
    if choice(start, "start", ("flat", "exact")) == "exact":
        ridge = _REGULARIZATION if regularization is None else regularization
        regularization = number(ridge, "regularization", positive=True)
    elif regularization is not None:
        raise ValueError("regularization has no use without start='exact'; leave it out")
    steps = whole_number(iterations, "iterations")
    return _core.DeconvolutionOptions(steps, rounds, power, regularization)


def _checked_response(values: ArrayLike, name: str) -> Reals:
    array = real_array(values, name)
    refuse(~np.isfinite(array), array, name, "finite")
    refuse(array < 0, array, name, "0 or more")
    return array


def _deconvolve(
    a: ArrayLike,
    response: ArrayLike,
    by_likelihood: bool,
    schedule: tuple[int, int, float, str, float | None],
    threads: int | None,
    out: Any = None,
    progress: Progress | None = None,
) -> Reals:
    options = _options(*schedule)
    peak, workers = _checked_response(response, "response").astype(float), thread_count(threads)
    if not 1 <= peak.ndim <= 3:
        raise ValueError(f"response must have 1 to 3 dimensions, but its shape is {peak.shape}")
    if needs_pieces(a, out):
        piece = partial(
            _deconvolve,
            response=peak,
            by_likelihood=by_likelihood,
            schedule=schedule,
            threads=threads,
        )
        return in_pieces(piece, a, "a", range(np.ndim(a) - peak.ndim, np.ndim(a)), out, progress)
    return filter_whole(
        lambda data: _core.deconvolve(data, peak, by_likelihood, options, workers, progress), a, "a"
    )
