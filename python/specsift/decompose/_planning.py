"""Errors in closed form, to plan a measurement before there are data.

The constants are those of Table 2 of Shinotsuka et al. (2020). The form of their Eq. 19 is
reconstructed; docs/decomposition.md says how well it agrees.
"""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._base.arguments import choice, number
from .._base.errors import SpecsiftWarning


class _Law(NamedTuple):
    """g(d) = B [1 + ((d − E)/D)^C], for a neighbour d half widths away."""

    b: float
    c: float
    e: float
    d: float = 2.5

    def at(self, distance: float) -> float:
        return self.b * (1 + math.pow((distance - self.e) / self.d, self.c))

    def inverse(self, g: float) -> float:
        return self.e + self.d * math.pow(g / self.b - 1, 1 / self.c) if g > self.b else math.inf


_LAWS = {
    "position": _Law(0.324, -3.271, -0.216),
    "height": _Law(0.355, -5.756, -0.540),
    "fwhm": _Law(0.504, -3.158, -0.760),
    "mixing": _Law(1.708, -4.626, -1.394),
}
_POINTS_PER_FWHM = 20  # In the simulation that the constants come from.
# Where a second peak gains as much as BIC charges for it: half widths apart, and height over noise.
# The first pair continues the law of the next two.
_LIMIT_DISTANCES = np.log([0.01, 0.5, 1, 1.5, 2, 3, 5])
_LIMIT_RATIOS = np.log([7.3e5, 141, 31, 11, 5.3, 2.4, 1.4])


@dataclass(frozen=True)
class PeakErrors:
    """One standard deviation of each of a peak's parameters, in its own units."""

    __module__ = "specsift.decompose"

    position: float
    height: float
    fwhm: float
    mixing: float


def approximate_errors(
    distance: float,
    fwhm: float,
    height: float,
    sigma: float,
    *,
    step: float | None = None,
    neighbour_fwhm: float | None = None,
) -> PeakErrors:
    """Return the errors that a fit would give a peak with one neighbour and no background.

    For the paper's formula, give the means of the two peaks' heights and widths and the RMS noise.
    It is far better with the peak's own height and width, the noise at the peak, and `step`.

    Args:
        distance: To the nearest neighbour, in units of x; ``math.inf`` for a lone peak.
        fwhm: The peak's width.
        height: Its height.
        sigma: The standard deviation of the noise.
        step: The step of x, at most a quarter of the FWHM. None assumes a twentieth, as the paper.
        neighbour_fwhm: The neighbour's width, if it differs.
    """
    fwhm, height = number(fwhm, "fwhm", positive=True), number(height, "height", positive=True)
    other = (
        fwhm if neighbour_fwhm is None else number(neighbour_fwhm, "neighbour_fwhm", positive=True)
    )
    d = _in_half_widths(distance, (fwhm + other) / 2)
    noise = _coarseness(step, fwhm) * number(sigma, "sigma", positive=True) / height
    _check_resolved(d, 1 / noise)
    units = {name: _unit(name, fwhm) for name in _LAWS} | {"height": height}
    return PeakErrors(**{name: units[name] * noise * law.at(d) for name, law in _LAWS.items()})


def required_signal_to_noise(
    distance: float,
    fwhm: float,
    error: float | None = None,
    *,
    parameter: str = "position",
    step: float | None = None,
) -> float:
    """Return the height over the noise that two equal peaks need.

    Args:
        distance: Between them, in units of x.
        fwhm: Their width.
        error: The standard deviation wanted of `parameter`; for the height, relative to it. None
            asks only that BIC prefer two peaks to one.
        parameter: ``"position"``, ``"height"``, ``"fwhm"`` or ``"mixing"``.
        step: As for `approximate_errors`.
    """
    fwhm = number(fwhm, "fwhm", positive=True)
    d, target = _in_half_widths(distance, fwhm), _target(error, parameter, fwhm)
    if target is None:
        return _coarseness(step, fwhm) * _resolving_ratio(d)
    ratio = _LAWS[parameter].at(d) / target
    _check_resolved(d, ratio)
    return _coarseness(step, fwhm) * ratio


def smallest_distance(
    signal_to_noise: float,
    fwhm: float,
    error: float | None = None,
    *,
    parameter: str = "position",
    step: float | None = None,
) -> float:
    """Return how close two equal peaks may be, in units of x; infinity if no distance is enough.

    Args:
        signal_to_noise: Their height over the standard deviation of the noise.
        fwhm: Their width.
        error: As for `required_signal_to_noise`. None gives the smallest resolvable distance.
        parameter: As for `required_signal_to_noise`.
        step: As for `approximate_errors`.
    """
    fwhm = number(fwhm, "fwhm", positive=True)
    ratio = number(signal_to_noise, "signal_to_noise", positive=True) / _coarseness(step, fwhm)
    target = _target(error, parameter, fwhm)
    if target is None:
        log_d = np.interp(-math.log(ratio), -_LIMIT_RATIOS, _LIMIT_DISTANCES, right=math.inf)
        return math.exp(log_d) * fwhm / 2
    # The formula knows nothing of the resolution limit, and would go on below it.
    closest = smallest_distance(signal_to_noise, fwhm, step=step)
    return max(_LAWS[parameter].inverse(target * ratio) * fwhm / 2, closest)


def _in_half_widths(distance: float, fwhm: float) -> float:
    is_alone = isinstance(distance, float) and distance == math.inf
    return math.inf if is_alone else 2 * number(distance, "distance", positive=True) / fwhm


def _unit(parameter: str, fwhm: float) -> float:
    return {"position": fwhm / 2, "fwhm": fwhm}.get(parameter, 1.0)


def _target(error: float | None, parameter: str, fwhm: float) -> float | None:
    choice(parameter, "parameter", _LAWS)
    if error is None and parameter != "position":
        raise ValueError(f"parameter={parameter!r} has no use without an error to reach")
    return None if error is None else number(error, "error", positive=True) / _unit(parameter, fwhm)


def _coarseness(step: float | None, fwhm: float) -> float:
    """Return the factor on all errors: information grows with the number of channels."""
    if step is None:
        return 1.0
    if number(step, "step", positive=True) > fwhm / 4:
        raise ValueError(f"step must be at most a quarter of fwhm={fwhm:g}, not {step:g}")
    return math.sqrt(_POINTS_PER_FWHM * step / fwhm)


def _resolving_ratio(d: float) -> float:
    return math.exp(np.interp(math.log(max(d, 1e-9)), _LIMIT_DISTANCES, _LIMIT_RATIOS))


def _check_resolved(d: float, ratio: float) -> None:
    if d < math.inf and ratio < _resolving_ratio(d):
        warnings.warn(
            "at this distance and noise two peaks are not told from one, and the formula does not "
            f"hold; that takes {_resolving_ratio(d) / ratio:.2g} times the signal-to-noise ratio",
            SpecsiftWarning,
            stacklevel=3,
        )
