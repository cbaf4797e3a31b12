"""What a model is made of: peaks and parameters."""

from __future__ import annotations

import difflib
import math
import numbers
import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import Any

from .. import _core
from .._base.arguments import core_text, number, switch
from .._base.shapes import checked_shape, line_shape, slots_of
from .._results.priors import Distribution, core_prior


@dataclass(frozen=True, repr=False)
class Parameter:
    """A number of a model, with what is known of it.

    Attributes:
        value: Where the fit starts. None starts a peak's trait or a background from the data.
        low: The least that it may be.
        high: The most that it may be.
        fixed: Keep it at `value`.
        prior: A `Normal`, `Gamma` or `Uniform` of `specsift.decompose`. A fit then finds the most
            probable value, and its error includes what the prior says.
    """

    __module__ = "specsift"

    value: float | None = None
    low: float = field(default=-math.inf, kw_only=True)
    high: float = field(default=math.inf, kw_only=True)
    fixed: bool = field(default=False, kw_only=True)
    prior: Distribution | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        value = None if self.value is None else number(self.value, "value")
        low, high = _bound(self.low, "low", -math.inf), _bound(self.high, "high", math.inf)
        self.__dict__.update(value=value, low=low, high=high, fixed=switch(self.fixed, "fixed"))
        if not isinstance(self.prior, Distribution | None):
            raise TypeError(f"prior must be a Normal, Gamma, Uniform or None, not {self.prior!r}")
        if low >= high:
            raise ValueError(f"low must be below high, not {low:g} and {high:g}")
        if value is not None and not low <= value <= high:
            raise ValueError(f"the value {value:g} is outside its bounds, {low:g} to {high:g}")

    def _settings(self) -> dict[str, Any]:
        """Return the fields that differ from their defaults."""
        defaults = vars(Parameter())
        return {name: value for name, value in vars(self).items() if value != defaults[name]}

    def __repr__(self) -> str:
        settings = self._settings()
        value = [repr(settings.pop("value"))] if "value" in settings else []
        return f"Parameter({', '.join(value + [f'{k}={v!r}' for k, v in settings.items()])})"


# A start, a tie, or more.
Given = float | str | Parameter
_Named = Sequence[tuple[str, _core.ModelParameter]]


def _bound(value: Any, name: str, open_end: float) -> float:
    is_open = value is None or (isinstance(value, numbers.Real) and value == open_end)
    return open_end if is_open else number(value, name)


def checked(given: Any, name: str) -> Given:
    if isinstance(given, (str, Parameter)):
        return given
    if isinstance(given, bool) or not isinstance(given, numbers.Real):
        raise TypeError(
            f"{name} must be a number, a Parameter or the text of a tie, not {reprlib.repr(given)}"
        )
    return number(given, name)


def hint(name: str, known: Sequence[str]) -> str:
    """Return the name that was probably meant, or else all of them."""
    for nearest in difflib.get_close_matches(name[:60], known, 1, 0.7):
        return f"the nearest is {nearest!r}"
    return f"there are {', '.join(known)}"


def started_at(given: Given | None, value: float) -> Given:
    """Return the same knowledge with another start."""
    return replace(given, value=value) if isinstance(given, Parameter) else value


def core_parameters(given: Mapping[str, Given]) -> _Named:
    return [(name, _core_parameter(each)) for name, each in given.items()]


def _core_parameter(given: Given) -> _core.ModelParameter:
    if isinstance(given, str):
        return _core.ModelParameter(core_text(given))
    if not isinstance(given, Parameter):
        return _core.ModelParameter(given, -math.inf, math.inf, False, None)
    prior = None if given.prior is None else core_prior(given.prior)
    return _core.ModelParameter(given.value, given.low, given.high, given.fixed, prior)


def from_core(given: _Named) -> dict[str, Given]:
    """The reverse of `core_parameters`, for parameters without priors."""
    return {name: _from_core(*parameter.described()) for name, parameter in given}


def _from_core(tie: str | None, value: float | None, low: float, high: float, fixed: bool) -> Given:
    is_plain = not fixed and (low, high) == (-math.inf, math.inf)
    if tie is None and value is not None and is_plain:
        return value
    return tie or Parameter(value, low=low, high=high, fixed=fixed)


def _trait_names(shape: str) -> list[str]:
    constants = () if "(" in shape else line_shape(shape).constants
    return ["area", *slots_of(shape), *constants]


@dataclass(frozen=True, init=False, repr=False)
class Peak:
    """One line of a model.

    Each trait is a number (the start of a free parameter), a `Parameter`, the text of a tie, or
    left out (free, and started from the data). The traits can be read back as attributes.

    Args:
        position: The centre, in units of x.
        shape: One of `specsift.fit.SHAPES`, or as CasaXPS writes it, such as ``"GL(30)"``.
        **traits: ``fwhm``; ``area`` or ``height``, for one follows from the other; and the shape's
            own, such as ``mixing``.
    """

    __module__ = "specsift"

    shape: str
    _traits: dict[str, Given]

    def __init__(
        self, position: Given | None = None, *, shape: str = "gaussian", **traits: Given | None
    ) -> None:
        known = _trait_names(checked_shape(shape))
        given = {"position": position} | traits
        for name in given.keys() - set(known):
            raise ValueError(
                f"the shape {shape!r} has no {reprlib.repr(name)}; {hint(name, known)}"
            )
        own = {name: checked(each, name) for name, each in given.items() if each is not None}
        if "area" in own and "height" in own:
            raise ValueError("give a peak its area or its height, for one follows from the other")
        self.__dict__.update(shape=shape, _traits=own)

    @property
    def traits(self) -> Mapping[str, Given]:
        """Those that were given, by name."""
        return MappingProxyType(self._traits)

    def with_traits(self, **traits: Given | None) -> Peak:
        """Return the peak with these `traits` changed. None leaves one out, and an area or a height
        replaces the other.
        """
        resized = "area" in traits or "height" in traits
        kept = {k: v for k, v in self._traits.items() if not (resized and k in ("area", "height"))}
        changed: dict[str, Any] = {"shape": self.shape} | kept | traits
        return Peak(**changed)

    def __getattr__(self, name: str) -> Given | None:
        if "shape" not in self.__dict__ or name not in _trait_names(self.shape):
            raise AttributeError(f"a peak has no trait {name!r}")
        return self._traits.get(name)

    def __hash__(self) -> int:
        return hash((self.shape, frozenset(self._traits.items())))

    def __repr__(self) -> str:
        traits = [f"{name}={given!r}" for name, given in self._traits.items()]
        return f"Peak({', '.join([*traits, f'shape={self.shape!r}'])})"


def peak_from_core(peak: _core.ModelPeak) -> Peak:
    traits, shape = peak.described()
    return Peak(shape=shape, **from_core(traits))
