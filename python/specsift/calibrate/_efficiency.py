"""The share of the emitted photons that end up in their peak."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import number, one_or_each, refuse, vector
from .._base.types import Floats
from ..analysis import Analysis
from ._curve import Calibration, Matches, curve_fields, degrees, with_unit

# The logarithm of a smaller area is far from normal.
_LEAST_SIGNIFICANCE = 3


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class EfficiencyCalibration(Calibration):
    """The logarithm of the efficiency as a polynomial of ln(energy / `reference`).

    ``efficiency(x)`` is the efficiency and its error.

    Attributes:
        reference: The energy at which the first coefficient is that logarithm.
        x_unit: That of the energy.
    """

    __module__ = "specsift.calibrate"

    reference: float
    x_unit: str

    _kind = "efficiency"

    @property
    def notices(self) -> tuple[str, ...]:
        """What is doubtful, in words."""
        is_relative = bool(self.matches.value.max() > 1)
        return (
            super().notices
            + ("the efficiency exceeds 1, so it can only be relative",) * is_relative
        )

    def covariance_at(self, energies: ArrayLike) -> Floats:
        """Return the covariance matrix of the efficiencies at these `energies`."""
        x = vector(energies, "energies")
        slopes = self._at(x)[0][:, None] * polynomial.polyvander(
            np.log(x / self.reference), self.degree
        )
        return np.asarray(slopes @ self.covariance @ slopes.T)

    def _at(self, x: Floats) -> tuple[Floats, Floats]:
        refuse(np.atleast_1d(x) <= 0, np.atleast_1d(x), "the energy", "positive")
        logarithm, error = self._polynomial(np.log(x / self.reference))
        return np.exp(logarithm), np.exp(logarithm) * error

    def _titles(self) -> tuple[str, str]:
        return with_unit("energy", self.x_unit), "efficiency"


def efficiency(
    result: Analysis,
    energies: ArrayLike,
    emission_rates: ArrayLike,
    *,
    errors: ArrayLike = 0.0,
    activity_error: ArrayLike = 0.0,
    sources: Sequence[Hashable] | None = None,
    half_life: ArrayLike | None = None,
    delay: ArrayLike = 0.0,
    degree: int | None = None,
    reference: float = 500.0,
) -> EfficiencyCalibration:
    """Fit the efficiency to the net rates of lines whose emission rates are known.

    Coincidence summing is not modelled, and shows as extra scatter. All but the last two arguments
    take one value for each line, and those after the star may also have one for all.

    Args:
        result: The analysis of the source's spectrum, which needs a live time.
        energies: Of the lines.
        emission_rates: Photons a second: the activity times the emission probability. With the
            probabilities alone, the curve is relative.
        errors: The relative error of each emission probability.
        activity_error: The relative error of the activity. It does not average away among the lines
            of one source.
        sources: A label for the source of each line; by default all are of one.
        half_life: In seconds, to allow for the decay until and during the measurement.
        delay: The seconds from the date of the certificate to the start.
        degree: By default it rises from 1 to 4 while the data ask for that.
        reference: The energy by which the polynomial's argument is divided.
    """
    if not isinstance(result, Analysis):
        raise TypeError(f"result must be an Analysis, not a {type(result).__name__}")
    x = vector(energies, "energies")
    refuse(x <= 0, x, "energies", "positive")
    rates = one_or_each(emission_rates, "emission_rates", x.size, positive=True)
    lines = result.measure(x)
    if not (live := result.spectrum.live_time):
        raise ValueError("the spectrum has no live time, which an efficiency needs")
    for line in lines[~(lines.counts > _LEAST_SIGNIFICANCE * lines.counts_err)]:
        raise ValueError(
            f"the spectrum has no clear peak at {line.position:g}; leave that line out"
        )
    if half_life is not None:
        decay = math.log(2) / one_or_each(half_life, "half_life", x.size, positive=True)
        during = decay * (result.spectrum.real_time or live)
        rates = (
            rates
            * np.exp(-decay * one_or_each(delay, "delay", x.size))
            * -np.expm1(-during)
            / during
        )
    elif np.any(delay):
        raise ValueError("delay has no use without half_life")

    labels = [0] * x.size if sources is None else list(sources)
    if len(labels) != x.size:
        raise ValueError(f"sources must have {x.size} labels, not {len(labels)}")
    own = np.hypot(lines.counts_err / lines.counts, _relative(errors, "errors", x.size))
    shared = _relative(activity_error, "activity_error", x.size)
    is_same = np.reshape([a == b for a in labels for b in labels], (x.size, x.size))
    values, t = lines.rate / rates, np.log(x / number(reference, "reference", positive=True))
    covariance = np.diag(own**2) + is_same * np.outer(shared, shared)
    curve = _core.fit_curve(t, np.log(values), covariance, degrees(degree, 1, 4))
    residual = values - np.exp(polynomial.polyval(t, curve[0]))
    flags = np.char.lstrip(np.char.replace(lines.flags, "peak", ""), ",")
    return EfficiencyCalibration(
        **curve_fields(curve),
        matches=Matches(x, values, residual, values * own, flags),
        source=str(result.spectrum.metadata.get("source", "")),
        reference=float(reference),
        x_unit=result.spectrum.x_unit,
    )


def _relative(given: ArrayLike, name: str, size: int) -> Floats:
    values = one_or_each(given, name, size)
    refuse((values < 0) | (values >= 1), values, name, "a share from 0 to 1")
    return values
