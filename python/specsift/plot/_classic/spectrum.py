"""Draws a `one_dim_pic`."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from ... import classic as c
from ..._base.formatting import printable
from ..._base.types import Floats
from .._relief.scales import Scale
from .._relief.wires import smoothed
from .fields import Fields, Style, points

_BAR_SHARE = 0.7  # Of a channel, unless a thickness is given.


def display1(p: Any) -> Axes:
    f = Fields(p)
    counts, (first,) = f.source(["size"])
    scale, style = f.scale("y", counts), Style.of(f, p.Canvas)
    mode, is_empty = f.constant("display_mode", range(1, 7)), f.flag("bar_empty_flag")
    thickness = f.number("bar_thickness", 0.1, 1000) if f.is_set("bar_thickness") else None
    titles = f.text("raster_description_x"), f.text("raster_description_y")

    ax = style.open()
    _set_axes(ax, scale, (first - 0.5, first + counts.size - 0.5), style, titles)
    x, base = first + np.arange(counts.size, dtype=float), ax.get_ylim()[0]
    y, line = np.clip(counts.astype(float), base, scale.high), style.line(ax)
    edges = np.append(x - 0.5, x[-1] + 0.5)
    if mode == c.PICTURE1_DISPLAY_MODE_POINTS:
        ax.plot(
            x, y, "o", color=style.pen, markersize=points(ax, 2 + style.width), markeredgewidth=0
        )
    elif mode == c.PICTURE1_DISPLAY_MODE_POLYLINE:
        ax.plot(x, y, **line)
    elif mode == c.PICTURE1_DISPLAY_MODE_BEZIER:
        factor = int(np.clip(4000 // x.size, 2, 16))
        ax.plot(smoothed(x, factor), smoothed(y, factor), **line)
    elif mode == c.PICTURE1_DISPLAY_MODE_BARS:
        width = _BAR_SHARE if thickness is None else thickness * x.size / ax.bbox.width
        _draw_bars(ax, x, y, width, line, is_empty)
    else:
        ax.plot(np.repeat(edges, 2)[1:-1], np.repeat(y, 2), **line)
    if mode == c.PICTURE1_DISPLAY_MODE_RAINBOW:
        _draw_rainbow(ax, edges, y, style)
    style.draw_marks(ax, x, y)
    return ax


def _set_axes(
    ax: Axes, scale: Scale, limits: tuple[float, float], style: Style, titles: tuple[str, str]
) -> None:
    if scale.kind == "log":
        ax.set_yscale("log")
    elif scale.kind == "sqrt":
        ax.set_yscale("function", functions=(scale.forward, np.square))
    base = max(scale.low, {"log": 1, "sqrt": 0}.get(scale.kind, scale.low))
    ax.set(xlim=limits, ylim=(base, scale.high))
    colour = style.raster_colour
    ax.spines[:].set(color=colour, visible=style.rasters)
    ax.tick_params(which="both", colors=colour)
    for axis, title in zip((ax.xaxis, ax.yaxis), titles, strict=True):
        axis.set_visible(style.rasters)
        axis.set_label_text(printable(title), color=colour, parse_math=False)
    if style.long_rasters:
        ax.grid(color=colour, linewidth=0.4, alpha=0.45)


def _draw_bars(
    ax: Axes, x: Floats, y: Floats, width: float, line: dict[str, Any], is_empty: bool
) -> None:
    across = x[:, None] + width / 2 * np.array([-1, -1, 1, 1])
    up = np.where([False, True, True, False], y[:, None], ax.get_ylim()[0])
    bars = PolyCollection(list(np.stack([across, up], axis=-1)), linestyle=line["linestyle"])
    bars.set(
        facecolor="none" if is_empty else line["color"],
        edgecolor=line["color"],
        linewidth=line["linewidth"] * (1 if is_empty else 0.3),
    )
    ax.add_collection(bars, autolim=False)


def _draw_rainbow(ax: Axes, edges: Floats, y: Floats, style: Style) -> None:
    """Bands of equal height on the screen, cut to the outline of the histogram."""
    outline = ax.stairs(y, edges, baseline=ax.get_ylim()[0], fill=True, visible=False)
    levels = style.rainbow.levels
    bands = style.rainbow(np.arange(1, levels + 1) / levels)[:, None]
    limits = ax.get_xlim(), ax.get_ylim()
    image = ax.imshow(
        bands,
        origin="lower",
        extent=(0, 1, 0, 1),
        aspect="auto",
        interpolation="nearest",
        transform=ax.transAxes,
    )
    image.set_clip_path(outline)
    ax.set(xlim=limits[0], ylim=limits[1])
