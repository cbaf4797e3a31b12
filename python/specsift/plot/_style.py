"""Colours, axes and scales that all pictures share."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._base.formatting import printable
from .._base.types import Floats
from .._data.matrix import Matrix
from .._data.spectrum import Spectrum

# From the palette of Okabe and Ito, which the colour-blind can tell apart. For print in grey, the
# data are light and thin, the model is solid and the background dashed.
DATA, MODEL, BACKGROUND, INK = "#999999", "#d55e00", "#0072b2", "#222222"
COMPONENTS = ("#009e73", "#e69f00", "#cc79a7", "#56b4e9")
# More colours, from Paul Tol's muted palette, where each must stand for one thing.
STATES = (*COMPONENTS, "#332288", "#882255", "#999933", "#44aa99", "#aa4499", "#117733")
MAP_COLOURS = "cividis"
SIZE = (13.0, 6.5)

_QUANTITIES = {
    "kev": "energy",
    "ev": "energy",
    "mev": "energy",
    "1/cm": "wavenumber",
    "cm-1": "wavenumber",
    "nm": "wavelength",
}


def figure_or_new(figure: Figure | None, size: tuple[float, float] = SIZE) -> Figure:
    if figure is not None:
        _refuse_path(figure)
        return figure
    import matplotlib.pyplot as plt

    return plt.figure(figsize=size, layout="constrained")


def axes_or_new(ax: Axes | None) -> Axes:
    _refuse_path(ax)
    return figure_or_new(None).add_subplot() if ax is None else ax


def _refuse_path(target: object) -> None:
    if isinstance(target, (str, os.PathLike)):
        raise TypeError("pictures are drawn on axes; for a file, use specsift.plot.save")


def axis_label(unit: str, name: str = "x") -> str:
    label = "channel" if unit == "channel" else _QUANTITIES.get(unit.lower(), name)
    return label + (f" ({printable(unit)})" if unit not in ("", "channel") else "")


def label_x(ax: Axes, facts: Mapping[str, Any], limits: tuple[float, float] | None = None) -> None:
    """`facts` may hold the ``x_unit`` and the kind of ``axis``. Binding energy descends."""
    unit, kind = facts.get("x_unit", ""), facts.get("axis", "")
    label = (
        f"{printable(kind)} ({printable(unit)})".removesuffix(" ()") if kind else axis_label(unit)
    )
    ax.set_xlabel(label, parse_math=False)
    low, high = sorted(limits or ax.get_xlim())
    ax.set_xlim((high, low) if kind == "binding energy" else (low, high))


def label_y(ax: Axes, settings: Mapping[str, Any]) -> None:
    ax.set_ylabel("counts" if settings.get("noise") == "poisson" else "intensity")


def title_of(data: Spectrum | Matrix) -> str:
    parts = (PurePath(data.metadata.get("source", "")).name, data.name)
    return ": ".join(part for part in parts if part)


def set_title(ax: Axes, title: str) -> None:
    ax.set_title(printable(title)[:120], loc="left", parse_math=False)


def draw_data(ax: Axes, x: Floats, y: Floats) -> None:
    ax.plot(x, y, color=DATA, linewidth=0.6, drawstyle="steps-mid", label="data")
    ax.margins(x=0)


def draw_band(ax: Axes, x: Floats, values: Floats, std: Floats | None) -> None:
    label = "background" if std is None else "background ± 2 std"
    ax.plot(x, values, color=BACKGROUND, linewidth=1.1, dashes=(4, 1.5), label=label, zorder=3)
    if std is not None:
        ax.fill_between(
            x,
            values - 2 * std,
            values + 2 * std,
            color=BACKGROUND,
            alpha=0.3,
            linewidth=0,
            zorder=2.5,
        )


def draw_component(
    ax: Axes, x: Floats, floor: Floats, curve: Floats, colour: str, flagged: bool
) -> None:
    style: dict[str, Any] = (
        {"facecolor": "none", "hatch": "////"} if flagged else {"facecolor": (colour, 0.3)}
    )
    ax.fill_between(x, floor, floor + curve, edgecolor=colour, linewidth=0.8, **style)


def suits_logarithm(y: Floats) -> bool:
    """Return whether finite data are positive and span more than a factor of 30."""
    return bool(y.any() and y.min() >= 0 and y.max() > 30 * np.quantile(y[y > 0], 0.1))


def set_scale(
    ax: Axes, y: Floats, headroom: float = 0.05, footroom: float = 0.05, *, linear: bool = False
) -> None:
    """Choose a logarithmic scale if it suits the data."""
    y = y[np.isfinite(y)]
    if y.size == 0 or y.min() == y.max():
        return
    if not linear and suits_logarithm(y):
        low, high = 0.6 * np.quantile(y[y > 0], 0.01), y.max()
        ax.set_yscale("log")
        ax.set_ylim(low, high * (high / low) ** headroom)
    else:
        span = y.max() - y.min()
        ax.set_ylim(y.min() - footroom * span, y.max() + headroom * span)
