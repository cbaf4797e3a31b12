"""Atomic per cent from the areas of several regions."""

from __future__ import annotations

import reprlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.arguments import choice, number, switch
from .._base.formatting import html_table, printable, text_table
from .._base.types import Floats
from .._data.photoelectrons import energy_axis
from .._results.posterior import Sampling
from .._results.states import joint_flags, spread_of, state_rows
from .._results.table import Table
from ..fit import Fit

Region = Fit | Sampling | tuple[float, float]


@dataclass(frozen=True, eq=False, repr=False)
class Composition(Table):
    """A row for each region, or for each of its states. It is indexed as a `PeakTable` is.

    The errors are statistical. Those of the sensitivity factors, often 10 %, come on top.

    Attributes:
        name: That of the region, and then that of the state if the row is one.
        intensity: The area over the time, the sensitivity, the transmission and the escape depth.
        atomic_percent: Its share of the sum of all rows.
        flags: Those of the row's peaks.
    """

    __module__ = "specsift.decompose"

    name: NDArray[np.str_]
    intensity: Floats
    intensity_err: Floats
    atomic_percent: Floats
    atomic_percent_err: Floats
    flags: NDArray[np.str_]

    def __repr__(self) -> str:
        return text_table(self._cells())

    def _repr_html_(self) -> str:
        return html_table(self._cells())

    def _cells(self) -> dict[str, list[str]]:
        return {
            "region": list(map(printable, self.name)),
            "intensity": self._with_errors("intensity"),
            "atomic %": self._with_errors("atomic_percent"),
            "flags": self.flags.tolist(),
        }


class _Rows(NamedTuple):
    """Each row is a weighted sum of the areas of one region."""

    names: list[str]
    weights: Floats
    areas: Floats
    covariance: Floats
    flags: list[str]


def quantify(
    regions: Mapping[str, Region],
    sensitivity: Mapping[str, float | Mapping[str, float]],
    *,
    by_state: bool = False,
    major_only: bool = False,
    seconds: Mapping[str, float] | None = None,
    transmission: Mapping[str, float] | None = None,
    escape_exponent: float = 0.0,
) -> Composition:
    """Return the atomic per cent of a homogeneous sample, with errors.

    Args:
        regions: By any name, the result of a decomposition or of a fit, or an area and its error.
        sensitivity: The factor of each region. A dict by the names of its states gives those
            states a row each, and leaves out the others, such as the lines of another element.
        by_state: Give every state a row of its own.
        major_only: The factors are those of the major lines, and not of whole doublets.
        seconds: By region, the time for which each channel was counted. By default that of the
            file; if no file states one, all regions are taken to have the same.
        transmission: By region, that of the analyser. By default the file's, at each line's energy.
        escape_exponent: The escape depth is the kinetic energy to this power, usually about 0.7.
            Leave it at 0 if the sensitivity factors include that depth.
    """
    if not isinstance(regions, Mapping) or not regions:
        raise TypeError(f"regions must be a dict of results by name, not {reprlib.repr(regions)}")
    factors = _by_region(sensitivity, "sensitivity", regions)
    for name in regions.keys() - factors.keys():
        raise ValueError(f"sensitivity has no factor for the region {reprlib.repr(name)}")
    times = _instrument(regions, "seconds_per_point", seconds, "seconds")
    passed = _instrument(regions, "transmission", transmission, "transmission")
    exponent = number(escape_exponent, "escape_exponent")
    if not 0 <= exponent <= 2:
        raise ValueError(f"escape_exponent must be from 0 to 2, not {exponent:g}")
    options = switch(by_state, "by_state"), switch(major_only, "major_only")

    parts = []
    for name, region in regions.items():
        rows = _rows_of(name, region, factors[name], *options)
        depth = _kinetic_energies(name, region) ** exponent if exponent else 1.0
        parts.append(rows._replace(weights=rows.weights / (times[name] * passed[name] * depth)))
    return _composition(parts)


