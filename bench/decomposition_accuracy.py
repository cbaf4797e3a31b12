"""`decompose.bic` on the decomposition suite, beside lmfit: right counts, coverage and time.

Run ``python bench/decomposition_accuracy.py [--no-peer] [SEED ...]`` after
``pip install ".[bench]"``. The peer takes about a minute a seed.
"""

from __future__ import annotations

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import sys
import warnings
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np

import specsift
from decomposition_suite import Case, Method, Peak, cases, run, summarize

_TRAITS = ("position", "height", "fwhm", "mixing", "area")


def decompose(case: Case, **options: Any) -> specsift.decompose.Decomposition:
    options = {"background": case.background, "noise": case.noise, "threads": 1} | options
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", specsift.SpecsiftWarning)
        return specsift.decompose.bic(case.y, case.x, **options)


def peaks_of(case: Case, **options: Any) -> list[Peak]:
    table = decompose(case, **options).peaks
    return [Peak(row.position, row.height, row.fwhm / 2, row.mixing) for row in table]


def coverage(suite: Iterable[Case], **options: Any) -> dict[str, float]:
    """Return how often the 95 % intervals hold the truth, in resolvable cases counted right."""
    hits = []
    for case in suite:
        table = decompose(case, **options).peaks
        if not case.resolvable or len(table) != len(case.peaks):
            continue
        for row, true in zip(table, case.peaks, strict=True):
            truth = (true.position, true.height, 2 * true.hwhm, true.mixing, true.area)
            hits.append(
                [
                    abs(row[name] - value) <= 1.96 * row[name + "_err"]
                    for name, value in zip(_TRAITS, truth, strict=True)
                ]
            )
    return dict(zip(_TRAITS, np.mean(hits, axis=0), strict=True))


def main(arguments: Sequence[str]) -> None:
    seeds = [int(word) for word in arguments if word != "--no-peer"] or [0, 1]
    suite = [case for seed in seeds for case in cases(seed)]
    methods: dict[str, Method] = {
        "bic": peaks_of,
        "bic, noise found": partial(peaks_of, noise="auto"),
        "bic, smoothed starts": partial(peaks_of, search="smoothed"),
    }
    if "--no-peer" not in arguments:
        from decomposition_peers import lmfit_residual

        methods["lmfit, peaks added at the residual"] = lmfit_residual
    print("| Method | Family | Right count | Lowest BIC reached | Median (ms) | Total (s) |")
    print("|---" * 6 + "|")
    for name, method in methods.items():
        for family in ("pair", "xps"):
            outcomes = run(method, (case for case in suite if case.family == family))
            s = summarize(outcomes)
            print(
                f"| {name} | {family} | {100 * s.right_count:.1f} % of {s.resolvable} | "
                f"{100 * s.reached_bic:.1f} % | {1e3 * s.median_seconds:.3g} | "
                f"{sum(outcome.seconds for outcome in outcomes):.3g} |",
                flush=True,
            )
    for noise, options in (("given", {}), ("found", {"noise": "auto"})):
        shares = coverage(suite, **options)
        listed = ", ".join(f"{name} {100 * share:.1f} %" for name, share in shares.items())
        print(f"\nWith the noise {noise}, 95 % intervals hold the true {listed}")


if __name__ == "__main__":
    main(sys.argv[1:])
