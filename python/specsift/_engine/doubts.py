"""The reasons to doubt overlapping components, which need not be lines of the specimen."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .._base.errors import SpecsiftWarning
from .._base.types import Bools, Floats
from .._data.measurement import Measurement
from .._results.components import counted
from .._results.peak_table import PeakTable
from .flags import is_poor

# Lines of one region seldom differ by more than this in width.
_WIDE = 2.5
# As in `_flags.unresolved`: two equal peaks this many FWHM apart show no dip between them.
_NO_DIP = 0.85
# A height known to this many standard deviations stands on its own beside a lower neighbour.
_FIRM = 5.0
# In BIC: odds of less than 7 to 1.
_CLOSE_RIVAL = 4.0


def shirley_step(background: str, low: float, high: float, slope: float) -> float:
    """Return the size of the step, without any part that only cancels a slope."""
    return min(abs(high - low), abs(high - low - slope)) if "shirley" in background else 0.0


def component_flags(x: Floats, columns: Mapping[str, Floats], rise: float) -> dict[str, Bools]:
    """Return the flags that judge components by their neighbours; `rise` is the Shirley step's."""
    position, height, fwhm, counts = (columns[k] for k in ("position", "height", "fwhm", "counts"))
    if not position.size:
        return {}
    is_spike = fwhm < 2.05 * np.ptp(x) / (x.size - 1)
    tallest = np.argmax(height if is_spike.all() else height * ~is_spike)
    wide = (fwhm > _WIDE * fwhm[tallest]) | (fwhm > np.ptp(x) / 2)
    close = np.abs(position - position[:, None]) < _NO_DIP * (fwhm + fwhm[:, None]) / 2
    is_firm = height > _FIRM * columns["height_err"]
    overshadowed = close & ~wide & ((height[:, None] <= height) | ~is_firm[:, None])
    np.fill_diagonal(overshadowed, False)
    return {
        "unresolved": overshadowed.any(axis=1),
        "wide": wide,
        "step": height * counts.sum() < 0.5 * rise * counts,
    }


def noise_doubts(data: Measurement, residuals: Floats, noise_is_known: bool) -> list[str]:
    """Return what the residuals, in the order of x, say against the noise or the model."""
    r = residuals[data.used]
    chi2 = float(r @ r)
    if noise_is_known and is_poor(np.array(chi2), np.array(r.size)):
        return [
            f"the residuals have {chi2 / r.size:.3g} times the stated variance, so there may be "
            "too many peaks, with errors that are too small; leave the noise to be found"
        ]
    if chi2 < 1e-3 * r.size:  # Simulated data without noise.
        return []
    if data.noise.correlated:
        return [
            "neighbouring channels share noise, as after smoothing; the number of peaks and the "
            "errors allow for that only roughly"
        ]
    r = r - r.mean()
    if r @ r > 0.1 * r.size and r[1:] @ r[:-1] > max(3 / r.size**0.5, 0.2) * (r @ r):
        return [
            "neighbouring residuals are correlated: the data were smoothed or the model does not "
            "suit them, and there may be too many peaks"
        ]
    return []


def background_doubts(data: Measurement, background: Floats, peaks: PeakTable) -> list[str]:
    """Wide components can stand in for the background, which then runs against the data."""
    ends = max(3, data.x.size // 30)
    y = data.filled()
    seen, fitted = y[-ends:].mean() - y[:ends].mean(), background[-1] - background[0]
    error = np.sqrt(2 * np.mean(data.noise.variance(y)[[0, -1]]) / ends)
    if (
        any("wide" in flags for flags in peaks.flags)
        and seen * fitted < 0
        and abs(seen) > 5 * error
    ):
        return [
            "wide components have replaced the background, which now runs against the data; the "
            "areas near them depend on that, so compare the fits with fewer peaks (max_peaks)"
        ]
    return []


def limit_doubts(size: int, largest: int, max_peaks: int) -> list[str]:
    if size < largest:
        return []
    remedy = "raise max_peaks" if size >= max_peaks else "add channels"
    return [f"{size} peaks is the limit; {remedy}, or check the range and the background"]


def close_rivals(
    scores: Mapping[int, float], settings: Mapping[str, Any], kept_in: str
) -> list[str]:
    """`scores` are on the scale of BIC, by number of peaks."""
    best, *others = sorted(scores, key=scores.__getitem__)
    return [
        f"{counted(size, settings)} fit{'s' * (size == 1)} almost equally well: the odds for "
        f"{best} are only {np.exp((scores[size] - scores[best]) / 2):.1f} to 1; compare "
        f"{kept_in}[{size}]"
        for size in others
        if scores[size] - scores[best] < _CLOSE_RIVAL
    ]


def warn(doubts: Iterable[str]) -> None:
    for doubt in doubts:
        warnings.warn(doubt, SpecsiftWarning, stacklevel=3)
