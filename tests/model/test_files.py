"""Models as TOML, and the command ``fit``."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

import specsift
from specsift import Model, Parameter, Peak
from specsift.cli import main
from specsift.decompose import Gamma, Normal, Uniform

X = np.linspace(0, 100, 401)
TEXT = (Path(__file__).parent / "version_1.toml").read_text("utf-8")
MODEL = Model(
    {
        "Kα": Peak(
            Parameter(40, prior=Normal(40, 0.5)), area=Parameter(low=0), shape="pseudo_voigt"
        ),
        "b": Peak("Kα.position + split", fwhm=5),
    },
    {"split": Parameter(6.5, low=5, high=9), "background.decay": Parameter(0, fixed=True)},
    "exponential",
    x_range=(10, 90),
    integrate=True,
)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.toml").write_text(TEXT, "utf-8")
    Path("run").mkdir()
    for seed in range(3):
        made = specsift.simulate.spectrum(X, [40, 47], [4e4, 2e4], 5, background=50, seed=seed)
        np.savetxt(f"run/{seed}.txt", np.column_stack([X, made.spectrum.y]))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_file_of_version_1_opens_as_editors_save_it(encoding, newline):
    Path("m.toml").write_text(TEXT, encoding, newline=newline)
    assert Model.load("m.toml") == MODEL


def test_the_blanks_of_a_web_page_are_blanks():
    Path("m.toml").write_text(TEXT.replace(" ", "\xa0"), "utf-8")
    assert Model.load("m.toml") == MODEL


@pytest.mark.parametrize(
    "model",
    [
        MODEL,
        Model({}),
        Model({"a": Peak("0.1 +\n\t0.2")}, background=np.sqrt(np.arange(5.0))),
        Model({"a": Peak(1 / 3, area=1e-300)}, {"background.c1": 2}, np.eye(3)),
        Model({"a": Peak(Parameter(prior=Uniform(1, 2)), fwhm=Parameter(prior=Gamma(2, 1)))}),
    ],
)
def test_a_saved_model_comes_back_the_same(model):
    model.save("m.toml")
    assert Model.load("m.toml") == model


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version = 1", "", "lacks the line 'version = 1'"),
        ("version = 1", "version = 2", "its version is 2"),
        ("[peaks.b]", "[peaks.b", "not valid TOML.*line 15"),
        ("[peaks.b]", "[peak.b]", "'peak' is unknown; the nearest is 'peaks'"),
        ("fwhm = 5.0", "fwmh = 5.0", "peaks.b: .*the nearest is 'fwhm'"),
        ("fwhm = 5.0", "fwhm = 5,0", "not valid TOML.*line 18"),
        ("fwhm = 5.0", "fwhm = nan", "peaks.b.fwhm"),
        ("fwhm = 5.0", "fwhm = [5.0]", "peaks.b.fwhm"),
        ("value = 6.5", "value = 4.0", "parameters.split: the value 4 is outside"),
        ("low = 5.0", "lo = 5.0", "parameters.split: .*the nearest is 'low'"),
        ("low = 5.0", "min = 5.0", "there are value, low, high"),
        ("fixed = true", 'fixed = "true"', "true or false without quotes"),
        ("fwhm = 5.0", "x_range = [1, 2]", "x_range: this line belongs at the top"),
        (", sd = 0.5", "", "needs its mean and its sd"),
        ("+ split", "+ spilt", "b.position: at character 15.*the nearest is 'split'"),
        ("[10.0, 90.0]", "[" * 5000, "nested too deeply|not valid TOML"),
        ("integrate = true", 'integrate = "no"', "integrate"),
    ],
    ids=lambda text: text[:20],
)
def test_a_damaged_file_is_refused_with_the_place(old, new, message):
    Path("m.toml").write_text(TEXT.replace(old, new), "utf-8")
    with pytest.raises(specsift.FormatError, match=f"^m.toml: .*({message})"):
        Model.load("m.toml")


def test_a_background_with_an_error_is_not_saved_without_it():
    background = specsift.background.bayes(specsift.read("run/0.txt"))
    with pytest.raises(ValueError, match="cannot hold the error"):
        Model({"a": Peak()}, background=background).save("m.toml")
    assert Model.load("m.toml") == MODEL


def test_one_file_with_its_picture_and_its_model(capsys):
    words = "fit run/0.txt --model m.toml --plot a.svg --save-model next.toml"
    assert main(words.split()) == 0
    fit = MODEL.fit(specsift.read("run/0.txt"))
    assert repr(fit) in capsys.readouterr().out
    assert "Kα" in Path("a.svg").read_text("utf-8")
    assert Model.load("next.toml") == fit.to_model()


def test_a_folder_goes_on_past_a_bad_file_and_resumes_for_the_same_model(capsys):
    Path("run/bad.txt").write_text("nothing")
    words = "fit run --model m.toml -o out --jobs 2 --pictures none --resume".split()
    assert main(words) == 1
    with Path("out/peaks.csv").open(encoding="utf-8-sig") as stream:
        rows = list(csv.DictReader(stream))
    expected = MODEL.fit(specsift.read("run/2.txt"))
    assert [row["peak"] for row in rows] == ["Kα", "b"] * 3
    assert float(rows[-1]["area"]) == pytest.approx(expected["b.area"][0], rel=1e-6)
    stored = json.loads(Path("out/2.txt.json").read_text("utf-8"))
    assert tuple(stored["parameters"]["split"].values()) == expected["split"]

    main(words)
    assert "3 fitted (3 from an earlier run), 1 failed" in capsys.readouterr().err
    MODEL.with_parameters(split=7).save("m.toml")
    main(words)
    assert "3 fitted, 1 failed" in capsys.readouterr().err


def test_the_model_of_an_analysis_serves_the_next_file(capsys):
    assert main(["analyze", "run/0.txt", "--save-model", "found.toml"]) == 0
    capsys.readouterr()
    assert main(["fit", "run/1.txt", "--model", "found.toml", "--json"]) == 0
    peaks = json.loads(capsys.readouterr().out)["peaks"]
    assert [peak["counts"] for peak in peaks] == pytest.approx([4e4, 2e4], rel=0.03)


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("run/0.txt --model none.toml", 1, "none.toml"),
        ("run/0.txt --model run/1.txt", 1, "not valid TOML"),
        ("run/0.txt --model m.toml --range 60 90", 1, "position"),
        ("run --model m.toml --save-model n.toml", 2, "--save-model is for one spectrum"),
        ("run/0.txt --model m.toml --save-model m.toml", 2, "m.toml"),
    ],
)
def test_errors(capsys, words, status, message):
    assert main(["fit", *words.split()]) == status
    assert message in capsys.readouterr().err
    assert Path("m.toml").read_text("utf-8") == TEXT
