"""The parameters that `fit_peaks` starts from: values, bounds, and which are fixed."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import choice, one_or_each, refuse
from .._base.shapes import line_shape, own_traits, slots_of
from .._base.types import Bools, Floats, Records
from .._base.windows import covered, window_means
from .._data.measurement import Measurement
from .peak_fit import FWHM, HEIGHT, POSITION, TRAITS, parameters


def fixed_masks(fixed: Any, sizes: Mapping[str, int]) -> dict[str, Bools]:
    """Return, for each name that `fixed` mentions, which of its `sizes[name]` values are fixed."""
    if isinstance(fixed, str):
        fixed = [fixed]
    if not isinstance(fixed, Iterable):
        raise TypeError(f"fixed must be names of parameters, or a dict of them, not {fixed!r}")
    masks = {}
    for name in fixed:
        choice(name, "each name in fixed", sizes)
        which = fixed[name] if isinstance(fixed, Mapping) else True
        if np.asarray(which).dtype != bool:
            raise TypeError(
                f"fixed[{name!r}] must be True, False or one of these for each value, not "
                f"{which!r}; give the value itself as the starting value"
            )
        masks[name] = one_or_each(which, f"fixed[{name!r}]", sizes[name]) != 0
    return masks


def floor_between_peaks(data: Measurement, positions: Floats, fwhm: Floats) -> Floats:
    """Return the data with straight lines in place of the peaks."""
    free = data.used & ~covered(data.x, positions, 1.5 * fwhm)
    if not free.any():
        return np.full(data.x.size, np.nanmin(data.y))
    return _core.bridged(data.x, data.y, free)


def heights_above(data: Measurement, floor: Floats, positions: Floats, fwhm: Floats) -> Floats:
    """Return rough heights, at least a standard deviation so that every peak can move."""
    heights = window_means(data.x, data.filled() - floor, positions, fwhm / 4)
    noise = np.sqrt(np.interp(positions, data.x, data.noise.variance(floor, least_counts=1.0)))
    return np.asarray(np.maximum(heights, noise))


def starting_traits(
    data: Measurement,
    shape: str,
    given: Mapping[str, ArrayLike],
    fixed: Mapping[str, Bools],
    axis: str = "binding",
) -> Records:
    """Return parameters of shape (peaks, traits). `given` includes position and FWHM."""
    count = np.size(given["position"])
    traits = parameters(np.zeros((count, len(TRAITS))))
    value, is_fixed, lower, upper = (traits[key] for key in ("value", "fixed", "lower", "upper"))
    slots, own = slots_of(shape), own_traits(shape)
    for trait in own.values():
        value[:, trait.slot] = trait.start
        is_fixed[:, trait.slot] = trait.kind == _core.TraitKind.constant
    for name, trait in line_shape(shape).constants.items():
        is_mirrored = name == "loss_side" and axis == "kinetic"
        value[:, trait.slot], is_fixed[:, trait.slot] = -1 if is_mirrored else trait.start, True
    for name, values in given.items():
        if name not in slots:
            raise ValueError(f"{name} has no use with shape={shape!r}; leave it out")
        positive = name == "fwhm" or (name in own and own[name].kind == _core.TraitKind.length)
        value[:, slots[name]] = one_or_each(values, name, count, positive=positive)
    for name in fixed.keys() & slots.keys():
        is_fixed[:, slots[name]] = fixed[name]
    for name, slot, _, low, high, kind, needs in own.values():
        is_fixed[:, slot] |= kind == _core.TraitKind.optional and name not in given
        if needs != HEIGHT:
            is_fixed[:, slot] |= is_fixed[:, needs] & (value[:, needs] == 0)
        if low == 0 and high == np.inf:
            refuse(value[:, slot] < 0, value[:, slot], name, "0 or more")
        is_length = kind == _core.TraitKind.length
        lower[:, slot] = np.minimum(value[:, slot], low) if is_length else low
        upper[:, slot] = np.maximum(value[:, slot], high) if is_length else high

    span = data.x[-1] - data.x[0]
    lower[:, POSITION], upper[:, POSITION] = data.x[0], data.x[-1]
    lower[:, FWHM] = np.minimum(0.3 * span / data.x.size, value[:, FWHM])
    upper[:, FWHM] = np.maximum(2 * span, value[:, FWHM])
    # A peak keeps the sign that it starts with.
    dips = value[:, HEIGHT] < 0
    lower[~dips, HEIGHT] = upper[dips, HEIGHT] = 0.0
    return traits
