"""A γ–γ matrix as an array of germanium detectors records it from an excited nucleus."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._base.arguments import number, random_seed, require_memory, switch, whole_number
from .._base.types import Floats
from .._data.matrix import Matrix
from .._results.peak_table2d import PeakTable2D
from ._matrices import MatrixSimulation, poisson_counts

_KEV_PER_CHANNEL = 0.5
_ELECTRON = 511.0  # keV
_THRESHOLD = 30.0  # keV
_TAIL_SHARE, _TAIL_LENGTH = 0.1, 0.9  # Of the area, and in FWHM.
_BAND_LENGTH = 9
_erfc = np.vectorize(math.erfc, otypes=[float])


@dataclass(frozen=True)
class _Transition:
    upper: int
    lower: int
    energy: float


def _fwhm(energy: Floats | float) -> Floats:
    return np.asarray(np.sqrt(1.5 + 0.0025 * np.asarray(energy)))


def _transitions(rng: np.random.Generator, count: int, top: float) -> list[_Transition]:
    """Build bands on random levels, with links between them, and no two lines within a FWHM."""
    levels, found = [0.0], list[_Transition]()

    def add(upper: int, lower: int, energy: float) -> bool:
        fits = 2 * _THRESHOLD < energy < 0.95 * top and len(found) < count
        if fits := fits and all(abs(energy - other.energy) > _fwhm(energy) for other in found):
            found.append(_Transition(upper, lower, energy))
        return fits

    for _ in range(1000 * count):
        if len(found) == count:
            return found
        new = len(levels)
        lower = int(rng.integers(max(new // 2, 1))) if new % _BAND_LENGTH == 0 else new - 1
        energy = top * rng.beta(1.8, 3.5)
        if add(new, lower, energy):
            levels.append(levels[lower] + energy)
            other = int(rng.integers(new))
            add(new, other, levels[new] - levels[other])
    raise ValueError(f"{count} transitions do not fit into so few channels")


def _cascades(rng: np.random.Generator, transitions: list[_Transition]) -> tuple[Floats, Floats]:
    """Return each transition's intensity, and that of each pair within one cascade."""
    upper, lower = (np.array([getattr(t, end) for t in transitions]) for end in ("upper", "lower"))
    levels = upper.max() + 1
    branching = rng.uniform(0.1, 1, upper.size)
    branching /= np.bincount(upper, branching)[upper]
    steps = np.zeros((levels, levels))
    np.add.at(steps, (upper, lower), branching)
    reaches = np.linalg.inv(np.eye(levels) - steps).round(12)
    intensity = (10 ** rng.uniform(-1.5, 0, levels) @ reaches)[upper] * branching
    pairs = intensity[:, None] * reaches[np.ix_(lower, upper)] * branching
    return intensity, pairs + pairs.T


def _photopeaks(x: Floats, energies: Floats) -> Floats:
    """Return a row of unit area for each line: a Gaussian, and an exponential tail under one."""
    peaks = np.zeros((energies.size, x.size))
    for row, energy, fwhm in zip(peaks, energies, _fwhm(energies), strict=True):
        near = (x > energy - 14 * fwhm) & (x < energy + 3 * fwhm)
        sigma, length = fwhm / math.sqrt(math.log(256)), _TAIL_LENGTH * fwhm
        u = (x[near] - energy) / sigma
        core = np.exp(-(u**2) / 2) / (sigma * math.sqrt(2 * math.pi))
        rate = sigma / length
        tail = np.exp(rate * u + rate**2 / 2) * _erfc((u + rate) / math.sqrt(2)) / (2 * length)
        row[near] = _KEV_PER_CHANNEL * ((1 - _TAIL_SHARE) * core + _TAIL_SHARE * tail)
    return peaks


def _compton(x: Floats, energies: Floats) -> Floats:
    """Return a row of unit area for each line: single and multiple scattering, and backscatter."""
    energy = energies[:, None]
    edge = energy / (1 + _ELECTRON / (2 * energy))

    def below(end: Floats, width: Floats) -> Floats:
        return np.asarray((1 + np.tanh((end - x) / width)) / 2)

    single = (1 + np.minimum(x / edge, 1) ** 6) * below(edge, 3 * _fwhm(edge))
    multiple = (
        0.25 * np.clip((energy - x) / (energy - edge), 0.1, 1) * below(energy, _fwhm(energy) / 2)
    )
    backscatter = 0.6 * np.exp(-(((x - energy + edge) / 15) ** 2)) * (energy > 300)
    total = (single + multiple + backscatter) * (1 + np.tanh((x - _THRESHOLD) / 6))
    return np.asarray(total / total.sum(axis=1, keepdims=True))


