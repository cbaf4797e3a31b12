"""`background.bayes`, told only the noise and the sign, beside pybaselines tuned against the truth.

Run ``python bench/background_accuracy.py [--tuning] [FAMILY ...]`` with the extra ``bench``.
The hard families have no tuned setting of their own; the peer takes that of the nearest family.
"""

from __future__ import annotations

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

import specsift
from background_peers import TUNED, estimate
from background_suite import (
    FAMILIES,
    HARD_FAMILIES,
    TEST_SEEDS,
    TUNING_SEEDS,
    Case,
    coverage,
    make_case,
    score,
)

NEAREST = {
    "mixed_widths": "crowded",
    "correlated": "raman",
    "overdispersed": "pixe",
    "dead_channels": "crowded",
    "dense_xrf": "xrf",
}
COLUMNS = ("Error", "Coverage", "Fast", "Its coverage", "Tuned peer", "ms", "Fast ms", "Peer ms")


def timed(call: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
    start = time.process_time()
    return call(*arguments, **options), 1e3 * (time.process_time() - start)


def bayes(case: Case, fast: bool = False) -> specsift.background.Background:
    sigma = case.sigma if case.states_sigma else None
    return specsift.background.bayes(
        case.y, case.x, noise=case.noise, sigma=sigma, signal=case.sign, fast=fast
    )


def tuned_peer(case: Case) -> np.ndarray:
    return estimate(case, TUNED[NEAREST.get(case.name, case.name)][0])


def measure(case: Case) -> list[float]:
    full, full_time = timed(bayes, case)
    fast, fast_time = timed(bayes, case, fast=True)
    peer, peer_time = timed(tuned_peer, case)
    figures = [
        f
        for ours in (full, fast)
        for f in (score(case, ours.values), coverage(case, ours.values, ours.std))
    ]
    return [*figures, score(case, peer), full_time, fast_time, peer_time]


def print_row(name: str, row: np.ndarray) -> None:
    cells = [f"{v:.{digits}f}" for v, digits in zip(row, (3, 2, 3, 2, 3, 0, 0, 0), strict=True)]
    print(f"| {name} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "families", nargs="*", default=[*FAMILIES, *HARD_FAMILIES], metavar="FAMILY"
    )
    parser.add_argument("--tuning", action="store_true", help="use the seeds that are for tuning")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", specsift.SpecsiftWarning)
    print(f"| Family | {' | '.join(COLUMNS)} |\n" + "|---" * (len(COLUMNS) + 1) + "|")
    rows = {}
    for family in arguments.families:
        seeds = TUNING_SEEDS if arguments.tuning else TEST_SEEDS
        rows[family] = np.mean([measure(make_case(family, seed)) for seed in seeds], axis=0)
        print_row(family, rows[family])
        if tuple(rows) == FAMILIES:
            table = np.array(list(rows.values()))
            is_error = np.isin(COLUMNS, ("Error", "Fast", "Tuned peer"))
            print_row(
                "**all eleven**", np.where(is_error, np.exp(np.log(table).mean(0)), table.mean(0))
            )


if __name__ == "__main__":
    main()
