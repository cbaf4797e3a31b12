import json

import numpy as np
import pytest

import decomposition_suite as suite
from specsift.cli import main


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    x = np.linspace(292, 280, 121)
    peaks = [suite.Peak(284.8, 2000, 0.5, 0.3), suite.Peak(286.4, 900, 0.5, 0.3)]
    y = np.random.default_rng(0).poisson(suite.model(x, peaks, (100, 200)))
    np.savetxt("c1s.csv", np.column_stack([x, y]), "%g", ",", header="BE (eV),counts", comments="")
    return tmp_path


def test_table_ranking_and_picture(folder, capsys):
    assert main(["decompose", "c1s.csv", "--plot", "c1s.png"]) == 0
    out = capsys.readouterr().out
    assert all(text in out for text in ("2 peaks by BIC", "position (eV)", "above the best"))
    assert (folder / "c1s.png").read_bytes().startswith(b"\x89PNG")


def test_sampling_as_json(folder, capsys):
    words = "decompose c1s.csv --sample --n-peaks 1 --n-peaks 2 --sweeps 256 --json --plot p.svg"
    assert main(words.split()) == 0
    result = json.loads(capsys.readouterr().out)
    assert [model["probability"] for model in result["models"]] == pytest.approx([0, 1])
    assert [peak["position"] for peak in result["peaks"]] == pytest.approx([284.8, 286.4], abs=0.05)
    assert (result["source"], result["x_unit"]) == ("c1s.csv", "eV")
    assert "peak 2" in (folder / "p.svg").read_text()


def test_options_reach_the_search(capsys):
    words = "decompose c1s.csv --json --mixing 0.3 --widths shared --range 282 290"
    assert main(words.split()) == 0
    first, second = json.loads(capsys.readouterr().out)["peaks"]
    assert (first["mixing"], first["fwhm"]) == (0.3, second["fwhm"])


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("--seed 1", 2, "--seed has no use without --sample"),
        ("--sample --widths shared", 2, "--widths has no use with --sample"),
        ("--mixing 3", 2, "--mixing must be"),
        ("--range 284 285 --plot p.png", 1, "at least 12 channels"),
    ],
)
def test_errors(folder, capsys, words, status, message):
    assert main(["decompose", "c1s.csv", *words.split()]) == status
    assert message in capsys.readouterr().err
    assert not (folder / "p.png").exists()
