"""Labels for as many peaks as there is room for. They are laid out anew whenever axes are drawn,
so they do not overlap at any size, and more appear as one zooms in.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.text import Annotation

from .._base.types import Floats
from .._results.peak_table import PeakTable
from .._results.peak_table2d import PeakTable2D
from ._style import INK

# Lengths are in points.
_FONT_SIZE = 7.0
_LINE, _DIGIT = 1.1 * _FONT_SIZE, 0.65 * _FONT_SIZE
_STEM, _BARE_STEM = 12.0, 7.0
# How far an upright label may step aside, in its own widths.
_SHIFTS = (0.0, 0.35, -0.35, 0.7, -0.7, 1.05, -1.05)
_LONGEST_STEM, _GAP = 60.0, 2.0
_ON_A_MAP = [(0.0, _BARE_STEM)]
_MOST_ON_A_MAP = 40
_LONGEST_NAME = 12


def _places(outline: Floats, anchor: Floats, side: float) -> list[tuple[float, float]]:
    """Return each shift with the stem that lifts the label off the outline, the shortest first."""
    places = []
    for shift in _SHIFTS:
        first, end = np.searchsorted(outline[:, 0], anchor[0] + (shift + np.r_[-0.5, 0.5]) * _LINE)
        rise = np.nanmax(side * (outline[first:end, 1] - anchor[1]), initial=0)
        places.append((shift, max(float(rise) + _GAP, _STEM)))
    return sorted((place for place in places if place[1] <= _LONGEST_STEM), key=lambda p: p[1])


class _Layout(Artist):
    """Draws nothing, but comes before the labels. They are in the order of their claim to room."""

    def __init__(
        self, ax: Axes, labels: list[Annotation], texts: Sequence[str], outline: Floats | None
    ) -> None:
        """Labels stand upright and clear of an `outline`, which has rows of x and y by rising x."""
        super().__init__()
        self._labels, self._texts, self._outline = labels, texts, outline
        self._upright = outline is not None
        self._sides = [math.copysign(1, label.xyann[1]) for label in labels]
        self.set(zorder=-1, in_layout=False)
        ax.add_artist(self)
        self.arrange()

    def draw(self, renderer: Any) -> None:
        self.arrange()

    def arrange(self) -> None:
        ax: Any = self.axes
        per_pixel = 72 / ax.figure.dpi
        low, high = ax.bbox.get_points() * per_pixel
        anchors = ax.transData.transform(np.reshape([label.xy for label in self._labels], (-1, 2)))
        outline = ax.transData.transform(self._outline) * per_pixel if self._upright else anchors
        outline = outline[:: -1 if ax.xaxis_inverted() else 1]
        taken = np.empty((0, 4))  # The centres and sizes of the labels so far.
        for label, text, side, anchor in zip(
            self._labels, self._texts, self._sides, anchors * per_pixel, strict=True
        ):
            label.set(text="", position=(0, side * _BARE_STEM), visible=self._upright)
            if not (np.all(anchor >= low) and np.all(anchor <= high)):
                continue
            if not self._upright and len(taken) == _MOST_ON_A_MAP:
                continue
            size = np.array([_DIGIT * len(text), _LINE])[:: -1 if self._upright else 1]
            for shift, stem in _places(outline, anchor, side) if self._upright else _ON_A_MAP:
                centre = anchor + np.array([shift * _LINE, side * (stem + size[1] / 2)])
                is_clear = np.any(
                    np.abs(taken[:, :2] - centre) >= (taken[:, 2:] + size) / 2, axis=1
                )
                is_within = not self._upright or (
                    low[0] <= centre[0] - size[0] / 2 <= high[0] - size[0]
                    and (stem == _STEM or low[1] <= centre[1] - size[1] / 2 <= high[1] - size[1])
                )
                if is_within and is_clear.all() and not self._crosses_a_stem(taken, centre, size):
                    label.set(text=text, position=(shift * _LINE, side * stem), visible=True)
                    taken = np.vstack([taken, [*centre, *size]])
                    break

    def _crosses_a_stem(self, taken: Floats, centre: Floats, size: Floats) -> bool:
        """An upright label straight above or below another would seem to belong to its peak."""
        return self._upright and bool(np.any(np.abs(taken[:, 0] - centre[0]) < 0.8 * size[0]))


def _decimals(fwhm: float) -> int:
    return max(1 - math.floor(math.log10(fwhm)), 0) if fwhm > 0 else 1


def label_peaks(ax: Axes, table: PeakTable, tops: Floats, x: Floats, y: Floats) -> None:
    """Mark each peak at its `top`, clear of the curve `y`. In a collision the clearer peak wins."""
    rows = np.argsort(-table.significance, kind="stable")
    stem = {"arrowstyle": "-", "color": INK, "linewidth": 0.5, "shrinkA": 0, "shrinkB": 3}
    labels = [
        ax.annotate(
            "",
            (table.position[row], tops[row]),
            xytext=(0, -1 if table.height[row] < 0 else 1),
            textcoords="offset points",
            rotation=90,
            ha="center",
            va="top" if table.height[row] < 0 else "bottom",
            fontsize=_FONT_SIZE,
            color=INK,
            arrowprops=stem,
            in_layout=False,
        )
        for row in rows
    ]
    texts = [
        peak.get("name", f"{peak.position:.{_decimals(peak.fwhm)}f}")[:_LONGEST_NAME]
        + "*" * bool(peak.flags)
        for peak in table[rows]
    ]
    _Layout(ax, labels, texts, np.column_stack([x, y])[np.argsort(x)])


def label_peaks2d(ax: Axes, table: PeakTable2D) -> None:
    peaks = list(table[np.argsort(-table.significance, kind="stable")])
    labels = [
        ax.annotate(
            "",
            (peak.x, peak.y),
            xytext=(0, 1),
            textcoords="offset points",
            ha="center",
            va="bottom",
            fontsize=_FONT_SIZE,
            color=INK,
            bbox={"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.4},
            in_layout=False,
        )
        for peak in peaks
    ]
    texts = [f"{p.x:.{_decimals(p.fwhm_x)}f}, {p.y:.{_decimals(p.fwhm_y)}f}" for p in peaks]
    _Layout(ax, labels, texts, None)
