import boost_histogram as bh
import hist
import numpy as np
import pandas as pd
import pytest
import uproot
from numpy.testing import assert_allclose, assert_array_equal

import specsift
from specsift import FormatError, read, read_all, simulate

X = 100 + 0.5 * np.arange(200)
Y, OTHER = (
    simulate.spectrum(X, [130, 170], 5000, 4, background=60, seed=s).spectrum.y for s in (0, 1)
)


@pytest.fixture
def table(tmp_path):
    def table(columns, header=""):
        rows = (",".join(map(str, row)).replace("nan", "") for row in zip(*columns, strict=True))
        (tmp_path / "t.csv").write_text("\n".join([header, *rows]))
        return tmp_path / "t.csv"

    return table


def test_picking_columns(table):
    path = table([Y, X, OTHER, 0.1 * Y], "a,E (keV),b,width")
    with pytest.raises(FormatError, match=r"line \d+ has .* pick the columns"):
        read_all(path)
    for columns in ("1,2", [1, "b"], ("E (keV)", -2)):
        spectrum = read(path, columns=columns)
        assert_array_equal([spectrum.x, spectrum.y], [X, OTHER])
        assert (spectrum.x_unit, spectrum.name) == ("keV", "b")
    assert read(path, columns=0).x_unit == "channel"
    assert_array_equal(read(path, columns="1,a:3").metadata["sigma"], 0.1 * Y)
    with pytest.raises(FormatError, match="no single column 'c'; choose from 0 'a', 1"):
        read(path, columns="1,c")


def test_spectra_with_their_own_axes_and_lengths(table):
    short = np.where(np.arange(200) < 150, 1.0, np.nan)
    first, second = read_all(table([X, Y, (900 - X) * short, OTHER * short]))
    assert_array_equal([first.x, first.y], [X, Y])
    assert_array_equal([second.x, second.y], [900 - X[:150], OTHER[:150]])


def test_an_untitled_column_of_roots_is_errors(table):
    spectrum = read(table([X, Y, np.sqrt(Y).round(1)]))
    assert "errors" in spectrum.metadata["notices"][0]
    assert specsift.analyze(spectrum).settings["noise"] == "poisson"


def test_columns_of_text_are_passed_over(table):
    spectrum = read(table([["run A"] * 200, X, ["2024-01-02 10:00"] * 200, Y], "run,E,when,counts"))
    assert_array_equal([spectrum.x, spectrum.y], [X, Y])
    assert len(spectrum.metadata["notices"]) == 2


@pytest.mark.parametrize("header", ["", "channel,counts", "# a, b and c", "0,1"])
@pytest.mark.parametrize("y", [Y, 100 + Y % 900], ids=["any", "three digits"])
def test_two_columns_of_whole_numbers(table, header, y):
    spectrum = read(table([np.arange(200) + 7, y.astype(int)], header))
    assert_array_equal([spectrum.x, spectrum.y], [np.arange(200) + 7, y])


def test_one_column_with_decimal_commas(table):
    spectrum = read(table([Y.astype(int), [25] * 200]))
    assert_array_equal(spectrum.y, Y + 0.25)
    assert "decimal marks" in spectrum.metadata["notices"][0]


@pytest.mark.parametrize("mark", ".,")
def test_a_mark_before_three_digits(tmp_path, mark):
    for y, expected in (
        (f"1{mark}250 987 1{mark}100", [1250, 987, 1100]),
        (f"1{mark}250 9{mark}870 1{mark}100", [1.25, 9.87, 1.1]),
    ):
        (tmp_path / "t").write_text("".join(f"{k};{value}\n" for k, value in enumerate(y.split())))
        assert read(tmp_path / "t").y.tolist() == expected


def test_what_only_looks_like_an_axis_or_like_errors(table):
    step = 50 + 9 * np.tanh((X - 150) / 9)
    for header in ("", "BE,raw,Background,Sigma Aldrich"):
        assert [s.x[0] for s in read_all(table([X, Y, step, OTHER], header))] == [100] * 3
    assert len(read_all(table([X, Y, X / 2, OTHER], "BE,raw,Background,Envelope"))) == 3


