import numpy as np
import pandas as pd
import pytest
import uproot
from numpy.testing import assert_array_equal

from specsift import FormatError, Matrix, Spectrum, read, read_all

Z = np.random.default_rng(0).poisson(30, (20, 17))
X, Y = 100 + 2.5 * np.arange(20), 50 - 0.5 * np.arange(17)


@pytest.mark.parametrize("array", [Z, np.asfortranarray(Z), Z.astype(">f4"), Z.astype(np.uint16)])
def test_npy(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    assert_array_equal(read(tmp_path / "a.npy").z, Z)


def test_narrow_npy_holds_spectra(tmp_path):
    for array in (np.column_stack([X, Z[:, 0]]), np.array([X, Z[:, 0]])):
        np.save(tmp_path / "a.npy", array)
        assert_array_equal([read(tmp_path / "a.npy").x, read(tmp_path / "a.npy").y], [X, Z[:, 0]])
    np.save(tmp_path / "a.npy", Z[0])
    assert isinstance(read(tmp_path / "a.npy"), Spectrum)


@pytest.mark.parametrize(
    ("array", "cut", "message"),
    [
        (Z, 500, "truncated"),
        (Z, 30, "header"),
        (np.array([{}]), None, "real numbers"),
        (np.ones((2, 0, 4)), None, "1 or 2 dimensions"),
        (Z * np.inf, None, "infinity"),
    ],
)
def test_bad_npy(tmp_path, array, cut, message):
    path = tmp_path / "a.npy"
    np.save(path, array)
    path.write_bytes(path.read_bytes()[:cut])
    with pytest.raises(FormatError, match=message):
        read(path)


@pytest.mark.parametrize("separator", [" ", "\t", ",", ", ", ";"])
@pytest.mark.parametrize("header", ["", "run 17"])
def test_a_grid_of_text(tmp_path, separator, header):
    np.savetxt(tmp_path / "a.txt", Z, "%g", separator, header=header)
    assert_array_equal(read(tmp_path / "a.txt").z, Z)


@pytest.mark.parametrize("options", [{}, {"sep": ";", "decimal": ","}, {"index_label": "x\\y"}])
def test_a_grid_with_its_axes(tmp_path, options):
    pd.DataFrame(Z, X, Y).to_csv(tmp_path / "a.csv", **options)
    matrix = read(tmp_path / "a.csv")
    for found, expected in ((matrix.z, Z), (matrix.x, X), (matrix.y, Y)):
        assert_array_equal(found, expected)


def test_a_row_of_column_numbers_is_no_data(tmp_path):
    pd.DataFrame(Z).to_csv(tmp_path / "a.csv", index=False)
    assert_array_equal(read(tmp_path / "a.csv").z, Z)


def test_a_list_of_cells(tmp_path):
    rows = [f"{x},{y},{Z[i, j]}" for j, y in enumerate(Y) for i, x in enumerate(X)]
    (tmp_path / "a.csv").write_text("\n".join(["E1 (keV),E2 (keV),counts", *rows]))
    matrix = read(tmp_path / "a.csv")
    assert_array_equal(matrix.z, Z[:, ::-1])
    assert (matrix.x_unit, matrix.y_unit) == ("keV", "keV")


def test_many_spectra_beside_their_axis_are_no_matrix(tmp_path):
    np.savetxt(tmp_path / "a.txt", np.column_stack([X, Z]))
    assert [type(block) for block in read_all(tmp_path / "a.txt")] == [Spectrum] * 17


def test_root_histograms(tmp_path):
    path = tmp_path / "a.root"
    with uproot.recreate(path) as file:
        file["gg"] = (0.0 * Z, np.arange(21.0), np.arange(18.0))
        file["gg"] = (1.0 * Z, 2 * np.arange(21.0), np.arange(18.0))
        file["run/total"] = (1.0 * Z[0], np.arange(18.0))
    assert sorted(block.name for block in read_all(path)) == ["gg", "gg;1", "run/total"]
    matrix = read(path, "gg")
    assert isinstance(matrix, Matrix)
    assert_array_equal(matrix.z, Z)
    assert_array_equal(matrix.x, 1 + 2 * np.arange(20))
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(FormatError, match="damaged or truncated"):
        read_all(path)


def test_a_spreadsheet_error_in_the_first_cell_does_not_make_its_row_a_comment(tmp_path):
    z = np.random.default_rng(0).poisson(20, (24, 24)).astype(float)
    z[0, 0] = np.nan
    path = tmp_path / "grid.csv"
    np.savetxt(path, z, fmt="%g", delimiter=",")
    path.write_text(path.read_text().replace("nan", "#DIV/0!"))
    assert_array_equal(read(path).z, z)
