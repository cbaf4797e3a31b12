"""How often `Analysis.measure` is right: ``python bench/limits.py [TRIALS [SEED]]``."""

from __future__ import annotations

import sys
from typing import NamedTuple

import numpy as np

import specsift

X, POSITION, FWHM = np.arange(512.0), 300.3, 4.0
LEVELS = (0.3, 10.0, 1000.0)


class Shares(NamedTuple):
    false_detections: float
    detections_at_the_limit: float
    coverage: float  # The lowest, among no line, half the limit and the limit.
    limit: float


def line(position: float) -> np.ndarray:
    curve = np.exp(-np.log(16) * ((X - position) / FWHM) ** 2)
    return curve / curve.sum()


def shares(level: float, trials: int, seed: int, neighbour: float | None = None) -> Shares:
    """Two strong lines show the width. `neighbour` puts a third so many FWHM from the position."""
    random = np.random.default_rng(seed)
    places = [100.0, 420.0, *([] if neighbour is None else [POSITION + neighbour * FWHM])]
    rest = level * (1.2 - 0.4 * X / X.size) + sum(
        150 * (1 + level) ** 0.5 * line(p) for p in places
    )

    def measured(area: float) -> np.ndarray:
        spectra = random.poisson(rest + area * line(POSITION), (trials, X.size))
        rows = [specsift.analyze(y, threads=1).measure(POSITION)[0] for y in spectra]
        return np.array(
            [(row.detected, row.upper_limit >= area, row.detection_limit) for row in rows]
        )

    empty = measured(0.0)
    limit = float(np.median(empty[:, 2]))
    half, full = measured(limit / 2), measured(limit)
    coverage = min(each[:, 1].mean() for each in (empty, half, full))
    return Shares(empty[:, 0].mean(), full[:, 0].mean(), coverage, limit)


if __name__ == "__main__":
    trials, seed = (int(each) for each in [*sys.argv[1:], *("2000", "1")[len(sys.argv) - 1 :]])
    for neighbour in (None, 1.5):
        for level in LEVELS:
            *found, limit = shares(level, trials, seed, neighbour)
            print(f"{level:6g} a channel, neighbour at {neighbour}: limit {limit:6.1f}", end="")
            print("  false {:.1%}  detected {:.1%}  covered {:.1%}".format(*found), flush=True)
