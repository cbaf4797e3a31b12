"""The one way from a result to its picture, which keeps `plot` out of every import circle."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, cast

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw(function: str, *arguments: object) -> Axes:
    """Call that function of `specsift.plot`. Matplotlib is loaded only now."""
    return cast("Axes", getattr(import_module("specsift.plot"), function)(*arguments))
