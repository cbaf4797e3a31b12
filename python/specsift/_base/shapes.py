"""The core's table of line shapes."""

from __future__ import annotations

from typing import NamedTuple

from .. import _core


class Trait(NamedTuple):
    """One of a shape's own numbers. It has no effect while the trait in the slot `needs` is 0."""

    name: str
    slot: int
    start: float
    low: float
    high: float
    kind: _core.TraitKind
    needs: int


COMMON_TRAITS = ("position", "height", "fwhm")
OWN_TRAITS = {
    shape.name: {row[0]: Trait(*row) for row in _core.own_traits(shape)} for shape in _core.Shape
}
SHAPES = tuple(OWN_TRAITS)


def slots_of(shape: str) -> dict[str, int]:
    """Return the place of each of the shape's traits in the core's arrays."""
    common = {name: slot for slot, name in enumerate(COMMON_TRAITS)}
    return common | {name: trait.slot for name, trait in OWN_TRAITS[shape].items()}
