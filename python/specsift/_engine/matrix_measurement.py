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

LEAST_CHANNELS = 8


@dataclass(frozen=True, eq=False)
class MatrixMeasurement:
    """`axes` holds the ascending centres, and `turn` leads between this order and the caller's."""

    z: Reals
    noise: Noise
    axes: tuple[Floats, Floats]
    turn: tuple[slice, slice]

    @cached_property
    def filled(self) -> Reals:
        """The matrix with stand-ins for its masked cells."""
        return _core.fill_masked(self.z) if np.isnan(self.z.min()) else self.z

    def searched(self) -> tuple[Reals, Reals, Reals, float]:
        """Return what the core's searches take."""
        z, noise, nothing = self.filled, self.noise, np.empty(0, self.z.dtype)
        pattern = z if noise.counts else nothing if noise.pattern is None else noise.pattern
        masked = nothing if z is self.z else self.z
        return z, masked, pattern.astype(z.dtype, copy=False), noise.dispersion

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


def checked_cells(z: Reals, mask: ArrayLike | None) -> tuple[Reals, float]:
    """Return the cells with NaN where they are masked, and the least of them."""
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
    return z, lowest


def checked_errors(z: Reals, sigma: ArrayLike) -> Floats:
    """Return one error, or a matrix of them."""
    if np.ndim(sigma) == 0:
        errors = one_or_each(sigma, "sigma", 1, positive=True)
    else:
        errors = _like(z, sigma, "sigma").astype(float)
        refuse(~(errors > 0), errors, "sigma", "positive")
    require_moderate(errors, "sigma", each=True)
    return errors


def ascending_order(data: Matrix) -> tuple[slice, slice]:
    along_x, along_y = (slice(None, None, 1 if a[0] < a[-1] else -1) for a in (data.x, data.y))
    return along_x, along_y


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
    z, lowest = checked_cells(data.z, mask)
    if clean and lowest == 0 and (empty := _core.empty_regions(z).view(bool)).any():
        z = np.where(empty.reshape(z.shape), np.nan, z)

    turn = ascending_order(data)
    ascending = np.ascontiguousarray(z[turn])
    check_noise_kind(noise, sigma)
    if sigma is None:
        own = _core.matrix_noise(
            ascending, None if noise == "auto" else _core.NoiseKind[noise], lowest
        )
        found = Noise(own.kind.name, own.dispersion, None, own.estimated, own.correlated)
    else:
        errors = checked_errors(z, sigma)
        typical = float(np.median(errors))
        found = Noise(
            "gaussian", typical**2, (errors[turn] / typical) ** 2 if errors.ndim > 1 else None
        )
    if clean and found.pattern is None:
        ascending = _without_hot_cells(ascending, found)
    return MatrixMeasurement(ascending, found, (data.x[turn[0]], data.y[turn[1]]), turn)


def _like(z: Reals, values: ArrayLike, name: str) -> Reals:
    array = matrix(values, name)
    if array.shape != z.shape:
        raise ValueError(f"{name} must have the shape of z, {z.shape}, not {array.shape}")
    return array


def _without_hot_cells(z: Reals, noise: Noise) -> Reals:
    hot = _core.hot_cells(z, _core.NoiseKind[noise.kind], noise.dispersion)
    if hot.size == 0:
        return z
    kept = z.copy()
    kept.flat[hot.astype(np.intp)] = np.nan
    return kept
