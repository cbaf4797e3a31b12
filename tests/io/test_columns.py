import numpy as np
import pytest
from numpy.testing import assert_array_equal

from specsift import FormatError, read, read_all

X, Y = [0.5, 1.0, 1.5, 2.0, 2.5], [12.25, 1300.5, 14.0, 9.75, 8.0]


def table(separator=",", decimal=".", quote=""):
    rows = [
        [f"{quote}{value}{quote}".replace(".", decimal) for value in row]
        for row in zip(X, Y, strict=True)
    ]
    return "".join(separator.join(row) + "\n" for row in rows)


@pytest.mark.parametrize("blank", ["\f", "\v", "\u00a0", "\u3000", "\u2028", " \f\t"])
@pytest.mark.parametrize("separator", [" ", ","])
def test_a_line_of_any_white_space_is_blank(file, blank, separator):
    text = table(separator).replace("\n", f"\n{blank}\n")
    assert_array_equal(read(file(f"{blank}\n{text}")).y, Y)


@pytest.fixture
def file(tmp_path):
    def write(text, encoding="utf-8"):
        path = tmp_path / "spectrum.txt"
        path.write_bytes(text.encode(encoding))
        return path

    return write


@pytest.mark.parametrize(
    "text",
    [
        *(table(separator) for separator in (",", ", ", ";", "\t", "   ", "|")),
        *(table(separator, ",") for separator in (";", "\t", " ")),
        table(",", ",", '"'),
        table(",", ".", '"'),
        table(";", ",").replace("1300,5", "1.300,5"),
        table().replace("\n", "\r"),
        table().replace("\n", ",,\r\n\r\n"),
        f"Run 12, 3 May\n\n# gain 2\nenergy,counts\n{table()}end of data\n",
        f"sample\n5\nx y\n{table(' ')}",
        table().rstrip(),
    ],
)
def test_reads_text_as_people_save_it(file, text):
    spectrum = read(file(text))
    assert_array_equal([spectrum.x, spectrum.y], [X, Y])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings(file, encoding):
    spectrum = read(file(f"Länge (µm),Zählrate\n{table()}", encoding))
    assert (spectrum.x_unit, spectrum.name, list(spectrum.y)) == ("µm", "Zählrate", Y)


def test_one_column_is_y(file):
    spectrum = read(file("# counts\n4\n7\n5\n"))
    assert (list(spectrum.x), list(spectrum.y), spectrum.x_unit) == (
        [0, 1, 2],
        [4, 7, 5],
        "channel",
    )


def test_gaps_are_nan(file):
    assert_array_equal(read(file("1,4\n2,\n3,NaN\n4,6\n5,7\n")).y, [4, np.nan, np.nan, 6, 7])


def test_spectra_side_by_side(file):
    path = file("E [keV],a,a_err,b\n1,4,2,7\n3,9,3,8\n4,1,1,9\n")
    assert [spectrum.name for spectrum in read_all(path)] == ["a", "b"]
    assert list(read(path, "a").metadata["sigma"]) == [2, 3, 1]
    assert list(read(path, 1).y) == [7, 8, 9]
    with pytest.raises(ValueError, match="holds 2 spectra; choose a block from: 0 'a', 1 'b'"):
        read(path)


def test_channel_energy_counts(file):
    assert list(read(file("channel,keV,counts\n0,1.5,4\n1,2.0,9\n2,2.5,1\n")).x) == [1.5, 2, 2.5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("only words\nand more\n", "no table of numbers"),
        (table().replace("14.0", "oops"), "line 3: 'oops'"),
        (table().replace("14.0", "inf"), "line 3: 'inf'"),
        (table().replace("8.0", "inf"), "line 5: 'inf'"),
        (table().replace("12.25", "1e999"), "line 1: '1e999'"),
        (table() + "3.", "line 6 .* truncated"),
        (table() + table(), "must rise or fall steadily"),
    ],
)
def test_refuses(file, text, message):
    with pytest.raises(FormatError, match=message):
        read(file(text))
