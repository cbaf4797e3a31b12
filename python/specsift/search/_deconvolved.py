"""Splits multiplets: deconvolution proposes the peaks, and a fit keeps those that the data support.

Morháč, Nucl. Instr. Meth. A 581, 821 (2007), with a threshold in standard deviations.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Sequence

import numpy as np

from .. import _core
from .._base.types import Bools, Floats, Records
from .._data.measurement import Measurement
from .._engine import peak_fit
from .._engine.bayes import noisy_spectrum
from .._engine.matrix_measurement import MatrixMeasurement
from .._engine.matrix_widths import MatrixWidths
from .._engine.starts import starting_traits
from .._engine.widths import WidthCurve
from .._results.peak_table import PeakTable
from .._results.peak_table2d import PeakTable2D
from ..deconvolve import gold

# The data are resampled so that every peak has this FWHM, and one response serves all.
_CELLS_PER_FWHM = 5.0
# These part two equal peaks 0.6 FWHM apart.
_ITERATIONS, _REPETITIONS, _BOOST = 200, 5, 1.3
# A proposal needs this share of the threshold; noise scatters some of a weak peak's counts.
_LENIENCE = 0.6


def split_peaks(data: Measurement, widths: WidthCurve, threshold: float, given: bool) -> PeakTable:
    """`data` is in standard coordinates. Widths that were `given` are held."""
    options = _core.BayesOptions(_core.Signal.positive, float(np.median(widths.fwhm)), True, 0)
    background = _core.bayes(noisy_spectrum(data), options, None)
    in_channels = widths.fwhm / np.gradient(data.x)
    variance = data.noise.variance(background.values, least_counts=0.1)
    net = np.nan_to_num(data.y - background.values)
    places, height = _propose(net, variance, [in_channels], threshold, 1)
    position = np.interp(places[0], np.arange(data.x.size), data.x)

    while True:
        fwhm = widths.at(position)
        start = {"position": position, "height": height, "fwhm": fwhm}
        model = peak_fit.make_model(
            "gaussian", starting_traits(data, "gaussian", start, {"fwhm": np.asarray(given)})
        )
        model.widths = _core.Widths["free" if given else "curve"]
        model.background.offset = background.values
        model.background.add_offset_deviation(background.std)
        solver = _core.SolverOptions()
        solver.tolerance, solver.max_iterations = 0.01, 50
        table = peak_fit.tabulate(data, peak_fit.run(data, model, solver, threads=1))
        table = table[np.argsort(table.position)]
        significance = np.nan_to_num(table.significance)
        # Of close neighbours only the weaker goes, for the other gains by it.
        apart = np.diff(table.position) > 1.5 * table.fwhm[1:]
        weak = significance < threshold
        weak[1:] &= apart | (significance[1:] <= significance[:-1])
        weak[:-1] &= apart | (significance[:-1] < significance[1:])
        if not weak.any():
            return table[~_is_step(data, widths, table.position)]
        position, height = table.position[~weak], table.height[~weak]


def _is_step(data: Measurement, widths: WidthCurve, position: Floats) -> Bools:
    """A smooth background leaves a bump on the upper side of a step; the plain search knows it."""
    found = _core.find_peaks(data.x, data.y, data.noise.variance(data.y), widths.fwhm, False, 3.0)
    if found.size == 0:
        return np.zeros(position.size, bool)
    nearest = np.rint(np.interp(position, found["position"], np.arange(found.size))).astype(np.intp)
    is_near = np.abs(found["position"][nearest] - position) < 1.5 * widths.at(position)
    return np.asarray(is_near & found["one_sided"][nearest])


def split_matrix_peaks(
    data: MatrixMeasurement, widths: MatrixWidths, threshold: float, given: bool, threads: int
) -> PeakTable2D:
    """Widths that were `given` are held."""

    def propose(net: Floats, variance: Floats) -> Records:
        places, heights = _propose(net, variance, [widths.x, widths.y], threshold, threads)
        proposed = np.zeros(heights.size, _core.found_peak2d_dtype)
        proposed["x"], proposed["y"], proposed["height"] = *places, heights
        return proposed

    noise = data.noise
    pattern = np.empty(0) if noise.pattern is None else noise.pattern
    kind = _core.NoiseKind[noise.kind]
    columns = _core.fit_proposed(
        data.z,
        pattern,
        kind,
        noise.dispersion,
        widths.x,
        widths.y,
        given,
        threshold,
        propose,
        threads,
    )
    return PeakTable2D(**columns | {"flags": np.array(columns["flags"], str)})


def _propose(
    net: Floats, variance: Floats, fwhm: Sequence[Floats], threshold: float, threads: int
) -> tuple[list[Floats], Floats]:
    """Return the channels on each axis, and the heights, of the deconvolved data's maxima."""
    grids = [_even_grid(widths) for widths in fwhm]
    for axis, edges in enumerate(grids):
        net = _rebin(net, edges, axis)
    profiles = []
    for size in net.shape:
        reach = min(round(1.6 * _CELLS_PER_FWHM), (size - 1) // 2)
        profiles.append(np.exp2(-4 * (np.arange(-reach, reach + 1) / _CELLS_PER_FWHM) ** 2))
    response = functools.reduce(np.multiply.outer, profiles)
    sharp = gold(
        net, response, _ITERATIONS, repetitions=_REPETITIONS, boost=_BOOST, threads=threads or None
    )
    centres, counts = _clumps(sharp.astype(float))

    places = [
        np.clip(np.interp(centre + 0.5, np.arange(edges.size), edges) - 0.5, 0, widths.size - 1)
        for centre, edges, widths in zip(centres, grids, fwhm, strict=True)
    ]
    cells = tuple(np.rint(place).astype(np.intp) for place in places)
    unit_area = math.sqrt(math.pi / math.log(16))
    footprint = np.prod([unit_area * w[cell] for w, cell in zip(fwhm, cells, strict=True)], axis=0)
    # The error of a Gaussian's counts, if its place and width are known.
    error = np.sqrt(variance[cells] * footprint * 2 ** (net.ndim / 2))
    clear = counts > _LENIENCE * max(threshold, 1) * error
    return [place[clear] for place in places], (counts / footprint)[clear]


def _even_grid(fwhm: Floats) -> Floats:
    """Return cell edges, counted in channels from the first one's lower edge."""
    distance = np.concatenate([[0.0], np.cumsum(_CELLS_PER_FWHM / np.maximum(fwhm, 1.5))])
    grid = np.linspace(0, distance[-1], max(round(distance[-1]), 3) + 1)
    return np.interp(grid, distance, np.arange(distance.size))


def _rebin(values: Floats, edges: Floats, axis: int) -> Floats:
    lines = np.moveaxis(values, axis, -1)
    channel = np.minimum(edges.astype(np.intp), lines.shape[-1] - 1)
    running = np.cumsum(lines, axis=-1)[..., channel] - (channel + 1 - edges) * lines[..., channel]
    return np.asarray(np.moveaxis(np.diff(running), -1, axis))


def _clumps(values: Floats) -> tuple[list[Floats], Floats]:
    """Return the centroid and the sum of each local maximum with its nearest neighbours."""
    padded = np.pad(values, 1)
    shifts = list(itertools.product((-1, 0, 1), repeat=values.ndim))
    is_top = values > 0
    for shift in shifts:
        other = padded[
            tuple(slice(1 + k, 1 + k + n) for k, n in zip(shift, values.shape, strict=True))
        ]
        is_top &= values > other if shift < (0,) * values.ndim else values >= other
    tops = np.argwhere(is_top)
    around = np.array([padded[tuple((tops + 1 + shift).T)] for shift in shifts])
    total = around.sum(axis=0)
    return list(tops.T + np.transpose(shifts) @ around / total), total
