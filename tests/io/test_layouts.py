"""Tables that are more than x and y, and what is said of each guess."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from specsift import FormatError, Matrix, _core, fit, read
from specsift.cli import main

SHIFT = np.round(1700 - 12.5 * np.arange(40) - 0.01 * np.arange(40) ** 2, 2)
Z = np.random.default_rng(0).poisson(300, (18, 40))
Y = Z[0]


def text(header, *columns, separator=","):
    rows = (separator.join(map(str, row)).replace("nan", "") for row in zip(*columns, strict=True))
    return "\n".join([header, *rows]) + "\n"


def notices(block):
    return "; ".join(block.metadata["notices"])


def test_several_axes_are_one_spectrum(load):
    shift = np.where(np.arange(40) < 3, np.nan, SHIFT)
    header = "Pixel;Wavelength;Raman Shift;Dark;Raw data #1;Dark Subtracted #1"
    content = text(header, range(40), 900 - shift / 20, shift, Z[1], Z[1] + Y, Y, separator=";")
    (spectrum,) = load(content)
    assert_array_equal([spectrum.x, spectrum.y], [SHIFT[3:], Y[3:]])
    assert (spectrum.x_unit, spectrum.metadata["columns"]) == ("1/cm", {"x": 2, "y": 5})
    assert "passed over were 0 'Pixel', 1 'Wavelength', 3 'Dark'" in notices(spectrum)
    assert "3 rows without an x" in notices(spectrum)


@pytest.mark.parametrize("title", ["Raman shift (cm-1)", "Wavenumber"])
def test_a_shift_goes_before_a_wavelength(load, title):
    header = f"Wavelength (nm),{title},Raw milk,Processed cheese,Reference"
    blocks = load(text(header, 900 + SHIFT / 20, SHIFT, *Z[:2], [""] * 40))
    assert_array_equal([blocks[0].x, *(block.y for block in blocks)], [SHIFT, *Z[:2]])
    assert_array_equal(load(text("Wavenumber,Wavelength,y", 1e7 / SHIFT, SHIFT, Y))[0].x, SHIFT)


@pytest.mark.parametrize(
    "header",
    [
        "Energy,Counts\nkeV,cts\nfirst,run",
        "Energy (keV),Counts\n-,-",
        "Energy,1486\nDate,x\nE (keV),Counts",
    ],
)
def test_titles_among_several_lines(load, header):
    (spectrum,) = load(text(header, SHIFT, Y))
    assert (spectrum.x_unit, spectrum.name[:6]) == ("keV", "Counts")


def test_kinetic_and_binding_energy_are_one_axis(load):
    (spectrum,) = load(text("KE (eV),BE (eV),counts", SHIFT, 1800 - SHIFT, Y))
    assert_array_equal([spectrum.x, spectrum.y], [SHIFT, Y])


def test_a_titled_axis_may_come_last(load, tmp_path, capsys):
    (spectrum,) = load(text("counts,counts_err,Energy (keV)", Y, Y / 10, SHIFT))
    assert_array_equal([spectrum.x, spectrum.y, spectrum.metadata["sigma"]], [SHIFT, Y, Y / 10])
    for command in ("info", "analyze"):
        assert main([command, str(tmp_path / "spectrum.dat")]) == 0
        assert "column 2 'Energy (keV)' was taken for x" in "".join(capsys.readouterr())


@pytest.mark.parametrize("header", ["", "E1 (keV),E2 (keV),a,b"])
def test_two_likely_axes_are_not_guessed_at(load, header):
    content = text(header, SHIFT, SHIFT / 2, Y, Z[1])
    with pytest.raises(FormatError, match=r"could be x. The columns are 0 .*1700.*--columns"):
        load(content)
    assert_array_equal(load(content, columns="1,2")[0].x, SHIFT / 2)


@pytest.mark.parametrize(
    ("header", "positions"),
    [
        ("#Z\t\t#Wave\t\t#Intensity", [np.arange(18) / 2]),
        ("", [np.arange(18) / 2]),
        ("#X\t\t#Y\t\t#Wave\t\t#Intensity", np.divmod(np.arange(18), 3)),
        ("", np.divmod(np.arange(18), 3)),
    ],
)
def test_a_map_in_columns(load, header, positions):
    columns = [np.repeat(each, 40) for each in positions]
    blocks = load(text(header, *columns, np.tile(SHIFT, 18), Z.ravel(), separator="\t"))
    assert_array_equal([block.y for block in blocks], Z)
    assert_array_equal(blocks[-1].x, SHIFT)
    assert blocks[-1].metadata["position"] == [each[-1] for each in positions]
    assert blocks[0].x_unit == "1/cm" * bool(header)


def test_a_scan_whose_position_runs_fastest(load):
    content = text("energy,depth,counts", np.repeat(SHIFT, 18), [*range(18)] * 40, Z.T.ravel())
    assert_array_equal([block.y[::-1] for block in load(content)], Z)


@pytest.mark.parametrize(
    ("comments", "corner", "positions", "rows"),
    [
        ("#AxisType[1]=Spectr\n#AxisUnit[1]=1/cm\n", "\t", 1, 18),
        ("", "\t", 1, 5),
        ("", "", 1, 5),
        ("", "\t\t", 2, 18),
    ],
)
def test_a_scan_in_rows(load, comments, corner, positions, rows):
    header = comments + corner + "\t".join(map(str, SHIFT))
    blocks = load(text(header, *[range(rows)] * positions, *Z[:rows].T, separator="\t"))
    assert_array_equal([block.y for block in blocks], Z[:rows])
    assert_array_equal(blocks[0].x, SHIFT)


@pytest.mark.parametrize(
    ("corner", "leading"),
    [("sample", [["a"] * 18]), ("x,y", [range(18)] * 2), ("Time (s)", [range(18)])],
)
def test_spectra_in_rows_under_titles(load, corner, leading):
    blocks = load(text(",".join([corner, *map(str, SHIFT)]), *leading, *Z.T))
    assert_array_equal([blocks[0].x, *(block.y for block in blocks)], [SHIFT, *Z])


def test_numbers_as_the_titles_of_spectra(load):
    blocks = load(text(",".join(["shift", *map(str, range(18))]), SHIFT, *Z))
    assert_array_equal([blocks[0].x, *(block.y for block in blocks)], [SHIFT, *Z])


def test_coordinates_behind_the_spectrum_and_a_position_twice(load):
    places = np.repeat(np.arange(18) // 2, 40)
    blocks = load(text("shift,intensity,x,y", np.tile(SHIFT, 18), Z.ravel(), places, 0 * places))
    assert_array_equal([block.y for block in blocks], Z)


def test_cells_of_a_matrix_are_no_scan(load):
    cells = [each.ravel() for each in (*np.indices(Z.shape), Z)]
    for header in ("", "x,y,z", "E1 (keV),E2 (keV),counts"):
        assert isinstance(load(text(header, *cells))[0], Matrix)
        with pytest.raises(FormatError, match="pick the columns"):
            load(text(header, *(each[Z.ravel() > 290] for each in cells)))


def test_casaxps_regions_one_below_another(load):
    def region(name, *components):
        head = f"{name}\n\tCharacteristic Energy eV\t1.4866e+003\nPosition\t\t285\n"
        titles = "\t".join(["K.E.", "Counts", *components, "", "B.E.", "CPS"])
        fits = [Z[1]] * len(components)
        return text(head + titles, SHIFT, Y, *fits, [""] * 40, SHIFT[::-1], Y, separator="\t")

    first, second = load(region("C 1s") + region("O 1s", "a", "Envelope"))
    assert (first.name, second.name) == ("C 1s", "O 1s")
    assert_allclose([second.to_binding_energy().x, second.y], [1486.6 - SHIFT, Y])


def test_tables_under_the_same_titles(load):
    blocks = load("".join(text(f"run {k}\nE,counts", SHIFT, Z[k]) for k in range(3)))
    assert [block.name for block in blocks] == ["run 0", "run 1", "run 2"]
    assert_array_equal([block.y for block in blocks], Z[:3])


def test_several_channels_on_each_line(load):
    (spectrum,) = load(text("", range(1, 41, 5), *Y.reshape(-1, 5).T, separator=" "))
    assert_array_equal([spectrum.x, spectrum.y], [range(1, 41), Y])


def test_a_blank_before_three_digits_parts_two_columns(load):
    (spectrum,) = load(text("", range(100, 140), Y, separator=" "))
    assert_array_equal([spectrum.x, spectrum.y], [range(100, 140), Y])


def test_a_mark_of_thousands_in_a_narrow_peak_alone(load):
    y = ["1.500" if k == 2003 else 200 for k in range(4096)]
    (spectrum,) = load(text("channel;counts", range(4096), y, separator=";"))
    assert spectrum.y[2003] == 1500
    assert "ambiguous" in notices(spectrum)


def test_a_bad_value_in_the_second_row_is_no_header(load):
    with pytest.raises(FormatError, match="line 3: 'oops'"):
        load(text("x,y", SHIFT, [1, "oops", *Y[2:]]))


@pytest.mark.parametrize(
    "content", ["1" * 400_000 + "x", "1 2\n" + "\r" * 90_000 + "x", "( " * 10**5]
)
def test_long_runs_of_one_character_end(load, content):
    """With patterns that backtrack, these would take days."""
    with pytest.raises(FormatError):
        load(content)


@pytest.mark.parametrize(("end", "separator"), [("\n", ","), ("\r\n", "; "), ("\r", "\t")])
def test_a_large_table_is_read_in_pieces(tmp_path, end, separator):
    x, y = np.arange(800_000) / 8, np.random.default_rng(0).normal(0, 1e3, 800_000)
    content = text("\ufeffE (keV)" + separator + "µ", x, y, separator=separator)
    content = content.replace("\n50000.0", "\n\n# a pause\n50000.0").replace("\n", end)
    (path := tmp_path / "a.csv").write_bytes(content.encode())
    tracemalloc.start()
    spectrum = read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_array_equal([spectrum.x, spectrum.y], [x, y])
    assert (spectrum.x_unit, spectrum.name) == ("keV", "µ")
    assert peak < 3 * path.stat().st_size
    path.write_bytes(content.replace(f"{end}90000.0", f"{end}9.0").encode())
    with pytest.raises(FormatError, match="line 720004 has 9 after"):
        read(path)


@settings(derandomize=True, max_examples=500)
@given(
    st.from_regex(
        r"[+-]?([0-9]{1,20}(\.[0-9]{0,20})?|\.[0-9]{1,16})([eE][+-]?[0-9]{1,2})?", fullmatch=True
    )
)
def test_the_fast_rows_round_like_python(word):
    values = np.empty((1, 2))
    for mark in ".,":
        line = f'{word} ; "{word}"'.replace(".", mark).encode()
        if _core.RowFormat(";", mark, [False] * 2).read(line, 0, values)[0] or mark == ".":
            assert values.tolist() == [[float(word)] * 2]


def test_more_positions_than_channels_are_refused():
    with pytest.raises(ValueError, match="1000000 positions are more than 256 channels"):
        fit.fit_peaks(np.ones(256), np.linspace(0, 255, 10**6))
