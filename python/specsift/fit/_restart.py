"""The arguments of a model that starts from a result."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from .. import _core
from .._base.shapes import line_shape, slots_of
from .._base.types import Floats
from .._data.photoelectrons import energy_axis
from .._results.peak_table import PeakTable
from ._description import Description
from ._parts import Given, Parameter, Peak, from_core, peak_from_core, started_at

_LEVELS = {
    "constant": ("level",),
    "linear": ("level_low", "level_high"),
    "quadratic": ("level_low", "level_middle", "level_high"),
    "shirley": ("level_low", "level_high"),
    "sloped_shirley": ("level_low", "level_high", "slope"),
}


def peak_names() -> Iterator[str]:
    return (f"p{number}" for number in range(1, 2**31))


def range_of(x: Floats) -> tuple[float, float]:
    """Return a range that holds just these channels, however their x is rounded."""
    ordered = np.sort(x)
    return ordered[0] - (ordered[1] - ordered[0]) / 2, ordered[-1] + (ordered[-1] - ordered[-2]) / 2


def from_model(model: Description, values: Mapping[str, float], free: set[str]) -> dict[str, Any]:
    """`values` holds all the numbers that are not tied, of which some are `free`."""

    def restarted(given: Mapping[str, Given], prefix: str) -> dict[str, Given]:
        names = (name.removeprefix(prefix) for name in values if name.startswith(prefix))
        return {
            n: started_at(given.get(n), values[prefix + n]) for n in names if prefix + n in free
        }

    peaks = {
        name: Peak(shape=peak.shape, **{**peak.traits, **restarted(peak.traits, name + ".")})
        for name, peak in model.peaks.items()
    }
    named = model._compiled.needs().keys() - model._compiled.implied()
    own = [name for name in values if name in named and model._owner_of(name) == name]
    parameters = {name: started_at(model.parameters.get(name), values[name]) for name in own}
    return model._arguments() | {"peaks": peaks, "parameters": {**model.parameters, **parameters}}


def from_core_model(model: _core.Model) -> dict[str, Any]:
    """Return the peaks and the parameters of a model that the core has written."""
    peaks, parameters = model.described()
    return {
        "peaks": {name: peak_from_core(peak) for name, peak in peaks},
        "parameters": from_core(parameters),
    }


def from_fit(
    table: PeakTable,
    values: Mapping[str, float],
    errors: Mapping[str, float],
    settings: Mapping[str, Any],
    x: Floats,
    background: Floats,
) -> dict[str, Any]:
    """What `fit_peaks` or a decomposition shared is a parameter that the peaks are tied to."""

    def given(name: str, value: float, **bounds: Any) -> Given:
        return Parameter(value, fixed=True) if errors[name] == 0 else Parameter(value, **bounds)

    shape, kind = settings["shape"], settings["background"]
    slots = [name for name in slots_of(shape) if name != "step" or not kind.endswith("shirley")]
    parameters = {name: given(name, values[name]) for name in slots if name in values}
    peaks = {}
    for row, name in zip(range(len(table)), peak_names(), strict=False):
        traits: dict[str, Any] = {}
        for trait in slots:
            own = f"{trait}[{row}]"
            if trait == "height":
                sign = {"high": 0.0} if values[own] < 0 else {"low": 0.0}
                size = "height" if errors[own] == 0 else "area"
                traits[size] = given(own, float(table[size][row]), **sign)
            elif own in values:
                traits[trait] = given(own, values[own])
            else:
                traits[trait] = trait if trait in values else float(table[trait][row])
        peaks[name] = Peak(shape=shape, **traits)

    for k, level in enumerate(_LEVELS.get(kind, ())):
        parameters[f"background.{level}"] = given(f"level[{k}]", values[f"level[{k}]"])
    if kind in ("linear", "quadratic"):
        parameters |= {"background.x_low": float(x.min()), "background.x_high": float(x.max())}
    is_held = kind == "given"
    return {
        "axis": energy_axis(settings) if line_shape(shape).is_one_sided else None,
        "peaks": peaks,
        "parameters": parameters,
        "background": background if is_held else kind,
        "x_range": None if is_held else range_of(x),
        "integrate": settings.get("integrate", False),
    }
