"""Pictures of decompositions: the components, the ranking of the models, and the posteriors."""

from __future__ import annotations

import itertools

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec
from matplotlib.ticker import MaxNLocator

from .._results.components import unit_of_count
from .._results.states import state_rows
from ..decompose import ComponentFit, Decomposition, Posterior, Sampling
from ..fit import ModelFit
from ._results import draw_model, with_residuals
from ._states import draw_states, shows_states
from ._style import (
    BACKGROUND,
    COMPONENTS,
    INK,
    MODEL,
    SIZE,
    STATES,
    axes_or_new,
    draw_band,
    draw_component,
    draw_data,
    figure_or_new,
    label_x,
    label_y,
    set_title,
)

_CLOSE_UP = 60  # FWHM
_ROW_HEIGHT = 1.15  # inches


def components(result: ComponentFit | Sampling, ax: Axes | Figure | None = None) -> Axes:
    """Draw each component on the background; on a figure of its own, the residuals too.

    A component that has a flag is hatched, and its label has a star.
    """
    return _draw_components(result, *with_residuals(ax))


def model_fit(result: ModelFit, ax: Axes | Figure | None = None) -> Axes:
    """Draw each named peak on the background; on a figure of its own, the residuals too.

    A peak that has a flag is hatched, and its label has a star. Where the peaks are narrow beside
    the range, the scale is logarithmic if the data need that.
    """
    is_close_up = np.ptp(result.x) < _CLOSE_UP * result.peaks.fwhm.max(initial=0)
    return _draw_components(result, *with_residuals(ax), linear=bool(is_close_up))


def _draw_components(
    result: ComponentFit | ModelFit | Sampling, ax: Axes, lower: Axes | None, linear: bool = True
) -> Axes:
    if shows_states(result):
        return draw_states(result, ax, lower)
    x, floor = result.x, result.background
    draw_data(ax, x, result.y)
    draw_band(ax, x, floor, None)
    for curve, flags, colour in zip(
        result.components, result.peaks.flags, itertools.cycle(COMPONENTS)
    ):
        draw_component(ax, x, floor, curve, colour, bool(flags))
    draw_model(ax, lower, x, result.y, result.model, result.residuals, result.peaks, linear=linear)
    label_x(lower or ax, result.settings, (x.min(), x.max()))
    label_y(ax, result.settings)
    set_title(ax, result.settings.get("title", ""))
    return ax


def ranking(result: Decomposition | Posterior, ax: Axes | None = None) -> Axes:
    """Draw half the BIC, and the free energy if it is known, above their lowest values."""
    ax = axes_or_new(ax)
    half = np.array(list(result.bic.values())) / 2
    ax.plot(list(result.bic), half - half.min(), "s--", color=BACKGROUND, label="BIC/2")
    if isinstance(result, Posterior):
        energy = np.array(list(result.free_energy.values()))
        errors = list(result.free_energy_err.values())
        ax.errorbar(
            list(result.runs),
            energy - energy.min(),
            errors,
            fmt="o-",
            color=MODEL,
            label="free energy",
        )
    ax.set_yscale("symlog", linthresh=10)
    ax.set_ylim(-1, max(2 * ax.dataLim.y1, 10))
    ax.set(xlabel=f"number of {unit_of_count(result.settings)}s", ylabel="above the lowest")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.legend(frameon=False)
    return ax


def posteriors(result: Sampling, figure: Figure | None = None) -> Figure:
    """Draw histograms of each peak's position, FWHM, area and own trait, with the central 68 %."""
    figure = figure_or_new(figure, (SIZE[0], 1 + _ROW_HEIGHT * result.n_peaks))
    if result.n_peaks:
        _draw_posteriors(result, figure.add_gridspec()[0])
    return figure


def _draw_posteriors(result: Sampling, place: SubplotSpec) -> None:
    usual = ("position", "fwhm", "area")
    of_peaks = [name for name, values in result.samples.items() if values.ndim == 2]
    shown = [*usual, *(name for name in of_peaks if name not in (*usual, "height", "counts"))][:4]
    grid = place.subgridspec(result.n_peaks, len(shown)).subplots(squeeze=False)
    majors = state_rows(result.peaks)[1].tolist()
    peaks = majors if len(majors) == result.n_peaks else range(result.n_peaks)
    colours = STATES if shows_states(result) else COMPONENTS
    for peak, row, colour in zip(peaks, grid, itertools.cycle(colours)):
        for ax, name in zip(row, shown, strict=True):
            values = result.samples[name][:, peak]
            if np.isnan(values).any():
                ax.set_axis_off()
                continue
            first, low, high, last = np.quantile(values, [0.002, 0.16, 0.84, 0.998])
            ax.hist(values, 40, range=(first, last), color=colour, alpha=0.6, histtype="stepfilled")
            for end in (low, high):
                ax.axvline(end, color=INK, linewidth=0.6, linestyle=":")
            ax.set_yticks([])
            ax.xaxis.set_major_locator(MaxNLocator(4))
            ax.ticklabel_format(axis="x", useOffset=False)
            ax.tick_params(labelsize="small")
        row[0].set_ylabel(result.peaks[peak].get("name", f"peak {peak + 1}"))
    for ax, name in zip(grid[-1], shown, strict=True):
        ax.set_xlabel(name.replace("fwhm", "FWHM"))


def figure_size(result: Decomposition | Posterior) -> tuple[float, float]:
    rows = result.n_peaks if isinstance(result, Posterior) else 0
    return SIZE[0], SIZE[1] + _ROW_HEIGHT * rows


def decomposition(result: Decomposition | Posterior, ax: Axes | Figure | None = None) -> Axes:
    """Draw the components; on a figure of its own, the residuals, ranking and posteriors too."""
    if isinstance(ax, Axes):
        return components(result, ax)
    size = figure_size(result)
    figure = figure_or_new(ax, size)
    top = figure.add_gridspec()[0]
    if isinstance(result, Posterior) and result.n_peaks:
        rows = top.subgridspec(2, 1, height_ratios=(SIZE[1] - 0.5, size[1] - SIZE[1] + 0.5))
        _draw_posteriors(result, rows[1])
        top = rows[0]
    grid = top.subgridspec(2, 2, width_ratios=(3, 1), height_ratios=(4, 1))
    upper = figure.add_subplot(grid[0, 0])
    upper.tick_params(labelbottom=False)
    ranking(result, figure.add_subplot(grid[:, 1]))
    return _draw_components(result, upper, figure.add_subplot(grid[1, 0], sharex=upper))
