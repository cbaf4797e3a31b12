"""A spectrum as the estimators want it: ascending in x, masked by NaN, with its noise."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import choice, one_or_each, require_moderate, vector
from .._base.types import Bools, Floats, Indices
from .containers import unpack
from .named_columns import disorder
from .spectrum import Spectrum

_LEAST_STEP = 1e-12  # Of the largest; a smaller one is lost when the axis is shifted and scaled.
NOISE_KINDS = ("auto", "poisson", "scaled_poisson", "gaussian")


@dataclass(frozen=True, eq=False)
class Noise:
    """The variance is `dispersion` times any `pattern`, and for counts times their mean as well."""

    kind: str
    dispersion: float = 1.0
    pattern: Floats | None = None
    estimated: bool = False
    correlated: bool = False

    @property
    def counts(self) -> bool:
        return self.kind != "gaussian"

    def variance(self, mean: Floats, least_counts: float = 0.0) -> Floats:
        level = (
            np.fmax(mean, least_counts * self.dispersion) if self.counts else np.ones(mean.shape)
        )
        return self.dispersion * (level if self.pattern is None else level * self.pattern)

    def residuals(self, y: Floats, model: Floats) -> Floats:
        """Return y − model in standard deviations; for counts, from each channel's deviance."""
        if not self.counts:
            return (y - model) / np.sqrt(self.variance(model))
        return _core.deviance_residuals(y, model, self.dispersion).reshape(y.shape)

    def take(self, channels: Indices | slice) -> Noise:
        return self if self.pattern is None else replace(self, pattern=self.pattern[channels])

    def settings(self) -> dict[str, Any]:
        if self.kind == "scaled_poisson":
            return {"noise": self.kind, "count_size": self.dispersion}
        if self.kind == "gaussian" and self.pattern is None:
            return {"noise": self.kind, "sigma": self.dispersion**0.5}
        return {"noise": self.kind}


@dataclass(frozen=True, eq=False)
class Measurement:
    """`order` holds the caller's index of each channel."""

    x: Floats
    y: Floats
    noise: Noise
    order: Indices

    @cached_property
    def _keeps_order(self) -> bool:
        return bool((self.order[1:] > self.order[:-1]).all())

    @property
    def used(self) -> Bools:
        return ~np.isnan(self.y)

    def take(self, channels: Indices | slice) -> Measurement:
        return Measurement(
            self.x[channels], self.y[channels], self.noise.take(channels), self.order[channels]
        )

    def in_callers_order(self, values: Floats, copy: bool = True) -> Floats:
        if self._keeps_order:
            return values.copy() if copy else values
        result = np.empty_like(values)
        result[self.order] = values
        return result

    def observed(self, statistic: str = "likelihood") -> _core._Observed:
        """Return the data in the form that the core takes."""
        noise = self.noise
        pattern = np.empty(0) if noise.pattern is None else noise.pattern
        kind = _core.Statistic[statistic if noise.counts else "gaussian"]
        return self.x, self.y, kind, noise.dispersion, pattern

    def filled(self) -> Floats:
        """Return y with straight lines across the masked channels."""
        used = self.used
        return self.y.copy() if used.all() else _core.bridged(self.x, self.y, used)

    def dead_channels(self) -> Bools:
        kind = _core.NoiseKind[self.noise.kind]
        return _core.dead_channels(self.y, kind, self.noise.dispersion).astype(bool)

    def without(self, channels: Bools) -> Measurement:
        return replace(self, y=np.where(channels, np.nan, self.y))


def measure(
    y: ArrayLike | Spectrum,
    x: ArrayLike | None = None,
    *,
    mask: ArrayLike | None = None,
    noise: str = "auto",
    sigma: ArrayLike | None = None,
    least_channels: int,
) -> Measurement:
    """Check and sort the arguments that all estimators share, and find the noise."""
    values, axis, sigma, order = checked_arrays(y, x, mask, noise, sigma, least_channels)
    if axis is not None:
        values = values[order]
    ascending = order.astype(float) if axis is None else axis
    return Measurement(ascending, values, _find_noise(values, order, noise, sigma), order)


def checked_arrays(
    y: ArrayLike | Spectrum,
    x: ArrayLike | None,
    mask: ArrayLike | None,
    noise: str,
    sigma: ArrayLike | None,
    least_channels: int,
) -> tuple[Floats, Floats | None, ArrayLike | None, Indices]:
    """Return y with NaN where it is masked, the sorted x, sigma, and the order that sorts x."""
    y, x, sigma = unpack(y, x, noise, sigma)
    values = vector(y, "y", nan=True)
    require_moderate(values, "y")
    if mask is not None:
        values[vector(mask, "mask", values.size) != 0] = np.nan
    usable = np.count_nonzero(~np.isnan(values))
    if usable < least_channels:
        unmasked = "" if usable == values.size else " that are neither masked nor NaN"
        raise ValueError(f"y needs at least {least_channels} channels{unmasked}, not {usable}")

    if x is None:
        return values, None, sigma, np.arange(values.size)
    axis = vector(x, "x", values.size)
    require_moderate(axis, "x")
    order = np.argsort(axis, kind="stable")
    axis = axis[order]
    steps = np.diff(axis)
    repeats = np.flatnonzero(steps == 0)
    if repeats.size:
        first, second = order[repeats[0] : repeats[0] + 2]
        hint = "; y comes first, then x" * (disorder(vector(y, "y", nan=True)) is None)
        raise ValueError(
            f"x must not repeat, but it is {axis[repeats[0]]:g} at indices {first} and {second}"
            + hint
        )
    if steps.size and steps.min() < _LEAST_STEP * steps.max():
        raise ValueError(
            f"x is too uneven: its steps range from {steps.min():g} to {steps.max():g}"
        )
    return values, axis, sigma, order


def check_noise_kind(kind: str, sigma: ArrayLike | None) -> None:
    if choice(kind, "noise", NOISE_KINDS) not in ("auto", "gaussian") and sigma is not None:
        raise ValueError(f"sigma means Gaussian noise, so it cannot go with noise={kind!r}")


def _find_noise(y: Floats, order: Indices, kind: str, sigma: ArrayLike | None) -> Noise:
    check_noise_kind(kind, sigma)
    if sigma is None:
        found = _core.estimate_noise(y, None if kind == "auto" else _core.NoiseKind[kind])
        noise = Noise(found.kind.name, found.dispersion, None, found.estimated, found.correlated)
        pattern = _core.net_count_pattern(y, noise.dispersion) if kind == "auto" else y[:0]
        return replace(noise, pattern=pattern) if pattern.size else noise
    errors = one_or_each(sigma, "sigma", y.size, positive=True)
    require_moderate(errors, "sigma", each=True)
    variance = errors[order] ** 2
    typical = float(np.median(variance))
    return Noise("gaussian", typical, None if np.ndim(sigma) == 0 else variance / typical)
