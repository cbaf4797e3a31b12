"""The parameters that `fit_peaks` starts from: values, bounds, and which are fixed."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.arguments import choice, one_or_each, refuse
from .._base.types import Bools, Floats, Records
from .._base.windows import covered, window_means
from .._data.measurement import Measurement, bridged
from .peak_fit import (
    FWHM,
    HEIGHT,
    HIGH_TAIL,
    HIGH_TAIL_SLOPE,
    MIXING,
    POSITION,
    STEP,
    TAIL,
    TAIL_SLOPE,
    TRAITS,
    parameters,
)

_CORE = ("position", "height", "fwhm")
SHAPES = {
    "gaussian": _CORE,
    "tailed": (*_CORE, *TRAITS[TAIL:]),
    "pseudo_voigt": (*_CORE, "mixing"),
    "voigt": (*_CORE, "mixing"),
}
DEFAULTS = {MIXING: 0.3, TAIL: 0.1, TAIL_SLOPE: 1.5, HIGH_TAIL_SLOPE: 1.5}
# A shorter tail is a second Gaussian, and a longer one a step.
SLOPE_RANGE = (0.3, 50.0)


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
    return bridged(data.x, data.y, free)


def heights_above(data: Measurement, floor: Floats, positions: Floats, fwhm: Floats) -> Floats:
    """Return rough heights, at least a standard deviation so that every peak can move."""
    heights = window_means(data.x, data.filled() - floor, positions, fwhm / 4)
    noise = np.sqrt(np.interp(positions, data.x, data.noise.variance(floor, least_counts=1.0)))
    return np.asarray(np.maximum(heights, noise))


def starting_traits(
    data: Measurement, shape: str, given: Mapping[str, ArrayLike], fixed: Mapping[str, Bools]
) -> Records:
    """Return parameters of shape (peaks, traits). `given` includes position and FWHM."""
    count = np.size(given["position"])
    traits = parameters(np.zeros((count, len(TRAITS))))
    for index, value in DEFAULTS.items():
        traits["value"][:, index] = value
    for name, values in given.items():
        if name not in SHAPES[shape]:
            raise ValueError(f"{name} has no use with shape={shape!r}; leave it out")
        positive = name.endswith(("fwhm", "slope"))
        traits["value"][:, TRAITS.index(name)] = one_or_each(values, name, count, positive=positive)
    for name in set(fixed) & set(TRAITS):
        traits["fixed"][:, TRAITS.index(name)] = fixed[name]
    if "high_tail" not in given:
        traits["fixed"][:, HIGH_TAIL] = True
    for size, slope in ((TAIL, TAIL_SLOPE), (HIGH_TAIL, HIGH_TAIL_SLOPE)):
        absent = traits["fixed"][:, size] & (traits["value"][:, size] == 0)
        traits["fixed"][:, slope] |= absent
        values = traits["value"][:, size]
        refuse(values < 0, values, TRAITS[size], "0 or more")
        traits["lower"][:, size] = 0.0
        traits["lower"][:, slope] = np.minimum(traits["value"][:, slope], SLOPE_RANGE[0])
        traits["upper"][:, slope] = np.maximum(traits["value"][:, slope], SLOPE_RANGE[1])

    span = data.x[-1] - data.x[0]
    traits["lower"][:, POSITION], traits["upper"][:, POSITION] = data.x[0], data.x[-1]
    traits["lower"][:, FWHM] = np.minimum(0.3 * span / data.x.size, traits["value"][:, FWHM])
    traits["upper"][:, FWHM] = np.maximum(2 * span, traits["value"][:, FWHM])
    # A peak keeps the sign that it starts with.
    dips = traits["value"][:, HEIGHT] < 0
    traits["lower"][~dips, HEIGHT] = traits["upper"][dips, HEIGHT] = 0.0
    traits["lower"][:, STEP], traits["upper"][:, STEP] = -1.0, 1.0
    return traits
