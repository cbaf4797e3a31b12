"""What a model holds: its checks, its edits, its table, and its form in the core."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from types import MappingProxyType
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import choice, real_array, refuse, require_moderate, switch, vector
from .._base.formatting import html_table, printable, text_table
from .._base.types import Floats, Indices
from .._data.photoelectrons import checked_axis
from .._results.background import Background, deviations
from ._options import BACKGROUND_DRAWS
from ._parts import Given, Parameter, Peak, checked, core_parameters

BACKGROUNDS = tuple(_core.background_names)

_Self = TypeVar("_Self", bound="Description")


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Description:
    _peaks: dict[str, Peak]
    _parameters: dict[str, Given]
    background: str | Background | Floats
    x_range: tuple[float, float] | None
    integrate: bool
    axis: str | None

    def __init__(
        self,
        peaks: Mapping[str, Peak],
        parameters: Mapping[str, Given] | None = None,
        background: str | Background | ArrayLike = "constant",
        *,
        x_range: ArrayLike | None = None,
        integrate: bool = False,
        axis: str | None = None,
    ) -> None:
        for name, peak in _by_name(peaks, "peaks").items():
            if not isinstance(peak, Peak):
                raise TypeError(f"peaks[{name!r}] must be a Peak, not {reprlib.repr(peak)}")
        named = _by_name({} if parameters is None else parameters, "parameters")
        self.__dict__.update(
            _peaks=dict(peaks),
            _parameters={name: checked(given, name) for name, given in named.items()},
            background=_checked_background(background),
            x_range=None if x_range is None else _checked_range(x_range),
            integrate=switch(integrate, "integrate"),
            axis=checked_axis(axis),
        )
        _ = self._compiled

    @property
    def peaks(self) -> Mapping[str, Peak]:
        """By name."""
        return MappingProxyType(self._peaks)

    @property
    def parameters(self) -> Mapping[str, Given]:
        """The numbers that belong to no peak, by name."""
        return MappingProxyType(self._parameters)

    def with_peaks(self: _Self, peaks: Mapping[str, Peak] | None = None, /, **named: Peak) -> _Self:
        """Return the model with more `peaks`. One whose name is taken replaces the old one."""
        return self._but(peaks=self._peaks | _by_name(peaks or {}, "peaks") | named)

    def with_parameters(
        self: _Self, parameters: Mapping[str, Given] | None = None, /, **named: Given
    ) -> _Self:
        """Return the model with more `parameters`, or with new values for those that it has."""
        more = _by_name(parameters or {}, "parameters") | named
        return self._but(parameters=self._parameters | more)

    def with_background(self: _Self, background: str | Background | ArrayLike) -> _Self:
        """Return the model with another `background`, and without the numbers of the old one."""
        own = {k: v for k, v in self._parameters.items() if not k.startswith("background.")}
        return self._but(parameters=own, background=background)

    def without(self: _Self, *names: str) -> _Self:
        """Return the model without these peaks or parameters, and any that only they needed."""
        for name in names:
            choice(name, "each name", [*self._peaks, *self._parameters])
        needs: dict[str, set[str]] = {}
        for number, inputs in self._compiled.needs().items():
            owner = self._owner_of(number)
            needs.setdefault(owner, set()).update({self._owner_of(n) for n in inputs} - {owner})
        needs = {name: inputs - self._compiled.implied() for name, inputs in needs.items()}
        gone = set(names)
        while True:
            users = {name: inputs for name, inputs in needs.items() if name not in gone}
            served = {n for name in gone for n in needs[name] if n.isidentifier()}
            idle = served.difference(gone, self._peaks, *users.values())
            if not idle:
                break
            gone |= idle
        for user, needed in users.items():
            for name in sorted(needed & gone):
                if name in self._peaks or name.isidentifier():
                    raise ValueError(f"{name} cannot go, for {user} is tied to it")
        return self._but(
            peaks={name: peak for name, peak in self._peaks.items() if name not in gone},
            parameters={name: each for name, each in self._parameters.items() if name not in gone},
        )

    def _owner_of(self, number: str) -> str:
        peak, dot, _ = number.partition(".")
        return peak if dot and peak in self._peaks else number

    def _arguments(self) -> dict[str, Any]:
        return {
            "peaks": self._peaks,
            "parameters": self._parameters,
            "background": self.background,
            "x_range": self.x_range,
            "integrate": self.integrate,
            "axis": self.axis,
        }

    def _but(self: _Self, **changes: Any) -> _Self:
        return type(self)(**self._arguments() | changes)

    @cached_property
    def _compiled(self) -> _core.Model:
        return self._compile(slice(None))

    def _compile(self, channels: Indices | slice) -> _core.Model:
        """A background of curves is cut to these channels."""
        background = self.background
        if isinstance(background, str):
            core_background = _core.ModelBackground(background)
        elif isinstance(background, Background):
            draws = np.reshape(
                deviations(background, BACKGROUND_DRAWS), (-1, background.values.size)
            )
            core_background = _core.ModelBackground.held(
                background.values[channels], draws[:, channels]
            )
        elif background.ndim == 1:
            core_background = _core.ModelBackground.held(background[channels], np.empty((0, 0)))
        else:
            core_background = _core.ModelBackground.basis(background[:, channels])
        peaks = [
            (name, _core.ModelPeak(core_parameters(peak.traits), peak.shape))
            for name, peak in self._peaks.items()
        ]
        model = _core.Model(peaks, core_parameters(self._parameters), core_background)
        model = model.on_axis(_core.EnergyAxis[self.axis]) if self.axis else model
        return model.integrated() if self.integrate else model

    def _on_channels(self, channels: Indices, size: int) -> _core.Model:
        """Return the core's model for these of the data's `size` channels."""
        if isinstance(self.background, str):
            return self._compiled
        if (own := self._curves().shape[-1]) != size:
            raise ValueError(f"the background has {own} channels, but the data have {size}")
        return self._compile(channels)

    def _curves(self) -> Floats:
        background = self.background
        return background.values if isinstance(background, Background) else np.asarray(background)

    def _background_kind(self) -> str:
        if isinstance(self.background, str):
            return self.background
        return "given" if self._curves().ndim == 1 else "basis"

    def __getstate__(self) -> dict[str, Any]:
        return {"version": 1} | self._arguments()

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state.pop("version") != 1:
            raise ValueError("this model was pickled by a newer specsift")
        Description.__init__(self, **state)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Description):
            return NotImplemented
        own, others = (
            each._arguments() | {"background": type(each.background)} for each in (self, other)
        )
        return own == others and np.array_equal(self._curves(), other._curves())

    def __hash__(self) -> int:
        return hash(frozenset(self._peaks.items()))

    def _headline(self) -> str:
        count = len(self._peaks)
        parts = [
            f"Model of {count} peak{'s' * (count != 1)}",
            f"{self._background_kind()} background",
        ]
        parts += [f"{self.axis} energy"] if self.axis else []
        parts += ["x from {:g} to {:g}".format(*self.x_range)] if self.x_range else []
        return "; ".join(parts + ["integrated over each channel"] * self.integrate)

    def _cells(self) -> dict[str, list[str]]:
        rows: list[tuple[str, ...]] = []
        for name, peak in self._peaks.items():
            for k, (trait, given) in enumerate((peak.traits or {"position": Parameter()}).items()):
                rows.append((f"{name}.{trait}", "" if k else peak.shape, *_described(given)))
        rows += [(name, "", *_described(given)) for name, given in self._parameters.items()]
        titles = ("name", "shape", "start", "known")
        return {title: [row[k] for row in rows] for k, title in enumerate(titles)}

    def __repr__(self) -> str:
        return f"{self._headline()}\n{text_table(self._cells())}"

    def _repr_html_(self) -> str:
        return f"<p>{self._headline()}</p>{html_table(self._cells())}"


def _by_name(given: Any, what: str) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise TypeError(f"{what} must be a dict by name, not {reprlib.repr(given)}")
    for name in given:
        if not isinstance(name, str):
            raise TypeError(f"the names of {what} must be text, not {reprlib.repr(name)}")
        if not (name.removeprefix("background.") if what == "parameters" else name).isidentifier():
            raise ValueError(
                f"{reprlib.repr(name)} cannot name a {what[:-1]}: use letters, digits and "
                "underscores, with no digit in front"
            )
    return dict(given)


def _checked_range(x_range: ArrayLike) -> tuple[float, float]:
    low, high = sorted(vector(x_range, "x_range", 2).tolist())
    if low == high:
        raise ValueError(f"x_range needs two different ends, not {low:g} twice")
    return low, high


def _checked_background(background: Any) -> str | Background | Floats:
    if isinstance(background, str):
        return choice(background, "background", BACKGROUNDS)
    is_estimate = isinstance(background, Background)
    curves = np.array(
        real_array(background.values if is_estimate else background, "background"), float
    )
    if curves.ndim not in ((1,) if is_estimate else (1, 2)) or not curves.size:
        raise ValueError(
            "background must be a name, a curve, or a basis with a curve in each row, but its "
            f"shape is {curves.shape}"
        )
    refuse(~np.isfinite(curves), curves, "background", "finite")
    require_moderate(curves, "background")
    curves.flags.writeable = False
    return replace(background, values=curves) if is_estimate else curves


def _described(given: Given) -> tuple[str, str]:
    """Return the start, and what else is known."""
    if isinstance(given, str):
        return "", "= " + printable(given)
    own = given if isinstance(given, Parameter) else Parameter(given)
    facts = ["fixed"] * own.fixed
    facts += [f"at least {own.low:g}"] * math.isfinite(own.low)
    facts += [f"at most {own.high:g}"] * math.isfinite(own.high)
    facts += [repr(own.prior)] * bool(own.prior)
    return "from the data" if own.value is None else f"{own.value:.6g}", ", ".join(facts)
