import os
import signal
import tracemalloc

import dask.array as da
import h5py
import numpy as np
import pytest
import xarray
from distributed import Client, LocalCluster

import specsift
from map_samples import MODEL, ROWS, X, assert_same, simulate
from specsift import Model, Parameter, Peak, Spectrum, Stack
from specsift._base import stacks

Y = simulate((9, 11))[0]
OPEN = Model({"a": Peak(8.0), "b": Peak(9.2), "c": Peak()}, background="spline")
CASES = pytest.mark.parametrize(
    ("model", "vary"),
    [(MODEL, "areas"), (MODEL, "all"), (OPEN, "areas")],
    ids=["areas", "all", "open"],
)


@pytest.fixture
def _small_pieces(monkeypatch):
    monkeypatch.setattr(stacks, "_PIECE_VALUES", 7 * X.size)


@pytest.mark.parametrize(
    "dtype", ["i2", "u4", "i4", "i8", "u8", "f2", "f4", "f8", ">u2", ">f4", "g"]
)
def test_every_type_gives_the_same(dtype):
    assert_same(MODEL.fit_each(Y.astype(dtype), X), MODEL.fit_each(Y, X))


def test_bytes():
    few = simulate(level=0.1)[0]
    assert_same(MODEL.fit_each(few.astype(np.uint8), X), MODEL.fit_each(few, X))


@CASES
def test_threads_and_order_make_no_difference(model, vary):
    y = simulate((1500,), level=0.2)[0].astype(np.float32)
    y[::7, 40], y[::31, 200] = np.nan, 900
    one = model.fit_each(y, X, vary=vary, threads=1)
    assert_same(model.fit_each(y, X, vary=vary, threads=3), one)
    # With every start given, nothing comes from the other spectra.
    started = MODEL.fit(Y[0, 0], X).to_model()
    part, whole = (started.fit_each(each, X, vary=vary) for each in (y[:100][::-1], y))
    np.testing.assert_array_equal(part["b.area"][::-1], whole["b.area"][:100])


@CASES
@pytest.mark.usefixtures("_small_pieces")
def test_containers_and_pieces_make_no_difference(model, vary, tmp_path):
    whole = model.fit_each(Y, X, vary=vary)
    np.save(tmp_path / "y.npy", Y)
    first = np.moveaxis(Y, -1, 0).copy()
    with h5py.File(tmp_path / "y.h5", "w") as file:
        given = [
            (np.load(tmp_path / "y.npy", "r"), -1),
            (np.asfortranarray(Y), 2),
            (first, 0),
            (Y.tolist(), -1),
            (file.create_dataset("plain", data=Y), -1),
            (file.create_dataset("first", data=first, chunks=(50, 2, 4), compression="gzip"), 0),
            (da.from_array(first, (100, 4, 5)), 0),
        ]
        for stack, axis in given:
            assert_same(model.fit_each(stack, X, axis=axis, vary=vary).compute(), whole)


@pytest.mark.parametrize("vary", ["areas", "all"])
def test_a_descending_axis_a_range_and_a_mask(vary):
    model = Model(MODEL.peaks, background=ROWS[3:], x_range=(2, 25))
    mask = (X > 12) & (X < 13)
    y = np.where(mask | (X > 26), 65531, Y)
    plain = model.fit_each(y, X, mask=mask, vary=vary)
    turned = Model(MODEL.peaks, background=ROWS[3:, ::-1], x_range=(2, 25))
    assert_same(turned.fit_each(y[..., ::-1], X[::-1], mask=mask[::-1], vary=vary), plain)
    assert not plain.flags.any()
    kept = ~mask & (X >= 2) & (X <= 25)
    cut = Model(MODEL.peaks, background=ROWS[3:, kept]).fit_each(Y[..., kept], X[kept], vary=vary)
    assert abs((cut["b.area"] - plain["b.area"]) / plain.error("b.area")).max() < 0.03


def test_masks_of_spectra_and_of_values():
    mask = np.zeros(Y.shape, bool)
    mask[1, 2], mask[3, 4, 80] = True, True
    expected = MODEL.fit_each(np.where(mask, np.nan, Y), X)
    assert_same(MODEL.fit_each(Y, X, mask=mask), expected)
    assert_same(MODEL.fit_each(np.ma.array(Y, mask=mask), X), expected)
    assert_same(MODEL.fit_each(da.from_array(Y, (4, 4, -1)), X, mask=mask).compute(), expected)
    whole = MODEL.fit_each(Y, X, mask=mask.all(axis=-1))
    np.testing.assert_array_equal(whole.converged, expected.converged)


def test_xarray_keeps_its_labels():
    places = {
        "energy": ("energy", X, {"units": "keV"}),
        "u": ("u", np.arange(9.0), {"units": "mm"}),
    }
    cube = xarray.DataArray(Y, dims=("u", "v", "energy"), coords=places).transpose("energy", ...)
    maps = MODEL.fit_each(cube, axis="energy")
    assert_same(maps, MODEL.fit_each(Y, X))
    time = xarray.DataArray(np.arange(1.0, 100).reshape(9, 11), dims=("u", "v"))
    np.testing.assert_allclose(MODEL.fit_each(cube, scale=time.T)["a.area"], maps["a.area"] / time)
    table = maps.to_xarray()
    assert table["a.area"].dims == ("u", "v")
    assert table["u"].attrs["units"] == "mm"
    np.testing.assert_array_equal(table["a.area_err"], maps.error("a.area"))
    assert MODEL.fit_each(cube.chunk(u=3), axis=0).to_xarray()["a.area"].chunks is not None


