"""From counts to heights between 0 and 1, and the ticks of such a scale."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from matplotlib.ticker import LogLocator, MaxNLocator
from numpy.typing import ArrayLike

from ..._base.types import Floats
from .drawing import Ruler

KINDS = ("linear", "log", "sqrt")


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    kind: str = "linear"
    floor: float = 1.0
    """Below this the logarithm is flat."""

    def forward(self, counts: ArrayLike) -> Floats:
        counts = np.asarray(counts, float)
        if self.kind == "log":
            return np.asarray(np.log(np.maximum(counts / self.floor, 1)))
        return np.sqrt(np.maximum(counts, 0)) if self.kind == "sqrt" else counts

    def heights(self, counts: ArrayLike) -> Floats:
        low, high = self.forward([self.low, self.high])
        return np.asarray(np.clip((self.forward(counts) - low) / (high - low), 0, 1))

    def ruler(self, title: str) -> Ruler:
        low, high = sorted((self.low, self.high))
        low = {"log": max(low, self.floor), "sqrt": max(low, 0)}.get(self.kind, low)
        is_wide = self.kind == "log" and high > 30 * low
        locator = LogLocator(numticks=8) if is_wide else MaxNLocator(5, steps=[1, 2, 5, 10])
        ticks = np.array(locator.tick_values(low, high))
        ticks = ticks[(ticks >= low) & (ticks <= high)][:: 1 if self.low < self.high else -1]
        return Ruler(
            self.heights(ticks), [f"{tick:.7g}".replace("-", "−") for tick in ticks], title
        )