def level_scheme(
    seed: int = 0,
    *,
    channels: int = 4096,
    transitions: int = 100,
    counts: float = 1e8,
    chance: float = 0.03,
    symmetric: bool = True,
) -> MatrixSimulation:
    """Simulate the γ–γ matrix of a random level scheme, at 0.5 keV a channel.

    Each line has a tail and a Compton continuum, and all are in coincidence with a continuum of
    unresolved transitions. The true peaks are the photopeaks of two lines of one cascade. Those of
    chance coincidences belong to the true background.

    Args:
        seed: It chooses the scheme and the noise.
        channels: The number on either axis, from 256 up.
        transitions: The number of lines, of which no two are closer than a FWHM.
        counts: The expected sum of the matrix.
        chance: The share of it that comes from two different nuclei.
        symmetric: Whether each pair is entered on both sides of the diagonal.
    """
    if whole_number(channels, "channels") < 256:
        raise ValueError(f"channels must be at least 256, not {channels}")
    require_memory(5 * channels**2, f"channels={channels}")
    if not 2 <= whole_number(transitions, "transitions") <= channels // 12:
        raise ValueError(f"transitions must be from 2 to {channels // 12}, not {transitions}")
    if not 0 <= number(chance, "chance") < 1:
        raise ValueError(f"chance must be from 0 to below 1, not {chance}")
    total, symmetric = number(counts, "counts", positive=True), switch(symmetric, "symmetric")
    rng = np.random.default_rng(random_seed(seed))
    x: Floats = np.arange(channels, dtype=np.float64) * _KEV_PER_CHANNEL
    scheme = _transitions(rng, transitions, x[-1])
    energies = np.array([each.energy for each in scheme])
    intensity, pairs = _cascades(rng, scheme)

    photo_share = 1 / (1 + (energies / 700) ** 1.2)
    efficiency = (energies / 200) ** -0.3 * -np.expm1(-((energies / 90) ** 2))
    peaks = (efficiency * photo_share)[:, None] * _photopeaks(x, energies)
    response = peaks + (efficiency * (1 - photo_share))[:, None] * _compton(x, energies)
    unresolved = np.exp(-3 * x / x[-1]) * (1 + np.tanh((x - _THRESHOLD) / 6))
    unresolved /= unresolved.sum()
    singles = intensity @ response
    mean = response.T @ pairs @ response
    mean += np.outer(singles, unresolved)
    mean += np.outer(unresolved, singles + 0.1 * singles.sum() * unresolved)
    scale = (1 - chance) * total / mean.sum()
    mean *= scale
    mean += np.outer(singles, chance * total / singles.sum() ** 2 * singles)
    signal = peaks.T @ (scale * pairs) @ peaks

    z = poisson_counts(rng, mean).astype(float)
    if symmetric:
        z = np.triu(z, 1)
        z += z.T
        np.fill_diagonal(z, 2 * poisson_counts(rng, mean.diagonal() / 2))
    table = _true_peaks(energies, scale * pairs, peaks, mean)
    mean -= signal
    matrix = Matrix(z, x, x, "simulated level scheme", x_unit="keV", y_unit="keV")
    return MatrixSimulation(matrix, mean, signal, table)


def _true_peaks(energies: Floats, pairs: Floats, peaks: Floats, mean: Floats) -> PeakTable2D:
    i, j = np.nonzero(pairs > 0)
    cells = [np.flatnonzero(row > 1e-4 * row.max()) for row in peaks]
    squares = [row[near] ** 2 for row, near in zip(peaks, cells, strict=True)]
    information = [
        squares[a] @ (1 / mean[np.ix_(cells[a], cells[b])]) @ squares[b]
        for a, b in zip(i, j, strict=True)
    ]
    areas, fwhm = peaks.sum(axis=1), _fwhm(energies)
    tops = (1 - _TAIL_SHARE) * areas * _KEV_PER_CHANNEL / (fwhm * math.sqrt(math.pi / math.log(16)))
    counts = pairs[i, j] * areas[i] * areas[j]
    table = PeakTable2D._of(
        {},
        x=energies[i],
        y=energies[j],
        fwhm_x=fwhm[i],
        fwhm_y=fwhm[j],
        height=pairs[i, j] * tops[i] * tops[j],
        volume=counts * _KEV_PER_CHANNEL**2,
        counts=counts,
        significance=pairs[i, j] * np.sqrt(information),
    )
    return table[np.lexsort((table.y, table.x))]
