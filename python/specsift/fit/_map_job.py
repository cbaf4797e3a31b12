"""What is to be done to each piece of a stack. It pickles, so that a cluster can do it."""

from __future__ import annotations

import reprlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._base.arguments import core_text, one_or_each, real_array, require_moderate, within
from .._base.types import Bools, Floats, Indices, Progress
from .._data.measurement import Noise, check_noise_kind, checked_arrays
from .._data.photoelectrons import energy_axis, on_axis, require_electron_volts
from .._data.spectrum import Spectrum
from .._data.stack import Stack, for_each
from ._description import Description
from ._map_table import MapTable

_CORE_TYPES = tuple(map(np.dtype, ("u1", "u2", "u4", "i4", "f4", "f8")))
_NOTHING = np.empty(0)


class Inputs(NamedTuple):
    """A stack, or a piece of it, with what its spectra have of their own.

    All have the stack's dimensions. The last has length 1 if it is the same for all channels.
    """

    y: Any
    sigma: Any = None
    mask: Any = None
    scale: Any = None

    def piece(self, index: Any) -> Inputs:
        return Inputs(*(None if each is None else np.asanyarray(each[index]) for each in self))

    def is_ready(self) -> bool:
        """Return whether the core can take it as it stands in memory."""
        y = self.y
        is_plain = type(y) is np.ndarray and y.flags.c_contiguous and y.flags.aligned
        return is_plain and y.dtype in _CORE_TYPES and self.sigma is self.mask is None

    def for_core(self) -> tuple[NDArray[Any], Floats]:
        """Return the spectra, with NaN where they are masked, and their errors."""
        y, own = np.ma.getdata(self.y), self.y.dtype.newbyteorder("=")
        is_short = own.itemsize <= 2
        dtype = own if own in _CORE_TYPES else np.dtype(np.float32 if is_short else np.float64)
        left_out = np.ma.getmask(self.y) | (False if self.mask is None else self.mask != 0)
        if np.any(left_out):
            y, dtype = np.where(left_out, np.float32(np.nan), y), np.result_type(dtype, np.float32)
        sigma = _NOTHING if self.sigma is None else np.broadcast_to(self.sigma, y.shape)
        return np.require(np.asarray(y), dtype, ["C", "A"]), sigma