def test_layouts_of_x_and_of_errors(table):
    spectrum = read(table([X, 0 * X + 0.1, Y, 0 * X + 5], "x,x_err,y,rel. error (%)"))
    assert_allclose([spectrum.x, spectrum.y, spectrum.metadata["sigma"]], [X, Y, Y / 20])
    for columns in ([X - 0.25, X + 0.25, Y], [Y, X], list(zip(X, Y, strict=True))):
        spectrum = read(table(columns))
        assert_array_equal([spectrum.x, spectrum.y], [X, Y])


def test_wide_bins_are_no_peak():
    histogram = hist.Hist.new.Var(np.r_[0:100, 100:120:4, 120:221]).Double()
    result = specsift.analyze(histogram.fill(np.random.default_rng(0).uniform(0, 220, 50_000)))
    assert len(result.peaks) == 0
    assert "differ abruptly" in result.notices[0]


def weighted(kind):
    histogram = kind(
        hist.axis.Regular(200, 99.75, 199.75, label="E [keV]"), storage=bh.storage.Weight()
    )
    histogram[...] = np.column_stack([Y, 4 * Y])
    return histogram


def saved(folder):
    with uproot.recreate(folder / "h.root") as file:
        file["h"] = weighted(hist.Hist)
    return folder / "h.root"


@pytest.mark.parametrize(
    "make",
    [
        lambda folder: weighted(hist.Hist),
        lambda folder: bh.Histogram(weighted(hist.Hist)),
        lambda folder: uproot.open(saved(folder))["h"],
        lambda folder: read(saved(folder)),
        lambda folder: pd.DataFrame({"E [keV]": X, "run": "a", "counts": Y, "error": 2 * Y**0.5}),
        lambda folder: pd.DataFrame(
            {"counts": Y, "sigma": 2 * Y**0.5}, pd.Index(X, name="E [keV]")
        ),
    ],
    ids=["hist", "boost", "uproot", "file", "frame", "indexed"],
)
def test_objects_bring_their_axes_and_variances(make, tmp_path):
    data, plain = make(tmp_path), {"x": X, "sigma": 2 * Y**0.5}
    result, expected = specsift.analyze(data), specsift.analyze(Y, **plain)
    assert result.spectrum.x_unit == "keV"
    assert_allclose(result.peaks.position_err, expected.peaks.position_err, rtol=1e-4)
    fit = specsift.fit.fit_peaks
    assert_allclose(
        fit(data, [130, 170]).peaks.area_err, fit(Y, [130, 170], **plain).peaks.area_err
    )
    bayes = specsift.background.bayes
    assert_allclose(bayes(data, fast=True).std, bayes(Y, fast=True, **plain).std, rtol=1e-4)


def test_series():
    for index in (X, pd.IntervalIndex.from_breaks(np.arange(201) / 2 + 99.75)):
        assert specsift.analyze(pd.Series(Y, index)).peaks.position == pytest.approx(
            [130, 170], abs=0.2
        )
    assert specsift.analyze(pd.Series(Y)).spectrum.x_unit == "channel"
    assert specsift.analyze(pd.Series(Y, 7 + np.arange(200)), X).spectrum.x[0] == 100
    with pytest.raises(ValueError, match="holds 2 spectra"):
        specsift.analyze(pd.DataFrame({"x": X, "a": Y, "b": OTHER}))


def test_a_weighted_matrix():
    z = simulate.coincidences().matrix.z
    histogram = bh.Histogram(
        *(bh.axis.Regular(n, 0, n) for n in z.shape), storage=bh.storage.Weight()
    )
    histogram[...] = np.stack([z, 4 * z + 4], axis=-1)
    ours, expected = specsift.analyze(histogram), specsift.analyze(z, sigma=np.sqrt(4 * z + 4))
    assert_allclose(ours.peaks.volume_err, expected.peaks.volume_err)
