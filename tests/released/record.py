"""Writes the files that a release leaves with its users, for later releases to open.

Run ``python tests/released/record.py`` with the release installed. Never run it again for a
version whose folder exists.
"""

import json
import os
import pickle
import warnings
from pathlib import Path

import numpy as np

import specsift
from specsift import background, batch, decompose, fit, simulate

X = np.linspace(80, 92, 121)


def results():
    truth = simulate.spectrum(X, [84.0, 87.7], [3e4, 2e4], 0.8, background=60)
    spectrum, y = truth.spectrum, truth.spectrum.y
    analysis, bayes = specsift.analyze(spectrum), background.bayes(y, X)
    places = np.indices((24, 24))
    z = np.random.default_rng(0).poisson(9 + 200 * np.exp(-((places - 12) ** 2).sum(0) / 8))
    return {
        "simulation": truth,
        "analysis": analysis,
        "row": analysis.peaks[0],
        "outcome": batch.analyze_many([spectrum])[0],
        "bayes": background.bayes(y, X, fast=True),
        "fixed_basis": background.fixed_basis(y, X),
        "fit": fit.fit_peaks(spectrum, [84, 87.7], shape="voigt", background="linear"),
        "fit_on_bayes": fit.fit_peaks(spectrum, [84, 87.7], background=bayes),
        "fit2d": fit.fit_peaks2d(z, [[12, 12]], fwhm=4.7),
        "decomposition": decompose.bic(spectrum, max_peaks=3),
        "posterior": decompose.exchange_mc(spectrum, n_peaks=2, sweeps=64, burn_in=256),
    }


def numbers(result):
    """Return what the result's methods give, which needs all that it holds."""
    found = {}
    if hasattr(result, "peaks"):
        found["heights"] = [result.peaks.height, result.peaks.height_err]
    if isinstance(curve := getattr(result, "background", result), specsift.Background):
        found["area"] = curve.area(83, 86)
    if isinstance(result, (fit.Fit, fit.Fit2D)):
        found["variances"] = np.diag(result.covariance)
    if isinstance(result, specsift.Analysis):
        found["component"] = result.component(1, [87.0, 87.5, 88.3])
    if isinstance(result, dict):
        found["row"] = [result.position, result.counts]
    return {name: np.asarray(values).tolist() for name, values in found.items()}


def main():
    warnings.simplefilter("ignore", specsift.SpecsiftWarning)
    folder = Path(__file__).parent / specsift.__version__
    folder.mkdir(exist_ok=True)
    os.chdir(folder)
    made = results()
    Path("results.pickle").write_bytes(pickle.dumps(made, 4))
    Path("numbers.json").write_text(json.dumps({k: numbers(v) for k, v in made.items()}) + "\n")
    batch.analyze_many([made["simulation"].spectrum], output="batch", pictures=None)


if __name__ == "__main__":
    main()
