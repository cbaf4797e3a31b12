"""The search in a matrix."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import choice, number, thread_count
from .._base.types import Records
from .._engine.matrix_measurement import MatrixMeasurement, as_matrix, measure_matrix
from .._engine.matrix_widths import MatrixWidths, matrix_widths
from .._engine.peak_cells import UNIT_VOLUME, place_flags
from .._results.peak_table2d import PeakTable2D
from ._deconvolved import split_matrix_peaks
from ._find_peaks import POSITION_ERROR


def find_peaks2d(
    z: Any,
    *,
    fwhm: ArrayLike | None = None,
    significance: float | None = None,
    method: str = "mariscotti",
    noise: str = "auto",
    sigma: ArrayLike | None = None,
    mask: ArrayLike | None = None,
    threads: int | None = None,
) -> PeakTable2D:
    """Find the coincidence peaks of a matrix, and not the crossings of its ridges.

    Dead lines, empty regions and single hot cells are passed over.
    Heights and volumes are rough, and good as starting values; to measure them, use
    `specsift.analyze` or `specsift.fit.fit_peaks2d`. Morháč et al., Nucl. Instr. Meth. A 443, 108
    (2000).

    Args:
        z: A `Matrix`, a histogram, or an array indexed ``[x, y]``, whose axes are then channels.
        fwhm: The peaks' width: one number, or one for x and one for y. None learns both, and how
            they change along their axes, from the clearest peaks.
        significance: The threshold, in standard deviations of the local noise. None lets through
            a false peak in about one matrix of 30: that is 4.6 for 64 × 64 cells and a FWHM of 4,
            and 6.3 for 4096 × 4096.
        method: ``"mariscotti"`` takes the maxima of the product of the smoothed second differences.
            ``"markov"`` locates them in `specsift.smooth.markov` of the data instead.
            ``"deconvolution"`` searches the deconvolved matrix, which splits multiplets down to
            0.7 FWHM; it is slower, and needs the true width.
        noise: ``"auto"``, ``"poisson"``, ``"scaled_poisson"`` or ``"gaussian"``.
        sigma: The standard deviation of Gaussian noise: one number, or one for each cell.
        mask: True for the cells to leave out. NaN in `z` does the same.
        threads: The most threads to use; None uses the cores available.

    Returns:
        The peaks by ascending x.
    """
    choice(method, "method", ("mariscotti", "markov", "deconvolution"))
    if significance is not None and number(significance, "significance") < 0:
        raise ValueError(f"significance must not be negative, not {significance}")
    data, workers = (
        measure_matrix(as_matrix(z), mask, noise, sigma, clean=True),
        thread_count(threads),
    )
    widths = matrix_widths(data, fwhm, workers)
    threshold = _core.matrix_threshold(widths.x, widths.y) if significance is None else significance
    if method == "deconvolution":
        table = split_matrix_peaks(data, widths, threshold, fwhm is not None, workers)
    else:
        markov = method == "markov"
        found = _core.find_peaks2d(data.searched(), widths.x, widths.y, markov, threshold, workers)
        table = _tabulate(data, widths, found)
    return data.export_peaks(table[np.lexsort((table.y, table.x))])


def _tabulate(data: MatrixMeasurement, widths: MatrixWidths, found: Records) -> PeakTable2D:
    peaks = found.copy()
    for axis, name in enumerate("xy"):
        # A weak peak's own width is mostly noise.
        expected, own = widths.at(axis, found[name]), found["fwhm_" + name]
        peaks["fwhm_" + name] = np.where(own > 1.5 * expected, own, expected)
    relative_error = 1 / np.maximum(found["significance"], 1e-3)
    volume = UNIT_VOLUME * peaks["height"] * peaks["fwhm_x"] * peaks["fwhm_y"]
    sizes = {"height": peaks["height"], "volume": volume, "counts": volume}
    return PeakTable2D._of(
        place_flags(data, peaks),
        **{name: peaks[name] for name in ("x", "y", "fwhm_x", "fwhm_y", "significance")},
        **{k + "_err": POSITION_ERROR * peaks["fwhm_" + k] * relative_error for k in "xy"},
        **sizes,
        **{name + "_err": size * relative_error for name, size in sizes.items()},
    )
