import numpy as np
import pytest

import specsift


@pytest.fixture(scope="module")
def rows():
    """As the file holds them: a row for each y."""
    return np.tile(np.random.default_rng(0).poisson(3, (64, 128)), (64, 32))


@pytest.mark.parametrize(
    ("name", "kind", "top"),
    [
        ("gg.mat", "<u2", 50_000),
        ("GG.MAT", ">u2", 300),
        ("gg.m4b", "<i4", 20_000_001),
        ("gg.spn", ">i4", -7),
    ],
)
def test_cells_are_read_by_x_and_y(tmp_path, rows, name, kind, top):
    cells = rows.astype(kind)
    cells[100, 3000] = top
    cells.tofile(tmp_path / name)
    matrix = specsift.read(tmp_path / name)
    assert matrix.z[3000, 100] == top
    assert np.array_equal(matrix.z[:9, :7], rows[:7, :9].T)
    assert not matrix.metadata.get("notices")


@pytest.mark.parametrize(
    ("change", "least", "notice"), [(-4, -4, "taken for negative"), (0, 0, "overflowed")]
)
def test_doubtful_16_bits_get_a_notice(tmp_path, rows, change, least, notice):
    cells = (rows + change).astype("<i2")
    cells[5, 5] = 0 if change else 32767
    cells.tofile(tmp_path / "gg.mat")
    matrix = specsift.read(tmp_path / "gg.mat")
    assert matrix.z.min() == least
    assert notice in matrix.metadata["notices"][0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (bytes(range(9)) * 9999, "truncated, or no RadWare matrix"),
        (b"MATLAB 5.0 MAT-file" + bytes(500), "MATLAB"),
    ],
    ids=["cut", "MATLAB"],
)
def test_other_files_of_that_suffix_are_refused(tmp_path, content, message):
    (tmp_path / "gg.mat").write_bytes(content)
    with pytest.raises(specsift.FormatError, match=message):
        specsift.read(tmp_path / "gg.mat")
