"""The speed workloads: our call, the peer's, and a check that they compute the same thing."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.fft
import scipy.optimize
import scipy.sparse
from numpy.testing import assert_allclose
from pybaselines import Baseline
from silx.math.fit import filters

import specsift
from shared_folder import SHARED, tutorial_matrix


@dataclass(frozen=True)
class Workload:
    ours: Callable[[], Any]
    peer_name: str
    peer: Callable[[], Any]
    check: Callable[[Any, Any], None]
    target: float
    shares_work: bool = False
    """Whether two threads must give 1.7 times the speed of one."""


def agree_inside(margin: int, tolerance: float) -> Callable[[Any, Any], None]:
    """The peers treat the ends differently."""

    def check(ours: Any, peer: Any) -> None:
        inside = (..., slice(margin, -margin))
        assert_allclose(ours[inside], np.asarray(peer)[inside], rtol=tolerance, atol=tolerance)

    return check


def line_spectrum(channels: int, peaks: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Counts, positions and heights: Gaussians with a standard deviation of 3 on a level of 50."""
    rng = np.random.default_rng(1)
    positions = (np.arange(peaks) + 0.5) * channels / peaks + rng.uniform(-10, 10, peaks)
    heights = rng.uniform(200, 5000, peaks)
    offsets = np.arange(channels)[:, None] - positions
    counts = rng.poisson(50 + np.exp(-(offsets**2) / 18) @ heights).astype(float)
    return counts, positions, heights


def snip() -> Workload:
    y = line_spectrum(16384, 100)[0]
    return Workload(
        lambda: specsift.background.snip(y, 40),
        "silx",
        lambda: filters.snip1d(y, 40),
        agree_inside(1, 1e-12),
        target=3,
    )


def snip_order8() -> Workload:
    y = line_spectrum(16384, 100)[0]
    fitter = Baseline(np.arange(y.size))
    return Workload(
        lambda: specsift.background.snip(y, 40, order=8),
        "pybaselines",
        lambda: fitter.snip(y, 40, decreasing=True, filter_order=8)[0],
        # The peer rounds the higher orders' distances differently, so only the level can agree.
        lambda ours, peer: assert_allclose(ours.mean(), peer.mean(), rtol=0.05),
        target=12,
    )


def snip_stack() -> Workload:
    y = np.random.default_rng(2).poisson(line_spectrum(2048, 12)[0], (4096, 2048))
    y = y.astype(np.float32)
    return Workload(
        lambda: specsift.background.snip(y, 30),
        "silx",
        lambda: [filters.snip1d(row, 30) for row in y],
        agree_inside(1, 1e-5),
        target=7.5,
        shares_work=True,
    )


def smooth() -> Workload:
    y = line_spectrum(16384, 100)[0]
    return Workload(
        lambda: specsift.smooth.savitzky_golay(y, 15),
        "silx",
        lambda: filters.savitsky_golay(y, 15),
        # The peer keeps the data wherever the result would be negative.
        lambda ours, peer: agree_inside(30, 1e-9)(np.where(ours > 0, ours, y), peer),
        target=14,
    )


