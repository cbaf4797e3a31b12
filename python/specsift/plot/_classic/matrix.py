"""Draws a `two_dim_pic`."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from ... import classic as c
from ..._base.types import Floats, Reals
from .._relief import shading, wires
from .._relief.drawing import Scene
from .._relief.geometry import Heights, Hits, View, between_nodes, in_facet, nearest_node
from .._relief.scales import Scale
from .colours import Rainbow
from .fields import Fields, Style, points

# A picture has no more pixels than this on a side.
_USUAL_MOST_NODES, _MOST_NODES = 1024, 2048
_USUAL_CONTOUR, _USUAL_MOST_CONTOURS, _MOST_CONTOURS = 50, 40, 2000
# The share of their brightness that shadows and upright faces keep.
_SHADOW, _UPRIGHT = 0.55, 0.8
# More boxes than this on a side would be all outline.
_MOST_OUTLINED = 80
# The axes along which each mode runs its lines.
_LINES = {
    c.PICTURE2_DISPLAY_MODE_GRID: (0, 1),
    c.PICTURE2_DISPLAY_MODE_LINES_X: (0,),
    c.PICTURE2_DISPLAY_MODE_LINES_Y: (1,),
}
_FLAT_BARS = {c.PICTURE2_DISPLAY_MODE_BARS_X: 0, c.PICTURE2_DISPLAY_MODE_BARS_Y: 1}


@dataclass(frozen=True, eq=False)
class Shader:
    """The colours of a landscape in one of the three groups that have any."""

    counts: Floats
    scale: Scale
    spans: tuple[float, float]
    light: shading.Point
    light_weight: float
    has_shadows: bool
    is_smooth: bool
    rainbow: Rainbow

    @cached_property
    def lit(self) -> Floats:
        return shading.lighting(self.counts, self.spans, self.light)

    @cached_property
    def values(self) -> Floats:
        high = self.scale.heights(shading.facet_means(self.counts))
        return self.light_weight * self.lit + (1 - self.light_weight) * high

    @cached_property
    def shadows(self) -> Floats:
        return shading.shadows(self.counts, self.spans, self.light).astype(float)

    def on_ground(self, u: Floats, v: Floats, height: Floats) -> Floats:
        return self._colours(self._at(self.values, u, v), u, v)

    def on_bars(self, u: Floats, v: Floats, height: Floats) -> Floats:
        """Smooth bars change colour on their way up; flat ones have that of their top."""
        high = height if self.is_smooth else self.scale.heights(nearest_node(self.counts, u, v))
        lit = nearest_node(shading.at_nodes(self.lit), u, v)
        return self._colours(self.light_weight * lit + (1 - self.light_weight) * high, u, v)

    def _at(self, facets: Floats, u: Floats, v: Floats) -> Floats:
        return (
            between_nodes(shading.at_nodes(facets), u, v)
            if self.is_smooth
            else in_facet(facets, u, v)
        )

    def _colours(self, values: Floats, u: Floats, v: Floats) -> Floats:
        colours = self.rainbow(values)
        if self.has_shadows:
            # A few shades are enough, and each is a line of its own in a drawing of lines.
            dark = np.rint(12 * self._at(self.shadows, u, v)) / 12
            colours *= 1 - (1 - _SHADOW) * dark[:, None]
        return colours


def display2(p: Any) -> Axes:
    f = Fields(p)
    part, firsts = f.source(["sizex", "sizey"])
    scale, style, view = f.scale("z", part), Style.of(f, p.Canvas), _view(f)
    counts = np.clip(_at_nodes(f, part), scale.low, scale.high)
    mode, shader = f.constant("display_mode", range(1, 12)), _shader(f, counts, part, firsts, scale)
    if mode == c.PICTURE2_DISPLAY_MODE_SURFACE and shader is None:
        raise ValueError("a surface needs a mode_group with shading, not the simple one")
    contours = scale.heights(_contour_levels(f, scale, mode == c.PICTURE2_DISPLAY_MODE_CONTOURS))
    is_curved, has_grid = (
        f.switch("bezier") and shader is None and mode in _LINES,
        f.switch("chanline_en_dis"),
    )
    titles = [f.text("raster_description_" + axis) for axis in "xyz"]

    heights = ground = scale.heights(counts)
    factor = int(np.clip(600 // max(heights.shape), 2, 10)) if is_curved else 1
    if is_curved:
        ground = wires.smoothed(wires.smoothed(heights, factor, 0), factor, 1)
    solid = _solid(mode, ground, view)
    scene = Scene(
        style.open(), view, solid, max(ground.shape), margins=style.rasters and not style.is_boxed
    )
    if mode in _LINES:
        lines = np.concatenate([wires.along(ground, axis, factor) for axis in _LINES[mode]])
        scene.stroke(lines, shader.on_ground if shader else None, **style.line(scene.ax))
    else:
        _draw_mode(scene, mode, heights, contours, shader, style)
    if has_grid:
        lines = np.concatenate([wires.along(ground, axis, factor) for axis in (0, 1)])
        scene.stroke(
            lines,
            **style.line(scene.ax, 0.5),
            zorder=3,
        )
    if style.has_marks:
        style.draw_marks(
            scene.ax, *view.project(*scene.visible(wires.nodes(heights).reshape(-1, 3)).T)
        )
    if style.rasters:
        scales = [
            Scale(first, first + size - 1) for first, size in zip(firsts, part.shape, strict=True)
        ]
        rulers = list(map(Scale.ruler, [*scales, scale], titles))
        scene.draw_rulers(rulers, style.raster_colour, grid=style.long_rasters)
    return scene.ax


def _view(f: Fields) -> View:
    alfa, beta = f.number("alfa", 0, 90), f.number("beta", 0, 90)
    if alfa + beta > 90:
        raise ValueError(f"alfa + beta must be at most 90, not {alfa:g} + {beta:g}")
    return View(alfa, beta, f.constant("view_angle", range(0, 360, 90)))


def _at_nodes(f: Fields, part: Reals) -> Floats:
    """Each node samples one channel, without averaging."""
    channels = []
    for axis, size in zip("xy", part.shape, strict=True):
        nodes = f.whole("nodes" + axis, 2, _MOST_NODES, default=min(size, _USUAL_MOST_NODES))
        channels.append(np.arange(nodes) * (size - 1) // (nodes - 1))
    return part[np.ix_(*channels)].astype(float)


def _shader(
    f: Fields, counts: Floats, part: Reals, firsts: list[int], scale: Scale
) -> Shader | None:
    group = f.constant("mode_group", range(4))
    weights = {
        c.PICTURE2_MODE_GROUP_LIGHT: 1.0,
        c.PICTURE2_MODE_GROUP_LIGHT_HEIGHT: f.number("l_h_weight", 0, 1),
    }
    shader = Shader(
        counts,
        scale,
        spans=(part.shape[0] - 1, part.shape[1] - 1),
        light=(f.number("xlight") - firsts[0], f.number("ylight") - firsts[1], f.number("zlight")),
        light_weight=weights.get(group, 0.0),
        has_shadows=f.switch("shadow") and group in weights,
        is_smooth=f.switch("shading"),
        rainbow=f.rainbow(),
    )
    return None if group == c.PICTURE2_MODE_GROUP_SIMPLE else shader


def _contour_levels(f: Fields, scale: Scale, is_wanted: bool) -> Floats:
    span = scale.high - scale.low
    usual = float(_USUAL_CONTOUR)
    if not 3 <= span / usual <= _USUAL_MOST_CONTOURS:
        usual = float(np.diff(MaxNLocator(20, steps=[1, 2, 5, 10]).tick_values(0, span))[0])
    spacing = f.number("count_reg", default=usual)
    if spacing <= 0 or (is_wanted and span / spacing > _MOST_CONTOURS):
        raise ValueError(
            f"count_reg must be positive, for at most {_MOST_CONTOURS} lines, not {spacing:g}"
        )
    multiples = math.floor(scale.low / spacing) + 1, math.ceil(scale.high / spacing)
    return spacing * np.arange(*multiples, dtype=float) if is_wanted else np.empty(0)


def _solid(mode: int, heights: Floats, view: View) -> Heights:
    """Return the landscape that hides things."""
    if mode in _FLAT_BARS:
        sampling = 2 * max(heights.shape) / Scene.steps_for(max(heights.shape))
        return wires.walls(heights, _FLAT_BARS[mode], view, max(sampling, 0.03))
    return partial(nearest_node if mode == c.PICTURE2_DISPLAY_MODE_BARS else between_nodes, heights)


def _draw_mode(
    scene: Scene, mode: int, heights: Floats, contours: Floats, shader: Shader | None, style: Style
) -> None:
    line = style.line(scene.ax)
    if mode in _FLAT_BARS:
        scene.stroke(
            wires.bars(heights, _FLAT_BARS[mode]), shader.on_bars if shader else None, **line
        )
    elif mode == c.PICTURE2_DISPLAY_MODE_CONTOURS:
        scene.stroke(
            wires.contours(heights, contours),
            shader.on_ground if shader else None,
            draped=True,
            **line,
        )
    elif mode == c.PICTURE2_DISPLAY_MODE_TRIANGLES:
        mesh = np.concatenate(
            [wires.along(heights, 0), wires.along(heights, 1), wires.diagonals(heights)]
        )
        scene.stroke(mesh, shader.on_ground if shader else None, **line)
    elif mode == c.PICTURE2_DISPLAY_MODE_BARS:
        _draw_boxes(scene, heights, shader, style)
    elif mode == c.PICTURE2_DISPLAY_MODE_SURFACE and shader:
        scene.fill(
            lambda hits: _dimmed(shader.on_ground(hits.u, hits.v, hits.height), hits.on_wall)
        )
    else:
        _draw_nodes(
            scene, heights, shader, style, as_needles=mode == c.PICTURE2_DISPLAY_MODE_NEEDLES
        )


def _dimmed(colours: Floats, is_upright: Any) -> Floats:
    return np.asarray(colours * np.where(is_upright, _UPRIGHT, 1)[:, None])


def _draw_boxes(scene: Scene, heights: Floats, shader: Shader | None, style: Style) -> None:
    if shader is None:
        scene.stroke(wires.boxes(heights), **style.line(scene.ax))
        return

    def colours(hits: Hits) -> Floats:
        # A line of sight that meets a side stops between two boxes; the one behind is meant.
        view = scene.view
        across, depth = view.project(hits.u, hits.v, 0)[0], view.depth(hits.u, hits.v)
        u, v = view.place(across, depth + 1 / Scene.steps_for(max(heights.shape)))
        top = nearest_node(heights, u, v)
        is_side = (hits.height < top - 2e-3) & (view.rise > 0)
        return _dimmed(shader.on_bars(u, v, np.where(is_side, hits.height, top)), is_side)

    scene.fill(colours)
    if max(heights.shape) <= _MOST_OUTLINED:
        scene.stroke(wires.boxes(heights), **style.line(scene.ax, 0.3))


def _draw_nodes(
    scene: Scene, heights: Floats, shader: Shader | None, style: Style, *, as_needles: bool
) -> None:
    u, v, height = scene.visible(wires.nodes(heights).reshape(-1, 3)).T
    colours: Any = shader.on_ground(u, v, height) if shader else [style.pen]
    tips = np.column_stack(scene.view.project(u, v, height))
    if as_needles:
        feet = np.column_stack(scene.view.project(u, v, 0))
        pen: dict[str, Any] = style.line(scene.ax) | {"color": colours, "capstyle": "projecting"}
        scene.ax.add_collection(
            LineCollection(list(np.stack([feet, tips], axis=1)), **pen), autolim=False
        )
    else:
        scene.ax.scatter(
            tips[:, 0], tips[:, 1], points(scene.ax, 1.5 + style.width) ** 2, colours, linewidths=0
        )
