"""The maps of a stack, as images or as curves."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import PurePath
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from .._base.formatting import printable
from .._base.types import Floats
from ..fit import Maps
from ._style import BACKGROUND, MAP_COLOURS, MODEL, figure_or_new

_CHI2 = "reduced χ²"
_MOST_PANELS, _MOST_LAYERS = 30, 8
# A few hot pixels must not take all the colours.
_SHOWN_SHARE = 0.995
_GAP = "#dddddd"


def maps(
    result: Maps, names: str | Sequence[str] | None = None, figure: Figure | None = None
) -> Figure:
    """Draw an image of each map, or a curve with a band of two errors for a scan or a series.

    Spectra that were not fitted are grey in an image, and crosses under a curve.

    Args:
        result: What `Model.fit_each` gave. Of more than two axes, the others are laid side by side.
        names: The maps to draw. By default they are the main ones and the reduced χ².
        figure: An empty figure; by default a new one.
    """
    if not isinstance(result, Maps):
        raise TypeError(f"result must be Maps, not {type(result).__name__}")
    chosen, left_out = _chosen(result, names)
    result = result.compute()
    figure = figure_or_new(figure, maps_size(result, names))
    is_curve = _is_curve(result)
    rows, columns = _layout(result, len(chosen))
    first: Axes | None = None
    for k, name in enumerate(chosen):
        ax = figure.add_subplot(
            rows, columns, k + 1, sharex=first, sharey=None if is_curve else first
        )
        first = first or ax
        values = result.reduced_chi2 if name == _CHI2 else result[name]
        values = np.where(result.flagged("failed"), np.nan, values)
        if is_curve:
            _draw_curve(ax, result, values, None if name == _CHI2 else result.error(name))
        else:
            _draw_image(ax, result, values)
        ax.set_title(_title(result, name), loc="left", fontsize="medium", parse_math=False)
        if k + columns < len(chosen):
            ax.set_xlabel("")
        if k % columns and not is_curve:
            ax.set_ylabel("")
    words = [PurePath(result.settings.get("source", "")).name, result.name]
    title = ": ".join(filter(None, words)) + f"  ({left_out} more maps not shown)" * bool(left_out)
    figure.suptitle(printable(title)[:160], x=0.01, ha="left", parse_math=False)
    return figure


def maps_size(result: Maps, names: str | Sequence[str] | None = None) -> tuple[float, float]:
    rows, columns = _layout(result, len(_chosen(result, names)[0]))
    if _is_curve(result):
        return 6.5 * columns if columns > 1 else 10.0, 1.0 + 1.7 * rows
    layers = _layers(result)
    width = 4.0 if layers == 1 else min(2.0 + 1.4 * layers, 12.0)
    return width * columns, 0.6 + (3.1 if layers == 1 else 2.1) * rows


def _chosen(result: Maps, names: str | Sequence[str] | None) -> tuple[list[str], int]:
    if names is None:
        main = result._main_names()
        return [*main[: _MOST_PANELS - 1], _CHI2], max(len(main) + 1 - _MOST_PANELS, 0)
    listed = [names] if isinstance(names, str) else list(names)
    if not 0 < len(listed) <= 2 * _MOST_PANELS:
        raise ValueError(f"names must list from 1 to {2 * _MOST_PANELS} maps, not {len(listed)}")
    return [_CHI2 if name == "reduced_chi2" else result._known(name) for name in listed], 0


def _long_axes(result: Maps) -> list[int]:
    return [k for k, size in enumerate(result.shape) if size > 1] or [0]


def _scattered(result: Maps) -> list[str]:
    """Return the two coordinates of points that lie on no grid and no line."""
    names = [n for n, each in result.coordinates.items() if each.dtype.kind == "f"]
    is_list = len(result.shape) == 1 and result.dims[0] not in result.coordinates
    return names[:2] if is_list and len(names) >= 2 else []


def _is_curve(result: Maps) -> bool:
    return len(_long_axes(result)) == 1 and not _scattered(result)


def _layers(result: Maps) -> int:
    return min(math.prod(result.shape[k] for k in _long_axes(result)[:-2]), _MOST_LAYERS)


def _layout(result: Maps, count: int) -> tuple[int, int]:
    if _is_curve(result):
        columns = math.ceil(count / 8)
    elif count * _layers(result) <= 3:
        columns = count
    else:
        columns = min(math.ceil(math.sqrt(count / _layers(result) * 1.2)), count)
    return math.ceil(count / columns), columns


def _title(result: Maps, name: str) -> str:
    owner, _, trait = name.rpartition(".")
    unit = printable(result.settings["x_unit"])
    if owner in result.model.peaks and trait == "area":
        places = result[owner + ".position"]
        if np.isfinite(places).any():
            place = f"{np.nanmedian(places):.5g}"
            return f"{name} at " + (f"channel {place}" if unit == "channel" else f"{place} {unit}")
    is_length = trait in ("position", "fwhm", "offset") and bool(unit)
    return name + f" ({unit})" * is_length


def _label(result: Maps, name: str) -> str:
    unit = result.units.get(name)
    return printable(f"{name} ({unit})" if unit else name)


def _places(result: Maps, axis: int) -> NDArray[Any]:
    """Return the coordinate of an axis, or the indices if it is text or does not run one way."""
    values = result._grid.along(axis)
    if values.dtype.kind in "iufM" and (
        (values[1:] > values[:-1]).all() or (values[1:] < values[:-1]).all()
    ):
        return values
    return np.arange(values.size)


def _axis_label(result: Maps, axis: int) -> str:
    name = result.dims[axis]
    is_own = np.array_equal(_places(result, axis), result._grid.along(axis))
    return _label(result, name) if is_own else printable(f"{name} (index)")


def _draw_curve(ax: Axes, result: Maps, values: Floats, errors: Floats | None) -> None:
    axis = _long_axes(result)[0]
    x, y = _places(result, axis), values.ravel()
    ax.plot(x, y, color=BACKGROUND, linewidth=0.8, marker="." if y.size <= 100 else "")
    if errors is not None:
        low, high = y - 2 * errors.ravel(), y + 2 * errors.ravel()
        ax.fill_between(x, low, high, color=BACKGROUND, alpha=0.25, linewidth=0)
        # Where a band is absent, the error of its position has no bounds.
        if np.isfinite(errors).any() and np.isfinite(y).any():
            room = 3 * np.nanmedian(errors) + 0.05 * (np.nanmax(y) - np.nanmin(y))
            ax.set_ylim(*((np.nanmin(y) - room, np.nanmax(y) + room) if room else (None, None)))
    lost = x[np.isnan(y)]
    ax.plot(lost, np.full(lost.size, 0.03), "x", color=MODEL, transform=ax.get_xaxis_transform())
    ax.margins(x=0.01)
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.set_xlabel(_axis_label(result, axis), parse_math=False)


def _draw_image(ax: Axes, result: Maps, values: Floats) -> None:
    known = values[np.isfinite(values)]
    low, high = np.quantile(known, [1 - _SHOWN_SHARE, _SHOWN_SHARE]) if known.size else (0, 1)
    if low == high and known.size:
        low, high = known.min(), known.max()
    style: dict[str, Any] = {
        "cmap": colormaps[MAP_COLOURS].with_extremes(bad=_GAP),
        "vmin": low,
        "vmax": high,
    }
    drawn: Any
    if names := _scattered(result):
        x, y = (result.coordinates[name] for name in names)
        size = np.clip(2e4 / x.size, 1, 80)
        drawn = ax.scatter(x, y, s=size, c=values, linewidths=0, plotnonfinite=True, **style)
        labels = [_label(result, name) for name in names]
    else:
        *outer, down, across = _long_axes(result)
        x, y = _places(result, across), _places(result, down)
        labels = [_axis_label(result, k) for k in (across, down)]
        image = values.reshape(-1, y.size, x.size)
        if outer:
            x, labels[0] = _side_by_side(ax, result, outer, len(image))
            gaps = np.full((len(image), y.size, 1), np.nan)
            image = np.hstack(list(np.dstack([image, gaps])[:_MOST_LAYERS]))[None, :, :-1]
        drawn = ax.pcolormesh(x, y, image[0], shading="nearest", rasterized=True, **style)
        names = [result.dims[across], result.dims[down]]
        if result.dims[down] not in result.coordinates:
            ax.set_ylim(y.size - 0.5, -0.5)
            ax.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    spans = [float(np.ptp(each)) if each.dtype.kind in "iuf" else math.nan for each in (x, y)]
    if (
        result.units.get(names[0]) == result.units.get(names[1])
        and spans[1] / 8 < spans[0] < 8 * spans[1]
    ):
        ax.set_aspect("equal")
    ax.set_xlabel(labels[0], parse_math=False)
    ax.set_ylabel(labels[1], parse_math=False)
    ax.figure.colorbar(drawn, cax=ax.inset_axes((1.03, 0, 0.05 / _layers(result), 1)))


def _side_by_side(ax: Axes, result: Maps, outer: list[int], count: int) -> tuple[NDArray[Any], str]:
    """Mark each layer under its middle. Return the columns of them all, and the label."""
    width, shown = result.shape[_long_axes(result)[-1]] + 1, min(count, _MOST_LAYERS)
    marks = result._grid.along(outer[0]) if len(outer) == 1 else np.arange(count)
    texts = [
        f"{mark:.4g}" if marks.dtype.kind == "f" else printable(str(mark)) for mark in marks[:shown]
    ]
    ax.set_xticks(width * (np.arange(shown) + 0.5) - 1, texts, parse_math=False)
    label = ", ".join(_label(result, result.dims[k]) for k in outer)
    return np.arange(shown * width - 1), label + f" (the first {shown} of {count})" * (
        shown < count
    )
