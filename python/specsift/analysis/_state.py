"""What the analysis believes about a spectrum at one moment, in standard coordinates."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._base.types import Floats, Records
from .._data.measurement import Measurement
from .._engine.widths import WidthCurve
from .._results.background import Background

# The standard deviation of a real line's departure from the model, as a share of its height.
SHAPE_ERROR = 0.015

LINE = np.dtype(
    [
        ("position", float),
        ("height", float),
        ("fwhm", float),
        ("mixing", float),
        ("tail", float),
        ("high_tail", float),
        ("height_err", float),
        ("fwhm_err", float),
        # The data themselves bend down on both sides of it: it is more than a residual.
        ("distinct", bool),
        # It has a maximum of its own in the data, parted from any other by a clear dip.
        ("summit", bool),
        # How far its shape may be from the model's, as a share of its height.
        ("shape_error", float),
        # Where the search saw it.
        ("anchor", float),
        # The root of the rise in χ² without it, where that was measured.
        ("evidence", float),
    ]
)
EDGE = np.dtype([("position", float), ("fwhm", float), ("size", float), ("size_err", float)])


@dataclass(frozen=True, eq=False)
class Shape:
    """The shape that the lines have in common."""

    name: str = "gaussian"
    mixing: float = 0.0
    tails: tuple[float, ...] = (0.0, 1.5, 0.0, 1.5)
    """Size and slope of the low tail, then of the high one."""

    @property
    def has_wings(self) -> bool:
        """Whether the lines have a natural width, and not just a detector's imperfect Gaussian."""
        return self.mixing >= 0.15

    def given_to(self, lines: Records) -> Records:
        lines = lines.copy()
        lines["mixing"], lines["tail"], lines["high_tail"] = self.mixing, *self.tails[::2]
        return lines


@dataclass(frozen=True, eq=False)
class State:
    lines: Records
    edges: Records
    """Steps in the background that stand on their own."""
    shape: Shape
    widths: WidthCurve
    background: Floats
    band: Floats
    """The background's standard deviation."""
    knots: Floats
    stiffness: Floats
    """For each knot; empty before the first fit."""
    steps: Records
    """The steps allowed under strong lines; `size_err` is the spread of their prior."""
    prior: Background | None
    """The Bayesian background, if the spline is to start from it."""

    @property
    def size(self) -> tuple[int, int]:
        return self.lines.size, self.edges.size

    def but(self, **changes: Any) -> State:
        return replace(self, **changes)

    def with_lines(self, *added: Records, without: Any = ()) -> State:
        kept = np.delete(self.lines, np.asarray(without, dtype=np.intp))
        lines = np.concatenate([kept, *added])
        return self.but(lines=lines[np.argsort(lines["position"], kind="stable")])

    def with_edge(self, position: float, fwhm: float) -> State:
        return self.but(edges=np.append(self.edges, np.array((position, fwhm, 0.0, 0.0), EDGE)))

    def width_at(self, position: float) -> float:
        return float(np.interp(position, self.widths.x, self.widths.fwhm))

    def new_lines(self, position: Any, height: Any, fwhm: Any, distinct: Any = False) -> Records:
        lines = np.zeros(np.size(position), LINE)
        lines["position"], lines["height"], lines["fwhm"] = position, height, fwhm
        lines["distinct"], lines["anchor"] = distinct, position
        lines["shape_error"] = SHAPE_ERROR
        return self.shape.given_to(lines)


def clearness(data: Measurement, state: State) -> Floats:
    """Return each line's height over the noise of one channel of the background under it."""
    level = np.interp(state.lines["position"], state.widths.x, state.background)
    return np.asarray(state.lines["height"] / np.sqrt(np.maximum(level * data.noise.counts, 1.0)))


def significance(lines: Records) -> Floats:
    """Return each height over its error, or the line's evidence where that is greater."""
    error = np.where(lines["height_err"] > 0, lines["height_err"], np.inf)
    return np.asarray(np.maximum(lines["height"] / error, lines["evidence"]))
