"""How well `analyze` and `fit_peaks2d` measure simulated matrices.

Run ``python bench/matrix_suite.py [MATRICES [FAMILY ...]]``.
"""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np

import specsift
from specsift.simulate import MatrixSimulation, level_scheme, matrix

_CLEAR = 8.0
_FIRST_SEED = 3000


def _profile(size: int, places: np.ndarray, heights: np.ndarray, fwhm: np.ndarray) -> np.ndarray:
    return np.exp2(-4 * ((np.arange(size)[:, None] - places) / fwhm) ** 2) @ heights


def _lines(rng: np.random.Generator, size: int, count: int, margin: float = 8) -> np.ndarray:
    return np.linspace(margin + 3, size - margin - 4, count) + rng.uniform(-3, 3, count)


def _crossings(rng: np.random.Generator, x: np.ndarray, y: np.ndarray, count: int) -> np.ndarray:
    chosen = rng.choice(x.size * y.size, count, replace=False)
    return np.column_stack([x[chosen // y.size], y[chosen % y.size]])


def ridges(seed: int, peaks: int = 12, correlation: float = 0.0) -> MatrixSimulation:
    """Constant ridges on a plane; some of their crossings are peaks."""
    rng = np.random.default_rng(seed)
    shape, fwhm = (128, 96), rng.uniform(3, 5.5, 2)
    x, y = _lines(rng, shape[0], 7), _lines(rng, shape[1], 5)
    along_x = _profile(shape[0], x, rng.uniform(0, 150, x.size), fwhm[0])
    along_y = _profile(shape[1], y, rng.uniform(0, 150, y.size), fwhm[1])
    background = (along_x + np.linspace(25, 10, shape[0]))[:, None] + along_y
    counts = 10 ** rng.uniform(2.8, 5, peaks)
    places = _crossings(rng, x, y, peaks)
    return matrix(
        shape, places, counts, fwhm, correlation=correlation, background=background, seed=seed
    )


def blank(seed: int) -> MatrixSimulation:
    return ridges(seed, peaks=0)


def correlated(seed: int) -> MatrixSimulation:
    return ridges(seed, correlation=0.5)


def gamma(seed: int, level: float = 60.0, weakest: float = 2.5) -> MatrixSimulation:
    """Ridges that follow a falling continuum, and widths that grow by half along the axes."""
    rng = np.random.default_rng(seed)
    size = 256
    lines = _lines(rng, size, 14)

    def fwhm(places: np.ndarray) -> np.ndarray:
        return np.sqrt(9 + 0.045 * places)

    continuum = np.exp(-np.arange(size) / rng.uniform(70, 200)) + 0.03
    singles = _profile(size, lines, rng.uniform(0, 2, lines.size), fwhm(lines))
    background = level * (np.outer(continuum + singles, continuum) + np.outer(continuum, singles))
    places, counts = _crossings(rng, lines, lines, 30), 10 ** rng.uniform(weakest, weakest + 2, 30)
    return matrix(size, places, counts, fwhm(places), background=background, seed=seed)


def sparse(seed: int) -> MatrixSimulation:
    """Mostly empty cells."""
    return gamma(seed, level=0.5, weakest=1.5)


def doublets(seed: int) -> MatrixSimulation:
    """Pairs 0.8 to 1.3 FWHM apart, among single peaks."""
    rng = np.random.default_rng(seed)
    single = ridges(seed, peaks=14)
    first = np.column_stack([single.peaks.x, single.peaks.y])
    fwhm = np.array([single.peaks.fwhm_x[0], single.peaks.fwhm_y[0]])
    angle, distance = rng.uniform(0, 2 * np.pi, 4), rng.uniform(0.8, 1.3, (4, 1))
    second = first[:4] + distance * fwhm * np.column_stack([np.cos(angle), np.sin(angle)])
    counts = 10 ** rng.uniform(3.8, 4.5, 18)
    places = np.vstack([first, second])
    return matrix((128, 96), places, counts, fwhm, background=single.background, seed=seed)


def edges(seed: int) -> MatrixSimulation:
    """Half of the peaks lie within a FWHM of an edge."""
    rng = np.random.default_rng(seed)
    x, y = np.linspace(0, 95, 6), np.linspace(0, 79, 5)
    places = _crossings(rng, x, y, 12) + rng.uniform(-3, 3, (12, 2))
    places = np.abs(np.array([95, 79]) - np.abs(np.array([95, 79]) - np.abs(places)))
    return matrix((96, 80), places, 10 ** rng.uniform(3.3, 4.5, 12), 4.5, background=30, seed=seed)


def scheme(seed: int) -> MatrixSimulation:
    """A level scheme with tails, Compton continua and chance coincidences."""
    return level_scheme(seed, channels=1024, transitions=30, counts=1e7)


def full_size(seed: int) -> MatrixSimulation:
    """The same with 4096 channels and 100 transitions."""
    return level_scheme(seed)


FAMILIES = {
    f.__name__: f
    for f in (ridges, blank, correlated, gamma, sparse, doublets, edges, scheme, full_size)
}
# These take longer, and have far more peaks.
_FEWER = {"scheme": 5, "full_size": 20}
Method = Callable[[MatrixSimulation], specsift.PeakTable2D]


def by_analysis(truth: MatrixSimulation) -> specsift.PeakTable2D:
    return specsift.analyze(truth.matrix).peaks


def by_search(truth: MatrixSimulation) -> specsift.PeakTable2D:
    return specsift.search.find_peaks2d(truth.matrix)


def by_fit(truth: MatrixSimulation) -> specsift.PeakTable2D:
    """For the families that `ridges` makes: it is told roughly where the peaks and ridges are."""
    rows, columns = truth.background.T[0], truth.background[0]
    lines = [
        np.flatnonzero(np.diff(np.sign(np.diff(np.diff(p, 2)))) > 0) + 2 for p in (rows, columns)
    ]
    lines = [
        line[np.diff(p, 2)[line - 1] < -0.02]
        for line, p in zip(lines, (rows, columns), strict=True)
    ]
    places = np.rint(np.column_stack([truth.peaks.x, truth.peaks.y]))
    return specsift.fit.fit_peaks2d(truth.matrix, places, ridges=lines).peaks


@dataclass
class Score:
    matrices: int = 0
    clear: int = 0
    found: int = 0
    false: int = 0
    volume_pulls: list[float] = field(default_factory=list)
    position_pulls: list[float] = field(default_factory=list)

    def add(self, truth: specsift.PeakTable2D, table: specsift.PeakTable2D) -> None:
        self.matrices += 1
        unmatched = np.ones(len(table), bool)
        for peak in truth[np.argsort(-truth.significance)]:
            distance = np.hypot((table.x - peak.x) / peak.fwhm_x, (table.y - peak.y) / peak.fwhm_y)
            distance[~unmatched] = np.inf
            is_clear = peak.significance >= _CLEAR
            self.clear += is_clear
            if distance.min(initial=np.inf) > 0.6:
                continue
            unmatched[distance.argmin()] = False
            if is_clear:
                row = table[int(distance.argmin())]
                self.found += 1
                self.volume_pulls.append((row.volume - peak.volume) / row.volume_err)
                self.position_pulls += [(row[k] - peak[k]) / row[k + "_err"] for k in "xy"]
        self.false += int(unmatched.sum())


def score(family: str, seeds: Iterable[int], method: Method = by_analysis) -> Score:
    result = Score()
    for seed in seeds:
        truth = FAMILIES[family](seed)
        result.add(truth.peaks, method(truth))
    return result


def main() -> None:
    most = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    families = sys.argv[2:] or FAMILIES
    rows = [(family, by_analysis) for family in families]
    rows += [(family, by_fit) for family in ("ridges", "correlated") if family in families]
    rows += [(family, by_search) for family in families if family not in _FEWER]
    pulls = "Pull of volume | Pull of position"
    print(f"| Call | Family | Found | False peaks per matrix | {pulls} | Seconds |")
    print("|---" * 7 + "|")
    for family, method in rows:
        start = time.perf_counter()
        count = max(most // _FEWER.get(family, 1), 1)
        result = score(family, range(_FIRST_SEED, _FIRST_SEED + count), method)
        found = (
            f"{100 * result.found / result.clear:.1f} % of {result.clear}" if result.clear else "–"
        )
        pulls = " | ".join(
            f"{np.mean(pulls):+.2f} ± {np.std(pulls):.2f}" if pulls else "–"
            for pulls in (result.volume_pulls, result.position_pulls)
        )
        print(
            f"| {method.__name__[3:]} | {family} | {found} | {result.false / count:.2f} | "
            f"{pulls} | {(time.perf_counter() - start) / count:.2f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
