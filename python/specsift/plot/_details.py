"""A crowded spectrum in detail: zoomed panels, and each multiplet with its components."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec
from matplotlib.ticker import MaxNLocator

from .._base.arguments import whole_number
from .._base.formatting import with_error
from .._base.types import Indices
from .._base.windows import covered
from .._data.matrix import Matrix
from .._results.peak_table import PeakTable
from ._results import analysis, busy_range, draw_part, set_scale_for_labels
from ._style import COMPONENTS, SIZE, draw_component, figure_or_new, set_title, title_of

if TYPE_CHECKING:
    from ..analysis import Analysis

PAGE = (11.69, 8.27)  # A4, lying.
_PANEL_HEIGHT = 2.3  # inches
_MOST_PANELS = 32
# A panel this many FWHM long still shows each peak's width.
_WIDTHS_A_PANEL = 300
_PANELS_A_PAGE, _GRID = 3, (2, 3)
# In FWHM: peaks this close overlap, and this much background is shown beside them.
_TOUCHING, _MARGIN = 2.5, 3.5
_MOST_IN_A_MULTIPLET = 6

Range = tuple[float, float]


def panel_ranges(result: Analysis, count: int | None) -> list[Range]:
    """Cut the axis into stretches of equally many FWHM, or into enough of them."""
    if isinstance(result.spectrum, Matrix):
        raise ValueError("panels and multiplets are for spectra, not for a matrix")
    if count is not None and not 1 <= whole_number(count, "count") <= _MOST_PANELS:
        raise ValueError(f"count must be from 1 to {_MOST_PANELS}, not {count}")
    x = np.linspace(*busy_range(result), 1000)
    peaks = result.peaks
    fwhm = np.interp(x, x[[0, -1]], result.settings["fwhm"])
    distance = np.concatenate([[0], np.cumsum(np.diff(x) / fwhm[1:])])
    enough = max(math.ceil(distance[-1] / _WIDTHS_A_PANEL), math.ceil(len(peaks) / 30), 2)
    ends = np.interp(np.linspace(0, distance[-1], int(count or min(enough, 8)) + 1), distance, x)
    for cut in range(1, ends.size - 1):
        ends[cut] = _in_a_gap(ends[cut], 0.05 * np.min(np.diff(ends[cut - 1 : cut + 2])), peaks)
    ranges = list(itertools.pairwise(ends.tolist()))
    return ranges[::-1] if result.spectrum.metadata.get("axis") == "binding energy" else ranges


def _in_a_gap(place: float, leeway: float, peaks: PeakTable) -> float:
    """Return the place nearby that is furthest from any peak."""
    places = place + leeway * np.linspace(-1, 1, 41)
    clearance = np.abs(places[:, None] - peaks.position).min(axis=1, initial=leeway)
    return float(places[np.argmax(clearance - 0.01 * np.abs(places - place))])


def panels_size(count: int) -> tuple[float, float]:
    return SIZE[0], 0.8 + _PANEL_HEIGHT * count


def panels(result: Analysis, count: int | None = None, figure: Figure | None = None) -> Figure:
    """Draw the analysis of a spectrum as zoomed panels, one under another.

    Args:
        result: The analysis.
        count: How many panels; by default enough to tell the peaks apart.
        figure: An empty figure to draw on; a new one by default.
    """
    ranges = panel_ranges(result, count)
    return _draw_panels(result, ranges, figure_or_new(figure, panels_size(len(ranges))))


def _draw_panels(
    result: Analysis, ranges: Sequence[Range], figure: Figure, rows: int = 0
) -> Figure:
    grid = figure.add_gridspec(rows or len(ranges))
    for row, (low, high) in enumerate(ranges):
        ax, lower = _with_residuals(figure, grid[row])
        draw_part(result, ax, lower, (low, high), legend=row == 0)
        lower.set_ylabel("σ")
        if row == 0:
            set_title(ax, title_of(result.spectrum))
        if row < len(ranges) - 1:
            lower.set_xlabel("")
    return figure


def _with_residuals(figure: Figure, place: SubplotSpec) -> tuple[Axes, Axes]:
    rows = place.subgridspec(
        2, 1, height_ratios=(4, 1), hspace=0 if figure.get_layout_engine() else 0.08
    )
    ax = figure.add_subplot(rows[0])
    ax.tick_params(labelbottom=False)
    return ax, figure.add_subplot(rows[1], sharex=ax)


def multiplets(table: PeakTable) -> list[Indices]:
    """Return the rows of each run of overlapping peaks. A long run is cut at its widest gaps."""
    gaps = np.diff(table.position) / ((table.fwhm[1:] + table.fwhm[:-1]) / 2)

    def cut(rows: Indices) -> list[Indices]:
        inner = gaps[rows[:-1]]
        if rows.size == 1 or (inner.max() < _TOUCHING and rows.size <= _MOST_IN_A_MULTIPLET):
            return [rows]
        return [part for half in np.split(rows, [np.argmax(inner) + 1]) for part in cut(half)]

    runs = np.split(np.arange(len(table)), np.flatnonzero(gaps >= _TOUCHING) + 1)
    return [part for rows in runs if rows.size for part in cut(rows)]


def _draw_multiplet(result: Analysis, rows: Indices, ax: Axes, lower: Axes) -> None:
    peaks, x = result.peaks[rows], result.spectrum.x
    reach = np.maximum(_MARGIN * peaks.fwhm, 5 * np.ptp(x) / x.size)
    low, high = (
        max(np.min(peaks.position - reach), x.min()),
        min(np.max(peaks.position + reach), x.max()),
    )
    draw_part(result, ax, lower, (low, high), legend=False, linear=True)
    fine, order = np.linspace(low, high, 400), np.argsort(x)
    floor = np.interp(fine, x[order], result.background.values[order])
    # A taller neighbour may leave the frame.
    own = result.spectrum.y[order][covered(x[order], peaks.position, reach / 2)]
    set_scale_for_labels(ax, np.concatenate([own, floor]), peaks, linear=True)
    for row, peak, colour in zip(rows, peaks, itertools.cycle(COMPONENTS)):
        draw_component(ax, fine, floor, result.component(int(row), fine), colour, bool(peak.flags))
    places = map(with_error, peaks.position, peaks.position_err)
    counts = map(with_error, peaks.counts, peaks.counts_err)
    lines = map("{}:  {}  {}".format, places, counts, peaks.flags)
    ax.set_title("\n".join(lines), loc="left", fontsize=7)
    for each in (ax, lower):
        each.tick_params(labelsize=7)
        each.ticklabel_format(axis="x", useOffset=False)
    lower.xaxis.set_major_locator(MaxNLocator(5))
    lower.set_ylabel("σ")


def report_pages(result: Analysis) -> Iterator[Figure]:
    """Yield the overview, the panels, and the multiplets with their positions and net counts."""
    ranges = panel_ranges(result, None)
    overview = Figure(PAGE, layout="constrained")
    analysis(result, overview)
    overview.supxlabel(result.summary(), x=0.06, ha="left", fontsize="small", parse_math=False)
    yield overview
    for first in range(0, len(ranges), _PANELS_A_PAGE):
        page = Figure(PAGE, layout="constrained")
        yield _draw_panels(result, ranges[first : first + _PANELS_A_PAGE], page, _PANELS_A_PAGE)
    groups, on_a_page = multiplets(result.peaks), math.prod(_GRID)
    for first in range(0, len(groups), on_a_page):
        page = Figure(PAGE)
        # Fixed margins, with room for the longest title, are several times quicker to lay out.
        grid = page.add_gridspec(
            *_GRID, left=0.07, right=0.98, bottom=0.07, top=0.87, hspace=0.5, wspace=0.28
        )
        for place, rows in enumerate(groups[first : first + on_a_page]):
            _draw_multiplet(result, rows, *_with_residuals(page, grid[place]))
        page.suptitle("position:  net counts", x=0.01, ha="left", fontsize="small")
        yield page
