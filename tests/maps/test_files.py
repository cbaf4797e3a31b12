import pickle
from pathlib import Path

import h5py
import matplotlib.pyplot as plt
import numpy as np
import pytest

import specsift
from map_samples import MODEL, X, assert_same, simulate
from specsift import FormatError, Spectrum, Stack
from specsift.cli import main

Y = simulate((4, 5))[0]
PLACES = {"y": np.arange(4) * 2.5, "x": 10 - np.arange(5) * 2.5}
STACK = Stack(Y, X, "keV", "$x^$ <b>", coordinates=PLACES, units={"x": "µm", "y": "µm"})
TIMES = np.datetime64("2024-03-01T12:00") + np.arange(5) * np.timedelta64(90, "s")


def assert_equal(loaded, maps):
    assert_same(loaded, maps)
    for key in ("model", "name", "dims", "units", "settings", "notices"):
        assert getattr(loaded, key) == getattr(maps, key)
    np.testing.assert_equal(loaded.coordinates, maps.coordinates)
    np.testing.assert_array_equal(loaded.reduced_chi2, maps.reduced_chi2)
    np.testing.assert_array_equal(loaded["a.fwhm"], maps["a.fwhm"])
    assert repr(loaded) == repr(maps)


@pytest.mark.parametrize(
    "stack",
    [
        STACK,
        Stack(Y[0], X, coordinates={"time/utc": TIMES}),
        Stack(Y[None], X, dims=["d", "u", "v"], coordinates={"d": ["α"], "z": np.ones((1, 4, 5))}),
        Stack(Y[0], X, coordinates={"x": [0.0, 3, 1, 7, 2], "y": [1.0, 2, 9, 4, 4]}),
        Stack(np.stack([Y, 0 * Y]), X),
    ],
)
def test_saved_maps_load_whole_and_are_drawn(stack, tmp_path):
    maps = MODEL.fit_each(stack, vary=["areas", "gain"])
    maps.save(tmp_path / "maps.h5")
    assert_equal(specsift.load(tmp_path / "maps.h5"), maps)
    assert_equal(pickle.loads(pickle.dumps(maps)), maps)
    specsift.plot.save(specsift.load(tmp_path / "maps.h5"), tmp_path / "maps.svg")
    assert "c.area at 2" in (tmp_path / "maps.svg").read_text("utf-8")


def test_version_1_still_loads():
    maps = specsift.load(Path(__file__).with_name("version_1.h5"))
    assert (maps.model, maps.dims, maps.units["x"]) == (MODEL, ("y", "x"), "µm")
    fresh = MODEL.fit_each(STACK)
    np.testing.assert_allclose(maps["b.area"], fresh["b.area"], rtol=1e-3)
    np.testing.assert_allclose(maps.error("b.area"), fresh.error("b.area"), rtol=1e-2)


def test_the_file_is_nexus(tmp_path):
    maps = MODEL.fit_each(STACK)
    maps.save(tmp_path / "maps.h5")
    with h5py.File(tmp_path / "maps.h5") as file:
        node = file
        while "default" in node.attrs:
            node = node[node.attrs["default"]]
        assert (node.attrs["NX_class"], file.attrs["version"]) == ("NXdata", 1)
        np.testing.assert_array_equal(node[node.attrs["signal"]], maps["a.area"])
        np.testing.assert_array_equal(node[node.attrs["axes"][1]], PLACES["x"])