def fit() -> Workload:
    """100 peaks with one width on a constant level, weighted by the counts, to convergence."""
    y, positions, heights = line_spectrum(8192, 100)
    weight, count = 1 / np.sqrt(np.maximum(y, 1)), positions.size
    rows = np.rint(positions).astype(int)[:, None] + np.arange(-25, 26)

    def terms(p: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        u = (rows - p[count:-2, None]) / p[-2]
        return u, np.exp(-(u**2) / 2)

    def residual(p: np.ndarray) -> np.ndarray:
        peaks = np.bincount(rows.ravel(), (p[:count, None] * terms(p)[1]).ravel(), y.size)
        return (peaks + p[-1] - y) * weight

    def jacobian(p: np.ndarray) -> scipy.sparse.csr_array:
        u, shape = terms(p)
        slope = p[:count, None] * shape * u / p[-2]
        own = np.repeat(np.arange(count), rows.shape[1])
        values = np.concatenate(
            [shape.ravel(), slope.ravel(), (slope * u).ravel(), np.ones(y.size)]
        )
        i = np.concatenate([np.tile(rows.ravel(), 3), np.arange(y.size)])
        j = np.concatenate(
            [own, own + count, np.full(own.size, 2 * count), np.full(y.size, 2 * count + 1)]
        )
        return scipy.sparse.csr_array((values * weight[i], (i, j)))

    start = np.concatenate([0.9 * heights, positions + 0.5, [2.8, 40.0]])
    return Workload(
        lambda: specsift.fit.fit_peaks(
            y, positions + 0.5, fwhm=2.8 * 2.3548, statistic="chi2_counts"
        ),
        "SciPy, analytic sparse Jacobian",
        lambda: scipy.optimize.least_squares(residual, start, jacobian, x_scale="jac"),
        lambda ours, peer: assert_allclose(ours.peaks.height, peer.x[:count], rtol=1e-4),
        target=8,
    )


def snip2d() -> Workload:
    z = np.random.default_rng(3).poisson(np.tile(tutorial_matrix("fit1"), (4, 4))).astype(float)

    def check(ours: Any, peer: Any) -> None:
        inside = (slice(60, -60),) * 2
        assert_allclose(ours[inside], peer[inside], rtol=1e-12)

    return Workload(
        lambda: specsift.background.snip2d(z, 10),
        "silx",
        lambda: filters.snip2d(z, 10),
        check,
        target=3.5,
        shares_work=True,
    )


def agree_in_shape(margin: int, tolerance: float) -> Callable[[Any, Any], None]:
    """Ours restores each peak's counts at the end, and treats the edges differently."""

    def check(ours: Any, peer: Any) -> None:
        inside = (slice(margin, -margin),) * ours.ndim
        a, b = (values[inside] / values[inside].sum() for values in (ours, peer))
        assert np.abs(a - b).sum() < tolerance

    return check


def gold() -> Workload:
    y = line_spectrum(4096, 25)[0]
    response = np.exp(-((np.arange(31) - 15) ** 2) / 18)

    def peer() -> np.ndarray:
        right, kernel = np.correlate(y, response, "same"), np.correlate(response, response, "full")
        x = np.ones_like(y)
        for _ in range(1000):
            x *= right / np.convolve(x, kernel, "same")
        return x

    return Workload(
        lambda: specsift.deconvolve.gold(y, response, 1000),
        "NumPy",
        peer,
        agree_in_shape(300, 0.01),
        target=11,
    )


def gold2d() -> Workload:
    z, full = tutorial_matrix("decon1"), tutorial_matrix("resp1")
    rows, columns = np.nonzero(full)
    response = full[: rows.max() + 1, : columns.max() + 1].copy()
    centre = np.unravel_index(response.argmax(), response.shape)

    def peer() -> np.ndarray:
        sizes = zip(z.shape, response.shape, strict=True)
        shape = [scipy.fft.next_fast_len(n + m, True) for n, m in sizes]
        inside = tuple(slice(n) for n in z.shape)
        h = scipy.fft.rfft2(response, shape)
        right, power = scipy.fft.irfft2(scipy.fft.rfft2(z, shape) * h.conj(), shape), abs(h) ** 2
        x = np.ones_like(z)
        for _ in range(100):
            blurred = scipy.fft.irfft2(scipy.fft.rfft2(x, shape) * power, shape)[inside]
            x *= np.maximum(right[inside], 0) / np.maximum(blurred, 1e-12 * blurred.max())
        return x

    return Workload(
        lambda: specsift.deconvolve.gold(z, response, 100),
        "SciPy FFT",
        peer,
        lambda ours, other: agree_in_shape(40, 0.1)(ours, np.roll(other, centre, (0, 1))),
        target=5,
    )


def cosine2d() -> Workload:
    z = np.tile(tutorial_matrix("fit1"), (4, 4))
    return Workload(
        lambda: specsift.transform.forward(z, "cosine"),
        "SciPy FFT",
        lambda: scipy.fft.dctn(z, norm="ortho"),
        lambda ours, peer: assert_allclose(ours, peer, atol=1e-8),
        target=2.6,
    )


_ON_THEIR_OWN = (snip, snip_order8, snip_stack, smooth, gold, fit)
_ON_SHARED_DATA = (snip2d, gold2d, cosine2d) if SHARED.is_dir() else ()
WORKLOADS = {build.__name__: build for build in (*_ON_THEIR_OWN, *_ON_SHARED_DATA)}
