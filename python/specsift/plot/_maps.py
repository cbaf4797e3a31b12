"""Pictures of matrices and of their peaks."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import AsinhNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, ScalarFormatter
from numpy.typing import ArrayLike

from .._base.types import Floats, Reals
from .._data.matrix import Matrix
from .._results.peak_table2d import PeakTable2D
from ._labels import label_peaks2d
from ._style import (
    MAP_COLOURS,
    MODEL,
    axes_or_new,
    axis_label,
    figure_or_new,
    set_title,
    title_of,
)

if TYPE_CHECKING:
    from ..analysis import MatrixAnalysis
    from ..fit import Fit2D

# A picture has no more pixels than this on a side; more cells are merged.
_MOST_CELLS = 1024
_RESIDUAL_RANGE = 5.0


def matrix(data: Matrix | ArrayLike, ax: Axes | None = None) -> Axes:
    """Draw a matrix as a map, on a scale that turns logarithmic where that suits."""
    data = data if isinstance(data, Matrix) else Matrix(data)
    ax = axes_or_new(ax)
    _draw_map(ax, data, data.z, _scale(data.z))
    set_title(ax, title_of(data))
    return ax


def peaks2d(table: PeakTable2D, ax: Axes | None = None) -> Axes:
    """Mark each peak, and label the most significant. A dashed ring marks one that has a flag."""
    ax = axes_or_new(ax)
    size = float(np.clip(2500 / max(len(table), 1), 18, 130))
    for rows, style in ((table.flags == "", "-"), (table.flags != "", ":")):
        ax.scatter(
            table.x[rows],
            table.y[rows],
            size,
            facecolors="none",
            edgecolors=MODEL,
            linestyles=style,
        )
    ax.autoscale_view()
    label_peaks2d(ax, table)
    return ax


def matrix_analysis(result: MatrixAnalysis, ax: Axes | Figure | None = None) -> Axes:
    """Draw the map and its peaks; on a figure of its own, the background and residuals too."""
    return _draw_outcome(
        ax, result.spectrum, result.peaks, result.background.values, result.residuals
    )


def fit2d(result: Fit2D, ax: Axes | Figure | None = None) -> Axes:
    """Draw the map and its peaks; on a new figure, the background and residuals too."""
    return _draw_outcome(ax, result.matrix, result.peaks, result.background, result.residuals)


def matrix_background(data: Matrix, background: Reals, figure: Figure) -> Axes:
    """Draw a matrix, its background and their difference side by side."""
    whole, left, net = figure.subplots(1, 3, sharex=True, sharey=True)
    scale = _scale(data.z)
    _draw_map(whole, data, data.z, scale, title=title_of(data) or "data")
    _draw_map(left, data, background, scale, title="background")
    _draw_map(net, data, data.z - background, _scale(data.z - background), title="net")
    return whole  # type: ignore[no-any-return]


def _draw_outcome(
    target: Axes | Figure | None,
    data: Matrix,
    table: PeakTable2D,
    background: Floats,
    residuals: Floats,
) -> Axes:
    if isinstance(target, Axes):
        return peaks2d(table, matrix(data, target))
    panels = figure_or_new(target).subplot_mosaic(
        "ab;ac", width_ratios=(2, 1), sharex=True, sharey=True
    )
    _draw_map(panels["b"], data, background, _scale(data.z), title="background")
    limits = Normalize(-_RESIDUAL_RANGE, _RESIDUAL_RANGE)
    _draw_map(panels["c"], data, residuals, limits, "PuOr_r", "residual (σ)", by_root=True)
    panels["b"].set_xlabel("")
    for panel in panels.values():
        panel.tick_params(labelleft=True)
    return peaks2d(table, matrix(data, panels["a"]))


def _scale(z: Reals) -> Normalize:
    sample = merged(z)
    low, typical, high = np.nanquantile(sample, [0.002, 0.5, 1])
    if not high > 10 * abs(typical) or high <= low:
        return Normalize(low, high if high > low else low + 1)
    return AsinhNorm(max(abs(typical), abs(low), high / 1000), low, high)


def _steps(shape: tuple[int, ...], most: int = _MOST_CELLS) -> list[int]:
    return [(size - 1) // most + 1 for size in shape]


def merged(z: Reals, most: int = _MOST_CELLS) -> Reals:
    """Return the means of blocks of cells."""
    for axis, step in enumerate(_steps(z.shape, most)):
        starts = np.arange(0, z.shape[axis], step)
        sizes = np.expand_dims(np.diff(starts, append=z.shape[axis]), 1 - axis)
        z = np.add.reduceat(z, starts, axis) / sizes
    return z


def _edges(centres: Floats, step: int) -> Floats:
    if centres.size == 1:
        return np.append(centres - 0.5, centres + 0.5)
    padded = np.pad(centres, 1, "reflect", reflect_type="odd")
    edges = (padded[1:] + padded[:-1]) / 2
    return np.append(edges[:-1:step], edges[-1])


def _draw_map(
    ax: Axes,
    data: Matrix,
    values: Reals,
    scale: Normalize,
    colours: str = MAP_COLOURS,
    title: str = "",
    *,
    by_root: bool = False,
) -> None:
    """With `by_root`, merged cells keep the scatter of single ones."""
    step_x, step_y = _steps(values.shape)
    cells = merged(values) * ((step_x * step_y) ** 0.5 if by_root else 1)
    edges = _edges(data.x, step_x), _edges(data.y, step_y)
    mesh = ax.pcolormesh(*edges, cells.T, norm=scale, cmap=colours, rasterized=True)
    bar = ax.figure.colorbar(mesh, ax=ax, pad=0.02, fraction=0.05)
    if isinstance(scale, AsinhNorm):
        low, high = scale.linear_width / 2, float(scale.vmax or 1)
        ticks = np.array(LogLocator(subs=(1, 3)).tick_values(low, high))
        bar.set_ticks(list(ticks[(ticks >= max(low, scale.vmin or 0)) & (ticks <= high)]))
        bar.ax.yaxis.set_major_formatter(ScalarFormatter())
        bar.ax.yaxis.set_minor_formatter(NullFormatter())
    ax.set(xlim=np.sort(edges[0][[0, -1]]), ylim=np.sort(edges[1][[0, -1]]))
    ax.set_xlabel(axis_title("x", data.x_unit), parse_math=False)
    ax.set_ylabel(axis_title("y", data.y_unit), parse_math=False)
    set_title(ax, title)


def axis_title(name: str, unit: str) -> str:
    label = axis_label(unit, name)
    return label if label.startswith(name) else f"{name}: {label}"
