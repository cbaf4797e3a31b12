"""Matrices with a known truth; `specsift.simulate` offers them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.arguments import (
    number,
    one_or_each,
    random_seed,
    real_array,
    refuse,
    require_memory,
    require_moderate,
    whole_numbers,
)
from .._base.types import Floats
from .._data.matrix import Matrix
from .._engine.peak_cells import UNIT_VOLUME
from .._results.peak_table2d import PeakTable2D

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_COUNTS = 1e18  # NumPy draws 64-bit integers.


@dataclass(frozen=True, eq=False, repr=False)
class MatrixSimulation:
    """A simulated matrix and what it was made from.

    Attributes:
        matrix: Background plus signal, with Poisson noise.
        background: The true background, ridges included.
        signal: The true sum of the peaks.
        peaks: The true peaks. Their `significance` is what a fit of the height alone would give.
    """

    __module__ = "specsift.simulate"

    matrix: Matrix
    background: Floats
    signal: Floats
    peaks: PeakTable2D

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the matrix, on a new figure unless `ax` is given."""
        return self.matrix.plot(ax)

    def __repr__(self) -> str:
        return f"<MatrixSimulation of {len(self.peaks)} peaks in {self.signal.shape} channels>"


def matrix(
    shape: int | tuple[int, int],
    positions: ArrayLike,
    counts: ArrayLike,
    fwhm: ArrayLike,
    *,
    correlation: float = 0.0,
    background: ArrayLike = 0.0,
    seed: int = 0,
) -> MatrixSimulation:
    """Simulate Gaussian peaks on a background, in channels.

    Args:
        shape: The number of channels on x and on y.
        positions: The peaks' x and y, of shape (n, 2).
        counts: Each peak's volume; one number serves all.
        fwhm: One width, one for x and one for y, or such a pair for each peak.
        correlation: That of x and y within a peak.
        background: One level, or an array that broadcasts to the matrix.
        seed: The same seed gives the same noise.
    """
    size = tuple(whole_numbers(shape, "shape", 2))
    if min(size) < 1:
        raise ValueError(f"shape must be positive, not {shape}")
    require_memory(4 * math.prod(size), f"shape={shape}")
    places = real_array(positions, "positions")
    if places.shape[-1:] != (2,) and places.size:
        raise ValueError(f"positions must have the shape (n, 2), not {places.shape}")
    places = places.reshape(-1, 2)
    places = _spread(places, "positions", places.shape)
    volumes = one_or_each(counts, "counts", len(places))
    widths = _spread(fwhm, "fwhm", places.shape)
    refuse(~(widths > 0), widths, "fwhm", "positive")
    require_moderate(widths, "fwhm", each=True)
    if not abs(number(correlation, "correlation")) < 1:
        raise ValueError(f"correlation must be between -1 and 1, not {correlation}")
    floor = _spread(background, "background", size)
    squeeze = 1 - correlation**2
    heights = volumes / (UNIT_VOLUME * widths.prod(axis=1) * math.sqrt(squeeze))

    signal, shapes = np.zeros(size), []
    for place, width, height in zip(places, widths, heights, strict=True):
        u, v = ((np.arange(size[k]) - place[k]) / width[k] for k in (0, 1))
        near = np.ix_(np.abs(u) < 3, np.abs(v) < 3)
        u, v = u[near[0]], v[near[1]]
        unit = np.exp2(-4 * (u**2 - 2 * correlation * u * v + v**2) / squeeze)
        signal[near] += height * unit
        shapes.append((near, unit))
    mean = floor + signal
    z = poisson_counts(np.random.default_rng(random_seed(seed)), mean)
    information = [np.sum(unit**2 / np.maximum(mean[near], 1e-300)) for near, unit in shapes]
    peaks = PeakTable2D._of(
        {},
        x=places[:, 0],
        y=places[:, 1],
        fwhm_x=widths[:, 0],
        fwhm_y=widths[:, 1],
        height=heights,
        volume=volumes,
        counts=volumes,
        significance=np.abs(heights) * np.sqrt(information),
    )
    return MatrixSimulation(Matrix(z, name="simulation"), floor, signal, peaks)


def _spread(values: ArrayLike, name: str, shape: tuple[int, ...]) -> Floats:
    array = real_array(values, name)
    try:
        spread = np.broadcast_to(array, shape).astype(float)
    except ValueError:
        raise ValueError(
            f"{name} must broadcast to the shape {shape}, unlike {array.shape}"
        ) from None
    refuse(np.isnan(spread), spread, name, "finite")
    require_moderate(spread, name)
    return spread


def poisson_counts(rng: np.random.Generator, mean: Floats) -> NDArray[np.int64]:
    usable = (mean >= 0) & (mean <= _MOST_COUNTS)
    refuse(~usable, mean, "background plus signal", f"from 0 to {_MOST_COUNTS:g} for Poisson noise")
    return rng.poisson(mean)


def coincidences(seed: int = 0) -> MatrixSimulation:
    """Simulate a γ–γ matrix of two cascades, whose lines coincide within but not between them.

    Every line makes two ridges on the falling continuum. Of their 49 crossings, 18 are peaks. Each
    `seed` gives other noise on the same truth.
    """
    channels = np.arange(256.0)
    lines = np.array([31.2, 74.6, 139.1, 201.7, 52.4, 117.8, 226.3])
    strengths = np.array([1.0, 0.8, 0.5, 0.25, 0.6, 0.35, 0.12])
    cascade, fwhm = np.array([0, 0, 0, 0, 1, 1, 1]), np.sqrt(9 + 0.05 * lines)
    continuum = np.exp(-channels / 130) + 0.05
    singles = np.exp2(-4 * ((channels[:, None] - lines) / fwhm) ** 2) @ (12 * strengths / fwhm)
    background = 30 * (np.outer(continuum + singles, continuum) + np.outer(continuum, singles))
    pairs = np.argwhere((cascade[:, None] == cascade) & ~np.eye(lines.size, dtype=bool))
    counts = 12_000 * strengths[pairs].prod(axis=1)
    result = matrix(256, lines[pairs], counts, fwhm[pairs], background=background, seed=seed)
    return replace(result, matrix=replace(result.matrix, name="simulated γ–γ matrix"))
