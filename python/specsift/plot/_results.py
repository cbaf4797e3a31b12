"""Pictures of spectra and of their peaks."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._base.types import Floats
from .._data.containers import axis_facts
from .._results.peak_table import PeakTable
from ._labels import label_peaks
from ._style import (
    DATA,
    INK,
    MODEL,
    axes_or_new,
    draw_band,
    draw_data,
    figure_or_new,
    label_x,
    label_y,
    set_scale,
    set_title,
    title_of,
)

if TYPE_CHECKING:
    from .._data.spectrum import Spectrum
    from ..analysis import Analysis
    from ..fit import Fit

_LABEL_ROOM = 0.62  # inches


def spectrum(data: Spectrum, ax: Axes | None = None) -> Axes:
    """Draw a spectrum, on a logarithmic scale where that suits."""
    ax = axes_or_new(ax)
    draw_data(ax, data.x, data.y)
    set_scale(ax, data.y)
    label_x(ax, axis_facts(data))
    ax.set_ylabel(
        "intensity" if np.any(np.nan_to_num(data.y) % 1) or np.any(data.y < 0) else "counts"
    )
    set_title(ax, title_of(data))
    return ax


def peaks(table: PeakTable, ax: Axes | None = None) -> Axes:
    """Draw each peak as a labelled stick of its height."""
    ax = axes_or_new(ax)
    ax.vlines(table.position, 0, table.height, color=MODEL)
    ax.margins(y=0.15)
    ax.set(xlabel="position", ylabel="height")
    label_peaks(ax, table, table.height, table.position, table.height)
    return ax


def fit(result: Fit, ax: Axes | Figure | None = None) -> Axes:
    """Draw data, background, model and labelled peaks; on a new figure, the residuals too."""
    ax, lower = with_residuals(ax)
    draw_data(ax, result.x, result.y)
    draw_band(ax, result.x, result.background, None)
    draw_model(ax, lower, result.x, result.y, result.model, result.residuals, result.peaks)
    label_x(lower or ax, result.settings)
    label_y(ax, result.settings)
    return ax


def analysis(result: Analysis, ax: Axes | Figure | None = None) -> Axes:
    """Draw data, background, model and labelled peaks; on a figure of its own, the residuals too.

    `ax` may also be an empty figure. A star marks a peak that has a flag.
    """
    ax, lower = with_residuals(ax)
    draw_part(result, ax, lower, busy_range(result))
    set_title(ax, title_of(result.spectrum))
    return ax


def draw_part(
    result: Analysis, ax: Axes, lower: Axes | None, limits: tuple[float, float], **style: Any
) -> None:
    """Draw a stretch of an analysis, on the scale that suits that stretch."""
    data, position = result.spectrum, result.peaks.position
    step = np.abs(np.diff(data.x)).max()
    part = (data.x >= limits[0] - step) & (data.x <= limits[1] + step)
    x, y, residuals, std = data.x[part], data.y[part], result.residuals[part], result.background.std
    fitted = np.where(np.isnan(residuals) & ~np.isnan(y), np.nan, 1.0)
    draw_data(ax, x, y)
    draw_band(ax, x, result.background.values[part] * fitted, None if std is None else std[part])
    table = result.peaks[(position >= limits[0]) & (position <= limits[1])]
    draw_model(ax, lower, x, y, result.model[part] * fitted, residuals, table, **style)
    label_x(lower or ax, axis_facts(data), limits)
    label_y(ax, result.settings)


def with_residuals(target: Axes | Figure | None) -> tuple[Axes, Axes | None]:
    if isinstance(target, Axes):
        return target, None
    upper, lower = figure_or_new(target).subplots(2, sharex=True, height_ratios=(4, 1))
    return upper, lower


def busy_range(result: Analysis) -> tuple[float, float]:
    """Return the axis without a long, all but empty upper end."""
    x, y, table = result.spectrum.x, result.spectrum.y, result.peaks
    order = np.argsort(x)
    x, filled = x[order], np.nan_to_num(y[order]) != 0
    length = max(x.size // 50, 1)
    starts = np.arange(0, x.size, length)
    busy = np.flatnonzero(np.add.reduceat(filled, starts) > 0.5 * length)
    if busy.size == 0 or busy[-1] > 0.75 * starts.size:
        return x[0], x[-1]
    last_peak = np.max(table.position + 10 * table.fwhm, initial=x[0])
    return x[0], min(max(x[starts[busy[-1] + 2]], last_peak), x[-1])


def set_scale_for_labels(ax: Axes, y: Floats, table: PeakTable, *, linear: bool) -> None:
    """Leave room for the label of the tallest peak, and of the deepest dip."""
    share = min(_LABEL_ROOM * ax.figure.dpi / ax.bbox.height, 0.43)
    above, below = (share if np.any(sign * table.height > 0) else 0.04 for sign in (1, -1))
    set_scale(ax, y, above / (1 - above - below), below / (1 - above - below), linear=linear)


def draw_model(
    ax: Axes,
    lower: Axes | None,
    x: Floats,
    y: Floats,
    model: Floats,
    residuals: Floats,
    table: PeakTable,
    *,
    linear: bool = False,
    legend: bool = True,
) -> None:
    ax.plot(x, model, color=MODEL, linewidth=0.8, label="model", zorder=2.8)
    set_scale_for_labels(ax, y, table, linear=linear)
    order = np.argsort(x)
    if x.size:
        # The top of a narrow peak is at one of the two channels around its centre.
        curve, after = np.nan_to_num(model[order]), np.searchsorted(x[order], table.position)
        around = curve[np.clip([after - 1, after], 0, x.size - 1)]
        tops = np.where(table.height < 0, around.min(axis=0), around.max(axis=0))
        label_peaks(ax, table, tops, x, model)
    if legend:
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, borderaxespad=0)
    if lower is not None:
        draw_residuals(lower, x, residuals)


def draw_residuals(lower: Axes, x: Floats, residuals: Floats) -> None:
    lower.plot(x, residuals, color=DATA, linewidth=0.5)
    lower.axhline(0, color=INK, linewidth=0.6)
    for level in (-3, 3):
        lower.axhline(level, color=INK, linewidth=0.5, linestyle=":")
    limit = max(5.0, 1.05 * np.abs(np.nan_to_num(residuals)).max(initial=0))
    lower.set_ylim(-limit, limit)
    lower.set_ylabel("residual (σ)")
