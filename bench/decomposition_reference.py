"""`decompose.exchange_mc` against free energies and moments that were found without a Markov chain.

Run ``python bench/decomposition_reference.py [RUNS]``.
"""

from __future__ import annotations

import json
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import specsift
from specsift import decompose

_REFERENCE = json.loads(Path(__file__).with_suffix(".json").read_text(encoding="utf-8"))
DATASETS = {dataset["name"]: dataset for dataset in _REFERENCE["datasets"]}
_KINDS = {"normal": decompose.Normal, "gamma": decompose.Gamma, "uniform": decompose.Uniform}


class Deviations(NamedTuple):
    """The largest of each kind. Those of means are in standard deviations."""

    free_energy: float
    mean: float
    relative_sd: float


def _priors(dataset: dict[str, Any]) -> decompose.Priors:
    priors = {
        name: _KINDS[prior["kind"]](**{key: prior[key] for key in prior.keys() - {"kind"}})
        for name, prior in dataset["priors"].items()
    }
    hwhm = priors.pop("hwhm")
    return decompose.Priors(fwhm=decompose.Gamma(hwhm.shape, 2 * hwhm.scale), **priors)


def _moments(run: decompose.Sampling, model: dict[str, Any]) -> Iterator[tuple[float, float]]:
    samples = run.samples | {"hwhm": run.samples["fwhm"] / 2}
    for name, mean, sd in zip(model["parameters"], model["mean"], model["sd"], strict=True):
        trait, _, peak = name.rpartition("_")
        values = samples[name] if trait == "level" else samples[trait][:, int(peak) - 1]
        is_heavy = name in model.get("heavy_tailed", [])
        yield abs(values.mean() - mean) / sd, 0.0 if is_heavy else abs(values.std() / sd - 1)


def deviations(name: str, **options: Any) -> Deviations:
    dataset = DATASETS[name]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", specsift.SpecsiftWarning)
        result = decompose.exchange_mc(
            dataset["y"],
            dataset["x"],
            n_peaks=[model["peaks"] for model in dataset["models"]],
            priors=_priors(dataset),
            background=dataset["background"],
            noise=dataset["noise"]["kind"].removesuffix("_unknown"),
            sigma=dataset["noise"].get("sigma"),
            **options,
        )
    rows = [
        (abs(result.free_energy[model["peaks"]] - model["free_energy"]), *moments)
        for model in dataset["models"]
        for moments in _moments(result.runs[model["peaks"]], model)
    ]
    return Deviations(*map(max, zip(*rows, strict=True)))


def main(runs: int) -> None:
    print("| Data | Free energy | Means (sd) | Standard deviations |\n" + "|---" * 4 + "|")
    for name in DATASETS:
        seen = [deviations(name, seed=seed) for seed in range(runs)]
        energy, mean, sd = map(max, zip(*seen, strict=True))
        print(f"| {name} | {energy:.2f} | {mean:.2f} | {100 * sd:.0f} % |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 10)
