"""Marks peaks, and labels as many as there is room for."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.axes import Axes

from .._peak_table import PeakTable
from .._types import Floats
from ._style import INK

_FONT_SIZE = 7.0
# How far a label may step aside, in its own widths.
_SHIFTS = (0.0, 0.35, -0.35, 0.7, -0.7)


def label_peaks(ax: Axes, table: PeakTable, tops: Floats) -> None:
    """Mark each peak at its `top`. Where labels would collide, the more significant one wins."""
    low, high = ax.get_xlim()
    points = ax.get_position().width * ax.figure.bbox.width * 72 / ax.figure.dpi
    room = 0.95 * _FONT_SIZE * abs(high - low) / points
    taken_by_side: dict[bool, list[float]] = {False: [], True: []}
    for row in np.argsort(-table.significance):
        position, below = table.position[row], bool(table.height[row] < 0)
        taken, side = taken_by_side[below], -1 if below else 1
        places = [position + shift * room for shift in _SHIFTS]
        place = next((p for p in places if all(abs(p - other) >= room for other in taken)), None)
        decimals = max(1 - math.floor(math.log10(table.fwhm[row])), 0)
        shift = 0.0 if place is None else (place - position) * points / (high - low)
        ax.annotate(
            "" if place is None else f"{position:.{decimals}f}{'*' if table.flags[row] else ''}",
            (position, tops[row]),
            xytext=(shift, side * (7 if place is None else 12)),
            textcoords="offset points",
            rotation=90,
            ha="center",
            va="top" if below else "bottom",
            fontsize=_FONT_SIZE,
            color=INK,
            arrowprops={
                "arrowstyle": "-",
                "color": INK,
                "linewidth": 0.5,
                "shrinkA": 0,
                "shrinkB": 3,
            },
        ).set_in_layout(False)
        if place is not None:
            taken.append(place)
