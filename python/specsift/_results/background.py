"""An estimated background with its uncertainty."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from .. import _core
from .._base.arguments import number
from .._base.drawing import draw
from .._base.types import Floats, Indices, Records
from .saveable import Saveable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# 3 GB; `area` gives what most users want the matrix for.
_LARGEST_COVARIANCE = 20_000


class CurveCovariance(Protocol):
    """The covariance between the channels of a curve, without the matrix."""

    def multiply(self, rows: Floats, /) -> Floats:
        """Return the matrix times each row."""

    def draw(self, count: int, /) -> Floats:
        """Return random deviations of the curve, one a row, and the same ones every time."""


@dataclass(frozen=True, eq=False)
class MappedCovariance:
    """That of a curve whose channel i is `factor[i]` times channel `source[i]` of another."""

    inner: CurveCovariance
    inner_channels: int
    source: Indices
    factor: Floats

    def multiply(self, rows: Floats, /) -> Floats:
        gathered = [
            np.bincount(self.source, row * self.factor, self.inner_channels) for row in rows
        ]
        return self.inner.multiply(np.array(gathered))[:, self.source] * self.factor

    def draw(self, count: int, /) -> Floats:
        return self.inner.draw(count)[:, self.source] * self.factor


@dataclass(frozen=True, eq=False)
class FittedCurveCovariance:
    """The covariance of a fitted background, from that of the parameters."""

    jacobian: Records
    parameters: _core.Covariance
    channels: int

    def multiply(self, rows: Floats, /) -> Floats:
        row, column = self.jacobian["row"], self.jacobian["column"].astype(np.intp)
        gradients = (
            np.bincount(column, self.jacobian["value"] * weights[row], self.parameters.size)
            for weights in rows
        )
        return np.array([self._curve(self.parameters.multiply(g.astype(float))) for g in gradients])

    def draw(self, count: int, /) -> Floats:
        normals = np.random.default_rng(0).standard_normal((count, self.parameters.rank))
        return np.array([self._curve(self.parameters.correlate(normal)) for normal in normals])

    def _curve(self, change: Floats) -> Floats:
        terms = self.jacobian["value"] * change[self.jacobian["column"]]
        return np.bincount(self.jacobian["row"].astype(np.intp), terms, self.channels).astype(float)


@dataclass(frozen=True, eq=False, repr=False)
class Background(Saveable):
    """A background, channel by channel in the order of the data.

    Attributes:
        values: The curve.
        std: Its standard deviation, or None for a method without one.
        probability: That each channel holds background only, or None for a method without it.
        settings: The method, and what it was given or chose.
        x: The abscissae; None stands for the channel number.
        y: The data, if they are known.
        knots: For a spline, the knots of one typical curve, in units of x.
    """

    __module__ = "specsift"

    values: Floats
    std: Floats | None = None
    probability: Floats | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    x: Floats | None = None
    y: Floats | None = None
    knots: Floats | None = None
    _covariance: CurveCovariance | None = None

    def covariance(self) -> Floats:
        """Return the N × N covariance matrix of the values, for up to 20,000 channels."""
        size = self.values.size
        if self._covariance is None:
            raise ValueError(
                "this background has no covariance: only that of one spectrum with errors has one"
            )
        if size > _LARGEST_COVARIANCE:
            raise ValueError(
                f"the covariance matrix is limited to {_LARGEST_COVARIANCE} channels, and this "
                f"background has {size}; area() needs no matrix"
            )
        matrix = np.eye(size)
        for rows in np.array_split(matrix, size // 256 + 1):
            rows[:] = self._covariance.multiply(rows)
        return matrix

    def area(self, low: float, high: float) -> tuple[float, float]:
        """Return the integral over x between two abscissae, and its error.

        Each channel from `low` to `high` counts with its width, so without a calibration this is
        the sum of those channels. The error includes their correlation, and is NaN for a
        background without a covariance.
        """
        if self.values.ndim != 1:
            raise ValueError("area() needs the background of one spectrum, not a stack or matrix")
        low, high = sorted((number(low, "low"), number(high, "high")))
        x = np.arange(self.values.size, dtype=float) if self.x is None else self.x
        inside = (x >= low) & (x <= high)
        if not inside.any():
            raise ValueError(
                f"no channel lies from {low:g} to {high:g}; x runs from {x.min():g} to {x.max():g}"
            )
        order = np.argsort(x)
        weights = np.empty(x.size)
        weights[order] = np.gradient(x[order])
        weights *= inside
        if self._covariance is None:
            return float(weights @ self.values), float("nan")
        variance = float(weights @ self._covariance.multiply(weights[None])[0])
        return float(weights @ self.values), max(variance, 0.0) ** 0.5

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the curve, its band of two standard deviations and its knots, over the data."""
        return draw("background", self, ax)

    def __repr__(self) -> str:
        method = self.settings.get("method", "given")
        band = "" if self.std is None else ", with errors"
        return f"<Background {method}, {' × '.join(map(str, self.values.shape))} channels{band}>"


def deviations(background: Background, count: int) -> list[Floats]:
    """Return draws of the background's error whose mean square is exactly its variance.

    A band without a covariance is taken to be fully correlated, which it nearly is across a peak.
    """
    if background.std is None:
        return []
    if background._covariance is None:
        return [background.std]
    draws = background._covariance.draw(count)
    spread = np.sqrt(np.mean(draws**2, axis=0))
    return list(draws * (background.std / np.where(spread > 0, spread, 1.0)))
