"""The arguments of a model, from a fit that CasaXPS has stored."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _core
from .._base.arguments import choice, switch, within
from .._base.errors import FormatError
from .._data.photoelectrons import checked_axis, energy_axis
from .._results.states import MINOR
from ..io import StoredComponent, StoredFit, StoredNumber, read_stored_fit
from ._description import BACKGROUNDS
from ._model_file import faults_of
from ._parts import Given, Parameter, Peak

_BACKGROUNDS = {"shirley": "static_shirley", "linear": "static_linear", "zero": "none"}
_RESERVED = ("background", "loss_side", "sqrt", "exp", "log")


def read_arguments(
    path: str | os.PathLike[str],
    block: int | str | None,
    region: int | str | None,
    axis: str | None,
    background: str | None,
    fixed: bool,
) -> dict[str, Any]:
    wanted, is_held = checked_axis(axis), switch(fixed, "fixed")
    background = None if background is None else choice(background, "background", BACKGROUNDS)
    fit = read_stored_fit(path, block, region)
    with faults_of(os.fspath(path)):
        own = energy_axis(fit.spectrum.metadata)
        if own is None:
            raise FormatError("its x is neither a binding nor a kinetic energy")
        to_x = _energy_scale(fit, wanted or own)
        names = _names(fit.components)
        kind = background or _background_of(fit)
        return {
            "peaks": {names[k]: _peak(fit, k, names, to_x, is_held) for k in fit.components},
            "parameters": _background_numbers(fit, kind, own, wanted or own),
            "background": kind,
            "x_range": (to_x(fit.region.low), to_x(fit.region.high)),
            "axis": wanted or own,
        }


def _energy_scale(fit: StoredFit, axis: str) -> Callable[[float], float]:
    """Return the function that turns a stored energy into x."""
    if axis == "kinetic":
        return lambda energy: energy - fit.correction
    photon = fit.spectrum.metadata.get("photon_energy")
    if photon is None:
        raise FormatError("it states no photon energy, which binding energies need")
    return lambda energy: float(photon) - (energy - fit.correction)


def _major_of(line: StoredComponent) -> int | None:
    """Return the component to which the ties of a spin-orbit doublet bind this one."""
    is_doublet = any(abs(line.area.link - _core.area_ratio(kind)) < 0.02 for kind in "pdf")
    is_tied = line.area.tied_to == line.position.tied_to and line.position.link < 0
    return line.area.tied_to if is_doublet and is_tied else None


def _names(components: dict[int, StoredComponent]) -> dict[int, str]:
    """Return names that ties can use. Analysts often give all components the same one."""
    names: dict[int, str] = {}
    for k, line in sorted(components.items(), key=lambda item: _major_of(item[1]) is not None):
        major = _major_of(line)
        word = re.sub(r"\W+", "_", line.name[:60], flags=re.ASCII).strip("_") or "line"
        word = names[major] + MINOR if major in names else "_" * word[0].isdigit() + word
        choices = (f"{word}_{count}" if count > 1 else word for count in range(1, len(names) + 3))
        names[k] = next(name for name in choices if name not in (*names.values(), *_RESERVED))
    return names


def _free(number: StoredNumber, convert: Callable[[float], float], is_held: bool) -> Parameter:
    """CasaXPS fixes a number by bounds that are equal, or that do not hold it."""
    value, (low, high) = convert(number.value), sorted(map(convert, (number.low, number.high)))
    # The file rounds all three to eight digits.
    is_within = abs(np.clip(number.value, number.low, number.high) - number.value) <= 1e-7 * abs(
        number.value
    )
    if is_held or low == high or not is_within:
        return Parameter(value, fixed=True)
    return Parameter(value, low=min(low, value), high=max(high, value))


def _peak(
    fit: StoredFit, index: int, names: dict[int, str], to_x: Callable[[float], float], is_held: bool
) -> Peak:
    line, seconds = fit.components[index], fit.spectrum.metadata.get("seconds_per_point", 1.0)
    numbers = {
        "position": (line.position, to_x),
        "fwhm": (line.fwhm, float),
        "area": (line.area, lambda rate: rate * seconds),
    }
    traits: dict[str, Any] = {}
    for trait, (number, convert) in numbers.items():
        if number.tied_to is None or number.tied_to == index:
            traits[trait] = _free(number, convert, is_held)
            continue
        other = f"{names[number.tied_to]}.{trait}"
        if trait == "position":
            offset = number.link * np.sign(to_x(1) - to_x(0))
            traits[trait] = f"{other} {'-' if offset < 0 else '+'} {abs(number.link)!r}"
        else:
            traits[trait] = other if number.link == 1 else f"{number.link!r} * {other}"
    with faults_of(f"the component {line.name[:60]!r}"):
        if "(" not in line.shape:
            raise FormatError(f"its shape {line.shape[:60]!r} is not known")
        return Peak(shape=line.shape, **traits)


def _background_of(fit: StoredFit) -> str:
    region = fit.region
    remedy = "; choose another with background="
    if any(region.end_offsets):
        raise FormatError(f"the ends of its background have offsets, which are not read{remedy}")
    if re.fullmatch(r"(u \w+ )?tougaard", region.background.lower()):
        return "static_tougaard"
    if region.background.lower() not in _BACKGROUNDS:
        raise FormatError(f"its background {region.background[:60]!r} is not known{remedy}")
    return _BACKGROUNDS[region.background.lower()]


def _background_numbers(fit: StoredFit, kind: str, own: str, axis: str) -> dict[str, Given]:
    """The levels of a static background let the model draw its curve. A fit takes them anew."""
    region, numbers = fit.region, {}
    if kind.endswith("tougaard") and len(region.loss_function) == 4:
        factor, c, d, gap = region.loss_function
        # The C of the function of two parameters is written with a minus sign.
        numbers = {"C": -c} if c < 0 else {"C": c, "D": d, "T0": gap}
        numbers |= {"B": factor} if factor >= 0 else {}
    if kind.startswith("static"):
        average = max(2 * round(region.average_width) - 1, 1)
        to_x, order = _energy_scale(fit, own), np.argsort(fit.spectrum.x)
        inside = within(fit.spectrum.x[order], (to_x(region.low), to_x(region.high)), least=3)
        first, last = np.flatnonzero(inside)[[0, -1]]
        below, y, above = np.split(fit.spectrum.y[order], [first, last + 1])
        low, high = _core.end_levels(y, below, above, average)[:: 1 if own == axis else -1]
        levels = {"level_low": low, "level_high": high}
        if kind.endswith("tougaard"):
            levels = {"level": low if axis == "binding" else high}
        numbers |= {"average": average} | {k: v for k, v in levels.items() if np.isfinite(v)}
    return {f"background.{name}": value for name, value in numbers.items()}
