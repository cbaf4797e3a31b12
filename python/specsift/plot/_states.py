"""Chemical states, as papers on photoelectron spectra draw them."""

from __future__ import annotations

import itertools

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._base.formatting import with_error
from .._data.photoelectrons import energy_axis
from .._results.states import state_rows
from ..decompose import ComponentFit, Sampling
from ..fit import ModelFit
from ._results import draw_residuals, with_residuals
from ._style import (
    INK,
    MODEL,
    STATES,
    draw_band,
    draw_component,
    label_x,
    label_y,
    set_scale,
    set_title,
)

WithStates = ComponentFit | ModelFit | Sampling


def states(result: WithStates, ax: Axes | Figure | None = None) -> Axes:
    """Draw each state in one colour, with its fraction; on a figure of its own, the residuals too.

    Binding energy falls to the right, as kinetic energy rises. A star marks a state with a flag.
    """
    return draw_states(result, *with_residuals(ax))


def shows_states(result: WithStates) -> bool:
    """Return whether this picture suits the result better than one of its single peaks."""
    count = len(state_rows(result.peaks)[0])
    is_named = "name" in result.peaks.columns()
    is_chemical = count < len(result.peaks) or (is_named and bool(energy_axis(result.settings)))
    return "doublet" in result.settings or (is_chemical and count <= len(STATES))


def draw_states(result: WithStates, ax: Axes, lower: Axes | None) -> Axes:
    order = np.argsort(result.x)
    x, floor = result.x[order], result.background[order]
    ax.plot(x, result.y[order], "o", markersize=3, mfc="none", mec=INK, mew=0.5, label="data")
    ax.plot(x, result.model[order], color=MODEL, linewidth=1.3, label="model", zorder=2.8)
    draw_band(ax, x, floor, None)
    curves = state_rows(result.peaks)[2] @ result.components[:, order]
    for state, curve, colour in zip(result.states, curves, itertools.cycle(STATES)):
        draw_component(ax, x, floor, curve, colour, flagged=False)
        share = with_error(100 * state.fraction, 100 * state.fraction_err)
        # A legend leaves out a label that begins with an underscore.
        name = state.name.lstrip("_")[:24] + "*" * bool(state.flags)
        ax.collections[-1].set_label(f"{name} at {state.position:.2f}: {share} %")
    set_scale(ax, np.concatenate([result.y, floor]), linear=True)
    ax.legend(frameon=False, loc="best", fontsize="small")
    if lower is not None:
        draw_residuals(lower, x, result.residuals[order])
    label_x(lower or ax, result.settings, (x[0], x[-1]))
    label_y(ax, result.settings)
    set_title(ax, result.settings.get("title", ""))
    return ax
