"""The fields that both displays have, checked. Each error names its field."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import is_color_like, to_rgb
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path

from ..._base.arguments import number, real_array, refuse, whole_number
from ..._base.types import Floats, Reals
from .._relief.scales import KINDS, Scale
from .._style import axes_or_new
from .colours import Rainbow

_DASHES = ("-", "--", ":", "-.")
_MARKS = ("o", "+", (6, 2, 0), "s", "x", "D", "^")
_MOST_LEVELS = 65_536

Rgb = tuple[float, float, float]


class Fields:
    def __init__(self, p: Any) -> None:
        self._p = p

    def is_set(self, name: str) -> bool:
        return getattr(self._p, name) is not None

    def number(
        self, name: str, low: float = -np.inf, high: float = np.inf, default: float | None = None
    ) -> float:
        if default is not None and not self.is_set(name):
            return default
        value = number(getattr(self._p, name), name)
        if not low <= value <= high:
            allowed = f"at least {low:g}" if high == np.inf else f"from {low:g} to {high:g}"
            raise ValueError(f"{name} must be {allowed}, not {value:g}")
        return value

    def whole(self, name: str, low: int, high: int, default: int | None = None) -> int:
        return whole_number(self.number(name, low, high, default), name)

    def constant(self, name: str, allowed: Collection[int]) -> int:
        value = getattr(self._p, name)
        if not isinstance(value, (int, np.integer, np.bool_)) or int(value) not in allowed:
            raise ValueError(f"{name} must be one of {', '.join(map(str, allowed))}, not {value!r}")
        return int(value)

    def switch(self, name: str) -> bool:
        return bool(self.constant(name, (0, 1)))

    def flag(self, name: str) -> bool:
        """As in C, anything but 0 is on."""
        value = getattr(self._p, name)
        return bool(value if isinstance(value, (bool, np.bool_)) else whole_number(value, name))

    def text(self, name: str) -> str:
        value = getattr(self._p, name)
        if not isinstance(value, str | None):
            raise TypeError(f"{name} must be text, not {value!r}")
        return value or ""

    def colour(self, name: str) -> Rgb:
        value = getattr(self._p, name)
        if not isinstance(value, str):
            red, green, blue = self.whole(name, 0, 0xFFFFFF).to_bytes(3, "little")
            return red / 255, green / 255, blue / 255
        if not is_color_like(value):
            raise ValueError(f"{name} must be a number or the name of a colour, not {value!r}")
        return to_rgb(value)

    def source(self, sizes: list[str]) -> tuple[Reals, list[int]]:
        """Return the part within the ranges, and its first channel on each axis."""
        if not self.is_set("source"):
            raise ValueError("source must be set to the data to draw")
        data = real_array(self._p.source, "source")
        if data.ndim != len(sizes) or min(data.shape) < 2:
            raise ValueError(
                f"source must have {len(sizes)} axes of 2 or more, not the shape {data.shape}"
            )
        parts = []
        for size, axis, length in zip(sizes, "xy", data.shape, strict=False):
            last = self.whole(size, 2, length, default=length) - 1
            first = self.whole(axis + "min", 0, last - 1)
            parts.append(slice(first, self.whole(axis + "max", first + 1, last, default=last) + 1))
        part = data[tuple(parts)]
        refuse(~np.isfinite(part), part, "source", "finite")
        return part, [each.start for each in parts]

    def scale(self, axis: str, counts: Reals) -> Scale:
        kind = KINDS[self.constant(axis + "_scale", range(3))]
        low = self.number(axis + "min", default=min(float(counts.min()), 0))
        floor = max(low, {"log": 1, "sqrt": 0}.get(kind, low))
        top = float(counts.max())
        high = self.number(axis + "max", default=top if top > floor else floor + max(abs(floor), 1))
        if high <= floor:
            raise ValueError(
                f"{axis}max must be above {axis}min and {floor:g} on this scale, not {high:g}"
            )
        return Scale(low, high, kind)

    def rainbow(self) -> Rainbow:
        red, green, blue = (round(255 * part) for part in self.colour("pen_color"))
        first, second, third = (self.number(f"rainbow{k}_step", 0, 255) for k in (1, 2, 3))
        levels, algorithm = (
            self.whole("levels", 1, _MOST_LEVELS),
            self.constant("color_alg", range(10)),
        )
        return Rainbow((red, green, blue), (first, second, third), levels, algorithm)


@dataclass(frozen=True)
class Style:
    """Lengths are in pixels."""

    pen: Rgb
    dash: str
    width: float
    rainbow: Rainbow
    backdrop: Rgb | None
    rasters: bool
    long_rasters: bool
    raster_colour: Rgb
    has_marks: bool
    mark: Any
    mark_size: tuple[float, float]
    mark_colour: Rgb
    canvas: Axes | None
    box: list[float | None]

    @classmethod
    def of(cls, f: Fields, canvas: object) -> Style:
        if not isinstance(canvas, Axes | None):
            raise TypeError(
                f"Canvas must be a Matplotlib Axes, or None, not {type(canvas).__name__}"
            )
        box = [
            f.number(name, 0) if f.is_set(name) else None for name in ("bx1", "bx2", "by1", "by2")
        ]
        for axis, (first, last) in zip("xy", (box[:2], box[2:]), strict=True):
            if last is not None and last <= (first or 0):
                raise ValueError(f"b{axis}2 must be above b{axis}1={first or 0:g}, not {last:g}")
        backdrop = f.colour("border_color")
        return cls(
            pen=f.colour("pen_color"),
            dash=_DASHES[f.constant("pen_dash", range(1, 5)) - 1],
            width=f.number("pen_width", 0.1, 100),
            rainbow=f.rainbow(),
            backdrop=backdrop if f.flag("full_border") else None,
            rasters=f.flag("raster_en_dis"),
            long_rasters=f.flag("raster_long"),
            raster_colour=f.colour("raster_color"),
            has_marks=f.switch("chanmark_en_dis"),
            mark=_MARKS[f.constant("chanmark_style", range(1, 8)) - 1],
            mark_size=(f.number("chanmark_width", 4, 1000), f.number("chanmark_height", 4, 1000)),
            mark_colour=f.colour("chanmark_color"),
            canvas=canvas,
            box=box,
        )

    @property
    def is_boxed(self) -> bool:
        return any(end is not None for end in self.box)

    def open(self) -> Axes:
        """Return the axes to draw on: the canvas, or the box counted from its top left."""
        ax = axes_or_new(self.canvas)
        if self.is_boxed:
            (left, width), (top, height) = map(
                _shares, (self.box[:2], self.box[2:]), ax.bbox.size, "xy"
            )
            ax.set_axis_off()
            ax = ax.inset_axes((left, 1 - top - height, width, height))
        ax.set_facecolor(self.backdrop or "none")
        return ax

    def line(self, ax: Axes, weight: float = 1) -> dict[str, Any]:
        return {
            "color": self.pen,
            "linestyle": self.dash,
            "linewidth": points(ax, weight * self.width),
        }

    def draw_marks(self, ax: Axes, x: Floats, y: Floats) -> None:
        if not self.has_marks:
            return
        marker = MarkerStyle(self.mark)
        outline = marker.get_path().transformed(marker.get_transform())
        corners = np.asarray(outline.vertices)
        stretched = Path(corners / np.abs(corners).max() * self.mark_size, outline.codes)
        ax.plot(
            x,
            y,
            linestyle="",
            marker=stretched,
            markersize=points(ax, max(self.mark_size)),
            markeredgewidth=points(ax, 1),
            markeredgecolor=self.mark_colour,
            markerfacecolor=self.mark_colour if self.mark == "o" else "none",
            zorder=4,
        )


def points(ax: Axes, pixels: float) -> float:
    return pixels * 72 / ax.figure.dpi


def _shares(ends: list[float | None], size: float, axis: str) -> tuple[float, float]:
    """A box that was meant for a larger screen shrinks to fit."""
    first, last = ends[0] or 0.0, ends[1] or size
    if last <= first:
        raise ValueError(
            f"b{axis}1 must lie within the Canvas, of {size:.0f} pixels, not at {first:g}"
        )
    return first / max(size, last), (last - first) / max(size, last)
