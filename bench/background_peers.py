"""Score pybaselines on the background suite: the anchors that specsift is held to.

Run ``python background_peers.py`` for the table (about a minute), or add ``--tune`` to
repeat the search that produced ``TUNED`` (several minutes).

"Default" is a method called without arguments. "Tuned" is the method, data transform and
parameters that scored best against the true background of a family on ``TUNING_SEEDS``,
which no real user could do. Both are reported as means over ``TEST_SEEDS``.
Frozen with pybaselines 1.2.1.
"""

from __future__ import annotations

import argparse
import math
import warnings
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from pybaselines import Baseline

from background_suite import FAMILIES, TEST_SEEDS, TUNING_SEEDS, Array, Case, make_case, score


class Setting(NamedTuple):
    """A pybaselines method, the transform applied to the data, and its arguments."""

    method: str
    transform: str
    arguments: dict[str, Any]


DEFAULT_METHODS = (
    "snip", "arpls", "aspls", "airpls", "brpls", "mixture_model", "pspline_arpls", "fabc",
)  # fmt: skip

# The three best methods of each family, best first.
TUNED: dict[str, list[Setting]] = {
    "pixe": [
        Setting("pspline_arpls", "sqrt", {"lam": 0.3, "diff_order": 2, "num_knots": 100}),
        Setting("arpls", "sqrt", {"lam": 3e3}),
        Setting("brpls", "sqrt", {"lam": 3e3}),
    ],
    "hpge": [
        Setting("brpls", "sqrt", {"lam": 3e5}),
        Setting("pspline_arpls", "sqrt", {"lam": 10.0, "diff_order": 3, "num_knots": 256}),
        Setting("lsrpls", "sqrt", {"lam": 3e5}),
    ],
    "low_count": [
        Setting("fabc", "none", {"lam": 1e8, "scale": 9}),
        Setting("mixture_model", "none", {"lam": 1e7, "diff_order": 3, "num_knots": 100}),
        Setting(
            "snip",
            "none",
            {"max_half_window": 64, "smooth_half_window": 3, "filter_order": 4, "decreasing": True},
        ),
    ],
    "high_count": [
        Setting("pspline_arpls", "sqrt", {"lam": 1e3, "diff_order": 3, "num_knots": 100}),
        Setting("lsrpls", "log", {"lam": 1e5}),
        Setting("mixture_model", "log", {"lam": 3e3, "diff_order": 3, "num_knots": 100}),
    ],
    "raman": [
        Setting("aspls", "none", {"lam": 3e7}),
        Setting("pspline_arpls", "none", {"lam": 1e4, "diff_order": 3, "num_knots": 100}),
        Setting("lsrpls", "none", {"lam": 1e6}),
    ],
    "auger": [
        Setting(
            "mixture_model",
            "none",
            {"lam": 300.0, "diff_order": 3, "num_knots": 100, "symmetric": True},
        ),
        Setting("aspls", "none", {"lam": 3e6}),
        Setting(
            "snip",
            "none",
            {
                "max_half_window": 16,
                "smooth_half_window": 11,
                "filter_order": 4,
                "decreasing": True,
            },
        ),
    ],
    "broad": [
        Setting("pspline_arpls", "none", {"lam": 1e7, "diff_order": 3, "num_knots": 100}),
        Setting("brpls", "none", {"lam": 1e6}),
        Setting("lsrpls", "none", {"lam": 3e6}),
    ],
    "crowded": [
        Setting("aspls", "sqrt", {"lam": 1e9}),
        Setting("brpls", "log", {"lam": 1e7}),
        Setting("pspline_arpls", "sqrt", {"lam": 3e5, "diff_order": 3, "num_knots": 100}),
    ],
    "blank": [
        Setting("mixture_model", "log", {"lam": 3e5, "diff_order": 3, "num_knots": 100}),
        Setting("fabc", "log", {"lam": 3e6, "scale": 5}),
        Setting("brpls", "sqrt", {"lam": 3e6}),
    ],
    "linear": [
        Setting("fabc", "none", {"lam": 1e12, "scale": 9}),
        Setting("mixture_model", "none", {"lam": 1e7, "diff_order": 2, "num_knots": 100}),
        Setting("brpls", "none", {"lam": 1e11}),
    ],
    "xrf": [
        Setting("arpls", "none", {"lam": 1e4}),
        Setting("pspline_arpls", "none", {"lam": 1.0, "diff_order": 2, "num_knots": 100}),
        Setting("fabc", "none", {"lam": 3e4, "scale": 8}),
    ],
}