def test_a_list_of_spectra_brings_its_times():
    spectra = [Spectrum(y, X, "keV", live_time=10.0 + k) for k, y in enumerate(Y[0])]
    assert_same(MODEL.fit_each(spectra), MODEL.fit_each(Y[0], X))
    stack = Stack.from_spectra(spectra)
    rates = MODEL.fit_each(stack, scale=stack.live_time)["a.area"]
    np.testing.assert_allclose(rates, MODEL.fit_each(spectra)["a.area"] / np.arange(10, 21))
    assert stack.sum().live_time == 165
    with pytest.raises(ValueError, match="must have the same x, but 11 is"):
        MODEL.fit_each([*spectra, Spectrum(Y[0, 0], 2 * X)])


def test_dask_stays_lazy():
    touched = []
    lazy = da.from_array(Y, (3, 11, -1)).map_blocks(lambda y: touched.append(1) or y, meta=Y[:0])
    maps = OPEN.fit_each(lazy, X, scale=np.full((9, 11), 2.0))
    assert isinstance(maps["a.area"], da.Array)
    assert "not computed yet" in repr(maps)
    assert not touched
    np.testing.assert_array_equal(maps["a.area"].compute(), OPEN.fit_each(Y, X)["a.area"] / 2)
    with pytest.raises(ValueError, match="vary names 'd'"):
        MODEL.fit_each(lazy, X, vary="d")


def test_a_cluster_survives_the_death_of_a_worker(tmp_path):
    def kill_once(chunk, block_id=None):
        if block_id[0] == 2 and not (tmp_path / "killed").exists():
            (tmp_path / "killed").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return chunk

    lazy = da.from_array(Y, (2, 6, -1)).map_blocks(kill_once, meta=Y[:0])
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(2, **options) as cluster, Client(cluster, set_as_default=False) as client:
        maps = OPEN.fit_each(lazy, X, vary="all").compute(scheduler=client)
    assert (tmp_path / "killed").exists()
    assert_same(maps, OPEN.fit_each(Y, X, vary="all"))


def test_a_file_goes_through_in_pieces(tmp_path, monkeypatch):
    monkeypatch.setattr(stacks, "_PIECE_VALUES", 2**17)
    y = np.tile(Y, (20, 10, 1))
    with h5py.File(tmp_path / "y.h5", "w") as file:
        file["counts"], file["energy"] = y, X
    shares = []
    stack = specsift.read(tmp_path / "y.h5")
    tracemalloc.start()
    maps = MODEL.fit_each(stack, progress=shares.append)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < y.nbytes / 3
    assert_same(maps, MODEL.fit_each(y, X))
    assert shares == sorted(shares)
    assert shares[-1] == 1
    np.testing.assert_array_equal(stack.sum().y, y.sum(axis=(0, 1)))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"stack": Y[0, 0]}, "at least 2 dimensions"),
        ({"stack": Y[:0]}, "the stack is empty"),
        ({"stack": "map.h5"}, r"use specsift\.read"),
        ({"stack": Spectrum(Y[0, 0])}, "for one, use fit"),
        ({"stack": Y.astype(complex)}, "real numbers"),
        ({"x": X[1:]}, "x must have 301 values"),
        ({"x": np.ones(301)}, "x must not repeat"),
        ({"axis": 3}, "axis must be"),
        ({"vary": "area"}, "the nearest is 'areas'"),
        ({"vary": []}, "something must vary"),
        ({"vary": 3}, "vary must be a name"),
        ({"vary": ["all", "gain"]}, "gain cannot vary together with every position"),
        ({"sigma": -1}, "sigma must be a positive"),
        ({"sigma": 1, "noise": "poisson"}, "sigma means Gaussian noise"),
        ({"sigma": np.ones(5)}, "sigma needs a value for each channel"),
        ({"mask": np.ones(301)}, "the mask leaves no channel"),
        ({"scale": np.ones(9)}, "scale needs one value for each spectrum"),
        ({"scale": 0}, "scale must be positive"),
        ({"threads": 0}, "threads must be at least 1"),
        ({"x": X + 100}, "no peak lies within the fitted range"),
    ],
)
def test_mistakes_are_named(changes, message):
    with pytest.raises((ValueError, TypeError), match=message):
        MODEL.fit_each(**{"stack": Y, "x": X} | changes)


def test_what_is_tied_or_fixed_cannot_be_named():
    model = MODEL.with_peaks(b=Peak(Parameter(9.2, fixed=True), fwhm="1.1 * a.fwhm"))
    with pytest.raises(ValueError, match=r"b\.position cannot vary, for the model holds it fixed"):
        model.fit_each(Y, X, vary="b.position")
    with pytest.raises(ValueError, match=r"b\.fwhm cannot vary on its own"):
        model.fit_each(Y, X, vary="b.fwhm")
    with pytest.raises(KeyError, match=r"the nearest is 'a\.area'"):
        model.fit_each(Y, X)["a.aera"]
