"""Where, or when, each spectrum of a stack was measured."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.types import Floats, Indices

# A stage misses its places by up to this share of a step.
_JITTER = 0.25
# A scan that fills less of its grid is a list of points.
_LEAST_FILLED = 0.5


@dataclass(frozen=True, eq=False)
class Grid:
    """The axes of a stack, but that of the channels.

    A coordinate with the name of an axis has a value for each place along it. Any other has a value
    for each spectrum.
    """

    shape: tuple[int, ...]
    dims: tuple[str, ...]
    coordinates: dict[str, NDArray[Any]] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)

    @classmethod
    def checked(
        cls,
        shape: Sequence[int],
        dims: Sequence[str] | None = None,
        coordinates: Mapping[str, ArrayLike] | None = None,
        units: Mapping[str, str] | None = None,
    ) -> Grid:
        """Without `dims`, one coordinate for each axis names the axes in order."""
        shape, given = tuple(shape), {k: np.array(v) for k, v in (coordinates or {}).items()}
        if dims is None:
            is_aligned = [values.shape for values in given.values()] == [(n,) for n in shape]
            usual = {1: ("spectrum",), 2: ("row", "column")}.get(len(shape))
            dims = list(given) if is_aligned else usual or [f"axis{k}" for k in range(len(shape))]
        dims = (dims,) if isinstance(dims, str) else tuple(dims)
        if not all(isinstance(name, str) and name for name in (*dims, *given)):
            raise TypeError("the names of axes and coordinates must be text, and not empty")
        if not len(dims) == len(set(dims)) == len(shape):
            raise ValueError(f"dims needs {len(shape)} different names, not {dims}")
        for name, values in given.items():
            wanted = (shape[dims.index(name)],) if name in dims else shape
            if values.shape != wanted:
                raise ValueError(
                    f"the coordinate {name!r} must have the shape {wanted}, not {values.shape}"
                )
            if values.dtype.kind not in "biufMm":
                given[name] = values.astype(str)
        return cls(shape, dims, given, {k: str(v) for k, v in (units or {}).items() if v})

    def along(self, axis: int) -> NDArray[Any]:
        """Return the coordinate of an axis, or else its indices."""
        return self.coordinates.get(self.dims[axis], np.arange(self.shape[axis]))

    def describe(self) -> str:
        return " × ".join(map(str, self.shape)) or "1"


def grid_of(positions: Floats, names: Sequence[str], unit: str = "") -> tuple[Grid, Indices]:
    """Return the grid that holds these positions, and the place of each when it is flattened.

    `positions` has a row for each spectrum. The first of its columns runs along the last axis, as
    x does in a picture.
    """
    count, units = len(positions), dict.fromkeys([*names, "distance"], unit)
    is_known = np.isfinite(positions).all(axis=0)
    moving = [k for k in np.flatnonzero(is_known)[::-1].tolist() if np.ptp(positions[:, k]) > 0]
    if len(moving) == 1:
        name = names[moving[0]]
        return Grid.checked([count], [name], {name: positions[:, moving[0]]}, units), np.arange(
            count
        )

    # A stage that follows the focus has a z for each point, which is no axis.
    for axes in (moving, moving[-2:]) if moving else ():
        levels, indices = zip(*(_levels(positions[:, k]) for k in axes), strict=True)
        shape = [each.size for each in levels]
        if count >= _LEAST_FILLED * np.prod(shape, dtype=float):
            places = np.ravel_multi_index(indices, shape)
            if np.unique(places).size == count > max(shape):
                named = {names[k]: each for k, each in zip(axes, levels, strict=True)}
                return Grid.checked(shape, list(named), named, units), np.asarray(places)

    named = {names[k]: positions[:, k] for k in moving[::-1]}
    path = positions[:, moving] - positions[0, moving]
    distance = np.linalg.norm(path, axis=1)
    travelled = np.linalg.norm(np.diff(path, axis=0), axis=1).sum()
    if moving and travelled < 1.01 * distance[-1]:
        named["distance"] = distance
    dim = "distance" if "distance" in named else "spectrum"
    return Grid.checked([count], [dim], named, units), np.arange(count)


def _levels(values: Floats) -> tuple[Floats, Indices]:
    """Return the distinct places along one axis, and which of them each value is."""
    distinct, index = np.unique(values, return_inverse=True)
    gaps = np.diff(distinct)
    is_step = gaps > _JITTER * gaps.max()
    # Values that scatter about their places make narrow clusters. Uneven steps do not.
    if gaps[~is_step].sum() > _JITTER * gaps[is_step].sum():
        is_step[:] = True
    level = np.r_[0, np.cumsum(is_step)]
    return np.bincount(level, distinct) / np.bincount(level), level[index]
