"""Cuts each sample file at 200 places and changes bytes at random.

    python bench/reader_damage.py [FILE ...]

Each attempt must give blocks or a FormatError. The table has the slowest attempt, and the largest
size so far of this process and of its helper. By default the files are those of the shared folder.
"""

from __future__ import annotations

import re
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import specsift
from shared_folder import SHARED

CUTS, CHANGES = 200, 200


def damaged(data: bytes, cuts: int = CUTS, changes: int = CHANGES) -> Iterator[bytes]:
    rng = np.random.default_rng(len(data))
    yield from (data[:end] for end in np.linspace(0, len(data) - 1, cuts).astype(int))
    for _ in range(changes):
        changed = np.frombuffer(data, np.uint8).copy()
        # The structure is mostly at the start, and a change to text stays text half of the time.
        places = (rng.random(rng.choice([1, 3, 20])) ** rng.choice([1, 4]) * len(data)).astype(int)
        changed[places] = rng.integers(*[(0, 256), (32, 58)][rng.integers(2)], places.size)
        yield changed.tobytes()


def _largest_megabytes() -> int:
    children = (path.read_text().split() for path in Path("/proc/self/task").glob("*/children"))
    texts = [
        Path("/proc", process, "status").read_text()
        for process in ("self", *(child for each in children for child in each))
    ]
    return sum(int(size) for size in re.findall(r"VmHWM:\s*(\d+)", "".join(texts))) // 1024


def main(files: list[Path]) -> None:
    print("| File | Read | Refused | Slowest (s) | Memory (MB) |\n" + "|---" * 5 + "|")
    with tempfile.TemporaryDirectory() as folder:
        for file in files:
            path, refused, slowest = Path(folder, file.name), 0, 0.0
            for data in damaged(file.read_bytes()):
                path.write_bytes(data)
                start = time.perf_counter()
                try:
                    specsift.read_all(path)
                except specsift.FormatError:
                    refused += 1
                slowest = max(slowest, time.perf_counter() - start)
            cells = (
                file.name,
                CUTS + CHANGES - refused,
                refused,
                f"{slowest:.2f}",
                _largest_megabytes(),
            )
            print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    found = [*SHARED.glob("cases/readers/*"), *SHARED.glob("data/*/*")]
    samples = [each for each in found if each.is_file() and each.suffix not in (".json", ".md")]
    main([Path(name) for name in sys.argv[1:]] or sorted(samples))
