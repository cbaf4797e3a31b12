"""A calibration with its points."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._base.formatting import printable
from ..calibrate import Calibration, EfficiencyCalibration
from ._style import BACKGROUND, INK, figure_or_new, set_title

CALIBRATION_SIZE = (9.0, 6.5)


def calibration(result: Calibration, ax: Axes | Figure | None = None) -> Axes:
    """Draw the points and the curve, and the residuals within its band unless `ax` is axes."""
    below = None
    if not isinstance(ax, Axes):
        ax, below = figure_or_new(ax, CALIBRATION_SIZE).subplots(2, sharex=True)
    assert isinstance(ax, Axes)
    points, (low, high) = result.matches, result.range
    is_logarithmic = isinstance(result, EfficiencyCalibration)
    margin = 0.05 * (high - low or abs(high))
    x = (
        np.geomspace(0.9 * low, 1.1 * high, 200)
        if is_logarithmic
        else np.linspace(low - margin, high + margin, 200)
    )
    curve, error = result._at(x)
    across, up = map(printable, result._titles())
    ax.plot(x, curve, color=BACKGROUND, linewidth=1.1)
    ax.errorbar(
        points.position, points.value, points.residual_err, fmt="o", color=INK, markersize=4
    )
    ax.set_ylabel(up, parse_math=False)
    ax.margins(x=0)
    if is_logarithmic:
        ax.set(xscale="log", yscale="log")
    set_title(ax, result._headline().partition("\n")[0])
    if below is not None:
        band, unit = (100 / curve, 100 / points.value) if is_logarithmic else (1, 1)
        style = {"color": BACKGROUND, "alpha": 0.25, "linewidth": 0, "label": "curve ± 2 std"}
        below.fill_between(x, -2 * error * band, 2 * error * band, **style)
        below.axhline(0, color=BACKGROUND, linewidth=1.1)
        residuals = points.residual * unit, points.residual_err * unit
        below.errorbar(points.position, *residuals, fmt="o", color=INK, markersize=4)
        below.set_ylabel("residual (%)" if is_logarithmic else "residual")
        below.legend(frameon=False)
    (ax if below is None else below).set_xlabel(across, parse_math=False)
    return ax
