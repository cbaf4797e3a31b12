"""How well `analyze` finds and measures peaks, on simulated spectra with known truth.

Run ``python bench/peak_suite.py [--spectra N] [--first-seed S] [FAMILY ...]``.
Seeds below 1000 were used to choose the constants; the default seeds were not.
"""

from __future__ import annotations

import argparse
import math
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

import numpy as np

import specsift
from specsift import simulate

CLEAR = 8.0  # Peaks of this significance must be found.


def _continuum(rng: np.random.Generator, t: np.ndarray) -> np.ndarray:
    """From 400 counts a channel to about a half, with a broad hump."""
    hump = rng.uniform(10, 60) * np.exp(
        -(((t - rng.uniform(0.2, 0.5)) / rng.uniform(0.08, 0.15)) ** 2)
    )
    return 400 * np.exp(-t / rng.uniform(0.1, 0.14)) + hump + rng.uniform(0.2, 0.5)


def _steps(rng: np.random.Generator, t: np.ndarray) -> np.ndarray:
    """The same with three edges, as sharp as the lines or up to three times softer."""
    level = _continuum(rng, t)
    for place in np.array([0.2, 0.45, 0.7]) + rng.uniform(-0.05, 0.05, 3):
        fall = 0.5 - 0.5 * np.tanh((t - place) / rng.uniform(0.001, 0.003))
        level = level + rng.uniform(0.5, 2) * (np.interp(place, t, level) + 5) * fall
    return level


def _lines(
    seed: int,
    count: int,
    continuum: Callable[[np.random.Generator, np.ndarray], np.ndarray] = _continuum,
    partner: float | None = None,
    mixing: float = 0.0,
) -> simulate.Simulation:
    """Lines of 3 to 300 standard deviations, 4 to 12 channels wide; `partner` adds shoulders."""
    rng = np.random.default_rng([seed, count])
    x = np.arange(4096.0)
    background = continuum(rng, x / x[-1])
    slots = np.linspace(60, 4036, count + 1)
    positions = rng.uniform(slots[:-1] + 25, slots[1:] - 25)
    strength = np.exp(rng.uniform(math.log(3), math.log(300), count))
    narrowest = rng.uniform(3.5, 4.5)

    def fwhm(at: np.ndarray) -> np.ndarray:
        return narrowest * np.sqrt(1 + 8 * at / x[-1])

    under = 2 * fwhm(positions) * np.interp(positions, x, background)
    counts = strength * (strength + np.sqrt(strength**2 + 4 * under)) / 2
    if partner is not None:
        paired = strength > 40
        shift = partner * fwhm(positions) * rng.choice([-1, 1], count)
        positions = np.append(positions, (positions + shift)[paired])
        counts = np.append(counts, (counts * rng.uniform(0.15, 0.6, count))[paired])
    return simulate.spectrum(
        x, positions, counts, fwhm(positions), background=background, mixing=mixing, seed=seed
    )


FAMILIES: dict[str, Callable[[int], simulate.Simulation]] = {
    "lines": lambda seed: _lines(seed, 25),
    "few": lambda seed: _lines(seed, 3),
    "blank": lambda seed: _lines(seed, 0),
    "edges": lambda seed: _lines(seed, 15, _steps),
    "edges_blank": lambda seed: _lines(seed, 0, _steps),
    "shoulders": lambda seed: _lines(seed, 20, partner=1.0),
    "voigt": lambda seed: _lines(seed, 15, mixing=0.5),
    "gamma": simulate.gamma,
    "raman": simulate.raman,
}


@dataclass(frozen=True)
class Score:
    spectra: int
    clear: int
    found: int
    false: int
    weak: int
    """The false rows with the flag ``weak``, which ``false`` does not count."""
    pulls: np.ndarray
    position_pulls: np.ndarray
    seconds: float

    def __str__(self) -> str:
        def moments(pulls: np.ndarray) -> str:
            return f"{pulls.mean():+.2f} ± {pulls.std():.2f}" if pulls.size else "–"

        share = f"{100 * self.found / self.clear:.1f} % of {self.clear}" if self.clear else "–"
        return (
            f"{share} | {self.false / self.spectra:.2f} | {self.weak / self.spectra:.2f} | "
            f"{moments(self.pulls)} | {moments(self.position_pulls)} | "
            f"{self.seconds / self.spectra:.2f}"
        )


def score_one(family: str, seed: int) -> Score:
    """Pair each true peak with the nearest found one within half a FWHM; the rest are false."""
    simulation = FAMILIES[family](seed)
    start = time.perf_counter()
    found = specsift.analyze(simulation.spectrum).peaks
    seconds = time.perf_counter() - start
    truth, free = simulation.peaks, np.ones(len(found), bool)
    pulls, position_pulls = [], []
    for peak in truth[np.argsort(-truth.significance)]:
        distance = np.where(free, np.abs(found.position - peak.position), np.inf)
        if distance.size and distance.min() < peak.fwhm / 2:
            match = found[int(distance.argmin())]
            free[distance.argmin()] = False
            if peak.significance >= CLEAR:
                pulls.append((match.counts - peak.counts) / match.counts_err)
                position_pulls.append((match.position - peak.position) / match.position_err)
    clear = np.count_nonzero(truth.significance >= CLEAR)
    weak = sum("weak" in flags for flags in found.flags[free])
    counts = 1, clear, len(pulls), free.sum() - weak, weak
    return Score(*counts, np.array(pulls), np.array(position_pulls), seconds)


def total(scores: Iterable[Score]) -> Score:
    columns = zip(*(vars(score).values() for score in scores), strict=True)
    return Score(*(np.concatenate(c) if np.ndim(c[0]) else sum(c) for c in columns))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", default=list(FAMILIES), metavar="FAMILY")
    parser.add_argument("--spectra", type=int, default=100)
    parser.add_argument("--first-seed", type=int, default=1000)
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.spectra)
    print("| Family | Found | False | Weak | Pull of counts | Pull of position | Seconds |")
    print("|---" * 7 + "|")
    with ProcessPoolExecutor() as pool:
        for family in arguments.families:
            scores = pool.map(score_one, [family] * len(seeds), seeds)
            print(f"| {family} | {total(scores)} |", flush=True)


if __name__ == "__main__":
    main()
