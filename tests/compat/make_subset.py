"""Rewrites ``subset/`` from the full reference cases: the smallest synthetic one of each kind.

Run ``PYTHONPATH=tests:bench python tests/compat/make_subset.py``.
"""

import json

import numpy as np

from compat.cases import SUBSET
from shared_folder import SHARED

# A case that has a new value of any of these is of another kind.
VARIANTS = "type transType filter_order filterOrder filter_type filterType compton smoothing markov"
VARIANTS += " statistic_type statisticType fit_taylor fitTaylor fix_t"


def keys_of(case):
    return [key for part in ("inputs", "expected") for key in case.get(part, {}).values()]


def choose(cases, arrays):
    seen = set()
    for case in sorted(cases, key=lambda case: sum(arrays[key].size for key in keys_of(case))):
        if case.get("tutorial_input") or any(key.startswith("tutorial") for key in keys_of(case)):
            continue
        rule = case["compare"]["rule"]
        variants = [] if rule == "error" else [(k, case["args"].get(k)) for k in VARIANTS.split()]
        kinds = {(case["api"], case["function"], variant) for variant in [rule, *variants]}
        is_trivial = rule != "error" and not all(arrays[k].any() for k in case["expected"].values())
        if kinds - seen and not is_trivial:
            seen |= kinds
            yield case


if __name__ == "__main__":
    SUBSET.mkdir(exist_ok=True)
    for path in (SHARED / "reference").glob("legacy-*.json"):
        arrays = dict(np.load(path.with_suffix(".npz")))
        chosen = list(choose(json.loads(path.read_text(encoding="utf-8")), arrays))
        (SUBSET / path.name).write_text("[\n" + ",\n".join(map(json.dumps, chosen)) + "\n]\n")
        used = {key: arrays[key] for case in chosen for key in keys_of(case)}
        np.savez_compressed((SUBSET / path.name).with_suffix(".npz"), **used)
