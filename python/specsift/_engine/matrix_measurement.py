"""A matrix as the estimators want it: ascending, in channels, masked by NaN, with its noise."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import (
    LARGEST_VALUE,
    is_histogram,
    matrix,
    one_or_each,
    refuse,
    require_moderate,
)
from .._base.types import Floats, Reals
from .._data.histograms import from_histogram
from .._data.matrix import Matrix
from .._data.measurement import Noise, check_noise_kind
from .._data.root_bins import is_from_root
from .._data.spectrum import Spectrum
from .._results.peak_table2d import PeakTable2D
from .masked_cells import fill_masked

LEAST_CHANNELS = 8
# The noise is judged from about this many cells, in bands of this many rows.
_NOISE_CELLS, _NOISE_BAND = 500_000, 16


@dataclass(frozen=True, eq=False)
class MatrixMeasurement:
    """`axes` holds the ascending centres, and `turn` leads between this order and the caller's."""

    z: Reals
    noise: Noise
    axes: tuple[Floats, Floats]
    turn: tuple[slice, slice]
    notices: tuple[str, ...] = ()

    @cached_property
    def filled(self) -> Reals:
        """The matrix with stand-ins for its masked cells."""
        return fill_masked(self.z) if np.isnan(self.z.min()) else self.z

    def to_channels(self, axis: int, places: Floats) -> Floats:
        centres = self.axes[axis]
        return np.interp(places, centres, np.arange(centres.size))

    def from_channels(self, axis: int, channels: Floats) -> Floats:
        centres = self.axes[axis]
        inside = np.clip(channels, 0, centres.size - 1)
        beyond = (channels - inside) * self.channel_width(axis, inside)
        return np.asarray(np.interp(inside, np.arange(centres.size), centres) + beyond)

    def channel_width(self, axis: int, channels: Floats) -> Floats:
        centres = self.axes[axis]
        return np.interp(channels, np.arange(centres.size), np.gradient(centres))

    def export_peaks(self, table: PeakTable2D) -> PeakTable2D:
        """Return a table that is in channels in the caller's units."""
        columns = table.columns()
        dx, dy = self.channel_width(0, table.x), self.channel_width(1, table.y)
        for name, unit in {"x": dx, "y": dy, "fwhm_x": dx, "fwhm_y": dy, "volume": dx * dy}.items():
            columns[name], columns[name + "_err"] = table[name] * unit, table[name + "_err"] * unit
        columns["x"], columns["y"] = self.from_channels(0, table.x), self.from_channels(1, table.y)
        return PeakTable2D(**columns)

    def with_noise(self, **changes: Any) -> MatrixMeasurement:
        return replace(self, noise=replace(self.noise, **changes))


def as_matrix(data: Any) -> Matrix:
    converted = from_histogram(data) if is_histogram(data) or is_from_root(data) else data
    if isinstance(converted, Spectrum):
        raise ValueError("z must have two dimensions, but it is a spectrum")
    return converted if isinstance(converted, Matrix) else Matrix(converted)


def measure_matrix(
    data: Matrix,
    mask: ArrayLike | None,
    noise: str,
    sigma: ArrayLike | None,
    *,
    clean: bool = False,
) -> MatrixMeasurement:
    """Check the arguments that all estimators share, and find the noise.

    With `clean`, empty regions and hot cells are left out.
    """
    z = data.z
    if min(z.shape) < LEAST_CHANNELS:
        raise ValueError(
            f"z needs at least {LEAST_CHANNELS} channels on each axis, but its shape is {z.shape}"
            + "; if these are x and y, pass them apart, y first" * (min(z.shape) == 2)
        )
    if mask is not None:
        z = np.where(_like(z, mask, "mask") != 0, np.nan, z)
    lowest, highest = float(np.fmin.reduce(z, None)), float(np.fmax.reduce(z, None))
    if np.isnan(lowest):
        raise ValueError("z has no cell that is neither masked nor NaN")
    # The extremes spare a large matrix its copy.
    if not 1 / LARGEST_VALUE < max(highest, -lowest) < LARGEST_VALUE:
        require_moderate(z, "z")

    notices = []
    if clean and lowest == 0 and (empty := _core.empty_regions(z).view(bool)).any():
        z = np.where(empty.reshape(z.shape), np.nan, z)
        notices.append(f"left out {np.count_nonzero(empty)} empty cells in dead lines or regions")

    turn_x, turn_y = (slice(None, None, 1 if a[0] < a[-1] else -1) for a in (data.x, data.y))
    check_noise_kind(noise, sigma)
    if sigma is None:
        found = _estimate_noise(z, noise, lowest)
    elif np.ndim(sigma) == 0:
        errors = one_or_each(sigma, "sigma", 1, positive=True)
        require_moderate(errors, "sigma")
        found = Noise("gaussian", errors.item() ** 2)
    else:
        errors = _like(z, sigma, "sigma").astype(float)
        refuse(~(errors > 0), errors, "sigma", "positive")
        require_moderate(errors, "sigma", each=True)
        typical = float(np.median(errors))
        found = Noise("gaussian", typical**2, (errors[turn_x, turn_y] / typical) ** 2)
    ascending = np.ascontiguousarray(z[turn_x, turn_y])
    if clean:
        ascending, more = _without_hot_cells(ascending, found)
        notices += more
    axes = data.x[turn_x], data.y[turn_y]
    return MatrixMeasurement(ascending, found, axes, (turn_x, turn_y), tuple(notices))


def _like(z: Reals, values: ArrayLike, name: str) -> Reals:
    array = matrix(values, name)
    if array.shape != z.shape:
        raise ValueError(f"{name} must have the shape of z, {z.shape}, not {array.shape}")
    return array


def noise_sample(z: Reals) -> Floats:
    """Return the matrix, or if it is large, bands of its rows with masked rows between them."""
    every = z.size // _NOISE_CELLS + 1
    bands = [z[row : row + _NOISE_BAND] for row in range(0, len(z), every * _NOISE_BAND)]
    gap = np.full((1, z.shape[1]), np.nan)
    sample = np.vstack([part for band in bands for part in (band, gap, gap)])
    return z.astype(float) if every == 1 or np.isnan(sample).all() else sample


def _estimate_noise(z: Reals, kind: str, lowest: float) -> Noise:
    if lowest < 0 and kind.endswith("poisson"):
        raise ValueError(
            f"counts cannot be negative, but z falls to {lowest:g}; use Gaussian noise"
        )
    sample = noise_sample(z)
    stated = "gaussian" if lowest < 0 else kind
    found = _core.estimate_noise(sample, None if stated == "auto" else _core.NoiseKind[stated])
    if stated != "gaussian" and found.estimated and not np.any(np.nan_to_num(sample) % 1):
        # Matching the gains of many detectors spreads each count over neighbouring cells. The
        # cells then scatter less than counts do, but the sums that make a peak do not.
        as_counts = _core.estimate_noise(sample, _core.NoiseKind.scaled_poisson)
        if as_counts.dispersion < 1.15:
            return Noise("poisson")
    return Noise(found.kind.name, found.dispersion, None, found.estimated, found.correlated)


def _without_hot_cells(z: Reals, noise: Noise) -> tuple[Reals, list[str]]:
    if noise.pattern is not None:
        return z, []
    hot = _core.hot_cells(z, _core.NoiseKind[noise.kind], noise.dispersion)
    if hot.size == 0:
        return z, []
    kept = z.copy()
    kept.flat[hot.astype(np.intp)] = np.nan
    return kept, [f"left out {hot.size} single cell{'s' * (hot.size > 1)} far above the rest"]