def _by_region(given: Any, argument: str, regions: Mapping[str, Region]) -> Mapping[str, Any]:
    if not isinstance(given, Mapping):
        raise TypeError(f"{argument} must be a dict by region, not {reprlib.repr(given)}")
    return {name: given[name] for name in regions if name in given}


def _instrument(
    regions: Mapping[str, Region], setting: str, given: Mapping[str, float] | None, argument: str
) -> dict[str, Floats]:
    """Return for each region one factor, or one for each of its peaks."""
    known = {name: getattr(own, "settings", {}).get(setting) for name, own in regions.items()}
    for name in given if isinstance(given, Mapping) else ():
        choice(name, f"each name in {argument}", regions)
    for name, value in _by_region({} if given is None else given, argument, regions).items():
        known[name] = number(value, f"{argument}[{name!r}]", positive=True)
    lacking = [name for name, value in known.items() if value is None]
    if 0 < len(lacking) < len(known):
        raise ValueError(
            f"{argument} is known for some regions but not for {reprlib.repr(lacking[0])}, so they "
            "cannot be compared; give it"
        )
    return {name: np.asarray(1.0 if value is None else value) for name, value in known.items()}


def _kinetic_energies(name: str, region: Region) -> Floats:
    if isinstance(region, (Fit, Sampling)):
        axis, photon = energy_axis(region.settings), region.settings.get("photon_energy", 0.0)
        if axis == "kinetic" or (axis and photon):
            energies = (
                region.peaks.position if axis == "kinetic" else photon - region.peaks.position
            )
            if np.all(energies > 0):
                return np.asarray(energies)
    raise ValueError(
        f"escape_exponent needs kinetic energies, and those of {reprlib.repr(name)} are not known"
    )


def _rows_of(name: str, region: Any, factor: Any, by_state: bool, major_only: bool) -> _Rows:
    label = f"sensitivity[{name!r}]"
    if isinstance(region, (tuple, list)) and len(region) == 2:
        area, error = (number(value, f"each number of regions[{name!r}]") for value in region)
        weight = 1 / number(factor, label, positive=True)
        return _Rows([name], np.array([[weight]]), np.array([area]), np.array([[error**2]]), [""])
    if not isinstance(region, (Fit, Sampling)):
        raise TypeError(
            f"regions[{name!r}] must be a decomposition, a fit, or an area with its error, not "
            f"{reprlib.repr(region)}"
        )
    peaks = region.peaks
    states, majors, sums = state_rows(peaks)
    if major_only:
        sums = np.eye(len(peaks))[majors]
    if isinstance(factor, Mapping) or by_state:
        chosen = factor if isinstance(factor, Mapping) else dict.fromkeys(states, factor)
        rows = [states.index(choice(state, f"each name in {label}", states)) for state in chosen]
        names, sums, own = [f"{name} {state}" for state in chosen], sums[rows], [*chosen.values()]
    else:
        names, sums, own = [name], sums.sum(axis=0, keepdims=True), [factor]
    weights = sums / np.array([number(each, label, positive=True) for each in own])[:, None]
    return _Rows(names, weights, peaks.area, region.covariance_of("area"), joint_flags(peaks, sums))


def _composition(parts: list[_Rows]) -> Composition:
    intensity = np.concatenate([part.weights @ part.areas for part in parts])
    total = intensity.sum()
    if not total > 0:
        raise ValueError("the regions have no area, and so no composition")
    # The regions are independent, so their variances add.
    variance, first = np.zeros(intensity.size), 0
    for part in parts:
        slopes = -np.outer(intensity / total, part.weights.sum(axis=0))
        slopes[first : first + len(part.names)] += part.weights
        variance += spread_of(slopes / total * (intensity.size > 1), part.covariance) ** 2
        first += len(part.names)
    return Composition(
        name=np.array([name for part in parts for name in part.names], str),
        intensity=intensity,
        intensity_err=np.concatenate([spread_of(part.weights, part.covariance) for part in parts]),
        atomic_percent=100 * intensity / total,
        atomic_percent_err=100 * np.sqrt(variance),
        flags=np.array([flags for part in parts for flags in part.flags], str),
    )
