"""What `analyze` reports, with no options, on every measured file whose lines are known.

Run ``python bench/measured_files.py [FOLDER]``. With a folder, the pictures are written there.
"""

from __future__ import annotations

import re
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import specsift
from shared_folder import MISSING, SHARED, manifest


class Score(NamedTuple):
    sought: int
    missed: list[float]
    invented: list[float]
    """The unflagged peaks of a block that has none."""
    area_ratios: list[float]
    """Ours over those of RadWare's gf3."""
    rows: int
    seconds: float


def blocks() -> list[tuple[str, int]]:
    """Return the blocks that have lines to find, or are known to have none."""
    return [
        (name, block)
        for name, entry in manifest().items()
        for block in sorted(
            {line["block"] for line in entry["lines"]} | set(entry.get("blocks_without_peaks", []))
        )
    ]


def _gf3_areas(entry: dict[str, Any]) -> list[tuple[float, float]]:
    quoted = entry.get("notes", "").partition("gf3 areas")[2]
    return [(float(x), float(area)) for x, area in re.findall(r"([\d.]+): (\d+)", quoted)]


def score(place: tuple[str, int], folder: Path | None = None) -> Score:
    name, block = place
    entry = manifest()[name]
    spectrum = specsift.read(SHARED / "data" / name, block)
    start = time.perf_counter()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", specsift.SpecsiftWarning)
        result = specsift.analyze(spectrum)
    seconds, peaks = time.perf_counter() - start, result.peaks
    if folder:
        from specsift import plot

        plot.save(result, folder / f"{Path(name).name}-{block}.png")
    lines = [line for line in entry["lines"] if line["must_find"] and line["block"] == block]
    is_blank = block in entry.get("blocks_without_peaks", [])
    return Score(
        sought=len(lines),
        missed=[
            ln["x"] for ln in lines if not np.any(abs(peaks.position - ln["x"]) <= ln["tolerance"])
        ],
        invented=peaks.position[peaks.flags == ""].tolist() if is_blank else [],
        area_ratios=[
            peaks.counts[np.argmin(abs(peaks.position - x))] / area for x, area in _gf3_areas(entry)
        ],
        rows=len(peaks),
        seconds=seconds,
    )


def main(folder: Path | None) -> None:
    if not manifest():
        sys.exit(MISSING)
    with ProcessPoolExecutor() as pool:
        scores = list(pool.map(partial(score, folder=folder), blocks()))
    print("| File | Block | Rows | Lines | Missed | Seconds |\n" + "|---" * 6 + "|")
    for (name, block), s in zip(blocks(), scores, strict=True):
        print(f"| {name} | {block} | {s.rows} | {s.sought} | {s.missed or ''} | {s.seconds:.1f} |")
    sought, missed = sum(s.sought for s in scores), sum(len(s.missed) for s in scores)
    print(f"\n{sought - missed} of {sought} lines reported ({100 - 100 * missed / sought:.1f} %)")
    print(f"unflagged peaks in blocks without any: {sum(len(s.invented) for s in scores)}")
    print("areas over those of gf3:", *(f"{r:.3f}" for s in scores for r in s.area_ratios))


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else None)
