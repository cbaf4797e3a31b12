"""The parallel projection of a landscape over the unit square, and what it hides.

Places are (u, v) along the matrix's axes, and heights from 0 to 1. On the screen, `across` and `up`
run from 0 to 1 too.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..._base.types import Bools, Floats

Heights = Callable[[Floats, Floats], Floats]


@dataclass(frozen=True)
class View:
    """`alfa` and `beta` are the slopes of the base's edges, and all are in degrees."""

    alfa: float = 20
    beta: float = 60
    turn: int = 0

    @property
    def _ratios(self) -> tuple[float, float, float, float]:
        a, b = math.radians(self.alfa), math.radians(self.beta)
        width = math.cos(a) + math.cos(b)
        return math.cos(a) / width, math.cos(b) / width, math.sin(a) / width, math.sin(b) / width

    @property
    def rise(self) -> float:
        """The share of the screen that the full height takes; 0 for a view from above."""
        return max(1 - sum(self._ratios[2:]), 0.0) if self.alfa + self.beta < 90 else 0.0

    def turned(self, u: Floats, v: Floats, *, back: bool = False) -> tuple[Floats, Floats]:
        """Return (ξ, η), which both grow towards the viewer, or from those the place."""
        for _ in range((-self.turn if back else self.turn) // 90 % 4):
            u, v = 1 - v, u
        return u, v

    def project(self, u: Floats, v: Floats, height: Floats | float) -> tuple[Floats, Floats]:
        cos_a, cos_b, sin_a, sin_b = self._ratios
        xi, eta = self.turned(u, v)
        return xi * cos_b + (1 - eta) * cos_a, 1 - xi * sin_b - eta * sin_a - (
            1 - height
        ) * self.rise

    def depth(self, u: Floats, v: Floats) -> Floats:
        """Return the distance behind the nearest corner, up to 1 for the furthest."""
        cos_a, cos_b, _, _ = self._ratios
        xi, eta = self.turned(u, v)
        return (1 - xi) * cos_a + (1 - eta) * cos_b

    def place(self, across: Floats, depth: Floats) -> tuple[Floats, Floats]:
        cos_a, cos_b, _, _ = self._ratios
        side, norm = across - cos_b, cos_a**2 + cos_b**2
        xi, eta = (
            1 + (side * cos_b - depth * cos_a) / norm,
            1 - (side * cos_a + depth * cos_b) / norm,
        )
        return self.turned(xi, eta, back=True)

    def depth_range(self, across: Floats) -> tuple[Floats, Floats]:
        """Return where the lines of sight enter the base and leave it."""
        cos_a, cos_b, _, _ = self._ratios
        corners = [0, cos_b, 1], [cos_a, 0, cos_b], [0, cos_a, 1], [cos_a, 1, cos_b]
        return np.interp(across, *corners[:2]), np.interp(across, *corners[2:])


def between_nodes(values: Floats, u: Floats, v: Floats) -> Floats:
    """Interpolate on the two flat triangles of each facet."""
    (i, s), (j, t) = cell_of(u, values.shape[0] - 1), cell_of(v, values.shape[1] - 1)
    first, last = values[i, j], values[i + 1, j + 1]
    corner = values[i + (s >= t), j + (s < t)]
    return np.asarray(
        first + np.maximum(s, t) * (corner - first) + np.minimum(s, t) * (last - corner)
    )


def nearest_node(values: Floats, u: Floats, v: Floats) -> Floats:
    i, j = (
        np.rint(np.clip(w, 0, 1) * (n - 1)).astype(np.intp)
        for w, n in zip((u, v), values.shape, strict=True)
    )
    return np.asarray(values[i, j])


def in_facet(values: Floats, u: Floats, v: Floats) -> Floats:
    return np.asarray(values[cell_of(u, values.shape[0])[0], cell_of(v, values.shape[1])[0]])


def cell_of(place: Floats, cells: int) -> tuple[np.typing.NDArray[np.intp], Floats]:
    scaled = np.clip(place, 0, 1) * cells
    index = np.minimum(scaled.astype(np.intp), cells - 1)
    return index, scaled - index


@dataclass(frozen=True)
class Hits:
    """What the lines of sight of some pixels meet; `pixels` marks those that meet anything."""

    pixels: Bools
    u: Floats
    v: Floats
    height: Floats
    on_wall: Bools
    """It is the side of the block on which the landscape stands."""


class Horizon:
    """For each column of the screen, how high the landscape has come by each depth."""

    def __init__(self, view: View, heights: Heights, columns: int, steps: int) -> None:
        self._view, self._steps = view, steps
        self._across = (np.arange(columns) + 0.5) / columns
        self._near, self._far = view.depth_range(self._across)
        depths = self._near[:, None] + (self._far - self._near)[:, None] * np.linspace(0, 1, steps)
        u, v = view.place(self._across[:, None], depths)
        self._foot = view.project(u[:, 0], v[:, 0], 0)[1]
        self._up = view.project(u, v, heights(u, v))[1]
        self._highest = np.maximum.accumulate(self._up, axis=1)

    def shows(self, u: Floats, v: Floats, height: Floats) -> Bools:
        """Return which points nothing hides; those on the ground get the benefit of the doubt."""
        across, up = self._view.project(u, v, height)
        depth, columns = self._view.depth(u, v), self._across.size
        shown = np.zeros(up.shape, bool)
        for side in (-0.51, 0.51):
            column = np.clip((across * columns + side).astype(np.intp), 0, columns - 1)
            near, far = self._near[column], self._far[column]
            step = np.floor((depth - near) / (far - near) * (self._steps - 1) - 0.5).astype(np.intp)
            in_front = self._highest[column, np.clip(step, 0, self._steps - 1)]
            shown |= (step < 0) | (up >= in_front - 0.7 / columns)
        return shown

    def cast(self, rows: int) -> Hits:
        """Follow the line of sight of each pixel, indexed [column, row from the bottom]."""
        up = (np.arange(rows) + 0.5) / rows
        first = np.array([np.searchsorted(highest, up) for highest in self._highest])
        pixels = (first < self._steps) & (up >= self._foot[:, None])
        (column, row), step = np.nonzero(pixels), first[pixels]
        before, after = self._up[column, np.maximum(step - 1, 0)], self._up[column, step]
        back = np.where(step > 0, (after - up[row]) / np.maximum(after - before, 1e-12), 0)
        share = (step - back) / (self._steps - 1)
        depth = self._near[column] + share * (self._far - self._near)[column]
        u, v = self._view.place(self._across[column], depth)
        height = (up[row] - self._view.project(u, v, 0)[1]) / max(self._view.rise, 1e-12)
        return Hits(pixels, u, v, np.clip(height, 0, 1), step == 0)
