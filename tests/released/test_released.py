"""What users stored with a release opens whole, and their imports still work."""

import json
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

import specsift
from released.record import numbers

FOLDER = Path(__file__).parent / "0.1.0"
NUMBERS = json.loads((FOLDER / "numbers.json").read_text())


@pytest.fixture(scope="module")
def results():
    if np.lib.NumpyVersion(np.__version__) < "1.26.1":
        pytest.skip("this NumPy cannot open the arrays of NumPy 2")
    return pickle.loads((FOLDER / "results.pickle").read_bytes())


@pytest.mark.parametrize("name", NUMBERS)
def test_a_pickled_result_gives_the_same_numbers(results, name):
    result = pickle.loads(pickle.dumps(results[name]))
    found = numbers(result)
    assert found.keys() == NUMBERS[name].keys()
    for key, expected in NUMBERS[name].items():
        assert_allclose(found[key], expected, rtol=1e-9)
    assert repr(result)
    if hasattr(result, "plot"):
        assert result.plot().has_data()
        plt.close("all")


def test_a_pickled_result_gives_a_model(results):
    with_models = [result for result in results.values() if hasattr(result, "to_model")]
    assert len(with_models) >= 3
    for result in with_models:
        assert len(result.to_model().peaks) == len(result.peaks)


def test_a_batch_folder_is_resumed(results, tmp_path):
    folder = shutil.copytree(FOLDER / "batch", tmp_path / "batch")
    spectrum = results["simulation"].spectrum
    (outcome,) = specsift.batch.analyze_many([spectrum], output=folder, pictures=None, resume=True)
    assert outcome.resumed
    assert_allclose(outcome.peaks.height, NUMBERS["outcome"]["heights"][0], rtol=1e-12)
    assert (folder / "peaks.csv").read_text() == (FOLDER / "batch" / "peaks.csv").read_text()


def test_a_plain_import_reaches_every_family():
    families = "analysis background batch classic decompose deconvolve fit io search simulate"
    code = "import specsift; specsift.tspectrum.TSpectrum()"
    for family in [*families.split(), "smooth", "transform", "plot"]:
        code += f"; assert specsift.{family}.__all__"
    subprocess.run([sys.executable, "-c", code], check=True)