@dataclass(frozen=True, eq=False)
class MapJob:
    model: Description
    energy: str | None
    x: Floats  # Of every channel of the stack.
    order: Indices  # Sorts it.
    inside: Bools
    masked: Bools
    vary: tuple[str, ...]
    noise: str
    sigma: Floats  # Unless each spectrum has its own.
    is_scaled: bool

    def request(self) -> _core.StackRequest:
        first, last = np.flatnonzero(self.inside[self.order])[[0, -1]]
        channels = self.order[first : last + 1]
        model = self.model._on_channels(channels, self.x.size)
        return _core.StackRequest(
            model.on_axis(_core.EnergyAxis.kinetic) if self.energy == "kinetic" else model,
            self.x.size,
            self.x[channels],
            channels,
            self.masked[channels],
            (self.order[:first], self.order[last + 1 :]),
            self.vary,
            self.is_scaled,
        )

    def survey(
        self, in_core: _core.StackRequest, sample: Inputs, threads: int, rows: Indices | None = None
    ) -> _core._Findings:
        """Look at the spectra of the sample, or only at these rows of it."""
        y, sigma = sample.for_core()
        kind = None if self.noise == "auto" else _core.NoiseKind[self.noise]
        rows = np.arange(y.size // self.x.size) if rows is None else rows
        return in_core.survey(kind, self.sigma, y, sigma, rows, threads)


class PieceFitter:
    def __init__(self, request: _core.StackRequest, findings: _core._Findings) -> None:
        self._core = _core.StackFitter(request, findings)
        self.entries = self._core.names()
        kind, dispersion, _, pattern, *_ = findings
        self._noise = Noise(kind.name, dispersion, np.array(pattern) if pattern else None)

    def fit(self, piece: Inputs, threads: int, progress: Progress | None = None) -> MapTable:
        y, sigma = piece.for_core()
        scale = _NOTHING if piece.scale is None else piece.scale
        values, errors, chi2, flags = self._core.fit(y, sigma, scale, threads, progress)
        shape = y.shape[:-1]
        values, errors = values.reshape(-1, *shape), errors.reshape(-1, *shape)
        noise = self._noise.settings() if piece.sigma is None else {"noise": "gaussian"}
        return MapTable(
            self.entries, values, errors, chi2.reshape(shape), flags.reshape(shape), noise
        )


def prepare(
    model: Description,
    stack: Stack,
    vary: str | Sequence[str],
    noise: str,
    sigma: Any,
    mask: Any,
    scale: ArrayLike | None,
) -> tuple[MapJob, Inputs]:
    """Check the arguments. `sigma` and `mask` have their channels last."""
    check_noise_kind(noise, sigma)
    shape, size = stack.y.shape, stack.x.size
    if sigma is None and noise in ("auto", "gaussian"):
        sigma = stack.metadata.get("sigma")
    x, energy = _axis_for(model, stack)
    order = checked_arrays(np.zeros(size), x, None, "auto", None, 2)[3]

    shared_sigma, own_sigma = _NOTHING, _of_each_spectrum(sigma, "sigma", shape)
    if sigma is not None and own_sigma is None:
        shared_sigma = one_or_each(sigma, "sigma", size, positive=True)[
            : size if np.ndim(sigma) else 1
        ]
        require_moderate(shared_sigma, "sigma", each=True)
    own_mask = _of_each_spectrum(mask, "mask", shape)
    is_shared = mask is not None and own_mask is None
    job = MapJob(
        model,
        energy,
        x,
        order,
        within(x, model.x_range, least=3),
        one_or_each(mask, "mask", size) != 0 if is_shared else np.zeros(size, bool),
        _names(vary),
        noise,
        shared_sigma,
        scale is not None,
    )
    divisors = None if scale is None else for_each(scale, "scale", shape[:-1])[..., None]
    if divisors is not None and not (divisors > 0).any():
        raise ValueError("scale must be positive, but it is for no spectrum")
    return job, Inputs(stack.y, own_sigma, own_mask, divisors)


def _axis_for(model: Description, stack: Stack) -> tuple[Floats, str | None]:
    """Return x, in the model's kind of energy if it has one, and that kind."""
    axis = Spectrum(np.zeros(stack.x.size), stack.x, stack.x_unit, metadata=stack.metadata)
    energy = energy_axis(stack.metadata)
    if model.axis and energy not in (None, model.axis):
        axis = on_axis(axis, str(energy), model.axis)
    if model._background_kind().endswith("tougaard"):
        require_electron_volts(axis, None, "a Tougaard background")
    return axis.x, model.axis or energy


def _of_each_spectrum(given: Any, name: str, shape: tuple[int, ...]) -> Any:
    """Return None if it is the same for all spectra."""
    if given is None:
        return None
    values = (
        given if isinstance(getattr(given, "dtype", None), np.dtype) else real_array(given, name)
    )
    if values.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {values.dtype}")
    if values.shape in ((), shape[-1:]):
        return None
    if values.shape == shape[:-1]:
        return np.asarray(values)[..., None]
    if values.shape not in (shape, (*shape[:-1], 1)):
        raise ValueError(
            f"{name} needs a value for each channel, for each spectrum, or for each of both, so "
            f"its shape must be {shape[-1:]}, {shape[:-1]} or {shape}, not {values.shape}"
        )
    return values


def _names(vary: Any) -> tuple[str, ...]:
    names = [vary] if isinstance(vary, str) else vary
    if not isinstance(names, (list, tuple, set)) or not all(isinstance(n, str) for n in names):
        raise TypeError(f"vary must be a name or a list of names, not {reprlib.repr(vary)}")
    return tuple(map(core_text, sorted(names) if isinstance(names, set) else names))
