import datetime
import json
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pytest

import specsift
from robustness.calls import PLACES, X, Y, Z
from specsift import FormatError, Model, Parameter, Peak, Spectrum, background, decompose, fit
from specsift.plot import Picture

RELEASED = Path(__file__).parent / "released"
METADATA = {"when": datetime.datetime(2024, 5, 1, 9, 30), "gain": np.float32(2), 3: (np.inf, None)}
SPECTRUM = Spectrum(Y, X / 2, "keV", "<b>\udcff", 100.0, 110.0, METADATA)
PRIOR = Parameter(prior=decompose.Normal(3.0, 0.5))
MODEL = Model({"a": Peak(20, fwhm=PRIOR), "b": Peak(42, fwhm="1.2 * a.fwhm")})
QUICK = {"sweeps": 128, "burn_in": 64}
RESULTS = {
    "analysis": lambda: specsift.analyze(SPECTRUM),
    "assay": lambda: specsift.analyze(SPECTRUM).assay([30], background=specsift.analyze(SPECTRUM)),
    "no peaks": lambda: specsift.analyze(np.random.default_rng(0).poisson(9, 99)),
    "matrix": lambda: specsift.analyze(Z),
    "fit": lambda: fit.fit_peaks(SPECTRUM, [20, 42]),
    "fit2d": lambda: fit.fit_peaks2d(Z, PLACES),
    "model": lambda: MODEL.with_background(background.bayes(SPECTRUM)).fit(SPECTRUM),
    "bic": lambda: decompose.bic(SPECTRUM),
    "states": lambda: decompose.bic(Y, doublet=(43.7, "p"), axis="binding"),
    "posterior": lambda: decompose.exchange_mc(SPECTRUM, n_peaks=2, **QUICK),
    "bayes": lambda: background.bayes(SPECTRUM),
    "adaptive": lambda: background.adaptive_spline(Y, min_spacing=20),
    "fixed": lambda: background.fixed_basis(Y),
    "table": lambda: specsift.analyze(SPECTRUM).peaks,
}


def assert_equal(one, other):
    assert type(one) is type(other) or isinstance(other, np.generic)
    if isinstance(one, dict):
        assert one.keys() == other.keys()
        assert_equal(list(one.values()), [other[key] for key in one])
    elif isinstance(one, (list, tuple)):
        for pair in zip(one, other, strict=True):
            assert_equal(*pair)
    elif type(one).__module__.startswith("specsift"):
        assert_equal(
            *(e.__getstate__() if hasattr(e, "__setstate__") else vars(e) for e in (one, other))
        )
    else:
        np.testing.assert_array_equal(one, other, strict=isinstance(one, np.ndarray))


@pytest.mark.filterwarnings("ignore::specsift.SpecsiftWarning")
@pytest.mark.parametrize("kind", RESULTS)
def test_a_result_loads_equal_and_draws_the_same(kind, tmp_path):
    result = RESULTS[kind]()
    result.save(tmp_path / "a.sift")
    loaded = specsift.load(tmp_path / "a.sift")
    assert repr(loaded) == repr(result)
    assert Picture.of(loaded).encode("png") == Picture.of(result).encode("png")
    assert_equal(loaded, result)


def test_a_loaded_analysis_can_do_all_that_it_could(tmp_path):
    result = RESULTS["analysis"]()
    result.save(tmp_path / "a.sift")
    for loaded in (specsift.load(tmp_path / "a.sift"), specsift.load(RELEASED / "version_1.sift")):
        for use in (
            lambda r: r.measure(30).upper_limit,
            lambda r: r.covariance_of("counts"),
            lambda r: r.background.area(10, 30),
            lambda r: specsift.analyze(SPECTRUM, like=r).peaks.counts,
        ):
            np.testing.assert_allclose(use(loaded), use(result), rtol=0.02, atol=20)


def test_the_file_opens_without_specsift(tmp_path):
    RESULTS["analysis"]().save(tmp_path / "a.sift")
    with np.load(tmp_path / "a.sift", allow_pickle=False) as file:
        index = json.loads(file["result.json"])
        spectrum = index["objects"][index["objects"][-1]["fields"]["spectrum"]["object"]]
        np.testing.assert_array_equal(file[spectrum["fields"]["y"]["array"]], Y)
    assert index["version"] == 1


def test_damage_gets_a_clear_error(tmp_path):
    RESULTS["analysis"]().save(path := tmp_path / "a.sift")
    whole = path.read_bytes()
    flipped = whole[:300] + bytes([whole[300] ^ 1]) + whole[301:]
    for content in (*(whole[:size] for size in (1, 50, len(whole) // 2, -1)), flipped):
        path.write_bytes(content)
        with pytest.raises(FormatError, match="truncated"):
            specsift.load(path)


@pytest.mark.parametrize(
    ("index", "message"),
    [
        ({"version": 2}, "needs a newer specsift"),
        ({"format": "other"}, "did not write this file"),
        ({"objects": [{"class": "Popen", "fields": {}}]}, "'Popen', which this specsift lacks"),
        ({"objects": [{"class": "Analysis", "fields": {}}]}, "damaged"),
    ],
)
def test_only_known_classes_are_built(index, message, tmp_path):
    with zipfile.ZipFile(tmp_path / "a.sift", "w") as file:
        file.writestr(
            "result.json", json.dumps({"format": "specsift result", "version": 1} | index)
        )
    with pytest.raises(FormatError, match=message):
        specsift.load(tmp_path / "a.sift")


def test_what_cannot_be_saved_leaves_the_old_file(tmp_path):
    (tmp_path / "a.sift").write_text("old")
    with pytest.raises(TypeError, match="its metadata or settings have <built-in"):
        specsift.analyze(Spectrum(Y, metadata={"f": len})).save(tmp_path / "a.sift")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_the_released_json_and_pickles(tmp_path):
    (path,) = (RELEASED / "0.1.0/batch").glob("*.json")
    content, record = json.loads(path.read_text()), specsift.load(path)
    assert list(record.peaks.counts) == [peak["counts"] for peak in content["peaks"]]
    assert (record.settings, record.to_dict()) == (content["settings"], content)
    (tmp_path / "two.json").write_text(2 * path.read_text())
    assert len(specsift.load(tmp_path / "two.json")) == 2
    (tmp_path / "cut.json").write_text(path.read_text()[:500])
    with pytest.raises(FormatError, match="truncated"):
        specsift.load(tmp_path / "cut.json")

    if np.lib.NumpyVersion(np.__version__) < "1.26.1":
        pytest.skip("this NumPy cannot open the arrays of NumPy 2")
    stored = pickle.loads((RELEASED / "0.1.0/results.pickle").read_bytes())
    saved = [each for each in stored.values() if hasattr(each, "save")]
    assert len(saved) > 5
    for each in saved:
        each.save(tmp_path / "a.sift")
        assert repr(specsift.load(tmp_path / "a.sift")) == repr(each)
