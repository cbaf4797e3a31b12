"""The search for chemical states on `xps_suite.py`, beside the fit that knows the truth.

Usage: ``python bench/xps_accuracy.py [FIRST_SEED [SEEDS]]``
"""

from __future__ import annotations

import sys
import warnings

import specsift
import xps_suite


def find_states(case: xps_suite.Case, noise: str = "auto") -> list[xps_suite.State]:
    """It is told the level, the axis and the background, and nothing of the states."""
    level = case.level
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", specsift.SpecsiftWarning)
        result = specsift.decompose.bic(
            case.y,
            case.x,
            doublet=(level.splitting, level.ratio) if level.ratio else None,
            asymmetric=True,
            background=case.background,
            axis=case.axis,
            noise=noise,
        )
    return [xps_suite.State(s.position, s.fraction, s.fraction_err) for s in result.states]


def analysis_extras(case: xps_suite.Case) -> int:
    """Return how many more rows `analyze` reports than the case has lines."""
    lines = len(case.states) * (2 if case.level.ratio else 1)
    return max(len(specsift.analyze(case.y, case.x).peaks) - lines, 0)


def main(first: int = 100, seeds: int = 3) -> None:
    cases = [case for seed in range(first, first + seeds) for case in xps_suite.cases(seed)]
    for method in (find_states, xps_suite.fit_true_model):
        print(method.__name__, xps_suite.summarize(xps_suite.run(method, cases)), sep="\n")
    extras = [analysis_extras(case) > 0 for case in cases if case.family == "metal"]
    print(f"analyze reports a line that is not there for {sum(extras)} of {len(extras)} metals")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