def estimate(case: Case, setting: Setting) -> Array:
    """Run one setting on one case and return the background in the units of ``y``."""
    method = getattr(Baseline(case.x), setting.method)

    def run(values: Array) -> Array:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return np.asarray(method(values, **setting.arguments)[0], dtype=np.float64)

    if setting.transform == "sqrt":  # Anscombe, with the asymptotically unbiased inverse
        return np.maximum(run(np.sqrt(case.y + 0.375)) ** 2 - 0.125, 0.0)
    if setting.transform == "log":
        return np.maximum(np.exp(run(np.log(case.y + 1.0))) - 0.5, 0.0)
    return run(case.y)


def mean_score(spectra: Sequence[Case], setting: Setting, give_up: float = math.inf) -> float:
    """Return the mean score; infinite if the method fails or the mean passes ``give_up``."""
    total = 0.0
    for case in spectra:
        try:
            total += score(case, estimate(case, setting)) / len(spectra)
        except (ValueError, np.linalg.LinAlgError):
            return math.inf
        if not total < give_up:
            return math.inf
    return total


def candidates(case: Case) -> Iterator[Setting]:
    """Yield the search grid for the family of ``case``."""
    width = case.base_width / (case.x[1] - case.x[0])
    half_decades = [float(f"{10 ** (k / 2):.0e}") for k in range(-4, 25)]
    grid: list[tuple[str, dict[str, Any]]] = []
    for lam in half_decades[10:]:
        grid += [(m, {"lam": lam}) for m in ("arpls", "aspls", "airpls", "brpls", "lsrpls")]
        grid += [("fabc", {"lam": lam, "scale": round(width / k) + 1}) for k in (3, 6)]
    for lam, order in product(half_decades[:19], (2, 3)):
        spline = {"lam": lam, "diff_order": order, "num_knots": max(100, case.y.size // 32)}
        grid += [("pspline_arpls", spline), ("mixture_model", spline)]
        if case.sign == "both":
            grid.append(("mixture_model", {**spline, "symmetric": True}))
    for half, smooth, order in product((0.35, 0.5, 0.75, 1.0, 1.5, 2.5), (0.1, 0.25, 0.5), (2, 4)):
        windows = {
            "max_half_window": round(half * width),
            "smooth_half_window": round(smooth * width),
        }
        grid.append(("snip", {**windows, "filter_order": order, "decreasing": True}))
    for order in (1, 2, 3, 5, 8, 12):
        grid += [("imodpoly", {"poly_order": order, "num_std": k}) for k in (1.0, 2.0, 3.0)]
    transforms = ("sqrt", "log", "none") if case.noise == "poisson" else ("none",)
    for transform, (method, arguments) in product(transforms, grid):
        yield Setting(method, transform, arguments)


def tune(family: str) -> list[Setting]:
    """Return the best setting of each of the three best methods."""
    spectra = [make_case(family, seed) for seed in TUNING_SEEDS]
    best: dict[str, tuple[float, Setting]] = {}
    for setting in candidates(spectra[0]):
        third = sorted([value for value, _ in best.values()] + [math.inf] * 3)[2]
        bar = min(third, best.get(setting.method, (math.inf,))[0])
        value = mean_score(spectra, setting, bar)
        if value < bar:
            best[setting.method] = (value, setting)
    return [setting for _, setting in sorted(best.values(), key=lambda item: item[0])[:3]]


def main() -> None:
    """Print the table, or the result of a new search."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tune", action="store_true", help="repeat the parameter search")
    if parser.parse_args().tune:
        for family in FAMILIES:
            print(f"{family!r}: {tune(family)!r},", flush=True)
        return
    print("| family |", " | ".join(DEFAULT_METHODS), "| tuned (three best methods) |")
    print("|---" * (len(DEFAULT_METHODS) + 2) + "|")
    for family in FAMILIES:
        spectra = [make_case(family, seed) for seed in TEST_SEEDS]
        plain = [f"{mean_score(spectra, Setting(m, 'none', {})):.3f}" for m in DEFAULT_METHODS]
        tuned = sorted((mean_score(spectra, s), s.method) for s in TUNED[family])
        summary = ", ".join(f"{value:.3f} {method}" for value, method in tuned)
        print(f"| {family} |", " | ".join(plain), f"| {summary} |", flush=True)


if __name__ == "__main__":
    main()
