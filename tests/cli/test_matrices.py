import io
import json

import numpy as np
import pandas as pd
import pytest

from specsift import simulate
from specsift.cli import main

TRUTH = simulate.matrix((50, 40), [(15, 25)], 9000, 4, background=20 + 50 * (np.arange(40) == 10))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("gg.npy", TRUTH.matrix.z)
    return tmp_path


def test_analyze(folder, capsys):
    assert main(["analyze", "gg.npy", "--json", "--plot", "gg.png"]) == 0
    (peak,) = json.loads(capsys.readouterr().out)["peaks"]
    assert peak["volume"] == pytest.approx(9000, abs=3 * peak["volume_err"])
    assert (folder / "gg.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("options", [[], ["--method", "snip", "--ridges", "skew"]])
def test_background(folder, capsys, options):
    assert main(["background", "gg.npy", "--y-range", "2", "39", "--plot", "b.svg", *options]) == 0
    table = pd.read_csv(io.StringIO(capsys.readouterr().out)).set_index(["x", "y"])
    assert len(table) == 50 * 38
    assert table.net[15, 25] == pytest.approx(TRUTH.signal[15, 25], rel=0.15)
    assert table.background[30, 10] == pytest.approx(70, rel=0.3)
    assert (folder / "b.svg").exists()


def test_info(capsys):
    assert main(["info", "gg.npy"]) == 0
    assert "50 × 40" in capsys.readouterr().out


@pytest.mark.parametrize("options", [["--method", "rolling_ball"], ["--fast"]])
def test_what_suits_spectra_only_is_refused(capsys, options):
    assert main(["background", "gg.npy", *options]) == 1
    assert "it is a matrix" in capsys.readouterr().err
