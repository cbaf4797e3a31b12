"""A measured matrix."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.arguments import matrix, vector
from .._base.drawing import draw
from .._base.types import Floats, Reals

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Matrix:
    """A two-dimensional histogram, such as a coincidence matrix.

    Attributes:
        z: The content of each cell, indexed ``[x, y]``. NaN marks a cell that is left out. An array
            of float32 or float64 is kept as it is, not copied.
        x: The centre of each channel on the first axis; its number from 0 by default.
        y: The same on the second axis.
        name: The title that the file gives it.
        metadata: Whatever else the file says. ``"notices"`` lists the reader's doubts.
        x_unit: The unit of `x`: ``"channel"`` without a calibration, empty if it is unknown.
        y_unit: That of `y`.
    """

    __module__ = "specsift"

    z: Reals
    x: Floats
    y: Floats
    name: str = ""
    metadata: dict[str, Any] = field(default_factory=dict)
    x_unit: str = ""
    y_unit: str = ""

    def __init__(
        self,
        z: ArrayLike,
        x: ArrayLike | None = None,
        y: ArrayLike | None = None,
        name: str = "",
        metadata: dict[str, Any] | None = None,
        x_unit: str | None = None,
        y_unit: str | None = None,
    ) -> None:
        values = matrix(z, "z")
        self.__dict__.update(z=values, name=name, metadata=dict(metadata or {}))
        for key, axis, unit, size in zip("xy", (x, y), (x_unit, y_unit), values.shape, strict=True):
            centres = np.arange(size, dtype=float) if axis is None else vector(axis, key, size)
            steps = np.diff(centres)
            if not ((steps > 0).all() or (steps < 0).all()):
                raise ValueError(f"{key} must rise or fall steadily along its axis of the matrix")
            default = "channel" if axis is None else ""
            self.__dict__.update({key: centres, key + "_unit": default if unit is None else unit})

    def __repr__(self) -> str:
        title = f"{self.name!r}, " if self.name else ""
        return f"<Matrix {title}{self.x.size} × {self.y.size} channels>"

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the matrix as a map, on a new figure unless `ax` is given."""
        return draw("matrix", self, ax)
