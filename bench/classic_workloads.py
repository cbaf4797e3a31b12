"""The classic calls, each beside the native call that does the same arithmetic."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

import specsift
from shared_folder import SHARED, tutorial_matrix
from specsift.tspectrum import TSpectrum, TSpectrum2
from speed_workloads import Workload, agree_in_shape, agree_inside, line_spectrum

# A classic call may take this many times as long.
_TARGET = 1 / 1.5


def _beside(ours: Callable[[], Any], native: Callable[[], Any], check: Any) -> Workload:
    return Workload(ours, "the native call", native, check, _TARGET)


def background1() -> Workload:
    y = line_spectrum(16384, 100)[0]
    return _beside(
        lambda: specsift.Background1General(y, 40, 1, 0, False),
        lambda: specsift.background.snip(y, 40),
        agree_inside(1, 1e-12),
    )


def root_background() -> Workload:
    y = np.random.default_rng(0).normal(line_spectrum(16384, 100)[0])

    def ours() -> np.ndarray:
        result = y.copy()
        TSpectrum().Background(result, y.size, 40, 1, 0, True, 3, False)
        return result

    return _beside(
        ours, lambda: specsift.background.snip(y, 40, smoothing=3), agree_inside(1, 1e-9)
    )


def background2() -> Workload:
    z = np.random.default_rng(3).poisson(100, (1024, 1024)).astype(float)

    def check(ours: Any, native: Any) -> None:
        agree_inside(60, 1e-12)(ours[60:-60], native[60:-60])

    return _beside(
        lambda: specsift.Background2RectangularRidges(z, 10, 10, 1, 0, 0),
        lambda: specsift.background.snip2d(z, 10),
        check,
    )


def root_gold() -> Workload:
    y, response = line_spectrum(4096, 25)[0], np.exp(-((np.arange(31) - 15) ** 2) / 18)
    padded = np.pad(response, (0, y.size - response.size))

    def ours() -> np.ndarray:
        result = y.copy()
        TSpectrum().Deconvolution(result, padded, y.size, 1000, 1, 1)
        return result

    return _beside(
        ours, lambda: specsift.deconvolve.gold(y, response, 1000), agree_in_shape(300, 0.01)
    )


def root_gold2d() -> Workload:
    z, full = tutorial_matrix("decon1"), tutorial_matrix("resp1")

    def ours() -> np.ndarray:
        result = z.copy()
        TSpectrum2().Deconvolution(result, full, *z.shape, 100, 1, 1)
        return result

    return _beside(
        ours, lambda: specsift.deconvolve.gold(z, full[:9, :9], 100), agree_in_shape(40, 0.1)
    )


def transform2() -> Workload:
    z = np.random.default_rng(3).normal(size=(1024, 1024))
    return _beside(
        lambda: specsift.Transform2(z, specsift.TRANSFORM2_COS, specsift.TRANSFORM2_FORWARD, 0),
        lambda: specsift.transform.forward(z, "cosine"),
        agree_inside(1, 1e-12),
    )


_ON_THEIR_OWN = (background1, root_background, background2, root_gold, transform2)
_ON_SHARED_DATA = (root_gold2d,) if SHARED.is_dir() else ()
WORKLOADS = {build.__name__: build for build in (*_ON_THEIR_OWN, *_ON_SHARED_DATA)}
