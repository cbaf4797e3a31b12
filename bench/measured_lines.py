"""Whether `analyze` reports the known lines of measured spectra, as they are and when altered.

Run ``python bench/measured_lines.py [FILE ...]``, with names as in the reference data's manifest.
"""

from __future__ import annotations

import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import specsift
from shared_folder import MISSING, SHARED, manifest
from specsift import Spectrum


def alterations(spectrum: Spectrum) -> Iterator[tuple[str, Spectrum]]:
    """Yield what another measurement of the same source might have given."""
    x, y, rng = spectrum.x, spectrum.y, np.random.default_rng(0)
    yield "as is", spectrum
    for cut in (y.size // 400 + 1, y.size // 60 + 2):
        yield f"cut {cut}", Spectrum(y[cut // 4 : -cut], x[cut // 4 : -cut])
    even = y.size // 2 * 2
    yield "rebinned", Spectrum(y[:even].reshape(-1, 2).sum(1), x[:even].reshape(-1, 2).mean(1))
    # Only counts can be thinned.
    for share in (0.7, 0.4) if y.min() >= 0 and y.max() > 100 else ():
        yield f"{share:.0%} of the time", Spectrum(rng.binomial(np.rint(y).astype(int), share), x)


def check(name: str) -> tuple[str, int, int]:
    """Return a row of the table, the lines missed and the lines sought."""
    lines = [ln for ln in manifest()[name]["lines"] if ln["must_find"] and ln["block"] == 0]
    if not lines:
        return "", 0, 0
    spectrum = specsift.read(SHARED / "data" / name, 0)
    cells, missed, sought = [], 0, 0
    for label, altered in alterations(spectrum):
        start = time.perf_counter()
        found = specsift.analyze(altered).peaks.position
        seconds = time.perf_counter() - start
        lost = [ln["x"] for ln in lines if not np.any(np.abs(found - ln["x"]) <= ln["tolerance"])]
        cells.append(
            f"{label}: {found.size} rows, {seconds:.1f} s{f', MISSED {lost}' * bool(lost)}"
        )
        missed, sought = missed + len(lost), sought + len(lines)
    return f"{name}\n    " + "\n    ".join(cells) + "\n", missed, sought


def main() -> None:
    if not manifest():
        sys.exit(MISSING)
    with ProcessPoolExecutor() as pool:
        rows, missed, sought = zip(*pool.map(check, sys.argv[1:] or manifest()), strict=True)
    print(f"{''.join(rows)}{sum(sought) - sum(missed)} of {sum(sought)} lines reported")


if __name__ == "__main__":
    main()
