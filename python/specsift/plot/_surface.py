"""A matrix as a lit surface."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from .._base.arguments import choice, number
from .._base.types import Floats
from .._data.matrix import Matrix
from ._maps import axis_title, merged
from ._relief import shading
from ._relief.drawing import Ruler, Scene
from ._relief.geometry import Hits, View, between_nodes
from ._relief.scales import KINDS, Scale
from ._style import INK, MAP_COLOURS, figure_or_new, set_title, title_of

# Finer than this, the noise of single cells hides the shapes.
_MOST_NODES = 128
_VIEW_ANGLES = (24, 30)
# The light comes from the viewer's left, and the landscape counts as this high.
_LIGHT, _STEEPNESS = (0.5, 6.0, 6.0), 0.35


def surface(
    data: Matrix | ArrayLike, ax: Axes | None = None, *, scale: str = "linear", turn: int = 0
) -> Axes:
    """Draw a matrix as a surface, with its origin at the back.

    Args:
        data: The matrix. Cells are merged down to 128 on a side.
        ax: Where to draw; a new figure by default.
        scale: Of the height: ``"linear"``, ``"sqrt"`` or ``"log"``.
        turn: 90, 180 or 270 degrees look from the other corners.
    """
    data = data if isinstance(data, Matrix) else Matrix(data)
    choice(scale, "scale", KINDS)
    if number(turn, "turn") not in (0, 90, 180, 270):
        raise ValueError(f"turn must be 0, 90, 180 or 270, not {turn}")
    if min(data.z.shape) < 2 or not np.isfinite(data.z).any():
        raise ValueError(f"a surface needs 2 × 2 cells with numbers, and data has {data.z.shape}")
    counts = merged(data.z, _MOST_NODES).astype(float)
    ax = figure_or_new(None, (8, 6)).add_subplot() if ax is None else ax
    z_scale = _scale_of(counts, scale)
    heights, view = (
        np.nan_to_num(z_scale.heights(counts)),
        View(*_VIEW_ANGLES, int(turn)),
    )
    u, v = view.turned(*np.array(_LIGHT[:2]), back=True)
    lit = shading.at_nodes(
        shading.lighting(_STEEPNESS * heights, (1, 1), (float(u), float(v), _LIGHT[2]))
    )

    def colours(hits: Hits) -> Floats:
        tint = colormaps[MAP_COLOURS](0.1 + 0.9 * hits.height**0.7)[:, :3]
        light = np.where(hits.on_wall, 0.6, between_nodes(lit, hits.u, hits.v))
        return np.asarray(np.clip(tint * (0.25 + 1.2 * light[:, None]), 0, 1))

    scene = Scene(ax, view, partial(between_nodes, heights), max(heights.shape), margins=True)
    scene.fill(colours)
    rulers = [
        _axis_ruler(centres, axis_title(name, unit))
        for name, centres, unit in (("x", data.x, data.x_unit), ("y", data.y, data.y_unit))
    ]
    scene.draw_rulers([*rulers, z_scale.ruler("counts")], INK, grid=True)
    set_title(ax, title_of(data))
    return ax


def _scale_of(counts: Floats, kind: str) -> Scale:
    low, high = min(float(np.nanmin(counts)), 0.0), float(np.nanmax(counts))
    if kind == "linear":
        return Scale(low, high if high > low else low + 1)
    if high <= 0:
        raise ValueError(f"scale={kind!r} needs positive values, and the largest is {high:g}")
    floor = min(float(np.quantile(counts[counts > 0], 0.02)), high / 2)
    return Scale(0, high, kind, floor)


def _axis_ruler(centres: Floats, title: str) -> Ruler:
    """The cells are drawn evenly, whatever their centres."""
    ruler = Scale(centres[0], centres[-1]).ruler(title)
    shares = (centres - centres[0]) / (centres[-1] - centres[0])
    return replace(ruler, places=np.interp(ruler.places, shares, np.linspace(0, 1, centres.size)))
