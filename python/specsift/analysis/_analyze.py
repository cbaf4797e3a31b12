"""The public call."""

from __future__ import annotations

import warnings
from typing import Any

from numpy.typing import ArrayLike

from .._base.arguments import reporter, thread_count
from .._base.errors import SpecsiftWarning
from .._base.types import Progress
from .._data.containers import as_data
from .._data.matrix import Matrix
from .._data.repeats import without_repeats
from .._data.spectrum import Spectrum
from ._curves import LineResponse
from ._matrix import analyze_matrix
from ._options import Options
from ._result import Analysis
from ._spectrum import analyze_spectrum

# The end of a notice that earns a warning too.
_RAISED = "which was raised to match"


def analyze(
    data: Any,
    x: ArrayLike | None = None,
    *,
    fwhm: ArrayLike | None = None,
    x_range: ArrayLike | None = None,
    y_range: ArrayLike | None = None,
    significance: float | None = None,
    background: str = "auto",
    noise: str = "auto",
    sigma: ArrayLike | None = None,
    signal: str = "auto",
    shape: str = "auto",
    mask: ArrayLike | None = None,
    like: Analysis | LineResponse | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Analysis:
    """Separate a spectrum or a matrix into background and peaks, choosing everything from the data.

    The peaks and a smooth background are fitted together, so each one's errors include the
    uncertainty of the other. The result's `settings` say what was chosen.

    Args:
        data: A `Spectrum`, a `Matrix`, an array, a histogram that follows the UHI protocol, or a
            pandas series or frame. An array with two dimensions is a matrix, indexed ``[x, y]``.
        x: The abscissae of an array; the channel number by default.
        fwhm: The width of the peaks to look for, in units of `x`: one number, or one for each
            channel. Give it if the peaks are too weak to show it, or wider than a twelfth of a
            long spectrum. It is a start, which clear peaks then correct. For a matrix: one number,
            or one for x and one for y.
        x_range: The lowest and highest `x` to analyse.
        y_range: The same for the second axis of a matrix.
        significance: How many standard deviations a peak must stand out, from 2 up. For a spectrum
            the default is 4, which gives a false peak in about one spectrum in ten, and rows under
            4.5 are flagged. For a matrix it rises with the number of cells.
            A higher value shortens the table, but leaves the weaker peaks in the model.
        background: ``"spline"`` (which ``"auto"`` means) is a smooth curve that is fitted together
            with the peaks, and has a step under each strong line. ``"bayes"`` draws it loosely
            towards `specsift.background.bayes`, and is slower. ``"none"``, ``"constant"``,
            ``"linear"``, ``"quadratic"`` and ``"shirley"`` suit a short range; ``"snip"`` is the
            clipped spectrum, which has no band. A matrix takes only ``"auto"``, which is a
            continuum with ridges.
        noise: ``"auto"``, ``"poisson"``, ``"scaled_poisson"`` (counts times an unknown factor) or
            ``"gaussian"``.
        sigma: The standard deviation of Gaussian noise: one number, or one for each channel. The
            default is a spectrum's error column, if it has one. A column that follows the root of
            the data shows them to be counts, and they are then treated as such.
        signal: ``"positive"`` for peaks, ``"negative"`` for dips, ``"both"`` for derivatives and
            differences, or ``"auto"``.
        shape: ``"gaussian"``, ``"tailed"``, ``"pseudo_voigt"``, ``"voigt"``, ``"pearson7"``,
            ``"gl"`` or ``"sgl"``. ``"auto"`` learns wings, tails and a flexible correction from the
            strong lines. A matrix takes the first two.
        mask: True for the channels to leave out. NaN in the data does the same.
        like: The analysis of a clean spectrum from the same detector, with `x` in the same unit.
            Its line shape and widths are held, so a line that is wider is split or flagged.
            A calibration from `specsift.calibrate.width` serves too.
        threads: The most threads to use; None uses the cores available.
        progress: Called with the share of the work done. It may raise to stop the analysis.
    """
    options = Options(
        fwhm, x_range, y_range, significance, background, noise, sigma, signal, shape, mask, like
    )
    result = run(as_data(data, x), options, threads, progress)
    for notice in result.notices:
        if notice.endswith(_RAISED):
            warnings.warn(notice, SpecsiftWarning, stacklevel=2)
    return result


def run(
    data: Spectrum | Matrix, options: Options, threads: int | None, progress: Progress | None
) -> Analysis:
    """Analyse without warning: every doubt is among the notices."""
    workers, report = thread_count(threads), reporter(progress)
    if isinstance(data, Matrix):
        return analyze_matrix(data, options, workers, report)
    return analyze_spectrum(without_repeats(data), options, workers, report)
