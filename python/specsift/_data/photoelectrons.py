"""What the arguments and a file say of a photoelectron spectrum."""

from __future__ import annotations

import reprlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import choice, vector
from .._base.types import Floats
from .containers import with_axes
from .spectrum import Spectrum

AXES = tuple(_core.EnergyAxis.__members__)
UNKNOWN_AXIS = (
    "the data do not say whether x is a binding or a kinetic energy, on which the side of tails, "
    "minor lines and losses depends"
)
ASSUMED_BINDING = f"{UNKNOWN_AXIS}; binding energy was assumed, so give axis='binding' or 'kinetic'"


def checked_axis(axis: str | None) -> str | None:
    return None if axis is None else choice(axis, "axis", AXES)


def energy_axis(facts: Mapping[str, Any], given: str | None = None) -> str | None:
    """Return one of `AXES`: that given, or else the one that metadata or settings state."""
    stated = (kind for kind in AXES if facts.get("axis") == f"{kind} energy")
    return checked_axis(given) or next(stated, None)


def axis_setting(axis: str | None) -> dict[str, str]:
    return {} if axis is None else {"axis": f"{axis} energy"}


def other_unit(data: Any, x: ArrayLike | None) -> str:
    """Return the unit of x if it is known not to be eV."""
    spectrum = with_axes(data, x)
    unit = spectrum.x_unit if spectrum is not None else "channel" * (x is None)
    return "" if unit.lower() == "ev" else unit


def require_electron_volts(data: Any, x: ArrayLike | None, reason: str) -> None:
    if unit := other_unit(data, x):
        raise ValueError(f"{reason} needs x in eV, but its unit is {reprlib.repr(unit)}")


def on_axis(spectrum: Spectrum, own: str, wanted: str) -> Spectrum:
    """Return a spectrum whose x is an energy of the `own` kind with x of the `wanted` one."""
    photon = spectrum.metadata.get("photon_energy")
    if photon is None:
        raise ValueError(
            f"the model is in {wanted} energy and the data are in {own} energy, but they do not "
            "state the photon energy that would convert them"
        )
    return replace(
        spectrum, x=photon - spectrum.x, metadata=spectrum.metadata | axis_setting(wanted)
    )


def core_loss_function(given: ArrayLike) -> _core.LossFunction:
    """`given` is C, or C and D, or C, D and T0."""
    numbers = vector(np.atleast_1d(given), "loss_function").tolist()
    if not 1 <= len(numbers) <= 3:
        raise ValueError(
            f"loss_function must be C, (C, D) or (C, D, T0), not {reprlib.repr(given)}"
        )
    return _core.LossFunction(*numbers + [0.0] * (len(numbers) == 2))


def acquisition(data: Any, x: ArrayLike | None, positions: Floats) -> dict[str, Any]:
    """Return the settings that make the areas of peaks comparable with those of other regions."""
    spectrum = with_axes(data, x)
    if not isinstance(spectrum, Spectrum):
        return {}
    facts = {key: spectrum.metadata.get(key) for key in ("photon_energy", "seconds_per_point")}
    transmission = spectrum.metadata.get("transmission", np.nan)
    if np.shape(transmission) == spectrum.x.shape:
        order = np.argsort(spectrum.x)
        curve = np.asarray(transmission, float)[order]
        facts["transmission"] = np.interp(positions, spectrum.x[order], curve).tolist()
    return {key: value for key, value in facts.items() if value}
