"""Pictures of spectra and of their peaks."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._peak_table import PeakTable
from .._types import Floats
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
    set_scale,
    set_title,
    title_of,
)

if TYPE_CHECKING:
    from .. import Analysis, Spectrum
    from ..fit import Fit


def spectrum(data: Spectrum, ax: Axes | None = None) -> Axes:
    """Draw a spectrum, on a logarithmic scale where that suits."""
    ax = axes_or_new(ax)
    draw_data(ax, data.x, data.y)
    set_scale(ax, data.y)
    label_x(ax, data.x_unit)
    set_title(ax, title_of(data))
    return ax


def peaks(table: PeakTable, ax: Axes | None = None) -> Axes:
    """Draw each peak as a labelled stick of its height."""
    ax = axes_or_new(ax)
    ax.vlines(table.position, 0, table.height, color=MODEL)
    ax.margins(y=0.15)
    ax.set_ylabel("height")
    label_peaks(ax, table, table.height)
    return ax


def fit(result: Fit, ax: Axes | None = None) -> Axes:
    """Draw data, background, model and labelled peaks; on a new figure, the residuals too."""
    ax, lower = panels(ax)
    draw_data(ax, result.x, result.y)
    draw_band(ax, result.x, result.background, None)
    draw_model(ax, lower, result.x, result.y, result.model, result.residuals, result.peaks)
    return ax


def analysis(result: Analysis, ax: Axes | Figure | None = None) -> Axes:
    """Draw data, background, model and labelled peaks; on a figure of its own, the residuals too.

    `ax` may also be an empty figure. A star marks a peak that has a flag.
    """
    ax, lower = panels(ax)
    data = result.spectrum
    fitted = np.where(np.isnan(result.residuals) & ~np.isnan(data.y), np.nan, 1.0)
    draw_data(ax, data.x, data.y)
    draw_band(ax, data.x, result.background.values * fitted, result.background.std)
    ax.set_xlim(_busy_range(data.x, data.y, result.peaks))
    draw_model(ax, lower, data.x, data.y, result.model * fitted, result.residuals, result.peaks)
    ax.set_ylabel("counts" if result.settings["noise"] == "poisson" else "intensity")
    label_x(lower or ax, data.x_unit)
    set_title(ax, title_of(data))
    return ax


def panels(target: Axes | Figure | None) -> tuple[Axes, Axes | None]:
    if isinstance(target, Axes):
        return target, None
    upper, lower = figure_or_new(target).subplots(2, sharex=True, height_ratios=(4, 1))
    return upper, lower


def _busy_range(x: Floats, y: Floats, table: PeakTable) -> tuple[float, float]:
    """Return the axis without a long, all but empty upper end."""
    order = np.argsort(x)
    x, filled = x[order], np.nan_to_num(y[order]) != 0
    length = max(x.size // 50, 1)
    starts = np.arange(0, x.size, length)
    busy = np.flatnonzero(np.add.reduceat(filled, starts) > 0.5 * length)
    if busy.size == 0 or busy[-1] > 0.75 * starts.size:
        return x[0], x[-1]
    last_peak = np.max(table.position + 10 * table.fwhm, initial=x[0])
    return x[0], min(max(x[starts[busy[-1] + 2]], last_peak), x[-1])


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
) -> None:
    ax.plot(x, model, color=MODEL, linewidth=0.8, label="model", zorder=2.8)
    set_scale(ax, y, headroom=0.16, linear=linear)
    order = np.argsort(x)
    label_peaks(ax, table, np.interp(table.position, x[order], np.nan_to_num(model[order])))
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, borderaxespad=0)
    if lower is None:
        return
    lower.plot(x, residuals, color=DATA, linewidth=0.5)
    lower.axhline(0, color=INK, linewidth=0.6)
    for level in (-3, 3):
        lower.axhline(level, color=INK, linewidth=0.5, linestyle=":")
    limit = max(5.0, 1.05 * np.abs(np.nan_to_num(residuals)).max())
    lower.set_ylim(-limit, limit)
    lower.set_ylabel("residual (σ)")
