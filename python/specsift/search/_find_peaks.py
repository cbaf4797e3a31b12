"""The search in a spectrum."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import choice, number
from .._base.types import Bools, Records
from .._base.windows import window_means
from .._data.measurement import Measurement, measure
from .._engine.flags import at_edge, unresolved
from .._engine.frame import Frame
from .._engine.widths import given_widths, learn_widths
from .._results.peak_table import PeakTable
from ._deconvolved import split_peaks

_GAUSSIAN_AREA = math.sqrt(math.pi / math.log(16))  # For unit height and FWHM.
# The scatter of the filter's maximum is about this many FWHM, divided by the significance.
POSITION_ERROR = 0.55


def find_peaks(
    y: ArrayLike,
    x: ArrayLike | None = None,
    *,
    fwhm: ArrayLike | None = None,
    significance: float = 4.5,
    method: str = "mariscotti",
    noise: str = "auto",
    sigma: ArrayLike | None = None,
    mask: ArrayLike | None = None,
) -> PeakTable:
    """Find the peaks of a spectrum, weak and strong alike, without subtracting a background.

    Steps, Compton edges and dead channels are passed over, and a peak whose top is at an end is
    flagged. Heights and areas are the filter's
    estimates for isolated Gaussians of the expected width, good as starting values; to measure
    them, use `specsift.analyze` or `specsift.fit.fit_peaks`.

    Args:
        y: An array, or a `Spectrum`, whose `crop` selects a region.
        x: Its abscissae; the channel number by default.
        fwhm: The peaks' width in units of `x`: one number, or one for each channel. None learns
            it, and how it changes along the axis, from the clearest peaks.
        significance: The threshold, in standard deviations of the local noise. The default lets
            through about one false peak in 20,000 FWHM of spectrum; 3.5, one in 400.
        method: ``"mariscotti"`` takes the maxima of the smoothed second difference (Nucl. Instr.
            Meth. 50, 309 (1967)). ``"markov"`` locates them in `specsift.smooth.markov` of the
            data instead. ``"deconvolution"`` searches the deconvolved spectrum, which splits
            multiplets down to 0.6 FWHM; it is slower, and needs Gaussian peaks of the true width.
            ``"maxima"`` takes plain local maxima that stand `significance` above their valleys,
            all of them for 0; it suits smoothed data, and takes no `fwhm`.
        noise: ``"auto"``, ``"poisson"``, ``"scaled_poisson"`` or ``"gaussian"``.
        sigma: The standard deviation of Gaussian noise: one number, or one for each channel.
        mask: True for the channels to leave out. NaN in `y` does the same.

    Returns:
        The peaks by ascending position.
    """
    choice(method, "method", ("mariscotti", "markov", "deconvolution", "maxima"))
    if number(significance, "significance") < 0:
        raise ValueError(f"significance must not be negative, not {significance}")
    if method == "maxima" and fwhm is not None:
        raise ValueError("fwhm has no use with method='maxima'; leave it out")
    least = 3 if method == "maxima" else 7
    given = measure(y, x, mask=mask, noise=noise, sigma=sigma, least_channels=least)
    if method != "maxima" and (low := _low_channels(given)).any():
        mask = given.in_callers_order((low | ~given.used).astype(float))
        given = measure(y, x, mask=mask, noise=noise, sigma=sigma, least_channels=least)

    frame = Frame.of(given, live=None if method == "maxima" else least)
    data = frame.data
    variance = data.noise.variance(data.y)
    if method == "maxima":
        found = _core.local_maxima(data.x, data.y, variance)
        found = found[found["significance"] >= significance]
    else:
        widths = (
            learn_widths(data) if fwhm is None else frame.import_widths(given_widths(given, fwhm))
        )
        if method == "deconvolution":
            return frame.export_peaks(split_peaks(data, widths, significance, fwhm is not None))
        markov = method == "markov"
        found = _core.find_peaks(data.x, data.y, variance, widths.fwhm, markov, significance)
        found = found[~found["one_sided"]]
    return frame.export_peaks(_tabulate(data, found))


def _low_channels(data: Measurement) -> Bools:
    """Return the single channels far below their neighbours, which would pass for noise."""
    spikes = _core.spike_channels(data.y).view(bool)
    if not spikes.any() or np.count_nonzero(data.used) < 2 * np.count_nonzero(spikes) + 7:
        return np.zeros(spikes.size, bool)
    return np.asarray(spikes & (data.y < data.without(spikes).filled()))


def _tabulate(data: Measurement, found: Records) -> PeakTable:
    position, fwhm, height = found["position"], found["fwhm"], found["height"]
    relative_error = 1 / np.maximum(found["significance"], 1e-3)
    area = _GAUSSIAN_AREA * height * fwhm
    counts = area / window_means(data.x, np.gradient(data.x), position, fwhm)
    return PeakTable._of(
        {"edge": at_edge(data, position, fwhm), "unresolved": unresolved(position, fwhm)},
        position=position,
        position_err=POSITION_ERROR * fwhm * relative_error,
        fwhm=fwhm,
        height=height,
        height_err=height * relative_error,
        area=area,
        area_err=area * relative_error,
        counts=counts,
        counts_err=counts * relative_error,
        significance=found["significance"],
    )
