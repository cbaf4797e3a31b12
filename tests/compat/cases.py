"""Reference cases: where they come from, and when a result passes."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.testing import assert_array_equal

from shared_folder import SHARED

SUBSET = Path(__file__).parent / "subset"


@dataclass(frozen=True)
class Case:
    id: str
    api: str
    function: str
    args: dict
    inputs: dict
    expected: dict
    compare: dict

    def fresh_inputs(self, dtype):
        """Return copies, with the data in the precision of the interface."""
        return {
            name: array.astype(dtype if name in DATA else array.dtype, order="C")
            for name, array in self.inputs.items()
        }


DATA = ("spectrum", "source", "resp", "response", "respMatrix", "contents")


def load(folder):
    cases = []
    for path in sorted(folder.glob("legacy-*.json")):
        with np.load(path.with_suffix(".npz")) as file:
            arrays = dict(file)
        for entry in json.loads(path.read_text(encoding="utf-8")):
            inputs, expected = (
                {name: arrays[key] for name, key in entry.get(part, {}).items()}
                for part in ("inputs", "expected")
            )
            names = (entry[key] for key in ("id", "api", "function", "args"))
            cases.append(Case(*names, inputs, expected, entry["compare"]))
    return cases


def all_cases():
    return load(SHARED / "reference")


def check(case, run, dtype):
    """`run(case, inputs)` returns the outputs by name, or raises ValueError."""
    inputs, rule = case.fresh_inputs(dtype), case.compare["rule"]
    if rule == "error":
        try:
            run(case, inputs)
        except ValueError:
            for name, array in case.fresh_inputs(dtype).items():
                assert_array_equal(inputs[name], array)
            return
        raise AssertionError("no error was reported")
    got = run(case, inputs)
    if rule == "allclose":
        for name in case.expected:
            assert_within(case, got, name, case.compare["rtol"])
    elif rule == "fit":
        allowed = case.compare["params_sigmas"] * case.expected["stat_errors"]
        off = np.abs(got["params"] - case.expected["params"])
        assert (off <= allowed).all(), f"off by {np.max(off / (allowed + 1e-300)):.3g} tolerances"
        for name, rtol in case.compare.get("rtol", {}).items():
            assert_within(case, got, name, rtol)
    else:
        assert rule == "fit_no_worse"
        assert objective(case, got["source"]) <= case.compare["objective_max"]


def assert_within(case, got, name, rtol):
    result, expected = np.asarray(got[name], float), case.expected[name].astype(float)
    assert result.shape == expected.shape, name
    excess = np.abs(result - expected) - case.compare["atol"][name] - rtol * np.abs(expected)
    assert (excess <= 0).all(), f"{name} is beyond its tolerance by {np.max(excess):.3g}"


def objective(case, model):
    """Return the statistic of the model that the fit has left in its source."""
    args = case.args
    region = tuple(slice(args[k + "min"], args[k + "max"] + 1) for k in "xy"[: model.ndim])
    y, f = case.inputs["source"][region].astype(float), model[region].astype(float)
    statistic = args.get("statistic_type", args.get("statisticType"))
    if statistic == 0:
        return np.sum((y - f)[y != 0] ** 2 / y[y != 0])
    if statistic == 1:
        return np.sum((y - f) ** 2 / np.maximum(f, 1e-5))
    return np.sum(f[f > 1e-5] - y[f > 1e-5] * np.log(f[f > 1e-5]))
