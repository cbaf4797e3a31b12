"""Pictures of backgrounds and of their evidence."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .._results.background import Background
from ..background import Evidence, MixtureBackground
from ._style import (
    BACKGROUND,
    DATA,
    INK,
    MODEL,
    axes_or_new,
    draw_band,
    draw_data,
    label_x,
    label_y,
    set_scale,
)


def background(result: Background, ax: Axes | Figure | None = None) -> Axes:
    """Draw a background with its band and knots, over the data with the signal marked.

    Given an empty figure in place of axes, it adds the evidence if the method has one.
    """
    if result.values.ndim != 1:
        raise ValueError(
            "the background of a stack cannot be drawn; for a matrix, draw its analysis, or "
            "specsift.Matrix(background.values)"
        )
    if isinstance(ax, Figure) and isinstance(result, MixtureBackground):
        ax, side = ax.subplots(1, 2, width_ratios=(3, 1))
        evidence(result.evidence, side)
    axes = ax.add_subplot() if isinstance(ax, Figure) else axes_or_new(ax)

    x = np.arange(result.values.size, dtype=float) if result.x is None else result.x
    if result.y is not None:
        draw_data(axes, x, result.y)
    if result.y is not None and result.probability is not None:
        signal = result.probability < 0.5
        axes.plot(
            x[signal], result.y[signal], ".", color=MODEL, markersize=2, label="classed as signal"
        )
    draw_band(axes, x, result.values, result.std)
    if result.knots is not None:
        floor, along_x = np.full(result.knots.size, 0.015), axes.get_xaxis_transform()
        axes.plot(
            result.knots, floor, "^", color=INK, markersize=4, transform=along_x, label="knots"
        )
    set_scale(axes, result.values if result.y is None else result.y)
    label_x(axes, result.settings)
    label_y(axes, result.settings)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, frameon=False, borderaxespad=0)
    return axes


def evidence(result: Evidence, ax: Axes | None = None) -> Axes:
    """Draw the logarithm of the evidence and its terms, relative to the most probable size."""
    ax = axes_or_new(ax)
    best = np.argmax(result.probability)
    curves = (
        ("evidence", result.likelihood + result.coefficient_ockham + result.knot_ockham, INK, "o-"),
        ("likelihood", result.likelihood, MODEL, "s--"),
        ("Ockham: coefficients", result.coefficient_ockham, BACKGROUND, "^:"),
        ("Ockham: knots", result.knot_ockham, DATA, "v-."),
    )
    for label, values, colour, style in curves:
        if values.any():
            ax.plot(
                result.size, values - values[best], style, color=colour, markersize=4, label=label
            )
    ax.set(xlabel="basis functions", ylabel="ln, relative to the best", ylim=(-40, 40))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.legend(frameon=False, fontsize="small")
    return ax
