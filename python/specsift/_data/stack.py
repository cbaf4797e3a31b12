"""Many spectra on one axis: a map, a scan or a time series."""

from __future__ import annotations

import math
import os
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.arguments import axis_indices, real_array, reporter, vector, whole_number
from .._base.drawing import draw
from .._base.stacks import is_dask
from .._base.types import Floats, Progress
from .column_titles import PLAIN_X_RANK, axis_metadata, axis_rank
from .grid import Grid, grid_of
from .matrix import Matrix
from .spectrum import Spectrum
from .stored import leading_pieces, with_channels_last

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# What a list of spectra passes on, if all of them agree.
_SHARED_FACTS = ("source", "format", "technique", "axis", "photon_energy", "notices")


class OnGrid:
    """What a stack and its maps say of the places of their spectra."""

    _grid: Grid

    @property
    def dims(self) -> tuple[str, ...]:
        """The name of each axis but that of the channels."""
        return self._grid.dims

    @property
    def coordinates(self) -> dict[str, NDArray[Any]]:
        """One with the name of an axis runs along it. Any other has a value for each spectrum."""
        return self._grid.coordinates

    @property
    def units(self) -> dict[str, str]:
        """Those of the coordinates, where they are known."""
        return {k: unit for k, unit in self._grid.units.items() if k in self._grid.coordinates}


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Stack(OnGrid):
    """A map, a scan or a time series: spectra that share their x.

    Args:
        y: The spectra, with the channels on the last axis. An array, a memory map, an HDF5 dataset
            or a Dask array is kept as it is, and not copied.
        x: Each channel's energy or shift; its number by default.
        x_unit: The unit of `x`.
        name: The title that the file gives it.
        dims: A name for each of the other axes.
        coordinates: Positions or times by name. One with the name of an axis runs along it, and any
            other has a value for each spectrum. One for each axis also gives the `dims`.
        units: Those of the coordinates, by name.
        live_time: The seconds for each spectrum, if they are known.
        metadata: As for a `Spectrum`. ``"sigma"`` has the shape of `y`.
    """

    __module__ = "specsift"

    y: Any
    x: Floats
    x_unit: str = ""
    name: str = ""
    live_time: Floats | None = None
    metadata: dict[str, Any] = field(default_factory=dict)

    def __init__(
        self,
        y: Any,
        x: ArrayLike | None = None,
        x_unit: str | None = None,
        name: str = "",
        *,
        dims: Sequence[str] | None = None,
        coordinates: Mapping[str, ArrayLike] | None = None,
        units: Mapping[str, str] | None = None,
        live_time: ArrayLike | None = None,
        metadata: dict[str, Any] | None = None,
    ) -> None:
        values = _sliceable(y)
        if not math.prod(values.shape):
            raise ValueError(f"the stack is empty: its shape is {values.shape}")
        if values.ndim < 2:
            raise ValueError(
                f"a stack needs spectra on at least 2 dimensions, but its shape is {values.shape}"
            )
        *shape, size = values.shape
        self.__dict__.update(
            y=values,
            x=np.arange(size, dtype=float) if x is None else vector(x, "x", size),
            x_unit=("channel" if x is None else "") if x_unit is None else x_unit,
            name=name,
            live_time=None if live_time is None else for_each(live_time, "live_time", shape),
            metadata=dict(metadata or {}),
            _grid=Grid.checked(shape, dims, coordinates, units),
        )

    @classmethod
    def from_spectra(cls, spectra: Sequence[Spectrum]) -> Stack:
        """Join `spectra` that have the same x. Those with a ``"position"`` go onto their grid."""
        if not spectra or not all(isinstance(each, Spectrum) for each in spectra):
            raise TypeError("spectra must be a list of Spectrum objects, and not empty")
        first = spectra[0]
        for k, each in enumerate(spectra):
            if each.x is not first.x and not np.array_equal(each.x, first.x):
                raise ValueError(
                    f"the spectra of a stack must have the same x, but {k} is {each} and 0 is "
                    f"{first}"
                    + "; to follow a drift, give them one x and let 'gain' vary"
                    * (each.x.size == first.x.size)
                )
        facts = {
            key: first.metadata[key]
            for key in _SHARED_FACTS
            if key in first.metadata
            and all(each.metadata.get(key) == first.metadata[key] for each in spectra)
        }
        errors = [each._stated_sigma() for each in spectra]
        if all(each is not None for each in errors):
            facts["sigma"] = np.array(errors)
        positions = [each.metadata.get("position", ()) for each in spectra]
        is_placed = len({np.size(each) for each in positions}) == 1
        times = [each.live_time or math.nan for each in spectra]
        return at_positions(
            np.stack([each.y for each in spectra]),
            np.array(positions if is_placed else [], float).reshape(len(spectra), -1),
            first.metadata.get("position_unit", ""),
            first.metadata.get("position_names"),
            x=first.x,
            x_unit=first.x_unit,
            live_time=None if np.isnan(times).all() else np.array(times),
            metadata=facts,
        )

    def sum(self, progress: Progress | None = None) -> Spectrum:
        """Return the sum of the spectra. `progress` is called with the share that has been read.

        A value that is not finite counts as the mean of its channel.
        """
        report, spectra = reporter(progress), self.y
        others = tuple(range(spectra.ndim - 1))
        total, known = np.zeros(self.x.size), np.zeros(self.x.size)
        indices = [...] if is_dask(spectra) else list(leading_pieces(spectra))
        for done, index in enumerate(indices, start=1):
            part = spectra[index]
            if part.dtype.kind == "f" or isinstance(part, np.ma.MaskedArray):
                part = part if is_dask(part) else real_array(part, "y")
                is_known = np.isfinite(part)
                known += np.asarray(is_known.sum(axis=others))
                part = np.where(is_known, part, 0)
            else:
                known += math.prod(part.shape[:-1])
            total += np.asarray(part.sum(axis=others, dtype=np.float64))
            report(done / len(indices))
        y = total * np.divide(known.max(), known, np.full(known.size, np.nan), where=known > 0)
        time = None if self.live_time is None else float(np.nansum(self.live_time))
        facts = {key: value for key, value in self.metadata.items() if key != "sigma"}
        return Spectrum(y, self.x, self.x_unit, self.name, time, metadata=facts)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the sum of the spectra, on a new figure unless `ax` is given."""
        return draw("spectrum", self.sum(), ax)

    def _with(self, **changes: Any) -> Stack:
        names = (
            "y",
            "x",
            "x_unit",
            "name",
            "dims",
            "coordinates",
            "units",
            "live_time",
            "metadata",
        )
        return Stack(**{name: getattr(self, name) for name in names} | changes)

    def __repr__(self) -> str:
        title = f"{self.name!r}, " if self.name else ""
        ends = f"{self.x[0]:g} to {self.x[-1]:g} {self.x_unit}".strip()
        return f"<Stack {title}{self._grid.describe()} spectra of {self.x.size} channels, {ends}>"


def at_positions(
    rows: NDArray[Any],
    positions: Floats,
    unit: str = "",
    names: Sequence[str] | None = None,
    **facts: Any,
) -> Stack:
    """Put spectra onto the grid of their positions, with NaN where none was measured."""
    count = positions.shape[1]
    if names is None or not len(set(names) - {""}) == len(names) == count:
        names = [*"xyz", *(f"axis{k}" for k in range(3, count))][:count]
    if [name.lower() for name in names] == ["y", "x"]:
        names, positions = names[::-1], positions[:, ::-1]
    grid, places = grid_of(positions, names, unit)

    def placed(values: NDArray[Any]) -> NDArray[Any]:
        size = math.prod(grid.shape)
        if not np.array_equal(places, np.arange(size)):
            whole = np.full((size, *values.shape[1:]), np.nan, np.result_type(values, np.float32))
            whole[places] = values
            values = whole
        return values.reshape(*grid.shape, *values.shape[1:])

    if facts.get("live_time") is not None:
        facts["live_time"] = placed(facts["live_time"])
    if "sigma" in facts.get("metadata", {}):
        facts["metadata"]["sigma"] = placed(facts["metadata"]["sigma"])
    return Stack(
        placed(rows), dims=grid.dims, coordinates=grid.coordinates, units=grid.units, **facts
    )


def for_each(values: ArrayLike, name: str, shape: Sequence[int]) -> Floats:
    """Return a number for each spectrum, given as one for all or one each."""
    array = np.asarray(real_array(values, name), np.float64)
    if array.ndim and array.shape != tuple(shape):
        raise ValueError(
            f"{name} needs one value for each spectrum, of shape {tuple(shape)}, not {array.shape}"
        )
    return np.broadcast_to(array, shape)


def as_stack(data: Any, x: ArrayLike | None, axis: int) -> Stack:
    """Return anything that holds spectra as a `Stack`, without reading or copying them."""
    if isinstance(data, (str, bytes, os.PathLike)):
        raise TypeError(
            f"stack must hold spectra, not be the path {data!r}; use specsift.read(path)"
        )
    if isinstance(data, Spectrum):
        raise TypeError("stack must hold many spectra; for one, use fit")
    if isinstance(data, (list, tuple)) and any(isinstance(each, Spectrum) for each in data):
        data = Stack.from_spectra(data)
    if isinstance(data, Stack):
        if axis not in (-1, data.y.ndim - 1):
            raise ValueError(f"the channels of a Stack are its last axis, so axis cannot be {axis}")
        return data if x is None else data._with(x=x, x_unit=None)
    xarray = sys.modules.get("xarray")
    if xarray and isinstance(data, xarray.DataArray):
        return _from_xarray(data, x, axis)
    if isinstance(data, Matrix):
        own, other = (
            ("x", "y") if axis_indices(axis, "axis", (1, 1), "stack") == (0,) else ("y", "x")
        )
        stack = Stack(
            data.z if own == "y" else data.z.T,
            getattr(data, own),
            getattr(data, own + "_unit"),
            data.name,
            coordinates={other: getattr(data, other)},
            units={other: getattr(data, other + "_unit")},
            metadata=data.metadata,
        )
        return as_stack(stack, x, -1)
    values = _sliceable(data)
    (along,) = axis_indices(whole_number(axis, "axis"), "axis", values.shape, "stack")
    return Stack(with_channels_last(values, along), x)


def _sliceable(data: Any) -> Any:
    is_array = all(hasattr(data, name) for name in ("shape", "ndim", "dtype", "__getitem__"))
    if not is_array or not isinstance(data.dtype, np.dtype) or data.dtype == object:
        return real_array(data, "stack")
    if data.dtype.kind not in "biuf":
        raise TypeError(f"stack must hold real numbers, not {data.dtype}")
    if any(math.isnan(size) for size in data.shape):
        raise ValueError("stack has chunks of unknown size; call its compute_chunk_sizes()")
    return np.asarray(data) if isinstance(data, np.matrix) else data


def _from_xarray(data: Any, x: ArrayLike | None, axis: int | str) -> Stack:
    if isinstance(axis, str) and axis not in data.dims:
        raise ValueError(f"axis must be one of {data.dims}, not {axis!r}")
    spectral = [d for d in data.dims if axis_rank(str(d).replace("_", " ")) < PLAIN_X_RANK]
    if axis == -1 and len(spectral) == 1:
        axis = str(spectral[0])
    own = (
        axis
        if isinstance(axis, str)
        else data.dims[axis_indices(axis, "axis", data.shape, "stack")[0]]
    )
    data = data.transpose(..., own)
    pixel = data.isel({own: 0}, drop=True)
    places = {str(name): each for name, each in pixel.coords.items() if each.ndim}
    has_x = x is None and own in data.coords
    # The variable reads a file only where it is sliced; its data would read all of it.
    is_on_disk = data.chunks is None and "source" in data.encoding
    return Stack(
        _Unlabelled(data.variable) if is_on_disk else data.data,
        data[own].values if has_x else x,
        str(data[own].attrs.get("units", "")) if has_x else None,
        str(data.name or ""),
        dims=[str(name) for name in pixel.dims],
        coordinates={
            name: (each if name in pixel.dims else each.broadcast_like(pixel)).values
            for name, each in places.items()
        },
        units={name: each.attrs.get("units", "") for name, each in places.items()},
        metadata=axis_metadata(str(own).replace("_", " ")),
    )


class _Unlabelled:
    """An xarray variable whose slices are plain arrays."""

    def __init__(self, variable: Any) -> None:
        self._variable = variable
        self.shape, self.ndim, self.dtype = variable.shape, variable.ndim, variable.dtype

    def __getitem__(self, index: Any) -> NDArray[Any]:
        return np.asarray(self._variable[index])
