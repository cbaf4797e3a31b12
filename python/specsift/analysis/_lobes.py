"""Gaussians of either sign on a spline that runs between them, and their fit."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .. import _core
from .._base.types import Bools, Floats, Records
from .._base.windows import window_means
from .._data.measurement import Measurement
from .._engine import peak_fit
from .._engine.peak_fit import FWHM, HEIGHT, POSITION, TRAITS
from .._engine.widths import WidthCurve
from ._fitting import solve
from ._spline import in_widths

# `anchor` and `seen` are the place and the size of the excursion that the search saw.
LOBE = np.dtype([(name, float) for name in ("position", "height", "fwhm", "anchor", "seen")])
# The lobes of one spectrum differ much in width; this is the spread of its logarithm.
WIDTH_SCATTER = 0.5
# In FWHM. A derivative's two lobes together are about three wide.
_KNOT_SPACING = 5.0
# Two lobes of opposite sign could grow without end and cancel, so neither may pass this multiple of
# what was seen of it.
_MOST_GROWTH = 2.0
# In FWHM: closer to a lobe of the other sign, the extremum is no longer at the Gaussian's centre.
_TOUCHING = 1.5
# How far a lobe may be from a Gaussian, as a share of its height.
_SHAPE_ERROR = 0.03
# A row of lobes fits as well with the background along its crests or its troughs. It is held to
# the middle, within this share of their size.
_SWAY = 0.3


@dataclass(frozen=True, eq=False)
class Ground:
    """What all fits of one spectrum share."""

    data: Measurement
    widths: WidthCurve

    @cached_property
    def knots(self) -> Floats:
        distance = in_widths(self.data, self.widths)
        intervals = int(np.clip(distance[-1] / _KNOT_SPACING, 1, max(distance.size // 8, 1)))
        return np.interp(np.linspace(0, distance[-1], intervals + 1), distance, self.data.x)

    @cached_property
    def middle(self) -> Floats:
        """The spline without any lobe, which a derivative leaves where it belongs."""
        model = self._model(np.empty(0, LOBE), self.data.filled())
        model.background.stiffness_updates = 3
        return solve(self.data, model, 0.05).background

    @cached_property
    def swing(self) -> Floats:
        """The RMS distance of the data from the middle, around each channel."""
        x, squares = self.data.x, (self.data.filled() - self.middle) ** 2
        return np.sqrt(np.maximum(window_means(x, squares, x, 2 * self.widths.fwhm), 0))

    def doubted(self, lobes: Records) -> Measurement:
        """Return the data with the error of the lobes' shape added to their noise."""
        x, noise = self.data.x, self.data.noise
        reach = np.zeros(x.size)
        for position, height, fwhm in lobes[list(TRAITS[:3])]:
            near = slice(*np.searchsorted(x, [position - 4 * fwhm, position + 4 * fwhm]))
            reach[near] = np.maximum(
                reach[near], abs(height) * np.exp2(-(((x[near] - position) / fwhm) ** 2))
            )
        pattern = noise.variance(x) + (_SHAPE_ERROR * reach) ** 2
        return replace(self.data, noise=replace(noise, pattern=pattern))

    def fit(self, lobes: Records, start: Floats, tolerance: float = 0.05) -> Lobes:
        lobes = np.sort(lobes, order="position")
        data, model = self.doubted(lobes), self._model(lobes, start)
        spline = model.background
        spline.guide = self.middle
        spline.guide_spread = _SWAY * self.swing + 3 * np.sqrt(self.data.noise.variance(start))
        spline.stiffness_updates = 3
        fit = solve(data, model, tolerance)
        for index in (POSITION, HEIGHT, FWHM):
            lobes[TRAITS[index]] = fit.peaks["traits"]["value"][:, index]

        held = model.peaks
        held["traits"]["value"] = fit.peaks["traits"]["value"]
        held["traits"]["fixed"][:, [POSITION, FWHM]] = True
        model.peaks, spline.stiffness, spline.stiffness_updates = held, fit.stiffness, 0
        error = solve(data, model, np.inf).peaks["traits"]["error"][:, HEIGHT]
        return Lobes(data, lobes, fit, np.abs(lobes["height"]) / np.where(error > 0, error, np.inf))

    def _model(self, lobes: Records, start: Floats) -> _core.PeakModel:
        traits = peak_fit.parameters(np.zeros((lobes.size, len(TRAITS))))
        anchor, expected = lobes["anchor"], self.widths.at(lobes["anchor"])
        # With more room, the two lobes of a derivative could pass one another.
        leeway = np.maximum(0.3 * expected, 0.5)
        limit = np.copysign(_MOST_GROWTH * lobes["seen"], lobes["height"])
        bounds = {
            POSITION: np.clip([anchor - leeway, anchor + leeway], *self.data.x[[0, -1]]),
            HEIGHT: (np.minimum(limit, 0), np.maximum(limit, 0)),
            FWHM: (1.0, np.maximum(3 * expected, 2.0)),
        }
        for index, (lower, upper) in bounds.items():
            traits["value"][:, index] = lobes[TRAITS[index]]
            traits["lower"][:, index], traits["upper"][:, index] = lower, upper
        traits["expected"][:, FWHM], traits["spread"][:, FWHM] = expected, WIDTH_SCATTER
        model = peak_fit.make_model("gaussian", traits)
        model.widths = _core.Widths.free
        spline = model.background
        spline.kind, spline.start, spline.knots = _core.BackgroundKind.spline, start, self.knots
        return model


@dataclass(frozen=True, eq=False)
class Lobes:
    data: Measurement
    """With the weights that the fit had."""
    lobes: Records
    fit: _core.ReportedFit
    significance: Floats
    """The height over its error, with all places and widths held."""

    @cached_property
    def extrema(self) -> tuple[Floats, Floats]:
        """Where the sum of the lobes goes furthest in the direction of each, and how far."""
        position, height, fwhm = (self.lobes[name] for name in TRAITS[:3])
        places, values = position.copy(), height.copy()
        for row in range(position.size):
            grid = position[row] + fwhm[row] * np.linspace(-0.5, 0.5, 401)
            near = slice(max(row - 3, 0), row + 4)
            net = np.exp2(-4 * ((grid[:, None] - position[near]) / fwhm[near]) ** 2) @ height[near]
            furthest = np.argmax(net * height[row])
            places[row], values[row] = grid[furthest], net[furthest]
        return places, values

    @property
    def is_patch(self) -> Bools:
        """Which only mend another's shape: inside a taller one, or all but cancelled."""
        position, height, fwhm = (self.lobes[name] for name in TRAITS[:3])
        inside = np.abs(position[:, None] - position) < 0.7 * fwhm
        is_lower = height[:, None] * height > height[:, None] ** 2
        is_cancelled = self.extrema[1] * height < 0.2 * height**2
        return np.asarray(np.any(inside & is_lower, axis=1) | is_cancelled)

    @property
    def touches_other_sign(self) -> Bools:
        position, height, fwhm = (self.lobes[name] for name in TRAITS[:3])
        close = np.abs(np.diff(position)) < _TOUCHING * (fwhm[1:] + fwhm[:-1]) / 2
        pairs = close & (height[1:] * height[:-1] < 0)
        return np.asarray(np.append(pairs, False) | np.append(False, pairs))[: position.size]
