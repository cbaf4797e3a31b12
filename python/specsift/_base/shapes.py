"""The core's table of line shapes."""

from __future__ import annotations

from functools import lru_cache
from typing import Any, NamedTuple

from .. import _core
from .arguments import choice, core_text


class Trait(NamedTuple):
    """One of a shape's own numbers. It has no effect while the trait in the slot `needs` is 0."""

    name: str
    slot: int
    start: float
    low: float
    high: float
    kind: _core.TraitKind
    needs: int


class LineShape(NamedTuple):
    """What the name of a shape, or its text in CasaXPS's notation, stands for."""

    row: _core.Shape
    traits: dict[str, Trait]
    """Its own numbers that a table shows: all that can be fitted, and a mixing that is held."""
    constants: dict[str, Trait]
    """The others, which start at their value."""
    is_one_sided: bool


COMMON_TRAITS = ("position", "height", "fwhm")
SHAPES = tuple(_core.Shape.__members__)


def checked_shape(shape: Any, names: tuple[str, ...] = SHAPES) -> str:
    """Return one of the `names`, or a valid text in CasaXPS's notation."""
    if isinstance(shape, str) and "(" in shape:
        line_shape(shape)
        return shape
    return choice(shape, "shape", names)


@lru_cache(maxsize=256)
def line_shape(text: str) -> LineShape:
    row, held, is_one_sided = _core.parse_shape(core_text(text))
    traits: dict[str, Trait] = {}
    constants: dict[str, Trait] = {}
    for trait in map(Trait._make, _core.own_traits(row)):
        value = held[trait.slot]
        own = trait if value is None else trait._replace(start=value, kind=_core.TraitKind.constant)
        is_shown = trait.name == "mixing" or own.kind != _core.TraitKind.constant
        (traits if is_shown else constants)[trait.name] = own
    return LineShape(row, traits, constants, is_one_sided)


def own_traits(shape: str) -> dict[str, Trait]:
    return line_shape(shape).traits


def slots_of(shape: str) -> dict[str, int]:
    """Return the place in the core's arrays of each trait that the user may give."""
    common = {name: slot for slot, name in enumerate(COMMON_TRAITS)}
    own = own_traits(shape).values()
    return common | {t.name: t.slot for t in own if t.kind != _core.TraitKind.constant}
