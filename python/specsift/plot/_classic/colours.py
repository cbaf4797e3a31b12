"""The manual's ten colour algorithms."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from matplotlib.colors import hsv_to_rgb

from ..._base.types import Floats

_MODELS = ("rgb", "cmy", "cie", "yiq", "hsv")
_FROM_YIQ = np.array([[1, 0.956, 0.62], [1, -0.272, -0.647], [1, -1.108, 1.705]])


@dataclass(frozen=True)
class Rainbow:
    pen: tuple[int, int, int]
    steps: tuple[float, float, float]
    levels: int
    algorithm: int

    def level_of(self, values: Floats) -> np.typing.NDArray[np.intp]:
        """High or lit places, whose value is near 1, have the low levels."""
        return self.levels - np.clip(np.floor(values * self.levels + 0.5), 1, self.levels).astype(
            np.intp
        )

    def table(self) -> Floats:
        """Return red, green and blue, from 0 to 255, of each level."""
        model, is_modulo = _MODELS[self.algorithm // 2], self.algorithm % 2
        climb = np.outer(np.arange(self.levels), self.steps)
        if is_modulo:
            c = np.floor(np.floor_divide(self.pen, 2) + climb) % 256
        else:
            c = np.floor(self.pen + climb) % 512
            c = np.where(c < 256, c, 511 - c)
        if model == "cmy":
            c = 255 - c
        elif model == "cie":
            c = 255 * c / np.maximum(c.sum(axis=1, keepdims=True), 1)
        elif model == "yiq":
            rgb = c / 256 @ _FROM_YIQ.T
            c = 255 * (rgb % 1 if is_modulo else 1 - np.abs(rgb % 2 - 1))
        elif model == "hsv":
            c = 255 * hsv_to_rgb(c[:, [0, 2, 1]] / 256)
        return np.asarray(np.floor(c))

    def __call__(self, values: Floats) -> Floats:
        """Return colours with components from 0 to 1."""
        return np.asarray((self.table() / 255)[self.level_of(values)])
