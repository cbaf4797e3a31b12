"""Puts a landscape on Matplotlib's axes, whose coordinates become `across` and `up`."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..._base.formatting import printable
from ..._base.types import Floats
from . import wires
from .geometry import Heights, Hits, Horizon, View

_COLUMNS = 1400
# Agg refuses a path that crosses too many pixels.
_LONGEST_PATH = 20_000
_TICK, _FONT_SIZE = 3.5, 8  # points

Palette = Callable[[Floats, Floats, Floats], Floats]
"""Gives a row of red, green and blue for each (u, v, height)."""


@dataclass(frozen=True)
class Ruler:
    places: Floats
    """Of the ticks, from 0 to 1."""
    labels: Sequence[str]
    title: str = ""


class Scene:
    def __init__(
        self, ax: Axes, view: View, heights: Heights, nodes: int, *, margins: bool
    ) -> None:
        self.ax, self.view, self._heights = ax, view, heights
        self.horizon = Horizon(view, heights, _COLUMNS, self.steps_for(nodes))
        self._limits = ((-0.14, 1.1), (-0.12, 1.02)) if margins else ((0, 1), (0, 1))
        ax.set(xlim=self._limits[0], ylim=self._limits[1], xticks=[], yticks=[], autoscale_on=False)
        ax.spines[:].set_visible(False)

    @staticmethod
    def steps_for(nodes: int) -> int:
        return int(np.clip(6 * nodes, 1000, 2000))

    def fill(self, colours: Callable[[Hits], Floats]) -> None:
        """Draw the faces as an image, each pixel in the colour of what its line of sight meets."""
        hits = self.horizon.cast(_COLUMNS * 3 // 4)
        image = np.zeros((*hits.pixels.shape, 4), np.uint8)
        image[hits.pixels] = np.column_stack(
            [np.rint(255 * colours(hits)), np.full(hits.u.size, 255)]
        )
        self.ax.imshow(
            image.swapaxes(0, 1), origin="lower", extent=(0, 1, 0, 1), aspect="auto", zorder=1.5
        )

    def stroke(
        self, points: Floats, palette: Palette | None = None, *, draped: bool = False, **style: Any
    ) -> None:
        """Draw the visible parts of some `wires`, in the palette's colours if there is one.

        A `draped` line cuts across the facets, and is hidden only where the ground under it is.
        """
        points = wires.subdivided(points, self.view, 2 / _COLUMNS)
        is_shown = ~np.isnan(points[:, 0])
        u, v, height = points[is_shown].T
        is_shown[is_shown] = self.horizon.shows(u, v, self._heights(u, v) if draped else height)
        starts = np.flatnonzero(is_shown[:-1] & is_shown[1:])
        screen = np.column_stack(self.view.project(*points.T))
        if palette is None or not starts.size:
            self._draw_steps(screen, starts, style)
            return
        rgb = np.rint(255 * palette(*((points[starts] + points[starts + 1]) / 2).T)).astype(int)
        codes = rgb @ (65536, 256, 1)
        order = np.argsort(codes, kind="stable")
        for same in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1):
            self._draw_steps(screen, starts[same], style | {"color": f"#{codes[same[0]]:06x}"})

    def _draw_steps(self, screen: Floats, starts: Any, style: dict[str, Any]) -> None:
        """Successive steps make one line, along which dashes run on."""
        for part in np.array_split(starts, starts.size // _LONGEST_PATH + 1):
            is_last = np.diff(part, append=-1) != 1
            rows = np.stack(
                [screen[part], screen[part + 1], np.full((part.size, 2), np.nan)], axis=1
            )
            line = rows[np.column_stack([np.ones(part.size, bool), is_last, is_last])]
            self.ax.plot(*line.T, solid_capstyle="round", **style)

    def visible(self, points: Floats) -> Floats:
        """Return the points that nothing hides, the furthest first."""
        points = points[self.horizon.shows(*points.T)]
        return points[np.argsort(-self.view.depth(*points.T[:2]), kind="stable")]

    def draw_rulers(self, rulers: Sequence[Ruler], colour: Any, *, grid: bool) -> None:
        """Draw those of x and y along the two front edges, and that of the height on the left."""
        left, front, right, back = (
            np.array([*self.view.turned(*np.array(corner, float), back=True), 0])
            for corner in ((0, 1), (1, 1), (1, 0), (0, 0))
        )
        lift = np.array([0, 0, 1.0])
        pen: dict[str, Any] = {"color": colour, "linewidth": 0.7, "zorder": 1}
        faint: dict[str, Any] = pen | {"linewidth": 0.4, "alpha": 0.45}
        self.stroke(wires.joined(np.array([left, back, right])), **pen)
        for end, inward, side in ((left, right - front, -1), (right, left - front, 1)):
            axis = int(end[0] == front[0])
            origin, direction = end * (np.arange(3) != axis), np.eye(3)[axis]
            self._draw_ruler(rulers[axis], origin, direction, side, colour)
            feet = origin + np.outer(rulers[axis].places, direction)
            if grid:
                self.stroke(
                    wires.joined(np.stack([feet, feet + inward, feet + inward + lift], 1)), **faint
                )
        if not self.view.rise:
            return
        self._draw_ruler(rulers[2], left, lift, -1, colour)
        if grid:
            levels = np.append(rulers[2].places, 1)[:, None, None] * lift
            self.stroke(wires.joined(np.array([left, back, right]) + levels), **faint)
            self.stroke(
                wires.joined(np.array([[back, back + lift], [right, right + lift]])), **faint
            )

    def _draw_ruler(
        self, ruler: Ruler, origin: Floats, direction: Floats, side: int, colour: Any
    ) -> None:
        def on_screen(places: Any) -> Floats:
            return np.column_stack(self.view.project(*(origin + np.outer(places, direction)).T))

        ends = on_screen([0, 1])
        run = np.diff(self.ax.transData.transform(ends), axis=0)[0]
        length = float(np.hypot(*run))
        if length < 10:  # It points at the viewer.
            return
        self.ax.plot(*ends.T, color=colour, linewidth=0.7, clip_on=False, zorder=3)
        run *= (1 if run[0] > 1e-6 or (abs(run[0]) <= 1e-6 and run[1] * side > 0) else -1) / length
        outward = np.array([run[1], -run[0]])
        align: dict[str, Any] = {
            "ha": "center" if abs(outward[0]) < 0.5 else ("left" if outward[0] > 0 else "right"),
            "va": "center" if abs(outward[1]) < 0.5 else "top",
        }
        text: dict[str, Any] = {
            "textcoords": "offset points",
            "color": colour,
            "annotation_clip": False,
        }
        tick = {"arrowstyle": "-", "color": colour, "linewidth": 0.7, "shrinkA": 0, "shrinkB": 0}
        longest = max(map(len, ruler.labels), default=0)
        room = _FONT_SIZE * (1.3 * abs(run[1]) + (0.65 * longest + 0.5) * (abs(run[1]) < 0.5))
        last = -math.inf
        for place, point, label in zip(
            ruler.places, on_screen(ruler.places), ruler.labels, strict=True
        ):
            self.ax.annotate("", point, _TICK * outward, arrowprops=tick, **text)
            # The two edges meet at the front, where their labels would too.
            is_clear = (
                direction[2] or 0.03 < place < 0.97 or on_screen([place])[0, 1] > ends[:, 1].min()
            )
            # So do the height and a steep edge, at the left.
            is_clear = is_clear and not (direction[2] and place < 0.03 and self.view.beta > 45)
            if is_clear and (place - last) * length * 72 / self.ax.figure.dpi >= room:
                self.ax.annotate(
                    label, point, (_TICK + 2) * outward, size=_FONT_SIZE, **align, **text
                )
                last = place
        reach = _TICK + 10 + _FONT_SIZE * (0.65 * longest * abs(outward[0]) + 1.2 * abs(outward[1]))
        self.ax.annotate(
            printable(ruler.title),
            ends.mean(axis=0),
            reach * outward,
            rotation=math.degrees(math.atan2(run[1], run[0])) + 180 * (run[1] < -0.999),
            ha="center",
            va="center",
            size=_FONT_SIZE + 1,
            parse_math=False,
            **text,
        )
