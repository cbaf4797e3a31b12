import array
import ctypes
import pickle
import sys
from unittest import mock

import boost_histogram as bh
import matplotlib.pyplot as plt
import numpy as np
import pytest
import uproot
from numpy.testing import assert_allclose, assert_array_equal

import specsift
from compat import manual_calls
from reference.shapes import gaussian
from shared_folder import tutorial_matrix
from specsift import SpecsiftWarning
from specsift.tspectrum import (
    TSpectrum,
    TSpectrum2,
    TSpectrum2Fit,
    TSpectrum3,
    TSpectrumFit,
    TSpectrumTransform,
)

X = np.arange(128.0)
Y = np.rint(30 + 900 * gaussian(X, 40, 5) + 400 * gaussian(X, 90, 5))


def test_twins_leave_their_input_alone_unless_asked():
    y = Y.astype(np.float32)
    result = specsift.Background1(y, 10)
    assert (result.dtype, specsift.Background1(list(Y), 10).dtype) == (np.float32, np.float64)
    assert_array_equal(y, Y)
    assert specsift.Background1(y, 10, out=y) is y
    assert_array_equal(y, result)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: specsift.Background2(Y, 3), ValueError, "spectrum must have 2 dimensions"),
        (lambda: specsift.Background1(Y, 2.5), ValueError, "number_of_iterations must be a whole"),
        (
            lambda: specsift.Background1General(Y, 5, 0, 4, False),
            ValueError,
            "filter order .* not 4",
        ),
        (lambda: specsift.Smooth1(Y, 3, out=np.empty(5)), ValueError, "out must have the shape"),
        (lambda: specsift.Smooth1(Y * np.nan, 3), ValueError, "not finite"),
        (lambda: specsift.Deconvolution1(Y, Y[:9], 5), ValueError, "response is 9, but"),
        (lambda: specsift.Transform1(Y[:33], 4, 1, 0), ValueError, "source has 33 values"),
        (lambda: specsift.Fit1Awmi(Y, specsift.TSpectrumTwoDimFit()), TypeError, "OneDimFit"),
        (lambda: TSpectrum().SmoothMarkov(Y.copy(), 200, 3), ValueError, "at least the shape"),
        (lambda: TSpectrum().SmoothMarkov(Y.astype(int), 128, 3), TypeError, "floating-point"),
        (
            lambda: TSpectrum2().Background(bh.Histogram(bh.axis.Integer(0, 9))),
            ValueError,
            "must have 2 dimensions",
        ),
        (lambda: TSpectrumFit().FitAwmi(Y.copy()), ValueError, "number of peaks"),
        (lambda: TSpectrumTransform().Transform(Y, Y.copy()), ValueError, "without a size"),
    ],
)
def test_refuses(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_a_structure_takes_lists_pickles_and_catches_a_misspelt_field():
    p = specsift.TSpectrumOneDimFit(number_of_peaks=2, xmax=127, a0_init=20, fix_a0=False)
    p.position_init, p.amp_init = [41, 89], [800, 300]
    specsift.Fit1Stiefel(Y, p)
    p = pickle.loads(pickle.dumps(p))
    assert_allclose(p.position_calc[:2], [40, 90], atol=0.01)
    assert p.sigma_calc == pytest.approx(5 / 1.6651, rel=0.002)
    with pytest.raises(AttributeError):
        p.sigma_int = 3


@pytest.mark.parametrize("fit", [specsift.Fit2Awmi, specsift.Fit2Stiefel])
def test_a_peak_that_falls_between_two_columns_covers_no_cell(fit):
    p = specsift.TSpectrumTwoDimFit(number_of_peaks=1, xmax=15, ymax=15, a0_init=4, fix_a0=False)
    p.sigma_init_x, p.sigma_init_y, p.amp_init = 2, 0.01, [100]
    p.position_init_x = p.position_init_x1 = [14]
    p.position_init_y = p.position_init_y1 = [14.5]
    z = np.full((16, 16), 5.0)
    assert_allclose(fit(z, p), z, rtol=1e-4)


def test_the_manuals_fit_of_2068_parameters(shared):
    start = dict(np.load(shared / "reference" / "fit2d-295-peaks.npz"))
    case = mock.Mock(args={"number_of_peaks": 295, "xmax": 255, "ymax": 255, "alpha": 0.1})
    p = manual_calls.fill(specsift.TSpectrumTwoDimFit(number_of_iterations=1000), case, start)
    specsift.Fit2Awmi(tutorial_matrix("fit1"), p)
    assert np.count_nonzero(~start["fix"]) == 2068
    assert p.chi <= 0.77


@pytest.mark.parametrize("make", [np.float32, list, lambda y: array.array("d", y)])
def test_any_buffer_is_changed_in_place_up_to_its_stated_size(make):
    buffer = make(Y.tolist())
    TSpectrum().Background(buffer, 64, 10, 0, 0, False, 3, False)
    assert_allclose(buffer, [*specsift.Background1(Y[:64], 10), *Y[64:]], rtol=1e-6)


def test_a_matrix_may_be_a_list_of_rows():
    z = np.outer(Y, Y)[30:50, 80:100]
    rows = [array.array("d", row) for row in z]
    TSpectrum2().Background(rows, 20, 20, 4, 4, 0, 0)
    assert_array_equal(rows, specsift.Background2RectangularRidges(z, 4, 4, 0, 0, 0))


def test_getters_fill_references_and_a_failed_setter_changes_nothing():
    fitter, sigma, error = TSpectrumFit(2), ctypes.c_double(), ctypes.c_double()
    assert fitter.GetSigma() == (1, 0)
    fitter.SetFitParameters(0, 127, 200, 1, 0, 0, 2, 0)
    fitter.SetPeakParameters(3, False, [40, 90], [False] * 2, [800, 300], [False] * 2)
    with pytest.raises(ValueError, match="position"):
        fitter.SetPeakParameters(9, True, [40, 190], [True] * 2, [1, 1], [True] * 2)
    fitter.SetBackgroundParameters(30, True, 0, True, 0, True)
    fitter.FitAwmi(Y.copy())
    assert fitter.GetSigma(sigma, error) == (sigma.value, error.value)
    assert_allclose(fitter.GetAmplitudes(), [900, 400], rtol=0.002)
    volumes = np.ones(3)
    TSpectrum2Fit(2).GetVolumes(volumes)
    assert_array_equal(volumes, [0, 0, 1])


def test_calls_change_no_setting_of_a_transform():
    transformer, first, second = TSpectrumTransform(128), np.empty(128), np.empty(128)
    transformer.SetTransformType(transformer.kTransformCosWalsh, 3)
    transformer.Transform(Y, first)
    transformer.Transform(Y, second)
    assert_array_equal(first, second)


def uhi_histogram():
    hist = bh.Histogram(bh.axis.Regular(128, 0, 256), storage=bh.storage.Int64())
    hist[...] = Y
    return hist


def test_uhi_histograms_are_searched_and_drawn(capsys):
    finder, ax = TSpectrum(), plt.figure().add_subplot()
    assert finder.Search(uhi_histogram(), option="nodraw") == 2
    assert not ax.lines
    for _ in range(2):
        finder.Search(uhi_histogram())
    assert_array_equal(ax.lines[-1].get_xydata(), [[81, 930], [181, 430]])
    assert len(ax.lines) == 2
    plt.close()
    finder.Print()
    assert "x[1] = 181, y[1] = 430" in capsys.readouterr().out


def test_the_background_of_a_histogram_is_a_histogram(tmp_path):
    with uproot.recreate(tmp_path / "a.root") as file:
        file["h"] = (Y, 2 * np.arange(129.0))
    own, read = (
        TSpectrum().Background(h) for h in (uhi_histogram(), uproot.open(tmp_path / "a.root")["h"])
    )
    assert isinstance(own, bh.Histogram)
    assert read.name == "h_background"
    assert_array_equal(own.values(), read.values())
    assert_allclose(own.values(), 30, rtol=0.02)
    assert_array_equal(specsift.analyze(read).spectrum.x, 2 * X + 1)


def test_what_root_only_warns_of():
    with pytest.warns(SpecsiftWarning, match="niter=99"):
        assert_array_equal(TSpectrum.StaticBackground(uhi_histogram(), 99).values(), Y)
    with pytest.warns(SpecsiftWarning, match="0.05 is used"):
        assert TSpectrum.StaticSearch(uhi_histogram(), threshold=5) == 2
    with pytest.warns(SpecsiftWarning, match="full"):
        assert TSpectrum(1).Search(uhi_histogram(), option="goff") == 1
    assert TSpectrum().Search(None) == 0
    assert TSpectrum().Background(None) is None


@pytest.mark.parametrize(("kind", "shape"), [(TSpectrum2, (20, 24)), (TSpectrum3, (18, 19, 20))])
def test_histograms_of_more_dimensions_give_what_their_arrays_give(kind, shape):
    hist = bh.Histogram(*(bh.axis.Regular(size, 0, 2 * size) for size in shape))
    distances = sum((each - 9) ** 2 for each in np.indices(shape))
    hist[...] = values = np.round(10 + 900 * np.exp(-distances / 8))
    windows, finder = [3] * len(shape), kind()
    result = finder.Background(hist, *windows, "BackOneStepFiltering")
    finder.Background(values, *shape, *windows, 1, 1)
    assert_array_equal(result.values(), values)
    assert finder.Search(hist, 2, "goff nomarkov", 0.5) == 1
    assert (finder.GetPositionX()[0], finder.GetPositionY()[0]) == (19, 19)
    with pytest.warns(specsift.SpecsiftWarning, match="does not suit"):
        assert_array_equal(kind.StaticBackground(hist).values(), hist.values())


def test_a_root_histogram_is_read_within_its_range(monkeypatch):
    root, hist = mock.Mock(), mock.Mock()
    monkeypatch.setitem(sys.modules, "ROOT", root)
    hist.GetDimension.return_value, hist.GetName.return_value = 1, "h"
    hist.GetBinContent = lambda bin: Y[bin - 1]
    hist.GetXaxis.return_value = mock.Mock(
        GetNbins=lambda: 128,
        GetBinCenter=lambda bin: bin - 0.5,
        GetFirst=lambda: 61,
        GetLast=lambda: 120,
    )
    assert TSpectrum().Search(hist, option="nodraw") == 1
    assert_array_equal(root.TPolyMarker.call_args.args[1:], [[90.5], [430]])
    hist.Draw.assert_not_called()

    result = TSpectrum().Background(hist, 10, "nosmoothing BackIncreasingWindow")
    hist.Clone.assert_called_once_with("h_background")
    bins, contents = zip(*(call.args for call in result.SetBinContent.call_args_list), strict=True)
    assert bins == tuple(range(61, 121))
    assert_array_equal(contents, specsift.Background1(Y[60:120], 10))
