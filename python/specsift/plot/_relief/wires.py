"""The lines that draw a landscape: rows of (u, v, height), with a row of NaN between two lines."""

from __future__ import annotations

import numpy as np
from contourpy import contour_generator

from ..._base.types import Floats
from .geometry import Heights, View, between_nodes, cell_of, nearest_node


def nodes(heights: Floats) -> Floats:
    """Return an array indexed [x, y, coordinate]."""
    u, v = np.meshgrid(*(np.linspace(0, 1, n) for n in heights.shape), indexing="ij")
    return np.stack([u, v, heights], axis=-1)


def joined(lines: Floats) -> Floats:
    """Join an array indexed [..., point, coordinate]."""
    gaps = np.full((*lines.shape[:-2], 1, 3), np.nan)
    return np.concatenate([lines, gaps], axis=-2).reshape(-1, 3)


def along(heights: Floats, axis: int, every: int = 1) -> Floats:
    return joined(np.moveaxis(nodes(heights), axis, 1)[::every])


def diagonals(heights: Floats) -> Floats:
    points = nodes(heights)
    offsets = range(2 - heights.shape[0], heights.shape[1] - 1)
    return np.concatenate([joined(np.diagonal(points, offset).T) for offset in offsets])


def contours(heights: Floats, levels: Floats) -> Floats:
    tracer = contour_generator(*np.moveaxis(nodes(heights), -1, 0), line_type="Separate")
    lines = [np.array(line) for level in levels for line in tracer.lines(level)]
    on_ground = [joined(np.column_stack([line, between_nodes(heights, *line.T)])) for line in lines]
    return np.concatenate([np.empty((0, 3)), *on_ground])


def bars(heights: Floats, axis: int) -> Floats:
    """Return a flat bar at each node, in the upright plane along `axis`."""
    half = np.eye(3)[axis] / (2 * (heights.shape[axis] - 1))
    top = nodes(heights)
    foot = top * (1, 1, 0)
    corners = np.stack([foot - half, top - half, top + half, foot + half], axis=-2)
    return joined(np.clip(corners, 0, 1))


def boxes(heights: Floats) -> Floats:
    """Return the edges of a box at each node, down to where a neighbour covers them."""
    half = np.append(0.5 / (np.array(heights.shape) - 1), 0)
    signs = np.array([(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0), (-1, -1, 0)])
    tops = joined(nodes(heights)[:, :, None] + signs * half)
    around = np.lib.stride_tricks.sliding_window_view(np.pad(heights, 1), (2, 2))
    u, v = np.meshgrid(*((np.arange(n + 1) - 0.5) / (n - 1) for n in heights.shape), indexing="ij")
    ends = [np.stack([u, v, end(around, axis=(2, 3))], axis=-1) for end in (np.min, np.max)]
    return np.asarray(np.concatenate([tops, joined(np.stack(ends, axis=-2))]).clip(0, 1))


def walls(heights: Floats, axis: int, view: View, thickness: float) -> Heights:
    """Return the landscape of `bars`: walls with nothing between, `thickness` rows thick."""
    rows = heights.shape[1 - axis] - 1
    depths = view.depth(*np.outer(np.eye(2)[1 - axis], [0, 1]))

    def height(u: Floats, v: Floats) -> Floats:
        share = cell_of((v, u)[axis], rows)[1]
        behind = share if depths[1] > depths[0] else 1 - share
        return nearest_node(heights, u, v) * (behind < thickness)

    return height


def smoothed(values: Floats, factor: int, axis: int = 0) -> Floats:
    """Return `factor` points a step of cubic Bézier curves, which do not overshoot."""
    y = np.moveaxis(values, axis, -1)
    rises = np.diff(y)
    left, right = (
        np.concatenate(parts, -1) for parts in ([rises[..., :1], rises], [rises, rises[..., -1:]])
    )
    # The harmonic mean of two slopes, and 0 at an extremum: Fritsch and Butland (1984).
    is_steady = np.sign(left) * np.sign(right) > 0
    slopes = 2 * left * (right / np.where(is_steady, left + right, np.inf))
    controls = (
        y[..., :-1],
        y[..., :-1] + slopes[..., :-1] / 3,
        y[..., 1:] - slopes[..., 1:] / 3,
        y[..., 1:],
    )
    t = np.arange(factor) / factor
    weights = [(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3]
    curves = (np.stack(controls, axis=-1) @ weights).reshape(*y.shape[:-1], -1)
    return np.moveaxis(np.concatenate([curves, y[..., -1:]], axis=-1), -1, axis)


def subdivided(points: Floats, view: View, longest: float) -> Floats:
    """Return the same lines in steps that are short on the screen, to be hidden one by one."""
    if not points.size:
        return points
    lengths = np.hypot(*np.diff(view.project(*points.T), append=np.nan))
    pieces = np.maximum(np.ceil(np.nan_to_num(lengths) / longest), 1).astype(np.intp)
    start = np.repeat(np.arange(len(points)), pieces)
    share = (np.arange(start.size) - np.repeat(np.cumsum(pieces) - pieces, pieces)) / pieces[start]
    steps = np.nan_to_num(np.diff(points, axis=0, append=points[-1:]))
    return np.asarray(points[start] + share[:, None] * steps[start])
