"""How many clear rows of a table survive mirroring the spectrum, or cutting 7 % from each end.

A row survives if another lies within half its FWHM, and their areas agree within the larger error.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

import specsift
from measured_files import blocks
from realistic_suite import FAMILIES, TEST_SEEDS, make_case
from shared_folder import SHARED

CLEAR, CUT = 8.0, 0.07


def _survivors(rows: Any, position: np.ndarray, other: Any) -> np.ndarray:
    near = np.abs(rows.position[:, None] - position) < rows.fwhm[:, None] / 2
    error = np.maximum(rows.counts_err[:, None], other.counts_err)
    return np.asarray(np.any(near & (np.abs(rows.counts[:, None] - other.counts) <= error), axis=1))


def survival(spectra: Iterable[tuple[np.ndarray, np.ndarray | None]]) -> tuple[int, float, float]:
    """Return the number of clear rows, and the shares that survive mirroring and cutting."""
    mirrored, cut = [], []
    for y, sigma in spectra:
        x = np.arange(y.size, dtype=float)

        def peaks(part: slice, axis: np.ndarray, y: Any = y, sigma: Any = sigma) -> Any:
            errors = None if sigma is None else sigma[part]
            return specsift.analyze(y[part], axis, sigma=errors).peaks

        rows = peaks(slice(None), x)
        rows = rows[rows.significance >= CLEAR]
        other = peaks(slice(None, None, -1), x)
        mirrored += list(_survivors(rows, x[-1] - other.position, other))
        part = slice(round(CUT * y.size), -round(CUT * y.size))
        room = np.minimum(rows.position - x[part][0], x[part][-1] - rows.position)
        other = peaks(part, x[part])
        cut += list(_survivors(rows[room > 3 * rows.fwhm], other.position, other))
    return len(mirrored), float(np.mean(mirrored)), float(np.mean(cut))


def simulated(seeds: Iterable[int]) -> Iterator[tuple[np.ndarray, np.ndarray | None]]:
    for seed in seeds:
        for family in FAMILIES:
            case = make_case(family, seed)
            yield case.y, case.sigma


def measured() -> Iterator[tuple[np.ndarray, None]]:
    for name, block in blocks():
        yield specsift.read(SHARED / "data" / name, block).y, None


if __name__ == "__main__":
    warnings.simplefilter("ignore", specsift.SpecsiftWarning)
    sets = {"simulated": simulated(TEST_SEEDS)} | ({"measured": measured()} if blocks() else {})
    for title, spectra in sets.items():
        count, mirror, ends = survival(spectra)
        print(f"{title}: of {count} rows, {mirror:.1%} survive mirroring and {ends:.1%} cutting")