def test_bad_files_are_refused(tmp_path):
    path = tmp_path / "maps.h5"
    MODEL.fit_each(STACK).save(path)
    whole = path.read_bytes()
    with h5py.File(path, "r+") as file:
        file.attrs["version"] = 2
    with pytest.raises(FormatError, match="needs a newer specsift"):
        specsift.load(path)
    path.write_bytes(whole[: len(whole) // 2])
    with pytest.raises(FormatError, match="truncated or damaged"):
        specsift.load(path)
    h5py.File(path, "w").close()
    with pytest.raises(FormatError, match="did not write this file"):
        specsift.load(path)


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "maps.h5"
    path.write_bytes(b"old")
    monkeypatch.setattr("json.dumps", lambda *_, **__: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        MODEL.fit_each(STACK).save(path)
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"old"]


def test_images_have_their_coordinates_and_curves_their_bands():
    maps = MODEL.fit_each(STACK)
    ax = maps.plot("b.area").axes[0]
    assert (ax.get_xlabel(), ax.get_xlim()) == ("x (µm)", (-1.25, 11.25))
    np.testing.assert_array_equal(ax.collections[0].get_array(), maps["b.area"])
    series = MODEL.fit_each(Y[0], X)
    band = series.plot("b.area").axes[0].collections[0].get_paths()[0].vertices[:, 1]
    assert band.max() == pytest.approx((series["b.area"] + 2 * series.error("b.area")).max())
    plt.close("all")


def text_map(path, order=slice(None), jitter=0.0):
    random = np.random.default_rng(0)
    pixels = [
        np.column_stack(np.broadcast_arrays(*random.normal([x, y], jitter), X, Y[i, j]))
        for i, y in enumerate(PLACES["y"])
        for j, x in enumerate(PLACES["x"])
    ]
    np.savetxt(
        path, np.vstack(pixels[order]), "%.6g", "\t", header="X (um)\tY (um)\tWave\tIntensity"
    )
    return path


@pytest.mark.parametrize("jitter", [0, 0.05])
def test_a_text_map_is_put_on_its_grid(tmp_path, jitter):
    stack = specsift.read(text_map(tmp_path / "map.txt", slice(None, 0, -1), jitter))
    assert (stack.dims, stack.units) == (("Y", "X"), {"X": "um", "Y": "um"})
    np.testing.assert_allclose(stack.coordinates["X"], PLACES["x"][::-1], atol=0.1)
    expected = Y.astype(float)
    expected[0, 0] = np.nan
    np.testing.assert_array_equal(stack.y, expected[:, ::-1])
    assert len(specsift.read_all(tmp_path / "map.txt")) == 19
    assert isinstance(specsift.read(tmp_path / "map.txt", 3), Spectrum)


def test_a_nexus_cube_has_its_axes(tmp_path):
    with h5py.File(tmp_path / "map.nxs", "w") as file:
        group = file.create_group("entry/map")
        group.update(data=np.moveaxis(Y, -1, 0), energy=X, **PLACES, live_time=np.full((4, 5), 20))
        group.attrs.update(NX_class="NXdata", signal="data", axes=["energy", "y", "x"])
        for name, unit in {"energy": "keV", "x": "mm", "y": "mm", "live_time": "ms"}.items():
            group[name].attrs["units"] = unit
    stack = specsift.read(tmp_path / "map.nxs")
    np.testing.assert_array_equal(stack.y, Y)
    np.testing.assert_equal(stack.coordinates, PLACES)
    assert (stack.x_unit, stack.units["x"], stack.live_time[0, 0]) == ("keV", "mm", 0.02)

    with h5py.File(tmp_path / "map.nxs", "r+") as file:
        file["entry/sum/data"] = Y.sum(axis=(0, 1))
        file["entry/sum"].attrs.update(NX_class="NXdata", signal="data")
    assert isinstance(specsift.read(tmp_path / "map.nxs"), Spectrum)
    assert isinstance(specsift.read(tmp_path / "map.nxs", "entry/map"), Stack)


@pytest.mark.parametrize("repeats", [1, 60])
def test_the_elements_of_a_detector_are_joined(tmp_path, repeats):
    y = np.tile(Y, (repeats, 1, 1))
    with h5py.File(tmp_path / "map.h5", "w") as file:
        file.update(data_a=np.moveaxis(y, -1, 0), data_b=np.moveaxis(2 * y, -1, 0))
        file["livetime"] = np.ones((2, *y.shape[:2])) * [[[1]], [[2]]]
    stack = specsift.read(tmp_path / "map.h5")
    np.testing.assert_array_equal(stack.y, [y, 2 * y])
    assert (list(stack.coordinates["detector"]), stack.live_time[1, 0, 0]) == (["a", "b"], 2)
    assert_same(MODEL.fit_each(stack, X), MODEL.fit_each(np.array([y, 2 * y]), X))
    assert specsift.read(tmp_path / "map.h5", "data_b").y.shape == y.shape
    with h5py.File(tmp_path / "map.h5", "r+") as file:
        file["other"] = y
    with pytest.raises(ValueError, match="holds 3 maps; choose a block from: 'data_a'"):
        specsift.read(tmp_path / "map.h5")


def test_the_command_needs_no_model(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    y, truth = simulate((12, 12))
    np.save("map.npy", y)
    assert (
        main(["map", "map.npy", "-o", "maps.h5", "--plot", "m.png", "--save-model", "m.toml"]) == 0
    )
    maps = specsift.load("maps.h5")
    assert np.std((maps["p3.area"] - 10 * truth[..., 2]) / maps.error("p3.area")) < 1.2
    assert "p3.area" in capsys.readouterr().out
    assert specsift.Model.load("m.toml") == maps.model
    assert main(["map", "map.npy", "-o", "map.npy"]) == 2
    assert main(["map", "map.npy", "--model", "m.toml", "--rates"]) == 1
    assert "--rates needs live times" in capsys.readouterr().err


def test_the_command_takes_a_series_of_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    MODEL.save("model.toml")
    names = [f"slice{k}.txt" for k in range(5)]
    for name, y in zip(names, Y[0], strict=True):
        np.savetxt(name, np.column_stack([X, y]))
    assert main(["map", *names, "--model", "model.toml", "--vary", "areas,gain", "-o", "s.h5"]) == 0
    assert_same(specsift.load("s.h5"), MODEL.fit_each(Y[0], X, vary=["areas", "gain"]))
